//! Joins segments that meet into as few strokes as a simple walk finds, so that a pen seldom lifts.
//!
//! Unlike `Clipped::polylines` it also joins segments that are far apart in the input, as a mesh's are.

use glam::Vec2;
use hashbrown::HashMap;

const NONE: u32 = u32::MAX;
/// The ends at a busier vertex are paired a few at a time.
const MOST_COMPARED: usize = 8;

struct Vertex {
    pixel: Vec2,
    /// The first end here that may not have been drawn, or `NONE`.
    next_end: u32,
    /// Whether an odd number of undrawn ends meet here. Some stroke must then begin or finish here.
    is_odd: bool,
}

/// Segment `i` has the ends `2i` and `2i + 1`.
struct End {
    vertex: u32,
    /// The next end at the same vertex, or `NONE`.
    next: u32,
}

/// An iterator over strokes of two or more points.
pub struct Chains {
    vertices: Vec<Vertex>,
    ends: Vec<End>,
    drawn: Vec<bool>,
    /// It passes over the vertices twice: for the odd ones, and then for the loops that are left.
    cursor: usize,
    /// The numbers of the last stroke's segments.
    last_segments: Vec<u32>,
}

impl Chains {
    /// Ends meet where all three of their numbers are the same.
    pub fn new(segments: impl Iterator<Item = [[f32; 3]; 2]>) -> Self {
        let mut numbers: HashMap<[u32; 3], u32> = HashMap::new();
        let mut vertices: Vec<Vertex> = Vec::new();
        let mut ends: Vec<End> = Vec::with_capacity(2 * segments.size_hint().0);
        for point in segments.flatten() {
            let vertex: u32 = *numbers.entry(point.map(f32::to_bits)).or_insert_with(|| {
                vertices.push(Vertex { pixel: Vec2::from_slice(&point), next_end: NONE, is_odd: false });
                vertices.len() as u32 - 1
            });
            ends.push(End { vertex, next: NONE });
        }
        // Backwards, so that each list is in source order and polylines keep their direction.
        for (number, end) in ends.iter_mut().enumerate().rev() {
            let vertex: &mut Vertex = &mut vertices[end.vertex as usize];
            end.next = std::mem::replace(&mut vertex.next_end, number as u32);
            vertex.is_odd ^= true;
        }
        Self { drawn: vec![false; ends.len() / 2], vertices, ends, cursor: 0, last_segments: Vec::new() }
    }

    pub fn last_segments(&self) -> &[u32] {
        &self.last_segments
    }

    /// In place of the walk: strokes that go through each vertex as straight as they can.
    pub fn straightest(mut self) -> Vec<Vec<Vec2>> {
        let point = |end: usize| self.vertices[self.ends[end].vertex as usize].pixel;
        let mut partners: Vec<u32> = vec![NONE; self.ends.len()];
        let mut here: Vec<(u32, Vec2)> = Vec::new();
        for &Vertex { pixel, next_end, .. } in &self.vertices {
            let ends = std::iter::successors(Some(next_end), |&end| {
                Some(self.ends[end as usize].next).filter(|&next| next != NONE)
            });
            here.clear();
            here.extend(ends.map(|end| (end, (point(end as usize ^ 1) - pixel).normalize_or_zero())));
            loop {
                let first: usize = here.len().saturating_sub(MOST_COMPARED);
                let pairs = (first..here.len()).flat_map(|high| (first..high).map(move |low| [low, high]));
                let bend = |&[low, high]: &[usize; 2]| here[low].1.dot(here[high].1);
                let Some([low, high]) = pairs.min_by(|a, b| bend(a).total_cmp(&bend(b))) else { break };
                let [a, b]: [u32; 2] = [high, low].map(|place| here.swap_remove(place).0);
                (partners[a as usize], partners[b as usize]) = (b, a);
            }
        }
        // From the free ends first. What is left then are loops.
        let mut strokes: Vec<Vec<Vec2>> = Vec::new();
        for mut end in (0..partners.len()).filter(|&end| partners[end] == NONE).chain(0..partners.len()) {
            let mut stroke: Vec<Vec2> = Vec::new();
            while self.drawn.get_mut(end / 2).is_some_and(|drawn| !std::mem::replace(drawn, true)) {
                stroke.extend(stroke.is_empty().then(|| point(end)));
                stroke.push(point(end ^ 1));
                end = partners[end ^ 1] as usize;
            }
            strokes.extend((!stroke.is_empty()).then_some(stroke));
        }
        strokes
    }

    /// Draws a segment from this vertex, if any is left, and returns its other vertex.
    fn step(&mut self, from: usize) -> Option<usize> {
        loop {
            let end: usize = self.vertices[from].next_end as usize;
            self.vertices[from].next_end = self.ends.get(end)?.next;
            if !std::mem::replace(&mut self.drawn[end / 2], true) {
                let to: usize = self.ends[end ^ 1].vertex as usize;
                self.vertices[from].is_odd ^= true;
                self.vertices[to].is_odd ^= true;
                self.last_segments.push(end as u32 / 2);
                return Some(to);
            }
        }
    }
}

impl Iterator for Chains {
    type Item = Vec<Vec2>;

    fn next(&mut self) -> Option<Vec<Vec2>> {
        let count: usize = self.vertices.len();
        self.last_segments.clear();
        while self.cursor < 2 * count {
            let mut at: usize = self.cursor % count;
            if self.cursor >= count || self.vertices[at].is_odd {
                let mut points: Vec<Vec2> = vec![self.vertices[at].pixel];
                while let Some(next) = self.step(at) {
                    points.push(self.vertices[next].pixel);
                    at = next;
                }
                if points.len() > 1 {
                    return Some(points);
                }
            }
            self.cursor += 1;
        }
        None
    }
}
