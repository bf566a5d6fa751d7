//! The strokes of [`Edges::ALL`](super::Edges::ALL), which needs no judging of edges.

use glam::{DVec3, Vec3};
use hashbrown::HashSet;

use super::{
    LineKind, NO_SOURCE, Triangle,
    choice::Draft,
    parts::Shape,
    shells::Shells,
    stroke::{Company, Rule, Stroke},
};

/// Faces are slender if the squares of their longest sides add up to this many times their area.
const SLENDER: f64 = 50.0;

/// Whether each line behind these faces would cross so many of them that finding the solids among them pays.
pub(super) fn are_slender(triangles: &[Triangle], vertices: &[DVec3]) -> bool {
    let sample = triangles.iter().step_by(triangles.len().div_ceil(1009).max(1));
    let excess = sample.map(|triangle| triangle.points(vertices)).map(|[a, b, c]| {
        a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a))
            - SLENDER * (b - a).cross(c - a).length() / 2.0
    });
    excess.sum::<f64>() > 0.0
}

/// Each edge once for each shape that has it, in the order of the triangles.
pub(super) fn drafts(
    triangles: &[Triangle],
    vertices: &[DVec3],
    segments: &[[u32; 2]],
    shapes: &[Shape],
    shells: &Shells,
) -> Vec<Draft> {
    let mut drafts: Vec<Draft> = Vec::with_capacity(segments.len());
    // By segment: the draft of the shape that had it first.
    let mut places: Vec<u32> = vec![NO_SOURCE; segments.len()];
    let mut twins: HashSet<[u32; 2]> = HashSet::new();
    for (number, triangle) in triangles.iter().enumerate() {
        let Triangle { shape, sources, .. } = *triangle;
        let heart: Option<DVec3> = shells.heart(number);
        for (side, source) in (0..).zip(sources).filter(|&(_, source)| source != NO_SOURCE) {
            let draft = |rule: Rule| Draft {
                shape,
                side: 0,
                kind: LineKind::Edge,
                stroke: Stroke::whole(source, triangle.side(side), rule),
            };
            if !shapes[shape as usize].segments.contains(&source) {
                let company: Company =
                    Company::Without(shapes.partition_point(|shape| shape.segments.end <= source) as u32);
                drafts.extend(twins.insert([shape, source]).then(|| draft(Rule { company, ..Rule::LISTED })));
                continue;
            }
            let place: &mut u32 = &mut places[source as usize];
            let is_first: bool = *place == NO_SOURCE;
            if is_first {
                *place = drafts.len() as u32;
                drafts.push(draft(Rule::LISTED));
            }
            if let Some(heart) = heart {
                let ([a, b, c], [start, end]) =
                    (triangle.points(vertices), triangle.side(side).map(|vertex| vertices[vertex as usize]));
                let normal: DVec3 = (b - a).cross(c - a) / start.distance(end);
                let stroke: &mut Stroke<u32> = &mut drafts[*place as usize].stroke;
                stroke.normals[usize::from(!is_first)] = (normal * normal.dot(a - heart).signum()).as_vec3();
                stroke.rule.is_on_solid = !stroke.normals.contains(&Vec3::ZERO);
            }
        }
    }
    drafts
}
