//! What a layer needs of a scene: objects that change shape, sent all at once, and a search by the host.

use std::sync::Arc;

use glam::DAffine3;

use super::{
    ObjectEntry, ObjectId, Scene, SceneInstance, add_segment_count,
    runs::common_origin,
    slab::{OpenSlab, Slabs},
    sorted::SortedObject,
    stored::StoredObject,
};
use crate::{
    Error,
    geometry::{Containment, Lines},
    view::{View, Volume},
};

/// How an object's segments become clusters.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Layout {
    Sorted,
    /// In order, wherever one origin serves them all. Those before this source are as they were.
    Runs {
        first_changed: u32,
    },
}

impl Scene {
    /// An object with no segments yet.
    pub(crate) fn add_blank(&mut self) -> ObjectId {
        self.insert_object(StoredObject::empty(&self.storage))
    }

    /// Gives an object other segments. `instances` are all that it has.
    pub(crate) fn reshape(
        &mut self,
        id: ObjectId,
        instances: &[u32],
        lines: Lines<'_>,
        layout: Layout,
    ) -> Result<(), Error> {
        let ObjectEntry { object, instances: count, .. } = &mut self.objects[id.number];
        let [segments, clusters]: [u32; 2] =
            [self.segment_count - *count * object.segment_count, self.cluster_count - *count * object.cluster_count];
        add_segment_count(segments, u64::from(*count) * u64::from(lines.segment_count()))?;
        if let Layout::Runs { first_changed } = layout
            && let Some(own) = Arc::get_mut(object)
            && let Some(origin) = common_origin(lines)
        {
            own.write_runs(lines, origin, first_changed);
        } else {
            *object = Arc::new(self.storage.insert(&SortedObject::new(lines))?);
        }
        self.segment_count = segments + *count * object.segment_count;
        self.cluster_count = clusters + *count * object.cluster_count;
        instances.iter().for_each(|&number| self.instances.refresh(number, Some(object)));
        Ok(())
    }

    /// Writes all changes to the objects, at this point of the encoder.
    pub(crate) fn send(&self, encoder: &mut wgpu::CommandEncoder) -> Result<(), Error> {
        self.storage.clipper.device.require_alive()?;
        self.storage.slabs().send(&self.storage.clipper, encoder)
    }

    pub(crate) fn instance(&self, number: u32) -> &SceneInstance {
        &self.instances.all[number]
    }

    /// Calls `found` for each cluster that the view does not reject, with its instance, the view's volume
    /// for that, and its sources. No object may be from a builder.
    pub(crate) fn search(&self, view: &View, mask: u32, mut found: impl FnMut(u32, &Volume, &[u32])) {
        let about = |model: DAffine3| view.volume_about(&model, view.pivot_for(&model));
        let mut slabs: std::sync::MutexGuard<'_, Slabs> = self.storage.slabs();
        for number in self.instances.potentially_visible(0..self.instances.all.end(), &about(view.model()), mask) {
            let instance: &SceneInstance = self.instance(number);
            let object: &StoredObject = &self.objects[instance.object].object;
            let volume: Volume = about(view.model() * instance.world_from_object);
            for (group, _) in object.groups_in(&volume) {
                let slab: &OpenSlab = slabs.open(&group.range);
                for row in slab.rows(group.rows()) {
                    if row.bounds().translated(object.grid.point(row.cell.into())).classify(&volume)
                        != Containment::Outside
                    {
                        found(number, &volume, slab.sources(row));
                    }
                }
            }
        }
    }
}
