//! The choices that a caller can make.

use super::joints::Linking;
use crate::{
    Error,
    geometry::{Detail, PackedRecord, Record},
};

/// Which shape of the kernels to run. All keep the same guarantees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tuning {
    /// Whichever of the others suits the adapter.
    #[default]
    Auto,
    /// One segment for each invocation, with the few that need cutting gathered into as few waves as possible.
    Gpu,
    /// For Mesa and other adapters that are a CPU: 32 segments for each invocation, and uploads kept in textures.
    Software,
    /// Another name for [`Software`](Self::Software).
    SwiftShader,
}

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
    pub(crate) linking: Linking,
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
            linking: Linking::None,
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
        Self { linking: self.linking.max(Linking::Joints), ..self }
    }

    /// Finds the joints, and also measures each polyline on screen, for
    /// [dashes in pixels](crate::Style::with_pixel_dashes).
    #[must_use]
    pub fn with_pixel_distances(self) -> Self {
        Self { linking: Linking::Distances, ..self }
    }

    pub(crate) fn form(self) -> Result<Form, Error> {
        if self.packed && (self.details || self.linking != Linking::None) {
            return Err(Error::Incompatible {
                problem: "packed records keep no source for details or joints to refer to",
                fix: "ask for packed records or for those, not both",
            });
        }
        Ok(match self {
            Self { packed: true, .. } => Form::Packed,
            Self { details: true, .. } => Form::Detailed,
            _ => Form::Plain,
        })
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
pub(crate) enum Form {
    Plain = 0,
    Detailed = 1,
    Packed = 2,
}

impl Form {
    /// The element size of each of a part's arrays.
    pub fn element_bytes(self) -> &'static [usize] {
        match self {
            Self::Plain => &[size_of::<Record>()],
            Self::Detailed => &[size_of::<Record>(), size_of::<Detail>()],
            Self::Packed => &[size_of::<PackedRecord>()],
        }
    }
}
