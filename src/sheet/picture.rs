//! A finished drawing, as the writers take it.

use glam::DVec2;

use super::options::{MM_PER_PIXEL, SheetOptions};

/// Two or more points, from the sheet's top left corner.
pub(super) type Path = Vec<DVec2>;

/// How a line is drawn. Where two are in one place, the earlier is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Ink {
    Visible,
    Hidden,
}

impl Ink {
    pub fn name(self) -> &'static str {
        match self {
            Self::Visible => "visible",
            Self::Hidden => "hidden",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Pixel,
    Millimetre,
    /// The model's own, of which a pixel has this many.
    Model(f64),
}

/// A sheet with nothing on it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub size: DVec2,
    pub unit: Unit,
    /// The size of a view's pixel, which sets how many digits are worth writing.
    pub grain: f64,
}

pub(super) struct Group {
    pub ink: Ink,
    pub paths: Vec<Path>,
}

pub(super) struct Layer {
    pub name: String,
    pub groups: Vec<Group>,
}

pub(super) struct Picture<'a> {
    pub frame: Frame,
    pub options: &'a SheetOptions,
    pub layers: Vec<Layer>,
}

impl Frame {
    /// The size of a pixel of CSS, which widths are given in.
    pub fn pixel(&self) -> f64 {
        match self.unit {
            Unit::Pixel => 1.0,
            Unit::Millimetre => MM_PER_PIXEL,
            Unit::Model(units) => units,
        }
    }
}

impl Picture<'_> {
    pub fn width(&self, _ink: Ink) -> f64 {
        self.options.width * self.frame.pixel()
    }

    /// The length of a hidden line's dash, and of its gap too. The caps take a width from each gap.
    pub fn dash(&self) -> f64 {
        4.0 * self.options.width.max(1.0) * self.frame.pixel()
    }

    /// Whether the writer must make the dashes.
    pub fn is_dashed(&self, ink: Ink) -> bool {
        ink == Ink::Hidden
    }
}

/// A path in pieces of at most `segments`, each of which starts where the last one ended.
pub(super) fn pieces(path: &[DVec2], segments: usize) -> impl Iterator<Item = &[DVec2]> {
    (0..path.len() - 1).step_by(segments).map(move |first| &path[first..path.len().min(first + segments + 1)])
}

pub(super) fn length(path: &[DVec2]) -> f64 {
    path.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}
