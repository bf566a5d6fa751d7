//! A PLY file's header.

use anyhow::{Context, Result, bail, ensure};

use crate::files::{
    ReadErrorKind,
    scalar::{ByteOrder, Scalar},
    text::{self, quoted},
};

const END: &[u8] = b"end_header";

pub struct Property {
    pub name: String,
    /// For a list, the type of its length.
    pub length: Option<Scalar>,
    pub scalar: Scalar,
}

pub struct Element {
    pub name: String,
    pub count: u64,
    pub properties: Vec<Property>,
}

#[derive(Default)]
pub struct Header {
    /// `None` for text.
    pub order: Option<ByteOrder>,
    pub elements: Vec<Element>,
    pub line_count: usize,
    pub byte_count: usize,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let starts_line = |place: usize| {
            bytes[..place].iter().rfind(|&byte| !b" \t".contains(byte)).is_some_and(|byte| b"\r\n".contains(byte))
        };
        let end: Option<usize> = (0..bytes.len()).find(|&place| bytes[place..].starts_with(END) && starts_line(place));
        ensure!(
            bytes.trim_ascii_start().get(..3).is_some_and(|magic| magic.eq_ignore_ascii_case(b"ply")),
            ReadErrorKind::UnknownFormat.error("it does not start with \"ply\"")
        );
        let end: usize = end.context("the header has no \"end_header\"; the file is cut short")? + END.len();
        let padding: usize = bytes[end..].iter().take_while(|byte| b" \t".contains(byte)).count();
        let line_end: usize = if bytes[end + padding..].starts_with(b"\r\n") { 2 } else { 1 };

        let mut header = Self { byte_count: (end + padding + line_end).min(bytes.len()), ..Self::default() };
        let text: String = text::decode_lossy(bytes[..end].to_vec()).to_ascii_lowercase();
        for line in text::lines(&text) {
            header.line(line.text).with_context(|| format!("line {}", line.number))?;
            header.line_count = line.number;
        }
        Ok(header)
    }

    fn line(&mut self, line: &str) -> Result<()> {
        match line.split_whitespace().collect::<Vec<&str>>()[..] {
            ["format", "ascii", ..] => self.order = None,
            ["format", "binary_little_endian", ..] => self.order = Some(ByteOrder::Little),
            ["format", "binary_big_endian", ..] => self.order = Some(ByteOrder::Big),
            ["element", name, count] => {
                let count: u64 = count.parse().ok().with_context(|| format!("{} is not a count", quoted(count)))?;
                self.elements.push(Element { name: name.into(), count, properties: Vec::new() });
            }
            ["property", "list", length, kind, name, ..] => self.property(name, Some(scalar(length)?), kind)?,
            ["property", kind, name, ..] => self.property(name, None, kind)?,
            ["format" | "element" | "property", ..] => bail!("{} is not a PLY declaration", quoted(line)),
            // Some exporters write remarks without "comment" before them.
            _ => {}
        }
        Ok(())
    }

    fn property(&mut self, name: &str, length: Option<Scalar>, kind: &str) -> Result<()> {
        let element: &mut Element = self.elements.last_mut().context("a property comes before any element")?;
        element.properties.push(Property { name: name.into(), length, scalar: scalar(kind)? });
        Ok(())
    }
}

fn scalar(name: &str) -> Result<Scalar> {
    Ok(match name {
        "char" | "int8" => Scalar::Signed { bytes: 1 },
        "uchar" | "uint8" => Scalar::Unsigned { bytes: 1 },
        "short" | "int16" => Scalar::Signed { bytes: 2 },
        "ushort" | "uint16" => Scalar::Unsigned { bytes: 2 },
        "int" | "int32" => Scalar::Signed { bytes: 4 },
        "uint" | "uint32" => Scalar::Unsigned { bytes: 4 },
        "int64" => Scalar::Signed { bytes: 8 },
        "uint64" => Scalar::Unsigned { bytes: 8 },
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => bail!("{} is not a PLY type", quoted(name)),
    })
}
