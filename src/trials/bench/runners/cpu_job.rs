//! Runs the library's CPU path.

use anyhow::Result;
use fearless_simd::Level;

use crate::{
    Clipped, CpuJob, Lines, View,
    trials::{
        bench::{
            runner::{KernelRunner, VerifyFuture},
            timer::FrameTimer,
        },
        compare::order::require_source_order,
    },
    verify,
};

/// Clips with a [`CpuJob`].
pub struct CpuJobRunner<'a> {
    lines: Lines<'a>,
    view: View,
    job: CpuJob,
}

impl<'a> CpuJobRunner<'a> {
    pub fn new(lines: Lines<'a>, view: View, level: Level) -> Self {
        Self { lines, view, job: CpuJob::new().with_level(level) }
    }
}

impl KernelRunner for CpuJobRunner<'_> {
    fn run_frame(&mut self, _: &mut FrameTimer<'_>) -> Result<()> {
        self.job.clip(self.lines, &self.view);
        Ok(())
    }

    fn verify<'a>(&'a mut self, _: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move {
            let clipped: &Clipped = self.job.clipped();
            verify(self.lines, &self.view, clipped)?;
            require_source_order(clipped)?;
            Ok(clipped.visible())
        })
    }
}
