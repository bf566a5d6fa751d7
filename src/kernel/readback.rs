//! Reads an output back to the host. `Readback` copies it on the device first and is polled, so a frame never waits.
//! `Output::read_async` waits, and needs no copy.

use wgpu::BufferUsages;

use super::{
    output::{Output, OutputPart},
    programs::{SNAPSHOT_GROUP, snapshot_kernel},
    transfer::Transfer,
};
use crate::{
    Error,
    geometry::Clipped,
    gpu::device::{Device, begin_compute_pass},
};

/// Reads outputs back without stalling a frame. Only the visible records are transferred to the host.
///
/// It takes a snapshot on the device, so the job may go on to other views meanwhile. The snapshot
/// needs as much memory as the output, and is kept for the next readback of the same output.
#[derive(Debug, Default)]
pub struct Readback {
    snapshot: Option<Snapshot>,
}

/// A device copy of one output, and the transfer that reads that copy.
#[derive(Debug)]
struct Snapshot {
    /// The first part's `args` buffer, which identifies the output.
    first_args: wgpu::Buffer,
    copies: Vec<ArrayCopy>,
    transfer: Transfer,
}

/// The indirect dispatch that copies one part's records or details.
#[derive(Debug)]
struct ArrayCopy {
    pipeline: wgpu::ComputePipeline,
    bind_group: wgpu::BindGroup,
    args: wgpu::Buffer,
}

impl Readback {
    /// A readback that has not started.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether a readback has started, and [`poll`](Self::poll) has not yet returned its result.
    pub fn is_busy(&self) -> bool {
        self.snapshot.as_ref().is_some_and(|snapshot| snapshot.transfer.is_busy())
    }

    /// Starts to read what `output` holds at this point of the encoder.
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder, output: &Output) -> Result<(), Error> {
        output.clipper.device.require_alive()?;
        if self.is_busy() {
            return Err(Error::ReadbackBusy);
        }
        let snapshot: Snapshot = match self.snapshot.take() {
            Some(snapshot) if snapshot.first_args == *output.parts()[0].args() => snapshot,
            _ => Snapshot::new(output)?,
        };
        let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
        for copy in &snapshot.copies {
            pass.set_pipeline(&copy.pipeline);
            pass.set_bind_group(0, &copy.bind_group, &[]);
            pass.dispatch_workgroups_indirect(&copy.args, OutputPart::DISPATCH_OFFSET);
        }
        drop(pass);
        self.snapshot.insert(snapshot).transfer.start(encoder, &args_of(output))
    }

    /// The result, once it has arrived. Call this each frame; it never waits.
    ///
    /// It polls the device by an empty submit to `queue`. When the count arrives, it submits one copy
    /// of that many records. After an error the readback can be started again.
    pub fn poll(&mut self, queue: &wgpu::Queue) -> Result<Option<Clipped>, Error> {
        let Some(snapshot) = &mut self.snapshot else { return Ok(None) };
        snapshot.transfer.poll(queue).inspect_err(|_| self.snapshot = None)
    }
}

impl Snapshot {
    fn new(output: &Output) -> Result<Self, Error> {
        let device: &Device = &output.clipper.device;
        let mut copies: Vec<ArrayCopy> = Vec::new();
        let mut arrays: Vec<Vec<wgpu::Buffer>> = Vec::new();
        for part in output.parts() {
            let mut part_arrays: Vec<wgpu::Buffer> = Vec::new();
            for (original, &element_bytes) in part.arrays().zip(output.format.element_bytes()) {
                let copy: wgpu::Buffer =
                    device.buffer("snapshot", original.size(), BufferUsages::STORAGE | BufferUsages::COPY_SRC)?;
                copies.push(ArrayCopy {
                    pipeline: output.clipper.pipeline(&snapshot_kernel(element_bytes))?,
                    bind_group: device
                        .bind(SNAPSHOT_GROUP, [part.args(), original, &copy].map(wgpu::Buffer::as_entire_binding))?,
                    args: part.args().clone(),
                });
                part_arrays.push(copy);
            }
            arrays.push(part_arrays);
        }
        Ok(Self {
            first_args: output.parts()[0].args().clone(),
            copies,
            transfer: Transfer::new(device, output.format, arrays),
        })
    }
}

fn args_of(output: &Output) -> Vec<&wgpu::Buffer> {
    output.parts().iter().map(OutputPart::args).collect()
}

impl Output {
    /// Waits for all submitted work, and reads the visible records. Submit the job's encoder first.
    ///
    /// The job must not run again meanwhile, so frames should use [`Readback`].
    pub async fn read_async(&self, queue: &wgpu::Queue) -> Result<Clipped, Error> {
        let device: &Device = &self.clipper.device;
        let mut transfer = Transfer::new(
            device,
            self.format,
            self.parts().iter().map(|part| part.arrays().cloned().collect()).collect(),
        );
        let mut encoder: wgpu::CommandEncoder = device.encoder();
        transfer.start(&mut encoder, &args_of(self))?;
        device.submit("readback", queue, encoder)?;
        transfer.wait(queue).await
    }

    /// The blocking version of [`read_async`](Self::read_async). It is not available in a browser.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn read_blocking(&self, queue: &wgpu::Queue) -> Result<Clipped, Error> {
        pollster::block_on(self.read_async(queue))
    }
}
