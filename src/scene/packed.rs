//! What the host keeps of an object on the device: where it lies, and the bounds to cull it by.
//!
//! It gives its space back when the last scene that has it lets it go.

use std::{ops::Range, sync::Arc};

use glam::DVec3;

use super::{
    grid::Grid,
    object::{Cluster, Object},
    slab::{Geometry, Place},
};
use crate::{
    Error,
    geometry::{Bounds, Containment},
    view::Volume,
};

const GROUPS_PER_DISTRICT: usize = 32;

/// Neighbouring clusters of one slab, which one workgroup culls.
#[derive(Debug)]
pub(super) struct Group {
    pub place: Place,
    pub cluster_count: u32,
    pub segment_count: u32,
    /// Measured from the grid's centre.
    pub bounds: Bounds,
}

impl Group {
    pub fn rows(&self) -> Range<u32> {
        self.place.rows.start..self.place.rows.start + self.cluster_count
    }
}

#[derive(Debug)]
pub(super) struct PackedObject {
    pub geometry: Arc<Geometry>,
    pub grid: Grid,
    pub groups: Vec<Group>,
    /// Whether its clusters are runs of consecutive segments.
    pub is_in_order: bool,
    pub source_count: u32,
    /// The rest follows from the groups. Bounds are measured as theirs are.
    pub bounds: Bounds,
    /// The bounds of each `GROUPS_PER_DISTRICT` groups, where there are more than that.
    districts: Vec<Bounds>,
    pub cluster_count: u32,
    pub segment_count: u32,
}

impl PackedObject {
    pub fn empty(geometry: &Arc<Geometry>) -> Self {
        Self {
            geometry: Arc::clone(geometry),
            grid: Grid::raw(DVec3::ZERO, 0.0),
            groups: Vec::new(),
            is_in_order: true,
            source_count: 0,
            bounds: Bounds::EMPTY,
            districts: Vec::new(),
            cluster_count: 0,
            segment_count: 0,
        }
    }

    /// `place` finds room for each group.
    pub fn new(
        geometry: &Arc<Geometry>,
        object: &Object,
        mut place: impl FnMut(&[Cluster]) -> Result<Place, Error>,
    ) -> Result<Self, Error> {
        let mut packed = Self::empty(geometry);
        (packed.grid, packed.source_count, packed.is_in_order) = (object.grid, object.source_count, false);
        for clusters in geometry.groups_of(object) {
            let bounds = clusters.iter().map(|cluster| cluster.bounds.moved(object.grid.offset(cluster.cell)));
            packed.groups.push(Group {
                place: place(clusters)?,
                cluster_count: clusters.len() as u32,
                segment_count: clusters.iter().map(|cluster| cluster.count).sum(),
                bounds: bounds.fold(Bounds::EMPTY, Bounds::union),
            });
        }
        packed.sum_up();
        Ok(packed)
    }

    /// Follows a change of its groups.
    pub fn sum_up(&mut self) {
        fn around(groups: &[Group]) -> Bounds {
            groups.iter().fold(Bounds::EMPTY, |all, group| all.union(group.bounds))
        }
        self.bounds = around(&self.groups);
        self.segment_count = self.groups.iter().map(|group| group.segment_count).sum();
        self.cluster_count = self.groups.iter().map(|group| group.cluster_count).sum();
        self.districts.clear();
        if self.groups.len() > GROUPS_PER_DISTRICT {
            self.districts.extend(self.groups.chunks(GROUPS_PER_DISTRICT).map(around));
        }
    }

    /// The groups that `volume`, which is in object space, does not reject.
    pub fn groups_in<'a>(&'a self, volume: &'a Volume) -> impl Iterator<Item = (&'a Group, Containment)> {
        let judge = move |bounds: &Bounds| bounds.moved(self.grid.center).classify(volume);
        let districts = self.groups.chunks(GROUPS_PER_DISTRICT).enumerate();
        districts
            .filter(move |(number, _)| self.districts.get(*number).map(judge) != Some(Containment::Outside))
            .flat_map(|(_, groups)| groups.iter().filter(|group| group.segment_count > 0))
            .map(move |group| (group, judge(&group.bounds)))
            .filter(|(_, verdict)| *verdict != Containment::Outside)
    }
}

impl Drop for PackedObject {
    fn drop(&mut self) {
        self.groups.iter().for_each(|group| self.geometry.slabs().release(&group.place));
    }
}
