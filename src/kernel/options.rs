//! The choices that a caller can make.

use super::{joints::JointInfo, programs::snapshot_kernel};
use crate::{
    Error, ErrorKind,
    geometry::{Detail, PackedRecord, Record},
    gpu::program::EntryPoint,
};

/// The order of the records in the output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// Whatever order the atomics give, which may change from run to run. It is the fastest.
    #[default]
    Atomic,
    /// The order of the input, with the same bytes on every run.
    Source,
}

/// What a job writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JobOptions {
    pub(crate) order: Order,
    pub(crate) details: bool,
    pub(crate) packed: bool,
    pub(crate) joint_info: JointInfo,
    pub(crate) capacity: Option<u32>,
    pub(crate) vertices_per_segment: u32,
}

impl Default for JobOptions {
    /// Atomic order, no details, room for every segment, and 4 vertices for each.
    fn default() -> Self {
        Self {
            order: Order::Atomic,
            details: false,
            packed: false,
            joint_info: JointInfo::None,
            capacity: None,
            vertices_per_segment: 4,
        }
    }
}

impl JobOptions {
    /// Sets the order of the records.
    #[must_use]
    pub fn with_order(self, order: Order) -> Self {
        Self { order, ..self }
    }

    /// Also writes a [`Detail`](crate::Detail) for each record, at 16 bytes each.
    #[must_use]
    pub fn with_details(self) -> Self {
        Self { details: true, ..self }
    }

    /// Writes records of 16 bytes, for apps that only draw them. They keep no source and no tag, and
    /// cannot have details.
    ///
    /// Each end is two `u16`s and an `f32`. The first two are x and y, from 0 at the top left to 65,535
    /// at the bottom right of the view's window with its margin. So at 3840x2160 they are rounded by at
    /// most 0.03 px. The depth is that of a full record. A readback gives them as full records, with
    /// [`Record::NO_SOURCE`](crate::Record::NO_SOURCE).
    #[must_use]
    pub fn with_packed_records(self) -> Self {
        Self { packed: true, ..self }
    }

    /// Also finds which records meet, in any order, at 48 bytes each. The line renderer then draws each
    /// joint once, so that translucent lines do not darken there, and can give it a [`Join`](crate::Join).
    #[must_use]
    pub fn with_joints(self) -> Self {
        Self { joint_info: self.joint_info.max(JointInfo::Joints), ..self }
    }

    /// Finds the joints, and also measures each polyline on screen, for
    /// [dashes in pixels](crate::Style::with_pixel_dashes).
    #[must_use]
    pub fn with_pixel_distances(self) -> Self {
        Self { joint_info: JointInfo::Distances, ..self }
    }

    pub(crate) fn format(self) -> Result<RecordFormat, Error> {
        if self.packed && (self.details || self.joint_info != JointInfo::None) {
            return Err(Error::Incompatible {
                kind: ErrorKind::IncompatibleOptions,
                problem: "packed records keep no source for details or joints to refer to",
                fix: "ask for packed records or for those, not both",
            });
        }
        Ok(match self {
            Self { packed: true, .. } => RecordFormat::Packed,
            Self { details: true, .. } => RecordFormat::Detailed,
            _ => RecordFormat::Plain,
        })
    }

    /// The entry points that run after the clip: those that find joints, and those of a readback.
    pub(crate) fn follow_up_kernels(self) -> Result<impl Iterator<Item = EntryPoint>, Error> {
        let snapshots = self.format()?.element_bytes().iter().copied().map(snapshot_kernel);
        Ok(snapshots.chain(self.joint_info.kernels(1)))
    }

    /// Makes room for only this many records. Any more are counted but not written.
    #[must_use]
    pub fn with_capacity(self, records: u32) -> Self {
        Self { capacity: Some(records), ..self }
    }

    /// Sets the vertex count in the indirect draw arguments, whose instances are the records.
    #[must_use]
    pub fn with_vertices_per_segment(self, vertices_per_segment: u32) -> Self {
        Self { vertices_per_segment, ..self }
    }
}

/// The forms of `output.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RecordFormat {
    Plain = 0,
    Detailed = 1,
    Packed = 2,
}

impl RecordFormat {
    /// The element size of each of a part's arrays.
    pub fn element_bytes(self) -> &'static [usize] {
        match self {
            Self::Plain => &[size_of::<Record>()],
            Self::Detailed => &[size_of::<Record>(), size_of::<Detail>()],
            Self::Packed => &[size_of::<PackedRecord>()],
        }
    }
}
