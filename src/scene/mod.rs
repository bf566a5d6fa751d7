//! Retained geometry: clusters, instances and culling.
//!
//! Building sorts each object's segments into clusters of 256 (`partition`), stores them relative to
//! points of a grid (`grid`, `object`), and packs them into slabs that each fit a binding (`slab`).
//! Each frame the host rejects instances and groups of 64 clusters in f64 (`frame`). The GPU rejects
//! clusters among the rest, and runs the plain kernel's code on what is left, without the tests where
//! a cluster is wholly visible (`job`).

pub(crate) mod frame;
mod grid;
pub(crate) mod job;
mod object;
mod partition;
pub(crate) mod slab;
mod weld;

use std::sync::Arc;

use glam::DAffine3;

pub use self::job::SceneJob;
use self::{object::Object, slab::Geometry};
use crate::{
    Error,
    geometry::{Lines, Record},
    gpu::Clipper,
    view::require_finite,
};

/// An object of a [`SceneBuilder`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ObjectId(usize);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instance {
    pub object: usize,
    world_from_object: DAffine3,
    visible: bool,
}

/// Gathers the objects and instances of a [`Scene`]. It needs no device until [`build`](Self::build),
/// so it can work on any thread.
#[derive(Debug, Default)]
pub struct SceneBuilder {
    objects: Vec<Object>,
    instances: Vec<Instance>,
    segment_count: u32,
}

impl SceneBuilder {
    /// A builder with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sorts `lines`, which may be in any order, into clusters. Only its instances are ever seen.
    pub fn add_object(&mut self, lines: Lines<'_>) -> ObjectId {
        self.objects.push(Object::new(lines));
        ObjectId(self.objects.len() - 1)
    }

    /// Places an object in the world. Instances are numbered from 0, as in [`Record::instance`].
    pub fn add_instance(&mut self, object: ObjectId, world_from_object: DAffine3) -> Result<u32, Error> {
        require_transform(&world_from_object)?;
        let segments: u32 = self
            .objects
            .get(object.0)
            .ok_or(Error::Incompatible { problem: "the object is from another builder", fix: "add it to this one" })?
            .segment_count;
        let number: u32 = self.instances.len() as u32;
        if number == Record::MAX_INSTANCES {
            return Err(Error::out_of_range("the instance count", number + 1, format!("at most {number}")));
        }
        self.segment_count = self.segment_count.checked_add(segments).ok_or_else(|| {
            let total: f64 = f64::from(self.segment_count) + f64::from(segments);
            Error::out_of_range("the segment count of all instances", total, "below 2^32; split the scene")
        })?;
        self.instances.push(Instance { object: object.0, world_from_object, visible: true });
        Ok(number)
    }

    /// Copies the objects to the device, at the queue's next submit.
    pub fn build(self, clipper: &Clipper, queue: &wgpu::Queue) -> Result<Scene, Error> {
        let geometry: Geometry = Geometry::upload(clipper, queue, self.objects)?;
        Ok(Scene { geometry: Arc::new(geometry), instances: self.instances, segment_count: self.segment_count })
    }
}

/// Static geometry that is culled in clusters, so that a frame pays for what is visible.
///
/// It keeps f64 positions sharp at any distance from the origin. Clones share the geometry, and each
/// has its own transforms and visibility.
#[derive(Clone, Debug)]
pub struct Scene {
    geometry: Arc<Geometry>,
    pub(crate) instances: Vec<Instance>,
    segment_count: u32,
}

impl Scene {
    /// A scene with one instance of `lines`, where they stand. [`SceneBuilder`] makes any other.
    pub fn new(clipper: &Clipper, queue: &wgpu::Queue, lines: Lines<'_>) -> Result<Self, Error> {
        let mut builder: SceneBuilder = SceneBuilder::new();
        let object: ObjectId = builder.add_object(lines);
        builder.add_instance(object, DAffine3::IDENTITY)?;
        builder.build(clipper, queue)
    }

    /// Moves an instance. The transform may mirror, flatten or scale unevenly.
    pub fn set_transform(&mut self, instance: u32, world_from_object: DAffine3) -> Result<(), Error> {
        require_transform(&world_from_object)?;
        self.instance_mut(instance)?.world_from_object = world_from_object;
        Ok(())
    }

    /// Shows or hides an instance.
    pub fn set_visible(&mut self, instance: u32, visible: bool) -> Result<(), Error> {
        self.instance_mut(instance)?.visible = visible;
        Ok(())
    }

    /// How many segments all instances have together, without the dropped ones.
    pub fn segment_count(&self) -> u32 {
        self.segment_count
    }

    /// The device memory that the geometry takes.
    pub fn device_bytes(&self) -> u64 {
        self.geometry.device_bytes
    }

    /// How many segments each object had when it was added, dropped ones included.
    pub(crate) fn source_counts(&self) -> impl Iterator<Item = u32> {
        self.geometry.objects.iter().map(|object| object.source_count)
    }

    fn instance_mut(&mut self, instance: u32) -> Result<&mut Instance, Error> {
        let count: usize = self.instances.len();
        self.instances
            .get_mut(instance as usize)
            .ok_or_else(|| Error::out_of_range("the instance", instance, format!("below the scene's {count}")))
    }
}

fn require_transform(transform: &DAffine3) -> Result<(), Error> {
    Ok(require_finite("an element of the instance's transform", &transform.to_cols_array())?)
}
