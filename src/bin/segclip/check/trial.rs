//! One variant of the kernels, run under several random cameras.

use std::fmt;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use segclip::{
    Clipped, Clipper, Gpu, IndexBuffer, Job, JobOptions, Lines, Order, Scene, SceneJob, Segments, Topology, Tuning,
    VertexBuffer, View,
    glam::Vec3,
    verify,
    wgpu::{self, util::DeviceExt},
};

use super::cases::{Optics, RandomCamera};

const CAMERAS: usize = 6;
/// More than one workgroup takes under either tuning, and not a multiple of any.
const SEGMENTS: usize = 2501;

/// How the segments reach the kernel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feed {
    List,
    Strip,
    U16Strip,
    BufferList,
    BufferU32List,
    Scene,
}

impl Feed {
    pub const ALL: [Self; 6] =
        [Self::List, Self::Strip, Self::U16Strip, Self::BufferList, Self::BufferU32List, Self::Scene];

    pub fn orders(self) -> &'static [Order] {
        if self == Self::Scene { &[Order::Atomic] } else { &[Order::Atomic, Order::Source] }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub tuning: Tuning,
    pub feed: Feed,
    pub order: Order,
    pub optics: Optics,
    pub sections: usize,
    pub details: bool,
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { tuning, feed, order, optics, sections, details } = self;
        let details: &str = if *details { ", details" } else { "" };
        write!(f, "{tuning:?} tuning, {feed:?}, {order:?} order, {optics:?}, {sections} sections{details}")
    }
}

impl Trial {
    pub fn run(&self, gpu: &Gpu, clipper: &Clipper, rng: &mut Rng) -> Result<()> {
        let mut visible: u32 = 0;
        for number in 0..CAMERAS {
            let camera: RandomCamera = RandomCamera::new(rng, self.optics, self.sections);
            let vertices: Vec<Vec3> = camera.vertices(rng, SEGMENTS);
            let short: Vec<u16> =
                (0..vertices.len() as u16).map(|index| if rng.u32(..9) == 0 { u16::MAX } else { index ^ 1 }).collect();
            let wide: Vec<u32> = (0..vertices.len() as u32).rev().collect();
            let lines: Lines<'_> = match self.feed {
                Feed::List | Feed::BufferList | Feed::Scene => Lines::new(Topology::List, &vertices),
                Feed::Strip => Lines::new(Topology::Strip, &vertices),
                Feed::U16Strip => Lines::indexed(Topology::Strip, &vertices, &short),
                Feed::BufferU32List => Lines::indexed(Topology::List, &vertices, &wide),
            }?;
            let own = |contents: &[u8]| -> wgpu::Buffer {
                let usage: wgpu::BufferUsages = wgpu::BufferUsages::STORAGE;
                gpu.device().create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
            };
            let own_vertices: wgpu::Buffer = own(bytemuck::cast_slice(&vertices));
            let positions: VertexBuffer<'_> = VertexBuffer::new(&own_vertices, vertices.len() as u32);
            let segments: Option<Segments> = match self.feed {
                Feed::List | Feed::Strip | Feed::U16Strip => Some(Segments::upload(clipper, gpu.queue(), lines)?),
                Feed::BufferList => Some(Segments::from_buffer(clipper, Topology::List, positions)?),
                Feed::BufferU32List => {
                    let buffer: wgpu::Buffer = own(bytemuck::cast_slice(&wide));
                    let indices: IndexBuffer<'_> =
                        IndexBuffer::new(&buffer, wgpu::IndexFormat::Uint32, wide.len() as u32);
                    Some(Segments::from_indexed_buffer(clipper, Topology::List, positions, indices)?)
                }
                Feed::Scene => None,
            };
            let clipped: Clipped = match segments {
                Some(segments) => self.clip_segments(gpu, &segments, &camera.view)?,
                None => self.clip_scene(gpu, &Scene::new(clipper, gpu.queue(), lines)?, &camera.view)?,
            };
            verify(lines, &camera.view, &clipped)
                .with_context(|| format!("camera {number}, with its eye at {}", camera.eye))?;
            let in_order: bool = clipped.records().is_sorted_by_key(|record| record.source);
            ensure!(in_order || self.order != Order::Source, "camera {number}: the records are not in source order");
            visible += clipped.visible();
        }
        ensure!(visible > 0, "nothing was visible, so nothing was tested");
        Ok(())
    }

    fn options(&self) -> JobOptions {
        let options: JobOptions = JobOptions::default().with_order(self.order);
        if self.details { options.with_details() } else { options }
    }

    fn clip_segments(&self, gpu: &Gpu, segments: &Segments, view: &View) -> Result<Clipped> {
        let mut job: Job = Job::new(segments, self.options())?;
        crate::adapters::submit(gpu, |encoder| job.encode(encoder, view))?;
        Ok(job.output().read_blocking(gpu.queue())?)
    }

    fn clip_scene(&self, gpu: &Gpu, scene: &Scene, view: &View) -> Result<Clipped> {
        let mut job: SceneJob = SceneJob::new(scene, self.options())?;
        crate::adapters::submit(gpu, |encoder| job.encode(encoder, scene, view))?;
        Ok(job.output().read_blocking(gpu.queue())?)
    }
}
