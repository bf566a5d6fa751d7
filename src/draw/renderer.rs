//! The render pipelines, and the draw calls.

use std::mem::offset_of;

use super::{
    Pen,
    variant::{DRAW, Reading, Surface},
};
use crate::{
    Error,
    gpu::{Clipper, Output, joints::Linking, kernels::Kernel, options::Form, output::Totals},
    view::Depth,
};

/// The attachments of the render pass that lines are drawn in.
#[derive(Clone, Debug, PartialEq)]
pub struct RenderTarget {
    format: wgpu::TextureFormat,
    samples: u32,
    depth: Option<wgpu::DepthStencilState>,
}

impl RenderTarget {
    /// One colour attachment with one sample, and no depth. The format must hold floats or normalised
    /// values. If the device cannot blend it, lines have hard edges.
    pub fn new(format: wgpu::TextureFormat) -> Self {
        Self { format, samples: 1, depth: None }
    }

    /// Sets the sample count of the attachments.
    #[must_use]
    pub fn with_samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    /// Tests lines against a depth attachment, without writing it. `LessEqual` suits
    /// [`Depth::Standard`], and `GreaterEqual` suits [`Depth::Reversed`].
    #[must_use]
    pub fn with_depth_test(self, format: wgpu::TextureFormat, compare: wgpu::CompareFunction) -> Self {
        self.with_depth_state(wgpu::DepthStencilState {
            format,
            depth_write_enabled: Some(false),
            depth_compare: Some(compare),
            stencil: Default::default(),
            bias: Default::default(),
        })
    }

    /// Sets the whole depth state, for writes, a bias or a stencil. Soft edges write depth too.
    #[must_use]
    pub fn with_depth_state(self, state: wgpu::DepthStencilState) -> Self {
        Self { depth: Some(state), ..self }
    }
}

/// Draws an [`Output`] as anti-aliased lines in your render pass. The count never visits the CPU.
#[derive(Clone, Debug)]
pub struct LineRenderer {
    /// One for each `Reading`.
    pipelines: [wgpu::RenderPipeline; 5],
    /// Where its indirect arguments are in `Totals`.
    draw_offset: u64,
    uses_depth: bool,
}

fn options(kernel: &Kernel) -> wgpu::PipelineCompilationOptions<'_> {
    wgpu::PipelineCompilationOptions { constants: &kernel.constants, ..Default::default() }
}

impl LineRenderer {
    /// A renderer for passes with these attachments.
    pub fn new(clipper: &Clipper, target: RenderTarget) -> Result<Self, Error> {
        let features: wgpu::Features = clipper.device.raw.features();
        if !matches!(target.format.sample_type(None, Some(features)), Some(wgpu::TextureSampleType::Float { .. })) {
            return Err(Error::Incompatible {
                problem: "the target's format cannot hold colours with coverage",
                fix: "use a float or normalised colour format",
            });
        }
        let blended: bool = target
            .format
            .guaranteed_format_features(features)
            .flags
            .contains(wgpu::TextureFormatFeatureFlags::BLENDABLE);
        let color: wgpu::ColorTargetState = wgpu::ColorTargetState {
            blend: blended.then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
            ..target.format.into()
        };
        let surface: Surface =
            Surface { is_blended: blended, is_deep: target.depth.is_some(), is_multisampled: target.samples > 1 };
        let draw_offset: usize =
            if surface.is_deep { offset_of!(Totals, deep_stroke_draw) } else { offset_of!(Totals, stroke_draw) };
        let module: wgpu::ShaderModule = clipper.module(&DRAW)?;
        clipper.device.guard("render pipeline", |raw| {
            let layout: wgpu::PipelineLayout = clipper.device.pipeline_layout(DRAW.groups);
            let pipelines: [wgpu::RenderPipeline; 5] = Reading::ALL.map(|reading| {
                let [vertex, fragment]: [Kernel; 2] = reading.kernels(surface);
                raw.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                    label: Some("segclip lines"),
                    layout: Some(&layout),
                    vertex: wgpu::VertexState {
                        module: &module,
                        entry_point: Some(vertex.entry),
                        compilation_options: options(&vertex),
                        buffers: &reading.buffers(),
                    },
                    fragment: Some(wgpu::FragmentState {
                        module: &module,
                        entry_point: Some(fragment.entry),
                        compilation_options: options(&fragment),
                        targets: &[Some(color.clone())],
                    }),
                    primitive: wgpu::PrimitiveState {
                        topology: wgpu::PrimitiveTopology::TriangleStrip,
                        ..Default::default()
                    },
                    depth_stencil: target.depth.clone(),
                    multisample: wgpu::MultisampleState { count: target.samples, ..Default::default() },
                    multiview_mask: None,
                    cache: None,
                })
            });
            let compare: Option<wgpu::CompareFunction> = target.depth.as_ref().and_then(|depth| depth.depth_compare);
            Self {
                pipelines,
                draw_offset: draw_offset as u64,
                uses_depth: compare.is_some_and(|compare| compare != wgpu::CompareFunction::Always),
            }
        })
    }

    /// Draws the output so that its view's [window](crate::View::window) fills the pass's viewport.
    ///
    /// It may set the pipeline, bind group 0, and vertex buffers 0 to 2. With both ink and joints it also sets buffer 3.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, output: &Output, pen: &Pen) -> Result<(), Error> {
        output.clipper.device.require_alive()?;
        self.check(output, pen)?;
        let reading: Reading = match (pen.inked, output.linking) {
            _ if output.form == Form::Packed => Reading::Packed,
            (None, Linking::None) => Reading::Plain,
            (None, _) => Reading::Joined,
            (Some(_), Linking::None) => Reading::Inked,
            (Some(_), _) => Reading::InkedAndJoined,
        };
        pass.set_pipeline(&self.pipelines[reading as usize]);
        pass.set_bind_group(0, &pen.bind_group, &[]);
        pass.set_vertex_buffer(0, output.parts()[0].args().slice(offset_of!(Totals, window) as u64..));
        for part in output.parts() {
            let joints: Option<&wgpu::Buffer> = part.joints.as_ref().map(|joints| &joints.buffer);
            let arrays = [Some(part.records()), pen.inked.and(part.details()), joints].into_iter().flatten();
            (1..).zip(arrays).for_each(|(slot, array)| pass.set_vertex_buffer(slot, array.slice(..)));
            pass.draw_indirect(part.args(), self.draw_offset);
        }
        Ok(())
    }

    fn check(&self, output: &Output, pen: &Pen) -> Result<(), Error> {
        let refuse = |problem: &'static str, fix: &'static str| Err(Error::Incompatible { problem, fix });
        match pen.inked {
            Some(_) if output.form != Form::Detailed => refuse(
                "an inked pen needs details, and the output has none",
                "make the job with JobOptions::with_details",
            ),
            Some(inked) if inked.edition < output.edition => {
                refuse("the scene has instances that are newer than the pen", "make the pen again")
            }
            Some(inked) if inked.source_count < output.source_count => {
                refuse("the pen has ink for fewer segments than the job clips", "make its ink from the same lines")
            }
            _ if pen.linking > output.linking && pen.linking == Linking::Distances => refuse(
                "dashes in pixels need distances on screen, and the output has none",
                "make the job with JobOptions::with_pixel_distances",
            ),
            _ if pen.linking > output.linking => {
                refuse("these caps or joins must know which segments meet", "make the job with JobOptions::with_joints")
            }
            _ if self.uses_depth && output.depth == Depth::Linear => refuse(
                "a depth attachment cannot be tested against linear depth",
                "use Depth::Standard or Depth::Reversed",
            ),
            _ => Ok(()),
        }
    }
}
