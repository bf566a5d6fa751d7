//! Conversions between the world and the screen for an app's own use: labels, cursors, and its own render passes.

use glam::{DAffine3, DMat4, DVec2, DVec3, DVec4};

use super::{
    Depth, View,
    frustum::{ClipRows, intersect_planes, translate_plane},
    volume::Volume,
};

/// The world points that project to one position on screen. [`View::ray`] makes it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ray {
    /// Where it crosses the near plane.
    pub origin: DVec3,
    /// A unit vector, toward the far plane.
    pub direction: DVec3,
}

impl View {
    /// The pixel x, pixel y and [depth](Self::with_depth) of a world point, as a [`Record`](crate::Record) has them.
    ///
    /// Nothing is clipped, so the result may lie outside the window or the range of depth. It is `None` if the point is
    /// not finite, or not in front of the eye. A parallel view has nothing behind its eye. The
    /// [model transform](Self::with_model) is not applied.
    pub fn project(&self, point: impl Into<DVec3>) -> Option<DVec3> {
        let Volume { origin, rows, window, depth, .. } = self.world_volume();
        let point: DVec4 = (point.into() - origin).extend(1.0);
        let [x, y, near, far, w]: [f64; 5] = [rows.x, rows.y, rows.near, rows.far, rows.w].map(|row| row.dot(point));
        let pixel: DVec2 = window.min + window.size() * DVec2::new(x, w - y) / w;
        let depth: f64 = depth.ratio.dot(DVec2::new(near, far)) / w + depth.linear.dot(DVec3::new(near, w, 1.0));
        Some(pixel.extend(depth)).filter(|projected| w > 0.0 && projected.is_finite())
    }

    /// The ray through a position in pixels, in world space. The position may be outside the window.
    ///
    /// It is `None` if the position is not finite, or its line of sight never crosses the near plane. That takes a
    /// matrix with no depth, or with a steeply oblique near plane.
    pub fn ray(&self, pixel: impl Into<DVec2>) -> Option<Ray> {
        let Volume { origin, rows, window, .. } = self.world_volume();
        let fraction: DVec2 = (pixel.into() - window.min) / window.size();
        let column: DVec4 = rows.x - fraction.x * rows.w;
        let row: DVec4 = rows.y - (1.0 - fraction.y) * rows.w;
        let on_near_plane: DVec3 = intersect_planes([column, row, rows.near])?;
        if rows.w.dot(on_near_plane.extend(1.0)) <= 0.0 {
            return None;
        }
        let along: DVec3 = column.truncate().cross(row.truncate()).try_normalize()?;
        Some(Ray { origin: origin + on_near_plane, direction: along * along.dot(rows.near.truncate()).signum() })
    }

    /// The matrix for your own vertex shaders, so that their triangles line up with this view's lines.
    ///
    /// It follows wgpu: y is up, z / w runs from 0 to 1, and the [window](Self::window) fills the pass's viewport. Depth
    /// is reversed if the view's is. No matrix gives [`Depth::Linear`], so such a view has standard depth here. A
    /// [`Layer`](crate::Layer) takes the direction of depth from its target, so give the view the same.
    ///
    /// It holds neither the [model transform](Self::with_model) nor the section planes. Multiply it by your model's
    /// matrix in f64 and round the product, which keeps its precision far from the origin.
    pub fn clip_from_world(&self) -> DMat4 {
        let depth: Depth = if self.depth == Depth::Linear { Depth::Standard } else { self.depth };
        let volume: Volume = self.with_depth(depth).world_volume();
        let ClipRows { x, y, near, far, w } = volume.rows;
        let z: DVec4 = volume.depth.ratio.x * near + volume.depth.ratio.y * far;
        // As in the usual matrices, w is the distance along the view axis, or 1 in a parallel view.
        let scale: f64 = if w.truncate() == DVec3::ZERO { w.w } else { w.truncate().length() };
        let [x, y, z, w]: [DVec4; 4] =
            [2.0 * x - w, 2.0 * y - w, z, w].map(|row| translate_plane(row / scale, -volume.origin));
        DMat4::from_cols(x, y, z, w).transpose()
    }

    /// The volume in world space, for the window without its margin.
    fn world_volume(&self) -> Volume {
        Self { margin: 0.0, ..*self }.volume_about(&DAffine3::IDENTITY, self.frustum.base)
    }
}
