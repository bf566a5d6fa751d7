//! Geometry that changes. It is not sorted: each run of 256 segments is a cluster, and keeps its place in a slab.

use std::{ops::Range, sync::MutexGuard};

use bytemuck::Zeroable;
use glam::{DVec3, Vec3};

use super::{
    grid::Grid,
    partition::{CLUSTER_SEGMENTS, MAX_COORDINATE, MAX_SPAN, length},
    slab::{BLOCK_WORDS, ClusterRow, OpenSlab, SEGMENT_WORDS, SlabRange, Slabs},
    stored::{ClusterGroup, StoredObject},
};
use crate::{
    geometry::{Bounds, Lines, Positions},
    gpu::heap::resized_capacity,
};

const RUN: u32 = CLUSTER_SEGMENTS as u32;
const LIMIT: f32 = MAX_COORDINATE as f32;

/// The one point that all of these lines can be measured from in f32, if there is one.
pub(super) fn common_origin(lines: Lines<'_>) -> Option<DVec3> {
    if let Positions::F32(_) = lines.positions {
        return Some(DVec3::ZERO);
    }
    let (mut bounds, mut shortest): (Bounds, f64) = (Bounds::EMPTY, f64::INFINITY);
    for ends in (0..lines.segment_count()).filter_map(|source| lines.ends_within(source, MAX_COORDINATE)) {
        bounds = bounds.union(Bounds::of(ends.both()));
        shortest = shortest.min(length(ends));
    }
    // A span of one unit's worth is rounded no worse than a weld may be.
    (bounds.size().max_element() <= MAX_SPAN * shortest.max(1.0)).then(|| bounds.closest_to_origin())
}

impl StoredObject {
    /// Makes it these lines. Those before `first_changed` are as they were.
    pub fn write_runs(&mut self, lines: Lines<'_>, origin: DVec3, first_changed: u32) {
        let is_kept: bool = self.is_in_order && origin == self.grid.center;
        let first_changed: u32 = if is_kept { first_changed } else { 0 };
        let (count, most): (u32, u32) = (lines.segment_count(), self.storage.group_clusters * RUN);
        let mut slabs: MutexGuard<'_, Slabs> = self.storage.slabs();
        let group_count = count.div_ceil(most) as usize;
        self.groups.drain(group_count.min(self.groups.len())..).for_each(|group| slabs.free(&group.range));

        for number in (first_changed / most) as usize..group_count {
            let first: u32 = number as u32 * most;
            let length: u32 = most.min(count - first);
            let held: u32 = self.groups.get(number).map_or(0, |group| room_in(&group.range));
            let mut first_run: u32 = first_changed.saturating_sub(first) / RUN;
            if let Some(room) = resized_capacity(length, held).map(|room| room.min(most)) {
                self.groups.get(number).inspect(|group| slabs.free(&group.range));
                let range: SlabRange = slabs.allocate(&self.storage.clipper, room * SEGMENT_WORDS, room.div_ceil(RUN));
                let group = ClusterGroup { range, cluster_count: 0, segment_count: 0, bounds: Bounds::EMPTY };
                self.groups.splice(number..self.groups.len().min(number + 1), [group]);
                first_run = 0;
            }
            let group: &mut ClusterGroup = &mut self.groups[number];
            let slab: &mut OpenSlab = slabs.open(&group.range);
            group.cluster_count = length.div_ceil(RUN);
            for run in first_run..group.cluster_count {
                let sources: Range<u32> = first + run * RUN..first + length.min((run + 1) * RUN);
                let first_word: u32 = group.range.blocks.start * BLOCK_WORDS + run * RUN * SEGMENT_WORDS;
                let words: &mut [u32] = slab.write_words(first_word, sources.len() as u32 * SEGMENT_WORDS);
                let row = ClusterRow { first_word, ..write_run(words, lines, sources, origin) };
                slab.write_rows(group.range.rows.start + run, &[row]);
            }
            let rows = slab.rows(group.rows()).iter().filter(|row| row.count > 0);
            group.segment_count = rows.clone().map(|row| row.count).sum();
            group.bounds = rows.map(ClusterRow::bounds).fold(Bounds::EMPTY, Bounds::union);
        }
        drop(slabs);
        self.update_totals();
        let reach: f64 =
            if self.segment_count > 0 { self.bounds.max_offset_from(DVec3::ZERO).max_element() } else { 0.0 };
        (self.grid, self.source_count, self.is_in_order) = (Grid::with_one_origin(origin, reach), count, true);
    }
}

impl ClusterRow {
    /// Measured from its cell.
    pub(super) fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::from(self.low).as_dvec3(), max: Vec3::from(self.high).as_dvec3() }
    }
}

/// In segments.
fn room_in(range: &SlabRange) -> u32 {
    (range.blocks.len() as u32 * BLOCK_WORDS / SEGMENT_WORDS).min(range.rows.len() as u32 * RUN)
}

/// Writes the segments that are not dropped, and then their sources.
///
/// Apps call it for every point in every frame, in debug builds too. So its loops make no calls.
fn write_run(words: &mut [u32], lines: Lines<'_>, sources: Range<u32>, origin: DVec3) -> ClusterRow {
    let (first, length): (usize, usize) = (sources.start as usize, sources.len());
    let (coordinates, kept): (&mut [u32], &mut [u32]) = words.split_at_mut(6 * length);
    let segments: &mut [[[f32; 3]; 2]] = bytemuck::cast_slice_mut(coordinates);
    let (mut low, mut high, mut count): ([f32; 3], [f32; 3], usize) = ([f32::MAX; 3], [f32::MIN; 3], 0);
    let (advance, mut place): (usize, usize) = (lines.topology.advance() as usize, 0);
    while place < length {
        let source: usize = first + place;
        place += 1;
        let ends: [[f32; 3]; 2] = match (lines.positions, lines.indices) {
            (Positions::F32(points), None) => [points[source * advance], points[source * advance + 1]],
            _ => match lines.ends(source as u32) {
                Some(ends) => ends.map(|end| (end - origin).as_vec3().to_array()).both(),
                None => continue,
            },
        };
        let [[x0, y0, z0], [x1, y1, z1]]: [[f32; 3]; 2] = ends;
        let [x, y, z]: [[f32; 2]; 3] = [
            if x0 < x1 { [x0, x1] } else { [x1, x0] },
            if y0 < y1 { [y0, y1] } else { [y1, y0] },
            if z0 < z1 { [z0, z1] } else { [z1, z0] },
        ];
        // Phrased so that NaN fails it.
        if !(x[0] >= -LIMIT && y[0] >= -LIMIT && z[0] >= -LIMIT && x[1] <= LIMIT && y[1] <= LIMIT && z[1] <= LIMIT) {
            continue;
        }
        let mut axis: usize = 0;
        while axis < 3 {
            let [least, most]: [f32; 2] = [x, y, z][axis];
            low[axis] = if least < low[axis] { least } else { low[axis] };
            high[axis] = if most > high[axis] { most } else { high[axis] };
            axis += 1;
        }
        (segments[count], kept[count]) = (ends, source as u32);
        count += 1;
    }
    if count < length {
        words.copy_within(6 * length..6 * length + count, 6 * count);
    }
    if count == 0 {
        return ClusterRow::zeroed();
    }
    ClusterRow { low, high, count: count as u32, ..ClusterRow::zeroed() }
}
