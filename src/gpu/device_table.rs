//! A table's copy on the device. However many rows changed, one copy and at most one dispatch bring it up to date.

use std::ops::Range;

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::{
    Clipper,
    bind_group::CachedBindGroup,
    device::{
        BindingKind::{Read, Write},
        GroupLayout, begin_compute_pass,
    },
    growable::GrowableBuffer,
    mapping::{MapRequest, MapState},
    program::{Program, wgsl},
    staging::Staging,
    table::{TableVersion, TrackedTable},
    tuning::MIN_WORKGROUP,
};
use crate::Error;

const GROUP: GroupLayout = GroupLayout::compute(&[Read, Write]);
pub(crate) static PATCH: Program = Program { name: "patch", source: wgsl!("gpu/patch"), groups: &[Some(GROUP)] };

/// A storage buffer that is kept equal to a [`TrackedTable`].
#[derive(Debug)]
pub(crate) struct DeviceTable {
    /// The table's rows that it copies. They fit a binding.
    page: Range<u32>,
    buffer: GrowableBuffer,
    /// `None` if the buffer's contents are unknown.
    version: Option<TableVersion>,
    /// The updates that are under way. If one's encoder is dropped, all is sent again.
    updates: Vec<MapRequest>,
    patch: GrowableBuffer,
    binding: CachedBindGroup,
}

impl DeviceTable {
    pub fn new(what: &'static str, page: Range<u32>) -> Self {
        let buffer = || GrowableBuffer::new(what, BufferUsages::STORAGE | BufferUsages::COPY_DST);
        Self {
            page,
            buffer: buffer(),
            version: None,
            updates: Vec::new(),
            patch: buffer(),
            binding: CachedBindGroup::default(),
        }
    }

    /// The buffer, as the table is now from this point of the encoder. A row's size is a multiple of 16.
    pub fn sync<T: Pod>(
        &mut self,
        clipper: &Clipper,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
        table: &TrackedTable<T>,
    ) -> Result<wgpu::Buffer, Error> {
        let all: Range<u32> = self.page.start..self.page.end.min(table.rows().len() as u32);
        let previous: Option<wgpu::Buffer> = self.buffer.current().cloned();
        let buffer: wgpu::Buffer = self.buffer.get(clipper, all.len() * size_of::<T>())?.clone();
        let mut is_stale: bool = previous.as_ref() != Some(&buffer);
        self.updates.retain(|update| {
            let state: MapState = update.state();
            is_stale |= state == MapState::Abandoned;
            state == MapState::Pending
        });
        let known: Option<TableVersion> = self.version.take().filter(|_| !is_stale);
        if known != Some(table.version()) {
            let within = |rows: Range<u32>| rows.start.max(all.start)..rows.end.min(all.end);
            let changes = known.and_then(|known| table.changes(known));
            let changes = changes.map(|changes| changes.map(within).filter(|rows| !rows.is_empty()));
            let span: Range<u32> = changes.clone().map_or(all.clone(), |changes| {
                changes.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(all.start..all.start)
            });
            match changes.filter(|changes| 2 * changes.clone().map(|rows| rows.len()).sum::<usize>() < span.len()) {
                Some(changes) => self.scatter(clipper, staging, encoder, table, changes.flatten(), &buffer)?,
                None => {
                    let at = u64::from(span.start - all.start) * size_of::<T>() as u64;
                    let rows: &[T] = &table.rows()[span.start as usize..span.end as usize];
                    staging.write(encoder, &buffer, at, bytemuck::cast_slice(rows))?;
                }
            }
            self.updates.push(MapRequest::for_submission(encoder));
        }
        self.version = Some(table.version());
        Ok(buffer)
    }

    fn scatter<T: Pod>(
        &mut self,
        clipper: &Clipper,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
        table: &TrackedTable<T>,
        numbers: impl Iterator<Item = u32> + Clone,
        buffer: &wgpu::Buffer,
    ) -> Result<(), Error> {
        let count = numbers.clone().count() as u32;
        let vectors: u32 = size_of::<T>() as u32 / 16;
        let workgroups: u32 = (count * vectors).div_ceil(MIN_WORKGROUP).min(clipper.limits.workgroups);
        // As `patch.wgsl` reads them.
        let mut words: Vec<u32> = vec![count, vectors, workgroups * MIN_WORKGROUP];
        words.extend(numbers.clone().map(|number| number - self.page.start));
        for number in numbers {
            words.extend_from_slice(bytemuck::cast_slice(std::slice::from_ref(&table.rows()[number as usize])));
        }
        let patch: &wgpu::Buffer = self.patch.get(clipper, size_of_val(&words[..]))?;
        staging.write(encoder, patch, 0, bytemuck::cast_slice(&words))?;
        let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
        pass.set_pipeline(&clipper.pipeline(&PATCH.entry_point("scatter"))?);
        pass.set_bind_group(0, self.binding.get(clipper, GROUP, [patch, buffer])?, &[]);
        pass.dispatch_workgroups(workgroups, 1, 1);
        Ok(())
    }
}
