//! Sorts segments into clusters that are close in space and alike in length.
//!
//! Lengths are classed first, so that a few huge segments do not swell the bounds of small ones. Each
//! class is then halved at the median, which unlike a Morton code is not upset by far outliers.

use std::ops::Range;

use glam::DVec3;

use crate::geometry::{Bounds, Ends, Lines, Positions};

pub(super) const CLUSTER_SEGMENTS: usize = 256;
pub(super) const GROUP_CLUSTERS: usize = 64;
/// Lengths within a class differ by at most 2 to this power.
const OCTAVES_PER_CLASS: i32 = 4;
/// A cluster of f64 segments spans at most this many of its shortest, which bounds their rounding.
pub(super) const MAX_SPAN: f64 = 256.0;
/// No view accepts a larger coordinate.
pub(super) const MAX_COORDINATE: f64 = 1e36;

/// What the sort knows of a segment.
#[derive(Clone, Copy)]
struct SortItem {
    center: DVec3,
    source: u32,
    length: f32,
}

/// The segments that will form one cluster.
#[derive(Clone, Debug)]
pub(super) struct ClusterLeaf {
    items: Range<usize>,
    pub bounds: Bounds,
    /// How far its origin may be from zero, on each axis. Then no offset is much larger than its
    /// coordinate, so storing it never loses more than rounding the coordinate to f32 would.
    pub max_origin: DVec3,
    /// Whether it is far from the leaf before it, or of another class.
    pub starts_group: bool,
}

/// Lines, split into clusters.
pub(super) struct Partition<'a> {
    lines: Lines<'a>,
    items: Vec<SortItem>,
    pub leaves: Vec<ClusterLeaf>,
    /// A point among the bulk of the segments.
    pub middle: DVec3,
    /// The median length, leaving out dots.
    pub typical_length: f64,
}

/// Up to about `count` evenly spread elements.
fn sample<T>(all: &[T], count: usize) -> impl Iterator<Item = &T> {
    all.iter().step_by(all.len().div_ceil(count).max(1))
}

pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    let middle: usize = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

pub(super) fn length(ends: Ends<DVec3>) -> f64 {
    (ends.end - ends.start).abs().max_element()
}

impl<'a> Partition<'a> {
    pub fn new(lines: Lines<'a>) -> Self {
        let mut items: Vec<SortItem> = Vec::with_capacity(lines.segment_count() as usize);
        items.extend((0..lines.segment_count()).filter_map(|source| {
            let ends: Ends<DVec3> = lines.ends_within(source, MAX_COORDINATE)?;
            Some(SortItem { center: ends.start.midpoint(ends.end), source, length: length(ends) as f32 })
        }));
        let typical = |value: &dyn Fn(&SortItem) -> Option<f64>| median(sample(&items, 1001).filter_map(value));
        let middle: DVec3 = [0, 1, 2].map(|axis| typical(&|item| Some(item.center[axis])).unwrap_or(0.0)).into();
        let typical_length: f64 =
            typical(&|item| (item.length > 0.0).then_some(item.length.into())).unwrap_or(MAX_COORDINATE);

        let lower_median_length: f64 =
            -typical(&|item| (item.length > 0.0).then_some((-item.length).into())).unwrap_or(0.0);

        // Dots have no scale of their own, and join the typical class.
        items.iter_mut().filter(|item| item.length == 0.0).for_each(|item| item.length = typical_length as f32);
        let class = |item: &SortItem| -> i32 {
            let octaves: i32 = (item.length.to_bits() as i32 - (typical_length as f32).to_bits() as i32) >> 23;
            (octaves + OCTAVES_PER_CLASS / 2).div_euclid(OCTAVES_PER_CLASS)
        };
        items.sort_unstable_by_key(class);
        let class_sizes: Vec<usize> = items.chunk_by(|a, b| class(a) == class(b)).map(<[SortItem]>::len).collect();

        let mut partition = Self { lines, items, leaves: Vec::new(), middle, typical_length: lower_median_length };
        let mut start: usize = 0;
        for size in class_sizes {
            partition.split_into_groups(start..start + size);
            start += size;
        }
        partition
    }

    /// The source and the ends of each segment of a leaf.
    pub fn segments(&self, leaf: &ClusterLeaf) -> impl Iterator<Item = (u32, Ends<DVec3>)> {
        self.items[leaf.items.clone()].iter().filter_map(|item| Some((item.source, self.lines.ends(item.source)?)))
    }

    fn split_into_groups(&mut self, range: Range<usize>) {
        if let Some(halves) = self.halve(&range, CLUSTER_SEGMENTS * GROUP_CLUSTERS) {
            for half in halves {
                self.split_into_groups(half);
            }
            return;
        }
        let first: usize = self.leaves.len();
        self.split_into_clusters(range);
        self.leaves[first].starts_group = true;
    }

    fn split_into_clusters(&mut self, range: Range<usize>) {
        if let Some(halves) = self.halve(&range, CLUSTER_SEGMENTS) {
            for half in halves {
                self.split_into_clusters(half);
            }
            return;
        }
        let mut leaf =
            ClusterLeaf { items: range.clone(), bounds: Bounds::EMPTY, max_origin: DVec3::MAX, starts_group: false };
        let mut least: DVec3 = DVec3::MAX;
        leaf.bounds = Bounds::of(
            self.segments(&leaf).flat_map(|(_, ends)| ends.both()).inspect(|end| least = least.min(end.abs())),
        );
        leaf.max_origin = 1.25 * least;
        let items: &mut [SortItem] = &mut self.items[range.clone()];
        let shortest: f32 = items.iter().map(|item| item.length).fold(f32::INFINITY, f32::min);
        let is_exact: bool = matches!(self.lines.positions, Positions::F32(_));
        if is_exact || items.len() == 1 || leaf.bounds.size().max_element() <= MAX_SPAN * f64::from(shortest) {
            return self.leaves.push(leaf);
        }
        // Split in space and not by count, so that far-apart clumps come out whole.
        let axis: usize = leaf.bounds.size().max_position();
        items.sort_unstable_by(|a, b| a.center[axis].total_cmp(&b.center[axis]));
        let below: usize = items.partition_point(|item| item.center[axis] < leaf.bounds.center()[axis]);
        let cut: usize = range.start + below.clamp(1, items.len() - 1);
        self.split_into_clusters(range.start..cut);
        self.split_into_clusters(cut..range.end);
    }

    /// Splits a range of more than `unit` items across its longest side, at a multiple of `unit`.
    fn halve(&mut self, range: &Range<usize>, unit: usize) -> Option<[Range<usize>; 2]> {
        let items: &mut [SortItem] = &mut self.items[range.clone()];
        if items.len() <= unit {
            return None;
        }
        let axis: usize = Bounds::of(sample(items, 64).map(|item| item.center)).size().max_position();
        let half: usize = items.len().div_ceil(unit) / 2 * unit;
        items.select_nth_unstable_by(half, |a, b| a.center[axis].total_cmp(&b.center[axis]));
        Some([range.start..range.start + half, range.start + half..range.end])
    }
}
