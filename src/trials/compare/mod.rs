//! Checks of an output that [`verify`](crate::verify) does not make. Both trials use them.

pub mod cracks;
pub mod instances;
pub mod mesh_edges;
pub mod order;
pub mod packed;
