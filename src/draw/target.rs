//! The attachments that lines are drawn in, and the render pipelines for them.

use super::pipeline::{RenderStages, StrokeOrigin, TargetTraits};
use crate::{
    Error, ErrorKind,
    gpu::{Clipper, RenderKey, program::EntryPoint},
    view::Depth,
};

/// The attachments of the render pass that lines are drawn in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RenderTarget {
    format: wgpu::TextureFormat,
    samples: u32,
    pub(crate) depth: Option<wgpu::DepthStencilState>,
    /// Whether a layer's opaque lines write depth.
    pub(crate) layer_writes_depth: bool,
    direction: Option<Depth>,
}

impl RenderTarget {
    /// One colour attachment with one sample, and no depth. The format must hold floats or normalised
    /// values. If the device cannot blend it, lines have hard edges.
    pub fn new(format: wgpu::TextureFormat) -> Self {
        Self { format, samples: 1, depth: None, layer_writes_depth: false, direction: None }
    }

    /// Sets the sample count of the attachments.
    #[must_use]
    pub fn with_samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    /// Tests lines against a depth attachment. `LessEqual` suits [`Depth::Standard`], and
    /// `GreaterEqual` suits [`Depth::Reversed`]. A [`LineRenderer`](crate::LineRenderer)
    /// does not write it, while a [`Layer`](crate::Layer)'s opaque lines do.
    #[must_use]
    pub fn with_depth_test(self, format: wgpu::TextureFormat, compare: wgpu::CompareFunction) -> Self {
        let tested: Self = self.with_depth_state(wgpu::DepthStencilState {
            format,
            depth_write_enabled: Some(false),
            depth_compare: Some(compare),
            stencil: Default::default(),
            bias: Default::default(),
        });
        Self { layer_writes_depth: true, ..tested }
    }

    /// Sets the whole depth state, for writes, a bias or a stencil. With writes off, nothing writes depth, so the pass's
    /// may be read-only. With them on, a [`LineRenderer`](crate::LineRenderer)'s soft edges write it too.
    #[must_use]
    pub fn with_depth_state(self, state: wgpu::DepthStencilState) -> Self {
        Self { layer_writes_depth: state.depth_write_enabled == Some(true), depth: Some(state), ..self }
    }

    /// States whether the attachment holds [`Depth::Standard`] or [`Depth::Reversed`]. Without this, a
    /// [`Layer`](crate::Layer) takes the test to let nearer lines pass. With it and the opposite test, it draws only what
    /// is behind a surface.
    #[must_use]
    pub fn with_depth_direction(self, direction: Depth) -> Self {
        Self { direction: Some(direction), ..self }
    }

    /// The depth that a layer must give its lines, if they are tested.
    pub(crate) fn depth_direction(&self) -> Option<Depth> {
        let inferred = |compare: wgpu::CompareFunction| match compare {
            wgpu::CompareFunction::Greater | wgpu::CompareFunction::GreaterEqual => Depth::Reversed,
            _ => Depth::Standard,
        };
        self.depth.as_ref().and(self.direction).or(self.compare().map(inferred))
    }

    /// The test, unless every fragment passes it.
    pub(crate) fn compare(&self) -> Option<wgpu::CompareFunction> {
        self.depth.as_ref()?.depth_compare.filter(|&compare| compare != wgpu::CompareFunction::Always)
    }

    /// The same attachments, with a test that passes just where this one fails.
    pub(crate) fn with_opposite_test(mut self) -> Self {
        use wgpu::CompareFunction::{Always, Equal, Greater, GreaterEqual, Less, LessEqual, Never, NotEqual};
        if let Some(wgpu::DepthStencilState { depth_compare: Some(compare), .. }) = &mut self.depth {
            *compare = match *compare {
                Never => Always,
                Less => GreaterEqual,
                Equal => NotEqual,
                LessEqual => Greater,
                Greater => LessEqual,
                NotEqual => Equal,
                GreaterEqual => Less,
                Always => Never,
            };
        }
        self
    }

    /// How many pixels from the centre of its pixel a face's depth may be taken. The rasteriser also rounds the face's corners.
    pub(crate) fn sample_offset(&self) -> f32 {
        if self.samples > 1 { 0.5 } else { 0.02 }
    }

    /// The least difference in depth that the attachment is sure to keep, or 0 if it holds floats.
    pub(crate) fn depth_step(&self) -> f32 {
        match self.depth.as_ref().map(|depth| depth.format) {
            Some(wgpu::TextureFormat::Depth16Unorm) => 1.0 / 65_535.0,
            Some(wgpu::TextureFormat::Depth24Plus | wgpu::TextureFormat::Depth24PlusStencil8) => 1.0 / 16_777_215.0,
            _ => 0.0,
        }
    }

    pub(crate) fn pipeline(&self, clipper: &Clipper, source: StrokeOrigin) -> Result<wgpu::RenderPipeline, Error> {
        clipper.render_pipelines.get(self.key(source), || self.compile(clipper, source))
    }

    fn key(&self, source: StrokeOrigin) -> RenderKey {
        RenderKey { format: self.format, samples: self.samples, depth: self.depth.clone(), source: source as u32 }
    }

    fn compile(&self, clipper: &Clipper, source: StrokeOrigin) -> Result<wgpu::RenderPipeline, Error> {
        let features: wgpu::Features = clipper.device.raw.features();
        if !matches!(self.format.sample_type(None, Some(features)), Some(wgpu::TextureSampleType::Float { .. })) {
            return Err(Error::Incompatible {
                kind: ErrorKind::UnsupportedTarget,
                problem: "the target's format cannot hold colours with coverage",
                fix: "use a float or normalised colour format",
            });
        }
        let is_blended: bool =
            self.format.guaranteed_format_features(features).flags.contains(wgpu::TextureFormatFeatureFlags::BLENDABLE);
        let color = wgpu::ColorTargetState {
            blend: is_blended.then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
            ..self.format.into()
        };
        let traits = TargetTraits { is_blended, has_depth: self.depth.is_some(), is_multisampled: self.samples > 1 };
        let RenderStages { vertex, fragment } = source.stages(traits);
        let module: wgpu::ShaderModule = clipper.module(vertex.program)?;
        clipper.device.guard("render pipeline", |raw| {
            raw.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some("segclip lines"),
                layout: Some(&clipper.device.pipeline_layout(vertex.program.groups)),
                vertex: wgpu::VertexState {
                    module: &module,
                    entry_point: Some(vertex.entry),
                    compilation_options: options(&vertex),
                    buffers: &source.buffers(),
                },
                fragment: Some(wgpu::FragmentState {
                    module: &module,
                    entry_point: Some(fragment.entry),
                    compilation_options: options(&fragment),
                    targets: &[Some(color)],
                }),
                primitive: wgpu::PrimitiveState {
                    topology: wgpu::PrimitiveTopology::TriangleStrip,
                    ..Default::default()
                },
                depth_stencil: self.depth.clone(),
                multisample: wgpu::MultisampleState { count: self.samples, ..Default::default() },
                multiview_mask: None,
                cache: None,
            })
        })
    }
}

fn options(kernel: &EntryPoint) -> wgpu::PipelineCompilationOptions<'_> {
    wgpu::PipelineCompilationOptions { constants: &kernel.constants, ..Default::default() }
}
