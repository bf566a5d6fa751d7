//! Finds the lines where faces pass through each other.
//!
//! A BVH gives the pairs of triangles that may intersect. Each is sliced by the other's plane, and the line is where
//! the two chords overlap.

use glam::{DVec3, DVec4};
use hashbrown::HashSet;

use super::{
    LineKind,
    candidate::{CandidateLine, DraftLine, DrawMode, DrawRule, PartCondition},
};
use crate::{
    geometry::{Bounds, Ends},
    mesh::{FaceRole, MeshTriangle, NO_SOURCE, bvh::Bvh, plane_of, triangles::chord},
    workers,
};

/// Faces at less than this angle are flush, and do not intersect, if one is within the tolerance of the other's plane.
const FLUSH_RADIANS: f64 = 0.2;
/// A vertex is on a plane if its distance is at most this fraction of the coordinates. Files hold little more than f32.
const ON_PLANE: f64 = 2e-7;

/// A drawn triangle, with its corners and its plane precomputed.
struct PlanarTriangle<'a> {
    triangle: &'a MeshTriangle,
    corners: [DVec3; 3],
    plane: DVec4,
}

/// An edge of one triangle that lies in the plane of another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct TouchingEdge {
    edge: [u32; 2],
    /// Whether the rest of the triangle is above that plane.
    is_above: bool,
}

/// How one triangle meets the plane of another.
struct PlaneSlice {
    chord: Ends<DVec3>,
    touch: Option<TouchingEdge>,
    /// The greatest distance of a corner from the plane.
    depth: f64,
}

fn slice_by_plane(face: &PlanarTriangle<'_>, other: &PlanarTriangle<'_>, size: DVec3) -> Option<PlaneSlice> {
    let rounding: f64 = ON_PLANE * other.plane.truncate().abs().dot(size) + 1e-14 * size.max_element();
    let values: [f64; 3] = face
        .corners
        .map(|corner| other.plane.dot(corner.extend(1.0)))
        .map(|value| if value.abs() <= rounding { 0.0 } else { value });
    // Most neighbours only share a corner.
    let [above, below]: [usize; 2] = [1.0, -1.0].map(|sign| values.iter().filter(|&&value| sign * value > 0.0).count());
    if above.min(below) == 0 && above + below != 1 {
        return None;
    }
    let on_plane: Option<u32> =
        (0..3).find(|&side| values[side as usize] == 0.0 && values[(side as usize + 1) % 3] == 0.0);
    Some(PlaneSlice {
        chord: chord(face.corners, values.map(|value| if above > 0 { value } else { -value }))?,
        touch: on_plane
            .map(|side| face.triangle.side(side))
            .map(|[a, b]| TouchingEdge { edge: [a.min(b), a.max(b)], is_above: above > 0 }),
        depth: DVec3::from(values).abs().max_element(),
    })
}

/// The segment that two triangles have in common.
struct Intersection {
    faces: [usize; 2],
    ends: Ends<DVec3>,
    /// If one triangle only touches the other: the edge that touches, and the index of the other triangle.
    touch: Option<(TouchingEdge, usize)>,
}

fn intersect(faces: &[PlanarTriangle<'_>], [first, second]: [usize; 2], tolerance: f64) -> Option<Intersection> {
    let [one, other]: [&PlanarTriangle<'_>; 2] = [&faces[first], &faces[second]];
    let size: DVec3 = one.corners.iter().chain(&other.corners).fold(DVec3::ZERO, |size, corner| size.max(corner.abs()));
    let a: PlaneSlice = slice_by_plane(one, other, size)?;
    let b: PlaneSlice = slice_by_plane(other, one, size)?;
    let is_flush: bool = a.depth.min(b.depth) <= tolerance
        && one.plane.truncate().cross(other.plane.truncate()).length() < FLUSH_RADIANS;
    let touch: Option<(TouchingEdge, usize)> = match (a.touch, b.touch) {
        (Some(_), Some(_)) => return None,
        (a, b) => a.zip(Some(second)).or(b.zip(Some(first))),
    };
    Some(Intersection { faces: [first, second], ends: overlap(a.chord, b.chord).filter(|_| !is_flush)?, touch })
}

/// Returns a draft for each line where two triangles intersect, and appends its ends to `vertices`.
///
/// A surface that only rests on another does not pass through it. One that has an edge on the other does so if that
/// edge has a face on each side. A line along a flush joint among `edges` takes the rule of that joint.
pub(crate) fn find(
    vertices: &mut Vec<DVec3>,
    triangles: &[MeshTriangle],
    edges: &[DraftLine],
    tolerance: f64,
) -> Vec<DraftLine> {
    let mut known: HashSet<[u32; 4]> = HashSet::with_capacity(triangles.len());
    let is_new = |triangle: &&MeshTriangle| {
        let mut key: [u32; 4] = [triangle.corners[0], triangle.corners[1], triangle.corners[2], triangle.shape];
        key[..3].sort_unstable();
        triangle.role == FaceRole::Drawn && known.insert(key)
    };
    let face = |triangle| {
        let corners: [DVec3; 3] = MeshTriangle::points(triangle, vertices);
        PlanarTriangle { triangle, corners, plane: plane_of(corners) }
    };
    let faces: Vec<PlanarTriangle<'_>> = triangles.iter().filter(is_new).map(face).collect();
    let bvh = Bvh::new(faces.iter().map(|face| Bounds::of(face.corners)).collect());
    let intersections: Vec<Intersection> = workers::collect(faces.len(), |indices, found| {
        for first in indices {
            let own = Bounds::of(faces[first].corners);
            let plane: DVec4 = faces[first].plane;
            // A box with no thickness across the plane holds nothing that crosses it, so coplanar faces are skipped at
            // once.
            let may_cross = |other: &Bounds| {
                let spread = || plane.truncate().abs().dot(other.size());
                own.intersects(other)
                    && spread() > 0.0
                    && plane.dot(other.center().extend(1.0)).abs() <= spread() / 2.0 + tolerance
            };
            let nearby = bvh.find(may_cross).filter(|&second| second > first);
            found.extend(nearby.filter_map(|second| intersect(&faces, [first, second], tolerance)));
        }
    });
    let mut touches: HashSet<(TouchingEdge, usize)> = HashSet::new();
    let passes_through = |intersection: &Intersection| {
        intersection.touch.is_none_or(|(touch, other)| {
            touches.insert((touch, other))
                && touches.contains(&(TouchingEdge { is_above: !touch.is_above, ..touch }, other))
        })
    };
    let is_joint = |edge: &&DraftLine| {
        edge.kind == LineKind::Crease && matches!(edge.candidate.rule.modes[0], DrawMode::Skip | DrawMode::Hidden)
    };
    let joints: Vec<CandidateLine> =
        edges.iter().filter(is_joint).map(|edge| edge.candidate.map(|vertex| vertices[vertex as usize])).collect();
    let nearby = Bvh::new(joints.iter().map(|joint| Bounds::of(joint.ends.both()).grown(tolerance)).collect());
    let draft = |intersection: Intersection| {
        let [shape, other]: [u32; 2] = intersection.faces.map(|face| faces[face].triangle.shape);
        let runs_along = |joint: &&CandidateLine| {
            let along: DVec3 = (joint.ends.end - joint.ends.start).normalize_or_zero();
            let is_behind = |corner: DVec3| {
                joint.normals.iter().any(|normal| {
                    normal.as_dvec3().normalize_or_zero().dot(corner - joint.ends.start) <= 4.0 * tolerance
                })
            };
            intersection.ends.both().iter().all(|end| (end - joint.ends.start).cross(along).length() <= 2.0 * tolerance)
                && intersection.faces.iter().flat_map(|&face| faces[face].corners).all(is_behind)
        };
        let middle = Bounds::of([intersection.ends.start.midpoint(intersection.ends.end)]);
        let joint: Option<&CandidateLine> = nearby.touching(middle).map(|joint| &joints[joint]).find(runs_along);
        let condition: PartCondition =
            if shape == other { PartCondition::Any } else { PartCondition::IfMovesWith(other) };
        let rule = DrawRule { condition, ..joint.map_or(DrawRule::ALWAYS, |joint| DrawRule::new(joint.rule.modes)) };
        let candidate: CandidateLine<u32> = CandidateLine {
            normals: joint.map_or(Default::default(), |joint| joint.normals),
            ..CandidateLine::whole(NO_SOURCE, [0, 1].map(|end| vertices.len() as u32 + end), rule)
        };
        vertices.extend(intersection.ends.both());
        DraftLine { shape, half_edge: 0, kind: LineKind::Intersection, candidate }
    };
    intersections.into_iter().filter(passes_through).map(draft).collect()
}

/// The overlap of two collinear chords.
fn overlap(a: Ends<DVec3>, b: Ends<DVec3>) -> Option<Ends<DVec3>> {
    let fraction = |point: DVec3| (point - a.start).dot(a.end - a.start) / a.start.distance_squared(a.end);
    let b: Ends<DVec3> = if fraction(b.start) <= fraction(b.end) { b } else { Ends { start: b.end, end: b.start } };
    let both: Ends<DVec3> = Ends {
        start: if fraction(b.start) > 0.0 { b.start } else { a.start },
        end: if fraction(b.end) < 1.0 { b.end } else { a.end },
    };
    let is_long: bool = both.start.distance(both.end) > ON_PLANE * a.start.distance(a.end).min(b.start.distance(b.end));
    (fraction(both.start) < fraction(both.end) && is_long).then_some(both)
}
