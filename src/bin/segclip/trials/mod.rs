//! `segclip check` and `segclip bench`. The web page compiles this folder too, so nothing here prints, uses the
//! rest of the command, or blocks in a browser.

pub mod bench;
pub mod check;

use anyhow::Result;
use futures_channel::oneshot;
use segclip::{
    Error, Gpu,
    wgpu::{self, util::DeviceExt},
};

/// Whoever waits for a run.
pub trait Audience {
    /// The next line of the report.
    fn print(&mut self, line: &str) -> Result<()>;
    fn notice(&mut self, text: &str);
    fn progress(&mut self, done: usize, total: usize);
}

/// Records one frame, submits it, and waits for the device to finish.
async fn submit(gpu: &Gpu, record: impl FnOnce(&mut wgpu::CommandEncoder) -> Result<(), Error>) -> Result<()> {
    let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
    record(&mut encoder)?;
    finish(gpu, vec![encoder.finish()]).await
}

async fn finish(gpu: &Gpu, commands: Vec<wgpu::CommandBuffer>) -> Result<()> {
    let (sender, done) = oneshot::channel::<()>();
    gpu.queue().submit(commands);
    gpu.queue().on_submitted_work_done(move || _ = sender.send(()));
    if !cfg!(target_arch = "wasm32") {
        gpu.device().poll(wgpu::PollType::wait_indefinitely())?;
    }
    Ok(done.await?)
}

async fn read<T: bytemuck::Pod>(gpu: &Gpu, source: &wgpu::Buffer) -> Result<Vec<T>> {
    let landing: wgpu::Buffer =
        buffer(gpu, source.size() as usize, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
    let (sender, mapped) = oneshot::channel::<Result<(), wgpu::BufferAsyncError>>();
    let copy = |encoder: &mut wgpu::CommandEncoder| {
        encoder.copy_buffer_to_buffer(source, 0, &landing, 0, None);
        encoder.map_buffer_on_submit(&landing, wgpu::MapMode::Read, .., move |result| _ = sender.send(result));
        Ok(())
    };
    submit(gpu, copy).await?;
    mapped.await??;
    Ok(landing.get_mapped_range(..)?.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect())
}

fn buffer(gpu: &Gpu, size: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
    gpu.device().create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: size as u64,
        usage,
        mapped_at_creation: false,
    })
}

/// A buffer of an app's own.
fn storage<T: bytemuck::Pod>(gpu: &Gpu, contents: &[T]) -> wgpu::Buffer {
    let (contents, usage) = (bytemuck::cast_slice(contents), wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::VERTEX);
    gpu.device().create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
}

pub fn describe(adapter: &wgpu::Adapter) -> String {
    let info: wgpu::AdapterInfo = adapter.get_info();
    let kind: &str = match info.device_type {
        wgpu::DeviceType::Cpu => "software",
        wgpu::DeviceType::DiscreteGpu => "discrete GPU",
        wgpu::DeviceType::IntegratedGpu => "integrated GPU",
        wgpu::DeviceType::VirtualGpu => "virtual GPU",
        wgpu::DeviceType::Other => "unknown kind",
    };
    let driver = format!("{} {}", info.driver, info.driver_info);
    let facts: [&str; 4] = [&info.name, info.backend.to_str(), kind, driver.trim()];
    facts.into_iter().filter(|fact| !fact.is_empty()).collect::<Vec<&str>>().join(", ")
}
