//! What hidden-line removal needs of a view: the eye, and the planes that cut away what is in front of things.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, DVec4};

use super::{MAX_SECTION_PLANES, Volume};

/// A line this close to a face, as a share of the view's width there, lies on it.
const ON_FACE: f64 = 2e-6;
const MAX_CUTTERS: usize = 2 + MAX_SECTION_PLANES;

/// All measure from `origin`, in object space.
#[derive(Clone, Debug)]
pub(crate) struct OcclusionView {
    pub origin: DVec3,
    /// A point with a w of 1, or a direction with a w of 0. It is zero if the view has no depth.
    pub eye: DVec4,
    /// The row for how close to a face a line may be, and lie on it.
    pub on_face: DVec4,
    /// The planes of the volume that have the eye outside, scaled to be -1 there.
    pub cutters: Vec<DVec4>,
    /// The rows of a chart of the screen. Divided by the last, the first two run from -1 to 1 across the view, and the
    /// third grows with depth, and is linear along any line on screen.
    chart: [DVec4; 4],
}

/// `Sight` in `wedge.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct OcclusionUniform {
    pub origin: [f32; 3],
    pub cutter_count: u32,
    pub eye: [f32; 4],
    pub on_face: [f32; 4],
    pub chart: [[f32; 4]; 4],
    /// How much each of those rows can change for a unit of each coordinate.
    pub spread: [f32; 4],
    pub cutters: [[f32; 4]; MAX_CUTTERS],
}

impl OcclusionView {
    pub fn new(volume: &Volume) -> Self {
        let rows: &super::frustum::Rows = &volume.rows;
        let [across, up]: [DVec3; 2] = [rows.x, rows.y].map(|row| (row - rows.w / 2.0).truncate());
        let axis: DVec3 = across.normalize_or_zero().cross(up.normalize_or_zero()).normalize_or_zero();
        let depth_per_step: f64 = rows.near.truncate().dot(axis);
        let has_depth: bool = depth_per_step.abs() > 1e-12 * rows.near.truncate().length();
        let afar: DVec3 = if has_depth { -axis * depth_per_step.signum() } else { DVec3::ZERO };
        let eye: DVec4 = rows.eye().filter(|eye| eye.length() < 1e30).map_or(afar.extend(0.0), |eye| eye.extend(1.0));

        let ends = [rows.near, rows.far].into_iter().chain(volume.sections().iter().copied());
        let cutters = ends.filter(|plane| plane.dot(eye) < -1e-12 * plane.abs().dot(eye.abs()));
        let cutters = cutters.map(|plane| plane / -plane.dot(eye)).filter(|plane| plane.abs().max_element() < 1e24);
        let on_face: DVec4 = rows.w * ON_FACE / across.length().min(up.length());
        let [depth, scale]: [DVec4; 2] = match eye.w {
            0.0 => [-eye, DVec4::ONE],
            _ => [-DVec4::W, DVec4::splat(rows.w.truncate().length().recip())],
        };
        Self {
            chart: [(2.0 * rows.x - rows.w) * scale, (2.0 * rows.y - rows.w) * scale, depth, rows.w * scale],
            origin: volume.origin,
            eye,
            on_face: if on_face.is_finite() { on_face } else { DVec4::ZERO },
            cutters: cutters.collect(),
        }
    }

    /// From a point of the object. In perspective it reaches the eye.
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
            chart: self.chart.map(row),
            spread: self.chart.map(|row| row.truncate().length() as f32),
            cutters: std::array::from_fn(|place| self.cutters.get(place).copied().map_or([0.0; 4], row)),
        }
    }
}
