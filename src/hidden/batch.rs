//! Strokes on the device, as many at a time as one dispatch takes.

use wgpu::BufferUsages;

use super::kernel::{BATCH_GROUP, StrokeRow, TASK_BYTES};
use crate::{
    Error,
    geometry::mesh::Stroke,
    gpu::{Clipper, shape::MIN_WORKGROUP},
};

/// With the steps that each may take, this bounds the time of a dispatch.
const MOST_STROKES: u32 = 1 << 17;
const ROW_BYTES: u64 = size_of::<StrokeRow>() as u64;

pub(super) fn batch_len(clipper: &Clipper) -> usize {
    let fitting: u32 = (clipper.sizes.binding_bytes / ROW_BYTES) as u32 / MIN_WORKGROUP;
    MOST_STROKES.min(fitting.min(clipper.sizes.workgroups) * MIN_WORKGROUP) as usize
}

/// Padded to whole workgroups.
pub(super) fn rows_of(strokes: impl Iterator<Item = Stroke>) -> Vec<StrokeRow> {
    let mut rows: Vec<StrokeRow> = strokes.map(StrokeRow::new).collect();
    rows.resize(rows.len().next_multiple_of(MIN_WORKGROUP as usize), StrokeRow::dropped());
    rows
}

#[derive(Debug)]
pub(super) struct Batch {
    pub strokes: wgpu::Buffer,
    pub states: wgpu::Buffer,
    pub bind_group: wgpu::BindGroup,
    pub workgroups: u32,
}

impl Batch {
    pub fn new(clipper: &Clipper, strokes: wgpu::Buffer) -> Result<Self, Error> {
        let count: u64 = strokes.size() / ROW_BYTES;
        let states: wgpu::Buffer =
            clipper.device.buffer("states", 4 * count, BufferUsages::STORAGE | BufferUsages::COPY_DST)?;
        let tasks: wgpu::Buffer = clipper.device.buffer("tasks", TASK_BYTES * count, BufferUsages::STORAGE)?;
        let bind_group: wgpu::BindGroup =
            clipper.device.bind(BATCH_GROUP, [&strokes, &states, &tasks].map(wgpu::Buffer::as_entire_binding))?;
        Ok(Self { strokes, states, bind_group, workgroups: count as u32 / MIN_WORKGROUP })
    }

    /// With room for this many rows, and more to spare.
    pub fn blank(clipper: &Clipper, rows: usize) -> Result<Self, Error> {
        let size: u64 = (2 * rows).next_power_of_two().min(batch_len(clipper)) as u64 * ROW_BYTES;
        Self::new(clipper, clipper.device.buffer("strokes", size, BufferUsages::STORAGE | BufferUsages::COPY_DST)?)
    }
}
