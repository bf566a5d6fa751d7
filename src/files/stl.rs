//! STL, as text or binary.

use std::{iter::Peekable, str::SplitWhitespace};

use anyhow::{Context, Result, bail, ensure};
use glam::{DVec3, Vec3};

use super::text::{self, quoted};
use crate::files::builder::ModelBuilder;

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

fn declared_facets(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*bytes.get(..HEADER_BYTES)?.last_chunk()?).into())
}

fn binary_length(facets: u64) -> u64 {
    HEADER_BYTES as u64 + facets * FACET_BYTES as u64
}

/// The reliable test, since binary files may start with "solid" too.
pub fn has_binary_length(bytes: &[u8]) -> bool {
    declared_facets(bytes).map(binary_length) == Some(bytes.len() as u64)
}

/// `head` is the start of the file, in lower case.
pub fn read(bytes: Vec<u8>, head: &str, builder: &mut ModelBuilder) -> Result<()> {
    let is_text: bool =
        !head.bytes().take(512).any(|byte| byte == 0) && text::without_leading_comments(head).starts_with("solid");
    if is_text && !has_binary_length(&bytes) {
        read_text(&text::decode(bytes)?, builder)
    } else {
        read_binary(&bytes, builder)
    }
}

fn read_binary(bytes: &[u8], builder: &mut ModelBuilder) -> Result<()> {
    let length: u64 = bytes.len() as u64;
    let facets: u64 = declared_facets(bytes)
        .with_context(|| format!("it does not start with \"solid\", and {length} bytes are too few for binary STL"))?;
    let needed: u64 = binary_length(facets);
    // Some writers pad the end, by less than a facet.
    ensure!(
        (needed..needed + FACET_BYTES as u64).contains(&length),
        "the header declares {facets} triangles, which take {needed} bytes, but the file has {length}; it is cut short or damaged"
    );
    for (number, facet) in bytes[HEADER_BYTES..].as_chunks::<FACET_BYTES>().0.iter().enumerate() {
        let words: &[[u8; 4]] = facet[12..].as_chunks().0;
        let corner =
            |first: usize| Vec3::from([0, 1, 2].map(|axis| f32::from_le_bytes(words[first + axis]))).as_dvec3();
        builder.face(&[0, 3, 6].map(corner)).with_context(|| format!("triangle {number}"))?;
    }
    Ok(())
}

#[derive(Default)]
struct TextReader {
    in_solid: bool,
    /// The corners of the open facet.
    facet: Option<Vec<DVec3>>,
}

fn read_text(text: &str, builder: &mut ModelBuilder) -> Result<()> {
    let mut reader: TextReader = TextReader::default();
    let mut last: usize = 0;
    for line in text::lines(text).filter(|line| !text::is_comment(line.text)) {
        reader.line(line.text, builder).with_context(|| format!("line {}", line.number))?;
        last = line.number;
    }
    ensure!(!reader.in_solid, "line {last}: the file ends before \"endsolid\"; it is cut short");
    Ok(())
}

/// A name may have any words, even "facet". In a line with facets it ends where one starts.
fn skip_name(words: &mut Peekable<SplitWhitespace<'_>>, has_facets: bool) {
    let starts_facet = |mut ahead: Peekable<SplitWhitespace<'_>>| {
        ahead.next() == Some("facet") && matches!(ahead.next(), Some("normal" | "outer"))
    };
    while !(has_facets && starts_facet(words.clone())) && words.next().is_some() {}
}

impl TextReader {
    fn line(&mut self, written: &str, builder: &mut ModelBuilder) -> Result<()> {
        let line: String = written.to_ascii_lowercase();
        let mut words = line.split_whitespace().peekable();
        let has_facets: bool = line.contains("endfacet");
        while let Some(word) = words.next() {
            match (word, &mut self.facet) {
                ("solid", None) => {
                    self.in_solid = true;
                    builder.start_part(if has_facets {
                        ""
                    } else {
                        written.split_once(char::is_whitespace).unwrap_or_default().1.trim()
                    });
                    // A name follows, and in a file with no line ends the facets follow that.
                    skip_name(&mut words, has_facets);
                }
                ("endsolid" | "end", None) => {
                    self.in_solid = false;
                    // Its name may follow, and then the next solid.
                    skip_name(&mut words, has_facets);
                }
                ("facet", None) => {
                    self.in_solid = true;
                    self.facet = Some(Vec::new());
                    while words.next_if(|&word| word != "outer" && word != "vertex").is_some() {}
                }
                ("normal" | "color", _) => break,
                ("outer" | "loop" | "endloop", Some(_)) => {}
                ("vertex", Some(corners)) => {
                    corners.push(text::point(&mut words)?);
                    while words.next_if(|word| word.parse::<f64>().is_ok()).is_some() {
                        builder.notice("values after a vertex's three coordinates are ignored");
                    }
                }
                ("endfacet", Some(corners)) => {
                    ensure!(corners.len() >= 3, "a facet needs three vertices, but this has {}", corners.len());
                    builder.face(corners)?;
                    self.facet = None;
                }
                _ => bail!("{} does not belong here; the file is damaged or cut short", quoted(word)),
            }
        }
        Ok(())
    }
}
