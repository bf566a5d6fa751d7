//! Parses the simple `v` and `f` lines that make up nearly all of an OBJ file, in chunks on all cores. Any other line,
//! and any line with an error, is left to the full parser.

use glam::DVec3;

use crate::workers;

const CHUNK_BYTES: usize = 1 << 17;
const POWERS_OF_TEN: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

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
        let texts = std::iter::from_fn(&mut next).take(4 * workers::count(usize::MAX));
        let mut batch: Vec<ObjChunk<'_>> = texts.map(|text| ObjChunk { text, ..ObjChunk::default() }).collect();
        workers::for_each(&mut batch, ObjChunk::read_all);
        (!batch.is_empty()).then_some(batch)
    });
    batches.flatten()
}

impl<'a> ObjChunk<'a> {
    fn read_all(&mut self) {
        let mut rest: &str = self.text;
        while !rest.is_empty() {
            let first: usize = self.indices.len();
            let mut cursor = ObjCursor { text: rest, at: 0 };
            let parsed: Option<ObjLine<'_>> = self.read(&mut cursor);
            let end: usize = match parsed {
                Some(_) => cursor.at,
                None => rest.find('\n').unwrap_or(rest.len()),
            };
            if parsed.is_none() {
                self.indices.truncate(first);
            }
            self.lines.push(parsed.unwrap_or(ObjLine::Other(&rest[..end])));
            rest = rest.get(end + 1..).unwrap_or("");
        }
    }

    /// Reads up to the end of a line, or returns `None` if it is not a simple one.
    fn read(&mut self, cursor: &mut ObjCursor<'_>) -> Option<ObjLine<'a>> {
        cursor.skip_blanks();
        match cursor.word() {
            "v" => {
                let point = DVec3::new(cursor.number()?, cursor.number()?, cursor.number()?);
                while !cursor.is_at_line_end() {
                    cursor.number()?;
                }
                self.points.push(point);
                Some(ObjLine::Vertex)
            }
            "f" => {
                let first: usize = self.indices.len();
                while !cursor.is_at_line_end() {
                    self.indices.push(cursor.index()?);
                }
                Some(ObjLine::Face((self.indices.len() - first) as u32))
            }
            "vt" | "vn" => {
                cursor.at += cursor.text[cursor.at..].find('\n').unwrap_or(cursor.text.len() - cursor.at);
                Some(ObjLine::Ignored)
            }
            _ => None,
        }
    }
}

/// A position in a line. Reading a word also skips the blanks after it.
struct ObjCursor<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> ObjCursor<'a> {
    /// The end of the text counts as the end of a line.
    fn peek(&self) -> u8 {
        self.text.as_bytes().get(self.at).copied().unwrap_or(b'\n')
    }

    fn is_at_line_end(&self) -> bool {
        self.peek() == b'\n'
    }

    fn is_at_word_end(&self) -> bool {
        matches!(self.peek(), b' ' | b'\t' | b'\n')
    }

    fn skip(&mut self, byte: u8) -> bool {
        let is_there: bool = self.peek() == byte;
        self.at += usize::from(is_there);
        is_there
    }

    fn skip_blanks(&mut self) {
        while matches!(self.peek(), b' ' | b'\t') {
            self.at += 1;
        }
    }

    fn word(&mut self) -> &'a str {
        let start: usize = self.at;
        while !self.is_at_word_end() {
            self.at += 1;
        }
        let word: &str = &self.text[start..self.at];
        self.skip_blanks();
        word
    }

    /// Appends the digits here to `value`, which wraps around if they are too many. Returns how many there are.
    fn digits(&mut self, value: &mut u64) -> usize {
        let start: usize = self.at;
        while self.peek().is_ascii_digit() {
            *value = value.wrapping_mul(10).wrapping_add(u64::from(self.peek() - b'0'));
            self.at += 1;
        }
        self.at - start
    }

    fn number(&mut self) -> Option<f64> {
        let start: usize = self.at;
        let sign: f64 = if self.skip(b'-') { -1.0 } else { 1.0 };
        let mut mantissa: u64 = 0;
        let whole_digits: usize = self.digits(&mut mantissa);
        let places: usize = if self.skip(b'.') { self.digits(&mut mantissa) } else { 0 };
        if self.is_at_word_end() && (1..POWERS_OF_TEN.len()).contains(&(whole_digits + places)) {
            self.skip_blanks();
            // Both numbers are exact in f64, so their quotient is correctly rounded.
            return Some(sign * (mantissa as i64 as f64 / POWERS_OF_TEN[places]));
        }
        self.at = start;
        self.word().parse().ok()
    }

    /// A corner's vertex index. Those of its texture coordinates and its normal are skipped.
    fn index(&mut self) -> Option<i32> {
        let sign: i32 = if self.skip(b'-') { -1 } else { 1 };
        let mut value: u64 = 0;
        let digit_count: usize = self.digits(&mut value);
        if self.skip(b'/') {
            while matches!(self.peek(), b'0'..=b'9' | b'/' | b'-') {
                self.at += 1;
            }
        }
        if !self.is_at_word_end() || !(1..=9).contains(&digit_count) {
            return None;
        }
        self.skip_blanks();
        Some(sign * value as i32)
    }
}
