//! segclip on egui's device, on its encoder, and in its render pass.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use egui::epaint::ViewportInPixels;
use egui_wgpu::{
    Callback, CallbackResources, CallbackTrait, RenderState, ScreenDescriptor, WgpuConfiguration, WgpuSetup,
};
use segclip::{Clipper, Error, Layer, PixelRect, View, glam::DVec2, wgpu};

/// egui's own configuration, but with compute shaders on GL too, where egui asks only for WebGL2's limits.
/// Give it to eframe as `NativeOptions::wgpu_options`.
pub fn wgpu_options() -> WgpuConfiguration {
    let mut options: WgpuConfiguration = WgpuConfiguration::default();
    if let WgpuSetup::CreateNew(setup) = &mut options.wgpu_setup {
        let usual = Arc::clone(&setup.device_descriptor);
        setup.device_descriptor = Arc::new(move |adapter| wgpu::DeviceDescriptor {
            required_limits: wgpu::Limits::default().or_worse_values_from(&adapter.limits()),
            ..usual(adapter)
        });
    }
    options
}

/// The one that all widgets of this renderer share, and with it their pipelines.
pub(crate) fn clipper(state: &RenderState) -> Result<Clipper, Error> {
    struct Shared(Clipper);
    let resources: &mut CallbackResources = &mut state.renderer.write().callback_resources;
    if let Some(Shared(clipper)) = resources.get() {
        return Ok(clipper.clone());
    }
    // If this does not compile, there are two versions of wgpu. README.md has the cure.
    Clipper::new(&state.device).inspect(|clipper| drop(resources.insert(Shared(clipper.clone()))))
}

pub(crate) struct Painter {
    pub layer: Mutex<Layer>,
    /// A callback cannot return one, so the next `show` does.
    pub error: Mutex<Option<Error>>,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) struct Frame {
    pub painter: Arc<Painter>,
    pub rect: egui::Rect,
    /// The whole widget's, whose top left corner is at this pixel of the screen.
    pub view: View,
    pub corner: DVec2,
}

impl Frame {
    pub fn into_shape(self) -> egui::PaintCallback {
        Callback::new_paint_callback(self.rect, self)
    }
}

impl CallbackTrait for Frame {
    fn prepare(
        &self,
        _: &wgpu::Device,
        _: &wgpu::Queue,
        screen: &ScreenDescriptor,
        encoder: &mut wgpu::CommandEncoder,
        _: &mut CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        // egui gives the pass only the part of the widget that is on the screen.
        let ViewportInPixels { left_px, top_px, width_px, height_px, .. } =
            ViewportInPixels::from_points(&self.rect, screen.pixels_per_point, screen.size_in_pixels);
        if width_px > 0 && height_px > 0 {
            let min: DVec2 = DVec2::new(left_px.into(), top_px.into()) - self.corner;
            let shown: PixelRect = PixelRect::from_corners(min, min + DVec2::new(width_px.into(), height_px.into()));
            let view: Result<View, Error> = self.view.cropped(shown).map_err(Error::from);
            *lock(&self.painter.error) = view.and_then(|view| lock(&self.painter.layer).prepare(encoder, &view)).err();
        }
        Vec::new()
    }

    fn paint(&self, _: egui::PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, _: &CallbackResources) {
        let mut error: MutexGuard<'_, Option<Error>> = lock(&self.painter.error);
        if error.is_none() {
            *error = lock(&self.painter.layer).draw(pass).err();
        }
    }
}
