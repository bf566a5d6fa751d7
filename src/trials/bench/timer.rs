//! Submits frames and times them: by the host's clock, and by timestamp queries where the device has them.
//!
//! The timestamps are written by two tiny compute passes, before and after the frames. Apple's GPUs give an empty pass
//! the time 0, and may reorder a pass that depends on nothing. So both passes do real work on the *dependency buffer*,
//! a storage buffer that the frames use too.

use anyhow::Result;
use web_time::Instant;
use wgpu::BufferUsages;

use super::dispatch::{SingleDispatch, buffer_entry, compile_pipeline};
use crate::{
    Error, Gpu, Output,
    trials::device::{create_buffer, read_buffer, wait_for_device},
};

/// The times of one frame. For a batch, they are the totals divided by the number of frames.
#[derive(Clone, Copy, Debug)]
pub struct FrameTimes {
    /// From the frame's first call until all of its work has finished.
    pub wall_seconds: f64,
    /// From the frame's first call until its encoder has finished. A kernel on the CPU has none.
    pub host_seconds: Option<f64>,
    /// The length of the call to submit, if that held nothing but the frames.
    pub submit_seconds: Option<f64>,
    /// Between the two timestamps, if the device gave usable ones.
    pub device_seconds: Option<f64>,
}

/// What a batch measures beside wall and host time. It cannot be both, since the passes for the timestamps lengthen the submit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timed {
    Device,
    Submit,
}

/// Collects the frames that a kernel records, submits them, and measures their times.
pub struct FrameTimer<'a> {
    gpu: &'a Gpu,
    timestamps: Option<TimestampQueries>,
    /// The frames that have been recorded and not yet submitted.
    commands: Vec<wgpu::CommandBuffer>,
    /// How long it took to record them.
    host_seconds: f64,
    /// The dependency buffer of the last of them.
    dependency: Option<wgpu::Buffer>,
}

/// The dependency buffer of a frame that writes or draws this output.
pub fn dependency_buffer(output: &Output) -> wgpu::Buffer {
    output.parts()[0].args().clone()
}

impl<'a> FrameTimer<'a> {
    pub fn new(gpu: &'a Gpu) -> Self {
        Self { gpu, timestamps: TimestampQueries::new(gpu), commands: Vec::new(), host_seconds: 0.0, dependency: None }
    }

    /// Records one frame. `record` returns the frame's dependency buffer.
    pub fn record(
        &mut self,
        record: impl FnOnce(&mut wgpu::CommandEncoder) -> Result<wgpu::Buffer, Error>,
    ) -> Result<()> {
        let start = Instant::now();
        let mut encoder: wgpu::CommandEncoder = self.gpu.device().create_command_encoder(&Default::default());
        self.dependency = Some(record(&mut encoder)?);
        self.commands.push(encoder.finish());
        self.host_seconds += start.elapsed().as_secs_f64();
        Ok(())
    }

    /// Calls `run_frame` for each of the `frames`, submits whatever it recorded, and waits for the device to finish.
    pub async fn time(
        &mut self,
        frames: u32,
        timed: Timed,
        mut run_frame: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<FrameTimes> {
        let per_frame = |seconds: f64| seconds / f64::from(frames);
        let start = Instant::now();
        for _ in 0..frames {
            run_frame(self)?;
        }
        let Some(dependency) = self.dependency.take() else {
            // Nothing was recorded, so the kernel ran on the CPU.
            let wall_seconds: f64 = per_frame(start.elapsed().as_secs_f64());
            return Ok(FrameTimes { wall_seconds, host_seconds: None, submit_seconds: None, device_seconds: None });
        };

        let mut commands: Vec<wgpu::CommandBuffer> = std::mem::take(&mut self.commands);
        let timestamps: Option<&TimestampQueries> = self.timestamps.as_ref().filter(|_| timed == Timed::Device);
        if let Some(timestamps) = timestamps {
            let [before, after]: [wgpu::CommandBuffer; 2] = timestamps.record_passes(self.gpu, &dependency);
            commands.insert(0, before);
            commands.push(after);
        }
        let before_submit = Instant::now();
        self.gpu.queue().submit(commands);
        let submit_seconds: Option<f64> =
            timestamps.is_none().then(|| per_frame(before_submit.elapsed().as_secs_f64()));
        wait_for_device(self.gpu).await?;
        let wall_seconds: f64 = per_frame(start.elapsed().as_secs_f64());
        let host_seconds: f64 = per_frame(std::mem::take(&mut self.host_seconds));
        let device_seconds: Option<f64> = match timestamps {
            Some(timestamps) => timestamps.read_seconds(self.gpu).await?.map(per_frame),
            None => None,
        };
        Ok(FrameTimes { wall_seconds, host_seconds: Some(host_seconds), submit_seconds, device_seconds })
    }
}

/// The two timestamp queries, and the pipeline of the passes that write them.
struct TimestampQueries {
    query_set: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    pipeline: wgpu::ComputePipeline,
}

impl TimestampQueries {
    /// Returns `None` if the device has no timestamp queries.
    fn new(gpu: &Gpu) -> Option<Self> {
        if !gpu.device().features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            return None;
        }
        let descriptor = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        Some(Self {
            query_set: gpu.device().create_query_set(&descriptor),
            resolved: create_buffer(gpu, size_of::<[u64; 2]>(), BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC),
            pipeline: compile_pipeline(gpu, include_str!("../../../shaders/trials/stamp.wgsl"), &[]),
        })
    }

    /// Records the passes that go before and after the frames. They have command buffers of their own, so that they do
    /// not count toward a frame's host time.
    fn record_passes(&self, gpu: &Gpu, dependency: &wgpu::Buffer) -> [wgpu::CommandBuffer; 2] {
        let dispatch = SingleDispatch::new(gpu, self.pipeline.clone(), &[buffer_entry(0, dependency)], 1);
        [0, 1].map(|query_index| {
            let writes = wgpu::ComputePassTimestampWrites {
                query_set: &self.query_set,
                beginning_of_pass_write_index: None,
                end_of_pass_write_index: Some(query_index),
            };
            let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
            dispatch.record(&mut encoder, Some(writes));
            if query_index == 1 {
                encoder.resolve_query_set(&self.query_set, 0..2, &self.resolved, 0);
            }
            encoder.finish()
        })
    }

    /// The time between the two timestamps, or `None` if they are zero or do not increase.
    async fn read_seconds(&self, gpu: &Gpu) -> Result<Option<f64>> {
        let ticks: Vec<u64> = read_buffer(gpu, &self.resolved).await?;
        if ticks[0] == 0 || ticks[1] <= ticks[0] {
            return Ok(None);
        }
        let seconds_per_tick = f64::from(gpu.queue().get_timestamp_period()) * 1e-9;
        Ok(Some((ticks[1] - ticks[0]) as f64 * seconds_per_tick))
    }
}
