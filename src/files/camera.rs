//! A camera that came with a model.

use std::ops::Range;

use glam::{DQuat, DVec3};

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
    pub(super) eye: DVec3,
    pub(super) turn: DQuat,
    pub(super) height: Height,
    pub(super) aspect: Option<f64>,
    pub(super) depth: Range<f64>,
}

impl Camera {
    /// Where it is.
    pub fn eye(&self) -> DVec3 {
        self.eye
    }

    /// The width of its picture over the height, if it has a shape of its own.
    pub fn aspect(&self) -> Option<f64> {
        self.aspect
    }

    /// The distances to its near and far planes.
    pub fn depth(&self) -> Range<f64> {
        self.depth.clone()
    }

    /// What it sees, with its own [`depth`](Self::depth) or another. In a viewport of another shape it sees more, never less.
    pub fn view(&self, viewport: Viewport, depth: Range<f64>) -> Result<View, ViewError> {
        let wanted: f64 = self.aspect.unwrap_or(0.0) * f64::from(viewport.height);
        let width: f64 = viewport.width.into();
        let growth: f64 = if wanted.round() > width { wanted / width } else { 1.0 };
        let lens: Lens = match self.height {
            Height::Radians(angle) if growth == 1.0 => Lens::perspective(angle, depth),
            Height::Radians(angle) => Lens::perspective(2.0 * (growth * (angle / 2.0).tan()).atan(), depth),
            Height::Parallel(height) => Lens::parallel(growth * height, depth),
        };
        // A step that is long beside the eye's coordinates keeps its direction when it is added to them.
        let sight: DVec3 = self.turn * DVec3::NEG_Z * self.eye.length().max(1.0);
        View::look_at(self.eye, self.eye + sight, self.turn * DVec3::Y, lens, viewport)
    }
}
