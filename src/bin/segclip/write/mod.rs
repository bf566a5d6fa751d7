//! Writes results as CSV, SVG or PNG.

mod chains;
mod decimal;
mod destination;
mod look;
mod png;
mod svg;

use std::io::{BufWriter, IntoInnerError, IsTerminal, Write};

use anyhow::{Context, Result};
use segclip::{Clipped, Detail, Record, Viewport};

use self::{chains::Chains, destination::Kind};
pub use self::{decimal::Decimal, destination::Destination, look::Look};

pub struct Writer {
    out: BufWriter<Destination>,
    viewport: Viewport,
    look: Look,
    title: String,
    /// A picture's segments, which are joined once all are known.
    records: Vec<Record>,
}

impl Writer {
    pub fn new(destination: Destination, viewport: Viewport, look: Look, title: &str) -> Result<Self> {
        let mut out: BufWriter<Destination> = BufWriter::with_capacity(1 << 16, destination);
        match out.get_ref().kind {
            Kind::Csv => writeln!(out, "source,x0,y0,z0,x1,y1,z1,t0,t1")?,
            Kind::Svg => {}
            Kind::Png => png::require_size(viewport)?,
        }
        Ok(Self { out, viewport, look, title: title.into(), records: Vec::new() })
    }

    pub fn is_terminal(&self) -> bool {
        self.out.get_ref().is_stdout() && std::io::stdout().is_terminal()
    }

    /// `first` is the number of the batch's first segment.
    pub fn add(&mut self, first: u32, clipped: &Clipped) -> Result<()> {
        if self.out.get_ref().kind != Kind::Csv {
            self.records.extend(clipped.records());
            return Ok(());
        }
        for (record, &Detail { t0, t1, .. }) in clipped.records().iter().zip(clipped.details().unwrap_or_default()) {
            // Adding zero turns -0 into 0.
            let [[x0, y0, z0], [x1, y1, z1]] = [record.start, record.end].map(|end| end.map(|value| value + 0.0));
            writeln!(self.out, "{},{x0},{y0},{z0},{x1},{y1},{z1},{},{t1}", first + record.source, t0 + 0.0)
                .context("cannot write the output")?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        let Self { mut out, viewport, look, title, records } = self;
        match out.get_ref().kind {
            Kind::Csv => Ok(()),
            Kind::Svg => svg::write(&mut out, Chains::new(records), viewport, &look, &title),
            Kind::Png => png::write(&mut out, Chains::new(records), viewport, &look),
        }
        .and_then(|()| Ok(out.flush()?))
        .context("cannot write the output")?;
        out.into_inner().map_err(IntoInnerError::into_error)?.commit()
    }
}
