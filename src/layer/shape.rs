//! A layer's own copy of some lines, which it extends, inks and picks from.

use crate::{
    Error, ErrorKind,
    draw::Ink,
    geometry::{Lines, LinesError, Positions, Topology},
    scene::ObjectId,
};

#[derive(Debug)]
enum Points {
    F32(Vec<[f32; 3]>),
    F64(Vec<[f64; 3]>),
}

/// The geometry that one or more objects share.
#[derive(Debug)]
pub(super) struct Shape {
    pub object: ObjectId,
    /// The numbers of the objects that have it.
    pub users: Vec<u32>,
    topology: Topology,
    points: Points,
    indices: Option<Vec<u32>>,
    colors: Option<Vec<[f32; 4]>>,
    tints: bool,
    widths: Option<Vec<f32>>,
    /// The largest of those.
    pub widest: f32,
    /// Whether a colour is translucent.
    pub is_faint: bool,
}

/// What a shape was, before it was extended.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    vertices: usize,
    indices: usize,
    widest: f32,
    is_faint: bool,
}

impl Shape {
    pub fn new(object: ObjectId) -> Self {
        Self {
            object,
            users: Vec::new(),
            topology: Topology::List,
            points: Points::F32(Vec::new()),
            indices: None,
            colors: None,
            tints: false,
            widths: None,
            widest: 0.0,
            is_faint: false,
        }
    }

    pub fn ink(&self) -> Ink<'_> {
        let positions: Positions<'_> = match &self.points {
            Points::F32(points) => Positions::F32(points),
            Points::F64(points) => Positions::F64(points),
        };
        let lines: Lines<'_> = Lines::new_unchecked(self.topology, positions, self.indices.as_deref());
        Ink { lines, colors: self.colors.as_deref(), tints: self.tints, widths: self.widths.as_deref() }
    }

    pub fn extent(&self) -> Extent {
        let indices: usize = self.indices.as_ref().map_or(0, Vec::len);
        Extent { vertices: self.ink().lines.positions.len(), indices, widest: self.widest, is_faint: self.is_faint }
    }

    pub fn truncate(&mut self, Extent { vertices, indices, widest, is_faint }: Extent) {
        match &mut self.points {
            Points::F32(points) => points.truncate(vertices),
            Points::F64(points) => points.truncate(vertices),
        }
        self.indices.iter_mut().for_each(|own| own.truncate(indices));
        self.colors.iter_mut().for_each(|own| own.truncate(vertices));
        self.widths.iter_mut().for_each(|own| own.truncate(vertices));
        (self.widest, self.is_faint) = (widest, is_faint);
    }

    /// It keeps its memory.
    pub fn replace(&mut self, ink: Ink<'_>) {
        fn keep_if<T>(list: &mut Option<Vec<T>>, is_wanted: bool) {
            *list = is_wanted.then(|| list.take().unwrap_or_default());
        }
        self.truncate(Extent { vertices: 0, indices: 0, widest: 0.0, is_faint: false });
        keep_if(&mut self.indices, ink.lines.indices.is_some());
        keep_if(&mut self.colors, ink.colors.is_some());
        keep_if(&mut self.widths, ink.widths.is_some());
        if let (Points::F64(_), Positions::F32(_)) = (&self.points, ink.lines.positions) {
            self.points = Points::F32(Vec::new());
        }
        (self.topology, self.tints) = (ink.lines.topology, ink.tints);
        self.append(ink);
    }

    pub fn extend(&mut self, ink: Ink<'_>) -> Result<(), Error> {
        let kind = |Ink { lines, colors, tints, widths }: Ink<'_>| {
            (lines.topology, [lines.indices.is_some(), colors.is_some(), tints, widths.is_some()])
        };
        let Extent { vertices, indices, .. } = self.extent();
        let count: usize =
            (vertices + ink.lines.positions.len()).max(indices + ink.lines.indices.map_or(0, |own| own.len()));
        if vertices == 0 {
            self.replace(ink);
        } else if kind(ink) != kind(self.ink()) {
            return Err(Error::Incompatible {
                kind: ErrorKind::MismatchedInput,
                problem: "the new lines differ from the object's in topology, or in having indices, colours or widths",
                fix: "give them the same, or use set_lines",
            });
        } else if u32::try_from(count).is_err() {
            return Err(LinesError::TooMany { count }.into());
        } else {
            self.append(ink);
        }
        Ok(())
    }

    fn append(&mut self, Ink { lines, colors, widths, .. }: Ink<'_>) {
        let first = self.extent().vertices as u32;
        let widened =
            |points: &[[f32; 3]]| -> Vec<[f64; 3]> { points.iter().map(|point| point.map(f64::from)).collect() };
        match (&mut self.points, lines.positions) {
            (Points::F32(own), Positions::F32(points)) => own.extend_from_slice(points),
            (Points::F64(own), Positions::F64(points)) => own.extend_from_slice(points),
            (Points::F64(own), Positions::F32(points)) => own.extend(widened(points)),
            (Points::F32(own), Positions::F64(points)) => self.points = Points::F64([&widened(own), points].concat()),
        }
        if let Some((own, indices)) = self.indices.as_mut().zip(lines.indices) {
            own.extend((0..indices.len()).map(|place| indices.get(place).map_or(u32::MAX, |index| first + index)));
        }
        if let Some((own, colors)) = self.colors.as_mut().zip(colors) {
            own.extend_from_slice(colors);
            self.is_faint |= colors.iter().any(|color| color[3] < 1.0);
        }
        if let Some((own, widths)) = self.widths.as_mut().zip(widths) {
            own.extend_from_slice(widths);
            self.widest = widths.iter().copied().fold(self.widest, f32::max);
        }
    }
}
