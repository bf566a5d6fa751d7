//! Parses a PLY header, which declares the file's encoding, its elements and their properties.

use anyhow::{Context, Result, bail, ensure};

use crate::files::{
    ReadErrorKind,
    scalar::{ByteOrder, ScalarType},
    text::{self, quoted},
};

const END_HEADER: &[u8] = b"end_header";

/// One field of an element's rows: a scalar, or a list of scalars.
pub struct PlyProperty {
    pub name: String,
    /// For a list, the type of its length.
    pub length: Option<ScalarType>,
    pub scalar: ScalarType,
}

/// A table in the file, such as `vertex` or `face`, with `count` rows.
pub struct PlyElement {
    pub name: String,
    pub count: u64,
    pub properties: Vec<PlyProperty>,
}

/// What a header declares, and how long it is.
#[derive(Default)]
pub struct PlyHeader {
    /// The byte order of a binary file, or `None` for text.
    pub order: Option<ByteOrder>,
    pub elements: Vec<PlyElement>,
    pub line_count: usize,
    pub byte_count: usize,
}

impl PlyHeader {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let starts_line = |offset: usize| {
            bytes[..offset].iter().rfind(|&byte| !b" \t".contains(byte)).is_some_and(|byte| b"\r\n".contains(byte))
        };
        let end: Option<usize> =
            (0..bytes.len()).find(|&offset| bytes[offset..].starts_with(END_HEADER) && starts_line(offset));
        ensure!(
            bytes.trim_ascii_start().get(..3).is_some_and(|magic| magic.eq_ignore_ascii_case(b"ply")),
            ReadErrorKind::UnknownFormat.error("it does not start with \"ply\"")
        );
        let end: usize = end.context("the header has no \"end_header\"; the file is cut short")? + END_HEADER.len();
        let padding: usize = bytes[end..].iter().take_while(|byte| b" \t".contains(byte)).count();
        let line_end: usize = if bytes[end + padding..].starts_with(b"\r\n") { 2 } else { 1 };

        let mut header = Self { byte_count: (end + padding + line_end).min(bytes.len()), ..Self::default() };
        let text: String = text::decode_lossy(bytes[..end].to_vec()).to_ascii_lowercase();
        for line in text::lines(&text) {
            header.read_line(line.text).with_context(|| format!("line {}", line.number))?;
            header.line_count = line.number;
        }
        Ok(header)
    }

    fn read_line(&mut self, line: &str) -> Result<()> {
        match line.split_whitespace().collect::<Vec<&str>>()[..] {
            ["format", "ascii", ..] => self.order = None,
            ["format", "binary_little_endian", ..] => self.order = Some(ByteOrder::Little),
            ["format", "binary_big_endian", ..] => self.order = Some(ByteOrder::Big),
            ["element", name, count] => {
                let count: u64 = count.parse().ok().with_context(|| format!("{} is not a count", quoted(count)))?;
                self.elements.push(PlyElement { name: name.into(), count, properties: Vec::new() });
            }
            ["property", "list", length, kind, name, ..] => {
                self.add_property(name, Some(parse_scalar_type(length)?), kind)?
            }
            ["property", kind, name, ..] => self.add_property(name, None, kind)?,
            ["format" | "element" | "property", ..] => bail!("{} is not a PLY declaration", quoted(line)),
            // Some exporters write remarks without "comment" before them.
            _ => {}
        }
        Ok(())
    }

    fn add_property(&mut self, name: &str, length: Option<ScalarType>, kind: &str) -> Result<()> {
        let element: &mut PlyElement = self.elements.last_mut().context("a property comes before any element")?;
        element.properties.push(PlyProperty { name: name.into(), length, scalar: parse_scalar_type(kind)? });
        Ok(())
    }
}

fn parse_scalar_type(name: &str) -> Result<ScalarType> {
    Ok(match name {
        "char" | "int8" => ScalarType::Signed { bytes: 1 },
        "uchar" | "uint8" => ScalarType::Unsigned { bytes: 1 },
        "short" | "int16" => ScalarType::Signed { bytes: 2 },
        "ushort" | "uint16" => ScalarType::Unsigned { bytes: 2 },
        "int" | "int32" => ScalarType::Signed { bytes: 4 },
        "uint" | "uint32" => ScalarType::Unsigned { bytes: 4 },
        "int64" => ScalarType::Signed { bytes: 8 },
        "uint64" => ScalarType::Unsigned { bytes: 8 },
        "float" | "float32" => ScalarType::F32,
        "double" | "float64" => ScalarType::F64,
        _ => bail!("{} is not a PLY type", quoted(name)),
    })
}
