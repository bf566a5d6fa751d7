//! Wavefront OBJ. The usual crates close or drop `l` polylines, and read only f32.

mod plain;

use std::{borrow::Cow, str::SplitWhitespace};

use anyhow::{Context, Result, bail, ensure};
use glam::DVec3;

use self::plain::{Chunk, Row};
use super::text::{self, Line, quoted};
use crate::files::{
    ReadErrorKind, ReadNoticeKind,
    builder::{ModelBuilder, Welded},
};

/// Statements that have no bearing on segments.
const IGNORED: &str = "vt vn vp vc p g o s mg usemtl mtllib usemap maplib lod bevel c_interp d_interp shadow_obj \
    trace_obj ctech stech bmat step parm trim hole scrv sp end con";
/// Statements that end in a name. A path may end in a backslash, and so may a character in Shift-JIS or GBK.
const NAMING: &str = "g o usemtl mtllib usemap maplib";
const READ: &str = "v f fo l curv curv2 surf cstype deg";

/// Elements of one kind and size go to the builder this many at a time.
const MOST_AT_ONCE: usize = 4096;

fn starts_with_any(line: &str, keywords: &str) -> bool {
    let first: &str = line.split_whitespace().next().unwrap_or("");
    keywords.split(' ').any(|keyword| keyword.eq_ignore_ascii_case(first))
}

pub fn is_vertex(line: &str) -> bool {
    let mut words: SplitWhitespace<'_> = line.split_whitespace();
    words.next() == Some("v") && text::point(&mut words).is_ok()
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Face,
    Polyline,
}

/// It is resolved after the last line, since it may name a vertex that comes later.
struct Element {
    kind: Kind,
    line: usize,
    corners: usize,
}

#[derive(Default)]
struct Obj {
    vertices: Vec<DVec3>,
    elements: Vec<Element>,
    /// The corners of all elements, from 0.
    indices: Vec<u32>,
    /// The first element of each object, and its name.
    parts: Vec<(usize, String)>,
    first_unknown: Option<String>,
    /// The line of the first element that has too few corners for a segment.
    first_stunted: Option<usize>,
    /// Whether free-form curves have degree 1, which makes them polylines.
    is_linear: bool,
    /// Whether their kind has its control points on the curve at that degree.
    interpolates: bool,
}

pub fn read(text: &str, builder: &mut ModelBuilder) -> Result<()> {
    let mut obj = Obj::default();
    if text
        .match_indices('\\')
        .any(|(at, _)| uncommented(text[at + 1..].lines().next().unwrap_or("")).trim().is_empty())
    {
        read_continued(text, &mut obj, builder)?;
    } else {
        read_plain(text, &mut obj, builder)?;
    }
    if let Some(unknown) = &obj.first_unknown {
        ensure!(
            !obj.vertices.is_empty(),
            ReadErrorKind::UnknownFormat
                .error(format!("{unknown}, and there are no vertices; it may be in another format"))
        );
        builder.notice(ReadNoticeKind::IgnoredData, format!("{unknown}; such lines are skipped"));
    }
    if let Some(line) = obj.first_stunted {
        builder.notice(
            ReadNoticeKind::SkippedGeometry,
            format!("line {line}: a face or a line has fewer than two vertices; such lines are skipped"),
        );
    }
    builder.points = obj.vertices.len();
    obj.resolve(builder)
}

fn read_plain(text: &str, obj: &mut Obj, builder: &mut ModelBuilder) -> Result<()> {
    let mut numbers = 1..;
    for Chunk { rows, points, indices, .. } in plain::chunks(text) {
        let (mut points, mut indices) = (points.into_iter(), indices.into_iter().map(|index| Ok(index.into())));
        for (row, line) in rows.into_iter().zip(&mut numbers) {
            obj.vertices.extend(matches!(row, Row::Vertex).then(|| points.next()).flatten());
            match row {
                Row::Vertex | Row::Ignored => Ok(()),
                Row::Face(count) => obj.element(Kind::Face, indices.by_ref().take(count as usize), line),
                Row::Other(text) => obj.statement(uncommented(text::trimmed(text)), line, builder),
            }
            .with_context(|| format!("line {line}"))?;
        }
    }
    Ok(())
}

/// For a file in which a statement may run over several lines.
fn read_continued(text: &str, obj: &mut Obj, builder: &mut ModelBuilder) -> Result<()> {
    let mut lines = text::lines(text).map(|line| Line { text: uncommented(line.text), ..line }).peekable();
    while let Some(line) = lines.next() {
        let mut statement: Cow<'_, str> = line.text.into();
        while statement.ends_with('\\') {
            let is_statement =
                |next: &Line<'_>| starts_with_any(next.text, READ) || starts_with_any(next.text, IGNORED);
            if starts_with_any(&statement, NAMING) && lines.peek().is_none_or(is_statement) {
                break;
            }
            let next: Line<'_> =
                lines.next().with_context(|| format!("line {}: the file ends in a continued line", line.number))?;
            let joined: &mut String = statement.to_mut();
            joined.pop();
            joined.extend([" ", next.text]);
        }
        obj.statement(&statement, line.number, builder).with_context(|| format!("line {}", line.number))?;
    }
    Ok(())
}

fn index(word: &str) -> Result<i64> {
    let vertex: &str = word.split_once('/').map_or(word, |(vertex, _)| vertex);
    vertex.parse().ok().with_context(|| format!("{} is not a vertex index", quoted(word)))
}

fn uncommented(line: &str) -> &str {
    line.split_once('#').map_or(line, |(before, _)| before.trim_end())
}

impl Obj {
    fn statement(&mut self, statement: &str, line: usize, builder: &mut ModelBuilder) -> Result<()> {
        let mut words: SplitWhitespace<'_> = statement.split_whitespace();
        match words.next() {
            None => {}
            Some("v" | "V") => {
                self.vertices.push(text::point(&mut words)?);
                // A weight or a colour. Anything else means that two lines have run together.
                words.try_for_each(|word| text::coordinate(word).map(drop))?;
            }
            Some("f" | "F" | "fo") => self.element(Kind::Face, words.map(index), line)?,
            Some("l" | "L") => self.element(Kind::Polyline, words.map(index), line)?,
            Some("o" | "O") => self.parts.push((self.elements.len(), words.collect::<Vec<_>>().join(" "))),
            Some("cstype") => self.interpolates = words.any(|kind| matches!(kind, "bspline" | "bezier")),
            Some("deg") => self.is_linear = words.next() == Some("1"),
            Some("curv") if self.is_linear && self.interpolates => {
                // The range of its parameter comes first.
                words.nth(1);
                self.element(Kind::Polyline, words.map(index), line)?;
            }
            Some("curv" | "curv2" | "surf") => {
                builder.notice(ReadNoticeKind::SkippedGeometry, "free-form curves and surfaces are left out")
            }
            Some(word) if starts_with_any(word, IGNORED) => {}
            Some(word) => {
                // Skipping a damaged vertex would shift every later index.
                let after_v: &str = word.trim_start_matches(['v', 'V']);
                if after_v.starts_with(|first: char| first.is_ascii_digit() || "+-.,;".contains(first)) {
                    bail!("{} is not an OBJ statement", quoted(word));
                }
                self.first_unknown
                    .get_or_insert_with(|| format!("line {line}: {} is not an OBJ statement", quoted(word)));
            }
        }
        Ok(())
    }

    fn element(&mut self, kind: Kind, indices: impl Iterator<Item = Result<i64>>, line: usize) -> Result<()> {
        let first: usize = self.indices.len();
        for given in indices {
            let given: i64 = given?;
            let index: i64 = if given < 0 { given + self.vertices.len() as i64 } else { given - 1 };
            self.indices.push(u32::try_from(index).ok().with_context(|| {
                format!(
                    "index {given} is out of range: indices start at 1, and there are {} vertices so far",
                    self.vertices.len()
                )
            })?);
        }
        let corners: usize = self.indices.len() - first;
        if corners < 2 {
            self.indices.truncate(first);
            self.first_stunted.get_or_insert(line);
            return Ok(());
        }
        self.elements.push(Element { kind, line, corners });
        Ok(())
    }

    fn resolve(&self, builder: &mut ModelBuilder) -> Result<()> {
        let point = |index: u32| {
            let count: usize = self.vertices.len();
            let fault = || format!("index {} is out of range: there are {count} vertices", u64::from(index) + 1);
            self.vertices.get(index as usize).copied().with_context(fault)
        };
        let (mut indices, mut welded): (&[u32], Welded) = (&self.indices, Welded::default());
        let mut parts = self.parts.iter().peekable();
        let mut first: usize = 0;
        while let Some(&Element { kind, corners, .. }) = self.elements.get(first) {
            while let Some((_, name)) = parts.next_if(|(start, _)| *start == first) {
                builder.start_part(name);
            }
            let end: usize = parts.peek().map_or(self.elements.len(), |(start, _)| *start).min(first + MOST_AT_ONCE);
            let alike =
                self.elements[first..end].iter().take_while(|other| other.kind == kind && other.corners == corners);
            let run: &[Element] = &self.elements[first..first + alike.count()];
            let mut add = |indices: &[u32]| match kind {
                Kind::Face => builder.indexed_faces(indices, corners, &mut welded, point),
                Kind::Polyline => indices
                    .chunks(corners)
                    .flat_map(|line| line.windows(2))
                    .try_for_each(|ends| builder.line(point(ends[0])?, point(ends[1])?)),
            };
            let own: &[u32] = indices.split_off(..run.len() * corners).unwrap_or_default();
            if let Err(fault) = add(own) {
                // One at a time, to name the line.
                for (Element { line, .. }, indices) in run.iter().zip(own.chunks(corners)) {
                    add(indices).with_context(|| format!("line {line}"))?;
                }
                return Err(fault);
            }
            first += run.len();
        }
        Ok(())
    }
}
