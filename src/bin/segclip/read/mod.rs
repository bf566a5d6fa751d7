//! Turns a file into a [`Model`]. No reader trusts a count before it has seen the data.

mod foreign;
mod gltf;
mod obj;
mod ply;
mod scalar;
mod stl;
mod table;
#[cfg(test)]
mod tests;
pub mod text;

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use indicatif::ProgressBar;

use crate::{
    model::{Model, ModelBuilder},
    report::{notice, progress},
};

const MAX_BYTES: u64 = 8 << 30;
/// How much of a file its format is told from.
const SNIFF_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Obj,
    Stl,
    Ply,
    #[value(alias = "glb")]
    Gltf,
    #[value(alias = "csv", alias = "tsv")]
    Table,
}

#[derive(Clone, Debug, Default, clap::Args)]
pub struct Input {
    /// An OBJ, STL, PLY, glTF or GLB model, a table of points or segments, or - for standard input
    #[arg(value_name = "INPUT")]
    pub path: PathBuf,
    /// The input's format [default: by extension, else by content]
    #[arg(long, ignore_case = true, help_heading = "Input")]
    format: Option<Format>,
    #[command(flatten)]
    table: table::Options,
}

impl Input {
    fn is_stdin(&self) -> bool {
        self.path == Path::new("-")
    }

    pub fn name(&self) -> String {
        if self.is_stdin() { "standard input".into() } else { self.path.display().to_string() }
    }

    /// Another file, whose format is found by itself.
    pub fn at(path: &Path) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    /// Its notices are shown.
    pub fn read(&self, builder: ModelBuilder) -> Result<Model> {
        let spinner: ProgressBar = progress("reading", None);
        let bytes: Result<Vec<u8>> = if self.is_stdin() { read_all(std::io::stdin()) } else { read_file(&self.path) };
        let model: Model = bytes.and_then(|bytes| self.parse(bytes, builder)).with_context(|| self.name())?;
        drop(spinner);
        model.notices.iter().for_each(|text| notice(format_args!("{}: {text}", self.name())));
        Ok(model)
    }

    fn parse(&self, bytes: Vec<u8>, mut builder: ModelBuilder) -> Result<Model> {
        let by_extension = || Format::from_str(self.path.extension()?.to_str()?, true).ok();
        refuse_archives(&bytes)?;
        let head: String = text::decode_lossy(bytes[..bytes.len().min(SNIFF_BYTES)].to_vec()).to_ascii_lowercase();
        let format: Format = self.format.or_else(by_extension).unwrap_or_else(|| sniff(&bytes, &head));
        if self.format.is_none() && matches!(format, Format::Table | Format::Gltf) && !bytes.starts_with(b"glTF") {
            foreign::refuse(&self.path, &head)?;
        }
        if format != Format::Table && self.table.chooses_columns() {
            builder.notice("--columns and --id have no effect, since it is not a table");
        }
        match format {
            Format::Obj => obj::read(&text::decode(bytes)?, &mut builder)?,
            Format::Stl => stl::read(bytes, &head, &mut builder)?,
            Format::Ply => ply::read(bytes, &mut builder)?,
            Format::Gltf => gltf::read(bytes, self.path.parent().unwrap_or(Path::new("")), &mut builder)?,
            Format::Table => table::read(&text::decode(bytes)?, &self.table, &mut builder)?,
        }
        Ok(builder.finish())
    }
}

fn require_size(bytes: u64) -> Result<()> {
    ensure!(bytes <= MAX_BYTES, "it is larger than the limit of {} GiB; split it", MAX_BYTES >> 30);
    Ok(())
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    let file: File = File::open(path).context("cannot open it")?;
    require_size(file.metadata()?.len())?;
    read_all(file)
}

pub fn read_all(source: impl Read) -> Result<Vec<u8>> {
    let mut bytes: Vec<u8> = Vec::new();
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes).context("cannot read it")?;
    require_size(bytes.len() as u64)?;
    Ok(bytes)
}

fn refuse_archives(bytes: &[u8]) -> Result<()> {
    match bytes {
        _ if stl::has_binary_length(bytes) => Ok(()),
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            bail!("it is a spreadsheet or a zip archive; save the sheet as CSV, or unpack the model")
        }
        [0x1f, 0x8b, ..] => bail!("it is compressed with gzip; unpack it first"),
        _ if bytes.starts_with(b"version https://git-lfs") => bail!("it is a Git LFS pointer; run `git lfs pull`"),
        _ => Ok(()),
    }
}

/// `head` is the start of the file, in lower case.
fn sniff(bytes: &[u8], head: &str) -> Format {
    if bytes.starts_with(b"glTF") {
        return Format::Gltf;
    }
    if stl::has_binary_length(bytes) {
        return Format::Stl;
    }
    let has_line = |keywords: &[&str]| -> bool {
        head.lines().any(|line| line.split_whitespace().next().is_some_and(|word| keywords.contains(&word)))
    };
    match text::without_leading_comments(head).split_whitespace().next() {
        Some("ply") => Format::Ply,
        Some("solid") if has_line(&["facet", "endsolid"]) || head.contains("endfacet") || head.contains('\0') => {
            Format::Stl
        }
        Some(word) if word.starts_with('{') => Format::Gltf,
        _ if head.lines().any(obj::is_vertex) => Format::Obj,
        _ => Format::Table,
    }
}
