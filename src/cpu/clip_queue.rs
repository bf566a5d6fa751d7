//! Gathers the segments that the trivial tests left undecided into full registers, and clips them.

use bytemuck::Zeroable;
use fearless_simd::prelude::*;

use super::{
    camera::SimdCamera,
    clip::{SimdVisiblePart, clip},
    lanes::{Floats, MAX_LANES, SimdVec3, Words},
    tile::{TILE_SEGMENTS, Tiles},
    transpose::{load_segments, store_structs},
    trivial::Categories,
};
use crate::geometry::{Detail, Ends, Record, Topology};

/// A tile's undecided segments are listed this many at a time, even if fewer remain. That avoids a branch per segment.
const GATHER_BATCH: usize = 8;

/// A block's undecided segments in source order, and the results of clipping them. The vectors only grow.
#[derive(Debug, Default)]
pub(super) struct ClipQueue {
    count: usize,
    /// The index of each segment in the block.
    segments: Vec<u32>,
    /// Their vertices, as a list.
    vertices: Vec<[[f32; 3]; 2]>,
    visible_count: usize,
    records: Vec<Record>,
    details: Vec<Detail>,
}

impl ClipQueue {
    /// The records of the visible segments.
    pub fn records(&self) -> &[Record] {
        &self.records[..self.visible_count]
    }

    /// Their details, if `clip` was asked for them.
    pub fn details(&self) -> &[Detail] {
        &self.details[..self.visible_count]
    }

    #[inline(always)]
    pub fn gather(&mut self, categories: &[Categories], tiles: Tiles<'_>) {
        let count: usize = categories.iter().map(|of_tile| of_tile.undecided.count_ones() as usize).sum();
        let capacity: usize = self.segments.len().max(count + MAX_LANES);
        self.segments.resize(capacity, 0);
        self.vertices.resize(capacity, Zeroable::zeroed());
        self.records.resize(capacity, Zeroable::zeroed());
        self.details.resize(capacity, Zeroable::zeroed());

        self.count = 0;
        if count == 0 {
            return;
        }
        for (tile, of_tile) in categories.iter().enumerate() {
            let mut bits: u64 = of_tile.undecided;
            let mut next: usize = self.count;
            self.count += bits.count_ones() as usize;
            loop {
                // Once the bits run out, the indices are meaningless, and the next tile overwrites them.
                for segment in &mut self.segments[next..next + GATHER_BATCH] {
                    *segment = (tile * TILE_SEGMENTS) as u32 + bits.trailing_zeros();
                    bits &= bits.wrapping_sub(1);
                }
                next += GATHER_BATCH;
                if bits == 0 {
                    break;
                }
            }
        }
        for (&segment, ends) in self.segments[..count].iter().zip(&mut self.vertices) {
            ends.copy_from_slice(tiles.vertices(segment as usize, 1));
        }
    }

    /// Clips what was gathered. `first_source` is that of the block's first segment.
    #[inline(always)]
    pub fn clip<S: Simd>(&mut self, simd: S, camera: &SimdCamera, first_source: u32, has_details: bool) {
        let lanes: usize = Floats::<S>::LEN;
        let no_tag: Words<S> = Words::<S>::splat(simd, 0);
        let start_tag: Words<S> = Words::<S>::splat(simd, Record::tag_for(Ends { start: true, end: false }));
        let end_tag: Words<S> = Words::<S>::splat(simd, Record::tag_for(Ends { start: false, end: true }));
        self.visible_count = 0;
        for first in (0..self.count).step_by(lanes) {
            let ends: [SimdVec3<S>; 2] = load_segments(simd, Topology::List, self.vertices[first..].as_flattened());
            let SimdVisiblePart { visible, projected, t, cut } = clip(simd, camera, &ends);
            let kept: u64 = visible.to_bitmask() & ((1 << lanes.min(self.count - first)) - 1);

            let source: Words<S> = Words::<S>::from_slice(simd, &self.segments[first..][..lanes]) + first_source;
            let tag: Words<S> = cut[0].select(start_tag, no_tag) | cut[1].select(end_tag, no_tag);
            let [[x0, y0, depth0, w0], [x1, y1, depth1, w1]]: [[Floats<S>; 4]; 2] = projected;
            let record: [[Floats<S>; 4]; 2] = [[x0, y0, depth0, source.bitcast()], [x1, y1, depth1, tag.bitcast()]];
            store_structs(simd, record, kept, &mut self.records[self.visible_count..]);
            if has_details {
                store_structs(simd, [[t[0], t[1], w0, w1]], kept, &mut self.details[self.visible_count..]);
            }
            self.visible_count += kept.count_ones() as usize;
        }
    }
}
