//! Triangulates the cap of a section, with a scanline sweep across the section plane.
//!
//! Between two consecutive endpoints or crossings the chords keep their left-to-right order, and each interval between
//! them is either inside a solid or not. So the chords need not be joined into loops, and solids may touch, overlap,
//! have cavities and be wound either way.

use std::ops::Range;

use glam::{DVec2, DVec3};
use hashbrown::HashMap;

use super::{
    entered::EnteredSolids,
    slice::Chord,
    solids::{CutSolid, PlaneAxes},
};
use crate::geometry::Ends;

/// The sweep is rotated by this many radians, so that a model's axis-aligned edges are not parallel to the scanline.
const SWEEP_ANGLE: f64 = 0.377;

/// The filled area of a section.
pub(super) struct SectionCap {
    /// Each triangle comes with the index of the solid that it is inside.
    pub triangles: Vec<([DVec3; 3], usize)>,
    /// The pieces of the chords that have the cap on one side only.
    pub outline: Vec<Chord>,
}

/// A chord in the 2D coordinates of the sweep, directed toward increasing y.
struct SweepEdge {
    chord: Chord,
    low: DVec2,
    high: DVec2,
    solid: usize,
    /// What crossing it adds to its solid's winding number.
    winding: i32,
}

impl SweepEdge {
    fn fraction(&self, y: f64) -> f64 {
        (y - self.low.y) / (self.high.y - self.low.y)
    }

    fn x(&self, y: f64) -> f64 {
        self.low.x + self.fraction(y) * (self.high.x - self.low.x)
    }

    fn point(&self, y: f64) -> DVec3 {
        if y == self.high.y {
            self.chord.ends.end
        } else {
            self.chord.ends.start.lerp(self.chord.ends.end, self.fraction(y))
        }
    }

    /// The perpendicular distance to `other` at height `y`. It is positive if `other` is to the right.
    fn distance_to(&self, other: &Self, y: f64) -> f64 {
        (other.x(y) - self.x(y)) * (self.high - self.low).normalize().y
    }
}

/// The stretch of the scanline between two sweep edges that is inside a solid.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct SolidInterval {
    left: usize,
    right: usize,
    solid: usize,
}

/// Items that persist from one band of the sweep to the next, each with the y at which it started.
struct ActiveSet<T> {
    items: Vec<(T, f64)>,
}

impl<T: Copy + Ord + std::hash::Hash> ActiveSet<T> {
    /// Replaces the items by `current`, which is in order from left to right. New ones start at `y`, and `end` gets each one that
    /// is gone, with its start.
    fn advance(&mut self, current: &[T], y: f64, mut end: impl FnMut(T, f64)) {
        // From one band to the next, only a few in the middle change.
        let is_same = |((old, _), new): &(&(T, f64), &T)| old == *new;
        let before: usize = self.items.iter().zip(current).take_while(is_same).count();
        let after: usize =
            self.items[before..].iter().rev().zip(current[before..].iter().rev()).take_while(is_same).count();
        let changed: Range<usize> = before..self.items.len() - after;
        let mut old: HashMap<T, f64> = self.items[changed.clone()].iter().copied().collect();
        let new = current[before..current.len() - after].iter().map(|&item| (item, old.remove(&item).unwrap_or(y)));
        self.items.splice(changed, new);
        let mut ended: Vec<(T, f64)> = old.into_iter().collect();
        ended.sort_by_key(|(item, _)| *item);
        for (item, start_y) in ended {
            end(item, start_y);
        }
    }
}

/// Fills the area that the solids' chords enclose. Chords within `tolerance` of each other count as coincident. If
/// `merged` is set, all solids count as the first.
pub(super) fn fill(solids: &[CutSolid], axes: PlaneAxes, tolerance: f64, merged: bool) -> SectionCap {
    let rotation = DVec2::from_angle(SWEEP_ANGLE);
    let to_sweep = |point: DVec3| rotation.rotate(axes.project(point));
    let mut cap = SectionCap { triangles: Vec::new(), outline: Vec::new() };
    let mut edges: Vec<SweepEdge> = Vec::new();
    for (solid, CutSolid { chords, .. }) in solids.iter().enumerate() {
        for &chord in chords {
            let Ends { start, end } = chord.ends;
            let winding: i32 = if to_sweep(start).y < to_sweep(end).y { 1 } else { -1 };
            let ends: Ends<DVec3> = if winding > 0 { chord.ends } else { Ends { start: end, end: start } };
            let [low, high]: [DVec2; 2] = ends.both().map(to_sweep);
            let edge = SweepEdge { chord: Chord { ends, ..chord }, low, high, solid, winding };
            if low.y < high.y { edges.push(edge) } else { cap.outline.push(chord) }
        }
    }
    edges.sort_by(|a, b| a.low.y.total_cmp(&b.low.y));

    let mut trapezoids = ActiveSet::<SolidInterval> { items: Vec::new() };
    let mut borders = ActiveSet::<usize> { items: Vec::new() };
    let mut entered = EnteredSolids::new(solids, tolerance);
    let mut active: Vec<usize> = Vec::new();
    let mut next_edge: usize = 0;
    let mut y: f64 = edges.first().map_or(f64::INFINITY, |edge| edge.low.y);
    while y < f64::INFINITY {
        let started: usize = edges.partition_point(|edge| edge.low.y <= y);
        active.extend(std::mem::replace(&mut next_edge, started)..started);
        active.retain(|&edge| edges[edge].high.y > y);
        let next: f64 = edges.get(next_edge).map_or(f64::INFINITY, |edge| edge.low.y);
        let top: f64 = sort_active(&edges, &mut active, y, next, tolerance);
        let intervals: Vec<SolidInterval> = solid_intervals(&edges, &active, [y, top], &mut entered, tolerance, merged);
        trapezoids.advance(&intervals, y, |SolidInterval { left, right, solid }, start_y| {
            let [a, b, c, d]: [DVec3; 4] =
                [(left, start_y), (right, start_y), (right, y), (left, y)].map(|(edge, y)| edges[edge].point(y));
            cap.triangles.extend([([a, b, c], solid), ([a, c, d], solid)]);
        });
        let mut sides: Vec<usize> = intervals.iter().flat_map(|interval| [interval.left, interval.right]).collect();
        sides.dedup();
        borders.advance(&sides, y, |edge, start_y| {
            cap.outline.push(Chord {
                ends: Ends { start: start_y, end: y }.map(|y| edges[edge].point(y)),
                ..edges[edge].chord
            });
        });
        y = top;
    }
    cap
}

/// Sorts the active edges from left to right, and returns the y up to which that order holds.
fn sort_active(edges: &[SweepEdge], active: &mut [usize], y: f64, next: f64, tolerance: f64) -> f64 {
    let mut top: f64 = active.iter().map(|&edge| edges[edge].high.y).fold(next, f64::min);
    loop {
        let middle: f64 = y.midpoint(top);
        active.sort_by(|&a, &b| edges[a].x(middle).total_cmp(&edges[b].x(middle)));
        let crossing = |pair: &[usize]| {
            let [low, high]: [f64; 2] = [y, top].map(|y| edges[pair[1]].x(y) - edges[pair[0]].x(y));
            let is_clear = || {
                [y, top].into_iter().all(|y| edges[pair[0]].distance_to(&edges[pair[1]], y).abs() > tolerance / 16.0)
            };
            Some(y + (top - y) * low / (low - high)).filter(|&at| low * high < 0.0 && y < at && at < top && is_clear())
        };
        match active.windows(2).filter_map(crossing).reduce(f64::min) {
            Some(at) => top = at,
            None => return top,
        }
    }
}

/// The intervals of one band that are inside a solid. Intervals that touch are joined, or made to share an edge.
fn solid_intervals(
    edges: &[SweepEdge],
    active: &[usize],
    band: [f64; 2],
    entered: &mut EnteredSolids<'_>,
    tolerance: f64,
    merged: bool,
) -> Vec<SolidInterval> {
    entered.start_scanline();
    let mut intervals: Vec<SolidInterval> = Vec::new();
    let mut open: Option<SolidInterval> = None;
    for &edge in active {
        let SweepEdge { solid: own, winding, .. } = edges[edge];
        let solid: Option<usize> = entered.cross(own, winding).map(|solid| if merged { 0 } else { solid });
        if open.map(|interval| interval.solid) == solid {
            continue;
        }
        intervals.extend(open.take().map(|interval| SolidInterval { right: edge, ..interval }));
        // Edges that meet at a corner are close there too, so a wall must be close along its whole length.
        let is_wall = |last: &&SolidInterval| {
            let [a, b]: [&SweepEdge; 2] = [&edges[last.right], &edges[edge]];
            let shared: [f64; 2] = [a.low.y.max(b.low.y), a.high.y.min(b.high.y)];
            let is_parallel: bool = (a.high - a.low).normalize().perp_dot((b.high - b.low).normalize()).abs() < 1e-2;
            is_parallel && band.into_iter().chain(shared).all(|y| a.distance_to(b, y).abs() <= tolerance)
        };
        open = solid.and_then(|solid| match intervals.last().filter(is_wall) {
            Some(last) if last.solid == solid => intervals.pop(),
            last => Some(SolidInterval { left: last.map_or(edge, |last| last.right), right: edge, solid }),
        });
    }
    intervals
}
