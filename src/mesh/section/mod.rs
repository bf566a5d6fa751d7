//! The geometry that a view's section planes add to a mesh: outlines, and the caps that close them.
//!
//! `slice` intersects each plane with the triangles, which gives chords. Where the surface is not closed, `loops` finds
//! the chords that still enclose an area, and the others become outlines as they are. `solids` divides the loops among
//! solids and cavities, `ledges` takes out the faces that lie in the plane, and `caps` fills what is left. A mesh caches
//! the result until a plane or a part moves.

mod caps;
mod entered;
mod graph;
mod joints;
mod ledges;
mod loops;
mod nesting;
mod slice;
mod solids;

use std::collections::BTreeMap;

use glam::{DVec3, DVec4};
use hashbrown::HashSet;

use self::{
    caps::SectionCap,
    ledges::Ledges,
    loops::Loops,
    slice::{Chord, PosedTriangle, Slice, inset_distance},
    solids::{CutSolid, PlaneAxes},
};
use super::{
    FaceRole, GpuFace, LineKind, Mesh, MeshData, MeshGeometry, MeshTriangle, NO_SOURCE,
    edges::candidate::{CandidateLine, DrawRule},
    face_tree::{self, FaceTree, PartFaces},
    repair::shells::Shell,
    triangles::{chord, has_area},
};
use crate::geometry::{Bounds, Ends};

/// Chords coincide within the mesh's tolerance, but never beyond this fraction of the size of their cut.
const MAX_TOLERANCE: f64 = 1e-4;

/// The outlines and caps of a mesh, for one set of section planes.
#[derive(Clone, Debug, Default)]
pub(crate) struct SectionGeometry {
    pub planes: Vec<DVec4>,
    /// It is drawn as one more part, after the mesh's own. Its candidate lines hold their final sources.
    pub geometry: MeshGeometry,
    /// The part that each outline is on. A cap triangle keeps its part in its `shape` field.
    pub outline_parts: Vec<u32>,
    /// The kind of each outline. The rim of a ledge is a crease, and any other is a section.
    pub outline_kinds: Vec<LineKind>,
    /// The solid that each outline goes around.
    pub outline_solids: Vec<SolidId>,
    pub cap_triangles: Vec<CapTriangle>,
    /// The chords around each solid's caps.
    pub cap_edges: Vec<(Ends<DVec3>, SolidId)>,
    /// The parts whose cut has lines that no cap fills, because they form no loop.
    pub open_parts: Vec<usize>,
}

/// Identifies one solid of a mesh, so that neighbouring solids can be hatched differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SolidId {
    pub part: u32,
    shell: u32,
    piece: u32,
}

impl SolidId {
    fn of_shell(part: u32, shell: u32) -> Self {
        Self { part, shell, piece: 0 }
    }
}

/// A triangle of a cap, with the index of its section plane and the solid that it closes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CapTriangle {
    pub corners: [DVec3; 3],
    pub plane: usize,
    pub solid: SolidId,
}

/// The closed loops of a cut that are filled together, and the faces of the same parts that lie in its plane.
#[derive(Default)]
struct PartCut {
    chords: Vec<Chord>,
    flush_faces: Vec<PosedTriangle>,
}

impl SectionGeometry {
    pub(crate) fn new(mesh: &Mesh, planes: Vec<DVec4>) -> Self {
        let MeshData { parts, .. } = &*mesh.shared;
        let mut section = Self { planes, ..Self::default() };
        for plane in 0..section.planes.len() {
            section.add_plane(mesh, plane);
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
        section
    }

    /// Adds the outlines and caps of the plane with this index.
    fn add_plane(&mut self, mesh: &Mesh, plane_index: usize) {
        let plane: DVec4 = self.planes[plane_index];
        // Where this plane cuts the cap of an earlier one, the two caps meet in an edge.
        for index in 0..self.cap_triangles.len() {
            let CapTriangle { corners, solid, .. } = self.cap_triangles[index];
            if let Some(ends) = chord(corners, corners.map(|corner| inset_distance(plane, corner))) {
                self.add_line(mesh, ends, solid, LineKind::Section);
            }
        }
        let slice = Slice::new(mesh, plane);
        if !mesh.shared.edges.caps {
            return self.add_outlines(mesh, &slice.chords, 0, LineKind::Section);
        }
        let (cuts, open): (BTreeMap<u32, PartCut>, Vec<Chord>) = divide_among_parts(mesh, slice);
        self.add_outlines(mesh, &open, 0, LineKind::Section);
        self.open_parts.extend(open.iter().map(|chord| chord.part as usize));
        for cut in cuts.into_values() {
            self.add_caps(mesh, cut, plane_index);
        }
    }

    fn add_caps(&mut self, mesh: &Mesh, PartCut { chords, flush_faces }: PartCut, plane: usize) {
        let MeshData { edges, shells, tolerance, .. } = &*mesh.shared;
        let part: u32 = chords[0].part;
        let size: f64 = Bounds::of(chords.iter().map(|chord| chord.ends.start)).size().length();
        let tolerance: f64 = tolerance.min(MAX_TOLERANCE * size);
        let axes = PlaneAxes::new(self.planes[plane].truncate());
        let mut solids: Vec<CutSolid> = CutSolid::all(chords, &shells.all, axes);

        let fill = |solids: &[CutSolid]| caps::fill(solids, axes, tolerance, edges.merges_parts);
        // With no creases to draw a ledge's rim, the outline is that of the slice just inside the plane, as a cutter needs it.
        let outlines_ledges: bool = !flush_faces.is_empty() && !edges.draws_bends();
        if outlines_ledges {
            for group in solids::touching_groups(solids.clone(), tolerance) {
                self.add_group_outlines(mesh, &group, &fill(&group).outline, fill);
            }
        }

        // Rounding may clip a ledge and its edges away, so they are added again, just inside the plane.
        let Ledges { faces, rims } = Ledges::take(&mut solids, &flush_faces, &shells.all, axes, tolerance);
        for face in faces {
            self.add_occluder(face.corners, part);
        }
        if edges.draws_bends() {
            self.add_outlines(mesh, &rims, 0, LineKind::Crease);
        }

        let id = |solid: &CutSolid| match edges.merges_parts {
            true => SolidId::of_shell(part, 0),
            false => SolidId { part, shell: solid.shell, piece: solid.piece },
        };
        let groups = solids::touching_groups(solids, tolerance).into_iter();
        for group in groups.flat_map(|group| nesting::split_nested(group, axes, tolerance)) {
            let SectionCap { triangles, outline } = fill(&group);
            if !outlines_ledges {
                self.add_group_outlines(mesh, &group, &outline, fill);
            }
            for (corners, solid) in triangles.into_iter().filter(|&(corners, _)| has_area(corners)) {
                self.cap_triangles.push(CapTriangle { corners, plane, solid: id(&group[solid]) });
                self.add_occluder(corners, part);
            }
            for solid in &group {
                self.cap_edges.extend(solid.chords.iter().map(|chord| (chord.ends, id(solid))));
            }
        }
    }

    /// Adds the outline of some solids that touch. Unless they are merged, each gets its own, so that they keep their joints.
    fn add_group_outlines(
        &mut self,
        mesh: &Mesh,
        group: &[CutSolid],
        outline: &[Chord],
        fill: impl Fn(&[CutSolid]) -> SectionCap,
    ) {
        if mesh.shared.edges.merges_parts || group.len() == 1 {
            return self.add_outlines(mesh, outline, 0, LineKind::Section);
        }
        for solid in group {
            self.add_outlines(mesh, &fill(std::slice::from_ref(solid)).outline, solid.piece, LineKind::Section);
        }
    }

    /// Returns a mesh with the same faces and caps that draws only `lines`, each on the given part. This is how
    /// hatching is hidden. It is valid only for views with the same section planes.
    #[cfg(feature = "sheet")]
    pub fn mesh_with_lines(&self, mesh: &Mesh, lines: impl Iterator<Item = (Ends<DVec3>, u32)>) -> Mesh {
        let mut section: Self = self.clone();
        section.geometry.candidates.clear();
        section.outline_parts.clear();
        section.outline_kinds.clear();
        section.outline_solids.clear();
        for (ends, part) in lines {
            section.add_line(mesh, ends, SolidId::of_shell(part, 0), LineKind::Section);
        }
        let cached_section = std::sync::Arc::new(std::sync::Mutex::new(section.into()));
        Mesh { source_range: mesh.shared.source_count()..u32::MAX, cached_section, ..mesh.clone() }
    }

    /// The ends and the part of each outline.
    #[cfg(feature = "sheet")]
    pub fn outlines(&self) -> impl Iterator<Item = (Ends<DVec3>, u32)> {
        let MeshGeometry { candidates, vertices, .. } = &self.geometry;
        let ends = candidates.iter().map(|candidate| candidate.ends.map(|vertex| vertices[vertex as usize]));
        ends.zip(self.outline_parts.iter().copied())
    }

    fn push_vertices<const N: usize>(&mut self, points: [DVec3; N]) -> [u32; N] {
        self.geometry.vertices.extend(points);
        std::array::from_fn(|index| (self.geometry.vertices.len() - N + index) as u32)
    }

    fn add_occluder(&mut self, corners: [DVec3; 3], part: u32) {
        let corners: [u32; 3] = self.push_vertices(corners);
        let triangle =
            MeshTriangle { corners, sources: [NO_SOURCE; 3], shape: part, surface: 0, role: FaceRole::Occluder };
        self.geometry.triangles.push(triangle);
    }

    fn add_outlines(&mut self, mesh: &Mesh, chords: &[Chord], piece: u32, kind: LineKind) {
        for &Chord { ends, part, shell, .. } in chords {
            self.add_line(mesh, ends, SolidId { part, shell, piece }, kind);
        }
    }

    fn add_line(&mut self, mesh: &Mesh, ends: Ends<DVec3>, solid: SolidId, kind: LineKind) {
        let ends: [u32; 2] = self.push_vertices(ends.both());
        let source: u32 = mesh.shared.source_count().saturating_add(self.outline_parts.len() as u32);
        self.geometry.candidates.push(CandidateLine::whole(source, ends, DrawRule::ALWAYS));
        self.outline_parts.push(solid.part);
        self.outline_solids.push(solid);
        self.outline_kinds.push(kind);
    }
}

/// Divides the closed loops of a slice into those that are filled together, keyed by the part that represents them.
/// Also returns the chords that are in no loop.
fn divide_among_parts(mesh: &Mesh, slice: Slice) -> (BTreeMap<u32, PartCut>, Vec<Chord>) {
    let MeshData { edges, shells, tolerance, parts, .. } = &*mesh.shared;
    let is_original = |part: usize| parts.shape(part).part as usize == part;
    let is_as_built: bool =
        mesh.poses.iter().enumerate().all(|(part, pose)| pose.is_visible && !(pose.is_moved && is_original(part)));
    // Only parts that are where they were built can form one surface together.
    let is_in_place = |part: u32| is_as_built && is_original(part as usize);
    let owner = |part: u32, shell: u32| match is_in_place(part) {
        true if edges.merges_parts => 0,
        true => parts.shapes[shells.all[shell as usize].shape as usize].part,
        false => part,
    };

    let mut closed: Vec<Chord> = Vec::new();
    // The chords of surfaces that are not closed, keyed by their part unless it is in place.
    let mut unclosed: BTreeMap<Option<u32>, Vec<Chord>> = BTreeMap::new();
    for chord in slice.chords {
        let shell: &Shell = &shells.all[chord.shell as usize];
        if shell.is_closed() && (is_in_place(chord.part) || !shell.spans_shapes) {
            closed.push(chord);
        } else {
            unclosed.entry(Some(chord.part).filter(|&part| !is_in_place(part))).or_default().push(chord);
        }
    }
    let mut open: Vec<Chord> = Vec::new();
    for chords in unclosed.into_values() {
        let mut loops = Loops::find(&chords, *tolerance);
        closed.append(&mut loops.closed);
        open.append(&mut loops.open);
    }

    // Loops that bridges lead through several parts are filled together, since one may be a hole in another.
    let crosses_parts = |chord: &&Chord| chord.joins_shells && owner(chord.part, chord.shell) != chord.part;
    let shared_shells: HashSet<u32> = closed.iter().filter(crosses_parts).map(|chord| chord.shell).collect();
    let owner = |part: u32, shell: u32| match shared_shells.contains(&shell) && !edges.merges_parts {
        true => u32::MAX,
        false => owner(part, shell),
    };
    let mut cuts: BTreeMap<u32, PartCut> = BTreeMap::new();
    for chord in closed {
        cuts.entry(owner(chord.part, chord.shell)).or_default().chords.push(chord);
    }
    for face in slice.flush_faces {
        if let Some(cut) = cuts.get_mut(&owner(face.part, face.shell)) {
            cut.flush_faces.push(face);
        }
    }
    (cuts, open)
}
