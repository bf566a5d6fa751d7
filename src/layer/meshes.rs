//! The meshes of a layer, and the calls that edit them.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DAffine3, DVec4};

use super::{Layer, LineId, MeshStyle, mesh_object::MeshObject, objects::Objects};
use crate::{
    Error, ErrorKind,
    draw::Style,
    mesh::{Mesh, MeshEdges},
    view::View,
};

const NOT_A_MESH: Error = Error::Incompatible {
    kind: ErrorKind::UnsupportedOperation,
    problem: "the object is not a mesh",
    fix: "use an id from add_mesh, or from add_copy of such an object",
};

#[derive(Debug, Default)]
pub(super) struct Meshes {
    /// By the number of the app's object.
    pub all: BTreeMap<u32, MeshObject>,
    /// The section planes that the outlines are for, in the layer's space.
    planes: Vec<DVec4>,
    /// The meshes whose outlines are not for those planes and their current poses.
    uncut: BTreeSet<u32>,
    pub version: MeshesVersion,
}

/// Counts of changes, for what is made from the meshes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct MeshesVersion {
    /// A mesh was added or removed.
    pub members: u64,
    /// That, or one was moved, hidden or cut.
    pub poses: u64,
}

impl Meshes {
    fn get_mut(&mut self, objects: &Objects, id: LineId) -> Result<&mut MeshObject, Error> {
        objects.get(id)?;
        self.all.get_mut(&id.number).ok_or(NOT_A_MESH)
    }

    pub fn contains(&self, id: LineId) -> bool {
        self.all.get(&id.number).is_some_and(|mesh| mesh.id == id)
    }

    fn note_move(&mut self, number: u32) {
        self.version.poses += 1;
        if !self.planes.is_empty() {
            self.uncut.insert(number);
        }
    }

    fn insert(&mut self, mesh: MeshObject) -> LineId {
        let id: LineId = mesh.id;
        self.all.insert(id.number, mesh);
        self.version.members += 1;
        self.note_move(id.number);
        id
    }

    /// `original` is one of the meshes.
    pub fn add_copy(&mut self, objects: &mut Objects, original: LineId, style: Style) -> Result<LineId, Error> {
        let original: &MeshObject = self.all.get(&original.number).ok_or(NOT_A_MESH)?;
        let copy = MeshObject::new(objects, original.edges.clone(), original.style.with_main(style), Some(original))?;
        Ok(self.insert(copy))
    }

    pub fn remove(&mut self, objects: &mut Objects, number: u32) {
        if let Some(mesh) = self.all.remove(&number) {
            mesh.remove(objects);
            self.uncut.remove(&number);
            self.version.members += 1;
            self.version.poses += 1;
        }
    }

    /// Follows a change to the transform, the mask or the visibility of an object, if that is a mesh.
    pub fn follow(&mut self, objects: &mut Objects, id: LineId) -> Result<(), Error> {
        let Some(mesh) = self.all.get(&id.number) else { return Ok(()) };
        for part in 0..mesh.parts.len() {
            mesh.place_part(objects, part)?;
        }
        self.note_move(id.number);
        Ok(())
    }

    /// Brings the outlines up to date for the section planes of `view`.
    pub fn cut(&mut self, objects: &mut Objects, view: &View) -> Result<(), Error> {
        if !view.object_sections().eq(self.planes.iter().copied()) {
            self.planes = view.object_sections().collect();
            self.uncut.extend(self.all.keys());
        }
        while let Some(&number) = self.uncut.first() {
            self.version.poses += 1;
            if let Some(mesh) = self.all.get_mut(&number) {
                mesh.cut(objects, view)?;
            }
            self.uncut.remove(&number);
        }
        Ok(())
    }
}

impl Layer {
    /// Adds an object that draws the edges of a mesh: those that its [`Edges`](crate::Edges) chose, with the silhouettes and
    /// section outlines of each view. Its parts start in the poses that they have.
    ///
    /// If the target has a depth test, draw the mesh's [faces](Mesh::triangles) first, and they hide the edges. Those need no
    /// depth bias. With no depth test, the layer's meshes hide each other's edges exactly, as in a [`HiddenJob`](crate::HiddenJob).
    ///
    /// ```
    /// # use segclip::{Edges, Gpu, Layer, LineKind, MeshBuilder, MeshStyle, Offscreen, RenderTarget, Style};
    /// # let gpu = Gpu::new()?;
    /// # let mut layer = Layer::new(gpu.clipper(), RenderTarget::new(Offscreen::FORMAT))?;
    /// # let mut builder = MeshBuilder::new();
    /// # builder.add_face(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
    /// let mesh = builder.build(Edges::NONE.with_silhouettes().with_creases(0.5).with_boundaries())?;
    /// let black = Style::new(1.5, [0.0, 0.0, 0.0, 1.0]);
    /// let gear = layer.add_mesh(&mesh, MeshStyle::new(black).with_hidden(black.with_pixel_dashes(4.0, 4.0)))?;
    /// layer.set_part_style(gear, 0, Some(Style::new(3.0, [1.0, 0.5, 0.0, 1.0]).into()))?;
    /// # Ok::<(), segclip::Error>(())
    /// ```
    pub fn add_mesh(&mut self, mesh: impl Into<MeshEdges>, style: impl Into<MeshStyle>) -> Result<LineId, Error> {
        let mesh = MeshObject::new(&mut self.objects, mesh.into(), style.into(), None)?;
        Ok(self.meshes.insert(mesh))
    }

    /// An object's mesh, with its parts in their current poses, or `None` if it has lines instead.
    pub fn mesh(&self, id: LineId) -> Result<Option<&Mesh>, Error> {
        self.objects.get(id)?;
        Ok(self.meshes.all.get(&id.number).map(|mesh| &mesh.edges.mesh))
    }

    /// Gives a mesh other styles. Parts with styles of their own keep those.
    pub fn set_mesh_style(&mut self, id: LineId, style: impl Into<MeshStyle>) -> Result<(), Error> {
        let style: MeshStyle = style.into();
        let mesh: &mut MeshObject = self.meshes.get_mut(&self.objects, id)?;
        let parts: Vec<usize> = (0..mesh.parts.len()).filter(|&part| mesh.parts[part].style.is_none()).collect();
        mesh.check_style(&self.objects, parts.iter().copied(), &style)?;
        self.objects.set_style(id, style.main)?;
        mesh.style = style;
        parts.into_iter().try_for_each(|part| mesh.restyle_part(&mut self.objects, part))
    }

    /// Gives one part of a mesh styles of its own, as for a highlight, or with `None` the mesh's again. No edge is sent again.
    pub fn set_part_style(&mut self, id: LineId, part: usize, style: Option<MeshStyle>) -> Result<(), Error> {
        let mesh: &mut MeshObject = self.meshes.get_mut(&self.objects, id)?;
        mesh.edges.mesh.shared.parts.require(part)?;
        mesh.check_style(&self.objects, std::iter::once(part), style.as_ref().unwrap_or(&mesh.style))?;
        mesh.parts[part].style = style;
        mesh.restyle_part(&mut self.objects, part)
    }

    /// Moves one part of a mesh, as [`Mesh::set_transform`] does. The object's own transform applies after that.
    pub fn set_part_transform(&mut self, id: LineId, part: usize, transform: DAffine3) -> Result<(), Error> {
        self.edit_part(id, part, |mesh| mesh.set_transform(part, transform))
    }

    /// Shows or hides one part of a mesh.
    pub fn set_part_visible(&mut self, id: LineId, part: usize, visible: bool) -> Result<(), Error> {
        self.edit_part(id, part, |mesh| mesh.set_visible(part, visible))
    }

    fn edit_part(
        &mut self,
        id: LineId,
        part: usize,
        edit: impl FnOnce(&mut Mesh) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mesh: &mut MeshObject = self.meshes.get_mut(&self.objects, id)?;
        edit(&mut mesh.edges.mesh)?;
        for &affected in mesh.edges.dependents(part).iter().chain([&part]) {
            mesh.place_part(&mut self.objects, affected)?;
        }
        self.meshes.note_move(id.number);
        Ok(())
    }
}
