//! Submits frames, and times them on the device where it has timestamp queries.

use anyhow::Result;
use segclip::{
    Error, Gpu,
    wgpu::{self, BufferUsages},
};

use super::rivals::buffer;
use crate::adapters::submit;

pub struct Timer<'a> {
    gpu: &'a Gpu,
    stamps: Option<Stamps>,
    is_waiting: bool,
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
        Self { gpu, stamps, is_waiting: false }
    }

    /// Records one frame, submits it, and waits for the device to finish.
    pub fn submit(&mut self, record: impl FnOnce(&mut wgpu::CommandEncoder) -> Result<(), Error>) -> Result<()> {
        self.take_seconds()?;
        let Some(stamps) = &self.stamps else { return submit(self.gpu, record) };
        submit(self.gpu, |encoder| {
            stamps.write(encoder, Some(0), None);
            record(encoder)?;
            stamps.write(encoder, None, Some(1));
            encoder.resolve_query_set(&stamps.queries, 0..2, &stamps.resolved, 0);
            encoder.copy_buffer_to_buffer(&stamps.resolved, 0, &stamps.landing, 0, None);
            encoder.map_buffer_on_submit(&stamps.landing, wgpu::MapMode::Read, .., drop);
            Ok(())
        })?;
        self.is_waiting = true;
        Ok(())
    }

    /// The device's time for a frame that was submitted since the last call, if it gave a usable one.
    pub fn take_seconds(&mut self) -> Result<Option<f64>> {
        let Some(stamps) = self.stamps.as_ref().filter(|_| std::mem::take(&mut self.is_waiting)) else {
            return Ok(None);
        };
        let [start, end]: [u64; 2] = bytemuck::pod_read_unaligned(&stamps.landing.get_mapped_range(..)?);
        stamps.landing.unmap();
        let period: f64 = f64::from(self.gpu.queue().get_timestamp_period()) * 1e-9;
        Ok((end > start).then(|| (end - start) as f64 * period))
    }
}
