//! The short way for small instances that are wholly in sight: no inverse, no culling and no tests.
//!
//! Their rows are composed with the camera in f64, and measure from the origin of their own coordinates.

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DMat4, DVec3, DVec4};

use super::packed::Small;
use crate::{
    geometry::Record,
    view::{ViewUniform, Volume},
};

/// As in `parts.wgsl`.
pub(super) const RUN_SEGMENTS: u32 = 16;
/// A row's terms may be this many times the least w. Their rounding then stays below 0.01 px.
const MOST_TERMS: f64 = 4.0;

/// `Run` in `parts.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PartRow {
    pub x: [f32; 4],
    pub y: [f32; 4],
    pub depth: [f32; 4],
    pub w: [f32; 4],
    pub first_word: u32,
    pub source_word: u32,
    pub first_slot: u32,
    pub tag: u32,
}

impl PartRow {
    pub fn end_slot(&self) -> u32 {
        self.first_slot + (self.tag & 0xff)
    }
}

/// One frame's runs.
#[derive(Debug)]
pub(super) struct Parts {
    /// Its rows are x, y, the depth before any divide, and w.
    clip_from_world: DMat4,
    origin: DVec3,
    pub view: ViewUniform,
    /// For each slab.
    pub runs: Vec<Vec<PartRow>>,
    pub segment_count: u32,
}

impl Parts {
    /// `volume` is in world space.
    pub fn new(volume: &Volume, slabs: usize) -> Self {
        let (rows, ratio, linear) = (&volume.rows, volume.depth.ratio, volume.depth.linear);
        let depth: DVec4 =
            (ratio.x + linear.x) * rows.near + ratio.y * rows.far + linear.y * rows.w + linear.z * DVec4::W;
        let divides: f32 = f32::from(ratio != glam::DVec2::ZERO);
        let view: ViewUniform = ViewUniform {
            depth_ratio: [divides, 0.0],
            depth_linear: [1.0 - divides, 0.0, 0.0],
            ..ViewUniform::new(volume)
        };
        Self {
            clip_from_world: DMat4::from_cols(rows.x, rows.y, depth, rows.w).transpose(),
            origin: volume.origin,
            view,
            runs: vec![Vec::new(); slabs],
            segment_count: 0,
        }
    }

    /// Takes an instance that is wholly in sight, unless it is too close to the eye for f32.
    pub fn take(&mut self, instance: u32, world_from_object: &DAffine3, small: &Small) -> bool {
        let DAffine3 { matrix3, translation } = *world_from_object;
        let translation: DVec3 = (translation - self.origin) + matrix3 * small.origin;
        let clip_from_object: DMat4 = self.clip_from_world * DMat4::from(DAffine3 { matrix3, translation });
        let terms: DVec4 = clip_from_object.abs() * small.reach.extend(0.0);
        let least_w: f64 = clip_from_object.w_axis.w - terms.w;
        let fits: bool = (clip_from_object.abs() * DVec4::ONE).cmplt(DVec4::splat(1e24)).all();
        if !(fits && terms.with_z(0.0).max_element() <= MOST_TERMS * least_w) {
            return false;
        }
        let [x, y, depth, w]: [[f32; 4]; 4] = clip_from_object.as_mat4().transpose().to_cols_array_2d();
        for skipped in (0..small.count).step_by(RUN_SEGMENTS as usize) {
            self.runs[small.slab].push(PartRow {
                x,
                y,
                depth,
                w,
                first_word: small.first_word + 6 * skipped,
                source_word: small.first_word + 6 * small.count + skipped,
                first_slot: self.segment_count + skipped,
                tag: Record::tag_of(instance) | RUN_SEGMENTS.min(small.count - skipped),
            });
        }
        self.segment_count += small.count;
        true
    }
}
