//! A tree of boxes around the triangles. It does not depend on the view, so a frame has no list that could overflow.
//!
//! The nodes are in the order of a walk. A node's children follow it, and it names the node after them, so a
//! walk needs no stack, and its whole state is one number.

use std::sync::OnceLock;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3, Vec3A};

use crate::geometry::Bounds;

/// Boxes are grown by this share of their coordinates, to hold what the f32 paths take for rounding.
const PADDING: f32 = 2e-6;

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
#[repr(align(64))]
pub(crate) struct Branch {
    pub centers: [[f32; BRANCHING]; 3],
    pub halves: [[f32; BRANCHING]; 3],
    /// A face where `leaves` has the bit, or else a branch.
    pub children: [u32; BRANCHING],
    pub leaves: u64,
    pub count: usize,
}

#[derive(Clone, Copy)]
struct Item {
    center: Vec3,
    triangle: u32,
}

impl Tree {
    /// Also returns the triangles in the order of the leaves.
    pub(super) fn new(count: usize, corners: impl Fn(usize) -> [DVec3; 3]) -> (Self, Vec<u32>) {
        let boxes: Vec<[Vec3A; 2]> = (0..count)
            .map(|triangle| Bounds::of(corners(triangle)))
            .map(|bounds| [bounds.min, bounds.max].map(DVec3::as_vec3a))
            .collect();
        let mut items: Vec<Item> = (0..)
            .zip(&boxes)
            .map(|(triangle, [min, max])| Item { center: min.midpoint(*max).into(), triangle })
            .collect();
        let mut tree: Self = Self { nodes: Vec::with_capacity(2 * count), branches: OnceLock::new() };
        if count > 0 {
            tree.add(&mut items, 0, &boxes);
        }
        (tree, items.iter().map(|item| item.triangle).collect())
    }

    /// Halves the items at the median of their longest side, and returns the corners of their box.
    fn add(&mut self, items: &mut [Item], first: usize, boxes: &[[Vec3A; 2]]) -> [Vec3A; 2] {
        let place: usize = self.nodes.len();
        self.nodes.push(Node::zeroed());
        let [min, max]: [Vec3A; 2] = if let [only] = items {
            boxes[only.triangle as usize]
        } else {
            let centers = items.iter().step_by(items.len().div_ceil(32)).map(|item| item.center);
            let [low, high]: [Vec3; 2] =
                centers.fold([Vec3::MAX, Vec3::MIN], |[low, high], at| [low.min(at), high.max(at)]);
            let (axis, half): (usize, usize) = ((high - low).max_position(), items.len() / 2);
            items.select_nth_unstable_by(half, |a, b| a.center[axis].total_cmp(&b.center[axis]));
            let (left, right): (&mut [Item], &mut [Item]) = items.split_at_mut(half);
            let (left, right): ([Vec3A; 2], [Vec3A; 2]) =
                (self.add(left, first, boxes), self.add(right, first + half, boxes));
            [left[0].min(right[0]), left[1].max(right[1])]
        };
        self.nodes[place] = Node {
            center: min.midpoint(max).to_array(),
            after: self.nodes.len() as u32,
            half: ((max - min) / 2.0 + PADDING * min.abs().max(max.abs()).max_element()).to_array(),
            face: if items.len() == 1 { first as u32 } else { Node::NO_FACE },
        };
        [min, max]
    }

    /// The last is the root.
    pub fn branches(&self) -> &[Branch] {
        self.branches.get_or_init(|| {
            let mut branches: Vec<Branch> = Vec::new();
            if !self.nodes.is_empty() {
                self.add_branch(0, &mut branches);
            }
            branches
        })
    }

    fn add_branch(&self, root: usize, branches: &mut Vec<Branch>) -> u32 {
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
            branch.children[branch.count] = if is_leaf { node.face } else { self.add_branch(place, branches) };
            branch.leaves |= u64::from(is_leaf) << branch.count;
            branch.count += 1;
            place = node.after as usize;
        }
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
