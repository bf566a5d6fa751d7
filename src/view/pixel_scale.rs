//! How large things of the world are in a view's pixels and depth.

use glam::{DAffine3, DVec3, DVec4};

use super::{OcclusionView, View, Volume};

/// The last two hold where w is 1, and are to be divided by w elsewhere.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PixelScale {
    pub scale_factor: f64,
    pub pixels_per_unit: f64,
    /// The change of depth on a step toward the eye that is one pixel long.
    pub depth_per_pixel: f64,
}

impl View {
    pub(crate) fn pixel_scale(&self) -> PixelScale {
        let volume: Volume = self.volume_about(&DAffine3::IDENTITY, self.local_origin());
        let (rows, eye): (_, DVec4) = (&volume.rows, OcclusionView::new(&volume).eye);
        let forward: DVec3 = rows.w.truncate();
        let up: DVec3 = rows.y.truncate().reject_from_normalized(forward.normalize_or_zero());
        let pixels_per_unit: f64 = up.length() * volume.window.size().y;
        // Adding a share of the eye to a point moves it that share of its distance, or in a parallel view that far.
        let share: f64 = if eye.w == 0.0 { 1.0 } else { forward.length() } / pixels_per_unit;
        let depth: DVec4 = volume.depth.ratio.x * rows.near + volume.depth.ratio.y * rows.far;
        PixelScale { scale_factor: self.scale_factor, pixels_per_unit, depth_per_pixel: share * depth.dot(eye) }
    }
}
