//! Lines with a colour or a width for each vertex.

use super::style::{WidthUnit, require_color, require_width};
use crate::{Error, ErrorKind, geometry::Lines, scene::VaryingLines};

/// What the colours of vertices do to the style's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum VertexColors {
    #[default]
    None,
    Replace,
    Multiply,
}

/// Lines, with a colour or a width for each vertex. A [`Layer`](crate::Layer) takes it in place of plain [`Lines`].
#[derive(Clone, Copy, Debug)]
pub struct Ink<'a> {
    pub(crate) lines: Lines<'a>,
    pub(crate) colors: Option<&'a [[f32; 4]]>,
    pub(crate) color_use: VertexColors,
    pub(crate) widths: Option<&'a [f32]>,
}

impl<'a> From<Lines<'a>> for Ink<'a> {
    fn from(lines: Lines<'a>) -> Self {
        Self::new(lines)
    }
}

impl<'a> Ink<'a> {
    /// Lines in the style's colour and width. For a [`Pen`](crate::Pen), they are those that the job clips.
    pub fn new(lines: Lines<'a>) -> Self {
        Self { lines, colors: None, color_use: VertexColors::None, widths: None }
    }

    /// Sets a colour for each vertex, in place of the style's.
    #[must_use]
    pub fn with_colors(self, colors: &'a [[f32; 4]]) -> Self {
        Self { colors: Some(colors), color_use: VertexColors::Replace, ..self }
    }

    /// Sets a colour for each vertex that multiplies the style's, so that a new style can fade or tint them all.
    #[must_use]
    pub fn with_tints(self, colors: &'a [[f32; 4]]) -> Self {
        Self { colors: Some(colors), color_use: VertexColors::Multiply, ..self }
    }

    /// Sets a width for each vertex, in place of the style's and in its unit.
    #[must_use]
    pub fn with_widths(self, widths_px: &'a [f32]) -> Self {
        Self { widths: Some(widths_px), ..self }
    }

    pub(crate) fn varying_lines(self) -> VaryingLines<'a> {
        VaryingLines { lines: self.lines, colors: self.colors, widths: self.widths }
    }

    pub(crate) fn check(&self, unit: WidthUnit) -> Result<(), Error> {
        let vertices: usize = self.lines.positions.len();
        for (name, count) in
            [("the colour count", self.colors.map(<[_]>::len)), ("the width count", self.widths.map(<[_]>::len))]
        {
            if let Some(count) = count.filter(|&count| count != vertices) {
                let needed = format!("{vertices}, one for each vertex");
                return Err(Error::out_of_range(ErrorKind::MismatchedInput, name, count as f64, needed));
            }
        }
        self.colors.unwrap_or_default().iter().copied().try_for_each(require_color)?;
        self.widths.unwrap_or_default().iter().try_for_each(|&width| require_width(width, unit))
    }
}
