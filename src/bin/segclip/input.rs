//! The flags that choose the input file and say how to read it, and the reading itself.

mod advice;

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use indicatif::ProgressBar;
use segclip::files::{DecimalMark, Format, Model, ReadError, Reader};

use crate::report::{notice, progress};

#[derive(Clone, Debug, Default, clap::Args)]
pub struct Input {
    /// An OBJ, STL, PLY, glTF, GLB or Draco model, a table of points or segments, or - for standard input
    #[arg(value_name = "INPUT")]
    pub path: PathBuf,
    /// The input's format [default: by extension, else by content]
    #[arg(long, ignore_case = true, help_heading = "Input")]
    format: Option<Format>,
    /// A table's decimal mark, for numbers such as 1,234 [default: by content]
    #[arg(long, help_heading = "Input")]
    decimal: Option<DecimalMark>,
    /// A table's three or six coordinate columns, by name or by number from 1 [default: by its header]
    #[arg(long, value_name = "LIST", value_parser = column_list, help_heading = "Input")]
    columns: Option<ColumnList>,
    /// The column whose change breaks a polyline [default: id, or one such as track_id]
    #[arg(long, value_name = "COLUMN", value_parser = column, help_heading = "Input")]
    id: Option<String>,
}

/// The value of `--columns`. As a bare `Vec`, clap would take it for a flag that repeats.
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

impl Input {
    /// An input with no options, such as an occluder, whose format is detected.
    pub fn at(path: &Path) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    fn reader(&self) -> Reader {
        let mut reader = Reader::new();
        if let Some(format) = self.format {
            reader = reader.with_format(format);
        }
        if let Some(mark) = self.decimal {
            reader = reader.with_decimal_mark(mark);
        }
        if let Some(ColumnList(columns)) = &self.columns {
            reader = reader.with_columns(columns);
        }
        if let Some(column) = &self.id {
            reader = reader.with_id(column);
        }
        reader
    }

    /// Reads the model, and prints its notices.
    pub fn read(&self) -> Result<Model> {
        let is_stdin: bool = self.path == Path::new("-");
        let name: &Path = if is_stdin { Path::new("standard input") } else { &self.path };
        let spinner: ProgressBar = progress("reading", None);
        let outcome: Result<Model, ReadError> =
            if is_stdin { self.reader().read(name, std::io::stdin()) } else { self.reader().open(name) };
        drop(spinner);
        let model: Model = outcome.map_err(|error| anyhow!(advice::describe_error(&error)))?;
        for read_notice in model.typed_notices() {
            notice(format_args!("{}: {}", name.display(), advice::describe_notice(read_notice)));
        }
        Ok(model)
    }
}
