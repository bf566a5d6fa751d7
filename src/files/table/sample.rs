//! The start of a table, as one separator splits it, and what its values look like.

use std::{cmp::Reverse, collections::BTreeMap, ops::Range};

use super::{
    number::{DecimalMark, is_number},
    rows::{Row, RowKind, Rows, Separator},
};

/// The header must come within this many rows that are not blank or comments.
const ROWS: usize = 200;
/// A wide table is judged by fewer rows, but by no fewer than this.
const LEAST_ROWS: usize = 4;
const BYTES: usize = 1 << 20;
/// Past this many rows, only the last comment of a run is kept.
const ROWS_WITH_COMMENTS: usize = 1000;

pub struct Sample {
    pub separator: Separator,
    pub rows: Vec<Row>,
    /// The places of the rows that have three numbers.
    data: Vec<usize>,
}

pub fn numbers_in(row: &Row) -> impl Iterator<Item = &str> {
    row.fields().filter(|field| is_number(field))
}

impl Sample {
    pub fn new(text: &str, separator: Separator) -> Self {
        let mut source = Rows::new(text, separator);
        let mut sample = Self { separator, rows: Vec::new(), data: Vec::new() };
        let (mut taken, mut bytes): (usize, usize) = (0, 0);
        while taken < ROWS && (taken < LEAST_ROWS || bytes < BYTES) {
            let left: usize = source.bytes_left();
            let Some(row) = source.advance() else { break };
            if row.kind == RowKind::Blank {
                continue;
            }
            if row.is_comment() {
                let is_full: bool = sample.rows.len() > ROWS_WITH_COMMENTS;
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

    pub fn data(&self) -> impl Iterator<Item = &Row> + Clone {
        self.data.iter().map(|&place| &self.rows[place])
    }

    /// Higher for a likelier separator.
    pub fn score(&self) -> usize {
        // At its commas, `100,5 200,5 300,5` falls into numbers with grouped digits.
        let is_torn: bool = self.separator == Separator::Byte(b',')
            && self
                .data()
                .next()
                .is_some_and(|row| !row.starts_quoted && numbers_in(row).any(|field| field.contains(' ')));
        (2 * self.data.len()).saturating_sub(usize::from(is_torn))
    }

    /// The first data row that is as wide as most are, so that a title full of numbers is not taken for it.
    pub fn first_data(&self) -> Option<&Row> {
        let mut counts: BTreeMap<usize, usize> = BTreeMap::new();
        self.data().for_each(|row| *counts.entry(row.width()).or_default() += 1);
        self.data().min_by_key(|row| Reverse(counts[&row.width()]))
    }

    /// Whether most groups of rows that share a time start with the same value here, and have more rows.
    pub fn comes_round(&self, place: usize, time: usize) -> bool {
        let rows: Vec<&Row> = self.data().collect();
        let moments: Vec<&[&Row]> = rows.chunk_by(|a, b| a.field(time) == b.field(time)).collect();
        let is_again = |pair: &&[&[&Row]]| pair[0].len() > 1 && pair[0][0].field(place) == pair[1][0].field(place);
        2 * moments.windows(2).filter(is_again).count() >= moments.len()
    }

    pub fn repeats(&self, place: usize) -> bool {
        self.data().zip(self.data().skip(1)).any(|(row, next)| row.field(place) == next.field(place))
    }

    /// These columns of each data row from `line` on.
    fn values(&self, line: usize, columns: Range<usize>) -> Vec<Vec<f64>> {
        let value = |field: &str| DecimalMark::Point.parse(field).or_else(|| DecimalMark::Comma.parse(field));
        let of_row = |row: &Row| columns.clone().map(|place| value(row.field(place)).unwrap_or(f64::NAN)).collect();
        self.data().filter(|row| row.line >= line).map(of_row).collect()
    }

    fn has_unit_length(&self, line: usize, columns: Range<usize>) -> bool {
        let is_unit = |row: &Vec<f64>| (row.iter().map(|value| value * value).sum::<f64>() - 1.0).abs() < 0.02;
        self.values(line, columns).iter().all(is_unit)
    }

    /// Where a pose's position starts, if a unit quaternion follows it. TUM and EuRoC put the time first.
    pub fn pose_position(&self, first: &Row) -> Option<usize> {
        let start = usize::from(first.width() > 7);
        (matches!(first.width(), 7 | 8 | 17) && self.has_unit_length(first.line, start + 3..start + 7)).then_some(start)
    }

    /// What the last three of six columns from `start` seem to be, if they are not the ends of segments.
    pub fn cloud_attribute(&self, line: usize, start: usize) -> Option<&'static str> {
        let [starts, ends]: [Vec<Vec<f64>>; 2] = [start, start + 3].map(|from| self.values(line, from..from + 3));
        let is_joined: bool = ends.iter().filter(|end| starts.contains(end)).count() * 4 > ends.len();
        if starts.len() < 2 || is_joined || starts.iter().all(|point| *point == starts[0]) {
            return None;
        }
        let all = |rows: &[Vec<f64>], test: fn(f64) -> bool| rows.iter().flatten().all(|&value| test(value));
        let most = |rows: &[Vec<f64>]| rows.iter().flatten().fold(0.0, |most: f64, value| most.max(value.abs()));
        let is_byte: fn(f64) -> bool = |value| value.fract() == 0.0 && (0.0..=255.0).contains(&value);
        let is_share: fn(f64) -> bool = |value| (0.0..=1.0).contains(&value);
        if self.has_unit_length(line, start + 3..start + 6) && !self.has_unit_length(line, start..start + 3) {
            return Some("normals");
        }
        let has_bytes: bool =
            all(&ends, is_byte) && most(&ends) > 30.0 && (!all(&starts, is_byte) || most(&ends) > 4.0 * most(&starts));
        (has_bytes || all(&ends, is_share) && !all(&starts, is_share)).then_some("colours")
    }
}
