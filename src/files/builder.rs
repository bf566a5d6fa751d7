//! What the readers add to, with the limits that hold for all of them.

use anyhow::{Context, Result, ensure};
use glam::{DAffine3, DVec3};

use super::{Model, ReadErrorKind, ReadNotice, ReadNoticeKind, Segment, model::PartStart};

pub const MAX_SEGMENTS: usize = 200_000_000;
/// With a small near distance, f32 could overflow on more than this.
const MAX_COORDINATE: f64 = 1e24;

/// A model has no mesh until it has a face, since lines alone need no welding.
#[derive(Default)]
pub struct ModelBuilder {
    pub model: Model,
    /// How many vertices or rows of points the file has, to explain a lack of segments.
    pub points: usize,
    /// A better reason for that lack.
    pub why_empty: Option<String>,
    /// While it is set, faces give their edges, and hide nothing.
    pub is_clear: bool,
    /// Those of the faces in hand.
    corners: Vec<u32>,
}

/// The mesh's number for each of a file's vertices that a face has used, so that each is welded once.
#[derive(Default)]
pub struct Welded(Vec<u32>);

const UNUSED: u32 = u32::MAX;

pub fn require_in_range(points: &[DVec3]) -> Result<()> {
    let size: f64 = points.iter().map(|point| point.abs().max_element()).fold(0.0, f64::max);
    ensure!(
        size <= MAX_COORDINATE || !points.iter().all(|point| point.is_finite()),
        ReadErrorKind::LimitExceeded.error(format!(
            "a coordinate's size is {size:e}, past the limit of {MAX_COORDINATE:e}; write NaN for a missing value"
        ))
    );
    Ok(())
}

impl ModelBuilder {
    fn require_room(&self, points: &[DVec3]) -> Result<()> {
        require_in_range(points)?;
        let count: usize = self.model.mesh.as_ref().map_or(self.model.segments.len(), |mesh| mesh.segments().len());
        ensure!(
            count.max(self.model.faces) < MAX_SEGMENTS,
            ReadErrorKind::LimitExceeded.error(format!("the model is past the limit of {MAX_SEGMENTS} segments"))
        );
        Ok(())
    }

    pub fn line(&mut self, start: DVec3, end: DVec3) -> Result<()> {
        self.require_room(&[start, end])?;
        match &mut self.model.mesh {
            Some(mesh) => mesh.add_line(start, end),
            None => {
                let segments: &mut Vec<Segment> = &mut self.model.segments;
                segments.try_reserve(1).with_context(|| {
                    ReadErrorKind::OutOfMemory.error(format!("there is no memory for over {} segments", segments.len()))
                })?;
                segments.push([start, end]);
            }
        }
        Ok(())
    }

    pub fn start_part(&mut self, name: &str) {
        match &mut self.model.mesh {
            Some(mesh) => _ = mesh.start_part(name),
            None => self.model.parts.push(PartStart { name: name.into(), segment: self.model.segments.len() }),
        }
    }

    pub fn copy(&mut self, name: &str, original: usize, transform: DAffine3) -> Result<()> {
        Ok(self.model.mesh().add_copy(name, original, transform).map(drop)?)
    }

    /// Each takes the next `sides` of the indices, and `point` gives a file's vertex.
    pub fn indexed_faces(
        &mut self,
        indices: &[u32],
        sides: usize,
        Welded(welded): &mut Welded,
        point: impl Fn(u32) -> Result<DVec3>,
    ) -> Result<()> {
        if self.is_clear {
            let corners = |face: &[u32]| face.iter().map(|&index| point(index)).collect::<Result<Vec<DVec3>>>();
            return indices.chunks(sides.max(1)).try_for_each(|face| self.face(&corners(face)?));
        }
        self.require_room(&[])?;
        self.corners.clear();
        for index in indices.iter().map(|&index| index as usize) {
            if welded.get(index).is_none_or(|&vertex| vertex == UNUSED) {
                // This fails for an index that the file has no vertex for, so the file bounds the table.
                let point: DVec3 = point(index as u32)?;
                self.require_room(&[point])?;
                welded.resize(welded.len().max(index + 1), UNUSED);
                welded[index] = self.model.mesh().add_vertex(point);
            }
            self.corners.push(welded[index]);
        }
        self.model.faces += indices.len() / sides.max(1);
        Ok(self.model.mesh().add_indexed_faces(&self.corners, sides)?)
    }

    pub fn polyline(&mut self, points: &[DVec3]) -> Result<()> {
        points.windows(2).try_for_each(|pair| self.line(pair[0], pair[1]))
    }

    /// Makes room for lines that are known to come.
    pub fn reserve(&mut self, lines: usize) -> Result<()> {
        self.model
            .segments
            .try_reserve(lines)
            .ok()
            .with_context(|| ReadErrorKind::OutOfMemory.error(format!("there is no memory for {lines} segments")))
    }

    /// One with two corners is a lone edge.
    pub fn face(&mut self, corners: &[DVec3]) -> Result<()> {
        self.require_room(corners)?;
        if self.is_clear {
            let edges = corners.iter().zip(corners.iter().cycle().skip(1));
            edges.for_each(|(&start, &end)| self.model.mesh().add_face(&[start, end]));
        } else {
            self.model.faces += 1;
            self.model.mesh().add_face(corners);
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

    /// Adds a notice, unless it has been given.
    pub fn notice(&mut self, kind: ReadNoticeKind, message: impl Into<String>) {
        let message: String = message.into();
        if !self.model.notices.contains(&message) {
            self.model.notices.push(message.clone());
            self.model.typed_notices.push(ReadNotice { kind, message });
        }
    }

    pub fn finish(mut self) -> Result<Model> {
        if let Some(count) = self.model.mesh.as_ref().map(|mesh| mesh.segments().len()) {
            self.model.segments.clear();
            self.reserve(count)?;
            self.model.segments.extend(self.model.mesh.iter().flat_map(|mesh| mesh.segments()));
        }
        let is_dropped = |[start, end]: &&Segment| !start.is_finite() || !end.is_finite();
        let dropped: usize = self.model.segments.iter().filter(is_dropped).count();
        if dropped > 0 {
            self.notice(
                ReadNoticeKind::MissingCoordinates,
                format!("segments dropped for a missing, NaN or infinite coordinate: {dropped}"),
            );
        }
        if self.model.segments.is_empty() {
            let reason: String = self.why_empty.take().unwrap_or_else(|| match self.points {
                0 => "the input has no geometry".into(),
                points => format!("the input has only points ({points}), and nothing joins them"),
            });
            self.notice(ReadNoticeKind::NoSegments, format!("no segments: {reason}"));
        }
        Ok(self.model)
    }
}
