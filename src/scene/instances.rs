//! The instances as the device sees them: the tables that each job keeps a copy of, by instance number.

use std::{collections::BTreeSet, sync::Arc};

use bytemuck::Zeroable;
use glam::{DAffine3, DVec4};

use super::{
    rows::{BoundingSphere, InstanceRow, ObjectExtent},
    slab::SlabStorage,
    stored::StoredObject,
};
use crate::{
    Error, ErrorKind,
    geometry::Record,
    gpu::{Clipper, table::TrackedTable},
    slots::get_or_default,
    view::{Volume, require_finite},
};

/// An object, placed in the world.
#[derive(Clone, Copy)]
pub(crate) struct Placement<'a> {
    pub object: &'a StoredObject,
    pub world_from_object: &'a DAffine3,
    /// A camera sees it if their masks share a bit.
    pub mask: u32,
}

/// What a job clips. A scene and a layer each have their own list of instances, and keep the tables in step with it.
pub(crate) trait Instanced {
    fn tables(&self) -> &InstanceTables;
    /// For a number that is in use.
    fn placement(&self, number: u32) -> Placement<'_>;
}

/// The instances of one slab that the device culls.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SlabCounts {
    pub instances: u32,
    pub clusters: u32,
}

/// The size of an instance's object, or of all of them together.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InstanceSize {
    pub segments: u32,
    pub clusters: u32,
    pub segments_with_levels: u32,
}

/// What the tables remember of an instance's object.
#[derive(Clone, Copy, Debug, Default)]
struct ObjectSummary {
    size: InstanceSize,
    extent: ObjectExtent,
}

#[derive(Clone, Debug)]
pub(crate) struct InstanceTables {
    pub storage: Arc<SlabStorage>,
    /// Hidden instances count too.
    pub total: InstanceSize,
    objects: Vec<ObjectSummary>,
    /// Apart from the rows, so that a frame reads only 16 bytes for each instance that is culled.
    pub(super) spheres: TrackedTable<BoundingSphere>,
    pub(super) rows: TrackedTable<InstanceRow>,
    /// One for each slab.
    pub(super) slab_counts: Vec<SlabCounts>,
    /// The instances whose views the host must compose in each frame.
    pub(super) host_composed: BTreeSet<u32>,
}

pub(super) fn require_instance_capacity(number: u32) -> Result<u32, Error> {
    if number == Record::MAX_INSTANCES {
        let needed = format!("at most {number}");
        return Err(Error::out_of_range(ErrorKind::CapacityExceeded, "the instance count", number + 1, needed));
    }
    Ok(number)
}

pub(crate) fn require_transform(transform: &DAffine3) -> Result<(), Error> {
    Ok(require_finite("an element of the transform", &transform.to_cols_array())?)
}

impl InstanceTables {
    pub fn new(clipper: &Clipper) -> Self {
        Self {
            storage: SlabStorage::new(clipper),
            total: InstanceSize::default(),
            objects: Vec::new(),
            spheres: TrackedTable::default(),
            rows: TrackedTable::default(),
            slab_counts: Vec::new(),
            host_composed: BTreeSet::new(),
        }
    }

    /// Every instance number is below this.
    pub fn end(&self) -> u32 {
        self.objects.len() as u32
    }

    /// Follows a change to an instance or to its object. `None` removes it.
    pub fn set(&mut self, number: u32, placement: Option<Placement<'_>>) {
        let size: InstanceSize =
            placement.map_or_else(InstanceSize::default, |Placement { object, .. }| InstanceSize {
                segments: object.segment_count,
                clusters: object.cluster_count,
                segments_with_levels: if object.levels.is_some() { object.segment_count } else { 0 },
            });
        let summary: &mut ObjectSummary = get_or_default(&mut self.objects, number as usize);
        let old: InstanceSize = std::mem::replace(&mut summary.size, size);
        self.total.segments = self.total.segments - old.segments + size.segments;
        self.total.clusters = self.total.clusters - old.clusters + size.clusters;
        self.total.segments_with_levels =
            self.total.segments_with_levels - old.segments_with_levels + size.segments_with_levels;

        let (row, sphere): (InstanceRow, BoundingSphere) = match placement {
            Some(Placement { object, world_from_object, mask }) if mask != 0 && size.segments > 0 => {
                let (mut row, extent): (InstanceRow, ObjectExtent) = InstanceRow::unplaced(object, mask);
                summary.extent = extent;
                match row.place(&extent, world_from_object) {
                    Some(sphere) => (row, sphere),
                    None => (InstanceRow { mask, ..InstanceRow::zeroed() }, BoundingSphere::ALL),
                }
            }
            _ => (InstanceRow::zeroed(), BoundingSphere::NONE),
        };
        self.spheres.set(number, sphere);
        let old: InstanceRow = std::mem::replace(&mut self.rows.write(number..number + 1)[0], row);
        for (row, sign) in [(&old, -1), (&row, 1)] {
            if row.cluster_count() > 0 {
                let counts: &mut SlabCounts = get_or_default(&mut self.slab_counts, row.slab as usize);
                counts.instances = counts.instances.wrapping_add_signed(sign);
                counts.clusters = counts.clusters.wrapping_add_signed(sign * row.cluster_count() as i32);
            }
        }
        match (old.is_host_composed(), row.is_host_composed()) {
            (false, true) => _ = self.host_composed.insert(number),
            (true, false) => _ = self.host_composed.remove(&number),
            _ => {}
        }
    }

    /// Follows a change to an instance's transform alone, without reading its object. That serves an instance that the device
    /// composes both before and after. For any other it returns false, and [`set`](Self::set) must follow.
    pub fn try_move(&mut self, number: u32, world_from_object: &DAffine3) -> bool {
        let row: &mut InstanceRow = &mut self.rows.write(number..number + 1)[0];
        if row.cluster_count() == 0 {
            return false;
        }
        let Some(sphere) = row.place(&self.objects[number as usize].extent, world_from_object) else { return false };
        self.spheres.set(number, sphere);
        true
    }

    /// Those among `numbers` that their masks and spheres do not reject. `volume` is in the scene's space.
    pub fn potentially_visible(&self, numbers: impl Iterator<Item = u32>, volume: &Volume, mask: u32) -> Vec<u32> {
        let planes: Vec<DVec4> = volume.unit_planes().collect();
        let touches = |&number: &u32| self.spheres.rows()[number as usize].may_touch(&planes, volume.origin);
        numbers.filter(touches).filter(|&number| self.rows.rows()[number as usize].mask & mask != 0).collect()
    }
}
