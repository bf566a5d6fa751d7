//! Finds a table's separator, its header and the start of its data.

use anyhow::{Context, Result, bail, ensure};
use hashbrown::HashSet;

use super::{
    Options,
    columns::{self, Columns},
    number::is_number,
    rows::{MAX_COLUMNS, Row, RowKind, Rows, Separator},
    sample::{Sample, numbers_in},
};
use crate::files::{ReadErrorKind, ReadNoticeKind, builder::ModelBuilder, text::quoted};

/// A column with more values than this, before they come back, holds no ids.
const MOST_IDS: usize = 1 << 20;

pub struct Layout {
    pub separator: Separator,
    pub columns: Columns,
    /// The names in the header, if there is one.
    pub names: Vec<String>,
    /// The data begins after this line.
    pub preamble_lines: usize,
}

/// A line that names coordinates.
struct Header {
    line: usize,
    names: Vec<String>,
    is_comment: bool,
}

impl Header {
    fn new(row: &Row, separator: Separator) -> Self {
        let mut names: Vec<String> = columns::names(row, separator);
        // A comment may introduce the names, as in `# Columns: t x y z`.
        if let Some(place) = names.iter().take(3).position(|name| row.is_comment() && name.ends_with(':')) {
            names.drain(..=place);
        }
        Self { line: row.line, names, is_comment: row.is_comment() }
    }
}

impl Layout {
    /// `None` if the text has nothing but blanks and comments.
    pub fn find(text: &str, options: &Options, builder: &mut ModelBuilder) -> Result<Option<Self>> {
        let samples: [Sample; 5] = Separator::ALL.map(|separator| Sample::new(text, separator));
        let best: &Sample = samples.iter().rev().max_by_key(|sample| sample.score()).unwrap_or(&samples[0]);
        let first: Option<&Row> = best.first_data();
        let too_wide = samples.iter().flat_map(|sample| &sample.rows).find(|row| row.kind == RowKind::TooWide);
        if let Some(row) = too_wide.filter(|_| first.is_none()) {
            bail!(
                ReadErrorKind::LimitExceeded.error(format!("line {}: the row has over {MAX_COLUMNS} fields", row.line))
            );
        }

        // NumPy writes a header as it was typed, so its separator may not be the data's.
        let headers = std::iter::once(best).chain(&samples).flat_map(|sample| {
            let before = sample.rows.iter().rev().filter(|row| first.is_none_or(|first| row.line < first.line));
            before.map(move |row| (sample, Header::new(row, sample.separator)))
        });
        let fits = |header: &Header| first.is_some_and(|first| first.len() == header.names.len());
        let found: Option<(&Sample, Header)> = headers
            .filter(|(sample, header)| {
                let is_own: bool = first.is_none() || sample.separator == best.separator;
                (fits(header) || is_own && !header.is_comment)
                    && (options.is_named_in(&header.names) || columns::names_coordinates(&header.names))
            })
            // A title may mention x and y too, but seldom has the width of the data.
            .min_by_key(|(_, header)| (!fits(header), header.is_comment));

        let mut layout: Self = match (found, first) {
            (Some((sample, header)), _) if !is_prose(&header, first, best.separator) => {
                Self::named(if first.is_some() { best } else { sample }, header, options, builder)?
            }
            (_, Some(first)) => Self::unnamed(best, first, options, builder)?,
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

    pub fn rows<'a>(&self, text: &'a str) -> Rows<'a> {
        let mut rows = Rows::new(text, self.separator);
        rows.width = self.columns.width;
        rows
    }

    pub fn is_data(&self, row: &Row) -> bool {
        let Columns { coordinates, width, .. } = &self.columns;
        let is_whole = || {
            !coordinates.contains(&0)
                && (row.width()..=row.len()).contains(width)
                && coordinates.iter().all(|&at| is_number(row.field(at)))
        };
        // A tag is a name. A time that starts with # is a row that someone has switched off.
        let is_time = || self.names.first().is_none_or(|name| name == "t" || name.starts_with("time"));
        let is_tagged: bool = row.kind == RowKind::Tagged && is_whole() && !is_time();
        row.line > self.preamble_lines && (row.kind == RowKind::Fields || is_tagged)
    }

    /// Whether at some row, this column's values have come back more often than not. A frame may have more rows than a sample.
    fn recurs(&self, text: &str, place: usize) -> bool {
        let (mut rows, mut values, mut count): (Rows<'_>, HashSet<String>, usize) =
            (self.rows(text), HashSet::new(), 0);
        while let Some(row) = rows.advance().filter(|_| values.len() < MOST_IDS) {
            if self.is_data(row) {
                values.get_or_insert_with(row.field(place), str::to_owned);
                count += 1;
                if values.len() > 1 && 2 * count > 3 * values.len() {
                    return true;
                }
            }
        }
        false
    }

    fn choose_id(&mut self, text: &str, sample: &Sample, options: &Options, builder: &mut ModelBuilder) -> Result<()> {
        self.columns.id = options.id(&self.names, self.columns.width)?;
        if self.columns.coordinates.len() == 6 {
            if self.columns.id.is_some() {
                builder.notice(
                    ReadNoticeKind::UnusedIdColumn,
                    "the id column has no effect, since each row is a segment of its own",
                );
            }
        } else if self.columns.id.is_none() {
            self.columns.id = columns::likely_id(
                &self.names,
                |place| sample.repeats(place),
                |place| !self.columns.coordinates.contains(&place) && self.recurs(text, place),
                |place, time| sample.comes_round(place, time),
            );
            if let Some(name) = self.columns.id.map(|place| &self.names[place]).filter(|&name| name != "id") {
                builder.notice(ReadNoticeKind::GuessedIdColumn, format!("{} tells the polylines apart", quoted(name)));
            }
        }
        Ok(())
    }

    fn named(sample: &Sample, mut header: Header, options: &Options, builder: &mut ModelBuilder) -> Result<Self> {
        if has_row_names(sample, &header) {
            builder.notice(
                ReadNoticeKind::GuessedRowRole,
                "the header is one name short, so the first column is taken as row names, as R writes them",
            );
            header.names.insert(0, String::new());
        }
        let columns: Columns = match options.columns(&header.names, columns::named_width(&header.names))? {
            Some(chosen) => chosen,
            None => Columns::by_name(&header.names).with_context(|| format!("line {}", header.line))?,
        };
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

    fn unnamed(sample: &Sample, first: &Row, options: &Options, builder: &mut ModelBuilder) -> Result<Self> {
        let width: usize = first.width();
        let mut above = sample.rows.iter().filter(|row| row.line < first.line && row.kind == RowKind::Fields);
        // A damaged first row must not pass for a title. A lone count may.
        let is_damaged = |row: &&Row| row.width() > 1 && 2 * numbers_in(row).count() > row.width();
        if let Some(row) = above.clone().find(is_damaged) {
            match row.fields().find(|field| !is_number(field)) {
                Some("") => bail!("line {}: a cell is empty; write NaN there, or add a header", row.line),
                Some(word) => bail!("line {}: {} is not a number", row.line, quoted(word)),
                None => {
                    bail!("line {}: the row has {} fields, but line {} has {width}", row.line, row.width(), first.line)
                }
            }
        }
        let header: Option<&Row> = above.next_back().filter(|row| row.width() == width);
        let names: Vec<String> = header.map(|row| columns::names(row, sample.separator)).unwrap_or_default();
        let chosen: Option<Columns> = options.columns(&names, width)?;
        if let Some(row) = header.filter(|_| chosen.is_none()) {
            ensure!(
                columns::count_axes(&names) == 0
                    && numbers_in(row).next().is_none()
                    && !names.iter().any(|name| name == "id"),
                ReadErrorKind::AmbiguousColumns { suggestion: None }
                    .error(format!("line {}: the header does not name x, y and z", row.line))
            );
            builder.notice(
                ReadNoticeKind::GuessedColumns,
                format!("line {} does not name x, y and z, so the columns are taken in order", row.line),
            );
        }
        let preamble_lines: usize = first.line - usize::from(!numbers_the_columns(sample, first, builder));
        let columns: Columns = match chosen {
            Some(chosen) => chosen,
            None => by_values(sample, first, preamble_lines + 1, builder)?,
        };
        Ok(Self { separator: sample.separator, columns, names, preamble_lines })
    }
}

/// The columns of a table that has no names to go by, and whose data starts at `line`.
fn by_values(sample: &Sample, first: &Row, line: usize, builder: &mut ModelBuilder) -> Result<Columns> {
    let margin: usize = first.fields().take_while(|field| field.is_empty()).count();
    if let Some(start) = sample.pose_position(first).filter(|_| margin == 0) {
        builder.notice(
            ReadNoticeKind::GuessedColumns,
            format!("the rows look like poses, so columns {} to {} are the path", start + 1, start + 3),
        );
        return Ok(Columns { coordinates: (start..start + 3).collect(), id: None, width: first.width() });
    }
    let columns: Columns = Columns::by_place(margin, first.width()).with_context(|| format!("line {}", first.line))?;
    if columns.coordinates.len() == 6
        && let Some(attribute) = sample.cloud_attribute(line, margin)
    {
        let columns: [usize; 3] = [1, 2, 3].map(|number| margin + number);
        builder.notice(
            ReadNoticeKind::LooksLikePointCloud { columns },
            format!("each row is read as a segment, but they look like points with {attribute}"),
        );
    }
    Ok(columns)
}

/// pandas numbers unnamed columns, after an empty name for its index.
fn numbers_the_columns(sample: &Sample, first: &Row, builder: &mut ModelBuilder) -> bool {
    let index = usize::from(first.field(0).is_empty());
    let counts_from = |row: &Row, start: usize| {
        (index..first.width()).all(|place| row.field(place) == (start + place - index).to_string())
    };
    let mut later = sample.data().filter(|row| row.line > first.line);
    let next: Option<&Row> = later.clone().next();
    if !counts_from(first, 0) || index == 0 && next.is_none_or(|row| counts_from(row, first.width())) {
        return false;
    }
    let has_floats: bool = later.all(|row| row.fields().all(|field| field.parse::<i64>().is_err()));
    let is_header: bool = index == 1 || has_floats || first.width() >= 6;
    builder.notice(
        ReadNoticeKind::GuessedRowRole,
        match is_header {
            true => format!("line {} is taken as a header that numbers the columns, as pandas writes it", first.line),
            false => format!("line {} is taken as a point; if it only numbers the columns, remove it", first.line),
        },
    );
    is_header
}

fn has_row_names(sample: &Sample, header: &Header) -> bool {
    let rows = || sample.data().filter(|row| row.line > header.line);
    let is_name = |(number, row): (usize, &Row)| {
        row.starts_quoted || !is_number(row.field(0)) || row.field(0) == number.to_string() && rows().count() > 1
    };
    rows().next().is_some() && rows().all(|row| row.width() == header.names.len() + 1) && (1..).zip(rows()).all(is_name)
}

/// Whether the line is a sentence that mentions the axes, above a table with no header.
fn is_prose(header: &Header, first: Option<&Row>, separator: Separator) -> bool {
    separator == Separator::Blanks && first.is_some_and(|first| header.names.len() > first.len() + 1)
}
