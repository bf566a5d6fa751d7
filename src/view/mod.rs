//! Cameras and projection matrices, converted to the parameters that the clip kernel needs.
//!
//! A lens or a matrix gives `ClipRows`, which are rescaled into a world-space `Frustum`. Applying the crop, the section
//! planes and the model transform gives an object-space `Volume`. All of that is in f64, and only the final
//! `ViewUniform` is rounded to f32.

mod error;
mod frustum;
mod lens;
mod occlusion;
mod pivot;
mod pixel_scale;
mod pixels;
mod projection;
mod uniform;
mod volume;

use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3, DVec4};

pub use self::{
    error::ViewError,
    lens::Lens,
    pixels::{PixelRect, Viewport},
    projection::Ray,
    uniform::ViewUniform,
};
pub(crate) use self::{
    error::require_finite,
    occlusion::{OcclusionUniform, OcclusionView},
    pivot::ViewAxis,
    pixel_scale::PixelScale,
    volume::Volume,
};
use self::{
    error::{require, require_increasing, require_positive},
    frustum::{ClipRows, Frustum},
};

/// The maximum number of section planes in a view.
pub const MAX_SECTION_PLANES: usize = 8;

/// What the third coordinate of the output means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Depth {
    /// 0 on the near plane and 1 on the far plane.
    #[default]
    Standard,
    /// 1 on the near plane and 0 on the far plane.
    Reversed,
    /// Distance from the eye along the view axis, as in a w-buffer. A parallel matrix has no eye,
    /// so its distances are from the near plane.
    Linear,
}

/// The range that a matrix gives z / w, from the near plane to the far plane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NdcDepth {
    /// As in WebGPU, Direct3D, Metal and Vulkan.
    #[default]
    ZeroToOne,
    /// As in OpenGL.
    MinusOneToOne,
    /// Reversed depth.
    OneToZero,
}

/// The transform that a view uses to take points to clipping space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Hilton's 3D method.
    Perspective,
    /// Hilton's 3D method with no divide.
    Parallel,
    /// The 4D transform, for matrices that the 3D method cannot express.
    Homogeneous,
}

/// A camera and a viewport, with an optional model transform, crop and section planes. It decides which segments are
/// visible, and their positions on screen.
///
/// A view is a plain value that is cheap to make each frame. The `with_` methods and
/// [`cropped`](Self::cropped) each replace one setting, and may be called in any order.
///
/// ```
/// use segclip::{Depth, Lens, View, Viewport};
///
/// let lens = Lens::perspective(60f64.to_radians(), 0.1..f64::INFINITY);
/// let view = View::look_at([3.0, 2.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], lens, Viewport::new(1280, 720))?
///     .with_depth(Depth::Reversed)
///     .with_margin(4.0)?;
/// # Ok::<(), segclip::ViewError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    frustum: Frustum,
    viewport: Viewport,
    window: PixelRect,
    margin: f64,
    scale_factor: f64,
    depth: Depth,
    model: DAffine3,
    sections: [DVec4; MAX_SECTION_PLANES],
    section_count: usize,
}

impl View {
    /// A right-handed camera at `eye` that looks at `target`.
    pub fn look_at(
        eye: impl Into<DVec3>,
        target: impl Into<DVec3>,
        up: impl Into<DVec3>,
        lens: Lens,
        viewport: Viewport,
    ) -> Result<Self, ViewError> {
        let eye: DVec3 = eye.into();
        let target: DVec3 = target.into();
        let up: DVec3 = up.into();
        require_finite("a coordinate of the eye", &eye.to_array())?;
        require_finite("a coordinate of the target", &target.to_array())?;
        require_finite("a coordinate of the up direction", &up.to_array())?;
        require_nonempty_viewport(viewport)?;
        let forward: DVec3 = (target - eye).try_normalize().ok_or(ViewError::EyeAtTarget)?;
        let side: DVec3 = forward.cross(up.normalize_or_zero());
        if side.length() < 1e-12 {
            return Err(ViewError::UpAlongSight);
        }
        let right: DVec3 = side.reject_from_normalized(forward).normalize();
        let world_from_camera: DMat3 = DMat3::from_cols(right, right.cross(forward), forward);
        let rows: ClipRows = lens.rows(viewport)?.map(|row| (world_from_camera * row.truncate()).extend(row.w));

        // The lens has been checked, so only overflow can make its rows degenerate.
        let mut frustum = Frustum::new(eye, rows).map_err(|_| ViewError::BeyondF32)?;
        if frustum.stage == Stage::Parallel {
            frustum.distance.z = lens.near();
        }
        Self::new(frustum, viewport)
    }

    /// The view of any matrix, where `clip = clip_from_world * (x, y, z, 1)` and y is up.
    ///
    /// [`stage`](Self::stage) tells whether the 3D method can express it.
    pub fn from_matrix(clip_from_world: DMat4, depth: NdcDepth, viewport: Viewport) -> Result<Self, ViewError> {
        require_finite("an element of the matrix", &clip_from_world.to_cols_array())?;
        require_nonempty_viewport(viewport)?;
        Self::new(Frustum::new(DVec3::ZERO, ClipRows::from_matrix(clip_from_world, depth))?, viewport)
    }

    /// The clipping space of Hilton's article, with the eye at `(0, 0, eye_z)`.
    ///
    /// An infinite `eye_z` gives a parallel view. Standard depth is the article's canonical z, which
    /// is 0 at z = 0 on whichever side the eye is, and linear depth is z itself.
    pub fn clipping_space(eye_z: f64, viewport: Viewport) -> Result<Self, ViewError> {
        let outside: bool = !eye_z.is_nan() && !(0.0..=1.0).contains(&eye_z);
        require(outside, "EyeZ", eye_z, "outside the volume: above 1, below 0, or infinite")?;
        require_nonempty_viewport(viewport)?;
        Self::new(Frustum::clipping_space(1.0 / eye_z), viewport)
    }

    fn new(frustum: Frustum, viewport: Viewport) -> Result<Self, ViewError> {
        Self {
            frustum,
            viewport,
            window: PixelRect::from_corners(DVec2::ZERO, viewport.size()),
            margin: 0.0,
            scale_factor: 1.0,
            depth: Depth::Standard,
            model: DAffine3::IDENTITY,
            sections: [DVec4::W; MAX_SECTION_PLANES],
            section_count: 0,
        }
        .checked()
    }

    /// Returns the view if all of its parameters fit in f32.
    fn checked(self) -> Result<Self, ViewError> {
        // Linear depth has the largest numbers, so a later `with_depth` cannot fail.
        self.with_depth(Depth::Linear).volume().require_fits_f32()?;
        Ok(self)
    }

    /// Sets the meaning of the output's depth.
    #[must_use]
    pub fn with_depth(self, depth: Depth) -> Self {
        Self { depth, ..self }
    }

    /// Sets the transform from the segments' coordinates to the world. It may mirror or flatten.
    pub fn with_model(self, world_from_object: DAffine3) -> Result<Self, ViewError> {
        require_finite("an element of the model transform", &world_from_object.to_cols_array())?;
        Self { model: world_from_object, ..self }.checked()
    }

    /// Sets the section planes. Each `[A, B, C, D]` keeps `Ax + By + Cz + D >= 0`, in world space.
    pub fn with_sections(mut self, planes: &[[f64; 4]]) -> Result<Self, ViewError> {
        if planes.len() > MAX_SECTION_PLANES {
            return Err(ViewError::TooManySections { count: planes.len() });
        }
        self.sections = [DVec4::W; MAX_SECTION_PLANES];
        for (index, plane) in planes.iter().enumerate() {
            require_finite("a coefficient of a section plane", plane)?;
            let scale: f64 = DVec3::from_slice(plane).abs().max_element();
            if scale == 0.0 {
                return Err(ViewError::ZeroNormal { index });
            }
            self.sections[index] = DVec4::from_array(*plane) / scale;
        }
        self.section_count = planes.len();
        self.checked()
    }

    /// Keeps only what falls in `window`. Output stays in the pixels of the whole viewport.
    pub fn cropped(self, window: PixelRect) -> Result<Self, ViewError> {
        require_finite("a corner of the crop", &[window.min.x, window.min.y, window.max.x, window.max.y])?;
        require_increasing("the crop's x", window.min.x, window.max.x)?;
        require_increasing("the crop's y", window.min.y, window.max.y)?;
        Self { window, ..self }.checked()
    }

    /// Also keeps what lies within this many pixels of the window, so that wide lines do not pop
    /// at its edge. Half the line width plus one is enough.
    pub fn with_margin(self, pixels: f64) -> Result<Self, ViewError> {
        require(pixels >= 0.0 && pixels.is_finite(), "the margin", pixels, "finite and at least 0")?;
        Self { margin: pixels, ..self }.checked()
    }

    /// Sets the number of physical pixels per logical pixel. It scales the widths, dashes and depth bias of a
    /// [`Layer`](crate::Layer)'s lines. Every other size and position, including a cursor's, stays in physical pixels.
    pub fn with_scale_factor(self, scale_factor: f64) -> Result<Self, ViewError> {
        require_positive("the scale factor", scale_factor)?;
        Ok(Self { scale_factor, ..self })
    }

    /// Forces the 4D stage even where the 3D method would work, so that the two can be compared.
    #[must_use]
    pub fn with_homogeneous_stage(mut self) -> Self {
        self.frustum.stage = Stage::Homogeneous;
        self
    }

    /// The transform stage that this view runs.
    pub fn stage(&self) -> Stage {
        self.frustum.stage
    }

    /// The size of the whole picture.
    pub fn viewport(&self) -> Viewport {
        self.viewport
    }

    /// The rectangle that this view shows: the crop if there is one, or else the whole viewport. It excludes the
    /// margin.
    pub fn window(&self) -> PixelRect {
        self.window
    }

    /// A world point to subtract from f64 coordinates before rounding them to f32, so that they keep their precision.
    /// Pass the same point as the translation of [`with_model`](Self::with_model).
    ///
    /// It is the eye in an ordinary perspective view, and a point near the view axis in a parallel or telephoto view.
    pub fn local_origin(&self) -> DVec3 {
        self.pivot_for(&DAffine3::IDENTITY)
    }

    /// The data for `SegclipView` in a shader of your own. See [`WGSL`](crate::WGSL).
    pub fn uniform(&self) -> ViewUniform {
        ViewUniform::new(&self.volume())
    }

    /// Pipeline constants that remove the parts of [`WGSL`](crate::WGSL) that this view does not need. The pipeline can
    /// then be used with every view that returns the same constants.
    pub fn shader_constants(&self) -> Vec<(&'static str, f64)> {
        self.variant().constants()
    }

    pub(crate) fn variant(&self) -> ViewVariant {
        ViewVariant { stage: self.stage(), section_trios: self.section_count.div_ceil(3) as u32 }
    }

    /// The section planes in object space.
    pub(crate) fn object_sections(&self) -> impl Iterator<Item = DVec4> {
        let world_from_object: DMat4 = self.model.into();
        self.sections[..self.section_count].iter().map(move |&plane| world_from_object.transpose() * plane)
    }

    /// The window with its margin.
    pub(crate) fn extent(&self) -> PixelRect {
        self.window.grown(self.margin)
    }

    pub(crate) fn scale_factor(&self) -> f64 {
        self.scale_factor
    }

    pub(crate) fn margin(&self) -> f64 {
        self.margin
    }

    pub(crate) fn model(&self) -> DAffine3 {
        self.model
    }

    pub(crate) fn depth(&self) -> Depth {
        self.depth
    }
}

fn require_nonempty_viewport(viewport: Viewport) -> Result<(), ViewError> {
    require_positive("the viewport's width", viewport.width.into())?;
    require_positive("the viewport's height", viewport.height.into())
}

/// The properties of a view that are compiled into a pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ViewVariant {
    pub stage: Stage,
    /// The number of section planes divided by three, rounded up. Shaders test three planes at a time.
    pub section_trios: u32,
}

impl ViewVariant {
    pub fn constants(self) -> Vec<(&'static str, f64)> {
        let stage: f64 = match self.stage {
            Stage::Perspective => 0.0,
            Stage::Parallel => 1.0,
            Stage::Homogeneous => 2.0,
        };
        vec![("SEGCLIP_STAGE", stage), ("SEGCLIP_SECTION_TRIOS", self.section_trios.into())]
    }
}
