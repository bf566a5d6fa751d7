//! From what a builder has gathered to a mesh: tidies the faces once, so that the rules for a frame can stay plain.

use std::ops::Range;

use glam::{DAffine3, DVec3};

use super::{
    Body, Edges, Face, LineKind, Mesh, NO_SOURCE, Role, Shared, Triangle,
    branches::{self, Branches, Member},
    choice::{Chooser, Draft},
    intersections, listed, overlaps,
    parts::{Parts, Pose, Shape},
    plane_of,
    seams::{self, Mended},
    shells::Shells,
    sides::Surface,
    stroke::{Company, Rule, Stroke},
};
use crate::{
    geometry::{Ends, LinesError, lines::element_count},
    workers,
};

/// As shares of the mesh's diagonal: how near open edges must be to count as one, and what f32 may round away.
const WELD: f64 = 2e-5;
const ROUNDING: f64 = 2e-7;

#[derive(Clone, Debug, Default)]
pub(super) struct Soup {
    pub vertices: Vec<DVec3>,
    pub segments: Vec<[u32; 2]>,
    /// The places of the segments that are no edges.
    pub lines: Vec<u32>,
    /// In order of shape.
    pub triangles: Vec<Triangle>,
    pub parts: Parts,
}

impl Soup {
    pub fn prepare(mut self, edges: Edges, origin: DVec3) -> Result<Mesh, LinesError> {
        if self.parts.all.len() >= Rule::MOST_PARTS {
            return Err(LinesError::TooManyParts { count: self.parts.all.len(), most: Rule::MOST_PARTS - 1 });
        }
        self.count_triangles();
        let copied: usize = (0..self.parts.all.len()).map(|part| self.parts.shape(part).triangles.len()).sum();
        // Each triangle has three sides, and each of those may add a source.
        element_count(self.vertices.len().max(self.parts.input_count() + 3 * copied))?;
        if edges.merges || edges.intersections {
            self.flatten();
        }
        self.vertices.iter_mut().for_each(|vertex| *vertex -= origin);
        self.sort();

        let drawn = self.triangles.iter().filter(|triangle| triangle.role == Role::Drawn);
        let size: f64 = Triangle::bounds(drawn, &self.vertices).size().length();
        let tolerance: f64 = edges.weld.unwrap_or(WELD * size).max(ROUNDING * size);
        let Found { mut drafts, shells } = self.tidy_and_choose(edges, tolerance);
        if edges.intersections {
            drafts.extend(intersections::find(&mut self.vertices, &self.triangles, &drafts, tolerance));
            drafts.sort_by_key(|draft| draft.shape);
        }
        let mut kinds: Vec<Option<LineKind>> = vec![None; self.segments.len()];
        let strokes: Vec<Stroke<u32>> = self.number(drafts, edges, &mut kinds);
        self.count_triangles();
        workers::each(&mut self.parts.shapes, |shape| {
            let own: &[Triangle] = &self.triangles[shape.triangles.clone()];
            shape.bounds = Triangle::bounds(own, &self.vertices);
            shape.is_convex = shells.is_convex(shape.triangles.start, own, &self.vertices);
        });
        let faces: Vec<Face> = self.faces(&shells);

        let Self { vertices, segments, triangles, parts, .. } = self;
        let pose = |part: usize| Pose::new(parts.all[part].built_from_shape, origin, parts.shape(part));
        let poses: Vec<Pose> = (0..parts.all.len()).map(pose).collect();
        let members = poses.iter().enumerate().map(|(part, pose)| {
            let Shape { triangles, bounds, is_convex, .. } = parts.shape(part);
            Member {
                part: part as u32,
                triangles: triangles.clone(),
                bounds: pose.around(*bounds),
                is_convex: *is_convex,
            }
        });
        let branches = Branches::new(&members.collect::<Vec<Member>>(), &triangles, &vertices);
        let body = Body { vertices, triangles, faces, strokes, branches };
        Ok(Mesh::new(Shared { origin, edges, tolerance, body, segments, kinds, parts, shells }, poses))
    }

    fn count_triangles(&mut self) {
        let before = |shape: u32| self.triangles.partition_point(|triangle| triangle.shape < shape);
        (0..)
            .zip(&mut self.parts.shapes)
            .for_each(|(number, shape)| shape.triangles = before(number)..before(number + 1));
    }

    /// Gives each copy geometry of its own, so that it can meet its neighbours.
    fn flatten(&mut self) {
        if self.parts.all.len() == self.parts.shapes.len() {
            return;
        }
        let mut flat = Self { vertices: self.vertices.clone(), parts: self.parts.clone(), ..Self::default() };
        flat.parts.shapes.clear();
        // Where each stored segment is now, as its original has it.
        let originals = self
            .parts
            .shapes
            .iter()
            .flat_map(|shape| (self.parts.all[shape.part as usize].first_source..).take(shape.segments.len()));
        let originals: Vec<u32> = originals.collect();
        for (number, part) in (0..).zip(&mut flat.parts.all) {
            let shape: &Shape = self.parts.shape(number as usize);
            let mut copies: hashbrown::HashMap<u32, u32> = hashbrown::HashMap::new();
            let mut vertex = |old: u32| match shape.part == number {
                true => old,
                false => *copies.entry(old).or_insert_with(|| {
                    flat.vertices.push(part.built_from_shape.transform_point3(self.vertices[old as usize]));
                    flat.vertices.len() as u32 - 1
                }),
            };
            let source = |old: u32| match shape.segments.contains(&old) {
                true => old - shape.segments.start + part.first_source,
                false => originals.get(old as usize).copied().filter(|_| shape.part == number).unwrap_or(NO_SOURCE),
            };
            flat.segments.extend(shape.segments.clone().map(|old| self.segments[old as usize].map(&mut vertex)));
            flat.lines.extend(self.lines_in(&shape.segments).iter().copied().map(source));
            flat.triangles.extend(self.triangles[shape.triangles.clone()].iter().map(|old| Triangle {
                corners: old.corners.map(&mut vertex),
                sources: old.sources.map(source),
                shape: number,
                role: old.role,
            }));
            let segments: Range<u32> = part.first_source..flat.segments.len() as u32;
            flat.parts.shapes.push(Shape { segments, ..Shape::new(number, 0) });
            (part.shape, part.built_from_shape) = (number, DAffine3::IDENTITY);
        }
        flat.triangles.retain(|triangle| super::triangles::has_area(triangle.points(&flat.vertices)));
        *self = flat;
    }

    fn lines_in(&self, segments: &Range<u32>) -> &[u32] {
        let [start, end]: [usize; 2] =
            [segments.start, segments.end].map(|at| self.lines.partition_point(|&line| line < at));
        &self.lines[start..end]
    }

    /// Puts neighbours together in memory: the triangles as a frame groups them, and the vertices as those use them.
    fn sort(&mut self) {
        self.triangles = branches::sorted(&self.triangles, &self.vertices);
        let mut numbers: Vec<Option<u32>> = vec![None; self.vertices.len()];
        let mut vertices: Vec<DVec3> = Vec::with_capacity(self.vertices.len());
        let corners = self.triangles.iter_mut().flat_map(|triangle| &mut triangle.corners);
        corners.chain(self.segments.as_flattened_mut()).for_each(|vertex| {
            *vertex = *numbers[*vertex as usize].get_or_insert_with(|| {
                vertices.push(self.vertices[*vertex as usize]);
                vertices.len() as u32 - 1
            });
        });
        self.vertices = vertices;
    }

    /// Most meshes need neither repair, and are joined up only once.
    fn tidy_and_choose(&mut self, edges: Edges, tolerance: f64) -> Found {
        let listed = |soup: &Self, shells: Shells| Found {
            drafts: listed::drafts(&soup.triangles, &soup.vertices, &soup.segments, &soup.parts.shapes, &shells),
            shells,
        };
        if edges.all && !edges.needs_seams() && !listed::are_slender(&self.triangles, &self.vertices) {
            return listed(self, Shells::default());
        }
        let [mut has_needles, mut has_seams]: [bool; 2] = [edges.needs_seams(); 2];
        loop {
            let surface = Surface::new(&self.vertices, &self.triangles, tolerance, edges.merges);
            let needles: Vec<usize> =
                if std::mem::take(&mut has_needles) { seams::needles(&surface) } else { Vec::new() };
            if !needles.is_empty() {
                needles.into_iter().for_each(|needle| self.triangles[needle].role = Role::Occluder);
                continue;
            }
            let shells = Shells::new(&surface);
            if let Some(Mended { triangles, successors }) =
                std::mem::take(&mut has_seams).then(|| seams::mend(&surface, &shells)).flatten()
            {
                self.segments.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = successors[*vertex as usize]);
                self.triangles = triangles;
                self.sort();
                continue;
            }
            if edges.all {
                return listed(self, shells);
            }
            let chooser = Chooser { edges, surface: &surface, shells: &shells };
            let mut drafts: Vec<Draft> =
                workers::gather(surface.joints.len(), |sides, drafts| chooser.choose(sides, drafts));
            let mut corners: Vec<DVec3> = Vec::new();
            if edges.merges {
                drafts = overlaps::bury(drafts, &surface, &shells, &mut corners);
            }
            self.vertices.extend(corners);
            return Found { drafts, shells };
        }
    }

    /// Gives each draft a source that has one kind and one part, and adds the segments that no triangle has.
    fn number(&mut self, drafts: Vec<Draft>, edges: Edges, kinds: &mut Vec<Option<LineKind>>) -> Vec<Stroke<u32>> {
        let mut strokes: Vec<Stroke<u32>> = Vec::with_capacity(drafts.len() + self.lines.len());
        let mut drafts = drafts.into_iter().peekable();
        self.lines.iter().for_each(|&line| kinds[line as usize] = Some(LineKind::Line));
        for number in 0..self.parts.shapes.len() {
            let own: Range<u32> = self.parts.shapes[number].segments.clone();
            let (first_stroke, first_extra): (usize, u32) = (strokes.len(), self.segments.len() as u32);
            while let Some(Draft { kind, mut stroke, .. }) = drafts.next_if(|draft| draft.shape as usize == number) {
                let segment: [u32; 2] =
                    self.segments.get(stroke.source as usize).copied().unwrap_or(stroke.ends.both());
                let taken: Option<Option<LineKind>> =
                    own.contains(&stroke.source).then(|| kinds[stroke.source as usize]);
                match taken {
                    Some(taken) if taken.is_none_or(|taken| taken == kind) => {
                        kinds[stroke.source as usize] = Some(kind)
                    }
                    _ => {
                        stroke.source = self.segments.len() as u32;
                        self.segments.push(segment);
                        kinds.push(Some(kind));
                    }
                }
                let part = |shape: u32| self.parts.shapes[shape as usize].part;
                stroke.rule.company = match stroke.rule.company {
                    Company::Any => Company::Any,
                    Company::With(shape) => Company::With(part(shape)),
                    Company::Without(shape) => Company::Without(part(shape)),
                };
                let is_whole: bool =
                    edges.all || stroke.ends.both() == segment || stroke.ends.both() == [segment[1], segment[0]];
                let ends: Ends<u32> = Ends { start: segment[0], end: segment[1] };
                strokes.push(if is_whole { Stroke { ends, ..stroke } } else { self.along(stroke, segment) });
            }
            for source in own {
                let kind: &mut Option<LineKind> = &mut kinds[source as usize];
                if *kind == Some(LineKind::Line) || edges.all && kind.is_none() {
                    kind.get_or_insert(LineKind::Edge);
                    strokes.push(Stroke::whole(source, self.segments[source as usize], Rule::LISTED));
                }
            }
            let shape: &mut Shape = &mut self.parts.shapes[number];
            (shape.strokes, shape.extras) = (first_stroke..strokes.len(), first_extra..self.segments.len() as u32);
        }
        let mut next = self.parts.input_count() as u32;
        for part in &mut self.parts.all {
            part.first_extra = next;
            next = next.saturating_add(self.parts.shapes[part.shape as usize].extras.len() as u32);
        }
        strokes
    }

    /// A stroke that is a part of `segment`, turned to run with it.
    fn along(&self, stroke: Stroke<u32>, segment: [u32; 2]) -> Stroke<u32> {
        let [start, end]: [DVec3; 2] = segment.map(|vertex| self.vertices[vertex as usize]);
        let t = |vertex: u32| {
            (self.vertices[vertex as usize] - start).dot(end - start) / start.distance_squared(end).max(1e-300)
        };
        let [a, b]: [u32; 2] = stroke.ends.both();
        let [start, end]: [u32; 2] = if t(a) <= t(b) { [a, b] } else { [b, a] };
        Stroke {
            ends: Ends { start, end },
            span: [start, end].map(|vertex| t(vertex).clamp(0.0, 1.0) as f32),
            ..stroke
        }
    }

    fn faces(&mut self, shells: &Shells) -> Vec<Face> {
        let mut faces: Vec<Face> = vec![bytemuck::Zeroable::zeroed(); self.triangles.len()];
        workers::each_chunk(&mut faces, |first, faces| {
            (first..)
                .zip(faces)
                .for_each(|(number, face)| *face = Face::new(self.triangles[number].points(&self.vertices)));
        });
        for (number, triangle) in self.triangles.iter().enumerate() {
            let Some(heart) = shells.heart(number) else { continue };
            let height: f64 = plane_of(triangle.points(&self.vertices)).dot(heart.extend(1.0));
            faces[number].outward = -height.signum() as f32;
            let thickness: &mut f64 = &mut self.parts.shapes[triangle.shape as usize].thickness;
            *thickness = thickness.min(height.abs());
        }
        faces
    }
}

struct Found {
    /// In order of shape.
    drafts: Vec<Draft>,
    shells: Shells,
}
