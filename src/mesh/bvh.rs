//! A tree of boxes, for finding what is near what on the host.
//!
//! The nodes are in the order of a walk. A node's children follow it, and it names the node after them.

use glam::DVec4;

use crate::{geometry::Bounds, workers};

/// The halves of this many items are worth a thread each.
const ITEMS_FOR_THREADS: usize = 1 << 12;
const LEAF_ITEMS: usize = 4;

/// Does `work` for both halves of `count` items.
pub(super) fn in_halves<T: Send, R: Send>(count: usize, halves: [T; 2], work: impl Fn(T) -> R + Sync) -> [R; 2] {
    if count < ITEMS_FOR_THREADS { halves.map(work) } else { workers::both(halves, work) }
}

/// A box, as what sets it apart from others: its centre, and then its size.
#[derive(Clone, Copy)]
pub(super) struct Item {
    key: [f64; 4],
    pub number: u32,
}

impl Item {
    pub fn new(number: u32, bounds: Bounds) -> Self {
        Self { key: bounds.center().extend(bounds.size().max_element() / 2.0).to_array(), number }
    }

    /// Parts the items in the way that they differ most, so that long ones come apart from the tiny ones beside them.
    pub fn part(items: &mut [Self], first_count: usize) {
        let keys = items.iter().step_by(items.len().div_ceil(32)).map(|item| DVec4::from(item.key));
        let [low, high]: [DVec4; 2] =
            keys.fold([DVec4::MAX, DVec4::MIN], |[low, high], key| [low.min(key), high.max(key)]);
        let axis: usize = (high - low).max_position();
        items.select_nth_unstable_by(first_count, |a, b| a.key[axis].total_cmp(&b.key[axis]));
    }
}

#[derive(Clone, Copy, Debug)]
struct Node {
    bounds: Bounds,
    /// How many nodes further on its children end.
    extent: u32,
    /// The places in `numbers` of a leaf's boxes.
    items: [u32; 2],
}

#[derive(Debug)]
pub(crate) struct Bvh {
    boxes: Vec<Bounds>,
    numbers: Vec<u32>,
    nodes: Vec<Node>,
}

fn leaf_count(items: usize) -> usize {
    items.div_ceil(LEAF_ITEMS)
}

/// Fills `nodes`, which are one fewer than twice the leaves.
fn build(items: &mut [Item], first: usize, nodes: &mut [Node], boxes: &[Bounds]) -> Bounds {
    let (count, extent): (usize, u32) = (items.len(), nodes.len() as u32);
    nodes[0] = if count <= LEAF_ITEMS {
        let bounds: Bounds = items.iter().fold(Bounds::EMPTY, |all, item| all.union(boxes[item.number as usize]));
        Node { bounds, extent, items: [first as u32, (first + count) as u32] }
    } else {
        let leaves: usize = leaf_count(count) / 2;
        let half: usize = leaves * LEAF_ITEMS;
        Item::part(items, half);
        let (items, below) = (items.split_at_mut(half), nodes[1..].split_at_mut(2 * leaves - 1));
        let halves = [(items.0, first, below.0), (items.1, first + half, below.1)];
        let [left, right]: [Bounds; 2] =
            in_halves(count, halves, |(items, first, nodes)| build(items, first, nodes, boxes));
        Node { bounds: left.union(right), extent, items: [0, 0] }
    };
    nodes[0].bounds
}

impl Bvh {
    pub fn new(boxes: Vec<Bounds>) -> Self {
        let mut items: Vec<Item> = (0..).zip(&boxes).map(|(number, &bounds)| Item::new(number, bounds)).collect();
        let blank = Node { bounds: Bounds::EMPTY, extent: 1, items: [0, 0] };
        let mut nodes: Vec<Node> = vec![blank; (2 * leaf_count(boxes.len())).saturating_sub(1)];
        if !nodes.is_empty() {
            build(&mut items, 0, &mut nodes, &boxes);
        }
        Self { boxes, numbers: items.iter().map(|item| item.number).collect(), nodes }
    }

    /// The numbers of the boxes that pass the test, as all boxes around those do.
    pub fn find(&self, passes: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        let (mut place, mut waiting): (usize, &[u32]) = (0, &[]);
        std::iter::from_fn(move || {
            loop {
                while let Some(&number) = waiting.split_off_first() {
                    if passes(&self.boxes[number as usize]) {
                        return Some(number as usize);
                    }
                }
                let node: &Node = self.nodes.get(place)?;
                let is_hit: bool = passes(&node.bounds);
                place += if is_hit { 1 } else { node.extent as usize };
                if is_hit {
                    waiting = &self.numbers[node.items[0] as usize..node.items[1] as usize];
                }
            }
        })
    }

    pub fn touching(&self, bounds: Bounds) -> impl Iterator<Item = usize> {
        self.find(move |other| bounds.touches(other))
    }
}
