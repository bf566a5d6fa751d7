//! A camera that came with a model.

use std::ops::Range;

use glam::{DAffine3, DVec3};

use crate::{Lens, View, ViewError, Viewport};

/// How high a camera sees.
#[derive(Clone, Copy, Debug)]
pub(super) enum Height {
    Radians(f64),
    Parallel(f64),
}

/// A camera of a glTF file.
#[derive(Clone, Debug)]
pub struct Camera {
    pub(super) world_from_camera: DAffine3,
    pub(super) height: Height,
    pub(super) aspect: Option<f64>,
    pub(super) depth: Range<f64>,
}

impl Camera {
    /// Where it is.
    pub fn eye(&self) -> DVec3 {
        self.world_from_camera.translation
    }

    /// The width of its picture over the height, if it has a shape of its own.
    pub fn aspect(&self) -> Option<f64> {
        self.aspect
    }

    /// The distances to its near and far planes.
    pub fn depth(&self) -> Range<f64> {
        self.depth.clone()
    }

    /// What it sees, with its own [`depth`](Self::depth) or another.
    pub fn view(&self, viewport: Viewport, depth: Range<f64>) -> Result<View, ViewError> {
        let DAffine3 { matrix3: axes, translation: eye } = self.world_from_camera;
        // A step that is long beside the eye's coordinates keeps its direction when it is added to them.
        let sight: DVec3 = -axes.z_axis.normalize_or_zero() * eye.length().max(1.0);
        let lens: Lens = match self.height {
            Height::Radians(angle) => Lens::perspective(angle, depth),
            Height::Parallel(height) => Lens::parallel(height, depth),
        };
        View::look_at(eye, eye + sight, axes.y_axis, lens, viewport)
    }
}
