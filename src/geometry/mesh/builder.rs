//! Gathers faces and lines, welds their vertices, and numbers their segments.

use std::{hash::BuildHasher, sync::Arc};

use glam::DVec3;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable, hash_table::Entry};

use super::{Edges, Face, Mesh, Shared, Triangle, tree::Tree, triangles};
use crate::geometry::{LinesError, Position, Positions};

/// Gathers the faces and lines of a [`Mesh`].
///
/// Segments are numbered from 0 as they are added. A face adds each edge that no earlier face has, unless its
/// length is zero. Vertices are the same where their coordinates are. A face with a NaN corner hides nothing.
#[derive(Clone, Debug, Default)]
pub struct MeshBuilder {
    vertices: Vec<DVec3>,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
    segments: Vec<[u32; 2]>,
    /// The source of each edge, by its key.
    edges: HashMap<u64, u32>,
    triangles: Vec<Triangle>,
    /// Those of the face in hand.
    corners: Vec<u32>,
    points: Vec<DVec3>,
}

pub(super) fn ordered([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// Hashers take whole numbers several times as fast as arrays.
fn key(point: DVec3) -> (u64, u64, u64) {
    // Adding zero makes -0 and 0 the same.
    (point + 0.0).to_array().map(f64::to_bits).into()
}

pub(super) fn edge_key(ends: [u32; 2]) -> u64 {
    let [low, high]: [u32; 2] = ordered(ends);
    u64::from(low) << 32 | u64::from(high)
}

impl MeshBuilder {
    /// A builder with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a polygon that hides lines, and whose edges may be drawn.
    pub fn add_face<P: Position>(&mut self, corners: &[P]) {
        self.add_polygon(Positions::new(corners), true);
        for place in 0..corners.len() {
            let next: usize = (place + 1) % corners.len();
            let ends: [u32; 2] = [self.corners[place], self.corners[next]];
            if self.points[place] != self.points[next]
                && self.edges.try_insert(edge_key(ends), self.segments.len() as u32).is_ok()
            {
                self.segments.push(ends);
            }
        }
    }

    /// Adds a polygon that hides lines, and has none of its own.
    pub fn add_occluder<P: Position>(&mut self, corners: &[P]) {
        self.add_polygon(Positions::new(corners), false);
    }

    /// Adds a segment that is drawn whatever [`Edges`] are chosen.
    pub fn add_line(&mut self, start: impl Into<DVec3>, end: impl Into<DVec3>) {
        let ends: [u32; 2] = [self.vertex(start.into()), self.vertex(end.into())];
        self.segments.push(ends);
    }

    /// The segments so far, by source.
    pub fn segments(&self) -> impl ExactSizeIterator<Item = [DVec3; 2]> {
        self.segments.iter().map(|ends| ends.map(|vertex| self.vertices[vertex as usize]))
    }

    /// Prepares the mesh, with its coordinates measured from a point among its vertices.
    pub fn build(self, edges: Edges) -> Result<Mesh, LinesError> {
        let sample = self.vertices.iter().step_by(self.vertices.len().div_ceil(1001).max(1));
        let mut sample: Vec<DVec3> = sample.copied().filter(|vertex| vertex.is_finite()).collect();
        let origin: [f64; 3] = [0, 1, 2].map(|axis| {
            sample.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
            sample.get(sample.len() / 2).map_or(0.0, |low| low[axis].midpoint(sample[(sample.len() - 1) / 2][axis]))
        });
        self.build_around(edges, origin)
    }

    /// The same, measured from `origin`. The f32 paths are sharpest close to it, so for a close look at a part of
    /// a huge mesh, give a point there.
    pub fn build_around(self, edges: Edges, origin: impl Into<DVec3>) -> Result<Mesh, LinesError> {
        let Self { mut vertices, segments, edges: sources, triangles, .. } = self;
        // The tree has two nodes for each triangle, and each may have three edges.
        crate::geometry::lines::element_count(vertices.len().max(segments.len() + 3 * triangles.len()))?;
        let origin: DVec3 = Some(origin.into()).filter(|origin| origin.is_finite()).unwrap_or_default();
        vertices.iter_mut().for_each(|vertex| *vertex -= origin);

        let corners = |triangle: &Triangle| triangle.corners.map(|vertex| vertices[vertex as usize]);
        let (tree, order): (Tree, Vec<u32>) = Tree::new(triangles.len(), |triangle| corners(&triangles[triangle]));
        let triangles: Vec<Triangle> = order.into_iter().map(|triangle| triangles[triangle as usize]).collect();
        let faces: Vec<Face> = triangles.iter().map(|triangle| Face::new(corners(triangle))).collect();
        let mut shared: Shared = Shared { origin, vertices, segments, chosen: Vec::new(), triangles, tree, faces };
        edges.choose(&mut shared, &sources);
        Ok(Mesh { share: 0..shared.chosen.len(), draws_sections: edges.sections, shared: Arc::new(shared) })
    }

    fn vertex(&mut self, point: DVec3) -> u32 {
        let Self { vertices, numbers, hasher, .. } = self;
        let is_same = |&vertex: &u32| key(vertices[vertex as usize]) == key(point);
        match numbers
            .entry(hasher.hash_one(key(point)), is_same, |&vertex| hasher.hash_one(key(vertices[vertex as usize])))
        {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                vertices.push(point);
                *entry.insert(vertices.len() as u32 - 1).get()
            }
        }
    }

    fn add_polygon(&mut self, positions: Positions<'_>, is_drawn: bool) {
        self.points.clear();
        self.corners.clear();
        for point in (0..positions.len() as u32).map(|place| positions.get(place)) {
            let vertex: u32 = self.vertex(point);
            self.points.push(point);
            self.corners.push(vertex);
        }
        triangles::split(&self.points, |places| {
            self.triangles.push(Triangle { corners: places.map(|place| self.corners[place]), is_drawn });
        });
    }
}
