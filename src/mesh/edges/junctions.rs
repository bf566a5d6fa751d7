//! Finds where another surface passes through the seam between two open patches, as a wall does between a floor and the
//! balcony that continues it.
//!
//! Each patch ends at that surface, so a line belongs there. But the patches are joined into one smooth surface, which
//! has no boundary there and no crease.

use glam::DVec3;
use hashbrown::HashMap;

use super::{
    LineKind,
    candidate::{CandidateLine, DraftLine, DrawRule, PartCondition},
    features::EdgeClassifier,
    smooth::SmoothEdge,
};
use crate::{
    geometry::Bounds,
    mesh::{
        FaceRole, NO_SOURCE,
        bvh::Bvh,
        repair::adjacency::{Adjacency, HalfEdge, IncidentFace},
        triangles::chord,
    },
    workers,
};

/// The triangles share this many tests against nearby seams, so that long slanted faces cannot take quadratic time.
const TEST_BUDGET: usize = 1 << 20;
/// However many triangles there are, each gets this many tests.
const MIN_TESTS: usize = 16;

/// A span of a seam from which a triangle of another surface leaves, to one side.
#[derive(Clone, Copy)]
struct Contact {
    seam: usize,
    /// 0 or 1, for the two sides of the seam's surface.
    side: usize,
    /// As fractions of the seam's length.
    span: [f64; 2],
    shape: u32,
}

/// Returns a draft for each span of a seam that has another surface on both sides, and appends its ends to
/// `new_vertices`.
pub(super) fn find(classifier: &EdgeClassifier<'_>, new_vertices: &mut Vec<DVec3>) -> Vec<DraftLine> {
    let adjacency: &Adjacency<'_> = classifier.adjacency;
    let seams: Vec<SmoothEdge> = find_seams(classifier);
    if seams.is_empty() {
        return Vec::new();
    }
    let points = |seam: &SmoothEdge| adjacency.ends(seam.half_edges[0]).map(|vertex| adjacency.point(vertex));
    let bvh = Bvh::new(seams.iter().map(|seam| Bounds::of(points(seam)).grown(adjacency.tolerance)).collect());
    let seam_indices: HashMap<u32, usize> =
        seams.iter().map(|seam| adjacency.edge(seam.half_edges[0])).zip(0..).collect();
    let max_tests: usize = MIN_TESTS.max(TEST_BUDGET / adjacency.triangles.len());
    let mut contacts: Vec<Contact> = workers::collect(adjacency.triangles.len(), |triangles, found| {
        for triangle in triangles.filter(|&index| adjacency.triangles[index].role == FaceRole::Drawn) {
            let bounds = Bounds::of(adjacency.triangles[triangle].points(adjacency.vertices));
            for seam in bvh.touching(bounds).take(max_tests) {
                find_contacts(classifier, &seams[seam], seam, triangle, &seam_indices, found);
            }
        }
    });
    contacts.sort_by(|a, b| (a.seam, a.side).cmp(&(b.seam, b.side)).then(a.span[0].total_cmp(&b.span[0])));
    let min_span = |contact: &Contact| {
        let [start, end]: [DVec3; 2] = points(&seams[contact.seam]);
        4.0 * adjacency.tolerance / start.distance(end)
    };
    contacts.dedup_by(|next, merged| {
        let continues: bool =
            (next.seam, next.side) == (merged.seam, merged.side) && next.span[0] <= merged.span[1] + min_span(next);
        if continues {
            merged.span[1] = merged.span[1].max(next.span[1]);
        }
        continues
    });

    let mut drafts: Vec<DraftLine> = Vec::new();
    for at_seam in contacts.chunk_by(|a, b| a.seam == b.seam) {
        let seam: &SmoothEdge = &seams[at_seam[0].seam];
        let shape: u32 = adjacency.triangle(seam.half_edges[0]).shape;
        let [start, end]: [DVec3; 2] = points(seam);
        let (one_side, other_side): (&[Contact], &[Contact]) =
            at_seam.split_at(at_seam.partition_point(|contact| contact.side == 0));
        for (a, b) in one_side.iter().flat_map(|a| other_side.iter().map(move |b| (a, b))) {
            let span: [f64; 2] = [a.span[0].max(b.span[0]), a.span[1].min(b.span[1])];
            if span[1] - span[0] <= min_span(a) {
                continue;
            }
            let ends: [u32; 2] = span.map(|fraction| {
                new_vertices.push(start.lerp(end, fraction));
                (adjacency.vertices.len() + new_vertices.len() - 1) as u32
            });
            let condition: PartCondition =
                if a.shape == shape { seam.condition } else { PartCondition::IfMovesWith(a.shape) };
            let rule = DrawRule { condition, ..DrawRule::ALWAYS };
            let candidate: CandidateLine<u32> = CandidateLine::whole(classifier.source(&seam.half_edges), ends, rule);
            drafts.push(DraftLine { shape, half_edge: seam.half_edges[0], kind: LineKind::Crease, candidate });
        }
    }
    drafts
}

/// The smooth edges of open shells that were welded, or lie between two parts, or run from one boundary to another.
fn find_seams(classifier: &EdgeClassifier<'_>) -> Vec<SmoothEdge> {
    let EdgeClassifier { adjacency, shells, .. } = classifier;
    if shells.all.iter().all(|shell| shell.is_closed()) {
        return Vec::new();
    }
    let mut is_on_boundary: Vec<bool> = vec![false; adjacency.vertices.len()];
    for (half_edge, _) in adjacency.representatives().filter(|(_, topology)| topology.is_open) {
        for vertex in adjacency.ends(half_edge) {
            is_on_boundary[vertex as usize] = true;
        }
    }
    workers::collect(adjacency.topologies.len(), |half_edges, seams| {
        let mut fan: Vec<IncidentFace> = Vec::new();
        for half_edge in half_edges.filter(|&half_edge| adjacency.topologies[half_edge].is_some()) {
            let half_edge = half_edge as HalfEdge;
            let source: u32 = classifier.source(&[half_edge]);
            let is_welded =
                || adjacency.group_half_edges(half_edge).iter().any(|&other| classifier.source(&[other]) != source);
            let spans_patch = || adjacency.ends(half_edge).iter().all(|&vertex| is_on_boundary[vertex as usize]);
            if source != NO_SOURCE && !shells.of(half_edge as usize / 3).is_closed() && (spans_patch() || is_welded()) {
                seams.extend(classifier.smooth_edge(half_edge, &mut fan));
            }
        }
    })
}

/// Finds where a triangle meets the seam with this `index`. `seam_indices` has the index of each edge that is a seam.
fn find_contacts(
    classifier: &EdgeClassifier<'_>,
    seam: &SmoothEdge,
    index: usize,
    triangle: usize,
    seam_indices: &HashMap<u32, usize>,
    found: &mut Vec<Contact>,
) {
    let adjacency: &Adjacency<'_> = classifier.adjacency;
    let [start, end]: [DVec3; 2] = adjacency.ends(seam.half_edges[0]).map(|vertex| adjacency.point(vertex));
    let [a, b]: [DVec3; 2] = seam.faces.map(|face| face.direction.normalize());
    let normal: DVec3 = seam.along.cross(a - b).normalize_or_zero();
    let max_distance: f64 = 2.0 * adjacency.tolerance;
    let corners: [DVec3; 3] = adjacency.triangles[triangle].points(adjacency.vertices);
    let heights: [f64; 3] = corners
        .map(|corner| normal.dot(corner - start))
        .map(|height| if height.abs() <= max_distance { 0.0 } else { height });
    let is_drawn_anyway: bool = match (0..3).find(|&side| heights[side] == 0.0 && heights[(side + 1) % 3] == 0.0) {
        // Of two seams along each other, only the first gets the line.
        Some(side) => {
            seam_indices.get(&adjacency.edge((3 * triangle + side) as HalfEdge)).is_some_and(|&other| other <= index)
        }
        None => classifier.edges.intersections,
    };
    if is_drawn_anyway {
        return;
    }
    for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
        let Some(ends) = chord(corners, heights.map(|height| sign * height)) else { continue };
        let offsets: [DVec3; 2] = ends.both().map(|point| point - start);
        if offsets.iter().all(|offset| offset.cross(seam.along).length() <= max_distance) {
            let [from, to]: [f64; 2] =
                offsets.map(|offset| (offset.dot(seam.along) / start.distance(end)).clamp(0.0, 1.0));
            let shape: u32 = adjacency.triangles[triangle].shape;
            found.push(Contact { seam: index, side, span: [from.min(to), from.max(to)], shape });
        }
    }
}
