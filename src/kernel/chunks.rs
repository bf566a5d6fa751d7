//! Splits plain segments into chunks that one dispatch can read, and chooses the kernels that read them.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{
    array::{Array, Piece, VERTEX_BYTES},
    programs::{CULL_TILES, MEASURE, SEGMENTS, SWEEP},
    variant::{ClipVariant, Step, VertexSharing},
};
use crate::{
    Error,
    geometry::{Ends, Topology},
    gpu::{Clipper, program::EntryPoint, tuning::StorageKind},
    ranges::ranges,
};

/// `Window` in `fetch.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct WindowUniform {
    pub first_vertex: u32,
    pub vertex_count: u32,
    pub first_word: u32,
    pub stride_words: u32,
}

/// `Chunk` in `fetch.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ChunkUniform {
    pub starts: WindowUniform,
    pub ends: WindowUniform,
    pub first_source: u32,
    pub count: u32,
    pub tile_length: u32,
    pub advance: u32,
    pub first_index: u32,
    pub narrow: u32,
    pub keep_marks: u32,
}

/// The `FETCH_` constants of `fetch.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fetch {
    Strided = 0,
    Packed = 1,
    Indexed = 2,
}

/// How the kernels read an input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub storage_kind: StorageKind,
    pub fetch: Fetch,
    pub sharing: VertexSharing,
}

impl Access {
    pub fn kernel(self, variant: ClipVariant, step: Step) -> EntryPoint {
        match step {
            Step::Cull => CULL_TILES.entry_point("cull_tiles").for_planes(variant.view),
            Step::Scan => SEGMENTS.entry_point("scan").with("WORKGROUP", variant.layout.workgroup()),
            _ => variant.kernel(&SEGMENTS, step, self.sharing, step != Step::Clip).with("FETCH", self.fetch as u32),
        }
    }

    pub fn measure_kernel(self) -> EntryPoint {
        MEASURE
            .entry_point("measure")
            .with("TEXTURED", self.storage_kind == StorageKind::Texture)
            .with("FETCH", self.fetch as u32)
    }
}

/// Consecutive segments. There are never more than a part of the output holds.
#[derive(Debug)]
pub(super) struct Chunk {
    pub sources: Range<u32>,
    pub tiles: u32,
    /// What each dispatch over the chunk reads. There is one, unless indexed vertices fill several
    /// bindings. Then there is one for each pair of them.
    pub sweeps: Vec<wgpu::BindGroup>,
}

#[derive(Debug)]
pub(super) struct Input {
    pub chunks: Vec<Chunk>,
    /// The vertices.
    pub pieces: Vec<Piece>,
    pub access: Access,
    pub topology: Topology,
    pub tile_length: u32,
    pub segment_count: u32,
    pub vertex_count: u32,
}

impl Input {
    pub fn new(
        clipper: &Clipper,
        topology: Topology,
        vertices: Array<'_>,
        indices: Option<Array<'_>>,
    ) -> Result<Self, Error> {
        clipper.device.require_alive()?;
        let elements: Array<'_> = indices.unwrap_or(vertices);
        let segment_count: u32 = topology.segment_count(elements.count as usize)?;
        let advance: u32 = topology.advance();

        let mut pieces: Vec<Piece> = Vec::new();
        if indices.is_some() {
            for range in ranges(vertices.count, vertices.piece_len(clipper)) {
                pieces.push(vertices.piece(clipper, range)?);
            }
        }
        let shares: bool = clipper.layout.is_dense() && topology == Topology::Strip && pieces.len() < 2;
        let tile_length: u32 = clipper.layout.tile() - u32::from(shares);
        let chunk_len: u32 = ((elements.piece_len(clipper) - 2) / advance + 1)
            .min(clipper.limits.part_records)
            .min(clipper.limits.workgroups * tile_length);

        let mut chunks: Vec<Chunk> = Vec::new();
        for sources in ranges(segment_count, chunk_len) {
            // A strip's chunks overlap by one element.
            let own: Piece = elements.piece(clipper, sources.start * advance..(sources.end - 1) * advance + 2)?;
            let index_binding: wgpu::BindingResource<'_> =
                indices.map_or(clipper.placeholders.read.as_entire_binding(), |_| own.store.binding(clipper));
            let reachable: &[Piece] = if indices.is_some() { &pieces } else { std::slice::from_ref(&own) };
            let mut sweeps: Vec<wgpu::BindGroup> = Vec::new();
            for pair in reachable.iter().flat_map(|start| reachable.iter().map(move |end| Ends { start, end })) {
                let [starts, ends]: [WindowUniform; 2] =
                    pair.map(|piece| WindowUniform::new(piece, vertices.stride)).both();
                let uniform = ChunkUniform {
                    starts,
                    ends,
                    first_source: sources.start,
                    count: sources.end - sources.start,
                    tile_length,
                    advance,
                    first_index: own.skew / elements.stride as u32,
                    narrow: (elements.stride == 2).into(),
                    keep_marks: if sweeps.is_empty() { 0 } else { u32::MAX },
                };
                let uniform: wgpu::Buffer = clipper.device.uniform("chunk", &uniform)?;
                let others: [wgpu::BindingResource<'_>; 3] =
                    [uniform.as_entire_binding(), index_binding.clone(), pair.end.store.binding(clipper)];
                sweeps.push(pair.start.store.bind(clipper, SWEEP, others)?);
            }
            chunks.push(Chunk { tiles: (sources.len() as u32).div_ceil(tile_length), sources, sweeps });
            pieces.extend(indices.is_none().then_some(own));
        }

        let storage_kind: StorageKind = vertices.storage_kind();
        let is_packed: bool =
            topology == Topology::List && vertices.stride == VERTEX_BYTES && storage_kind == StorageKind::Texture;
        let fetch: Fetch = match indices {
            Some(_) => Fetch::Indexed,
            None if is_packed => Fetch::Packed,
            None => Fetch::Strided,
        };
        let access =
            Access { storage_kind, fetch, sharing: if shares { VertexSharing::Strip } else { VertexSharing::List } };
        Ok(Self { chunks, pieces, access, topology, tile_length, segment_count, vertex_count: vertices.count })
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
