//! The input of a job: segments on the device, either uploaded or in the caller's buffers, with optional tile bounds
//! for culling.

use std::{
    borrow::Cow,
    ops::Range,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use super::{
    array::{ArraySlice, IndexBuffer, InputArray, VERTEX_BYTES, VertexBuffer},
    chunks::{ChunkedInput, FetchMode},
    options::{JobOptions, Order},
    tile_bounds::{Coherence, TileBounds},
    variant::{ClipStep, ClipVariant},
};
use crate::{
    Error, ErrorKind,
    geometry::{Indices, Lines, Position, Positions, Topology},
    gpu::{Clipper, program::EntryPoint, staging::Staging, tuning::StorageKind, upload::Uploader},
    view::{View, Volume},
};

/// Uploads with fewer segments get no bounds: reading them all is faster than launching the cull.
const MIN_SEGMENTS_TO_CULL: u32 = 1 << 15;

/// Segments on the device, for any number of [`Job`](crate::Job)s to read. Clones share the data.
#[derive(Clone, Debug)]
pub struct Segments {
    pub(super) clipper: Clipper,
    pub(super) input: Arc<ChunkedInput>,
    pub(super) bounds: Option<Arc<TileBounds>>,
    /// Whether the vertices are the library's own copy.
    is_uploaded: bool,
    update_state: Arc<Mutex<UpdateState>>,
}

/// The mutable state that clones of a [`Segments`] share.
#[derive(Debug)]
struct UpdateState {
    staging: Staging,
    coherence: Coherence,
}

impl Segments {
    /// Copies `lines` to the device. It submits to `queue`, and waits if the device falls far behind.
    ///
    /// Large inputs get bounds for each run of about 256 segments. Where consecutive segments lie close
    /// together, a frame then skips most of what is outside the view.
    ///
    /// f64 positions are rounded to f32. To keep their precision far from the origin, first subtract
    /// [`View::local_origin`](crate::View::local_origin), or use a [`Scene`](crate::Scene).
    pub fn upload(clipper: &Clipper, queue: &wgpu::Queue, lines: Lines<'_>) -> Result<Self, Error> {
        let uploader = Uploader::new(&clipper.device, queue);
        let mut segments: Self = Self::upload_without_bounds(clipper, &uploader, lines)?;
        if lines.segment_count() >= MIN_SEGMENTS_TO_CULL {
            segments.bounds = TileBounds::new(clipper, &segments.input)?.map(Arc::new);
            segments.update_state().coherence = Coherence::of(lines, segments.input.tile_length);
            uploader.send("bounds", |staging, encoder| segments.measure(staging, encoder, 0..u32::MAX))?;
        }
        Ok(segments)
    }

    /// Uploads without computing tile bounds, which would not pay for a single frame.
    pub(crate) fn upload_without_bounds(
        clipper: &Clipper,
        uploader: &Uploader<'_>,
        lines: Lines<'_>,
    ) -> Result<Self, Error> {
        let points: Cow<'_, [[f32; 3]]> = lines.positions.to_f32();
        let indices: Option<InputArray<'_>> = lines.indices.map(|indices| match indices {
            Indices::U16(indices) => InputArray::on_host(indices, uploader, StorageKind::Buffer),
            Indices::U32(indices) => InputArray::on_host(indices, uploader, StorageKind::Buffer),
        });
        let mut vertices: InputArray<'_> = InputArray::on_host(&points, uploader, clipper.layout.storage_kind());
        if indices.is_some() && vertices.count > vertices.max_slice_len(clipper) {
            // A dispatch binds one texture, and these segments may start in one slice and end in another.
            vertices = InputArray::on_host(&points, uploader, StorageKind::Buffer);
        }
        Ok(Self { is_uploaded: true, ..Self::new(clipper, lines.topology, vertices, indices)? })
    }

    /// Segments between the vertices in a buffer of your own. Nothing is copied, so each job sees
    /// what the buffer holds at its point in the encoder.
    pub fn from_buffer(clipper: &Clipper, topology: Topology, vertices: VertexBuffer<'_>) -> Result<Self, Error> {
        Self::new(clipper, topology, vertices.array()?, None)
    }

    /// Like [`from_buffer`](Self::from_buffer), for segments between the vertices that `indices` name. An index with
    /// its type's maximum value, or any other that is out of range, drops the segments that touch it.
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
        vertices: InputArray<'_>,
        indices: Option<InputArray<'_>>,
    ) -> Result<Self, Error> {
        Ok(Self {
            clipper: clipper.clone(),
            input: Arc::new(ChunkedInput::new(clipper, topology, vertices, indices)?),
            bounds: None,
            is_uploaded: false,
            update_state: Arc::new(
                UpdateState { staging: Staging::new(&clipper.device), coherence: Coherence::Coherent }.into(),
            ),
        })
    }

    /// Adds tile bounds to segments in your own buffer, so that jobs made from the result can cull as they do for an
    /// upload.
    ///
    /// Call [`refresh_bounds`](Self::refresh_bounds) after each change to the buffer, or visible segments may be
    /// culled. Nothing is culled until the first call. Uploaded segments are returned unchanged.
    pub fn with_bounds(self) -> Result<Self, Error> {
        if self.is_uploaded || self.bounds.is_some() {
            return Ok(self);
        }
        Ok(Self { bounds: TileBounds::new(&self.clipper, &self.input)?.map(Arc::new), ..self })
    }

    /// Measures the bounds of [`with_bounds`](Self::with_bounds) at this point of the encoder. It reads every segment.
    pub fn refresh_bounds(&self, encoder: &mut wgpu::CommandEncoder) -> Result<(), Error> {
        self.clipper.device.require_alive()?;
        self.measure(&mut self.update_state().staging, encoder, 0..u32::MAX)
    }

    fn measure(
        &self,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
        sources: Range<u32>,
    ) -> Result<(), Error> {
        match &self.bounds {
            Some(bounds) => bounds.refresh(&self.input, staging, encoder, sources),
            None => Ok(()),
        }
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
        let input: &ChunkedInput = &self.input;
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
        let UpdateState { staging, coherence } = &mut *self.update_state();
        let mut result: Result<(), Error> = self.clipper.device.require_alive();
        for ArraySlice { storage, elements, .. } in &input.vertex_slices {
            let overlap: Range<u32> = elements.start.max(vertices.start)..elements.end.min(vertices.end);
            if !overlap.is_empty() && result.is_ok() {
                let new_points: &[[f32; 3]] = &points[(overlap.start - first_vertex) as usize..][..overlap.len()];
                let offset = u64::from(overlap.start - elements.start) * VERTEX_BYTES;
                result = storage.write(&self.clipper, staging, encoder, offset, bytemuck::cast_slice(new_points));
            }
        }
        // An index may name any vertex.
        let mut touched: Range<u32> = 0..u32::MAX;
        if input.access.fetch != FetchMode::Indexed {
            let advance: u32 = input.topology.advance();
            touched = vertices.start.saturating_sub(1) / advance..vertices.end.div_ceil(advance);
            if self.bounds.is_some() && vertices == (0..input.vertex_count) {
                *coherence = Coherence::of(Lines::new(input.topology, positions)?, input.tile_length);
            }
        }
        // Refresh the bounds even after a failure, which may have left some of the vertices written.
        result.and(self.measure(staging, encoder, touched))
    }

    /// Compiles all that a job with these options needs for `view`, so that its first frame does not
    /// stall. Call it on any thread: other jobs go on meanwhile.
    ///
    /// It serves every view with the same [`shader_constants`](View::shader_constants).
    pub fn compile(&self, options: JobOptions, view: &View) -> Result<(), Error> {
        let steps = self.bounds.iter().map(|_| ClipStep::Cull).chain(self.steps(options).iter().copied());
        let kernels: Vec<EntryPoint> = steps.map(|step| self.kernel(options, view, step)).collect::<Result<_, _>>()?;
        self.clipper.compile(kernels.into_iter().chain(options.follow_up_kernels()?))
    }

    /// The requested capacity, if it is less than the number of segments.
    pub(super) fn limited_capacity(&self, options: JobOptions) -> Option<u32> {
        options.capacity.filter(|&capacity| capacity < self.segment_count())
    }

    /// The dispatches over each chunk, after any culling.
    pub(super) fn steps(&self, options: JobOptions) -> &'static [ClipStep] {
        if options.order == Order::Source || self.limited_capacity(options) > Some(self.clipper.limits.part_records) {
            &[ClipStep::Mark, ClipStep::Scan, ClipStep::Write]
        } else {
            &[ClipStep::Clip]
        }
    }

    pub(super) fn kernel(&self, options: JobOptions, view: &View, step: ClipStep) -> Result<EntryPoint, Error> {
        let variant = ClipVariant {
            storage_kind: self.input.access.storage_kind,
            ..ClipVariant::of(&self.clipper, options, view)?
        };
        Ok(self.input.access.kernel(variant, step))
    }

    /// Whether a frame with this view volume should run the cull step.
    pub(super) fn culls(&self, volume: &Volume) -> bool {
        self.bounds.is_some() && self.update_state().coherence.favours_culling(volume)
    }

    fn update_state(&self) -> MutexGuard<'_, UpdateState> {
        self.update_state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
