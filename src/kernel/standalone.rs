//! Opens an adapter and a device for scripts, tests and examples that have none, and clips on it in one call.

use super::{
    job::Job,
    options::{JobOptions, Order},
    segments::Segments,
};
use crate::{
    Error,
    geometry::{Clipped, Lines},
    gpu::{Clipper, upload::Uploader},
    view::View,
};

/// A device with default limits, its queue, and a [`Clipper`], for programs that have no wgpu setup.
///
/// It uses the wgpu backends that the program has turned on; segclip's `backends` feature turns on
/// all of them. `WGPU_BACKEND` and `WGPU_ADAPTER_NAME` choose among the adapters.
#[derive(Clone, Debug)]
pub struct Gpu {
    adapter: wgpu::Adapter,
    queue: wgpu::Queue,
    clipper: Clipper,
}

impl Gpu {
    /// Opens the best adapter. [`new`](Self::new) does the same and waits for it.
    pub async fn request() -> Result<Self, Error> {
        let no_adapter = |reason: String| Error::NoAdapter { reason };
        if wgpu::Instance::enabled_backend_features().is_empty() {
            return Err(no_adapter("wgpu was built with no backend; turn on segclip's `backends` feature".into()));
        }
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let adapter: wgpu::Adapter = choose_adapter(&instance).await.map_err(no_adapter)?;
        // A compatibility adapter may offer less than the defaults, and still enough.
        let required_limits = wgpu::Limits::default().or_worse_values_from(&adapter.limits());
        let required_features: wgpu::Features = adapter.features() & wgpu::Features::TIMESTAMP_QUERY;
        let (device, queue): (wgpu::Device, wgpu::Queue) = adapter
            .request_device(&wgpu::DeviceDescriptor { required_features, required_limits, ..Default::default() })
            .await
            .map_err(|error| no_adapter(format!("{} gave no device: {error}", adapter.get_info().name)))?;
        Ok(Self { adapter, queue, clipper: Clipper::new(&device)? })
    }

    /// The adapter that was chosen.
    pub fn adapter(&self) -> &wgpu::Adapter {
        &self.adapter
    }

    /// The device. It has timestamp queries if the adapter does.
    pub fn device(&self) -> &wgpu::Device {
        &self.clipper.device.raw
    }

    /// Its queue.
    pub fn queue(&self) -> &wgpu::Queue {
        &self.queue
    }

    /// A clipper on that device.
    pub fn clipper(&self) -> &Clipper {
        &self.clipper
    }

    /// Uploads, clips, waits and reads back. The result is in source order and has details.
    pub async fn clip_async(&self, lines: Lines<'_>, view: &View) -> Result<Clipped, Error> {
        let segments: Segments =
            Segments::upload_without_bounds(&self.clipper, &Uploader::new(&self.clipper.device, &self.queue), lines)?;
        let mut job = Job::new(&segments, JobOptions::default().with_order(Order::Source).with_details())?;
        let mut encoder: wgpu::CommandEncoder = self.clipper.device.encoder();
        job.encode(&mut encoder, view)?;
        self.clipper.device.submit("commands", &self.queue, encoder)?;
        job.output().read_async(&self.queue).await
    }
}

// wgpu has a helper for this, but it panics when no name matches.
async fn choose_adapter(instance: &wgpu::Instance) -> Result<wgpu::Adapter, String> {
    let Some(wanted) = std::env::var("WGPU_ADAPTER_NAME").ok().filter(|name| !name.is_empty()) else {
        let power_preference: wgpu::PowerPreference =
            wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
        let found =
            instance.request_adapter(&wgpu::RequestAdapterOptions { power_preference, ..Default::default() }).await;
        return found.map_err(|_| match std::env::var("WGPU_BACKEND") {
            Ok(backend) => format!("none was found with WGPU_BACKEND={backend}"),
            Err(_) if cfg!(target_arch = "wasm32") => "this browser offers no WebGPU adapter".into(),
            Err(_) => "no Vulkan, Metal, DX12 or GL driver was found".into(),
        });
    };
    let adapters: Vec<wgpu::Adapter> = instance.enumerate_adapters(wgpu::Backends::all()).await;
    let names: Vec<String> = adapters.iter().map(|adapter| adapter.get_info().name).collect();
    match names.iter().position(|name| name.to_lowercase().contains(&wanted.to_lowercase())) {
        Some(index) => Ok(adapters[index].clone()),
        None => Err(format!("WGPU_ADAPTER_NAME={wanted} matches none of {names:?}")),
    }
}

#[cfg(not(target_arch = "wasm32"))]
impl Gpu {
    /// The blocking version of [`request`](Self::request). It is not available in a browser.
    pub fn new() -> Result<Self, Error> {
        pollster::block_on(Self::request())
    }

    /// The blocking version of [`clip_async`](Self::clip_async). It is not available in a browser.
    pub fn clip(&self, lines: Lines<'_>, view: &View) -> Result<Clipped, Error> {
        pollster::block_on(self.clip_async(lines, view))
    }
}

/// [`Gpu::new`] and [`Gpu::clip`] in one call. Opening a device is slow, so keep a [`Gpu`] to clip again.
#[cfg(not(target_arch = "wasm32"))]
pub fn clip_on_gpu(lines: Lines<'_>, view: &View) -> Result<Clipped, Error> {
    Gpu::new()?.clip(lines, view)
}

/// [`Gpu::request`] and [`Gpu::clip_async`] in one call.
pub async fn clip_on_gpu_async(lines: Lines<'_>, view: &View) -> Result<Clipped, Error> {
    Gpu::request().await?.clip_async(lines, view).await
}
