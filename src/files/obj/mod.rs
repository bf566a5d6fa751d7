//! Reads Wavefront OBJ.
//!
//! A first pass collects the vertices and the elements, which are faces and polylines. A second looks up their indices
//! and adds them to the model. The usual crates are not used, since they close or drop `l` polylines, and read only
//! f32.

mod fast_path;
mod groups;

use std::{borrow::Cow, str::SplitWhitespace};

use anyhow::{Context, Result, bail, ensure};
use glam::DVec3;

use self::{
    fast_path::{ObjChunk, ObjLine},
    groups::{GroupingCursor, GroupingKind, Groupings},
};
use super::text::{self, TextLine, quoted};
use crate::files::{
    ReadErrorKind, ReadNoticeKind,
    builder::{ModelBuilder, WeldMap},
};

/// Statements that do not affect the segments.
const IGNORED_STATEMENTS: &str = "vt vn vp vc p g o s mg usemtl mtllib usemap maplib lod bevel c_interp d_interp shadow_obj \
    trace_obj ctech stech bmat step parm trim hole scrv sp end con";
/// Statements that end in a name. A backslash there need not continue the line: a path may end in one, and so may the
/// bytes of a character in Shift-JIS or GBK.
const NAME_STATEMENTS: &str = "g o usemtl mtllib usemap maplib";
const GEOMETRY_STATEMENTS: &str = "v f fo l curv curv2 surf cstype deg";

/// Consecutive elements of the same kind and size are added in batches of up to this many.
const MAX_BATCH_ELEMENTS: usize = 4096;

fn starts_with_any(line: &str, keywords: &str) -> bool {
    let first: &str = line.split_whitespace().next().unwrap_or("");
    keywords.split(' ').any(|keyword| keyword.eq_ignore_ascii_case(first))
}

pub fn is_vertex(line: &str) -> bool {
    let mut words: SplitWhitespace<'_> = line.split_whitespace();
    words.next() == Some("v") && text::point(&mut words).is_ok()
}

/// What an element's corners form.
#[derive(Clone, Copy, PartialEq)]
enum ObjElementKind {
    Face,
    Polyline,
}

/// A face or a polyline. Its indices are looked up after the last line, since they may refer to later vertices.
struct ObjElement {
    kind: ObjElementKind,
    line: usize,
    corners: usize,
}

/// What the first pass collects.
#[derive(Default)]
struct ObjFile {
    vertices: Vec<DVec3>,
    elements: Vec<ObjElement>,
    /// The zero-based vertex indices of all the elements, one element after another.
    indices: Vec<u32>,
    groupings: Groupings,
    /// A message about the first line that is not an OBJ statement.
    first_unknown: Option<String>,
    /// The line of the first element that has too few corners for a segment.
    first_degenerate_line: Option<usize>,
    /// Whether free-form curves have degree 1, which makes them polylines.
    is_linear: bool,
    /// Whether the current type of curve passes through its control points at degree 1.
    interpolates: bool,
}

pub fn read(text: &str, builder: &mut ModelBuilder) -> Result<()> {
    let mut obj = ObjFile::default();
    let ends_line = |at: usize| uncommented(text[at + 1..].lines().next().unwrap_or("")).trim().is_empty();
    let has_continued_lines: bool = text.match_indices('\\').any(|(at, _)| ends_line(at));
    if has_continued_lines {
        read_with_continued_lines(text, &mut obj, builder)?;
    } else {
        read_in_parallel(text, &mut obj, builder)?;
    }
    if let Some(unknown) = &obj.first_unknown {
        ensure!(
            !obj.vertices.is_empty(),
            ReadErrorKind::UnknownFormat
                .error(format!("{unknown}, and there are no vertices; it may be in another format"))
        );
        builder.add_notice(ReadNoticeKind::IgnoredData, format!("{unknown}; such lines are skipped"));
    }
    if let Some(line) = obj.first_degenerate_line {
        builder.add_notice(
            ReadNoticeKind::SkippedGeometry,
            format!("line {line}: a face or a line has fewer than two vertices; such lines are skipped"),
        );
    }
    builder.point_count = obj.vertices.len();
    obj.resolve(builder)
}

/// The first pass, for a file in which each statement is one line.
fn read_in_parallel(text: &str, obj: &mut ObjFile, builder: &mut ModelBuilder) -> Result<()> {
    let mut line: usize = 0;
    for ObjChunk { lines, points, indices, .. } in fast_path::chunks(text) {
        let mut points = points.into_iter();
        let mut indices = indices.into_iter().map(|index| Ok(index.into()));
        for parsed in lines {
            line += 1;
            let outcome: Result<()> = match parsed {
                ObjLine::Vertex => {
                    obj.vertices.extend(points.next());
                    Ok(())
                }
                ObjLine::Ignored => Ok(()),
                ObjLine::Face(count) => {
                    obj.add_element(ObjElementKind::Face, indices.by_ref().take(count as usize), line)
                }
                ObjLine::Other(text) => obj.read_statement(uncommented(text::trimmed(text)), line, builder),
            };
            outcome.with_context(|| format!("line {line}"))?;
        }
    }
    Ok(())
}

/// The first pass, for a file in which a backslash may continue a statement on the next line.
fn read_with_continued_lines(text: &str, obj: &mut ObjFile, builder: &mut ModelBuilder) -> Result<()> {
    let mut lines = text::lines(text).map(|line| TextLine { text: uncommented(line.text), ..line }).peekable();
    while let Some(line) = lines.next() {
        let mut statement: Cow<'_, str> = line.text.into();
        while statement.ends_with('\\') {
            let is_statement = |next: &TextLine<'_>| {
                starts_with_any(next.text, GEOMETRY_STATEMENTS) || starts_with_any(next.text, IGNORED_STATEMENTS)
            };
            if starts_with_any(&statement, NAME_STATEMENTS) && lines.peek().is_none_or(is_statement) {
                break;
            }
            let next: TextLine<'_> =
                lines.next().with_context(|| format!("line {}: the file ends in a continued line", line.number))?;
            let joined: &mut String = statement.to_mut();
            joined.pop();
            joined.extend([" ", next.text]);
        }
        obj.read_statement(&statement, line.number, builder).with_context(|| format!("line {}", line.number))?;
    }
    Ok(())
}

fn parse_index(word: &str) -> Result<i64> {
    let vertex: &str = word.split_once('/').map_or(word, |(vertex, _)| vertex);
    vertex.parse().ok().with_context(|| format!("{} is not a vertex index", quoted(word)))
}

fn uncommented(line: &str) -> &str {
    line.split_once('#').map_or(line, |(before, _)| before.trim_end())
}

impl ObjFile {
    fn read_statement(&mut self, statement: &str, line: usize, builder: &mut ModelBuilder) -> Result<()> {
        let mut words: SplitWhitespace<'_> = statement.split_whitespace();
        match words.next() {
            None => {}
            Some("v" | "V") => {
                self.vertices.push(text::point(&mut words)?);
                // A weight or a colour. Anything else means that two lines have run together.
                words.try_for_each(|word| text::coordinate(word).map(drop))?;
            }
            Some("f" | "F" | "fo") => self.add_element(ObjElementKind::Face, words.map(parse_index), line)?,
            Some("l" | "L") => self.add_element(ObjElementKind::Polyline, words.map(parse_index), line)?,
            Some("o" | "O") => self.groupings.push(GroupingKind::Object, words, self.elements.len()),
            Some("g" | "G") => self.groupings.push(GroupingKind::Group, words, self.elements.len()),
            Some("s" | "S") => self.groupings.push(GroupingKind::Smoothing, words, self.elements.len()),
            Some("cstype") => self.interpolates = words.any(|kind| matches!(kind, "bspline" | "bezier")),
            Some("deg") => self.is_linear = words.next() == Some("1"),
            Some("curv") if self.is_linear && self.interpolates => {
                // The range of its parameter comes first.
                words.nth(1);
                self.add_element(ObjElementKind::Polyline, words.map(parse_index), line)?;
            }
            Some("curv" | "curv2" | "surf") => {
                builder.add_notice(ReadNoticeKind::SkippedGeometry, "free-form curves and surfaces are left out")
            }
            Some(word) if starts_with_any(word, IGNORED_STATEMENTS) => {}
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

    fn add_element(
        &mut self,
        kind: ObjElementKind,
        indices: impl Iterator<Item = Result<i64>>,
        line: usize,
    ) -> Result<()> {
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
            self.first_degenerate_line.get_or_insert(line);
            return Ok(());
        }
        self.elements.push(ObjElement { kind, line, corners });
        Ok(())
    }

    /// The second pass, which adds the elements to the model.
    fn resolve(&self, builder: &mut ModelBuilder) -> Result<()> {
        let point = |index: u32| {
            let count: usize = self.vertices.len();
            let fault = || format!("index {} is out of range: there are {count} vertices", u64::from(index) + 1);
            self.vertices.get(index as usize).copied().with_context(fault)
        };
        let mut indices: &[u32] = &self.indices;
        let mut weld_map = WeldMap::default();
        let mut groupings: GroupingCursor<'_> = self.groupings.cursor();
        let mut first: usize = 0;
        while let Some(&ObjElement { kind, corners, .. }) = self.elements.get(first) {
            let regrouped: usize = groupings.advance_to(first, kind == ObjElementKind::Face, builder);
            let end: usize = regrouped.min(self.elements.len()).min(first + MAX_BATCH_ELEMENTS);
            let alike =
                self.elements[first..end].iter().take_while(|other| other.kind == kind && other.corners == corners);
            let run: &[ObjElement] = &self.elements[first..first + alike.count()];
            let mut add = |indices: &[u32]| match kind {
                ObjElementKind::Face => builder.add_indexed_faces(indices, corners, &mut weld_map, point),
                ObjElementKind::Polyline => indices
                    .chunks(corners)
                    .flat_map(|line| line.windows(2))
                    .try_for_each(|ends| builder.add_line(point(ends[0])?, point(ends[1])?)),
            };
            let run_indices: &[u32] = indices.split_off(..run.len() * corners).unwrap_or_default();
            if let Err(fault) = add(run_indices) {
                // Add the batch again one element at a time, to find the line at fault.
                for (ObjElement { line, .. }, indices) in run.iter().zip(run_indices.chunks(corners)) {
                    add(indices).with_context(|| format!("line {line}"))?;
                }
                return Err(fault);
            }
            first += run.len();
        }
        Ok(())
    }
}
