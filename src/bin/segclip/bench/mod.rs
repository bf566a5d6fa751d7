//! `segclip bench`. Kernels take turns, so that a busy machine slows all alike and the ratios hold.

mod frames;
mod hidden;
mod host;
mod library;
mod matrices;
mod plain;
mod rivals;
mod scenes;
mod table;
mod timer;

use std::{
    io::Write,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use clap::ValueEnum;
use indicatif::ProgressBar;
use segclip::{
    Clipped, Clipper, CpuJob, Error, Gpu, HiddenJob, Job, JobOptions, Lines, ObjectId, Order, Pieces, Scene,
    SceneBuilder, SceneJob, Segments, Topology, VertexBuffer, View, clip_on_cpu, glam::DAffine3, wgpu,
};

use self::{
    frames::{Frame, Painter},
    hidden::{Hider, Hiding},
    host::{CpuCopy, CpuPath},
    library::{Library, Work},
    plain::CpuLoop,
    rivals::Rival,
    scenes::{SceneName, Workload},
    table::{Build, Results, Row},
    timer::Timer,
};
use crate::{
    adapters::{self, TuningFlag},
    model::MAX_SEGMENTS,
    report::{notice, progress},
};

/// Each scene takes at least this many rounds, and more while it has time.
const MIN_ROUNDS: usize = 7;
const MAX_ROUNDS: usize = 201;
const SCENE_TIME: Duration = Duration::from_secs(6);

#[derive(Debug, clap::Args)]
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
    /// The segments in each scene [default: 2097152, 4194304 in the city, 1200000 in parts, and 150000 in the knot]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MAX_SEGMENTS as i64))]
    segments: Option<u32>,
    /// The shape of the library's kernels
    #[arg(long, default_value = "auto")]
    tuning: TuningFlag,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, ValueEnum)]
enum Kernel {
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
    /// Hidden-line removal, in the scene that has faces
    Hidden,
    /// The same on the CPU path
    HiddenCpu,
    /// The library, and then its line renderer; only when named
    Frame,
    /// The same picture from an instanced quad for every segment; only when named
    FrameBaseline,
}

impl Args {
    /// Scripts rely on the rows of `--json`, so the kernels after `cpu` are there only by name.
    fn kernels(&self) -> Vec<Kernel> {
        let is_usual = |kernel: &Kernel| *kernel <= if self.json { Kernel::Cpu } else { Kernel::HiddenCpu };
        chosen(&self.kernel).filter(|kernel| !self.kernel.is_empty() || is_usual(kernel)).collect()
    }
}

trait Contender {
    /// All that one frame needs, from encoding to the finish.
    fn frame(&mut self, timer: &mut Timer<'_>) -> Result<()>;
    /// Checks the last frame against the reference's results, and returns how many segments it kept.
    fn verify(&mut self, expected: &Clipped) -> Result<u32>;
}

fn name(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

fn chosen<T: ValueEnum + PartialEq>(given: &[T]) -> impl Iterator<Item = T> {
    T::value_variants().iter().filter(|value| given.is_empty() || given.contains(value)).cloned()
}

pub fn run(args: &Args) -> Result<()> {
    let gpu: Gpu = adapters::open()?;
    adapters::surviving_loss(&gpu, || run_on(&gpu, args))
}

fn run_on(gpu: &Gpu, args: &Args) -> Result<()> {
    let clipper: Clipper = Clipper::with_tuning(gpu.device(), args.tuning.into())?;
    let mut results: Results = Results { adapter: adapters::describe(gpu.adapter()), rows: Vec::new() };
    if gpu.adapter().get_info().device_type == wgpu::DeviceType::Cpu {
        notice("this is a software adapter, so its figures say nothing about a GPU");
    }
    let bar: ProgressBar = progress("timing", Some(chosen(&args.scene).count() as u64));
    for scene in chosen(&args.scene) {
        let workload: Workload = scene.generate(args.segments.unwrap_or(scene.default_segments()))?;
        let lines: Lines<'_> = workload.lines()?;
        let expected: Clipped = clip_on_cpu(lines, &workload.view);
        let mut field: Field<'_> =
            Field { gpu, clipper: &clipper, workload: &workload, lines, expected, uploaded: None, build: None };
        results.rows.extend(field.race(scene, &args.kernels(), &bar)?);
        bar.inc(1);
    }
    drop(bar);
    let mut out: std::io::Stdout = std::io::stdout();
    if args.json { Ok(writeln!(out, "{}", serde_json::to_string(&results)?)?) } else { results.write_table(&mut out) }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// One scene, and what its contenders share.
struct Field<'a> {
    gpu: &'a Gpu,
    clipper: &'a Clipper,
    workload: &'a Workload,
    lines: Lines<'a>,
    expected: Clipped,
    uploaded: Option<Segments>,
    build: Option<Build>,
}

struct Runner<'a> {
    row: Row,
    contender: Box<dyn Contender + 'a>,
    seconds: Vec<f64>,
    device_seconds: Vec<f64>,
}

impl<'a> Field<'a> {
    fn race(&mut self, scene: SceneName, kernels: &[Kernel], bar: &ProgressBar) -> Result<Vec<Row>> {
        let mut runners: Vec<Runner<'a>> = Vec::new();
        let mut timer: Timer<'_> = Timer::new(self.gpu);
        let has_faces: bool = self.workload.mesh.is_some();
        for &kernel in
            kernels.iter().filter(|kernel| has_faces || !matches!(kernel, Kernel::Hidden | Kernel::HiddenCpu))
        {
            let (scene, label): (String, String) = (name(&scene), name(&kernel));
            let entered: Option<Box<dyn Contender>> = match self.contender(kernel) {
                Err(error) if matches!(error.downcast_ref(), Some(Error::OutOfMemory { .. })) => None,
                other => other?,
            };
            let Some(mut contender) = entered else {
                bar.suspend(|| notice(format_args!("{label} cannot run {scene} at this size, and is left out")));
                continue;
            };
            contender.frame(&mut timer)?;
            timer.take_seconds()?;
            let visible: u32 =
                contender.verify(&self.expected).with_context(|| format!("{label} is wrong on {scene}"))?;
            let segments: u32 = self.lines.segment_count();
            let row: Row = Row {
                scene,
                kernel: label,
                segments,
                visible,
                median_seconds: 0.0,
                device_seconds: None,
                build: self.build.take(),
            };
            runners.push(Runner { row, contender, seconds: Vec::new(), device_seconds: Vec::new() });
        }

        let start: Instant = Instant::now();
        for _ in (0..MAX_ROUNDS).take_while(|&round| round < MIN_ROUNDS || start.elapsed() < SCENE_TIME) {
            for runner in &mut runners {
                let start: Instant = Instant::now();
                runner.contender.frame(&mut timer)?;
                runner.seconds.push(start.elapsed().as_secs_f64());
                runner.device_seconds.extend(timer.take_seconds()?);
            }
        }
        let finish = |Runner { row, seconds, device_seconds, .. }: Runner<'_>| -> Row {
            Row { median_seconds: median(seconds).unwrap_or_default(), device_seconds: median(device_seconds), ..row }
        };
        Ok(runners.into_iter().map(finish).collect())
    }

    /// `None` if the kernel cannot run at this size.
    fn contender(&mut self, kernel: Kernel) -> Result<Option<Box<dyn Contender + 'a>>> {
        let Self { gpu, workload, lines, .. } = *self;
        let boxed = |rival: Rival<'a>| -> Box<dyn Contender> { Box::new(rival) };
        let plain = |segments: &Segments, order: Order| -> Result<Work> {
            Ok(Work::Plain(Job::new(segments, JobOptions::default().with_order(order))?, order))
        };
        let is_4d: bool = matches!(kernel, Kernel::Segclip4d | Kernel::SegclipCpu4d);
        let view: View = if is_4d { workload.view.with_homogeneous_stage() } else { workload.view };
        let work: Work = match kernel {
            Kernel::SegclipCpu | Kernel::SegclipCpu4d => {
                return Ok(Some(Box::new(CpuPath { lines, view, job: CpuJob::new() })));
            }
            Kernel::Hidden | Kernel::HiddenCpu => {
                let Some(mesh) = &workload.mesh else { return Ok(None) };
                let options: JobOptions = JobOptions::default().with_details();
                let hider: Hider = match kernel {
                    Kernel::Hidden => {
                        Hider::Gpu(HiddenJob::new(self.clipper, gpu.queue(), mesh, Pieces::Visible, options)?.into())
                    }
                    _ => Hider::Cpu(CpuJob::new().with_details()),
                };
                return Ok(Some(Box::new(Hiding { gpu, mesh, view, hider })));
            }
            Kernel::CpuCopy => {
                return Ok(Some(Box::new(CpuCopy::new(
                    bytemuck::cast_slice(&workload.vertices),
                    self.expected.visible(),
                ))));
            }
            Kernel::Frame | Kernel::FrameBaseline if !self.fits_one_buffer() => return Ok(None),
            Kernel::Frame | Kernel::FrameBaseline => {
                let painter: Painter = if kernel == Kernel::Frame { Painter::Library } else { Painter::Quads };
                return Ok(Some(Box::new(Frame::new(gpu, painter, workload, self.uploaded()?)?)));
            }
            Kernel::Baseline => return Ok(Rival::baseline(gpu, workload).map(boxed)),
            Kernel::Copy => return Ok(Rival::copy(gpu, workload, self.expected.visible())?.map(boxed)),
            Kernel::Cpu => return Ok(Some(Box::new(CpuLoop::new(workload.as_list(), workload.clip_from_world)))),
            Kernel::Segclip | Kernel::Segclip4d => plain(self.uploaded()?, Order::Atomic)?,
            Kernel::SegclipOrdered => plain(self.uploaded()?, Order::Source)?,
            Kernel::SegclipBuffer if !self.fits_one_buffer() => return Ok(None),
            Kernel::SegclipBuffer => plain(&self.in_own_buffer()?, Order::Atomic)?,
            Kernel::SegclipPacked => {
                let segments: &Segments = self.uploaded()?;
                Work::Packed(Job::new(segments, JobOptions::default().with_packed_records())?, segments.clone())
            }
            Kernel::Scene => self.scene()?,
        };
        Ok(Some(Box::new(Library { gpu, lines, parts: workload.parts.as_ref(), view, work })))
    }

    fn uploaded(&mut self) -> Result<&Segments> {
        let segments: Segments =
            self.uploaded.take().map_or_else(|| Segments::upload(self.clipper, self.gpu.queue(), self.lines), Ok)?;
        Ok(self.uploaded.insert(segments))
    }

    fn fits_one_buffer(&self) -> bool {
        size_of_val(&self.workload.vertices[..]) as u64 <= self.gpu.device().limits().max_buffer_size
    }

    fn in_own_buffer(&self) -> Result<Segments> {
        let buffer: wgpu::Buffer = adapters::storage(self.gpu, &self.workload.vertices);
        let vertices: VertexBuffer<'_> = VertexBuffer::new(&buffer, self.workload.vertices.len() as u32);
        Ok(Segments::from_buffer(self.clipper, self.workload.topology, vertices)?)
    }

    fn scene(&mut self) -> Result<Work> {
        let start: Instant = Instant::now();
        let mut builder: SceneBuilder = SceneBuilder::new();
        let (lines, transforms): (Lines<'_>, &[DAffine3]) = match &self.workload.parts {
            Some(parts) => (Lines::new(Topology::List, &parts.vertices)?, &parts.transforms),
            None => (self.lines, &[DAffine3::IDENTITY]),
        };
        let object: ObjectId = builder.add_object(lines);
        transforms.iter().try_for_each(|&transform| builder.add_instance(object, transform).map(drop))?;
        let scene: Scene = builder.build(self.clipper, self.gpu.queue())?;
        adapters::submit(self.gpu, |_| Ok(()))?;
        let build: Build = Build { seconds: start.elapsed().as_secs_f64(), bytes: scene.device_bytes() };
        let job: SceneJob = SceneJob::new(&scene, JobOptions::default())?;
        self.build = Some(build);
        Ok(Work::Scene(job, scene))
    }
}
