//! What the host keeps of an object on the device: where it lies, and the bounds to cull it by.
//!
//! It gives its space back when the last scene that has it lets it go.

use std::{ops::Range, sync::Arc};

use glam::DVec3;

use super::{
    grid::Grid,
    slab::{SlabRange, SlabStorage},
    sorted::{Cluster, SortedObject},
};
use crate::{
    Error,
    geometry::{Bounds, Containment},
    view::Volume,
};

const GROUPS_PER_REGION: usize = 32;

/// Neighbouring clusters of one slab, which one workgroup culls.
#[derive(Debug)]
pub(super) struct ClusterGroup {
    pub range: SlabRange,
    pub cluster_count: u32,
    pub segment_count: u32,
    /// Measured from the grid's centre.
    pub bounds: Bounds,
}

impl ClusterGroup {
    pub fn rows(&self) -> Range<u32> {
        self.range.rows.start..self.range.rows.start + self.cluster_count
    }
}

#[derive(Debug)]
pub(super) struct StoredObject {
    pub storage: Arc<SlabStorage>,
    pub grid: Grid,
    pub groups: Vec<ClusterGroup>,
    /// Whether its clusters are runs of consecutive segments.
    pub is_in_order: bool,
    pub source_count: u32,
    /// The rest follows from the groups. Bounds are measured as theirs are.
    pub bounds: Bounds,
    /// The bounds of each `GROUPS_PER_REGION` groups, where there are more than that.
    regions: Vec<Bounds>,
    pub cluster_count: u32,
    pub segment_count: u32,
}

impl StoredObject {
    pub fn empty(storage: &Arc<SlabStorage>) -> Self {
        Self {
            storage: Arc::clone(storage),
            grid: Grid::with_one_origin(DVec3::ZERO, 0.0),
            groups: Vec::new(),
            is_in_order: true,
            source_count: 0,
            bounds: Bounds::EMPTY,
            regions: Vec::new(),
            cluster_count: 0,
            segment_count: 0,
        }
    }

    /// `allocate` finds a range of a slab for each group.
    pub fn new(
        storage: &Arc<SlabStorage>,
        object: &SortedObject,
        mut allocate: impl FnMut(&[Cluster]) -> Result<SlabRange, Error>,
    ) -> Result<Self, Error> {
        let mut packed = Self::empty(storage);
        (packed.grid, packed.source_count, packed.is_in_order) = (object.grid, object.source_count, false);
        for clusters in storage.groups_of(object) {
            let bounds = clusters.iter().map(|cluster| cluster.bounds.translated(object.grid.offset(cluster.cell)));
            packed.groups.push(ClusterGroup {
                range: allocate(clusters)?,
                cluster_count: clusters.len() as u32,
                segment_count: clusters.iter().map(|cluster| cluster.count).sum(),
                bounds: bounds.fold(Bounds::EMPTY, Bounds::union),
            });
        }
        packed.update_totals();
        Ok(packed)
    }

    /// Follows a change of its groups.
    pub fn update_totals(&mut self) {
        fn around(groups: &[ClusterGroup]) -> Bounds {
            groups.iter().fold(Bounds::EMPTY, |all, group| all.union(group.bounds))
        }
        self.bounds = around(&self.groups);
        self.segment_count = self.groups.iter().map(|group| group.segment_count).sum();
        self.cluster_count = self.groups.iter().map(|group| group.cluster_count).sum();
        self.regions.clear();
        if self.groups.len() > GROUPS_PER_REGION {
            self.regions.extend(self.groups.chunks(GROUPS_PER_REGION).map(around));
        }
    }

    /// The groups that `volume`, which is in object space, does not reject.
    pub fn groups_in<'a>(&'a self, volume: &'a Volume) -> impl Iterator<Item = (&'a ClusterGroup, Containment)> {
        let judge = move |bounds: &Bounds| bounds.translated(self.grid.center).classify(volume);
        let regions = self.groups.chunks(GROUPS_PER_REGION).enumerate();
        regions
            .filter(move |(number, _)| self.regions.get(*number).map(judge) != Some(Containment::Outside))
            .flat_map(|(_, groups)| groups.iter().filter(|group| group.segment_count > 0))
            .map(move |group| (group, judge(&group.bounds)))
            .filter(|(_, verdict)| *verdict != Containment::Outside)
    }
}

impl Drop for StoredObject {
    fn drop(&mut self) {
        self.groups.iter().for_each(|group| self.storage.slabs().free(&group.range));
    }
}
