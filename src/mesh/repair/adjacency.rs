//! Finds which triangles meet at each edge, and how.
//!
//! An edge is described by its *fan*: the directions, perpendicular to the edge, in which its faces leave it. No
//! normals are used, so winding does not matter. The faces at an edge are examined in *groups*, one for each shape, or
//! a single one if parts are merged.

use glam::DVec3;

use crate::{
    mesh::{FaceRole, MeshTriangle, bvh::in_halves},
    workers,
};

/// An edge that bends by more than the angle with this cosine may be where one solid meets another.
const SHARP_COSINE: f64 = 0.966;
/// An edge whose bend has a cosine above this counts as flat.
const FLAT_COSINE: f64 = 0.99995;
/// Faces at an edge coincide if they are within the tolerance of each other. They always do below the first of these
/// angles, and never above the second.
const COINCIDENT_RADIANS: [f64; 2] = [1e-5, 1e-2];

/// One side of one triangle, as three times the triangle's index plus the corner that the side starts from.
pub(crate) type HalfEdge = u32;

/// A face that leaves an edge, or several that coincide.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IncidentFace {
    /// From the edge to the opposite corner, perpendicular to the edge. Its length is the width of the face.
    pub direction: DVec3,
    /// How many faces coincide.
    pub count: u32,
}

impl IncidentFace {
    /// Whether a face is left after coincident ones cancel in pairs, as the walls of touching solids do.
    pub fn is_odd(&self) -> bool {
        self.count % 2 == 1
    }
}

/// How the faces of one group meet at an edge.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EdgeTopology {
    /// The surface ends here: all faces leave in one direction.
    pub is_open: bool,
    /// There are exactly two faces, and they do not coincide.
    pub is_manifold: bool,
    pub is_sharp: bool,
    /// Some face here is not doubled. It is never set for a flat edge, since two copies of a face may be triangulated
    /// differently.
    pub has_single_face: bool,
}

/// The edge-to-face adjacency of the drawn triangles.
pub(crate) struct Adjacency<'a> {
    pub vertices: &'a [DVec3],
    pub triangles: &'a [MeshTriangle],
    pub tolerance: f64,
    /// Whether all parts count as one, and solids that only touch do too.
    pub merges_parts: bool,
    has_one_group: bool,
    /// Sorted by edge, and then by triangle.
    half_edges: Vec<HalfEdge>,
    /// Where each edge's run in `half_edges` starts.
    starts: Vec<u32>,
    /// The edge of each half-edge.
    edges: Vec<u32>,
    /// Indexed by half-edge. Only the first half-edge of each group at an edge, its representative, has an entry.
    pub topologies: Vec<Option<EdgeTopology>>,
}

impl<'a> Adjacency<'a> {
    pub fn new(vertices: &'a [DVec3], triangles: &'a [MeshTriangle], tolerance: f64, merges_parts: bool) -> Self {
        let mut adjacency = Self {
            vertices,
            triangles,
            tolerance,
            merges_parts,
            has_one_group: merges_parts
                || triangles.first().map(|first| first.shape) == triangles.last().map(|last| last.shape),
            half_edges: Vec::new(),
            starts: Vec::new(),
            edges: vec![0; 3 * triangles.len()],
            topologies: Vec::new(),
        };
        adjacency.sort_half_edges();
        let mut topologies: Vec<Option<EdgeTopology>> = vec![None; 3 * triangles.len()];
        workers::for_each_chunk(&mut topologies, |first, topologies| {
            let mut fan: Vec<IncidentFace> = Vec::new();
            for (half_edge, topology) in (first as HalfEdge..).zip(topologies) {
                let own: &[HalfEdge] = if adjacency.triangle(half_edge).role == FaceRole::Drawn {
                    adjacency.group_half_edges(half_edge)
                } else {
                    &[]
                };
                *topology = (own.first() == Some(&half_edge)).then(|| adjacency.topology(own, &mut fan));
            }
        });
        Self { topologies, ..adjacency }
    }

    /// Groups the half-edges by edge: a counting sort on the higher vertex, and then a sort of each bucket on the
    /// lower.
    fn sort_half_edges(&mut self) {
        let triangles: &[MeshTriangle] = self.triangles;
        let drawn = || (0..).zip(triangles).filter(|(_, triangle)| triangle.role == FaceRole::Drawn);
        let mut ends: Vec<u32> = vec![0; self.vertices.len() + 1];
        for (_, &MeshTriangle { corners: [a, b, c], .. }) in drawn() {
            for higher in [a.max(b), b.max(c), c.max(a)] {
                ends[higher as usize + 1] += 1;
            }
        }
        for vertex in 1..ends.len() {
            ends[vertex] += ends[vertex - 1];
        }
        let mut keys: Vec<u64> = vec![0; ends[self.vertices.len()] as usize];
        for (index, triangle) in drawn() {
            for corner in 0..3 {
                let [a, b]: [u32; 2] = triangle.side(corner);
                let next: &mut u32 = &mut ends[a.max(b) as usize];
                keys[*next as usize] = u64::from(a.min(b)) << 32 | u64::from(3 * index + corner);
                *next += 1;
            }
        }
        let middle: usize = ends.len() / 2;
        let split: u32 = ends[middle];
        let (low, high): (&mut [u64], &mut [u64]) = keys.split_at_mut(split as usize);
        let halves = [(low, 0, &ends[..=middle]), (high, split, &ends[middle + 1..])];
        in_halves(triangles.len(), halves, |(keys, first, ends)| {
            let mut start: usize = 0;
            for end in ends.iter().map(|&end| (end - first) as usize) {
                keys[start..end].sort_unstable();
                start = end;
            }
        });
        self.half_edges = keys.iter().map(|&key| key as HalfEdge).collect();
        // Each half-edge is written as the start of the next edge, and the count grows only if it is one. That saves an
        // unpredictable branch.
        self.starts = vec![0; keys.len() + 1];
        let mut edge_count: usize = 0;
        let mut slot: usize = 0;
        for end in ends {
            let mut last_vertex = u64::MAX;
            for &key in &keys[slot..end as usize] {
                self.starts[edge_count] = slot as u32;
                edge_count += usize::from(key >> 32 != last_vertex);
                self.edges[key as HalfEdge as usize] = edge_count as u32 - 1;
                last_vertex = key >> 32;
                slot += 1;
            }
        }
        self.starts.truncate(edge_count);
        self.starts.push(self.half_edges.len() as u32);
    }

    #[inline]
    pub fn triangle(&self, half_edge: HalfEdge) -> &MeshTriangle {
        &self.triangles[half_edge as usize / 3]
    }

    /// The two vertices of a half-edge, with the lower index first.
    #[inline]
    pub fn ends(&self, half_edge: HalfEdge) -> [u32; 2] {
        let [a, b]: [u32; 2] = self.triangle(half_edge).side(half_edge % 3);
        [a.min(b), a.max(b)]
    }

    #[inline]
    pub fn point(&self, vertex: u32) -> DVec3 {
        self.vertices[vertex as usize]
    }

    /// The corner of its triangle that is not on the half-edge.
    #[inline]
    pub fn opposite(&self, half_edge: HalfEdge) -> DVec3 {
        self.point(self.triangle(half_edge).corners[(half_edge as usize + 2) % 3])
    }

    #[inline]
    pub fn edge(&self, half_edge: HalfEdge) -> u32 {
        self.edges[half_edge as usize]
    }

    /// The group that a half-edge is in: its shape, or 0 if parts are merged.
    #[inline]
    pub fn group(&self, half_edge: HalfEdge) -> u32 {
        if self.merges_parts { 0 } else { self.triangle(half_edge).shape }
    }

    /// All half-edges at the same edge as this one.
    #[inline]
    pub fn edge_half_edges(&self, half_edge: HalfEdge) -> &[HalfEdge] {
        let edge = self.edge(half_edge) as usize;
        &self.half_edges[self.starts[edge] as usize..self.starts[edge + 1] as usize]
    }

    /// The half-edges that are at the same edge as this one, and in the same group.
    #[inline]
    pub fn group_half_edges(&self, half_edge: HalfEdge) -> &[HalfEdge] {
        if self.has_one_group { self.edge_half_edges(half_edge) } else { self.find_group_half_edges(half_edge) }
    }

    fn find_group_half_edges(&self, half_edge: HalfEdge) -> &[HalfEdge] {
        let all: &[HalfEdge] = self.edge_half_edges(half_edge);
        let group: u32 = self.group(half_edge);
        &all[all.partition_point(|&other| self.group(other) < group)
            ..all.partition_point(|&other| self.group(other) <= group)]
    }

    /// The first half-edge of each group at each edge.
    pub fn representatives(&self) -> impl Iterator<Item = (HalfEdge, EdgeTopology)> {
        (0..).zip(&self.topologies).filter_map(|(half_edge, topology)| Some((half_edge, (*topology)?)))
    }

    /// The representatives of the groups whose surfaces end at this edge. Such open patches join into one surface.
    pub fn open_groups(&self, half_edge: HalfEdge) -> impl Iterator<Item = HalfEdge> {
        self.edge_half_edges(half_edge)
            .iter()
            .copied()
            .filter(|&other| self.topologies[other as usize].is_some_and(|topology| topology.is_open))
    }

    /// Describes how these half-edges of one edge meet. `fan` is scratch space.
    pub fn topology(&self, half_edges: &[HalfEdge], fan: &mut Vec<IncidentFace>) -> EdgeTopology {
        self.find_fan(half_edges, fan);
        let cosine: f64 = match fan[..] {
            [a, b] => {
                -a.direction.dot(b.direction) / (a.direction.length_squared() * b.direction.length_squared()).sqrt()
            }
            _ => -1.0,
        };
        EdgeTopology {
            is_open: fan.len() == 1,
            is_manifold: fan.len() == 2 && half_edges.len() == 2,
            is_sharp: cosine < SHARP_COSINE,
            has_single_face: cosine < FLAT_COSINE && fan.iter().any(IncidentFace::is_odd),
        }
    }

    /// Fills `fan` with the faces of these half-edges, anticlockwise about the edge. Returns the edge's unit direction.
    #[inline(always)]
    pub fn find_fan(&self, half_edges: &[HalfEdge], fan: &mut Vec<IncidentFace>) -> DVec3 {
        let [low, high]: [u32; 2] = self.ends(half_edges[0]);
        let start: DVec3 = self.point(low);
        let along: DVec3 = (self.point(high) - start).normalize_or_zero();
        let incident = |half_edge: HalfEdge| IncidentFace {
            direction: (self.opposite(half_edge) - start).reject_from_normalized(along),
            count: 1,
        };
        fan.clear();
        // Nearly every edge has two faces that lead away from each other.
        if let [first, second] = *half_edges {
            let [a, b]: [IncidentFace; 2] = [incident(first), incident(second)];
            if a.direction.dot(b.direction) <= 0.0 {
                fan.extend([a, b]);
                return along;
            }
        }
        fan.extend(half_edges.iter().copied().map(incident));
        self.sort_and_merge(fan, along);
        along
    }

    fn sort_and_merge(&self, fan: &mut Vec<IncidentFace>, along: DVec3) {
        if let [IncidentFace { direction: first, .. }, _, _, ..] = fan[..] {
            let angle = |incident: &IncidentFace| {
                first.cross(incident.direction).dot(along).atan2(first.dot(incident.direction))
            };
            fan.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        }
        fan.dedup_by(|incident, kept| self.merge_coincident(kept, incident));
        if let [first, _, .., last] = &mut fan[..]
            && self.merge_coincident(first, last)
        {
            fan.pop();
        }
    }

    /// Merges `incident` into `kept` if the two coincide, and returns whether they do.
    fn merge_coincident(&self, kept: &mut IncidentFace, incident: &IncidentFace) -> bool {
        if kept.direction.dot(incident.direction) <= 0.0 {
            return false;
        }
        let [a, b]: [f64; 2] = [kept.direction.length(), incident.direction.length()];
        let max_angle: f64 = (self.tolerance / a.min(b)).clamp(COINCIDENT_RADIANS[0], COINCIDENT_RADIANS[1]);
        let is_same: bool = kept.direction.cross(incident.direction).length() <= max_angle * a * b;
        if is_same {
            *kept = IncidentFace {
                direction: if a < b { incident.direction } else { kept.direction },
                count: kept.count + incident.count,
            };
        }
        is_same
    }
}
