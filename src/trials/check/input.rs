//! Random segments for one camera, and the ways in which they can be handed to the kernels.

use anyhow::Result;
use fastrand::Rng;
use glam::Vec3;

use crate::{
    Clipped, Clipper, Gpu, IndexBuffer, Job, JobOptions, Lines, Order, Scene, SceneJob, Segments, Topology,
    VertexBuffer, View,
    cases::RandomCamera,
    trials::{
        compare::cracks,
        device::{create_input_buffer, submit},
    },
};

/// More segments than one workgroup takes under either tuning, and not a multiple of any workgroup's size.
const SEGMENTS: usize = 2501;
/// Enough vertices for an upload to keep bounds for culling.
const LONG_TRACK_VERTICES: usize = 33_001;

/// How the segments reach the kernel. The report prints these names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InputKind {
    /// An uploaded list.
    List,
    /// An uploaded strip.
    Strip,
    /// An uploaded strip with 16-bit indices and primitive restarts.
    U16Strip,
    /// A list in the app's own buffer.
    BufferList,
    /// A list with 32-bit indices, in the app's own buffers.
    BufferU32List,
    /// A list in the app's own buffer, with bounds for culling.
    BoundedList,
    /// A strip with 16-bit indices in the app's own buffers, with bounds for culling.
    BoundedU16Strip,
    /// A list built into a [`Scene`].
    Scene,
    /// An uploaded strip that is long enough to be culled.
    LongTrack,
}

impl InputKind {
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

    /// The output orders that this kind of input supports.
    pub fn orders(self) -> &'static [Order] {
        if self == Self::Scene { &[Order::Atomic] } else { &[Order::Atomic, Order::Source] }
    }

    fn is_bounded(self) -> bool {
        matches!(self, Self::BoundedList | Self::BoundedU16Strip)
    }
}

/// The vertices and indices that are generated for one camera.
pub struct RandomInput {
    kind: InputKind,
    vertices: Vec<Vec3>,
    indices_u16: Vec<u16>,
    indices_u32: Vec<u32>,
}

impl RandomInput {
    pub fn new(kind: InputKind, camera: &RandomCamera, rng: &mut Rng) -> Self {
        let mut vertices: Vec<Vec3> = match kind {
            InputKind::LongTrack => camera.track(rng, LONG_TRACK_VERTICES),
            _ if kind.is_bounded() => camera.track(rng, 2 * SEGMENTS),
            _ => camera.vertices(rng, SEGMENTS),
        };
        // Most of a track must stay spatially coherent, or nothing would be culled.
        let is_track: bool = kind.is_bounded() || kind == InputKind::LongTrack;
        let shared_prefix: usize = if is_track { 300 } else { vertices.len() };
        cracks::share_vertices(rng, &mut vertices[..shared_prefix]);

        let restart_one_in: u32 = if kind.is_bounded() { 900 } else { 9 };
        let swap_or_restart = |index: u16| if rng.u32(..restart_one_in) == 0 { u16::MAX } else { index ^ 1 };
        Self {
            kind,
            vertices,
            indices_u16: (0..2 * SEGMENTS as u16).map(swap_or_restart).collect(),
            indices_u32: (0..2 * SEGMENTS as u32).rev().collect(),
        }
    }

    /// The input as the CPU reference reads it.
    pub fn lines(&self) -> Result<Lines<'_>> {
        let lines: Lines<'_> = match self.kind {
            InputKind::List | InputKind::BufferList | InputKind::BoundedList | InputKind::Scene => {
                Lines::new(Topology::List, &self.vertices)?
            }
            InputKind::Strip | InputKind::LongTrack => Lines::new(Topology::Strip, &self.vertices)?,
            InputKind::U16Strip | InputKind::BoundedU16Strip => {
                Lines::indexed(Topology::Strip, &self.vertices, &self.indices_u16)?
            }
            InputKind::BufferU32List => Lines::indexed(Topology::List, &self.vertices, &self.indices_u32)?,
        };
        Ok(lines)
    }

    /// Puts the input on the device, in the way that its kind names.
    pub async fn upload(&self, gpu: &Gpu, clipper: &Clipper) -> Result<UploadedInput> {
        let buffer: wgpu::Buffer = create_input_buffer(gpu, &self.vertices);
        let positions = VertexBuffer::new(&buffer, self.vertices.len() as u32);
        let indexed = |topology: Topology, indices: wgpu::Buffer, format: wgpu::IndexFormat| {
            let indices = IndexBuffer::new(&indices, format, 2 * SEGMENTS as u32);
            Segments::from_indexed_buffer(clipper, topology, positions, indices)
        };
        let mut segments: Segments = match self.kind {
            InputKind::Scene => return Ok(UploadedInput::Scene(Scene::new(clipper, gpu.queue(), self.lines()?)?)),
            InputKind::List | InputKind::Strip | InputKind::U16Strip | InputKind::LongTrack => {
                Segments::upload(clipper, gpu.queue(), self.lines()?)?
            }
            InputKind::BufferList | InputKind::BoundedList => {
                Segments::from_buffer(clipper, Topology::List, positions)?
            }
            InputKind::BufferU32List => {
                indexed(Topology::List, create_input_buffer(gpu, &self.indices_u32), wgpu::IndexFormat::Uint32)?
            }
            InputKind::BoundedU16Strip => {
                indexed(Topology::Strip, create_input_buffer(gpu, &self.indices_u16), wgpu::IndexFormat::Uint16)?
            }
        };
        if self.kind.is_bounded() {
            segments = segments.with_bounds()?;
            submit(gpu, |encoder| segments.refresh_bounds(encoder)).await?;
        }
        Ok(UploadedInput::Segments(segments))
    }
}

/// An input on the device, ready to be clipped.
pub enum UploadedInput {
    Segments(Segments),
    Scene(Scene),
}

impl UploadedInput {
    /// Clips the input with a new job, and reads the output back.
    pub async fn clip(&self, gpu: &Gpu, options: JobOptions, view: &View) -> Result<Clipped> {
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
