//! The median-split tree of boxes behind both the mesh's `Bvh` and the plotter's `PlotTree`.
//!
//! The caller keeps the items in a slice, which building reorders so that every node covers a range of it. A position
//! in that slice is a *slot*. Nodes are stored in depth-first order with the size of their subtree, so a search skips
//! a subtree with one addition and needs no stack.

use std::ops::Range;

use crate::workers;

/// With at least this many items, each half is worth a thread.
const MIN_ITEMS_FOR_THREADS: usize = 1 << 12;

/// An axis-aligned box of any dimension and precision.
pub(crate) trait Aabb: Copy + Send {
    /// The box around nothing.
    const EMPTY: Self;

    fn union(self, other: Self) -> Self;
}

/// How a kind of item is divided between a node's two children.
pub(crate) trait MedianSplit: Sized + Send {
    /// The most items in a leaf.
    const LEAF_CAPACITY: usize;

    /// Moves the first child's items to the front, and returns how many they are.
    fn split(items: &mut [Self]) -> usize;

    /// How many leaves repeated splitting makes of this many items, which are at least one.
    fn leaf_count(item_count: usize) -> usize;
}

/// A leaf or an inner node. An inner node's first child comes directly after it.
#[derive(Clone, Copy, Debug)]
struct BoxNode<B> {
    bounds: B,
    /// The number of nodes in its subtree, itself included.
    subtree_size: u32,
    /// A leaf's range of slots. For an inner node, the empty range at the first slot of its second child.
    start: u32,
    end: u32,
}

impl<B> BoxNode<B> {
    fn slots(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A binary tree of bounding boxes over a slice of items.
#[derive(Debug)]
pub(crate) struct BoxTree<B> {
    nodes: Vec<BoxNode<B>>,
}

/// An integer with the same order as `value`, which is faster to compare.
#[inline]
pub(crate) fn sort_key(value: f32) -> i32 {
    flip_if_negative(value.to_bits() as i32)
}

/// The inverse of [`sort_key`].
#[inline]
pub(super) fn from_sort_key(key: i32) -> f32 {
    f32::from_bits(flip_if_negative(key) as u32)
}

#[inline]
fn flip_if_negative(bits: i32) -> i32 {
    bits ^ (bits >> 31 & i32::MAX)
}

/// Does `work` for both halves of `count` items, on two threads if they are many.
pub(crate) fn in_halves<T: Send, R: Send>(count: usize, halves: [T; 2], work: impl Fn(T) -> R + Sync) -> [R; 2] {
    if count < MIN_ITEMS_FOR_THREADS { halves.map(work) } else { workers::join(halves, work) }
}

fn node_count<I: MedianSplit>(item_count: usize) -> usize {
    2 * I::leaf_count(item_count) - 1
}

/// Fills `nodes` with the subtree over `items`, which begin at `first_slot`, and returns its bounds.
fn build<I: MedianSplit, B: Aabb>(
    items: &mut [I],
    first_slot: usize,
    nodes: &mut [BoxNode<B>],
    bounds_of: &(impl Fn(&I) -> B + Sync),
) -> B {
    let count: usize = items.len();
    let subtree_size = nodes.len() as u32;
    if count <= I::LEAF_CAPACITY {
        let bounds: B = items.iter().map(bounds_of).fold(B::EMPTY, B::union);
        nodes[0] = BoxNode { bounds, subtree_size, start: first_slot as u32, end: (first_slot + count) as u32 };
        return bounds;
    }
    let left_count: usize = I::split(items);
    let middle: usize = first_slot + left_count;
    let (left_items, right_items): (&mut [I], &mut [I]) = items.split_at_mut(left_count);
    let (left_nodes, right_nodes): (&mut [BoxNode<B>], &mut [BoxNode<B>]) =
        nodes[1..].split_at_mut(node_count::<I>(left_count));
    let halves = [(left_items, first_slot, left_nodes), (right_items, middle, right_nodes)];
    let [left, right]: [B; 2] = in_halves(count, halves, |(items, slot, nodes)| build(items, slot, nodes, bounds_of));
    let bounds: B = left.union(right);
    nodes[0] = BoxNode { bounds, subtree_size, start: middle as u32, end: middle as u32 };
    bounds
}

impl<B: Aabb> BoxTree<B> {
    /// Builds the tree, and leaves the items in the order of their slots.
    pub fn new<I: MedianSplit>(items: &mut [I], bounds_of: impl Fn(&I) -> B + Sync) -> Self {
        if items.is_empty() {
            return Self { nodes: Vec::new() };
        }
        let blank = BoxNode { bounds: B::EMPTY, subtree_size: 1, start: 0, end: 0 };
        let mut nodes: Vec<BoxNode<B>> = vec![blank; node_count::<I>(items.len())];
        build(items, 0, &mut nodes, &bounds_of);
        Self { nodes }
    }

    /// The slots, in order, of the items whose boxes pass a test. If a box passes, every box around it must pass too.
    pub fn find<'a>(
        &'a self,
        bounds_at: impl Fn(usize) -> &'a B,
        passes: impl Fn(&B) -> bool,
    ) -> impl Iterator<Item = usize> {
        let mut next_node: usize = 0;
        let mut slots: Range<usize> = 0..0;
        std::iter::from_fn(move || {
            loop {
                for slot in slots.by_ref() {
                    if passes(bounds_at(slot)) {
                        return Some(slot);
                    }
                }
                let node: &BoxNode<B> = self.nodes.get(next_node)?;
                if passes(&node.bounds) {
                    slots = node.slots();
                    next_node += 1;
                } else {
                    next_node += node.subtree_size as usize;
                }
            }
        })
    }
}

/// Refitting and nearest-first search, which only sheets use.
#[cfg(feature = "sheet")]
impl<B: Aabb> BoxTree<B> {
    /// The indices of a node's children, or `None` for a leaf.
    fn children(&self, node: usize) -> Option<[usize; 2]> {
        if self.nodes[node].subtree_size == 1 {
            return None;
        }
        Some([node + 1, node + 1 + self.nodes[node + 1].subtree_size as usize])
    }

    /// Updates every node's box after the items' boxes have changed.
    pub fn refit(&mut self, bounds_at: impl Fn(usize) -> B) {
        for node in (0..self.nodes.len()).rev() {
            self.refit_node(node, &bounds_at);
        }
    }

    /// Updates the boxes above one item after its box has changed.
    pub fn refit_slot(&mut self, slot: usize, bounds_at: impl Fn(usize) -> B) {
        self.refit_path(0, slot, &bounds_at);
    }

    fn refit_path(&mut self, node: usize, slot: usize, bounds_at: &impl Fn(usize) -> B) {
        if let Some([left, right]) = self.children(node) {
            let child: usize = if slot < self.nodes[node].start as usize { left } else { right };
            self.refit_path(child, slot, bounds_at);
        }
        self.refit_node(node, bounds_at);
    }

    fn refit_node(&mut self, node: usize, bounds_at: &impl Fn(usize) -> B) {
        self.nodes[node].bounds = match self.children(node) {
            Some([left, right]) => self.nodes[left].bounds.union(self.nodes[right].bounds),
            None => self.nodes[node].slots().map(bounds_at).fold(B::EMPTY, B::union),
        };
    }

    /// Visits the leaves whose `distance` is below `limit`, taking the nearer child first. `visit` gets a leaf's slots
    /// and may lower the limit.
    pub fn visit_nearest(
        &self,
        mut limit: f32,
        distance: impl Fn(&B) -> f32,
        mut visit: impl FnMut(Range<usize>, &mut f32),
    ) {
        if !self.nodes.is_empty() {
            self.descend(0, &mut limit, &distance, &mut visit);
        }
    }

    fn descend(
        &self,
        node: usize,
        limit: &mut f32,
        distance: &impl Fn(&B) -> f32,
        visit: &mut impl FnMut(Range<usize>, &mut f32),
    ) {
        let Some(children) = self.children(node) else { return visit(self.nodes[node].slots(), limit) };
        let distances: [f32; 2] = children.map(|child| distance(&self.nodes[child].bounds));
        let nearer = usize::from(distances[1] < distances[0]);
        for side in [nearer, 1 - nearer] {
            if distances[side] < *limit {
                self.descend(children[side], limit, distance, visit);
            }
        }
    }
}
