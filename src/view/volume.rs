//! The view volume in object space, in f64.
//!
//! This applies a view's crop, margin, section planes and model transform to its frustum. The reference clips against
//! the result directly, and the kernels against its rounding to f32.

use glam::{DAffine3, DVec2, DVec3, DVec4};

use super::{
    Depth, MAX_SECTION_PLANES, PixelRect, Stage, View, ViewError,
    frustum::{ClipRows, Frustum, snap_constant, translate_plane},
    pivot::{ViewAxis, eye_pivot, pivot, preimage},
};

/// The largest clipping-space value. A sum of a few such values is still below `f32::MAX`.
const MAX_VALUE: f64 = 1e36;
/// The largest coefficient of a row.
const MAX_COEFFICIENT: f64 = 1e24;

/// How output depth is computed from clipping space: `depth = dot(ratio, (z, f)) / a + dot(linear, (z, a, 1))`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DepthMapping {
    pub ratio: DVec2,
    pub linear: DVec3,
    /// The depths of the near and the far plane. If `is_flat` is false they are only bounds on depth.
    pub near: f64,
    pub far: f64,
    /// Whether depth is constant over the near plane, and constant over the far plane.
    pub is_flat: bool,
}

/// The clip planes of a view in object space, with the mapping from clipping space to pixels and depth.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Volume {
    /// The object-space point that is the origin of the rows' and planes' coordinates.
    pub origin: DVec3,
    pub rows: ClipRows,
    pub stage: Stage,
    pub iez: f64,
    pub k: f64,
    /// The section planes, with unit normals.
    sections: [DVec4; MAX_SECTION_PLANES],
    section_count: usize,
    /// The pixels that x and y span, margin included.
    pub window: PixelRect,
    pub depth: DepthMapping,
}

impl View {
    /// The volume for the view's own model transform, relative to a pivot that f32 represents exactly.
    pub(crate) fn volume(&self) -> Volume {
        self.volume_about(&self.model, self.pivot_for(&self.model).as_vec3().as_dvec3())
    }

    /// The same for f64 positions, from which the pivot is subtracted before they are rounded. Where f32 would move the pivot by
    /// more than the size of the view, it is left as it is.
    pub(crate) fn volume_for_f64(&self) -> Volume {
        let volume: Volume = self.volume();
        let pivot: DVec3 = self.pivot_for(&self.model);
        let shift: DVec3 = (pivot - volume.origin).abs();
        let is_coarse: bool = volume.low().iter().any(|row| row.truncate().abs().dot(shift) > 1.0);
        if is_coarse { self.volume_about(&self.model, pivot) } else { volume }
    }

    /// The best object-space origin for a model under this transform.
    pub(crate) fn pivot_for(&self, world_from_object: &DAffine3) -> DVec3 {
        let model_origin: DVec3 = world_from_object.translation - self.frustum.base;
        preimage(world_from_object, pivot(&self.frustum, model_origin) - model_origin)
    }

    /// The axis on which the pivots of all models lie, in the coordinates of `volume`. It is `None` if the pivot is
    /// always the eye.
    pub(crate) fn axis(&self, volume: &Volume) -> Option<ViewAxis> {
        eye_pivot(&self.frustum.rows).is_none().then(|| ViewAxis::new(&volume.rows))
    }

    /// The volume for a model with this transform, relative to the object-space point `origin`.
    pub(crate) fn volume_about(&self, world_from_object: &DAffine3, origin: DVec3) -> Volume {
        let Frustum { base, rows, stage, iez, k, .. } = self.frustum;
        let offset: DVec3 = (world_from_object.translation - base) + world_from_object.matrix3 * origin;
        let to_object = |plane: DVec4| -> DVec4 {
            (world_from_object.matrix3.transpose() * plane.truncate()).extend(translate_plane(plane, offset).w)
        };

        let window: PixelRect = self.extent();
        let size: DVec2 = self.viewport.size();
        let low = DVec2::new(window.min.x, size.y - window.max.y) / size;
        let zoom: DVec2 = size / window.size();
        let cropped = ClipRows { x: (rows.x - low.x * rows.w) * zoom.x, y: (rows.y - low.y * rows.w) * zoom.y, ..rows };

        let mut sections: [DVec4; MAX_SECTION_PLANES] = [DVec4::W; MAX_SECTION_PLANES];
        for (section, &plane) in sections.iter_mut().zip(&self.sections[..self.section_count]) {
            *section = unit_plane(to_object(translate_plane(plane, base)));
        }
        Volume {
            origin,
            rows: cropped.map(to_object),
            stage,
            iez,
            k,
            sections,
            section_count: self.section_count,
            window,
            depth: DepthMapping::new(&self.frustum, self.depth),
        }
    }
}

/// Normalises a plane. One that is too distant for f32, or that the model transform has made degenerate, becomes a
/// constant that keeps everything or nothing.
fn unit_plane(plane: DVec4) -> DVec4 {
    let unit: DVec4 = plane / plane.truncate().length();
    if unit.w.abs() < MAX_VALUE { unit } else { DVec4::W * if plane.w < 0.0 { -1.0 } else { 1.0 } }
}

impl DepthMapping {
    fn new(frustum: &Frustum, depth: Depth) -> Self {
        let unit = |ratio: DVec2, near: f64| Self { ratio, linear: DVec3::ZERO, near, far: 1.0 - near, is_flat: true };
        match depth {
            Depth::Standard => unit(DVec2::X * frustum.z_scale, 0.0),
            Depth::Reversed => unit(DVec2::Y, 1.0),
            Depth::Linear => {
                let is_flat: bool = frustum.is_flat;
                let at = |z: f64| -> f64 { frustum.distance.dot(DVec3::new(z, 1.0 - frustum.iez * z, 1.0)) };
                let max_depth: f64 = f32::MAX.into();
                Self {
                    ratio: DVec2::ZERO,
                    linear: frustum.distance,
                    near: if is_flat { at(0.0) } else { 0.0 },
                    far: if frustum.k > 0.0 { at(1.0 / frustum.k).min(max_depth) } else { max_depth },
                    is_flat,
                }
            }
        }
    }
}

impl Volume {
    pub fn sections(&self) -> &[DVec4] {
        &self.sections[..self.section_count]
    }

    /// The planes x = 0, y = 0 and z = 0.
    pub fn low(&self) -> [DVec4; 3] {
        [self.rows.x, self.rows.y, self.rows.near]
    }

    /// The opposite planes: a - x = 0, a - y = 0 and f = 0.
    pub fn high(&self) -> [DVec4; 3] {
        let [x, y]: [DVec4; 2] =
            [self.rows.x, self.rows.y].map(|row| snap_constant(self.rows.w - row, self.rows.w.w.abs()));
        [x, y, self.rows.far]
    }

    /// The low planes, the high planes, and then the sections.
    pub fn planes(&self) -> impl Iterator<Item = DVec4> {
        self.low().into_iter().chain(self.high()).chain(self.sections().iter().copied())
    }

    /// [`planes`](Self::planes), normalised to give distances. A plane that is too distant becomes a large constant of
    /// the right sign.
    pub fn unit_planes(&self) -> impl Iterator<Item = DVec4> {
        self.planes().map(unit_plane).map(|unit| if unit.truncate() == DVec3::ZERO { unit * MAX_VALUE } else { unit })
    }

    /// Pixel x, pixel y and depth on the low planes.
    pub fn at_low(&self) -> DVec3 {
        DVec3::new(self.window.min.x, self.window.max.y, self.depth.near)
    }

    /// Pixel x, pixel y and depth on the high planes.
    pub fn at_high(&self) -> DVec3 {
        DVec3::new(self.window.max.x, self.window.min.y, self.depth.far)
    }

    /// The largest coordinate that f32 can transform without overflow.
    pub fn max_coordinate(&self) -> f64 {
        MAX_VALUE / self.planes().map(|plane| plane.truncate().abs().element_sum()).fold(1.0, f64::max)
    }

    pub fn require_fits_f32(&self) -> Result<(), ViewError> {
        let fits = |plane: DVec4| -> bool {
            plane.is_finite() && plane.truncate().abs().max_element() < MAX_COEFFICIENT && plane.w.abs() < MAX_VALUE
        };
        let scalars: DVec4 = self.depth.linear.extend(self.window.min.abs().max(self.window.max.abs()).max_element());
        let all_fit: bool = self.planes().all(fits)
            && scalars.abs().max_element() < MAX_VALUE
            && self.iez.abs().max(self.k.abs()) < MAX_COEFFICIENT
            && self.origin.abs().max_element() <= self.max_coordinate();
        if all_fit { Ok(()) } else { Err(ViewError::BeyondF32) }
    }
}
