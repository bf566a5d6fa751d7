//! The wgpu calls that an app would make for itself: creating buffers, submitting, and reading back. Waiting is
//! asynchronous, because a browser cannot block.

use anyhow::Result;
use futures_channel::oneshot;
use wgpu::{BufferUsages, util::DeviceExt};

use crate::{Error, Gpu};

/// Records one command buffer, submits it, and waits for the device to finish.
pub async fn submit(gpu: &Gpu, record: impl FnOnce(&mut wgpu::CommandEncoder) -> Result<(), Error>) -> Result<()> {
    let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
    record(&mut encoder)?;
    gpu.queue().submit([encoder.finish()]);
    wait_for_device(gpu).await
}

/// Waits until the device has finished all that was submitted.
pub async fn wait_for_device(gpu: &Gpu) -> Result<()> {
    let (sender, done) = oneshot::channel::<()>();
    gpu.queue().on_submitted_work_done(move || _ = sender.send(()));
    if !cfg!(target_arch = "wasm32") {
        gpu.device().poll(wgpu::PollType::wait_indefinitely())?;
    }
    Ok(done.await?)
}

/// Copies all of a buffer to the host.
pub async fn read_buffer<T: bytemuck::Pod>(gpu: &Gpu, source: &wgpu::Buffer) -> Result<Vec<T>> {
    let staging: wgpu::Buffer =
        create_buffer(gpu, source.size() as usize, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
    let (sender, mapped) = oneshot::channel::<Result<(), wgpu::BufferAsyncError>>();
    let copy = |encoder: &mut wgpu::CommandEncoder| {
        encoder.copy_buffer_to_buffer(source, 0, &staging, 0, None);
        encoder.map_buffer_on_submit(&staging, wgpu::MapMode::Read, .., move |result| _ = sender.send(result));
        Ok(())
    };
    submit(gpu, copy).await?;
    mapped.await??;
    Ok(staging.get_mapped_range(..)?.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect())
}

/// Creates a buffer of `size` zero bytes.
pub fn create_buffer(gpu: &Gpu, size: usize, usage: BufferUsages) -> wgpu::Buffer {
    gpu.device().create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: size as u64,
        usage,
        mapped_at_creation: false,
    })
}

/// Creates a buffer with these contents, which can be bound as a storage buffer or as a vertex buffer.
pub fn create_input_buffer<T: bytemuck::Pod>(gpu: &Gpu, contents: &[T]) -> wgpu::Buffer {
    gpu.device().create_buffer_init(&wgpu::util::BufferInitDescriptor {
        label: None,
        contents: bytemuck::cast_slice(contents),
        usage: BufferUsages::STORAGE | BufferUsages::VERTEX,
    })
}
