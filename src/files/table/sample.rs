//! Samples the first rows of a table with one separator, and tests what their values look like.

use std::{cmp::Reverse, collections::BTreeMap, ops::Range};

use super::{
    number::{DecimalMark, is_number},
    rows::{RowKind, RowReader, Separator, TableRow},
};

/// The header must come within this many rows, not counting blank lines and comments.
const MAX_ROWS: usize = 200;
/// A sample stops at `MAX_SAMPLE_BYTES`, but only once it has this many rows.
const MIN_ROWS: usize = 4;
const MAX_SAMPLE_BYTES: usize = 1 << 20;
/// Past this many rows, only the last comment of a run is kept.
const MAX_ROWS_WITH_COMMENTS: usize = 1000;

/// The first rows of a table that are not blank, as one separator splits them.
pub struct TableSample {
    pub separator: Separator,
    pub rows: Vec<TableRow>,
    /// The indices of the rows that have at least three numbers.
    data: Vec<usize>,
}

pub fn numbers_in(row: &TableRow) -> impl Iterator<Item = &str> {
    row.fields().filter(|field| is_number(field))
}

impl TableSample {
    pub fn new(text: &str, separator: Separator) -> Self {
        let mut source = RowReader::new(text, separator);
        let mut sample = Self { separator, rows: Vec::new(), data: Vec::new() };
        let mut taken: usize = 0;
        let mut bytes: usize = 0;
        while taken < MAX_ROWS && (taken < MIN_ROWS || bytes < MAX_SAMPLE_BYTES) {
            let left: usize = source.bytes_left();
            let Some(row) = source.advance() else { break };
            if row.kind == RowKind::Blank {
                continue;
            }
            if row.is_comment() {
                let is_full: bool = sample.rows.len() > MAX_ROWS_WITH_COMMENTS;
                sample.rows.pop_if(|last| is_full && last.is_comment());
                sample.rows.push(row.clone());
                continue;
            }
            if row.kind == RowKind::Fields && numbers_in(row).nth(2).is_some() {
                sample.data.push(sample.rows.len());
            }
            sample.rows.push(row.clone());
            taken += 1;
            bytes += left - source.bytes_left();
        }
        sample
    }

    pub fn data(&self) -> impl Iterator<Item = &TableRow> + Clone {
        self.data.iter().map(|&index| &self.rows[index])
    }

    /// Higher for a likelier separator.
    pub fn score(&self) -> usize {
        // Split at its commas, `100,5 200,5 300,5` also gives numbers, with grouped digits. That reading loses a tie.
        let splits_decimals: bool = self.separator == Separator::Byte(b',')
            && self
                .data()
                .next()
                .is_some_and(|row| !row.starts_quoted && numbers_in(row).any(|field| field.contains(' ')));
        (2 * self.data.len()).saturating_sub(usize::from(splits_decimals))
    }

    /// The first data row that has the most common width, so that a title full of numbers is not mistaken for data.
    pub fn first_data(&self) -> Option<&TableRow> {
        let mut counts: BTreeMap<usize, usize> = BTreeMap::new();
        for row in self.data() {
            *counts.entry(row.width()).or_default() += 1;
        }
        self.data().min_by_key(|row| Reverse(counts[&row.width()]))
    }

    /// Whether most groups of rows with the same `time` have several rows, and start with the same value in `column`.
    pub fn restarts_each_step(&self, column: usize, time: usize) -> bool {
        let rows: Vec<&TableRow> = self.data().collect();
        let time_steps: Vec<&[&TableRow]> = rows.chunk_by(|a, b| a.field(time) == b.field(time)).collect();
        let starts_alike =
            |pair: &&[&[&TableRow]]| pair[0].len() > 1 && pair[0][0].field(column) == pair[1][0].field(column);
        2 * time_steps.windows(2).filter(starts_alike).count() >= time_steps.len()
    }

    /// Whether any two consecutive rows have the same value in this column.
    pub fn has_runs(&self, column: usize) -> bool {
        self.data().zip(self.data().skip(1)).any(|(row, next)| row.field(column) == next.field(column))
    }

    /// These columns of each data row from `line` on.
    fn values(&self, line: usize, columns: Range<usize>) -> Vec<Vec<f64>> {
        let value = |field: &str| DecimalMark::Point.parse(field).or_else(|| DecimalMark::Comma.parse(field));
        let of_row =
            |row: &TableRow| columns.clone().map(|column| value(row.field(column)).unwrap_or(f64::NAN)).collect();
        self.data().filter(|row| row.line >= line).map(of_row).collect()
    }

    fn has_unit_length(&self, line: usize, columns: Range<usize>) -> bool {
        let is_unit = |row: &Vec<f64>| (row.iter().map(|value| value * value).sum::<f64>() - 1.0).abs() < 0.02;
        self.values(line, columns).iter().all(is_unit)
    }

    /// The first column of the position, if each row is a pose: a position and then a unit quaternion. TUM and EuRoC
    /// put the time first.
    pub fn pose_position(&self, first: &TableRow) -> Option<usize> {
        let start = usize::from(first.width() > 7);
        (matches!(first.width(), 7 | 8 | 17) && self.has_unit_length(first.line, start + 3..start + 7)).then_some(start)
    }

    /// "normals" or "colours", if the last three of the six columns from `start` look like those and not like the ends
    /// of segments.
    pub fn cloud_attribute(&self, line: usize, start: usize) -> Option<&'static str> {
        let [starts, ends]: [Vec<Vec<f64>>; 2] = [start, start + 3].map(|from| self.values(line, from..from + 3));
        let is_joined: bool = ends.iter().filter(|end| starts.contains(end)).count() * 4 > ends.len();
        if starts.len() < 2 || is_joined || starts.iter().all(|point| *point == starts[0]) {
            return None;
        }
        let all = |rows: &[Vec<f64>], test: fn(f64) -> bool| rows.iter().flatten().all(|&value| test(value));
        let max_magnitude = |rows: &[Vec<f64>]| rows.iter().flatten().fold(0.0, |max: f64, value| max.max(value.abs()));
        let is_byte: fn(f64) -> bool = |value| value.fract() == 0.0 && (0.0..=255.0).contains(&value);
        let is_fraction: fn(f64) -> bool = |value| (0.0..=1.0).contains(&value);
        if self.has_unit_length(line, start + 3..start + 6) && !self.has_unit_length(line, start..start + 3) {
            return Some("normals");
        }
        let has_bytes: bool = all(&ends, is_byte)
            && max_magnitude(&ends) > 30.0
            && (!all(&starts, is_byte) || max_magnitude(&ends) > 4.0 * max_magnitude(&starts));
        (has_bytes || all(&ends, is_fraction) && !all(&starts, is_fraction)).then_some("colours")
    }
}
