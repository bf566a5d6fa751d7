//! A camera that is stored in a model's file, and its conversion to a [`View`].

use std::ops::Range;

use glam::{DQuat, DVec3};

use crate::{Lens, View, ViewError, Viewport};

/// How much a camera sees from the bottom of its image to the top.
#[derive(Clone, Copy, Debug)]
pub(super) enum VerticalExtent {
    /// The vertical angle of a perspective camera, in radians.
    FieldOfView(f64),
    /// The height of an orthographic camera's view volume, in the model's units.
    ParallelHeight(f64),
}

/// A camera of a glTF file.
#[derive(Clone, Debug)]
pub struct Camera {
    pub(super) eye: DVec3,
    pub(super) rotation: DQuat,
    pub(super) extent: VerticalExtent,
    pub(super) aspect: Option<f64>,
    pub(super) depth: Range<f64>,
}

impl Camera {
    /// Its position in the world.
    pub fn eye(&self) -> DVec3 {
        self.eye
    }

    /// Its aspect ratio, width over height, if the file gives one.
    pub fn aspect(&self) -> Option<f64> {
        self.aspect
    }

    /// The distances to its near and far planes.
    pub fn depth(&self) -> Range<f64> {
        self.depth.clone()
    }

    /// Its view, with its own [`depth`](Self::depth) range or another. If the viewport has a different aspect ratio,
    /// the view grows to fit, and is never cropped.
    pub fn view(&self, viewport: Viewport, depth: Range<f64>) -> Result<View, ViewError> {
        let needed_width: f64 = self.aspect.unwrap_or(0.0) * f64::from(viewport.height);
        let width: f64 = viewport.width.into();
        let scale: f64 = if needed_width.round() > width { needed_width / width } else { 1.0 };
        let lens: Lens = match self.extent {
            VerticalExtent::FieldOfView(angle) if scale == 1.0 => Lens::perspective(angle, depth),
            VerticalExtent::FieldOfView(angle) => Lens::perspective(2.0 * (scale * (angle / 2.0).tan()).atan(), depth),
            VerticalExtent::ParallelHeight(height) => Lens::parallel(scale * height, depth),
        };
        // A unit vector would lose its direction to rounding when it is added to an eye far from the origin.
        let forward: DVec3 = self.rotation * DVec3::NEG_Z * self.eye.length().max(1.0);
        View::look_at(self.eye, self.eye + forward, self.rotation * DVec3::Y, lens, viewport)
    }
}
