//! The user's choices for reading a table, and how they are matched to its columns.

use anyhow::{Context, Result, ensure};

use super::{
    DecimalMark,
    columns::{self, ColumnMap},
};
use crate::files::{ReadErrorKind, text::quoted};

/// The table options of a `Reader`. Whatever is `None` is detected.
#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    pub decimal: Option<DecimalMark>,
    pub columns: Option<Vec<String>>,
    pub id: Option<String>,
}

/// The index of the column that the user asked for, or an error that lists the columns.
fn find_column(error_kind: ReadErrorKind, wanted: &str, names: &[String], width: usize) -> Result<usize> {
    columns::column_index(wanted, names).filter(|&column| column < width).with_context(|| {
        let shown: Vec<String> = names.iter().take(20).map(|name| quoted(name)).collect();
        let named: String =
            if shown.is_empty() { "with no names".into() } else { format!("named {}", shown.join(", ")) };
        error_kind.error(format!("there is no column {}; the table has {width}, {named}", quoted(wanted)))
    })
}

impl TableOptions {
    pub fn chooses_columns(&self) -> bool {
        self.columns.is_some() || self.id.is_some()
    }

    /// Whether the user chose columns, and gave one of these names for a coordinate or for the id.
    pub(super) fn is_named_in(&self, names: &[String]) -> bool {
        let Some(list) = &self.columns else { return false };
        let mut wanted = list.iter().chain(&self.id);
        wanted.any(|name| name.parse::<usize>().is_err() && columns::column_index(name, names).is_some())
    }

    pub(super) fn columns(&self, names: &[String], width: usize) -> Result<Option<ColumnMap>> {
        let Some(list) = &self.columns else { return Ok(None) };
        ensure!(
            matches!(list.len(), 3 | 6),
            ReadErrorKind::InvalidColumns.error(format!("choose three columns or six, not {}", list.len()))
        );
        let coordinates: Vec<usize> = list
            .iter()
            .map(|wanted| find_column(ReadErrorKind::InvalidColumns, wanted, names, width))
            .collect::<Result<_>>()?;
        Ok(Some(ColumnMap { coordinates, id: None, width }))
    }

    pub(super) fn id(&self, names: &[String], width: usize) -> Result<Option<usize>> {
        self.id.as_ref().map(|wanted| find_column(ReadErrorKind::InvalidIdColumn, wanted, names, width)).transpose()
    }
}
