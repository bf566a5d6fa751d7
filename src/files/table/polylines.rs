//! Joins a table's points into polylines.
//!
//! Usually each point is joined to the one in the row before. If the rows of several ids are interleaved, they are
//! first sorted by id.

use anyhow::Result;
use glam::DVec3;
use hashbrown::HashMap;

use super::DecimalMark;
use crate::files::{ReadNoticeKind, builder::ModelBuilder};

/// What separates a row from the one before it, from weakest to strongest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum RowBreak {
    None,
    /// A blank row, which may be only spacing.
    Blank,
    /// A row with neither a point nor an id.
    MissingPoint,
    /// The start of a table, or a row of totals.
    #[default]
    Hard,
}

/// The point and the id of one row.
#[derive(Clone, Copy)]
struct PointRow {
    /// It is not finite if a coordinate is missing.
    point: DVec3,
    /// The index of the id, in order of first appearance.
    id: u32,
    break_before: RowBreak,
}

/// Collects all of a table's points, since how they are joined depends on the whole table.
#[derive(Default)]
pub struct PolylineJoiner {
    rows: Vec<PointRow>,
    ids: HashMap<String, u32>,
    next_break: RowBreak,
}

impl PolylineJoiner {
    pub fn add_break(&mut self, kind: RowBreak) {
        self.next_break = self.next_break.max(kind);
    }

    pub fn push(&mut self, point: DVec3, id: &str) {
        if !point.is_finite() && DecimalMark::Point.parse(id).is_some_and(f64::is_nan) {
            return self.add_break(RowBreak::MissingPoint);
        }
        // pandas writes the id 7 as 7.0 if its column has a missing value.
        let id: &str = id.strip_suffix(".0").filter(|whole| whole.parse::<i64>().is_ok()).unwrap_or(id);
        let count = self.ids.len() as u32;
        let id: u32 = *self.ids.entry_ref(id).or_insert(count);
        self.rows.push(PointRow { point, id, break_before: std::mem::replace(&mut self.next_break, RowBreak::None) });
    }

    /// The length of each run of consecutive rows with one id, for the ids that have several runs.
    fn scattered_run_lengths(&self) -> Vec<usize> {
        let runs = || self.rows.chunk_by(|a, b| a.id == b.id && b.break_before != RowBreak::Hard);
        let mut counts: Vec<u32> = vec![0; self.ids.len()];
        for run in runs() {
            counts[run[0].id as usize] += 1;
        }
        runs().filter(|run| self.ids.len() > 1 && counts[run[0].id as usize] > 1).map(<[PointRow]>::len).collect()
    }

    pub fn finish(mut self, builder: &mut ModelBuilder) -> Result<()> {
        // An id that returns after whole polylines is only a label. If that reading would leave single points, the ids
        // are interleaved.
        let scattered_run_lengths: Vec<usize> = self.scattered_run_lengths();
        if scattered_run_lengths.iter().filter(|&&rows| rows == 1).count() > 1 {
            builder.add_notice(
                ReadNoticeKind::ScatteredIds,
                format!("the rows of {} ids take turns, so each id's points are joined in their order", self.ids.len()),
            );
            for table in self.rows.chunk_by_mut(|_, next| next.break_before != RowBreak::Hard) {
                table.sort_by_key(|row| row.id);
                for row in table.iter_mut() {
                    row.break_before = RowBreak::None;
                }
                table[0].break_before = RowBreak::Hard;
            }
        } else if !scattered_run_lengths.is_empty() {
            builder.add_notice(
                ReadNoticeKind::ScatteredIds,
                "an id that comes back starts a new polyline; to join them, sort the rows by id",
            );
        }
        let break_between = |pair: &[PointRow]| {
            let may_join: bool = pair[0].id == pair[1].id && pair.iter().all(|row| row.point.is_finite());
            if may_join { pair[1].break_before } else { RowBreak::Hard }
        };
        // If no two points are joined directly, blank rows are only spacing, and points are joined across them.
        let joining_break: RowBreak = if self.rows.windows(2).any(|pair| break_between(pair) == RowBreak::None) {
            RowBreak::None
        } else {
            RowBreak::Blank
        };
        builder.point_count = self.rows.iter().filter(|row| row.point.is_finite()).count();
        let polylines = self.rows.chunk_by(|&a, &b| break_between(&[a, b]) == joining_break);
        let alone: usize = polylines.clone().filter(|rows| matches!(rows, [row] if row.point.is_finite())).count();
        if alone > 0 && builder.point_count > 1 {
            builder.add_notice(
                ReadNoticeKind::SkippedGeometry,
                format!("points that a blank row, a NaN or a change of id leaves with no segment: {alone}"),
            );
        }
        polylines.flat_map(|rows| rows.windows(2)).try_for_each(|pair| builder.add_line(pair[0].point, pair[1].point))
    }
}
