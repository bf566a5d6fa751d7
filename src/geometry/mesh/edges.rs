//! Which edges of faces are drawn.
//!
//! An edge is judged by its wings: the ways from it, square on, to the far corners of its faces. So winding does not matter.

use glam::{DVec3, Vec3};
use hashbrown::HashMap;

use super::{
    Chosen, Shared,
    builder::{edge_key, ordered},
    outlines,
};
use crate::geometry::Bounds;

/// Wings that differ by less than this, in radians, lie in one plane.
const FLAT: f64 = 1e-5;
/// At a T-junction, an edge lies along another to within this share of their lengths.
const ALONG: f64 = 1e-5;

/// Which lines a [`Mesh`](super::Mesh) draws for its faces. Start from [`NONE`](Self::NONE) or [`ALL`](Self::ALL).
///
/// Lines that are no segment of the input are numbered after its segments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edges {
    all: bool,
    silhouettes: bool,
    crease_radians: Option<f64>,
    boundaries: bool,
    pub(super) sections: bool,
    intersections: bool,
}

/// One side of one triangle.
#[derive(Clone, Copy)]
struct Side {
    ends: [u32; 2],
    opposite: u32,
}

impl Edges {
    /// None at all.
    pub const NONE: Self = Self {
        all: false,
        silhouettes: false,
        crease_radians: None,
        boundaries: false,
        sections: false,
        intersections: false,
    };
    /// Every edge of every face.
    pub const ALL: Self = Self { all: true, ..Self::NONE };

    /// Adds those where the surface turns away from the eye. In a face that is not flat, that may be across it.
    #[must_use]
    pub const fn with_silhouettes(self) -> Self {
        Self { silhouettes: true, ..self }
    }

    /// Adds those whose faces' normals differ by more than this, and those where three or more faces meet.
    #[must_use]
    pub const fn with_creases(self, radians: f64) -> Self {
        Self { crease_radians: Some(radians), ..self }
    }

    /// Adds those that have only one face.
    #[must_use]
    pub const fn with_boundaries(self) -> Self {
        Self { boundaries: true, ..self }
    }

    /// Adds the outlines where a view's section planes cut faces. The host finds them whenever those change.
    #[must_use]
    pub const fn with_sections(self) -> Self {
        Self { sections: true, ..self }
    }

    /// Adds the lines where faces pass through each other. They are found once, as the mesh is built.
    #[must_use]
    pub const fn with_intersections(self) -> Self {
        Self { intersections: true, ..self }
    }

    /// `sources` has those of the segments that are edges.
    pub(super) fn choose(self, mesh: &mut Shared, sources: &HashMap<u64, u32>) {
        let mut normals: Vec<Option<[Vec3; 2]>> = vec![Some([Vec3::ZERO; 2]); mesh.segments.len()];
        if !self.all {
            sources.values().for_each(|&source| normals[source as usize] = None);
            let drawn = mesh.triangles.iter().filter(|triangle| triangle.is_drawn);
            let mut sides: Vec<Side> = drawn.flat_map(|triangle| sides_of(triangle.corners)).collect();
            sides.sort_unstable_by_key(|side| edge_key(side.ends));
            let mut wings: Vec<DVec3> = Vec::new();
            for sides in sides.chunk_by(|a, b| a.ends == b.ends) {
                let (source, ends): (Option<&u32>, [u32; 2]) = (sources.get(&edge_key(sides[0].ends)), sides[0].ends);
                let along: DVec3 = find_wings(mesh, sides, &mut wings);
                match source {
                    Some(&source) => normals[source as usize] = self.judge(along, &wings),
                    // A fold within a face is only ever a silhouette.
                    None => {
                        if let Some(fold) = self.silhouette(along, &wings) {
                            mesh.segments.push(ends);
                            normals.push(Some(fold));
                        }
                    }
                }
            }
        }
        if self.intersections {
            for ends in outlines::intersections(mesh) {
                mesh.segments.push([0, 1].map(|end| mesh.vertices.len() as u32 + end));
                mesh.vertices.extend(ends.both());
                normals.push(Some([Vec3::ZERO; 2]));
            }
        }
        mesh.chosen =
            (0..).zip(normals).filter_map(|(source, normals)| Some(Chosen { source, normals: normals? })).collect();
    }

    /// The `normals` of a `Stroke`, if the edge may be drawn.
    fn judge(self, along: DVec3, wings: &[DVec3]) -> Option<[Vec3; 2]> {
        let is_always_drawn: bool = match *wings {
            [_] => self.boundaries,
            [a, b] => self.crease_radians.is_some_and(|radians| a.cross(b).length().atan2(-a.dot(b)) > radians + FLAT),
            _ => self.crease_radians.is_some() || self.silhouettes,
        };
        if is_always_drawn { Some([Vec3::ZERO; 2]) } else { self.silhouette(along, wings) }
    }

    fn silhouette(self, along: DVec3, wings: &[DVec3]) -> Option<[Vec3; 2]> {
        let &[a, b] = wings else { return None };
        (self.silhouettes && (a.normalize() + b.normalize()).length() > FLAT)
            .then(|| [along.cross(a).as_vec3(), b.cross(along).as_vec3()])
    }
}

fn sides_of([a, b, c]: [u32; 3]) -> [Side; 3] {
    [[a, b, c], [b, c, a], [c, a, b]].map(|[from, to, opposite]| Side { ends: ordered([from, to]), opposite })
}

/// Fills `wings` for the edge that these sides share, and returns its direction.
fn find_wings(mesh: &Shared, sides: &[Side], wings: &mut Vec<DVec3>) -> DVec3 {
    let point = |vertex: u32| mesh.vertices[vertex as usize];
    let [start, end]: [DVec3; 2] = sides[0].ends.map(point);
    let along: DVec3 = (end - start).normalize_or_zero();
    let wing = |side: &Side| (point(side.opposite) - start).reject_from_normalized(along);
    wings.clear();
    wings.extend(sides.iter().map(wing));
    if sides.len() == 1 {
        // At a T-junction, the face across the edge has other vertices. The middle is often one of them.
        let (probe, length): (DVec3, f64) = (start.lerp(end, 0.47), start.distance(end));
        let runs_along = |side: &Side| {
            let [from, to]: [DVec3; 2] = side.ends.map(point);
            let slack: f64 = ALONG * (length + from.distance(to));
            side.ends != sides[0].ends
                && (probe - from).dot(probe - to) < 0.0
                && (to - from).normalize_or_zero().cross(along).length() * length.min(from.distance(to)) <= slack
                && (to - from).normalize_or_zero().cross(probe - from).length() <= slack
        };
        let near = mesh.tree.touching(Bounds { min: probe - ALONG * length, max: probe + ALONG * length });
        let drawn = near.map(|triangle| mesh.triangles[triangle]).filter(|triangle| triangle.is_drawn);
        wings.extend(drawn.flat_map(|triangle| sides_of(triangle.corners)).filter(runs_along).map(|side| wing(&side)));
    }
    drop_doubles(wings);
    along
}

/// Two faces in one place are the walls of touching solids, and cancel. If nothing else is left, they are one
/// sheet with two sides.
fn drop_doubles(wings: &mut Vec<DVec3>) {
    const MOST_COMPARED: usize = 64;
    if wings.len() > MOST_COMPARED {
        return;
    }
    let is_same = |a: DVec3, b: DVec3| a.normalize().distance(b.normalize()) <= FLAT;
    let is_first = |place: &usize| !wings[..*place].iter().any(|&other| is_same(other, wings[*place]));
    if (0..wings.len()).all(|place| is_first(&place)) {
        return;
    }
    let distinct: Vec<DVec3> = (0..wings.len()).filter(is_first).map(|place| wings[place]).collect();
    let is_odd = |wing: &DVec3| wings.iter().filter(|&&other| is_same(other, *wing)).count() % 2 == 1;
    let odd: Vec<DVec3> = distinct.iter().copied().filter(is_odd).collect();
    *wings = if odd.len() < 2 { distinct } else { odd };
}
