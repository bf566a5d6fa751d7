//! Chooses from the flags whether the GPU or the CPU does the work, and clips or removes hidden lines there.

use anyhow::{Result, anyhow};
use segclip::{
    Clipped, CpuJob, Error, Gpu, HiddenJob, JobOptions, Lines, Mesh, Pieces, Topology, View, clip_on_cpu,
    glam::{DAffine3, DVec3, Vec3},
    hide_on_cpu,
    trials::describe_adapter,
    verify, verify_hidden, wgpu,
};

use crate::{
    adapters,
    camera::Segment,
    report::{notice, usage},
};

/// The values of `--backend`.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum BackendFlag {
    /// A real GPU, or else simd
    Auto,
    /// The adapter, even if it is software
    Gpu,
    /// The fast CPU path
    Simd,
    /// The f64 reference
    Cpu,
}

/// The flags that choose a backend.
#[derive(Debug, clap::Args)]
pub struct BackendArgs {
    /// Where to clip
    #[arg(long, default_value = "auto")]
    backend: BackendFlag,
    /// Verify every result against the CPU reference
    #[arg(long)]
    check: bool,
}

/// The implementation that does the work, once `auto` has been resolved.
enum Implementation {
    Gpu(Box<Gpu>),
    Simd,
    Reference,
}

/// Clips and removes hidden lines with the chosen implementation, and verifies the results if `--check` asks for it.
pub struct Backend {
    implementation: Implementation,
    /// Whether every result is verified against the CPU reference.
    check: bool,
    /// Whether the CPU may take over hidden-line work that the device cannot finish.
    may_fall_back: bool,
}

/// Resolves `auto`. A software adapter is slower than the CPU path, so it is used only if the user asks to check it, or
/// selects an adapter through the environment.
fn choose_automatically(check: bool, is_small_job: bool) -> Implementation {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let wants_adapter: bool = check || is_set("WGPU_BACKEND") || is_set("WGPU_ADAPTER_NAME");
    if is_small_job && !wants_adapter {
        return Implementation::Simd;
    }
    match adapters::open() {
        Ok(gpu) if wants_adapter || gpu.adapter().get_info().device_type != wgpu::DeviceType::Cpu => {
            Implementation::Gpu(gpu.into())
        }
        Err(error) if wants_adapter => {
            notice(format_args!("using the fast CPU path: {error}"));
            Implementation::Simd
        }
        _ => Implementation::Simd,
    }
}

impl Backend {
    /// `is_small_job` says that the CPU would finish the work before an adapter was ready, so `auto` need not open one.
    pub fn open(args: &BackendArgs, is_small_job: bool) -> Result<Self> {
        let implementation: Implementation = match args.backend {
            BackendFlag::Auto => choose_automatically(args.check, is_small_job),
            BackendFlag::Gpu => Implementation::Gpu(adapters::open()?.into()),
            BackendFlag::Simd => Implementation::Simd,
            BackendFlag::Cpu => Implementation::Reference,
        };
        let is_reference: bool = matches!(implementation, Implementation::Reference);
        if args.check && is_reference {
            notice("--check has nothing to verify, as the reference itself is in use");
        }
        Ok(Self {
            check: args.check && !is_reference,
            implementation,
            may_fall_back: args.backend == BackendFlag::Auto,
        })
    }

    fn name(&self) -> String {
        match &self.implementation {
            Implementation::Gpu(gpu) => describe_adapter(gpu.adapter()),
            Implementation::Simd => "the CPU's vector units".into(),
            Implementation::Reference => "the CPU reference".into(),
        }
    }

    /// Says where the work ran, and whether it was verified, for the summary line.
    pub fn describe(&self) -> String {
        if self.check { format!("{}; all agree with the CPU reference", self.name()) } else { self.name() }
    }

    /// Returns the visible parts of the segments in source order, with details. The f32 implementations get positions
    /// relative to `origin`, which is subtracted in f64 to keep their precision.
    pub fn clip(&self, segments: &[Segment], view: &View, origin: DVec3) -> Result<Clipped> {
        let points: &[DVec3] = segments.as_flattened();
        if let Implementation::Reference = self.implementation {
            return Ok(clip_on_cpu(Lines::new(Topology::List, points)?, view));
        }
        let relative: Vec<Vec3> = points.iter().map(|&point| (point - origin).as_vec3()).collect();
        let lines = Lines::new(Topology::List, &relative)?;
        let view: View = view.with_model(DAffine3::from_translation(origin)).map_err(usage)?;
        let clipped: Clipped = if let Implementation::Gpu(gpu) = &self.implementation {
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

    /// How many of `total` lines go into one batch of hidden-line removal. Batches let the command show progress, but
    /// each must process all the faces again, so there are only about eight at most.
    pub fn lines_to_hide_at_once(&self, total: usize) -> usize {
        let min_lines: usize = if matches!(self.implementation, Implementation::Reference) { 1 << 15 } else { 1 << 20 };
        min_lines.max(total / 8)
    }

    /// Removes hidden lines, and returns the requested pieces in the order of `Clipped::sort`, with details.
    pub fn hide(&self, mesh: &Mesh, view: &View, pieces: Pieces) -> Result<Clipped> {
        let on_simd = || -> Result<Clipped> {
            let mut job = CpuJob::new().with_details();
            job.hide(mesh, view, pieces).map_err(usage)?;
            Ok(job.into_clipped())
        };
        let clipped: Clipped = match &self.implementation {
            Implementation::Gpu(gpu) => {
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
            Implementation::Simd => on_simd()?,
            Implementation::Reference => hide_on_cpu(mesh, view, pieces).map_err(usage)?,
        };
        if self.check {
            verify_hidden(mesh, view, pieces, &clipped)
                .map_err(|mismatch| anyhow!("{} gave {mismatch}", self.name()))?;
        }
        Ok(clipped)
    }
}
