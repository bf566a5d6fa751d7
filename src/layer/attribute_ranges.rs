//! Where the attributes of some lines are in the layer's heap of them.
//!
//! Objects that share lines share their attributes too, but dashes in object units need a copy for each period.

use std::{collections::BTreeMap, ops::Range};

use crate::{
    Error, ErrorKind,
    draw::{
        Ink,
        attributes::{DashCursor, SegmentAttributes, write_attributes},
    },
    gpu::heap::Heap,
};

pub(super) type AttributeHeap = Heap<SegmentAttributes>;

/// A level of detail finds attributes by 24 bits of a source.
const MAX_ATTRIBUTES: u32 = (1 << 24) - 1;

/// One copy of the attributes.
#[derive(Debug, Default)]
pub(super) struct AttributeRange {
    pub period: Option<f32>,
    /// How many objects have this period.
    users: u32,
    allocation: Range<u32>,
    /// The rows that hold a segment each. They slide along the allocation as a trail is extended and trimmed.
    pub rows: Range<u32>,
    cursor: DashCursor,
}

impl AttributeRange {
    /// How many rows it needs for these lines.
    pub fn needed(&self, segment_count: u32, has_attributes: bool) -> u32 {
        if self.users > 0 && (has_attributes || self.period.is_some()) { segment_count } else { 0 }
    }

    /// Makes room for `count` rows from its first on. It may move the rows that it has, but changes nothing else.
    pub fn reserve(&mut self, heap: &mut AttributeHeap, count: u32) -> Result<(), Error> {
        if count <= self.allocation.end - self.rows.start {
            return Ok(());
        }
        // What grows once will grow again, and spare room pays for the move.
        let spare: u32 = if self.allocation.is_empty() { 0 } else { count };
        let capacities =
            [spare, spare / 8, 0].into_iter().map(|spare| count.saturating_add(spare).max(self.rows.len() as u32));
        let mut allowed = capacities.filter(|&capacity| capacity <= MAX_ATTRIBUTES);
        let Some(allocation) = allowed.find_map(|capacity| heap.reallocate(self.allocation.clone(), capacity)) else {
            let needed = format!(
                "small enough to fit, with the layer's others, in {}; use several layers",
                heap.capacity().min(MAX_ATTRIBUTES)
            );
            return Err(Error::out_of_range(
                ErrorKind::CapacityExceeded,
                "the count of segments with vertex colours, widths or dashes",
                count,
                needed,
            ));
        };
        if !self.rows.is_empty() {
            heap.table.copy_within(self.rows.clone(), allocation.start);
        }
        self.rows = allocation.start..allocation.start + self.rows.len() as u32;
        self.allocation = allocation;
        Ok(())
    }

    /// Forgets its rows, and frees most of the allocation if `count` new ones would fill little of it.
    pub fn reset(&mut self, heap: &mut AttributeHeap, count: u32) {
        if u64::from(count) * 4 < self.allocation.len() as u64 {
            heap.free(self.allocation.start + count..self.allocation.end);
            self.allocation.end = self.allocation.start + count;
        }
        self.rows = self.allocation.start..self.allocation.start;
        self.cursor = DashCursor::default();
    }

    /// Grows to `count` rows, for which there is room. It fills the new ones from `ink`, or else leaves them to the device.
    pub fn grow(&mut self, heap: &mut AttributeHeap, count: u32, ink: Option<Ink<'_>>) {
        let new: Range<u32> = self.rows.end..self.rows.start + count;
        self.rows.end = new.end;
        match ink {
            _ if new.is_empty() => {}
            Some(ink) => write_attributes(ink, self.period, &mut self.cursor, heap.table.write(new)),
            // The heap's buffer grows to hold what the host has written.
            None => _ = heap.table.write(new.end - 1..new.end),
        }
    }

    /// Keeps the last `count` rows, whose dash phases stay as they are.
    pub fn keep_last(&mut self, count: u32) {
        self.rows.start = self.rows.end - count.min(self.rows.len() as u32);
    }

    /// Moves it into a new heap, with no room to spare.
    pub fn move_to(&mut self, old: &AttributeHeap, new: &mut AttributeHeap) {
        let rows: &[SegmentAttributes] =
            old.table.rows().get(self.rows.start as usize..self.rows.end as usize).unwrap_or_default();
        // All of it fitted in the old heap.
        self.rows = if rows.is_empty() { 0..0 } else { new.allocate(rows.len() as u32).unwrap_or_default() };
        self.allocation = self.rows.clone();
        new.table.write(self.rows.clone()).copy_from_slice(rows);
    }
}

/// The copies for one object's lines, and for all that share them.
#[derive(Debug, Default)]
pub(super) struct AttributeRanges {
    without_dashes: AttributeRange,
    /// By the bits of the period.
    dashed: BTreeMap<u32, AttributeRange>,
}

impl AttributeRanges {
    /// For a period that has a user.
    pub fn get(&self, period: Option<f32>) -> &AttributeRange {
        period.map_or(&self.without_dashes, |period| &self.dashed[&period.to_bits()])
    }

    /// Whether any user has dashes in object units.
    pub fn has_dashes(&self) -> bool {
        !self.dashed.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &AttributeRange> {
        std::iter::once(&self.without_dashes).chain(self.dashed.values())
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut AttributeRange> {
        std::iter::once(&mut self.without_dashes).chain(self.dashed.values_mut())
    }

    fn entry(&mut self, period: Option<f32>) -> &mut AttributeRange {
        match period {
            None => &mut self.without_dashes,
            Some(length) => self
                .dashed
                .entry(length.to_bits())
                .or_insert_with(|| AttributeRange { period, ..AttributeRange::default() }),
        }
    }

    /// The first user of a period gets an empty range.
    pub fn add_user(&mut self, period: Option<f32>) -> &mut AttributeRange {
        let range: &mut AttributeRange = self.entry(period);
        range.users += 1;
        range
    }

    pub fn remove_user(&mut self, heap: &mut AttributeHeap, period: Option<f32>) {
        let range: &mut AttributeRange = self.entry(period);
        range.users -= 1;
        if range.users == 0 {
            range.reset(heap, 0);
            if let Some(period) = period {
                self.dashed.remove(&period.to_bits());
            }
        }
    }
}
