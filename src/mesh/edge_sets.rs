//! A mesh's candidate lines in the form that a layer draws them: in sets that each have one style, and with their faces.

use std::{
    collections::BTreeMap,
    sync::{Arc, OnceLock},
};

use glam::{DAffine3, DVec3, DVec4, Vec3};
use hashbrown::HashMap;

use super::{
    FaceRole, LineKind, Mesh, MeshData, MeshGeometry,
    bvh::Bvh,
    edges::candidate::{CandidateLine, DrawMode, PartCondition},
    parts::PartShape,
    section::SectionGeometry,
};
use crate::{
    geometry::{Lines, Positions, Topology},
    view::{OcclusionView, View},
};

/// An edge's index in its set has this many bits, as in `edge_slopes.wgsl`. The device can cull so many as one instance.
pub(crate) const EDGE_INDEX_BITS: u32 = 14;
/// An edge with a larger coordinate is dropped, as a face is.
const MAX_COORDINATE: f64 = 1e30;

/// The flags of `edges.wgsl`.
const AT_SILHOUETTE: u32 = 1;
const OFF_SILHOUETTE: u32 = 2;
const KEEPS_END_ON: u32 = 4;
const FIRST_FACE_IS_TWO_SIDED: u32 = 8;

/// One edge of an [`EdgeSet`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct SetEdge {
    /// Its index among the candidate lines of the mesh, or of the section.
    pub candidate: u32,
    pub flags: u32,
    /// From the edge into each of its two faces, at a right angle, and as long as that face is wide. Zero if there is none.
    pub wings: [Vec3; 2],
}

/// Edges of one shape, or outlines of one part, that have one style and are shown together.
#[derive(Debug)]
pub(crate) struct EdgeSet {
    pub kind: LineKind,
    pub condition: PartCondition,
    /// Whether they are inside a solid, and so are never drawn as hidden lines.
    pub is_internal: bool,
    /// Whether a section plane has made them, so that they are candidates of the section and not of the mesh.
    pub is_outline: bool,
    /// The two ends of each edge, relative to the mesh's origin.
    pub points: Vec<[f32; 3]>,
    pub edges: Vec<SetEdge>,
}

impl EdgeSet {
    pub fn new(kind: LineKind) -> Self {
        Self {
            kind,
            condition: PartCondition::Any,
            is_internal: false,
            is_outline: false,
            points: Vec::new(),
            edges: Vec::new(),
        }
    }

    pub fn lines(&self) -> Lines<'_> {
        Lines::new_unchecked(Topology::List, Positions::F32(&self.points), None)
    }
}

/// Sorts edges into sets.
#[derive(Default)]
struct SetBuilder {
    is_outline: bool,
    sets: Vec<EdgeSet>,
    /// The set that is being filled, for each kind of line and each rule.
    open: BTreeMap<SetKey, usize>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SetKey {
    kind: LineKind,
    condition: PartCondition,
    is_internal: bool,
}

impl SetBuilder {
    fn add(&mut self, geometry: &MeshGeometry, index: usize, kind: LineKind, wings: [Vec3; 2]) {
        let CandidateLine { ends, rule, .. } = &geometry.candidates[index];
        let points: [DVec3; 2] = ends.both().map(|vertex| geometry.vertices[vertex as usize]);
        if !points.iter().all(|point| point.abs().cmple(DVec3::splat(MAX_COORDINATE)).all()) {
            return;
        }
        let is_internal: bool = rule.modes.contains(&DrawMode::IfVisible);
        let open: &mut usize =
            self.open.entry(SetKey { kind, condition: rule.condition, is_internal }).or_insert(usize::MAX);
        if self.sets.get(*open).is_none_or(|set| set.edges.len() == 1 << EDGE_INDEX_BITS) {
            *open = self.sets.len();
            self.sets.push(EdgeSet {
                condition: rule.condition,
                is_internal,
                is_outline: self.is_outline,
                ..EdgeSet::new(kind)
            });
        }
        let set: &mut EdgeSet = &mut self.sets[*open];
        set.points.extend(points.map(|point| point.as_vec3().to_array()));
        let of_kind: u32 = if self.is_outline { FIRST_FACE_IS_TWO_SIDED } else { 0 };
        set.edges.push(SetEdge {
            candidate: index as u32,
            flags: flags_of(&geometry.candidates[index]) | of_kind,
            wings,
        });
    }

    fn finish(self) -> Vec<Arc<EdgeSet>> {
        self.sets.into_iter().map(Arc::new).collect()
    }
}

/// Depth decides whether a line shows, so a layer need not tell front faces from back faces.
fn flags_of(candidate: &CandidateLine<u32>) -> u32 {
    let [front, silhouette, back]: [bool; 3] = candidate.rule.modes.map(|mode| mode != DrawMode::Skip);
    (u32::from(silhouette) * AT_SILHOUETTE)
        | (u32::from(front || back) * OFF_SILHOUETTE)
        | (u32::from(candidate.rule.keeps_end_on) * KEEPS_END_ON)
}

/// `far_corners` are the third corners of the edge's triangles.
fn wings_of(candidate: &CandidateLine<u32>, vertices: &[DVec3], far_corners: [Option<u32>; 2]) -> [Vec3; 2] {
    let [start, end]: [DVec3; 2] = candidate.ends.both().map(|vertex| vertices[vertex as usize]);
    let along: DVec3 = (end - start).normalize_or_zero();
    let wing = |corner: u32| (vertices[corner as usize] - start).reject_from_normalized(along);
    let found: [DVec3; 2] = far_corners.map(|corner| corner.map_or(DVec3::ZERO, wing));
    let flags: u32 = flags_of(candidate);
    if (flags & AT_SILHOUETTE != 0) == (flags & OFF_SILHOUETTE != 0) {
        return found.map(DVec3::as_vec3);
    }
    // The rule's own faces must decide, as the edge may have others. Their normals give the wings but for a common sign.
    let [first, second]: [DVec3; 2] = candidate.normals.map(Vec3::as_dvec3);
    let wings: [DVec3; 2] = [first.cross(along), along.cross(second)];
    let mismatch = |sign: f64| {
        let [a, b]: [f64; 2] =
            wings.map(|wing| (sign * wing).normalize_or_zero().distance(found[0].normalize_or_zero()));
        a.min(b)
    };
    let sign: f64 = if mismatch(1.0) <= mismatch(-1.0) { 1.0 } else { -1.0 };
    wings.map(|wing| (sign * wing).as_vec3())
}

fn sets_of_shape(mesh: &MeshData, shape: &PartShape) -> Vec<Arc<EdgeSet>> {
    let MeshGeometry { vertices, triangles, candidates, .. } = &mesh.geometry;
    let key = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
    let mut far_corners: HashMap<[u32; 2], [Option<u32>; 2]> =
        candidates[shape.candidates.clone()].iter().map(|candidate| (key(candidate.ends.both()), [None; 2])).collect();
    for triangle in triangles[shape.triangles.clone()].iter().filter(|triangle| triangle.role == FaceRole::Drawn) {
        for side in 0..3 {
            let corner: Option<u32> = Some(triangle.corners[(side as usize + 2) % 3]);
            match far_corners.get_mut(&key(triangle.side(side))) {
                Some([first @ None, _]) => *first = corner,
                Some([first, second @ None]) if *first != corner => *second = corner,
                _ => {}
            }
        }
    }
    let mut builder = SetBuilder::default();
    for index in shape.candidates.clone() {
        let candidate: &CandidateLine<u32> = &candidates[index];
        let wings: [Vec3; 2] = wings_of(candidate, vertices, far_corners[&key(candidate.ends.both())]);
        builder.add(&mesh.geometry, index, mesh.kinds[candidate.source as usize].unwrap_or(LineKind::Edge), wings);
    }
    builder.finish()
}

/// What the copies of a shape share.
#[derive(Debug)]
pub(super) struct ShapeEdges {
    pub sets: Vec<Arc<EdgeSet>>,
    /// Of its triangles. It is built by the first pick that needs it.
    pub bvh: OnceLock<Bvh>,
}

/// A [`Mesh`], prepared for [`Layer::add_mesh`](crate::Layer::add_mesh). Clones are cheap.
///
/// `add_mesh` also takes a `&Mesh`, and then does this itself. For a large mesh, do it on another thread.
#[derive(Clone, Debug)]
pub struct MeshEdges {
    pub(crate) mesh: Mesh,
    pub(super) shapes: Arc<[ShapeEdges]>,
    /// For each part, the parts with edges that depend on whether it moves with them.
    pub(super) dependents: Arc<[Vec<usize>]>,
}

impl From<&Mesh> for MeshEdges {
    fn from(mesh: &Mesh) -> Self {
        Self::new(mesh)
    }
}

/// The outlines of one part, where section planes cut it.
#[derive(Debug)]
pub(crate) struct PartOutlines {
    pub part: usize,
    pub sets: Vec<Arc<EdgeSet>>,
}

/// A point of an edge, as the mesh numbers it.
pub(crate) struct SourcePoint {
    pub source: u32,
    pub t: f64,
}

impl MeshEdges {
    /// Finds the faces of each edge. One of a mesh's [batches](Mesh::batches) stands for the whole mesh here.
    pub fn new(mesh: &Mesh) -> Self {
        let shared: &MeshData = &mesh.shared;
        let of_shape = |shape: &PartShape| ShapeEdges { sets: sets_of_shape(shared, shape), bvh: OnceLock::new() };
        let shapes: Arc<[ShapeEdges]> = shared.parts.shapes.iter().map(of_shape).collect();
        let mut dependents: Vec<Vec<usize>> = vec![Vec::new(); shared.parts.all.len()];
        for (index, part) in shared.parts.all.iter().enumerate() {
            for set in &shapes[part.shape as usize].sets {
                if let PartCondition::IfMovesWith(other) | PartCondition::UnlessMovesWith(other) = set.condition
                    && dependents[other as usize].last() != Some(&index)
                {
                    dependents[other as usize].push(index);
                }
            }
        }
        Self { mesh: mesh.clone(), shapes, dependents: dependents.into() }
    }

    pub(crate) fn sets(&self, part: usize) -> &[Arc<EdgeSet>] {
        &self.shapes[self.mesh.shared.parts.all[part].shape as usize].sets
    }

    /// The part whose sets this one shares. That is itself, unless it is a copy.
    pub(crate) fn original_of(&self, part: usize) -> usize {
        self.mesh.shared.parts.shape(part).part as usize
    }

    pub(crate) fn dependents(&self, part: usize) -> &[usize] {
        &self.dependents[part]
    }

    /// From the coordinates that outlines are stored in, to the caller's.
    pub(crate) fn outline_transform(&self) -> DAffine3 {
        DAffine3::from_translation(self.mesh.shared.origin)
    }

    /// The same for a part's edges and faces, in its current pose.
    pub(crate) fn part_transform(&self, part: usize) -> DAffine3 {
        self.outline_transform() * self.mesh.poses[part].mesh_from_shape
    }

    pub(crate) fn is_shown(&self, part: usize) -> bool {
        self.mesh.poses[part].is_shown()
    }

    /// Whether `other` is shown, and has the same pose as `part`.
    pub(crate) fn moves_with(&self, part: usize, other: u32) -> bool {
        let [own, other] = [part, other as usize].map(|part| &self.mesh.poses[part]);
        other.is_shown() && other.mesh_from_shape == own.mesh_from_shape
    }

    /// What the planes of `view` add to the mesh, whose model transform that has. `None` if they add no line.
    pub(crate) fn section(&self, view: &View) -> Option<Arc<SectionGeometry>> {
        let section: Arc<SectionGeometry> = self.mesh.section(&self.mesh.local_view(view).ok()?);
        (!section.geometry.candidates.is_empty()).then_some(section)
    }

    /// Whether a view draws this candidate of a part, if no face hides it. The view is in the part's stored coordinates.
    pub(crate) fn is_drawn(&self, candidate: u32, occlusion: &OcclusionView) -> bool {
        let MeshGeometry { vertices, candidates, .. } = &self.mesh.shared.geometry;
        let line: CandidateLine = candidates[candidate as usize].map(|vertex| vertices[vertex as usize]);
        line.draw_mode(occlusion, 1.0, false) != DrawMode::Skip
    }

    /// The point that is this fraction of the way along a candidate of a part.
    pub(crate) fn source_point(&self, part: usize, candidate: u32, fraction: f64) -> SourcePoint {
        let shared: &MeshData = &self.mesh.shared;
        let CandidateLine { source, span, .. } = shared.geometry.candidates[candidate as usize];
        let offset: u32 = shared.parts.source_offsets(part)[usize::from(source >= shared.first_extra())];
        let [start, end]: [f64; 2] = span.map(f64::from);
        SourcePoint { source: source.wrapping_add(offset), t: start + fraction * (end - start) }
    }
}

impl SectionGeometry {
    /// An outline's wings are a guess: one lies in its plane, as a cap does on one side of it, and the other at a right angle to that.
    pub(crate) fn outline_sets(&self) -> Vec<PartOutlines> {
        let mut builders: BTreeMap<u32, SetBuilder> = BTreeMap::new();
        let planes: Vec<DVec4> = self.planes.iter().map(|plane| plane / plane.truncate().length()).collect();
        for (index, (candidate, &part)) in self.geometry.candidates.iter().zip(&self.outline_parts).enumerate() {
            let [start, end]: [DVec3; 2] = candidate.ends.both().map(|vertex| self.geometry.vertices[vertex as usize]);
            let gap = |plane: &&DVec4| plane.dot(start.midpoint(end).extend(1.0)).abs();
            let nearest: Option<&DVec4> = planes.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)));
            let normal: DVec3 = nearest.map_or(DVec3::ZERO, |plane| plane.truncate().normalize_or_zero());
            let wings: [Vec3; 2] = [normal.cross(end - start), normal * start.distance(end)].map(DVec3::as_vec3);
            let builder =
                builders.entry(part).or_insert_with(|| SetBuilder { is_outline: true, ..SetBuilder::default() });
            builder.add(&self.geometry, index, self.outline_kinds[index], wings);
        }
        builders
            .into_iter()
            .map(|(part, builder)| PartOutlines { part: part as usize, sets: builder.finish() })
            .collect()
    }
}
