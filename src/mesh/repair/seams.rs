//! Welds seams, so that faces which meet, or nearly do, share their edges.
//!
//! Where two edges run along each other, ends that are close become one vertex. Any other end is a T-junction, and
//! splits the triangles of the edge that it lies on. Afterwards each edge has the same faces along its whole length.
//!
//! Needles are left out while seams are found, but are welded and split like any triangle. Most vanish. Those that would
//! leave a hole are drawn again, so a closed surface stays closed.

use glam::DVec3;
use hashbrown::HashMap;

use super::{
    adjacency::{Adjacency, HalfEdge, IncidentFace},
    shells::Shells,
    union_find::UnionFind,
};
use crate::{
    geometry::Bounds,
    mesh::{FaceRole, MeshTriangle, NO_SOURCE, bvh::Bvh, triangles::has_area},
    workers,
};

/// A vertex never moves by more than this fraction of its edge's length, or of the width of that edge's faces.
const MAX_SHIFT: f64 = 0.3;
/// An end that `find_contacts` accepts is within this many weld distances of the edge.
const MAX_END_DISTANCE: f64 = 4.0;
/// A needle triangle is at least this many times as long as it is wide.
const NEEDLE_LENGTH: f64 = 1000.0;
/// Some face at one of a needle's corners is more than this many times as wide as the needle.
const NEEDLE_CONTRAST: f64 = 50.0;

/// Finds the needles: triangles that are narrower than the tolerance and lie between wide ones. Rounding makes their
/// normals meaningless, so it is better to weld the wide ones to each other.
pub(crate) fn find_needles(adjacency: &Adjacency<'_>) -> Vec<usize> {
    let measure = |triangle: &MeshTriangle| -> [f64; 2] {
        let [a, b, c]: [DVec3; 3] = triangle.points(adjacency.vertices);
        let length: f64 = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a)).sqrt();
        [length, (b - a).cross(c - a).length() / length]
    };
    let narrow: f64 = adjacency.tolerance / 4.0;
    let is_thin = |&index: &usize| {
        let [length, width]: [f64; 2] = measure(&adjacency.triangles[index]);
        width <= narrow && width * NEEDLE_LENGTH <= length && adjacency.triangles[index].role == FaceRole::Drawn
    };
    let mut thin: Vec<usize> =
        workers::collect(adjacency.triangles.len(), |indices, found| found.extend(indices.filter(is_thin)));
    // The width of the widest face at each vertex.
    let mut widest: Vec<f64> = vec![0.0; adjacency.vertices.len()];
    for triangle in adjacency.triangles.iter().filter(|triangle| !thin.is_empty() && triangle.role == FaceRole::Drawn) {
        let [_, width]: [f64; 2] = measure(triangle);
        for vertex in triangle.corners {
            widest[vertex as usize] = width.max(widest[vertex as usize]);
        }
    }
    thin.retain(|&index| {
        let triangle: &MeshTriangle = &adjacency.triangles[index];
        let [_, width]: [f64; 2] = measure(triangle);
        let mut neighbours =
            (0..3).flat_map(|corner| adjacency.group_half_edges(3 * index as HalfEdge + corner).iter().take(4));
        let can_close = |other: f64| other * MAX_SHIFT > width || other <= narrow;
        triangle.corners.iter().any(|&vertex| widest[vertex as usize] > NEEDLE_CONTRAST * width)
            && neighbours.all(|&half_edge| can_close(measure(adjacency.triangle(half_edge))[1]))
    });
    thin
}

/// An edge that may be one side of a seam.
struct SeamEdge {
    half_edge: HalfEdge,
    is_open: bool,
    is_sharp: bool,
    points: [DVec3; 2],
    /// How close another edge must be to be welded to this one.
    weld_distance: f64,
}

/// An end of one seam edge that lies on another.
#[derive(Clone, Copy)]
struct VertexOnEdge {
    /// Its vertices, with the lower first.
    edge: [u32; 2],
    /// Measured along the edge from its lower-numbered vertex.
    distance: f64,
    vertex: u32,
    /// The end of the edge that it coincides with, or `None` at a T-junction.
    welds_to: Option<u32>,
}

/// The surface with its seams closed.
pub(crate) struct WeldedSurface {
    pub triangles: Vec<MeshTriangle>,
    /// The vertex that replaces each old vertex.
    pub vertex_map: Vec<u32>,
}

/// Closes the seams of a surface. Returns `None` if it has none.
pub(crate) fn weld(adjacency: &Adjacency<'_>, shells: &Shells) -> Option<WeldedSurface> {
    let seam_edges: Vec<SeamEdge> = find_seam_edges(adjacency, shells);
    // The tree holds the ends of the edges, since the boxes of long slanted edges all overlap.
    let bvh = Bvh::new(seam_edges.iter().flat_map(|edge| edge.points.map(|point| Bounds::of([point]))).collect());
    let mut contacts: Vec<VertexOnEdge> = workers::collect(seam_edges.len(), |indices, found| {
        let mut others: Vec<usize> = Vec::new();
        for edge in &seam_edges[indices] {
            let is_near =
                |bounds: &Bounds| bounds.grown(MAX_END_DISTANCE * edge.weld_distance).meets_segment(edge.points);
            others.extend(bvh.find(is_near).map(|end| end / 2));
            others.sort_unstable();
            others.dedup();
            for other in others.drain(..) {
                find_contacts(adjacency, edge, &seam_edges[other], found);
            }
        }
    });
    if contacts.is_empty() && adjacency.triangles.iter().all(|triangle| triangle.role != FaceRole::Needle) {
        return None;
    }
    let mut sets = UnionFind::new(adjacency.vertices.len());
    for contact in &contacts {
        if let Some(end) = contact.welds_to {
            sets.join(end, contact.vertex);
        }
    }
    contacts.retain(|contact| contact.welds_to.is_none());
    let vertex_map: Vec<u32> = (0..adjacency.vertices.len() as u32).map(|vertex| sets.find(vertex)).collect();
    for contact in &mut contacts {
        contact.vertex = vertex_map[contact.vertex as usize];
    }
    contacts.sort_by(|a, b| a.edge.cmp(&b.edge).then(a.distance.total_cmp(&b.distance)));
    contacts.dedup_by_key(|contact| (contact.edge, contact.vertex));

    let mut triangles: Vec<MeshTriangle> = Vec::with_capacity(adjacency.triangles.len() + 2 * contacts.len());
    for (first, triangle) in (0..).step_by(3).zip(adjacency.triangles) {
        let splits: [Vec<u32>; 3] = [0, 1, 2].map(|corner| {
            let edge: Option<[u32; 2]> = (triangle.role != FaceRole::Occluder).then(|| adjacency.ends(first + corner));
            let from: &[VertexOnEdge] = &contacts[contacts.partition_point(|contact| Some(contact.edge) < edge)..];
            let mut splits: Vec<u32> =
                from.iter().take_while(|contact| Some(contact.edge) == edge).map(|contact| contact.vertex).collect();
            if !triangle.side(corner).is_sorted() {
                splits.reverse();
            }
            splits
        });
        let moved = MeshTriangle { corners: triangle.corners.map(|vertex| vertex_map[vertex as usize]), ..*triangle };
        split(moved, splits.each_ref().map(Vec::as_slice), &mut triangles);
    }
    triangles.retain(|triangle| has_area(triangle.points(adjacency.vertices)));
    restore_needles(&mut triangles, adjacency.vertices.len());
    Some(WeldedSurface { triangles, vertex_map })
}

/// An edge of a needle.
struct NeedleEdge {
    /// The first needle that has it.
    needle: u32,
    has_odd_needles: bool,
    has_odd_faces: bool,
}

/// Draws again each connected set of needles that exactly fills a hole among the drawn triangles.
fn restore_needles(triangles: &mut [MeshTriangle], vertex_count: usize) {
    let needles: Vec<usize> = (0..triangles.len()).filter(|&index| triangles[index].role == FaceRole::Needle).collect();
    if needles.is_empty() {
        return;
    }
    let sides = |triangle: &MeshTriangle| [0, 1, 2].map(|side| triangle.side(side)).map(|[a, b]| [a.min(b), a.max(b)]);
    let mut edges: HashMap<[u32; 2], NeedleEdge> = HashMap::new();
    let mut is_on_needle: Vec<bool> = vec![false; vertex_count];
    let mut sets = UnionFind::new(needles.len());
    for (needle, &index) in (0..).zip(&needles) {
        for side in sides(&triangles[index]) {
            let edge: &mut NeedleEdge =
                edges.entry(side).or_insert(NeedleEdge { needle, has_odd_needles: false, has_odd_faces: false });
            edge.has_odd_needles ^= true;
            sets.join(needle, edge.needle);
            is_on_needle[side[0] as usize] = true;
        }
    }
    let drawn = triangles.iter().filter(|triangle| triangle.role == FaceRole::Drawn);
    for side in drawn.flat_map(sides).filter(|side| is_on_needle[side[0] as usize]) {
        if let Some(edge) = edges.get_mut(&side) {
            edge.has_odd_faces ^= true;
        }
    }
    // It stays `None` for a set that has no border.
    let mut fills_hole: Vec<Option<bool>> = vec![None; needles.len()];
    for edge in edges.values().filter(|edge| edge.has_odd_needles) {
        *fills_hole[sets.find(edge.needle) as usize].get_or_insert(true) &= edge.has_odd_faces;
    }
    for (needle, index) in (0..).zip(needles) {
        if fills_hole[sets.find(needle) as usize] == Some(true) {
            triangles[index].role = FaceRole::Drawn;
        }
    }
}

/// Finds the open edges, and the sharp edges of shells that touch. Where two flush solids share some vertices, their
/// joint may also be a flat edge, so edges between the ends of those are included.
fn find_seam_edges(adjacency: &Adjacency<'_>, shells: &Shells) -> Vec<SeamEdge> {
    let is_touching: Vec<bool> = shells.find_touching(adjacency);
    let is_in_touching_shell = |half_edge: HalfEdge| is_touching[shells.by_triangle[half_edge as usize / 3] as usize];
    let mut is_on_seam: Vec<bool> = vec![false; adjacency.vertices.len()];
    for (half_edge, _) in adjacency
        .representatives()
        .filter(|&(half_edge, topology)| topology.is_open || topology.is_sharp && is_in_touching_shell(half_edge))
    {
        for vertex in adjacency.ends(half_edge) {
            is_on_seam[vertex as usize] = true;
        }
    }
    workers::collect(adjacency.topologies.len(), |half_edges, found| {
        let mut fan: Vec<IncidentFace> = Vec::new();
        for (half_edge, topology) in
            half_edges.filter_map(|half_edge| Some((half_edge as HalfEdge, adjacency.topologies[half_edge]?)))
        {
            let ends: [u32; 2] = adjacency.ends(half_edge);
            if topology.is_open
                || is_in_touching_shell(half_edge) && ends.iter().all(|&vertex| is_on_seam[vertex as usize])
            {
                adjacency.find_fan(adjacency.group_half_edges(half_edge), &mut fan);
                let points: [DVec3; 2] = ends.map(|vertex| adjacency.point(vertex));
                let min_size: f64 = fan
                    .iter()
                    .map(|incident| incident.direction.length())
                    .fold(points[0].distance(points[1]), f64::min);
                let weld_distance: f64 = adjacency.tolerance.min(MAX_SHIFT * min_size);
                found.push(SeamEdge {
                    half_edge,
                    is_open: topology.is_open,
                    is_sharp: topology.is_sharp,
                    points,
                    weld_distance,
                });
            }
        }
    })
}

/// Finds the ends of `other` that lie on `edge`, if the two run along each other.
fn find_contacts(adjacency: &Adjacency<'_>, edge: &SeamEdge, other: &SeamEdge, found: &mut Vec<VertexOnEdge>) {
    let may_join: bool =
        edge.is_open && other.is_open || adjacency.group(edge.half_edge) == adjacency.group(other.half_edge);
    if !may_join
        || !(edge.is_sharp || other.is_sharp)
        || adjacency.edge(edge.half_edge) == adjacency.edge(other.half_edge)
    {
        return;
    }
    let [start, end]: [DVec3; 2] = edge.points;
    let weld_distance: f64 = edge.weld_distance.min(other.weld_distance);
    let (along, length): (DVec3, f64) = (end - start).normalize_and_length();
    let [from, to]: [f64; 2] = other.points.map(|point| along.dot(point - start));
    let shared: [f64; 2] = [from.min(to).max(0.0), from.max(to).min(length)];
    let is_near = |distance: f64| {
        other.points[0].lerp(other.points[1], (distance - from) / (to - from)).distance(start + along * distance)
            <= weld_distance
    };
    if shared[1] - shared[0] <= weld_distance || !shared.into_iter().all(is_near) {
        return;
    }
    let own: [u32; 2] = adjacency.ends(edge.half_edge);
    for (distance, vertex) in [from, to].into_iter().zip(adjacency.ends(other.half_edge)) {
        if (-weld_distance..=length + weld_distance).contains(&distance) && !own.contains(&vertex) {
            let welds_to: Option<u32> =
                (distance.min(length - distance) <= weld_distance).then(|| own[usize::from(distance > weld_distance)]);
            found.push(VertexOnEdge { edge: own, distance, vertex, welds_to });
        }
    }
}

/// Splits a triangle at the vertices on its sides, by halving it at the middle vertex of one side until none are left.
fn split(triangle: MeshTriangle, splits: [&[u32]; 3], triangles: &mut Vec<MeshTriangle>) {
    let Some(side) = (0..3).filter(|&side| !splits[side].is_empty()).max_by_key(|&side| splits[side].len()) else {
        triangles.push(triangle);
        return;
    };
    let rotated: [usize; 3] = [side, (side + 1) % 3, (side + 2) % 3];
    let [a, b, c]: [u32; 3] = rotated.map(|index| triangle.corners[index]);
    let [own, next, last]: [u32; 3] = rotated.map(|index| triangle.sources[index]);
    let [on_own, on_next, on_last]: [&[u32]; 3] = rotated.map(|index| splits[index]);
    let middle: usize = on_own.len() / 2;
    let first = MeshTriangle { corners: [a, on_own[middle], c], sources: [own, NO_SOURCE, last], ..triangle };
    split(first, [&on_own[..middle], &[], on_last], triangles);
    let second = MeshTriangle { corners: [on_own[middle], b, c], sources: [own, next, NO_SOURCE], ..triangle };
    split(second, [&on_own[middle + 1..], on_next, &[]], triangles);
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use crate::{Edges, MeshBuilder};

    #[test]
    fn welding_never_opens_a_watertight_solid() {
        for seed in 0..100 {
            let mut rng = fastrand::Rng::with_seed(seed);
            // A box whose rings of vertices are partly much closer together than the weld distance, and out of line.
            let mut x = 0.0;
            let rings = [0, 1, 2, 3, 4, 5, 6, 7].map(|ring| {
                x += if ring % 3 == 1 { 15.0 } else { 3e-4 * rng.f64() };
                let mut noise = || 3e-4 * dvec3(rng.f64(), rng.f64(), rng.f64());
                [[0.0, 0.0], [20.0, 0.0], [20.0, 10.0], [0.0, 10.0]].map(|[y, z]| dvec3(x, y, z) + noise())
            });
            let mut builder = MeshBuilder::new();
            builder.add_face(&rings[0]);
            builder.add_face(&rings[7]);
            for pair in rings.windows(2) {
                for (side, next) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
                    builder.add_face(&[pair[0][side], pair[0][next], pair[1][next], pair[1][side]]);
                }
            }
            let mesh = builder.build(Edges::NONE.with_caps()).unwrap();
            let mut faces_at_edges = std::collections::HashMap::new();
            for triangle in mesh.shared.geometry.triangles.iter().filter(|face| face.role == super::FaceRole::Drawn) {
                for [a, b] in [0, 1, 2].map(|side| triangle.side(side)) {
                    *faces_at_edges.entry([a.min(b), a.max(b)]).or_insert(0) += 1;
                }
            }
            assert!(faces_at_edges.len() > 17 && faces_at_edges.values().all(|count| count % 2 == 0), "seed {seed}");
        }
    }
}
