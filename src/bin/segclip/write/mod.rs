//! Writes results as CSV, or on a sheet.

mod destination;
mod look;
mod page;

use std::io::{BufWriter, IntoInnerError, IsTerminal, Write};

use anyhow::{Context, Result};
use segclip::{
    Clipped, Detail, Mesh, Pieces, Record,
    sheet::{Sheet, SheetError},
};

pub use self::{destination::Destination, look::Look, page::PlotArgs};
use crate::report::usage;

pub struct Writer {
    out: BufWriter<Destination>,
    /// It stays empty for CSV.
    sheet: Sheet,
    has_hidden: bool,
}

/// Only the writer's own failure is no fault of the flags.
pub fn blame(error: SheetError) -> anyhow::Error {
    match error {
        SheetError::Io(_) => error.into(),
        SheetError::NotParallel => usage(format!("{error}; add --view or --ortho")),
        _ => usage(error),
    }
}

impl Writer {
    pub fn new(destination: Destination, sheet: Sheet, pieces: Pieces) -> Result<Self> {
        let mut out: BufWriter<Destination> = BufWriter::with_capacity(1 << 16, destination);
        let has_hidden: bool = pieces == Pieces::VisibleAndHidden;
        if out.get_ref().format.is_none() {
            writeln!(out, "source,x0,y0,z0,x1,y1,z1,t0,t1{}", if has_hidden { ",hidden" } else { "" })?;
        }
        Ok(Self { out, sheet, has_hidden })
    }

    pub fn is_terminal(&self) -> bool {
        self.out.get_ref().is_stdout() && std::io::stdout().is_terminal()
    }

    /// `first` is the number of the batch's first segment. Returns how many of the pieces are solid; the hidden follow those.
    pub fn add(&mut self, view: usize, first: u32, clipped: &Clipped, mesh: Option<&Mesh>) -> Result<usize> {
        let (records, details): (&[Record], &[Detail]) = (clipped.records(), clipped.details().unwrap_or_default());
        let count: usize = records.partition_point(|record| record.instance() == 0);
        if self.out.get_ref().format.is_some() {
            self.sheet.add(view, clipped, mesh).map_err(blame)?;
            return Ok(count);
        }
        let [mut solid, mut dashed] =
            [0..count, count..records.len()].map(|own| records[own.clone()].iter().zip(&details[own]).peekable());
        let order = |(record, detail): &(&Record, &Detail)| (record.source, detail.t0);
        loop {
            let hidden = dashed.next_if(|piece| solid.peek().is_none_or(|other| order(piece) < order(other)));
            let Some((record, &Detail { t0, t1, .. })) = hidden.or_else(|| solid.next()) else { return Ok(count) };
            let last: &str = match hidden {
                _ if !self.has_hidden => "",
                Some(_) => ",1",
                None => ",0",
            };
            // Adding zero turns -0 into 0.
            let [[x0, y0, z0], [x1, y1, z1]] = [record.start, record.end].map(|end| end.map(|value| value + 0.0));
            writeln!(self.out, "{},{x0},{y0},{z0},{x1},{y1},{z1},{},{t1}{last}", first + record.source, t0 + 0.0)
                .context("cannot write the output")?;
        }
    }

    /// Returns the sheet's notices.
    pub fn finish(mut self) -> Result<Vec<String>> {
        if let Some(format) = self.out.get_ref().format {
            self.sheet.write(format, &mut self.out).map_err(blame)?;
        }
        self.out.flush().context("cannot write the output")?;
        self.out.into_inner().map_err(IntoInnerError::into_error)?.commit()?;
        Ok(self.sheet.notices())
    }
}
