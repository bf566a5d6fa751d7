//! Detects a table's layout: its separator, its header, its columns and where its data starts.
//!
//! The start of the text is split with each separator, and the one that gives the most rows of numbers wins. The header
//! is a line above the data that names coordinates. With no such line, `unnamed` goes by the values.

use anyhow::{Context, Result, bail, ensure};
use hashbrown::HashSet;

use super::{
    TableOptions,
    columns::{self, ColumnMap},
    geographic,
    number::is_number,
    rows::{MAX_COLUMNS, RowKind, RowReader, Separator, TableRow},
    sample::{TableSample, numbers_in},
    unnamed::{UnnamedTable, unknown_names},
};
use crate::files::{ReadErrorKind, ReadNoticeKind, builder::ModelBuilder, text::quoted};

/// A column that has this many distinct values before they start to recur is not an id.
const MAX_DISTINCT_IDS: usize = 1 << 20;
/// A header may have this many more rows below its names.
const MAX_SUBHEADINGS: usize = 8;

/// What is needed to read a table's rows.
pub struct TableLayout {
    pub separator: Separator,
    pub columns: ColumnMap,
    /// The names in the header, if there is one.
    pub names: Vec<String>,
    /// The data begins after this line.
    pub preamble_lines: usize,
}

/// A line that may be the header, split into names.
struct TableHeader {
    line: usize,
    names: Vec<String>,
    is_comment: bool,
}

impl TableHeader {
    fn new(row: &TableRow, separator: Separator) -> Self {
        let mut names: Vec<String> = columns::names(row, separator);
        // A comment may introduce the names, as in `# Columns: t x y z`.
        if let Some(column) = names.iter().take(3).position(|name| row.is_comment() && name.ends_with(':')) {
            names.drain(..=column);
        }
        Self { line: row.line, names, is_comment: row.is_comment() }
    }
}

impl TableLayout {
    /// Detects the layout. It is `None` if the text has only blank lines and comments.
    pub fn find(text: &str, options: &TableOptions, builder: &mut ModelBuilder) -> Result<Option<Self>> {
        let samples: [TableSample; 5] = Separator::ALL.map(|separator| TableSample::new(text, separator));
        let best: &TableSample = samples.iter().rev().max_by_key(|sample| sample.score()).unwrap_or(&samples[0]);
        let first: Option<&TableRow> = best.first_data();
        let too_wide = samples.iter().flat_map(|sample| &sample.rows).find(|row| row.kind == RowKind::TooWide);
        if let Some(row) = too_wide.filter(|_| first.is_none()) {
            bail!(
                ReadErrorKind::LimitExceeded.error(format!("line {}: the row has over {MAX_COLUMNS} fields", row.line))
            );
        }

        // NumPy writes a header as it was typed, so its separator may not be the data's.
        let headers = std::iter::once(best).chain(&samples).flat_map(|sample| {
            let before = sample.rows.iter().rev().filter(|row| first.is_none_or(|first| row.line < first.line));
            before.map(move |row| (sample, TableHeader::new(row, sample.separator)))
        });
        let fits = |header: &TableHeader| first.is_some_and(|first| first.len() == header.names.len());
        let found: Option<(&TableSample, TableHeader)> = headers
            .filter(|(sample, header)| {
                let has_same_separator: bool = first.is_none() || sample.separator == best.separator;
                (fits(header) || has_same_separator && !header.is_comment)
                    && (options.is_named_in(&header.names) || columns::names_coordinates(&header.names))
            })
            // A title may mention x and y too, but seldom has the width of the data.
            .min_by_key(|(_, header)| (!fits(header), header.is_comment));

        let mut layout: Self = match (found, first) {
            (Some((sample, header)), _) if !is_prose(&header, first, best.separator) => {
                Self::with_header(if first.is_some() { best } else { sample }, header, options, builder)?
            }
            (_, Some(first)) => Self::without_header(best, first, options, builder)?,
            (_, None) => match best.rows.iter().find(|row| !row.is_comment()) {
                None => return Ok(None),
                Some(row) => bail!(
                    "line {}: no row from here on has three numbers; a table needs x, y, z or x0, y0, z0, x1, y1, z1",
                    row.line
                ),
            },
        };
        layout.choose_id(text, best, options, builder)?;
        Ok(Some(layout))
    }

    pub fn rows<'a>(&self, text: &'a str) -> RowReader<'a> {
        let mut rows = RowReader::new(text, self.separator);
        rows.width = self.columns.width;
        rows
    }

    /// Whether the row holds data. One that starts with `#` does if it is complete, and its first field is a name such
    /// as `#7`.
    pub fn is_data(&self, row: &TableRow) -> bool {
        let ColumnMap { coordinates, width, .. } = &self.columns;
        let is_complete = || {
            !coordinates.contains(&0)
                && (row.width()..=row.len()).contains(width)
                && coordinates.iter().all(|&at| is_number(row.field(at)))
        };
        // If the first column is a time, a `#` means that someone has commented the row out.
        let is_time = || self.names.first().is_none_or(|name| name == "t" || name.starts_with("time"));
        let is_hash_prefixed: bool = row.kind == RowKind::HashPrefixed && is_complete() && !is_time();
        row.line > self.preamble_lines && (row.kind == RowKind::Fields || is_hash_prefixed)
    }

    /// Whether, at some row, over a third of this column's values so far are repeats. It reads past the sample, since
    /// one time step may have more rows than that.
    fn recurs(&self, text: &str, column: usize) -> bool {
        let mut rows: RowReader<'_> = self.rows(text);
        let mut values: HashSet<String> = HashSet::new();
        let mut count: usize = 0;
        while let Some(row) = rows.advance().filter(|_| values.len() < MAX_DISTINCT_IDS) {
            if self.is_data(row) {
                values.get_or_insert_with(row.field(column), str::to_owned);
                count += 1;
                if values.len() > 1 && 2 * count > 3 * values.len() {
                    return true;
                }
            }
        }
        false
    }

    /// Sets the id column from the options, or else guesses it.
    fn choose_id(
        &mut self,
        text: &str,
        sample: &TableSample,
        options: &TableOptions,
        builder: &mut ModelBuilder,
    ) -> Result<()> {
        let label: Option<usize> = self.columns.id;
        self.columns.id = options.id(&self.names, self.columns.width)?;
        if self.columns.coordinates.len() == 6 {
            if self.columns.id.is_some() {
                builder.add_notice(
                    ReadNoticeKind::UnusedIdColumn,
                    "the id column has no effect, since each row is a segment of its own",
                );
            }
        } else if self.columns.id.is_none() {
            self.columns.id = columns::likely_id(
                &self.names,
                |column| sample.has_runs(column),
                |column| !self.columns.coordinates.contains(&column) && self.recurs(text, column),
                |column, time| sample.restarts_each_step(column, time),
            );
            if let Some(name) = self.columns.id.map(|column| &self.names[column]).filter(|&name| name != "id") {
                builder
                    .add_notice(ReadNoticeKind::GuessedIdColumn, format!("{} tells the polylines apart", quoted(name)));
            } else if let (None, Some(column)) = (self.columns.id, label) {
                self.columns.id = label;
                let message = format!("column {} tells the polylines apart", column + 1);
                builder.add_notice(ReadNoticeKind::GuessedIdColumn, message);
            }
        }
        Ok(())
    }

    fn with_header(
        sample: &TableSample,
        mut header: TableHeader,
        options: &TableOptions,
        builder: &mut ModelBuilder,
    ) -> Result<Self> {
        if has_row_names(sample, &header) {
            builder.add_notice(
                ReadNoticeKind::GuessedRowRole,
                "the header is one name short, so the first column is taken as row names, as R writes them",
            );
            header.names.insert(0, String::new());
        }
        let columns: ColumnMap = match options.columns(&header.names, columns::named_width(&header.names))? {
            Some(chosen) => chosen,
            None => ColumnMap::by_name(&header.names).with_context(|| format!("line {}", header.line))?,
        };
        if options.columns.is_none()
            && columns::count_axes(&header.names) < 3
            && let Some(&[x, y, z]) =
                geographic::local_axes(&header.names).filter(|axes| *axes == columns.coordinates).as_deref()
        {
            let [x, y, z]: [String; 3] = [x, y, z].map(|column| quoted(&header.names[column]));
            builder.add_notice(ReadNoticeKind::GuessedColumns, format!("{x}, {y} and {z} are taken as x, y and z"));
        }
        // Rows of units, rules or further names may follow.
        let is_subheading = |row: &&TableRow| !columns.coordinates.iter().any(|&column| is_number(row.field(column)));
        let below = sample.rows.iter().filter(|row| row.line > header.line && row.kind == RowKind::Fields);
        let has_data: bool = sample.data().any(|row| row.line > header.line);
        let mut preamble_lines: usize = header.line;
        for row in below.take(MAX_SUBHEADINGS).take_while(is_subheading) {
            let is_plain = |field: &str| columns::is_unit(field) || field.chars().all(|letter| "-=".contains(letter));
            if !columns.coordinates.iter().all(|&column| is_plain(row.field(column))) {
                if !has_data {
                    break;
                }
                let message = format!("line {} has no coordinates, and is taken as part of the header", row.line);
                builder.add_notice(ReadNoticeKind::GuessedRowRole, message);
            }
            preamble_lines = row.line;
        }
        Ok(Self { separator: sample.separator, columns, names: header.names, preamble_lines })
    }

    fn without_header(
        sample: &TableSample,
        first: &TableRow,
        options: &TableOptions,
        builder: &mut ModelBuilder,
    ) -> Result<Self> {
        let width: usize = first.width();
        let mut above = sample.rows.iter().filter(|row| row.line < first.line && row.kind == RowKind::Fields);
        // A damaged first row must not be mistaken for a title. A line with a single number may be a count, and is
        // skipped.
        let is_damaged = |row: &&TableRow| row.width() > 1 && 2 * numbers_in(row).count() > row.width();
        if let Some(row) = above.clone().find(is_damaged) {
            match row.fields().find(|field| !is_number(field)) {
                Some("") => bail!("line {}: a cell is empty; write NaN there, or add a header", row.line),
                Some(word) => bail!("line {}: {} is not a number", row.line, quoted(word)),
                None => {
                    bail!("line {}: the row has {} fields, but line {} has {width}", row.line, row.width(), first.line)
                }
            }
        }
        // Rows of units may come between the header and the data.
        let is_units = |row: &&TableRow| 2 * row.fields().filter(|field| columns::is_unit(field)).count() > width;
        let header: Option<&TableRow> = above.rfind(|row| !is_units(row)).filter(|row| row.width() == width);
        let names: Vec<String> = header.map(|row| columns::names(row, sample.separator)).unwrap_or_default();
        let chosen: Option<ColumnMap> = options.columns(&names, width)?;
        if let Some(row) = header.filter(|_| chosen.is_none()) {
            ensure!(
                columns::count_axes(&names) == 0
                    && numbers_in(row).next().is_none()
                    && !names.iter().any(|name| name == "id"),
                ReadErrorKind::AmbiguousColumns { suggestion: None }.error(format!(
                    "line {}: {}",
                    row.line,
                    unknown_names(&names)
                ))
            );
            builder.add_notice(
                ReadNoticeKind::GuessedColumns,
                format!("line {} does not name x, y and z, so the columns are taken in order", row.line),
            );
        }
        let preamble_lines: usize = first.line - usize::from(!is_numeric_header(sample, first, builder));
        let columns: ColumnMap = match chosen {
            Some(chosen) => chosen,
            None => UnnamedTable { sample, first, line: preamble_lines + 1, names: &names }.guess_columns(builder)?,
        };
        Ok(Self { separator: sample.separator, columns, names, preamble_lines })
    }
}

/// Whether the first row is a header of 0, 1, 2 and so on. pandas writes that for unnamed columns, after an empty name
/// for its index.
fn is_numeric_header(sample: &TableSample, first: &TableRow, builder: &mut ModelBuilder) -> bool {
    let first_column = usize::from(first.field(0).is_empty());
    let counts_from = |row: &TableRow, start: usize| {
        (first_column..first.width()).all(|column| row.field(column) == (start + column - first_column).to_string())
    };
    let mut later = sample.data().filter(|row| row.line > first.line);
    let next: Option<&TableRow> = later.clone().next();
    if !counts_from(first, 0) || first_column == 0 && next.is_none_or(|row| counts_from(row, first.width())) {
        return false;
    }
    let has_floats: bool = later.all(|row| row.fields().all(|field| field.parse::<i64>().is_err()));
    let is_header: bool = first_column == 1 || has_floats || first.width() >= 6;
    builder.add_notice(
        ReadNoticeKind::GuessedRowRole,
        match is_header {
            true => format!("line {} is taken as a header that numbers the columns, as pandas writes it", first.line),
            false => format!("line {} is taken as a point; if it only numbers the columns, remove it", first.line),
        },
    );
    is_header
}

/// Whether each row starts with a name or a row number that the header has no column for, as R writes them.
fn has_row_names(sample: &TableSample, header: &TableHeader) -> bool {
    let rows = || sample.data().filter(|row| row.line > header.line);
    let is_name = |(number, row): (usize, &TableRow)| {
        row.starts_quoted || !is_number(row.field(0)) || row.field(0) == number.to_string() && rows().count() > 1
    };
    rows().next().is_some() && rows().all(|row| row.width() == header.names.len() + 1) && (1..).zip(rows()).all(is_name)
}

/// Whether the line is a sentence that mentions the axes, above a table with no header.
fn is_prose(header: &TableHeader, first: Option<&TableRow>, separator: Separator) -> bool {
    separator == Separator::Whitespace && first.is_some_and(|first| header.names.len() > first.len() + 1)
}
