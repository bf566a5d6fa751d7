//! Writes results as CSV, SVG, DXF or PNG.

mod chains;
mod decimal;
mod destination;
mod dxf;
mod look;
mod page;
mod plot;
mod png;
mod svg;

use std::io::{BufWriter, IntoInnerError, IsTerminal, Write};

use anyhow::{Context, Result};
use segclip::{Clipped, Detail, Record, Viewport, glam::DVec2};

use self::{chains::Chains, destination::Kind, plot::Path};
pub use self::{decimal::Decimal, destination::Destination, look::Look, page::PlotArgs};
use crate::faces::Hidden;

/// All that a picture needs besides its lines.
pub struct Sheet {
    pub viewport: Viewport,
    /// As in `Camera`.
    pub units_per_pixel: Option<DVec2>,
    pub look: Look,
    pub plot: PlotArgs,
    pub hidden: Hidden,
    pub title: String,
}

impl Sheet {
    fn size(&self) -> DVec2 {
        DVec2::new(self.viewport.width.into(), self.viewport.height.into())
    }

    fn is_for_a_pen(&self) -> bool {
        self.plot.plot || self.plot.page.is_some() || self.hidden != Hidden::Keep
    }
}

/// The paths of one kind of line.
struct Layer {
    is_dashed: bool,
    paths: Box<dyn Iterator<Item = Path>>,
}

pub struct Writer {
    out: BufWriter<Destination>,
    sheet: Sheet,
    /// A picture's segments, which are joined once all are known.
    solid: Vec<Record>,
    dashed: Vec<Record>,
}

impl Writer {
    pub fn new(destination: Destination, sheet: Sheet) -> Result<Self> {
        let mut out: BufWriter<Destination> = BufWriter::with_capacity(1 << 16, destination);
        match out.get_ref().kind {
            Kind::Csv => writeln!(
                out,
                "source,x0,y0,z0,x1,y1,z1,t0,t1{}",
                if sheet.hidden == Hidden::Dashed { ",hidden" } else { "" }
            )?,
            Kind::Svg | Kind::Dxf => {}
            Kind::Png => png::require_size(sheet.viewport)?,
        }
        Ok(Self { out, sheet, solid: Vec::new(), dashed: Vec::new() })
    }

    pub fn is_terminal(&self) -> bool {
        self.out.get_ref().is_stdout() && std::io::stdout().is_terminal()
    }

    /// `first` is the number of the batch's first segment. Returns how many of the pieces are solid; the hidden follow those.
    pub fn add(&mut self, first: u32, clipped: &Clipped) -> Result<usize> {
        let (records, details): (&[Record], &[Detail]) = (clipped.records(), clipped.details().unwrap_or_default());
        let count: usize = records.partition_point(|record| record.instance() == 0);
        if self.out.get_ref().kind != Kind::Csv {
            self.solid.extend(&records[..count]);
            self.dashed.extend(&records[count..]);
            return Ok(count);
        }
        let [mut solid, mut dashed] =
            [0..count, count..records.len()].map(|own| records[own.clone()].iter().zip(&details[own]).peekable());
        let order = |(record, detail): &(&Record, &Detail)| (record.source, detail.t0);
        loop {
            let hidden = dashed.next_if(|piece| solid.peek().is_none_or(|other| order(piece) < order(other)));
            let Some((record, &Detail { t0, t1, .. })) = hidden.or_else(|| solid.next()) else { return Ok(count) };
            let last: &str = match hidden {
                _ if self.sheet.hidden != Hidden::Dashed => "",
                Some(_) => ",1",
                None => ",0",
            };
            // Adding zero turns -0 into 0.
            let [[x0, y0, z0], [x1, y1, z1]] = [record.start, record.end].map(|end| end.map(|value| value + 0.0));
            writeln!(self.out, "{},{x0},{y0},{z0},{x1},{y1},{z1},{},{t1}{last}", first + record.source, t0 + 0.0)
                .context("cannot write the output")?;
        }
    }

    pub fn finish(self) -> Result<()> {
        let Self { mut out, sheet, solid, dashed } = self;
        let kind: Kind = out.get_ref().kind;
        let layers: Vec<Layer> = if sheet.is_for_a_pen() || kind == Kind::Dxf {
            let both = [false, true].into_iter().zip(plot::paths(&solid, &dashed));
            let wanted = both.filter(|&(is_dashed, _)| !is_dashed || sheet.hidden == Hidden::Dashed);
            wanted.map(|(is_dashed, paths)| Layer { is_dashed, paths: Box::new(paths.into_iter()) }).collect()
        } else {
            vec![Layer {
                is_dashed: false,
                paths: Box::new(Chains::new(solid.into_iter().map(|record| [record.start, record.end]))),
            }]
        };
        match kind {
            Kind::Csv => Ok(()),
            Kind::Svg => svg::write(&mut out, layers, &sheet),
            Kind::Dxf => dxf::write(&mut out, layers, &sheet),
            Kind::Png => png::write(&mut out, layers, &sheet),
        }
        .and_then(|()| Ok(out.flush()?))
        .context("cannot write the output")?;
        out.into_inner().map_err(IntoInnerError::into_error)?.commit()
    }
}
