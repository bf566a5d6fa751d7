//! Rows of totals and statistics, which spreadsheets put among their data.

use super::{
    columns::Columns,
    rows::{Row, RowKind, Rows},
};

const LABELS: [&str; 22] = [
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "mean",
    "average",
    "avg",
    "median",
    "std",
    "summe",
    "gesamt",
    "somme",
    "suma",
    "soma",
    "totale",
    "totaal",
    "summa",
    "Итого",
    "合計",
    "合计",
    "总计",
];
/// These may be names as well, so they count only next to another summary.
const WEAK_LABELS: [&str; 3] = ["min", "max", "count"];

fn label<'a>(row: &'a Row, columns: &Columns, among: &[&str]) -> Option<&'a str> {
    let others = (0..row.len().min(3)).filter(|place| !columns.coordinates.contains(place));
    let mut fields = others.map(|place| row.field(place).trim_end_matches(':'));
    fields.find(|field| among.iter().any(|label| label.eq_ignore_ascii_case(field)))
}

#[derive(Default)]
pub struct Summaries {
    /// A label that the row before had too. It names a polyline, such as a mean path.
    series: Option<String>,
    /// The lines of the rows that were found.
    pub lines: Vec<usize>,
}

impl Summaries {
    /// Whether the current row is one.
    pub fn includes(&mut self, rows: &Rows<'_>, columns: &Columns) -> bool {
        let row: &Row = &rows.row;
        if row.kind != RowKind::Fields {
            return false;
        }
        let strong: Option<&str> = label(row, columns, &LABELS);
        let Some(found) = strong.or_else(|| label(row, columns, &WEAK_LABELS)) else { return false };
        if self.series.as_deref() == Some(found) {
            return false;
        }
        let mut ahead: Rows<'_> = rows.clone();
        let next: Option<&Row> = ahead.advance();
        if next.is_some_and(|next| label(next, columns, &[found]).is_some()) {
            self.series = Some(found.into());
            return false;
        }
        let is_summary: bool = strong.is_some()
            || self.lines.last() == Some(&(row.line - 1))
            || next.is_some_and(|next| label(next, columns, &LABELS).is_some());
        self.lines.extend(is_summary.then_some(row.line));
        is_summary
    }
}
