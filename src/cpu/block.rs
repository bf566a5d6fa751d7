//! One block of segments, from its vertices to its records.

use std::ops::Range;

use fearless_simd::{f32x4, mask32x4, prelude::*, u32x4};
use glam::DVec3;
use prefetch_index::prefetch_index;

use super::{
    camera::Camera,
    cuts::Cuts,
    lanes::{inlined, set_bits},
    shelf::Space,
    sieve::Sieve,
    tile::{BLOCK, TILE, Tiles, project},
};
use crate::{
    geometry::{Detail, Ends, Lines, Positions, Record},
    view::Stage,
};

/// Every second bit.
const LIST_STARTS: u64 = u64::MAX / 3;
/// Fewer survivors do not repay projecting their tile, and all go to the cut. Uncut ends get the same bits there.
const LEAST_TO_PROJECT: u32 = 14;

/// A tile with whole segments.
#[derive(Clone, Copy, Debug)]
struct Shown {
    number: usize,
    whole: u64,
}

/// A worker's memory, which it keeps from block to block.
#[derive(Debug, Default)]
pub(super) struct Block {
    pub number: usize,
    advance: usize,
    /// Whether its last block was all whole. The next then most likely needs no sieve.
    was_whole: bool,
    /// The vertices, unless the input already has them as f32 and in order.
    gathered: Vec<[f32; 3]>,
    /// For each tile, the segments that are neither rejected nor whole.
    unsure: Vec<u64>,
    shown: Vec<Shown>,
    /// The vertices of those.
    projected: Vec<[[f32; 4]; TILE]>,
    cuts: Cuts,
}

/// The vertex for each of these elements. A restart becomes NaN.
fn positions<'a>(
    lines: Lines<'a>,
    offset: DVec3,
    places: Range<usize>,
    gathered: &'a mut Vec<[f32; 3]>,
) -> &'a [[f32; 3]] {
    let vertex = |place: usize| lines.indices.map_or(Some(place as u32), |indices| indices.get(place));
    gathered.clear();
    match lines.positions {
        Positions::F32(points) if lines.indices.is_none() => return &points[places],
        Positions::F32(points) => {
            gathered.extend(places.map(|place| vertex(place).map_or([f32::NAN; 3], |at| points[at as usize])))
        }
        Positions::F64(points) => {
            let round = |at: u32| (DVec3::from(points[at as usize]) - offset).as_vec3().to_array();
            gathered.extend(places.map(|place| vertex(place).map_or([f32::NAN; 3], round)));
        }
    }
    gathered
}

impl Block {
    /// Clips the block with this number, and returns how many records it has. `next` is fetched meanwhile.
    #[inline(always)]
    pub fn clip<S: Simd>(
        &mut self,
        simd: S,
        camera: &Camera,
        lines: Lines<'_>,
        number: usize,
        next: Option<usize>,
    ) -> usize {
        let first: usize = number * BLOCK;
        let count: usize = BLOCK.min(lines.segment_count() as usize - first);
        (self.number, self.advance) = (number, lines.topology.advance() as usize);
        let mut gathered: Vec<[f32; 3]> = std::mem::take(&mut self.gathered);
        let places: Range<usize> = first * self.advance..(first + count - 1) * self.advance + 2;
        let positions: &[[f32; 3]] = positions(lines, camera.offset, places, &mut gathered);

        let ahead: Option<&[[f32; 3]]> = match (lines.positions, lines.indices) {
            (Positions::F32(points), None) => next.map(|next| &points[next * BLOCK * self.advance..]),
            _ => None,
        };
        let tiles = Tiles::new(positions, self.tile_step(), ahead.unwrap_or(positions));
        match camera.stage {
            Stage::Homogeneous => self.mark::<S, true>(simd, camera, &tiles),
            _ => self.mark::<S, false>(simd, camera, &tiles),
        }
        self.cuts.gather(&self.unsure, &tiles);
        self.cuts.cut(simd, camera);
        self.gathered = gathered;
        let whole: usize = self.shown.iter().map(|shown| shown.whole.count_ones() as usize).sum();
        self.was_whole = whole == count;
        whole + self.cuts.visible.len()
    }

    /// From the first vertex of one tile to that of the next. A strip's tiles overlap by one.
    fn tile_step(&self) -> usize {
        TILE - 2 + self.advance
    }

    #[inline(always)]
    fn mark<S: Simd, const IS_4D: bool>(&mut self, simd: S, camera: &Camera, tiles: &Tiles<'_>) {
        let sieve: Sieve<'_, S> = Sieve::new::<IS_4D>(simd, camera);
        self.projected.resize(tiles.count().max(self.projected.len()), [[0.0; 4]; TILE]);
        self.shown.clear();
        self.unsure.clear();
        self.unsure.resize(tiles.count(), if self.advance == 1 { u64::MAX >> 1 } else { LIST_STARTS });
        // The sieve runs before the projection or after it.
        for is_first in [true, false] {
            if is_first != self.was_whole {
                if self.unsure.iter().any(|&unsure| unsure != 0) {
                    sieve.reject::<IS_4D>(simd, tiles, &mut self.unsure);
                }
                continue;
            }
            for (number, unsure) in self.unsure.iter_mut().enumerate() {
                if is_first {
                    tiles.prefetch::<TILE>(number * tiles.step);
                }
                if unsure.count_ones() >= LEAST_TO_PROJECT {
                    let whole: u64 =
                        *unsure & project(simd, camera, tiles.get(number), &mut self.projected[self.shown.len()]);
                    self.shown.push(Shown { number, whole });
                    *unsure ^= whole;
                }
            }
        }
    }

    /// `space` has room for just this block's records.
    #[inline(always)]
    pub fn write<S: Simd>(&self, simd: S, Space { records, details }: Space<'_>) {
        // Each half of a record is one store, where field by field would fill the core's queue of them.
        let is_last: mask32x4<S> = mask32x4::from_bitmask(simd, 0b1000);
        self.fill(
            bytemuck::cast_slice_mut(records),
            #[inline(always)]
            |source, ends, [_, _, start_cut, end_cut]| -> [[u32; 4]; 2] {
                let tag: u32 = Record::tag_for(Ends { start: start_cut != 0.0, end: end_cut != 0.0 });
                let [start, end]: [u32x4<S>; 2] =
                    [f32x4::simd_from(simd, ends.start).to_bits(), f32x4::simd_from(simd, ends.end).to_bits()];
                [
                    is_last.select(u32x4::splat(simd, source), start).into(),
                    is_last.select(u32x4::splat(simd, tag), end).into(),
                ]
            },
        );
        if let Some(details) = details {
            self.fill(details, |_, ends, [t0, t1, ..]| Detail { t0, t1, w0: ends.start[3], w1: ends.end[3] });
        }
    }

    /// `make` is given each visible segment's source, its projected ends, and its row of `Cuts::others`.
    #[inline(always)]
    fn fill<T>(&self, mut slots: &mut [T], make: impl Fn(u32, Ends<[f32; 4]>, [f32; 4]) -> T) {
        let Self { advance, cuts: Cuts { segments, starts, ends, others, .. }, .. } = self;
        let (first_source, step, shift): (u32, usize, usize) =
            ((self.number * BLOCK) as u32, self.tile_step(), advance - 1);
        let (segments, starts, ends, others) = (&segments[..], &starts[..], &ends[..], &others[..]);
        let source = |number: usize, bit: usize| first_source + ((number * step + bit) >> shift) as u32;
        let segment = |place: u16| usize::from(segments[usize::from(place)]);
        let cut = inlined(
            #[inline(always)]
            |place: u16| {
                let (segment, place): (usize, usize) = (segment(place), place.into());
                make(
                    source(segment / TILE, segment % TILE),
                    Ends { start: starts[place], end: ends[place] },
                    others[place],
                )
            },
        );
        let mut cuts: &[u16] = &self.cuts.visible;
        for (&Shown { number, whole }, projected) in self.shown.iter().zip(&self.projected) {
            let uncut = inlined(
                #[inline(always)]
                |bit: usize| {
                    let ends: Ends<[f32; 4]> = Ends { start: projected[bit % TILE], end: projected[(bit + 1) % TILE] };
                    make(source(number, bit), ends, [0.0, 1.0, 0.0, 0.0])
                },
            );
            let taken: usize = cuts.iter().take_while(|&&place| segment(place) / TILE <= number).count();
            let (mine, own): (&[u16], &mut [T]);
            (mine, cuts) = cuts.split_at(taken);
            (own, slots) = slots.split_at_mut(taken + whole.count_ones() as usize);
            (0..16).for_each(|line| prefetch_index(&*slots, 64 + 2 * line));
            if mine.is_empty() && whole == LIST_STARTS {
                for (slot, segment) in own.iter_mut().zip(0..TILE / 2) {
                    *slot = uncut(2 * segment);
                }
                continue;
            }
            let (mut own, mut mine) = (own.iter_mut(), mine.iter().copied().peekable());
            for bit in set_bits(whole) {
                while let Some(place) = mine.next_if(|&place| segment(place) < number * TILE + bit) {
                    if let Some(slot) = own.next() {
                        *slot = cut(place);
                    }
                }
                if let Some(slot) = own.next() {
                    *slot = uncut(bit);
                }
            }
            for (slot, place) in own.zip(mine) {
                *slot = cut(place);
            }
        }
        for (slot, &place) in slots.iter_mut().zip(cuts) {
            *slot = cut(place);
        }
    }
}
