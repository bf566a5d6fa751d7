//! Runs whole frames, drawn either by the library's clipping and line renderer or by the baseline's quads. Both are
//! verified by comparing the two pictures.

use anyhow::{Result, ensure};

use super::quads::QuadRenderer;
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

/// The pictures may differ by this fraction of their total coverage, as the quads have no caps where the far plane cuts
/// them.
const MAX_RELATIVE_DIFFERENCE: f64 = 0.02;
/// They may also differ by 20 full pixels, which is a few caps. This matters in a picture that is nearly empty.
const MAX_ABSOLUTE_DIFFERENCE: f64 = 20.0 * 255.0;

/// What draws the lines of a frame.
#[derive(Clone, Copy)]
pub enum DrawMethod {
    LineRenderer,
    Quads,
}

/// Draws the workload in the plain style. It can use both methods, so that one can be checked against the other.
pub struct FrameRunner<'a> {
    gpu: &'a Gpu,
    timed_method: DrawMethod,
    picture: Offscreen,
    view: View,
    job: Job,
    renderer: LineRenderer,
    pen: Pen,
    quads: QuadRenderer,
}

impl<'a> FrameRunner<'a> {
    pub fn new(gpu: &'a Gpu, timed_method: DrawMethod, workload: &Workload, segments: &Segments) -> Result<Self> {
        Ok(Self {
            gpu,
            timed_method,
            picture: Offscreen::new(gpu.clipper(), VIEWPORT)?,
            view: workload.view.with_margin(f64::from(LINE_WIDTH_PIXELS) / 2.0 + 1.0)?,
            job: Job::new(segments, JobOptions::default())?,
            renderer: LineRenderer::new(gpu.clipper(), RenderTarget::new(Offscreen::FORMAT))?,
            pen: Pen::new(gpu.clipper(), plain_style())?,
            quads: QuadRenderer::new(gpu, workload),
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

    async fn draw_and_read_coverage(&mut self, method: DrawMethod) -> Result<Vec<u8>> {
        submit(self.gpu, |encoder| self.draw(encoder, method).map(drop)).await?;
        read_coverage(self.gpu, &self.picture).await
    }

    /// Fails unless `coverage`, from a picture of the workload in the plain style, is close to that of the quads.
    pub async fn compare_with_quads(&mut self, coverage: &[u8], expected: &Clipped) -> Result<()> {
        let quad_coverage: Vec<u8> = self.draw_and_read_coverage(DrawMethod::Quads).await?;
        let total: f64 = quad_coverage.iter().copied().map(f64::from).sum();
        let difference: f64 = coverage.iter().zip(&quad_coverage).map(|(a, &b)| f64::from(a.abs_diff(b))).sum();
        ensure!(total > 0.0 || expected.visible() == 0, "the picture is empty");
        ensure!(
            difference <= MAX_RELATIVE_DIFFERENCE * total + MAX_ABSOLUTE_DIFFERENCE,
            "the two pictures differ by {:.1}% of their coverage",
            100.0 * difference / total
        );
        Ok(())
    }
}

/// Reads back the alpha channel of a picture.
pub async fn read_coverage(gpu: &Gpu, picture: &Offscreen) -> Result<Vec<u8>> {
    Ok(picture.read_async(gpu.queue()).await?.into_iter().skip(3).step_by(4).collect())
}

impl KernelRunner for FrameRunner<'_> {
    fn run_frame(&mut self, timer: &mut FrameTimer<'_>) -> Result<()> {
        timer.record(|encoder| self.draw(encoder, self.timed_method))
    }

    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move {
            let coverage: Vec<u8> = self.draw_and_read_coverage(DrawMethod::LineRenderer).await?;
            self.compare_with_quads(&coverage, expected).await?;
            Ok(expected.visible())
        })
    }
}
