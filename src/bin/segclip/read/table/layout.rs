//! Finds a table's separator, its header and the start of its data.

use anyhow::{Context, Result, bail, ensure};

use super::{
    columns::{self, Columns},
    number::is_number,
    rows::{Row, RowKind, Rows, Separator},
};
use crate::{model::ModelBuilder, read::text::quoted};

/// The header must come within this many rows that are not blank or comments.
const SAMPLE_ROWS: usize = 200;

pub struct Layout {
    pub separator: Separator,
    pub columns: Columns,
    /// The names in the header, if there is one.
    pub names: Vec<String>,
    /// The data begins after this line.
    pub preamble_lines: usize,
}

/// The start of the table as one separator splits it.
struct Sample {
    separator: Separator,
    rows: Vec<Row>,
}

fn numbers_in(row: &Row) -> usize {
    row.fields().filter(|field| is_number(field)).count()
}

fn is_data(row: &Row) -> bool {
    row.kind == RowKind::Fields && numbers_in(row) >= 3
}

impl Sample {
    fn new(text: &str, separator: Separator) -> Self {
        let mut source: Rows<'_> = Rows::new(text, separator);
        let mut rows: Vec<Row> = Vec::new();
        let mut taken: usize = 0;
        while let Some(row) = source.advance().filter(|_| taken < SAMPLE_ROWS) {
            taken += usize::from(matches!(row.kind, RowKind::Fields | RowKind::Unclosed));
            rows.extend((row.kind != RowKind::Blank).then(|| row.clone()));
        }
        Self { separator, rows }
    }

    fn data_rows(&self) -> usize {
        self.rows.iter().filter(|row| is_data(row)).count()
    }

    /// The first data row that is as wide as most are, so that a title full of numbers is not taken for it.
    fn first_data(&self) -> Option<&Row> {
        let data = || self.rows.iter().filter(|row| is_data(row));
        data().min_by_key(|row| std::cmp::Reverse(data().filter(|other| other.width() == row.width()).count()))
    }
}

/// A line that names coordinates.
struct Header {
    line: usize,
    names: Vec<String>,
    is_comment: bool,
}

impl Layout {
    /// `None` if the text has nothing but blanks and comments.
    pub fn find(text: &str, builder: &mut ModelBuilder) -> Result<Option<Self>> {
        let samples: [Sample; 5] = Separator::ALL.map(|separator| Sample::new(text, separator));
        let best: &Sample = samples.iter().rev().max_by_key(|sample| sample.data_rows()).unwrap_or(&samples[0]);
        let first: Option<&Row> = best.first_data();

        // NumPy writes a header as it was typed, so its separator may not be the data's.
        let headers = std::iter::once(best).chain(&samples).flat_map(|sample| {
            let before = sample.rows.iter().rev().filter(|row| first.is_none_or(|first| row.line < first.line));
            before.map(move |row| {
                (
                    sample,
                    Header {
                        line: row.line,
                        names: columns::names(row, sample.separator),
                        is_comment: row.kind == RowKind::Comment,
                    },
                )
            })
        });
        let fits = |header: &Header| first.is_some_and(|first| first.len() == header.names.len());
        let found: Option<(&Sample, Header)> = headers
            .filter(|(sample, header)| {
                let is_own: bool = first.is_none() || sample.separator == best.separator;
                columns::count_axes(&header.names) >= 2 && (fits(header) || is_own && !header.is_comment)
            })
            // A title may mention x and y too, but seldom has the width of the data.
            .min_by_key(|(_, header)| (!fits(header), header.is_comment));

        match (found, first) {
            (Some((sample, header)), _) if !is_prose(&header, first, best.separator) => {
                Self::named(if first.is_some() { best } else { sample }, header).map(Some)
            }
            (_, Some(first)) => Self::unnamed(best, first, builder).map(Some),
            (_, None) => match best.rows.iter().find(|row| row.kind != RowKind::Comment) {
                None => Ok(None),
                Some(row) => bail!(
                    "line {}: no row from here on has three numbers; a table needs x, y, z or x0, y0, z0, x1, y1, z1",
                    row.line
                ),
            },
        }
    }

    fn named(sample: &Sample, header: Header) -> Result<Self> {
        let columns: Columns = Columns::by_name(&header.names).with_context(|| format!("line {}", header.line))?;
        let is_rule = |field: &str| field.chars().all(|letter| "-=".contains(letter));
        let is_subheading = |row: &&Row| {
            columns
                .coordinates
                .iter()
                .map(|&place| row.field(place))
                .all(|field| columns::is_unit(field) || is_rule(field))
        };
        let next: Option<&Row> = sample.rows.iter().find(|row| row.line > header.line);
        let preamble_lines: usize = next.filter(is_subheading).map_or(header.line, |row| row.line);
        Ok(Self { separator: sample.separator, columns, names: header.names, preamble_lines })
    }

    fn unnamed(sample: &Sample, first: &Row, builder: &mut ModelBuilder) -> Result<Self> {
        let width: usize = first.width();
        let mut above = sample.rows.iter().filter(|row| row.line < first.line && row.kind == RowKind::Fields);
        // A damaged first row must not pass for a title. A lone count may.
        let is_damaged = |row: &&Row| row.width() > 1 && 2 * numbers_in(row) > row.width();
        if let Some(row) = above.clone().find(is_damaged) {
            match row.fields().find(|field| !is_number(field)) {
                Some("") => bail!("line {}: a cell is empty; write NaN there, or add a header", row.line),
                Some(word) => bail!("line {}: {} is not a number", row.line, quoted(word)),
                None => {
                    bail!("line {}: the row has {} fields, but line {} has {width}", row.line, row.width(), first.line)
                }
            }
        }
        if let Some(row) = above.next_back().filter(|row| row.width() == width) {
            let names: Vec<String> = columns::names(row, sample.separator);
            ensure!(
                columns::count_axes(&names) == 0 && numbers_in(row) == 0 && !names.iter().any(|name| name == "id"),
                "line {}: the header does not name x, y and z; rename its columns",
                row.line
            );
            builder.notice(format!("line {} does not name x, y and z, so the columns are taken in order", row.line));
        }

        // pandas numbers unnamed columns, after an empty name for its index.
        let index: usize = usize::from(first.field(0).is_empty());
        let counts_up: bool = (index..width).all(|place| first.field(place) == (place - index).to_string());
        let mut later = sample.rows.iter().filter(|row| row.line > first.line && is_data(row)).peekable();
        let has_floats: bool =
            later.peek().is_some() && later.all(|row| row.fields().all(|field| field.parse::<i64>().is_err()));
        let is_header: bool = counts_up && (index == 1 || has_floats);
        if is_header {
            builder.notice(format!(
                "line {} is taken as a header that numbers the columns, as pandas writes it",
                first.line
            ));
        }
        let margin: usize = first.fields().take_while(|field| field.is_empty()).count();
        Ok(Self {
            separator: sample.separator,
            columns: Columns::by_place(margin, width).with_context(|| format!("line {}", first.line))?,
            names: Vec::new(),
            preamble_lines: first.line - usize::from(!is_header),
        })
    }
}

/// Whether the line is a sentence that mentions the axes, above a table with no header.
fn is_prose(header: &Header, first: Option<&Row>, separator: Separator) -> bool {
    separator == Separator::Blanks && first.is_some_and(|first| header.names.len() > first.len() + 1)
}
