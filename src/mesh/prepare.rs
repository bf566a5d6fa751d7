//! Turns what a builder has collected into a [`Mesh`].
//!
//! It repairs the surface, chooses the lines, numbers their sources and builds the face tree. All of that happens once,
//! so that the work in each frame stays simple.

use std::ops::Range;

use glam::{DAffine3, DVec3};

use super::{
    Edges, FaceRole, GpuFace, LineKind, Mesh, MeshData, MeshGeometry, MeshTriangle, NO_SOURCE,
    bvh::in_halves,
    edges::{
        all,
        candidate::{CandidateLine, DraftLine, DrawRule, PartCondition},
        contours,
        features::EdgeClassifier,
        intersections, overlaps,
    },
    face_tree::{self, FaceTree, PartFaces},
    parts::{PartPose, PartShape, PartTable},
    plane_of,
    repair::{
        adjacency::Adjacency,
        seams::{self, WeldedSurface},
        shells::Shells,
    },
};
use crate::{
    geometry::{Bounds, Ends, LinesError, lines::element_count},
    workers,
};

/// The default distance within which open edges are welded, as a fraction of the mesh's diagonal.
const WELD: f64 = 2e-5;
/// The least such distance, which allows for f32 rounding.
const ROUNDING: f64 = 2e-7;

/// The builder's triangles and segments, with identical vertices welded but no adjacency yet.
#[derive(Clone, Debug, Default)]
pub(super) struct TriangleSoup {
    pub vertices: Vec<DVec3>,
    pub segments: Vec<[u32; 2]>,
    /// The indices of the segments that were added as lines, not as edges of faces.
    pub lines: Vec<u32>,
    /// Sorted by shape.
    pub triangles: Vec<MeshTriangle>,
    pub parts: PartTable,
}

impl TriangleSoup {
    pub fn prepare(mut self, edges: Edges, origin: DVec3) -> Result<Mesh, LinesError> {
        if self.parts.all.len() >= DrawRule::MAX_PARTS {
            return Err(LinesError::TooManyParts { count: self.parts.all.len(), most: DrawRule::MAX_PARTS - 1 });
        }
        self.update_triangle_ranges();
        let copied: usize = (0..self.parts.all.len()).map(|part| self.parts.shape(part).triangles.len()).sum();
        // Each triangle has three sides, and each of those may add a source.
        element_count(self.vertices.len().max(self.parts.input_count() + 3 * copied))?;
        if edges.needs_copies_expanded() {
            self.expand_copies();
        }
        for vertex in &mut self.vertices {
            *vertex -= origin;
        }
        self.sort();

        let is_drawn = |triangle: &&MeshTriangle| triangle.role == FaceRole::Drawn;
        let size: f64 = bounds_in_parallel(&self.triangles, &self.vertices, is_drawn).size().length();
        let tolerance: f64 = edges.weld.unwrap_or(WELD * size).max(ROUNDING * size);
        let ChosenLines { mut drafts, shells } = self.repair_and_choose_lines(edges, tolerance);
        if edges.intersections {
            drafts.extend(intersections::find(&mut self.vertices, &self.triangles, &drafts, tolerance));
            drafts.sort_by_key(|draft| draft.shape);
        }
        contours::add(edges, origin, &self.triangles, &mut self.vertices, &mut drafts)?;
        let mut kinds: Vec<Option<LineKind>> = vec![None; self.segments.len()];
        let candidates: Vec<CandidateLine<u32>> = self.assign_sources(drafts, edges, &mut kinds);
        self.update_triangle_ranges();
        self.measure_shapes(&shells);

        let Self { vertices, segments, triangles, parts, .. } = self;
        let pose = |part: usize| PartPose::new(parts.all[part].built_from_shape, origin, parts.shape(part));
        let poses: Vec<PartPose> = (0..parts.all.len()).map(pose).collect();
        let part_faces = poses.iter().enumerate().map(|(part, pose)| {
            let PartShape { triangles, bounds, is_convex, .. } = parts.shape(part);
            PartFaces {
                part: part as u32,
                triangles: triangles.clone(),
                bounds: pose.transform_bounds(*bounds),
                is_convex: *is_convex,
            }
        });
        let face_tree = FaceTree::new(&part_faces.collect::<Vec<PartFaces>>(), &triangles, &vertices);
        let faces: Vec<GpuFace> = workers::map_indices(triangles.len(), |index| {
            let corners: [DVec3; 3] = triangles[index].points(&vertices);
            let outward = |star_center: DVec3| -plane_of(corners).dot(star_center.extend(1.0)).signum() as f32;
            GpuFace { outward: shells.star_center(index).map_or(0.0, outward), ..GpuFace::new(corners) }
        });
        let geometry = MeshGeometry { vertices, triangles, faces, candidates, face_tree };
        Ok(Mesh::new(MeshData { origin, edges, tolerance, geometry, segments, kinds, parts, shells }, poses))
    }

    fn update_triangle_ranges(&mut self) {
        let before = |shape: u32| self.triangles.partition_point(|triangle| triangle.shape < shape);
        for (index, shape) in (0..).zip(&mut self.parts.shapes) {
            shape.triangles = before(index)..before(index + 1);
        }
    }

    /// Gives each copy geometry of its own, so that it can be merged or intersected with its neighbours.
    fn expand_copies(&mut self) {
        if self.parts.all.len() == self.parts.shapes.len() {
            return;
        }
        let mut expanded = Self { vertices: self.vertices.clone(), parts: self.parts.clone(), ..Self::default() };
        expanded.parts.shapes.clear();
        // The new index of each stored segment, in the original part.
        let originals = self
            .parts
            .shapes
            .iter()
            .flat_map(|shape| (self.parts.all[shape.part as usize].first_source..).take(shape.segments.len()));
        let originals: Vec<u32> = originals.collect();
        for (index, part) in (0..).zip(&mut expanded.parts.all) {
            let shape: &PartShape = self.parts.shape(index as usize);
            let mut copies: hashbrown::HashMap<u32, u32> = hashbrown::HashMap::new();
            let mut vertex = |old: u32| match shape.part == index {
                true => old,
                false => *copies.entry(old).or_insert_with(|| {
                    expanded.vertices.push(part.built_from_shape.transform_point3(self.vertices[old as usize]));
                    expanded.vertices.len() as u32 - 1
                }),
            };
            let source = |old: u32| match shape.segments.contains(&old) {
                true => old - shape.segments.start + part.first_source,
                false => originals.get(old as usize).copied().filter(|_| shape.part == index).unwrap_or(NO_SOURCE),
            };
            expanded.segments.extend(shape.segments.clone().map(|old| self.segments[old as usize].map(&mut vertex)));
            expanded.lines.extend(self.lines_in(&shape.segments).iter().copied().map(source));
            expanded.triangles.extend(self.triangles[shape.triangles.clone()].iter().map(|old| MeshTriangle {
                corners: old.corners.map(&mut vertex),
                sources: old.sources.map(source),
                shape: index,
                ..*old
            }));
            let segments: Range<u32> = part.first_source..expanded.segments.len() as u32;
            expanded.parts.shapes.push(PartShape { segments, ..PartShape::new(index, 0) });
            (part.shape, part.built_from_shape) = (index, DAffine3::IDENTITY);
        }
        expanded.triangles.retain(|triangle| super::triangles::has_area(triangle.points(&expanded.vertices)));
        *self = expanded;
    }

    fn lines_in(&self, segments: &Range<u32>) -> &[u32] {
        let [start, end]: [usize; 2] =
            [segments.start, segments.end].map(|at| self.lines.partition_point(|&line| line < at));
        &self.lines[start..end]
    }

    /// Puts neighbours together in memory: the triangles in the order of the face tree, and the vertices in order of
    /// use.
    fn sort(&mut self) {
        self.triangles = face_tree::sorted(&self.triangles, &self.vertices);
        let mut new_indices: Vec<Option<u32>> = vec![None; self.vertices.len()];
        let mut vertices: Vec<DVec3> = Vec::with_capacity(self.vertices.len());
        let corners = self.triangles.iter_mut().flat_map(|triangle| &mut triangle.corners);
        for vertex in corners.chain(self.segments.as_flattened_mut()) {
            *vertex = *new_indices[*vertex as usize].get_or_insert_with(|| {
                vertices.push(self.vertices[*vertex as usize]);
                vertices.len() as u32 - 1
            });
        }
        self.vertices = vertices;
    }

    /// Removes needles and welds seams if the choice of edges needs that, and then drafts the lines.
    ///
    /// Each repair that changes something restarts the loop with new adjacency. Most meshes need neither.
    fn repair_and_choose_lines(&mut self, edges: Edges, tolerance: f64) -> ChosenLines {
        let all_edges = |soup: &Self, shells: Shells| ChosenLines {
            drafts: all::drafts(&soup.triangles, &soup.vertices, &soup.segments, &soup.parts.shapes, &shells),
            shells,
        };
        if edges.all && !edges.needs_repair() && !all::are_slender(&self.triangles, &self.vertices) {
            return all_edges(self, Shells::default());
        }
        let mut must_find_needles: bool = edges.needs_repair();
        let mut must_weld: bool = edges.needs_repair();
        loop {
            let adjacency = Adjacency::new(&self.vertices, &self.triangles, tolerance, edges.merges_parts);
            let finds_needles: bool = std::mem::take(&mut must_find_needles);
            let (shells, needles): (Shells, Vec<usize>) = workers::both_if_large(
                self.triangles.len(),
                || Shells::new(&adjacency),
                || if finds_needles { seams::find_needles(&adjacency) } else { Vec::new() },
            );
            if !needles.is_empty() {
                for needle in needles {
                    self.triangles[needle].role = FaceRole::Needle;
                }
                continue;
            }
            if std::mem::take(&mut must_weld)
                && let Some(WeldedSurface { triangles, vertex_map }) = seams::weld(&adjacency, &shells)
            {
                for vertex in self.segments.as_flattened_mut() {
                    *vertex = vertex_map[*vertex as usize];
                }
                self.triangles = triangles;
                self.place_welded_vertices(&vertex_map);
                self.sort();
                continue;
            }
            if edges.all {
                return all_edges(self, shells);
            }
            let classifier = EdgeClassifier { edges, adjacency: &adjacency, shells: &shells };
            let mut drafts: Vec<DraftLine> = workers::collect(adjacency.topologies.len(), |half_edges, drafts| {
                classifier.find_lines(half_edges, drafts)
            });
            let mut new_vertices: Vec<DVec3> = Vec::new();
            if edges.merges_parts {
                drafts = overlaps::split_covered(drafts, &adjacency, &shells, &mut new_vertices);
            }
            classifier.add_lines_on_smooth_edges(&mut drafts, &mut new_vertices);
            self.vertices.extend(new_vertices);
            return ChosenLines { drafts, shells };
        }
    }

    /// Puts each set of welded vertices at the one that is farthest from the middle of the mesh. So a solid keeps its
    /// corners, and the result does not depend on the order of the triangles.
    fn place_welded_vertices(&mut self, vertex_map: &[u32]) {
        let center: DVec3 = MeshTriangle::bounds(&self.triangles, &self.vertices).center();
        for (vertex, &kept) in vertex_map.iter().enumerate() {
            let point: DVec3 = self.vertices[vertex];
            if point.distance_squared(center) > self.vertices[kept as usize].distance_squared(center) {
                self.vertices[kept as usize] = point;
            }
        }
        self.triangles.retain(|triangle| super::triangles::has_area(triangle.points(&self.vertices)));
    }

    /// Turns the drafts into candidate lines, and adds candidates for the segments that no triangle has.
    ///
    /// A source has one kind and one part, so a draft that would break that rule gets an extra segment of its own.
    fn assign_sources(
        &mut self,
        mut drafts: Vec<DraftLine>,
        edges: Edges,
        kinds: &mut Vec<Option<LineKind>>,
    ) -> Vec<CandidateLine<u32>> {
        // The candidates that have no draft, each with its final index.
        let mut added: Vec<(usize, CandidateLine<u32>)> = Vec::new();
        let mut next_draft: usize = 0;
        for &line in &self.lines {
            kinds[line as usize] = Some(LineKind::Line);
        }
        for index in 0..self.parts.shapes.len() {
            let own: Range<u32> = self.parts.shapes[index].segments.clone();
            let first_candidate: usize = next_draft + added.len();
            let first_extra = self.segments.len() as u32;
            while let Some(draft) = drafts.get_mut(next_draft).filter(|draft| draft.shape as usize == index) {
                next_draft += 1;
                let DraftLine { kind, mut candidate, .. } = *draft;
                let segment: [u32; 2] =
                    self.segments.get(candidate.source as usize).copied().unwrap_or(candidate.ends.both());
                let existing_kind: Option<Option<LineKind>> =
                    own.contains(&candidate.source).then(|| kinds[candidate.source as usize]);
                match existing_kind {
                    Some(existing) if existing.is_none_or(|existing| existing == kind) => {
                        kinds[candidate.source as usize] = Some(kind)
                    }
                    _ => {
                        candidate.source = self.segments.len() as u32;
                        self.segments.push(segment);
                        kinds.push(Some(kind));
                    }
                }
                let part = |shape: u32| self.parts.shapes[shape as usize].part;
                candidate.rule.condition = match candidate.rule.condition {
                    PartCondition::Any => PartCondition::Any,
                    PartCondition::IfMovesWith(shape) => PartCondition::IfMovesWith(part(shape)),
                    PartCondition::UnlessMovesWith(shape) => PartCondition::UnlessMovesWith(part(shape)),
                };
                let is_whole: bool =
                    edges.all || candidate.ends.both() == segment || candidate.ends.both() == [segment[1], segment[0]];
                let ends: Ends<u32> = Ends { start: segment[0], end: segment[1] };
                draft.candidate = if is_whole {
                    CandidateLine { ends, ..candidate }
                } else {
                    self.align_with_segment(candidate, segment)
                };
            }
            for source in own {
                let kind: &mut Option<LineKind> = &mut kinds[source as usize];
                if *kind == Some(LineKind::Line) || edges.all && kind.is_none() {
                    kind.get_or_insert(LineKind::Edge);
                    let candidate = CandidateLine::whole(source, self.segments[source as usize], DrawRule::EXPLICIT);
                    added.push((next_draft + added.len(), candidate));
                }
            }
            let shape: &mut PartShape = &mut self.parts.shapes[index];
            shape.candidates = first_candidate..next_draft + added.len();
            shape.extras = first_extra..self.segments.len() as u32;
        }
        let mut next = self.parts.input_count() as u32;
        for part in &mut self.parts.all {
            part.first_extra = next;
            next = next.saturating_add(self.parts.shapes[part.shape as usize].extras.len() as u32);
        }
        // Collecting reuses the drafts' memory.
        let mut candidates: Vec<CandidateLine<u32>> = drafts.into_iter().map(|draft| draft.candidate).collect();
        insert_all(&mut candidates, &added);
        candidates.shrink_to_fit();
        candidates
    }

    /// Gives a candidate that is a piece of `segment` the same direction, and its range of `t`.
    fn align_with_segment(&self, candidate: CandidateLine<u32>, segment: [u32; 2]) -> CandidateLine<u32> {
        let [start, end]: [DVec3; 2] = segment.map(|vertex| self.vertices[vertex as usize]);
        let t = |vertex: u32| {
            (self.vertices[vertex as usize] - start).dot(end - start) / start.distance_squared(end).max(1e-300)
        };
        let [a, b]: [u32; 2] = candidate.ends.both();
        let [start, end]: [u32; 2] = if t(a) <= t(b) { [a, b] } else { [b, a] };
        CandidateLine {
            ends: Ends { start, end },
            span: [start, end].map(|vertex| t(vertex).clamp(0.0, 1.0) as f32),
            ..candidate
        }
    }

    /// Finds each shape's bounds, the thickness of its star-shaped solids, and whether it is convex.
    fn measure_shapes(&mut self, shells: &Shells) {
        workers::for_each(&mut self.parts.shapes, |shape| {
            let own: &[MeshTriangle] = &self.triangles[shape.triangles.clone()];
            shape.bounds = bounds_in_parallel(own, &self.vertices, |_| true);
            shape.is_convex = shells.is_convex(shape.triangles.start, own, &self.vertices);
            for (index, triangle) in shape.triangles.clone().zip(own) {
                let Some(star_center) = shells.star_center(index) else { continue };
                let height: f64 = plane_of(triangle.points(&self.vertices)).dot(star_center.extend(1.0));
                shape.thickness = shape.thickness.min(height.abs());
            }
        });
    }
}

/// Inserts items so that each ends up at its index. Those must ascend.
fn insert_all<T: Copy>(items: &mut Vec<T>, added: &[(usize, T)]) {
    items.extend(added.iter().map(|&(_, item)| item));
    let mut end: usize = items.len();
    for (earlier_count, &(index, item)) in added.iter().enumerate().rev() {
        items.copy_within(index - earlier_count..end - earlier_count - 1, index + 1);
        items[index] = item;
        end = index;
    }
}

/// The bounds of the triangles that `is_counted` accepts.
fn bounds_in_parallel(
    triangles: &[MeshTriangle],
    vertices: &[DVec3],
    is_counted: impl Fn(&&MeshTriangle) -> bool + Sync,
) -> Bounds {
    let halves: [&[MeshTriangle]; 2] = triangles.split_at(triangles.len() / 2).into();
    let [first, second]: [Bounds; 2] =
        in_halves(triangles.len(), halves, |half| MeshTriangle::bounds(half.iter().filter(&is_counted), vertices));
    first.union(second)
}

/// The lines that were chosen for a repaired surface, and that surface's shells.
struct ChosenLines {
    /// Sorted by shape.
    drafts: Vec<DraftLine>,
    shells: Shells,
}
