//! A tree of boxes in up to four dimensions, for finding those that overlap one, or the nearest that is left.

use std::ops::Range;

use glam::{Vec2, Vec4};

use crate::workers;

const LEAF: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Block<const D: usize> {
    pub min: [f32; D],
    pub max: [f32; D],
}

#[derive(Clone, Copy, Debug)]
pub struct Item<const D: usize> {
    pub block: Block<D>,
    pub number: u32,
}

/// Node `i` has the children `2i + 1` and `2i + 2`, which halve its items.
pub struct Tree<const D: usize> {
    items: Vec<Item<D>>,
    /// Around the items that are left.
    blocks: Vec<Block<D>>,
}

#[derive(Clone)]
struct Node {
    index: usize,
    items: Range<usize>,
}

impl Node {
    fn children(&self) -> Option<[Self; 2]> {
        let Self { index, items } = self;
        let middle: usize = items.start + items.len() / 2;
        (items.len() > LEAF).then(|| {
            [
                Self { index: 2 * index + 1, items: items.start..middle },
                Self { index: 2 * index + 2, items: middle..items.end },
            ]
        })
    }
}

impl<const D: usize> Block<D> {
    /// It overlaps nothing, and is infinitely far from everything.
    const EMPTY: Self = Self { min: [f32::INFINITY; D], max: [f32::NEG_INFINITY; D] };

    fn union(self, other: &Self) -> Self {
        Self {
            min: std::array::from_fn(|axis| self.min[axis].min(other.min[axis])),
            max: std::array::from_fn(|axis| self.max[axis].max(other.max[axis])),
        }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let lanes = |values: [f32; D]| Vec4::from(std::array::from_fn(|axis| values[axis % D]));
        (lanes(self.min).cmple(lanes(other.max)) & lanes(other.min).cmple(lanes(self.max))).all()
    }

    fn distance_squared(&self, point: [f32; D]) -> f32 {
        (0..D).map(|axis| (self.min[axis] - point[axis]).max(point[axis] - self.max[axis]).max(0.0).powi(2)).sum()
    }
}

/// Halves the items along the axis where they are furthest apart for their size.
fn sort<const D: usize>(items: &mut [Item<D>]) {
    if items.len() <= LEAF {
        return;
    }
    let sample = || items.iter().step_by(items.len().div_ceil(16)).map(|item| &item.block);
    let around: Block<D> = sample().fold(Block::EMPTY, Block::union);
    let sizes: [f32; D] = std::array::from_fn(|axis| sample().map(|block| block.max[axis] - block.min[axis]).sum());
    let spread = |axis: &usize| (around.max[*axis] - around.min[*axis]) / (sizes[*axis] + 1e-9);
    let axis: usize = (0..D).max_by(|a, b| spread(a).total_cmp(&spread(b))).unwrap_or(0);
    let middle = |item: &Item<D>| item.block.min[axis] + item.block.max[axis];
    items.select_nth_unstable_by(items.len() / 2, |a, b| middle(a).total_cmp(&middle(b)));
    let (low, high): (&mut [Item<D>], &mut [Item<D>]) = items.split_at_mut(items.len() / 2);
    if low.len() < 4096 {
        [low, high].map(sort)
    } else {
        workers::both([low, high], sort)
    };
}

impl Tree<2> {
    /// They are numbered from 0.
    pub fn of_points(points: impl Iterator<Item = Vec2>) -> Self {
        let item =
            |(number, point): (u32, Vec2)| Item { block: Block { min: point.into(), max: point.into() }, number };
        Self::new((0..).zip(points).map(item).collect())
    }

    /// The place of each number.
    pub fn places(&self) -> Vec<usize> {
        let mut places: Vec<usize> = vec![0; self.items.len()];
        self.items.iter().enumerate().for_each(|(place, item)| places[item.number as usize] = place);
        places
    }
}

impl<const D: usize> Tree<D> {
    pub fn new(mut items: Vec<Item<D>>) -> Self {
        sort(&mut items);
        let mut tree = Self { blocks: vec![Block::EMPTY; 2 * items.len().div_ceil(LEAF).next_power_of_two()], items };
        tree.measure(&tree.root(), None);
        tree
    }

    pub fn items(&self) -> &[Item<D>] {
        &self.items
    }

    fn root(&self) -> Node {
        Node { index: 0, items: 0..self.items.len() }
    }

    /// Finds the blocks of all nodes, or only of those that hold this place.
    fn measure(&mut self, node: &Node, only: Option<usize>) -> Block<D> {
        if only.is_none_or(|place| node.items.contains(&place)) {
            self.blocks[node.index] = match node.children() {
                Some([low, high]) => self.measure(&low, only).union(&self.measure(&high, only)),
                None => self.items[node.items.clone()].iter().fold(Block::EMPTY, |all, item| all.union(&item.block)),
            };
        }
        self.blocks[node.index]
    }

    /// `place` is among the [`items`](Self::items).
    pub fn remove(&mut self, place: usize) {
        self.restore(place, Block::EMPTY);
    }

    pub fn restore(&mut self, place: usize, block: Block<D>) {
        self.items[place].block = block;
        self.measure(&self.root(), Some(place));
    }

    /// Removes the items with other numbers.
    pub fn retain(&mut self, stays: impl Fn(u32) -> bool) {
        self.items.iter_mut().filter(|item| !stays(item.number)).for_each(|item| item.block = Block::EMPTY);
        self.measure(&self.root(), None);
    }

    /// Visits the numbers of the items whose blocks are wanted, for as long as `visit` returns true. Returns whether it always did.
    pub fn visit(&self, is_wanted: &impl Fn(&Block<D>) -> bool, visit: &mut impl FnMut(u32) -> bool) -> bool {
        self.search(&self.root(), is_wanted, visit)
    }

    fn search(&self, node: &Node, is_wanted: &impl Fn(&Block<D>) -> bool, visit: &mut impl FnMut(u32) -> bool) -> bool {
        match node.children() {
            Some(children) => children
                .iter()
                .all(|child| !is_wanted(&self.blocks[child.index]) || self.search(child, is_wanted, visit)),
            None => self.items[node.items.clone()]
                .iter()
                .filter(|item| is_wanted(&item.block))
                .all(|item| visit(item.number)),
        }
    }

    /// Among those within `reach` whose number `fits`.
    pub fn nearest(&self, point: [f32; D], reach: f32, fits: impl Fn(u32) -> bool) -> Option<u32> {
        let mut best: (f32, Option<u32>) = (reach * reach, None);
        self.approach(&self.root(), point, &fits, &mut best);
        best.1
    }

    fn approach(&self, node: &Node, point: [f32; D], fits: &impl Fn(u32) -> bool, best: &mut (f32, Option<u32>)) {
        let Some(children) = node.children() else {
            for item in &self.items[node.items.clone()] {
                let distance: f32 = item.block.distance_squared(point);
                if distance < best.0 && fits(item.number) {
                    *best = (distance, Some(item.number));
                }
            }
            return;
        };
        let distances: [f32; 2] = children.each_ref().map(|child| self.blocks[child.index].distance_squared(point));
        let first: usize = (distances[1] < distances[0]).into();
        for side in [first, 1 - first] {
            if distances[side] < best.0 {
                self.approach(&children[side], point, fits, best);
            }
        }
    }
}
