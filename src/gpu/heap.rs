//! A table that is shared out in ranges, with its copy on the device.

use std::ops::Range;

use bytemuck::Pod;
use range_alloc::RangeAllocator;

use super::{Clipper, device_table::DeviceTable, staging::Staging, table::TrackedTable};
use crate::Error;

#[derive(Debug)]
pub(crate) struct Heap<T> {
    pub table: TrackedTable<T>,
    on_device: DeviceTable,
    allocator: RangeAllocator<u32>,
}

impl<T: Pod> Heap<T> {
    /// It takes only the memory that is in use, and can grow to fill a binding.
    pub fn new(clipper: &Clipper, what: &'static str) -> Self {
        let all: Range<u32> = 0..(clipper.limits.binding_bytes / size_of::<T>() as u64) as u32;
        Self {
            table: TrackedTable::default(),
            on_device: DeviceTable::new(what, all.clone()),
            allocator: RangeAllocator::new(all),
        }
    }

    /// `count` is above 0.
    pub fn allocate(&mut self, count: u32) -> Option<Range<u32>> {
        self.allocator.allocate_range(count).ok()
    }

    pub fn free(&mut self, rows: Range<u32>) {
        self.allocator.free_range(rows);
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

/// The room to allocate for `count` elements in place of `held`, unless that will do. What grows once will grow again.
pub(crate) fn resized_capacity(count: u32, held: u32) -> Option<u32> {
    if count > held {
        return Some(count.max(held.saturating_mul(2)));
    }
    (4 * u64::from(count) < u64::from(held)).then_some(count)
}
