//! The elements of the output buffers, with the same layouts as in `shaders/kernel/record.wgsl` and `output.wgsl`.

use bytemuck::{Pod, Zeroable};
use glam::Vec2;

use super::Ends;

const START_CUT: u32 = 1;
const END_CUT: u32 = 2;
const INSTANCE_SHIFT: u32 = 8;

/// The visible part of one segment: 32 bytes, laid out as on the GPU.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Record {
    /// Pixel x, pixel y and depth, at byte 0.
    pub start: [f32; 3],
    /// The index of the segment in the input, at byte 12.
    pub source: u32,
    /// Pixel x, pixel y and depth, at byte 16.
    pub end: [f32; 3],
    /// At byte 28. Bit 0 is set if the start was cut, and bit 1 if the end was. Bits 2 to 7 are
    /// reserved. Bits 8 to 31 hold the instance.
    pub tag: u32,
}

/// Where a [`Record`] lies along its source segment: 16 bytes, laid out as on the GPU.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Detail {
    /// The record's start is at `source_start + t0 * (source_end - source_start)`.
    pub t0: f32,
    /// The record's end is at `source_start + t1 * (source_end - source_start)`.
    pub t1: f32,
    /// The start's perspective divisor. It is above 0, proportional to the distance along the view
    /// axis, and 1 in a parallel view.
    pub w0: f32,
    /// The end's perspective divisor.
    pub w1: f32,
}

/// The 16-byte record that [`JobOptions::with_packed_records`](crate::JobOptions::with_packed_records) selects.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PackedRecord {
    start: PackedEnd,
    end: PackedEnd,
}

/// One end of a packed record, with x and y as 16-bit unorm values.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct PackedEnd {
    xy: [u16; 2],
    depth: f32,
}

const _: () = assert!(size_of::<Record>() == 32 && size_of::<Detail>() == 16 && size_of::<PackedRecord>() == 16);

impl PackedRecord {
    /// Converts to a full record. The packed x and y are fractions of the rectangle with this `corner` and `size`.
    pub fn unpack(self, corner: Vec2, size: Vec2) -> Record {
        let [start, end]: [[f32; 3]; 2] = [self.start, self.end].map(|PackedEnd { xy, depth }| {
            (corner + Vec2::from(xy.map(f32::from)) / f32::from(u16::MAX) * size).extend(depth).to_array()
        });
        Record { start, source: Record::NO_SOURCE, end, tag: 0 }
    }
}

impl Record {
    /// The `source` of a record that was read back from a
    /// [packed](crate::JobOptions::with_packed_records) one, which keeps none.
    pub const NO_SOURCE: u32 = u32::MAX;
    /// The number of instance indices that fit in a tag.
    pub(crate) const MAX_INSTANCES: u32 = 1 << (32 - INSTANCE_SHIFT);

    pub(crate) fn tag_for(cut: Ends<bool>) -> u32 {
        (u32::from(cut.start) * START_CUT) | (u32::from(cut.end) * END_CUT)
    }

    pub(crate) fn new(source: u32, points: Ends<[f32; 3]>, cut: Ends<bool>) -> Self {
        Self { start: points.start, source, end: points.end, tag: Self::tag_for(cut) }
    }

    pub(crate) fn with_instance(self, instance: u32) -> Self {
        Self { tag: self.tag | instance << INSTANCE_SHIFT, ..self }
    }

    /// Whether a plane cut off the segment's own start.
    pub fn start_is_cut(&self) -> bool {
        self.tag & START_CUT != 0
    }

    /// Whether a plane cut off the segment's own end.
    pub fn end_is_cut(&self) -> bool {
        self.tag & END_CUT != 0
    }

    /// The instance of a [`Scene`](crate::Scene) that the segment belongs to, or else 0.
    pub fn instance(&self) -> u32 {
        self.tag >> INSTANCE_SHIFT
    }
}

impl Detail {
    /// The source segment's `t` at the point that is `fraction` of the way along the record on screen.
    ///
    /// Interpolating a vertex attribute by this `t` is perspective-correct.
    pub fn t_at(&self, fraction: f32) -> f32 {
        let toward_end: f32 = fraction * self.w0;
        self.t0 + (self.t1 - self.t0) * toward_end / (toward_end + (1.0 - fraction) * self.w1)
    }
}
