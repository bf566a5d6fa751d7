//! A style and its ink, on the device.

use bytemuck::{Pod, Zeroable};

use super::{
    Ink, Style, WidthUnit,
    attributes::{DashCursor, SegmentAttributes, mark_shared_ends, write_attributes},
    gpu_style::{GpuStyle, TRANSLUCENT, attribute_flags, flag_if},
    pipeline::PEN_GROUP,
    style::DashUnit,
};
use crate::{
    Error, ErrorKind,
    gpu::{Clipper, upload::Uploader},
    kernel::joints::JointInfo,
    scene::Scene,
};

/// `Pen` in `pen.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PenUniform {
    pub style: GpuStyle,
    pub instances: u32,
    pub padding: u32,
}

/// A [`Style`] on the device, for any [`LineRenderer`](crate::LineRenderer) to draw with.
#[derive(Clone, Debug)]
pub struct Pen {
    pub(super) bind_group: wgpu::BindGroup,
    /// What it needs of an output.
    pub(super) joint_info: JointInfo,
    pub(super) inked: Option<InkExtent>,
}

/// What a pen's ink was made for.
#[derive(Clone, Copy, Debug)]
pub(super) struct InkExtent {
    /// Every source is below this.
    pub source_count: u32,
    /// How many instances its scene had been given. An output with more has instances that the ink does not know.
    pub instances_added: u64,
}

impl Pen {
    /// A pen for lines in one colour and width. It is cheap enough to make again whenever the style changes.
    /// With round caps and joins and no dashes, it suits any output.
    pub fn new(clipper: &Clipper, style: Style) -> Result<Self, Error> {
        require_drawable(&style)?;
        if style.dash_unit() == Some(DashUnit::Object) {
            return Err(Error::Incompatible {
                kind: ErrorKind::IncompatibleOptions,
                problem: "dashes and dots in the units of the vertices must know the lines",
                fix: "make the pen with Pen::inked, or use Style::with_pixel_dashes",
            });
        }
        let for_caps: JointInfo = if style.marks_free_ends() { JointInfo::Joints } else { JointInfo::None };
        let joint_info: JointInfo = style.joint_info().max(for_caps);
        Ok(Self { bind_group: bind(clipper, &style, 0, &clipper.placeholders.texels)?, joint_info, inked: None })
    }

    /// A pen with any style, for the lines of `ink`. It takes 32 bytes for each segment, and the job
    /// must write [details](crate::JobOptions::with_details).
    pub fn inked(clipper: &Clipper, queue: &wgpu::Queue, style: Style, ink: Ink<'_>) -> Result<Self, Error> {
        Self::with_table(
            clipper,
            queue,
            style,
            &[ink],
            &[0],
            InkExtent { source_count: ink.lines.segment_count(), instances_added: 0 },
        )
    }

    /// The same for a scene, with an ink for each of its objects in the order that they were added.
    /// Make it again after adding instances.
    pub fn inked_scene(
        clipper: &Clipper,
        queue: &wgpu::Queue,
        style: Style,
        scene: &Scene,
        inks: &[Ink<'_>],
    ) -> Result<Self, Error> {
        if !scene.source_counts().eq(inks.iter().map(|ink| ink.lines.segment_count())) {
            return Err(Error::Incompatible {
                kind: ErrorKind::MismatchedInput,
                problem: "the inks do not have the segment counts of the scene's objects",
                fix: "give one ink for each object, in order, made from the same lines",
            });
        }
        let inked = InkExtent { source_count: scene.source_count, instances_added: scene.instances_added };
        Self::with_table(clipper, queue, style, inks, &scene.object_indices(), inked)
    }

    /// `objects` says which ink each instance uses.
    fn with_table(
        clipper: &Clipper,
        queue: &wgpu::Queue,
        style: Style,
        inks: &[Ink<'_>],
        objects: &[usize],
        inked: InkExtent,
    ) -> Result<Self, Error> {
        require_drawable(&style)?;
        let uploader = Uploader::new(&clipper.device, queue);
        let side: u32 = clipper.limits.texture_side.min(8192);
        let width: u32 = uploader.widest_row().min(1 << side.ilog2());
        let capacity = u64::from(width * side).saturating_sub(objects.len() as u64) / 2;
        let segments: u64 = inks.iter().map(|ink| u64::from(ink.lines.segment_count())).sum();
        if segments > capacity {
            return Err(Error::out_of_range(
                ErrorKind::CapacityExceeded,
                "the inked segment count",
                segments as f64,
                format!("at most {capacity}; use several jobs"),
            ));
        }
        let mut texels: Vec<[u32; 4]> = vec![[0; 4]; objects.len()];
        let mut headers: Vec<[u32; 4]> = Vec::new();
        for &ink in inks {
            ink.check(style.unit)?;
            let first: usize = texels.len();
            let count: u32 = ink.lines.segment_count();
            let is_translucent: bool = ink.colors.is_some_and(|colors| colors.iter().any(|color| color[3] < 1.0));
            let flags: u32 =
                attribute_flags(ink.color_use, ink.widths.is_some()) | flag_if(TRANSLUCENT, is_translucent);
            headers.push([first as u32, count, flags, 0]);
            texels.resize(first + 2 * count as usize, [0; 4]);
            let attributes: &mut [SegmentAttributes] = bytemuck::cast_slice_mut(&mut texels[first..]);
            write_attributes(ink, style.object_period(), &mut DashCursor::default(), attributes);
            if style.marks_free_ends() {
                mark_shared_ends(ink.lines, attributes);
            }
        }
        for (texel, &object) in texels.iter_mut().zip(objects) {
            *texel = headers.get(object).copied().unwrap_or_default();
        }
        let texture: wgpu::Texture = uploader.texels("ink", bytemuck::cast_slice(&texels), width)?;
        Ok(Self {
            bind_group: bind(clipper, &style, objects.len() as u32, &texture.create_view(&Default::default()))?,
            joint_info: style.joint_info(),
            inked: Some(inked),
        })
    }
}

fn require_drawable(style: &Style) -> Result<(), Error> {
    style.check()?;
    if style.unit == WidthUnit::World || style.depth_bias != 0.0 || style.fade.is_some() {
        return Err(Error::Incompatible {
            kind: ErrorKind::IncompatibleOptions,
            problem: "a pen does not know the camera, which widths in world units, a depth bias and a fade need",
            fix: "draw these lines in a Layer",
        });
    }
    Ok(())
}

fn bind(clipper: &Clipper, style: &Style, instances: u32, ink: &wgpu::TextureView) -> Result<wgpu::BindGroup, Error> {
    let uniform = PenUniform { style: GpuStyle::new(style), instances, padding: 0 };
    let uniform: wgpu::Buffer = clipper.device.uniform("pen", &uniform)?;
    clipper.device.bind(PEN_GROUP, [uniform.as_entire_binding(), wgpu::BindingResource::TextureView(ink)])
}
