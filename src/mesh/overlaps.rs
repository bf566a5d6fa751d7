//! Merged solids that overlap and are flush. A crease of one that lies within a face of the other is no line.

use glam::{DVec3, DVec4};

use super::{
    LineKind, Role,
    bvh::Bvh,
    choice::Draft,
    plane_of,
    shells::Shells,
    sides::{Surface, Wing},
    stroke::{
        Rule, Stroke,
        Verdict::{Draw, IfSeen, Skip},
    },
};
use crate::{
    geometry::{Bounds, Ends},
    workers,
};

/// A wing within this many radians of a face lies in it.
const FLUSH: f64 = 1e-2;

/// A stretch of a crease that a face runs over, as shares of its length.
struct Cover {
    draft: usize,
    span: [f64; 2],
    /// The face's, on the side away from the crease's other wings.
    normal: DVec3,
}

/// Splits the drafts where they pass under such faces. `corners` gets the new vertices, which follow the surface's.
pub(super) fn bury(drafts: Vec<Draft>, surface: &Surface<'_>, shells: &Shells, corners: &mut Vec<DVec3>) -> Vec<Draft> {
    let is_crowded: Vec<bool> = shells.crowded(surface);
    let is_solid = |triangle: usize| {
        surface.triangles[triangle].role == Role::Drawn
            && is_crowded[shells.numbers[triangle] as usize]
            && shells.of(triangle).is_closed()
    };
    let solid: Vec<usize> = (0..surface.triangles.len()).filter(|&triangle| is_solid(triangle)).collect();
    let tree =
        Bvh::new(solid.iter().map(|&number| Bounds::of(surface.triangles[number].points(surface.vertices))).collect());
    let covers: Vec<Cover> = workers::gather(if solid.is_empty() { 0 } else { drafts.len() }, |numbers, covers| {
        let mut wings: Vec<Wing> = Vec::new();
        for draft in numbers {
            let Draft { side, kind, stroke, .. } = drafts[draft];
            if kind != LineKind::Crease
                || !matches!(stroke.rule.verdicts[0], Draw | IfSeen)
                || !is_solid(side as usize / 3)
            {
                continue;
            }
            let points: [DVec3; 2] = stroke.ends.both().map(|vertex| surface.point(vertex));
            surface.find_wings(surface.own(side), &mut wings);
            let first: usize = covers.len();
            for other in tree.touching(Bounds::of(points).grown(surface.tolerance)).map(|place| solid[place]) {
                let is_own: bool =
                    shells.numbers[other] == shells.numbers[side as usize / 3] && !shells.of(other).is_tangled;
                if !is_own {
                    let face: [DVec3; 3] = surface.triangles[other].points(surface.vertices);
                    covers.extend(
                        wings.iter().filter_map(|flush| cover(draft, points, flush, &wings, face, surface.tolerance)),
                    );
                }
            }
            covers[first..].sort_by(|a, b| a.span[0].total_cmp(&b.span[0]));
        }
    });
    if covers.is_empty() {
        return drafts;
    }
    let mut covers = covers.into_iter().peekable();
    let mut kept: Vec<Draft> = Vec::with_capacity(drafts.len());
    for (number, draft) in drafts.into_iter().enumerate() {
        let Ends { start, end } = draft.stroke.ends.map(|vertex| surface.point(vertex));
        let least: f64 = (4.0 * surface.tolerance / start.distance(end)).min(0.01);
        let (mut reached, mut from): (f64, u32) = (0.0, draft.stroke.ends.start);
        let mut go_on = |share: f64, stroke: Stroke<u32>| {
            if share > reached + least && reached < 1.0 {
                reached = if share < 1.0 - least { share } else { 1.0 };
                corners.extend((reached < 1.0).then(|| start.lerp(end, share)));
                let to: u32 =
                    if reached < 1.0 { (surface.vertices.len() + corners.len() - 1) as u32 } else { stroke.ends.end };
                let ends: Ends<u32> = Ends { start: std::mem::replace(&mut from, to), end: to };
                kept.push(Draft { stroke: Stroke { ends, ..stroke }, ..draft });
            }
        };
        while let Some(Cover { span, normal, .. }) = covers.next_if(|cover| cover.draft == number) {
            let rule = Rule { company: draft.stroke.rule.company, ..Rule::new([Skip, IfSeen, IfSeen]) };
            go_on(span[0], draft.stroke);
            go_on(span[1], Stroke { rule, normals: [normal.as_vec3(); 2], ..draft.stroke });
        }
        go_on(2.0, draft.stroke);
    }
    kept
}

/// Where `face` carries the surface of `flush` on past the edge, with all other wings on one side of it.
fn cover(
    draft: usize,
    ends: [DVec3; 2],
    flush: &Wing,
    wings: &[Wing],
    face: [DVec3; 3],
    tolerance: f64,
) -> Option<Cover> {
    let plane: DVec4 = plane_of(face);
    let (normal, (way, width)): (DVec3, (DVec3, f64)) = (plane.truncate(), flush.way.normalize_and_length());
    let reach: f64 = tolerance.min(FLUSH * wings.iter().map(|wing| wing.way.length()).fold(width, f64::min));
    let is_in = |point: DVec3| plane.dot(point.extend(1.0)).abs() <= reach;
    (ends.into_iter().all(is_in) && normal.dot(way).abs() <= FLUSH).then_some(())?;
    let mut heights = wings.iter().map(|wing| normal.dot(wing.way.normalize())).filter(|height| height.abs() > FLUSH);
    let side: f64 = heights.next()?.signum();
    heights.all(|height| height * side > 0.0).then_some(())?;
    let [start, end]: [DVec3; 2] = ends.map(|point| point - 2.0 * reach * way);
    let span: [f64; 2] = (0..3).try_fold([0.0f64, 1.0f64], |[low, high], side| {
        let inward: DVec3 = normal.cross(face[(side + 1) % 3] - face[side]);
        let [at_start, at_end]: [f64; 2] = [start, end].map(|point| inward.dot(point - face[side]));
        let root: f64 = at_start / (at_start - at_end);
        let span: [f64; 2] =
            [if at_start < 0.0 { low.max(root) } else { low }, if at_end < 0.0 { high.min(root) } else { high }];
        (at_start.max(at_end) >= 0.0 && span[0] < span[1]).then_some(span)
    })?;
    Some(Cover { draft, span, normal: normal * -side * width })
}
