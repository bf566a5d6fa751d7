//! One block of segments, from its vertices to its records.

use std::ops::Range;

use fearless_simd::prelude::*;
use glam::DVec3;

use super::{
    camera::Camera,
    cut::{Kept, cut},
    lanes::{Floats, LANES, Vector, load, store_rows},
    shelf::Space,
    tile::{TILE, Tile},
};
use crate::geometry::{Detail, Ends, Lines, Positions, Record};

/// The segments in a block: whole tiles of a list, which have 32, or of a strip, which have 63.
pub(super) const BLOCK: usize = 32 * 63;
/// Every second bit.
const LIST_STARTS: u64 = u64::MAX / 3;
/// Fewer survivors do not repay projecting their tile, and all go to the cut. Uncut ends get the same bits there.
const LEAST_TO_PROJECT: u32 = 14;

/// The visible segments of a tile, each as a bit at the place of its first vertex.
#[derive(Clone, Copy, Debug)]
struct Marks {
    whole: u64,
    /// The unsure, until they have been cut.
    cut: u64,
}

/// The results for the unsure segments, in order.
#[derive(Debug, Default)]
struct Cuts {
    starts: Vec<[f32; 4]>,
    ends: Vec<[f32; 4]>,
    /// t0, t1, and 1 or 0 for whether the start and the end were cut.
    others: Vec<[f32; 4]>,
    /// The places of the visible ones in those.
    visible: Vec<u16>,
}

/// A worker's memory, which it keeps from block to block.
#[derive(Debug, Default)]
pub(super) struct Block {
    first_source: u32,
    advance: usize,
    /// The vertices, unless the input already has them as f32 and in order.
    gathered: Vec<[f32; 3]>,
    /// One for each tile.
    marks: Vec<Marks>,
    /// For each tile, though only those with whole segments are fresh.
    projected: Vec<[[f32; 4]; TILE]>,
    /// Each is its tile's number times `TILE`, plus its bit.
    unsure: Vec<u16>,
    cuts: Cuts,
}

fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    (0..bits.count_ones()).map(move |_| {
        let bit: usize = bits.trailing_zeros() as usize;
        bits &= bits - 1;
        bit
    })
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
    /// Clips the block with this number, and returns how many records it has.
    #[inline(always)]
    pub fn clip<S: Simd>(&mut self, simd: S, camera: &Camera, lines: Lines<'_>, number: usize) -> usize {
        let first: usize = number * BLOCK;
        let count: usize = BLOCK.min(lines.segment_count() as usize - first);
        (self.first_source, self.advance) = (first as u32, lines.topology.advance() as usize);
        let mut gathered: Vec<[f32; 3]> = std::mem::take(&mut self.gathered);
        let places: Range<usize> = first * self.advance..(first + count - 1) * self.advance + 2;
        let positions: &[[f32; 3]] = positions(lines, camera.offset, places, &mut gathered);

        self.mark(simd, camera, positions);
        self.cut_unsure(simd, camera, positions);
        self.gathered = gathered;
        self.marks.iter().map(|marks| (marks.whole | marks.cut).count_ones() as usize).sum()
    }

    /// From the first vertex of one tile to that of the next. A strip's tiles overlap by one.
    fn tile_step(&self) -> usize {
        TILE - 2 + self.advance
    }

    #[inline(always)]
    fn mark<S: Simd>(&mut self, simd: S, camera: &Camera, positions: &[[f32; 3]]) {
        let starts: u64 = if self.advance == 1 { u64::MAX } else { LIST_STARTS };
        let tiles: usize = (positions.len() - 1).div_ceil(self.tile_step());
        self.projected.resize(tiles.max(self.projected.len()), [[0.0; 4]; TILE]);
        self.marks.clear();
        self.unsure.clear();
        let (mut was_whole, mut bound): (bool, f32) = (false, 0.0);
        for number in 0..tiles {
            let rest: &[[f32; 3]] = &positions[number * self.tile_step()..];
            let mut padded: [[f32; 3]; TILE];
            let positions: &[[f32; 3]; TILE] = match rest.first_chunk() {
                Some(full) => full,
                None => {
                    padded = [[f32::NAN; 3]; TILE];
                    padded[..rest.len()].copy_from_slice(rest);
                    &padded
                }
            };
            let mut tile: Tile<'_> = Tile::new(positions, starts);
            // After a wholly visible tile, the next most likely needs no sieve.
            let sieved: Option<u64> = if was_whole { None } else { Some(tile.sieve(simd, camera, &mut bound)) };
            let mut marks: Marks = Marks { whole: 0, cut: sieved.unwrap_or(tile.present) };
            if marks.cut.count_ones() >= LEAST_TO_PROJECT {
                marks.whole = tile.project(simd, camera, &mut self.projected[number]);
                marks.cut &= tile.present & !marks.whole;
            }
            was_whole = marks.whole != 0 && marks.whole == tile.present;
            if sieved.is_none() && marks.cut != 0 {
                marks.cut &= tile.sieve(simd, camera, &mut bound);
            }
            self.unsure.extend(set_bits(marks.cut).map(|bit| (number * TILE + bit) as u16));
            self.marks.push(marks);
        }
    }

    #[inline(always)]
    fn cut_unsure<S: Simd>(&mut self, simd: S, camera: &Camera, positions: &[[f32; 3]]) {
        let tile_step: usize = self.tile_step();
        let Cuts { starts, ends, others, visible } = &mut self.cuts;
        for rows in [&mut *starts, &mut *ends, &mut *others] {
            rows.resize(rows.len().max(self.unsure.len() + LANES), [0.0; 4]);
        }
        visible.clear();
        for (first, segments) in (0..).step_by(LANES).zip(self.unsure.chunks(LANES)) {
            let mut pairs: [[[f32; 3]; LANES]; 2] = [[[0.0; 3]; LANES]; 2];
            for (lane, &segment) in segments.iter().enumerate() {
                let place: usize = usize::from(segment) / TILE * tile_step + usize::from(segment) % TILE;
                (pairs[0][lane], pairs[1][lane]) = (positions[place], positions[place + 1]);
            }
            let (start, end): (Vector<S>, Vector<S>) = (load(simd, &pairs[0]), load(simd, &pairs[1]));
            let kept: Kept<S> = cut(simd, camera, &start, &end);
            let (one, zero): (Floats<S>, Floats<S>) = (Floats::<S>::splat(simd, 1.0), Floats::<S>::splat(simd, 0.0));
            store_rows(simd, kept.start.projected, &mut starts[first..]);
            store_rows(simd, kept.end.projected, &mut ends[first..]);
            let flags: [Floats<S>; 2] = [kept.start.cut.select(one, zero), kept.end.cut.select(one, zero)];
            store_rows(simd, [kept.start.t, kept.end.t, flags[0], flags[1]], &mut others[first..]);

            let used: u64 = (1 << segments.len()) - 1;
            let shown: u64 = kept.visible.to_bitmask() & used;
            visible.extend(set_bits(shown).map(|lane| (first + lane) as u16));
            for (lane, &segment) in segments.iter().enumerate() {
                self.marks[usize::from(segment) / TILE].cut ^= (!shown >> lane & 1) << (usize::from(segment) % TILE);
            }
        }
    }

    /// `space` has room for just this block's records.
    #[inline(always)]
    pub fn write(&self, Space { records, details }: Space<'_>) {
        self.fill(records, |source, ends, [_, _, start_cut, end_cut]| {
            let cut: Ends<bool> = Ends { start: start_cut != 0.0, end: end_cut != 0.0 };
            Record::new(source, ends.map(|[x, y, depth, _]| [x, y, depth]), cut)
        });
        if let Some(details) = details {
            self.fill(details, |_, ends, [t0, t1, ..]| Detail { t0, t1, w0: ends.start[3], w1: ends.end[3] });
        }
    }

    /// `make` is given each visible segment's source, its projected ends, and its row of `Cuts::others`.
    #[inline(always)]
    fn fill<T>(&self, mut slots: &mut [T], make: impl Fn(u32, Ends<[f32; 4]>, [f32; 4]) -> T) {
        let mut cuts = self.cuts.visible.iter().map(|&place| usize::from(place));
        for (number, (marks, projected)) in self.marks.iter().zip(&self.projected).enumerate() {
            let source =
                |bit: usize| self.first_source + ((number * self.tile_step() + bit) >> (self.advance - 1)) as u32;
            let whole = |bit: usize| {
                make(
                    source(bit),
                    Ends { start: projected[bit % TILE], end: projected[(bit + 1) % TILE] },
                    [0.0, 1.0, 0.0, 0.0],
                )
            };
            let visible: u64 = marks.whole | marks.cut;
            let own: &mut [T];
            (own, slots) = slots.split_at_mut(visible.count_ones() as usize);
            if marks.whole == LIST_STARTS {
                own.iter_mut().zip(0..TILE / 2).for_each(|(slot, segment)| *slot = whole(2 * segment));
                continue;
            }
            if marks.cut == 0 {
                own.iter_mut().zip(set_bits(visible)).for_each(|(slot, bit)| *slot = whole(bit));
                continue;
            }
            let rank = |bit: usize| (visible & ((1 << bit) - 1)).count_ones() as usize;
            set_bits(marks.whole).for_each(|bit| own[rank(bit)] = whole(bit));
            for (bit, place) in set_bits(marks.cut).zip(&mut cuts) {
                let ends: Ends<[f32; 4]> = Ends { start: self.cuts.starts[place], end: self.cuts.ends[place] };
                own[rank(bit)] = make(source(bit), ends, self.cuts.others[place]);
            }
        }
    }
}
