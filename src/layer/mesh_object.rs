//! One mesh in a layer, and the inner objects that draw it.
//!
//! The app's id is that of an object with no lines, which has the mesh's transform, mask and visibility. Each [`EdgeSet`] of each
//! part is an inner object, and a second one if its hidden edges are drawn. So a frame treats them as it does any lines.

use std::sync::Arc;

use glam::DAffine3;

use super::{
    LineId, MeshStyle,
    objects::{LayerObject, NewLines, Objects},
    upkeep::Change,
};
use crate::{
    Error,
    draw::Style,
    mesh::{
        LineKind, MeshEdges,
        edge_sets::{EdgeSet, PartOutlines, SourcePoint},
        edges::candidate::PartCondition,
        section::SectionGeometry,
    },
    view::View,
};

/// A part with a style of its own is this many pixels nearer, so that it wins the edges that it shares.
const OWN_STYLE_BIAS: f32 = 0.5;

/// What an inner object belongs to.
#[derive(Clone, Copy, Debug)]
pub(super) struct MeshLink {
    /// The number of the app's object.
    pub mesh: u32,
    pub part: u32,
}

/// The inner objects of one set.
#[derive(Debug)]
pub(super) struct SetObjects {
    pub set: Arc<EdgeSet>,
    pub visible: LineId,
    pub hidden: Option<LineId>,
}

impl SetObjects {
    fn ids(&self) -> impl Iterator<Item = LineId> {
        [self.visible].into_iter().chain(self.hidden)
    }
}

#[derive(Debug, Default)]
pub(super) struct PartObjects {
    /// It replaces the mesh's.
    pub style: Option<MeshStyle>,
    pub edges: Vec<SetObjects>,
    /// Where the planes of the last view cut the part.
    pub outlines: Vec<SetObjects>,
}

#[derive(Debug)]
pub(super) struct MeshObject {
    pub id: LineId,
    pub edges: MeshEdges,
    pub style: MeshStyle,
    pub parts: Vec<PartObjects>,
    /// For the planes of the last view, if they cut it.
    pub section: Option<Arc<SectionGeometry>>,
}

/// A number of objects, and of their segments.
#[derive(Clone, Copy, Default)]
pub(super) struct Room {
    pub objects: u64,
    pub segments: u64,
}

impl Room {
    fn add(&mut self, set: &EdgeSet, objects: u64) {
        self.objects += objects;
        self.segments += objects * set.edges.len() as u64;
    }

    /// Adds what a new set takes in this style.
    fn add_new(&mut self, set: &EdgeSet, style: &MeshStyle) {
        self.add(set, 1 + u64::from(hidden_style(set, style).is_some()));
    }
}

fn hidden_style(set: &EdgeSet, style: &MeshStyle) -> Option<Style> {
    style.hidden.filter(|_| !set.is_internal).map(|hidden| Style { is_only_occluded: true, ..hidden })
}

impl Objects {
    /// Adds an inner object for a set. It shares the edges of `original`, if there is one.
    fn add_inner(
        &mut self,
        link: MeshLink,
        set: &Arc<EdgeSet>,
        original: Option<LineId>,
        style: Style,
    ) -> Result<LineId, Error> {
        let id: LineId = match original {
            Some(original) => self.add_copy(original, style)?,
            None => self.add(NewLines::Edges(Arc::clone(set)), style, Change::Once)?,
        };
        self.all[id.number].mesh_link = Some(link);
        self.inner_count += 1;
        Ok(id)
    }

    fn remove_inner(&mut self, id: LineId) {
        if self.remove(id).is_ok() {
            self.inner_count -= 1;
        }
    }
}

impl MeshObject {
    /// Adds the objects of a mesh. They share their edges with those of `original`, which has the same mesh.
    pub fn new(
        objects: &mut Objects,
        edges: MeshEdges,
        style: MeshStyle,
        original: Option<&Self>,
    ) -> Result<Self, Error> {
        style.check()?;
        let part_count: usize = edges.mesh.part_names().len();
        let mut room = Room { objects: 1, segments: 0 };
        for set in (0..part_count).flat_map(|part| edges.sets(part)) {
            room.add_new(set, &style);
        }
        objects.require_room(room)?;

        let id: LineId = match original {
            Some(original) => objects.add_copy(original.id, style.main)?,
            None => objects.add(NewLines::Edges(EdgeSet::new(LineKind::Line).into()), style.main, Change::Once)?,
        };
        let mut mesh = Self { id, edges, style, parts: Vec::with_capacity(part_count), section: None };
        for part in 0..part_count {
            let twin: Option<&PartObjects> =
                original.map_or(mesh.parts.get(mesh.edges.original_of(part)), |original| original.parts.get(part));
            let mut edges: Vec<SetObjects> = Vec::with_capacity(mesh.edges.sets(part).len());
            for (index, set) in mesh.edges.sets(part).iter().enumerate() {
                edges.push(mesh.add_set(objects, part, set, twin.map(|twin| twin.edges[index].visible))?);
            }
            mesh.parts.push(PartObjects { edges, ..PartObjects::default() });
            mesh.restyle_part(objects, part)?;
        }
        Ok(mesh)
    }

    /// The point that is this fraction of the way along an edge of one of a part's sets.
    pub fn source_point(&self, part: usize, set: &EdgeSet, index: u32, fraction: f64) -> SourcePoint {
        let candidate: u32 = set.edges[index as usize].candidate;
        match self.section.as_ref().filter(|_| set.is_outline) {
            Some(section) => {
                SourcePoint { source: section.geometry.candidates[candidate as usize].source, t: fraction }
            }
            None => self.edges.source_point(part, candidate, fraction),
        }
    }

    fn link(&self, part: usize) -> MeshLink {
        MeshLink { mesh: self.id.number, part: part as u32 }
    }

    /// It has yet to be styled and placed.
    fn add_set(
        &self,
        objects: &mut Objects,
        part: usize,
        set: &Arc<EdgeSet>,
        original: Option<LineId>,
    ) -> Result<SetObjects, Error> {
        let visible: LineId = objects.add_inner(self.link(part), set, original, self.style.of_kind(set.kind))?;
        Ok(SetObjects { set: Arc::clone(set), visible, hidden: None })
    }

    pub fn remove(self, objects: &mut Objects) {
        // Last first, which leaves no gap in the keys.
        for set in self.parts.iter().flat_map(|part| part.edges.iter().chain(&part.outlines)).rev() {
            for id in set.hidden.into_iter().chain([set.visible]) {
                objects.remove_inner(id);
            }
        }
        objects.remove(self.id).ok();
    }

    /// Fails if these parts cannot take this style.
    pub fn check_style(
        &self,
        objects: &Objects,
        parts: impl Iterator<Item = usize>,
        style: &MeshStyle,
    ) -> Result<(), Error> {
        style.check()?;
        let mut room = Room::default();
        for own in parts.flat_map(|part| self.parts[part].edges.iter().chain(&self.parts[part].outlines)) {
            room.add(&own.set, (own.hidden.is_none() && hidden_style(&own.set, style).is_some()).into());
        }
        objects.require_room(room)
    }

    /// Makes a part's objects follow its style, which has been checked, and its pose.
    pub fn restyle_part(&mut self, objects: &mut Objects, part: usize) -> Result<(), Error> {
        let link: MeshLink = self.link(part);
        let PartObjects { style, edges, outlines } = &mut self.parts[part];
        let bias: f32 = if style.is_some() { OWN_STYLE_BIAS } else { 0.0 };
        let biased = |style: Style| style.with_depth_bias(style.depth_bias + bias);
        let style: &MeshStyle = style.as_ref().unwrap_or(&self.style);
        for SetObjects { set, visible, hidden } in edges.iter_mut().chain(outlines) {
            objects.set_style(*visible, biased(style.of_kind(set.kind)))?;
            match (*hidden, hidden_style(set, style).map(biased)) {
                (Some(id), Some(style)) => objects.set_style(id, style)?,
                (None, Some(style)) => *hidden = Some(objects.add_inner(link, set, Some(*visible), style)?),
                (Some(id), None) => {
                    objects.remove_inner(id);
                    *hidden = None;
                }
                (None, None) => {}
            }
        }
        self.place_part(objects, part)
    }

    /// Makes a part's objects follow its pose, and the mesh's transform, mask and visibility.
    pub fn place_part(&self, objects: &mut Objects, part: usize) -> Result<(), Error> {
        let LayerObject { world_from_object, mask, is_visible, .. } = *objects.get(self.id)?;
        let PartObjects { style, edges, outlines } = &self.parts[part];
        for (sets, transform) in [(edges, self.edges.part_transform(part)), (outlines, self.edges.outline_transform())]
        {
            for own in sets {
                let is_wanted: bool = match own.set.condition {
                    PartCondition::Any => true,
                    PartCondition::IfMovesWith(other) => self.edges.moves_with(part, other),
                    // Otherwise a highlight would lack the edges that a neighbour draws.
                    PartCondition::UnlessMovesWith(other) => style.is_some() || !self.edges.moves_with(part, other),
                };
                let transform: DAffine3 = world_from_object * transform;
                for id in own.ids() {
                    objects.edit_placement(id, |object| {
                        object.world_from_object = transform;
                        object.mask = mask;
                        object.is_visible = is_visible && is_wanted && self.edges.is_shown(part);
                    })?;
                }
            }
        }
        Ok(())
    }

    /// Replaces the outlines with those for the section planes of `view`.
    pub fn cut(&mut self, objects: &mut Objects, view: &View) -> Result<(), Error> {
        if self.section.take().is_some() {
            for own in self.parts.iter_mut().rev().flat_map(|part| part.outlines.drain(..).rev()) {
                for id in own.ids() {
                    objects.remove_inner(id);
                }
            }
        }
        // A mesh that is too large or too far away for f32 is left out of the frame.
        let Ok(view) = view.with_model(view.model() * objects.get(self.id)?.world_from_object) else { return Ok(()) };
        let Some(section) = self.edges.section(&view) else { return Ok(()) };
        let outlines: Vec<PartOutlines> = section.outline_sets();
        let mut room = Room::default();
        for PartOutlines { part, sets } in &outlines {
            for set in sets {
                room.add_new(set, self.parts[*part].style.as_ref().unwrap_or(&self.style));
            }
        }
        objects.require_room(room)?;
        self.section = Some(section);
        for PartOutlines { part, sets } in outlines {
            for set in &sets {
                let own: SetObjects = self.add_set(objects, part, set, None)?;
                self.parts[part].outlines.push(own);
            }
            self.restyle_part(objects, part)?;
        }
        Ok(())
    }
}
