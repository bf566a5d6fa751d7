//! Clips on the GPU or on the CPU, as the flags ask.

use anyhow::{Result, anyhow};
use segclip::{
    Clipped, CpuJob, Error, Gpu, HiddenJob, JobOptions, Lines, Mesh, Pieces, Topology, View, clip_on_cpu,
    glam::{DAffine3, DVec3, Vec3},
    hide_on_cpu, verify, verify_hidden, wgpu,
};

use crate::{
    adapters,
    camera::Segment,
    report::{notice, usage},
};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Choice {
    /// A real GPU, or else simd
    Auto,
    /// The adapter, even if it is software
    Gpu,
    /// The fast CPU path
    Simd,
    /// The f64 reference
    Cpu,
}

#[derive(Debug, clap::Args)]
pub struct BackendArgs {
    /// Where to clip
    #[arg(long, default_value = "auto")]
    backend: Choice,
    /// Verify every result against the CPU reference
    #[arg(long)]
    check: bool,
}

enum Engine {
    Gpu(Box<Gpu>),
    Simd,
    Reference,
}

pub struct Backend {
    engine: Engine,
    check: bool,
    /// Whether the CPU may take over what is too large for the device.
    may_fall_back: bool,
}

/// A software adapter is slower than the CPU path, so it is taken only to test it.
fn automatic(check: bool, is_brief: bool) -> Engine {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let wants_any: bool = check || is_set("WGPU_BACKEND") || is_set("WGPU_ADAPTER_NAME");
    if is_brief && !wants_any {
        return Engine::Simd;
    }
    match adapters::open() {
        Ok(gpu) if wants_any || gpu.adapter().get_info().device_type != wgpu::DeviceType::Cpu => {
            Engine::Gpu(gpu.into())
        }
        Err(error) if wants_any => {
            notice(format_args!("using the fast CPU path: {error}"));
            Engine::Simd
        }
        _ => Engine::Simd,
    }
}

impl Backend {
    /// Work that `is_brief` is done on the CPU before an adapter would be ready.
    pub fn open(args: &BackendArgs, is_brief: bool) -> Result<Self> {
        let engine: Engine = match args.backend {
            Choice::Auto => automatic(args.check, is_brief),
            Choice::Gpu => Engine::Gpu(adapters::open()?.into()),
            Choice::Simd => Engine::Simd,
            Choice::Cpu => Engine::Reference,
        };
        let is_reference: bool = matches!(engine, Engine::Reference);
        if args.check && is_reference {
            notice("--check has nothing to verify, as the reference itself is in use");
        }
        Ok(Self { check: args.check && !is_reference, engine, may_fall_back: args.backend == Choice::Auto })
    }

    fn name(&self) -> String {
        match &self.engine {
            Engine::Gpu(gpu) => crate::trials::describe(gpu.adapter()),
            Engine::Simd => "the CPU's vector units".into(),
            Engine::Reference => "the CPU reference".into(),
        }
    }

    pub fn describe(&self) -> String {
        if self.check { format!("{}; all agree with the CPU reference", self.name()) } else { self.name() }
    }

    /// The visible parts in source order, with details. For the f32 backends, `origin` is subtracted in f64 first.
    pub fn clip(&self, segments: &[Segment], view: &View, origin: DVec3) -> Result<Clipped> {
        let points: &[DVec3] = segments.as_flattened();
        if let Engine::Reference = self.engine {
            return Ok(clip_on_cpu(Lines::new(Topology::List, points)?, view));
        }
        let relative: Vec<Vec3> = points.iter().map(|&point| (point - origin).as_vec3()).collect();
        let lines = Lines::new(Topology::List, &relative)?;
        let view: View = view.with_model(DAffine3::from_translation(origin)).map_err(usage)?;
        let clipped: Clipped = if let Engine::Gpu(gpu) = &self.engine {
            gpu.clip(lines, &view)?
        } else {
            let mut job = CpuJob::new().with_details();
            job.clip(lines, &view);
            job.into_clipped()
        };
        if self.check {
            verify(lines, &view, &clipped).map_err(|mismatch| anyhow!("{} gave {mismatch}", self.name()))?;
        }
        Ok(clipped)
    }

    /// Few enough to show progress. Each batch starts from all the faces again, so there are never many.
    pub fn lines_to_hide_at_once(&self, total: usize) -> usize {
        let least: usize = if matches!(self.engine, Engine::Reference) { 1 << 15 } else { 1 << 20 };
        least.max(total / 8)
    }

    /// In the order of `Clipped::sort`, with details.
    pub fn hide(&self, mesh: &Mesh, view: &View, pieces: Pieces) -> Result<Clipped> {
        let on_simd = || -> Result<Clipped> {
            let mut job = CpuJob::new().with_details();
            job.hide(mesh, view, pieces).map_err(usage)?;
            Ok(job.into_clipped())
        };
        let clipped: Clipped = match &self.engine {
            Engine::Gpu(gpu) => {
                let job =
                    HiddenJob::new(gpu.clipper(), gpu.queue(), mesh, pieces, JobOptions::default().with_details());
                match job.and_then(|mut job| job.run_blocking(gpu.queue(), view)) {
                    Err(Error::OutOfRange { .. } | Error::OutOfMemory { .. } | Error::Interrupted)
                        if self.may_fall_back =>
                    {
                        on_simd()?
                    }
                    other => other?,
                }
            }
            Engine::Simd => on_simd()?,
            Engine::Reference => hide_on_cpu(mesh, view, pieces).map_err(usage)?,
        };
        if self.check {
            verify_hidden(mesh, view, pieces, &clipped)
                .map_err(|mismatch| anyhow!("{} gave {mismatch}", self.name()))?;
        }
        Ok(clipped)
    }
}
