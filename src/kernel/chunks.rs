//! Splits plain segments into chunks that one dispatch can read, and chooses the kernels that read them.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{
    array::{ArraySlice, InputArray, VERTEX_BYTES},
    programs::{CHUNK_GROUP, CULL_TILES, MEASURE, SEGMENTS},
    variant::{ClipStep, ClipVariant, VertexSharing},
};
use crate::{
    Error,
    geometry::{Ends, Topology},
    gpu::{Clipper, program::EntryPoint, tuning::StorageKind},
    ranges::ranges,
};

/// The vertices that one binding holds. It matches `VertexRange` in `fetch.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct VertexRangeUniform {
    pub first_vertex: u32,
    pub vertex_count: u32,
    pub first_word: u32,
    pub stride_words: u32,
}

/// Tells a dispatch where to find its segments. It matches `Chunk` in `fetch.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ChunkUniform {
    pub starts: VertexRangeUniform,
    pub ends: VertexRangeUniform,
    pub first_source: u32,
    pub count: u32,
    /// The number of segments in each tile but a chunk's last.
    pub tile_length: u32,
    pub advance: u32,
    pub first_index: u32,
    pub is_u16: u32,
    pub keep_marks: u32,
}

/// How a shader finds a segment's vertices. The values are the `FETCH_` constants of `fetch.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FetchMode {
    Strided = 0,
    Packed = 1,
    Indexed = 2,
}

/// How the kernels read an input. With a `ClipVariant`, it selects their entry points and constants.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InputAccess {
    pub storage_kind: StorageKind,
    pub fetch: FetchMode,
    pub sharing: VertexSharing,
}

impl InputAccess {
    pub fn kernel(self, variant: ClipVariant, step: ClipStep) -> EntryPoint {
        match step {
            ClipStep::Cull => CULL_TILES.entry_point("cull_tiles").for_planes(variant.view),
            ClipStep::Scan => SEGMENTS.entry_point("scan").with("WORKGROUP", variant.layout.workgroup()),
            _ => variant.kernel(&SEGMENTS, step, self.sharing, step != ClipStep::Clip).with("FETCH", self.fetch as u32),
        }
    }

    pub fn measure_kernel(self) -> EntryPoint {
        MEASURE
            .entry_point("measure")
            .with("TEXTURED", self.storage_kind == StorageKind::Texture)
            .with("FETCH", self.fetch as u32)
    }
}

/// A range of consecutive segments that is dispatched together. It never has more than one part of the output holds.
#[derive(Debug)]
pub(super) struct InputChunk {
    pub sources: Range<u32>,
    pub tiles: u32,
    /// The input bind group of each dispatch over the chunk. There is only one, unless indexed vertices fill several
    /// bindings. Then there is one for each pair of a binding for the starts and a binding for the ends.
    pub bind_groups: Vec<wgpu::BindGroup>,
}

/// Segments on the device, split into chunks.
#[derive(Debug)]
pub(super) struct ChunkedInput {
    pub chunks: Vec<InputChunk>,
    /// The slices that hold the vertices.
    pub vertex_slices: Vec<ArraySlice>,
    pub access: InputAccess,
    pub topology: Topology,
    pub tile_length: u32,
    pub segment_count: u32,
    pub vertex_count: u32,
}

impl ChunkedInput {
    pub fn new(
        clipper: &Clipper,
        topology: Topology,
        vertices: InputArray<'_>,
        indices: Option<InputArray<'_>>,
    ) -> Result<Self, Error> {
        clipper.device.require_alive()?;
        let elements: InputArray<'_> = indices.unwrap_or(vertices);
        let segment_count: u32 = topology.segment_count(elements.count as usize)?;
        let advance: u32 = topology.advance();

        let mut vertex_slices: Vec<ArraySlice> = Vec::new();
        if indices.is_some() {
            for range in ranges(vertices.count, vertices.max_slice_len(clipper)) {
                vertex_slices.push(vertices.slice(clipper, range)?);
            }
        }
        let shares_vertices: bool = clipper.layout.is_dense() && topology == Topology::Strip && vertex_slices.len() < 2;
        let tile_length: u32 = clipper.layout.tile() - u32::from(shares_vertices);
        let chunk_len: u32 = ((elements.max_slice_len(clipper) - 2) / advance + 1)
            .min(clipper.limits.part_records)
            .min(clipper.limits.workgroups * tile_length);

        let mut chunks: Vec<InputChunk> = Vec::new();
        for sources in ranges(segment_count, chunk_len) {
            // A strip's chunks overlap by one element.
            let element_slice: ArraySlice =
                elements.slice(clipper, sources.start * advance..(sources.end - 1) * advance + 2)?;
            let index_binding: wgpu::BindingResource<'_> = indices
                .map_or(clipper.placeholders.read.as_entire_binding(), |_| element_slice.storage.binding(clipper));
            let reachable: &[ArraySlice] =
                if indices.is_some() { &vertex_slices } else { std::slice::from_ref(&element_slice) };
            let mut bind_groups: Vec<wgpu::BindGroup> = Vec::new();
            for pair in reachable.iter().flat_map(|start| reachable.iter().map(move |end| Ends { start, end })) {
                let [starts, ends]: [VertexRangeUniform; 2] =
                    pair.map(|slice| VertexRangeUniform::new(slice, vertices.stride)).both();
                let uniform = ChunkUniform {
                    starts,
                    ends,
                    first_source: sources.start,
                    count: sources.end - sources.start,
                    tile_length,
                    advance,
                    first_index: element_slice.leading_bytes / elements.stride as u32,
                    is_u16: (elements.stride == 2).into(),
                    keep_marks: if bind_groups.is_empty() { 0 } else { u32::MAX },
                };
                let uniform: wgpu::Buffer = clipper.device.uniform("chunk", &uniform)?;
                let others: [wgpu::BindingResource<'_>; 3] =
                    [uniform.as_entire_binding(), index_binding.clone(), pair.end.storage.binding(clipper)];
                bind_groups.push(pair.start.storage.bind(clipper, CHUNK_GROUP, others)?);
            }
            chunks.push(InputChunk { tiles: (sources.len() as u32).div_ceil(tile_length), sources, bind_groups });
            if indices.is_none() {
                vertex_slices.push(element_slice);
            }
        }

        let storage_kind: StorageKind = vertices.storage_kind();
        let is_packed: bool =
            topology == Topology::List && vertices.stride == VERTEX_BYTES && storage_kind == StorageKind::Texture;
        let fetch: FetchMode = match indices {
            Some(_) => FetchMode::Indexed,
            None if is_packed => FetchMode::Packed,
            None => FetchMode::Strided,
        };
        let access = InputAccess {
            storage_kind,
            fetch,
            sharing: if shares_vertices { VertexSharing::Strip } else { VertexSharing::List },
        };
        Ok(Self { chunks, vertex_slices, access, topology, tile_length, segment_count, vertex_count: vertices.count })
    }
}

impl VertexRangeUniform {
    fn new(slice: &ArraySlice, stride: u64) -> Self {
        Self {
            first_vertex: slice.elements.start,
            vertex_count: slice.elements.end - slice.elements.start,
            first_word: slice.leading_bytes / 4,
            stride_words: stride as u32 / 4,
        }
    }
}
