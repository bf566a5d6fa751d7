//! Parses the simple `v` and `f` lines that make up nearly all of an OBJ file, in chunks on all cores. Any other line,
//! and any line with an error, is left to the full parser.

use glam::DVec3;

use crate::workers;

const CHUNK_BYTES: usize = 1 << 17;

/// What the fast path made of a line.
#[derive(Clone, Copy)]
pub enum ObjLine<'a> {
    /// Its point is the chunk's next.
    Vertex,
    /// It has this many of the chunk's indices.
    Face(u32),
    Ignored,
    /// It is left to the full parser.
    Other(&'a str),
}

/// Consecutive lines of the file, with their points, and their indices as the file writes them.
#[derive(Default)]
pub struct ObjChunk<'a> {
    text: &'a str,
    pub lines: Vec<ObjLine<'a>>,
    pub points: Vec<DVec3>,
    pub indices: Vec<i32>,
}

/// Parses the text in order, a few chunks for each core at a time, so that they take little memory.
pub fn chunks(mut text: &str) -> impl Iterator<Item = ObjChunk<'_>> {
    let mut next = move || {
        let bytes: &[u8] = text.as_bytes().get(CHUNK_BYTES..).unwrap_or_default();
        let end: usize = bytes.iter().position(|&byte| byte == b'\n').map_or(text.len(), |at| CHUNK_BYTES + at + 1);
        let (piece, rest): (&str, &str) = text.split_at(end);
        text = rest;
        (!piece.is_empty()).then_some(piece)
    };
    let batches = std::iter::from_fn(move || {
        let texts = std::iter::from_fn(&mut next).take(8 * workers::count(usize::MAX));
        let mut batch: Vec<ObjChunk<'_>> = texts.map(|text| ObjChunk { text, ..ObjChunk::default() }).collect();
        workers::for_each(&mut batch, ObjChunk::read_all);
        (!batch.is_empty()).then_some(batch)
    });
    batches.flatten()
}

impl<'a> ObjChunk<'a> {
    fn read_all(&mut self) {
        for line in self.text.lines() {
            let first: usize = self.indices.len();
            let parsed: Option<ObjLine<'_>> = self.read(line);
            if parsed.is_none() {
                self.indices.truncate(first);
            }
            self.lines.push(parsed.unwrap_or(ObjLine::Other(line)));
        }
    }

    fn read(&mut self, line: &str) -> Option<ObjLine<'a>> {
        if line.as_bytes().contains(&b'#') || line.trim_end().ends_with('\\') {
            return None;
        }
        let mut words = line.split_ascii_whitespace();
        match words.next()? {
            "v" => {
                let mut next = || words.next()?.parse::<f64>().ok();
                let point = DVec3::new(next()?, next()?, next()?);
                if !words.all(|word| word.parse::<f64>().is_ok()) {
                    return None;
                }
                self.points.push(point);
                Some(ObjLine::Vertex)
            }
            "f" if line.is_ascii() => {
                let first: usize = self.indices.len();
                for word in words {
                    let end: usize = word.bytes().position(|byte| byte == b'/').unwrap_or(word.len());
                    self.indices.push(word[..end].parse().ok()?);
                }
                Some(ObjLine::Face((self.indices.len() - first) as u32))
            }
            "vt" | "vn" => Some(ObjLine::Ignored),
            _ => None,
        }
    }
}
