//! Conversions between world units, pixels and depth, for line widths and depth bias.

use glam::{DAffine3, DVec3, DVec4};

use super::{View, frustum::ClipRows, occlusion::OcclusionView, volume::Volume};

/// The size of a pixel in a view. `pixels_per_unit` and `depth_per_pixel` are the values at w = 1; divide them by w
/// elsewhere.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PixelScale {
    /// Physical pixels per logical pixel.
    pub scale_factor: f64,
    /// Pixels per world unit.
    pub pixels_per_unit: f64,
    /// The change in depth when a point moves toward the eye by the size of one pixel.
    pub depth_per_pixel: f64,
}

impl View {
    pub(crate) fn pixel_scale(&self) -> PixelScale {
        let volume: Volume = self.volume_about(&DAffine3::IDENTITY, self.local_origin());
        let rows: &ClipRows = &volume.rows;
        let eye: DVec4 = OcclusionView::new(&volume).eye;
        let forward: DVec3 = rows.w.truncate();
        let up: DVec3 = rows.y.truncate().reject_from_normalized(forward.normalize_or_zero());
        let pixels_per_unit: f64 = up.length() * volume.window.size().y;
        // Adding a multiple of the homogeneous eye to a point moves it toward the eye: by that fraction of its distance
        // in perspective, and by that many units in a parallel view.
        let step_per_pixel: f64 = if eye.w == 0.0 { 1.0 } else { forward.length() } / pixels_per_unit;
        let depth: DVec4 = volume.depth.ratio.x * rows.near + volume.depth.ratio.y * rows.far;
        PixelScale {
            scale_factor: self.scale_factor,
            pixels_per_unit,
            depth_per_pixel: step_per_pixel * depth.dot(eye),
        }
    }
}
