//! A scene's instances by number, and the tables of them that each job keeps a copy of on the device.

use std::collections::BTreeSet;

use bytemuck::Zeroable;
use glam::{DAffine3, DVec4};

use super::{
    rows::{BoundingSphere, InstanceRow},
    stored::StoredObject,
};
use crate::{
    Error, ErrorKind,
    geometry::Record,
    gpu::table::TrackedTable,
    slots::{Slots, get_or_default},
    view::Volume,
};

#[derive(Clone, Debug)]
pub(crate) struct SceneInstance {
    /// Its object's number.
    pub object: u32,
    pub world_from_object: DAffine3,
    /// A camera sees it if their masks share a bit.
    pub mask: u32,
}

/// Instances that the device culls.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SlabCounts {
    pub instances: u32,
    pub clusters: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct InstanceTables {
    pub all: Slots<SceneInstance>,
    /// Apart from the rows, so that a frame reads 16 bytes for each instance that is out of sight.
    pub spheres: TrackedTable<BoundingSphere>,
    pub rows: TrackedTable<InstanceRow>,
    /// For each slab.
    pub slab_counts: Vec<SlabCounts>,
    /// Those that the host must compose in each frame.
    pub host_composed: BTreeSet<u32>,
}

pub(super) fn require_instance_capacity(number: u32) -> Result<u32, Error> {
    if number == Record::MAX_INSTANCES {
        return Err(Error::out_of_range(
            ErrorKind::CapacityExceeded,
            "the instance count",
            number + 1,
            format!("at most {number}"),
        ));
    }
    Ok(number)
}

impl InstanceTables {
    /// Follows a change to an instance or to its object. It has none once it is removed.
    pub fn refresh(&mut self, number: u32, object: Option<&StoredObject>) {
        let shown = self.all.get(number).zip(object).filter(|(own, object)| own.mask != 0 && object.segment_count > 0);
        let (row, sphere): (InstanceRow, BoundingSphere) = shown
            .map_or((InstanceRow::zeroed(), BoundingSphere::NONE), |(own, object)| {
                InstanceRow::new(object, &own.world_from_object, own.mask)
            });
        self.spheres.set(number, sphere);
        let old: InstanceRow = std::mem::replace(&mut self.rows.write(number..number + 1)[0], row);
        for (row, sign) in [(&old, -1), (&row, 1)] {
            if row.cluster_count() > 0 {
                let counts: &mut SlabCounts = get_or_default(&mut self.slab_counts, row.slab as usize);
                counts.instances = counts.instances.wrapping_add_signed(sign);
                counts.clusters = counts.clusters.wrapping_add_signed(sign * row.cluster_count() as i32);
            } else if row.mask != 0 && sign < 0 {
                self.host_composed.remove(&number);
            } else if row.mask != 0 {
                self.host_composed.insert(number);
            }
        }
    }

    /// Those among `numbers` that their masks and spheres do not reject. `volume` is in the scene's space.
    pub fn potentially_visible(&self, numbers: impl Iterator<Item = u32>, volume: &Volume, mask: u32) -> Vec<u32> {
        let planes: Vec<DVec4> = volume.unit_planes().collect();
        let touches = |&number: &u32| self.spheres.rows()[number as usize].may_touch(&planes, volume.origin);
        numbers.filter(touches).filter(|&number| self.all[number].mask & mask != 0).collect()
    }
}
