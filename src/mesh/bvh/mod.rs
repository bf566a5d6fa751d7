//! A bounding volume hierarchy (BVH) over 3D boxes, for proximity queries on the CPU.
//!
//! `tree` builds and searches it. This file has the rule by which 3D boxes are split.

pub(crate) mod tree;

use glam::DVec4;

pub(super) use self::tree::in_halves;
use self::tree::{Aabb, BoxTree, MedianSplit};
use crate::geometry::Bounds;

/// The split axis is chosen from at most this many items.
const MAX_SAMPLES: usize = 32;

/// A box's sort key while a tree is built.
#[derive(Clone, Copy)]
pub(super) struct BvhItem {
    /// The box's centre, and half of its longest side.
    key: [f64; 4],
    /// The box's index in the caller's list.
    pub index: u32,
}

impl BvhItem {
    pub fn new(index: u32, bounds: Bounds) -> Self {
        Self { key: bounds.center().extend(bounds.size().max_element() / 2.0).to_array(), index }
    }

    /// Moves the `first_count` lowest items to the front, along the axis on which they are most spread out. Size counts
    /// as a fourth axis, which separates long boxes from the tiny ones beside them.
    pub fn partition(items: &mut [Self], first_count: usize) {
        let keys = items.iter().step_by(items.len().div_ceil(MAX_SAMPLES)).map(|item| DVec4::from(item.key));
        let [low, high]: [DVec4; 2] =
            keys.fold([DVec4::MAX, DVec4::MIN], |[low, high], key| [low.min(key), high.max(key)]);
        let axis: usize = (high - low).max_position();
        items.select_nth_unstable_by(first_count, |a, b| a.key[axis].total_cmp(&b.key[axis]));
    }
}

impl MedianSplit for BvhItem {
    const LEAF_CAPACITY: usize = 4;

    /// The median is rounded to a whole number of leaves, so every leaf but the last is full.
    fn split(items: &mut [Self]) -> usize {
        let first_count: usize = Self::leaf_count(items.len()) / 2 * Self::LEAF_CAPACITY;
        Self::partition(items, first_count);
        first_count
    }

    fn leaf_count(item_count: usize) -> usize {
        item_count.div_ceil(Self::LEAF_CAPACITY)
    }
}

impl Aabb for Bounds {
    const EMPTY: Self = Bounds::EMPTY;

    fn union(self, other: Self) -> Self {
        Bounds::union(self, other)
    }
}

/// Finds which of a fixed list of boxes pass a test, such as overlapping another box.
#[derive(Debug)]
pub(crate) struct Bvh {
    boxes: Vec<Bounds>,
    /// For each of the tree's slots, an index into `boxes`.
    indices: Vec<u32>,
    tree: BoxTree<Bounds>,
}

impl Bvh {
    pub fn new(boxes: Vec<Bounds>) -> Self {
        let mut items: Vec<BvhItem> = (0..).zip(&boxes).map(|(index, &bounds)| BvhItem::new(index, bounds)).collect();
        let tree: BoxTree<Bounds> = BoxTree::new(&mut items, |item| boxes[item.index as usize]);
        Self { boxes, indices: items.iter().map(|item| item.index).collect(), tree }
    }

    /// The indices of the boxes that pass a test. If a box passes, every box around it must pass too.
    pub fn find(&self, passes: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        let index_at = |slot: usize| self.indices[slot] as usize;
        self.tree.find(move |slot| &self.boxes[index_at(slot)], passes).map(index_at)
    }

    /// The indices of the boxes that overlap or touch `bounds`.
    pub fn touching(&self, bounds: Bounds) -> impl Iterator<Item = usize> {
        self.find(move |other| bounds.intersects(other))
    }
}
