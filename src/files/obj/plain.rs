//! Reads the plain `v` and `f` lines that make up nearly all of an OBJ file, on all cores. It leaves any other line, and
//! any fault, to the full reader.

use glam::DVec3;

use crate::workers;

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
    lines: &'a str,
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
        let texts = std::iter::from_fn(&mut next).take(8 * workers::count(usize::MAX));
        let mut round: Vec<Chunk<'_>> = texts.map(|lines| Chunk { lines, ..Chunk::default() }).collect();
        workers::each(&mut round, Chunk::read_all);
        (!round.is_empty()).then_some(round)
    });
    rounds.flatten()
}

impl<'a> Chunk<'a> {
    fn read_all(&mut self) {
        for line in self.lines.lines() {
            let first: usize = self.indices.len();
            let row: Option<Row<'_>> = self.read(line);
            if row.is_none() {
                self.indices.truncate(first);
            }
            self.rows.push(row.unwrap_or(Row::Other(line)));
        }
    }

    fn read(&mut self, line: &str) -> Option<Row<'a>> {
        if line.as_bytes().contains(&b'#') || line.trim_end().ends_with('\\') {
            return None;
        }
        let mut words = line.split_ascii_whitespace();
        match words.next()? {
            "v" => {
                let mut next = || words.next()?.parse::<f64>().ok();
                let point = DVec3::new(next()?, next()?, next()?);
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
