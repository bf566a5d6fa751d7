//! Guesses the coordinate columns of a table whose header does not name them, or that has no header, from its values.

use anyhow::{Result, bail};

use super::{columns::ColumnMap, geographic, number::is_number, rows::TableRow, sample::TableSample};
use crate::files::{ReadErrorKind, ReadNoticeKind, builder::ModelBuilder, text::quoted};

/// A column must count up through this many rows to be taken for their numbers.
const MIN_NUMBERED_ROWS: usize = 3;
/// An error lists at most this many names.
const MAX_NAMES_LISTED: usize = 12;

/// A table whose coordinates have no names that are known.
pub struct UnnamedTable<'a> {
    pub sample: &'a TableSample,
    pub first: &'a TableRow,
    /// The line at which the data starts.
    pub line: usize,
    /// The names in its header, if it has one that is as wide as the data.
    pub names: &'a [String],
}

impl UnnamedTable<'_> {
    fn rows(&self) -> impl Iterator<Item = &TableRow> + Clone {
        self.sample.data().filter(|row| row.line >= self.line)
    }

    pub fn guess_columns(&self, builder: &mut ModelBuilder) -> Result<ColumnMap> {
        let Self { sample, first, line, .. } = *self;
        let width: usize = first.width();
        let empty_columns: usize = first.fields().take_while(|field| field.is_empty()).count();
        if let Some(start) = sample.pose_position(first).filter(|_| empty_columns == 0) {
            builder.add_notice(
                ReadNoticeKind::GuessedColumns,
                format!("the rows look like poses, so columns {} to {} are the path", start + 1, start + 3),
            );
            return Ok(ColumnMap { coordinates: (start..start + 3).collect(), id: None, width });
        }
        if !matches!(width - empty_columns, 3 | 6) || self.is_label(empty_columns) {
            return self.among_labels(empty_columns, builder);
        }
        if width - empty_columns == 6
            && let Some(attribute) = sample.cloud_attribute(line, empty_columns)
        {
            let columns: [usize; 3] = [1, 2, 3].map(|number| empty_columns + number);
            builder.add_notice(
                ReadNoticeKind::LooksLikePointCloud { columns },
                format!("each row is read as a segment, but they look like points with {attribute}"),
            );
        }
        Ok(ColumnMap { coordinates: (empty_columns..width).collect(), id: None, width })
    }

    /// Whether the column has text and no numbers.
    fn is_label(&self, column: usize) -> bool {
        !self.rows().any(|row| is_number(row.field(column))) && !self.first.field(column).is_empty()
    }

    /// Whether the column goes up by one in each row.
    fn is_row_number(&self, column: usize) -> bool {
        let numbers: Option<Vec<i32>> = self.rows().map(|row| row.field(column).parse().ok()).collect();
        numbers.is_some_and(|numbers| {
            numbers.len() >= MIN_NUMBERED_ROWS && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
        })
    }

    /// Takes the three or six columns that are left without the labels and a row number.
    fn among_labels(&self, first_column: usize, builder: &mut ModelBuilder) -> Result<ColumnMap> {
        let width: usize = self.first.width();
        let (labels, mut coordinates): (Vec<usize>, Vec<usize>) =
            (first_column..width).partition(|&column| self.is_label(column));
        if matches!(coordinates.len(), 4 | 7) && self.is_row_number(coordinates[0]) {
            coordinates.remove(0);
        }
        if !matches!(coordinates.len(), 3 | 6) || geographic::angular_axes(self.names).is_some() {
            return self.refuse(width - first_column);
        }
        let numbers: Vec<String> = coordinates.iter().map(|column| (column + 1).to_string()).collect();
        builder.add_notice(
            ReadNoticeKind::GuessedColumns,
            format!("columns {} are taken as the coordinates, since the others label the rows", numbers.join(", ")),
        );
        // A label that stays the same for some rows, and then changes, names a polyline.
        let names_polylines = |&column: &usize| {
            let rows: Vec<&TableRow> = self.rows().collect();
            2 * rows.chunk_by(|a, b| a.field(column) == b.field(column)).count() <= rows.len()
        };
        let id: Option<usize> =
            labels.first().copied().filter(|&column| column == first_column && coordinates.len() == 3);
        Ok(ColumnMap { coordinates, id: id.filter(names_polylines), width })
    }

    /// Fails with the reason that these `count` columns are ambiguous, and a likely choice among them.
    fn refuse(&self, count: usize) -> Result<ColumnMap> {
        let line: usize = self.first.line;
        let has_lines_above: bool = self.sample.rows.first().is_some_and(|row| row.line < self.line);
        let (suggestion, message): (Option<[usize; 3]>, String) = match geographic::angular_axes(self.names).as_deref()
        {
            Some(&[longitude, latitude, height]) => (
                Some([longitude, latitude, height].map(|column| column + 1)),
                format!(
                    "{} and {} are angles, not lengths; project them to metres first, with ogr2ogr or pyproj",
                    quoted(&self.names[latitude]),
                    quoted(&self.names[longitude])
                ),
            ),
            _ if !self.names.is_empty() => (None, unknown_names(self.names)),
            _ => {
                let (suggestion, remark): ([usize; 3], &str) =
                    if count == 12 { ([4, 8, 12], ", but may be KITTI poses") } else { ([1, 2, 3], "") };
                let lack: &str = if has_lines_above { "that no line above names x, y and z" } else { "with no header" };
                (Some(suggestion), format!("line {line}: {count} columns {lack} are ambiguous{remark}"))
            }
        };
        bail!(ReadErrorKind::AmbiguousColumns { suggestion }.error(message))
    }
}

/// Says that a header with these names has no coordinates.
pub fn unknown_names(names: &[String]) -> String {
    let listed: Vec<String> = names.iter().take(MAX_NAMES_LISTED).map(|name| quoted(name)).collect();
    let more: &str = if names.len() > MAX_NAMES_LISTED { " and more" } else { "" };
    format!("the header does not name x, y and z, but {}{more}", listed.join(", "))
}
