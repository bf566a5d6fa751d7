//! Clips one block of segments, and writes its records.
//!
//! Each tile of the block has a mask with a bit per segment, at the position of the segment's first vertex. The trivial
//! tests clear the bits that they decide, and the rest go to the `ClipQueue`. Writing merges the trivially accepted
//! segments and the clipped ones back into source order.

use std::ops::Range;

use fearless_simd::{f32x4, mask32x4, prelude::*, u32x4};
use glam::DVec3;
use prefetch_index::prefetch_index;

use super::{
    camera::SimdCamera,
    clip_queue::ClipQueue,
    lanes::{inlined, set_bits},
    ordered_output::OutputSlice,
    tile::{BLOCK_SEGMENTS, TILE_VERTICES, VertexTiles, project},
    trivial_reject::TrivialReject,
};
use crate::{
    geometry::{Detail, Ends, Lines, Positions, Record},
    view::Stage,
};

/// The segment mask of a full tile of a list, in which every second vertex starts a segment.
const LIST_STARTS: u64 = u64::MAX / 3;
/// Projecting a whole tile does not pay for fewer segments than this, so they all go to the full clip. That gives uncut
/// ends exactly the same values.
const MIN_SEGMENTS_TO_PROJECT: u32 = 14;

/// A tile whose vertices have been projected, with the mask of its trivially accepted segments.
#[derive(Clone, Copy, Debug)]
struct ProjectedTile {
    index: usize,
    accepted: u64,
}

/// Clips one block at a time, and holds the results until they are written. Its memory is reused for later blocks.
#[derive(Debug, Default)]
pub(super) struct BlockClipper {
    pub index: usize,
    advance: usize,
    /// Whether every segment of the previous block was trivially accepted. If so, this one probably needs no rejection
    /// test.
    was_all_accepted: bool,
    /// The vertices, unless the input already has them as f32 and in order.
    gathered: Vec<[f32; 3]>,
    /// For each tile, the mask of segments that are neither trivially rejected nor trivially accepted.
    undecided: Vec<u64>,
    projected_tiles: Vec<ProjectedTile>,
    /// Pixel x, pixel y, depth and w for each vertex of each of `projected_tiles`.
    projected: Vec<[[f32; 4]; TILE_VERTICES]>,
    queue: ClipQueue,
}

/// The f32 position for each of these elements, copied to `gathered` if necessary. A primitive restart becomes NaN.
fn positions<'a>(
    lines: Lines<'a>,
    offset: DVec3,
    elements: Range<usize>,
    gathered: &'a mut Vec<[f32; 3]>,
) -> &'a [[f32; 3]] {
    let vertex = |element: usize| lines.indices.map_or(Some(element as u32), |indices| indices.get(element));
    gathered.clear();
    match lines.positions {
        Positions::F32(points) if lines.indices.is_none() => return &points[elements],
        Positions::F32(points) => gathered
            .extend(elements.map(|element| vertex(element).map_or([f32::NAN; 3], |vertex| points[vertex as usize]))),
        Positions::F64(points) => {
            let round = |vertex: u32| (DVec3::from(points[vertex as usize]) - offset).as_vec3().to_array();
            gathered.extend(elements.map(|element| vertex(element).map_or([f32::NAN; 3], round)));
        }
    }
    gathered
}

impl BlockClipper {
    /// Clips the block with this index, and returns its number of records. It also prefetches block `next`.
    #[inline(always)]
    pub fn clip<S: Simd>(
        &mut self,
        simd: S,
        camera: &SimdCamera,
        lines: Lines<'_>,
        index: usize,
        next: Option<usize>,
    ) -> usize {
        let first: usize = index * BLOCK_SEGMENTS;
        let count: usize = BLOCK_SEGMENTS.min(lines.segment_count() as usize - first);
        self.index = index;
        self.advance = lines.topology.advance() as usize;
        let mut gathered: Vec<[f32; 3]> = std::mem::take(&mut self.gathered);
        let elements: Range<usize> = first * self.advance..(first + count - 1) * self.advance + 2;
        let positions: &[[f32; 3]] = positions(lines, camera.offset, elements, &mut gathered);

        let next_block: Option<&[[f32; 3]]> = match (lines.positions, lines.indices) {
            (Positions::F32(points), None) => next.map(|next| &points[next * BLOCK_SEGMENTS * self.advance..]),
            _ => None,
        };
        let tiles = VertexTiles::new(positions, self.tile_step(), next_block.unwrap_or(positions));
        match camera.stage {
            Stage::Homogeneous => self.classify::<S, true>(simd, camera, &tiles),
            _ => self.classify::<S, false>(simd, camera, &tiles),
        }
        self.queue.gather(&self.undecided, &tiles);
        self.queue.clip(simd, camera);
        self.gathered = gathered;
        let accepted: usize = self.projected_tiles.iter().map(|tile| tile.accepted.count_ones() as usize).sum();
        self.was_all_accepted = accepted == count;
        accepted + self.queue.visible.len()
    }

    /// The number of vertices from the start of one tile to the start of the next. A strip's tiles overlap by one.
    fn tile_step(&self) -> usize {
        TILE_VERTICES - 2 + self.advance
    }

    /// Runs the trivial tests, and fills `undecided`, `projected_tiles` and `projected`.
    #[inline(always)]
    fn classify<S: Simd, const IS_4D: bool>(&mut self, simd: S, camera: &SimdCamera, tiles: &VertexTiles<'_>) {
        let trivial_reject: TrivialReject<'_, S> = TrivialReject::new::<IS_4D>(simd, camera);
        self.projected.resize(tiles.count().max(self.projected.len()), [[0.0; 4]; TILE_VERTICES]);
        self.projected_tiles.clear();
        self.undecided.clear();
        self.undecided.resize(tiles.count(), if self.advance == 1 { u64::MAX >> 1 } else { LIST_STARTS });
        // There are two passes, rejection and projection. Rejection comes first, unless the previous block was all
        // accepted.
        for is_first in [true, false] {
            let is_rejection_pass: bool = is_first != self.was_all_accepted;
            if is_rejection_pass {
                if self.undecided.iter().any(|&undecided| undecided != 0) {
                    trivial_reject.reject::<IS_4D>(simd, tiles, &mut self.undecided);
                }
                continue;
            }
            for (index, undecided) in self.undecided.iter_mut().enumerate() {
                if is_first {
                    tiles.prefetch::<TILE_VERTICES>(index * tiles.step);
                }
                if undecided.count_ones() >= MIN_SEGMENTS_TO_PROJECT {
                    let accepted: u64 = *undecided
                        & project(simd, camera, tiles.get(index), &mut self.projected[self.projected_tiles.len()]);
                    self.projected_tiles.push(ProjectedTile { index, accepted });
                    *undecided ^= accepted;
                }
            }
        }
    }

    /// Writes the block's records and details to slices of exactly the right length.
    #[inline(always)]
    pub fn write<S: Simd>(&self, simd: S, OutputSlice { records, details }: OutputSlice<'_>) {
        // Each half of a record is written by one vector store. Storing field by field would fill the core's store
        // queue.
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

    /// Fills `slots` in source order. `make` is given each visible segment's source index, its projected ends, and its
    /// row of `ClipQueue::parameters`.
    #[inline(always)]
    fn fill<T>(&self, mut slots: &mut [T], make: impl Fn(u32, Ends<[f32; 4]>, [f32; 4]) -> T) {
        let Self { advance, queue: ClipQueue { segments, starts, ends, parameters, .. }, .. } = self;
        let first_source = (self.index * BLOCK_SEGMENTS) as u32;
        let step: usize = self.tile_step();
        let shift: usize = advance - 1;
        let (segments, starts, ends, parameters) = (&segments[..], &starts[..], &ends[..], &parameters[..]);
        let source = |tile: usize, bit: usize| first_source + ((tile * step + bit) >> shift) as u32;
        let segment = |entry: u16| usize::from(segments[usize::from(entry)]);
        let cut = inlined(
            #[inline(always)]
            |entry: u16| {
                let segment: usize = segment(entry);
                let entry = usize::from(entry);
                make(
                    source(segment / TILE_VERTICES, segment % TILE_VERTICES),
                    Ends { start: starts[entry], end: ends[entry] },
                    parameters[entry],
                )
            },
        );
        let mut remaining: &[u16] = &self.queue.visible;
        for (&ProjectedTile { index, accepted }, projected) in self.projected_tiles.iter().zip(&self.projected) {
            let uncut = inlined(
                #[inline(always)]
                |bit: usize| {
                    let ends: Ends<[f32; 4]> =
                        Ends { start: projected[bit % TILE_VERTICES], end: projected[(bit + 1) % TILE_VERTICES] };
                    make(source(index, bit), ends, [0.0, 1.0, 0.0, 0.0])
                },
            );
            let entry_count: usize =
                remaining.iter().take_while(|&&entry| segment(entry) / TILE_VERTICES <= index).count();
            let tile_entries: &[u16];
            (tile_entries, remaining) = remaining.split_at(entry_count);
            let tile_slots: &mut [T];
            (tile_slots, slots) = slots.split_at_mut(entry_count + accepted.count_ones() as usize);
            for line in 0..16 {
                prefetch_index(&*slots, 64 + 2 * line);
            }
            if tile_entries.is_empty() && accepted == LIST_STARTS {
                for (slot, segment) in tile_slots.iter_mut().zip(0..TILE_VERTICES / 2) {
                    *slot = uncut(2 * segment);
                }
                continue;
            }
            let mut tile_slots = tile_slots.iter_mut();
            let mut tile_entries = tile_entries.iter().copied().peekable();
            for bit in set_bits(accepted) {
                while let Some(entry) = tile_entries.next_if(|&entry| segment(entry) < index * TILE_VERTICES + bit) {
                    if let Some(slot) = tile_slots.next() {
                        *slot = cut(entry);
                    }
                }
                if let Some(slot) = tile_slots.next() {
                    *slot = uncut(bit);
                }
            }
            for (slot, entry) in tile_slots.zip(tile_entries) {
                *slot = cut(entry);
            }
        }
        for (slot, &entry) in slots.iter_mut().zip(remaining) {
            *slot = cut(entry);
        }
    }
}
