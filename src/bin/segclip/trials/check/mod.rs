//! `segclip check`: seeded cases through the kernels, against the CPU reference.

mod cracks;
pub mod instances;
mod layer;
pub mod packed;
mod trial;

use anyhow::{Result, ensure};
use segclip::{Clipper, Gpu, Order, Tuning, cases::Optics};

use self::trial::{Feed, Records, Trial};
use super::{Audience, describe};

#[derive(Debug, clap::Parser)]
pub struct Args {
    /// Selects another set of cases
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Try every combination of the kernels' options, not only each option; it takes many minutes
    #[arg(long)]
    exhaustive: bool,
}

const SECTION_COUNTS: [usize; 4] = [0, 2, 5, 8];

const RECORDS: [Records; 3] = [Records::Plain, Records::Detailed, Records::Packed];

/// Each feed meets each order under each tuning, while the other options take turns.
fn trials(exhaustive: bool) -> Vec<Trial> {
    let mut all: Vec<Trial> = Vec::new();
    let mut add = |tuning: Tuning, feed: Feed, order: Order| {
        let turns: std::ops::Range<usize> = if exhaustive { 0..36 } else { all.len()..all.len() + 1 };
        all.extend(turns.map(|turn| Trial {
            tuning,
            feed,
            order,
            optics: Optics::ALL[turn % 3],
            sections: SECTION_COUNTS[turn % 4],
            records: RECORDS[(turn + turn / 3 + turn / 12) % 3],
        }));
    };
    for tuning in [Tuning::Gpu, Tuning::Software] {
        for feed in Feed::SHORT {
            feed.orders().iter().for_each(|&order| add(tuning, feed, order));
        }
        add(tuning, Feed::LongTrack, Order::Atomic);
    }
    add(Tuning::Gpu, Feed::LongTrack, Order::Source);
    all
}

pub async fn run(gpu: &Gpu, args: &Args, out: &mut impl Audience) -> Result<()> {
    out.print(&format!("segclip {}, seed {}, on {}", env!("CARGO_PKG_VERSION"), args.seed, describe(gpu.adapter())))?;
    let all: Vec<Trial> = trials(args.exhaustive);
    let mut rng: fastrand::Rng = fastrand::Rng::with_seed(args.seed);
    let mut failed: usize = 0;
    for (done, trial) in all.iter().enumerate() {
        out.progress(done, all.len());
        let clipper: Clipper = Clipper::with_tuning(gpu.device(), trial.tuning)?;
        match trial.run(gpu, &clipper, &mut rng.fork()).await {
            Ok(()) => out.print(&format!("ok      {trial}"))?,
            Err(error) => {
                failed += 1;
                out.print(&format!("FAILED  {trial}\n{error:#}"))?;
            }
        }
    }
    out.print(&format!("{} passed, {failed} failed", all.len() - failed))?;
    ensure!(failed == 0, "this adapter gives wrong results; please attach the output to a bug report");
    Ok(())
}
