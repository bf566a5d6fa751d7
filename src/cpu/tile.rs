//! A block's vertices as f32 and in order, in tiles of 64 segments. A mask of a tile has one bit per segment.

use std::ops::Range;

use fearless_simd::prelude::*;
use glam::DVec3;
use prefetch_index::prefetch_index;

use super::{
    lanes::{Floats, SimdVec3},
    transpose::load_segments,
};
use crate::geometry::{Lines, Positions, Topology};

pub(super) const TILE_SEGMENTS: usize = u64::BITS as usize;
pub(super) const BLOCK_SEGMENTS: usize = 32 * TILE_SEGMENTS;
const CACHE_LINE_BYTES: usize = 64;

/// Asks for the cache lines of `count` items from `first` on. It does no harm if they are out of range.
#[inline(always)]
pub(super) fn prefetch<T>(items: &[T], first: usize, count: usize) {
    const { assert!(size_of::<T>() <= CACHE_LINE_BYTES) };
    for line in 0..(count * size_of::<T>()).div_ceil(CACHE_LINE_BYTES) {
        prefetch_index(items, first + line * CACHE_LINE_BYTES / size_of::<T>());
    }
}

/// The vertices of a whole number of tiles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tiles<'a> {
    topology: Topology,
    vertices: &'a [[f32; 3]],
    /// The vertices of the block that this worker takes next, for prefetching.
    next_block: &'a [[f32; 3]],
}

/// The segments of the block with this index.
fn segments_of(lines: Lines<'_>, block: usize) -> Range<usize> {
    block * BLOCK_SEGMENTS..(lines.segment_count() as usize).min((block + 1) * BLOCK_SEGMENTS)
}

/// The elements, which are vertices or indices, that these segments use.
fn elements_of(topology: Topology, segments: Range<usize>) -> Range<usize> {
    let advance = topology.advance() as usize;
    segments.start * advance..(segments.end - 1) * advance + 2
}

/// A block's vertices, if the input can be read in place.
pub(super) fn in_place(lines: Lines<'_>, block: usize) -> Option<&[[f32; 3]]> {
    let segments: Range<usize> = segments_of(lines, block);
    match (lines.positions, lines.indices) {
        (Positions::F32(points), None) if segments.len().is_multiple_of(TILE_SEGMENTS) => {
            Some(&points[elements_of(lines.topology, segments)])
        }
        _ => None,
    }
}

impl<'a> Tiles<'a> {
    /// A block's tiles: in place, or else in the vertices that [`gather`] has copied.
    pub fn new(lines: Lines<'a>, block: usize, gathered: &'a [[f32; 3]], next: Option<usize>) -> Self {
        let vertices: &[[f32; 3]] = in_place(lines, block).unwrap_or(gathered);
        let next_block: &[[f32; 3]] = next.and_then(|next| in_place(lines, next)).unwrap_or(vertices);
        Self { topology: lines.topology, vertices, next_block }
    }

    pub fn count(&self) -> usize {
        self.vertices.len() / (TILE_SEGMENTS * self.topology.advance() as usize)
    }

    /// The vertices of `count` segments from `first` on.
    #[inline(always)]
    pub fn vertices(&self, first: usize, count: usize) -> &'a [[f32; 3]] {
        &self.vertices[self.first_vertex(first)..][..self.first_vertex(count - 1) + 2]
    }

    /// Calls `work` for each register's worth of a tile's segments, with the index in the tile of the first, and their starts and
    /// ends.
    #[inline(always)]
    pub fn for_each_register<S: Simd>(&self, simd: S, tile: usize, mut work: impl FnMut(usize, &[SimdVec3<S>; 2])) {
        let vertices: &[[f32; 3]] = self.vertices(tile * TILE_SEGMENTS, TILE_SEGMENTS);
        for register in 0..TILE_SEGMENTS / Floats::<S>::LEN {
            let first: usize = register * Floats::<S>::LEN;
            work(first, &load_segments(simd, self.topology, &vertices[self.first_vertex(first)..]));
        }
    }

    #[inline(always)]
    pub fn first_vertex(&self, segment: usize) -> usize {
        if self.topology == Topology::Strip { segment } else { 2 * segment }
    }

    /// Calls `work` with the topology and `is_4d` as constants, so that its loop is compiled for each, with no branch. The 4D
    /// transform is rare, and gets one copy for both topologies.
    #[inline(always)]
    pub fn specialize(self, is_4d: bool, work: impl FnOnce(Self, bool)) {
        match (is_4d, self.topology) {
            (true, _) => work(self, true),
            (false, Topology::Strip) => work(Self { topology: Topology::Strip, ..self }, false),
            (false, _) => work(Self { topology: Topology::List, ..self }, false),
        }
    }

    /// Prefetches the part of the next block that matches these vertices of this one. The loads are too far apart in time for
    /// the hardware's prefetcher, and would each wait for memory.
    #[inline(always)]
    pub fn prefetch_next(&self, first_vertex: usize, count: usize) {
        prefetch(self.next_block.as_flattened(), 3 * first_vertex, 3 * count);
    }
}

/// Copies a block's vertices to `gathered`, and subtracts `offset` from f64 ones. A primitive restart becomes NaN, and so
/// does the rest of the last tile, so that those segments are dropped.
#[inline(always)]
pub(super) fn gather(lines: Lines<'_>, block: usize, offset: DVec3, gathered: &mut Vec<[f32; 3]>) {
    const MISSING: [f32; 3] = [f32::NAN; 3];
    let segments: Range<usize> = segments_of(lines, block);
    let padded: Range<usize> = elements_of(lines.topology, 0..segments.len().next_multiple_of(TILE_SEGMENTS));
    let elements: Range<usize> = elements_of(lines.topology, segments);
    gathered.resize(padded.len(), MISSING);
    let (vertices, padding) = gathered.split_at_mut(elements.len());
    padding.fill(MISSING);
    let round = |point: [f64; 3]| (DVec3::from(point) - offset).as_vec3().to_array();
    match (lines.positions, lines.indices) {
        (Positions::F32(points), None) => vertices.copy_from_slice(&points[elements]),
        (Positions::F64(points), None) => {
            for (vertex, &point) in vertices.iter_mut().zip(&points[elements]) {
                *vertex = round(point);
            }
        }
        (Positions::F32(points), Some(indices)) => {
            for (vertex, element) in vertices.iter_mut().zip(elements) {
                *vertex = indices.get(element).map_or(MISSING, |index| points[index as usize]);
            }
        }
        (Positions::F64(points), Some(indices)) => {
            for (vertex, element) in vertices.iter_mut().zip(elements) {
                *vertex = indices.get(element).map_or(MISSING, |index| round(points[index as usize]));
            }
        }
    }
}
