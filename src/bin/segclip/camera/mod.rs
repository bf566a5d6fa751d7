//! Builds a [`View`] from the camera's flags. Whatever they leave out is chosen from the model.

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
    flags::{CameraArgs, axis_index},
    framing::{Segment, bounds},
};
use self::{
    framing::{CameraPose, Framer},
    lens::{FrustumWindow, LensKind},
};
use crate::report::{notice, usage};

const DEFAULT_SIZE: Viewport = Viewport::new(1920, 1080);
const DEFAULT_FOV: f64 = 50.0;

/// A complete camera, and the origin to use with it.
pub struct ResolvedCamera {
    pub view: View,
    /// What to subtract from coordinates before they become f32.
    pub origin: DVec3,
}

impl ResolvedCamera {
    fn look_at(
        pose: CameraPose,
        lens_kind: LensKind,
        depth: Range<f64>,
        viewport: Viewport,
    ) -> Result<Self, ViewError> {
        let view: View = View::look_at(pose.eye, pose.target, pose.up, lens_kind.lens(depth.clone()), viewport)?;
        // A parallel view magnifies far things as much as near ones, so precision is best with the origin at the
        // target.
        let origin_distance: f64 = match lens_kind {
            LensKind::Parallel(_) => pose.eye.distance(pose.target).clamp(depth.start, depth.end),
            LensKind::Fov(_) | LensKind::OffAxis(_) => 0.0,
        };
        Ok(Self { view, origin: pose.eye + (pose.target - pose.eye).normalize() * origin_distance })
    }
}

impl CameraArgs {
    /// Completes the camera. `page` is the viewport that would fill the page, if there is one. `occluders` is given if
    /// faces hide lines, and a near plane that is chosen here then cuts no face.
    pub fn resolve(
        &self,
        model: &Model,
        page: Option<Viewport>,
        occluders: Option<&[[DVec3; 2]]>,
    ) -> Result<ResolvedCamera> {
        let size: Option<Viewport> = self.size.or(page);
        let viewport: Viewport = size.unwrap_or(DEFAULT_SIZE);
        let camera: ResolvedCamera = match (self.matrix, self.camera) {
            (Some(clip_from_world), _) => {
                let explain = |error: ViewError| match self.why_degenerate(clip_from_world, viewport) {
                    Some(hint) => usage(format!("{error}; {hint}")),
                    None => usage(error),
                };
                let view: View = View::from_matrix(clip_from_world, self.ndc_depth(), viewport).map_err(explain)?;
                ResolvedCamera { view, origin: view.local_origin() }
            }
            (None, Some(index)) => self.file_camera(index, model, size)?,
            (None, None) => self.framed(&Framer::new(model.segments(), occluders), viewport).map_err(usage)?,
        };
        Ok(ResolvedCamera { view: camera.view.with_sections(&self.plane).map_err(usage)?, ..camera })
    }

    /// The standard views that `--view` asks for in place of a camera, if any.
    pub fn views(&self) -> Option<Views> {
        if self.view.is_empty() {
            return None;
        }
        if !self.has_planes() && self.view.iter().any(|view| view.is_cut) {
            notice(":cut has no effect without a --plane");
        }
        let sides = |is_cut: bool| self.view.iter().filter(move |view| view.is_cut == is_cut).map(|view| view.side);
        let views = Views::new(sides(false)).with_cut_views(sides(true)).with_up(self.up());
        let views: Views = views.with_sections(&self.plane).with_size(self.size.unwrap_or(DEFAULT_SIZE));
        Some(if self.first_angle { views.with_first_angle() } else { views })
    }

    pub fn has_several_views(&self) -> bool {
        self.view.iter().any(|&view| view != self.view[0])
    }

    fn up(&self) -> DVec3 {
        self.up.or(self.default_up).unwrap_or(DVec3::Y)
    }

    pub fn depth(&self) -> segclip::Depth {
        self.depth.into()
    }

    fn ndc_depth(&self) -> segclip::NdcDepth {
        self.ndc_depth.map(Into::into).unwrap_or_default()
    }

    /// The camera with this index in a glTF file.
    fn file_camera(&self, index: usize, model: &Model, size: Option<Viewport>) -> Result<ResolvedCamera> {
        let camera: &Option<files::Camera> = model.cameras().get(index).with_context(|| {
            format!("there is no camera {index}: the input has {}, and they count from 0", model.cameras().len())
        })?;
        let camera: &files::Camera =
            camera.as_ref().with_context(|| format!("the input's camera {index} is damaged"))?;
        let height: u32 = DEFAULT_SIZE.height;
        let own_size: Option<Viewport> =
            camera.aspect().map(|aspect| Viewport::new((f64::from(height) * aspect).round() as u32, height));
        let depth: Range<f64> = self.near.unwrap_or(camera.depth().start)..self.far.unwrap_or(camera.depth().end);
        let view: View = camera
            .view(size.or(own_size).unwrap_or(DEFAULT_SIZE), depth)
            .with_context(|| format!("the input's camera {index}"))?;
        Ok(ResolvedCamera { view, origin: camera.eye() })
    }

    fn lens_kind(&self) -> LensKind {
        match (self.frustum, self.ortho) {
            (Some([left, right, bottom, top]), _) => {
                let near: f64 = self.near.unwrap_or(1.0);
                LensKind::OffAxis(FrustumWindow {
                    min: DVec2::new(left, bottom) / near,
                    max: DVec2::new(right, top) / near,
                })
            }
            (_, Some(height)) => LensKind::Parallel(height),
            (None, None) => LensKind::Fov(self.fov.unwrap_or(DEFAULT_FOV)),
        }
    }

    /// Validates the lens and the up direction first. Otherwise a bad one would be reported as the bad eye that framing
    /// derives from it.
    fn check_lens(&self, up: DVec3, viewport: Viewport) -> Result<View, ViewError> {
        let near: f64 = match (self.near, self.far) {
            (Some(near), _) => near,
            (None, Some(far)) if far.is_finite() && self.ortho.is_some() => far - far.abs() - 1.0,
            (None, Some(far)) if far > 0.0 => (far / 2.0).min(1.0),
            (None, _) => 1.0,
        };
        let lens: Lens = self.lens_kind().lens(near..self.far.unwrap_or(near + near.abs() + 1.0));
        View::look_at(DVec3::ZERO, up.try_normalize().unwrap_or(DVec3::Y).any_orthonormal_vector(), up, lens, viewport)
    }

    /// A look-at camera, with automatic framing for what the flags leave out.
    fn framed(&self, framer: &Framer<'_>, viewport: Viewport) -> Result<ResolvedCamera, ViewError> {
        let aspect = f64::from(viewport.width) / f64::from(viewport.height);
        let mut lens_kind: LensKind = self.lens_kind();
        let up: DVec3 = self.up();
        self.check_lens(up, viewport)?;
        let mut pose: CameraPose = match self.eye {
            Some(eye) => CameraPose { eye, target: self.target.unwrap_or_else(|| framer.target_from(eye)), up },
            None => framer.pose(self.target, up, lens_kind.window(aspect), self.near, self.far),
        };
        if self.up.is_none()
            && (pose.target - pose.eye).try_normalize().is_some_and(|forward| forward.cross(up).length() < 1e-9)
        {
            let sign: f64 = (pose.target - pose.eye).dot(up).signum();
            if up == DVec3::Y {
                pose.up = DVec3::Z * sign;
                notice(format_args!("the camera looks along the y axis, so up is 0,0,{sign}"));
            } else {
                pose.up = DVec3::NEG_Y * sign;
                notice(format_args!("the camera looks along the z axis, so up is 0,{},0", -sign));
            }
        }
        if self.eye.is_some() && self.target.is_none() && self.fov.is_none() && matches!(lens_kind, LensKind::Fov(_)) {
            lens_kind = LensKind::Fov(framer.fov_from(pose, aspect).unwrap_or(0.0).max(DEFAULT_FOV));
        }
        let depth: Range<f64> = match (self.near, self.far) {
            (Some(near), Some(far)) => near..far,
            (near, far) => framer.depth(pose, lens_kind.window(aspect), near, far),
        };
        ResolvedCamera::look_at(pose, lens_kind, depth, viewport)
    }
}
