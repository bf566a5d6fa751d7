//! Removes the parts of segments that other segments already draw.
//!
//! Segments are indexed in four dimensions, by their position and by the line that they lie on, so long ones that
//! merely cross are never compared. A segment is trimmed only against segments that are kept, so a dense bundle of
//! lines is thinned but never lost.

use std::{cmp::Reverse, f32::consts::PI};

use glam::{DVec2, IVec2, Vec2};
use hashbrown::{HashMap, HashSet};

use super::{
    Chains, PenWidths, PlotSegment, ROUNDING_DISTANCE, chains, distance_to_segment, length,
    tree::{PlotBox, PlotItem, PlotTree},
};
use crate::{
    mesh::bvh::tree::Aabb,
    sheet::layers::{GroupKey, StrokeClass},
    workers,
};

/// A segment shorter than this many pixels is a dot.
const DOT_LENGTH: f32 = 0.1 * ROUNDING_DISTANCE;
/// A very short segment is dropped if this many others cover it. Fewer may just be its neighbours on a curve.
const MIN_COVERING_SEGMENTS: usize = 8;
/// A segment with more neighbours than this becomes a candidate without further tests.
const MAX_NEIGHBOURS_TESTED: usize = 64;
/// This many segments share a search for their neighbours, unless that finds the second number or more.
const ITEMS_PER_SEARCH: usize = 16;
const MAX_SHARED_NEIGHBOURS: usize = 160;
/// Segments that diverge at less than this slope overlap for as long as they are close, provided that is about a
/// quarter of the length of one of them.
const SHALLOW_SLOPE: f32 = 0.02;
/// Segments that meet at more than this slope cross, and do not overlap.
const CROSSING_SLOPE: f64 = 0.5;

impl PlotSegment {
    fn length(&self) -> f32 {
        self.ends[0].distance(self.ends[1])
    }

    /// How far its angle may differ from that of a segment that it overlaps, in radians.
    fn angle_tolerance(&self, tolerance: f32) -> f32 {
        let angle_tolerance: f32 = tolerance / self.length();
        angle_tolerance.max(SHALLOW_SLOPE.min(4.0 * angle_tolerance)).min(PI / 2.0)
    }

    /// Its box in x, y, angle, and the signed distance of its line from the origin. Angles wrap around at pi, so a
    /// segment near the wrap has a second box.
    fn search_boxes(&self, tolerance: f32) -> impl Iterator<Item = PlotBox<4>> + use<> {
        let [a, b]: [Vec2; 2] = self.ends;
        let angle: f32 = (b - a).to_angle().rem_euclid(PI);
        let angle_tolerance: f32 = self.angle_tolerance(tolerance);
        let offset: f32 = Vec2::from_angle(angle).perp_dot(a.midpoint(b));
        let offset_tolerance: f32 = tolerance + (angle_tolerance + 1e-6) * (a.length() + self.length()) * 2.0;
        let min: Vec2 = a.min(b) - tolerance;
        let max: Vec2 = a.max(b) + tolerance;
        let box_at = move |angle: f32, offset: f32| PlotBox {
            min: [min.x, min.y, angle - angle_tolerance, offset - offset_tolerance],
            max: [max.x, max.y, angle + angle_tolerance, offset + offset_tolerance],
        };
        let wrapped: Option<PlotBox<4>> = if angle < angle_tolerance {
            Some(box_at(angle + PI, -offset))
        } else if angle + angle_tolerance > PI {
            Some(box_at(angle - PI, -offset))
        } else {
            None
        };
        std::iter::once(box_at(angle, offset)).chain(wrapped)
    }

    /// Whether this segment is shorter than the tolerance, and starts within that distance of `other`.
    fn is_speck_on(&self, other: &Self, pens: PenWidths) -> bool {
        let tolerance: f32 = pens.tolerance(self.group_key.class);
        let is_near = || distance_to_segment(self.ends[0].into(), other.ends.map(Into::into)) <= tolerance.into();
        self.length() < tolerance && other.group_key.class <= self.group_key.class && is_near()
    }

    /// The span of this segment that `other` also draws, in pixels from its start.
    fn overlap_with(&self, other: &Self, pens: PenWidths) -> Option<[f64; 2]> {
        let may_be_covered: bool = other.group_key.class <= self.group_key.class && self.length() >= DOT_LENGTH;
        if !may_be_covered {
            return None;
        }
        let tolerance: f32 = pens.tolerance(self.group_key.class);
        let max_offset = f64::from(tolerance);
        let [a, b]: [DVec2; 2] = self.ends.map(Into::into);
        let (along, length): (DVec2, f64) = (b - a).normalize_and_length();
        // The other segment, in coordinates where this one runs from the origin along x.
        let [c, d]: [DVec2; 2] = other.ends.map(|end| DVec2::new(along.x, -along.y).rotate(end.as_dvec2() - a));
        let slope: f64 = (d.y - c.y) / (d.x - c.x);
        let mut span: [f64; 2] = [c.x.min(d.x).max(0.0), c.x.max(d.x).min(length)];
        if span.iter().any(|x| (c.y + slope * (x - c.x)).abs() > max_offset) {
            let max_slope: f32 =
                SHALLOW_SLOPE.min(self.angle_tolerance(tolerance).max(other.angle_tolerance(tolerance)));
            let is_shallow: bool = slope.abs() <= max_slope.into();
            if !is_shallow {
                return None;
            }
            let [from, to]: [f64; 2] = [-max_offset, max_offset].map(|y| c.x + (y - c.y) / slope);
            span = [span[0].max(from.min(to)), span[1].min(from.max(to))];
        }
        // Consecutive segments may overlap by a rounding error, which does not count.
        (span[1] - span[0] > f64::from(ROUNDING_DISTANCE).min(length / 2.0) && slope.abs() <= CROSSING_SLOPE)
            .then_some(span)
    }

    /// What remains of this segment outside the `shared` spans. Gaps and remainders under the tolerance are ignored.
    fn without(&self, shared: &mut Vec<[f64; 2]>, tolerance: f64) -> Vec<Self> {
        let length: f64 = self.ends[0].as_dvec2().distance(self.ends[1].into());
        shared.sort_by(|a, b| a[0].total_cmp(&b[0]));
        shared.dedup_by(|next, merged| {
            let continues: bool = next[0] - merged[1] <= tolerance;
            if continues {
                merged[1] = merged[1].max(next[1]);
            }
            continues
        });
        shared.retain(|[from, to]| to - from >= (2.0 * tolerance).min(length / 2.0));
        if shared.is_empty() {
            return vec![*self];
        }
        let at = |pixels: f64| match pixels {
            0.0 => self.ends[0],
            _ if pixels == length => self.ends[1],
            _ => self.ends[0].as_dvec2().lerp(self.ends[1].into(), pixels / length).as_vec2(),
        };
        let starts = std::iter::once(0.0).chain(shared.iter().map(|span| span[1]));
        let remainders = starts.zip(shared.iter().map(|span| span[0]).chain([length]));
        remainders
            .filter(|(start, end)| end - start > tolerance)
            .map(|span| Self { ends: <[f64; 2]>::from(span).map(at), ..*self })
            .collect()
    }
}

/// Removes from each segment the parts that others draw. The rest stay in their order.
pub(super) fn remove(segments: &mut Vec<PlotSegment>, pens: PenWidths) {
    let tolerance: f32 = segments.iter().map(|segment| pens.tolerance(segment.group_key.class)).fold(0.0, f32::max);
    let all: &[PlotSegment] = segments;
    let tree: PlotTree<4> = PlotTree::new(workers::collect(all.len(), |indices, items| {
        for index in indices {
            items.extend(all[index].search_boxes(tolerance).map(|bounds| PlotItem { bounds, index: index as u32 }));
        }
    }));
    let is_candidate: Vec<bool> = find_candidates(all, &tree, pens);
    let remainders: HashMap<u32, Vec<PlotSegment>> = trim_candidates(all, &is_candidate, tree, pens);
    let mut kept: Vec<PlotSegment> = Vec::with_capacity(all.len());
    for (index, segment) in all.iter().enumerate() {
        if !is_candidate[index] {
            kept.push(*segment);
        } else if let Some(remainder) = remainders.get(&(index as u32)) {
            kept.extend(remainder);
        }
    }
    *segments = kept;
}

/// Whether a segment may overlap one of its neighbours, among which it is itself.
fn may_overlap(all: &[PlotSegment], index: u32, neighbours: impl Iterator<Item = u32>, pens: PenWidths) -> bool {
    let segment: &PlotSegment = &all[index as usize];
    // A very short segment, or one with many neighbours, is faster to test later against the few that are kept.
    segment.length() < pens.tolerance(segment.group_key.class)
        || neighbours.filter(|&other| other != index).enumerate().any(|(tested, other)| {
            tested >= MAX_NEIGHBOURS_TESTED || segment.overlap_with(&all[other as usize], pens).is_some()
        })
}

/// Marks the segments that may overlap another. They are usually few.
fn find_candidates(all: &[PlotSegment], tree: &PlotTree<4>, pens: PenWidths) -> Vec<bool> {
    let candidates: Vec<u32> = workers::collect(tree.items().len(), |slots, candidates| {
        let mut nearby: Vec<&PlotItem<4>> = Vec::new();
        // Items that follow each other in the tree are close together, so a few share one search.
        for items in tree.items()[slots].chunks(ITEMS_PER_SEARCH) {
            let around: PlotBox<4> = items.iter().map(|item| item.bounds).fold(PlotBox::EMPTY, PlotBox::union);
            nearby.clear();
            nearby.extend(tree.find_items(|other| other.overlaps(&around)).take(MAX_SHARED_NEIGHBOURS));
            for PlotItem { bounds, index } in items {
                let may_overlap: bool = if nearby.len() < MAX_SHARED_NEIGHBOURS {
                    let neighbours = nearby.iter().filter(|other| other.bounds.overlaps(bounds));
                    may_overlap(all, *index, neighbours.map(|other| other.index), pens)
                } else {
                    may_overlap(all, *index, tree.find(|other| other.overlaps(bounds)), pens)
                };
                if may_overlap {
                    candidates.push(*index);
                }
            }
        }
    });
    let mut is_candidate: Vec<bool> = vec![false; all.len()];
    for index in candidates {
        is_candidate[index as usize] = true;
    }
    is_candidate
}

/// Takes the candidates out of the tree, and puts them back one at a time, each trimmed against what is there by then.
/// Returns what remains of each, by its index.
fn trim_candidates(
    all: &[PlotSegment],
    is_candidate: &[bool],
    mut tree: PlotTree<4>,
    pens: PenWidths,
) -> HashMap<u32, Vec<PlotSegment>> {
    // The slots and boxes of each candidate.
    let mut removed: HashMap<u32, Vec<(usize, PlotBox<4>)>> = HashMap::new();
    for (slot, item) in tree.items().iter().enumerate().filter(|(_, item)| is_candidate[item.index as usize]) {
        removed.entry(item.index).or_default().push((slot, item.bounds));
    }
    tree.retain(|index| !is_candidate[index as usize]);
    let mut remainders: HashMap<u32, Vec<PlotSegment>> = HashMap::new();
    let mut shared: Vec<[f64; 2]> = Vec::new();
    // Grid cells that are known to be covered. A short segment in one is dropped without a search.
    let mut covered_cells: HashSet<(StrokeClass, IVec2)> = HashSet::new();
    for index in in_priority_order(all, is_candidate) {
        let segment: &PlotSegment = &all[index as usize];
        let tolerance: f32 = pens.tolerance(segment.group_key.class);
        let cell: (StrokeClass, IVec2) =
            (segment.group_key.class, (2.0 * segment.ends[0] / tolerance).floor().as_ivec2());
        if segment.length() < tolerance && covered_cells.contains(&cell) {
            continue;
        }
        let cover_limit: usize = if segment.length() < DOT_LENGTH { 1 } else { MIN_COVERING_SEGMENTS };
        let mut cover_count: usize = 0;
        shared.clear();
        for (_, bounds) in &removed[&index] {
            for other in tree.find(|other| other.overlaps(bounds)) {
                let drawn: &[PlotSegment] =
                    remainders.get(&other).map_or(std::slice::from_ref(&all[other as usize]), Vec::as_slice);
                shared.extend(drawn.iter().filter_map(|other| segment.overlap_with(other, pens)));
                cover_count += drawn.iter().filter(|other| segment.is_speck_on(other, pens)).count();
                if cover_count >= cover_limit {
                    break;
                }
            }
        }
        if cover_count >= MIN_COVERING_SEGMENTS {
            covered_cells.insert(cell);
        }
        let remainder: Vec<PlotSegment> = segment.without(&mut shared, tolerance.into());
        if cover_count < cover_limit && !remainder.is_empty() {
            for &(slot, bounds) in &removed[&index] {
                tree.restore(slot, bounds);
            }
            remainders.insert(index, remainder);
        }
    }
    remainders
}

/// The sort key that decides which of two overlapping segments is kept. The lower one is.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct OverlapPriority {
    class: StrokeClass,
    /// The length of the segment's chain, on a logarithmic scale.
    length_rank: Reverse<i32>,
    /// A hash that shuffles chains of similar length.
    shuffle: u32,
    /// The segment's position along its chain.
    step: u32,
    index: u32,
}

/// The candidates' indices, highest priority first. Heavier classes come first, and then longer chains, so that a curve
/// stays whole and its duplicate is removed. Chains of similar length are shuffled, since a staggered row of them taken
/// in order would leave a fragment of each.
fn in_priority_order(all: &[PlotSegment], is_candidate: &[bool]) -> Vec<u32> {
    let mut indices: Vec<u32> = (0..all.len() as u32).filter(|&index| is_candidate[index as usize]).collect();
    let key_at = |index: &u32| -> GroupKey { all[*index as usize].group_key };
    indices.sort_by_key(key_at);
    let mut priorities: Vec<OverlapPriority> = Vec::with_capacity(indices.len());
    for group in indices.chunk_by(|a, b| key_at(a) == key_at(b)) {
        let mut chains: Chains = chains(&group.iter().map(|&index| all[index as usize]).collect::<Vec<PlotSegment>>());
        while let Some(path) = chains.next() {
            let length_rank: Reverse<i32> = Reverse((4.0 * length(&path).log2()) as i32);
            let class: StrokeClass = key_at(&group[0]).class;
            let shuffle: u32 = (priorities.len() as u32).wrapping_mul(0x9e37_79b9);
            let priority = |(step, &at): (u32, &u32)| OverlapPriority {
                class,
                length_rank,
                shuffle,
                step,
                index: group[at as usize],
            };
            priorities.extend((0..).zip(chains.last_segments()).map(priority));
        }
    }
    priorities.sort_unstable();
    priorities.into_iter().map(|priority| priority.index).collect()
}
