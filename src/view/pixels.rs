//! Sizes and rectangles on the screen.

use glam::DVec2;

/// The size of the picture, in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Viewport {
    /// The width in pixels.
    pub width: u32,
    /// The height in pixels.
    pub height: u32,
}

impl Viewport {
    /// A viewport of this size.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    pub(crate) fn size(self) -> DVec2 {
        DVec2::new(self.width.into(), self.height.into())
    }
}

/// A rectangle in pixels, measured from the top left of the viewport.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PixelRect {
    /// The top left corner.
    pub min: DVec2,
    /// The bottom right corner.
    pub max: DVec2,
}

impl PixelRect {
    /// The rectangle between two opposite corners, given in either order.
    pub fn from_corners(a: impl Into<DVec2>, b: impl Into<DVec2>) -> Self {
        let (a, b): (DVec2, DVec2) = (a.into(), b.into());
        // `min` and `max` would discard a NaN, which `View::cropped` must see in order to report it.
        let swapped: glam::BVec2 = a.cmpgt(b);
        Self { min: DVec2::select(swapped, b, a), max: DVec2::select(swapped, a, b) }
    }

    /// The square that reaches `radius` pixels to each side of `center`.
    pub fn around(center: impl Into<DVec2>, radius: f64) -> Self {
        let center: DVec2 = center.into();
        Self { min: center, max: center }.grown(radius)
    }

    /// Width and height.
    pub fn size(&self) -> DVec2 {
        self.max - self.min
    }

    pub(super) fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }
}
