//! Rounds a `Volume` to the f32 uniform that the shaders read, and computes the error bounds of their trivial tests.
//! `shaders/kernel/method/view.wgsl` describes each field.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, DVec4};

use super::{Stage, volume::Volume};

/// A bound on the error of a boundary value, as a fraction of the magnitudes of its terms. It is four times the
/// shader's `SEGCLIP_ROUNDING`, so the trivial test never rejects what the clip would keep.
const ERROR_PER_TERM: f64 = 8.0 * f32::EPSILON as f64;

/// The bytes of `SegclipView` in [`WGSL`](crate::WGSL), from [`View::uniform`](super::View::uniform).
///
/// Its layout is private and may grow, so size your buffer with `size_of::<ViewUniform>()`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct ViewUniform {
    pub(crate) low: [[f32; 4]; 3],
    pub(crate) high: [[f32; 4]; 3],
    pub(crate) a: [f32; 4],
    pub(crate) origin: [f32; 3],
    pub(crate) iez: f32,
    pub(crate) at_low: [f32; 3],
    pub(crate) k: f32,
    pub(crate) at_high: [f32; 3],
    pub(crate) depth_is_flat: u32,
    pub(crate) low_error: [f32; 3],
    pub(crate) size_floor: f32,
    pub(crate) high_error: [f32; 3],
    pub(crate) max_coordinate: f32,
    pub(crate) depth_ratio: [f32; 2],
    pub(crate) depth_range: [f32; 2],
    pub(crate) depth_linear: [f32; 3],
    pub(crate) instance: u32,
    pub(crate) sections: [[f32; 4]; 9],
    pub(crate) zero: u32,
    pub(crate) first_source: u32,
    pub(crate) level_tolerance: f32,
    pub(crate) pixels_per_depth: f32,
}

impl ViewUniform {
    pub(crate) fn new(volume: &Volume) -> Self {
        Self::about(volume, volume.origin)
    }

    /// The uniform for positions in a translated coordinate system, in which the volume's origin is at `origin`.
    pub(crate) fn about(volume: &Volume, origin: DVec3) -> Self {
        let Volume { rows, depth, .. } = volume;
        let row = |row: DVec4| -> [f32; 4] { row.as_vec4().to_array() };
        let vector = |v: DVec3| -> [f32; 3] { v.as_vec3().to_array() };
        let terms = |row: DVec4| -> f64 { row.truncate().abs().element_sum() };

        let low_terms: DVec3 = volume.low().map(terms).into();
        let mut high_terms: DVec3 = (low_terms.truncate() + terms(rows.w)).extend(terms(rows.far));
        let constant: f64 = 1.0 + rows.w.w.abs() + rows.x.w.abs().max(rows.y.w.abs());
        let error_floor: f64 = (constant / high_terms.x.min(high_terms.y)).min(volume.max_coordinate());
        if volume.stage == Stage::Parallel {
            // The rounding error of 1 - z is that of 1, even where the far plane passes close to the origin.
            high_terms.z = high_terms.z.max(1.0 / error_floor);
        }
        let mut sections: [[f32; 4]; 9] = [row(DVec4::W); 9];
        for (section, &plane) in sections.iter_mut().zip(volume.sections()) {
            *section = row(plane);
        }
        Self {
            low: volume.low().map(row),
            high: volume.high().map(row),
            a: row(rows.w),
            origin: vector(origin),
            iez: volume.iez as f32,
            at_low: vector(volume.at_low()),
            k: volume.k as f32,
            at_high: vector(volume.at_high()),
            depth_is_flat: depth.is_flat.into(),
            low_error: vector(low_terms * ERROR_PER_TERM),
            size_floor: (origin.abs().max_element() + error_floor) as f32,
            high_error: vector(high_terms * ERROR_PER_TERM),
            max_coordinate: volume.max_coordinate() as f32,
            depth_ratio: depth.ratio.as_vec2().to_array(),
            depth_range: [depth.near.min(depth.far) as f32, depth.near.max(depth.far) as f32],
            depth_linear: vector(depth.linear),
            instance: 0,
            sections,
            zero: 0,
            first_source: 0,
            level_tolerance: 0.0,
            pixels_per_depth: 0.0,
        }
    }
}
