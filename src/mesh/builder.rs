//! [`MeshBuilder`] collects parts, faces and lines. It welds identical vertices with a hash table, and gives each
//! distinct edge a source number.

use std::{hash::BuildHasher, ops::Range};

use glam::{DAffine3, DVec3};
use hashbrown::{DefaultHashBuilder, HashMap, HashTable, hash_table::Entry};
use prefetch_index::prefetch_index;

use super::{
    Edges, FaceRole, Mesh, MeshTriangle, NO_SOURCE,
    parts::{Part, PartShape, PartTable, require_finite},
    prepare::TriangleSoup,
    triangles,
};
use crate::{
    Error,
    geometry::{LinesError, PointKey, Position, Positions, lines::element_count},
};

/// Files index their vertices in any order, so vertex data is prefetched this many corners ahead.
const LOOKAHEAD: usize = 24;

/// Collects the faces and lines of a [`Mesh`].
///
/// Segments are numbered from 0 in the order that they are added, and that number is their source. A face adds each of
/// its edges that no earlier face has, except those of zero length. Vertices with equal coordinates are welded. A face
/// with a NaN corner hides nothing.
#[derive(Clone, Debug, Default)]
pub struct MeshBuilder {
    soup: TriangleSoup,
    /// The index of each vertex, hashed by its position.
    vertex_table: HashTable<u32>,
    hasher: DefaultHashBuilder,
    /// The edges at each vertex.
    vertex_edges: Vec<VertexEdges>,
    /// The edges that do not fit in `vertex_edges`, by their lower and higher vertex.
    overflow_edges: HashMap<[u32; 2], u32>,
    surface: u16,
    /// Scratch space for the vertex indices and the positions of the face that is being added.
    corners: Vec<u32>,
    points: Vec<DVec3>,
}

pub(super) fn require_in_range(indices: &[u32], vertex_count: usize) -> Result<(), LinesError> {
    let vertex_count: u32 = element_count(vertex_count)?;
    match indices.iter().position(|&index| index >= vertex_count) {
        Some(place) => Err(LinesError::IndexOutOfRange { place, index: indices[place], vertex_count }),
        None => Ok(()),
    }
}

/// The first eight edges whose higher-numbered end is one vertex. They fill one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct VertexEdges {
    other_ends: [u32; 8],
    edges: [u32; 8],
}

impl MeshBuilder {
    /// Creates an empty builder.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a new part and returns its index. Everything that is added from now on belongs to it.
    ///
    /// A part keeps its edges where it touches another, and can be moved or hidden by itself. Geometry that is added
    /// before the first call, or after a copy, goes into a part with no name.
    pub fn start_part(&mut self, name: impl Into<String>) -> usize {
        let PartTable { all, shapes } = &mut self.soup.parts;
        shapes.push(PartShape::new(all.len() as u32, self.soup.segments.len() as u32));
        let shape: u32 = shapes.len() as u32 - 1;
        self.push_part(name.into(), shape, DAffine3::IDENTITY)
    }

    /// Adds a part that shares the geometry of `original`, and returns its index. Its segments get sources of their
    /// own.
    ///
    /// Its edges are classified on the original, so a `transform` that stretches it does not change its creases.
    pub fn add_copy(&mut self, name: impl Into<String>, original: usize, transform: DAffine3) -> Result<usize, Error> {
        let Part { shape, built_from_shape, .. } = *self.soup.parts.require(original)?;
        element_count(self.soup.parts.input_count() + self.soup.parts.shape(original).segments.len())?;
        Ok(self.push_part(name.into(), shape, require_finite(transform * built_from_shape)?))
    }

    fn push_part(&mut self, name: String, shape: u32, built_from_shape: DAffine3) -> usize {
        let parts: &mut PartTable = &mut self.soup.parts;
        let first_source = parts.input_count() as u32;
        parts.all.push(Part { name, shape, built_from_shape, first_source, first_extra: u32::MAX });
        parts.all.len() - 1
    }

    /// The index of the shape that new geometry goes into. Starts an unnamed part if there is none.
    fn current_shape(&mut self) -> u32 {
        let PartTable { all, shapes } = &self.soup.parts;
        if shapes.last().is_none_or(|shape| shape.part as usize + 1 != all.len()) {
            self.start_part("");
        }
        self.soup.parts.shapes.len() as u32 - 1
    }

    /// Says which surface of a CAD model, such as a plane, a bore or a fillet, the faces from now on approximate.
    ///
    /// [`Edges::with_tangents`] draws the smooth edges where the number changes. So only surfaces that meet need
    /// different numbers. It is 0 at first.
    pub fn set_surface(&mut self, number: u16) {
        self.surface = number;
    }

    /// Adds a polygon that hides lines, and whose edges may be drawn.
    pub fn add_face<P: Position>(&mut self, corners: &[P]) {
        self.add_points(Positions::new(corners), FaceRole::Drawn);
    }

    /// Adds polygons of `sides` corners each. `corners` holds indices from [`add_vertex`](Self::add_vertex).
    ///
    /// This is faster than [`add_face`](Self::add_face) where faces share their vertices.
    pub fn add_indexed_faces(&mut self, corners: &[u32], sides: usize) -> Result<(), LinesError> {
        require_in_range(corners, self.soup.vertices.len())?;
        let mut ahead = corners.iter().skip(LOOKAHEAD);
        for face in corners.chunks(sides.max(1)) {
            for &vertex in ahead.by_ref().take(sides) {
                prefetch_index(&self.vertex_edges, vertex as usize);
                prefetch_index(&self.soup.vertices, vertex as usize);
            }
            self.add_polygon(face, FaceRole::Drawn);
        }
        Ok(())
    }

    /// Adds a polygon that hides lines, and whose edges are never drawn.
    pub fn add_occluder<P: Position>(&mut self, corners: &[P]) {
        self.add_points(Positions::new(corners), FaceRole::Occluder);
    }

    /// Adds a segment that is drawn whatever [`Edges`] are chosen.
    pub fn add_line(&mut self, start: impl Into<DVec3>, end: impl Into<DVec3>) {
        let ends: [u32; 2] = [self.add_vertex(start), self.add_vertex(end)];
        self.soup.lines.push(self.soup.segments.len() as u32);
        self.push_segment(ends);
    }

    /// The segments that have been added so far, in order of source.
    pub fn segments(&self) -> impl ExactSizeIterator<Item = [DVec3; 2]> {
        let TriangleSoup { parts, segments, vertices, .. } = &self.soup;
        let mut part = usize::MAX;
        let mut stored: Range<u32> = 0..0;
        (0..parts.input_count()).map(move |_| {
            while stored.is_empty() {
                part = part.wrapping_add(1);
                stored = parts.shape(part).segments.clone();
            }
            let [start, end]: [u32; 2] = segments[stored.next().unwrap_or(0) as usize];
            let ends: [DVec3; 2] = [vertices[start as usize], vertices[end as usize]];
            if parts.shape(part).part as usize == part {
                ends
            } else {
                ends.map(|end| parts.all[part].built_from_shape.transform_point3(end))
            }
        })
    }

    /// The triangles that have been added so far, including those of copies.
    #[cfg(feature = "files")]
    pub(crate) fn triangles(&self) -> impl Iterator<Item = super::PartTriangle> {
        let TriangleSoup { parts, triangles, vertices, .. } = &self.soup;
        parts.all.iter().enumerate().flat_map(move |(part, &Part { shape, built_from_shape, .. })| {
            let [start, end]: [usize; 2] =
                [shape, shape + 1].map(|next| triangles.partition_point(|face| face.shape < next));
            let own = triangles[start..end].iter().map(|triangle| triangle.points(vertices));
            own.map(move |corners| super::PartTriangle::transformed(part, corners, &built_from_shape))
        })
    }

    /// Builds the mesh. It stores its coordinates relative to the median of a sample of its vertices.
    pub fn build(self, edges: Edges) -> Result<Mesh, LinesError> {
        let vertices: &[DVec3] = &self.soup.vertices;
        let sample = vertices.iter().step_by(vertices.len().div_ceil(1001).max(1));
        let mut sample: Vec<DVec3> = sample.copied().filter(|vertex| vertex.is_finite()).collect();
        let origin: [f64; 3] = [0, 1, 2].map(|axis| {
            sample.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
            sample.get(sample.len() / 2).map_or(0.0, |low| low[axis].midpoint(sample[(sample.len() - 1) / 2][axis]))
        });
        self.build_around(edges, origin)
    }

    /// Builds the mesh, with its coordinates stored relative to `origin`.
    ///
    /// The f32 paths are most precise near that point, so for a close look at one area of a huge mesh, choose a point
    /// there.
    pub fn build_around(mut self, edges: Edges, origin: impl Into<DVec3>) -> Result<Mesh, LinesError> {
        let soup: TriangleSoup = std::mem::take(&mut self.soup);
        drop(self);
        soup.prepare(edges, Some(origin.into()).filter(|origin| origin.is_finite()).unwrap_or_default())
    }

    /// Adds a vertex unless there is one at this point already, and returns its index for
    /// [`add_indexed_faces`](Self::add_indexed_faces).
    pub fn add_vertex(&mut self, point: impl Into<DVec3>) -> u32 {
        let point: DVec3 = point.into();
        let Self { soup: TriangleSoup { vertices, .. }, vertex_table, hasher, vertex_edges, .. } = self;
        let key = PointKey::new(point);
        let key_of = |vertex: &u32| PointKey::new(vertices[*vertex as usize]);
        match vertex_table.entry(
            hasher.hash_one(key),
            |vertex| key_of(vertex) == key,
            |vertex| hasher.hash_one(key_of(vertex)),
        ) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                vertices.push(point);
                vertex_edges.push(VertexEdges { other_ends: [NO_SOURCE; 8], edges: [NO_SOURCE; 8] });
                *entry.insert(vertices.len() as u32 - 1).get()
            }
        }
    }

    fn add_points(&mut self, positions: Positions<'_>, role: FaceRole) {
        let mut corners: Vec<u32> = std::mem::take(&mut self.corners);
        corners.clear();
        corners.extend((0..positions.len() as u32).map(|index| self.add_vertex(positions.get(index))));
        self.add_polygon(&corners, role);
        self.corners = corners;
    }

    fn add_polygon(&mut self, corners: &[u32], role: FaceRole) {
        let shape: u32 = self.current_shape();
        let mut sources: [u32; 3] = [NO_SOURCE; 3];
        if role == FaceRole::Drawn {
            for index in 0..corners.len() {
                sources[index % 3] = self.add_edge([corners[index], corners[(index + 1) % corners.len()]]);
            }
        }
        let Self { soup: TriangleSoup { vertices, triangles, .. }, points, surface, .. } = self;
        points.clear();
        points.extend(corners.iter().map(|&vertex| vertices[vertex as usize]));
        let first: usize = triangles.len();
        triangles::triangulate(points, |indices| {
            triangles.push(MeshTriangle {
                corners: indices.map(|index| corners[index]),
                sources,
                shape,
                surface: *surface,
                role,
            });
        });
        if corners.len() <= 3 || role != FaceRole::Drawn {
            return;
        }
        // Only those sides of the triangles that are edges of the input have a source.
        for index in first..triangles.len() {
            let triangle: MeshTriangle = self.soup.triangles[index];
            self.soup.triangles[index].sources =
                [0, 1, 2].map(|side| self.find_edge(triangle.side(side)).unwrap_or(NO_SOURCE));
        }
    }

    fn find_edge(&self, [a, b]: [u32; 2]) -> Option<u32> {
        let VertexEdges { other_ends, edges } = &self.vertex_edges[a.max(b) as usize];
        match other_ends.iter().position(|&vertex| vertex == a.min(b)) {
            None if other_ends[7] != NO_SOURCE => self.overflow_edges.get(&[a.min(b), a.max(b)]).copied(),
            index => Some(edges[index?]),
        }
    }

    fn add_edge(&mut self, [a, b]: [u32; 2]) -> u32 {
        if a == b && !self.soup.vertices[a as usize].is_nan() {
            return NO_SOURCE;
        }
        if let Some(edge) = self.find_edge([a, b]) {
            return edge;
        }
        let edge = self.soup.segments.len() as u32;
        let VertexEdges { other_ends, edges } = &mut self.vertex_edges[a.max(b) as usize];
        if let Some(free) = other_ends.iter().position(|&vertex| vertex == NO_SOURCE) {
            other_ends[free] = a.min(b);
            edges[free] = edge;
        } else {
            self.overflow_edges.insert([a.min(b), a.max(b)], edge);
        }
        self.push_segment([a, b]);
        edge
    }

    fn push_segment(&mut self, ends: [u32; 2]) {
        let shape: u32 = self.current_shape();
        self.soup.parts.shapes[shape as usize].segments.end += 1;
        self.soup.segments.push(ends);
    }
}
