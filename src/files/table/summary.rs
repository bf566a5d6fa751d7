//! Recognises by their labels the rows of totals and statistics that spreadsheets put among their data.

use super::{
    columns::ColumnMap,
    rows::{RowKind, RowReader, TableRow},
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
/// These may also be the names of points, so they count only next to another summary row.
const AMBIGUOUS_LABELS: [&str; 3] = ["min", "max", "count"];

/// The first of the row's leading fields that is among these labels, and is not a coordinate.
fn find_label<'a>(row: &'a TableRow, columns: &ColumnMap, among: &[&str]) -> Option<&'a str> {
    let others = (0..row.len().min(3)).filter(|column| !columns.coordinates.contains(column));
    let mut fields = others.map(|column| row.field(column).trim_end_matches(':'));
    fields.find(|field| among.iter().any(|label| label.eq_ignore_ascii_case(field)))
}

/// Finds the summary rows as a table is read, and records their lines.
#[derive(Default)]
pub struct SummaryFilter {
    /// A label that consecutive rows have. It names a polyline, such as a mean path, and is no summary.
    polyline_label: Option<String>,
    /// The lines of the rows that were found.
    pub lines: Vec<usize>,
}

impl SummaryFilter {
    /// Returns whether the current row is a summary, and if so records its line.
    pub fn check_row(&mut self, rows: &RowReader<'_>, columns: &ColumnMap) -> bool {
        let row: &TableRow = &rows.row;
        if row.kind != RowKind::Fields {
            return false;
        }
        let clear_label: Option<&str> = find_label(row, columns, &LABELS);
        let Some(found) = clear_label.or_else(|| find_label(row, columns, &AMBIGUOUS_LABELS)) else { return false };
        if self.polyline_label.as_deref() == Some(found) {
            return false;
        }
        let mut ahead: RowReader<'_> = rows.clone();
        let next: Option<&TableRow> = ahead.advance();
        if next.is_some_and(|next| find_label(next, columns, &[found]).is_some()) {
            self.polyline_label = Some(found.into());
            return false;
        }
        let is_summary: bool = clear_label.is_some()
            || self.lines.last() == Some(&(row.line - 1))
            || next.is_some_and(|next| find_label(next, columns, &LABELS).is_some());
        if is_summary {
            self.lines.push(row.line);
        }
        is_summary
    }
}
