//! Submits frames, and times them on the host, and on the device where it has timestamp queries.

use anyhow::Result;
use segclip::{
    Error, Gpu, Output,
    wgpu::{self, BufferUsages},
};
use web_time::Instant;

use super::{Contender, rivals::Dispatch};
use crate::trials::{buffer, finish, read};

pub struct Timer<'a> {
    gpu: &'a Gpu,
    stamps: Option<Stamps>,
    /// The frames that wait for the submit, the host's time for them, and a buffer that they use.
    commands: Vec<wgpu::CommandBuffer>,
    host_seconds: f64,
    witness: Option<wgpu::Buffer>,
}

/// For each frame.
#[derive(Clone, Copy, Debug)]
pub struct Times {
    pub seconds: f64,
    pub host_seconds: Option<f64>,
    pub device_seconds: Option<f64>,
}

struct Stamps {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    pipeline: wgpu::ComputePipeline,
}

impl Stamps {
    /// A pass with real work on a buffer of the frame's. Apple's GPUs give an empty pass the time 0, and may run one that
    /// depends on nothing out of turn.
    fn around(&self, gpu: &Gpu, witness: &wgpu::Buffer) -> [wgpu::CommandBuffer; 2] {
        let entry = wgpu::BindGroupEntry { binding: 0, resource: witness.as_entire_binding() };
        let dispatch: Dispatch = Dispatch::of(gpu, self.pipeline.clone(), &[entry], 1);
        [0, 1].map(|place| {
            let writes = wgpu::ComputePassTimestampWrites {
                query_set: &self.queries,
                beginning_of_pass_write_index: None,
                end_of_pass_write_index: Some(place),
            };
            let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
            dispatch.record(&mut encoder, Some(writes));
            if place == 1 {
                encoder.resolve_query_set(&self.queries, 0..2, &self.resolved, 0);
            }
            encoder.finish()
        })
    }
}

/// What a frame that writes or draws this output returns to the timer.
pub fn witness(output: &Output) -> wgpu::Buffer {
    output.parts()[0].args().clone()
}

impl<'a> Timer<'a> {
    pub fn new(gpu: &'a Gpu) -> Self {
        let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        let stamps: Option<Stamps> =
            gpu.device().features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Stamps {
                queries: gpu.device().create_query_set(&descriptor),
                resolved: buffer(gpu, size_of::<[u64; 2]>(), BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC),
                pipeline: Dispatch::compile(gpu, include_str!("stamp.wgsl"), &[]),
            });
        Self { gpu, stamps, commands: Vec::new(), host_seconds: 0.0, witness: None }
    }

    /// Records one frame. `record` returns a storage buffer that the frame uses.
    pub fn record(
        &mut self,
        record: impl FnOnce(&mut wgpu::CommandEncoder) -> Result<wgpu::Buffer, Error>,
    ) -> Result<()> {
        let start: Instant = Instant::now();
        let mut frame: wgpu::CommandEncoder = self.gpu.device().create_command_encoder(&Default::default());
        self.witness = Some(record(&mut frame)?);
        self.commands.push(frame.finish());
        self.host_seconds += start.elapsed().as_secs_f64();
        Ok(())
    }

    /// Runs this many frames to their finish. The device may give no usable time.
    pub async fn time(&mut self, contender: &mut (dyn Contender + '_), frames: u32) -> Result<Times> {
        let (start, share): (Instant, f64) = (Instant::now(), f64::from(frames).recip());
        (0..frames).try_for_each(|_| contender.frame(self))?;
        let Some(witness) = self.witness.take() else {
            return Ok(Times {
                seconds: share * start.elapsed().as_secs_f64(),
                host_seconds: None,
                device_seconds: None,
            });
        };
        let mut commands: Vec<wgpu::CommandBuffer> = std::mem::take(&mut self.commands);
        // In command buffers of their own, so that they are no part of the host's time.
        if let Some([before, after]) = self.stamps.as_ref().map(|stamps| stamps.around(self.gpu, &witness)) {
            commands.insert(0, before);
            commands.push(after);
        }
        finish(self.gpu, commands).await?;
        let seconds: f64 = share * start.elapsed().as_secs_f64();
        let mut device_seconds: Option<f64> = None;
        if let Some(stamps) = &self.stamps {
            let ticks: Vec<u64> = read(self.gpu, &stamps.resolved).await?;
            let period = f64::from(self.gpu.queue().get_timestamp_period()) * 1e-9;
            device_seconds =
                (0 < ticks[0] && ticks[0] < ticks[1]).then(|| share * (ticks[1] - ticks[0]) as f64 * period);
        }
        Ok(Times { seconds, host_seconds: Some(share * std::mem::take(&mut self.host_seconds)), device_seconds })
    }
}
