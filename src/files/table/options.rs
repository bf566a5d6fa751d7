//! The options that say how to read a table.

use anyhow::{Context, Result, ensure};

use super::{
    DecimalMark,
    columns::{self, Columns},
};
use crate::files::{ReadErrorKind, text::quoted};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub decimal: Option<DecimalMark>,
    pub columns: Option<Vec<String>>,
    pub id: Option<String>,
}

fn place(error_kind: ReadErrorKind, wanted: &str, names: &[String], width: usize) -> Result<usize> {
    columns::place_of(wanted, names).filter(|&place| place < width).with_context(|| {
        let shown: Vec<String> = names.iter().take(20).map(|name| quoted(name)).collect();
        let named: String =
            if shown.is_empty() { "with no names".into() } else { format!("named {}", shown.join(", ")) };
        error_kind.error(format!("there is no column {}; the table has {width}, {named}", quoted(wanted)))
    })
}

impl Options {
    pub fn chooses_columns(&self) -> bool {
        self.columns.is_some() || self.id.is_some()
    }

    /// Whether the flags name a column that is among these.
    pub(super) fn is_named_in(&self, names: &[String]) -> bool {
        let Some(list) = &self.columns else { return false };
        let mut wanted = list.iter().chain(&self.id);
        wanted.any(|name| name.parse::<usize>().is_err() && columns::place_of(name, names).is_some())
    }

    pub(super) fn columns(&self, names: &[String], width: usize) -> Result<Option<Columns>> {
        let Some(list) = &self.columns else { return Ok(None) };
        ensure!(
            matches!(list.len(), 3 | 6),
            ReadErrorKind::InvalidColumns.error(format!("choose three columns or six, not {}", list.len()))
        );
        let coordinates: Vec<usize> = list
            .iter()
            .map(|wanted| place(ReadErrorKind::InvalidColumns, wanted, names, width))
            .collect::<Result<_>>()?;
        Ok(Some(Columns { coordinates, id: None, width }))
    }

    pub(super) fn id(&self, names: &[String], width: usize) -> Result<Option<usize>> {
        self.id.as_ref().map(|wanted| place(ReadErrorKind::InvalidIdColumn, wanted, names, width)).transpose()
    }
}
