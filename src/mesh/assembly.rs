//! Joins meshes into one, so that a single job can find what they hide of each other. Nothing is repaired or classified again.
//!
//! Each edge of each [`EdgeSet`] is a source of its own. They are numbered mesh by mesh, part by part and set by set, and
//! the outlines follow in the same way. So a short table tells which set a source is of.

use std::sync::{Arc, PoisonError};

use glam::{DAffine3, DVec3, DVec4};
use hashbrown::HashMap;

use super::{
    Edges, GpuFace, LineKind, Mesh, MeshData, MeshEdges, MeshGeometry, MeshTriangle,
    edge_sets::EdgeSet,
    edges::candidate::{CandidateLine, DrawRule, PartCondition},
    face_tree::{self, FaceTree, PartFaces},
    parts::{Part, PartPose, PartShape, PartTable},
    section::SectionGeometry,
};
use crate::{
    geometry::{Bounds, LinesError, lines::element_count},
    view::{View, ViewError},
};

/// A section's vertices are kept inside its planes by this fraction of their coordinates, so that f32 does not clip them away.
const INSET: f64 = 6e-7;

/// A mesh in an assembly.
#[derive(Clone, Copy)]
pub(crate) struct Member<'a> {
    pub edges: &'a MeshEdges,
    pub assembly_from_mesh: &'a DAffine3,
}

impl Member<'_> {
    /// What [`Mesh::set_transform`] takes for one of its parts, in an assembly with this origin.
    pub fn part_transform(&self, part: usize, origin: DVec3) -> DAffine3 {
        *self.assembly_from_mesh * self.edges.part_transform(part) * DAffine3::from_translation(-origin)
    }

    pub fn origin(&self) -> DVec3 {
        self.assembly_from_mesh.transform_point3(self.edges.mesh.shared.origin)
    }
}

/// The section of one member, and the sets of its outlines in order.
pub(crate) struct MemberSection<'a> {
    pub member: Member<'a>,
    pub section: &'a SectionGeometry,
    pub sets: Vec<&'a EdgeSet>,
}

/// The arrays of an assembly while they are filled.
#[derive(Default)]
struct AssemblyBuilder {
    geometry: MeshGeometry,
    kinds: Vec<Option<LineKind>>,
    parts: PartTable,
}

impl AssemblyBuilder {
    /// Copies in a mesh's shapes, for parts that will be added next, and returns the index of the first.
    fn add_shapes(&mut self, edges: &MeshEdges) -> u32 {
        let MeshData { geometry, parts, .. } = &*edges.mesh.shared;
        let first_vertex = self.geometry.vertices.len() as u32;
        let first_triangle: usize = self.geometry.triangles.len();
        let first_shape = self.parts.shapes.len() as u32;
        let first_part = self.parts.all.len() as u32;
        self.geometry.vertices.extend(&geometry.vertices);
        self.geometry.faces.extend(&geometry.faces);
        self.geometry.triangles.extend(geometry.triangles.iter().map(|triangle| MeshTriangle {
            corners: triangle.corners.map(|corner| first_vertex + corner),
            shape: first_shape + triangle.shape,
            ..*triangle
        }));
        for (shape, own) in parts.shapes.iter().zip(edges.shapes.iter()) {
            let first: usize = self.geometry.candidates.len();
            for (set, edge) in own.sets.iter().flat_map(|set| set.edges.iter().map(move |edge| (set, edge))) {
                let mut candidate: CandidateLine<u32> =
                    geometry.candidates[edge.candidate as usize].map(|vertex| first_vertex + vertex);
                candidate.source = self.geometry.candidates.len() as u32;
                candidate.rule.condition = match candidate.rule.condition {
                    PartCondition::Any => PartCondition::Any,
                    PartCondition::IfMovesWith(part) => PartCondition::IfMovesWith(first_part + part),
                    PartCondition::UnlessMovesWith(part) => PartCondition::UnlessMovesWith(first_part + part),
                };
                self.geometry.candidates.push(candidate);
                self.kinds.push(Some(set.kind));
            }
            let end: usize = self.geometry.candidates.len();
            self.parts.shapes.push(PartShape {
                part: first_part + shape.part,
                segments: first as u32..end as u32,
                extras: 0..0,
                candidates: first..end,
                triangles: first_triangle + shape.triangles.start..first_triangle + shape.triangles.end,
                ..shape.clone()
            });
        }
        first_shape
    }
}

impl Mesh {
    /// The parts of all members, in order and in their current poses.
    pub(crate) fn assemble(members: &[Member<'_>], origin: DVec3) -> Result<Self, LinesError> {
        let mut builder = AssemblyBuilder::default();
        let mut poses: Vec<PartPose> = Vec::new();
        let mut first_shapes: HashMap<*const MeshData, u32> = HashMap::new();
        for member in members {
            let shared: &Arc<MeshData> = &member.edges.mesh.shared;
            // A rule that names another part holds for one member only.
            let first_shape: u32 = match member.edges.dependents.iter().all(Vec::is_empty) {
                true => *first_shapes.entry(Arc::as_ptr(shared)).or_insert_with(|| builder.add_shapes(member.edges)),
                false => builder.add_shapes(member.edges),
            };
            for (index, part) in shared.parts.all.iter().enumerate() {
                builder.parts.all.push(Part {
                    name: String::new(),
                    shape: first_shape + part.shape,
                    built_from_shape: DAffine3::IDENTITY,
                    first_source: element_count(builder.parts.input_count())?,
                    first_extra: 0,
                });
                poses.push(PartPose::new(member.part_transform(index, origin), origin, shared.parts.shape(index)));
            }
        }
        let AssemblyBuilder { mut geometry, kinds, mut parts } = builder;
        if parts.all.len() >= DrawRule::MAX_PARTS {
            return Err(LinesError::TooManyParts { count: parts.all.len(), most: DrawRule::MAX_PARTS - 1 });
        }
        element_count(geometry.vertices.len())?;
        let source_count: u32 = element_count(parts.input_count())?;
        for part in &mut parts.all {
            part.first_extra = source_count;
        }
        let part_faces = poses.iter().enumerate().map(|(part, pose)| {
            let PartShape { triangles, bounds, is_convex, .. } = parts.shape(part);
            let bounds: Bounds = pose.transform_bounds(*bounds);
            PartFaces { part: part as u32, triangles: triangles.clone(), bounds, is_convex: *is_convex }
        });
        geometry.face_tree =
            FaceTree::new(&part_faces.collect::<Vec<PartFaces>>(), &geometry.triangles, &geometry.vertices);
        let segments: Vec<[u32; 2]> = geometry.candidates.iter().map(|candidate| candidate.ends.both()).collect();
        let edges: Edges = Edges::NONE.with_sections();
        let shells = Default::default();
        Ok(Self::new(MeshData { origin, edges, tolerance: 0.0, geometry, segments, kinds, parts, shells }, poses))
    }

    /// Gives an assembly the sections of its members, for the planes of `view`. They last until a part is moved or hidden.
    pub(crate) fn set_sections(&self, view: &View, sections: &[MemberSection<'_>]) -> Result<(), ViewError> {
        let planes: Vec<DVec4> = self.local_view(view)?.object_sections().collect();
        let mut all = MeshGeometry::default();
        for MemberSection { member, section, sets } in sections {
            let transform: DAffine3 = DAffine3::from_translation(-self.shared.origin)
                * *member.assembly_from_mesh
                * member.edges.outline_transform();
            let first_vertex = all.vertices.len() as u32;
            let MeshGeometry { vertices, triangles, candidates, .. } = &section.geometry;
            all.vertices.extend(vertices.iter().map(|&vertex| inset(transform.transform_point3(vertex), &planes)));
            all.triangles.extend(triangles.iter().map(|triangle| MeshTriangle {
                corners: triangle.corners.map(|corner| first_vertex + corner),
                shape: 0,
                ..*triangle
            }));
            for edge in sets.iter().flat_map(|set| &set.edges) {
                let source: u32 = self.source_count().saturating_add(all.candidates.len() as u32);
                let candidate = candidates[edge.candidate as usize].map(|vertex| first_vertex + vertex);
                all.candidates.push(CandidateLine { source, ..candidate });
            }
        }
        all.triangles = face_tree::sorted(&all.triangles, &all.vertices);
        all.faces = all.triangles.iter().map(|triangle| GpuFace::new(triangle.points(&all.vertices))).collect();
        let caps = PartFaces {
            part: self.poses.len() as u32,
            triangles: 0..all.triangles.len(),
            bounds: MeshTriangle::bounds(&all.triangles, &all.vertices),
            is_convex: false,
        };
        all.face_tree = FaceTree::new(&[caps], &all.triangles, &all.vertices);
        let section = SectionGeometry { planes, geometry: all, ..SectionGeometry::default() };
        *self.cached_section.lock().unwrap_or_else(PoisonError::into_inner) = section.into();
        Ok(())
    }
}

/// Moves a point that lies on a plane a little inside it.
fn inset(mut point: DVec3, planes: &[DVec4]) -> DVec3 {
    for plane in planes.iter().map(|plane| plane / plane.truncate().length()) {
        let wanted: f64 = INSET * plane.abs().dot(point.abs().extend(1.0)).max(point.abs().max_element());
        let distance: f64 = plane.dot(point.extend(1.0));
        if distance.abs() < wanted {
            point += (wanted - distance) * plane.truncate();
        }
    }
    point
}
