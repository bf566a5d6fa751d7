//! A bounding volume hierarchy (BVH) over 3D boxes, for proximity queries on the CPU.
//!
//! `tree` builds and searches it. This file has the rule by which 3D boxes are split.

pub(crate) mod tree;

use glam::{DVec3, Vec4};

pub(super) use self::tree::in_halves;
use self::tree::{Aabb, BoxTree, MedianSplit, from_sort_key, sort_key};
use crate::geometry::Bounds;

/// The split axis is chosen from at most this many items.
const MAX_SAMPLES: usize = 32;

/// A box's sort key while a tree is built.
#[derive(Clone, Copy)]
pub(super) struct BvhItem {
    /// The box's centre and its size, each as a [`sort_key`].
    key: [i32; 4],
    /// The box's index in the caller's list.
    pub index: u32,
}

impl BvhItem {
    pub fn new(index: u32, bounds: Bounds) -> Self {
        Self::with_size(index, bounds.center(), bounds.size().max_element() / 2.0)
    }

    pub fn with_size(index: u32, center: DVec3, size: f64) -> Self {
        Self { key: center.extend(size).as_vec4().to_array().map(sort_key), index }
    }

    /// Moves the `first_count` lowest items to the front, along the axis on which they are most spread out. Size counts
    /// as a fourth axis, which separates long boxes from the tiny ones beside them.
    pub fn partition(items: &mut [Self], first_count: usize) {
        let mut low = Vec4::MAX;
        let mut high = Vec4::MIN;
        for item in items.iter().step_by(items.len().div_ceil(MAX_SAMPLES)) {
            let key = Vec4::from(item.key.map(from_sort_key));
            low = low.min(key);
            high = high.max(key);
        }
        let axis: usize = (high - low).max_position();
        items.select_nth_unstable_by_key(first_count, |item| item.key[axis]);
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
