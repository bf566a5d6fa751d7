//! Turns the camera's flags, and the model for what they leave out, into a [`View`].

mod flags;
mod framing;
mod hints;
mod lens;

use std::ops::Range;

use anyhow::{Context, Result};
use segclip::{
    Lens, View, ViewError, Viewport,
    files::{self, Model},
    glam::{DVec2, DVec3},
    sheet::Views,
};

pub use self::{
    flags::CameraArgs,
    framing::{Segment, bounds},
};
use self::{
    framing::{Pose, Subject},
    lens::{Shape, Window},
};
use crate::report::{notice, usage};

const DEFAULT_SIZE: Viewport = Viewport::new(1920, 1080);
const DEFAULT_FOV: f64 = 50.0;

pub struct Camera {
    pub view: View,
    /// What to subtract from coordinates before they become f32.
    pub origin: DVec3,
}

impl Camera {
    fn look_at(pose: Pose, shape: Shape, depth: Range<f64>, viewport: Viewport) -> Result<Self, ViewError> {
        let view: View = View::look_at(pose.eye, pose.target, pose.up, shape.lens(depth.clone()), viewport)?;
        // A parallel view magnifies far things as much as near ones, so its eye is no place to measure from.
        let reach: f64 = match shape {
            Shape::Parallel(_) => pose.eye.distance(pose.target).clamp(depth.start, depth.end),
            Shape::Fov(_) | Shape::OffAxis(_) => 0.0,
        };
        Ok(Self { view, origin: pose.eye + (pose.target - pose.eye).normalize() * reach })
    }
}

impl CameraArgs {
    /// `page` is the viewport that a page would like. With `occluders`, faces hide lines, so a near plane that is left
    /// out cuts no face.
    pub fn resolve(&self, model: &Model, page: Option<Viewport>, occluders: Option<&[[DVec3; 2]]>) -> Result<Camera> {
        let size: Option<Viewport> = self.size.or(page);
        let viewport: Viewport = size.unwrap_or(DEFAULT_SIZE);
        let camera: Camera = match (self.matrix, self.camera) {
            (Some(clip_from_world), _) => {
                let view: View = View::from_matrix(clip_from_world, self.ndc_depth(), viewport).map_err(|error| {
                    usage(
                        self.why_degenerate(clip_from_world, viewport)
                            .map_or(error.to_string(), |hint| format!("{error}; {hint}")),
                    )
                })?;
                Camera { view, origin: view.local_origin() }
            }
            (None, Some(number)) => self.file_camera(number, model, size)?,
            (None, None) => self.framed(&Subject::new(model.segments(), occluders), viewport).map_err(usage)?,
        };
        Ok(Camera { view: camera.view.with_sections(&self.plane).map_err(usage)?, ..camera })
    }

    /// What `--view` asks for, in place of a camera.
    pub fn views(&self) -> Option<Views> {
        let views = Views::new(self.view.iter().copied()).with_up(self.up.unwrap_or(DVec3::Y));
        let views: Views = views.with_sections(&self.plane).with_size(self.size.unwrap_or(DEFAULT_SIZE));
        (!self.view.is_empty()).then(|| if self.first_angle { views.with_first_angle() } else { views })
    }

    pub fn has_several_views(&self) -> bool {
        self.view.iter().any(|&side| side != self.view[0])
    }

    pub fn depth(&self) -> segclip::Depth {
        self.depth.into()
    }

    fn ndc_depth(&self) -> segclip::NdcDepth {
        self.ndc_depth.map(Into::into).unwrap_or_default()
    }

    fn file_camera(&self, number: usize, model: &Model, size: Option<Viewport>) -> Result<Camera> {
        let camera: &Option<files::Camera> = model.cameras().get(number).with_context(|| {
            format!("there is no camera {number}: the input has {}, and they count from 0", model.cameras().len())
        })?;
        let camera: &files::Camera =
            camera.as_ref().with_context(|| format!("the input's camera {number} is damaged"))?;
        let height: u32 = DEFAULT_SIZE.height;
        let own_size: Option<Viewport> =
            camera.aspect().map(|aspect| Viewport::new((f64::from(height) * aspect).round() as u32, height));
        let depth: Range<f64> = self.near.unwrap_or(camera.depth().start)..self.far.unwrap_or(camera.depth().end);
        let view: View = camera
            .view(size.or(own_size).unwrap_or(DEFAULT_SIZE), depth)
            .with_context(|| format!("the input's camera {number}"))?;
        Ok(Camera { view, origin: camera.eye() })
    }

    fn shape(&self) -> Shape {
        match (self.frustum, self.ortho) {
            (Some([left, right, bottom, top]), _) => {
                let near: f64 = self.near.unwrap_or(1.0);
                Shape::OffAxis(Window { min: DVec2::new(left, bottom) / near, max: DVec2::new(right, top) / near })
            }
            (_, Some(height)) => Shape::Parallel(height),
            (None, None) => Shape::Fov(self.fov.unwrap_or(DEFAULT_FOV)),
        }
    }

    /// So that a bad lens or up is reported as itself, and not as the eye that would follow from it.
    fn check_lens(&self, up: DVec3, viewport: Viewport) -> Result<View, ViewError> {
        let near: f64 = match (self.near, self.far) {
            (Some(near), _) => near,
            (None, Some(far)) if far.is_finite() && self.ortho.is_some() => far - far.abs() - 1.0,
            (None, Some(far)) if far > 0.0 => (far / 2.0).min(1.0),
            (None, _) => 1.0,
        };
        let lens: Lens = self.shape().lens(near..self.far.unwrap_or(near + near.abs() + 1.0));
        View::look_at(DVec3::ZERO, up.try_normalize().unwrap_or(DVec3::Y).any_orthonormal_vector(), up, lens, viewport)
    }

    fn framed(&self, subject: &Subject<'_>, viewport: Viewport) -> Result<Camera, ViewError> {
        let aspect = f64::from(viewport.width) / f64::from(viewport.height);
        let mut shape: Shape = self.shape();
        let up: DVec3 = self.up.unwrap_or(DVec3::Y);
        self.check_lens(up, viewport)?;
        let mut pose: Pose = match self.eye {
            Some(eye) => Pose { eye, target: self.target.unwrap_or_else(|| subject.target_from(eye)), up },
            None => subject.pose(self.target, up, shape.window(aspect), self.near, self.far),
        };
        if self.up.is_none()
            && (pose.target - pose.eye).try_normalize().is_some_and(|sight| sight.cross(up).length() < 1e-9)
        {
            pose.up = DVec3::Z * (pose.target.y - pose.eye.y).signum();
            notice(format_args!("the camera looks along the y axis, so up is 0,0,{}", pose.up.z));
        }
        if self.eye.is_some() && self.target.is_none() && self.fov.is_none() && matches!(shape, Shape::Fov(_)) {
            shape = Shape::Fov(subject.fov_from(pose, aspect).unwrap_or(0.0).max(DEFAULT_FOV));
        }
        let depth: Range<f64> = match (self.near, self.far) {
            (Some(near), Some(far)) => near..far,
            (near, far) => subject.depth(pose, shape.window(aspect), near, far),
        };
        Camera::look_at(pose, shape, depth, viewport)
    }
}
