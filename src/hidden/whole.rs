//! A whole run: many short submits, until every line is finished.

use super::{
    HiddenJob,
    kernel::{Counts, receipt_kernel},
    passes::{Dispatch, Step},
};
use crate::{
    Clipped, Error, ErrorKind, View,
    gpu::{
        device::{Device, begin_compute_pass},
        mapping,
    },
};

impl HiddenJob {
    /// Encodes, submits, waits and reads back, and resumes or grows until the result is whole. That holds all its
    /// pieces, in the order of [`Clipped::sort`].
    ///
    /// A watchdog times each submit, so each has one bounded share of the work. If one is cut short all the same, that is
    /// [`Error::Interrupted`].
    pub async fn run_async(&mut self, queue: &wgpu::Queue, view: &View) -> Result<Clipped, Error> {
        loop {
            let count: u32 = self.finish_lines(queue, view).await?;
            let most: u32 = self.clipper().limits.part_records;
            if count > most {
                let needed = format!("at most {most} on this device; use Mesh::batches");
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

    /// [`run_async`](Self::run_async), waited for. It does not exist in a browser.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn run_blocking(&mut self, queue: &wgpu::Queue, view: &View) -> Result<Clipped, Error> {
        pollster::block_on(self.run_async(queue, view))
    }

    /// Returns the count of pieces in the fuller output.
    async fn finish_lines(&mut self, queue: &wgpu::Queue, view: &View) -> Result<u32, Error> {
        let device: Device = self.clipper().device.clone();
        let mut encoder: wgpu::CommandEncoder = device.encoder();
        let mut start: Vec<Dispatch> = self.plan(&mut encoder, view)?;
        let mut receipts: u32 = 0;
        loop {
            let all: Vec<&Dispatch> = start.iter().chain(&self.rest).collect();
            for share in all.split_inclusive(|dispatch| matches!(dispatch.step, Step::Select | Step::Walk)) {
                self.record_signed(&mut encoder, share)?;
                device.submit("commands", queue, std::mem::replace(&mut encoder, device.encoder()))?;
                receipts = receipts.wrapping_add((!self.rest.is_empty()).into());
            }
            start.clear();
            self.outlets.iter().try_for_each(|outlet| outlet.output.finish(&mut encoder))?;
            let copy = |encoder: &mut wgpu::CommandEncoder, landing: &wgpu::Buffer| {
                encoder.copy_buffer_to_buffer(&self.passes.counts, 0, landing, 0, None);
            };
            let bytes: Vec<u8> = mapping::fetch(&device, queue, encoder, self.passes.counts.size(), copy).await?;
            let counts: Counts = bytemuck::pod_read_unaligned(&bytes);
            if counts.receipts != receipts {
                return Err(Error::Interrupted);
            }
            if counts.done == self.stroke_count {
                return Ok(counts.spans[0].max(counts.spans[1]));
            }
            encoder = device.encoder();
        }
    }

    /// In one pass, which is one command buffer on Metal.
    fn record_signed(&self, encoder: &mut wgpu::CommandEncoder, share: &[&Dispatch]) -> Result<(), Error> {
        let receipt: wgpu::ComputePipeline = self.clipper().pipeline(&receipt_kernel())?;
        let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
        share.iter().for_each(|dispatch| dispatch.record(&mut pass, &self.pipelines));
        if let Some(walk) = self.rest.first() {
            pass.set_pipeline(&receipt);
            pass.set_bind_group(0, &walk.group, &[]);
            pass.dispatch_workgroups(1, 1, 1);
        }
        Ok(())
    }
}
