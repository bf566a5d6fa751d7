//! Reads the plain `v` and `f` lines that make up nearly all of an OBJ file, on all cores. It leaves any other line, and
//! any fault, to the full reader.

use rayon::prelude::*;
use segclip::glam::DVec3;

const CHUNK_BYTES: usize = 1 << 17;

#[derive(Clone, Copy)]
pub enum Row<'a> {
    Vertex,
    /// With this many indices.
    Face(u32),
    Ignored,
    Other(&'a str),
}

/// Some lines in a row, with their points and their indices as they are written.
#[derive(Default)]
pub struct Chunk<'a> {
    pub rows: Vec<Row<'a>>,
    pub points: Vec<DVec3>,
    pub indices: Vec<i32>,
}

/// A few for each core at a time, so that they take little memory.
pub fn chunks(mut text: &str) -> impl Iterator<Item = Chunk<'_>> {
    let mut next = move || {
        let bytes: &[u8] = text.as_bytes().get(CHUNK_BYTES..).unwrap_or_default();
        let end: usize = bytes.iter().position(|&byte| byte == b'\n').map_or(text.len(), |at| CHUNK_BYTES + at + 1);
        let lines: &str;
        (lines, text) = text.split_at(end);
        (!lines.is_empty()).then_some(lines)
    };
    let rounds = std::iter::from_fn(move || {
        let round: Vec<&str> = std::iter::from_fn(&mut next).take(8 * rayon::current_num_threads()).collect();
        (!round.is_empty()).then(|| round.into_par_iter().map(Chunk::new).collect::<Vec<Chunk<'_>>>())
    });
    rounds.flatten()
}

impl<'a> Chunk<'a> {
    fn new(lines: &'a str) -> Self {
        let mut chunk: Self = Self::default();
        for line in lines.lines() {
            let first: usize = chunk.indices.len();
            let row: Option<Row<'_>> = chunk.read(line);
            if row.is_none() {
                chunk.indices.truncate(first);
            }
            chunk.rows.push(row.unwrap_or(Row::Other(line)));
        }
        chunk
    }

    fn read(&mut self, line: &str) -> Option<Row<'a>> {
        if line.as_bytes().contains(&b'#') || line.trim_end().ends_with('\\') {
            return None;
        }
        let mut words = line.split_ascii_whitespace();
        match words.next()? {
            "v" => {
                let mut next = || words.next()?.parse::<f64>().ok();
                let point: DVec3 = DVec3::new(next()?, next()?, next()?);
                words.all(|word| word.parse::<f64>().is_ok()).then(|| self.points.push(point)).map(|()| Row::Vertex)
            }
            "f" if line.is_ascii() => {
                let first: usize = self.indices.len();
                for word in words {
                    let end: usize = word.bytes().position(|byte| byte == b'/').unwrap_or(word.len());
                    self.indices.push(word[..end].parse().ok()?);
                }
                Some(Row::Face((self.indices.len() - first) as u32))
            }
            "vt" | "vn" => Some(Row::Ignored),
            _ => None,
        }
    }
}
