//! A layer's objects and their lines, and the edits that keep the device's tables in step with them.
//!
//! Each edit first does all that can fail, and then commits.

use std::{collections::BTreeSet, sync::Arc};

use glam::DAffine3;

use super::{
    attribute_ranges::{AttributeRange, AttributeRanges},
    buffer_lines::BufferLines,
    geometry::{Geometry, LineStorage},
    host_lines::HostLines,
    mesh_object::{MeshLink, Room},
    styles::StyleTables,
    upkeep::{Change, Upkeep, UpkeepState, is_scattered},
};
use crate::{
    Error, ErrorKind,
    draw::{Ink, Style, VertexColors, WidthUnit, builder::max_keys, requirements::Requirement, style::require_width},
    geometry::Record,
    gpu::{Clipper, table::serial},
    mesh::edge_sets::EdgeSet,
    scene::{InstanceTables, Instanced, Placement, StoredObject},
    slots::Slots,
};

const HAS_MESH: Error = Error::Incompatible {
    kind: ErrorKind::UnsupportedOperation,
    problem: "the object is a mesh, whose edges cannot be edited",
    fix: "remove it, and add another object",
};

/// An object of a [`Layer`](crate::Layer). No other object, of any layer, ever has the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LineId {
    pub(super) number: u32,
    pub(super) serial: u64,
}

impl LineId {
    /// The [instance](crate::Record::instance) of its records. It is small, and passes to another object after removal.
    /// The records of a mesh have other numbers, which are private.
    pub fn instance(self) -> u32 {
        self.number
    }
}

/// One instance of some lines, with its style.
#[derive(Debug)]
pub(super) struct LayerObject {
    pub world_from_object: DAffine3,
    pub serial: u64,
    pub geometry: u32,
    pub mask: u32,
    pub is_visible: bool,
    /// Whether it lasts for one frame.
    pub is_once: bool,
    /// Set if it is an inner object of a mesh, whose id the app never gets.
    pub mesh_link: Option<MeshLink>,
    /// Its index among the geometry's users.
    user_index: u32,
    pub style: Style,
    pub requirement: Option<Requirement>,
}

impl LayerObject {
    pub fn placement<'a>(&'a self, geometries: &'a Slots<Geometry>) -> Placement<'a> {
        let mask: u32 = if self.is_visible { self.mask } else { 0 };
        Placement { object: &geometries[self.geometry].stored, world_from_object: &self.world_from_object, mask }
    }
}

/// Lines that are given to an object.
pub(super) enum NewLines<'a> {
    Host(Ink<'a>),
    Buffer(Box<BufferLines>),
    Edges(Arc<EdgeSet>),
}

impl NewLines<'_> {
    fn segment_count(&self) -> u32 {
        match self {
            Self::Host(ink) => ink.lines.segment_count(),
            Self::Buffer(lines) => lines.segment_count,
            Self::Edges(set) => set.edges.len() as u32,
        }
    }

    fn has_attributes(&self) -> bool {
        match self {
            Self::Host(ink) => ink.color_use != VertexColors::None || ink.widths.is_some(),
            Self::Buffer(lines) => lines.traits.has_attributes(),
            Self::Edges(_) => false,
        }
    }

    fn check(&self, unit: WidthUnit) -> Result<(), Error> {
        match self {
            Self::Host(ink) => ink.check(unit),
            Self::Buffer(_) | Self::Edges(_) => Ok(()),
        }
    }
}

#[derive(Debug)]
pub(super) struct Objects {
    pub clipper: Clipper,
    /// An object's number is also that of its instance and of its style.
    pub all: Slots<LayerObject>,
    pub geometries: Slots<Geometry>,
    /// The geometries whose vertices are in the app's buffers.
    pub buffer_geometries: BTreeSet<u32>,
    /// The segments of all objects, including copies, and segments with an end that is not finite.
    pub segment_count: u64,
    /// How many of the objects are inner ones of meshes.
    pub inner_count: usize,
    pub tables: InstanceTables,
    pub styles: StyleTables,
    pub upkeep: Upkeep,
}

impl Instanced for Objects {
    fn tables(&self) -> &InstanceTables {
        &self.tables
    }

    fn placement(&self, number: u32) -> Placement<'_> {
        self.all[number].placement(&self.geometries)
    }
}

impl Objects {
    pub fn new(clipper: &Clipper) -> Self {
        Self {
            clipper: clipper.clone(),
            all: Slots::default(),
            geometries: Slots::default(),
            buffer_geometries: BTreeSet::new(),
            segment_count: 0,
            inner_count: 0,
            tables: InstanceTables::new(clipper),
            styles: StyleTables::new(clipper),
            upkeep: Upkeep::default(),
        }
    }

    pub fn get(&self, id: LineId) -> Result<&LayerObject, Error> {
        self.all.get(id.number).filter(|object| object.serial == id.serial).ok_or(Error::Incompatible {
            kind: ErrorKind::UnknownId,
            problem: "the object is not in this layer",
            fix: "use an id that this layer gave, and not after removing it",
        })
    }

    pub fn id_of(&self, number: u32) -> LineId {
        LineId { number, serial: self.all[number].serial }
    }

    fn require_segments(&self, total: u64) -> Result<(), Error> {
        if total > max_keys(&self.clipper) {
            let needed = format!("at most {}; use several layers", max_keys(&self.clipper));
            return Err(Error::out_of_range(
                ErrorKind::CapacityExceeded,
                "a layer's segment count",
                total as f64,
                needed,
            ));
        }
        Ok(())
    }

    fn require_another_object(&self, segment_count: u32) -> Result<(), Error> {
        self.require_room(Room { objects: 1, segments: segment_count.into() })
    }

    pub fn require_room(&self, room: Room) -> Result<(), Error> {
        let max: u32 = self.styles.max_objects.min(Record::MAX_INSTANCES);
        let count: u64 = self.all.len() as u64 + room.objects;
        if count > max.into() {
            let needed = format!("at most {max}; use several layers");
            return Err(Error::out_of_range(
                ErrorKind::CapacityExceeded,
                "a layer's object count",
                count as f64,
                needed,
            ));
        }
        self.require_segments(self.segment_count + room.segments)
    }

    pub fn add(&mut self, lines: NewLines<'_>, style: Style, change: Change) -> Result<LineId, Error> {
        style.check()?;
        lines.check(style.unit)?;
        self.require_another_object(lines.segment_count())?;
        let mut attributes = AttributeRanges::default();
        let range: &mut AttributeRange = attributes.add_user(style.object_period());
        range.reserve(&mut self.styles.attributes, range.needed(lines.segment_count(), lines.has_attributes()))?;

        let geometry: u32 = self.geometries.add(Geometry {
            source: LineStorage::Host(HostLines::new()),
            segment_count: 0,
            stored: StoredObject::empty(&self.tables.storage),
            attributes,
            users: Vec::new(),
            upkeep: UpkeepState::default(),
        });
        let id: LineId = self.insert(geometry, style);
        self.commit_lines(geometry, lines, change);
        Ok(id)
    }

    pub fn add_copy(&mut self, original: LineId, style: Style) -> Result<LineId, Error> {
        let geometry: u32 = self.get(original)?.geometry;
        self.require_another_object(self.geometries[geometry].segment_count)?;
        self.add_style(geometry, &style)?;
        let id: LineId = self.insert(geometry, style);
        self.refresh(id.number);
        Ok(id)
    }

    fn insert(&mut self, geometry: u32, style: Style) -> LineId {
        let Geometry { users, segment_count, .. } = &mut self.geometries[geometry];
        let number: u32 = self.all.add(LayerObject {
            world_from_object: DAffine3::IDENTITY,
            serial: serial(),
            geometry,
            mask: u32::MAX,
            is_visible: true,
            is_once: false,
            mesh_link: None,
            user_index: users.len() as u32,
            style,
            requirement: None,
        });
        users.push(number);
        self.segment_count += u64::from(*segment_count);
        self.styles.push(number);
        self.note_size();
        self.id_of(number)
    }

    /// Gives a geometry the attributes that a user with this style needs.
    fn add_style(&mut self, geometry: u32, style: &Style) -> Result<(), Error> {
        style.check()?;
        let Geometry { source, segment_count, attributes, .. } = &mut self.geometries[geometry];
        require_width(source.traits().max_width(style), style.unit)?;
        let range: &mut AttributeRange = attributes.add_user(style.object_period());
        let count: u32 = range.needed(*segment_count, source.traits().has_attributes());
        if let Err(error) = range.reserve(&mut self.styles.attributes, count) {
            attributes.remove_user(&mut self.styles.attributes, style.object_period());
            return Err(error);
        }
        range.grow(&mut self.styles.attributes, count, source.ink());
        Ok(())
    }

    pub fn set_style(&mut self, id: LineId, style: Style) -> Result<(), Error> {
        let geometry: u32 = self.get(id)?.geometry;
        self.add_style(geometry, &style)?;
        let object: &mut LayerObject = &mut self.all[id.number];
        let old: Style = std::mem::replace(&mut object.style, style);
        self.geometries[geometry].attributes.remove_user(&mut self.styles.attributes, old.object_period());
        self.styles.update(id.number, &style, &self.geometries[geometry], &mut object.requirement);
        Ok(())
    }

    pub fn remove(&mut self, id: LineId) -> Result<(), Error> {
        let LayerObject { geometry: number, user_index, requirement, style, .. } = *self.get(id)?;
        self.all.remove(id.number);
        self.tables.set(id.number, None);
        self.styles.remove(id.number, requirement);
        let geometry: &mut Geometry = &mut self.geometries[number];
        self.segment_count -= u64::from(geometry.segment_count);
        geometry.attributes.remove_user(&mut self.styles.attributes, style.object_period());
        geometry.users.swap_remove(user_index as usize);
        if let Some(&moved) = geometry.users.get(user_index as usize) {
            self.all[moved].user_index = user_index;
        }
        if geometry.users.is_empty() {
            self.upkeep.forget(number, &geometry.upkeep);
            self.geometries.remove(number);
            self.buffer_geometries.remove(&number);
        }
        Ok(())
    }

    pub fn set_transform(&mut self, id: LineId, world_from_object: &DAffine3) -> Result<(), Error> {
        self.get(id)?;
        let object: &mut LayerObject = &mut self.all[id.number];
        object.world_from_object = *world_from_object;
        if !self.tables.try_move(id.number, world_from_object) {
            self.tables.set(id.number, Some(object.placement(&self.geometries)));
        }
        Ok(())
    }

    /// Changes who sees an object, and perhaps where it is.
    pub fn edit_placement(&mut self, id: LineId, change: impl FnOnce(&mut LayerObject)) -> Result<(), Error> {
        self.get(id)?;
        let object: &mut LayerObject = &mut self.all[id.number];
        change(object);
        self.tables.set(id.number, Some(object.placement(&self.geometries)));
        Ok(())
    }

    pub fn refresh(&mut self, number: u32) {
        let object: &mut LayerObject = &mut self.all[number];
        self.styles.update(number, &object.style, &self.geometries[object.geometry], &mut object.requirement);
        self.tables.set(number, Some(object.placement(&self.geometries)));
    }

    pub fn refresh_users(&mut self, geometry: u32) {
        for index in 0..self.geometries[geometry].users.len() {
            self.refresh(self.geometries[geometry].users[index]);
        }
    }

    /// The stricter of the units that a geometry's users have. Pixels, which come first, have a limit.
    fn width_unit(&self, geometry: u32) -> WidthUnit {
        self.geometries[geometry].users.iter().map(|&user| self.all[user].style.unit).min().unwrap_or_default()
    }

    /// Makes room for a geometry to have this many segments.
    fn reserve(&mut self, number: u32, count: u32, has_attributes: bool) -> Result<(), Error> {
        let geometry: &Geometry = &self.geometries[number];
        let users = geometry.users.len() as u64;
        self.require_segments(
            self.segment_count - users * u64::from(geometry.segment_count) + users * u64::from(count),
        )?;
        let mut ranges = self.geometries[number].attributes.iter_mut();
        let reserved = ranges
            .try_for_each(|range| range.reserve(&mut self.styles.attributes, range.needed(count, has_attributes)));
        drop(ranges);
        // Some ranges may have moved before one failed.
        reserved.inspect_err(|_| self.refresh_users(number))
    }

    pub fn set_lines(&mut self, id: LineId, lines: NewLines<'_>) -> Result<(), Error> {
        let geometry: u32 = self.get(id)?.geometry;
        if let LineStorage::Edges(_) = self.geometries[geometry].source {
            return Err(HAS_MESH);
        }
        if let NewLines::Host(ink) = lines
            && self.try_move_vertices(geometry, ink)
        {
            return Ok(());
        }
        lines.check(self.width_unit(geometry))?;
        self.reserve(geometry, lines.segment_count(), lines.has_attributes())?;
        let is_first: bool =
            self.geometries[geometry].segment_count == 0 && !self.geometries[geometry].upkeep.has_had_lines;
        self.commit_lines(geometry, lines, if is_first { Change::First } else { Change::Replaced });
        Ok(())
    }

    fn commit_lines(&mut self, number: u32, lines: NewLines<'_>, change: Change) {
        let count: u32 = lines.segment_count();
        let has_attributes: bool = lines.has_attributes();
        let Geometry { source, stored, attributes, .. } = &mut self.geometries[number];
        match lines {
            NewLines::Host(ink) => {
                if let LineStorage::Buffer(_) = source {
                    *source = LineStorage::Host(HostLines::new());
                    self.buffer_geometries.remove(&number);
                }
                if let LineStorage::Host(own) = source {
                    own.replace(ink);
                }
                if change == Change::First && is_scattered(ink.lines) {
                    *stored = StoredObject::sorted(&self.tables.storage, ink.lines);
                } else {
                    stored.write(ink.varying_lines(), None);
                }
            }
            NewLines::Buffer(mut lines) => {
                if let LineStorage::Buffer(old) = source {
                    lines.reuse_bind_groups(old);
                }
                *source = LineStorage::Buffer(lines);
                stored.reserve_gathered(count);
                self.buffer_geometries.insert(number);
            }
            NewLines::Edges(set) => {
                *stored = StoredObject::of_edges(&self.tables.storage, &set);
                *source = LineStorage::Edges(set);
            }
        }
        for range in attributes.iter_mut() {
            let needed: u32 = range.needed(count, has_attributes);
            range.reset(&mut self.styles.attributes, needed);
            range.grow(&mut self.styles.attributes, needed, source.ink());
        }
        self.finish_edit(number, count, change);
    }

    fn finish_edit(&mut self, number: u32, count: u32, change: Change) {
        let geometry: &mut Geometry = &mut self.geometries[number];
        let users = geometry.users.len() as u64;
        self.segment_count = self.segment_count - users * u64::from(geometry.segment_count) + users * u64::from(count);
        geometry.segment_count = count;
        self.upkeep.note_change(number, geometry, change);
        self.note_size();
        self.refresh_users(number);
    }

    fn host_lines(&self, geometry: u32) -> Result<&HostLines, Error> {
        match &self.geometries[geometry].source {
            LineStorage::Host(lines) => Ok(lines),
            LineStorage::Edges(_) => Err(HAS_MESH),
            LineStorage::Buffer(_) => Err(Error::Incompatible {
                kind: ErrorKind::UnsupportedOperation,
                problem: "the object's vertices are in a buffer of your own, which the layer only reads",
                fix: "write to that buffer, and call set_buffer if the count changes",
            }),
        }
    }

    pub fn extend_lines(&mut self, id: LineId, ink: Ink<'_>) -> Result<(), Error> {
        let number: u32 = self.get(id)?.geometry;
        let own: &HostLines = self.host_lines(number)?;
        if own.is_empty() {
            return self.set_lines(id, NewLines::Host(ink));
        }
        ink.check(self.width_unit(number))?;
        let count: u32 = own.count_with(ink)?;
        let has_attributes: bool = own.traits.has_attributes();
        self.reserve(number, count, has_attributes)?;

        if let Geometry { source: LineStorage::Host(own), stored, attributes, .. } = &mut self.geometries[number] {
            own.append(ink);
            stored.append(own.ink().varying_lines());
            for range in attributes.iter_mut() {
                range.grow(&mut self.styles.attributes, range.needed(count, has_attributes), Some(own.ink()));
            }
        }
        self.finish_edit(number, count, Change::Streamed);
        Ok(())
    }

    pub fn keep_last(&mut self, id: LineId, elements: usize) -> Result<(), Error> {
        let number: u32 = self.get(id)?.geometry;
        let own: &HostLines = self.host_lines(number)?;
        if elements >= own.element_count() {
            return Ok(());
        }
        let count: u32 = own.traits.topology.segment_count(elements)?;

        if let Geometry { source: LineStorage::Host(own), stored, attributes, .. } = &mut self.geometries[number] {
            own.keep_last(elements);
            stored.trim(own.ink().varying_lines());
            for range in attributes.iter_mut() {
                range.keep_last(count);
            }
        }
        self.finish_edit(number, count, Change::Streamed);
        Ok(())
    }
}
