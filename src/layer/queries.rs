//! What a layer can tell of its objects.

use glam::DAffine3;

use super::{Layer, LineId, geometry::Geometry, objects::LayerObject};
use crate::{Error, draw::Style, geometry::Lines};

impl Layer {
    /// How many objects there are, without the lines of [`once`](Self::once).
    pub fn len(&self) -> usize {
        self.objects.all.len() - self.objects.inner_count - self.once.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Their ids, in the order that they were added.
    pub fn ids(&self) -> impl Iterator<Item = LineId> {
        let is_apps = |object: &LayerObject| !object.is_once && object.mesh_link.is_none();
        let kept = self.objects.styles.order.numbers().filter(move |&number| is_apps(&self.objects.all[number]));
        kept.map(|number| self.objects.id_of(number))
    }

    /// Whether this object is in the layer.
    pub fn contains(&self, id: LineId) -> bool {
        self.objects.get(id).is_ok()
    }

    /// An object's transform.
    pub fn transform(&self, id: LineId) -> Result<DAffine3, Error> {
        Ok(self.objects.get(id)?.world_from_object)
    }

    /// An object's style.
    pub fn style(&self, id: LineId) -> Result<Style, Error> {
        Ok(self.objects.get(id)?.style)
    }

    /// Whether an object is [shown](Self::set_visible).
    pub fn is_visible(&self, id: LineId) -> Result<bool, Error> {
        Ok(self.objects.get(id)?.is_visible)
    }

    /// An object's [mask](Self::set_mask).
    pub fn mask(&self, id: LineId) -> Result<u32, Error> {
        Ok(self.objects.get(id)?.mask)
    }

    /// The layer's copy of an object's lines, or `None` if they are in a buffer of your own, or if it is a mesh.
    pub fn lines(&self, id: LineId) -> Result<Option<Lines<'_>>, Error> {
        Ok(self.geometry(id)?.source.ink().filter(|_| !self.meshes.contains(id)).map(|ink| ink.lines))
    }

    /// How many segments an object has, including any with an end that is not finite, or with a restart index.
    /// A mesh has none.
    pub fn segment_count(&self, id: LineId) -> Result<u32, Error> {
        Ok(self.geometry(id)?.segment_count)
    }

    fn geometry(&self, id: LineId) -> Result<&Geometry, Error> {
        Ok(&self.objects.geometries[self.objects.get(id)?.geometry])
    }
}
