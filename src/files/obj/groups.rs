//! Turns an OBJ file's objects, groups and smoothing groups into parts and surfaces.
//!
//! Each object is a part, and so is each group if the file has no objects. A surface is the faces that have the same
//! group and smoothing group.

use hashbrown::HashMap;

use crate::files::builder::ModelBuilder;

/// A statement that applies to the elements after it.
#[derive(Clone, Copy, PartialEq)]
pub enum GroupingKind {
    Object,
    Group,
    Smoothing,
}

struct Grouping {
    kind: GroupingKind,
    name: String,
    first_element: usize,
}

/// The `o`, `g` and `s` statements of a file, in order.
#[derive(Default)]
pub struct Groupings(Vec<Grouping>);

/// Follows the groupings as the elements are added to the model.
pub struct GroupingCursor<'a> {
    ahead: &'a [Grouping],
    has_objects: bool,
    group: &'a str,
    smoothing: &'a str,
    /// The group that the current part is named after.
    part_group: &'a str,
    surfaces: HashMap<[&'a str; 2], usize>,
}

impl Groupings {
    pub fn push<'a>(&mut self, kind: GroupingKind, words: impl Iterator<Item = &'a str>, first_element: usize) {
        self.0.push(Grouping { kind, name: words.collect::<Vec<&str>>().join(" "), first_element });
    }

    pub fn cursor(&self) -> GroupingCursor<'_> {
        GroupingCursor {
            ahead: &self.0,
            has_objects: self.0.iter().any(|grouping| grouping.kind == GroupingKind::Object),
            group: "",
            smoothing: "",
            part_group: "",
            surfaces: HashMap::new(),
        }
    }
}

impl GroupingCursor<'_> {
    /// Starts the part and the surface that this element is in. Returns the next element that may be in others.
    pub fn advance_to(&mut self, element: usize, is_face: bool, builder: &mut ModelBuilder) -> usize {
        while let [next, rest @ ..] = self.ahead
            && next.first_element <= element
        {
            match (next.kind, next.name.as_str()) {
                (GroupingKind::Object, name) => builder.start_part(name),
                (GroupingKind::Group, name) => self.group = name,
                (GroupingKind::Smoothing, "off" | "0") => self.smoothing = "",
                (GroupingKind::Smoothing, name) => self.smoothing = name,
            }
            self.ahead = rest;
        }
        // A group with no elements, such as the one that some programs put their vertices in, gets no part.
        if !self.has_objects && std::mem::replace(&mut self.part_group, self.group) != self.group {
            builder.start_part(self.group);
        }
        if is_face {
            let count: usize = self.surfaces.len();
            let surface: usize = *self.surfaces.entry([self.group, self.smoothing]).or_insert(count);
            builder.model.mesh().set_surface(surface as u16);
        }
        self.ahead.first().map_or(usize::MAX, |next| next.first_element)
    }
}
