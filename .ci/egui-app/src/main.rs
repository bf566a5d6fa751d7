//! An egui app on wgpu 30 that lends segclip its device, encoder and render pass, and checks the picture.

use std::error::Error;

use egui_wgpu::{Callback, CallbackResources, CallbackTrait, RenderState, ScreenDescriptor, WgpuConfiguration};
use segclip::{
    Clipper, Job, JobOptions, Lens, LineRenderer, Lines, Pen, RenderTarget, Segments, Style, Topology, View, Viewport,
};
use wgpu::{BufferUsages, TextureUsages};

const SIDE: u32 = 64;
const SCREEN: ScreenDescriptor = ScreenDescriptor { size_in_pixels: [SIDE; 2], pixels_per_point: 1.0 };

struct Wireframe {
    job: Job,
    renderer: LineRenderer,
    pen: Pen,
}

struct Pane {
    view: View,
}

impl CallbackTrait for Pane {
    fn prepare(
        &self,
        _: &wgpu::Device,
        _: &wgpu::Queue,
        _: &ScreenDescriptor,
        encoder: &mut wgpu::CommandEncoder,
        resources: &mut CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        let wireframe: &mut Wireframe = resources.get_mut().expect("main stored it");
        wireframe.job.encode(encoder, &self.view).expect("the job encodes");
        Vec::new()
    }

    fn paint(&self, _: egui::PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, resources: &CallbackResources) {
        let Wireframe { job, renderer, pen } = resources.get().expect("main stored it");
        renderer.draw(pass, job.output(), pen).expect("the pen suits the output");
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let config: WgpuConfiguration = WgpuConfiguration::default();
    let instance: wgpu::Instance = pollster::block_on(config.wgpu_setup.new_instance());
    let state: RenderState = pollster::block_on(RenderState::create(&config, &instance, None, Default::default()))?;

    // From the middle of the picture, past the eye on the right.
    let points: [[f32; 3]; 2] = [[0.0, 0.0, -4.0], [2.0, 0.0, 4.0]];
    let clipper: Clipper = Clipper::new(&state.device)?;
    let segments: Segments = Segments::upload(&clipper, &state.queue, Lines::new(Topology::List, &points)?)?;
    state.renderer.write().callback_resources.insert(Wireframe {
        job: Job::new(&segments, JobOptions::default())?,
        renderer: LineRenderer::new(&clipper, RenderTarget::new(state.target_format))?,
        pen: Pen::new(&clipper, Style::new(4.0, [0.0, 1.0, 0.0, 1.0]))?,
    });

    let lens: Lens = Lens::perspective(1.5, 0.1..10.0);
    let view: View = View::look_at([0.0; 3], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], lens, Viewport::new(SIDE, SIDE))?;
    let rect: egui::Rect = egui::Rect::from_min_size(egui::Pos2::ZERO, egui::Vec2::splat(SIDE as f32));
    let context: egui::Context = egui::Context::default();
    let mut output: egui::FullOutput = context.run_ui(Default::default(), |ui| {
        ui.painter().add(Callback::new_paint_callback(rect, Pane { view }));
    });
    output.textures_delta.clear();

    let pixels: Vec<u8> = render(&state, &context.tessellate(output.shapes, 1.0))?;
    let green = |x: u32, y: u32| -> u8 { pixels[4 * (y * SIDE + x) as usize + 1] };
    assert_eq!([green(16, 32), green(40, 32), green(63, 32), green(40, 20)], [0, 255, 255, 0]);
    println!("egui-wgpu drew segclip's line on {}", state.adapter.get_info().name);
    Ok(())
}

/// Has egui draw into a texture, and returns its bytes.
fn render(state: &RenderState, primitives: &[egui::ClippedPrimitive]) -> Result<Vec<u8>, Box<dyn Error>> {
    let RenderState { device, queue, renderer, .. } = state;
    let target: wgpu::Texture = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: state.target_format,
        usage: TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC,
        view_formats: &[],
    });
    let buffer: wgpu::Buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: (4 * SIDE * SIDE).into(),
        usage: BufferUsages::COPY_DST | BufferUsages::MAP_READ,
        mapped_at_creation: false,
    });

    let mut encoder: wgpu::CommandEncoder = device.create_command_encoder(&Default::default());
    renderer.write().update_buffers(device, queue, &mut encoder, primitives, &SCREEN);
    let pass: wgpu::RenderPass<'_> = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: &target.create_view(&Default::default()),
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        })],
        ..Default::default()
    });
    renderer.read().render(&mut pass.forget_lifetime(), primitives, &SCREEN);
    let layout: wgpu::TexelCopyBufferLayout =
        wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIDE), ..Default::default() };
    let landing: wgpu::TexelCopyBufferInfo<'_> = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
    encoder.copy_texture_to_buffer(target.as_image_copy(), landing, target.size());
    encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., drop);
    queue.submit([encoder.finish()]);
    device.poll(wgpu::PollType::wait_indefinitely())?;
    Ok(buffer.get_mapped_range(..)?.to_vec())
}
