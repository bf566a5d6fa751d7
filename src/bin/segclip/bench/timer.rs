//! Submits frames, and times them on the host, and on the device where it has timestamp queries.

use std::time::Instant;

use anyhow::Result;
use segclip::{
    Error, Gpu,
    wgpu::{self, BufferUsages},
};

use super::rivals::buffer;

pub struct Timer<'a> {
    gpu: &'a Gpu,
    stamps: Option<Stamps>,
    /// The host's time for a frame whose times have not been taken.
    host_seconds: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Times {
    pub host_seconds: Option<f64>,
    pub device_seconds: Option<f64>,
}

struct Stamps {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    landing: wgpu::Buffer,
}

impl Stamps {
    /// An empty pass, since not every device can write a timestamp outside one.
    fn write(&self, encoder: &mut wgpu::CommandEncoder, beginning: Option<u32>, end: Option<u32>) {
        let writes: wgpu::ComputePassTimestampWrites<'_> = wgpu::ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: beginning,
            end_of_pass_write_index: end,
        };
        encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes: Some(writes) });
    }
}

impl<'a> Timer<'a> {
    pub fn new(gpu: &'a Gpu) -> Self {
        let descriptor: wgpu::QuerySetDescriptor<'_> =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        let stamps: Option<Stamps> =
            gpu.device().features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Stamps {
                queries: gpu.device().create_query_set(&descriptor),
                resolved: buffer(gpu, size_of::<[u64; 2]>(), BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC),
                landing: buffer(gpu, size_of::<[u64; 2]>(), BufferUsages::MAP_READ | BufferUsages::COPY_DST),
            });
        Self { gpu, stamps, host_seconds: None }
    }

    /// Records one frame, submits it, and waits for the device to finish.
    pub fn submit(&mut self, record: impl FnOnce(&mut wgpu::CommandEncoder) -> Result<(), Error>) -> Result<()> {
        self.take_times()?;
        let encoder = || self.gpu.device().create_command_encoder(&Default::default());
        let start: Instant = Instant::now();
        let mut frame: wgpu::CommandEncoder = encoder();
        record(&mut frame)?;
        let mut commands: Vec<wgpu::CommandBuffer> = vec![frame.finish()];
        self.host_seconds = Some(start.elapsed().as_secs_f64());
        // In command buffers of their own, so that they are no part of the host's time.
        if let Some(stamps) = &self.stamps {
            let [mut before, mut after]: [wgpu::CommandEncoder; 2] = [encoder(), encoder()];
            stamps.write(&mut before, Some(0), None);
            stamps.write(&mut after, None, Some(1));
            after.resolve_query_set(&stamps.queries, 0..2, &stamps.resolved, 0);
            after.copy_buffer_to_buffer(&stamps.resolved, 0, &stamps.landing, 0, None);
            after.map_buffer_on_submit(&stamps.landing, wgpu::MapMode::Read, .., drop);
            commands.insert(0, before.finish());
            commands.push(after.finish());
        }
        self.gpu.queue().submit(commands);
        self.gpu.device().poll(wgpu::PollType::wait_indefinitely())?;
        Ok(())
    }

    /// Those of a frame that was submitted since the last call. The device may give no usable one.
    pub fn take_times(&mut self) -> Result<Times> {
        let mut times: Times = Times { host_seconds: self.host_seconds.take(), device_seconds: None };
        if let Some(stamps) = self.stamps.as_ref().filter(|_| times.host_seconds.is_some()) {
            let [start, end]: [u64; 2] = bytemuck::pod_read_unaligned(&stamps.landing.get_mapped_range(..)?);
            stamps.landing.unmap();
            let period: f64 = f64::from(self.gpu.queue().get_timestamp_period()) * 1e-9;
            times.device_seconds = (end > start).then(|| (end - start) as f64 * period);
        }
        Ok(times)
    }
}
