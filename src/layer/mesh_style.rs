//! How the edges of a mesh look.

use crate::{Error, ErrorKind, draw::Style, mesh::LineKind};

/// The styles of a mesh's edges in a [`Layer`](crate::Layer), or of one part's. A [`Style`] converts to one.
///
/// Each edge is a line of its own, so joins do not apply. Dashes and dots must be in pixels.
#[derive(Clone, Debug, PartialEq)]
pub struct MeshStyle {
    pub(super) main: Style,
    by_kind: Vec<(LineKind, Style)>,
    pub(super) hidden: Option<Style>,
}

impl From<Style> for MeshStyle {
    fn from(style: Style) -> Self {
        Self::new(style)
    }
}

impl MeshStyle {
    /// Draws all visible edges in one style, and no hidden ones.
    pub fn new(style: Style) -> Self {
        Self { main: style, by_kind: Vec::new(), hidden: None }
    }

    /// Gives the visible lines of one kind another style.
    #[must_use]
    pub fn with_kind(mut self, kind: LineKind, style: Style) -> Self {
        self.by_kind.retain(|&(other, _)| other != kind);
        self.by_kind.push((kind, style));
        self
    }

    /// Also draws the edges that faces hide, in this style.
    #[must_use]
    pub fn with_hidden(self, style: Style) -> Self {
        Self { hidden: Some(style), ..self }
    }

    pub(super) fn with_main(&self, main: Style) -> Self {
        Self { main, ..self.clone() }
    }

    pub(super) fn of_kind(&self, kind: LineKind) -> Style {
        self.by_kind.iter().find(|&&(other, _)| other == kind).map_or(self.main, |&(_, style)| style)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        for style in self.by_kind.iter().map(|(_, style)| style).chain([&self.main]).chain(&self.hidden) {
            style.check()?;
            if style.object_period().is_some() {
                return Err(Error::Incompatible {
                    kind: ErrorKind::IncompatibleOptions,
                    problem: "the edges of a mesh form no polyline to measure dashes or dots along",
                    fix: "use Style::with_pixel_dashes or with_pixel_dots",
                });
            }
        }
        Ok(())
    }
}
