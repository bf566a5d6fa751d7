//! Lenses: the shape of the view volume, seen from the camera.

use std::{f64::consts::PI, ops::Range};

use glam::{DVec2, DVec4};

use super::{
    ViewError, Viewport,
    error::{require, require_finite, require_increasing, require_positive},
    frustum::ClipRows,
};

/// The projection of a camera, which gives the shape of its view volume. Its parameters are checked by
/// [`View::look_at`](super::View::look_at).
///
/// `depth` is `near..far`, as distances along the line of sight. In all but a parallel lens, near
/// must be above 0 and far may be [`f64::INFINITY`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lens {
    kind: LensKind,
    near: f64,
    far: f64,
}

/// How a lens specifies the four sides of its view volume.
#[derive(Clone, Copy, Debug, PartialEq)]
enum LensKind {
    Symmetric { fov_y: f64 },
    OffAxis(LensWindow),
    Pinhole { focal: DVec2, principal: DVec2 },
    Parallel { height: f64 },
}

/// A rectangular cross-section of the view volume, with y up.
#[derive(Clone, Copy, Debug, PartialEq)]
struct LensWindow {
    min: DVec2,
    max: DVec2,
}

impl Lens {
    /// A perspective lens with this vertical field of view. The viewport gives the aspect ratio.
    pub fn perspective(fov_y_radians: f64, depth: Range<f64>) -> Self {
        Self::new(LensKind::Symmetric { fov_y: fov_y_radians }, depth)
    }

    /// A perspective lens given by its window on the near plane: `left..right` and `bottom..top`.
    pub fn off_axis(x: Range<f64>, y: Range<f64>, depth: Range<f64>) -> Self {
        let window = LensWindow { min: DVec2::new(x.start, y.start), max: DVec2::new(x.end, y.end) };
        Self::new(LensKind::OffAxis(window), depth)
    }

    /// A calibrated camera, with focal lengths `[fx, fy]` and principal point `[cx, cy]` in pixels.
    ///
    /// The top left corner of the picture is (0, 0). OpenCV puts (0, 0) at that pixel's centre, so
    /// add 0.5 to its `cx` and `cy`.
    pub fn pinhole(focal_px: impl Into<DVec2>, principal_px: impl Into<DVec2>, depth: Range<f64>) -> Self {
        Self::new(LensKind::Pinhole { focal: focal_px.into(), principal: principal_px.into() }, depth)
    }

    /// A parallel (orthographic) lens that sees `height` units from bottom to top. Near may be negative.
    pub fn parallel(height: f64, depth: Range<f64>) -> Self {
        Self::new(LensKind::Parallel { height }, depth)
    }

    fn new(kind: LensKind, depth: Range<f64>) -> Self {
        Self { kind, near: depth.start, far: depth.end }
    }

    pub(super) fn near(self) -> f64 {
        self.near
    }

    /// Checks the lens, and returns its rows in a camera space with x right, y up and z forward.
    pub(super) fn rows(self, viewport: Viewport) -> Result<ClipRows, ViewError> {
        let Self { near, far, .. } = self;
        let parallel: bool = matches!(self.kind, LensKind::Parallel { .. });
        if parallel {
            require_finite("near", &[near])?;
            require(far.is_finite(), "far", far, "finite in a parallel view")?;
        } else {
            require_positive("near", near)?;
        }
        require_increasing("near to far", near, far)?;

        let LensWindow { min, max } = self.window(viewport.size())?;
        let w: DVec4 = if parallel { DVec4::W } else { DVec4::Z };
        let far_scale: f64 = if parallel { 1.0 } else { near };
        let near_scale: f64 = if parallel { 1.0 / (far - near) } else { 1.0 / (1.0 - near / far) };
        let far_row: DVec4 = if far.is_finite() { DVec4::new(0.0, 0.0, -1.0, far) / (far - near) } else { DVec4::W };
        Ok(ClipRows {
            x: (DVec4::X - min.x * w) / (max.x - min.x),
            y: (DVec4::Y - min.y * w) / (max.y - min.y),
            near: DVec4::new(0.0, 0.0, 1.0, -near) * near_scale,
            far: far_row * far_scale,
            w,
        })
    }

    /// The cross-section of the view volume at distance 1 from the eye, for a viewport of `size` pixels.
    fn window(self, size: DVec2) -> Result<LensWindow, ViewError> {
        let centered = |half_height: f64| -> LensWindow {
            let max = DVec2::new(half_height * size.x / size.y, half_height);
            LensWindow { min: -max, max }
        };
        match self.kind {
            LensKind::Symmetric { fov_y } => {
                let is_in_range: bool = fov_y > 0.0 && fov_y < PI;
                require(is_in_range, "the field of view in degrees", fov_y.to_degrees(), "between 0 and 180")?;
                Ok(centered((fov_y / 2.0).tan()))
            }
            LensKind::OffAxis(LensWindow { min, max }) => {
                require_finite("an edge of the frustum", &[min.x, min.y, max.x, max.y])?;
                require_increasing("left to right", min.x, max.x)?;
                require_increasing("bottom to top", min.y, max.y)?;
                Ok(LensWindow { min: min / self.near, max: max / self.near })
            }
            LensKind::Pinhole { focal, principal } => {
                require_positive("fx", focal.x)?;
                require_positive("fy", focal.y)?;
                require_finite("the principal point", &principal.to_array())?;
                let min = DVec2::new(-principal.x, principal.y - size.y);
                Ok(LensWindow { min: min / focal, max: (min + size) / focal })
            }
            LensKind::Parallel { height } => {
                require_positive("the height of a parallel view", height)?;
                Ok(centered(height / 2.0))
            }
        }
    }
}
