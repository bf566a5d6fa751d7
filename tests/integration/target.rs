//! A render target that tests can read back, and drawing on it with the adapter's own rasteriser, for comparison.

use segclip::glam::Vec4;
use wgpu::{BufferUsages, TextureFormat, TextureUsages};

use crate::support::TestGpu;

pub const SIDE: usize = 200;
pub const DEPTH: TextureFormat = TextureFormat::Depth32Float;

/// The attachments of a render pass, [`SIDE`] pixels square.
#[derive(Clone, Copy)]
pub struct TestTarget {
    pub format: TextureFormat,
    pub samples: u32,
    /// What the depth attachment is cleared to, if there is one.
    pub depth: Option<f32>,
}

/// The pixels that were read back from a [`TestTarget`].
pub struct Picture {
    bytes: Vec<u8>,
    row_bytes: usize,
    pixel_bytes: usize,
}

impl Picture {
    pub fn bytes(&self, x: usize, y: usize) -> &[u8] {
        &self.bytes[y * self.row_bytes + x * self.pixel_bytes..][..self.pixel_bytes]
    }

    /// The first channel of an 8-bit picture.
    pub fn red(&self, x: usize, y: usize) -> f32 {
        f32::from(self.bytes(x, y)[0]) / 255.0
    }
}

impl TestTarget {
    pub const RGBA8: Self = Self { format: TextureFormat::Rgba8Unorm, samples: 1, depth: None };

    pub fn render(self, gpu: &TestGpu, draw: impl FnOnce(&mut wgpu::RenderPass)) -> Picture {
        let texture = |format, sample_count, usage| {
            let mut descriptor =
                segclip::texture_descriptor(SIDE as u32, SIDE as u32, format, TextureUsages::RENDER_ATTACHMENT | usage);
            descriptor.sample_count = sample_count;
            gpu.device.create_texture(&descriptor)
        };
        let result = texture(self.format, 1, TextureUsages::COPY_SRC);
        let [resolved, samples, depth] = [
            result.clone(),
            texture(self.format, self.samples, TextureUsages::empty()),
            texture(DEPTH, self.samples, TextureUsages::empty()),
        ]
        .map(|texture| texture.create_view(&Default::default()));
        let pixel_bytes = self.format.block_copy_size(None).unwrap() as usize;
        let row_bytes = (SIDE * pixel_bytes).next_multiple_of(256);
        let buffer = gpu.buffer(&vec![0u8; row_bytes * SIDE], BufferUsages::COPY_DST | BufferUsages::COPY_SRC);
        gpu.submit(|encoder| {
            draw(&mut encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                    view: if self.samples == 1 { &resolved } else { &samples },
                    depth_slice: None,
                    resolve_target: (self.samples > 1).then_some(&resolved),
                    ops: Default::default(),
                })],
                depth_stencil_attachment: self.depth.map(|clear| wgpu::RenderPassDepthStencilAttachment {
                    view: &depth,
                    depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(clear), store: wgpu::StoreOp::Store }),
                    stencil_ops: None,
                }),
                ..Default::default()
            }));
            let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes as u32), ..Default::default() };
            encoder.copy_texture_to_buffer(
                result.as_image_copy(),
                wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
                result.size(),
            );
        });
        Picture { bytes: gpu.read(&buffer), row_bytes, pixel_bytes }
    }

    /// Draws clip-space vertices with no help from segclip: lines in red, and triangles in green.
    pub fn draw_natively(
        self,
        gpu: &TestGpu,
        pass: &mut wgpu::RenderPass,
        topology: wgpu::PrimitiveTopology,
        vertices: &[Vec4],
    ) {
        let color = if topology == wgpu::PrimitiveTopology::LineList { "1, 0, 0, 1" } else { "0, 1, 0, 1" };
        let module = &gpu.module(&format!(
            "@vertex fn vertex(@location(0) clip: vec4f) -> @builtin(position) vec4f {{ return clip; }}
             @fragment fn fragment() -> @location(0) vec4f {{ return vec4f({color}); }}"
        ));
        let layout = wgpu::VertexBufferLayout {
            array_stride: 16,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4],
        };
        pass.set_pipeline(&gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[Some(layout)],
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(self.format.into())],
            }),
            primitive: wgpu::PrimitiveState { topology, ..Default::default() },
            depth_stencil: self.depth.map(|_| wgpu::DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(true),
                depth_compare: Some(wgpu::CompareFunction::Always),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        }));
        pass.set_vertex_buffer(0, gpu.buffer(vertices, BufferUsages::VERTEX).slice(..));
        pass.draw(0..vertices.len() as u32, 0..1);
    }
}
