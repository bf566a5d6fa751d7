//! A model as the readers leave it.

use std::path::Path;

use glam::DVec3;

use super::{Camera, ReadError, ReadNotice, Reader};
use crate::MeshBuilder;

/// A start and an end.
pub(super) type Segment = [DVec3; 2];

#[derive(Clone, Debug)]
pub(super) struct PartStart {
    pub name: String,
    pub segment: usize,
}

/// A file's segments in f64, with its faces, parts and cameras.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(super) segments: Vec<Segment>,
    /// All of the model, once it has a face. Until then it is the `segments` and their `parts`.
    pub(super) mesh: Option<MeshBuilder>,
    pub(super) parts: Vec<PartStart>,
    pub(super) faces: usize,
    pub(super) cameras: Vec<Option<Camera>>,
    pub(super) typed_notices: Vec<ReadNotice>,
    /// The messages of the `typed_notices`.
    pub(super) notices: Vec<String>,
    pub(super) is_in_metres: bool,
}

impl Model {
    /// Reads a file. A [`Reader`] also takes bytes and streams, and overrules what is detected.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Reader::new().open(path)
    }

    /// Its lines and the edges of its faces, by source. One that is not finite keeps its number, and is never visible.
    pub fn segments(&self) -> &[[DVec3; 2]] {
        &self.segments
    }

    /// How many faces it has, counting those that parts share once.
    pub fn face_count(&self) -> usize {
        self.faces
    }

    /// Those of a glTF file, by number. One that is damaged is `None`.
    pub fn cameras(&self) -> &[Option<Camera>] {
        &self.cameras
    }

    /// What its user should know about how it was read: guesses that were made, and things that were left out.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The same notices, each with a [kind](ReadNotice::kind) that a program can match on.
    pub fn typed_notices(&self) -> &[ReadNotice] {
        &self.typed_notices
    }

    /// The usual unit of its format, in millimetres: a metre for glTF, and otherwise 1.
    pub fn unit_mm(&self) -> f64 {
        if self.is_in_metres { 1000.0 } else { 1.0 }
    }

    /// Adds the faces of `other`, which then hide lines and are not drawn.
    pub fn add_occluder(&mut self, other: &Self) {
        let mesh: &mut MeshBuilder = self.mesh();
        other.mesh.iter().flat_map(MeshBuilder::triangles).for_each(|corners| mesh.add_occluder(&corners));
        self.faces += other.faces;
    }

    /// Its parts, faces and lines, ready to [`build`](MeshBuilder::build).
    pub fn into_builder(mut self) -> MeshBuilder {
        std::mem::take(self.mesh())
    }

    /// The first call copies the segments into it.
    pub(super) fn mesh(&mut self) -> &mut MeshBuilder {
        self.mesh.get_or_insert_with(|| {
            let mut mesh = MeshBuilder::new();
            let mut parts = std::mem::take(&mut self.parts).into_iter().peekable();
            for (number, &[start, end]) in self.segments.iter().enumerate() {
                while let Some(part) = parts.next_if(|part| part.segment == number) {
                    mesh.start_part(part.name);
                }
                mesh.add_line(start, end);
            }
            parts.for_each(|part| _ = mesh.start_part(part.name));
            mesh
        })
    }
}
