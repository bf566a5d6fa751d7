//! What the host keeps of an object on the device: where its clusters are, and the bounds to cull them by.
//!
//! An object is some groups that were sorted in space, and then some that hold runs in source order. Either may be missing.
//! It frees its ranges when it is dropped.

use std::{ops::Range, sync::Arc};

use glam::DVec3;

use super::{
    gathered::GatherTarget,
    grid::Grid,
    levels::LevelSettings,
    slab::{Precision, SlabRange, SlabStorage},
    sorted::{Cluster, SortedObject},
};
use crate::{
    geometry::{Bounds, Containment, Lines, Positions},
    view::Volume,
};

const GROUPS_PER_REGION: usize = 32;

/// Neighbouring clusters of one slab, which one workgroup culls.
#[derive(Debug)]
pub(super) struct ClusterGroup {
    pub range: SlabRange,
    /// The rows at the start of the range whose segments have all been trimmed away.
    pub trimmed_rows: u32,
    pub cluster_count: u32,
    pub segment_count: u32,
    /// Measured from the grid's centre.
    pub bounds: Bounds,
    /// For a group of runs: the stored sources that it has room for.
    pub sources: Range<u64>,
    pub has_levels: bool,
}

impl ClusterGroup {
    pub fn empty(range: SlabRange, sources: Range<u64>) -> Self {
        Self {
            range,
            trimmed_rows: 0,
            cluster_count: 0,
            segment_count: 0,
            bounds: Bounds::EMPTY,
            sources,
            has_levels: false,
        }
    }

    pub fn sorted(range: SlabRange, clusters: &[Cluster], grid: &Grid) -> Self {
        let bounds = clusters.iter().map(|cluster| cluster.bounds.translated(grid.offset(cluster.cell)));
        Self {
            cluster_count: clusters.len() as u32,
            segment_count: clusters.iter().map(|cluster| cluster.count).sum(),
            bounds: bounds.fold(Bounds::EMPTY, Bounds::union),
            ..Self::empty(range, 0..0)
        }
    }

    pub fn rows(&self) -> Range<u32> {
        let first: u32 = self.range.rows.start + self.trimmed_rows;
        first..first + self.cluster_count
    }
}

/// The leading groups of an object, whose segments were sorted in space.
#[derive(Debug)]
pub(super) struct SortedPart {
    pub group_count: usize,
    /// Their stored sources are below this.
    pub end: u64,
    /// For each source, the index of its group times 256 plus that of its cluster. It is filled at the first trim.
    pub cluster_of: Vec<u32>,
}

/// An object's segments in the slabs.
#[derive(Debug)]
pub(crate) struct StoredObject {
    pub(super) storage: Arc<SlabStorage>,
    pub(super) grid: Grid,
    pub(super) groups: Vec<ClusterGroup>,
    pub(super) sorted: Option<Box<SortedPart>>,
    /// How its runs are stored.
    pub(super) precision: Precision,
    pub(super) levels: Option<LevelSettings>,
    /// Where the device writes its segments, if they come from a buffer.
    pub(super) gather_targets: Vec<GatherTarget>,
    /// How many segments have been trimmed from its front. A slab stores each source plus this, in 32 bits.
    pub(super) first_source: u64,
    pub(super) source_count: u32,
    /// The rest follows from the groups. Bounds are measured as theirs are.
    pub(super) bounds: Bounds,
    /// The bounds of each `GROUPS_PER_REGION` groups, where there are more than that.
    regions: Vec<Bounds>,
    pub(super) cluster_count: u32,
    pub(super) segment_count: u32,
}

impl StoredObject {
    pub fn empty(storage: &Arc<SlabStorage>) -> Self {
        Self {
            storage: Arc::clone(storage),
            grid: Grid::with_one_origin(DVec3::ZERO, 0.0),
            groups: Vec::new(),
            sorted: None,
            precision: Precision::Single,
            levels: None,
            gather_targets: Vec::new(),
            first_source: 0,
            source_count: 0,
            bounds: Bounds::EMPTY,
            regions: Vec::new(),
            cluster_count: 0,
            segment_count: 0,
        }
    }

    /// Sorts `lines` in space, and puts them into the open slabs.
    pub fn sorted(storage: &Arc<SlabStorage>, lines: Lines<'_>) -> Self {
        let object = SortedObject::new(lines);
        let insert = |clusters: &[Cluster]| {
            ClusterGroup::sorted(storage.insert(Precision::Single, clusters), clusters, &object.grid)
        };
        let mut stored = Self::of_sorted_groups(storage, &object, storage.groups_of(&object).map(insert).collect());
        if let Positions::F64(_) = lines.positions {
            stored.precision = Precision::Double;
        }
        stored
    }

    pub(super) fn of_sorted_groups(
        storage: &Arc<SlabStorage>,
        object: &SortedObject,
        groups: Vec<ClusterGroup>,
    ) -> Self {
        let mut stored = Self::empty(storage);
        let part = SortedPart { group_count: groups.len(), end: object.source_count.into(), cluster_of: Vec::new() };
        stored.sorted = Some(Box::new(part));
        stored.grid = object.grid;
        stored.source_count = object.source_count;
        stored.groups = groups;
        stored.update_totals();
        stored
    }

    /// Frees all of its ranges.
    pub fn clear(&mut self) {
        *self = Self::empty(&self.storage);
    }

    pub fn is_sorted(&self) -> bool {
        self.sorted.is_some()
    }

    /// How many of its segments are in runs.
    pub fn unsorted_count(&self) -> u32 {
        let sorted: u64 = self.sorted.as_ref().map_or(0, |sorted| sorted.end - self.first_source);
        self.source_count - sorted as u32
    }

    pub fn levels(&self) -> Option<LevelSettings> {
        self.levels
    }

    /// Follows a change of its groups.
    pub(super) fn update_totals(&mut self) {
        fn around(groups: &[ClusterGroup]) -> Bounds {
            groups.iter().fold(Bounds::EMPTY, |all, group| all.union(group.bounds))
        }
        self.segment_count = self.groups.iter().map(|group| group.segment_count).sum();
        self.cluster_count = self.groups.iter().map(|group| group.cluster_count).sum();
        self.regions.clear();
        if self.groups.len() > GROUPS_PER_REGION {
            self.regions.extend(self.groups.chunks(GROUPS_PER_REGION).map(around));
            self.bounds = self.regions.iter().copied().fold(Bounds::EMPTY, Bounds::union);
        } else {
            self.bounds = around(&self.groups);
        }
    }

    /// The groups that `volume`, which is in object space, does not reject.
    pub(super) fn groups_in<'a>(&'a self, volume: &'a Volume) -> impl Iterator<Item = (&'a ClusterGroup, Containment)> {
        let classify = move |bounds: &Bounds| bounds.translated(self.grid.center).classify(volume);
        let regions = self.groups.chunks(GROUPS_PER_REGION).enumerate();
        regions
            .filter(move |(index, _)| self.regions.get(*index).map(classify) != Some(Containment::Outside))
            .flat_map(|(_, groups)| groups.iter().filter(|group| group.segment_count > 0))
            .map(move |group| (group, classify(&group.bounds)))
            .filter(|(_, containment)| *containment != Containment::Outside)
    }
}

impl Drop for StoredObject {
    fn drop(&mut self) {
        for group in &self.groups {
            self.storage.slabs().free(&group.range);
        }
    }
}
