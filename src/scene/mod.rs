//! Retained geometry: clusters, instances and culling.
//!
//! Each object's segments are sorted into clusters of 256 (`partition`), stored relative to points of a
//! grid (`grid`, `object`), and packed into slabs that each fit a binding (`slab`, `packed`).
//! Each frame the host rejects instances (`instances`) and groups of 64 clusters (`frame`) in f64. Small
//! instances that are wholly in sight are only projected (`parts`). For the rest, the GPU rejects clusters,
//! and runs the plain kernel's code on what is left (`job`).

mod builder;
pub(crate) mod frame;
mod grid;
mod instances;
mod job;
pub(crate) mod kernels;
mod object;
mod packed;
mod partition;
pub(crate) mod parts;
pub(crate) mod scratch;
pub(crate) mod slab;
mod weld;

use std::{collections::BTreeMap, sync::Arc};

use glam::DAffine3;

pub use self::{builder::SceneBuilder, job::SceneJob};
use self::{
    instances::{Instance, Instances},
    object::Object,
    packed::PackedObject,
    slab::Geometry,
};
use crate::{Error, geometry::Lines, gpu::Clipper, view::require_finite};

/// An object of a [`SceneBuilder`], and of the [`Scene`] that it builds. No later object gets the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ObjectId(usize);

#[derive(Clone, Debug)]
struct Entry {
    object: Arc<PackedObject>,
    instances: u32,
}

/// Rigid geometry that is culled in clusters, so that a frame pays for what is visible.
///
/// It keeps f64 positions sharp at any distance from the origin. Clones share the device's memory, and
/// no change to one shows in another.
#[derive(Clone, Debug)]
pub struct Scene {
    geometry: Arc<Geometry>,
    objects: BTreeMap<usize, Entry>,
    next_object: usize,
    instances: Instances,
    /// Those of all instances together.
    segment_count: u32,
    cluster_count: u32,
    /// The most sources that any object has had.
    pub(crate) source_count: u32,
    /// How many instances have been added since the build.
    pub(crate) edition: u64,
}

const NO_OBJECT: Error =
    Error::Incompatible { problem: "the object is not in this scene", fix: "add it, and do not remove it first" };

impl Scene {
    /// A scene with one instance of `lines`, where they stand. [`SceneBuilder`] makes any other.
    pub fn new(clipper: &Clipper, queue: &wgpu::Queue, lines: Lines<'_>) -> Result<Self, Error> {
        let mut builder: SceneBuilder = SceneBuilder::new();
        let object: ObjectId = builder.add_object(lines);
        builder.add_instance(object, DAffine3::IDENTITY)?;
        builder.build(clipper, queue)
    }

    fn empty(geometry: Arc<Geometry>) -> Self {
        Self {
            geometry,
            objects: BTreeMap::new(),
            next_object: 0,
            instances: Instances::default(),
            segment_count: 0,
            cluster_count: 0,
            source_count: 0,
            edition: 0,
        }
    }

    /// Sorts `lines` into clusters, and writes them to the device at this point of the encoder. Submit
    /// that before any other encoder that uses the object. It takes space that removed objects have left.
    pub fn add_object(&mut self, encoder: &mut wgpu::CommandEncoder, lines: Lines<'_>) -> Result<ObjectId, Error> {
        let object: PackedObject = self.geometry.insert(encoder, &Object::new(lines))?;
        Ok(self.keep(object))
    }

    fn keep(&mut self, object: PackedObject) -> ObjectId {
        self.source_count = self.source_count.max(object.source_count);
        self.objects.insert(self.next_object, Entry { object: Arc::new(object), instances: 0 });
        self.next_object += 1;
        ObjectId(self.next_object - 1)
    }

    /// Removes an object that has no instances left.
    pub fn remove_object(&mut self, object: ObjectId) -> Result<(), Error> {
        if self.objects.get(&object.0).ok_or(NO_OBJECT)?.instances > 0 {
            return Err(Error::Incompatible { problem: "the object still has instances", fix: "remove those first" });
        }
        self.objects.remove(&object.0);
        Ok(())
    }

    /// Places an object in the world. The number that it returns is the instance's until it is removed,
    /// and may be that of one that was removed earlier.
    pub fn add_instance(&mut self, object: ObjectId, world_from_object: DAffine3) -> Result<u32, Error> {
        require_transform(&world_from_object)?;
        let entry: &mut Entry = self.objects.get_mut(&object.0).ok_or(NO_OBJECT)?;
        let segment_count: u32 = more_segments(self.segment_count, entry.object.segment_count)?;
        let instance: Instance =
            Instance { id: object, object: Arc::clone(&entry.object), world_from_object, visible: true };
        let number: u32 = self.instances.add(instance)?;
        entry.instances += 1;
        self.segment_count = segment_count;
        self.cluster_count += entry.object.cluster_count;
        self.edition += 1;
        Ok(number)
    }

    /// Removes an instance. The others keep their numbers.
    pub fn remove_instance(&mut self, instance: u32) -> Result<(), Error> {
        let Instance { id, object, .. } = self.instances.remove(instance)?;
        self.objects.entry(id.0).and_modify(|entry| entry.instances -= 1);
        self.segment_count -= object.segment_count;
        self.cluster_count -= object.cluster_count;
        Ok(())
    }

    /// Moves an instance. The transform may mirror, flatten or scale unevenly.
    pub fn set_transform(&mut self, instance: u32, world_from_object: DAffine3) -> Result<(), Error> {
        require_transform(&world_from_object)?;
        self.instances.edit(instance, |instance| instance.world_from_object = world_from_object)
    }

    /// Shows or hides an instance.
    pub fn set_visible(&mut self, instance: u32, visible: bool) -> Result<(), Error> {
        self.instances.edit(instance, |instance| instance.visible = visible)
    }

    /// How many segments all instances have together, without the dropped ones.
    pub fn segment_count(&self) -> u32 {
        self.segment_count
    }

    /// The device memory that the geometry takes, free space included.
    pub fn device_bytes(&self) -> u64 {
        self.geometry.device_bytes()
    }

    /// How many segments each object had when it was added, dropped ones included.
    pub(crate) fn source_counts(&self) -> impl Iterator<Item = u32> {
        self.objects.values().map(|entry| entry.object.source_count)
    }

    /// For each instance number, its object's place among those.
    pub(crate) fn object_places(&self) -> Vec<usize> {
        let ids: Vec<usize> = self.objects.keys().copied().collect();
        let place = |instance: &Instance| ids.partition_point(|&id| id < instance.id.0);
        self.instances.all().iter().map(|instance| instance.as_ref().map_or(0, place)).collect()
    }
}

fn more_segments(count: u32, more: u32) -> Result<u32, Error> {
    count.checked_add(more).ok_or_else(|| {
        let total: f64 = f64::from(count) + f64::from(more);
        Error::out_of_range("the segment count of all instances", total, "below 2^32; split the scene")
    })
}

fn require_transform(transform: &DAffine3) -> Result<(), Error> {
    Ok(require_finite("an element of the instance's transform", &transform.to_cols_array())?)
}
