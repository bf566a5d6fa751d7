//! The lines that one or more objects share.

use std::sync::Arc;

use super::{attribute_ranges::AttributeRanges, buffer_lines::BufferLines, host_lines::HostLines, upkeep::UpkeepState};
use crate::{
    draw::{Ink, requirements::LineTraits},
    mesh::edge_sets::EdgeSet,
    scene::StoredObject,
};

/// Where the vertices are.
#[derive(Debug)]
pub(super) enum LineStorage {
    Host(HostLines),
    Buffer(Box<BufferLines>),
    Edges(Arc<EdgeSet>),
}

impl LineStorage {
    pub fn traits(&self) -> &LineTraits {
        match self {
            Self::Host(lines) => &lines.traits,
            Self::Buffer(lines) => &lines.traits,
            Self::Edges(_) => &LineTraits::MESH_EDGES,
        }
    }

    /// `None` if only the device has them.
    pub fn ink(&self) -> Option<Ink<'_>> {
        match self {
            Self::Host(lines) => Some(lines.ink()),
            Self::Buffer(_) => None,
            Self::Edges(set) => Some(Ink::new(set.lines())),
        }
    }
}

#[derive(Debug)]
pub(super) struct Geometry {
    pub source: LineStorage,
    /// Those with an end that is not finite count too.
    pub segment_count: u32,
    pub stored: StoredObject,
    pub attributes: AttributeRanges,
    /// The numbers of the objects that have it.
    pub users: Vec<u32>,
    pub upkeep: UpkeepState,
}
