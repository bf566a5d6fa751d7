//! Fly through a city of over a million segments. Usage: `viewer [FRAMES]`, to quit after that many.

mod camera;
mod city;

use std::{sync::Arc, time::Instant};

use camera::FlyCamera;
use segclip::{
    Clipper, JobOptions, LineRenderer, Pen, Readback, RenderTarget, Scene, SceneJob, Style, Viewport,
    wgpu::{self, CurrentSurfaceTexture},
};
use winit::{
    application::ApplicationHandler,
    dpi::{LogicalSize, PhysicalSize},
    event::{KeyEvent, WindowEvent},
    event_loop::{ActiveEventLoop, EventLoop},
    keyboard::{KeyCode, PhysicalKey},
    window::{Window, WindowId},
};

type Fallible<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The window, and everything that draws a frame in it.
struct Viewer {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    device: wgpu::Device,
    queue: wgpu::Queue,
    scene: Scene,
    job: SceneJob,
    renderer: LineRenderer,
    pen: Pen,
    readback: Readback,
    camera: FlyCamera,
    last_frame: Instant,
}

impl Viewer {
    fn new(events: &ActiveEventLoop) -> Fallible<Self> {
        let window: Arc<Window> = Arc::new(events.create_window(
            Window::default_attributes().with_title("segclip").with_inner_size(LogicalSize::new(1280, 720)),
        )?);
        let display: Box<_> = Box::new(events.owned_display_handle());
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(display));
        let surface: wgpu::Surface<'static> = instance.create_surface(Arc::clone(&window))?;
        let adapter: wgpu::Adapter =
            pollster::block_on(wgpu::util::initialize_adapter_from_env_or_default(&instance, Some(&surface)))?;
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
        let config: wgpu::SurfaceConfiguration =
            surface.get_default_config(&adapter, 1, 1).ok_or("the adapter cannot draw to this window")?;
        surface.configure(&device, &config);

        let clipper = Clipper::new(&device)?;
        let scene: Scene = city::city()?.build(&clipper, &queue)?;
        let job = SceneJob::new(&scene, JobOptions::default())?;
        let renderer = LineRenderer::new(&clipper, RenderTarget::new(config.format))?;
        let pen = Pen::new(&clipper, Style::new(1.0, [1.0, 0.6, 0.2, 0.6]))?;
        let (readback, camera, last_frame) = (Readback::new(), FlyCamera::new(), Instant::now());
        Ok(Self { window, surface, config, device, queue, scene, job, renderer, pen, readback, camera, last_frame })
    }

    /// Draws a frame, unless the window cannot be seen.
    fn draw(&mut self) -> Fallible {
        let seconds: f64 = std::mem::replace(&mut self.last_frame, Instant::now()).elapsed().as_secs_f64();
        let PhysicalSize { width, height } = self.window.inner_size();
        if width == 0 || height == 0 || self.window.is_minimized() == Some(true) {
            std::thread::sleep(std::time::Duration::from_millis(50));
            return Ok(());
        }
        if (width, height) != (self.config.width, self.config.height) {
            (self.config.width, self.config.height) = (width, height);
            self.surface.configure(&self.device, &self.config);
        }
        let frame: wgpu::SurfaceTexture = match self.surface.get_current_texture() {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => frame,
            CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded => return Ok(()),
            _ => {
                self.surface.configure(&self.device, &self.config);
                return Ok(());
            }
        };

        self.camera.fly(seconds.min(0.2));
        let mut encoder: wgpu::CommandEncoder = self.device.create_command_encoder(&Default::default());
        self.job.encode(&mut encoder, &self.scene, &self.camera.view(Viewport::new(width, height))?)?;
        let attachment = wgpu::RenderPassColorAttachment {
            view: &frame.texture.create_view(&Default::default()),
            depth_slice: None,
            resolve_target: None,
            ops: wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store: wgpu::StoreOp::Store },
        };
        let pass = wgpu::RenderPassDescriptor { color_attachments: &[Some(attachment)], ..Default::default() };
        self.renderer.draw(&mut encoder.begin_render_pass(&pass), self.job.output(), &self.pen)?;
        // Only the title needs the count, and it gets it a frame or two late.
        if !self.readback.is_busy() {
            self.readback.encode(&mut encoder, self.job.output())?;
        }
        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
        if let Some(clipped) = self.readback.poll(&self.queue)? {
            let (visible, all): (u32, u32) = (clipped.visible(), self.scene.segment_count());
            self.window.set_title(&format!("segclip: {visible} of {all} segments, {:.1} ms", seconds * 1e3));
        }
        Ok(())
    }
}

/// winit's application. It creates the [`Viewer`] once the event loop runs.
struct App {
    viewer: Option<Viewer>,
    frames_left: u64,
    outcome: Fallible,
}

impl ApplicationHandler for App {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        self.outcome = Viewer::new(events).map(|viewer| self.viewer = Some(viewer));
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(viewer) = &mut self.viewer else { return };
        match event {
            WindowEvent::CloseRequested => self.frames_left = 0,
            WindowEvent::KeyboardInput {
                event: KeyEvent { physical_key: PhysicalKey::Code(key), state, .. }, ..
            } => match key {
                KeyCode::Escape => self.frames_left = 0,
                _ if state.is_pressed() => viewer.camera.press(key),
                _ => viewer.camera.release(key),
            },
            WindowEvent::RedrawRequested if self.outcome.is_ok() => {
                self.outcome = viewer.draw();
                self.frames_left = self.frames_left.saturating_sub(1);
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        if self.frames_left == 0 || self.outcome.is_err() {
            self.viewer = None;
            events.exit();
        } else if let Some(viewer) = &self.viewer {
            viewer.window.request_redraw();
        }
    }
}

fn main() -> Fallible {
    println!("{}", camera::CONTROLS);
    let frames_left: u64 = std::env::args().nth(1).map_or(Ok(u64::MAX), |frames| frames.parse())?;
    let mut app = App { viewer: None, frames_left, outcome: Ok(()) };
    EventLoop::new()?.run_app(&mut app)?;
    app.outcome
}
