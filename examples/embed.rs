//! An app with its own device and buffer. Its compute pass animates the lines, two views clip them,
//! and one render pass draws both, all in one submit. Usage: `embed [FILE.png]`.

use std::{error::Error, fs::File};

use segclip::{
    Clipper, Job, JobOptions, Lens, LineRenderer, Offscreen, Pen, RenderTarget, Segments, Style, Topology,
    VertexBuffer, View, Viewport,
    wgpu::{self, BufferUsages},
};

const VERTICES: u32 = 64 * 256;
const PANE: Viewport = Viewport::new(640, 480);
const SIZE: Viewport = Viewport::new(2 * PANE.width, PANE.height);
const BACKGROUND: wgpu::Color = wgpu::Color { r: 0.002, g: 0.003, b: 0.009, a: 1.0 };

/// 64 rows of 256 vertices that ripple. The last of each row is NaN, which breaks the strip there.
const RIPPLE: &str = "
@group(0) @binding(0) var<uniform> time: f32;
@group(0) @binding(1) var<storage, read_write> vertices: array<vec3u>;

@compute @workgroup_size(256)
fn ripple(@builtin(workgroup_id) row: vec3u, @builtin(local_invocation_index) column: u32) {
    let ground: vec2f = vec2f(f32(column) / 16.0, f32(row.x) / 4.0) - 8.0;
    let height: f32 = 2.0 * sin(2.0 * length(ground) - time) / (1.5 + length(ground));
    let bits: vec3u = bitcast<vec3u>(vec3f(ground.x, height, ground.y));
    vertices[row.x * 256u + column] = select(bits, vec3u(0x7fc00000u), column == 255u);
}";

/// The app's own compute work.
struct Ripple {
    time: wgpu::Buffer,
    vertices: wgpu::Buffer,
    pipeline: wgpu::ComputePipeline,
    bind_group: wgpu::BindGroup,
}

impl Ripple {
    fn new(device: &wgpu::Device) -> Self {
        let buffer = |size: u64, usage: BufferUsages| {
            device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
        };
        let time: wgpu::Buffer = buffer(4, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let vertices: wgpu::Buffer = buffer(16 * u64::from(VERTICES), BufferUsages::STORAGE);
        let source = wgpu::ShaderSource::Wgsl(RIPPLE.into());
        let pipeline: wgpu::ComputePipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some("ripple"),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: Some("ripple"),
            layout: None,
            compilation_options: Default::default(),
            cache: None,
        });
        let bind_group: wgpu::BindGroup = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &[
                wgpu::BindGroupEntry { binding: 0, resource: time.as_entire_binding() },
                wgpu::BindGroupEntry { binding: 1, resource: vertices.as_entire_binding() },
            ],
        });
        Self { time, vertices, pipeline, bind_group }
    }

    fn encode(&self, queue: &wgpu::Queue, encoder: &mut wgpu::CommandEncoder, time: f32) {
        queue.write_buffer(&self.time, 0, &time.to_le_bytes());
        let mut pass: wgpu::ComputePass<'_> = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bind_group, &[]);
        pass.dispatch_workgroups(VERTICES / 256, 1, 1);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter: wgpu::Adapter =
        pollster::block_on(wgpu::util::initialize_adapter_from_env_or_default(&instance, None))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let ripple = Ripple::new(&device);

    // Once: segclip reads the app's buffer where it is. Each view has a job.
    let clipper = Clipper::new(&device)?;
    let vertices = VertexBuffer::new(&ripple.vertices, VERTICES).with_stride(16);
    let segments = Segments::from_buffer(&clipper, Topology::Strip, vertices)?;
    let mut jobs: [Job; 2] = [Job::new(&segments, JobOptions::default())?, Job::new(&segments, JobOptions::default())?];
    let renderer = LineRenderer::new(&clipper, RenderTarget::new(Offscreen::FORMAT))?;
    let pen = Pen::new(&clipper, Style::new(1.5, [0.2, 0.8, 1.0, 1.0]))?;
    let picture = Offscreen::new(&clipper, SIZE)?;

    for frame in 0..30 {
        let time = f64::from(frame) / 10.0;
        let look =
            |eye: [f64; 3], lens: Lens| View::look_at(eye, [0.0; 3], [0.0, 1.0, 0.0], lens, PANE)?.with_margin(2.0);
        let views: [View; 2] = [
            look([time, 2.0, 4.0], Lens::perspective(1.2, 0.1..f64::INFINITY))?,
            look([4.0, 7.0, 10.0], Lens::parallel(16.0, 0.0..40.0))?,
        ];

        let mut encoder: wgpu::CommandEncoder = device.create_command_encoder(&Default::default());
        ripple.encode(&queue, &mut encoder, time as f32);
        for (job, view) in jobs.iter_mut().zip(&views) {
            job.encode(&mut encoder, view)?;
        }
        let mut pass: wgpu::RenderPass<'_> = picture.begin_pass(&mut encoder, BACKGROUND);
        for (left, job) in [0, PANE.width].into_iter().zip(&jobs) {
            pass.set_viewport(left as f32, 0.0, PANE.width as f32, PANE.height as f32, 0.0, 1.0);
            renderer.draw(&mut pass, job.output(), &pen)?;
        }
        drop(pass);
        queue.submit([encoder.finish()]);
    }

    let path: String = std::env::args().nth(1).unwrap_or_else(|| "embed.png".into());
    let mut png = png::Encoder::new(File::create(&path)?, SIZE.width, SIZE.height);
    png.set_color(png::ColorType::Rgba);
    png.write_header()?.write_image_data(&picture.read_blocking(&queue)?)?;
    println!("wrote {path}");
    Ok(())
}
