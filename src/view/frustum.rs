//! A view volume in world space, reduced to Hilton's form where it has one.

use glam::{DMat3, DMat4, DVec3, DVec4};

use super::{NdcDepth, Stage, ViewError};

/// Rows of an f32 matrix that were parallel before rounding agree at least this well.
const PARALLEL_WITHIN: f64 = 4.0 * f32::EPSILON as f64;
/// Unit vectors that span less than this are taken to be dependent.
const DEPENDENT_BELOW: f64 = 1e-14;

/// A volume as five linear forms of `(point, 1)`. It is `0 <= x <= w`, `0 <= y <= w`, `near >= 0`
/// and `far >= 0`. Although `near + far = w`, none is derived from the others, as that would cancel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rows {
    pub x: DVec4,
    pub y: DVec4,
    pub near: DVec4,
    pub far: DVec4,
    pub w: DVec4,
}

impl Rows {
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

    /// The point where x, y and w are all zero, unless that is at infinity.
    pub fn eye(&self) -> Option<DVec3> {
        meet([self.x, self.y, self.w])
    }
}

/// The point that lies on three planes.
pub(super) fn meet(planes: [DVec4; 3]) -> Option<DVec3> {
    let [a, b, c]: [DVec4; 3] = planes.map(|plane| plane / plane.truncate().length());
    let normals: DMat3 = DMat3::from_cols(a.truncate(), b.truncate(), c.truncate()).transpose();
    (normals.determinant().abs() > DEPENDENT_BELOW).then(|| normals.inverse() * -DVec3::new(a.w, b.w, c.w))
}

/// `plane` for points that are measured from `offset`.
pub(super) fn shifted(plane: DVec4, offset: DVec3) -> DVec4 {
    snapped(plane.with_w(plane.dot(offset.extend(1.0))), plane.abs().dot(offset.abs().extend(1.0)))
}

/// A constant that is only the rounding of `terms` becomes 0, so that the origin stays on the plane.
pub(super) fn snapped(plane: DVec4, terms: f64) -> DVec4 {
    if plane.w.abs() < 2.0 * f64::EPSILON * terms { plane.with_w(0.0) } else { plane }
}

/// The volume in the kernel's terms: `rows.near` gives z, `rows.far` gives f, and `rows.w` gives a.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Frustum {
    /// The world point that the rows measure from.
    pub base: DVec3,
    pub rows: Rows,
    pub stage: Stage,
    /// In the 3D stages `a = 1 - iez * z` and `f = 1 - k * z`.
    pub iez: f64,
    pub k: f64,
    /// Standard depth is `z_scale * z / a`.
    pub z_scale: f64,
    /// Linear depth is the dot product of this and `(z, a, 1)`.
    pub distance: DVec3,
    /// Whether that is the same all over the near plane, and all over the far plane.
    pub is_flat: bool,
}

impl Frustum {
    pub fn new(base: DVec3, rows: Rows) -> Result<Self, ViewError> {
        let frustum: Option<Self> = if rows.w.truncate() == DVec3::ZERO {
            Self::parallel(base, rows)
        } else {
            Self::perspective(base, rows).or_else(|| Self::homogeneous(base, rows))
        };
        frustum.ok_or(ViewError::DegenerateMatrix)
    }

    /// The article's own clipping space, in which object space needs no transform.
    pub fn article(iez: f64) -> Self {
        Self {
            base: DVec3::ZERO,
            rows: Rows {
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

    fn parallel(base: DVec3, rows: Rows) -> Option<Self> {
        let area: f64 = rows.x.truncate().normalize().cross(rows.y.truncate().normalize()).length();
        if !(rows.w.w > 0.0 && area > DEPENDENT_BELOW) {
            return None;
        }
        let rows: Rows = rows.map(|row| row / rows.w.w);
        // A 2D matrix has no depth row, and all that it sees is at distance 0.
        let depth_per_unit: f64 = rows.near.truncate().length();
        let distance: DVec3 = if depth_per_unit > 0.0 { DVec3::X / depth_per_unit } else { DVec3::ZERO };
        Some(Self { base, rows, stage: Stage::Parallel, iez: 0.0, k: 1.0, z_scale: 1.0, distance, is_flat: true })
    }

    /// Hilton's form, with z = 0 on the near plane. It exists when that plane faces the eye squarely.
    fn perspective(base: DVec3, rows: Rows) -> Option<Self> {
        let eye: DVec3 = rows.eye()?;
        let rows: Rows = rows.map(|row| shifted(row, eye));
        let forward: DVec3 = rows.w.truncate().normalize();
        let near_slope: f64 = rows.near.truncate().dot(forward);
        let skew: f64 = (rows.near.truncate() - near_slope * forward).length();
        let near: f64 = -rows.near.w / near_slope;
        if !(near_slope > 0.0 && near > 0.0 && skew <= PARALLEL_WITHIN * near_slope) {
            return None;
        }
        // Scaled so that a = distance / near and z = a - 1, whatever far is: nothing overflows.
        let w_at_near: f64 = rows.w.truncate().length() * near;
        let a: DVec4 = (forward / near).extend(0.0);
        let z: DVec4 = a - DVec4::W;
        let k: f64 = -rows.far.truncate().dot(forward) * near / w_at_near;
        let [x, y]: [DVec4; 2] = [rows.x, rows.y].map(|row| row.with_w(0.0) / w_at_near);
        Some(Self {
            base: base + eye,
            rows: Rows { x, y, near: z, far: DVec4::W - k * z, w: a },
            stage: Stage::Perspective,
            iez: -1.0,
            k,
            z_scale: 1.0 + k,
            distance: DVec3::Y * near,
            is_flat: true,
        })
    }

    fn homogeneous(base: DVec3, rows: Rows) -> Option<Self> {
        // The matrix is regular if the fourth plane misses the point where the other three meet.
        let trios: [[DVec4; 4]; 4] = [
            [rows.x, rows.y, rows.w, rows.near],
            [rows.x, rows.y, rows.near, rows.w],
            [rows.x, rows.near, rows.w, rows.y],
            [rows.near, rows.y, rows.w, rows.x],
        ];
        let (corner, fourth): (DVec4, DVec4) =
            trios.into_iter().find_map(|[a, b, c, d]| Some((meet([a, b, c])?.extend(1.0), d)))?;
        if fourth.dot(corner).abs() <= DEPENDENT_BELOW * fourth.abs().dot(corner.abs()) {
            return None;
        }
        let rows: Rows = rows.map(|row| row / rows.w.abs().max_element());
        let distance: DVec3 = DVec3::Y / rows.w.truncate().length();
        Some(Self { base, rows, stage: Stage::Homogeneous, iez: 0.0, k: 0.0, z_scale: 1.0, distance, is_flat: false })
    }
}
