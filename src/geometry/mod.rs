//! The host-side data types of clipping: input lines, output records, and bounding boxes. None depends on wgpu.

mod bounds;
mod clipped;
pub(crate) mod lines;
mod point_key;
mod record;

pub(crate) use self::{
    bounds::{Bounds, CULL_MARGIN, Containment},
    lines::{Ends, Indices, Positions},
    point_key::PointKey,
    record::PackedRecord,
};
pub use self::{
    clipped::{Clipped, Polyline},
    lines::{Index, Lines, LinesError, Position, Topology},
    record::{Detail, Record},
};
