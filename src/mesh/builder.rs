//! Gathers parts, faces and lines, welds their vertices, and numbers their segments.

use std::{hash::BuildHasher, ops::Range};

use glam::{DAffine3, DVec3};
use hashbrown::{DefaultHashBuilder, HashMap, HashTable, hash_table::Entry};
use prefetch_index::prefetch_index;

use super::{
    Edges, Mesh, NO_SOURCE, Role, Triangle,
    parts::{Part, Parts, Shape, require_finite},
    prepare::Soup,
    triangles,
};
use crate::{
    Error,
    geometry::{LinesError, Position, Positions, lines::element_count},
};

/// Files visit their vertices in any order, so those of later faces are fetched this many corners ahead.
const LOOKAHEAD: usize = 24;

/// Gathers the faces and lines of a [`Mesh`].
///
/// Segments are numbered from 0 as they are added. A face adds each edge that no earlier face has, unless its
/// length is zero. Vertices are the same where their coordinates are. A face with a NaN corner hides nothing.
#[derive(Clone, Debug, Default)]
pub struct MeshBuilder {
    soup: Soup,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
    /// By vertex. The edges that do not fit there go by hash.
    spokes: Vec<Spokes>,
    crowded: HashMap<[u32; 2], u32>,
    /// Those of the face in hand.
    corners: Vec<u32>,
    points: Vec<DVec3>,
}

/// Hashers take whole numbers several times as fast as arrays.
fn key(point: DVec3) -> (u64, u64, u64) {
    // Adding zero makes -0 and 0 the same.
    (point + 0.0).to_array().map(f64::to_bits).into()
}

pub(super) fn require_in_range(indices: &[u32], vertex_count: usize) -> Result<(), LinesError> {
    let vertex_count: u32 = element_count(vertex_count)?;
    let stray: Option<usize> = indices.iter().position(|&index| index >= vertex_count);
    stray.map_or(Ok(()), |place| Err(LinesError::IndexOutOfRange { place, index: indices[place], vertex_count }))
}

/// The first edges that a vertex is the higher end of. They fill one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Spokes {
    lower: [u32; 8],
    edges: [u32; 8],
}

impl MeshBuilder {
    /// A builder with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a part, which gets all that is added from now on, and returns its number.
    ///
    /// A part keeps its edges where it touches another, and can be moved or hidden by itself. What is added before the
    /// first call, or after a copy, is a part with no name.
    pub fn start_part(&mut self, name: impl Into<String>) -> usize {
        let Parts { all, shapes } = &mut self.soup.parts;
        shapes.push(Shape::new(all.len() as u32, self.soup.segments.len() as u32));
        let shape: u32 = shapes.len() as u32 - 1;
        self.push_part(name.into(), shape, DAffine3::IDENTITY)
    }

    /// Adds a part that shares the geometry of another, and returns its number. It has sources of its own.
    ///
    /// Its edges are chosen as the original's are, so a `transform` that stretches it does not change its creases.
    pub fn add_copy(&mut self, name: impl Into<String>, original: usize, transform: DAffine3) -> Result<usize, Error> {
        let Part { shape, built_from_shape, .. } = *self.soup.parts.require(original)?;
        element_count(self.soup.parts.input_count() + self.soup.parts.shape(original).segments.len())?;
        Ok(self.push_part(name.into(), shape, require_finite(transform * built_from_shape)?))
    }

    fn push_part(&mut self, name: String, shape: u32, built_from_shape: DAffine3) -> usize {
        let parts: &mut Parts = &mut self.soup.parts;
        let first_source = parts.input_count() as u32;
        parts.all.push(Part { name, shape, built_from_shape, first_source, first_extra: u32::MAX });
        parts.all.len() - 1
    }

    /// The number of the shape that is being added to.
    fn shape(&mut self) -> u32 {
        let Parts { all, shapes } = &self.soup.parts;
        if shapes.last().is_none_or(|shape| shape.part as usize + 1 != all.len()) {
            self.start_part("");
        }
        self.soup.parts.shapes.len() as u32 - 1
    }

    /// Adds a polygon that hides lines, and whose edges may be drawn.
    pub fn add_face<P: Position>(&mut self, corners: &[P]) {
        self.add_points(Positions::new(corners), Role::Drawn);
    }

    /// Adds faces that each take the next `sides` of these numbers from [`add_vertex`](Self::add_vertex). That is quicker
    /// where faces share their vertices.
    pub fn add_indexed_faces(&mut self, corners: &[u32], sides: usize) -> Result<(), LinesError> {
        require_in_range(corners, self.soup.vertices.len())?;
        let mut ahead = corners.iter().skip(LOOKAHEAD);
        for face in corners.chunks(sides.max(1)) {
            for &vertex in ahead.by_ref().take(sides) {
                prefetch_index(&self.spokes, vertex as usize);
                prefetch_index(&self.soup.vertices, vertex as usize);
            }
            self.add_polygon(face, Role::Drawn);
        }
        Ok(())
    }

    /// Adds a polygon that hides lines, and has none of its own.
    pub fn add_occluder<P: Position>(&mut self, corners: &[P]) {
        self.add_points(Positions::new(corners), Role::Occluder);
    }

    /// Adds a segment that is drawn whatever [`Edges`] are chosen.
    pub fn add_line(&mut self, start: impl Into<DVec3>, end: impl Into<DVec3>) {
        let ends: [u32; 2] = [self.add_vertex(start), self.add_vertex(end)];
        self.soup.lines.push(self.soup.segments.len() as u32);
        self.push_segment(ends);
    }

    /// The segments so far, by source.
    pub fn segments(&self) -> impl ExactSizeIterator<Item = [DVec3; 2]> {
        let Soup { parts, segments, vertices, .. } = &self.soup;
        let (mut part, mut stored): (usize, Range<u32>) = (usize::MAX, 0..0);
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

    /// The faces so far, copies included.
    #[cfg(feature = "files")]
    pub(crate) fn triangles(&self) -> impl Iterator<Item = [DVec3; 3]> {
        let Soup { parts, triangles, vertices, .. } = &self.soup;
        parts.all.iter().flat_map(move |&Part { shape, built_from_shape, .. }| {
            let [start, end]: [usize; 2] =
                [shape, shape + 1].map(|next| triangles.partition_point(|face| face.shape < next));
            let place = move |corner: DVec3| built_from_shape.transform_point3(corner);
            triangles[start..end].iter().map(move |triangle| triangle.points(vertices).map(place))
        })
    }

    /// Prepares the mesh, with its coordinates measured from a point among its vertices.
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

    /// The same, measured from `origin`. The f32 paths are sharpest close to it, so for a close look at a part of
    /// a huge mesh, give a point there.
    pub fn build_around(mut self, edges: Edges, origin: impl Into<DVec3>) -> Result<Mesh, LinesError> {
        let soup: Soup = std::mem::take(&mut self.soup);
        drop(self);
        soup.prepare(edges, Some(origin.into()).filter(|origin| origin.is_finite()).unwrap_or_default())
    }

    /// The number of the vertex at this point, for [`add_indexed_faces`](Self::add_indexed_faces).
    pub fn add_vertex(&mut self, point: impl Into<DVec3>) -> u32 {
        let point: DVec3 = point.into();
        let Self { soup: Soup { vertices, .. }, numbers, hasher, spokes, .. } = self;
        let is_same = |&vertex: &u32| key(vertices[vertex as usize]) == key(point);
        match numbers
            .entry(hasher.hash_one(key(point)), is_same, |&vertex| hasher.hash_one(key(vertices[vertex as usize])))
        {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                vertices.push(point);
                spokes.push(Spokes { lower: [NO_SOURCE; 8], edges: [NO_SOURCE; 8] });
                *entry.insert(vertices.len() as u32 - 1).get()
            }
        }
    }

    fn add_points(&mut self, positions: Positions<'_>, role: Role) {
        let mut corners: Vec<u32> = std::mem::take(&mut self.corners);
        corners.clear();
        corners.extend((0..positions.len() as u32).map(|place| self.add_vertex(positions.get(place))));
        self.add_polygon(&corners, role);
        self.corners = corners;
    }

    fn add_polygon(&mut self, corners: &[u32], role: Role) {
        let shape: u32 = self.shape();
        let mut sources: [u32; 3] = [NO_SOURCE; 3];
        for place in (0..corners.len()).filter(|_| role == Role::Drawn) {
            sources[place % 3] = self.add_edge([corners[place], corners[(place + 1) % corners.len()]]);
        }
        let Self { soup: Soup { vertices, triangles, .. }, points, .. } = self;
        points.clear();
        points.extend(corners.iter().map(|&vertex| vertices[vertex as usize]));
        let first: usize = triangles.len();
        triangles::split(points, |places| {
            triangles.push(Triangle { corners: places.map(|place| corners[place]), sources, shape, role });
        });
        let of_polygon: Range<usize> =
            if corners.len() > 3 && role == Role::Drawn { first..triangles.len() } else { 0..0 };
        for place in of_polygon {
            let triangle: Triangle = self.soup.triangles[place];
            self.soup.triangles[place].sources =
                [0, 1, 2].map(|side| self.find_edge(triangle.side(side)).unwrap_or(NO_SOURCE));
        }
    }

    fn find_edge(&self, [a, b]: [u32; 2]) -> Option<u32> {
        let Spokes { lower, edges } = &self.spokes[a.max(b) as usize];
        match lower.iter().position(|&vertex| vertex == a.min(b)) {
            None if lower[7] != NO_SOURCE => self.crowded.get(&[a.min(b), a.max(b)]).copied(),
            place => Some(edges[place?]),
        }
    }

    fn add_edge(&mut self, [a, b]: [u32; 2]) -> u32 {
        if a == b && !self.soup.vertices[a as usize].is_nan() {
            return NO_SOURCE;
        }
        self.find_edge([a, b]).unwrap_or_else(|| {
            let (edge, Spokes { lower, edges }) =
                (self.soup.segments.len() as u32, &mut self.spokes[a.max(b) as usize]);
            match lower.iter().position(|&vertex| vertex == NO_SOURCE) {
                Some(free) => (lower[free], edges[free]) = (a.min(b), edge),
                None => drop(self.crowded.insert([a.min(b), a.max(b)], edge)),
            }
            self.push_segment([a, b]);
            edge
        })
    }

    fn push_segment(&mut self, ends: [u32; 2]) {
        let shape: u32 = self.shape();
        self.soup.parts.shapes[shape as usize].segments.end += 1;
        self.soup.segments.push(ends);
    }
}
