//! A table whose rows are allocated in ranges, with its copy on the device.

use std::ops::Range;

use bytemuck::Pod;

use super::{Clipper, allocator::RangeAllocator, device_table::DeviceTable, staging::Staging, table::TrackedTable};
use crate::Error;

#[derive(Debug)]
pub(crate) struct Heap<T> {
    pub table: TrackedTable<T>,
    on_device: DeviceTable,
    allocator: RangeAllocator,
    capacity: u32,
}

impl<T: Pod> Heap<T> {
    /// It takes only the memory that is in use, and can grow to fill a binding.
    pub fn new(clipper: &Clipper, what: &'static str) -> Self {
        let all: Range<u32> = 0..(clipper.limits.binding_bytes / size_of::<T>() as u64) as u32;
        Self {
            table: TrackedTable::default(),
            on_device: DeviceTable::new(what, all.clone()),
            allocator: RangeAllocator::new(all.end),
            capacity: all.end,
        }
    }

    /// The most rows that it can hold.
    pub fn capacity(&self) -> u32 {
        self.capacity
    }

    /// `count` is above 0.
    pub fn allocate(&mut self, count: u32) -> Option<Range<u32>> {
        self.allocator.allocate(count)
    }

    pub fn free(&mut self, rows: Range<u32>) {
        self.allocator.free(rows);
    }

    /// Exchanges a range for one of `count` rows, which may overlap it. If there is none, the old range stays allocated.
    /// No row is moved.
    pub fn reallocate(&mut self, rows: Range<u32>, count: u32) -> Option<Range<u32>> {
        self.allocator.free(rows.clone());
        let fresh: Option<Range<u32>> = self.allocator.allocate(count);
        if fresh.is_none() {
            self.allocator.take(rows);
        }
        fresh
    }

    /// As [`DeviceTable::sync`].
    pub fn send(
        &mut self,
        clipper: &Clipper,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
    ) -> Result<wgpu::Buffer, Error> {
        self.on_device.sync(clipper, staging, encoder, &self.table)
    }
}
