//! Tables of points or segments, as spreadsheets and scripts write them.

mod columns;
mod layout;
mod number;
mod options;
mod polylines;
mod rows;
mod sample;
mod summary;

use anyhow::{Context, Result, bail, ensure};
use glam::DVec3;

use self::{
    layout::Layout,
    polylines::{Break, Polylines},
    rows::{MAX_COLUMNS, Row, RowKind, Rows, Separator},
    summary::Summaries,
};
pub use self::{number::DecimalMark, options::Options};
use super::text::quoted;
use crate::files::{
    ReadErrorKind, ReadNoticeKind,
    builder::{ModelBuilder, require_in_range},
};

pub fn read(text: &str, options: &Options, builder: &mut ModelBuilder) -> Result<()> {
    let Some(layout) = Layout::find(text, options, builder)? else { return Ok(()) };
    let mark: DecimalMark = options.decimal.map_or_else(|| find_mark(text, &layout, builder), Ok)?;
    let mut polylines = Polylines::default();
    let mut summaries = Summaries::default();
    let mut rows: Rows<'_> = layout.rows(text);
    while let Some(line) = rows.advance().map(|row| row.line) {
        if line <= layout.preamble_lines {
            continue;
        }
        if summaries.includes(&rows, &layout.columns) {
            polylines.part(Break::Firm);
        } else {
            add_row(&rows.row, &layout, mark, &mut polylines, builder).with_context(|| format!("line {line}"))?;
        }
    }
    if let [first, ..] = summaries.lines[..] {
        builder.notice(
            ReadNoticeKind::IgnoredData,
            format!("rows of totals or statistics left out: {}, from line {first}", summaries.lines.len()),
        );
    }
    polylines.finish(builder)
}

fn find_mark(text: &str, layout: &Layout, builder: &mut ModelBuilder) -> Result<DecimalMark> {
    // The decimal comma is why a spreadsheet writes semicolons.
    let has_semicolons: bool = layout.separator == Separator::Byte(b';');
    if !text.contains(',') && !has_semicolons || layout.separator == Separator::Byte(b',') && !text.contains('"') {
        return Ok(DecimalMark::Point);
    }
    let mut doubt: Option<String> = None;
    let mut dotted: Option<String> = None;
    let mut rows: Rows<'_> = layout.rows(text);
    while let Some(row) = rows.advance() {
        for field in layout.columns.coordinates.iter().filter(|_| layout.is_data(row)).map(|&place| row.field(place)) {
            if let Some(mark) = DecimalMark::proved_by(field) {
                return Ok(mark);
            }
            let first: &mut Option<String> = if field.contains(',') { &mut doubt } else { &mut dotted };
            if first.is_none() && field.contains([',', '.']) && number::is_number(field) {
                *first = Some(format!("line {}: in {}", row.line, quoted(field)));
            }
        }
    }
    match doubt {
        None => {
            if let Some(place) = dotted.filter(|_| has_semicolons) {
                builder.notice(
                    ReadNoticeKind::GuessedDecimalMark { mark: DecimalMark::Point },
                    format!("{place} the point is taken to mark decimals"),
                );
            }
            Ok(DecimalMark::Point)
        }
        Some(place) if has_semicolons => {
            builder.notice(
                ReadNoticeKind::GuessedDecimalMark { mark: DecimalMark::Comma },
                format!("{place} the comma is taken to mark decimals"),
            );
            Ok(DecimalMark::Comma)
        }
        Some(place) => {
            bail!(
                ReadErrorKind::AmbiguousDecimalMark.error(format!("{place} the comma may mark decimals or thousands"))
            )
        }
    }
}

fn add_row(
    row: &Row,
    layout: &Layout,
    mark: DecimalMark,
    polylines: &mut Polylines,
    builder: &mut ModelBuilder,
) -> Result<()> {
    match row.kind {
        RowKind::Tagged if layout.is_data(row) => {
            builder.notice(
                ReadNoticeKind::GuessedRowRole,
                "whole rows that start with # are read as data; a blank after the # makes one a comment",
            );
        }
        RowKind::Comment | RowKind::Tagged => return Ok(()),
        RowKind::TooWide => bail!(ReadErrorKind::LimitExceeded.error(format!("the row has over {MAX_COLUMNS} fields"))),
        RowKind::Unclosed => bail!("a quote is never closed"),
        RowKind::Blank => {
            polylines.part(Break::Blank);
            return Ok(());
        }
        RowKind::Fields => {}
    }
    let coordinates: &[usize] = &layout.columns.coordinates;
    let mut values: [f64; 6] = [0.0; 6];
    for (value, &place) in values.iter_mut().zip(coordinates) {
        *value = match mark.parse(row.field(place)) {
            Some(value) => value,
            // Tables that were joined together repeat the header.
            None if columns::names(row, layout.separator) == layout.names => {
                polylines.part(Break::Firm);
                return Ok(());
            }
            None if number::is_number(row.field(place)) => {
                bail!("{} has a different decimal mark from the table's other numbers", quoted(row.field(place)))
            }
            None => bail!("{} in column {} is not a number", quoted(row.field(place)), place + 1),
        };
    }
    require_width(row, layout)?;
    let [first, second]: [DVec3; 2] = [0, 3].map(|place| DVec3::from_slice(&values[place..]));
    if coordinates.len() == 6 {
        return builder.line(first, second);
    }
    if !first.is_finite() && first.is_finite_mask().any() {
        builder.notice(ReadNoticeKind::MissingCoordinates, "some rows lack a coordinate, and break the polyline there");
    }
    require_in_range(&[first])?;
    polylines.push(first, layout.columns.id.map_or("", |place| row.field(place)));
    Ok(())
}

fn require_width(row: &Row, layout: &Layout) -> Result<()> {
    let width: usize = layout.columns.width;
    // Between blanks, a missing field would move the others into the wrong columns.
    let least: usize = match layout.separator {
        Separator::Blanks => width,
        Separator::Byte(_) => layout.columns.coordinates.iter().max().map_or(0, |last| last + 1),
    };
    ensure!(
        row.width() <= width && row.len() >= least,
        "the table has {width} columns, but the row has {}",
        row.width()
    );
    ensure!(!(row.is_unfinished && row.width() < least), "the file ends in the middle of the row; it is cut short");
    Ok(())
}
