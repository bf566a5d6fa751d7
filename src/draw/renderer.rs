//! The render pipelines, and the draw calls.

use super::{Pen, pen::PEN_GROUP};
use crate::{
    Error,
    geometry::Detail,
    gpu::{
        Clipper, Output,
        kernels::{Kernel, Program, wgsl},
        options::Form,
        output::Totals,
    },
    view::Depth,
};

pub(crate) static DRAW: Program = Program { name: "draw", source: wgsl!("record", "draw"), groups: &[Some(PEN_GROUP)] };

pub(crate) fn draw_kernel(entry: &'static str, form: Form, blended: bool) -> Kernel {
    DRAW.kernel(entry)
        .with("INKED", form == Form::Detailed)
        .with("PACKED", form == Form::Packed)
        .with("BLENDED", blended)
}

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
    /// By what they read of the output.
    pipelines: [wgpu::RenderPipeline; 3],
    uses_depth: bool,
}

const fn per_record(array_stride: usize, attributes: &[wgpu::VertexAttribute]) -> Option<wgpu::VertexBufferLayout<'_>> {
    Some(wgpu::VertexBufferLayout {
        array_stride: array_stride as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes,
    })
}

// Vertex buffers, because some devices have no storage buffers in the vertex stage. At a stride of 0,
// every record sees the same window.
pub(crate) fn buffers(form: Form) -> [Option<wgpu::VertexBufferLayout<'static>>; 3] {
    const WINDOW: [wgpu::VertexAttribute; 2] = wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4];
    const FULL: [wgpu::VertexAttribute; 2] = wgpu::vertex_attr_array![2 => Uint32x4, 3 => Uint32x4];
    const PACKED: [wgpu::VertexAttribute; 2] = [FULL[0], wgpu::VertexAttribute { offset: 0, ..FULL[1] }];
    const DETAIL: [wgpu::VertexAttribute; 1] = wgpu::vertex_attr_array![4 => Float32x4];
    [
        per_record(0, &WINDOW),
        per_record(form.element_bytes()[0], if form == Form::Packed { &PACKED } else { &FULL }),
        per_record(size_of::<Detail>(), &DETAIL),
    ]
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
        let module: wgpu::ShaderModule = clipper.module(&DRAW)?;
        clipper.device.guard("render pipeline", |raw| {
            let layout: wgpu::PipelineLayout = clipper.device.pipeline_layout(DRAW.groups);
            let pipelines: [wgpu::RenderPipeline; 3] = Form::ALL.map(|form| {
                let [vertex, fragment]: [Kernel; 2] =
                    ["vertex", "fragment"].map(|entry| draw_kernel(entry, form, blended));
                let options: wgpu::PipelineCompilationOptions<'_> =
                    wgpu::PipelineCompilationOptions { constants: &vertex.constants, ..Default::default() };
                raw.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                    label: Some("segclip lines"),
                    layout: Some(&layout),
                    vertex: wgpu::VertexState {
                        module: &module,
                        entry_point: Some(vertex.entry),
                        compilation_options: options.clone(),
                        buffers: &buffers(form),
                    },
                    fragment: Some(wgpu::FragmentState {
                        module: &module,
                        entry_point: Some(fragment.entry),
                        compilation_options: options,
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
            Self { pipelines, uses_depth: compare.is_some_and(|compare| compare != wgpu::CompareFunction::Always) }
        })
    }

    /// Draws the output so that its view's [window](crate::View::window) fills the pass's viewport.
    ///
    /// It sets the pipeline, bind group 0, and vertex buffers 0 to 2.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, output: &Output, pen: &Pen) -> Result<(), Error> {
        output.clipper.device.require_alive()?;
        self.check(output, pen)?;
        let form: Form =
            if output.form == Form::Detailed && pen.inked_segments.is_none() { Form::Plain } else { output.form };
        pass.set_pipeline(&self.pipelines[form as usize]);
        pass.set_bind_group(0, &pen.bind_group, &[]);
        pass.set_vertex_buffer(0, output.parts()[0].args().slice(std::mem::offset_of!(Totals, window) as u64..));
        for part in output.parts() {
            pass.set_vertex_buffer(1, part.records().slice(..));
            // A plain pen ignores the details, but something must be bound.
            pass.set_vertex_buffer(2, part.details().unwrap_or(part.records()).slice(..));
            pass.draw_indirect(part.args(), std::mem::offset_of!(Totals, stroke_draw) as u64);
        }
        Ok(())
    }

    fn check(&self, output: &Output, pen: &Pen) -> Result<(), Error> {
        let refuse = |problem: &'static str, fix: &'static str| Err(Error::Incompatible { problem, fix });
        match pen.inked_segments {
            Some(_) if output.parts()[0].details().is_none() => refuse(
                "an inked pen needs details, and the output has none",
                "make the job with JobOptions::with_details",
            ),
            Some(segments) if segments < output.source_count => {
                refuse("the pen has ink for fewer segments than the job clips", "make its ink from the same lines")
            }
            _ if self.uses_depth && output.depth == Depth::Linear => refuse(
                "a depth attachment cannot be tested against linear depth",
                "use Depth::Standard or Depth::Reversed",
            ),
            _ => Ok(()),
        }
    }
}
