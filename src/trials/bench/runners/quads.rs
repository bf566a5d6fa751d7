//! The baseline of a whole frame: wide lines as engines draw them, with one instanced quad for every segment.

use wgpu::util::DeviceExt;

use crate::{
    Gpu, Offscreen, Topology,
    trials::{
        bench::{dispatch::buffer_entry, scenes::Workload},
        device::create_input_buffer,
    },
};

const VERTEX_BYTES: u64 = size_of::<[f32; 3]>() as u64;

/// What a pixel gets where quads overlap.
#[derive(Clone, Copy)]
pub enum QuadOverlap {
    /// Each is blended over the last, as engines do, so that their soft edges add up.
    Blended,
    /// The greatest coverage of any of them.
    Greatest,
}

/// Draws a workload with `quads.wgsl`.
pub struct QuadRenderer {
    pipeline: wgpu::RenderPipeline,
    bind_group: wgpu::BindGroup,
    matrix: wgpu::Buffer,
    vertices: wgpu::Buffer,
    segment_count: u32,
}

impl QuadRenderer {
    pub fn new(gpu: &Gpu, workload: &Workload, overlap: QuadOverlap) -> Self {
        let device: &wgpu::Device = gpu.device();
        let module: &wgpu::ShaderModule =
            &device.create_shader_module(wgpu::include_wgsl!("../../../../shaders/trials/quads.wgsl"));
        let array_stride: u64 = if workload.topology == Topology::Strip { VERTEX_BYTES } else { 2 * VERTEX_BYTES };
        let attributes = [wgpu::vertex_attr_array![0 => Float32x3], wgpu::vertex_attr_array![1 => Float32x3]];
        let buffers = attributes.each_ref().map(|attributes| {
            Some(wgpu::VertexBufferLayout { array_stride, step_mode: wgpu::VertexStepMode::Instance, attributes })
        });
        let greatest = wgpu::BlendComponent {
            src_factor: wgpu::BlendFactor::One,
            dst_factor: wgpu::BlendFactor::One,
            operation: wgpu::BlendOperation::Max,
        };
        let blend = Some(match overlap {
            QuadOverlap::Blended => wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING,
            QuadOverlap::Greatest => wgpu::BlendState { color: greatest, alpha: greatest },
        });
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
            // The timer binds it as a storage buffer.
            usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::STORAGE,
        });
        let bind_group: wgpu::BindGroup = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &[buffer_entry(0, &matrix)],
        });
        Self {
            pipeline,
            bind_group,
            matrix,
            vertices: create_input_buffer(gpu, &workload.vertices),
            segment_count: workload.segment_count() as u32,
        }
    }

    /// A buffer that a draw uses, for the timer's passes to depend on.
    pub fn dependency_buffer(&self) -> wgpu::Buffer {
        self.matrix.clone()
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bind_group, &[]);
        // The same buffer, one vertex later, gives each instance the end of its segment.
        pass.set_vertex_buffer(0, self.vertices.slice(..));
        pass.set_vertex_buffer(1, self.vertices.slice(VERTEX_BYTES..));
        pass.draw(0..4, 0..self.segment_count);
    }
}
