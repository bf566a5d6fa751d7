//! Reads OBJ, STL, PLY, glTF, Draco and tables into a [`Model`].
//!
//! [`Reader`] loads the whole file, detects its format from the extension or the content, and passes it to that format's
//! module. The package's `docs/formats.md` lists what is read of each format.
//!
//! ```
//! use segclip::{Edges, files::Reader};
//!
//! let model = Reader::new().read("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n".as_bytes())?;
//! assert_eq!((model.segments().len(), model.notices().len()), (3, 0));
//! let mesh = model.into_builder().build(Edges::ALL)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// No reader allocates memory for a count in a header before it has seen that the data is there.
mod builder;
mod camera;
mod draco;
mod error;
mod gltf;
mod model;
mod notice;
mod obj;
mod ply;
mod scalar;
mod stl;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod unsupported;

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use anyhow::{Result, ensure};

/// For the command's `clip-space`, which parses numbers as the readers do. These are not part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use self::text::{coordinate, decode};
use self::{builder::ModelBuilder, model::ModelSegment};
pub use self::{
    camera::Camera,
    error::{ReadError, ReadErrorKind},
    model::Model,
    notice::{ReadNotice, ReadNoticeKind},
    table::DecimalMark,
};

const MAX_BYTES: u64 = 8 << 30;
/// How many bytes at the start of a file are used to detect its format.
const SNIFF_BYTES: usize = 1 << 16;

/// A file format that can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// Wavefront OBJ
    Obj,
    /// STL, as text or binary
    Stl,
    /// Stanford PLY
    Ply,
    /// glTF or GLB
    #[cfg_attr(feature = "cli", value(alias = "glb"))]
    Gltf,
    /// A Draco mesh in a file of its own
    #[cfg_attr(feature = "cli", value(alias = "drc"))]
    Draco,
    /// Rows of points or segments, such as CSV
    #[cfg_attr(feature = "cli", value(alias = "csv", alias = "tsv"))]
    Table,
}

impl Format {
    fn of_extension(name: &Path) -> Option<Self> {
        Some(match name.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "obj" => Self::Obj,
            "stl" => Self::Stl,
            "ply" => Self::Ply,
            "gltf" | "glb" => Self::Gltf,
            "drc" => Self::Draco,
            "csv" | "tsv" | "table" => Self::Table,
            _ => return None,
        })
    }
}

/// Reads a [`Model`] from a file, a stream or bytes. It detects the format and a table's layout, unless its options set
/// them.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    format: Option<Format>,
    table: table::TableOptions,
}

impl Reader {
    /// A reader with no options set, which detects everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format, whatever the extension and the content suggest.
    #[must_use]
    pub fn with_format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Sets a table's decimal mark, which decides what a number such as `1,234` means.
    #[must_use]
    pub fn with_decimal_mark(mut self, mark: DecimalMark) -> Self {
        self.table.decimal = Some(mark);
        self
    }

    /// Chooses a table's three or six coordinate columns, by name or by number from 1.
    #[must_use]
    pub fn with_columns(mut self, columns: impl IntoIterator<Item: ToString>) -> Self {
        self.table.columns = Some(columns.into_iter().map(|column| column.to_string()).collect());
        self
    }

    /// Chooses the column that says which polyline a table's row belongs to, by name or by number from 1.
    #[must_use]
    pub fn with_id(mut self, column: impl ToString) -> Self {
        self.table.id = Some(column.to_string());
        self
    }

    /// Reads a file, and any external buffers that a glTF file refers to.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Model, ReadError> {
        let name: &Path = path.as_ref();
        let file: File =
            File::open(name).map_err(|cause| ReadError::Io { name: name.into(), action: "open", cause })?;
        let length: u64 = file.metadata().map_or(0, |metadata| metadata.len());
        require_size(length).map_err(|cause| ReadError::Io { name: name.into(), action: "read", cause })?;
        self.read(name, file)
    }

    /// Reads a stream, or bytes as a `&[u8]`, as if it were a file called `name`. The name appears in errors, its
    /// extension suggests the format, and a glTF file's external buffers are looked for in its folder.
    pub fn read(&self, name: impl AsRef<Path>, source: impl Read) -> Result<Model, ReadError> {
        let name: &Path = name.as_ref();
        let bytes: Vec<u8> =
            read_all(source).map_err(|cause| ReadError::Io { name: name.into(), action: "read", cause })?;
        self.parse(name, bytes).map_err(|error| ReadError::content(name, &error))
    }

    fn parse(&self, name: &Path, bytes: Vec<u8>) -> Result<Model> {
        let head: String = text::decode_lossy(bytes[..bytes.len().min(SNIFF_BYTES)].to_vec()).to_ascii_lowercase();
        if !stl::has_binary_length(&bytes) {
            unsupported::refuse_archives(name, &bytes)?;
        }
        let named: Option<Format> = self.format.or_else(|| Format::of_extension(name));
        let format: Format = named.unwrap_or_else(|| sniff(&bytes, &head));
        if self.format.is_none() && matches!(format, Format::Table | Format::Gltf) && !bytes.starts_with(b"glTF") {
            unsupported::refuse(name, &head)?;
        }
        ensure!(
            named.is_some()
                || format != Format::Table
                || !head.trim_end_matches('\0').contains('\0')
                || text::is_utf32(&bytes),
            ReadErrorKind::UnknownFormat
                .error("it is binary data of no kind that segclip reads; convert it to OBJ, STL, PLY or glTF")
        );
        let mut builder = ModelBuilder::default();
        builder.model.is_in_metres = format == Format::Gltf;
        builder.model.is_z_up = format == Format::Stl;
        if format != Format::Table && self.table.chooses_columns() {
            builder
                .add_notice(ReadNoticeKind::NotATable, "the choice of columns has no effect, since it is not a table");
        }
        match format {
            Format::Obj => obj::read(&text::decode(bytes)?, &mut builder)?,
            Format::Stl => stl::read(bytes, &head, &mut builder)?,
            Format::Ply => ply::read(bytes, &mut builder)?,
            Format::Gltf => gltf::read(bytes, name.parent().unwrap_or(Path::new("")), &mut builder)?,
            Format::Draco => draco::read(&bytes, &mut builder)?,
            Format::Table => table::read(&text::decode(bytes)?, &self.table, &mut builder)?,
        }
        builder.finish()
    }
}

fn require_size(bytes: u64) -> io::Result<()> {
    let reason = || format!("it is larger than the limit of {} GiB; split it", MAX_BYTES >> 30);
    if bytes <= MAX_BYTES { Ok(()) } else { Err(io::Error::new(io::ErrorKind::FileTooLarge, reason())) }
}

fn read_all(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes: Vec<u8> = Vec::new();
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    require_size(bytes.len() as u64)?;
    Ok(bytes)
}

/// Detects the format from the content. `head` is the start of the file, in lower case.
fn sniff(bytes: &[u8], head: &str) -> Format {
    if bytes.starts_with(b"glTF") {
        return Format::Gltf;
    }
    if stl::has_binary_length(bytes) {
        return Format::Stl;
    }
    if bytes.starts_with(b"DRACO") && bytes.get(5).is_some_and(|&version| version < 9) {
        return Format::Draco;
    }
    let has_line = |keywords: &[&str]| -> bool {
        head.lines().any(|line| line.split_whitespace().next().is_some_and(|word| keywords.contains(&word)))
    };
    match text::without_leading_comments(head).split_whitespace().next() {
        Some("ply") => Format::Ply,
        Some(word)
            if word.starts_with("solid")
                && (has_line(&["facet", "endsolid"])
                    || ["endfacet", "end facet", "\0"].iter().any(|sign| head.contains(sign))) =>
        {
            Format::Stl
        }
        Some(word) if word.starts_with('{') => Format::Gltf,
        _ if head.lines().any(obj::is_vertex) => Format::Obj,
        _ => Format::Table,
    }
}
