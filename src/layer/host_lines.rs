//! A layer's own copy of some lines, which it extends, trims and picks from.

use crate::{
    Error, ErrorKind,
    draw::{
        Ink, VertexColors,
        requirements::{AttributeExtremes, LineTraits},
    },
    geometry::{Lines, LinesError, Positions, Topology},
};

const RESTART: u32 = u32::MAX;

#[derive(Debug)]
enum Points {
    F32(Vec<[f32; 3]>),
    F64(Vec<[f64; 3]>),
}

#[derive(Debug)]
pub(super) struct HostLines {
    points: Points,
    indices: Option<Vec<u32>>,
    /// Each is empty unless the traits say that there are any.
    colors: Vec<[f32; 4]>,
    widths: Vec<f32>,
    /// How many indices, or else vertices, have been trimmed but are still at the front of their list.
    trimmed: usize,
    pub traits: LineTraits,
}

/// Empties a list. It keeps its memory unless that is far more than `needed`.
fn reset<T>(list: &mut Vec<T>, needed: usize) {
    list.clear();
    if list.capacity() > 4 * needed + 1024 {
        list.shrink_to(needed);
    }
}

fn remove_front<T>(list: &mut Vec<T>, count: usize) {
    list.drain(..count.min(list.len()));
    list.shrink_to(4 * list.len() + 1024);
}

impl HostLines {
    pub fn new() -> Self {
        Self {
            points: Points::F32(Vec::new()),
            indices: None,
            colors: Vec::new(),
            widths: Vec::new(),
            trimmed: 0,
            traits: traits_of(Ink::new(Lines::new_unchecked(Topology::List, Positions::F32(&[]), None))),
        }
    }

    pub fn ink(&self) -> Ink<'_> {
        let first_vertex: usize = if self.indices.is_some() { 0 } else { self.trimmed };
        let positions: Positions<'_> = match &self.points {
            Points::F32(points) => Positions::F32(&points[first_vertex..]),
            Points::F64(points) => Positions::F64(&points[first_vertex..]),
        };
        let indices: Option<&[u32]> = self.indices.as_ref().map(|indices| &indices[self.trimmed..]);
        Ink {
            lines: Lines::new_unchecked(self.traits.topology, positions, indices),
            colors: (self.traits.colors != VertexColors::None).then(|| &self.colors[first_vertex..]),
            color_use: self.traits.colors,
            widths: self.traits.has_widths.then(|| &self.widths[first_vertex..]),
        }
    }

    fn stored_vertices(&self) -> usize {
        match &self.points {
            Points::F32(points) => points.len(),
            Points::F64(points) => points.len(),
        }
    }

    /// How many indices there are, or else vertices.
    pub fn element_count(&self) -> usize {
        self.indices.as_ref().map_or(self.stored_vertices(), Vec::len) - self.trimmed
    }

    pub fn is_empty(&self) -> bool {
        self.ink().lines.positions.len() == 0
    }

    pub fn replace(&mut self, ink: Ink<'_>) {
        let count: usize = ink.lines.positions.len();
        match (&mut self.points, ink.lines.positions) {
            (Points::F32(points), Positions::F32(_)) => reset(points, count),
            (Points::F64(points), Positions::F64(_)) => reset(points, count),
            _ => self.points = Points::F32(Vec::new()),
        }
        self.indices = ink.lines.indices.map(|fresh| {
            let mut indices: Vec<u32> = self.indices.take().unwrap_or_default();
            reset(&mut indices, fresh.len());
            indices
        });
        reset(&mut self.colors, ink.colors.map_or(0, <[_]>::len));
        reset(&mut self.widths, ink.widths.map_or(0, <[_]>::len));
        self.trimmed = 0;
        self.traits = traits_of(ink);
        self.append(ink);
    }

    /// Takes the positions of `ink` if both are plain f32 vertices, and alike in all else. Returns whether it did.
    pub fn try_move_vertices(&mut self, Ink { lines, colors, widths, .. }: Ink<'_>) -> bool {
        let (Points::F32(own), Positions::F32(points)) = (&mut self.points, lines.positions) else { return false };
        let is_plain: bool = lines.indices.is_none() && colors.is_none() && widths.is_none();
        let was_plain: bool = self.indices.is_none() && !self.traits.has_attributes() && self.trimmed == 0;
        let is_alike: bool = is_plain
            && was_plain
            && own.len() == points.len()
            && lines.topology == self.traits.topology
            && has_joint(lines, 0) == self.traits.is_connected;
        if is_alike {
            own.copy_from_slice(points);
        }
        is_alike
    }

    /// The segment count that [`append`](Self::append) would lead to, if these lines can be appended.
    pub fn count_with(&self, ink: Ink<'_>) -> Result<u32, Error> {
        let is_alike: bool = ink.lines.topology == self.traits.topology
            && ink.lines.indices.is_some() == self.indices.is_some()
            && ink.color_use == self.traits.colors
            && ink.widths.is_some() == self.traits.has_widths;
        if !is_alike {
            return Err(Error::Incompatible {
                kind: ErrorKind::MismatchedInput,
                problem: "the new lines differ from the object's in topology, or in having indices, colours or widths",
                fix: "give them the same, or use set_lines",
            });
        }
        let count: usize = self.stored_vertices() + ink.lines.positions.len();
        if u32::try_from(count).is_err() {
            return Err(LinesError::TooMany { count }.into());
        }
        let more: usize = ink.lines.indices.map_or(ink.lines.positions.len(), |indices| indices.len());
        Ok(self.traits.topology.segment_count(self.element_count() + more)?)
    }

    pub fn append(&mut self, Ink { lines, colors, widths, .. }: Ink<'_>) {
        let first_vertex = self.stored_vertices() as u32;
        let first_source: u32 = self.ink().lines.segment_count();
        let widened =
            |points: &[[f32; 3]]| -> Vec<[f64; 3]> { points.iter().map(|point| point.map(f64::from)).collect() };
        match (&mut self.points, lines.positions) {
            (Points::F32(own), Positions::F32(points)) => own.extend_from_slice(points),
            (Points::F64(own), Positions::F64(points)) => own.extend_from_slice(points),
            (Points::F64(own), Positions::F32(points)) => own.extend(widened(points)),
            (Points::F32(own), Positions::F64(points)) => self.points = Points::F64([&widened(own), points].concat()),
        }
        if let (Some(own), Some(indices)) = (&mut self.indices, lines.indices) {
            own.extend(
                (0..indices.len()).map(|element| indices.get(element).map_or(RESTART, |index| first_vertex + index)),
            );
        }
        let extremes: &mut AttributeExtremes = self.traits.extremes.get_or_insert_default();
        if let Some(colors) = colors {
            self.colors.extend_from_slice(colors);
            extremes.has_translucent_color |= colors.iter().any(|color| color[3] < 1.0);
        }
        if let Some(widths) = widths {
            self.widths.extend_from_slice(widths);
            extremes.max_width = widths.iter().copied().fold(extremes.max_width, f32::max);
        }
        self.traits.is_connected = self.traits.is_connected || has_joint(self.ink().lines, first_source);
    }

    /// Drops all but the last `count` indices, or else vertices. There are more than that.
    pub fn keep_last(&mut self, count: usize) {
        self.trimmed += self.element_count() - count;
        // Moving the rest to the front is paid for by as many that have gone.
        if self.trimmed <= count {
            return;
        }
        let mut unused_vertices: usize = self.trimmed;
        let vertex_count = self.stored_vertices() as u32;
        if let Some(indices) = &mut self.indices {
            remove_front(indices, self.trimmed);
            let first_used: u32 = indices.iter().copied().fold(vertex_count, u32::min);
            for index in indices.iter_mut().filter(|index| **index != RESTART) {
                *index -= first_used;
            }
            unused_vertices = first_used as usize;
        }
        match &mut self.points {
            Points::F32(points) => remove_front(points, unused_vertices),
            Points::F64(points) => remove_front(points, unused_vertices),
        }
        remove_front(&mut self.colors, unused_vertices);
        remove_front(&mut self.widths, unused_vertices);
        self.trimmed = 0;
    }
}

/// Before any vertex has been looked at.
fn traits_of(ink: Ink<'_>) -> LineTraits {
    LineTraits {
        topology: ink.lines.topology,
        is_connected: false,
        colors: ink.color_use,
        has_widths: ink.widths.is_some(),
        extremes: Some(AttributeExtremes::default()),
        is_mesh_edges: false,
    }
}

/// Whether a segment from `first_source` on starts where the one before it ends.
fn has_joint(lines: Lines<'_>, first_source: u32) -> bool {
    let mut sources = first_source.max(1)..lines.segment_count();
    match (lines.topology, lines.positions, lines.indices) {
        (Topology::Strip, ..) => !sources.is_empty(),
        (_, Positions::F32(points), None) => {
            sources.any(|source| points[2 * source as usize - 1] == points[2 * source as usize])
        }
        _ => sources.any(|source| {
            lines.ends(source - 1).zip(lines.ends(source)).is_some_and(|(last, next)| last.end == next.start)
        }),
    }
}
