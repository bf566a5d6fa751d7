//! What picking needs of a layer's meshes: which edges a view draws, what those are in the mesh, and what faces hide.

use glam::{DAffine3, DVec3};

use super::{Layer, Pick, geometry::LineStorage, mesh_object::MeshObject, objects::LayerObject};
use crate::{
    mesh::{
        edge_sets::{EDGE_INDEX_BITS, EdgeSet, SourcePoint},
        sight_line::SightLine,
    },
    view::{OcclusionView, View, Volume},
};

/// The edges of an inner object, in one view.
pub(super) struct PickedEdges<'a> {
    mesh: &'a MeshObject,
    part: usize,
    set: &'a EdgeSet,
    occlusion: OcclusionView,
}

impl PickedEdges<'_> {
    /// The index of the edge that a slab stores as `word`, if the view draws it.
    pub fn drawn_index(&self, word: u32) -> Option<u32> {
        let index: u32 = word % (1 << EDGE_INDEX_BITS);
        let candidate: u32 = self.set.edges[index as usize].candidate;
        (self.set.is_outline || self.mesh.edges.is_drawn(candidate, &self.occlusion)).then_some(index)
    }

    /// The same pick in terms of the mesh.
    pub fn relabel(&self, pick: Pick) -> Pick {
        let SourcePoint { source, t } = self.mesh.source_point(self.part, self.set, pick.source, pick.t);
        Pick { id: self.mesh.id, source, t, part: Some(self.part), kind: Some(self.set.kind), ..pick }
    }
}

/// The faces of one part, or with no part a mesh's caps.
struct Occluder<'a> {
    mesh: &'a MeshObject,
    part: Option<usize>,
    stored_from_layer: DAffine3,
}

/// The faces that may hide something in a small part of a view.
pub(super) struct Occluders<'a> {
    all: Vec<Occluder<'a>>,
    occlusion: OcclusionView,
}

impl Occluders<'_> {
    /// `point` is in the layer's space.
    pub fn hide(&self, point: DVec3) -> bool {
        let line = SightLine::new(point, &self.occlusion);
        self.all.iter().any(|Occluder { mesh, part, stored_from_layer }| {
            let line: SightLine = line.transformed(stored_from_layer);
            match *part {
                Some(part) => mesh.edges.part_hides(part, &line),
                None => mesh.section.as_ref().is_some_and(|section| mesh.edges.caps_hide(section, &line)),
            }
        })
    }
}

impl Layer {
    /// Sets whether picks leave out the points that the faces of the layer's meshes hide. At first they do not.
    pub fn set_pick_occlusion(&mut self, faces_hide: bool) {
        self.faces_hide_picks = faces_hide;
    }

    /// `None` unless it is an inner object. `volume` is in its space.
    pub(super) fn picked_edges(&self, object: &LayerObject, volume: &Volume) -> Option<PickedEdges<'_>> {
        let (mesh, part, set) = self.inner_object(object)?;
        Some(PickedEdges { mesh, part, set, occlusion: OcclusionView::new(volume) })
    }

    /// The mesh, the part and the edges of an inner object.
    fn inner_object(&self, object: &LayerObject) -> Option<(&MeshObject, usize, &EdgeSet)> {
        let link = object.mesh_link?;
        let LineStorage::Edges(set) = &self.objects.geometries[object.geometry].source else { return None };
        Some((self.meshes.all.get(&link.mesh)?, link.part as usize, set))
    }

    /// The mesh that a record of the output is of, and its source there.
    #[cfg(feature = "trials")]
    pub(crate) fn mesh_source(&self, record: &crate::Record) -> Option<(super::LineId, u32)> {
        let (mesh, part, set) = self.inner_object(self.objects.all.get(record.instance())?)?;
        let index: u32 = record.source % (1 << EDGE_INDEX_BITS);
        ((index as usize) < set.edges.len()).then(|| (mesh.id, mesh.source_point(part, set, index, 0.0).source))
    }

    /// For a camera with this mask. `volume` is that of `view`, in the layer's space.
    pub(super) fn occluders(&self, view: &View, volume: &Volume, mask: u32) -> Occluders<'_> {
        let mut all: Vec<Occluder<'_>> = Vec::new();
        for mesh in self.meshes.all.values().filter(|_| self.faces_hide_picks) {
            let object: &LayerObject = &self.objects.all[mesh.id.number];
            if !object.is_visible || object.mask & mask == 0 {
                continue;
            }
            for part in (0..mesh.parts.len()).filter(|&part| mesh.edges.is_shown(part)) {
                let transform: DAffine3 = object.world_from_object * mesh.edges.part_transform(part);
                if mesh.edges.may_have_faces_in(part, &view.volume_about(&(view.model() * transform), DVec3::ZERO)) {
                    all.push(Occluder { mesh, part: Some(part), stored_from_layer: transform.inverse() });
                }
            }
            if mesh.section.is_some() {
                let transform: DAffine3 = object.world_from_object * mesh.edges.outline_transform();
                all.push(Occluder { mesh, part: None, stored_from_layer: transform.inverse() });
            }
        }
        all.retain(|occluder| occluder.stored_from_layer.is_finite());
        Occluders { all, occlusion: OcclusionView::new(volume) }
    }
}
