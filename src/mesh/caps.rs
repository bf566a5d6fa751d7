//! Fills the outline of a section, by a sweep across its plane.
//!
//! Between two of its corners the chords keep their order, and the spans among them are inside a solid or not. So the
//! outline need not be joined into loops, and solids may touch, overlap, have cavities and be wound either way.

use glam::{DVec2, DVec3};
use hashbrown::{HashMap, HashSet};

use super::shells::Shell;
use crate::geometry::{Bounds, Ends};

/// The sweep is turned by this many radians, so that no straight edge of a model lies across it.
const SKEW: f64 = 0.377;

/// Where a plane cuts one triangle.
#[derive(Clone, Copy)]
pub(super) struct Chord {
    pub ends: Ends<DVec3>,
    pub part: u32,
    pub shell: u32,
}

pub(super) struct Cap {
    /// Each with the shell that it is inside.
    pub triangles: Vec<([DVec3; 3], u32)>,
    /// The parts of the chords that have it on one side only.
    pub outline: Vec<Chord>,
}

/// A chord in the sweep's plane, running up it.
struct Rail {
    chord: Chord,
    low: DVec2,
    high: DVec2,
    /// What crossing it adds to its shell's winding number, or 0 where only the count of crossings can be trusted.
    turn: i32,
}

impl Rail {
    fn share(&self, y: f64) -> f64 {
        (y - self.low.y) / (self.high.y - self.low.y)
    }

    fn x(&self, y: f64) -> f64 {
        self.low.x + self.share(y) * (self.high.x - self.low.x)
    }

    fn point(&self, y: f64) -> DVec3 {
        if y == self.high.y {
            self.chord.ends.end
        } else {
            self.chord.ends.start.lerp(self.chord.ends.end, self.share(y))
        }
    }

    /// How far `other` is to its right, measured square on.
    fn gap(&self, other: &Self, y: f64) -> f64 {
        (other.x(y) - self.x(y)) * (self.high - self.low).normalize().y
    }
}

/// What is solid between two rails.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Span {
    left: usize,
    right: usize,
    shell: u32,
}

/// Things that last from one slab to the next, with the height that each began at.
struct Lasting<T>(HashMap<T, f64>);

impl<T: Copy + Ord + std::hash::Hash> Lasting<T> {
    /// Begins those that are new at `y`, and gives `end` those that are gone.
    fn go_on(&mut self, current: impl Iterator<Item = T>, y: f64, mut end: impl FnMut(T, f64)) {
        let next: HashMap<T, f64> = current.map(|thing| (thing, self.0.remove(&thing).unwrap_or(y))).collect();
        let mut gone: Vec<(T, f64)> = std::mem::replace(&mut self.0, next).into_iter().collect();
        gone.sort_by_key(|(thing, _)| *thing);
        gone.into_iter().for_each(|(thing, since)| end(thing, since));
    }
}

/// Chords within `tolerance` of each other are in one place. Solids that are `merged` count as shell 0.
pub(super) fn fill(chords: &[Chord], normal: DVec3, shells: &[Shell], tolerance: f64, merged: bool) -> Cap {
    let (first, second): (DVec3, DVec3) = normal.any_orthonormal_pair();
    let flat = |point: DVec3| DVec2::from_angle(SKEW).rotate(DVec2::new(first.dot(point), second.dot(point)));
    let mut cap = Cap { triangles: Vec::new(), outline: Vec::new() };
    let mut rails: Vec<Rail> = Vec::new();
    let wound: HashSet<u32> = wound(chords, shells);
    for &chord in chords {
        let Ends { start, end } = chord.ends;
        let turn = i32::from(wound.contains(&chord.shell)) * if flat(start).y < flat(end).y { 1 } else { -1 };
        let ends: Ends<DVec3> = if flat(start).y < flat(end).y { chord.ends } else { Ends { start: end, end: start } };
        let rail = Rail { chord: Chord { ends, ..chord }, low: flat(ends.start), high: flat(ends.end), turn };
        if rail.low.y < rail.high.y { rails.push(rail) } else { cap.outline.push(chord) }
    }
    rails.sort_by(|a, b| a.low.y.total_cmp(&b.low.y));

    let (mut trapezoids, mut borders) = (Lasting::<Span>(HashMap::new()), Lasting::<usize>(HashMap::new()));
    let (mut active, mut waiting): (Vec<usize>, usize) = (Vec::new(), 0);
    let mut y: f64 = rails.first().map_or(f64::INFINITY, |rail| rail.low.y);
    while y < f64::INFINITY {
        let begun: usize = rails.partition_point(|rail| rail.low.y <= y);
        active.extend(std::mem::replace(&mut waiting, begun)..begun);
        active.retain(|&rail| rails[rail].high.y > y);
        let next: f64 = rails.get(waiting).map_or(f64::INFINITY, |rail| rail.low.y);
        let top: f64 = order(&rails, &mut active, y, next, tolerance);
        let spans: Vec<Span> = inside(&rails, &active, [y, top], shells, tolerance, merged);
        trapezoids.go_on(spans.iter().copied(), y, |Span { left, right, shell }, since| {
            let [a, b, c, d]: [DVec3; 4] =
                [(left, since), (right, since), (right, y), (left, y)].map(|(rail, y)| rails[rail].point(y));
            cap.triangles.extend([([a, b, c], shell), ([a, c, d], shell)]);
        });
        borders.go_on(spans.into_iter().flat_map(|span| [span.left, span.right]), y, |rail, since| {
            cap.outline
                .push(Chord { ends: Ends { start: since, end: y }.map(|y| rails[rail].point(y)), ..rails[rail].chord });
        });
        y = top;
    }
    cap
}

/// The shells that may be overlapping solids with an edge in common, and whose chords all run head to tail.
fn wound(chords: &[Chord], shells: &[Shell]) -> HashSet<u32> {
    let tangled = chords
        .iter()
        .filter(|chord| shells[chord.shell as usize].is_tangled && !shells[chord.shell as usize].is_doubled);
    let mut surplus: HashMap<(u32, [u64; 3]), i32> = HashMap::new();
    for chord in tangled.clone() {
        for (point, change) in [(chord.ends.start, 1), (chord.ends.end, -1)] {
            *surplus.entry((chord.shell, (point + 0.0).to_array().map(f64::to_bits))).or_default() += change;
        }
    }
    let broken: HashSet<u32> =
        surplus.into_iter().filter(|&(_, count)| count != 0).map(|((shell, _), _)| shell).collect();
    tangled.map(|chord| chord.shell).filter(|shell| !broken.contains(shell)).collect()
}

/// Sorts the rails from left to right, and returns the height up to which that holds.
fn order(rails: &[Rail], active: &mut [usize], y: f64, next: f64, tolerance: f64) -> f64 {
    let mut top: f64 = active.iter().map(|&rail| rails[rail].high.y).fold(next, f64::min);
    loop {
        let middle: f64 = y.midpoint(top);
        active.sort_by(|&a, &b| rails[a].x(middle).total_cmp(&rails[b].x(middle)));
        let crossing = |pair: &[usize]| {
            let [low, high]: [f64; 2] = [y, top].map(|y| rails[pair[1]].x(y) - rails[pair[0]].x(y));
            let is_clear =
                || [y, top].into_iter().all(|y| rails[pair[0]].gap(&rails[pair[1]], y).abs() > tolerance / 16.0);
            Some(y + (top - y) * low / (low - high)).filter(|&at| low * high < 0.0 && y < at && at < top && is_clear())
        };
        match active.windows(2).filter_map(crossing).reduce(f64::min) {
            Some(at) => top = at,
            None => return top,
        }
    }
}

/// Spans that touch leave no gap.
fn inside(
    rails: &[Rail],
    active: &[usize],
    slab: [f64; 2],
    shells: &[Shell],
    tolerance: f64,
    merged: bool,
) -> Vec<Span> {
    // The shells that have been entered, each with its winding number, or its crossings in halves. A doubled face gives two.
    let mut entered: Vec<(u32, i32)> = Vec::new();
    let mut spans: Vec<Span> = Vec::new();
    let mut open: Option<Span> = None;
    for &rail in active {
        let number: u32 = rails[rail].chord.shell;
        let Rail { turn, .. } = rails[rail];
        let place: usize = entered.iter().position(|(shell, _)| *shell == number).unwrap_or(entered.len());
        entered.resize(entered.len().max(place + 1), (number, 0));
        let count: &mut i32 = &mut entered[place].1;
        *count = match turn {
            0 => (*count + if shells[number as usize].is_doubled { 1 } else { 2 }) % 4,
            _ => *count + turn,
        };
        entered.retain(|&(_, count)| count != 0);
        let solid: Option<u32> = solid_at(&entered, shells, tolerance).map(|shell| if merged { 0 } else { shell });
        if open.map(|span| span.shell) == solid {
            continue;
        }
        spans.extend(open.take().map(|span| Span { right: rail, ..span }));
        // Rails that meet at a corner are close there too, but not along their length.
        let is_wall = |last: &&Span| {
            let [a, b]: [&Rail; 2] = [&rails[last.right], &rails[rail]];
            let shared: [f64; 2] = [a.low.y.max(b.low.y), a.high.y.min(b.high.y)];
            let is_parallel: bool = (a.high - a.low).normalize().perp_dot((b.high - b.low).normalize()).abs() < 1e-2;
            is_parallel && slab.into_iter().chain(shared).all(|y| a.gap(b, y).abs() <= tolerance)
        };
        open = solid.and_then(|shell| match spans.last().filter(is_wall) {
            Some(last) if last.shell == shell => spans.pop(),
            last => Some(Span { left: last.map_or(rail, |last| last.right), right: rail, shell }),
        });
    }
    spans
}

/// The solid that a point inside these shells is in. A shell wholly inside another is a cavity in it.
fn solid_at(entered: &[(u32, i32)], shells: &[Shell], tolerance: f64) -> Option<u32> {
    let numbers = entered.iter().map(|&(shell, _)| shell);
    let holds = |outer: u32, inner: u32| {
        let [outer, inner]: [Bounds; 2] = [outer, inner].map(|shell| shells[shell as usize].bounds);
        (inner.min - outer.min).min(outer.max - inner.max).min_element() > tolerance
    };
    let is_solid = |&own: &u32| {
        !numbers.clone().any(|other| holds(own, other))
            && numbers.clone().filter(|&other| holds(other, own)).count() % 2 == 0
    };
    numbers.clone().filter(is_solid).min()
}
