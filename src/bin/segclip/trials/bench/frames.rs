//! Whole frames: the library's clip and line renderer, against the quads that engines draw.

use anyhow::{Result, ensure};
use segclip::{
    Clipped, Error, Gpu, Job, JobOptions, LineRenderer, Offscreen, Pen, RenderTarget, Segments, Topology, View,
    wgpu::{self, util::DeviceExt},
};

use super::{
    Contender, Verifying,
    scenes::{VIEWPORT, WIDTH, Workload, plain_style},
    timer::{Timer, witness},
};
use crate::trials::{storage, submit};

/// The pictures may differ by this share of their ink. The quads have no caps where the far plane cuts them.
const MOST_DIFFERENT: f64 = 0.02;

#[derive(Clone, Copy, PartialEq)]
pub enum Painter {
    Library,
    Quads,
}

/// It holds both painters, so that the one that is timed can be checked against the other.
pub struct Frame<'a> {
    gpu: &'a Gpu,
    painter: Painter,
    picture: Offscreen,
    view: View,
    job: Job,
    renderer: LineRenderer,
    pen: Pen,
    quads: Quads,
}

struct Quads {
    pipeline: wgpu::RenderPipeline,
    bind_group: wgpu::BindGroup,
    matrix: wgpu::Buffer,
    vertices: wgpu::Buffer,
    count: u32,
}

impl Quads {
    fn new(gpu: &Gpu, workload: &Workload) -> Self {
        let device: &wgpu::Device = gpu.device();
        let module: &wgpu::ShaderModule = &device.create_shader_module(wgpu::include_wgsl!("quads.wgsl"));
        let array_stride: u64 = if workload.topology == Topology::Strip { 12 } else { 24 };
        let attributes = [wgpu::vertex_attr_array![0 => Float32x3], wgpu::vertex_attr_array![1 => Float32x3]];
        let buffers = attributes.each_ref().map(|attributes| {
            Some(wgpu::VertexBufferLayout { array_stride, step_mode: wgpu::VertexStepMode::Instance, attributes })
        });
        let blend: Option<wgpu::BlendState> = Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
        let pipeline: wgpu::RenderPipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(wgpu::ColorTargetState { blend, ..Offscreen::FORMAT.into() })],
            }),
            primitive: wgpu::PrimitiveState { topology: wgpu::PrimitiveTopology::TriangleStrip, ..Default::default() },
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        let matrix: wgpu::Buffer = device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents: bytemuck::bytes_of(&workload.clip_from_world),
            usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::STORAGE,
        });
        let bind_group: wgpu::BindGroup = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: matrix.as_entire_binding() }],
        });
        Self {
            pipeline,
            bind_group,
            matrix,
            vertices: storage(gpu, &workload.vertices),
            count: workload.segments() as u32,
        }
    }

    fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bind_group, &[]);
        pass.set_vertex_buffer(0, self.vertices.slice(..));
        pass.set_vertex_buffer(1, self.vertices.slice(12..));
        pass.draw(0..4, 0..self.count);
    }
}

impl<'a> Frame<'a> {
    pub fn new(gpu: &'a Gpu, painter: Painter, workload: &Workload, segments: &Segments) -> Result<Self> {
        Ok(Self {
            gpu,
            painter,
            picture: Offscreen::new(gpu.clipper(), VIEWPORT)?,
            view: workload.view.with_margin(f64::from(WIDTH) / 2.0 + 1.0)?,
            job: Job::new(segments, JobOptions::default())?,
            renderer: LineRenderer::new(gpu.clipper(), RenderTarget::new(Offscreen::FORMAT))?,
            pen: Pen::new(gpu.clipper(), plain_style())?,
            quads: Quads::new(gpu, workload),
        })
    }

    /// Returns a buffer that it uses.
    fn paint(&mut self, encoder: &mut wgpu::CommandEncoder, painter: Painter) -> Result<wgpu::Buffer, Error> {
        if painter == Painter::Library {
            self.job.encode(encoder, &self.view)?;
        }
        let mut pass: wgpu::RenderPass<'_> = self.picture.begin_pass(encoder, wgpu::Color::TRANSPARENT);
        if painter == Painter::Quads {
            self.quads.draw(&mut pass);
            return Ok(self.quads.matrix.clone());
        }
        self.renderer.draw(&mut pass, self.job.output(), &self.pen).map(|()| witness(self.job.output()))
    }

    async fn coverage(&mut self, painter: Painter) -> Result<Vec<u8>> {
        submit(self.gpu, |encoder| self.paint(encoder, painter).map(drop)).await?;
        coverage(self.gpu, &self.picture).await
    }

    /// Holds the coverage of a picture in the plain style against that of the quads.
    pub async fn require_like_quads(&mut self, ours: &[u8], expected: &Clipped) -> Result<()> {
        let theirs: Vec<u8> = self.coverage(Painter::Quads).await?;
        let ink: f64 = theirs.iter().copied().map(f64::from).sum();
        let different: f64 = ours.iter().zip(&theirs).map(|(ours, &theirs)| f64::from(ours.abs_diff(theirs))).sum();
        ensure!(ink > 0.0 || expected.visible() == 0, "the picture is empty");
        // A few caps' worth, for a picture with little ink.
        let allowed: f64 = MOST_DIFFERENT * ink + 20.0 * 255.0;
        ensure!(different <= allowed, "the two pictures differ by {:.1}% of their ink", 100.0 * different / ink);
        Ok(())
    }
}

pub async fn coverage(gpu: &Gpu, picture: &Offscreen) -> Result<Vec<u8>> {
    Ok(picture.read_async(gpu.queue()).await?.into_iter().skip(3).step_by(4).collect())
}

impl Contender for Frame<'_> {
    fn frame(&mut self, timer: &mut Timer<'_>) -> Result<()> {
        timer.record(|encoder| self.paint(encoder, self.painter))
    }

    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> Verifying<'a> {
        Box::pin(async move {
            let ours: Vec<u8> = self.coverage(Painter::Library).await?;
            self.require_like_quads(&ours, expected).await?;
            Ok(expected.visible())
        })
    }
}
