//! A table's copy on the device. However many rows changed, one copy and at most one dispatch bring it up to date.

use std::ops::Range;

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::{
    Clipper,
    binding::Binding,
    device::{
        Group,
        Slot::{Read, Write},
    },
    kernels::{Program, wgsl},
    mapping::{Mapping, Progress},
    output::begin_pass,
    reserve::Reserve,
    shape::MIN_WORKGROUP,
    staging::Staging,
    table::{Table, Version},
};
use crate::Error;

const GROUP: Group = Group::compute(&[Read, Write]);
pub(crate) static PATCH: Program = Program { name: "patch", source: wgsl!("kernel/patch"), groups: &[Some(GROUP)] };

#[derive(Debug)]
pub(crate) struct Mirror {
    /// The table's rows that it copies. They fit a binding.
    page: Range<u32>,
    buffer: Reserve,
    /// `None` if the buffer's contents are unknown.
    version: Option<Version>,
    /// The updates that are under way. If one's encoder is dropped, all is sent again.
    updates: Vec<Mapping>,
    patch: Reserve,
    binding: Binding,
}

impl Mirror {
    pub fn new(what: &'static str, page: Range<u32>) -> Self {
        let reserve = || Reserve::new(what, BufferUsages::STORAGE | BufferUsages::COPY_DST);
        Self {
            page,
            buffer: reserve(),
            version: None,
            updates: Vec::new(),
            patch: reserve(),
            binding: Binding::default(),
        }
    }

    /// The buffer, as the table is now from this point of the encoder. A row's size is a multiple of 16.
    pub fn follow<T: Pod>(
        &mut self,
        clipper: &Clipper,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
        table: &Table<T>,
    ) -> Result<wgpu::Buffer, Error> {
        let all: Range<u32> = self.page.start..self.page.end.min(table.rows().len() as u32);
        let mut is_stale: bool = !self.buffer.holds(all.len() * size_of::<T>());
        self.updates.retain(|update| {
            let progress: Progress = update.progress();
            is_stale |= progress == Progress::Abandoned;
            progress == Progress::Pending
        });
        let known: Option<Version> = self.version.take().filter(|_| !is_stale);
        let buffer: wgpu::Buffer = self.buffer.get(clipper, all.len() * size_of::<T>())?.clone();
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
                    let at: u64 = u64::from(span.start - all.start) * size_of::<T>() as u64;
                    let rows: &[T] = &table.rows()[span.start as usize..span.end as usize];
                    staging.write(encoder, &buffer, at, bytemuck::cast_slice(rows))?;
                }
            }
            self.updates.push(Mapping::of_nothing(encoder));
        }
        self.version = Some(table.version());
        Ok(buffer)
    }

    fn scatter<T: Pod>(
        &mut self,
        clipper: &Clipper,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
        table: &Table<T>,
        numbers: impl Iterator<Item = u32> + Clone,
        buffer: &wgpu::Buffer,
    ) -> Result<(), Error> {
        let count: u32 = numbers.clone().count() as u32;
        let vectors: u32 = size_of::<T>() as u32 / 16;
        let workgroups: u32 = (count * vectors).div_ceil(MIN_WORKGROUP).min(clipper.sizes.workgroups);
        // As `patch.wgsl` reads them.
        let mut words: Vec<u32> = vec![count, vectors, workgroups * MIN_WORKGROUP];
        words.extend(numbers.clone().map(|number| number - self.page.start));
        for number in numbers {
            words.extend_from_slice(bytemuck::cast_slice(std::slice::from_ref(&table.rows()[number as usize])));
        }
        let patch: &wgpu::Buffer = self.patch.get(clipper, size_of_val(&words[..]))?;
        staging.write(encoder, patch, 0, bytemuck::cast_slice(&words))?;
        let mut pass: wgpu::ComputePass<'_> = begin_pass(encoder);
        pass.set_pipeline(&clipper.pipeline(&PATCH.kernel("scatter"))?);
        pass.set_bind_group(0, self.binding.get(clipper, GROUP, [patch, buffer])?, &[]);
        pass.dispatch_workgroups(workgroups, 1, 1);
        Ok(())
    }
}
