//! Retained geometry: clusters, instances and culling.
//!
//! An object's segments are grouped into clusters of up to 256, either by sorting them in space (`partition`, `sorted`) or
//! in source order (`runs`). Coordinates are stored relative to the points of a `grid`, which keeps f64 input precise, in
//! buffers that each fit one binding (`slab`, `stored`).
//!
//! Instances are rows of tables (`instances`, `rows`), and a frame uploads only the rows that changed. For each instance that
//! survives culling, the view is composed with its transform. Then its clusters are culled, and the clip kernel runs on those
//! that are left (`batches`). The device does all of that, but the host composes the views of large objects (`plan`).

mod batches;
mod builder;
mod edits;
mod grid;
mod instances;
mod job;
pub(crate) mod kernels;
mod partition;
pub(crate) mod plan;
pub(crate) mod rows;
mod runs;
pub(crate) mod scratch;
pub(crate) mod slab;
mod sorted;
mod stored;
mod weld;

use std::sync::Arc;

use glam::DAffine3;

pub use self::{builder::SceneBuilder, job::SceneJob};
pub(crate) use self::{edits::Layout, instances::SceneInstance};
use self::{
    instances::{InstanceTables, require_instance_capacity},
    slab::SlabStorage,
    sorted::SortedObject,
    stored::StoredObject,
};
use crate::{Error, ErrorKind, geometry::Lines, gpu::Clipper, slots::Slots, view::require_finite};

/// An object of a [`SceneBuilder`], and of the [`Scene`] that it builds. No later object gets the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ObjectId {
    pub(crate) number: u32,
    /// How many objects were added before it.
    serial: u64,
}

#[derive(Clone, Debug)]
struct ObjectEntry {
    object: Arc<StoredObject>,
    serial: u64,
    instances: u32,
}

/// Rigid geometry that is culled in clusters, so that a frame pays for what is visible.
///
/// It keeps f64 positions sharp at any distance from the origin. Clones share the device's memory, and
/// no change to one shows in another.
#[derive(Clone, Debug)]
pub struct Scene {
    storage: Arc<SlabStorage>,
    objects: Slots<ObjectEntry>,
    next_serial: u64,
    instances: InstanceTables,
    /// Those of all instances together.
    segment_count: u32,
    cluster_count: u32,
    /// The most sources that any object has had.
    pub(crate) source_count: u32,
    /// How many instances have been added since the build.
    pub(crate) instances_added: u64,
}

impl Scene {
    /// A scene with one instance of `lines`, where they stand. [`SceneBuilder`] makes any other.
    pub fn new(clipper: &Clipper, queue: &wgpu::Queue, lines: Lines<'_>) -> Result<Self, Error> {
        let mut builder = SceneBuilder::new();
        let object: ObjectId = builder.add_object(lines);
        builder.add_instance(object, DAffine3::IDENTITY)?;
        builder.build(clipper, queue)
    }

    pub(crate) fn empty(clipper: &Clipper) -> Self {
        Self {
            storage: SlabStorage::new(clipper),
            objects: Slots::default(),
            next_serial: 0,
            instances: InstanceTables::default(),
            segment_count: 0,
            cluster_count: 0,
            source_count: 0,
            instances_added: 0,
        }
    }

    /// Sorts `lines` into clusters, and writes them to the device at this point of the encoder. Submit
    /// that before any later frame of the scene. It takes space that objects added in this way have left.
    pub fn add_object(&mut self, encoder: &mut wgpu::CommandEncoder, lines: Lines<'_>) -> Result<ObjectId, Error> {
        let object: StoredObject = self.storage.insert(&SortedObject::new(lines))?;
        self.send(encoder)?;
        Ok(self.insert_object(object))
    }

    fn insert_object(&mut self, object: StoredObject) -> ObjectId {
        self.source_count = self.source_count.max(object.source_count);
        let serial: u64 = self.next_serial;
        self.next_serial += 1;
        ObjectId { number: self.objects.add(ObjectEntry { object: Arc::new(object), serial, instances: 0 }), serial }
    }

    fn entry(&mut self, id: ObjectId) -> Result<&mut ObjectEntry, Error> {
        self.objects.get_mut(id.number).filter(|entry| entry.serial == id.serial).ok_or(Error::Incompatible {
            kind: ErrorKind::UnknownId,
            problem: "the object is not in this scene",
            fix: "add it, and do not remove it first",
        })
    }

    /// Removes an object that has no instances left.
    pub fn remove_object(&mut self, object: ObjectId) -> Result<(), Error> {
        if self.entry(object)?.instances > 0 {
            return Err(Error::Incompatible {
                kind: ErrorKind::ObjectInUse,
                problem: "the object still has instances",
                fix: "remove those first",
            });
        }
        self.objects.remove(object.number);
        Ok(())
    }

    /// Places an object in the world. The number that it returns is the instance's until it is removed,
    /// and may be that of one that was removed earlier.
    pub fn add_instance(&mut self, object: ObjectId, world_from_object: DAffine3) -> Result<u32, Error> {
        require_transform(&world_from_object)?;
        require_instance_capacity(self.instances.all.next_number())?;
        let segment_count: u32 = self.segment_count;
        let entry: &mut ObjectEntry = self.entry(object)?;
        let segment_count: u32 = add_segment_count(segment_count, entry.object.segment_count.into())?;
        entry.instances += 1;
        self.cluster_count += entry.object.cluster_count;
        self.segment_count = segment_count;
        self.instances_added += 1;
        let number: u32 =
            self.instances.all.add(SceneInstance { object: object.number, world_from_object, mask: u32::MAX });
        self.edit(number, |_| ()).map(|()| number)
    }

    /// Removes an instance. The others keep their numbers.
    pub fn remove_instance(&mut self, instance: u32) -> Result<(), Error> {
        let removed: SceneInstance = self.instances.all.remove(instance).ok_or_else(|| unknown_instance(instance))?;
        self.instances.refresh(instance, None);
        let entry: &mut ObjectEntry = &mut self.objects[removed.object];
        entry.instances -= 1;
        self.segment_count -= entry.object.segment_count;
        self.cluster_count -= entry.object.cluster_count;
        Ok(())
    }

    /// Moves an instance. The transform may mirror, flatten or scale unevenly.
    pub fn set_transform(&mut self, instance: u32, world_from_object: DAffine3) -> Result<(), Error> {
        require_transform(&world_from_object)?;
        self.edit(instance, |instance| instance.world_from_object = world_from_object)
    }

    /// Shows or hides an instance.
    pub fn set_visible(&mut self, instance: u32, visible: bool) -> Result<(), Error> {
        self.edit(instance, |instance| instance.mask = if visible { u32::MAX } else { 0 })
    }

    pub(crate) fn edit(&mut self, number: u32, change: impl FnOnce(&mut SceneInstance)) -> Result<(), Error> {
        let instance: &mut SceneInstance =
            self.instances.all.get_mut(number).ok_or_else(|| unknown_instance(number))?;
        change(instance);
        let object: &StoredObject = &self.objects[instance.object].object;
        self.instances.refresh(number, Some(object));
        Ok(())
    }

    /// How many segments all instances have together, without the dropped ones.
    pub fn segment_count(&self) -> u32 {
        self.segment_count
    }

    /// The device memory that the geometry takes, free space included.
    pub fn device_bytes(&self) -> u64 {
        self.storage.device_bytes()
    }

    /// The objects, in the order that they were added.
    fn entries(&self) -> Vec<&ObjectEntry> {
        let mut entries: Vec<&ObjectEntry> = self.objects.numbers().map(|number| &self.objects[number]).collect();
        entries.sort_by_key(|entry| entry.serial);
        entries
    }

    /// How many segments each of those had, dropped ones included.
    pub(crate) fn source_counts(&self) -> impl Iterator<Item = u32> {
        self.entries().into_iter().map(|entry| entry.object.source_count)
    }

    /// For each instance number, its object's place among those.
    pub(crate) fn object_places(&self) -> Vec<usize> {
        let entries: Vec<&ObjectEntry> = self.entries();
        let place =
            |own: &SceneInstance| entries.partition_point(|entry| entry.serial < self.objects[own.object].serial);
        (0..self.instances.all.end()).map(|number| self.instances.all.get(number).map_or(0, place)).collect()
    }
}

fn add_segment_count(count: u32, more: u64) -> Result<u32, Error> {
    let total = u64::from(count) + more;
    u32::try_from(total).map_err(|_| {
        Error::out_of_range(
            ErrorKind::CapacityExceeded,
            "the segment count of all instances",
            total as f64,
            "below 2^32; split the scene",
        )
    })
}

fn require_transform(transform: &DAffine3) -> Result<(), Error> {
    Ok(require_finite("an element of the instance's transform", &transform.to_cols_array())?)
}

fn unknown_instance(number: u32) -> Error {
    Error::out_of_range(
        ErrorKind::UnknownId,
        "the instance",
        number,
        "one that was added to the scene, and not removed",
    )
}
