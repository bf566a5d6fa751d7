//! The interface through which the benchmark runs any kernel.

use std::pin::Pin;

use anyhow::Result;

use super::{results::BuildCost, timer::FrameTimer};
use crate::Clipped;

/// The future of [`KernelRunner::verify`]. It is boxed so that the trait can be used as an object.
pub type VerifyFuture<'a> = Pin<Box<dyn Future<Output = Result<u32>> + 'a>>;

/// One kernel, set up on one scene.
pub trait KernelRunner {
    /// Does the work of one frame. A kernel on the adapter records it with the timer, which submits it later.
    fn run_frame(&mut self, timer: &mut FrameTimer<'_>) -> Result<()>;

    /// Checks the last frame's output, and returns how many segments are visible in it. `expected` is the CPU
    /// reference's output for the scene.
    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> VerifyFuture<'a>;

    /// What it cost to build the kernel's retained geometry, if it has any.
    fn build_cost(&self) -> Option<BuildCost> {
        None
    }
}
