//! Runs hidden-line removal, on the adapter or on the CPU, with parts that move in every frame.

use anyhow::{Result, ensure};
use glam::{DAffine3, DVec3};

use crate::{
    Clipped, Clipper, CpuJob, Gpu, HiddenJob, JobOptions, Mesh, Pieces, View,
    trials::{
        bench::{
            runner::{KernelRunner, VerifyFuture},
            timer::{FrameTimer, dependency_buffer},
        },
        device::submit,
    },
    verify_hidden,
};

const MAX_RESUMES: u32 = 100;

/// The job that removes the hidden lines, and the mesh whose parts it moves.
enum HiddenBackend {
    Gpu {
        job: Box<HiddenJob>,
        /// How often a frame must resume the job to finish its lines. Verifying the first frame finds this number.
        resumes: u32,
    },
    Cpu {
        job: CpuJob,
        mesh: Box<Mesh>,
    },
}

/// Finds the visible pieces of a mesh's edges.
pub struct HiddenRunner<'a> {
    gpu: &'a Gpu,
    view: View,
    backend: HiddenBackend,
    part_count: usize,
    frame_index: u32,
}

impl<'a> HiddenRunner<'a> {
    pub fn on_gpu(gpu: &'a Gpu, clipper: &Clipper, mesh: &Mesh, view: View) -> Result<Self> {
        let job = HiddenJob::new(clipper, gpu.queue(), mesh, Pieces::Visible, JobOptions::default().with_details())?;
        let backend = HiddenBackend::Gpu { job: job.into(), resumes: 0 };
        Ok(Self { gpu, view, backend, part_count: mesh.part_names().len(), frame_index: 0 })
    }

    pub fn on_cpu(gpu: &'a Gpu, mesh: &Mesh, view: View) -> Self {
        let backend = HiddenBackend::Cpu { job: CpuJob::new().with_details(), mesh: mesh.clone().into() };
        Self { gpu, view, backend, part_count: mesh.part_names().len(), frame_index: 0 }
    }
}

impl KernelRunner for HiddenRunner<'_> {
    fn run_frame(&mut self, timer: &mut FrameTimer<'_>) -> Result<()> {
        // The parts alternate between two poses. A mesh with only one part stays still.
        let amplitude: f64 = if self.frame_index.is_multiple_of(2) { 0.2 } else { 0.1 };
        self.frame_index += 1;
        let moving_parts: usize = if self.part_count > 1 { self.part_count } else { 0 };
        let transform = |part: usize| DAffine3::from_translation(DVec3::X * amplitude * (part as f64).sin());
        match &mut self.backend {
            HiddenBackend::Gpu { job, resumes } => timer.record(|encoder| {
                for part in 0..moving_parts {
                    job.set_transform(part, transform(part))?;
                }
                job.encode(encoder, &self.view)?;
                for _ in 0..*resumes {
                    job.resume(encoder)?;
                }
                Ok(dependency_buffer(job.output()))
            }),
            HiddenBackend::Cpu { job, mesh } => {
                for part in 0..moving_parts {
                    mesh.set_transform(part, transform(part))?;
                }
                job.hide(mesh, &self.view, Pieces::Visible)?;
                Ok(())
            }
        }
    }

    fn verify<'a>(&'a mut self, _: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move {
            match &mut self.backend {
                HiddenBackend::Gpu { job, resumes } => {
                    let mut clipped: Clipped = job.output().read_async(self.gpu.queue()).await?;
                    while clipped.unfinished() > 0 && *resumes < MAX_RESUMES {
                        submit(self.gpu, |encoder| job.resume(encoder)).await?;
                        *resumes += 1;
                        clipped = job.output().read_async(self.gpu.queue()).await?;
                    }
                    if *resumes > 0 {
                        // The other pose of the parts may need one more.
                        *resumes += 1;
                    }
                    verify_finished(job.mesh(), &self.view, &clipped)
                }
                HiddenBackend::Cpu { job, mesh } => verify_finished(mesh, &self.view, job.clipped()),
            }
        })
    }
}

/// Verifies that all lines are finished and correct, and returns the number of visible pieces.
fn verify_finished(mesh: &Mesh, view: &View, clipped: &Clipped) -> Result<u32> {
    ensure!(clipped.unfinished() == 0, "a frame left {} lines unfinished", clipped.unfinished());
    verify_hidden(mesh, view, Pieces::Visible, clipped)?;
    Ok(clipped.visible())
}
