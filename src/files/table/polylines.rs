//! Joins a table's points: each to the row before it, or to the last row with its id where ids take turns.

use anyhow::Result;
use glam::DVec3;
use hashbrown::HashMap;

use super::DecimalMark;
use crate::files::{ReadNoticeKind, builder::ModelBuilder};

/// What lies between a row and the one before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Break {
    None,
    /// A blank row, which may be only spacing.
    Blank,
    /// A row with neither a point nor an id.
    Void,
    /// The start of a table, or a summary.
    #[default]
    Firm,
}

#[derive(Clone, Copy)]
struct Row {
    /// It may be missing.
    point: DVec3,
    /// Ids are numbered as they come.
    id: u32,
    before: Break,
}

#[derive(Default)]
pub struct Polylines {
    rows: Vec<Row>,
    ids: HashMap<String, u32>,
    next_break: Break,
}

impl Polylines {
    pub fn part(&mut self, by: Break) {
        self.next_break = self.next_break.max(by);
    }

    pub fn push(&mut self, point: DVec3, id: &str) {
        if !point.is_finite() && DecimalMark::Point.parse(id).is_some_and(f64::is_nan) {
            return self.part(Break::Void);
        }
        // pandas writes whole numbers so, in a column that has a gap.
        let id: &str = id.strip_suffix(".0").filter(|whole| whole.parse::<i64>().is_ok()).unwrap_or(id);
        let count = self.ids.len() as u32;
        let id: u32 = *self.ids.entry_ref(id).or_insert(count);
        self.rows.push(Row { point, id, before: std::mem::replace(&mut self.next_break, Break::None) });
    }

    /// The lengths of the runs of rows whose id has several.
    fn returns(&self) -> Vec<usize> {
        let runs = || self.rows.chunk_by(|a, b| a.id == b.id && b.before != Break::Firm);
        let mut counts: Vec<u32> = vec![0; self.ids.len()];
        runs().for_each(|run| counts[run[0].id as usize] += 1);
        runs().filter(|run| self.ids.len() > 1 && counts[run[0].id as usize] > 1).map(<[Row]>::len).collect()
    }

    pub fn finish(mut self, builder: &mut ModelBuilder) -> Result<()> {
        // An id that comes back after whole polylines is only a label. Ids take turns if that would leave points alone.
        let returns: Vec<usize> = self.returns();
        if returns.iter().filter(|&&rows| rows == 1).count() > 1 {
            builder.notice(
                ReadNoticeKind::ScatteredIds,
                format!("the rows of {} ids take turns, so each id's points are joined in their order", self.ids.len()),
            );
            for table in self.rows.chunk_by_mut(|_, next| next.before != Break::Firm) {
                table.sort_by_key(|row| row.id);
                table.iter_mut().for_each(|row| row.before = Break::None);
                table[0].before = Break::Firm;
            }
        } else if !returns.is_empty() {
            builder.notice(
                ReadNoticeKind::ScatteredIds,
                "an id that comes back starts a new polyline; to join them, sort the rows by id",
            );
        }
        let between = |pair: &[Row]| {
            let may_join: bool = pair[0].id == pair[1].id && pair.iter().all(|row| row.point.is_finite());
            if may_join { pair[1].before } else { Break::Firm }
        };
        let joins: Break =
            if self.rows.windows(2).any(|pair| between(pair) == Break::None) { Break::None } else { Break::Blank };
        builder.points = self.rows.iter().filter(|row| row.point.is_finite()).count();
        let polylines = self.rows.chunk_by(|&a, &b| between(&[a, b]) == joins);
        let alone: usize = polylines.clone().filter(|rows| matches!(rows, [row] if row.point.is_finite())).count();
        if alone > 0 && builder.points > 1 {
            builder.notice(
                ReadNoticeKind::SkippedGeometry,
                format!("points that a blank row, a NaN or a change of id leaves with no segment: {alone}"),
            );
        }
        polylines.flat_map(|rows| rows.windows(2)).try_for_each(|pair| builder.line(pair[0].point, pair[1].point))
    }
}
