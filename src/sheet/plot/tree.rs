//! The plotter's spatial index: a `BoxTree` over f32 boxes of up to four dimensions.
//!
//! An item is removed by emptying its box and refitting the nodes above it, so the tree's shape never changes.

use glam::{Vec2, Vec4};

use crate::mesh::bvh::tree::{Aabb, BoxTree, MedianSplit, sort_key};

/// The split axis is chosen from at most this many items.
const MAX_SAMPLES: usize = 16;

/// An axis-aligned box in `D` dimensions.
#[derive(Clone, Copy, Debug)]
pub struct PlotBox<const D: usize> {
    pub min: [f32; D],
    pub max: [f32; D],
}

/// A box, and the index of the point or segment that it stands for.
#[derive(Clone, Copy, Debug)]
pub struct PlotItem<const D: usize> {
    pub bounds: PlotBox<D>,
    pub index: u32,
}

/// Finds the items that overlap a box, or the one nearest a point. Items can be removed and put back.
pub struct PlotTree<const D: usize> {
    items: Vec<PlotItem<D>>,
    tree: BoxTree<PlotBox<D>>,
}

/// The values as a vector, repeated to fill it.
#[inline]
fn lanes<const D: usize>(values: [f32; D]) -> Vec4 {
    Vec4::new(values[0], values[1 % D], values[2 % D], values[3 % D])
}

#[inline]
fn from_lanes<const D: usize>(lanes: Vec4) -> [f32; D] {
    std::array::from_fn(|axis| lanes[axis])
}

impl<const D: usize> Aabb for PlotBox<D> {
    /// It overlaps nothing, and is infinitely far from everything.
    const EMPTY: Self = Self { min: [f32::INFINITY; D], max: [f32::NEG_INFINITY; D] };

    #[inline]
    fn union(self, other: Self) -> Self {
        Self {
            min: from_lanes(lanes(self.min).min(lanes(other.min))),
            max: from_lanes(lanes(self.max).max(lanes(other.max))),
        }
    }
}

impl<const D: usize> PlotBox<D> {
    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (lanes(self.min).cmple(lanes(other.max)) & lanes(other.min).cmple(lanes(self.max))).all()
    }

    #[inline]
    fn distance_squared(&self, point: [f32; D]) -> f32 {
        let outside: Vec4 = (lanes(self.min) - lanes(point)).max(lanes(point) - lanes(self.max)).max(Vec4::ZERO);
        from_lanes::<D>(outside * outside).into_iter().sum()
    }
}

impl<const D: usize> MedianSplit for PlotItem<D> {
    const LEAF_CAPACITY: usize = 8;

    /// The axes have different units, so this takes the one on which the boxes are most spread out for their size.
    fn split(items: &mut [Self]) -> usize {
        let mut all = PlotBox::<D>::EMPTY;
        let mut sizes = Vec4::splat(1e-9);
        for Self { bounds, .. } in items.iter().step_by(items.len().div_ceil(MAX_SAMPLES)) {
            all = all.union(*bounds);
            sizes += lanes(bounds.max) - lanes(bounds.min);
        }
        let axis: usize = ((lanes(all.max) - lanes(all.min)) / sizes).max_position() % D;
        let first_count: usize = items.len() / 2;
        items.select_nth_unstable_by_key(first_count, |item| sort_key(item.bounds.min[axis] + item.bounds.max[axis]));
        first_count
    }

    fn leaf_count(item_count: usize) -> usize {
        // Nodes at one depth differ by at most one item. Take the first depth at which the smaller ones are leaves.
        let nodes: usize = (item_count / (Self::LEAF_CAPACITY + 1) + 1).next_power_of_two();
        // If those are full, each item that is left over splits one more node.
        nodes + item_count.saturating_sub(nodes * Self::LEAF_CAPACITY)
    }
}

impl PlotTree<2> {
    /// A tree of points, which are indexed from 0 in the order given.
    pub fn of_points(points: impl Iterator<Item = Vec2>) -> Self {
        let item =
            |(index, point): (u32, Vec2)| PlotItem { bounds: PlotBox { min: point.into(), max: point.into() }, index };
        Self::new((0..).zip(points).map(item).collect())
    }

    /// The slot of each point, by its index.
    pub fn slots(&self) -> Vec<usize> {
        let mut slots: Vec<usize> = vec![0; self.items.len()];
        for (slot, item) in self.items.iter().enumerate() {
            slots[item.index as usize] = slot;
        }
        slots
    }
}

impl<const D: usize> PlotTree<D> {
    pub fn new(mut items: Vec<PlotItem<D>>) -> Self {
        let tree: BoxTree<PlotBox<D>> = BoxTree::new(&mut items, |item| item.bounds);
        Self { items, tree }
    }

    /// The items in the tree's order. An item's position here is its slot.
    pub fn items(&self) -> &[PlotItem<D>] {
        &self.items
    }

    pub fn remove(&mut self, slot: usize) {
        self.restore(slot, PlotBox::EMPTY);
    }

    /// Puts a removed item back, with the box that it had.
    pub fn restore(&mut self, slot: usize, bounds: PlotBox<D>) {
        self.items[slot].bounds = bounds;
        self.tree.refit_slot(slot, |slot| self.items[slot].bounds);
    }

    /// Removes every item whose index `keep` rejects.
    pub fn retain(&mut self, keep: impl Fn(u32) -> bool) {
        for item in self.items.iter_mut().filter(|item| !keep(item.index)) {
            item.bounds = PlotBox::EMPTY;
        }
        self.tree.refit(|slot| self.items[slot].bounds);
    }

    /// The indices of the items whose boxes pass a test. If a box passes, every box around it must pass too.
    pub fn find(&self, passes: impl Fn(&PlotBox<D>) -> bool) -> impl Iterator<Item = u32> {
        self.find_items(passes).map(|item| item.index)
    }

    /// The same, for the items themselves.
    pub fn find_items(&self, passes: impl Fn(&PlotBox<D>) -> bool) -> impl Iterator<Item = &PlotItem<D>> {
        self.tree.find(|slot| &self.items[slot].bounds, passes).map(|slot| &self.items[slot])
    }

    /// The index of the nearest item that is closer than `max_distance`, among those that `accept` allows.
    pub fn nearest(&self, point: [f32; D], max_distance: f32, accept: impl Fn(u32) -> bool) -> Option<u32> {
        let mut nearest: Option<u32> = None;
        let distance_of = |bounds: &PlotBox<D>| bounds.distance_squared(point);
        self.tree.visit_nearest(max_distance * max_distance, distance_of, |slots, limit| {
            for item in &self.items[slots] {
                let distance: f32 = distance_of(&item.bounds);
                if distance < *limit && accept(item.index) {
                    *limit = distance;
                    nearest = Some(item.index);
                }
            }
        });
        nearest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn searches_agree_with_a_scan_at_every_size_and_after_removals() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut point = || Vec2::new(random.f32(), random.f32());
        for count in 0..300 {
            let points: Vec<Vec2> = (0..count).map(|_| point()).collect();
            let mut tree = PlotTree::of_points(points.iter().copied());
            tree.retain(|index| index % 5 != 0);
            for slot in tree.slots().into_iter().step_by(3) {
                tree.remove(slot);
            }
            let left = || (0..count).filter(|index| index % 5 != 0 && index % 3 != 0);
            let query = point();
            let distance = |index: &u32| points[*index as usize].distance_squared(query);
            let nearest = left().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            assert_eq!(tree.nearest(query.into(), f32::INFINITY, |_| true), nearest);

            let corner = PlotBox { min: [0.0; 2], max: query.into() };
            let mut found: Vec<u32> = tree.find(|bounds| bounds.overlaps(&corner)).collect();
            found.sort_unstable();
            assert_eq!(found, left().filter(|&index| points[index as usize].cmple(query).all()).collect::<Vec<_>>());
        }
    }
}
