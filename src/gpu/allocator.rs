//! A best-fit allocator of index ranges, whose operations take logarithmic time.
//!
//! `range-alloc` scans its free list, which makes many small frees quadratic. `offset-allocator` rounds sizes up to bins, so
//! it cannot fill a binding, and it takes the memory for its largest number of allocations at the start.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

/// Ordered by length first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct FreeRange {
    length: u32,
    start: u32,
}

#[derive(Debug)]
pub(super) struct RangeAllocator {
    /// The end of each free range, by its start. No two touch.
    ends: BTreeMap<u32, u32>,
    by_length: BTreeSet<FreeRange>,
}

impl RangeAllocator {
    pub fn new(capacity: u32) -> Self {
        let mut allocator = Self { ends: BTreeMap::new(), by_length: BTreeSet::new() };
        allocator.insert(0..capacity);
        allocator
    }

    /// `count` is above 0.
    pub fn allocate(&mut self, count: u32) -> Option<Range<u32>> {
        let start: u32 = self.by_length.range(FreeRange { length: count, start: 0 }..).next()?.start;
        self.take(start..start + count);
        Some(start..start + count)
    }

    /// Allocates this very range, which must be free.
    pub fn take(&mut self, range: Range<u32>) {
        if let Some((&start, &end)) = self.ends.range(..=range.start).next_back().filter(|_| !range.is_empty()) {
            self.remove(start..end);
            self.insert(start..range.start);
            self.insert(range.end..end);
        }
    }

    /// Frees an allocation, or any part of one.
    pub fn free(&mut self, mut range: Range<u32>) {
        if range.is_empty() {
            return;
        }
        if let Some((&start, &end)) = self.ends.range(..range.start).next_back()
            && end == range.start
        {
            self.remove(start..end);
            range.start = start;
        }
        if let Some(&end) = self.ends.get(&range.end) {
            self.remove(range.end..end);
            range.end = end;
        }
        self.insert(range);
    }

    fn insert(&mut self, range: Range<u32>) {
        if !range.is_empty() {
            self.ends.insert(range.start, range.end);
            self.by_length.insert(FreeRange { length: range.end - range.start, start: range.start });
        }
    }

    fn remove(&mut self, range: Range<u32>) {
        self.ends.remove(&range.start);
        self.by_length.remove(&FreeRange { length: range.end - range.start, start: range.start });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn allocations_never_overlap_and_fail_only_when_no_gap_fits() {
        let (mut rng, mut allocator) = (fastrand::Rng::with_seed(1), RangeAllocator::new(500));
        let (mut used, mut held) = ([false; 500], Vec::<Range<u32>>::new());
        for _ in 0..5000 {
            let count = rng.u32(1..40);
            match allocator.allocate(count) {
                Some(range) => {
                    assert!(range.clone().all(|index| !std::mem::replace(&mut used[index as usize], true)));
                    held.push(range);
                }
                None => assert!(used.windows(count as usize).all(|window| window.contains(&true))),
            }
            while !held.is_empty() && rng.u32(..9) < 4 {
                let range = held.swap_remove(rng.usize(..held.len()));
                used[range.start as usize..range.end as usize].fill(false);
                allocator.free(range);
            }
        }
        held.into_iter().for_each(|range| allocator.free(range));
        assert_eq!(allocator.allocate(500), Some(0..500));
    }
}
