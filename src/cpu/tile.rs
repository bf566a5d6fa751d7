//! Projection and trivial acceptance for a tile of 64 vertices, with one mask bit per vertex. A vertex of a strip is
//! processed once for both of its segments.

use fearless_simd::{prelude::*, u32x16};
use prefetch_index::prefetch_index;

use super::{
    camera::SimdCamera,
    lanes::{Floats, LANES, SimdClipPoint, SimdVec3, load, store_rows},
};

pub(super) const TILE_VERTICES: usize = u64::BITS as usize;
/// The number of segments in a block. It fills a whole number of tiles, which hold 32 segments of a list or 63 of a
/// strip.
pub(super) const BLOCK_SEGMENTS: usize = 32 * 63;
const FLOATS_PER_CACHE_LINE: usize = 16;

/// A block's vertices, split into tiles. The last tile is padded with NaN vertices, which are dropped.
pub(super) struct VertexTiles<'a> {
    pub positions: &'a [[f32; 3]],
    pub step: usize,
    last: [[f32; 3]; TILE_VERTICES],
    /// The vertices of the block that this worker takes next, for prefetching.
    next_block: &'a [[f32; 3]],
}

impl<'a> VertexTiles<'a> {
    pub fn new(positions: &'a [[f32; 3]], step: usize, next_block: &'a [[f32; 3]]) -> Self {
        let mut tiles = Self { positions, step, next_block, last: [[f32::NAN; 3]; TILE_VERTICES] };
        let rest: &[[f32; 3]] = &positions[(tiles.count() - 1) * step..];
        tiles.last[..rest.len()].copy_from_slice(rest);
        tiles
    }

    pub fn count(&self) -> usize {
        (self.positions.len() - 1).div_ceil(self.step)
    }

    /// Prefetches `COUNT` vertices of the next block. The vector code's loads are too far apart in time for the
    /// hardware prefetcher, and would each wait for memory.
    #[inline(always)]
    pub fn prefetch<const COUNT: usize>(&self, first: usize) {
        for line in 0..3 * COUNT / FLOATS_PER_CACHE_LINE {
            prefetch_index(self.next_block.as_flattened(), 3 * first + line * FLOATS_PER_CACHE_LINE);
        }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[[f32; 3]; TILE_VERTICES] {
        self.positions[index * self.step..].first_chunk().unwrap_or(&self.last)
    }
}

/// Converts a mask of vertices to the mask of segments that have both ends in it. A segment's bit is that of its first
/// vertex.
pub(super) fn at_both_ends(bits: u64) -> u64 {
    bits & bits >> 1
}

/// Writes each vertex's pixel x, pixel y, depth and w, and returns the mask of trivially accepted segments.
#[inline(always)]
pub(super) fn project<S: Simd>(
    simd: S,
    camera: &SimdCamera,
    positions: &[[f32; 3]; TILE_VERTICES],
    rows: &mut [[f32; 4]; TILE_VERTICES],
) -> u64 {
    let mut inside: u64 = 0;
    for (first, positions) in (0..).step_by(LANES).zip(positions.as_chunks().0) {
        let position: SimdVec3<S> = load(simd, positions);
        // Compared as integers, NaN ranks above every other magnitude.
        let size: u32x16<S> =
            position[0].abs().to_bits().max(position[1].abs().to_bits()).max(position[2].abs().to_bits());
        let p: SimdVec3<S> = camera.relative(simd, &position);
        let point: SimdClipPoint<S> = camera.point(simd, &p);
        let [x, y, z, high_x, high_y, f]: [Floats<S>; 6] = point.boundaries();
        let mut min_value: Floats<S> = x.min(y).min(z.min(f)).min(high_x.min(high_y));
        for plane in camera.sections() {
            min_value = min_value.min(plane.row.at(simd, &p));
        }
        inside |= (min_value.simd_ge(0.0) & size.simd_le(camera.view.max_coordinate.to_bits())).to_bitmask() << first;
        store_rows(simd, camera.project(simd, &point), &mut rows[first..]);
    }
    at_both_ends(inside)
}
