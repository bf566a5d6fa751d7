//! Makes faces that meet, or nearly do, share their edges.
//!
//! Where two edges run along each other, the ends that are close become one vertex, and any other end splits the
//! triangles of the edge that it lies on. So the set of faces is the same all along each edge that is left.

use glam::DVec3;

use super::{
    NO_SOURCE, Role, Triangle,
    bvh::Bvh,
    shells::{Shells, Unions},
    sides::{Side, Surface, Wing},
    triangles::has_area,
};
use crate::{geometry::Bounds, workers};

/// A vertex never moves by more than this share of an edge that it joins, or of the width of that edge's faces.
const MOST_SHIFT: f64 = 0.3;
/// A needle is this many times as long as it is wide, and this many times as narrow as a face at one of its corners.
const NEEDLE_LENGTH: f64 = 1000.0;
const NEEDLE_CONTRAST: f64 = 50.0;

/// The triangles that are narrower than the tolerance, between wide ones. Rounding points their normals anywhere, so
/// the wide ones are better joined directly.
pub(super) fn needles(surface: &Surface<'_>) -> Vec<usize> {
    let measure = |triangle: &Triangle| -> [f64; 2] {
        let [a, b, c]: [DVec3; 3] = triangle.points(surface.vertices);
        let length: f64 = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a)).sqrt();
        [length, (b - a).cross(c - a).length() / length]
    };
    let narrow: f64 = surface.tolerance / 4.0;
    let is_thin = |&number: &usize| {
        let [length, width]: [f64; 2] = measure(&surface.triangles[number]);
        width <= narrow && width * NEEDLE_LENGTH <= length && surface.triangles[number].role == Role::Drawn
    };
    let mut thin: Vec<usize> =
        workers::gather(surface.triangles.len(), |numbers, found| found.extend(numbers.filter(is_thin)));
    // By vertex: the width of its widest face.
    let mut widest: Vec<f64> = vec![0.0; surface.vertices.len()];
    for triangle in surface.triangles.iter().filter(|triangle| !thin.is_empty() && triangle.role == Role::Drawn) {
        let [_, width]: [f64; 2] = measure(triangle);
        triangle.corners.iter().for_each(|&vertex| widest[vertex as usize] = width.max(widest[vertex as usize]));
    }
    thin.retain(|&number| {
        let (triangle, [_, width]) = (&surface.triangles[number], measure(&surface.triangles[number]));
        let mut beside = (0..3).flat_map(|corner| surface.own(3 * number as Side + corner).iter().take(4));
        let can_close = |other: f64| other * MOST_SHIFT > width || other <= narrow;
        triangle.corners.iter().any(|&vertex| widest[vertex as usize] > NEEDLE_CONTRAST * width)
            && beside.all(|&side| can_close(measure(surface.triangle(side))[1]))
    });
    thin
}

/// An edge that others may run along.
struct Loose {
    side: Side,
    is_open: bool,
    is_sharp: bool,
    points: [DVec3; 2],
    reach: f64,
}

/// A vertex of one edge that lies on another.
#[derive(Clone, Copy)]
struct Meeting {
    edge: u32,
    /// From the edge's lower vertex.
    distance: f64,
    vertex: u32,
    /// The edge's own vertex, if it is at one.
    at: Option<u32>,
}

/// The surface with its seams closed.
pub(super) struct Mended {
    pub triangles: Vec<Triangle>,
    /// The vertex that takes the place of each.
    pub successors: Vec<u32>,
}

/// `None` if there is nothing to mend.
pub(super) fn mend(surface: &Surface<'_>, shells: &Shells) -> Option<Mended> {
    let loose: Vec<Loose> = loose_edges(surface, shells);
    let around = |edge: &Loose| Bounds::of(edge.points).grown(edge.reach);
    let tree = Bvh::new(loose.iter().map(around).collect());
    let mut meetings: Vec<Meeting> = workers::gather(loose.len(), |numbers, found| {
        for edge in &loose[numbers] {
            tree.touching(around(edge)).for_each(|other| meet(surface, edge, &loose[other], found));
        }
    });
    if meetings.is_empty() {
        return None;
    }
    let mut unions = Unions::new(surface.vertices.len());
    meetings.retain(|meeting| meeting.at.inspect(|&own| unions.join(own, meeting.vertex)).is_none());
    let successors: Vec<u32> = (0..surface.vertices.len() as u32).map(|vertex| unions.find(vertex)).collect();
    for meeting in &mut meetings {
        meeting.vertex = successors[meeting.vertex as usize];
    }
    meetings.sort_by(|a, b| a.edge.cmp(&b.edge).then(a.distance.total_cmp(&b.distance)));
    meetings.dedup_by_key(|meeting| [meeting.edge, meeting.vertex]);

    let mut triangles: Vec<Triangle> = Vec::with_capacity(surface.triangles.len() + 2 * meetings.len());
    for (first, triangle) in (0..).step_by(3).zip(surface.triangles) {
        let stops: [Vec<u32>; 3] = [0, 1, 2].map(|corner| {
            let edge: Option<u32> = (triangle.role == Role::Drawn).then(|| surface.edge(first + corner));
            let from: &[Meeting] = &meetings[meetings.partition_point(|meeting| Some(meeting.edge) < edge)..];
            let mut stops: Vec<u32> =
                from.iter().take_while(|meeting| Some(meeting.edge) == edge).map(|meeting| meeting.vertex).collect();
            if !triangle.side(corner).is_sorted() {
                stops.reverse();
            }
            stops
        });
        let moved = Triangle { corners: triangle.corners.map(|vertex| successors[vertex as usize]), ..*triangle };
        split(moved, stops.each_ref().map(Vec::as_slice), &mut triangles);
    }
    triangles.retain(|triangle| has_area(triangle.points(surface.vertices)));
    Some(Mended { triangles, successors })
}

/// The open edges, and the sharp ones of crowded shells. Where two solids are flush and share
/// some vertices, their joint may be a flat edge too, which then runs between ends of those.
fn loose_edges(surface: &Surface<'_>, shells: &Shells) -> Vec<Loose> {
    let is_crowded: Vec<bool> = shells.crowded(surface);
    let is_in_crowd = |side: Side| is_crowded[shells.numbers[side as usize / 3] as usize];
    let mut is_loose: Vec<bool> = vec![false; surface.vertices.len()];
    for (side, _) in surface.leaders().filter(|&(side, joint)| joint.is_open || joint.is_sharp && is_in_crowd(side)) {
        surface.ends(side).into_iter().for_each(|vertex| is_loose[vertex as usize] = true);
    }
    workers::gather(surface.joints.len(), |sides, found| {
        let mut wings: Vec<Wing> = Vec::new();
        for (side, joint) in sides.filter_map(|side| Some((side as Side, surface.joints[side]?))) {
            let ends: [u32; 2] = surface.ends(side);
            if joint.is_open || is_in_crowd(side) && ends.iter().all(|&vertex| is_loose[vertex as usize]) {
                surface.find_wings(surface.own(side), &mut wings);
                let points: [DVec3; 2] = ends.map(|vertex| surface.point(vertex));
                let least: f64 =
                    wings.iter().map(|wing| wing.way.length()).fold(points[0].distance(points[1]), f64::min);
                let reach: f64 = surface.tolerance.min(MOST_SHIFT * least);
                found.push(Loose { side, is_open: joint.is_open, is_sharp: joint.is_sharp, points, reach });
            }
        }
    })
}

/// Finds the ends of `other` that lie on `edge`, if the two run along each other.
fn meet(surface: &Surface<'_>, edge: &Loose, other: &Loose, found: &mut Vec<Meeting>) {
    let may_join: bool = edge.is_open && other.is_open || surface.team(edge.side) == surface.team(other.side);
    if !may_join || !(edge.is_sharp || other.is_sharp) || surface.edge(edge.side) == surface.edge(other.side) {
        return;
    }
    let ([start, end], reach): ([DVec3; 2], f64) = (edge.points, edge.reach.min(other.reach));
    let (along, length): (DVec3, f64) = (end - start).normalize_and_length();
    let [from, to]: [f64; 2] = other.points.map(|point| along.dot(point - start));
    let shared: [f64; 2] = [from.min(to).max(0.0), from.max(to).min(length)];
    let is_near = |distance: f64| {
        other.points[0].lerp(other.points[1], (distance - from) / (to - from)).distance(start + along * distance)
            <= reach
    };
    if shared[1] - shared[0] <= reach || !shared.into_iter().all(is_near) {
        return;
    }
    let own: [u32; 2] = surface.ends(edge.side);
    for (distance, vertex) in [from, to].into_iter().zip(surface.ends(other.side)) {
        if (-reach..=length + reach).contains(&distance) && !own.contains(&vertex) {
            let at: Option<u32> =
                (distance.min(length - distance) <= reach).then(|| own[usize::from(distance > reach)]);
            found.push(Meeting { edge: surface.edge(edge.side), distance, vertex, at });
        }
    }
}

/// Halves the triangle at the middle stop of one side, until no side has any.
fn split(triangle: Triangle, stops: [&[u32]; 3], triangles: &mut Vec<Triangle>) {
    let Some(side) = (0..3).filter(|&side| !stops[side].is_empty()).max_by_key(|&side| stops[side].len()) else {
        return triangles.push(triangle);
    };
    let turned: [usize; 3] = [side, (side + 1) % 3, (side + 2) % 3];
    let [a, b, c]: [u32; 3] = turned.map(|place| triangle.corners[place]);
    let [own, next, last]: [u32; 3] = turned.map(|place| triangle.sources[place]);
    let [on_own, on_next, on_last]: [&[u32]; 3] = turned.map(|place| stops[place]);
    let middle: usize = on_own.len() / 2;
    let first = Triangle { corners: [a, on_own[middle], c], sources: [own, NO_SOURCE, last], ..triangle };
    split(first, [&on_own[..middle], &[], on_last], triangles);
    let second = Triangle { corners: [on_own[middle], b, c], sources: [own, next, NO_SOURCE], ..triangle };
    split(second, [&on_own[middle + 1..], on_next, &[]], triangles);
}
