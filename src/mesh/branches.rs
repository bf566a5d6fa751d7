//! How faces are grouped for a frame: in eights, in eights of those, and so on up through the parts.
//!
//! The groups have no boxes. Each frame finds what each covers on screen, so parts may move at no cost, and there is no
//! list that could overflow.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, DVec4};
use hashbrown::HashMap;

use super::{
    Triangle,
    bvh::{Item, in_halves},
    plane_of,
};
use crate::{geometry::Bounds, workers};

pub(crate) const BRANCHING: usize = 8;
/// Faces within this share of their coordinates from a plane lie in it. It is a quarter of `FACE_ROUNDING`.
const IN_PLANE: f64 = 2.5e-7;

/// `Branch` in `refit.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Branch {
    /// Its children are the faces or the branches from this one on.
    pub first: u32,
    /// How many, plus [`TWIG`](Self::TWIG) if they are faces.
    pub count: u32,
    pub part: u32,
    /// A face in whose plane all of its faces lie, so that only a line behind that need look at them. Or else [`CONVEX`](Self::CONVEX).
    pub flat: u32,
}

impl Branch {
    pub const TWIG: u32 = 16;
    pub const NO_FACE: u32 = u32::MAX;
    /// It is the whole of a part that is one convex solid.
    pub const CONVEX: u32 = u32::MAX - 1;

    pub fn is_twig(&self) -> bool {
        self.count >= Self::TWIG
    }

    pub fn children(&self) -> Range<usize> {
        self.first as usize..(self.first + self.count % Self::TWIG) as usize
    }
}

/// The root is the first, and each level follows the one above it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Branches {
    pub all: Vec<Branch>,
    pub levels: Vec<Range<usize>>,
}

/// The faces of one part.
pub(super) struct Member {
    pub part: u32,
    pub triangles: Range<usize>,
    pub bounds: Bounds,
    pub is_convex: bool,
}

/// How many items each child of a group of `count` takes, but for the last.
fn child_size(count: usize) -> usize {
    BRANCHING.pow((count.max(2) - 1).ilog(BRANCHING))
}

fn children(range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let (size, end): (usize, usize) = (child_size(range.len()), range.end);
    range.step_by(size).map(move |start| start..end.min(start + size))
}

/// Puts neighbours in the same groups.
fn sort(items: &mut [Item]) {
    if items.len() > BRANCHING {
        let size: usize = child_size(items.len());
        let half: usize = size * (items.len().div_ceil(size) / 2);
        Item::part(items, half);
        in_halves(items.len(), items.split_at_mut(half).into(), sort);
    }
}

/// The triangles in the order that [`Branches::new`] expects, within each shape.
pub(super) fn sorted(triangles: &[Triangle], vertices: &[DVec3]) -> Vec<Triangle> {
    let mut items: Vec<Item> = workers::gather(triangles.len(), |numbers, items| {
        items.extend(numbers.map(|number| Item::new(number as u32, Bounds::of(triangles[number].points(vertices)))));
    });
    let shape = |item: &Item| triangles[item.number as usize].shape;
    let mut shapes: Vec<&mut [Item]> = items.chunk_by_mut(|a, b| shape(a) == shape(b)).collect();
    workers::each(&mut shapes, |items| sort(items));
    items.iter().map(|item| triangles[item.number as usize]).collect()
}

enum Group {
    Parts(Range<usize>),
    Faces { part: u32, triangles: Range<usize>, within: Within },
}

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Anything,
    /// A flat group, whose plane a line has been tried against.
    Flat,
    WholeConvex,
}

impl Branches {
    pub(super) fn new(members: &[Member], triangles: &[Triangle], vertices: &[DVec3]) -> Self {
        let filled = (0..).zip(members).filter(|(_, member)| !member.triangles.is_empty());
        let mut parts: Vec<Item> = filled.map(|(number, member)| Item::new(number, member.bounds)).collect();
        sort(&mut parts);
        let group_of = |places: Range<usize>| match &parts[places.clone()] {
            [only] => {
                let Member { part, triangles, is_convex, .. } = &members[only.number as usize];
                let within: Within = if *is_convex { Within::WholeConvex } else { Within::Anything };
                Group::Faces { part: *part, triangles: triangles.clone(), within }
            }
            _ => Group::Parts(places),
        };
        // Copies ask again.
        let mut flats: HashMap<Range<usize>, Option<u32>> = HashMap::new();
        let mut branches = Self::default();
        let mut level: Vec<Group> = if parts.is_empty() { Vec::new() } else { vec![Group::Parts(0..parts.len())] };
        while !level.is_empty() {
            let end: usize = branches.all.len() + level.len();
            branches.levels.push(branches.all.len()..end);
            let mut next: Vec<Group> = Vec::new();
            for group in level {
                let mut branch = Branch { first: (end + next.len()) as u32, count: 0, part: 0, flat: Branch::NO_FACE };
                match group {
                    Group::Parts(places) => next.extend(children(places).map(group_of)),
                    Group::Faces { part, triangles: Range { start, end }, .. } if end - start <= BRANCHING => {
                        let count: u32 = (end - start) as u32 + Branch::TWIG;
                        branches.all.push(Branch { first: start as u32, count, part, ..branch });
                        continue;
                    }
                    Group::Faces { part, triangles: range, within } => {
                        let find = || {
                            common_plane(&triangles[range.clone()], vertices).map(|face| (range.start + face) as u32)
                        };
                        let flat: Option<u32> = (within == Within::Anything)
                            .then(|| *flats.entry(range.clone()).or_insert_with(find))
                            .flatten();
                        let none: u32 = if within == Within::WholeConvex { Branch::CONVEX } else { Branch::NO_FACE };
                        branch = Branch { part, flat: flat.unwrap_or(none), ..branch };
                        let within: Within =
                            if within == Within::Flat || flat.is_some() { Within::Flat } else { Within::Anything };
                        next.extend(children(range).map(|triangles| Group::Faces { part, triangles, within }));
                    }
                }
                branches.all.push(Branch { count: (end + next.len()) as u32 - branch.first, ..branch });
            }
            level = next;
        }
        branches
    }
}

/// The place of a triangle whose plane holds all.
fn common_plane(triangles: &[Triangle], vertices: &[DVec3]) -> Option<usize> {
    let area = |place: &usize| {
        let [a, b, c]: [DVec3; 3] = triangles[*place].points(vertices);
        (b - a).cross(c - a).length_squared()
    };
    let sample = (0..triangles.len()).step_by(triangles.len().div_ceil(BRANCHING));
    let largest: usize = sample.max_by(|a, b| area(a).total_cmp(&area(b)))?;
    let plane: DVec4 = plane_of(triangles[largest].points(vertices));
    let is_in =
        |point: DVec3| plane.dot(point.extend(1.0)).abs() <= IN_PLANE * plane.abs().dot(point.abs().extend(1.0));
    triangles.iter().all(|triangle| triangle.points(vertices).into_iter().all(is_in)).then_some(largest)
}
