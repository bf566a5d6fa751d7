//! Numbers the surfaces of a glTF mesh, whose borders are its tangent edges.
//!
//! Each primitive is a surface. Open CASCADE, on which most converters of STEP are built, may put all the surfaces of a
//! solid in one primitive. It then gives each a range of vertices of its own.

use super::document::GltfDocument;
use crate::files::builder::ModelBuilder;

/// Gives the surfaces of one mesh their numbers.
pub struct SurfaceCounter {
    number: u16,
    is_from_open_cascade: bool,
}

impl SurfaceCounter {
    pub fn new(document: &GltfDocument) -> Self {
        let is_from_open_cascade: bool =
            document.asset.valid().is_some_and(|asset| asset.generator.starts_with("Open CASCADE"));
        Self { number: 0, is_from_open_cascade }
    }

    pub fn start_next(&mut self, builder: &mut ModelBuilder) {
        self.number = self.number.wrapping_add(1);
        builder.model.mesh().set_surface(self.number);
    }

    /// Splits the indices of a list of triangles into those of each surface.
    pub fn split<'a>(&self, indices: &'a [u32]) -> Vec<&'a [u32]> {
        if !self.is_from_open_cascade {
            return vec![indices];
        }
        // The lowest index from each place on. A surface ends where that is above all the indices before.
        let mut lowest_after: Vec<u32> = indices.into();
        for place in (1..indices.len()).rev() {
            lowest_after[place - 1] = lowest_after[place - 1].min(lowest_after[place]);
        }
        let mut surfaces: Vec<&[u32]> = Vec::new();
        let mut start: usize = 0;
        let mut highest: u32 = 0;
        for (end, &index) in (1..).zip(indices) {
            highest = highest.max(index);
            if end % 3 == 0 && lowest_after.get(end).is_none_or(|&lowest| lowest > highest) {
                surfaces.push(&indices[std::mem::replace(&mut start, end)..end]);
            }
        }
        surfaces
    }
}
