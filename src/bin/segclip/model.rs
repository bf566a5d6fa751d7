//! A model as the readers leave it: segments in f64, in source order.

use std::hash::BuildHasher;

use anyhow::{Context, Result, ensure};
use hashbrown::{DefaultHashBuilder, HashTable, hash_table::Entry};
use segclip::{
    MeshBuilder,
    glam::{DAffine3, DVec3},
};

use crate::lens::FileCamera;

pub const MAX_SEGMENTS: usize = 200_000_000;
/// With a small near distance, f32 could overflow on more than this.
const MAX_COORDINATE: f64 = 1e24;

/// A start and an end.
pub type Segment = [DVec3; 2];

#[derive(Debug, Default)]
pub struct Model {
    pub segments: Vec<Segment>,
    /// How many vertices or rows of points the file had, to explain a lack of segments.
    pub points: usize,
    /// What the user should know about how the file was read.
    pub notices: Vec<String>,
    pub cameras: Vec<FileCamera>,
    /// The same segments with their faces, where those are wanted.
    pub mesh: Option<MeshBuilder>,
    /// How many faces that has.
    pub faces: usize,
    /// The least and the greatest coordinates of the faces that only hide.
    pub occluder_box: Option<[DVec3; 2]>,
}

/// A segment that is not finite keeps its number, but is never visible.
pub fn is_finite(segment: &Segment) -> bool {
    segment[0].is_finite() && segment[1].is_finite()
}

/// Gathers segments, and gives each face edge only once.
#[derive(Default)]
pub struct ModelBuilder {
    pub model: Model,
    /// The places in `segments` of the face edges.
    edges: HashTable<Edge>,
    hasher: DefaultHashBuilder,
    /// Whether the file only adds faces that hide.
    is_occluder: bool,
    /// Those of the faces in hand.
    corners: Vec<u32>,
    points: Vec<DVec3>,
}

/// The mesh's number for each of a file's vertices that a face has used, so that each is welded once.
#[derive(Default)]
pub struct Welded(Vec<u32>);

const UNUSED: u32 = u32::MAX;

/// With its hash at hand, the table can grow without visiting the segments.
struct Edge {
    place: u32,
    hash: u32,
}

/// The same for an edge in either direction, and for -0 and 0.
fn edge_key(segment: Segment) -> [[u64; 3]; 2] {
    let [a, b]: [[u64; 3]; 2] = segment.map(|end| (end + 0.0).to_array().map(f64::to_bits));
    [a.min(b), a.max(b)]
}

fn widen(hash: u32) -> u64 {
    u64::from(hash) * 0x1_0000_0001
}

impl ModelBuilder {
    /// It keeps faces too.
    pub fn for_mesh() -> Self {
        Self { model: Model { mesh: Some(MeshBuilder::new()), ..Model::default() }, ..Self::default() }
    }

    /// It adds faces to the mesh of `model`.
    pub fn for_occluder(model: &mut Model) -> Self {
        let model: Model = Model { mesh: model.mesh.take(), occluder_box: model.occluder_box, ..Model::default() };
        Self { model, is_occluder: true, ..Self::default() }
    }

    fn require_room(&self, points: &[DVec3]) -> Result<()> {
        let size: f64 = points.iter().map(|point| point.abs().max_element()).fold(0.0, f64::max);
        ensure!(
            size <= MAX_COORDINATE || !points.iter().all(|point| point.is_finite()),
            "a coordinate's size is {size:e}, past the limit of {MAX_COORDINATE:e}; write NaN for a missing value"
        );
        let count: usize = self.model.mesh.as_ref().map_or(self.model.segments.len(), |mesh| mesh.segments().len());
        ensure!(count.max(self.model.faces) < MAX_SEGMENTS, "the model is past the limit of {MAX_SEGMENTS} segments");
        Ok(())
    }

    pub fn line(&mut self, start: DVec3, end: DVec3) -> Result<()> {
        self.require_room(&[start, end])?;
        match &mut self.model.mesh {
            _ if self.is_occluder => {}
            Some(mesh) => mesh.add_line(start, end),
            None => {
                let segments: &mut Vec<Segment> = &mut self.model.segments;
                segments
                    .try_reserve(1)
                    .with_context(|| format!("there is no memory for over {} segments", segments.len()))?;
                segments.push([start, end]);
            }
        }
        Ok(())
    }

    pub fn keeps_parts(&self) -> bool {
        self.model.mesh.is_some() && !self.is_occluder
    }

    /// Starts one, and returns its number.
    pub fn part(&mut self, name: &str) -> usize {
        self.model.mesh.as_mut().filter(|_| !self.is_occluder).map_or(0, |mesh| mesh.start_part(name))
    }

    pub fn copy(&mut self, name: &str, original: usize, transform: DAffine3) -> Result<usize> {
        Ok(self.model.mesh.as_mut().map_or(Ok(0), |mesh| mesh.add_copy(name, original, transform))?)
    }

    /// Each takes the next `sides` of the indices, and `point` gives a file's vertex.
    pub fn indexed_faces(
        &mut self,
        indices: &[u32],
        sides: usize,
        Welded(welded): &mut Welded,
        point: impl Fn(u32) -> Result<DVec3>,
    ) -> Result<()> {
        if !self.keeps_parts() || indices.iter().any(|&index| index as usize > MAX_SEGMENTS) {
            let mut points: Vec<DVec3> = std::mem::take(&mut self.points);
            for face in indices.chunks(sides.max(1)) {
                points.clear();
                face.iter().try_for_each(|&index| point(index).map(|point| points.push(point)))?;
                self.face(&points)?;
            }
            self.points = points;
            return Ok(());
        }
        self.require_room(&[])?;
        self.corners.clear();
        for index in indices.iter().map(|&index| index as usize) {
            if welded.get(index).is_none_or(|&vertex| vertex == UNUSED) {
                let point: DVec3 = point(index as u32)?;
                self.require_room(&[point])?;
                welded.resize(welded.len().max(index + 1), UNUSED);
                welded[index] = self.model.mesh.as_mut().map_or(UNUSED, |mesh| mesh.add_vertex(point));
            }
            self.corners.push(welded[index]);
        }
        self.model.faces += indices.len() / sides.max(1);
        Ok(self.model.mesh.iter_mut().try_for_each(|mesh| mesh.add_indexed_faces(&self.corners, sides))?)
    }

    pub fn polyline(&mut self, points: &[DVec3]) -> Result<()> {
        points.windows(2).try_for_each(|pair| self.line(pair[0], pair[1]))
    }

    /// Makes room for lines that are known to come.
    pub fn reserve(&mut self, lines: usize) -> Result<()> {
        self.model.segments.try_reserve(lines).ok().with_context(|| format!("there is no memory for {lines} segments"))
    }

    /// One with two corners is a lone edge.
    pub fn face(&mut self, corners: &[DVec3]) -> Result<()> {
        if self.model.mesh.is_some() {
            self.require_room(corners)?;
        }
        if let Model { mesh: Some(mesh), faces, occluder_box, .. } = &mut self.model {
            *faces += 1;
            if !self.is_occluder {
                mesh.add_face(corners);
                return Ok(());
            }
            mesh.add_occluder(corners);
            for &corner in corners.iter().filter(|corner| corner.is_finite()) {
                let [min, max]: [DVec3; 2] = occluder_box.unwrap_or([corner; 2]);
                *occluder_box = Some([min.min(corner), max.max(corner)]);
            }
            return Ok(());
        }
        for (place, &start) in corners.iter().enumerate() {
            let end: DVec3 = corners[(place + 1) % corners.len()];
            if start != end && self.is_new_edge([start, end]) {
                self.line(start, end)?;
            }
        }
        Ok(())
    }

    /// Triangles that each share an edge with the one before.
    pub fn triangle_strip(&mut self, corners: &[DVec3]) -> Result<()> {
        // Strips are stitched together by triangles of no area, whose edges are not the model's.
        corners
            .windows(3)
            .filter(|corner| corner[0] != corner[1] && corner[1] != corner[2] && corner[0] != corner[2])
            .try_for_each(|triangle| self.face(triangle))
    }

    /// If so, the edge is noted as the next segment.
    fn is_new_edge(&mut self, segment: Segment) -> bool {
        let segments: &[Segment] = &self.model.segments;
        let key: [[u64; 3]; 2] = edge_key(segment);
        let hash: u32 = self.hasher.hash_one(key) as u32;
        let same = |edge: &Edge| -> bool { edge.hash == hash && edge_key(segments[edge.place as usize]) == key };
        match self.edges.entry(widen(hash), same, |edge| widen(edge.hash)) {
            Entry::Occupied(_) => false,
            Entry::Vacant(slot) => {
                slot.insert(Edge { place: segments.len() as u32, hash });
                true
            }
        }
    }

    /// Adds a notice, unless it has been given.
    pub fn notice(&mut self, text: impl Into<String>) {
        let text: String = text.into();
        if !self.model.notices.contains(&text) {
            self.model.notices.push(text);
        }
    }

    pub fn finish(mut self) -> Model {
        if self.is_occluder {
            if self.model.faces == 0 {
                self.notice("it has no faces, so it hides nothing");
            }
            return self.model;
        }
        if let Some(mesh) = &self.model.mesh {
            self.model.segments.extend(mesh.segments());
        }
        let dropped: usize = self.model.segments.iter().filter(|segment| !is_finite(segment)).count();
        if dropped > 0 {
            self.notice(format!("segments dropped for a missing, NaN or infinite coordinate: {dropped}"));
        }
        if self.model.segments.is_empty() {
            self.notice(match self.model.points {
                0 => "no segments: the input has no geometry".into(),
                points => format!("no segments: the input has only points ({points}), and nothing joins them"),
            });
        }
        self.model
    }
}
