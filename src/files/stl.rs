//! Reads STL, as text or binary.
//!
//! A file is binary if its length matches the count in its header, or if it does not look like text. The text reader
//! goes keyword by keyword, since exporters split and join lines and words in many ways.

use anyhow::{Context, Result, bail, ensure};
use glam::{DVec3, Vec3};

use super::{
    ReadNoticeKind,
    builder::{ModelBuilder, WeldMap},
    text::{self, quoted},
};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;
/// Binary facets are added in batches of this many.
const BATCH_FACETS: usize = 4096;
/// The table of a batch's corners has this many bits in its index.
const CORNER_TABLE_BITS: u32 = 13;

fn declared_facets(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*bytes.get(..HEADER_BYTES)?.last_chunk()?).into())
}

fn binary_length(facets: u64) -> u64 {
    HEADER_BYTES as u64 + facets * FACET_BYTES as u64
}

/// The end of the header and then of each whole facet, if a facet's last two bytes are the length of a payload of
/// attributes that follows it. Most files that set those two bytes store a colour there instead.
fn ends_with_payloads(bytes: &[u8], facets: u64) -> impl Iterator<Item = usize> {
    let next = |&start: &usize| {
        let payload: u16 = u16::from_le_bytes(*bytes.get(start..start + FACET_BYTES)?.last_chunk()?);
        Some(start + FACET_BYTES + usize::from(payload)).filter(|&end| end <= bytes.len())
    };
    std::iter::successors(Some(HEADER_BYTES), next).take(facets as usize + 1)
}

/// The length that the file would have with such payloads, if it is long enough for them.
fn length_with_payloads(bytes: &[u8], facets: u64) -> Option<usize> {
    if binary_length(facets) >= bytes.len() as u64 {
        return None;
    }
    ends_with_payloads(bytes, facets).nth(facets as usize)
}

/// Whether the file is exactly as long as its binary header says. This is the reliable test for binary STL, since
/// binary files may start with "solid" too.
pub fn has_binary_length(bytes: &[u8]) -> bool {
    declared_facets(bytes).is_some_and(|facets| {
        binary_length(facets) == bytes.len() as u64 || length_with_payloads(bytes, facets) == Some(bytes.len())
    })
}

/// Reads either kind of STL. `head` is the start of the file, in lower case.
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
    let length = bytes.len() as u64;
    let facets: u64 = declared_facets(bytes)
        .with_context(|| format!("it does not start with \"solid\", and {length} bytes are too few for binary STL"))?;
    // A writer that streams may never come back to fill in the count.
    let body: u64 = length - HEADER_BYTES as u64;
    let is_uncounted: bool = facets == 0 && body > 0 && body.is_multiple_of(FACET_BYTES as u64);
    if is_uncounted {
        builder.add_notice(
            ReadNoticeKind::IrregularFile,
            "its header declares no triangles, so their count is taken from its length",
        );
    }
    let facets: u64 = if is_uncounted { body / FACET_BYTES as u64 } else { facets };
    let needed: u64 = binary_length(facets);
    // Some writers pad the end: with zeros, or by less than a facet.
    let fits = |end: u64| {
        end <= length && (length - end < FACET_BYTES as u64 || bytes[end as usize..].iter().all(|&byte| byte == 0))
    };
    let mut end_of_payloads: Option<u64> =
        length_with_payloads(bytes, facets).map(|end| end as u64).filter(|&end| end > needed);
    if end_of_payloads.take_if(|end| *end != length && fits(needed)).is_some() {
        builder.add_notice(
            ReadNoticeKind::IrregularFile,
            "its spare bytes are taken for padding; if they are attributes of its triangles, it is misread",
        );
    }
    let end: u64 = end_of_payloads.unwrap_or(needed);
    ensure!(
        fits(end),
        "the header declares {facets} triangles, which take {needed} bytes, but the file has {length}; it is cut short or damaged"
    );
    let starts: Box<dyn Iterator<Item = usize>> = if end_of_payloads.is_some() {
        builder.add_notice(
            ReadNoticeKind::IgnoredData,
            format!("{} bytes of attributes after its triangles are skipped", end - needed),
        );
        Box::new(ends_with_payloads(bytes, facets))
    } else {
        Box::new((HEADER_BYTES..).step_by(FACET_BYTES))
    };
    let mut starts = starts.take(facets as usize);
    let mut batch = FacetBatch::default();
    for first in (0..facets as usize).step_by(BATCH_FACETS) {
        batch.read(bytes, starts.by_ref().take(BATCH_FACETS));
        let point = |index: u32| Vec3::from(batch.points[index as usize].map(f32::from_bits)).as_dvec3();
        if builder.add_indexed_faces(&batch.indices, 3, &mut WeldMap::default(), |index| Ok(point(index))).is_err() {
            // Add the batch again one triangle at a time, to find the one at fault.
            for (index, corners) in (first..).zip(batch.indices.as_chunks::<3>().0) {
                builder.add_face(&corners.map(point)).with_context(|| format!("triangle {index}"))?;
            }
        }
    }
    Ok(())
}

/// Consecutive binary facets, as indexed triangles. A file repeats each corner about six times, and this finds most
/// repeats in a table that fits the cache, so that the mesh has to look up each point about once.
#[derive(Default)]
struct FacetBatch {
    /// The bits of their coordinates.
    points: Vec<[u32; 3]>,
    indices: Vec<u32>,
}

impl FacetBatch {
    fn read(&mut self, bytes: &[u8], starts: impl Iterator<Item = usize>) {
        self.points.clear();
        self.indices.clear();
        // The last point with each hash.
        let mut table: Vec<u32> = vec![0; 1 << CORNER_TABLE_BITS];
        for start in starts {
            let words: &[[u8; 4]] = bytes[start + 12..start + 48].as_chunks().0;
            for &[x, y, z] in words.as_chunks().0 {
                let point: [u32; 3] = [u32::from_le_bytes(x), u32::from_le_bytes(y), u32::from_le_bytes(z)];
                let hash: u32 =
                    point.iter().fold(0, |hash, bits| (hash.rotate_left(15) ^ bits).wrapping_mul(0x9e37_79b9));
                let index: &mut u32 = &mut table[(hash >> (u32::BITS - CORNER_TABLE_BITS)) as usize];
                if self.points.get(*index as usize) != Some(&point) {
                    *index = self.points.len() as u32;
                    self.points.push(point);
                }
                self.indices.push(*index);
            }
        }
    }
}

/// The state of the text parser between lines.
#[derive(Default)]
struct StlTextReader {
    in_solid: bool,
    /// The corners so far, while inside a facet.
    facet: Option<Vec<DVec3>>,
}

fn read_text(text: &str, builder: &mut ModelBuilder) -> Result<()> {
    let mut reader = StlTextReader::default();
    let mut last_line: usize = 0;
    for line in text::lines(text).filter(|line| !text::is_comment(line.text)) {
        reader.read_line(line.text, builder).with_context(|| format!("line {}", line.number))?;
        last_line = line.number;
    }
    ensure!(!reader.in_solid, "line {last_line}: the file ends before \"endsolid\"; it is cut short");
    Ok(())
}

/// The meaning of a keyword in text STL.
#[derive(Clone, Copy, PartialEq)]
enum StlKeyword {
    Solid,
    EndSolid,
    Facet,
    EndFacet,
    Vertex,
    /// `outer`, `loop` or `endloop`.
    Loop,
    /// A keyword whose line holds no geometry.
    Ignored,
}

/// These are tried in order, so `end` comes after the keywords that start with it.
const KEYWORDS: [(&str, StlKeyword); 11] = [
    ("vertex", StlKeyword::Vertex),
    ("facet", StlKeyword::Facet),
    ("outer", StlKeyword::Loop),
    ("loop", StlKeyword::Loop),
    ("endloop", StlKeyword::Loop),
    ("endfacet", StlKeyword::EndFacet),
    ("endsolid", StlKeyword::EndSolid),
    ("end", StlKeyword::EndSolid),
    ("solid", StlKeyword::Solid),
    ("normal", StlKeyword::Ignored),
    ("color", StlKeyword::Ignored),
];

/// The unread part of a line, as an iterator over its words. It stops at a comment.
#[derive(Clone, Copy)]
struct StlCursor<'a>(&'a str);

impl<'a> StlCursor<'a> {
    fn peek_word(mut self) -> Option<&'a str> {
        self.next()
    }

    fn peek_keyword(mut self) -> Option<StlKeyword> {
        self.keyword()
    }

    /// Skips whatever follows `facet`, up to the facet's loop or its first vertex.
    fn skip_normal(&mut self) {
        while !matches!(self.peek_keyword(), Some(StlKeyword::Loop | StlKeyword::Vertex)) {
            if self.next().is_none() {
                break;
            }
        }
    }

    /// Consumes a keyword, if one is next. Whitespace within it is ignored and none need follow, so keywords may be
    /// split or joined.
    fn keyword(&mut self) -> Option<StlKeyword> {
        let after = |word: &str| {
            word.chars()
                .try_fold(self.0, |rest, letter| rest.trim_start().strip_prefix([letter, letter.to_ascii_uppercase()]))
        };
        let (rest, keyword): (&str, StlKeyword) =
            KEYWORDS.iter().find_map(|&(word, keyword)| Some((after(word)?, keyword)))?;
        self.0 = rest;
        Some(keyword)
    }

    /// Skips a solid's name, which may contain any word, even "facet". If the line also has facets, the name ends at
    /// the first.
    fn skip_name(&mut self, has_facets: bool) {
        let starts_facet = |mut ahead: Self| {
            ahead.keyword() == Some(StlKeyword::Facet)
                && matches!(ahead.keyword(), Some(StlKeyword::Ignored | StlKeyword::Loop))
        };
        while !(self.0.is_empty() || has_facets && starts_facet(*self)) {
            self.0 = self.0.trim_start().trim_start_matches(|letter: char| !letter.is_whitespace());
        }
    }
}

impl<'a> Iterator for StlCursor<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let rest: &str = self.0.trim_start();
        // A `#` after a point starts no comment, since old C libraries write NaN as 1.#QNAN.
        let ends_word = |&(at, letter): &(usize, char)| {
            letter.is_whitespace()
                || !letter.is_ascii_digit() && text::is_comment(&rest[at..]) && !rest[..at].ends_with('.')
        };
        let word: &str;
        (word, self.0) = rest.split_at(rest.char_indices().find(ends_word).map_or(rest.len(), |(at, _)| at));
        Some(word).filter(|word| !word.is_empty())
    }
}

impl StlTextReader {
    fn read_line(&mut self, line: &str, builder: &mut ModelBuilder) -> Result<()> {
        let mut rest = StlCursor(line);
        let mut cached: Option<bool> = None;
        let mut has_facets =
            || *cached.get_or_insert_with(|| line.to_ascii_lowercase().replace(' ', "").contains("endfacet"));
        loop {
            let mut before: StlCursor<'_> = rest;
            match (rest.keyword(), &mut self.facet) {
                (Some(StlKeyword::Solid), None) => {
                    self.in_solid = true;
                    builder.start_part(if has_facets() { "" } else { rest.0.trim() });
                    rest.skip_name(has_facets());
                }
                (Some(StlKeyword::EndSolid), None) => {
                    self.in_solid = false;
                    rest.skip_name(has_facets());
                }
                (Some(StlKeyword::Facet), None) => {
                    self.in_solid = true;
                    self.facet = Some(Vec::new());
                    rest.skip_normal();
                }
                (Some(StlKeyword::Ignored), _) => return Ok(()),
                (Some(StlKeyword::Loop), Some(_)) => {}
                (Some(StlKeyword::Vertex), Some(corners)) => {
                    corners.push(text::point(&mut rest)?);
                    while rest.peek_word().is_some_and(|word| word.parse::<f64>().is_ok()) {
                        rest.next();
                        builder.add_notice(
                            ReadNoticeKind::IgnoredData,
                            "values after a vertex's three coordinates are ignored",
                        );
                    }
                }
                (Some(StlKeyword::EndFacet), Some(corners)) => {
                    if corners.len() < 3 {
                        builder.add_notice(ReadNoticeKind::IrregularFile, "some facets have fewer than three vertices");
                    }
                    builder.add_face(corners)?;
                    self.facet = None;
                }
                _ => match before.next() {
                    Some(word) => bail!("{} does not belong here; the file is damaged or cut short", quoted(word)),
                    None => return Ok(()),
                },
            }
        }
    }
}
