//! Clips on the GPU or on the CPU, as the flags ask.

use anyhow::{Result, anyhow};
use segclip::{
    Clipped, Gpu, Lines, Topology, View, clip_on_cpu,
    glam::{DAffine3, DVec3, Vec3},
    verify,
};

use crate::{
    adapters,
    model::Segment,
    report::{notice, usage},
};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Choice {
    /// The GPU, or the CPU reference where there is no adapter
    Auto,
    Gpu,
    /// The f64 reference
    Cpu,
}

#[derive(Debug, clap::Args)]
pub struct BackendArgs {
    /// Where to clip
    #[arg(long, default_value = "auto")]
    backend: Choice,
    /// Verify every GPU result against the CPU reference
    #[arg(long)]
    check: bool,
}

pub struct Backend {
    /// Without one, the CPU reference.
    gpu: Option<Gpu>,
    check: bool,
}

impl Backend {
    pub fn open(args: &BackendArgs) -> Result<Self> {
        let gpu: Option<Gpu> = match args.backend {
            Choice::Cpu => None,
            Choice::Gpu => Some(adapters::open()?),
            Choice::Auto => {
                adapters::open().inspect_err(|error| notice(format_args!("using the CPU reference: {error}"))).ok()
            }
        };
        if args.check && gpu.is_none() {
            notice("--check has nothing to verify, as no GPU is in use");
        }
        Ok(Self { check: args.check && gpu.is_some(), gpu })
    }

    pub fn describe(&self) -> String {
        let name: String =
            self.gpu.as_ref().map_or("the CPU reference".into(), |gpu| adapters::describe(gpu.adapter()));
        if self.check { format!("{name}; all agree with the CPU reference") } else { name }
    }

    /// The visible parts in source order, with details. For the GPU, `origin` is subtracted in f64 first.
    pub fn clip(&self, segments: &[Segment], view: &View, origin: DVec3) -> Result<Clipped> {
        let points: &[DVec3] = segments.as_flattened();
        let Some(gpu) = &self.gpu else { return Ok(clip_on_cpu(Lines::new(Topology::List, points)?, view)) };
        let relative: Vec<Vec3> = points.iter().map(|&point| (point - origin).as_vec3()).collect();
        let lines: Lines<'_> = Lines::new(Topology::List, &relative)?;
        let view: View = view.with_model(DAffine3::from_translation(origin)).map_err(usage)?;
        let clipped: Clipped = gpu.clip(lines, &view)?;
        if self.check {
            verify(lines, &view, &clipped)
                .map_err(|mismatch| anyhow!("{} gave {mismatch}", adapters::describe(gpu.adapter())))?;
        }
        Ok(clipped)
    }
}
