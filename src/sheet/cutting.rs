//! Prepares paths for a cutter: a section's loops stay closed, holes come before the outline around them, and a straight
//! run is one segment. All lengths are in a view's pixels.

use std::collections::BTreeMap;

use glam::{DVec2, Vec2};
use hashbrown::HashSet;

use super::{
    layers::{GroupKey, StrokeClass},
    plot::{self, Junctions, PenWidths, PixelPath, PlotSegment},
};
use crate::{
    geometry::Bounds,
    mesh::{bvh::Bvh, section::SolidId},
};

/// A point within this many pixels of a straight run is on it. That allows for rounding, and for no curve.
const STRAIGHT_DISTANCE: f64 = 0.004;
/// The group of the loops' stand-ins, which cover other lines and are not written.
const COVERING: GroupKey = GroupKey { layer: u32::MAX, class: StrokeClass::Heavy };

/// A segment of a section's outline.
pub(super) struct SectionSegment {
    pub segment: PlotSegment,
    /// The solid that it goes around, if that is to have loops of its own where it touches another on the same layer.
    pub solid: Option<SolidId>,
}

/// Whether a path ends where it starts, and has more than a line between.
pub(super) fn is_closed<Point: PartialEq>(path: &[Point]) -> bool {
    path.len() > 3 && path.first() == path.last()
}

/// The paths of each group, as [`plot::paths`] gives them. But the loops among the `sections` are written whole and
/// last, however wide the pen is, and whatever other layers draw.
pub(super) fn paths(
    sections: Vec<SectionSegment>,
    others: impl Iterator<Item = PlotSegment>,
    pens: PenWidths,
    junctions: Junctions,
) -> BTreeMap<GroupKey, Vec<PixelPath>> {
    let mut loops: BTreeMap<GroupKey, Vec<PixelPath>> = BTreeMap::new();
    // A loop may go through several shells, so what no solid closes is tried again with the rest of its layer.
    let unclosed = take_loops(sections, &mut loops).into_iter().map(|segment| SectionSegment { segment, solid: None });
    let mut remaining: Vec<PlotSegment> = take_loops(unclosed.collect(), &mut loops);
    remaining.extend(loops.values().flatten().flat_map(|path| segments_of(path, COVERING)));
    let has_loops: bool = !loops.is_empty();
    let mut all: BTreeMap<GroupKey, Vec<PixelPath>> = plot::paths(others.chain(remaining), pens, junctions);
    all.remove(&COVERING);
    let is_for_cutter: bool = matches!(junctions, Junctions::Straightest);
    for paths in all.values_mut().filter(|_| is_for_cutter) {
        straighten_all(paths);
    }
    for (group_key, paths) in loops {
        all.entry(group_key).or_default().extend(paths);
    }
    for paths in all.values_mut().filter(|_| is_for_cutter || has_loops) {
        put_holes_first(paths);
    }
    all
}

fn segments_of(path: &[Vec2], group_key: GroupKey) -> impl Iterator<Item = PlotSegment> {
    path.windows(2).map(move |pair| PlotSegment { ends: [pair[0], pair[1]], group_key })
}

/// Adds to `loops` those that the segments of each solid in each group form, and returns the other segments.
fn take_loops(mut sections: Vec<SectionSegment>, loops: &mut BTreeMap<GroupKey, Vec<PixelPath>>) -> Vec<PlotSegment> {
    let key = |section: &SectionSegment| (section.segment.group_key, section.solid);
    sections.sort_by_key(key);
    let mut unclosed: Vec<PlotSegment> = Vec::new();
    for own in sections.chunk_by(|a, b| key(a) == key(b)) {
        let segments = own.iter().map(|section| section.segment);
        for (group_key, paths) in plot::paths(segments, PenWidths::NONE, Junctions::Straightest) {
            for path in paths {
                if is_closed(&path) {
                    loops.entry(group_key).or_default().push(straightened(&path, |_| false));
                } else {
                    unclosed.extend(segments_of(&path, group_key));
                }
            }
        }
    }
    unclosed
}

/// Straightens each path, but keeps a point at which another ends, so that they still meet exactly.
fn straighten_all(paths: &mut [PixelPath]) {
    let bits = |point: Vec2| point.to_array().map(f32::to_bits);
    let open = paths.iter().filter(|path| !is_closed(path));
    let ends: HashSet<[u32; 2]> = open.flat_map(|path| [path[0], path[path.len() - 1]]).map(bits).collect();
    for path in paths.iter_mut().filter(|path| path.len() > 2) {
        *path = straightened(path, |point| ends.contains(&bits(point)));
    }
}

/// The path without the points inside its straight runs, unless they are pinned. A loop then starts at a corner.
fn straightened(path: &[Vec2], is_pinned: impl Fn(Vec2) -> bool) -> PixelPath {
    let mut corners: PixelPath = corners(path, &is_pinned);
    if !is_closed(path) {
        return corners;
    }
    if let [start, second, .., last_but_one, _] = corners[..]
        && self::corners(&[last_but_one, start, second], &is_pinned).len() == 2
    {
        corners.pop();
        corners[0] = last_but_one;
    }
    if is_closed(&corners) { corners } else { path.into() }
}

/// The ends of a path's straight runs. A run goes on while its direction stays in a wedge, which each point narrows.
fn corners(path: &[Vec2], is_pinned: impl Fn(Vec2) -> bool) -> PixelPath {
    let mut corners: PixelPath = vec![path[0]];
    let mut run: Option<StraightRun> = None;
    for pair in path.windows(2) {
        let [last, next]: [DVec2; 2] = [pair[0].into(), pair[1].into()];
        if run.as_mut().is_some_and(|run| !run.extend_to(next) || is_pinned(pair[0])) {
            corners.push(pair[0]);
            run = None;
        }
        if run.is_none() && next != last {
            run = Some(StraightRun::new(last, next));
        }
    }
    corners.push(path[path.len() - 1]);
    corners
}

/// Consecutive points that lie on one line.
struct StraightRun {
    start: DVec2,
    direction: DVec2,
    length: f64,
    /// The least and the greatest slope, relative to `direction`, of a line from the start that passes all the points.
    slopes: [f64; 2],
}

impl StraightRun {
    fn new(start: DVec2, next: DVec2) -> Self {
        let (direction, length): (DVec2, f64) = (next - start).normalize_and_length();
        Self { start, direction, length, slopes: [-STRAIGHT_DISTANCE / length, STRAIGHT_DISTANCE / length] }
    }

    /// Adds the point if it continues the run, and returns whether it does.
    fn extend_to(&mut self, point: DVec2) -> bool {
        let along: f64 = self.direction.dot(point - self.start);
        let slope: f64 = self.direction.perp_dot(point - self.start) / along;
        let continues: bool = along >= self.length && (self.slopes[0]..=self.slopes[1]).contains(&slope);
        if continues {
            let slack: f64 = STRAIGHT_DISTANCE / along;
            self.slopes = [self.slopes[0].max(slope - slack), self.slopes[1].min(slope + slack)];
            self.length = along;
        }
        continues
    }
}

/// Moves each loop to just after the last loop within its bounds, since a part drops once its outline is cut.
fn put_holes_first(paths: &mut Vec<PixelPath>) {
    let loops: Vec<usize> = (0..paths.len()).filter(|&index| is_closed(&paths[index])).collect();
    if loops.len() < 2 {
        return;
    }
    let bounds_of = |&index: &usize| Bounds::of(paths[index].iter().map(|point| point.extend(0.0).as_dvec3()));
    let bounds: Vec<Bounds> = loops.iter().map(bounds_of).collect();
    let bvh = Bvh::new(bounds.clone());
    // The place of each path, and then its size, which orders the loops that move to the same place.
    let mut keys: Vec<(usize, f64)> = (0..paths.len()).map(|index| (index, 0.0)).collect();
    for (&index, outer) in loops.iter().zip(&bounds) {
        let is_inside =
            |&inner: &usize| bounds[inner].min.cmpge(outer.min).all() && bounds[inner].max.cmple(outer.max).all();
        let last_inside: usize =
            bvh.touching(*outer).filter(is_inside).map(|inner| loops[inner]).fold(index, usize::max);
        keys[index] = (last_inside, outer.size().element_sum());
    }
    let mut keyed: Vec<((usize, f64), PixelPath)> = keys.into_iter().zip(paths.drain(..)).collect();
    keyed.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    paths.extend(keyed.into_iter().map(|(_, path)| path));
}
