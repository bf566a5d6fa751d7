//! Chooses the point that the kernel subtracts from every vertex before it multiplies.
//!
//! Rounding error grows with a vertex's distance from that point. In an ordinary perspective view
//! the eye is ideal, as error and pixel size then grow together. A parallel or telephoto view
//! magnifies far-off things, so it takes the point of its axis that is nearest the model's origin.

use std::ops::Range;

use glam::{DAffine3, DMat3, DVec3, DVec4};

use super::frustum::{Frustum, Rows, meet};

/// The ratio of distance to picture height beyond which a lens counts as telephoto: about 1 degree.
const TELEPHOTO_ABOVE: f64 = 50.0;

/// The planes through the middle of the picture.
fn middle_planes(rows: &Rows) -> [DVec4; 2] {
    [rows.x, rows.y].map(|row| row - rows.w / 2.0)
}

fn magnification(rows: &Rows) -> f64 {
    let [across, up]: [DVec4; 2] = middle_planes(rows);
    across.truncate().length().min(up.truncate().length())
}

/// The eye, if it is the pivot of every model.
pub(super) fn near_eye(rows: &Rows) -> Option<DVec3> {
    rows.eye().filter(|_| magnification(rows) < TELEPHOTO_ABOVE * rows.w.truncate().length())
}

/// The line of sight, from the point that some rows measure from.
#[derive(Clone, Debug)]
pub(crate) struct ViewAxis {
    pub direction: DVec3,
    /// The part of it that is between near and far.
    pub along: Range<f64>,
    /// Of the picture, at that point.
    pub width: f64,
}

impl ViewAxis {
    pub(super) fn new(rows: &Rows) -> Self {
        let [across, up]: [DVec3; 2] = middle_planes(rows).map(|plane| plane.truncate().normalize_or_zero());
        let direction: DVec3 = across.cross(up).normalize_or_zero();
        let mut along: Range<f64> = f64::NEG_INFINITY..f64::INFINITY;
        for plane in [rows.near, rows.far] {
            match plane.truncate().dot(direction) {
                0.0 => {}
                rate @ 0.0.. => along.start = along.start.max(-plane.w / rate),
                rate => along.end = along.end.min(-plane.w / rate),
            }
        }
        Self { direction, along, width: rows.w.w / magnification(rows) }
    }
}

/// The pivot for a model whose origin lies at `model_origin`. Both are measured from `frustum.base`.
pub(super) fn pivot(frustum: &Frustum, model_origin: DVec3) -> DVec3 {
    let rows: &Rows = &frustum.rows;
    if let Some(eye) = near_eye(rows) {
        return eye;
    }
    let ([across, up], axis): ([DVec4; 2], DVec3) = (middle_planes(rows), ViewAxis::new(rows).direction);
    let Some(mut point) = meet([across, up, axis.extend(-axis.dot(model_origin))]) else {
        return model_origin;
    };
    for plane in [rows.near, rows.far] {
        let step: f64 = plane.dot(point.extend(1.0)).min(0.0) / plane.truncate().dot(axis);
        if step.is_finite() {
            point -= step * axis;
        }
    }
    // Within a picture's width of the axis, subtracting nothing is better still: it is exact.
    let width: f64 = rows.w.dot(point.extend(1.0)) / magnification(rows);
    if point.distance(model_origin) <= width { model_origin } else { point }
}

/// The object-space point whose image lies closest to `offset` from the model's origin.
pub(super) fn preimage(world_from_object: &DAffine3, offset: DVec3) -> DVec3 {
    let linear: DMat3 = world_from_object.matrix3;
    let lengths = DVec3::new(linear.x_axis.length(), linear.y_axis.length(), linear.z_axis.length());
    let point: DVec3 = if linear.determinant().abs() > 1e-9 * lengths.element_product() {
        linear.inverse() * offset
    } else {
        // A flattened model has no inverse, so this is damped least squares.
        let normal: DMat3 = linear.transpose() * linear + DMat3::IDENTITY * 1e-9 * lengths.length_squared();
        if normal.determinant() > 0.0 { normal.inverse() * (linear.transpose() * offset) } else { DVec3::ZERO }
    };
    if point.abs().max_element() < 1e30 && point.is_finite() { point } else { DVec3::ZERO }
}
