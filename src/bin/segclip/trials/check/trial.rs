//! One variant of the kernels, run under several random cameras.

use std::fmt;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use segclip::{
    Clipped, Clipper, Gpu, HiddenJob, IndexBuffer, Job, JobOptions, Lines, Order, Pieces, Scene, SceneJob, Segments,
    Topology, Tuning, VertexBuffer, View,
    cases::{Optics, RandomCamera, RandomMesh},
    glam::Vec3,
    verify, verify_hidden, wgpu,
};

use super::{cracks, layer, packed};
use crate::trials::{storage, submit};

const CAMERAS: usize = 6;
/// More than one workgroup takes under either tuning, and not a multiple of any.
const SEGMENTS: usize = 2501;
/// Enough for an upload to keep bounds.
const LONG_TRACK: usize = 33_001;

/// How the segments reach the kernel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feed {
    List,
    Strip,
    U16Strip,
    BufferList,
    BufferU32List,
    BoundedList,
    BoundedU16Strip,
    Scene,
    LongTrack,
}

impl Feed {
    /// All but the long track.
    pub const SHORT: [Self; 8] = [
        Self::List,
        Self::Strip,
        Self::U16Strip,
        Self::BufferList,
        Self::BufferU32List,
        Self::BoundedList,
        Self::BoundedU16Strip,
        Self::Scene,
    ];

    pub fn orders(self) -> &'static [Order] {
        if self == Self::Scene { &[Order::Atomic] } else { &[Order::Atomic, Order::Source] }
    }

    /// Layers and hidden lines have no feeds or orders, so a few trials take them on.
    fn has_extras(self) -> bool {
        matches!(self, Self::Scene | Self::LongTrack)
    }

    fn is_bounded(self) -> bool {
        matches!(self, Self::BoundedList | Self::BoundedU16Strip)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Records {
    Plain,
    Detailed,
    Packed,
}

#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub tuning: Tuning,
    pub feed: Feed,
    pub order: Order,
    pub optics: Optics,
    pub sections: usize,
    pub records: Records,
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { tuning, feed, order, optics, sections, records } = self;
        let records: &str = match records {
            Records::Plain => "",
            Records::Detailed => ", details",
            Records::Packed => ", packed",
        };
        let also: &str = if feed.has_extras() { ", a layer, and hidden lines" } else { "" };
        write!(f, "{tuning:?} tuning, {feed:?}, {order:?} order, {optics:?}, {sections} sections{records}{also}")
    }
}

/// The input for one camera.
struct Sample {
    feed: Feed,
    vertices: Vec<Vec3>,
    short: Vec<u16>,
    wide: Vec<u32>,
}

enum Loaded {
    Segments(Segments),
    Scene(Scene),
}

impl Sample {
    fn new(feed: Feed, camera: &RandomCamera, rng: &mut Rng) -> Self {
        let mut vertices: Vec<Vec3> = match feed {
            Feed::LongTrack => camera.track(rng, LONG_TRACK),
            _ if feed.is_bounded() => camera.track(rng, 2 * SEGMENTS),
            _ => camera.vertices(rng, SEGMENTS),
        };
        let mixed: usize = if feed.is_bounded() || feed == Feed::LongTrack { 300 } else { vertices.len() };
        cracks::share_vertices(rng, &mut vertices[..mixed]);
        let breaks_one_in: u32 = if feed.is_bounded() { 900 } else { 9 };
        let index = |index: u16| if rng.u32(..breaks_one_in) == 0 { u16::MAX } else { index ^ 1 };
        Self {
            feed,
            short: (0..2 * SEGMENTS as u16).map(index).collect(),
            wide: (0..2 * SEGMENTS as u32).rev().collect(),
            vertices,
        }
    }

    fn lines(&self) -> Result<Lines<'_>> {
        Ok(match self.feed {
            Feed::List | Feed::BufferList | Feed::BoundedList | Feed::Scene => {
                Lines::new(Topology::List, &self.vertices)
            }
            Feed::Strip | Feed::LongTrack => Lines::new(Topology::Strip, &self.vertices),
            Feed::U16Strip | Feed::BoundedU16Strip => Lines::indexed(Topology::Strip, &self.vertices, &self.short),
            Feed::BufferU32List => Lines::indexed(Topology::List, &self.vertices, &self.wide),
        }?)
    }

    async fn load(&self, gpu: &Gpu, clipper: &Clipper) -> Result<Loaded> {
        let buffer: wgpu::Buffer = storage(gpu, &self.vertices);
        let positions = VertexBuffer::new(&buffer, self.vertices.len() as u32);
        let indexed = |topology: Topology, indices: wgpu::Buffer, format: wgpu::IndexFormat| {
            let indices = IndexBuffer::new(&indices, format, self.wide.len() as u32);
            Segments::from_indexed_buffer(clipper, topology, positions, indices)
        };
        let mut segments: Segments = match self.feed {
            Feed::Scene => return Ok(Loaded::Scene(Scene::new(clipper, gpu.queue(), self.lines()?)?)),
            Feed::List | Feed::Strip | Feed::U16Strip | Feed::LongTrack => {
                Segments::upload(clipper, gpu.queue(), self.lines()?)
            }
            Feed::BufferList | Feed::BoundedList => Segments::from_buffer(clipper, Topology::List, positions),
            Feed::BufferU32List => indexed(Topology::List, storage(gpu, &self.wide), wgpu::IndexFormat::Uint32),
            Feed::BoundedU16Strip => indexed(Topology::Strip, storage(gpu, &self.short), wgpu::IndexFormat::Uint16),
        }?;
        if self.feed.is_bounded() {
            segments = segments.with_bounds()?;
            submit(gpu, |encoder| segments.refresh_bounds(encoder)).await?;
        }
        Ok(Loaded::Segments(segments))
    }
}

impl Loaded {
    async fn clip(&self, gpu: &Gpu, options: JobOptions, view: &View) -> Result<Clipped> {
        match self {
            Self::Segments(segments) => {
                let mut job = Job::new(segments, options)?;
                submit(gpu, |encoder| job.encode(encoder, view)).await?;
                Ok(job.output().read_async(gpu.queue()).await?)
            }
            Self::Scene(scene) => {
                let mut job = SceneJob::new(scene, options)?;
                submit(gpu, |encoder| job.encode(encoder, scene, view)).await?;
                Ok(job.output().read_async(gpu.queue()).await?)
            }
        }
    }
}

impl Trial {
    pub async fn run(&self, gpu: &Gpu, clipper: &Clipper, rng: &mut Rng) -> Result<()> {
        let mut shared: usize = 0;
        for number in 0..CAMERAS {
            let camera = RandomCamera::new(rng, self.optics, self.sections);
            shared += self
                .run_camera(gpu, clipper, &camera.view, &Sample::new(self.feed, &camera, rng))
                .await
                .with_context(|| format!("camera {number}, with its eye at {}", camera.eye))?;
        }
        ensure!(shared > 0, "no shared vertex was visible, so too little was tested");
        if self.feed.has_extras() { self.run_extras(gpu, clipper, rng).await } else { Ok(()) }
    }

    async fn run_extras(&self, gpu: &Gpu, clipper: &Clipper, rng: &mut Rng) -> Result<()> {
        layer::check_picture(gpu, clipper, rng).await?;
        let mut shared: usize = 0;
        for number in 0..CAMERAS {
            let camera = RandomCamera::new(rng, Optics::ALL[number % 3], self.sections);
            shared +=
                layer::check_records(gpu, clipper, &camera, rng).await.with_context(|| format!("layer {number}"))?;
            let RandomMesh { mesh, view, .. } = RandomMesh::new(rng, self.optics, self.sections);
            for pieces in [Pieces::Visible, Pieces::Hidden] {
                let mut job =
                    HiddenJob::new(clipper, gpu.queue(), &mesh, pieces, JobOptions::default().with_details())?;
                verify_hidden(&mesh, &view, pieces, &job.run_async(gpu.queue(), &view).await?)
                    .with_context(|| format!("the {pieces:?} pieces of mesh {number}"))?;
            }
        }
        ensure!(shared > 0, "no layer showed a shared vertex, so too little was tested");
        Ok(())
    }

    /// Returns how many shared vertices it compared.
    async fn run_camera(&self, gpu: &Gpu, clipper: &Clipper, view: &View, sample: &Sample) -> Result<usize> {
        let loaded: Loaded = sample.load(gpu, clipper).await?;
        let plain = JobOptions::default().with_order(self.order);
        let clipped: Clipped = loaded
            .clip(gpu, if self.records == Records::Detailed { plain.with_details() } else { plain }, view)
            .await?;
        verify(sample.lines()?, view, &clipped)?;
        let in_order: bool = clipped.records().is_sorted_by_key(|record| record.source);
        ensure!(in_order || self.order != Order::Source, "the records are not in source order");
        if self.records == Records::Packed {
            packed::require_same(&loaded.clip(gpu, plain.with_packed_records(), view).await?, &clipped)?;
        }
        cracks::require_none(sample.lines()?, &clipped)
    }
}
