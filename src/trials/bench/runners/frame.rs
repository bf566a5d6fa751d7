//! Runs whole frames, drawn either by the library's clipping and line renderer or by the baseline's quads. Both are
//! verified by comparing the two pictures.

use anyhow::Result;

use super::{
    coverage::{ExpectedCoverage, read_coverage},
    quads::{QuadOverlap, QuadRenderer},
};
use crate::{
    Clipped, Error, Gpu, Job, JobOptions, LineRenderer, Offscreen, Pen, RenderTarget, Segments, View,
    trials::{
        bench::{
            runner::{KernelRunner, VerifyFuture},
            scenes::{LINE_WIDTH_PIXELS, VIEWPORT, Workload, plain_style},
            timer::{FrameTimer, dependency_buffer},
        },
        device::submit,
    },
};

/// What draws the lines of a frame.
#[derive(Clone, Copy)]
pub enum DrawMethod {
    LineRenderer,
    Quads,
}

/// Draws the workload in the plain style. It can use both methods, so that one can be checked against the other.
pub struct FrameRunner<'a> {
    gpu: &'a Gpu,
    workload: &'a Workload,
    timed_method: DrawMethod,
    picture: Offscreen,
    view: View,
    job: Job,
    renderer: LineRenderer,
    pen: Pen,
    quads: QuadRenderer,
}

impl<'a> FrameRunner<'a> {
    pub fn new(gpu: &'a Gpu, timed_method: DrawMethod, workload: &'a Workload, segments: &Segments) -> Result<Self> {
        Ok(Self {
            gpu,
            workload,
            timed_method,
            picture: Offscreen::new(gpu.clipper(), VIEWPORT)?,
            view: workload.view.with_margin(f64::from(LINE_WIDTH_PIXELS) / 2.0 + 1.0)?,
            job: Job::new(segments, JobOptions::default())?,
            renderer: LineRenderer::new(gpu.clipper(), RenderTarget::new(Offscreen::FORMAT))?,
            pen: Pen::new(gpu.clipper(), plain_style())?,
            quads: QuadRenderer::new(gpu, workload, QuadOverlap::Blended),
        })
    }

    /// Records one frame, and returns its dependency buffer for the timer.
    fn draw(&mut self, encoder: &mut wgpu::CommandEncoder, method: DrawMethod) -> Result<wgpu::Buffer, Error> {
        match method {
            DrawMethod::LineRenderer => {
                self.job.encode(encoder, &self.view)?;
                let mut pass: wgpu::RenderPass<'_> = self.picture.begin_pass(encoder, wgpu::Color::TRANSPARENT);
                self.renderer.draw(&mut pass, self.job.output(), &self.pen)?;
                Ok(dependency_buffer(self.job.output()))
            }
            DrawMethod::Quads => {
                self.quads.draw(&mut self.picture.begin_pass(encoder, wgpu::Color::TRANSPARENT));
                Ok(self.quads.dependency_buffer())
            }
        }
    }
}

impl KernelRunner for FrameRunner<'_> {
    fn run_frame(&mut self, timer: &mut FrameTimer<'_>) -> Result<()> {
        timer.record(|encoder| self.draw(encoder, self.timed_method))
    }

    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move {
            submit(self.gpu, |encoder| self.draw(encoder, DrawMethod::LineRenderer).map(drop)).await?;
            let coverage: Vec<u8> = read_coverage(self.gpu, &self.picture).await?;
            ExpectedCoverage::of_segments(self.gpu, self.workload).await?.verify(&coverage, expected)?;
            Ok(expected.visible())
        })
    }
}
