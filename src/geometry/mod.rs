//! What goes in and what comes out, as plain data.

mod clipped;
mod lines;
mod record;

pub(crate) use self::lines::{Ends, Indices, Positions};
pub use self::{
    clipped::{Clipped, Polyline},
    lines::{Index, Lines, LinesError, Position, Topology},
    record::{Detail, Record},
};
