//! Collects the lines, faces and notices that a reader finds into a [`Model`], and enforces the limits that all formats
//! share.

use anyhow::{Context, Result, ensure};
use glam::{DAffine3, DVec3};

use super::{Model, ModelSegment, ReadErrorKind, ReadNotice, ReadNoticeKind, model::PartStart};

pub const MAX_SEGMENTS: usize = 200_000_000;
/// The largest size of a coordinate. Beyond it, f32 could overflow when the near distance is small.
const MAX_COORDINATE: f64 = 1e24;

/// A model that is being read. Until the first face it is a plain list of segments, since lines alone need no welding.
#[derive(Default)]
pub struct ModelBuilder {
    pub model: Model,
    /// How many vertices or rows of points the file has, for the notice that it has no segments.
    pub point_count: usize,
    /// A more exact reason for having no segments, if the reader knows one.
    pub empty_reason: Option<String>,
    /// While this is set, new faces add their edges but hide nothing.
    pub is_transparent: bool,
    /// Scratch space for the mesh indices of the faces that are being added.
    corners: Vec<u32>,
}

/// Maps a file's vertex indices to the mesh's, so that each vertex is welded only once.
#[derive(Default)]
pub struct WeldMap(Vec<u32>);

const NOT_WELDED: u32 = u32::MAX;

/// Refuses a coordinate that is too large, unless one is NaN or infinite, in which case nothing is drawn anyway.
#[inline]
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
    fn require_within_limits(&self, points: &[DVec3]) -> Result<()> {
        require_in_range(points)?;
        let count: usize = self.model.mesh.as_ref().map_or(self.model.segments.len(), |mesh| mesh.segments().len());
        ensure!(
            count.max(self.model.face_count) < MAX_SEGMENTS,
            ReadErrorKind::LimitExceeded.error(format!("the model is past the limit of {MAX_SEGMENTS} segments"))
        );
        Ok(())
    }

    pub fn add_line(&mut self, start: DVec3, end: DVec3) -> Result<()> {
        self.require_within_limits(&[start, end])?;
        match &mut self.model.mesh {
            Some(mesh) => mesh.add_line(start, end),
            None => {
                let segments: &mut Vec<ModelSegment> = &mut self.model.segments;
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
            None => self.model.parts.push(PartStart { name: name.into(), first_segment: self.model.segments.len() }),
        }
    }

    /// Adds a part that shares the geometry of the earlier part `original`.
    pub fn add_copy(&mut self, name: &str, original: usize, transform: DAffine3) -> Result<()> {
        self.model.mesh().add_copy(name, original, transform)?;
        Ok(())
    }

    /// Adds a face for every `corners_per_face` indices. `point` looks up a vertex of the file.
    pub fn add_indexed_faces(
        &mut self,
        indices: &[u32],
        corners_per_face: usize,
        WeldMap(weld_map): &mut WeldMap,
        point: impl Fn(u32) -> Result<DVec3>,
    ) -> Result<()> {
        if self.is_transparent {
            for face in indices.chunks(corners_per_face.max(1)) {
                let corners: Vec<DVec3> = face.iter().map(|&index| point(index)).collect::<Result<_>>()?;
                self.add_face(&corners)?;
            }
            return Ok(());
        }
        self.require_within_limits(&[])?;
        self.corners.clear();
        for index in indices.iter().map(|&index| index as usize) {
            if weld_map.get(index).is_none_or(|&vertex| vertex == NOT_WELDED) {
                // This fails for an index past the file's vertices, so the map cannot grow larger than the file.
                let point: DVec3 = point(index as u32)?;
                require_in_range(&[point])?;
                if weld_map.len() <= index {
                    weld_map.resize(index + 1, NOT_WELDED);
                }
                weld_map[index] = self.model.mesh().add_vertex(point);
            }
            self.corners.push(weld_map[index]);
        }
        self.model.face_count += indices.len() / corners_per_face.max(1);
        Ok(self.model.mesh().add_indexed_faces(&self.corners, corners_per_face)?)
    }

    pub fn add_polyline(&mut self, points: &[DVec3]) -> Result<()> {
        points.windows(2).try_for_each(|pair| self.add_line(pair[0], pair[1]))
    }

    /// Allocates memory for this many more lines.
    pub fn reserve(&mut self, lines: usize) -> Result<()> {
        self.model
            .segments
            .try_reserve(lines)
            .ok()
            .with_context(|| ReadErrorKind::OutOfMemory.error(format!("there is no memory for {lines} segments")))
    }

    /// Adds a polygon. One with two corners is a single edge.
    pub fn add_face(&mut self, corners: &[DVec3]) -> Result<()> {
        self.require_within_limits(corners)?;
        if self.is_transparent {
            for (&start, &end) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                self.model.mesh().add_face(&[start, end]);
            }
        } else {
            self.model.face_count += 1;
            self.model.mesh().add_face(corners);
        }
        Ok(())
    }

    /// Adds a triangle for every three consecutive corners.
    pub fn add_triangle_strip(&mut self, corners: &[DVec3]) -> Result<()> {
        // Exporters stitch strips together with degenerate triangles, whose edges are not part of the model.
        corners
            .windows(3)
            .filter(|corner| corner[0] != corner[1] && corner[1] != corner[2] && corner[0] != corner[2])
            .try_for_each(|triangle| self.add_face(triangle))
    }

    /// Adds a notice, unless there is already one with the same message.
    pub fn add_notice(&mut self, kind: ReadNoticeKind, message: impl Into<String>) {
        let message: String = message.into();
        if !self.model.notices.contains(&message) {
            self.model.notices.push(message.clone());
            self.model.typed_notices.push(ReadNotice { kind, message });
        }
    }

    /// Returns the model, with notices for any segments that are not finite, or for having none.
    pub fn finish(mut self) -> Result<Model> {
        if let Some(count) = self.model.mesh.as_ref().map(|mesh| mesh.segments().len()) {
            self.model.segments.clear();
            self.reserve(count)?;
            if let Some(mesh) = &self.model.mesh {
                self.model.segments.extend(mesh.segments());
            }
        }
        let is_dropped = |[start, end]: &&ModelSegment| !start.is_finite() || !end.is_finite();
        let dropped: usize = self.model.segments.iter().filter(is_dropped).count();
        if dropped > 0 {
            self.add_notice(
                ReadNoticeKind::MissingCoordinates,
                format!("segments dropped for a missing, NaN or infinite coordinate: {dropped}"),
            );
        }
        if self.model.segments.is_empty() {
            let reason: String = self.empty_reason.take().unwrap_or_else(|| match self.point_count {
                0 => "the input has no geometry".into(),
                points => format!("the input has only points ({points}), and nothing joins them"),
            });
            self.add_notice(ReadNoticeKind::NoSegments, format!("no segments: {reason}"));
        }
        Ok(self.model)
    }
}
