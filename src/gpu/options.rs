//! The choices that a caller can make.

/// Which shape of the kernels to run. All keep the same guarantees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tuning {
    /// Whichever of the others suits the adapter.
    #[default]
    Auto,
    /// One segment for each invocation, and one global atomic for each workgroup.
    Gpu,
    /// For Mesa and other adapters that are a CPU: 32 segments for each invocation, and uploads kept in textures.
    Software,
    /// The same without barriers, which are very slow on SwiftShader.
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
    pub(crate) capacity: Option<u32>,
    pub(crate) vertices_per_segment: u32,
}

impl Default for JobOptions {
    /// Atomic order, no details, room for every segment, and 4 vertices for each.
    fn default() -> Self {
        Self { order: Order::Atomic, details: false, capacity: None, vertices_per_segment: 4 }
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
