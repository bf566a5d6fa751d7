//! What goes in and what comes out, as plain data.

mod bounds;
mod clipped;
mod lines;
pub(crate) mod mesh;
mod record;

pub(crate) use self::{
    bounds::{Bounds, MARGIN, Verdict},
    lines::{Ends, Indices, Positions},
    record::PackedRecord,
};
pub use self::{
    clipped::{Clipped, Polyline},
    lines::{Index, Lines, LinesError, Position, Topology},
    mesh::{Edges, Legend, LineKind, Mesh, MeshBuilder, Pieces},
    record::{Detail, Record},
};
