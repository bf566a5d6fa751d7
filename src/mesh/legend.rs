//! What the sources in a drawing stand for.

use std::sync::Arc;

use super::{LineKind, Shared, cut::Cut};

/// What the sources of a [`Mesh`](super::Mesh)'s pieces stand for in one view. [`Mesh::legend`](super::Mesh::legend) makes it.
#[derive(Clone, Debug)]
pub struct Legend {
    pub(super) shared: Arc<Shared>,
    pub(crate) cut: Arc<Cut>,
}

impl Legend {
    /// Why the line is drawn. It is `None` if it never is.
    pub fn kind(&self, source: u32) -> Option<LineKind> {
        match self.shared.parts.locate(source) {
            Some((_, stored)) => self.shared.kinds[stored],
            None => self.part(source).map(|_| LineKind::Section),
        }
    }

    /// The number of the part that the line is on.
    pub fn part(&self, source: u32) -> Option<usize> {
        match source.checked_sub(self.shared.source_count()) {
            Some(outline) => self.cut.owners.get(outline as usize).map(|&part| part as usize),
            None => self.shared.parts.locate(source).map(|(part, _)| part),
        }
    }

    /// The parts that a section plane cuts, and that get no cap there since their surface is not closed.
    pub fn open_parts(&self) -> &[usize] {
        &self.cut.open_parts
    }
}
