//! Segments on the device, split into chunks that one dispatch can read.

use std::{
    borrow::Cow,
    ops::Range,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bytemuck::{Pod, Zeroable};

use super::{
    Clipper, IndexBuffer, VertexBuffer,
    array::{Array, Piece, VERTEX_BYTES, ranges},
    kernels::{Fetch, Medium},
    staging::Staging,
    store::Store,
    upload::Uploader,
};
use crate::{
    Error,
    geometry::{Ends, Indices, Lines, Position, Positions, Topology},
};

/// `Window` in `segments.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct WindowUniform {
    pub first_vertex: u32,
    pub vertex_count: u32,
    pub first_word: u32,
    pub stride_words: u32,
}

/// `Chunk` in `segments.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ChunkUniform {
    pub starts: WindowUniform,
    pub ends: WindowUniform,
    pub first_source: u32,
    pub count: u32,
    pub advance: u32,
    pub first_index: u32,
    pub keep_marks: u32,
}

/// Consecutive segments. There are never more than a part of the output holds.
#[derive(Debug)]
pub(super) struct Chunk {
    pub sources: Range<u32>,
    pub indices: Option<Store>,
    /// One, unless indexed vertices fill several bindings. Then there is one for each pair of them.
    pub sweeps: Vec<Sweep>,
}

/// What one dispatch over a chunk reads.
#[derive(Debug)]
pub(super) struct Sweep {
    pub starts: wgpu::BindGroup,
    pub ends: Store,
    pub uniform: wgpu::Buffer,
}

/// Segments on the device, for any number of [`Job`](crate::Job)s to read. Clones share the data.
#[derive(Clone, Debug)]
pub struct Segments {
    pub(super) clipper: Clipper,
    pub(super) chunks: Arc<[Chunk]>,
    pub(super) fetch: Fetch,
    pub(super) medium: Medium,
    segment_count: u32,
    /// The vertices, if they are the library's own copy.
    uploaded: Option<Arc<[Piece]>>,
    vertex_count: u32,
    staging: Arc<Mutex<Staging>>,
}

impl Segments {
    /// Copies `lines` to the device, at the queue's next submit.
    ///
    /// f64 positions are rounded to f32. To keep their precision far from the origin, first subtract
    /// [`View::local_origin`](crate::View::local_origin), or use a [`Scene`](crate::Scene).
    pub fn upload(clipper: &Clipper, queue: &wgpu::Queue, lines: Lines<'_>) -> Result<Self, Error> {
        let uploader: Uploader<'_> = Uploader::new(&clipper.device, queue);
        let points: Cow<'_, [[f32; 3]]> = lines.positions.to_f32();
        let indices: Option<Array<'_>> = lines.indices.map(|indices| match indices {
            Indices::U16(indices) => Array::on_host(indices, &uploader, Medium::Buffer),
            Indices::U32(indices) => Array::on_host(indices, &uploader, Medium::Buffer),
        });
        let mut vertices: Array<'_> = Array::on_host(&points, &uploader, clipper.shape.medium());
        if indices.is_some() && vertices.count > vertices.piece_len(clipper) {
            // A dispatch binds one texture, and these segments may start in one piece and end in another.
            vertices = Array::on_host(&points, &uploader, Medium::Buffer);
        }
        let (segments, pieces): (Self, Vec<Piece>) = Self::split(clipper, lines.topology, vertices, indices)?;
        Ok(Self { uploaded: Some(pieces.into()), ..segments })
    }

    /// Segments between the vertices in a buffer of your own. Nothing is copied, so each job sees
    /// what the buffer holds at its point in the encoder.
    pub fn from_buffer(clipper: &Clipper, topology: Topology, vertices: VertexBuffer<'_>) -> Result<Self, Error> {
        Ok(Self::split(clipper, topology, vertices.array()?, None)?.0)
    }

    /// The same, between the vertices that `indices` name. An index with its type's maximum value, or
    /// any other that is out of range, drops the segments that touch it.
    pub fn from_indexed_buffer(
        clipper: &Clipper,
        topology: Topology,
        vertices: VertexBuffer<'_>,
        indices: IndexBuffer<'_>,
    ) -> Result<Self, Error> {
        Ok(Self::split(clipper, topology, vertices.array()?, Some(indices.array()?))?.0)
    }

    fn split(
        clipper: &Clipper,
        topology: Topology,
        vertices: Array<'_>,
        indices: Option<Array<'_>>,
    ) -> Result<(Self, Vec<Piece>), Error> {
        clipper.device.require_alive()?;
        let elements: Array<'_> = indices.unwrap_or(vertices);
        let segment_count: u32 = topology.segment_count(elements.count as usize)?;
        let advance: u32 = topology.advance();
        let chunk_len: u32 = ((elements.piece_len(clipper) - 2) / advance + 1).min(clipper.sizes.part_records);

        let mut pieces: Vec<Piece> = Vec::new();
        if indices.is_some() {
            for range in ranges(vertices.count, vertices.piece_len(clipper)) {
                pieces.push(vertices.piece(clipper, range)?);
            }
        }
        let mut chunks: Vec<Chunk> = Vec::new();
        for sources in ranges(segment_count, chunk_len) {
            // A strip's chunks overlap by one element.
            let own: Piece = elements.piece(clipper, sources.start * advance..(sources.end - 1) * advance + 2)?;
            let reachable: &[Piece] = if indices.is_some() { &pieces } else { std::slice::from_ref(&own) };
            let pairs = reachable.iter().flat_map(|start| reachable.iter().map(move |end| Ends { start, end }));
            let mut sweeps: Vec<Sweep> = Vec::new();
            for pair in pairs {
                let [starts, ends]: [WindowUniform; 2] =
                    pair.map(|piece| WindowUniform::new(piece, vertices.stride)).both();
                let uniform: ChunkUniform = ChunkUniform {
                    starts,
                    ends,
                    first_source: sources.start,
                    count: sources.end - sources.start,
                    advance,
                    first_index: own.skew / elements.stride as u32,
                    keep_marks: if sweeps.is_empty() { 0 } else { u32::MAX },
                };
                sweeps.push(Sweep {
                    starts: pair.start.store.bind(clipper)?,
                    ends: pair.end.store.clone(),
                    uniform: clipper.device.uniform("chunk", &uniform)?,
                });
            }
            chunks.push(Chunk { sources, indices: indices.map(|_| own.store.clone()), sweeps });
            pieces.extend(indices.is_none().then_some(own));
        }

        let packed: bool = topology == Topology::List
            && vertices.stride == VERTEX_BYTES
            && pieces.iter().all(|piece| piece.skew.is_multiple_of(8));
        let fetch: Fetch = match indices {
            Some(Array { stride: 2, .. }) => Fetch::U16,
            Some(_) => Fetch::U32,
            None if packed => Fetch::Packed,
            None => Fetch::Strided,
        };
        let segments: Self = Self {
            clipper: clipper.clone(),
            chunks: chunks.into(),
            fetch,
            medium: vertices.medium(),
            segment_count,
            uploaded: None,
            vertex_count: vertices.count,
            staging: Arc::new(Staging::new(&clipper.device).into()),
        };
        Ok((segments, pieces))
    }

    /// How many segments there are, dropped ones included.
    pub fn segment_count(&self) -> u32 {
        self.segment_count
    }

    /// Replaces uploaded vertices from `first_vertex` on, at this point of the encoder.
    pub fn update<P: Position>(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        first_vertex: u32,
        positions: &[P],
    ) -> Result<(), Error> {
        let pieces: &[Piece] = self.uploaded.as_deref().ok_or(Error::Incompatible {
            problem: "these segments are in a buffer of your own, which segclip only reads",
            fix: "write to that buffer instead",
        })?;
        let end: u64 = u64::from(first_vertex) + positions.len() as u64;
        if end > self.vertex_count.into() {
            let needed: String =
                format!("at most the {} that were uploaded; upload again to add more", self.vertex_count);
            return Err(Error::out_of_range("the vertex count that the update reaches", end as f64, needed));
        }
        let points: Cow<'_, [[f32; 3]]> = Positions::new(positions).to_f32();
        let mut staging: MutexGuard<'_, Staging> = self.staging.lock().unwrap_or_else(PoisonError::into_inner);
        for Piece { store, elements, .. } in pieces {
            let shared: Range<u32> = elements.start.max(first_vertex)..elements.end.min(end as u32);
            if !shared.is_empty() {
                let fresh: &[[f32; 3]] = &points[(shared.start - first_vertex) as usize..][..shared.len()];
                let at: u64 = u64::from(shared.start - elements.start) * VERTEX_BYTES;
                store.write(&self.clipper, &mut staging, encoder, at, bytemuck::cast_slice(fresh))?;
            }
        }
        Ok(())
    }
}

impl WindowUniform {
    fn new(piece: &Piece, stride: u64) -> Self {
        Self {
            first_vertex: piece.elements.start,
            vertex_count: piece.elements.end - piece.elements.start,
            first_word: piece.skew / 4,
            stride_words: stride as u32 / 4,
        }
    }
}
