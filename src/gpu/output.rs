//! A job's results on the device.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

use super::{
    Clipper, JobOptions,
    array::ranges,
    clipper::MIN_WORKGROUP,
    kernels::{FINISH, OUTPUT, TOTALS},
    staging::Staging,
};
use crate::{
    Error,
    geometry::{Detail, Record},
    view::{Depth, PixelRect, View},
};

/// The vertices that the line renderer draws for each record.
pub(crate) const VERTICES_PER_STROKE: u32 = 8;

/// `Part` in `output.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PartUniform {
    pub first: u32,
    pub capacity: u32,
    pub vertices_per_segment: u32,
    pub vertices_per_stroke: u32,
}

/// `Totals` in `finish.wgsl`, which begins with `SegclipArgs`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Totals {
    pub draw: [u32; 4],
    pub dispatch: [u32; 3],
    pub written: u32,
    pub stroke_draw: [u32; 4],
    pub visible: u32,
    pub padding: [u32; 3],
}

/// The visible segments of a job's last view, on the device.
///
/// The buffers stay the same from frame to frame, until the job's capacity is changed.
#[derive(Debug)]
pub struct Output {
    pub(crate) clipper: Clipper,
    /// For all that a frame writes.
    pub(crate) staging: Staging,
    parts: Vec<OutputPart>,
    tallies: Vec<Tally>,
    finish: wgpu::ComputePipeline,
    /// The last view's window as left, top, width and height, for the line renderer.
    pub(crate) window: wgpu::Buffer,
    pub(crate) depth: Depth,
    /// Every record's source is below this.
    pub(crate) source_count: u32,
}

/// A counter, and the parts that its slots fill in turn.
#[derive(Debug)]
struct Tally {
    counter: wgpu::Buffer,
    parts: Range<usize>,
}

/// As much of an [`Output`] as one binding can hold.
#[derive(Debug)]
pub struct OutputPart {
    records: wgpu::Buffer,
    details: Option<wgpu::Buffer>,
    args: wgpu::Buffer,
    /// The slots of its counter that it holds.
    pub(crate) slots: Range<u32>,
    pub(crate) bind_group: wgpu::BindGroup,
    totals_group: wgpu::BindGroup,
}

impl Output {
    /// An output with a counter for each of `capacities`.
    pub(crate) fn new(
        clipper: &Clipper,
        capacities: &[u32],
        source_count: u32,
        options: JobOptions,
    ) -> Result<Self, Error> {
        let mut parts: Vec<OutputPart> = Vec::new();
        let mut tallies: Vec<Tally> = Vec::new();
        for &capacity in capacities {
            let counter: wgpu::Buffer =
                clipper.device.buffer("counter", 4, BufferUsages::STORAGE | BufferUsages::COPY_DST)?;
            let first: usize = parts.len();
            for slots in ranges(capacity, clipper.sizes.part_records).chain((capacity == 0).then_some(0..0)) {
                parts.push(OutputPart::new(clipper, &counter, slots, options)?);
            }
            tallies.push(Tally { counter, parts: first..parts.len() });
        }
        Ok(Self {
            clipper: clipper.clone(),
            staging: Staging::new(&clipper.device),
            parts,
            tallies,
            finish: clipper.pipeline(&FINISH.kernel("finish"))?,
            window: clipper.device.buffer("window", 16, BufferUsages::VERTEX | BufferUsages::COPY_DST)?,
            depth: Depth::default(),
            source_count,
        })
    }

    /// The parts, in order. There is always one, and on default limits only one up to 4,194,240 records.
    pub fn parts(&self) -> &[OutputPart] {
        &self.parts
    }

    /// How many records fit in all.
    pub fn capacity(&self) -> u32 {
        self.parts.iter().map(OutputPart::capacity).sum()
    }

    pub(crate) fn parts_of(&self, tally: usize) -> &[OutputPart] {
        &self.parts[self.tallies[tally].parts.clone()]
    }

    /// Empties the output for a new view.
    pub(crate) fn begin(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        let window: PixelRect = view.window();
        let corner_and_size: [glam::Vec2; 2] = [window.min.as_vec2(), window.size().as_vec2()];
        self.staging.write(encoder, &self.window, 0, bytemuck::bytes_of(&corner_and_size))?;
        self.depth = view.depth();
        for tally in &self.tallies {
            encoder.clear_buffer(&tally.counter, 0, None);
        }
        Ok(())
    }

    /// Writes the indirect arguments. No workgroup can know that it is the last, so this takes a dispatch.
    pub(crate) fn finish(&self, pass: &mut wgpu::ComputePass<'_>) {
        pass.set_pipeline(&self.finish);
        for part in &self.parts {
            pass.set_bind_group(0, &part.totals_group, &[]);
            pass.set_bind_group(2, &part.bind_group, &[]);
            pass.dispatch_workgroups(1, 1, 1);
        }
    }
}

impl OutputPart {
    /// Where [`args`](Self::args) holds the arguments for `draw_indirect`: one instance for each record.
    pub const DRAW_OFFSET: u64 = std::mem::offset_of!(Totals, draw) as u64;
    /// Where it holds those for `dispatch_workgroups_indirect`: at least one invocation for each record.
    pub const DISPATCH_OFFSET: u64 = std::mem::offset_of!(Totals, dispatch) as u64;
    /// Where it holds the number of records written, as a `u32`.
    pub const WRITTEN_OFFSET: u64 = std::mem::offset_of!(Totals, written) as u64;
    /// The workgroup size that the dispatch arguments assume.
    pub const WORKGROUP_SIZE: u32 = MIN_WORKGROUP;

    fn new(clipper: &Clipper, counter: &wgpu::Buffer, slots: Range<u32>, options: JobOptions) -> Result<Self, Error> {
        let device: &super::device::Device = &clipper.device;
        let capacity: u32 = slots.end - slots.start;
        let array = |what: &'static str, element_bytes: usize| -> Result<wgpu::Buffer, Error> {
            let usage: BufferUsages = BufferUsages::STORAGE | BufferUsages::VERTEX | BufferUsages::COPY_SRC;
            device.buffer(what, u64::from(capacity.max(1)) * element_bytes as u64, usage)
        };
        let records: wgpu::Buffer = array("records", size_of::<Record>())?;
        let details: Option<wgpu::Buffer> =
            options.details.then(|| array("details", size_of::<Detail>())).transpose()?;
        let args_usage: BufferUsages = BufferUsages::STORAGE | BufferUsages::INDIRECT | BufferUsages::COPY_SRC;
        let args: wgpu::Buffer = device.buffer("indirect arguments", size_of::<Totals>() as u64, args_usage)?;
        let uniform: PartUniform = PartUniform {
            first: slots.start,
            capacity,
            vertices_per_segment: options.vertices_per_segment,
            vertices_per_stroke: VERTICES_PER_STROKE,
        };
        let uniform: wgpu::Buffer = device.uniform("part", &uniform)?;
        let bound: [&wgpu::Buffer; 4] =
            [&uniform, counter, &records, details.as_ref().unwrap_or(&clipper.unused.write)];
        Ok(Self {
            bind_group: device.bind(OUTPUT, bound.map(wgpu::Buffer::as_entire_binding))?,
            totals_group: device.bind(TOTALS, [args.as_entire_binding()])?,
            records,
            details,
            args,
            slots,
        })
    }

    /// The [`Record`]s, with `STORAGE`, `VERTEX` and `COPY_SRC` usage. Those past the count are stale.
    pub fn records(&self) -> &wgpu::Buffer {
        &self.records
    }

    /// The [`Detail`]s, place for place and with the same usage, if the job was asked for them.
    pub fn details(&self) -> Option<&wgpu::Buffer> {
        self.details.as_ref()
    }

    /// The count and the indirect arguments, with `INDIRECT`, `STORAGE` and `COPY_SRC` usage.
    /// It begins with a `SegclipArgs`, and the rest is private.
    pub fn args(&self) -> &wgpu::Buffer {
        &self.args
    }

    /// How many records fit.
    pub fn capacity(&self) -> u32 {
        self.slots.end - self.slots.start
    }

    /// The records, and then the details if there are any.
    pub(super) fn arrays(&self) -> impl Iterator<Item = &wgpu::Buffer> {
        std::iter::once(&self.records).chain(&self.details)
    }
}

pub(crate) fn begin_pass(encoder: &mut wgpu::CommandEncoder) -> wgpu::ComputePass<'_> {
    encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some("segclip"), timestamp_writes: None })
}
