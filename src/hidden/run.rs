//! Runs a [`HiddenJob`] to completion, in many short submits, and reads back the result.

use super::{
    HiddenJob,
    kernel::HiddenCounters,
    passes::{HiddenDispatch, split_into_passes},
};
use crate::{
    Clipped, Error, ErrorKind, View,
    gpu::{device::Device, mapping},
};

impl HiddenJob {
    /// Encodes, submits, waits and reads back. It resumes unfinished lines and grows the output as needed, so the
    /// result holds every piece, in the order of [`Clipped::sort`].
    ///
    /// Drivers time each submit with a watchdog, so each one holds a bounded amount of work. If the driver aborts one
    /// all the same, the result is [`Error::Interrupted`].
    pub async fn run_async(&mut self, queue: &wgpu::Queue, view: &View) -> Result<Clipped, Error> {
        loop {
            let count: u32 = self.finish_lines(queue, view).await?;
            let max_count: u32 = self.clipper().limits.part_records;
            if count > max_count {
                let needed = format!("at most {max_count} on this device; use Mesh::batches");
                return Err(Error::out_of_range(ErrorKind::CapacityExceeded, "the count of pieces", count, needed));
            }
            if count <= self.output().capacity() {
                break;
            }
            self.set_capacity(count)?;
        }
        let mut clipped: Clipped = self.output().read_async(queue).await?;
        if let Some(hidden) = self.hidden_output() {
            clipped.append(hidden.read_async(queue).await?);
        }
        clipped.sort();
        Ok(clipped)
    }

    /// The blocking form of [`run_async`](Self::run_async). It does not exist in a browser.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn run_blocking(&mut self, queue: &wgpu::Queue, view: &View) -> Result<Clipped, Error> {
        pollster::block_on(self.run_async(queue, view))
    }

    /// Submits until every line is finished. Returns the number of pieces that the fuller output needs to hold.
    async fn finish_lines(&mut self, queue: &wgpu::Queue, view: &View) -> Result<u32, Error> {
        let device: Device = self.clipper().device.clone();
        let mut encoder: wgpu::CommandEncoder = device.encoder();
        let mut setup: Vec<HiddenDispatch> = self.plan(&mut encoder, view)?;
        loop {
            let passes: Vec<Vec<&HiddenDispatch>> = split_into_passes(setup.iter().chain(&self.resumable), 0);
            self.passes.expect_passes(&mut self.outputs[0].output.staging, &mut encoder, passes.len())?;
            for dispatches in passes {
                self.record_pass(&mut encoder, &dispatches);
                device.submit("commands", queue, std::mem::replace(&mut encoder, device.encoder()))?;
            }
            setup.clear();
            self.outputs.iter().try_for_each(|target| target.output.finish(&mut encoder))?;
            let copy = |encoder: &mut wgpu::CommandEncoder, readback: &wgpu::Buffer| {
                encoder.copy_buffer_to_buffer(&self.passes.counters, 0, readback, 0, None);
            };
            let bytes: Vec<u8> = mapping::fetch(&device, queue, encoder, self.passes.counters.size(), copy).await?;
            let counters: HiddenCounters = bytemuck::pod_read_unaligned(&bytes);
            if counters.pending_passes != 0 && !self.resumable.is_empty() {
                return Err(Error::Interrupted);
            }
            if counters.done == self.candidate_count {
                return Ok(counters.spans[0].max(counters.spans[1]));
            }
            encoder = device.encoder();
        }
    }
}
