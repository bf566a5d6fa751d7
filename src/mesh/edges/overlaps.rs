//! Removes false creases where merged solids overlap and are flush.
//!
//! Where a crease of one solid lies inside a face of another, the merged surface is smooth. The crease is split there,
//! and the covered span is not drawn from the side of that face.

use glam::{DVec3, DVec4};

use super::{
    LineKind,
    candidate::{
        CandidateLine, DraftLine,
        DrawMode::{Draw, IfVisible, Skip},
        DrawRule,
    },
};
use crate::{
    geometry::{Bounds, Ends},
    mesh::{
        FaceRole,
        bvh::Bvh,
        plane_of,
        repair::{
            adjacency::{Adjacency, IncidentFace},
            shells::Shells,
        },
    },
    workers,
};

/// Two faces are flush if the angle between them is at most this.
const FLUSH_RADIANS: f64 = 1e-2;

/// A span of a crease that lies inside a face of another solid.
struct CoveredSpan {
    draft: usize,
    /// As fractions of the crease's length.
    span: [f64; 2],
    /// The normal of the covering face, pointing away from the crease's other faces.
    normal: DVec3,
}

/// Splits the creases where a flush face covers them. The vertices that this adds go into `new_vertices`, and are
/// numbered after those of `adjacency`.
pub(crate) fn split_covered(
    drafts: Vec<DraftLine>,
    adjacency: &Adjacency<'_>,
    shells: &Shells,
    new_vertices: &mut Vec<DVec3>,
) -> Vec<DraftLine> {
    let is_touching: Vec<bool> = shells.find_touching(adjacency);
    let is_solid = |triangle: usize| {
        adjacency.triangles[triangle].role == FaceRole::Drawn
            && is_touching[shells.by_triangle[triangle] as usize]
            && shells.of(triangle).is_closed()
    };
    let solid: Vec<usize> = (0..adjacency.triangles.len()).filter(|&triangle| is_solid(triangle)).collect();
    let bvh = Bvh::new(
        solid.iter().map(|&index| Bounds::of(adjacency.triangles[index].points(adjacency.vertices))).collect(),
    );
    let covered: Vec<CoveredSpan> =
        workers::collect(if solid.is_empty() { 0 } else { drafts.len() }, |indices, covered| {
            let mut fan: Vec<IncidentFace> = Vec::new();
            for draft in indices {
                let DraftLine { half_edge, kind, candidate, .. } = drafts[draft];
                if kind != LineKind::Crease
                    || !matches!(candidate.rule.modes[0], Draw | IfVisible)
                    || !is_solid(half_edge as usize / 3)
                {
                    continue;
                }
                let points: [DVec3; 2] = candidate.ends.both().map(|vertex| adjacency.point(vertex));
                adjacency.find_fan(adjacency.group_half_edges(half_edge), &mut fan);
                let first: usize = covered.len();
                for other in bvh.touching(Bounds::of(points).grown(adjacency.tolerance)).map(|index| solid[index]) {
                    let is_own: bool = shells.by_triangle[other] == shells.by_triangle[half_edge as usize / 3]
                        && !shells.of(other).is_non_manifold;
                    if !is_own {
                        let face: [DVec3; 3] = adjacency.triangles[other].points(adjacency.vertices);
                        covered.extend(
                            fan.iter().filter_map(|flush| {
                                covered_span(draft, points, flush, &fan, face, adjacency.tolerance)
                            }),
                        );
                    }
                }
                covered[first..].sort_by(|a, b| a.span[0].total_cmp(&b.span[0]));
            }
        });
    if covered.is_empty() {
        return drafts;
    }
    let mut covered = covered.into_iter().peekable();
    let mut kept: Vec<DraftLine> = Vec::with_capacity(drafts.len());
    for (index, draft) in drafts.into_iter().enumerate() {
        let Ends { start, end } = draft.candidate.ends.map(|vertex| adjacency.point(vertex));
        let min_length: f64 = (4.0 * adjacency.tolerance / start.distance(end)).min(0.01);
        let mut emitted: f64 = 0.0;
        let mut from: u32 = draft.candidate.ends.start;
        let mut emit_up_to = |fraction: f64, candidate: CandidateLine<u32>| {
            if fraction > emitted + min_length && emitted < 1.0 {
                emitted = if fraction < 1.0 - min_length { fraction } else { 1.0 };
                if emitted < 1.0 {
                    new_vertices.push(start.lerp(end, fraction));
                }
                let to: u32 = if emitted < 1.0 {
                    (adjacency.vertices.len() + new_vertices.len() - 1) as u32
                } else {
                    candidate.ends.end
                };
                let ends: Ends<u32> = Ends { start: std::mem::replace(&mut from, to), end: to };
                kept.push(DraftLine { candidate: CandidateLine { ends, ..candidate }, ..draft });
            }
        };
        while let Some(CoveredSpan { span, normal, .. }) = covered.next_if(|next| next.draft == index) {
            let rule =
                DrawRule { condition: draft.candidate.rule.condition, ..DrawRule::new([Skip, IfVisible, IfVisible]) };
            emit_up_to(span[0], draft.candidate);
            emit_up_to(span[1], CandidateLine { rule, normals: [normal.as_vec3(); 2], ..draft.candidate });
        }
        emit_up_to(2.0, draft.candidate);
    }
    kept
}

/// Finds the span along which `face` continues the face `flush` past the edge, with the rest of the fan on one side of
/// it.
fn covered_span(
    draft: usize,
    ends: [DVec3; 2],
    flush: &IncidentFace,
    fan: &[IncidentFace],
    face: [DVec3; 3],
    tolerance: f64,
) -> Option<CoveredSpan> {
    let plane: DVec4 = plane_of(face);
    let normal: DVec3 = plane.truncate();
    let (direction, width): (DVec3, f64) = flush.direction.normalize_and_length();
    let max_distance: f64 =
        tolerance.min(FLUSH_RADIANS * fan.iter().map(|incident| incident.direction.length()).fold(width, f64::min));
    let is_in_plane = |point: DVec3| plane.dot(point.extend(1.0)).abs() <= max_distance;
    let is_flush: bool = ends.into_iter().all(is_in_plane) && normal.dot(direction).abs() <= FLUSH_RADIANS;
    if !is_flush {
        return None;
    }
    let mut heights = fan
        .iter()
        .map(|incident| normal.dot(incident.direction.normalize()))
        .filter(|height| height.abs() > FLUSH_RADIANS);
    let side: f64 = heights.next()?.signum();
    if !heights.all(|height| height * side > 0.0) {
        return None;
    }
    let [start, end]: [DVec3; 2] = ends.map(|point| point - 2.0 * max_distance * direction);
    let span: [f64; 2] = (0..3).try_fold([0.0f64, 1.0f64], |[low, high], side| {
        let inward: DVec3 = normal.cross(face[(side + 1) % 3] - face[side]);
        let [at_start, at_end]: [f64; 2] = [start, end].map(|point| inward.dot(point - face[side]));
        let root: f64 = at_start / (at_start - at_end);
        let span: [f64; 2] =
            [if at_start < 0.0 { low.max(root) } else { low }, if at_end < 0.0 { high.min(root) } else { high }];
        (at_start.max(at_end) >= 0.0 && span[0] < span[1]).then_some(span)
    })?;
    Some(CoveredSpan { draft, span, normal: normal * -side * width })
}
