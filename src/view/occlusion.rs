//! The view as hidden-line removal sees it.
//!
//! A face hides a point if it lies between that point and the eye, and has not been clipped away. So this module
//! extracts the eye from a `Volume`, and the planes that can clip away such a face.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, DVec4};

use super::{MAX_SECTION_PLANES, frustum::ClipRows, volume::Volume};

/// A line counts as lying on a face if it is within this fraction of the view's width at that depth.
const ON_FACE_TOLERANCE: f64 = 2e-6;
/// The near plane, the far plane and the section planes.
const MAX_CUTTERS: usize = 2 + MAX_SECTION_PLANES;

/// The eye and the planes that occlusion tests use. All are in object space, relative to `origin`.
#[derive(Clone, Debug)]
pub(crate) struct OcclusionView {
    pub origin: DVec3,
    /// A point with a w of 1, or a direction with a w of 0. It is zero if the view has no depth.
    pub eye: DVec4,
    /// Dotted with a point, this gives the distance within which that point counts as lying on a face.
    pub on_face: DVec4,
    /// The near, far and section planes that have the eye on their outer side, each scaled to be -1 at the eye.
    pub cutters: Vec<DVec4>,
    /// The rows of a projection to the screen. After division by the last, the first two run from -1 to 1 across the
    /// view. The third then increases with depth, and is linear along any line on screen.
    screen_from_object: [DVec4; 4],
}

/// An [`OcclusionView`] in f32, as the hidden-line shaders read it.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct OcclusionUniform {
    pub origin: [f32; 3],
    pub cutter_count: u32,
    pub eye: [f32; 4],
    pub on_face: [f32; 4],
    pub screen_from_object: [[f32; 4]; 4],
    /// The length of each of those rows' xyz: the most that its value changes over a unit of distance.
    pub row_lengths: [f32; 4],
    pub cutters: [[f32; 4]; MAX_CUTTERS],
}

impl OcclusionView {
    pub fn new(volume: &Volume) -> Self {
        let rows: &ClipRows = &volume.rows;
        let [across, up]: [DVec3; 2] = [rows.x, rows.y].map(|row| (row - rows.w / 2.0).truncate());
        let axis: DVec3 = across.normalize_or_zero().cross(up.normalize_or_zero()).normalize_or_zero();
        let depth_per_step: f64 = rows.near.truncate().dot(axis);
        let has_depth: bool = depth_per_step.abs() > 1e-12 * rows.near.truncate().length();
        let eye_direction: DVec3 = if has_depth { -axis * depth_per_step.signum() } else { DVec3::ZERO };
        let eye: DVec4 =
            rows.eye().filter(|eye| eye.length() < 1e30).map_or(eye_direction.extend(0.0), |eye| eye.extend(1.0));

        let planes = [rows.near, rows.far].into_iter().chain(volume.sections().iter().copied());
        let cutters = planes.filter(|plane| plane.dot(eye) < -1e-12 * plane.abs().dot(eye.abs()));
        let cutters = cutters.map(|plane| plane / -plane.dot(eye)).filter(|plane| plane.abs().max_element() < 1e24);
        let on_face: DVec4 = rows.w * ON_FACE_TOLERANCE / across.length().min(up.length());
        let is_parallel: bool = eye.w == 0.0;
        let depth: DVec4 = if is_parallel { -eye } else { -DVec4::W };
        let scale: f64 = if is_parallel { 1.0 } else { rows.w.truncate().length().recip() };
        Self {
            screen_from_object: [
                (2.0 * rows.x - rows.w) * scale,
                (2.0 * rows.y - rows.w) * scale,
                depth,
                rows.w * scale,
            ],
            origin: volume.origin,
            eye,
            on_face: if on_face.is_finite() { on_face } else { DVec4::ZERO },
            cutters: cutters.collect(),
        }
    }

    /// The vector from an object-space point to the eye. In a parallel view it is the unit direction toward the eye.
    pub fn toward_eye(&self, point: DVec3) -> DVec3 {
        self.eye.truncate() - self.eye.w * (point - self.origin)
    }

    pub fn uniform(&self) -> OcclusionUniform {
        let row = |row: DVec4| -> [f32; 4] { row.as_vec4().to_array() };
        OcclusionUniform {
            origin: self.origin.as_vec3().to_array(),
            cutter_count: self.cutters.len() as u32,
            eye: row(self.eye),
            on_face: row(self.on_face),
            screen_from_object: self.screen_from_object.map(row),
            row_lengths: self.screen_from_object.map(|row| row.truncate().length() as f32),
            cutters: std::array::from_fn(|index| self.cutters.get(index).copied().map_or([0.0; 4], row)),
        }
    }
}
