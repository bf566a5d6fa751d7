//! Reads tables of points or segments, as spreadsheets and scripts write them.
//!
//! `layout` detects the separator, the header and the columns from a sample. Every row is then read: one with six
//! coordinates is a segment, and those with three are joined by `polylines`.

mod columns;
mod geographic;
mod layout;
mod number;
mod options;
mod polylines;
mod rows;
mod sample;
mod summary;
mod unnamed;

use anyhow::{Context, Result, bail, ensure};
use glam::DVec3;

use self::{
    layout::TableLayout,
    polylines::{PolylineJoiner, RowBreak},
    rows::{MAX_COLUMNS, RowKind, RowReader, Separator, TableRow},
    summary::SummaryFilter,
};
pub use self::{number::DecimalMark, options::TableOptions};
use super::text::quoted;
use crate::files::{
    ReadErrorKind, ReadNoticeKind,
    builder::{ModelBuilder, require_in_range},
};

pub fn read(text: &str, options: &TableOptions, builder: &mut ModelBuilder) -> Result<()> {
    let Some(layout) = TableLayout::find(text, options, builder)? else { return Ok(()) };
    let mark: DecimalMark = options.decimal.map_or_else(|| detect_decimal_mark(text, &layout, builder), Ok)?;
    let mut polylines = PolylineJoiner::default();
    let mut summaries = SummaryFilter::default();
    let mut rows: RowReader<'_> = layout.rows(text);
    while let Some(line) = rows.advance().map(|row| row.line) {
        if line <= layout.preamble_lines {
            continue;
        }
        if summaries.check_row(&rows, &layout.columns) {
            polylines.add_break(RowBreak::Hard);
        } else {
            add_row(&rows.row, &layout, mark, &mut polylines, builder).with_context(|| format!("line {line}"))?;
        }
    }
    if let [first, ..] = summaries.lines[..] {
        builder.add_notice(
            ReadNoticeKind::IgnoredData,
            format!("rows of totals or statistics left out: {}, from line {first}", summaries.lines.len()),
        );
    }
    polylines.finish(builder)
}

/// Finds the decimal mark from the first coordinate that is a number under only one of them, or else from the
/// separator.
fn detect_decimal_mark(text: &str, layout: &TableLayout, builder: &mut ModelBuilder) -> Result<DecimalMark> {
    // Spreadsheets separate with semicolons in the locales that have a decimal comma.
    let has_semicolons: bool = layout.separator == Separator::Byte(b';');
    if !text.contains(',') && !has_semicolons || layout.separator == Separator::Byte(b',') && !text.contains('"') {
        return Ok(DecimalMark::Point);
    }
    let mut first_with_comma: Option<String> = None;
    let mut first_with_point: Option<String> = None;
    let mut rows: RowReader<'_> = layout.rows(text);
    while let Some(row) = rows.advance() {
        for field in layout.columns.coordinates.iter().filter(|_| layout.is_data(row)).map(|&column| row.field(column))
        {
            if let Some(mark) = DecimalMark::proved_by(field) {
                return Ok(mark);
            }
            let first: &mut Option<String> =
                if field.contains(',') { &mut first_with_comma } else { &mut first_with_point };
            if first.is_none() && field.contains([',', '.']) && number::is_number(field) {
                *first = Some(format!("line {}: in {}", row.line, quoted(field)));
            }
        }
    }
    match first_with_comma {
        None => {
            if let Some(location) = first_with_point.filter(|_| has_semicolons) {
                builder.add_notice(
                    ReadNoticeKind::GuessedDecimalMark { mark: DecimalMark::Point },
                    format!("{location} the point is taken to mark decimals"),
                );
            }
            Ok(DecimalMark::Point)
        }
        Some(location) if has_semicolons => {
            builder.add_notice(
                ReadNoticeKind::GuessedDecimalMark { mark: DecimalMark::Comma },
                format!("{location} the comma is taken to mark decimals"),
            );
            Ok(DecimalMark::Comma)
        }
        Some(location) => {
            bail!(
                ReadErrorKind::AmbiguousDecimalMark
                    .error(format!("{location} the comma may mark decimals or thousands"))
            )
        }
    }
}

fn add_row(
    row: &TableRow,
    layout: &TableLayout,
    mark: DecimalMark,
    polylines: &mut PolylineJoiner,
    builder: &mut ModelBuilder,
) -> Result<()> {
    match row.kind {
        RowKind::HashPrefixed if layout.is_data(row) => {
            builder.add_notice(
                ReadNoticeKind::GuessedRowRole,
                "whole rows that start with # are read as data; a blank after the # makes one a comment",
            );
        }
        RowKind::Comment | RowKind::HashPrefixed => return Ok(()),
        RowKind::TooWide => bail!(ReadErrorKind::LimitExceeded.error(format!("the row has over {MAX_COLUMNS} fields"))),
        RowKind::UnclosedQuote => bail!("a quote is never closed"),
        RowKind::Blank => {
            polylines.add_break(RowBreak::Blank);
            return Ok(());
        }
        RowKind::Fields => {}
    }
    let coordinates: &[usize] = &layout.columns.coordinates;
    let mut values: [f64; 6] = [0.0; 6];
    for (value, &column) in values.iter_mut().zip(coordinates) {
        *value = match mark.parse(row.field(column)) {
            Some(value) => value,
            // Tables that were joined together repeat the header.
            None if columns::names(row, layout.separator) == layout.names => {
                polylines.add_break(RowBreak::Hard);
                return Ok(());
            }
            None if number::is_number(row.field(column)) => {
                bail!("{} has a different decimal mark from the table's other numbers", quoted(row.field(column)))
            }
            None => bail!("{} in column {} is not a number", quoted(row.field(column)), column + 1),
        };
    }
    require_width(row, layout)?;
    let [first, second]: [DVec3; 2] = [0, 3].map(|start| DVec3::from_slice(&values[start..]));
    if coordinates.len() == 6 {
        return builder.add_line(first, second);
    }
    if !first.is_finite() && first.is_finite_mask().any() {
        builder.add_notice(
            ReadNoticeKind::MissingCoordinates,
            "some rows lack a coordinate, and break the polyline there",
        );
    }
    require_in_range(&[first])?;
    polylines.push(first, layout.columns.id.map_or("", |column| row.field(column)));
    Ok(())
}

fn require_width(row: &TableRow, layout: &TableLayout) -> Result<()> {
    let width: usize = layout.columns.width;
    // With whitespace as the separator, a missing field would shift the others into the wrong columns.
    let min_fields: usize = match layout.separator {
        Separator::Whitespace => width,
        Separator::Byte(_) => layout.columns.coordinates.iter().max().map_or(0, |last| last + 1),
    };
    ensure!(
        row.width() <= width && row.len() >= min_fields,
        "the table has {width} columns, but the row has {}",
        row.width()
    );
    ensure!(
        !(row.lacks_line_end && row.width() < min_fields),
        "the file ends in the middle of the row; it is cut short"
    );
    Ok(())
}
