//! The app's own pass, which shades triangles and fills the depth buffer. It knows nothing of the edges.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};
use segclip::{
    Offscreen,
    glam::{DMat4, DVec3, DVec4, Vec3},
    wgpu::{self, util::DeviceExt},
};

use crate::CREASE_RADIANS;

const SHADER: &str = "
struct Camera { clip_from_world: mat4x4f, section: vec4f }
@group(0) @binding(0) var<uniform> camera: Camera;

struct Varyings {
    @builtin(position) position: vec4f,
    @location(0) normal: vec3f,
    @location(1) color: vec3f,
    @location(2) is_cap: f32,
    @location(3) kept: f32,
}

@vertex
fn vertex(@location(0) point: vec3f, @location(1) normal: vec3f, @location(2) color: vec3f, @location(3) is_cap: f32) -> Varyings {
    let kept: f32 = select(dot(camera.section, vec4f(point, 1.0)), 1.0, is_cap > 0.0);
    return Varyings(camera.clip_from_world * vec4f(point, 1.0), normal, color, is_cap, kept);
}

@fragment
fn fragment(input: Varyings) -> @location(0) vec4f {
    if input.kept < 0.0 {
        discard;
    }
    let light: f32 = 0.62 + 0.55 * dot(normalize(input.normal), normalize(vec3f(0.25, -0.45, 0.85)));
    let hatch: f32 = 0.55 + 0.9 * saturate(abs((input.position.x + input.position.y) % 10.0 - 5.0) - 0.5);
    return vec4f(input.color * select(light, hatch, input.is_cap > 0.0), 1.0);
}";

/// A triangle in the world.
pub struct Face {
    pub corners: [DVec3; 3],
    pub normal: DVec3,
    pub color: [f32; 3],
    /// A cap is hatched, and the section plane does not cut it.
    pub is_cap: bool,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Vertex {
    point: Vec3,
    normal: Vec3,
    color: [f32; 3],
    is_cap: f32,
}

/// Each corner's normal is the mean of those that meet there with no crease between them.
fn smooth_vertices(faces: &[Face]) -> Vec<Vertex> {
    let key = |corner: DVec3| corner.to_array().map(f64::to_bits);
    let mut normals: HashMap<[u64; 3], Vec<DVec3>> = HashMap::new();
    for face in faces {
        for corner in face.corners {
            normals.entry(key(corner)).or_default().push(face.normal);
        }
    }
    let vertices_of = |face: &Face| {
        face.corners.map(|corner| {
            let alike = normals[&key(corner)].iter().filter(|other| other.dot(face.normal) > CREASE_RADIANS.cos());
            let normal: Vec3 = alike.sum::<DVec3>().as_vec3();
            Vertex { point: corner.as_vec3(), normal, color: face.color, is_cap: face.is_cap.into() }
        })
    };
    faces.iter().flat_map(vertices_of).collect()
}

pub struct FacePass {
    pipeline: wgpu::RenderPipeline,
    camera: wgpu::BindGroup,
    vertices: wgpu::Buffer,
    vertex_count: u32,
}

impl FacePass {
    /// The matrix has reversed depth, as an [`Offscreen`] does.
    pub fn new(device: &wgpu::Device, faces: &[Face], clip_from_world: DMat4, section: [f64; 4]) -> Self {
        let module: wgpu::ShaderModule = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(SHADER.into()),
        });
        let layout = wgpu::VertexBufferLayout {
            array_stride: size_of::<Vertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x3, 3 => Float32],
        };
        let pipeline: wgpu::RenderPipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some("faces"),
            layout: None,
            vertex: wgpu::VertexState {
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[Some(layout)],
            },
            fragment: Some(wgpu::FragmentState {
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(Offscreen::FORMAT.into())],
            }),
            primitive: Default::default(),
            depth_stencil: Some(wgpu::DepthStencilState {
                format: wgpu::TextureFormat::Depth32Float,
                depth_write_enabled: Some(true),
                depth_compare: Some(wgpu::CompareFunction::Greater),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        let buffer = |contents: &[u8], usage: wgpu::BufferUsages| {
            device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
        };
        let camera: Vec<f32> =
            [&clip_from_world.as_mat4().to_cols_array()[..], &DVec4::from(section).as_vec4().to_array()].concat();
        let camera: wgpu::Buffer = buffer(bytemuck::cast_slice(&camera), wgpu::BufferUsages::UNIFORM);
        let vertices: Vec<Vertex> = smooth_vertices(faces);
        Self {
            camera: device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &pipeline.get_bind_group_layout(0),
                entries: &[wgpu::BindGroupEntry { binding: 0, resource: camera.as_entire_binding() }],
            }),
            pipeline,
            vertices: buffer(bytemuck::cast_slice(&vertices), wgpu::BufferUsages::VERTEX),
            vertex_count: vertices.len() as u32,
        }
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.camera, &[]);
        pass.set_vertex_buffer(0, self.vertices.slice(..));
        pass.draw(0..self.vertex_count, 0..1);
    }
}
