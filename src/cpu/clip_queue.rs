//! Gathers the segments that the trivial tests left undecided into full vectors, and clips them.

use fearless_simd::prelude::*;

use super::{
    camera::SimdCamera,
    clip::{SimdVisiblePart, clip},
    lanes::{Floats, LANES, SimdVec3, load, store_rows},
    tile::{TILE_VERTICES, VertexTiles},
};

/// A tile's undecided segments are listed this many at a time, even if fewer remain. That avoids a branch per segment.
const GATHER_BATCH: usize = 8;

/// A block's undecided segments in source order, and the results of clipping them.
#[derive(Debug, Default)]
pub(super) struct ClipQueue {
    count: usize,
    /// For each segment, its tile's index times `TILE_VERTICES`, plus the index of its first vertex in the tile.
    pub segments: Vec<u16>,
    /// The object-space starts, and the ends.
    positions: [Vec<[f32; 3]>; 2],
    /// Pixel x, pixel y, depth and w after clipping.
    pub starts: Vec<[f32; 4]>,
    pub ends: Vec<[f32; 4]>,
    /// t0, t1, and 1 or 0 for whether the start and the end were cut.
    pub parameters: Vec<[f32; 4]>,
    /// The indices of the visible segments in the vectors above.
    pub visible: Vec<u16>,
}

/// Clears the lowest set bits, and writes `first` plus the position of each to `indices`. Once the bits run out, the
/// values written are meaningless.
#[inline(always)]
fn take_set_bits(bits: &mut u64, first: usize, indices: &mut [u16]) {
    for index in indices {
        *index = first as u16 + bits.trailing_zeros() as u16;
        *bits &= bits.wrapping_sub(1);
    }
}

impl ClipQueue {
    #[inline(always)]
    pub fn gather(&mut self, undecided: &[u64], tiles: &VertexTiles<'_>) {
        let count: usize = undecided.iter().map(|bits| bits.count_ones() as usize).sum();
        let capacity: usize = self.segments.len().max(count + LANES);
        self.segments.resize(capacity, 0);
        for points in &mut self.positions {
            points.resize(capacity, [0.0; 3]);
        }
        for rows in [&mut self.starts, &mut self.ends, &mut self.parameters] {
            rows.resize(capacity, [0.0; 4]);
        }

        self.count = 0;
        if count == 0 {
            return;
        }
        for (tile, mut bits) in undecided.iter().copied().enumerate() {
            let mut next: usize = self.count;
            self.count += bits.count_ones() as usize;
            loop {
                take_set_bits(&mut bits, tile * TILE_VERTICES, &mut self.segments[next..next + GATHER_BATCH]);
                next += GATHER_BATCH;
                if bits == 0 {
                    break;
                }
            }
        }
        let [starts, ends] = &mut self.positions;
        for ((&segment, start), end) in self.segments[..count].iter().zip(starts).zip(ends) {
            let vertex = usize::from(segment) / TILE_VERTICES * tiles.step + usize::from(segment) % TILE_VERTICES;
            *end = tiles.positions[vertex + 1];
            *start = tiles.positions[vertex];
        }
    }

    #[inline(always)]
    pub fn clip<S: Simd>(&mut self, simd: S, camera: &SimdCamera) {
        let Self { count, positions, starts, ends, parameters, visible, .. } = self;
        let mut visible_count: usize = 0;
        visible.resize(*count + LANES, 0);
        let pairs = positions[0].as_chunks::<LANES>().0.iter().zip(positions[1].as_chunks::<LANES>().0);
        for (first, (start, end)) in (0..*count).step_by(LANES).zip(pairs) {
            let (start, end): (SimdVec3<S>, SimdVec3<S>) = (load(simd, start), load(simd, end));
            let part: SimdVisiblePart<S> = clip(simd, camera, &start, &end);
            let (one, zero): (Floats<S>, Floats<S>) = (Floats::<S>::splat(simd, 1.0), Floats::<S>::splat(simd, 0.0));
            store_rows(simd, part.start.projected, &mut starts[first..]);
            store_rows(simd, part.end.projected, &mut ends[first..]);
            let flags: [Floats<S>; 2] = [part.start.cut.select(one, zero), part.end.cut.select(one, zero)];
            store_rows(simd, [part.start.t, part.end.t, flags[0], flags[1]], &mut parameters[first..]);

            let mut bits: u64 = part.visible.to_bitmask() & ((1 << LANES.min(*count - first)) - 1);
            let indices: &mut [u16] = &mut visible[visible_count..visible_count + LANES];
            visible_count += bits.count_ones() as usize;
            take_set_bits(&mut bits, first, indices);
        }
        visible.truncate(visible_count);
    }
}
