//! Retained geometry: clusters, instances and culling.
//!
//! An object's segments are grouped into clusters of up to 256, either by sorting them in space (`partition`, `sorted`) or
//! in source order (`runs`, with their `levels` of detail). Coordinates are stored relative to the points of a `grid`, which keeps f64 input precise, in
//! buffers that each fit one binding (`slab`, `stored`).
//!
//! Instances are rows of tables (`instances`, `rows`), and a frame uploads only the rows that changed. For each instance that
//! survives culling, the view is composed with its transform. Then its clusters are culled, and the clip kernel runs on those
//! that are left (`batches`). The device does all of that, but the host composes the views of large objects (`plan`).

mod batches;
mod builder;
mod edges;
mod gathered;
mod grid;
mod instances;
mod job;
pub(crate) mod kernels;
mod levels;
mod partition;
pub(crate) mod plan;
pub(crate) mod rows;
mod run_words;
mod runs;
pub(crate) mod scratch;
mod search;
pub(crate) mod slab;
mod sorted;
mod stored;
mod trim;
mod weld;

use std::sync::Arc;

use glam::DAffine3;

use self::instances::require_instance_capacity;
pub use self::{builder::SceneBuilder, job::SceneJob};
pub(crate) use self::{
    gathered::GatherTarget,
    instances::{InstanceSize, InstanceTables, Instanced, Placement, require_transform},
    levels::{LevelSettings, MIN_SEGMENTS_FOR_LEVELS},
    plan::Selection,
    runs::VaryingLines,
    stored::StoredObject,
};
use crate::{
    Error, ErrorKind,
    geometry::Lines,
    gpu::{Clipper, table::serial},
    slots::Slots,
};

/// An object of a [`SceneBuilder`], and of the [`Scene`] that it builds. No other object, of any scene, has the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ObjectId {
    number: u32,
    /// Later objects have higher ones.
    serial: u64,
}

#[derive(Clone, Debug)]
struct SceneInstance {
    /// Its object's number.
    object: u32,
    world_from_object: DAffine3,
    is_visible: bool,
}

/// An object, and how many instances it has.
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
    objects: Slots<ObjectEntry>,
    instances: Slots<SceneInstance>,
    tables: InstanceTables,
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

    fn empty(clipper: &Clipper) -> Self {
        Self {
            objects: Slots::default(),
            instances: Slots::default(),
            tables: InstanceTables::new(clipper),
            source_count: 0,
            instances_added: 0,
        }
    }

    /// Sorts `lines` into clusters, and writes them to the device at this point of the encoder. Submit
    /// that before any later frame of the scene. It takes space that objects added in this way have left.
    pub fn add_object(&mut self, encoder: &mut wgpu::CommandEncoder, lines: Lines<'_>) -> Result<ObjectId, Error> {
        let object = StoredObject::sorted(&self.tables.storage, lines);
        self.tables.storage.send(encoder)?;
        Ok(self.insert_object(object, serial()))
    }

    fn insert_object(&mut self, object: StoredObject, serial: u64) -> ObjectId {
        self.source_count = self.source_count.max(object.source_count);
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
        require_instance_capacity(self.instances.next_number())?;
        let segment_count: u32 = self.segment_count();
        let entry: &mut ObjectEntry = self.entry(object)?;
        add_segment_count(segment_count, entry.object.segment_count.into())?;
        entry.instances += 1;
        self.instances_added += 1;
        let number: u32 =
            self.instances.add(SceneInstance { object: object.number, world_from_object, is_visible: true });
        self.tables.set(number, Some(self.instances[number].placement(&self.objects)));
        Ok(number)
    }

    /// Removes an instance. The others keep their numbers.
    pub fn remove_instance(&mut self, instance: u32) -> Result<(), Error> {
        let removed: SceneInstance = self.instances.remove(instance).ok_or_else(|| unknown_instance(instance))?;
        self.tables.set(instance, None);
        self.objects[removed.object].instances -= 1;
        Ok(())
    }

    /// Moves an instance. The transform may mirror, flatten or scale unevenly. An instance that is so large or so far away
    /// that the view overflows f32 in its space, at about 1e24, is left out of that frame.
    pub fn set_transform(&mut self, instance: u32, world_from_object: DAffine3) -> Result<(), Error> {
        require_transform(&world_from_object)?;
        let moved: &mut SceneInstance = self.instances.get_mut(instance).ok_or_else(|| unknown_instance(instance))?;
        moved.world_from_object = world_from_object;
        if !self.tables.try_move(instance, &world_from_object) {
            self.tables.set(instance, Some(moved.placement(&self.objects)));
        }
        Ok(())
    }

    /// Shows or hides an instance.
    pub fn set_visible(&mut self, instance: u32, visible: bool) -> Result<(), Error> {
        let edited: &mut SceneInstance = self.instances.get_mut(instance).ok_or_else(|| unknown_instance(instance))?;
        edited.is_visible = visible;
        self.tables.set(instance, Some(edited.placement(&self.objects)));
        Ok(())
    }

    /// How many segments all instances have together, without the dropped ones.
    pub fn segment_count(&self) -> u32 {
        self.tables.total.segments
    }

    /// The device memory that the geometry takes, free space included.
    pub fn device_bytes(&self) -> u64 {
        self.tables.storage.device_bytes()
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

    /// For each instance number, its object's index among those.
    pub(crate) fn object_indices(&self) -> Vec<usize> {
        let entries: Vec<&ObjectEntry> = self.entries();
        let index =
            |own: &SceneInstance| entries.partition_point(|entry| entry.serial < self.objects[own.object].serial);
        (0..self.instances.end()).map(|number| self.instances.get(number).map_or(0, index)).collect()
    }
}

impl SceneInstance {
    fn placement<'a>(&'a self, objects: &'a Slots<ObjectEntry>) -> Placement<'a> {
        let mask: u32 = if self.is_visible { u32::MAX } else { 0 };
        Placement { object: &objects[self.object].object, world_from_object: &self.world_from_object, mask }
    }
}

impl Instanced for Scene {
    fn tables(&self) -> &InstanceTables {
        &self.tables
    }

    fn placement(&self, number: u32) -> Placement<'_> {
        self.instances[number].placement(&self.objects)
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

fn unknown_instance(number: u32) -> Error {
    Error::out_of_range(
        ErrorKind::UnknownId,
        "the instance",
        number,
        "one that was added to the scene, and not removed",
    )
}
