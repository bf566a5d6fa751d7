//! Drawings for paper, plotters and screens, as SVG, DXF and PNG.

mod chains;
mod decimal;
mod dxf;
mod error;
mod layout;
mod options;
mod picture;
mod plot;
mod png;
mod svg;

use std::io::{BufWriter, Write};

use self::{
    chains::Chains,
    layout::Layout,
    picture::{Group, Ink, Layer, Picture},
};
pub use self::{
    error::SheetError,
    options::{Page, SheetOptions},
};
use crate::{Clipped, Pieces, Record, View};

/// A kind of file that a [`Sheet`] is written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Plain polylines, all on the page.
    Svg,
    /// DXF in its R12 form.
    Dxf,
    /// Drawn on the CPU.
    Png,
}

/// A drawing, which gathers lines and is then written.
#[derive(Clone, Debug)]
pub struct Sheet {
    options: SheetOptions,
    view: View,
    solid: Vec<Record>,
    dashed: Vec<Record>,
}

impl Sheet {
    /// An empty one, for what this camera sees.
    pub fn new(view: &View, options: SheetOptions) -> Result<Self, SheetError> {
        options.validate()?;
        Ok(Self { options, view: *view, solid: Vec::new(), dashed: Vec::new() })
    }

    /// Adds lines.
    pub fn add(&mut self, clipped: &Clipped) {
        for record in clipped.records() {
            if record.instance() == 0 { &mut self.solid } else { &mut self.dashed }.push(*record);
        }
    }

    /// Writes it.
    pub fn write(&self, format: Format, out: impl Write) -> Result<(), SheetError> {
        let layout: Layout = Layout::new(&self.view, &self.options, format);
        let paths: [Vec<Vec<glam::Vec2>>; 2] = if self.options.is_for_a_pen() || format == Format::Dxf {
            plot::paths(&self.solid, &self.dashed)
        } else {
            [Chains::new(self.solid.iter().map(|record| [record.start, record.end])).collect(), Vec::new()]
        };
        let both = [Ink::Visible, Ink::Hidden].into_iter().zip(paths);
        let layers = both.filter(|&(ink, _)| ink == Ink::Visible || self.options.pieces == Pieces::VisibleAndHidden);
        let layers = layers.map(|(ink, paths)| {
            let paths = paths.into_iter().map(|path| path.into_iter().map(|pixel| layout.place(pixel)).collect());
            Layer { name: ink.name().into(), groups: vec![Group { ink, paths: paths.collect() }] }
        });
        let picture: Picture<'_> = Picture { frame: layout.frame, options: &self.options, layers: layers.collect() };
        let mut out: BufWriter<_> = BufWriter::with_capacity(1 << 16, out);
        match format {
            Format::Svg => svg::write(&mut out, &picture)?,
            Format::Dxf => dxf::write(&mut out, &picture)?,
            Format::Png => png::write(&mut out, &picture)?,
        }
        Ok(out.flush()?)
    }
}
