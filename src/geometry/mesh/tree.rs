//! A tree of boxes around the triangles. It does not depend on the view, so a frame has no list that could overflow.
//!
//! The nodes are in the order of a walk. A node's children follow it, and it names the node after them, so a
//! walk needs no stack, and its whole state is one number.

use std::sync::OnceLock;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3, Vec3A};

use super::Face;
use crate::{geometry::Bounds, workers};

/// Boxes are grown by this share of their coordinates, to hold what the f32 paths take for rounding.
const PADDING: f32 = 2e-6;
/// The halves of a subtree with this many leaves are worth a thread each.
const LEAVES_FOR_THREADS: usize = 1 << 13;

/// `Node` in `hide.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Node {
    pub center: [f32; 3],
    pub after: u32,
    pub half: [f32; 3],
    /// A leaf has one.
    pub face: u32,
}

impl Node {
    pub const NO_FACE: u32 = u32::MAX;
}

#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
    branches: OnceLock<Vec<Branch>>,
}

pub(crate) const BRANCHING: usize = 8;

/// Several levels of the tree at once, for vector instructions.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Branch {
    pub centers: [[f32; BRANCHING]; 3],
    pub halves: [[f32; BRANCHING]; 3],
    /// A face where `leaves` has the bit, or else a branch.
    pub children: [u32; BRANCHING],
    pub leaves: u64,
    pub count: usize,
    /// From the first child to the last.
    pub drift: Vec3A,
    /// The normal and the constant of each face.
    pub planes: [[f32; BRANCHING]; 4],
}

/// A subtree that is still to be built.
struct Part<'a> {
    items: &'a mut [Item],
    /// One fewer than twice the items.
    nodes: &'a mut [Node],
    first_face: usize,
    first_node: usize,
}

#[derive(Clone, Copy)]
struct Item {
    center: Vec3,
    number: u32,
}

/// Parts the items at the median of their longest side, and returns how many come first.
fn halve(items: &mut [Item]) -> usize {
    let centers = items.iter().step_by(items.len().div_ceil(32)).map(|item| item.center);
    let [low, high]: [Vec3; 2] = centers.fold([Vec3::MAX, Vec3::MIN], |[low, high], at| [low.min(at), high.max(at)]);
    let (axis, half): (usize, usize) = ((high - low).max_position(), items.len() / 2);
    items.select_nth_unstable_by(half, |a, b| a.center[axis].total_cmp(&b.center[axis]));
    half
}

/// Does `work` for both halves of `count` items.
fn in_halves<T: Send, R: Send>(count: usize, halves: [T; 2], work: impl Fn(T) -> R + Sync) -> [R; 2] {
    if count < LEAVES_FOR_THREADS { halves.map(work) } else { workers::both(halves, work) }
}

/// The numbers of the points, in runs that are close together.
pub(super) fn by_place(points: impl Iterator<Item = DVec3>) -> Vec<u32> {
    fn sort(items: &mut [Item]) {
        if items.len() > RUN {
            let half: usize = halve(items);
            in_halves(items.len(), items.split_at_mut(half).into(), sort);
        }
    }
    const RUN: usize = 16;
    let mut items: Vec<Item> =
        (0..).zip(points).map(|(number, point)| Item { center: point.as_vec3(), number }).collect();
    sort(&mut items);
    items.iter().map(|item| item.number).collect()
}

impl Part<'_> {
    /// Returns the corners of its box.
    fn build(self, boxes: &[[Vec3A; 2]]) -> [Vec3A; 2] {
        let Self { items, nodes, first_face, first_node } = self;
        let count: usize = items.len();
        let [min, max]: [Vec3A; 2] = if let [only] = items {
            boxes[only.number as usize]
        } else {
            let half: usize = halve(items);
            let (items, nodes) = (items.split_at_mut(half), nodes[1..].split_at_mut(2 * half - 1));
            let left: Part<'_> = Part { items: items.0, nodes: nodes.0, first_face, first_node: first_node + 1 };
            let right: Part<'_> = Part {
                items: items.1,
                nodes: nodes.1,
                first_face: first_face + half,
                first_node: first_node + 2 * half,
            };
            let [left, right]: [[Vec3A; 2]; 2] = in_halves(count, [left, right], |part| part.build(boxes));
            [left[0].min(right[0]), left[1].max(right[1])]
        };
        nodes[0] = Node {
            center: min.midpoint(max).to_array(),
            after: (first_node + nodes.len()) as u32,
            half: ((max - min) / 2.0 + PADDING * min.abs().max(max.abs()).max_element()).to_array(),
            face: if count == 1 { first_face as u32 } else { Node::NO_FACE },
        };
        [min, max]
    }
}

impl Tree {
    /// Also returns the triangles in the order of the leaves.
    pub(super) fn new(count: usize, corners: impl Fn(usize) -> [DVec3; 3]) -> (Self, Vec<u32>) {
        let boxes: Vec<[Vec3A; 2]> = (0..count)
            .map(|triangle| Bounds::of(corners(triangle)))
            .map(|bounds| [bounds.min, bounds.max].map(DVec3::as_vec3a))
            .collect();
        let mut items: Vec<Item> =
            (0..).zip(&boxes).map(|(number, [min, max])| Item { center: min.midpoint(*max).into(), number }).collect();
        let mut nodes: Vec<Node> = vec![Node::zeroed(); (2 * count).saturating_sub(1)];
        if count > 0 {
            Part { items: &mut items, nodes: &mut nodes, first_face: 0, first_node: 0 }.build(&boxes);
        }
        (Self { nodes, branches: OnceLock::new() }, items.iter().map(|item| item.number).collect())
    }

    /// The last is the root.
    pub fn branches(&self, faces: &[Face]) -> &[Branch] {
        self.branches.get_or_init(|| {
            let mut branches: Vec<Branch> = Vec::with_capacity(faces.len() / 4);
            if !self.nodes.is_empty() {
                self.add_branch(0, faces, &mut branches);
            }
            branches
        })
    }

    fn add_branch(&self, root: usize, faces: &[Face], branches: &mut Vec<Branch>) -> u32 {
        let leaves = |place: usize| (self.nodes[place].after as usize - place).div_ceil(2);
        // Each child gets the leaves of a full subtree at most, so that only the top is narrow.
        let most: usize = BRANCHING.pow((leaves(root).max(2) - 1).ilog(BRANCHING));
        let (mut branch, mut place): (Branch, usize) = (Branch::default(), root);
        while place < self.nodes[root].after as usize {
            let node: &Node = &self.nodes[place];
            if leaves(place) > most {
                place += 1;
                continue;
            }
            for axis in 0..3 {
                (branch.centers[axis][branch.count], branch.halves[axis][branch.count]) =
                    (node.center[axis], node.half[axis]);
            }
            let is_leaf: bool = node.face != Node::NO_FACE;
            branch.children[branch.count] = if is_leaf { node.face } else { self.add_branch(place, faces, branches) };
            if let Some(Face { x, y, z, constant, .. }) = faces.get(node.face as usize) {
                for (lanes, value) in branch.planes.iter_mut().zip([x[3], y[3], z[3], *constant]) {
                    lanes[branch.count] = value;
                }
            }
            branch.leaves |= u64::from(is_leaf) << branch.count;
            branch.count += 1;
            place = node.after as usize;
        }
        branch.drift = branch.centers.map(|lanes| lanes[branch.count - 1] - lanes[0]).into();
        branches.push(branch);
        branches.len() as u32 - 1
    }

    /// The triangles whose boxes, and all boxes around those, pass the test. It is given a centre and half a size.
    pub fn find(&self, passes: impl Fn(DVec3, DVec3) -> bool) -> impl Iterator<Item = usize> {
        let mut place: usize = 0;
        std::iter::from_fn(move || {
            loop {
                let node: &Node = self.nodes.get(place)?;
                let is_hit: bool = passes(Vec3::from(node.center).into(), Vec3::from(node.half).into());
                place = if is_hit { place + 1 } else { node.after as usize };
                if is_hit && node.face != Node::NO_FACE {
                    return Some(node.face as usize);
                }
            }
        })
    }

    pub(super) fn touching(&self, bounds: Bounds) -> impl Iterator<Item = usize> {
        let (middle, reach): (DVec3, DVec3) = (bounds.center(), bounds.size() / 2.0);
        self.find(move |center, half| (center - middle).abs().cmple(half + reach).all())
    }
}
