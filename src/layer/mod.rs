//! Styled objects in one frame, on top of a scene's tables and the renderer.
//!
//! An edit only writes host memory (`objects`). A `frame` sends what changed, copies in the app's own buffers (`gather`), clips
//! with a scene's job, and has the renderer build a camera's strokes. `upkeep` sorts lines, gives them levels of detail, and
//! gives back memory. A `pick` searches the host's copy of the lines.
//!
//! One of the `meshes` is drawn by objects of its own (`mesh_object`). For a camera with no depth test, `exact_hiding` takes over.

mod attribute_ranges;
mod buffer_lines;
pub(crate) mod exact_hiding;
mod frame;
pub(crate) mod gather;
mod geometry;
mod hit_test;
mod host_lines;
mod keys;
mod mesh_object;
mod mesh_style;
mod meshes;
mod move_vertices;
mod objects;
mod pick;
mod pick_meshes;
mod queries;
mod styles;
mod upkeep;

use glam::DAffine3;

use self::{
    buffer_lines::BufferLines,
    frame::{FrameResources, OnceLines, SpareResources},
    geometry::LineStorage,
    meshes::Meshes,
    objects::{LayerObject, NewLines, Objects},
    upkeep::Change,
};
pub use self::{mesh_style::MeshStyle, objects::LineId, pick::Pick};
use crate::{
    Error,
    draw::{Ink, LayerCamera, RenderTarget, Style},
    geometry::Topology,
    gpu::Clipper,
    kernel::{IndexBuffer, VertexBuffer},
    scene::require_transform,
};

/// Any number of objects, each some lines with a style and a transform, clipped and drawn together.
///
/// A frame takes the same few passes and draws however many there are, and the host's work follows what changed.
/// An edit that fails changes nothing.
///
/// ```
/// # use segclip::{Gpu, Layer, Lens, Lines, Offscreen, Style, Topology, View, Viewport, glam::DAffine3};
/// # let (gpu, size) = (Gpu::new()?, Viewport::new(64, 64));
/// # let picture = Offscreen::new(gpu.clipper(), size)?.with_depth()?;
/// # let view = View::look_at([0.0, 0.0, 4.0], [0.0; 3], [0.0, 1.0, 0.0], Lens::perspective(1.0, 0.1..9.0), size)?;
/// # let mut encoder = gpu.device().create_command_encoder(&Default::default());
/// let mut layer = Layer::new(gpu.clipper(), picture.target())?;
/// let points = [[-1.0f32, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]];
/// let roof = layer.add(Lines::new(Topology::Strip, &points)?, Style::new(3.0, [1.0, 0.0, 0.0, 1.0]))?;
///
/// layer.set_transform(roof, DAffine3::from_rotation_y(0.3))?;
/// layer.prepare(&mut encoder, &view)?;
/// layer.draw(&mut picture.begin_pass(&mut encoder, segclip::wgpu::Color::BLACK))?;
/// # Ok::<(), segclip::Error>(())
/// ```
#[derive(Debug)]
pub struct Layer {
    objects: Objects,
    resources: FrameResources,
    spare: Option<SpareResources>,
    camera: Option<LayerCamera>,
    once: OnceLines,
    meshes: Meshes,
    faces_hide_picks: bool,
}

impl Layer {
    /// An empty layer, for passes with these attachments.
    pub fn new(clipper: &Clipper, target: RenderTarget) -> Result<Self, Error> {
        Ok(Self { camera: Some(LayerCamera::new(clipper, target)?), ..Self::without_camera(clipper)? })
    }

    /// An empty layer that only [`LayerCamera`]s draw, for an engine that learns its targets later.
    pub fn without_camera(clipper: &Clipper) -> Result<Self, Error> {
        let objects = Objects::new(clipper);
        Ok(Self {
            resources: FrameResources::new(clipper, &objects.tables)?,
            spare: Some(SpareResources::new(clipper)?),
            objects,
            camera: None,
            once: OnceLines::default(),
            meshes: Meshes::default(),
            faces_hide_picks: false,
        })
    }

    /// Adds an object, and copies its [`Lines`](crate::Lines), or an [`Ink`] that has colours and widths too.
    ///
    /// Where depth does not decide, later objects are drawn over earlier ones. Many segments in no order are
    /// sorted in space first, as a [`Scene`](crate::Scene)'s are.
    pub fn add<'a>(&mut self, lines: impl Into<Ink<'a>>, style: Style) -> Result<LineId, Error> {
        self.objects.add(NewLines::Host(lines.into()), style, Change::First)
    }

    /// Adds an object whose vertices stay in a buffer of your own, with any colours and widths that it has.
    ///
    /// Each prepare reads what the buffer holds at that point of the encoder, so a compute pass before it can move the
    /// lines. A NaN or infinite vertex breaks a strip. Nothing is read back, so the object cannot be picked.
    pub fn add_buffer(
        &mut self,
        topology: Topology,
        vertices: VertexBuffer<'_>,
        style: Style,
    ) -> Result<LineId, Error> {
        let lines = BufferLines::new(&self.objects.clipper, topology, vertices, None, None)?;
        self.objects.add(NewLines::Buffer(lines), style, Change::First)
    }

    /// The same, between the vertices that `indices` name. An index with its type's maximum value, or any other that is out
    /// of range, drops the segments that touch it.
    pub fn add_indexed_buffer(
        &mut self,
        topology: Topology,
        vertices: VertexBuffer<'_>,
        indices: IndexBuffer<'_>,
        style: Style,
    ) -> Result<LineId, Error> {
        let lines = BufferLines::new(&self.objects.clipper, topology, vertices, Some(indices), None)?;
        self.objects.add(NewLines::Buffer(lines), style, Change::First)
    }

    /// Adds an object that shares the lines of `original`, and any later change to them. It starts at the origin,
    /// and outlives the original.
    ///
    /// The copy of a mesh starts with the same poses of its parts, and the same styles for kinds of line and hidden edges.
    pub fn add_copy(&mut self, original: LineId, style: Style) -> Result<LineId, Error> {
        if self.meshes.contains(original) {
            return self.meshes.add_copy(&mut self.objects, original, style);
        }
        self.objects.add_copy(original, style)
    }

    /// Removes an object. Its id is refused from then on.
    pub fn remove(&mut self, id: LineId) -> Result<(), Error> {
        if self.meshes.contains(id) {
            self.meshes.remove(&mut self.objects, id.number);
            return Ok(());
        }
        self.objects.remove(id)
    }

    /// Removes all objects, and the lines of [`once`](Self::once).
    pub fn clear(&mut self) {
        while let Some(&number) = self.meshes.all.keys().next_back() {
            self.meshes.remove(&mut self.objects, number);
        }
        let numbers: Vec<u32> = self.objects.styles.order.numbers().collect();
        for number in numbers.into_iter().rev() {
            self.objects.remove(self.objects.id_of(number)).ok();
        }
        self.once.forget();
    }

    /// Moves an object. The transform may mirror, flatten or scale unevenly. An object that is so large or so far away that
    /// the view overflows f32 in its space, at about 1e24, is left out of that frame.
    pub fn set_transform(&mut self, id: LineId, world_from_object: DAffine3) -> Result<(), Error> {
        require_transform(&world_from_object)?;
        self.objects.set_transform(id, &world_from_object)?;
        self.meshes.follow(&mut self.objects, id)
    }

    fn edit_placement(&mut self, id: LineId, change: impl FnOnce(&mut LayerObject)) -> Result<(), Error> {
        self.objects.edit_placement(id, change)?;
        self.meshes.follow(&mut self.objects, id)
    }

    /// Gives an object another style. A mesh keeps any styles for kinds of line, hidden edges and parts.
    pub fn set_style(&mut self, id: LineId, style: Style) -> Result<(), Error> {
        if let Some(mesh) = self.meshes.all.get(&id.number) {
            return self.set_mesh_style(id, mesh.style.with_main(style));
        }
        self.objects.set_style(id, style)
    }

    /// Shows or hides an object.
    pub fn set_visible(&mut self, id: LineId, visible: bool) -> Result<(), Error> {
        self.edit_placement(id, |object| object.is_visible = visible)
    }

    /// Shows an object only to the cameras whose [mask](LayerCamera::set_mask) shares a bit with this one.
    /// Both start with every bit set.
    pub fn set_mask(&mut self, id: LineId, mask: u32) -> Result<(), Error> {
        self.edit_placement(id, |object| object.mask = mask)
    }

    /// Replaces the lines of an object, and of all that share them. They may be of any kind and number.
    pub fn set_lines<'a>(&mut self, id: LineId, lines: impl Into<Ink<'a>>) -> Result<(), Error> {
        self.objects.set_lines(id, NewLines::Host(lines.into()))
    }

    /// Replaces them with a buffer of your own, as [`add_buffer`](Self::add_buffer) takes it. Call it when the count changes,
    /// or to take turns among buffers. A change of the contents needs no call.
    pub fn set_buffer(&mut self, id: LineId, topology: Topology, vertices: VertexBuffer<'_>) -> Result<(), Error> {
        self.replace_buffer(id, topology, vertices, None)
    }

    /// The same with indices.
    pub fn set_indexed_buffer(
        &mut self,
        id: LineId,
        topology: Topology,
        vertices: VertexBuffer<'_>,
        indices: IndexBuffer<'_>,
    ) -> Result<(), Error> {
        self.replace_buffer(id, topology, vertices, Some(indices))
    }

    fn replace_buffer(
        &mut self,
        id: LineId,
        topology: Topology,
        vertices: VertexBuffer<'_>,
        indices: Option<IndexBuffer<'_>>,
    ) -> Result<(), Error> {
        let previous: Option<&BufferLines> = match &self.objects.geometries[self.objects.get(id)?.geometry].source {
            LineStorage::Buffer(lines) => Some(lines),
            LineStorage::Host(_) | LineStorage::Edges(_) => None,
        };
        let lines = BufferLines::new(&self.objects.clipper, topology, vertices, indices, previous)?;
        self.objects.set_lines(id, NewLines::Buffer(lines))
    }

    /// Appends vertices to the lines of an object, and of all that share them. A strip runs on from its last one.
    ///
    /// They must have the same topology, and indices, colours and widths if those do. Indices count from the first
    /// new vertex. The cost follows what is added.
    pub fn extend_lines<'a>(&mut self, id: LineId, lines: impl Into<Ink<'a>>) -> Result<(), Error> {
        self.objects.extend_lines(id, lines.into())
    }

    /// Drops all but the last `count` vertices of an object's lines, or indices if it has any, as for the tail of a trail.
    ///
    /// The cost follows what is dropped. Dashes in object units stay where they are, and sources count from the new front.
    pub fn keep_last(&mut self, id: LineId, count: usize) -> Result<(), Error> {
        self.objects.keep_last(id, count)
    }

    /// Sets whether [`output`](Self::output) must hold every visible segment, which it does at first.
    ///
    /// Turn that off if you only draw and pick. A frame then does not even read the vertices that would not
    /// show. What is drawn is within a quarter of a pixel of the lines either way.
    pub fn set_exact_output(&mut self, is_exact: bool) {
        self.objects.set_inexact(!is_exact);
    }
}
