//! Chains segments that share an end into polylines, with a greedy walk, so that a pen seldom lifts.
//!
//! Unlike `Clipped::polylines`, it also joins segments that are far apart in the input, as a mesh's edges are.

use glam::Vec2;
use hashbrown::HashMap;

/// Marks the end of a linked list, or a missing partner.
const NONE: u32 = u32::MAX;
/// At a vertex with more ends than this, only this many are compared at a time.
const MAX_COMPARED: usize = 8;

/// A point where segments end.
struct ChainVertex {
    pixel: Vec2,
    /// The head of the list of ends here that may still be undrawn, or `NONE`.
    next_end: u32,
    /// Whether an odd number of undrawn ends meet here. Some polyline must then begin or finish here.
    is_odd: bool,
}

/// One end of a segment. Segment `i` has the ends `2i` and `2i + 1`.
struct SegmentEnd {
    vertex: u32,
    /// The next end at the same vertex, or `NONE`.
    next: u32,
}

/// An iterator over polylines of two or more points, which uses each segment once.
pub struct Chains {
    vertices: Vec<ChainVertex>,
    ends: Vec<SegmentEnd>,
    drawn: Vec<bool>,
    /// The next vertex to start from. It passes over them twice: for the odd ones, and then for the remaining loops.
    cursor: usize,
    /// The indices of the segments in the latest polyline.
    last_segments: Vec<u32>,
    /// Scratch space for its points, so that each polyline is allocated once.
    points: Vec<Vec2>,
}

impl Chains {
    /// Two ends are joined if their x, y and depth have the same bits. Unlike with a `PointKey`, -0 and 0 differ.
    pub fn new(segments: impl Iterator<Item = [[f32; 3]; 2]>) -> Self {
        // Hashers take integers several times as fast as arrays.
        let mut indices: HashMap<(u32, u32, u32), u32> = HashMap::with_capacity(segments.size_hint().0);
        let mut vertices: Vec<ChainVertex> = Vec::new();
        let mut ends: Vec<SegmentEnd> = Vec::with_capacity(2 * segments.size_hint().0);
        for point in segments.flatten() {
            let vertex: u32 = *indices.entry(point.map(f32::to_bits).into()).or_insert_with(|| {
                vertices.push(ChainVertex { pixel: Vec2::from_slice(&point), next_end: NONE, is_odd: false });
                vertices.len() as u32 - 1
            });
            ends.push(SegmentEnd { vertex, next: NONE });
        }
        // Backwards, so that each list is in source order and polylines keep their direction.
        for (index, end) in ends.iter_mut().enumerate().rev() {
            let vertex: &mut ChainVertex = &mut vertices[end.vertex as usize];
            end.next = std::mem::replace(&mut vertex.next_end, index as u32);
            vertex.is_odd ^= true;
        }
        Self {
            drawn: vec![false; ends.len() / 2],
            vertices,
            ends,
            cursor: 0,
            last_segments: Vec::new(),
            points: Vec::new(),
        }
    }

    pub fn last_segments(&self) -> &[u32] {
        &self.last_segments
    }

    /// An alternative to iterating: polylines that continue through each vertex as straight as they can.
    pub fn straightest(mut self) -> Vec<Vec<Vec2>> {
        let point = |end: usize| self.vertices[self.ends[end].vertex as usize].pixel;
        let mut partners: Vec<u32> = vec![NONE; self.ends.len()];
        let mut directions: Vec<(u32, Vec2)> = Vec::new();
        for &ChainVertex { pixel, next_end, .. } in &self.vertices {
            let ends = std::iter::successors(Some(next_end), |&end| {
                Some(self.ends[end as usize].next).filter(|&next| next != NONE)
            });
            directions.clear();
            directions.extend(ends.map(|end| (end, (point(end as usize ^ 1) - pixel).normalize_or_zero())));
            loop {
                let first: usize = directions.len().saturating_sub(MAX_COMPARED);
                let pairs = (first..directions.len()).flat_map(|high| (first..high).map(move |low| [low, high]));
                // Both directions point away from the vertex, so a straight pair has the lowest cosine.
                let cosine = |&[low, high]: &[usize; 2]| directions[low].1.dot(directions[high].1);
                let Some([low, high]) = pairs.min_by(|a, b| cosine(a).total_cmp(&cosine(b))) else { break };
                let [a, b]: [u32; 2] = [high, low].map(|index| directions.swap_remove(index).0);
                partners[a as usize] = b;
                partners[b as usize] = a;
            }
        }
        // Start from the unpaired ends. Whatever is left after those forms loops.
        let mut polylines: Vec<Vec<Vec2>> = Vec::new();
        for mut end in (0..partners.len()).filter(|&end| partners[end] == NONE).chain(0..partners.len()) {
            let mut polyline: Vec<Vec2> = Vec::new();
            while end != NONE as usize && !self.drawn[end / 2] {
                self.drawn[end / 2] = true;
                if polyline.is_empty() {
                    polyline.push(point(end));
                }
                polyline.push(point(end ^ 1));
                end = partners[end ^ 1] as usize;
            }
            if !polyline.is_empty() {
                polylines.push(polyline);
            }
        }
        polylines
    }

    /// Marks an undrawn segment at this vertex as drawn, if there is one, and returns its other vertex.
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
            let mut current: usize = if self.cursor < count { self.cursor } else { self.cursor - count };
            if self.cursor >= count || self.vertices[current].is_odd {
                self.points.clear();
                self.points.push(self.vertices[current].pixel);
                while let Some(next) = self.step(current) {
                    self.points.push(self.vertices[next].pixel);
                    current = next;
                }
                if self.points.len() > 1 {
                    return Some(self.points.clone());
                }
            }
            self.cursor += 1;
        }
        None
    }
}
