//! The implementations of [`KernelRunner`], and the factory that sets up the right one for each kernel.

mod coverage;
mod cpu_copy;
mod cpu_job;
mod cpu_loop;
mod frame;
mod gpu_job;
mod hidden;
mod layer;
mod layer_edges;
mod ndc_segment;
mod quads;
mod standalone;

use anyhow::Result;
use fearless_simd::Level;

use self::{
    cpu_copy::CpuCopyRunner,
    cpu_job::CpuJobRunner,
    cpu_loop::CpuLoopRunner,
    frame::{DrawMethod, FrameRunner},
    gpu_job::{JobRunner, SceneRunner},
    hidden::HiddenRunner,
    layer::{LayerEdits, LayerRunner},
    layer_edges::LayerEdgesRunner,
    standalone::{BaselineRunner, CopyRunner},
};
use super::{kernel::BenchKernel, runner::KernelRunner, scenes::Workload};
use crate::{Clipper, Error, Gpu, Lines, Order, Segments, VertexBuffer, View, trials::device::create_input_buffer};

/// A runner, or `None` if its kernel cannot run the scene at this size.
type OptionalRunner<'a> = Option<Box<dyn KernelRunner + 'a>>;

fn boxed<'a>(runner: impl KernelRunner + 'a) -> OptionalRunner<'a> {
    Some(Box::new(runner))
}

/// Sets up kernels on one workload. Those that read uploaded segments share a single upload.
pub struct RunnerFactory<'a> {
    gpu: &'a Gpu,
    clipper: &'a Clipper,
    workload: &'a Workload,
    /// How many segments the CPU reference finds visible. The copy kernels write as many records.
    visible: u32,
    /// The instructions of the CPU path.
    level: Level,
    uploaded: Option<Segments>,
}

impl<'a> RunnerFactory<'a> {
    pub fn new(gpu: &'a Gpu, clipper: &'a Clipper, workload: &'a Workload, visible: u32, level: Level) -> Self {
        Self { gpu, clipper, workload, visible, level, uploaded: None }
    }

    /// Returns `None` if the workload is too large for the kernel, or for the device's memory.
    pub async fn create(&mut self, kernel: BenchKernel) -> Result<OptionalRunner<'a>> {
        let needs_one_buffer: bool = kernel.draws() || kernel == BenchKernel::SegclipBuffer;
        if needs_one_buffer && !self.fits_one_buffer() {
            return Ok(None);
        }
        match self.try_create(kernel).await {
            Err(error) if matches!(error.downcast_ref(), Some(Error::OutOfMemory { .. })) => Ok(None),
            other => other,
        }
    }

    async fn try_create(&mut self, kernel: BenchKernel) -> Result<OptionalRunner<'a>> {
        let Self { gpu, clipper, workload, visible, level, .. } = *self;
        let lines: Lines<'a> = workload.lines()?;
        let is_4d: bool = matches!(kernel, BenchKernel::Segclip4d | BenchKernel::SegclipCpu4d);
        let view: View = if is_4d { workload.view.with_homogeneous_stage() } else { workload.view };
        Ok(match kernel {
            BenchKernel::Segclip | BenchKernel::Segclip4d => {
                boxed(JobRunner::new(gpu, lines, view, self.uploaded()?, Order::Atomic)?)
            }
            BenchKernel::SegclipOrdered => boxed(JobRunner::new(gpu, lines, view, self.uploaded()?, Order::Source)?),
            BenchKernel::SegclipBuffer => {
                boxed(JobRunner::new(gpu, lines, view, &self.in_app_buffer()?, Order::Atomic)?)
            }
            BenchKernel::SegclipPacked => boxed(JobRunner::packed(gpu, lines, view, self.uploaded()?)?),
            BenchKernel::Scene => boxed(SceneRunner::new(gpu, clipper, workload).await?),
            BenchKernel::Baseline => BaselineRunner::new(gpu, workload, None).and_then(boxed),
            BenchKernel::BaselineInstanced => {
                BaselineRunner::new(gpu, workload, workload.objects.as_ref()).and_then(boxed)
            }
            BenchKernel::Copy => CopyRunner::fastest(gpu, workload, visible).await?.and_then(boxed),
            BenchKernel::Cpu => boxed(CpuLoopRunner::new(workload)),
            BenchKernel::SegclipCpu | BenchKernel::SegclipCpu4d => boxed(CpuJobRunner::new(lines, view, level)),
            BenchKernel::CpuCopy => boxed(CpuCopyRunner::new(workload, visible)),
            BenchKernel::Hidden => {
                let Some(mesh) = &workload.mesh else { return Ok(None) };
                boxed(HiddenRunner::on_gpu(gpu, clipper, mesh, view)?)
            }
            BenchKernel::HiddenCpu => {
                let Some(mesh) = &workload.mesh else { return Ok(None) };
                boxed(HiddenRunner::on_cpu(gpu, mesh, view))
            }
            BenchKernel::Frame => boxed(self.frame_runner(DrawMethod::LineRenderer)?),
            BenchKernel::FrameBaseline => boxed(self.frame_runner(DrawMethod::Quads)?),
            BenchKernel::Layer => boxed(LayerRunner::new(gpu, clipper, workload, LayerEdits::None)?),
            BenchKernel::LayerMoving => boxed(LayerRunner::new(gpu, clipper, workload, LayerEdits::Transforms)?),
            BenchKernel::LayerReshaped => boxed(LayerRunner::new(gpu, clipper, workload, LayerEdits::Points)?),
            BenchKernel::LayerEdges => boxed(LayerEdgesRunner::new(gpu, clipper, workload)?),
        })
    }

    fn frame_runner(&mut self, method: DrawMethod) -> Result<FrameRunner<'a>> {
        FrameRunner::new(self.gpu, method, self.workload, self.uploaded()?)
    }

    /// The workload's segments on the device. The first call uploads them.
    fn uploaded(&mut self) -> Result<&Segments> {
        let segments: Segments = match self.uploaded.take() {
            Some(segments) => segments,
            None => Segments::upload(self.clipper, self.gpu.queue(), self.workload.lines()?)?,
        };
        Ok(self.uploaded.insert(segments))
    }

    /// The workload's segments in a new buffer that the library does not own.
    fn in_app_buffer(&self) -> Result<Segments> {
        let buffer: wgpu::Buffer = create_input_buffer(self.gpu, &self.workload.vertices);
        let vertices = VertexBuffer::new(&buffer, self.workload.vertices.len() as u32);
        Ok(Segments::from_buffer(self.clipper, self.workload.topology, vertices)?)
    }

    fn fits_one_buffer(&self) -> bool {
        size_of_val(&self.workload.vertices[..]) as u64 <= self.gpu.device().limits().max_buffer_size
    }
}
