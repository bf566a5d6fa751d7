//! A style and its ink, on the device.

use bytemuck::{Pod, Zeroable};

use super::{Cap, Ink, Style, WidthUnit, ink::Nib, look::Look, style::Unit};
use crate::{
    Error, ErrorKind,
    gpu::{
        Clipper,
        device::{BindingKind, GroupLayout},
        upload::Uploader,
    },
    kernel::joints::JointInfo,
    scene::Scene,
};

pub(super) const PEN_GROUP: GroupLayout =
    GroupLayout { stages: wgpu::ShaderStages::VERTEX_FRAGMENT, slots: &[BindingKind::Uniform, BindingKind::Texels] };

/// `Pen` in `pen.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PenUniform {
    pub look: Look,
    pub instances: u32,
    pub padding: [u32; 3],
}

/// A [`Style`] on the device, for any [`LineRenderer`](crate::LineRenderer) to draw with.
#[derive(Clone, Debug)]
pub struct Pen {
    pub(super) bind_group: wgpu::BindGroup,
    /// What it needs of an output.
    pub(super) joint_info: JointInfo,
    pub(super) inked: Option<Inked>,
}

/// What a pen's ink was made for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Inked {
    /// Every source is below this.
    pub source_count: u32,
    /// As in `Output`.
    pub instances_added: u64,
}

impl Pen {
    /// A pen for lines in one colour and width. It is cheap enough to make again whenever the style changes.
    /// With round caps and joins and no dashes, it suits any output.
    pub fn new(clipper: &Clipper, style: Style) -> Result<Self, Error> {
        require_drawable(&style)?;
        if style.dash_unit() == Some(Unit::Object) {
            return Err(Error::Incompatible {
                kind: ErrorKind::IncompatibleOptions,
                problem: "dashes in the units of the vertices must know the lines",
                fix: "make the pen with Pen::inked, or use Style::with_pixel_dashes",
            });
        }
        let for_caps: JointInfo = if style.cap == Cap::Round { JointInfo::None } else { JointInfo::Joints };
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
            Inked { source_count: ink.lines.segment_count(), instances_added: 0 },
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
        let inked = Inked { source_count: scene.source_count, instances_added: scene.instances_added };
        Self::with_table(clipper, queue, style, inks, &scene.object_places(), inked)
    }

    /// `objects` says which ink each instance uses.
    fn with_table(
        clipper: &Clipper,
        queue: &wgpu::Queue,
        style: Style,
        inks: &[Ink<'_>],
        objects: &[usize],
        inked: Inked,
    ) -> Result<Self, Error> {
        require_drawable(&style)?;
        let uploader = Uploader::new(&clipper.device, queue);
        let side: u32 = clipper.limits.texture_side.min(8192);
        let width: u32 = uploader.widest_row().min(1 << side.ilog2());
        let room = u64::from(width * side).saturating_sub(objects.len() as u64) / 2;
        let segments: u64 = inks.iter().map(|ink| u64::from(ink.lines.segment_count())).sum();
        if segments > room {
            return Err(Error::out_of_range(
                ErrorKind::CapacityExceeded,
                "the inked segment count",
                segments as f64,
                format!("at most {room}; use several jobs"),
            ));
        }
        let mut texels: Vec<Nib> = vec![[0; 4]; objects.len()];
        let mut firsts: Vec<u32> = Vec::new();
        for ink in inks {
            ink.check(style.unit)?;
            let first: usize = texels.len();
            firsts.push(first as u32);
            texels.resize(first + 2 * ink.lines.segment_count() as usize, [0; 4]);
            ink.write_nibs(&style, [0; 4], texels[first..].as_chunks_mut().0);
        }
        for (texel, &object) in texels.iter_mut().zip(objects) {
            texel[0] = firsts.get(object).copied().unwrap_or(0);
        }
        let texture: wgpu::Texture = uploader.texels("ink", bytemuck::cast_slice(&texels), width)?;
        // The nibs have the colours and the widths.
        let style = Style { color: [1.0; 4], width: 1.0, ..style };
        Ok(Self {
            bind_group: bind(clipper, &style, objects.len() as u32, &texture.create_view(&Default::default()))?,
            joint_info: style.joint_info(),
            inked: Some(inked),
        })
    }
}

fn require_drawable(style: &Style) -> Result<(), Error> {
    style.check()?;
    if style.unit == WidthUnit::World || style.depth_bias != 0.0 {
        return Err(Error::Incompatible {
            kind: ErrorKind::IncompatibleOptions,
            problem: "a pen does not know the camera, which widths in world units and a depth bias need",
            fix: "draw these lines in a Layer",
        });
    }
    Ok(())
}

fn bind(clipper: &Clipper, style: &Style, instances: u32, ink: &wgpu::TextureView) -> Result<wgpu::BindGroup, Error> {
    let uniform = PenUniform { look: Look::new(style), instances, padding: [0; 3] };
    let uniform: wgpu::Buffer = clipper.device.uniform("pen", &uniform)?;
    clipper.device.bind(PEN_GROUP, [uniform.as_entire_binding(), wgpu::BindingResource::TextureView(ink)])
}
