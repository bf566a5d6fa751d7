//! The order of drawing. Each object has a range of keys, one for each segment, and later objects have higher ones.

use crate::slots::get_or_default;

/// Fewer unused keys than this are not worth closing up.
const FEW_KEYS: u64 = 1 << 16;
/// Keys cost two bits each, and moving them costs the host, so an object that grows gets plenty.
const GROWTH: u32 = 8;
const MIN_GROWN: u32 = 256;

/// The keys of one object.
#[derive(Clone, Copy, Debug)]
struct KeyRange {
    /// `None` once the object is removed.
    number: Option<u32>,
    first: u64,
    capacity: u32,
    segments: u32,
}

/// The ranges of all objects, oldest first.
#[derive(Debug, Default)]
pub(super) struct DrawOrder {
    ranges: Vec<KeyRange>,
    /// For each object's number, its index among the ranges.
    indices: Vec<usize>,
    /// The first range that has outgrown its capacity, so that those after it must move.
    outgrown: Option<usize>,
    /// The capacity of all objects, and one more for each, so that empty ranges are closed up too.
    reserved: u64,
}

impl DrawOrder {
    /// Every key is below this, after [`close_up`](Self::close_up).
    pub fn end(&self) -> u64 {
        self.ranges.last().map_or(0, |last| last.first + u64::from(last.capacity))
    }

    /// Puts a new object last, and returns its first key.
    pub fn push(&mut self, number: u32) -> u32 {
        let first: u64 = self.end();
        *get_or_default(&mut self.indices, number as usize) = self.ranges.len();
        self.ranges.push(KeyRange { number: Some(number), first, capacity: 0, segments: 0 });
        self.reserved += 1;
        first as u32
    }

    pub fn resize(&mut self, number: u32, segments: u32) {
        let index: usize = self.indices[number as usize];
        let reserved: u32 = self.ranges[index].capacity;
        let capacity: u32 = match reserved {
            0 => segments,
            _ if segments > reserved => {
                segments.max(reserved.saturating_mul(GROWTH).clamp(MIN_GROWN, reserved.saturating_add(1 << 22)))
            }
            _ if reserved > MIN_GROWN && segments < reserved / (2 * GROWTH) => segments,
            _ => reserved,
        };
        if capacity > reserved && index + 1 < self.ranges.len() {
            self.outgrown = Some(self.outgrown.map_or(index, |first| first.min(index)));
        }
        self.reserved = self.reserved + u64::from(capacity) - u64::from(reserved);
        self.ranges[index] = KeyRange { capacity, segments, ..self.ranges[index] };
    }

    /// The objects' numbers, oldest first.
    pub fn numbers(&self) -> impl Iterator<Item = u32> {
        self.ranges.iter().filter_map(|range| range.number)
    }

    pub fn remove(&mut self, number: u32) {
        let range: &mut KeyRange = &mut self.ranges[self.indices[number as usize]];
        self.reserved -= 1 + u64::from(range.capacity);
        (range.number, range.capacity) = (None, 0);
        while self.ranges.pop_if(|last| last.number.is_none()).is_some() {}
    }

    /// Makes the ranges follow each other again, and calls `moved` with each object whose first key has changed.
    /// To stay below `max_keys`, it takes all spare capacity away.
    pub fn close_up(&mut self, max_keys: u64, mut moved: impl FnMut(u32, u32)) {
        self.shift(self.end() + self.ranges.len() as u64 > 2 * self.reserved + FEW_KEYS, &mut moved);
        if self.end() > max_keys {
            for range in &mut self.ranges {
                range.capacity = range.segments;
            }
            self.shift(true, &mut moved);
            self.reserved = self.end() + self.ranges.len() as u64;
        }
    }

    fn shift(&mut self, closes_gaps: bool, moved: &mut impl FnMut(u32, u32)) {
        let mut start: Option<usize> = self.outgrown.take();
        if closes_gaps {
            self.ranges.retain(|range| range.number.is_some());
            start = Some(0);
        }
        let mut end: u64 = 0;
        for (index, range) in self.ranges.iter_mut().enumerate().skip(start.unwrap_or(usize::MAX)) {
            let first: u64 = if closes_gaps { end } else { end.max(range.first) };
            if let Some(number) = range.number {
                self.indices[number as usize] = index;
                if first != range.first {
                    moved(number, first as u32);
                }
            }
            (range.first, end) = (first, first + u64::from(range.capacity));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_stay_apart_and_in_order_and_waste_little() {
        let (mut rng, mut keys) = (fastrand::Rng::with_seed(1), DrawOrder::default());
        // The number, first key and segments of each object, oldest first.
        let mut objects: Vec<[u32; 3]> = Vec::new();
        for number in 0..3000 {
            objects.push([number, keys.push(number), 0]);
            for _ in 0..2 {
                let (index, segments) = (rng.usize(..objects.len()), rng.u32(..4000) >> rng.u32(..13));
                keys.resize(objects[index][0], segments);
                objects[index][2] = segments;
            }
            while objects.len() > rng.usize(10..40) {
                keys.remove(objects.remove(rng.usize(..objects.len()))[0]);
            }
            if number % 3 == 0 {
                keys.close_up(70_000, |number, first| {
                    objects.iter_mut().find(|object| object[0] == number).unwrap()[1] = first
                });
                assert!(objects.windows(2).all(|pair| pair[0][1] + pair[0][2] <= pair[1][1]));
                assert!(
                    objects.iter().all(|object| u64::from(object[1] + object[2]) <= keys.end()) && keys.end() <= 70_000
                );
            }
        }
    }

    #[test]
    fn growth_moves_only_later_objects() {
        let (mut keys, mut moves) = (DrawOrder::default(), Vec::new());
        for number in 0..100 {
            keys.push(number);
            keys.resize(number, 2);
        }
        for segments in 3..200 {
            keys.resize(97, segments);
            keys.close_up(u64::MAX, |number, _| moves.push(number));
        }
        assert_eq!(moves, [98, 99]);
    }
}
