//! `segclip check`: turns the flags into the options of the library's correctness trial, and runs it.

use anyhow::Result;
use segclip::trials::check::{self, CheckOptions};

use crate::{adapters, report::TerminalReporter};

/// The flags of `segclip check`.
#[derive(Debug, clap::Args)]
pub struct CheckArgs {
    /// Selects another set of cases
    #[arg(long, default_value_t = CheckOptions::default().seed)]
    seed: u64,
    /// Try every combination of the kernels' options, not only each option; it takes many minutes
    #[arg(long)]
    exhaustive: bool,
}

pub fn run(args: &CheckArgs) -> Result<()> {
    let mut options = CheckOptions::default();
    options.seed = args.seed;
    options.is_exhaustive = args.exhaustive;
    adapters::catch_device_loss(async |gpu| check::run(gpu, &options, &mut TerminalReporter::default()).await)
}
