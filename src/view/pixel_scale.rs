//! Conversions between world units, pixels and depth, for line widths and depth bias.

use glam::{DAffine3, DVec2, DVec3, DVec4};

use super::{Depth, View, frustum::ClipRows, occlusion::OcclusionView, volume::Volume};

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
    /// The same at any w, as `x + y * depth`.
    pub depth_per_pixel_by_depth: DVec2,
    /// The distance from the eye, as [`Depth::Linear`] measures it, is the dot product of this with (1, w, depth).
    pub distance: DVec3,
}

impl PixelScale {
    /// The inverse of `depth_per_pixel`, or 0 if the view has no depth.
    pub fn pixels_per_depth(&self) -> f32 {
        Some(self.depth_per_pixel.recip() as f32).filter(|pixels| pixels.is_finite()).unwrap_or(0.0)
    }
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
        let depth_per_pixel: f64 = step_per_pixel * depth.dot(eye);

        let mut depth_per_pixel_by_depth = DVec2::new(depth_per_pixel, 0.0);
        let mut distance = DVec3::Y / forward.length();
        if eye.w == 0.0 {
            let linear = self.with_depth(Depth::Linear).volume().depth;
            let rate: f64 = (linear.far - linear.near) / (volume.depth.far - volume.depth.near);
            distance = DVec3::new(linear.near - rate * volume.depth.near, 0.0, rate);
        } else {
            let depth_at_infinity: f64 = depth.truncate().dot(forward) / forward.length_squared();
            depth_per_pixel_by_depth = step_per_pixel * DVec2::new(-depth_at_infinity, 1.0);
        }
        PixelScale {
            scale_factor: self.scale_factor,
            pixels_per_unit,
            depth_per_pixel,
            depth_per_pixel_by_depth,
            distance,
        }
    }

    /// How many pixels a unit along each of an object's axes is worth where w is 1, with depth counted as a third direction.
    pub(crate) fn pixels_per_object_unit(&self, world_from_object: &DAffine3) -> DVec3 {
        let volume: Volume = self.volume_about(&DAffine3::IDENTITY, self.local_origin());
        let rows: &ClipRows = &volume.rows;
        let right: DVec3 = (rows.x - rows.w / 2.0).truncate() * volume.window.size().x;
        let up: DVec3 = (rows.y - rows.w / 2.0).truncate() * volume.window.size().y;
        let back: DVec3 = right.cross(up).normalize_or_zero() * right.length().min(up.length());
        let pixels = |axis: DVec3| DVec3::new(right.dot(axis), up.dot(axis), back.dot(axis)).length();
        let matrix = (self.model * *world_from_object).matrix3;
        DVec3::new(pixels(matrix.x_axis), pixels(matrix.y_axis), pixels(matrix.z_axis))
    }
}
