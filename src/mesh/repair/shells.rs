//! Finds the shells of a surface, which are its connected components, and whether each is closed, star-shaped or
//! convex.

use glam::DVec3;

use super::{
    adjacency::{Adjacency, EdgeTopology, HalfEdge, IncidentFace},
    union_find::UnionFind,
};
use crate::{
    geometry::Bounds,
    mesh::{FaceRole, MeshTriangle, bvh::Bvh, triangles::bounds_of},
};

/// A set of triangles that are connected through their edges.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shell {
    pub bounds: Bounds,
    /// The shape of its first triangle.
    pub shape: u32,
    pub spans_shapes: bool,
    /// Some edge has an odd number of faces.
    has_odd_edge: bool,
    /// At some edge all faces leave in the same direction, as at the rim of a two-sided sheet.
    has_open_edge: bool,
    /// More than two faces meet at some edge.
    pub is_non_manifold: bool,
    /// Every face is stored twice.
    pub is_doubled: bool,
    /// The centre of its bounds, if it is star-shaped about that point. Such a solid cannot pass through itself, so its
    /// front faces are sure to hide its back faces.
    pub star_center: Option<DVec3>,
    /// It has no concave edge. That is known only if it is star-shaped.
    is_locally_convex: bool,
}

impl Shell {
    pub fn is_closed(&self) -> bool {
        !(self.has_odd_edge || self.has_open_edge && self.is_doubled)
    }

    /// Whether its coincident faces are walls between touching solids, as opposed to two-sided sheets.
    pub fn has_walls(&self) -> bool {
        !(self.has_odd_edge || self.has_open_edge || self.is_doubled)
    }
}

/// All shells of a mesh. It is empty if the choice of edges did not need them.
#[derive(Debug, Default)]
pub(crate) struct Shells {
    pub all: Vec<Shell>,
    /// The shell of each triangle. An occluder is a shell by itself, and not a closed one.
    pub by_triangle: Vec<u32>,
}

impl Shells {
    pub fn new(adjacency: &Adjacency<'_>) -> Self {
        let mut sets = UnionFind::new(adjacency.triangles.len());
        for (half_edge, topology) in adjacency.representatives() {
            for other in &adjacency.group_half_edges(half_edge)[1..] {
                sets.join(half_edge / 3, other / 3);
            }
            if topology.is_open
                && let Some(open_group) = adjacency.open_groups(half_edge).next()
            {
                sets.join(half_edge / 3, open_group / 3);
            }
        }
        let mut shells = Self { all: Vec::new(), by_triangle: Vec::with_capacity(adjacency.triangles.len()) };
        shells.collect_shells(adjacency, &mut sets);

        let mut fan: Vec<IncidentFace> = Vec::new();
        for (half_edge, own) in adjacency.representatives() {
            let (topology, face_count): (EdgeTopology, usize) = match own.is_open {
                false if own.is_manifold => (own, 2),
                false => (own, adjacency.group_half_edges(half_edge).len()),
                true if adjacency.open_groups(half_edge).next() != Some(half_edge) => continue,
                true => {
                    let half_edges: Vec<HalfEdge> = adjacency
                        .open_groups(half_edge)
                        .flat_map(|open_group| adjacency.group_half_edges(open_group))
                        .copied()
                        .collect();
                    (adjacency.topology(&half_edges, &mut fan), half_edges.len())
                }
            };
            let shell: &mut Shell = &mut shells.all[shells.by_triangle[half_edge as usize / 3] as usize];
            shell.has_odd_edge |= face_count % 2 == 1;
            shell.has_open_edge |= topology.is_open;
            shell.is_non_manifold |= face_count > 2;
            shell.is_doubled &= !topology.has_single_face;
            if let Some(star_center) = shell.star_center {
                let is_star: bool = own.is_manifold && separates_faces(adjacency, half_edge, star_center);
                shell.star_center = is_star.then_some(star_center);
                shell.is_locally_convex =
                    shell.is_locally_convex && is_star && bends_outward(adjacency, half_edge, star_center);
            }
        }
        for shell in &mut shells.all {
            shell.is_doubled &= shell.is_non_manifold || shell.has_open_edge;
        }
        shells
    }

    fn collect_shells(&mut self, adjacency: &Adjacency<'_>, sets: &mut UnionFind) {
        for (index, triangle) in (0..).zip(adjacency.triangles) {
            let first: u32 = sets.find(index);
            self.by_triangle.push(if first == index {
                self.all.len() as u32
            } else {
                self.by_triangle[first as usize]
            });
            if first == index {
                self.all.push(Shell {
                    bounds: Bounds::EMPTY,
                    shape: triangle.shape,
                    spans_shapes: false,
                    has_odd_edge: triangle.role != FaceRole::Drawn,
                    has_open_edge: false,
                    is_non_manifold: false,
                    is_doubled: true,
                    star_center: None,
                    is_locally_convex: true,
                });
            }
            let shell: &mut Shell = &mut self.all[self.by_triangle[index as usize] as usize];
            shell.bounds = shell.bounds.union(bounds_of(triangle.points(adjacency.vertices)));
            shell.spans_shapes |= shell.shape != triangle.shape;
        }
        for shell in self.all.iter_mut().filter(|shell| !shell.has_odd_edge && !shell.spans_shapes) {
            shell.star_center = Some(shell.bounds.center());
        }
    }

    /// For each shell, whether it touches itself, or is to be merged with another whose bounds it touches.
    pub fn find_touching(&self, adjacency: &Adjacency<'_>) -> Vec<bool> {
        let bvh = Bvh::new(self.all.iter().filter(|_| adjacency.merges_parts).map(|shell| shell.bounds).collect());
        let is_touching = |(index, shell): (usize, &Shell)| {
            shell.is_non_manifold || bvh.touching(shell.bounds.grown(adjacency.tolerance)).any(|other| other != index)
        };
        self.all.iter().enumerate().map(is_touching).collect()
    }

    /// Whether these triangles, which start at index `first`, are a single convex solid. No face of such a solid hides
    /// an edge of one of its front faces.
    pub fn is_convex(&self, first: usize, triangles: &[MeshTriangle], vertices: &[DVec3]) -> bool {
        let Some(star_center) =
            self.star_center(first).filter(|_| !triangles.is_empty() && self.of(first).is_locally_convex)
        else {
            return false;
        };
        let solid_angle = |triangle: &MeshTriangle| {
            let [a, b, c]: [DVec3; 3] = triangle.points(vertices).map(|corner| (corner - star_center).normalize());
            2.0 * a.dot(b.cross(c)).abs().atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
        };
        // A surface that winds twice around its centre can be locally convex too, so the solid angle is checked.
        self.by_triangle[first..][..triangles.len()].iter().all(|&shell| shell == self.by_triangle[first])
            && triangles.iter().map(solid_angle).sum::<f64>() < 6.0 * std::f64::consts::PI
    }

    /// The centre of the triangle's shell, if shells were computed and that one is star-shaped.
    pub fn star_center(&self, triangle: usize) -> Option<DVec3> {
        self.all[*self.by_triangle.get(triangle)? as usize].star_center
    }

    pub fn of(&self, triangle: usize) -> &Shell {
        &self.all[self.by_triangle[triangle] as usize]
    }
}

/// Whether the plane through a manifold edge and `star_center` has one of the edge's faces on each side.
fn separates_faces(adjacency: &Adjacency<'_>, half_edge: HalfEdge, star_center: DVec3) -> bool {
    let [start, end]: [DVec3; 2] = adjacency.ends(half_edge).map(|vertex| adjacency.point(vertex) - star_center);
    let height = |index: usize| {
        start.cross(end).dot(adjacency.opposite(adjacency.group_half_edges(half_edge)[index]) - star_center)
    };
    height(0) * height(1) < 0.0
}

/// Whether a manifold edge is convex or flat: one face has the other on the same side as `star_center`, or in its
/// plane.
fn bends_outward(adjacency: &Adjacency<'_>, half_edge: HalfEdge, star_center: DVec3) -> bool {
    let [start, end]: [DVec3; 2] = adjacency.ends(half_edge).map(|vertex| adjacency.point(vertex));
    let [own, other]: [DVec3; 2] =
        [0, 1].map(|index| adjacency.opposite(adjacency.group_half_edges(half_edge)[index]) - start);
    let normal: DVec3 = (end - start).cross(own).normalize_or_zero();
    normal.dot(other) * normal.dot(star_center - start).signum() >= -1e-10 * star_center.distance(start)
}
