//! Particle trails that a compute shader writes and a `Layer` draws, in one encoder, as an animated PNG.
//! Usage: `trails [FILE.png [FRAMES]]`.

use std::{error::Error, fs::File};

use segclip::{
    Blend, Gpu, IndexBuffer, Layer, Lens, Lines, Offscreen, Style, Topology, VertexBuffer, View, Viewport, WidthUnit,
    glam::{DVec3, Vec3},
    wgpu::{self, BufferUsages, util::DeviceExt},
};

const SIZE: Viewport = Viewport::new(1200, 640);
const BACKGROUND: wgpu::Color = wgpu::Color { r: 0.002, g: 0.003, b: 0.009, a: 1.0 };
const PARTICLES: u32 = 12 * 64;
const TRAIL_VERTICES: u32 = 48;
const VERTICES: u32 = PARTICLES * TRAIL_VERTICES;
const VERTEX_BYTES: u32 = 32;

/// Each invocation moves one particle through Lorenz's attractor, and writes its trail from tail to head.
const PARTICLES_WGSL: &str = "
struct Vertex { position: vec3f, width: f32, color: vec4f }

override TRAIL_VERTICES: u32;
const TIME_STEP: f32 = 0.006;
@group(0) @binding(0) var<storage, read_write> vertices: array<Vertex>;

fn velocity(p: vec3f) -> vec3f {
    return vec3f(10.0 * (p.y - p.x), p.x * (28.0 - p.z) - p.y, p.x * p.y - 8.0 / 3.0 * p.z);
}

fn advance(p: vec3f) -> vec3f {
    return p + TIME_STEP * velocity(p + 0.5 * TIME_STEP * velocity(p));
}

@compute @workgroup_size(64)
fn move_particles(@builtin(global_invocation_id) id: vec3u) {
    let tail: u32 = id.x * TRAIL_VERTICES;
    var position: vec3f = vertices[tail + 1u].position;
    if vertices[tail + 1u].width == 0.0 {
        // The buffer is new. Scatter the particles, and let them settle on the attractor.
        position = 30.0 * sin(f32(id.x + 1u) * vec3f(1.1, 2.3, 3.7));
        for (var step: u32 = 0u; step < 600u + id.x; step++) {
            position = advance(position);
        }
    }
    for (var index: u32 = 0u; index < TRAIL_VERTICES; index++) {
        let along: f32 = f32(index) / f32(TRAIL_VERTICES - 1u);
        let heat: f32 = smoothstep(30.0, 190.0, length(velocity(position)));
        let hue: vec3f = mix(vec3f(1.0, 0.2, 0.03), vec3f(0.03, 0.3, 1.0), heat);
        let spark: f32 = pow(along, 60.0);
        let color: vec4f = vec4f(hue + 0.6 * spark, 0.4 * along * along + 0.6 * spark);
        vertices[tail + index] = Vertex(position, 0.02 + 0.06 * along + 0.08 * spark, color);
        position = advance(position);
    }
}";

/// The app's own compute work.
struct Particles {
    vertices: wgpu::Buffer,
    pipeline: wgpu::ComputePipeline,
    bind_group: wgpu::BindGroup,
}

impl Particles {
    fn new(device: &wgpu::Device) -> Self {
        let vertices: wgpu::Buffer = storage_buffer(device, &vec![0; (VERTICES * VERTEX_BYTES) as usize]);
        let source = wgpu::ShaderSource::Wgsl(PARTICLES_WGSL.into());
        let constants: &[(&str, f64)] = &[("TRAIL_VERTICES", TRAIL_VERTICES.into())];
        let pipeline: wgpu::ComputePipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some("particles"),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: None,
            layout: None,
            compilation_options: wgpu::PipelineCompilationOptions { constants, ..Default::default() },
            cache: None,
        });
        let bind_group: wgpu::BindGroup = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: vertices.as_entire_binding() }],
        });
        Self { vertices, pipeline, bind_group }
    }

    fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        let mut pass: wgpu::ComputePass<'_> = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bind_group, &[]);
        pass.dispatch_workgroups(PARTICLES / 64, 1, 1);
    }
}

fn storage_buffer(device: &wgpu::Device, contents: &[u8]) -> wgpu::Buffer {
    device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage: BufferUsages::STORAGE })
}

fn main() -> Result<(), Box<dyn Error>> {
    let gpu = Gpu::new()?;
    let particles = Particles::new(gpu.device());
    let picture = Offscreen::new(gpu.clipper(), SIZE)?;
    let mut layer = Layer::new(gpu.clipper(), picture.target())?;

    let along_x = (-60..=60).flat_map(|index| [-300.0, 300.0].map(|x| Vec3::new(x, 5.0 * index as f32, 0.0)));
    let grid: Vec<Vec3> = along_x.clone().chain(along_x.map(|point| Vec3::new(point.y, point.x, 0.0))).collect();
    layer.add(Lines::new(Topology::List, &grid)?, Style::new(1.0, [0.1, 0.2, 0.5, 0.3]).with_fade(40.0..170.0))?;

    // All trails are one object. A restart index ends each of them.
    let trail = |particle: u32| (particle * TRAIL_VERTICES..(particle + 1) * TRAIL_VERTICES).chain([u32::MAX]);
    let indices: Vec<u32> = (0..PARTICLES).flat_map(trail).collect();
    let index_buffer: wgpu::Buffer = storage_buffer(gpu.device(), bytemuck::cast_slice(&indices));
    layer.add_indexed_buffer(
        Topology::Strip,
        VertexBuffer::new(&particles.vertices, VERTICES)
            .with_stride(VERTEX_BYTES)
            .with_widths_at(12)
            .with_colors_at(16),
        IndexBuffer::new(&index_buffer, wgpu::IndexFormat::Uint32, indices.len() as u32),
        Style::new(0.1, [1.0; 4]).with_width_unit(WidthUnit::World).with_blend(Blend::Additive),
    )?;

    let path: String = std::env::args().nth(1).unwrap_or_else(|| "trails.png".into());
    let frames: u32 = std::env::args().nth(2).map_or(Ok(24), |word| word.parse())?;
    let mut png = png::Encoder::new(File::create(&path)?, SIZE.width, SIZE.height);
    png.set_color(png::ColorType::Rgba);
    png.set_animated(frames, 0)?;
    png.set_frame_delay(1, 24)?;
    let mut animation: png::Writer<File> = png.write_header()?;

    let view =
        View::look_at([42.0, -44.0, 30.0], [0.0, 0.0, 23.0], DVec3::Z, Lens::perspective(0.85, 1.0..500.0), SIZE)?;
    for _ in 0..frames {
        let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
        particles.encode(&mut encoder);
        layer.prepare(&mut encoder, &view)?;
        layer.draw(&mut picture.begin_pass(&mut encoder, BACKGROUND))?;
        gpu.queue().submit([encoder.finish()]);
        animation.write_image_data(&picture.read_blocking(gpu.queue())?)?;
    }
    animation.finish()?;
    println!("wrote {path}");
    Ok(())
}
