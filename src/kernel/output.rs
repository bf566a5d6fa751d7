//! A job's results on the device.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Vec2;
use wgpu::BufferUsages;

use super::{
    JobOptions,
    joints::{JointInfo, Joints},
    options::RecordFormat,
    programs::OUTPUT,
};
use crate::{
    Error,
    gpu::{Clipper, device::Device, staging::Staging, tuning::MIN_WORKGROUP},
    ranges::ranges,
    view::{Depth, PixelRect, View},
};

/// `Part` in `output.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PartUniform {
    pub first: u32,
    pub capacity: u32,
    pub format: u32,
}

/// A part's `args` buffer. It begins with `SegclipArgs`, and with `Totals` in `output.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Totals {
    pub draw: [u32; 4],
    pub dispatch: [u32; 3],
    pub written: u32,
    /// The line renderer's draw.
    pub stroke_draw: [u32; 4],
    pub visible: u32,
    pub unfinished: u32,
    /// The rest is for the line renderer.
    pub scale_factor: f32,
    pub padding: u32,
    pub window: Rect,
    /// The same with its margin, which the coordinates of packed records are fractions of.
    pub extent: Rect,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Rect {
    pub corner: Vec2,
    pub size: Vec2,
}

impl Rect {
    /// From corners that are rounded as the kernel's are.
    pub fn new(rect: PixelRect) -> Self {
        Self { corner: rect.min.as_vec2(), size: rect.max.as_vec2() - rect.min.as_vec2() }
    }
}

/// The visible segments of a job's last view, on the device.
///
/// The buffers stay the same from frame to frame, until the job's capacity is changed, or its scene outgrows them.
/// Those of a layer also change when it gives back memory that has been idle.
#[derive(Debug)]
pub struct Output {
    pub(crate) clipper: Clipper,
    /// For all that a frame writes.
    pub(crate) staging: Staging,
    parts: Vec<OutputPart>,
    /// The parts that share each counter. They fill in turn, and the counter is in the first one's `args`.
    counters: Vec<Range<usize>>,
    vertices_per_segment: u32,
    pub(crate) format: RecordFormat,
    pub(crate) joint_info: JointInfo,
    pub(crate) depth: Depth,
    /// Every record's source is below this.
    pub(crate) source_count: u32,
    /// For a scene, how many instances had been added since it was built.
    pub(crate) instances_added: u64,
}

/// As much of an [`Output`] as one binding can hold.
#[derive(Debug)]
pub struct OutputPart {
    records: wgpu::Buffer,
    details: Option<wgpu::Buffer>,
    args: wgpu::Buffer,
    pub(crate) joints: Option<Joints>,
    /// The slots of its counter that it holds.
    pub(crate) slots: Range<u32>,
    pub(crate) bind_group: wgpu::BindGroup,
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
        let mut counters: Vec<Range<usize>> = Vec::new();
        let format: RecordFormat = options.format()?;
        for &capacity in capacities {
            let first: usize = parts.len();
            for slots in ranges(capacity, clipper.limits.part_records).chain((capacity == 0).then_some(0..0)) {
                parts.push(OutputPart::new(clipper, slots, format, options.joint_info)?);
            }
            counters.push(first..parts.len());
        }
        Ok(Self {
            clipper: clipper.clone(),
            staging: Staging::new(&clipper.device),
            parts,
            counters,
            vertices_per_segment: options.vertices_per_segment,
            format,
            joint_info: options.joint_info,
            instances_added: 0,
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

    pub(crate) fn parts_of(&self, counter: usize) -> &[OutputPart] {
        &self.parts[self.counters[counter].clone()]
    }

    /// Resets the output for a new view.
    pub(crate) fn begin(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        self.begin_with(encoder, view, 0)
    }

    /// The same for a job that counts its lines down, so that work which is lost shows as `unfinished`.
    pub(crate) fn begin_with(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        view: &View,
        unfinished: u32,
    ) -> Result<(), Error> {
        let totals = Totals {
            unfinished,
            draw: [self.vertices_per_segment, 0, 0, 0],
            dispatch: [0, 1, 1],
            stroke_draw: [4, 0, 0, 0],
            scale_factor: view.scale_factor() as f32,
            window: Rect::new(view.window()),
            extent: Rect::new(view.extent()),
            ..Totals::zeroed()
        };
        self.depth = view.depth();
        for part in &self.parts {
            self.staging.write(encoder, &part.args, 0, bytemuck::bytes_of(&totals))?;
        }
        Ok(())
    }

    /// Records the work that follows the clip, which is finding joints if they were asked for.
    pub(crate) fn finish(&self, encoder: &mut wgpu::CommandEncoder) -> Result<(), Error> {
        if self.joint_info == JointInfo::None {
            return Ok(());
        }
        for part in &self.parts {
            if let Some(joints) = &part.joints {
                joints.encode(&self.clipper, encoder, self.joint_info)?;
            }
        }
        Ok(())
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

    fn new(clipper: &Clipper, slots: Range<u32>, format: RecordFormat, joint_info: JointInfo) -> Result<Self, Error> {
        let device: &Device = &clipper.device;
        let capacity: u32 = slots.end - slots.start;
        let array = |what: &'static str, element_bytes: usize| -> Result<wgpu::Buffer, Error> {
            let usage: BufferUsages = BufferUsages::STORAGE | BufferUsages::VERTEX | BufferUsages::COPY_SRC;
            device.buffer(what, u64::from(capacity.max(1)) * element_bytes as u64, usage)
        };
        let records: wgpu::Buffer = array("records", format.element_bytes()[0])?;
        let details: Option<wgpu::Buffer> =
            format.element_bytes().get(1).map(|&bytes| array("details", bytes)).transpose()?;
        let args_usage: BufferUsages = BufferUsages::STORAGE
            | BufferUsages::INDIRECT
            | BufferUsages::VERTEX
            | BufferUsages::COPY_SRC
            | BufferUsages::COPY_DST;
        let args: wgpu::Buffer = device.buffer("indirect arguments", size_of::<Totals>() as u64, args_usage)?;
        let uniform = PartUniform { first: slots.start, capacity, format: format as u32 };
        let uniform: wgpu::Buffer = device.uniform("part", &uniform)?;
        let bound: [&wgpu::Buffer; 4] =
            [&uniform, &args, &records, details.as_ref().unwrap_or(&clipper.placeholders.write)];
        Ok(Self {
            bind_group: device.bind(OUTPUT, bound.map(wgpu::Buffer::as_entire_binding))?,
            joints: (joint_info != JointInfo::None)
                .then(|| Joints::new(clipper, &args, Self::DISPATCH_OFFSET, &records, capacity))
                .transpose()?,
            records,
            details,
            args,
            slots,
        })
    }

    /// The [`Record`](crate::Record)s, or packed ones, with `STORAGE`, `VERTEX` and `COPY_SRC` usage. Those past the count are stale.
    pub fn records(&self) -> &wgpu::Buffer {
        &self.records
    }

    /// The [`Detail`](crate::Detail)s, in the same order and with the same usage, if the job was asked for them.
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
