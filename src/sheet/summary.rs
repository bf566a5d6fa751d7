//! The figures of a sheet as it was written.

use std::fmt;

use super::{
    cutting::is_closed,
    decimal::Decimal,
    drawing::{Drawing, SheetUnit},
    options::DrawingScale,
};

/// What [`Sheet::write_with_summary`](super::Sheet::write_with_summary) wrote. It displays as a phrase.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SheetSummary {
    /// The width and height: in millimetres on paper, in the model's units in any other DXF of parallel views, and
    /// otherwise in pixels.
    pub size: [f64; 2],
    /// The true scale as `[paper, model]`, if it has one.
    pub scale: Option<[f64; 2]>,
    /// How many paths have two ends, counting those of hatching and of dashes.
    pub open_paths: usize,
    /// How many paths end where they start.
    pub closed_paths: usize,
    unit: SheetUnit,
}

impl SheetSummary {
    pub(super) fn new(Drawing { canvas, options, layers }: &Drawing<'_>) -> Self {
        let paths = layers.iter().flat_map(|layer| &layer.groups).flat_map(|group| &group.paths);
        let closed_paths: usize = paths.clone().filter(|path| is_closed(path)).count();
        Self {
            size: canvas.size.to_array(),
            scale: options.scale.map(DrawingScale::to_array),
            open_paths: paths.count() - closed_paths,
            closed_paths,
            unit: canvas.unit,
        }
    }
}

impl fmt::Display for SheetSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [width, height]: [Decimal; 2] = self.size.map(|value| Decimal { value, places: 3 });
        write!(f, "{width}x{height} ")?;
        match (self.unit, self.scale) {
            (_, Some([paper, model])) => write!(f, "mm at {paper}:{model}")?,
            (SheetUnit::Millimetre, None) => f.write_str("mm at no true scale")?,
            (SheetUnit::Pixel, None) => f.write_str("pixels at no true scale")?,
            (SheetUnit::Model(_), None) => f.write_str("of the model's units at 1:1")?,
        }
        write!(f, ", with {} open and {} closed paths", self.open_paths, self.closed_paths)
    }
}
