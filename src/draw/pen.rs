//! A style and its ink, on the device.

use bytemuck::{Pod, Zeroable};

use super::{Cap, Ink, Style, ink::Texel};
use crate::{
    Error,
    gpu::{
        Clipper,
        device::{Group, Slot},
        upload::Uploader,
    },
    scene::Scene,
};

pub(super) const PEN_GROUP: Group =
    Group { stages: wgpu::ShaderStages::VERTEX_FRAGMENT, slots: &[Slot::Uniform, Slot::Texels] };

/// `Pen` in `draw.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PenUniform {
    pub color: [f32; 4],
    pub width: f32,
    pub butt: u32,
    pub dash_on: f32,
    pub dash_period: f32,
    pub instances: u32,
    pub padding: [u32; 3],
}

/// A [`Style`] on the device, for any [`LineRenderer`](crate::LineRenderer) to draw with.
#[derive(Clone, Debug)]
pub struct Pen {
    pub(super) bind_group: wgpu::BindGroup,
    /// For a pen with ink, the most segments that an object has ink for.
    pub(super) inked_segments: Option<u32>,
}

impl Pen {
    /// A pen for solid lines with round caps, in one colour and width. It suits any output, and is
    /// cheap enough to make again whenever the style changes.
    pub fn new(clipper: &Clipper, style: Style) -> Result<Self, Error> {
        style.check()?;
        if style.cap != Cap::Round || style.dash.is_some() {
            return Err(Error::Incompatible {
                problem: "butt caps and dashes must know how the segments join",
                fix: "make the pen with Pen::inked",
            });
        }
        Ok(Self { bind_group: bind(clipper, &style, 0, &clipper.unused.texels)?, inked_segments: None })
    }

    /// A pen with any style, for the lines of `ink`. It takes 32 bytes for each segment, and the job
    /// must write [details](crate::JobOptions::with_details).
    pub fn inked(clipper: &Clipper, queue: &wgpu::Queue, style: Style, ink: Ink<'_>) -> Result<Self, Error> {
        Self::with_table(clipper, queue, style, &[ink], &[0])
    }

    /// The same for a scene, with an ink for each of its objects in the order that they were added.
    pub fn inked_scene(
        clipper: &Clipper,
        queue: &wgpu::Queue,
        style: Style,
        scene: &Scene,
        inks: &[Ink<'_>],
    ) -> Result<Self, Error> {
        if !scene.source_counts().eq(inks.iter().map(|ink| ink.lines.segment_count())) {
            return Err(Error::Incompatible {
                problem: "the inks do not have the segment counts of the scene's objects",
                fix: "give one ink for each object, in order, made from the same lines",
            });
        }
        let objects: Vec<usize> = scene.instances.iter().map(|instance| instance.object).collect();
        Self::with_table(clipper, queue, style, inks, &objects)
    }

    /// `objects` says which ink each instance uses.
    fn with_table(
        clipper: &Clipper,
        queue: &wgpu::Queue,
        style: Style,
        inks: &[Ink<'_>],
        objects: &[usize],
    ) -> Result<Self, Error> {
        style.check()?;
        let uploader: Uploader<'_> = Uploader::new(&clipper.device, queue);
        let side: u32 = clipper.sizes.texture_side.min(8192);
        let width: u32 = uploader.widest_row().min(1 << side.ilog2());
        let room: u64 = u64::from(width * side).saturating_sub(objects.len() as u64) / 2;
        let segments: u64 = inks.iter().map(|ink| u64::from(ink.lines.segment_count())).sum();
        if segments > room {
            return Err(Error::out_of_range(
                "the inked segment count",
                segments as f64,
                format!("at most {room}; use several jobs"),
            ));
        }
        let mut texels: Vec<Texel> = vec![[0; 4]; objects.len()];
        let mut firsts: Vec<u32> = Vec::new();
        for ink in inks {
            firsts.push(texels.len() as u32);
            ink.append_to(&mut texels, &style)?;
        }
        for (texel, &object) in texels.iter_mut().zip(objects) {
            texel[0] = firsts[object];
        }
        let texture: wgpu::Texture = uploader.texels("ink", bytemuck::cast_slice(&texels), width)?;
        Ok(Self {
            bind_group: bind(clipper, &style, objects.len() as u32, &texture.create_view(&Default::default()))?,
            inked_segments: Some(inks.iter().map(|ink| ink.lines.segment_count()).max().unwrap_or(0)),
        })
    }
}

fn bind(clipper: &Clipper, style: &Style, instances: u32, ink: &wgpu::TextureView) -> Result<wgpu::BindGroup, Error> {
    let uniform: PenUniform = PenUniform {
        color: style.color,
        width: style.width,
        butt: (style.cap == Cap::Butt).into(),
        dash_on: style.dash.map_or(0.0, |dash| dash.on),
        dash_period: style.dash.map_or(0.0, |dash| dash.period()),
        instances,
        padding: [0; 3],
    };
    let uniform: wgpu::Buffer = clipper.device.uniform("pen", &uniform)?;
    clipper.device.bind(PEN_GROUP, [uniform.as_entire_binding(), wgpu::BindingResource::TextureView(ink)])
}
