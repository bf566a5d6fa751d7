//! Sets up one scene's kernels, verifies each, and times them in turn.

use std::{cell::OnceCell, time::Duration};

use anyhow::{Context, Result};
use segclip::{
    Clipped, Clipper, CpuJob, Error, Gpu, HiddenJob, Job, JobOptions, Lines, ObjectId, Order, Pieces, Scene,
    SceneBuilder, SceneJob, Segments, VertexBuffer, View, clip_on_cpu, wgpu,
};
use web_time::Instant;

use super::{
    Contender, Kernel,
    frames::{Frame, Painter},
    hidden::{Hider, Hiding},
    host::{CpuCopy, CpuPath},
    layers::{Edits, LayerFrame},
    library::{Library, Work},
    name,
    objects::{Object, Objects},
    plain::CpuLoop,
    rivals::Rival,
    scenes::{SceneName, Workload, plain_style},
    table::{Build, Row},
    timer::{Timer, Times},
};
use crate::trials::{Audience, storage, submit};

/// Each scene takes at least this many rounds, and more while it has time.
const MIN_ROUNDS: usize = 7;
const MAX_ROUNDS: usize = 201;
const SCENE_TIME: Duration = Duration::from_secs(6);

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// One scene, and what its contenders share.
pub struct Field<'a> {
    gpu: &'a Gpu,
    clipper: &'a Clipper,
    workload: &'a Workload,
    /// The workload as one object, where it is not many.
    alone: &'a OnceCell<Objects>,
    lines: Lines<'a>,
    expected: Clipped,
    uploaded: Option<Segments>,
    build: Option<Build>,
}

struct Runner<'a> {
    row: Row,
    contender: Box<dyn Contender + 'a>,
    times: Vec<Times>,
}

impl<'a> Field<'a> {
    pub fn new(
        gpu: &'a Gpu,
        clipper: &'a Clipper,
        workload: &'a Workload,
        alone: &'a OnceCell<Objects>,
    ) -> Result<Self> {
        let lines: Lines<'a> = workload.lines()?;
        let expected: Clipped = clip_on_cpu(lines, &workload.view);
        Ok(Self { gpu, clipper, workload, alone, lines, expected, uploaded: None, build: None })
    }

    /// Each time is that of a `batch` of frames, divided.
    pub async fn race(
        &mut self,
        scene: SceneName,
        kernels: &[Kernel],
        batch: u32,
        out: &mut impl Audience,
    ) -> Result<Vec<Row>> {
        let mut runners: Vec<Runner<'a>> = Vec::new();
        let mut timer = Timer::new(self.gpu);
        for &kernel in kernels {
            let (scene, label): (String, String) = (name(&scene), name(&kernel));
            let entered: Option<Box<dyn Contender>> = match self.contender(kernel).await {
                Err(error) if matches!(error.downcast_ref(), Some(Error::OutOfMemory { .. })) => None,
                other => other?,
            };
            let Some(mut contender) = entered else {
                out.notice(&format!("{label} cannot run {scene} at this size, and is left out"));
                continue;
            };
            timer.time(&mut *contender, 1).await?;
            let visible: u32 =
                contender.verify(&self.expected).await.with_context(|| format!("{label} is wrong on {scene}"))?;
            let segments: u32 = self.lines.segment_count();
            let row = Row {
                scene,
                kernel: label,
                segments,
                visible,
                median_seconds: 0.0,
                host_seconds: None,
                device_seconds: None,
                build: self.build.take(),
            };
            runners.push(Runner { row, contender, times: Vec::new() });
        }

        let start: Instant = Instant::now();
        for _ in (0..MAX_ROUNDS).take_while(|&round| round < MIN_ROUNDS || start.elapsed() < SCENE_TIME) {
            for runner in &mut runners {
                runner.times.push(timer.time(&mut *runner.contender, batch).await?);
            }
        }
        let finish = |Runner { row, times, .. }: Runner<'_>| Row {
            median_seconds: median(times.iter().map(|times| times.seconds).collect()).unwrap_or_default(),
            host_seconds: median(times.iter().filter_map(|times| times.host_seconds).collect()),
            device_seconds: median(times.iter().filter_map(|times| times.device_seconds).collect()),
            ..row
        };
        Ok(runners.into_iter().map(finish).collect())
    }

    /// `None` if the kernel cannot run at this size.
    async fn contender(&mut self, kernel: Kernel) -> Result<Option<Box<dyn Contender + 'a>>> {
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
                let options = JobOptions::default().with_details();
                let hider: Hider = match kernel {
                    Kernel::Hidden => {
                        Hider::Gpu(HiddenJob::new(self.clipper, gpu.queue(), mesh, Pieces::Visible, options)?.into())
                    }
                    _ => Hider::Cpu(CpuJob::new().with_details()),
                };
                return Ok(Some(Box::new(Hiding { gpu, mesh: mesh.clone(), view, hider, is_out: false, resumes: 0 })));
            }
            Kernel::CpuCopy => {
                return Ok(Some(Box::new(CpuCopy::new(
                    bytemuck::cast_slice(&workload.vertices),
                    self.expected.visible(),
                ))));
            }
            _ if kernel >= Kernel::Frame && !self.fits_one_buffer() => return Ok(None),
            Kernel::Frame | Kernel::FrameBaseline => {
                let painter: Painter = if kernel == Kernel::Frame { Painter::Library } else { Painter::Quads };
                return Ok(Some(Box::new(Frame::new(gpu, painter, workload, self.uploaded()?)?)));
            }
            Kernel::Layer => return self.layer(Edits::None),
            Kernel::LayerMoving => return self.layer(Edits::Transforms),
            Kernel::LayerReshaped => return self.layer(Edits::Points),
            Kernel::Baseline => return Ok(Rival::baseline(gpu, workload, None).map(boxed)),
            Kernel::BaselineInstanced => {
                return Ok(Rival::baseline(gpu, workload, workload.objects.as_ref()).map(boxed));
            }
            Kernel::Copy => return Ok(Rival::copy(gpu, workload, self.expected.visible()).await?.map(boxed)),
            Kernel::Cpu => return Ok(Some(Box::new(CpuLoop::new(workload)))),
            Kernel::Segclip | Kernel::Segclip4d => plain(self.uploaded()?, Order::Atomic)?,
            Kernel::SegclipOrdered => plain(self.uploaded()?, Order::Source)?,
            Kernel::SegclipBuffer if !self.fits_one_buffer() => return Ok(None),
            Kernel::SegclipBuffer => plain(&self.in_own_buffer()?, Order::Atomic)?,
            Kernel::SegclipPacked => {
                let segments: &Segments = self.uploaded()?;
                Work::Packed(Job::new(segments, JobOptions::default().with_packed_records())?, segments.clone())
            }
            Kernel::Scene => self.scene().await?,
        };
        Ok(Some(Box::new(Library { gpu, lines, objects: workload.objects.as_ref(), view, work })))
    }

    fn objects(&self) -> &'a Objects {
        let Workload { topology, vertices, objects, .. } = self.workload;
        objects
            .as_ref()
            .unwrap_or_else(|| self.alone.get_or_init(|| Objects::alone(*topology, vertices.clone(), plain_style())))
    }

    fn layer(&mut self, edits: Edits) -> Result<Option<Box<dyn Contender + 'a>>> {
        let quads = Frame::new(self.gpu, Painter::Quads, self.workload, self.uploaded()?)?;
        Ok(Some(Box::new(LayerFrame::new(self.gpu, self.clipper, self.objects(), self.workload.view, edits, quads)?)))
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
        let buffer: wgpu::Buffer = storage(self.gpu, &self.workload.vertices);
        let vertices = VertexBuffer::new(&buffer, self.workload.vertices.len() as u32);
        Ok(Segments::from_buffer(self.clipper, self.workload.topology, vertices)?)
    }

    async fn scene(&mut self) -> Result<Work> {
        let objects: &Objects = self.objects();
        let start: Instant = Instant::now();
        let mut builder = SceneBuilder::new();
        let add = |shape: usize| Ok(builder.add_object(objects.lines(shape)?));
        let ids: Vec<ObjectId> = (0..objects.shapes.len()).map(add).collect::<Result<_>>()?;
        for Object { shape, transform, .. } in &objects.all {
            builder.add_instance(ids[*shape], *transform)?;
        }
        let scene: Scene = builder.build(self.clipper, self.gpu.queue())?;
        submit(self.gpu, |_| Ok(())).await?;
        let build = Build { seconds: start.elapsed().as_secs_f64(), bytes: scene.device_bytes() };
        let job = SceneJob::new(&scene, JobOptions::default())?;
        self.build = Some(build);
        Ok(Work::Scene(job.into(), scene))
    }
}
