//! Chooses the pivot: the point that the kernel subtracts from every vertex before it applies the matrix.
//!
//! Rounding error grows with a vertex's distance from that point. In an ordinary perspective view
//! the eye is ideal, as error and pixel size then grow together. A parallel or telephoto view
//! magnifies far-off things, so it takes the point of its axis that is nearest the model's origin.

use std::ops::Range;

use glam::{DAffine3, DMat3, DVec3, DVec4};

use super::frustum::{ClipRows, Frustum, intersect_planes};

/// The ratio of distance to picture height beyond which a lens counts as telephoto: about 1 degree.
const TELEPHOTO_RATIO: f64 = 50.0;

/// The vertical and the horizontal plane through the centre of the viewport.
fn center_planes(rows: &ClipRows) -> [DVec4; 2] {
    [rows.x, rows.y].map(|row| row - rows.w / 2.0)
}

/// The fraction of the viewport that one unit covers where w is 1, along the axis where that is smaller.
fn magnification(rows: &ClipRows) -> f64 {
    let [across, up]: [DVec4; 2] = center_planes(rows);
    across.truncate().length().min(up.truncate().length())
}

/// The eye, if this is an ordinary perspective view. It is then the pivot for every model.
pub(super) fn eye_pivot(rows: &ClipRows) -> Option<DVec3> {
    rows.eye().filter(|_| magnification(rows) < TELEPHOTO_RATIO * rows.w.truncate().length())
}

/// The line through the centre of the viewport, described relative to the origin of a set of rows.
#[derive(Clone, Debug)]
pub(crate) struct ViewAxis {
    pub direction: DVec3,
    /// The range of distances along `direction` that lies between the near and the far plane.
    pub along: Range<f64>,
    /// The width of the view at the origin.
    pub width: f64,
}

impl ViewAxis {
    pub(super) fn new(rows: &ClipRows) -> Self {
        let [across, up]: [DVec3; 2] = center_planes(rows).map(|plane| plane.truncate().normalize_or_zero());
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

/// The pivot for a model whose origin lies at `model_origin`. Both are relative to `frustum.base`.
pub(super) fn pivot(frustum: &Frustum, model_origin: DVec3) -> DVec3 {
    let rows: &ClipRows = &frustum.rows;
    if let Some(eye) = eye_pivot(rows) {
        return eye;
    }
    let [across, up]: [DVec4; 2] = center_planes(rows);
    let axis: DVec3 = ViewAxis::new(rows).direction;
    let Some(mut point) = intersect_planes([across, up, axis.extend(-axis.dot(model_origin))]) else {
        return model_origin;
    };
    for plane in [rows.near, rows.far] {
        let step: f64 = plane.dot(point.extend(1.0)).min(0.0) / plane.truncate().dot(axis);
        if step.is_finite() {
            point -= step * axis;
        }
    }
    // If the model's origin is within one view width of that point, it is a better pivot: subtracting zero is exact.
    let width: f64 = rows.w.dot(point.extend(1.0)) / magnification(rows);
    if point.distance(model_origin) <= width { model_origin } else { point }
}

/// The object-space point that the model transform takes closest to `offset`, which is relative to the model's origin.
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
