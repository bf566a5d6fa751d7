//! `segclip bench`. Kernels take turns, so that a busy machine slows all alike and the ratios hold.

mod field;
mod frames;
mod hidden;
mod host;
mod layers;
mod library;
mod objects;
mod plain;
mod rivals;
mod scenes;
mod table;
mod timer;

use std::{cell::OnceCell, pin::Pin};

use anyhow::Result;
use clap::ValueEnum;
use segclip::{Clipped, Clipper, Gpu, Tuning, wgpu};

use self::{
    field::Field,
    objects::Objects,
    scenes::{SceneName, Workload},
    table::Results,
    timer::Timer,
};
use super::{Audience, describe};

const MAX_SEGMENTS: i64 = 200_000_000;

#[derive(Debug, clap::Parser)]
pub struct Args {
    /// Print JSON, not a table
    #[arg(long)]
    json: bool,
    /// Run only these scenes
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    scene: Vec<SceneName>,
    /// Run only these kernels
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    kernel: Vec<Kernel>,
    /// The segments in each scene [default: 2097152, 4194304 in the city, 1200000 in parts, 240000 in the crowd, 150000 in the knot, and 62400 in shafts]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MAX_SEGMENTS))]
    segments: Option<u32>,
    /// The shape of the library's kernels
    #[arg(long, default_value = "auto")]
    tuning: TuningFlag,
    /// Time this many frames as one and divide, for a clock that is coarse
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=100))]
    batch: u32,
}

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

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, ValueEnum)]
pub enum Kernel {
    /// The library, with default options
    Segclip,
    /// The same in source order
    SegclipOrdered,
    /// The same with the 4D transform stage
    #[value(name = "segclip-4d")]
    Segclip4d,
    /// The same on a buffer that the app owns
    SegclipBuffer,
    /// Retained geometry with culling
    Scene,
    /// Homogeneous Liang-Barsky, with an atomic for each survivor
    Baseline,
    /// Reads the input and writes as many records: the limit
    Copy,
    /// An f32 glam loop on all cores
    Cpu,
    /// The library with 16-byte records
    SegclipPacked,
    /// The library's CPU path
    SegclipCpu,
    /// The same with the 4D transform stage
    #[value(name = "segclip-cpu-4d")]
    SegclipCpu4d,
    /// Reads the input and writes as many records on all cores: the CPU's limit
    CpuCopy,
    /// Hidden-line removal, in the scenes that have faces
    Hidden,
    /// The same on the CPU path
    HiddenCpu,
    /// The baseline with one copy of the geometry and a matrix for each instance, in parts
    BaselineInstanced,
    /// The library, and then its line renderer; outside the crowd, this and the rest run only when named
    Frame,
    /// The same picture from an instanced quad for every segment
    FrameBaseline,
    /// A layer of still objects, clipped and drawn, with a camera that moves
    Layer,
    /// The same, with every transform set in each frame
    LayerMoving,
    /// The same, with every object's points set in each frame
    LayerReshaped,
}

impl Args {
    /// Scripts rely on the rows of `--json`, so the kernels after `cpu` are there only by name, or in the crowd.
    fn kernels(&self, scene: SceneName) -> Vec<Kernel> {
        let last_usual: Kernel = if self.json { Kernel::Cpu } else { Kernel::BaselineInstanced };
        let is_wanted = |kernel: &Kernel| !self.kernel.is_empty() || *kernel <= last_usual || scene == SceneName::Crowd;
        let suits = |kernel: &Kernel| match kernel {
            Kernel::Hidden | Kernel::HiddenCpu => scene.has_faces(),
            Kernel::BaselineInstanced => scene == SceneName::Parts,
            _ => true,
        };
        chosen(&self.kernel).filter(is_wanted).filter(suits).collect()
    }
}

trait Contender {
    /// All that one frame needs, but for the submit, which the timer makes.
    fn frame(&mut self, timer: &mut Timer<'_>) -> Result<()>;
    /// Checks the last frame against the reference's results, and returns how many segments it kept.
    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> Verifying<'a>;
}

type Verifying<'a> = Pin<Box<dyn Future<Output = Result<u32>> + 'a>>;

fn name(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

fn chosen<T: ValueEnum + PartialEq>(given: &[T]) -> impl Iterator<Item = T> {
    T::value_variants().iter().filter(|value| given.is_empty() || given.contains(value)).cloned()
}

pub async fn run(gpu: &Gpu, args: &Args, out: &mut impl Audience) -> Result<()> {
    let clipper: Clipper = Clipper::with_tuning(gpu.device(), args.tuning.into())?;
    let mut results = Results { adapter: describe(gpu.adapter()), rows: Vec::new() };
    if gpu.adapter().get_info().device_type == wgpu::DeviceType::Cpu {
        out.notice("this is a software adapter, so its figures say nothing about a GPU");
    }
    for (done, scene) in chosen(&args.scene).enumerate() {
        out.progress(done, chosen(&args.scene).count());
        let workload: Workload = scene.generate(args.segments.unwrap_or(scene.default_segments()))?;
        let alone: OnceCell<Objects> = OnceCell::new();
        let mut field = Field::new(gpu, &clipper, &workload, &alone)?;
        results.rows.extend(field.race(scene, &args.kernels(scene), args.batch, out).await?);
    }
    out.print((if args.json { serde_json::to_string(&results)? } else { results.table()? }).trim_end())
}
