//! Which layer each line is on, and how it is drawn.

use hashbrown::HashMap;

use super::SheetOptions;
use crate::{Legend, LineKind, Mesh, Pieces, Record};

/// What a [`Sheet`](super::Sheet) has a layer for, in place of `visible`, `hidden` and `hatch`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Layers {
    /// Each kind of line, with sections heavy, and hidden lines and hatching light
    Kind,
    /// Each part, by its name
    Part,
}

/// How a line is drawn. Where two are in one place, the earlier is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Ink {
    Heavy,
    Visible,
    Hidden,
    Hatch,
}

/// Only lines with the same tag are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tag {
    pub layer: u32,
    pub ink: Ink,
}

/// Both lists end with the hidden lines and the hatching.
const USUAL: [&str; 3] = ["visible", "hidden", "hatch"];
const KINDS: [&str; 9] =
    ["section", "silhouette", "crease", "boundary", "intersection", "edge", "line", "hidden", "hatch"];

#[derive(Clone, Debug)]
pub(super) struct Sorter {
    by: Option<Layers>,
    has_hidden: bool,
    pub names: Vec<String>,
    /// The layer of each name, and of each part of the latest mesh.
    numbers: HashMap<String, u32>,
    of_part: Vec<u32>,
}

impl Sorter {
    pub fn new(options: &SheetOptions) -> Self {
        let names: &[&str] = match options.layers {
            None => &USUAL,
            Some(Layers::Kind) => &KINDS,
            Some(Layers::Part) => &["lines"],
        };
        Self {
            by: options.layers,
            has_hidden: options.pieces == Pieces::VisibleAndHidden,
            names: names.iter().map(|&name| name.into()).collect(),
            numbers: HashMap::new(),
            of_part: Vec::new(),
        }
    }

    /// Parts with one name share a layer.
    pub fn meet(&mut self, mesh: &Mesh) {
        self.of_part.clear();
        for (part, name) in mesh.part_names().enumerate().filter(|_| self.by == Some(Layers::Part)) {
            let name: String = if name.is_empty() { format!("part {part}") } else { name.into() };
            self.of_part.push(*self.numbers.entry(name).or_insert_with_key(|name| {
                self.names.push(name.clone());
                self.names.len() as u32 - 1
            }));
        }
    }

    /// The layers that are written even if they are empty.
    pub fn fixed(&self) -> impl Iterator<Item = Tag> {
        let inks = [Some(Ink::Visible), self.has_hidden.then_some(Ink::Hidden)].into_iter().flatten();
        inks.filter(|_| self.by.is_none()).map(|ink| self.tag_of(ink, 0, None))
    }

    pub fn tag(&self, record: &Record, legend: Option<&Legend>) -> Tag {
        let is_hidden: bool = self.has_hidden && legend.is_some() && record.instance() == 1;
        self.tag_of(if is_hidden { Ink::Hidden } else { Ink::Visible }, record.source, legend)
    }

    pub fn tag_of(&self, ink: Ink, source: u32, legend: Option<&Legend>) -> Tag {
        let layer: u32 = match (self.by, ink) {
            (Some(Layers::Part), _) => {
                legend.and_then(|legend| self.of_part.get(legend.part(source)?)).map_or(0, |&own| own)
            }
            (_, Ink::Hidden) => self.names.len() as u32 - 2,
            (_, Ink::Hatch) => self.names.len() as u32 - 1,
            (None, _) => 0,
            (Some(Layers::Kind), _) => match legend.and_then(|legend| legend.kind(source)) {
                Some(LineKind::Section) => return Tag { layer: 0, ink: Ink::Heavy },
                Some(LineKind::Silhouette) => 1,
                Some(LineKind::Crease) => 2,
                Some(LineKind::Boundary) => 3,
                Some(LineKind::Intersection) => 4,
                Some(LineKind::Edge) => 5,
                Some(LineKind::Line) | None => 6,
            },
        };
        Tag { layer, ink }
    }
}

/// The names as a format can `spell` them, with a number added to any that would then be taken.
pub(super) fn distinct<'a>(names: impl Iterator<Item = &'a str>, spell: impl Fn(&str) -> String) -> Vec<String> {
    let mut uses: HashMap<String, usize> = HashMap::new();
    let unique = |name: &str| {
        let plain: String = spell(name);
        let mut name: String = plain.clone();
        while uses.contains_key(&name) {
            let count: &mut usize = uses.entry_ref(&plain).or_default();
            *count += 1;
            name = format!("{plain}-{count}");
        }
        uses.insert(name.clone(), 1);
        name
    };
    names.map(unique).collect()
}
