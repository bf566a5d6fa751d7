//! Segments on the device, and changes to them.

use std::{
    borrow::Cow,
    ops::Range,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use super::{
    IndexBuffer, JobOptions, Order, VertexBuffer,
    array::{Array, Piece, VERTEX_BYTES},
    chunks::{Fetch, Input},
    tile_bounds::{Coherence, TileBounds},
    variant::{ClipVariant, Step},
};
use crate::{
    Error, ErrorKind,
    geometry::{Indices, Lines, Position, Positions, Topology},
    gpu::{Clipper, program::EntryPoint, staging::Staging, tuning::StorageKind, upload::Uploader},
    view::{View, Volume},
};

/// Fewer segments are read in less time than culling takes to launch.
const LEAST_TO_CULL: u32 = 1 << 15;

/// Segments on the device, for any number of [`Job`](crate::Job)s to read. Clones share the data.
#[derive(Clone, Debug)]
pub struct Segments {
    pub(super) clipper: Clipper,
    pub(super) input: Arc<Input>,
    pub(super) bounds: Option<Arc<TileBounds>>,
    /// Whether the vertices are the library's own copy.
    is_uploaded: bool,
    changes: Arc<Mutex<Changes>>,
}

/// What an update needs, or alters.
#[derive(Debug)]
struct Changes {
    staging: Staging,
    outlook: Coherence,
}

impl Segments {
    /// Copies `lines` to the device. It submits to `queue`, and waits if the device falls far behind.
    ///
    /// Large inputs get bounds for each run of about 256 segments. Where consecutive segments lie close
    /// together, a frame then skips most of what is out of sight.
    ///
    /// f64 positions are rounded to f32. To keep their precision far from the origin, first subtract
    /// [`View::local_origin`](crate::View::local_origin), or use a [`Scene`](crate::Scene).
    pub fn upload(clipper: &Clipper, queue: &wgpu::Queue, lines: Lines<'_>) -> Result<Self, Error> {
        let uploader = Uploader::new(&clipper.device, queue);
        let mut segments: Self = Self::upload_bare(clipper, &uploader, lines)?;
        if lines.segment_count() >= LEAST_TO_CULL {
            segments.bounds = TileBounds::new(clipper, &segments.input)?.map(Arc::new);
            segments.changes().outlook = Coherence::of(lines, segments.input.tile_length);
            uploader.send("bounds", |staging, encoder| segments.measure(staging, encoder, 0..u32::MAX))?;
        }
        Ok(segments)
    }

    /// With no bounds, which one frame would not repay.
    pub(crate) fn upload_bare(clipper: &Clipper, uploader: &Uploader<'_>, lines: Lines<'_>) -> Result<Self, Error> {
        let points: Cow<'_, [[f32; 3]]> = lines.positions.to_f32();
        let indices: Option<Array<'_>> = lines.indices.map(|indices| match indices {
            Indices::U16(indices) => Array::on_host(indices, uploader, StorageKind::Buffer),
            Indices::U32(indices) => Array::on_host(indices, uploader, StorageKind::Buffer),
        });
        let mut vertices: Array<'_> = Array::on_host(&points, uploader, clipper.layout.storage_kind());
        if indices.is_some() && vertices.count > vertices.piece_len(clipper) {
            // A dispatch binds one texture, and these segments may start in one piece and end in another.
            vertices = Array::on_host(&points, uploader, StorageKind::Buffer);
        }
        Ok(Self { is_uploaded: true, ..Self::new(clipper, lines.topology, vertices, indices)? })
    }

    /// Segments between the vertices in a buffer of your own. Nothing is copied, so each job sees
    /// what the buffer holds at its point in the encoder.
    pub fn from_buffer(clipper: &Clipper, topology: Topology, vertices: VertexBuffer<'_>) -> Result<Self, Error> {
        Self::new(clipper, topology, vertices.array()?, None)
    }

    /// The same, between the vertices that `indices` name. An index with its type's maximum value, or
    /// any other that is out of range, drops the segments that touch it.
    pub fn from_indexed_buffer(
        clipper: &Clipper,
        topology: Topology,
        vertices: VertexBuffer<'_>,
        indices: IndexBuffer<'_>,
    ) -> Result<Self, Error> {
        Self::new(clipper, topology, vertices.array()?, Some(indices.array()?))
    }

    fn new(
        clipper: &Clipper,
        topology: Topology,
        vertices: Array<'_>,
        indices: Option<Array<'_>>,
    ) -> Result<Self, Error> {
        Ok(Self {
            clipper: clipper.clone(),
            input: Arc::new(Input::new(clipper, topology, vertices, indices)?),
            bounds: None,
            is_uploaded: false,
            changes: Arc::new(Changes { staging: Staging::new(&clipper.device), outlook: Coherence::Coherent }.into()),
        })
    }

    /// Keeps bounds for a buffer of your own, as an upload does, for the jobs that are made from the result.
    ///
    /// Call [`refresh_bounds`](Self::refresh_bounds) after each change to the buffer, or visible segments
    /// may be skipped. Until the first call, nothing is. Uploads are returned as they are.
    pub fn with_bounds(self) -> Result<Self, Error> {
        if self.is_uploaded || self.bounds.is_some() {
            return Ok(self);
        }
        Ok(Self { bounds: TileBounds::new(&self.clipper, &self.input)?.map(Arc::new), ..self })
    }

    /// Measures the bounds of [`with_bounds`](Self::with_bounds) at this point of the encoder. It reads every segment.
    pub fn refresh_bounds(&self, encoder: &mut wgpu::CommandEncoder) -> Result<(), Error> {
        self.clipper.device.require_alive()?;
        self.measure(&mut self.changes().staging, encoder, 0..u32::MAX)
    }

    fn measure(
        &self,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
        sources: Range<u32>,
    ) -> Result<(), Error> {
        self.bounds.as_ref().map_or(Ok(()), |bounds| bounds.refresh(&self.input, staging, encoder, sources))
    }

    /// How many segments there are, dropped ones included.
    pub fn segment_count(&self) -> u32 {
        self.input.segment_count
    }

    /// Replaces uploaded vertices from `first_vertex` on, at this point of the encoder.
    pub fn update<P: Position>(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        first_vertex: u32,
        positions: &[P],
    ) -> Result<(), Error> {
        let input: &Input = &self.input;
        if !self.is_uploaded {
            return Err(Error::Incompatible {
                kind: ErrorKind::UnsupportedOperation,
                problem: "these segments are in a buffer of your own, which segclip only reads",
                fix: "write to that buffer instead",
            });
        }
        let end = u64::from(first_vertex) + positions.len() as u64;
        if end > input.vertex_count.into() {
            let needed: String =
                format!("at most the {} that were uploaded; upload again to add more", input.vertex_count);
            return Err(Error::out_of_range(
                ErrorKind::InvalidArgument,
                "the vertex count that the update reaches",
                end as f64,
                needed,
            ));
        }
        let vertices: Range<u32> = first_vertex..end as u32;
        let points: Cow<'_, [[f32; 3]]> = Positions::new(positions).to_f32();
        let Changes { staging, outlook } = &mut *self.changes();
        let mut written: Result<(), Error> = self.clipper.device.require_alive();
        for Piece { store, elements, .. } in &input.pieces {
            let shared: Range<u32> = elements.start.max(vertices.start)..elements.end.min(vertices.end);
            if !shared.is_empty() && written.is_ok() {
                let fresh: &[[f32; 3]] = &points[(shared.start - first_vertex) as usize..][..shared.len()];
                let at = u64::from(shared.start - elements.start) * VERTEX_BYTES;
                written = store.write(&self.clipper, staging, encoder, at, bytemuck::cast_slice(fresh));
            }
        }
        // An index may name any vertex.
        let mut touched: Range<u32> = 0..u32::MAX;
        if input.access.fetch != Fetch::Indexed {
            let advance: u32 = input.topology.advance();
            touched = vertices.start.saturating_sub(1) / advance..vertices.end.div_ceil(advance);
            if self.bounds.is_some() && vertices == (0..input.vertex_count) {
                *outlook = Coherence::of(Lines::new(input.topology, positions)?, input.tile_length);
            }
        }
        // Also after a failure, which may have left some of the vertices written.
        written.and(self.measure(staging, encoder, touched))
    }

    /// Compiles all that a job with these options needs for `view`, so that its first frame does not
    /// stall. Call it on any thread: other jobs go on meanwhile.
    ///
    /// It serves every view with the same [`shader_constants`](View::shader_constants).
    pub fn compile(&self, options: JobOptions, view: &View) -> Result<(), Error> {
        let steps = self.bounds.iter().map(|_| Step::Cull).chain(self.steps(options).iter().copied());
        let kernels: Vec<EntryPoint> = steps.map(|step| self.kernel(options, view, step)).collect::<Result<_, _>>()?;
        self.clipper.compile(kernels.into_iter().chain(options.follow_up_kernels()?))
    }

    /// The capacity, if it leaves no room for some segments.
    pub(super) fn limit(&self, options: JobOptions) -> Option<u32> {
        options.capacity.filter(|&capacity| capacity < self.segment_count())
    }

    /// The dispatches over each chunk, after any culling.
    pub(super) fn steps(&self, options: JobOptions) -> &'static [Step] {
        if options.order == Order::Source || self.limit(options) > Some(self.clipper.limits.part_records) {
            &[Step::Mark, Step::Scan, Step::Write]
        } else {
            &[Step::Clip]
        }
    }

    pub(super) fn kernel(&self, options: JobOptions, view: &View, step: Step) -> Result<EntryPoint, Error> {
        let variant = ClipVariant {
            storage_kind: self.input.access.storage_kind,
            ..ClipVariant::of(&self.clipper, options, view)?
        };
        Ok(self.input.access.kernel(variant, step))
    }

    pub(super) fn culls(&self, volume: &Volume) -> bool {
        self.bounds.is_some() && self.changes().outlook.favours_culling(volume)
    }

    fn changes(&self) -> MutexGuard<'_, Changes> {
        self.changes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
