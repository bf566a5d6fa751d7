//! The result of reading a file: segments, faces, parts, cameras and notices.

use std::path::Path;

use glam::DVec3;

use super::{Camera, ReadError, ReadNotice, Reader};
use crate::{MeshBuilder, PartTriangle};

/// The start and the end of a segment.
pub(super) type ModelSegment = [DVec3; 2];

/// Where a named part begins in a model that has no faces.
#[derive(Clone, Debug)]
pub(super) struct PartStart {
    pub name: String,
    pub first_segment: usize,
}

/// The geometry of a file in f64, with its parts and cameras. Clip its [`segments`](Self::segments), or make a mesh of
/// it with [`into_builder`](Self::into_builder) to remove hidden lines.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(super) segments: Vec<ModelSegment>,
    /// The whole model, once it has a face. Until then, the model is the `segments` and their `parts`.
    pub(super) mesh: Option<MeshBuilder>,
    pub(super) parts: Vec<PartStart>,
    pub(super) face_count: usize,
    pub(super) cameras: Vec<Option<Camera>>,
    pub(super) typed_notices: Vec<ReadNotice>,
    /// The messages of the `typed_notices`.
    pub(super) notices: Vec<String>,
    pub(super) is_in_metres: bool,
    pub(super) is_z_up: bool,
}

impl Model {
    /// Reads a file. Use a [`Reader`] to read bytes or a stream, or to set options.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Reader::new().open(path)
    }

    /// Its lines and the edges of its faces, in the order of their source indices. A segment that is not finite keeps
    /// its index, and is never visible.
    pub fn segments(&self) -> &[[DVec3; 2]] {
        &self.segments
    }

    /// How many faces it has. Faces that several parts share are counted once.
    pub fn face_count(&self) -> usize {
        self.face_count
    }

    /// Its faces as triangles, part by part, with each copy of a part in its place. The parts are numbered as in a mesh
    /// that is built from it.
    pub fn triangles(&self) -> impl Iterator<Item = PartTriangle> {
        self.mesh.iter().flat_map(MeshBuilder::triangles)
    }

    /// The cameras of a glTF file, in the file's order. A damaged one is `None`.
    pub fn cameras(&self) -> &[Option<Camera>] {
        &self.cameras
    }

    /// Messages for the user about how the file was read: guesses that were made, and things that were left out.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The same notices, each with a [kind](ReadNotice::kind) that a program can match on.
    pub fn typed_notices(&self) -> &[ReadNotice] {
        &self.typed_notices
    }

    /// The length of the format's usual unit, in millimetres: 1000 for glTF, which is in metres, and otherwise 1.
    pub fn unit_mm(&self) -> f64 {
        if self.is_in_metres { 1000.0 } else { 1.0 }
    }

    /// The format's usual up direction: +Z for STL, which comes from CAD programs and goes to printers, and otherwise +Y.
    pub fn up(&self) -> DVec3 {
        if self.is_z_up { DVec3::Z } else { DVec3::Y }
    }

    /// Adds the faces of `other`, which then hide lines and are not drawn.
    pub fn add_occluder(&mut self, other: &Self) {
        let mesh: &mut MeshBuilder = self.mesh();
        for triangle in other.triangles() {
            mesh.add_occluder(&triangle.corners);
        }
        self.face_count += other.face_count;
    }

    /// Its parts, faces and lines, ready to [`build`](MeshBuilder::build).
    pub fn into_builder(mut self) -> MeshBuilder {
        std::mem::take(self.mesh())
    }

    /// The model as a mesh builder. The first call creates it from the segments and parts.
    pub(super) fn mesh(&mut self) -> &mut MeshBuilder {
        self.mesh.get_or_insert_with(|| {
            let mut mesh = MeshBuilder::new();
            let mut parts = std::mem::take(&mut self.parts).into_iter().peekable();
            for (index, &[start, end]) in self.segments.iter().enumerate() {
                while let Some(part) = parts.next_if(|part| part.first_segment == index) {
                    mesh.start_part(part.name);
                }
                mesh.add_line(start, end);
            }
            for part in parts {
                mesh.start_part(part.name);
            }
            mesh
        })
    }
}
