//! A scene's first objects and instances, gathered with no device.

use glam::DAffine3;

use super::{
    ObjectId, Scene, add_segment_count, instances::require_instance_capacity, require_transform, sorted::SortedObject,
};
use crate::{
    Error, ErrorKind,
    geometry::Lines,
    gpu::{Clipper, table::serial},
};

#[derive(Debug)]
struct PendingInstance {
    object: ObjectId,
    world_from_object: DAffine3,
}

/// Gathers the objects and instances of a [`Scene`]. It needs no device until [`build`](Self::build),
/// so it can work on any thread.
#[derive(Debug, Default)]
pub struct SceneBuilder {
    objects: Vec<SortedObject>,
    /// Those of their ids.
    serials: Vec<u64>,
    instances: Vec<PendingInstance>,
    segment_count: u32,
}

impl SceneBuilder {
    /// A builder with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sorts `lines`, which may be in any order, into clusters. Only its instances are ever seen.
    pub fn add_object(&mut self, lines: Lines<'_>) -> ObjectId {
        let number = self.objects.len() as u32;
        self.objects.push(SortedObject::new(lines));
        let id = ObjectId { number, serial: serial() };
        self.serials.push(id.serial);
        id
    }

    /// Places an object in the world. Instances are numbered from 0, as in [`Record::instance`](crate::Record::instance).
    pub fn add_instance(&mut self, object: ObjectId, world_from_object: DAffine3) -> Result<u32, Error> {
        require_transform(&world_from_object)?;
        let segments: u32 = self
            .objects
            .get(object.number as usize)
            .filter(|_| self.serials[object.number as usize] == object.serial)
            .ok_or(Error::Incompatible {
                kind: ErrorKind::UnknownId,
                problem: "the object is from another builder",
                fix: "add it to this one",
            })?
            .segment_count;
        let number: u32 = require_instance_capacity(self.instances.len() as u32)?;
        self.segment_count = add_segment_count(self.segment_count, segments.into())?;
        self.instances.push(PendingInstance { object, world_from_object });
        Ok(number)
    }

    /// Copies the objects to the device, as [`Segments::upload`](crate::Segments::upload) does.
    pub fn build(self, clipper: &Clipper, queue: &wgpu::Queue) -> Result<Scene, Error> {
        let mut scene = Scene::empty(clipper);
        for (object, serial) in scene.tables.storage.upload(queue, self.objects)?.into_iter().zip(self.serials) {
            scene.insert_object(object, serial);
        }
        for PendingInstance { object, world_from_object } in self.instances {
            scene.add_instance(object, world_from_object)?;
        }
        Ok(Scene { instances_added: 0, ..scene })
    }
}
