//! `segclip bench`: turns the flags into the options of the library's speed trial, and runs it.

use std::ops::RangeInclusive;

use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use segclip::{
    Tuning,
    trials::bench::{self, BenchKernel, BenchOptions, BenchScene, InstructionSet, ReportFormat},
};

use crate::{adapters, report::TerminalReporter};

/// The flags of `segclip bench`.
#[derive(Debug, clap::Args)]
pub struct BenchArgs {
    /// Print JSON, not a table
    #[arg(long)]
    json: bool,
    /// Run only these scenes
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    #[arg(value_parser = one_of(&BenchScene::ALL, BenchScene::name, BenchScene::description))]
    scene: Vec<BenchScene>,
    /// Run only these kernels
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    #[arg(value_parser = one_of(&BenchKernel::ALL, BenchKernel::name, BenchKernel::description))]
    kernel: Vec<BenchKernel>,
    /// The segments in each scene [default: 2097152, 4194304 in the city, 1200000 in parts, 240000 in the crowd, 150000 in the knot, 62400 in shafts, 1048576 in dense, and 720000 in the assembly]
    #[arg(long, value_name = "N", value_parser = in_range(BenchOptions::SEGMENTS_RANGE))]
    segments: Option<u32>,
    /// The shape of the library's kernels
    #[arg(long, default_value = "auto")]
    tuning: TuningFlag,
    /// The vector instructions of segclip-cpu [default: the widest that the processor has]
    #[arg(long, value_name = "SET")]
    #[arg(value_parser = one_of(&InstructionSet::ALL, InstructionSet::name, InstructionSet::description))]
    instructions: Option<InstructionSet>,
    /// Time this many frames as one and divide, for a clock that is coarse
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = in_range(BenchOptions::BATCH_FRAMES_RANGE))]
    batch: u32,
}

/// The values of `--tuning`.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum TuningFlag {
    Auto,
    Gpu,
    Software,
    /// Another name for software
    Swiftshader,
}

impl From<TuningFlag> for Tuning {
    fn from(flag: TuningFlag) -> Self {
        match flag {
            TuningFlag::Auto => Self::Auto,
            TuningFlag::Gpu => Self::Gpu,
            TuningFlag::Software => Self::Software,
            TuningFlag::Swiftshader => Self::SwiftShader,
        }
    }
}

/// A parser that accepts the name of one of `values`, and lists them all in the help.
fn one_of<T: Copy + Send + Sync>(
    values: &'static [T],
    name: fn(T) -> &'static str,
    description: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let listed = values.iter().map(|&value| PossibleValue::new(name(value)).help(description(value)));
    let find = move |given: String| values.iter().copied().find(|&value| name(value) == given).ok_or("unknown name");
    PossibleValuesParser::new(listed).try_map(find)
}

/// A parser that accepts an integer in this range.
fn in_range(range: RangeInclusive<u32>) -> impl TypedValueParser<Value = u32> {
    clap::value_parser!(u32).range(i64::from(*range.start())..=i64::from(*range.end()))
}

pub fn run(args: BenchArgs) -> Result<()> {
    let mut options = BenchOptions::default();
    options.scenes = args.scene;
    options.kernels = args.kernel;
    options.segments = args.segments;
    options.tuning = args.tuning.into();
    options.instructions = args.instructions;
    options.batch_frames = args.batch;
    options.format = if args.json { ReportFormat::Json } else { ReportFormat::Table };
    adapters::catch_device_loss(async |gpu| bench::run(gpu, &options, &mut TerminalReporter::default()).await)
}
