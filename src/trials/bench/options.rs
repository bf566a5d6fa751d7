//! The benchmark's options, and the scenes and kernels that they select.

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};

use super::{instructions::InstructionSet, kernel::BenchKernel, scenes::BenchScene};
use crate::Tuning;

/// How the results are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReportFormat {
    /// Aligned columns, followed by a summary.
    Table,
    /// One line of JSON.
    Json,
}

/// Selects what the benchmark times, and how it reports.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BenchOptions {
    /// The scenes to run. If it is empty, all of them run.
    pub scenes: Vec<BenchScene>,
    /// The kernels to run. If it is empty, the default ones for the scene and the format run.
    pub kernels: Vec<BenchKernel>,
    /// The number of segments in each scene, or `None` for each scene's default.
    pub segments: Option<u32>,
    /// The tuning of the library's kernels.
    pub tuning: Tuning,
    /// The vector instructions of the CPU path, or `None` for the widest that the processor has.
    pub instructions: Option<InstructionSet>,
    /// How many frames are submitted and timed together. More than one helps where the clock is coarse.
    pub batch_frames: u32,
    /// How the results are printed.
    pub format: ReportFormat,
}

impl Default for BenchOptions {
    fn default() -> Self {
        Self {
            scenes: Vec::new(),
            kernels: Vec::new(),
            segments: None,
            tuning: Tuning::Auto,
            instructions: None,
            batch_frames: 1,
            format: ReportFormat::Table,
        }
    }
}

impl BenchOptions {
    /// The values that `segments` may have.
    pub const SEGMENTS_RANGE: RangeInclusive<u32> = 1..=200_000_000;
    /// The values that `batch_frames` may have.
    pub const BATCH_FRAMES_RANGE: RangeInclusive<u32> = 1..=100;

    pub(super) fn validate(&self) -> Result<()> {
        if let Some(segments) = self.segments {
            require_in_range("segments in a scene", segments, Self::SEGMENTS_RANGE)?;
        }
        if let Some(set) = self.instructions {
            let available: Vec<&str> = InstructionSet::available().map(InstructionSet::name).collect();
            ensure!(set.level().is_some(), "this processor lacks {set}; it has {}", available.join(", "));
        }
        require_in_range("frames in a batch", self.batch_frames, Self::BATCH_FRAMES_RANGE)
    }

    pub(super) fn instructions(&self) -> Option<InstructionSet> {
        self.instructions.or_else(|| InstructionSet::available().next())
    }

    /// The scenes to run, each once and in the order of the report.
    pub(super) fn selected_scenes(&self) -> Vec<BenchScene> {
        BenchScene::ALL.into_iter().filter(|scene| self.scenes.is_empty() || self.scenes.contains(scene)).collect()
    }

    /// The kernels to run on a scene, each once and in the order of the report.
    pub(super) fn selected_kernels(&self, scene: BenchScene) -> Vec<BenchKernel> {
        BenchKernel::ALL.into_iter().filter(|&kernel| self.selects(kernel, scene) && kernel.supports(scene)).collect()
    }

    fn selects(&self, kernel: BenchKernel, scene: BenchScene) -> bool {
        if !self.kernels.is_empty() {
            return self.kernels.contains(&kernel);
        }
        if scene == BenchScene::Crowd {
            return true;
        }
        if scene == BenchScene::Dense && matches!(kernel, BenchKernel::FrameBaseline | BenchKernel::Layer) {
            return true;
        }
        // A software adapter takes seconds for each of its frames, so a run of all scenes leaves it out.
        if kernel == BenchKernel::LayerEdges {
            return !self.scenes.is_empty();
        }
        match self.format {
            ReportFormat::Table => !kernel.draws(),
            // Scripts rely on the set of rows in JSON, so later kernels appear only on request.
            ReportFormat::Json => kernel <= BenchKernel::Cpu,
        }
    }
}

fn require_in_range(what: &str, value: u32, range: RangeInclusive<u32>) -> Result<()> {
    ensure!(
        range.contains(&value),
        "the number of {what} is {value}, but must be {} to {}",
        range.start(),
        range.end()
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{BenchKernel, BenchOptions, BenchScene, ReportFormat};

    #[test]
    fn counts_out_of_range_are_refused() {
        let validate = |segments, batch_frames| {
            BenchOptions { segments, batch_frames, ..Default::default() }.validate().map_err(|error| error.to_string())
        };
        assert_eq!(validate(Some(1), 100), Ok(()));
        assert!(validate(Some(0), 1).unwrap_err().contains("segments in a scene is 0"));
        assert!(validate(None, 0).unwrap_err().contains("frames in a batch is 0"));
        assert!(validate(None, 101).unwrap_err().contains("must be 1 to 100"));
    }

    #[test]
    fn instructions_that_the_processor_lacks_are_refused() {
        let options = BenchOptions { instructions: Some(super::InstructionSet::Simd128), ..Default::default() };
        assert!(options.validate().unwrap_err().to_string().starts_with("this processor lacks simd128; it has "));
    }

    #[test]
    fn default_kernels_depend_on_the_scene_and_the_format() {
        let counts = |format| {
            let options = BenchOptions { format, ..Default::default() };
            [BenchScene::Mixed, BenchScene::Parts, BenchScene::Knot, BenchScene::Crowd, BenchScene::Dense]
                .map(|scene| options.selected_kernels(scene).len())
        };
        assert_eq!(counts(ReportFormat::Table), [12, 13, 14, 17, 14]);
        assert_eq!(counts(ReportFormat::Json), [8, 8, 8, 17, 10]);
    }

    #[test]
    fn requested_kernels_run_once_in_report_order_where_the_scene_supports_them() {
        let kernels = vec![BenchKernel::Layer, BenchKernel::Hidden, BenchKernel::Segclip, BenchKernel::Layer];
        let options = BenchOptions { kernels, ..Default::default() };
        assert_eq!(options.selected_kernels(BenchScene::Mixed), [BenchKernel::Segclip, BenchKernel::Layer]);
    }
}
