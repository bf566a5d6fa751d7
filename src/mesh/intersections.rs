//! The lines where faces pass through each other.

use glam::{DVec3, DVec4};
use hashbrown::HashSet;

use super::{
    LineKind, NO_SOURCE, Role, Triangle,
    bvh::Bvh,
    choice::Draft,
    plane_of,
    stroke::{Company, Rule, Stroke, Verdict},
    triangles::chord,
};
use crate::{
    geometry::{Bounds, Ends},
    workers,
};

/// Faces that differ by less than this, in radians, are flush if one is within the tolerance of the other.
const FLUSH: f64 = 0.2;
/// A vertex this close to a face's plane, as a share of their coordinates, is on it. Files hold little more than f32.
const ON_PLANE: f64 = 2e-7;

/// A drawn triangle, with its plane.
struct Facet<'a> {
    triangle: &'a Triangle,
    corners: [DVec3; 3],
    plane: DVec4,
}

/// A triangle's edge that lies on another's plane.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Touch {
    edge: [u32; 2],
    /// Whether the rest of it is above that.
    is_above: bool,
}

/// How one triangle meets the plane of another.
struct Meeting {
    chord: Ends<DVec3>,
    touch: Option<Touch>,
    /// The furthest that a corner is from the plane.
    depth: f64,
}

fn meeting(facet: &Facet<'_>, other: &Facet<'_>, size: DVec3) -> Option<Meeting> {
    let rounding: f64 = ON_PLANE * other.plane.truncate().abs().dot(size) + 1e-14 * size.max_element();
    let values: [f64; 3] = facet
        .corners
        .map(|corner| other.plane.dot(corner.extend(1.0)))
        .map(|value| if value.abs() <= rounding { 0.0 } else { value });
    // Most neighbours only share a corner.
    let [above, below]: [usize; 2] = [1.0, -1.0].map(|sign| values.iter().filter(|&&value| sign * value > 0.0).count());
    (above.min(below) > 0 || above + below == 1).then_some(())?;
    let on_plane: Option<u32> =
        (0..3).find(|&side| values[side as usize] == 0.0 && values[(side as usize + 1) % 3] == 0.0);
    Some(Meeting {
        chord: chord(facet.corners, values.map(|value| if above > 0 { value } else { -value }))?,
        touch: on_plane
            .map(|side| facet.triangle.side(side))
            .map(|[a, b]| Touch { edge: [a.min(b), a.max(b)], is_above: above > 0 }),
        depth: DVec3::from(values).abs().max_element(),
    })
}

struct Crossing {
    facets: [usize; 2],
    ends: Ends<DVec3>,
    /// If the one only touches the other: how, and which that other is.
    touch: Option<(Touch, usize)>,
}

fn crossing(facets: &[Facet<'_>], [first, second]: [usize; 2], tolerance: f64) -> Option<Crossing> {
    let [one, other]: [&Facet<'_>; 2] = [&facets[first], &facets[second]];
    let size: DVec3 = one.corners.iter().chain(&other.corners).fold(DVec3::ZERO, |size, corner| size.max(corner.abs()));
    let a: Meeting = meeting(one, other, size)?;
    let b: Meeting = meeting(other, one, size)?;
    let is_flush: bool =
        a.depth.min(b.depth) <= tolerance && one.plane.truncate().cross(other.plane.truncate()).length() < FLUSH;
    let touch: Option<(Touch, usize)> = match (a.touch, b.touch) {
        (Some(_), Some(_)) => return None,
        (a, b) => a.zip(Some(second)).or(b.zip(Some(first))),
    };
    Some(Crossing { facets: [first, second], ends: overlap(a.chord, b.chord).filter(|_| !is_flush)?, touch })
}

/// A surface that only rests on another does not pass through it. One with an edge on it does, if that
/// edge has a face on each side. One along a flush joint among the `edges` is drawn
/// only as that is. The lines' ends are added to `vertices`.
pub(super) fn find(vertices: &mut Vec<DVec3>, triangles: &[Triangle], edges: &[Draft], tolerance: f64) -> Vec<Draft> {
    let mut known: HashSet<[u32; 4]> = HashSet::with_capacity(triangles.len());
    let is_new = |triangle: &&Triangle| {
        let mut key: [u32; 4] = [triangle.corners[0], triangle.corners[1], triangle.corners[2], triangle.shape];
        key[..3].sort_unstable();
        triangle.role == Role::Drawn && known.insert(key)
    };
    let facet = |triangle| {
        let corners: [DVec3; 3] = Triangle::points(triangle, vertices);
        Facet { triangle, corners, plane: plane_of(corners) }
    };
    let facets: Vec<Facet<'_>> = triangles.iter().filter(is_new).map(facet).collect();
    let tree = Bvh::new(facets.iter().map(|facet| Bounds::of(facet.corners)).collect());
    let crossings: Vec<Crossing> = workers::gather(facets.len(), |numbers, found| {
        for first in numbers {
            let (own, plane): (Bounds, DVec4) = (Bounds::of(facets[first].corners), facets[first].plane);
            // A box that is flat in its plane holds nothing that crosses it, however many lie there.
            let may_cross = |other: &Bounds| {
                let spread = || plane.truncate().abs().dot(other.size());
                own.touches(other)
                    && spread() > 0.0
                    && plane.dot(other.center().extend(1.0)).abs() <= spread() / 2.0 + tolerance
            };
            let near = tree.find(may_cross).filter(|&second| second > first);
            found.extend(near.filter_map(|second| crossing(&facets, [first, second], tolerance)));
        }
    });
    let mut touches: HashSet<(Touch, usize)> = HashSet::new();
    let passes = |crossing: &Crossing| {
        crossing.touch.is_none_or(|(touch, other)| {
            touches.insert((touch, other)) && touches.contains(&(Touch { is_above: !touch.is_above, ..touch }, other))
        })
    };
    let is_joint = |edge: &&Draft| {
        edge.kind == LineKind::Crease && matches!(edge.stroke.rule.verdicts[0], Verdict::Skip | Verdict::Covered)
    };
    let joints: Vec<Stroke> =
        edges.iter().filter(is_joint).map(|edge| edge.stroke.map(|vertex| vertices[vertex as usize])).collect();
    let near = Bvh::new(joints.iter().map(|joint| Bounds::of(joint.ends.both()).grown(tolerance)).collect());
    let draft = |crossing: Crossing| {
        let [shape, other]: [u32; 2] = crossing.facets.map(|facet| facets[facet].triangle.shape);
        let runs_along = |joint: &&Stroke| {
            let along: DVec3 = (joint.ends.end - joint.ends.start).normalize_or_zero();
            let is_behind = |corner: DVec3| {
                joint.normals.iter().any(|normal| {
                    normal.as_dvec3().normalize_or_zero().dot(corner - joint.ends.start) <= 4.0 * tolerance
                })
            };
            crossing.ends.both().iter().all(|end| (end - joint.ends.start).cross(along).length() <= 2.0 * tolerance)
                && crossing.facets.iter().flat_map(|&facet| facets[facet].corners).all(is_behind)
        };
        let middle: Bounds = Bounds::of([crossing.ends.start.midpoint(crossing.ends.end)]);
        let joint: Option<&Stroke> = near.touching(middle).map(|joint| &joints[joint]).find(runs_along);
        let company: Company = if shape == other { Company::Any } else { Company::With(other) };
        let rule = Rule { company, ..joint.map_or(Rule::ALWAYS, |joint| Rule::new(joint.rule.verdicts)) };
        let stroke: Stroke<u32> = Stroke {
            normals: joint.map_or(Default::default(), |joint| joint.normals),
            ..Stroke::whole(NO_SOURCE, [0, 1].map(|end| vertices.len() as u32 + end), rule)
        };
        vertices.extend(crossing.ends.both());
        Draft { shape, side: 0, kind: LineKind::Intersection, stroke }
    };
    crossings.into_iter().filter(passes).map(draft).collect()
}

/// Of two chords on one line.
fn overlap(a: Ends<DVec3>, b: Ends<DVec3>) -> Option<Ends<DVec3>> {
    let share = |point: DVec3| (point - a.start).dot(a.end - a.start) / a.start.distance_squared(a.end);
    let b: Ends<DVec3> = if share(b.start) <= share(b.end) { b } else { Ends { start: b.end, end: b.start } };
    let both: Ends<DVec3> = Ends {
        start: if share(b.start) > 0.0 { b.start } else { a.start },
        end: if share(b.end) < 1.0 { b.end } else { a.end },
    };
    let is_long: bool = both.start.distance(both.end) > ON_PLANE * a.start.distance(a.end).min(b.start.distance(b.end));
    (share(both.start) < share(both.end) && is_long).then_some(both)
}
