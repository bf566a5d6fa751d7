//! The correctness trial. It runs seeded hard cases through many variants of the kernels, and verifies every result
//! against the CPU reference.

mod input;
mod layer;
mod layer_meshes;
mod layer_pictures;
mod layer_sources;
mod variant;

use std::ops::Range;

use anyhow::{Result, ensure};
use fastrand::Rng;

use self::{
    input::InputKind,
    variant::{CheckVariant, RecordOption},
};
use super::{adapter::describe_adapter, reporter::Reporter};
use crate::{Clipper, Gpu, Order, Tuning, cases::Optics};

const SECTION_COUNTS: [usize; 4] = [0, 2, 5, 8];
const RECORD_OPTIONS: [RecordOption; 3] = [RecordOption::Plain, RecordOption::Detailed, RecordOption::Packed];
/// The number of combinations of optics, section count and record option.
const COMBINATIONS: usize = Optics::ALL.len() * SECTION_COUNTS.len() * RECORD_OPTIONS.len();

/// Selects the cases that [`run`] tests.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The seed from which all cases are generated.
    pub seed: u64,
    /// Whether to test every combination of the kernels' options, which takes many minutes, and not only each option.
    pub is_exhaustive: bool,
}

impl Default for CheckOptions {
    fn default() -> Self {
        Self { seed: 1, is_exhaustive: false }
    }
}

/// Tests each variant and reports a line for it. If any fails, the rest still run, and the result is an error.
pub async fn run(gpu: &Gpu, options: &CheckOptions, reporter: &mut impl Reporter) -> Result<()> {
    let adapter: String = describe_adapter(gpu.adapter());
    reporter.print(&format!("segclip {}, seed {}, on {adapter}", env!("CARGO_PKG_VERSION"), options.seed))?;
    let variants: Vec<CheckVariant> = variants(options);
    let mut rng = Rng::with_seed(options.seed);
    let mut failed: usize = 0;
    // Variants share these, so that each pipeline is compiled once.
    let for_gpus = Clipper::with_tuning(gpu.device(), Tuning::Gpu)?;
    let for_software = Clipper::with_tuning(gpu.device(), Tuning::Software)?;
    for (done, variant) in variants.iter().enumerate() {
        reporter.progress(done, variants.len());
        let clipper: &Clipper = if variant.tuning == Tuning::Gpu { &for_gpus } else { &for_software };
        match variant.run(gpu, clipper, &mut rng.fork()).await {
            Ok(()) => reporter.print(&format!("ok      {variant}"))?,
            Err(error) => {
                failed += 1;
                reporter.print(&format!("FAILED  {variant}\n{error:#}"))?;
            }
        }
    }
    reporter.print(&format!("{} passed, {failed} failed", variants.len() - failed))?;
    ensure!(failed == 0, "this adapter gives wrong results; please attach the output to a bug report");
    Ok(())
}

/// Pairs each kind of input with each order under each tuning. The other options advance to their next combination from
/// one variant to the next, or take all of them if the check is exhaustive.
fn variants(options: &CheckOptions) -> Vec<CheckVariant> {
    let mut variants: Vec<CheckVariant> = Vec::new();
    let mut add = |tuning: Tuning, input: InputKind, order: Order| {
        let next: usize = variants.len();
        let combinations: Range<usize> = if options.is_exhaustive { 0..COMBINATIONS } else { next..next + 1 };
        variants.extend(combinations.map(|index| CheckVariant {
            tuning,
            input,
            order,
            optics: Optics::ALL[index % 3],
            sections: SECTION_COUNTS[index % 4],
            // The extra terms keep the record option from advancing in step with the optics.
            records: RECORD_OPTIONS[(index + index / 3 + index / 12) % 3],
        }));
    };
    for tuning in [Tuning::Gpu, Tuning::Software] {
        for input in InputKind::SHORT {
            for &order in input.orders() {
                add(tuning, input, order);
            }
        }
        add(tuning, InputKind::LongTrack, Order::Atomic);
    }
    add(Tuning::Gpu, InputKind::LongTrack, Order::Source);
    variants
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::{CheckOptions, variants};

    #[test]
    fn exhaustive_check_has_every_combination_once() {
        let all = variants(&CheckOptions { is_exhaustive: true, ..Default::default() });
        let distinct: HashSet<_> = all.iter().map(ToString::to_string).collect();
        assert_eq!([all.len(), distinct.len()], [33 * 36; 2]);
    }
}
