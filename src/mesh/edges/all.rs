//! The lines of [`Edges::ALL`](super::Edges::ALL), which draws every edge of the input and so classifies none.

use glam::{DVec3, Vec3};
use hashbrown::HashSet;

use super::{
    LineKind,
    candidate::{CandidateLine, DraftLine, DrawRule, PartCondition},
};
use crate::mesh::{MeshTriangle, NO_SOURCE, parts::PartShape, repair::shells::Shells};

/// Faces are slender if the squares of their longest sides add up to this many times their area.
const SLENDER_RATIO: f64 = 50.0;

/// Whether the faces are long and thin. A line behind such faces crosses so many that it pays to find the closed solids
/// among them, whose back faces can be culled.
pub(crate) fn are_slender(triangles: &[MeshTriangle], vertices: &[DVec3]) -> bool {
    let sample = triangles.iter().step_by(triangles.len().div_ceil(1009).max(1));
    let excess = sample.map(|triangle| triangle.points(vertices)).map(|[a, b, c]| {
        a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a))
            - SLENDER_RATIO * (b - a).cross(c - a).length() / 2.0
    });
    excess.sum::<f64>() > 0.0
}

/// Returns one draft of each edge for each shape that has it, in the order of the triangles.
pub(crate) fn drafts(
    triangles: &[MeshTriangle],
    vertices: &[DVec3],
    segments: &[[u32; 2]],
    shapes: &[PartShape],
    shells: &Shells,
) -> Vec<DraftLine> {
    let mut drafts: Vec<DraftLine> = Vec::with_capacity(segments.len());
    // For each segment, the index of its draft in the first shape that has it.
    let mut draft_indices: Vec<u32> = vec![NO_SOURCE; segments.len()];
    let mut shared_edges: HashSet<[u32; 2]> = HashSet::new();
    for (index, triangle) in triangles.iter().enumerate() {
        let MeshTriangle { shape, sources, .. } = *triangle;
        let star_center: Option<DVec3> = shells.star_center(index);
        for (side, source) in (0..).zip(sources).filter(|&(_, source)| source != NO_SOURCE) {
            let draft = |rule: DrawRule| DraftLine {
                shape,
                half_edge: 0,
                kind: LineKind::Edge,
                candidate: CandidateLine::whole(source, triangle.side(side), rule),
            };
            if !shapes[shape as usize].segments.contains(&source) {
                let condition =
                    PartCondition::UnlessMovesWith(shapes.partition_point(|shape| shape.segments.end <= source) as u32);
                if shared_edges.insert([shape, source]) {
                    drafts.push(draft(DrawRule { condition, ..DrawRule::EXPLICIT }));
                }
                continue;
            }
            let draft_index: &mut u32 = &mut draft_indices[source as usize];
            let is_first: bool = *draft_index == NO_SOURCE;
            if is_first {
                *draft_index = drafts.len() as u32;
                drafts.push(draft(DrawRule::EXPLICIT));
            }
            if let Some(star_center) = star_center {
                let [a, b, c]: [DVec3; 3] = triangle.points(vertices);
                let [start, end]: [DVec3; 2] = triangle.side(side).map(|vertex| vertices[vertex as usize]);
                let normal: DVec3 = (b - a).cross(c - a) / start.distance(end);
                let candidate: &mut CandidateLine<u32> = &mut drafts[*draft_index as usize].candidate;
                candidate.normals[usize::from(!is_first)] = (normal * normal.dot(a - star_center).signum()).as_vec3();
                candidate.rule.is_on_solid = !candidate.normals.contains(&Vec3::ZERO);
            }
        }
    }
    drafts
}
