//! Geometry that changes. It is not sorted: each run of 256 segments is a cluster, and keeps its place in a slab.

use std::{ops::Range, sync::MutexGuard};

use glam::{DVec3, Vec3, Vec3A};

use super::{
    grid::Grid,
    packed::{Group, PackedObject},
    partition::{CLUSTER_SEGMENTS, MAX_COORDINATE, MAX_SPAN, length},
    slab::{BLOCK_WORDS, ClusterRow, OpenSlab, Place, SEGMENT_WORDS, Slabs},
};
use crate::{
    geometry::{Bounds, Ends, Lines, Positions},
    gpu::heap::room_for,
};

const RUN: u32 = CLUSTER_SEGMENTS as u32;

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
    (bounds.size().max_element() <= MAX_SPAN * shortest.max(1.0)).then(|| bounds.nearest_zero())
}

impl PackedObject {
    /// Makes it these lines. Those before `first_changed` are as they were.
    pub fn write_runs(&mut self, lines: Lines<'_>, origin: DVec3, first_changed: u32) {
        let is_kept: bool = self.is_in_order && origin == self.grid.center;
        let first_changed: u32 = if is_kept { first_changed } else { 0 };
        let (count, most): (u32, u32) = (lines.segment_count(), self.geometry.group_clusters * RUN);
        let mut slabs: MutexGuard<'_, Slabs> = self.geometry.slabs();
        let group_count: usize = count.div_ceil(most) as usize;
        self.groups.drain(group_count.min(self.groups.len())..).for_each(|group| slabs.release(&group.place));

        for number in (first_changed / most) as usize..group_count {
            let first: u32 = number as u32 * most;
            let length: u32 = most.min(count - first);
            let held: u32 = self.groups.get(number).map_or(0, |group| room_in(&group.place));
            let mut first_run: u32 = first_changed.saturating_sub(first) / RUN;
            if let Some(room) = room_for(length, held).map(|room| room.min(most)) {
                self.groups.get(number).inspect(|group| slabs.release(&group.place));
                let place: Place = slabs.claim(&self.geometry.clipper, room * SEGMENT_WORDS, room.div_ceil(RUN));
                let group: Group = Group { place, cluster_count: 0, segment_count: 0, bounds: Bounds::EMPTY };
                self.groups.splice(number..self.groups.len().min(number + 1), [group]);
                first_run = 0;
            }
            let group: &mut Group = &mut self.groups[number];
            let slab: &mut OpenSlab = slabs.open(&group.place);
            group.cluster_count = length.div_ceil(RUN);
            for run in first_run..group.cluster_count {
                let sources: Range<u32> = first + run * RUN..first + length.min((run + 1) * RUN);
                let first_word: u32 = group.place.blocks.start * BLOCK_WORDS + run * RUN * SEGMENT_WORDS;
                let words: &mut [u32] = slab.write_words(first_word, sources.len() as u32 * SEGMENT_WORDS);
                let row: ClusterRow = ClusterRow { first_word, ..write_run(words, lines, sources, origin) };
                slab.write_rows(group.place.rows.start + run, &[row]);
            }
            let rows = slab.rows(group.rows()).iter().filter(|row| row.count > 0);
            group.segment_count = rows.clone().map(|row| row.count).sum();
            group.bounds = rows.map(ClusterRow::bounds).fold(Bounds::EMPTY, Bounds::union);
        }
        drop(slabs);
        self.sum_up();
        let reach: f64 = if self.segment_count > 0 { self.bounds.reach(DVec3::ZERO).max_element() } else { 0.0 };
        (self.grid, self.source_count, self.is_in_order) = (Grid::raw(origin, reach), count, true);
    }
}

impl ClusterRow {
    /// Measured from its cell.
    pub(super) fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::from(self.low).as_dvec3(), max: Vec3::from(self.high).as_dvec3() }
    }
}

/// In segments.
fn room_in(place: &Place) -> u32 {
    (place.blocks.len() as u32 * BLOCK_WORDS / SEGMENT_WORDS).min(place.rows.len() as u32 * RUN)
}

/// Writes the segments that are not dropped, and then their sources.
fn write_run(words: &mut [u32], lines: Lines<'_>, sources: Range<u32>, origin: DVec3) -> ClusterRow {
    let ends_of = |source: u32| -> Option<Ends<Vec3A>> {
        match lines.positions {
            Positions::F32(points) => {
                let ends: Ends<Vec3A> = lines.vertices(source)?.map(|vertex| points[vertex as usize].into());
                let limit: Vec3A = Vec3A::splat(MAX_COORDINATE as f32);
                (ends.start.abs().cmple(limit) & ends.end.abs().cmple(limit)).all().then_some(ends)
            }
            Positions::F64(_) => Some(lines.ends_within(source, MAX_COORDINATE)?.map(|end| (end - origin).as_vec3a())),
        }
    };
    let (coordinates, kept): (&mut [u32], &mut [u32]) = words.split_at_mut(6 * sources.len());
    let segments: &mut [[[f32; 3]; 2]] = bytemuck::cast_slice_mut(coordinates);
    let (mut low, mut high, mut count): (Vec3A, Vec3A, usize) = (Vec3A::MAX, Vec3A::MIN, 0);
    for source in sources.clone() {
        let Some(Ends { start, end }) = ends_of(source) else { continue };
        (low, high) = (low.min(start.min(end)), high.max(start.max(end)));
        (segments[count], kept[count]) = ([start.to_array(), end.to_array()], source);
        count += 1;
    }
    if count < sources.len() {
        words.copy_within(6 * sources.len()..6 * sources.len() + count, 6 * count);
    }
    let [low, high]: [[f32; 3]; 2] = if count > 0 { [low.into(), high.into()] } else { [[0.0; 3]; 2] };
    ClusterRow { low, first_word: 0, high, count: count as u32, cell: [0; 3], padding: 0 }
}
