//! Writes the results of `clip`. CSV rows are written batch by batch, and a drawing is collected on a sheet and written
//! at the end.

mod destination;
mod page;
mod style;

use std::io::{self, BufWriter, IntoInnerError, IsTerminal, Write};

use anyhow::{Context, Result};
use segclip::{
    Clipped, Detail, Mesh, Pieces, Record,
    sheet::{Sheet, SheetError, SheetNotice, SheetSummary},
};

pub use self::{destination::Destination, page::PlotArgs, style::StyleArgs};
use crate::report::usage;

/// Takes batches of clipped segments, and writes them in the destination's format.
pub struct ResultWriter {
    out: BufWriter<Destination>,
    /// For CSV it gets no lines, and only gives its notices.
    sheet: Sheet,
    has_hidden: bool,
}

/// What there is to say about a finished output.
pub struct Written {
    /// `None` for CSV.
    pub summary: Option<SheetSummary>,
    pub notices: Vec<String>,
}

/// The notice's message, followed by any flag that would help. The library's messages name no flags.
fn describe_notice(notice: &SheetNotice) -> String {
    match notice {
        SheetNotice::Tiny { .. } => format!("{notice}; a model in metres needs --units m"),
        _ => notice.to_string(),
    }
}

/// Converts a sheet's error for the command. All but an I/O error are caused by the flags, and so are usage errors.
pub fn command_error(error: SheetError) -> anyhow::Error {
    match error {
        SheetError::Io(_) => error.into(),
        SheetError::NotParallel => usage(format!("{error}; add --view or --ortho")),
        _ => usage(error),
    }
}

impl ResultWriter {
    pub fn new(destination: Destination, sheet: Sheet, pieces: Pieces) -> Result<Self> {
        let mut out: BufWriter<Destination> = BufWriter::with_capacity(1 << 16, destination);
        let has_hidden: bool = pieces == Pieces::VisibleAndHidden;
        if out.get_ref().format.is_none() {
            writeln!(out, "source,x0,y0,z0,x1,y1,z1,t0,t1{}", if has_hidden { ",hidden" } else { "" })?;
        }
        Ok(Self { out, sheet, has_hidden })
    }

    pub fn is_terminal(&self) -> bool {
        self.out.get_ref().is_stdout() && io::stdout().is_terminal()
    }

    /// Adds a batch for one view, and returns how many of its pieces are visible. `first` is the index of the batch's
    /// first segment in the input.
    pub fn add(&mut self, view: usize, first: u32, clipped: &Clipped, mesh: Option<&Mesh>) -> Result<usize> {
        let visible_count: usize = clipped.records().partition_point(|record| record.instance() == 0);
        if self.out.get_ref().format.is_some() {
            self.sheet.add(view, clipped, mesh).map_err(command_error)?;
        } else {
            self.sheet.add(view, &Clipped::default(), mesh).map_err(command_error)?;
            self.write_rows(first, clipped, visible_count).context("cannot write the output")?;
        }
        Ok(visible_count)
    }

    /// Writes CSV rows. The visible pieces and the hidden ones after them are each sorted, and are merged here.
    fn write_rows(&mut self, first: u32, clipped: &Clipped, visible_count: usize) -> io::Result<()> {
        let records: &[Record] = clipped.records();
        let details: &[Detail] = clipped.details().unwrap_or_default();
        let [mut visible, mut hidden] = [0..visible_count, visible_count..records.len()]
            .map(|range| records[range.clone()].iter().zip(&details[range]).peekable());
        let order = |(record, detail): &(&Record, &Detail)| (record.source, detail.t0);
        loop {
            let next_hidden = hidden.next_if(|piece| visible.peek().is_none_or(|other| order(piece) < order(other)));
            let Some((record, &Detail { t0, t1, .. })) = next_hidden.or_else(|| visible.next()) else { return Ok(()) };
            let last_column: &str = match next_hidden {
                _ if !self.has_hidden => "",
                Some(_) => ",1",
                None => ",0",
            };
            // Adding zero turns -0 into 0.
            let [[x0, y0, z0], [x1, y1, z1]] = [record.start, record.end].map(|end| end.map(|value| value + 0.0));
            let source: u32 = first + record.source;
            writeln!(self.out, "{source},{x0},{y0},{z0},{x1},{y1},{z1},{},{t1}{last_column}", t0 + 0.0)?;
        }
    }

    /// Completes the output.
    pub fn finish(mut self) -> Result<Written> {
        let summary: Option<SheetSummary> = match self.out.get_ref().format {
            Some(format) => Some(self.sheet.write_with_summary(format, &mut self.out).map_err(command_error)?),
            None => None,
        };
        self.out.flush().context("cannot write the output")?;
        self.out.into_inner().map_err(IntoInnerError::into_error)?.commit()?;
        Ok(Written { summary, notices: self.sheet.typed_notices().iter().map(describe_notice).collect() })
    }
}
