//! Looks up the kind of line, and the part, that each source in a drawing stands for.

use std::sync::Arc;

use super::{LineKind, MeshData, section::SectionGeometry};

/// Maps the sources of a [`Mesh`](super::Mesh)'s pieces to their kinds and parts, for one view.
/// [`Mesh::legend`](super::Mesh::legend) makes it.
#[derive(Clone, Debug)]
pub struct Legend {
    pub(super) shared: Arc<MeshData>,
    pub(super) section: Arc<SectionGeometry>,
}

impl Legend {
    /// Why the line is drawn, or `None` if it is never drawn.
    pub fn kind(&self, source: u32) -> Option<LineKind> {
        match self.shared.parts.locate(source) {
            Some((_, stored)) => self.shared.kinds[stored],
            None => Some(self.section.outline_kinds[self.outline_index(source)?]),
        }
    }

    /// The solid that the line goes around, if it is a section.
    #[cfg(feature = "sheet")]
    pub(crate) fn cut_solid(&self, source: u32) -> Option<super::section::SolidId> {
        let outline: usize = self.outline_index(source)?;
        (self.section.outline_kinds[outline] == LineKind::Section).then(|| self.section.outline_solids[outline])
    }

    fn outline_index(&self, source: u32) -> Option<usize> {
        let outline: usize = source.checked_sub(self.shared.source_count())? as usize;
        (outline < self.section.outline_kinds.len()).then_some(outline)
    }

    /// The index of the part that the line is on.
    pub fn part(&self, source: u32) -> Option<usize> {
        match source.checked_sub(self.shared.source_count()) {
            Some(outline) => self.section.outline_parts.get(outline as usize).map(|&part| part as usize),
            None => self.shared.parts.locate(source).map(|(part, _)| part),
        }
    }

    /// The parts that a section plane cuts along lines that form no closed loop, and so get no cap there.
    pub fn open_parts(&self) -> &[usize] {
        &self.section.open_parts
    }
}
