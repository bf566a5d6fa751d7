//! Lenses: the shape of the view volume, seen from the camera.

use std::{f64::consts::PI, ops::Range};

use glam::{DVec2, DVec4};

use super::{
    ViewError, Viewport,
    error::{require, require_finite, require_positive, require_rising},
    frustum::Rows,
};

/// The shape of a camera's view volume. [`View::look_at`](super::View::look_at) checks its numbers.
///
/// `depth` is `near..far`, as distances along the line of sight. In all but a parallel lens, near
/// must be above 0 and far may be [`f64::INFINITY`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lens {
    shape: Shape,
    near: f64,
    far: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Symmetric { fov_y: f64 },
    OffAxis(Window),
    Pinhole { focal: DVec2, principal: DVec2 },
    Parallel { height: f64 },
}

/// A cross-section of the volume, with y up.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Window {
    min: DVec2,
    max: DVec2,
}

impl Lens {
    /// A perspective lens with this vertical field of view. The viewport gives the aspect ratio.
    pub fn perspective(fov_y_radians: f64, depth: Range<f64>) -> Self {
        Self::new(Shape::Symmetric { fov_y: fov_y_radians }, depth)
    }

    /// A perspective lens given by its window on the near plane: `left..right` and `bottom..top`.
    pub fn off_axis(x: Range<f64>, y: Range<f64>, depth: Range<f64>) -> Self {
        let window = Window { min: DVec2::new(x.start, y.start), max: DVec2::new(x.end, y.end) };
        Self::new(Shape::OffAxis(window), depth)
    }

    /// A calibrated camera, with focal lengths `[fx, fy]` and principal point `[cx, cy]` in pixels.
    ///
    /// The top left corner of the picture is (0, 0). OpenCV puts (0, 0) at that pixel's centre, so
    /// add 0.5 to its `cx` and `cy`.
    pub fn pinhole(focal_px: impl Into<DVec2>, principal_px: impl Into<DVec2>, depth: Range<f64>) -> Self {
        Self::new(Shape::Pinhole { focal: focal_px.into(), principal: principal_px.into() }, depth)
    }

    /// A parallel (orthographic) lens that sees `height` units from bottom to top. Near may be negative.
    pub fn parallel(height: f64, depth: Range<f64>) -> Self {
        Self::new(Shape::Parallel { height }, depth)
    }

    fn new(shape: Shape, depth: Range<f64>) -> Self {
        Self { shape, near: depth.start, far: depth.end }
    }

    pub(super) fn near(self) -> f64 {
        self.near
    }

    /// The volume's rows for a camera with x right, y up and z forward.
    pub(super) fn rows(self, viewport: Viewport) -> Result<Rows, ViewError> {
        let Self { near, far, .. } = self;
        let parallel: bool = matches!(self.shape, Shape::Parallel { .. });
        if parallel {
            require_finite("near", &[near])?;
            require(far.is_finite(), "far", far, "finite in a parallel view")?;
        } else {
            require_positive("near", near)?;
        }
        require_rising("near to far", near, far)?;

        let Window { min, max } = self.window(viewport.size())?;
        let w: DVec4 = if parallel { DVec4::W } else { DVec4::Z };
        let far_scale: f64 = if parallel { 1.0 } else { near };
        let near_scale: f64 = if parallel { 1.0 / (far - near) } else { 1.0 / (1.0 - near / far) };
        let far_row: DVec4 = if far.is_finite() { DVec4::new(0.0, 0.0, -1.0, far) / (far - near) } else { DVec4::W };
        Ok(Rows {
            x: (DVec4::X - min.x * w) / (max.x - min.x),
            y: (DVec4::Y - min.y * w) / (max.y - min.y),
            near: DVec4::new(0.0, 0.0, 1.0, -near) * near_scale,
            far: far_row * far_scale,
            w,
        })
    }

    /// The cross-section one unit in front of the eye.
    fn window(self, size: DVec2) -> Result<Window, ViewError> {
        let centered = |half_height: f64| -> Window {
            let max = DVec2::new(half_height * size.x / size.y, half_height);
            Window { min: -max, max }
        };
        match self.shape {
            Shape::Symmetric { fov_y } => {
                let open: bool = fov_y > 0.0 && fov_y < PI;
                require(open, "the field of view in degrees", fov_y.to_degrees(), "between 0 and 180")?;
                Ok(centered((fov_y / 2.0).tan()))
            }
            Shape::OffAxis(Window { min, max }) => {
                require_finite("an edge of the frustum", &[min.x, min.y, max.x, max.y])?;
                require_rising("left to right", min.x, max.x)?;
                require_rising("bottom to top", min.y, max.y)?;
                Ok(Window { min: min / self.near, max: max / self.near })
            }
            Shape::Pinhole { focal, principal } => {
                require_positive("fx", focal.x)?;
                require_positive("fy", focal.y)?;
                require_finite("the principal point", &principal.to_array())?;
                let min = DVec2::new(-principal.x, principal.y - size.y);
                Ok(Window { min: min / focal, max: (min + size) / focal })
            }
            Shape::Parallel { height } => {
                require_positive("the height of a parallel view", height)?;
                Ok(centered(height / 2.0))
            }
        }
    }
}
