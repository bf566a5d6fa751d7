//! Runs segclip on egui's device: a paint callback clips on egui's encoder, and draws in egui's render pass.
//!
//! A layer's draw sets the pipeline, vertex buffers 0 and 1, and bind group 3. Nothing has to be restored, because egui sets
//! all that it uses again after each callback.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use egui::epaint::ViewportInPixels;
use egui_wgpu::{
    Callback, CallbackResources, CallbackTrait, RenderState, ScreenDescriptor, WgpuConfiguration, WgpuSetup,
};
use segclip::{Clipper, Error, Layer, PixelRect, View, glam::DVec2, wgpu};

/// egui's own configuration, but with compute shaders on GL too, where egui asks only for WebGL2's limits.
/// Give it to eframe as `NativeOptions::wgpu_options`.
pub fn wgpu_options() -> WgpuConfiguration {
    let mut options = WgpuConfiguration::default();
    if let WgpuSetup::CreateNew(setup) = &mut options.wgpu_setup {
        let default_descriptor = Arc::clone(&setup.device_descriptor);
        setup.device_descriptor = Arc::new(move |adapter| wgpu::DeviceDescriptor {
            required_limits: wgpu::Limits::default().or_worse_values_from(&adapter.limits()),
            ..default_descriptor(adapter)
        });
    }
    options
}

/// The clipper that all widgets of this renderer share, so that each pipeline is compiled once.
pub(crate) fn shared_clipper(state: &RenderState) -> Result<Clipper, Error> {
    struct SharedClipper(Clipper);
    let resources: &mut CallbackResources = &mut state.renderer.write().callback_resources;
    if let Some(SharedClipper(clipper)) = resources.get() {
        return Ok(clipper.clone());
    }
    // If this does not compile, the lock file has two versions of wgpu. README.md says how to fix that.
    let clipper = Clipper::new(&state.device)?;
    resources.insert(SharedClipper(clipper.clone()));
    Ok(clipper)
}

/// What a widget shares with its paint callbacks.
pub(crate) struct SharedLayer {
    pub layer: Mutex<Layer>,
    /// The last error of a callback, which cannot return it. The next `show` does.
    pub error: Mutex<Option<Error>>,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The paint callback of one widget in one frame.
pub(crate) struct LineCallback {
    pub shared: Arc<SharedLayer>,
    pub rect: egui::Rect,
    /// The view of the whole widget, including any part that is off the screen.
    pub view: View,
    /// The widget's top left corner, in pixels of the screen.
    pub corner: DVec2,
}

impl LineCallback {
    pub fn into_shape(self) -> egui::PaintCallback {
        Callback::new_paint_callback(self.rect, self)
    }
}

impl CallbackTrait for LineCallback {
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
            *lock(&self.shared.error) = view.and_then(|view| lock(&self.shared.layer).prepare(encoder, &view)).err();
        }
        Vec::new()
    }

    fn paint(&self, _: egui::PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, _: &CallbackResources) {
        let mut error: MutexGuard<'_, Option<Error>> = lock(&self.shared.error);
        if error.is_none() {
            *error = lock(&self.shared.layer).draw(pass).err();
        }
    }
}
