//! Which triangles meet at each edge, and how.
//!
//! An edge is judged by its wings: the ways from it, square on, to the far corners of its faces. So winding does not matter.

use glam::DVec3;

use super::{Role, Triangle};
use crate::workers;

/// An edge that bends by more than the angle with this cosine may be where one solid meets another.
const SHARP_COSINE: f64 = 0.966;
const FLAT_COSINE: f64 = 0.99995;
/// Wings are one if their faces are within the tolerance of each other, but always and never at these angles.
const SAME_WING: [f64; 2] = [1e-5, 1e-2];

/// One side of one triangle: three times its number, and then the corner that the side starts from.
pub(super) type Side = u32;

/// The faces that leave an edge in one direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wing {
    pub way: DVec3,
    pub count: u32,
}

impl Wing {
    /// Faces in one place cancel in pairs, if they are the walls of solids that touch.
    pub fn is_odd(&self) -> bool {
        self.count % 2 == 1
    }
}

/// How the faces of one part meet at an edge.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Joint {
    /// The surface ends: there is one wing.
    pub is_open: bool,
    /// There are two wings of one face each.
    pub is_plain: bool,
    pub is_sharp: bool,
    /// Some face there is not doubled. A flat edge never says so, since two copies of a face may be split differently.
    pub has_single: bool,
}

/// The drawn triangles, joined at their edges.
pub(super) struct Surface<'a> {
    pub vertices: &'a [DVec3],
    pub triangles: &'a [Triangle],
    pub tolerance: f64,
    /// Whether all parts count as one, and solids that only touch do too.
    pub merges: bool,
    is_one_team: bool,
    /// By edge, and then by number.
    sides: Vec<Side>,
    /// Where each edge's begin.
    starts: Vec<u32>,
    /// By side.
    edges: Vec<u32>,
    /// By side. Only a part's first side at each edge has one.
    pub joints: Vec<Option<Joint>>,
}

impl<'a> Surface<'a> {
    pub fn new(vertices: &'a [DVec3], triangles: &'a [Triangle], tolerance: f64, merges: bool) -> Self {
        let mut surface = Self {
            vertices,
            triangles,
            tolerance,
            merges,
            is_one_team: merges
                || triangles.first().map(|first| first.shape) == triangles.last().map(|last| last.shape),
            sides: Vec::new(),
            starts: Vec::new(),
            edges: vec![0; 3 * triangles.len()],
            joints: Vec::new(),
        };
        surface.join();
        let mut joints: Vec<Option<Joint>> = vec![None; 3 * triangles.len()];
        workers::each_chunk(&mut joints, |first, joints| {
            let mut wings: Vec<Wing> = Vec::new();
            for (side, joint) in (first as Side..).zip(joints) {
                let own: &[Side] = if surface.triangle(side).role == Role::Drawn { surface.own(side) } else { &[] };
                *joint = (own.first() == Some(&side)).then(|| surface.joint(own, &mut wings));
            }
        });
        Self { joints, ..surface }
    }

    /// Sorts the sides into a bucket for their higher vertex, and each bucket by the lower.
    fn join(&mut self) {
        let triangles: &[Triangle] = self.triangles;
        let drawn = || {
            let numbered = (0..).step_by(3).zip(triangles).filter(|(_, triangle)| triangle.role == Role::Drawn);
            numbered.flat_map(|(first, triangle)| (0..3).map(move |corner| (first + corner, triangle.side(corner))))
        };
        let mut ends: Vec<u32> = vec![0; self.vertices.len() + 1];
        drawn().for_each(|(_, [a, b])| ends[a.max(b) as usize + 1] += 1);
        (1..ends.len()).for_each(|vertex| ends[vertex] += ends[vertex - 1]);
        let mut keys: Vec<u64> = vec![0; ends[self.vertices.len()] as usize];
        for (side, [a, b]) in drawn() {
            let next: &mut u32 = &mut ends[a.max(b) as usize];
            keys[*next as usize] = u64::from(a.min(b)) << 32 | u64::from(side);
            *next += 1;
        }
        self.sides.reserve_exact(keys.len());
        for end in ends {
            let bucket: &mut [u64] = &mut keys[self.sides.len()..end as usize];
            bucket.sort_unstable();
            for edge in bucket.chunk_by(|a, b| a >> 32 == b >> 32) {
                edge.iter().for_each(|&key| self.edges[key as Side as usize] = self.starts.len() as u32);
                self.starts.push(self.sides.len() as u32);
                self.sides.extend(edge.iter().map(|&key| key as Side));
            }
        }
        self.starts.push(self.sides.len() as u32);
    }

    pub fn triangle(&self, side: Side) -> &Triangle {
        &self.triangles[side as usize / 3]
    }

    /// The lower first.
    pub fn ends(&self, side: Side) -> [u32; 2] {
        let [a, b]: [u32; 2] = self.triangle(side).side(side % 3);
        [a.min(b), a.max(b)]
    }

    pub fn point(&self, vertex: u32) -> DVec3 {
        self.vertices[vertex as usize]
    }

    pub fn opposite(&self, side: Side) -> DVec3 {
        self.point(self.triangle(side).corners[(side as usize + 2) % 3])
    }

    pub fn edge(&self, side: Side) -> u32 {
        self.edges[side as usize]
    }

    /// What is judged as one solid: its shape, unless all are merged.
    pub fn team(&self, side: Side) -> u32 {
        if self.merges { 0 } else { self.triangle(side).shape }
    }

    /// All at the same edge.
    #[inline]
    pub fn all(&self, side: Side) -> &[Side] {
        let edge = self.edge(side) as usize;
        &self.sides[self.starts[edge] as usize..self.starts[edge + 1] as usize]
    }

    /// Those of them in its own team.
    #[inline]
    pub fn own(&self, side: Side) -> &[Side] {
        if self.is_one_team { self.all(side) } else { self.teammates(side) }
    }

    fn teammates(&self, side: Side) -> &[Side] {
        let (all, team): (&[Side], u32) = (self.all(side), self.team(side));
        &all[all.partition_point(|&other| self.team(other) < team)
            ..all.partition_point(|&other| self.team(other) <= team)]
    }

    /// The first side of each team at each edge.
    pub fn leaders(&self) -> impl Iterator<Item = (Side, Joint)> {
        (0..).zip(&self.joints).filter_map(|(side, joint)| Some((side, (*joint)?)))
    }

    /// The leaders of the teams whose surfaces end at this edge. Such patches are one surface.
    pub fn patches(&self, side: Side) -> impl Iterator<Item = Side> {
        self.all(side).iter().copied().filter(|&other| self.joints[other as usize].is_some_and(|joint| joint.is_open))
    }

    pub fn joint(&self, sides: &[Side], wings: &mut Vec<Wing>) -> Joint {
        self.find_wings(sides, wings);
        let cosine: f64 = match wings[..] {
            [a, b] => -a.way.dot(b.way) / (a.way.length_squared() * b.way.length_squared()).sqrt(),
            _ => -1.0,
        };
        Joint {
            is_open: wings.len() == 1,
            is_plain: wings.len() == 2 && sides.len() == 2,
            is_sharp: cosine < SHARP_COSINE,
            has_single: cosine < FLAT_COSINE && wings.iter().any(Wing::is_odd),
        }
    }

    /// Fills `wings`, anticlockwise about the edge's direction, which it returns.
    pub fn find_wings(&self, sides: &[Side], wings: &mut Vec<Wing>) -> DVec3 {
        let [start, end]: [DVec3; 2] = self.ends(sides[0]).map(|vertex| self.point(vertex));
        let along: DVec3 = (end - start).normalize_or_zero();
        wings.clear();
        wings.extend(
            sides
                .iter()
                .map(|&side| Wing { way: (self.opposite(side) - start).reject_from_normalized(along), count: 1 }),
        );
        if let [Wing { way: first, .. }, _, _, ..] = wings[..] {
            let angle = |wing: &Wing| first.cross(wing.way).dot(along).atan2(first.dot(wing.way));
            wings.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        }
        wings.dedup_by(|wing, kept| self.absorb(kept, wing));
        if let [first, _, .., last] = &mut wings[..]
            && self.absorb(first, last)
        {
            wings.pop();
        }
        along
    }

    /// Adds `wing` to `kept`, if they lie in one place.
    fn absorb(&self, kept: &mut Wing, wing: &Wing) -> bool {
        if kept.way.dot(wing.way) <= 0.0 {
            return false;
        }
        let [a, b]: [f64; 2] = [kept.way.length(), wing.way.length()];
        let most: f64 = (self.tolerance / a.min(b)).clamp(SAME_WING[0], SAME_WING[1]);
        let is_same: bool = kept.way.cross(wing.way).length() <= most * a * b;
        if is_same {
            *kept = Wing { way: if a < b { wing.way } else { kept.way }, count: kept.count + wing.count };
        }
        is_same
    }
}
