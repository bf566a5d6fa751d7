//! Verifies a picture of the workload in the plain style, by comparing its coverage with that of the baseline's quads.

use anyhow::{Result, ensure};

use super::quads::{QuadOverlap, QuadRenderer};
use crate::{
    Clipped, Gpu, Offscreen,
    trials::{
        bench::scenes::{VIEWPORT, Workload},
        device::submit,
    },
};

/// The pictures may differ by this fraction of their total coverage, as the quads have no caps where the far plane cuts
/// them.
const MAX_RELATIVE_DIFFERENCE: f64 = 0.02;
/// They may also differ by 20 full pixels, which is a few caps. This matters in a picture that is nearly empty.
const MAX_ABSOLUTE_DIFFERENCE: f64 = 20.0 * 255.0;
/// How much a pixel's coverage changes when a line moves by a quarter of a pixel, as a simplified one may.
const QUARTER_PIXEL: u8 = 64;

/// Reads back the alpha channel of a picture.
pub async fn read_coverage(gpu: &Gpu, picture: &Offscreen) -> Result<Vec<u8>> {
    Ok(picture.read_async(gpu.queue()).await?.into_iter().skip(3).step_by(4).collect())
}

async fn quad_coverage(gpu: &Gpu, workload: &Workload, overlap: QuadOverlap) -> Result<Vec<u8>> {
    let picture = Offscreen::new(gpu.clipper(), VIEWPORT)?;
    let quads = QuadRenderer::new(gpu, workload, overlap);
    submit(gpu, |encoder| {
        quads.draw(&mut picture.begin_pass(encoder, wgpu::Color::TRANSPARENT));
        Ok(())
    })
    .await?;
    read_coverage(gpu, &picture).await
}

fn total(coverage: &[u8]) -> f64 {
    coverage.iter().copied().map(f64::from).sum()
}

/// The coverage that each pixel may have.
pub struct ExpectedCoverage {
    least: Vec<u8>,
    most: Vec<u8>,
    /// How far a pixel may be outside that range and not count as different.
    slack: u8,
}

impl ExpectedCoverage {
    /// For a renderer that blends each segment by itself, as the quads do.
    pub async fn of_segments(gpu: &Gpu, workload: &Workload) -> Result<Self> {
        let blended: Vec<u8> = quad_coverage(gpu, workload, QuadOverlap::Blended).await?;
        Ok(Self { least: blended.clone(), most: blended, slack: 0 })
    }

    /// For a layer's strips. It simplifies each, and blends it once where it overlaps itself nearby.
    pub async fn of_polylines(gpu: &Gpu, workload: &Workload) -> Result<Self> {
        Ok(Self {
            least: quad_coverage(gpu, workload, QuadOverlap::Greatest).await?,
            most: quad_coverage(gpu, workload, QuadOverlap::Blended).await?,
            slack: QUARTER_PIXEL,
        })
    }

    /// Fails unless `coverage` is close to this, both pixel by pixel and in total.
    pub fn verify(&self, coverage: &[u8], expected: &Clipped) -> Result<()> {
        let least_total: f64 = total(&self.least);
        ensure!(least_total > 0.0 || expected.visible() == 0, "the picture is empty");
        let mut difference: f64 = 0.0;
        for ((&drawn, &least), &most) in coverage.iter().zip(&self.least).zip(&self.most) {
            let outside: u8 = least.saturating_sub(drawn).max(drawn.saturating_sub(most));
            difference += f64::from(outside.saturating_sub(self.slack));
        }
        // Moving a line does not change its total, so that gets no slack.
        let drawn_total: f64 = total(coverage);
        let difference: f64 = difference.max(least_total - drawn_total).max(drawn_total - total(&self.most));
        ensure!(
            difference <= MAX_RELATIVE_DIFFERENCE * least_total + MAX_ABSOLUTE_DIFFERENCE,
            "the two pictures differ by {:.1}% of their coverage",
            100.0 * difference / least_total
        );
        Ok(())
    }
}
