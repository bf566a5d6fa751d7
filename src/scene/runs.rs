//! Stores lines in source order, for geometry that changes. Each run of 256 segments is a cluster, and stays where it is in its
//! slab, so appending writes only the last.

use std::{ops::Range, sync::MutexGuard};

use glam::DVec3;

use super::{
    grid::Grid,
    levels::{LevelSettings, level_segments, write_levels},
    partition::{CLUSTER_SEGMENTS, MAX_COORDINATE, MAX_SPAN, length, median},
    run_words::{write_double, write_single},
    slab::{BLOCK_WORDS, ClusterRow, OpenSlab, Precision, SlabRange, Slabs},
    stored::{ClusterGroup, StoredObject},
};
use crate::geometry::{Bounds, Ends, Lines, Positions};

pub(super) const RUN: u32 = CLUSTER_SEGMENTS as u32;

/// Lines, with the colours and widths that their levels of detail must keep.
#[derive(Clone, Copy)]
pub(crate) struct VaryingLines<'a> {
    pub lines: Lines<'a>,
    pub colors: Option<&'a [[f32; 4]]>,
    pub widths: Option<&'a [f32]>,
}

/// Which of the runs that are written get levels of detail, if the object has any.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LevelsFor {
    AllRuns,
    /// A trail's first and last runs change in every frame.
    FullRuns,
}

/// The segments that are not dropped.
fn kept_ends(lines: Lines<'_>, sources: Range<u32>) -> impl Iterator<Item = Ends<DVec3>> {
    sources.filter_map(move |source| lines.ends_within(source, MAX_COORDINATE))
}

/// The one point that all of these lines can be measured from in f32, if there is one.
fn common_origin(lines: Lines<'_>) -> Option<DVec3> {
    if let Positions::F32(_) = lines.positions {
        return Some(DVec3::ZERO);
    }
    let mut bounds = Bounds::EMPTY;
    let mut shortest = f64::INFINITY;
    let mut is_exact: bool = true;
    for ends in kept_ends(lines, 0..lines.segment_count()) {
        bounds = bounds.union(Bounds::of(ends.both()));
        is_exact &= ends.both().iter().all(|end| end.as_vec3().as_dvec3() == *end);
        if length(ends) > 0.0 {
            shortest = shortest.min(length(ends));
        }
    }
    if is_exact {
        return Some(DVec3::ZERO);
    }
    let span: f64 = bounds.size().max_element();
    (span == 0.0 || (shortest.is_finite() && span <= MAX_SPAN * shortest)).then(|| bounds.closest_to_origin())
}

/// Its centre is among the bulk of the lines, so that a far outlier does not make them coarse.
fn double_precision_grid(lines: Lines<'_>) -> Grid {
    let count: u32 = lines.segment_count();
    let sampled = (0..count).step_by(count.div_ceil(31).max(1) as usize);
    let samples: Vec<DVec3> =
        sampled.filter_map(|source| Some(lines.ends_within(source, MAX_COORDINATE)?.start)).collect();
    let bounds = Bounds::of(kept_ends(lines, 0..count).flat_map(Ends::both));
    let middle =
        |axis: usize| median(samples.iter().map(|sample| sample[axis])).unwrap_or(bounds.closest_to_origin()[axis]);
    let center = DVec3::from([0, 1, 2].map(middle));
    Grid::for_double_precision(center, bounds.union(Bounds::of([center])))
}

impl StoredObject {
    /// Replaces all segments. It keeps its ranges where it can.
    pub fn write(&mut self, input: VaryingLines<'_>, levels: Option<LevelSettings>) {
        self.write_with_origin(input, levels, common_origin(input.lines));
    }

    /// Whether it is one group of f32 runs about the origin, with no levels and nothing trimmed.
    pub fn is_one_plain_group(&self) -> bool {
        self.groups.len() == 1
            && self.precision == Precision::Single
            && self.grid.center == DVec3::ZERO
            && self.first_source == 0
            && self.levels.is_none()
            && !self.is_sorted()
            && !self.is_gathered()
    }

    /// Replaces the segments of [such a group](Self::is_one_plain_group) with as many in f32.
    pub fn rewrite_group(&mut self, input: VaryingLines<'_>) {
        let mut groups: Vec<ClusterGroup> = std::mem::take(&mut self.groups);
        let group: &mut ClusterGroup = &mut groups[0];
        self.write_runs(
            self.storage.slabs().open(&group.range),
            group,
            0..group.cluster_count,
            input,
            LevelsFor::AllRuns,
        );
        self.groups = groups;
        self.finish_runs();
    }

    /// With no origin, each vertex gets a cell.
    fn write_with_origin(&mut self, input: VaryingLines<'_>, levels: Option<LevelSettings>, origin: Option<DVec3>) {
        let precision: Precision = if origin.is_some() { Precision::Single } else { Precision::Double };
        let capacity: u64 = self.groups.last().map_or(0, |last| last.sources.end);
        let is_reusable: bool = self.precision == precision
            && self.levels.is_some() == levels.is_some()
            && self.first_source == 0
            && !self.is_sorted()
            && !self.is_gathered()
            && 4 * u64::from(input.lines.segment_count()) >= capacity;
        if !is_reusable {
            self.clear();
        }
        self.precision = precision;
        self.levels = levels;
        self.grid = match origin {
            Some(origin) => Grid::with_one_origin(origin, 0.0),
            None => double_precision_grid(input.lines),
        };
        self.write_from(input, 0, LevelsFor::AllRuns);
    }

    /// Follows lines that have grown at their end. Now and then it must write them all again, as when they outgrow the grid.
    pub fn append(&mut self, input: VaryingLines<'_>) {
        let lines: Lines<'_> = input.lines;
        let new: Range<u32> = self.source_count..lines.segment_count();
        let levels: Option<LevelSettings> = self.levels.and_then(|levels| levels.suited_to(input));
        let fits_grid: bool = match (lines.positions, self.precision) {
            (Positions::F32(_), _) => true,
            (Positions::F64(_), Precision::Single | Precision::SingleWithWings) => false,
            (Positions::F64(_), Precision::Double) => {
                kept_ends(lines, new.clone()).flat_map(Ends::both).all(|end| self.grid.covers(end))
            }
        };
        if fits_grid && levels == self.levels {
            self.write_from(input, new.start, LevelsFor::FullRuns);
        } else if self.is_sorted() {
            *self = Self::sorted(&self.storage, lines);
        } else {
            let is_f32: bool = matches!(lines.positions, Positions::F32(_));
            self.write_with_origin(input, levels, is_f32.then_some(DVec3::ZERO));
        }
    }

    /// The words that a run of this length has room for.
    fn run_words(&self, length: u32) -> u32 {
        self.precision.segment_words() * (length + if self.levels.is_some() { level_segments(length) } else { 0 })
    }

    /// The most segments in a group.
    fn max_group_capacity(&self) -> u64 {
        let binding_words = (self.storage.clipper.limits.binding_bytes / 4) as u32;
        let runs: u32 = (binding_words / self.run_words(RUN)).min(self.storage.group_clusters);
        // On the smallest limits, a whole run with its levels may not fit.
        (runs * RUN).max(RUN / 2).into()
    }

    fn allocate_group(&self, slabs: &mut Slabs, sources: Range<u64>) -> ClusterGroup {
        let capacity = (sources.end - sources.start) as u32;
        let words: u32 = capacity / RUN * self.run_words(RUN) + self.run_words(capacity % RUN);
        let range: SlabRange = slabs.allocate(&self.storage.clipper, self.precision, words, capacity.div_ceil(RUN));
        ClusterGroup::empty(range, sources)
    }

    /// Writes the segments from `first_changed` on.
    fn write_from(&mut self, input: VaryingLines<'_>, first_changed: u32, levels_for: LevelsFor) {
        self.source_count = input.lines.segment_count();
        let end: u64 = self.first_source + u64::from(self.source_count);
        let max_capacity: u64 = self.max_group_capacity();
        let mut groups: Vec<ClusterGroup> = std::mem::take(&mut self.groups);
        let mut slabs: MutexGuard<'_, Slabs> = self.storage.slabs();
        while let Some(unused) = groups.pop_if(|last| !last.sources.is_empty() && last.sources.start >= end) {
            slabs.free(&unused.range);
        }
        let mut next: u64 = self.first_source + u64::from(first_changed);
        while next < end {
            let mut index: usize = groups.partition_point(|group| group.sources.end <= next);
            if index == groups.len() {
                // What grows once will grow again. A last group that has lost segments at its front is left to run out.
                let can_grow = |last: &mut ClusterGroup| {
                    (1..max_capacity).contains(&(last.sources.end - last.sources.start))
                        && last.sources.start >= self.first_source
                };
                let mut capacity: u64 = if self.first_source > 0 { 2 * u64::from(self.source_count) } else { 0 };
                if let Some(outgrown) = groups.pop_if(can_grow) {
                    slabs.free(&outgrown.range);
                    next = outgrown.sources.start;
                    capacity = 2 * (outgrown.sources.end - next);
                    index -= 1;
                }
                groups.push(self.allocate_group(&mut slabs, next..next + capacity.max(end - next).min(max_capacity)));
            }
            let group: &mut ClusterGroup = &mut groups[index];
            let group_end: u64 = group.sources.end.min(end);
            let runs: Range<u32> =
                (next - group.sources.start) as u32 / RUN..((group_end - group.sources.start) as u32).div_ceil(RUN);
            group.cluster_count = runs.end - group.trimmed_rows;
            self.write_runs(slabs.open(&group.range), group, runs, input, levels_for);
            next = group_end;
        }
        drop(slabs);
        self.groups = groups;
        self.finish_runs();
    }

    /// Follows a change to its runs.
    pub(super) fn finish_runs(&mut self) {
        self.update_totals();
        if self.precision == Precision::Single && self.grid.has_one_origin {
            let reach: f64 =
                if self.segment_count > 0 { self.bounds.max_offset_from(DVec3::ZERO).max_element() } else { 0.0 };
            self.grid = Grid::with_one_origin(self.grid.center, reach);
        }
    }

    /// Writes some of a group's runs, and measures the group again.
    pub(super) fn write_runs(
        &self,
        slab: &mut OpenSlab,
        group: &mut ClusterGroup,
        runs: Range<u32>,
        input: VaryingLines<'_>,
        levels_for: LevelsFor,
    ) {
        let end: u64 = group.sources.end.min(self.first_source + u64::from(self.source_count));
        let live = |stored: u64| (stored.clamp(self.first_source, end) - self.first_source) as u32;
        for run in runs {
            let start: u64 = group.sources.start + u64::from(run * RUN);
            let sources: Range<u32> = live(start)..live(start + u64::from(RUN));
            let length = sources.len() as u32;
            let levels: Option<LevelSettings> =
                self.levels.filter(|_| length == RUN || levels_for == LevelsFor::AllRuns);
            let first_word: u32 = group.range.blocks.start * BLOCK_WORDS + run * self.run_words(RUN);
            let word_count: u32 =
                if levels.is_some() { self.run_words(length) } else { length * self.precision.segment_words() };
            let words: &mut [u32] = slab.write_words(first_word, word_count);
            let mut row: ClusterRow = match self.precision {
                Precision::Single | Precision::SingleWithWings => {
                    write_single(words, input.lines, sources, self.first_source as u32, self.grid.center)
                }
                Precision::Double => write_double(words, input.lines, sources, self.first_source as u32, &self.grid),
            };
            if let Some(settings) = levels {
                write_levels(words, &mut row, input, self.first_source as u32, self.precision, settings);
            }
            slab.write_rows(group.range.rows.start + run, &[ClusterRow { first_word, ..row }]);
        }
        group.segment_count = 0;
        group.bounds = Bounds::EMPTY;
        group.has_levels = false;
        for row in slab.rows(group.rows()).iter().filter(|row| row.count > 0) {
            group.segment_count += row.count;
            group.bounds = group.bounds.union(row.bounds().translated(self.grid.offset(row.cell.into())));
            group.has_levels |= row.level_layout != 0;
        }
    }
}
