//! What the host keeps of an object on the device: where it lies, and the bounds to cull it by.
//!
//! It gives its space back when the last scene that has it lets it go.

use std::sync::Arc;

use glam::DVec3;

use super::{
    grid::Grid,
    object::{Cluster, Object},
    slab::{Geometry, Place},
};
use crate::{Error, geometry::Bounds};

/// A larger object takes fewer bytes the usual way than as runs of `parts.wgsl`, and fills enough of a workgroup.
const MOST_IN_SMALL: u32 = 64;

/// Neighbouring clusters of one slab, which one workgroup culls.
#[derive(Debug)]
pub(super) struct Group {
    pub place: Place,
    pub segment_count: u32,
    /// In object space.
    pub bounds: Bounds,
}

/// An object that is one small cluster.
#[derive(Clone, Copy, Debug)]
pub(super) struct Small {
    pub slab: usize,
    pub first_word: u32,
    pub count: u32,
    /// The point that its coordinates measure from, and the largest of them.
    pub origin: DVec3,
    pub reach: DVec3,
}

#[derive(Debug)]
pub(super) struct PackedObject {
    geometry: Arc<Geometry>,
    pub grid: Grid,
    pub bounds: Bounds,
    pub groups: Vec<Group>,
    /// The bounds of each `GROUPS_PER_DISTRICT` groups.
    pub districts: Vec<Bounds>,
    pub small: Option<Small>,
    pub cluster_count: u32,
    pub segment_count: u32,
    pub source_count: u32,
}

pub(super) const GROUPS_PER_DISTRICT: usize = 32;

impl PackedObject {
    /// `place` finds room for each group.
    pub fn new(
        geometry: &Arc<Geometry>,
        object: &Object,
        mut place: impl FnMut(&[Cluster]) -> Result<Place, Error>,
    ) -> Result<Self, Error> {
        let Object { grid, segment_count, source_count, .. } = *object;
        let mut packed: Self = Self {
            geometry: Arc::clone(geometry),
            grid,
            bounds: Bounds::EMPTY,
            groups: Vec::new(),
            districts: Vec::new(),
            small: None,
            cluster_count: object.clusters.len() as u32,
            segment_count,
            source_count,
        };
        for clusters in geometry.groups_of(object) {
            let corners =
                |Cluster { cell, bounds, .. }: &Cluster| [bounds.min, bounds.max].map(|at| grid.point(*cell) + at);
            packed.groups.push(Group {
                place: place(clusters)?,
                segment_count: clusters.iter().map(|cluster| cluster.count).sum(),
                bounds: Bounds::of(clusters.iter().flat_map(corners)),
            });
        }
        fn around(groups: &[Group]) -> Bounds {
            groups.iter().fold(Bounds::EMPTY, |all, group| all.union(group.bounds))
        }
        packed.bounds = around(&packed.groups);
        packed.districts = packed.groups.chunks(GROUPS_PER_DISTRICT).map(around).collect();
        // No view drops a coordinate this small.
        if let ([cluster], [Group { place, bounds, .. }]) = (&object.clusters[..], &packed.groups[..])
            && cluster.count <= MOST_IN_SMALL
            && bounds.reach(DVec3::ZERO).max_element() < 1e11
        {
            packed.small = Some(Small {
                slab: place.slab,
                first_word: place.words.start,
                count: cluster.count,
                origin: grid.point(cluster.cell),
                reach: cluster.bounds.reach(DVec3::ZERO),
            });
        }
        Ok(packed)
    }
}

impl Drop for PackedObject {
    fn drop(&mut self) {
        self.groups.iter().for_each(|group| self.geometry.release(&group.place));
    }
}
