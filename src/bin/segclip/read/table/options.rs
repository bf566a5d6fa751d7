//! The flags that say how to read a table.

use anyhow::{Context, Result, ensure};

use super::{
    DecimalMark,
    columns::{self, Columns},
};
use crate::read::text::quoted;

/// Three or six columns, as they were typed.
#[derive(Clone, Debug)]
struct ColumnList(Vec<String>);

fn column(text: &str) -> Result<String> {
    ensure!(!text.trim().is_empty() && text.trim().parse() != Ok(0), "give a name, or a number from 1");
    Ok(text.trim().into())
}

fn column_list(text: &str) -> Result<ColumnList> {
    let list: Vec<String> = text.split(',').map(column).collect::<Result<_>>()?;
    ensure!(matches!(list.len(), 3 | 6), "give three columns for points or six for segments, not {}", list.len());
    Ok(ColumnList(list))
}

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub struct Options {
    /// A table's decimal mark, for numbers such as 1,234 [default: by content]
    #[arg(long, help_heading = "Input")]
    pub decimal: Option<DecimalMark>,
    /// A table's three or six coordinate columns, by name or by number from 1 [default: by its header]
    #[arg(long, value_name = "LIST", value_parser = column_list, help_heading = "Input")]
    columns: Option<ColumnList>,
    /// The column whose change breaks a polyline [default: id, or one such as track_id]
    #[arg(long, value_name = "COLUMN", value_parser = column, help_heading = "Input")]
    id: Option<String>,
}

fn place(flag: &str, wanted: &str, names: &[String], width: usize) -> Result<usize> {
    columns::place_of(wanted, names).filter(|&place| place < width).with_context(|| {
        let shown: Vec<String> = names.iter().take(20).map(|name| quoted(name)).collect();
        let named: String =
            if shown.is_empty() { "with no names".into() } else { format!("named {}", shown.join(", ")) };
        format!("{flag}: there is no column {}; the table has {width}, {named}", quoted(wanted))
    })
}

impl Options {
    pub fn chooses_columns(&self) -> bool {
        self.columns.is_some() || self.id.is_some()
    }

    /// Whether the flags name a column that is among these.
    pub(super) fn is_named_in(&self, names: &[String]) -> bool {
        let Some(ColumnList(list)) = &self.columns else { return false };
        let mut wanted = list.iter().chain(&self.id);
        wanted.any(|name| name.parse::<usize>().is_err() && columns::place_of(name, names).is_some())
    }

    pub(super) fn columns(&self, names: &[String], width: usize) -> Result<Option<Columns>> {
        let Some(ColumnList(list)) = &self.columns else { return Ok(None) };
        let coordinates: Vec<usize> =
            list.iter().map(|wanted| place("--columns", wanted, names, width)).collect::<Result<_>>()?;
        Ok(Some(Columns { coordinates, id: None, width }))
    }

    pub(super) fn id(&self, names: &[String], width: usize) -> Result<Option<usize>> {
        self.id.as_ref().map(|wanted| place("--id", wanted, names, width)).transpose()
    }
}
