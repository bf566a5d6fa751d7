//! Gathers a block's unsure segments into full vectors, and cuts them.

use fearless_simd::prelude::*;

use super::{
    camera::Camera,
    cut::{Kept, cut},
    lanes::{Floats, LANES, Vector, load, store_rows},
    tile::{TILE, Tiles},
};

/// The unsure of a tile are listed this many at a time, whether or not there are as many. That spares a branch for each.
const LISTED_AT_ONCE: usize = 8;

/// The unsure segments in order, and their results.
#[derive(Debug, Default)]
pub(super) struct Cuts {
    count: usize,
    /// Each is its tile's number times `TILE`, plus its bit.
    pub segments: Vec<u16>,
    given: [Vec<[f32; 3]>; 2],
    pub starts: Vec<[f32; 4]>,
    pub ends: Vec<[f32; 4]>,
    /// t0, t1, and 1 or 0 for whether the start and the end were cut.
    pub others: Vec<[f32; 4]>,
    /// The places of the visible ones in those.
    pub visible: Vec<u16>,
}

/// Takes the lowest set bits, and writes `first` plus the place of each. Past the last it writes rubbish.
#[inline(always)]
fn list(bits: &mut u64, first: usize, places: &mut [u16]) {
    for place in places {
        *place = first as u16 + bits.trailing_zeros() as u16;
        *bits &= bits.wrapping_sub(1);
    }
}

impl Cuts {
    #[inline(always)]
    pub fn gather(&mut self, unsure: &[u64], tiles: &Tiles<'_>) {
        let count: usize = unsure.iter().map(|bits| bits.count_ones() as usize).sum();
        let room: usize = self.segments.len().max(count + LANES);
        self.segments.resize(room, 0);
        self.given.iter_mut().for_each(|points| points.resize(room, [0.0; 3]));
        [&mut self.starts, &mut self.ends, &mut self.others].into_iter().for_each(|rows| rows.resize(room, [0.0; 4]));

        self.count = 0;
        for (number, mut bits) in unsure.iter().copied().enumerate().filter(|_| count > 0) {
            let mut at: usize = self.count;
            self.count += bits.count_ones() as usize;
            loop {
                list(&mut bits, number * TILE, &mut self.segments[at..at + LISTED_AT_ONCE]);
                at += LISTED_AT_ONCE;
                if bits == 0 {
                    break;
                }
            }
        }
        let [starts, ends] = &mut self.given;
        for ((&segment, start), end) in self.segments[..count].iter().zip(starts).zip(ends) {
            let place = usize::from(segment) / TILE * tiles.step + usize::from(segment) % TILE;
            (*end, *start) = (tiles.positions[place + 1], tiles.positions[place]);
        }
    }

    #[inline(always)]
    pub fn cut<S: Simd>(&mut self, simd: S, camera: &Camera) {
        let Self { count, given, starts, ends, others, visible, .. } = self;
        let mut shown: usize = 0;
        visible.resize(*count + LANES, 0);
        let pairs = given[0].as_chunks::<LANES>().0.iter().zip(given[1].as_chunks::<LANES>().0);
        for (first, (start, end)) in (0..*count).step_by(LANES).zip(pairs) {
            let (start, end): (Vector<S>, Vector<S>) = (load(simd, start), load(simd, end));
            let kept: Kept<S> = cut(simd, camera, &start, &end);
            let (one, zero): (Floats<S>, Floats<S>) = (Floats::<S>::splat(simd, 1.0), Floats::<S>::splat(simd, 0.0));
            store_rows(simd, kept.start.projected, &mut starts[first..]);
            store_rows(simd, kept.end.projected, &mut ends[first..]);
            let flags: [Floats<S>; 2] = [kept.start.cut.select(one, zero), kept.end.cut.select(one, zero)];
            store_rows(simd, [kept.start.t, kept.end.t, flags[0], flags[1]], &mut others[first..]);

            let mut bits: u64 = kept.visible.to_bitmask() & ((1 << LANES.min(*count - first)) - 1);
            let places: &mut [u16] = &mut visible[shown..shown + LANES];
            shown += bits.count_ones() as usize;
            list(&mut bits, first, places);
        }
        visible.truncate(shown);
    }
}
