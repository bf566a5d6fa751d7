//! The geometry that a view's section planes add to a mesh: outlines, and the caps that close them.
//!
//! Each plane is intersected with the triangles, which gives chords. Those of closed shells go to [`caps`] to be
//! filled, and the others become outlines as they are. A mesh caches the result until a plane or a part moves.

mod caps;

use std::collections::BTreeMap;

use glam::{DVec3, DVec4};

use self::caps::{Chord, SectionCap};
use super::{
    FaceRole, GpuFace, Mesh, MeshData, MeshGeometry, MeshTriangle, NO_SOURCE,
    edges::candidate::{CandidateLine, DrawRule},
    face_tree::{self, FaceTree, PartFaces},
    parts::PartPose,
    repair::shells::Shell,
    triangles::{chord, has_area},
};
use crate::geometry::{Bounds, Ends};

/// An outline is moved inside its plane by this fraction of its coordinates, so that f32 does not clip it away.
const INSET: f64 = 6e-7;

/// The outlines and caps of a mesh, for one set of section planes.
#[derive(Clone, Debug, Default)]
pub(crate) struct SectionGeometry {
    pub planes: Vec<DVec4>,
    /// It is drawn as one more part, after the mesh's own. Its candidate lines hold their final sources.
    pub geometry: MeshGeometry,
    /// The part that each outline is on. A cap triangle keeps its part in its `shape` field.
    pub outline_parts: Vec<u32>,
    pub cap_triangles: Vec<CapTriangle>,
    /// The parts that are cut but get no cap, because their surface is not closed.
    pub open_parts: Vec<usize>,
}

/// Identifies one solid of a mesh, so that neighbouring solids can be hatched differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SolidId {
    pub part: u32,
    shell: u32,
}

/// A triangle of a cap, with the index of its section plane and the solid that it closes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CapTriangle {
    pub corners: [DVec3; 3],
    pub plane: usize,
    pub solid: SolidId,
}

/// The signed distance from the plane, less the inset.
fn inset_distance(plane: DVec4, point: DVec3) -> f64 {
    plane.dot(point.extend(1.0)) - inset(plane, point.abs())
}

/// It scales with the largest coordinate at least, because a plane through the origin is rounded too.
fn inset(plane: DVec4, size: DVec3) -> f64 {
    INSET * plane.abs().dot(size.extend(1.0)).max(size.max_element())
}

impl SectionGeometry {
    pub(crate) fn new(mesh: &Mesh, planes: Vec<DVec4>) -> Self {
        let MeshData { edges, shells, tolerance, parts, .. } = &*mesh.shared;
        let is_as_built: bool = mesh
            .poses
            .iter()
            .enumerate()
            .all(|(part, pose)| pose.is_visible && (!pose.is_moved || parts.shape(part).part as usize != part));
        let mut section = Self::default();
        for (plane_index, &plane) in planes.iter().enumerate() {
            // Where this plane cuts the cap of an earlier one, the two caps meet in an edge.
            for index in 0..section.cap_triangles.len() {
                let CapTriangle { corners, solid, .. } = section.cap_triangles[index];
                if let Some(ends) = chord(corners, corners.map(|corner| inset_distance(plane, corner))) {
                    section.add_outline(mesh, ends, solid.part);
                }
            }
            // The chords that are filled together, keyed by the part that represents them.
            let mut solids: BTreeMap<u32, Vec<Chord>> = BTreeMap::new();
            for chord in chords(mesh, plane) {
                let shell: Option<&Shell> = shells.all.get(chord.shell as usize).filter(|_| edges.caps);
                let is_in_place: bool = is_as_built && parts.shape(chord.part as usize).part == chord.part;
                if let Some(shell) = shell.filter(|shell| shell.is_closed() && (is_in_place || !shell.spans_shapes)) {
                    let first: u32 = if edges.merges_parts { 0 } else { parts.shapes[shell.shape as usize].part };
                    solids.entry(if is_in_place { first } else { chord.part }).or_default().push(chord);
                } else {
                    if edges.caps {
                        section.open_parts.push(chord.part as usize);
                    }
                    section.add_outline(mesh, chord.ends, chord.part);
                }
            }
            for mut chords in solids.into_values() {
                let size: f64 = Bounds::of(chords.iter().map(|chord| chord.ends.start)).size().length();
                let tolerance: f64 = tolerance.min(1e-4 * size);
                let normal: DVec3 = plane.truncate().normalize_or(DVec3::Z);
                let fill = |chords: &[Chord]| caps::fill(chords, normal, &shells.all, tolerance, edges.merges_parts);
                let SectionCap { triangles, mut outline } = fill(&chords);
                // Solids that are not merged keep their joints.
                if !edges.merges_parts && chords.iter().any(|chord| chord.shell != chords[0].shell) {
                    chords.sort_by_key(|chord| chord.shell);
                    outline = chords.chunk_by(|a, b| a.shell == b.shell).flat_map(|own| fill(own).outline).collect();
                }
                for chord in outline {
                    section.add_outline(mesh, chord.ends, chord.part);
                }
                for (corners, shell) in triangles.into_iter().filter(|&(corners, _)| has_area(corners)) {
                    section.cap_triangles.push(CapTriangle {
                        corners,
                        plane: plane_index,
                        solid: SolidId { part: chords[0].part, shell },
                    });
                    let corners: [u32; 3] = section.push_vertices(corners);
                    section.geometry.triangles.push(MeshTriangle {
                        corners,
                        sources: [NO_SOURCE; 3],
                        shape: chords[0].part,
                        role: FaceRole::Occluder,
                    });
                }
            }
        }
        section.open_parts.sort_unstable();
        section.open_parts.dedup();

        let MeshGeometry { vertices, triangles, faces, face_tree, .. } = &mut section.geometry;
        *triangles = face_tree::sorted(triangles, vertices);
        faces.extend(triangles.iter().map(|triangle| GpuFace::new(triangle.points(vertices))));
        let mut first: usize = 0;
        let part_faces = triangles.chunk_by(|a, b| a.shape == b.shape).map(|cap| {
            first += cap.len();
            let bounds: Bounds = MeshTriangle::bounds(cap, vertices);
            PartFaces { part: parts.all.len() as u32, triangles: first - cap.len()..first, bounds, is_convex: false }
        });
        *face_tree = FaceTree::new(&part_faces.collect::<Vec<PartFaces>>(), triangles, vertices);
        Self { planes, ..section }
    }

    /// Returns a mesh with the same faces and caps that draws only `lines`, each on the given part. This is how
    /// hatching is hidden. It is valid only for views with the same section planes.
    #[cfg(feature = "sheet")]
    pub fn mesh_with_lines(&self, mesh: &Mesh, lines: impl Iterator<Item = (Ends<DVec3>, u32)>) -> Mesh {
        let mut section: Self = self.clone();
        section.geometry.candidates.clear();
        section.outline_parts.clear();
        for (ends, part) in lines {
            section.add_outline(mesh, ends, part);
        }
        let cached_section = std::sync::Arc::new(std::sync::Mutex::new(section.into()));
        Mesh { source_range: mesh.shared.source_count()..u32::MAX, cached_section, ..mesh.clone() }
    }

    fn push_vertices<const N: usize>(&mut self, points: [DVec3; N]) -> [u32; N] {
        self.geometry.vertices.extend(points);
        std::array::from_fn(|index| (self.geometry.vertices.len() - N + index) as u32)
    }

    fn add_outline(&mut self, mesh: &Mesh, ends: Ends<DVec3>, part: u32) {
        let ends: [u32; 2] = self.push_vertices(ends.both());
        let source: u32 = mesh.shared.source_count().saturating_add(self.outline_parts.len() as u32);
        self.geometry.candidates.push(CandidateLine::whole(source, ends, DrawRule::ALWAYS));
        self.outline_parts.push(part);
    }
}

/// Intersects the plane with the drawn triangles of every visible part.
fn chords(mesh: &Mesh, plane: DVec4) -> impl Iterator<Item = Chord> {
    let MeshData { geometry, parts, shells, .. } = &*mesh.shared;
    let may_cross = move |&(part, pose): &(usize, &PartPose)| {
        let bounds: Bounds = pose.transform_bounds(parts.shape(part).bounds);
        let reach: f64 =
            plane.truncate().abs().dot(bounds.size() / 2.0) + inset(plane, bounds.max_offset_from(DVec3::ZERO));
        pose.is_shown() && plane.dot(bounds.center().extend(1.0)).abs() <= reach
    };
    mesh.poses.iter().enumerate().filter(may_cross).flat_map(move |(part, pose)| {
        let drawn =
            parts.shape(part).triangles.clone().filter(|&index| geometry.triangles[index].role == FaceRole::Drawn);
        drawn.filter_map(move |index| {
            let corners: [DVec3; 3] =
                geometry.triangles[index].points(&geometry.vertices).map(|corner| pose.transform_point(corner));
            let ends: Ends<DVec3> = chord(corners, corners.map(|corner| inset_distance(plane, corner)))?;
            Some(Chord { ends, part: part as u32, shell: shells.by_triangle.get(index).copied().unwrap_or(0) })
        })
    })
}
