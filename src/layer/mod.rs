//! Styled objects in one frame: a scene, a table of looks, and the renderer's shaders.
//!
//! An object is an instance of a scene, and has the same number in the table of `looks`. Edits only write host
//! memory. A `frame` sends what changed and runs the scene's job. The `dresser` then puts the records in the order
//! in which their objects were added, and joins each with its look, so that one draw of a `camera` serves all.

mod camera;
pub(crate) mod dresser;
mod frame;
mod keys;
mod looks;
mod needs;
mod pick;
mod shape;

use std::ops::Range;

use glam::DAffine3;

pub use self::{camera::LayerCamera, pick::Pick};
use self::{
    dresser::Dresser,
    looks::{Holding, Looks},
    shape::{Extent, Shape},
};
use crate::{
    Error, ErrorKind,
    draw::{Ink, RenderTarget, Style, style::require_width},
    gpu::{Clipper, table::serial},
    kernel::{JobOptions, tile_bounds::Coherence},
    scene::{Layout, Scene, SceneJob},
    slots::Slots,
};

/// Up to this many segments are too few for sorting to repay.
const FEW_SEGMENTS: u32 = 1 << 14;

/// An object of a [`Layer`]. No other object, of any layer, ever has the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LineId {
    number: u32,
    serial: u64,
}

impl LineId {
    /// The [instance](crate::Record::instance) of its records. It is small, and passes to another object after removal.
    pub fn instance(self) -> u32 {
        self.number
    }
}

#[derive(Debug)]
struct Object {
    serial: u64,
    shape: u32,
    /// Among the shape's users.
    place: u32,
    style: Style,
    holding: Holding,
    mask: u32,
    is_visible: bool,
    is_fleeting: bool,
}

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
    scene: Scene,
    job: SceneJob,
    shapes: Slots<Shape>,
    /// They come and go with the scene's instances, and so have the same numbers.
    objects: Slots<Object>,
    looks: Looks,
    dresser: Dresser,
    camera: Option<LayerCamera>,
    /// The objects of `once`, the frame that they are for, and whether a camera has been prepared in it.
    fleeting: Vec<LineId>,
    frame: u64,
    is_shown: bool,
}

impl Layer {
    /// An empty layer, for passes with these attachments.
    pub fn new(clipper: &Clipper, target: RenderTarget) -> Result<Self, Error> {
        Ok(Self { camera: Some(LayerCamera::new(clipper, target)?), ..Self::without_camera(clipper)? })
    }

    /// An empty layer that only [`LayerCamera`]s draw, for an engine that learns its targets later.
    pub fn without_camera(clipper: &Clipper) -> Result<Self, Error> {
        let scene = Scene::empty(clipper);
        Ok(Self {
            job: SceneJob::new(&scene, JobOptions::default().with_details())?,
            scene,
            shapes: Slots::default(),
            objects: Slots::default(),
            looks: Looks::new(clipper),
            dresser: Dresser::new(clipper)?,
            camera: None,
            fleeting: Vec::new(),
            frame: serial(),
            is_shown: false,
        })
    }

    /// Adds an object, and copies its [`Lines`](crate::Lines), or an [`Ink`] that has colours and widths too.
    ///
    /// Where depth does not decide, later objects are drawn over earlier ones. Many segments in no order are
    /// sorted in space first, as a [`Scene`]'s are.
    pub fn add<'a>(&mut self, lines: impl Into<Ink<'a>>, style: Style) -> Result<LineId, Error> {
        let ink: Ink<'a> = lines.into();
        let is_scattered: bool = ink.lines.segment_count() > FEW_SEGMENTS
            && matches!(Coherence::of(ink.lines, 256), Coherence::Scattered(_));
        self.add_laid_out(ink, style, if is_scattered { Layout::Sorted } else { Layout::Runs { first_changed: 0 } })
    }

    fn add_laid_out(&mut self, ink: Ink<'_>, style: Style, layout: Layout) -> Result<LineId, Error> {
        let shape: u32 = self.shapes.add(Shape::new(self.scene.add_blank()));
        let id: LineId = self.add_user(shape, style).inspect_err(|_| self.drop_if_unused(shape))?;
        if let Err(error) = self.replace(shape, ink, layout) {
            self.remove(id)?;
            return Err(error);
        }
        Ok(id)
    }

    /// Adds an object that shares the lines of `original`, and any later change to them. It starts at the origin,
    /// and outlives the original.
    pub fn add_copy(&mut self, original: LineId, style: Style) -> Result<LineId, Error> {
        let shape: u32 = self.object(original)?.shape;
        self.add_user(shape, style)
    }

    fn add_user(&mut self, shape: u32, style: Style) -> Result<LineId, Error> {
        let id = LineId { number: self.objects.next_number(), serial: serial() };
        self.looks.admit(id.number)?;
        let Shape { object, users, .. } = &mut self.shapes[shape];
        self.scene.add_instance(*object, DAffine3::IDENTITY)?;
        self.objects.add(Object {
            serial: id.serial,
            shape,
            place: users.len() as u32,
            style,
            holding: Holding::default(),
            mask: u32::MAX,
            is_visible: true,
            is_fleeting: false,
        });
        users.push(id.number);
        if let Err(error) = self.set_style(id, style) {
            self.dismiss(id)?;
            return Err(error);
        }
        Ok(id)
    }

    /// Removes an object. Its id is refused from then on.
    pub fn remove(&mut self, id: LineId) -> Result<(), Error> {
        self.dismiss(id).map(|shape| self.drop_if_unused(shape))
    }

    /// Returns the object's shape.
    fn dismiss(&mut self, id: LineId) -> Result<u32, Error> {
        let Object { shape, place, .. } = *self.object(id)?;
        self.scene.remove_instance(id.number)?;
        self.objects.remove(id.number).into_iter().for_each(|object| self.looks.remove(id.number, object.holding));
        let users: &mut Vec<u32> = &mut self.shapes[shape].users;
        users.swap_remove(place as usize);
        users.get(place as usize).into_iter().for_each(|&moved| self.objects[moved].place = place);
        Ok(shape)
    }

    fn drop_if_unused(&mut self, shape: u32) {
        if self.shapes[shape].users.is_empty() {
            self.scene.remove_object(self.shapes[shape].object).ok();
            self.shapes.remove(shape);
        }
    }

    fn object(&mut self, id: LineId) -> Result<&mut Object, Error> {
        self.objects.get_mut(id.number).filter(|object| object.serial == id.serial).ok_or(Error::Incompatible {
            kind: ErrorKind::UnknownId,
            problem: "the object is not in this layer",
            fix: "use an id that this layer gave, and not after removing it",
        })
    }

    /// Moves an object. The transform may mirror, flatten or scale unevenly.
    pub fn set_transform(&mut self, id: LineId, world_from_object: DAffine3) -> Result<(), Error> {
        self.object(id)?;
        self.scene.set_transform(id.number, world_from_object)
    }

    /// Gives an object another style.
    pub fn set_style(&mut self, id: LineId, style: Style) -> Result<(), Error> {
        let shape: u32 = self.object(id)?.shape;
        let (object, shape): (&mut Object, &Shape) = (&mut self.objects[id.number], &self.shapes[shape]);
        style.check()?;
        require_width(shape.widest, style.unit)?;
        let room: Option<Range<u32>> = self.looks.claim(&object.holding, &shape.ink(), &style)?;
        let first_changed: u32 = if style.object_period() == object.style.object_period() { u32::MAX } else { 0 };
        object.style = style;
        self.looks.write(id.number, &mut object.holding, shape, &style, room, first_changed);
        Ok(())
    }

    /// Shows or hides an object.
    pub fn set_visible(&mut self, id: LineId, visible: bool) -> Result<(), Error> {
        self.object(id)?.is_visible = visible;
        self.show(id.number)
    }

    /// Shows an object only to the cameras whose [mask](LayerCamera::set_mask) shares a bit with this one.
    /// Both start with every bit set.
    pub fn set_mask(&mut self, id: LineId, mask: u32) -> Result<(), Error> {
        self.object(id)?.mask = mask;
        self.show(id.number)
    }

    fn show(&mut self, number: u32) -> Result<(), Error> {
        let Object { mask, is_visible, .. } = self.objects[number];
        self.scene.edit(number, |instance| instance.mask = if is_visible { mask } else { 0 })
    }

    /// Replaces the lines of an object, and of all that share them. They may be of any kind and number.
    pub fn set_lines<'a>(&mut self, id: LineId, lines: impl Into<Ink<'a>>) -> Result<(), Error> {
        let shape: u32 = self.object(id)?.shape;
        self.replace(shape, lines.into(), Layout::Runs { first_changed: 0 })
    }

    fn replace(&mut self, shape: u32, ink: Ink<'_>, layout: Layout) -> Result<(), Error> {
        self.check(shape, &ink)?;
        let rooms: Vec<Room> =
            Self::place(&mut self.scene, &mut self.looks, &self.objects, &self.shapes[shape], ink, layout)?;
        self.shapes[shape].replace(ink);
        self.repaint(shape, rooms, 0);
        Ok(())
    }

    /// Appends vertices to the lines of an object, and of all that share them. A strip runs on from its last one.
    ///
    /// They must have the same topology, and indices, colours and widths if those do. Indices count from the first
    /// new vertex. For f32 positions the cost follows what is added.
    pub fn extend_lines<'a>(&mut self, id: LineId, lines: impl Into<Ink<'a>>) -> Result<(), Error> {
        let (number, ink): (u32, Ink<'a>) = (self.object(id)?.shape, lines.into());
        self.check(number, &ink)?;
        let shape: &mut Shape = &mut self.shapes[number];
        let (before, first_changed): (Extent, u32) = (shape.extent(), shape.ink().lines.segment_count());
        shape.extend(ink)?;
        let placed: Result<Vec<Room>, Error> = Self::place(
            &mut self.scene,
            &mut self.looks,
            &self.objects,
            shape,
            shape.ink(),
            Layout::Runs { first_changed },
        );
        let rooms: Vec<Room> = placed.inspect_err(|_| shape.truncate(before))?;
        self.repaint(number, rooms, first_changed);
        Ok(())
    }

    fn check(&self, shape: u32, ink: &Ink<'_>) -> Result<(), Error> {
        // Pixels, which come first, are the stricter unit.
        let units = self.shapes[shape].users.iter().map(|&user| self.objects[user].style.unit);
        ink.check(units.min().unwrap_or_default())
    }

    /// All that can fail in giving a shape other lines: room for its users' ink, and the change to the scene.
    fn place(
        scene: &mut Scene,
        looks: &mut Looks,
        objects: &Slots<Object>,
        shape: &Shape,
        ink: Ink<'_>,
        layout: Layout,
    ) -> Result<Vec<Room>, Error> {
        let mut rooms: Vec<Room> = Vec::new();
        let claimed: Result<(), Error> = shape.users.iter().try_for_each(|&user| {
            let Object { holding, style, .. } = &objects[user];
            rooms.extend(looks.claim(holding, &ink, style)?.map(|nibs| Room { user, nibs }));
            Ok(())
        });
        if let Err(error) = claimed.and_then(|()| scene.reshape(shape.object, &shape.users, ink.lines, layout)) {
            rooms.into_iter().for_each(|room| looks.give_back(room.nibs));
            return Err(error);
        }
        Ok(rooms)
    }

    fn repaint(&mut self, shape: u32, rooms: Vec<Room>, first_changed: u32) {
        let (shape, mut rooms) = (&self.shapes[shape], rooms.into_iter().peekable());
        for &user in &shape.users {
            let Object { holding, style, .. } = &mut self.objects[user];
            let room: Option<Range<u32>> = rooms.next_if(|room| room.user == user).map(|room| room.nibs);
            self.looks.write(user, holding, shape, style, room, first_changed);
        }
    }
}

/// Ink that has been claimed for an object.
struct Room {
    user: u32,
    nibs: Range<u32>,
}
