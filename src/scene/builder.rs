//! A scene's first objects and instances, gathered with no device.

use glam::DAffine3;

use super::{ObjectId, Scene, instances::require_room, more_segments, object::Object, require_transform};
use crate::{Error, ErrorKind, geometry::Lines, gpu::Clipper};

#[derive(Debug)]
struct Placing {
    object: ObjectId,
    world_from_object: DAffine3,
}

/// Gathers the objects and instances of a [`Scene`]. It needs no device until [`build`](Self::build),
/// so it can work on any thread.
#[derive(Debug, Default)]
pub struct SceneBuilder {
    objects: Vec<Object>,
    instances: Vec<Placing>,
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
        self.objects.push(Object::new(lines));
        ObjectId { number, serial: number.into() }
    }

    /// Places an object in the world. Instances are numbered from 0, as in [`Record::instance`](crate::Record::instance).
    pub fn add_instance(&mut self, object: ObjectId, world_from_object: DAffine3) -> Result<u32, Error> {
        require_transform(&world_from_object)?;
        let segments: u32 = self
            .objects
            .get(object.number as usize)
            .ok_or(Error::Incompatible {
                kind: ErrorKind::UnknownId,
                problem: "the object is from another builder",
                fix: "add it to this one",
            })?
            .segment_count;
        let number: u32 = require_room(self.instances.len() as u32)?;
        self.segment_count = more_segments(self.segment_count, segments.into())?;
        self.instances.push(Placing { object, world_from_object });
        Ok(number)
    }

    /// Copies the objects to the device, as [`Segments::upload`](crate::Segments::upload) does.
    pub fn build(self, clipper: &Clipper, queue: &wgpu::Queue) -> Result<Scene, Error> {
        let mut scene = Scene::empty(clipper);
        for object in scene.geometry.upload(queue, self.objects)? {
            scene.keep(object);
        }
        for Placing { object, world_from_object } in self.instances {
            scene.add_instance(object, world_from_object)?;
        }
        Ok(Scene { instances_added: 0, ..scene })
    }
}
