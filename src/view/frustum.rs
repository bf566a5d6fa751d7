//! The view volume in world space.
//!
//! A lens or a matrix first gives the rows of a clip transform. `Frustum::new` then picks the cheapest transform stage
//! that can express them, and rescales the rows to that stage's conventions. `docs/method.md` defines z, a, f, `iez`
//! and `k`.

use glam::{DMat3, DMat4, DVec3, DVec4};

use super::{NdcDepth, Stage, ViewError};

/// The relative tolerance within which two rows count as parallel. It allows for a matrix that was rounded to f32.
const PARALLEL_TOLERANCE: f64 = 4.0 * f32::EPSILON as f64;
/// Unit vectors that span a smaller area or volume than this count as linearly dependent.
const MIN_DETERMINANT: f64 = 1e-14;

/// The rows of a transform to clipping space. Each is dotted with `(point, 1)`.
///
/// The view volume is `0 <= x <= w`, `0 <= y <= w`, `near >= 0` and `far >= 0`. Although `near + far = w`, all three
/// are stored, because deriving one from the others would lose its precision by cancellation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ClipRows {
    pub x: DVec4,
    pub y: DVec4,
    pub near: DVec4,
    pub far: DVec4,
    pub w: DVec4,
}

impl ClipRows {
    pub fn from_matrix(clip_from_world: DMat4, depth: NdcDepth) -> Self {
        let [x, y, z, w]: [DVec4; 4] = [0, 1, 2, 3].map(|i| clip_from_world.row(i));
        let [near, far]: [DVec4; 2] = match depth {
            NdcDepth::ZeroToOne => [z, w - z],
            NdcDepth::MinusOneToOne => [(w + z) / 2.0, (w - z) / 2.0],
            NdcDepth::OneToZero => [w - z, z],
        };
        Self { x: (x + w) / 2.0, y: (y + w) / 2.0, near, far, w }
    }

    pub fn map(self, f: impl Fn(DVec4) -> DVec4) -> Self {
        Self { x: f(self.x), y: f(self.y), near: f(self.near), far: f(self.far), w: f(self.w) }
    }

    /// The eye: the point where x, y and w are all zero. It is `None` if that point is at infinity.
    pub fn eye(&self) -> Option<DVec3> {
        intersect_planes([self.x, self.y, self.w])
    }
}

/// The point that lies on all three planes, if there is exactly one.
pub(super) fn intersect_planes(planes: [DVec4; 3]) -> Option<DVec3> {
    let [a, b, c]: [DVec4; 3] = planes.map(|plane| plane / plane.truncate().length());
    let normals: DMat3 = DMat3::from_cols(a.truncate(), b.truncate(), c.truncate()).transpose();
    (normals.determinant().abs() > MIN_DETERMINANT).then(|| normals.inverse() * -DVec3::new(a.w, b.w, c.w))
}

/// Expresses `plane` in coordinates whose origin is at `offset`.
pub(super) fn translate_plane(plane: DVec4, offset: DVec3) -> DVec4 {
    snap_constant(plane.with_w(plane.dot(offset.extend(1.0))), plane.abs().dot(offset.abs().extend(1.0)))
}

/// Sets the plane's constant to 0 if it is within the rounding error of a sum of magnitude `terms`. An origin that lies
/// on the plane then stays exactly on it.
pub(super) fn snap_constant(plane: DVec4, terms: f64) -> DVec4 {
    if plane.w.abs() < 2.0 * f64::EPSILON * terms { plane.with_w(0.0) } else { plane }
}

/// The view volume in world space, scaled for one transform stage. In the kernel's notation, `rows.near` gives z,
/// `rows.far` gives f, and `rows.w` gives a.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Frustum {
    /// The world point that is the origin of the rows' coordinates.
    pub base: DVec3,
    pub rows: ClipRows,
    pub stage: Stage,
    /// In the 3D stages `a = 1 - iez * z` and `f = 1 - k * z`.
    pub iez: f64,
    pub k: f64,
    /// Standard depth is `z_scale * z / a`.
    pub z_scale: f64,
    /// Linear depth is the dot product of this and `(z, a, 1)`.
    pub distance: DVec3,
    /// Whether linear depth is constant over the near plane, and constant over the far plane.
    pub is_flat: bool,
}

impl Frustum {
    pub fn new(base: DVec3, rows: ClipRows) -> Result<Self, ViewError> {
        let frustum: Option<Self> = if rows.w.truncate() == DVec3::ZERO {
            Self::parallel(base, rows)
        } else {
            Self::perspective(base, rows).or_else(|| Self::homogeneous(base, rows))
        };
        frustum.ok_or(ViewError::DegenerateMatrix)
    }

    /// The clipping space of Hilton's article, for segments that are already in that space.
    pub fn clipping_space(iez: f64) -> Self {
        Self {
            base: DVec3::ZERO,
            rows: ClipRows {
                x: DVec4::X,
                y: DVec4::Y,
                near: DVec4::Z,
                far: DVec4::W - DVec4::Z,
                w: DVec4::W - iez * DVec4::Z,
            },
            stage: if iez == 0.0 { Stage::Parallel } else { Stage::Perspective },
            iez,
            k: 1.0,
            z_scale: 1.0 - iez,
            distance: DVec3::X,
            is_flat: true,
        }
    }

    /// The frustum for rows whose w is constant, unless they are degenerate.
    fn parallel(base: DVec3, rows: ClipRows) -> Option<Self> {
        let area: f64 = rows.x.truncate().normalize().cross(rows.y.truncate().normalize()).length();
        if !(rows.w.w > 0.0 && area > MIN_DETERMINANT) {
            return None;
        }
        let rows: ClipRows = rows.map(|row| row / rows.w.w);
        // A 2D matrix has no depth row, and all that it sees is at distance 0.
        let depth_per_unit: f64 = rows.near.truncate().length();
        let distance: DVec3 = if depth_per_unit > 0.0 { DVec3::X / depth_per_unit } else { DVec3::ZERO };
        Some(Self { base, rows, stage: Stage::Parallel, iez: 0.0, k: 1.0, z_scale: 1.0, distance, is_flat: true })
    }

    /// The frustum for Hilton's 3D method, with z = 0 on the near plane. It exists only if the near plane is
    /// perpendicular to the view direction.
    fn perspective(base: DVec3, rows: ClipRows) -> Option<Self> {
        let eye: DVec3 = rows.eye()?;
        let rows: ClipRows = rows.map(|row| translate_plane(row, eye));
        let forward: DVec3 = rows.w.truncate().normalize();
        let near_slope: f64 = rows.near.truncate().dot(forward);
        let skew: f64 = (rows.near.truncate() - near_slope * forward).length();
        let near: f64 = -rows.near.w / near_slope;
        if !(near_slope > 0.0 && near > 0.0 && skew <= PARALLEL_TOLERANCE * near_slope) {
            return None;
        }
        // Scale the rows so that a = distance / near and z = a - 1. That does not depend on far, so nothing overflows.
        let w_at_near: f64 = rows.w.truncate().length() * near;
        let a: DVec4 = (forward / near).extend(0.0);
        let z: DVec4 = a - DVec4::W;
        let k: f64 = -rows.far.truncate().dot(forward) * near / w_at_near;
        let [x, y]: [DVec4; 2] = [rows.x, rows.y].map(|row| row.with_w(0.0) / w_at_near);
        Some(Self {
            base: base + eye,
            rows: ClipRows { x, y, near: z, far: DVec4::W - k * z, w: a },
            stage: Stage::Perspective,
            iez: -1.0,
            k,
            z_scale: 1.0 + k,
            distance: DVec3::Y * near,
            is_flat: true,
        })
    }

    /// The frustum for the 4D stage, unless the matrix is singular.
    fn homogeneous(base: DVec3, rows: ClipRows) -> Option<Self> {
        // The matrix is invertible if the fourth plane misses the point where the other three meet.
        let orderings: [[DVec4; 4]; 4] = [
            [rows.x, rows.y, rows.w, rows.near],
            [rows.x, rows.y, rows.near, rows.w],
            [rows.x, rows.near, rows.w, rows.y],
            [rows.near, rows.y, rows.w, rows.x],
        ];
        let (corner, fourth): (DVec4, DVec4) =
            orderings.into_iter().find_map(|[a, b, c, d]| Some((intersect_planes([a, b, c])?.extend(1.0), d)))?;
        if fourth.dot(corner).abs() <= MIN_DETERMINANT * fourth.abs().dot(corner.abs()) {
            return None;
        }
        let rows: ClipRows = rows.map(|row| row / rows.w.abs().max_element());
        let distance: DVec3 = DVec3::Y / rows.w.truncate().length();
        Some(Self { base, rows, stage: Stage::Homogeneous, iez: 0.0, k: 0.0, z_scale: 1.0, distance, is_flat: false })
    }
}
