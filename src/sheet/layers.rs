//! Assigns each line to a layer of the drawing, and to a class of stroke.

use hashbrown::HashMap;

use super::{SheetOptions, dashes::DashStyle};
use crate::{Legend, LineKind, Mesh, Pieces, Record};

/// How a [`Sheet`](super::Sheet) is divided into layers, in place of the default `visible`, `hidden` and `hatch`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Layers {
    /// Each kind of line, with sections heavy, and tangent edges, contours, hidden lines and hatching light
    Kind,
    /// Each part, by its name
    Part,
}

/// Chooses a line's width and dashes. Where two lines coincide, the class that is listed first is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum StrokeClass {
    Heavy,
    Visible,
    Light,
    Hidden,
    Hatch,
    /// It shows where a section plane lies.
    CutLine,
}

impl StrokeClass {
    pub fn dash_style(self) -> Option<DashStyle> {
        match self {
            Self::Hidden => Some(DashStyle::Dashed),
            Self::CutLine => Some(DashStyle::Chain),
            Self::Heavy | Self::Visible | Self::Light | Self::Hatch => None,
        }
    }
}

/// Identifies a group of lines that are drawn alike. Only lines with the same key are joined into paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct GroupKey {
    pub layer: u32,
    pub class: StrokeClass,
}

/// The names of the layers by default, and by kind. Both lists end with the same three.
const DEFAULT_NAMES: [&str; 4] = ["visible", "hidden", "hatch", "cut-line"];
const KIND_NAMES: [&str; 12] = [
    "section",
    "silhouette",
    "crease",
    "boundary",
    "intersection",
    "edge",
    "line",
    "tangent",
    "contour",
    "hidden",
    "hatch",
    "cut-line",
];
/// The layers that come before those of the parts.
const PART_NAMES: [&str; 2] = ["lines", "cut-line"];

/// A sheet's layers, and the rule that puts each line on one.
#[derive(Clone, Debug)]
pub(super) struct LayerTable {
    grouping: Option<Layers>,
    has_hidden: bool,
    pub names: Vec<String>,
    /// With layers by part, the index of the layer with each name.
    layer_of_name: HashMap<String, u32>,
    /// With layers by part, the layer of each part of the latest mesh.
    layer_of_part: Vec<u32>,
}

impl LayerTable {
    pub fn new(options: &SheetOptions) -> Self {
        let names: &[&str] = match options.layers {
            None => &DEFAULT_NAMES,
            Some(Layers::Kind) => &KIND_NAMES,
            Some(Layers::Part) => &PART_NAMES,
        };
        Self {
            grouping: options.layers,
            has_hidden: options.pieces == Pieces::VisibleAndHidden,
            names: names.iter().map(|&name| name.into()).collect(),
            layer_of_name: HashMap::new(),
            layer_of_part: Vec::new(),
        }
    }

    /// Adds a layer for each of the mesh's parts, if layers are by part. Parts with the same name share a layer.
    pub fn add_parts(&mut self, mesh: &Mesh) {
        self.layer_of_part.clear();
        if self.grouping != Some(Layers::Part) {
            return;
        }
        for (part, name) in mesh.part_names().enumerate() {
            let name: String = if name.is_empty() { format!("part {part}") } else { name.into() };
            let layer: u32 = *self.layer_of_name.entry(name).or_insert_with_key(|name| {
                self.names.push(name.clone());
                self.names.len() as u32 - 1
            });
            self.layer_of_part.push(layer);
        }
    }

    /// The groups that are written even if they are empty.
    pub fn required_groups(&self) -> impl Iterator<Item = GroupKey> {
        let classes =
            [Some(StrokeClass::Visible), self.has_hidden.then_some(StrokeClass::Hidden)].into_iter().flatten();
        classes.filter(|_| self.grouping.is_none()).map(|class| self.group_key_of(class, 0, None))
    }

    /// The group of a clipped segment. `legend` is that of its mesh, if it has one.
    pub fn group_key(&self, record: &Record, legend: Option<&Legend>) -> GroupKey {
        let is_hidden: bool = self.has_hidden && legend.is_some() && record.instance() == 1;
        self.group_key_of(if is_hidden { StrokeClass::Hidden } else { StrokeClass::Visible }, record.source, legend)
    }

    /// The group of a line of this class that comes from the segment `source`.
    pub fn group_key_of(&self, class: StrokeClass, source: u32, legend: Option<&Legend>) -> GroupKey {
        let layer: u32 = match (self.grouping, class) {
            (Some(Layers::Part), StrokeClass::CutLine) => 1,
            (Some(Layers::Part), _) => {
                legend.and_then(|legend| self.layer_of_part.get(legend.part(source)?)).copied().unwrap_or(0)
            }
            (_, StrokeClass::Hidden) => self.names.len() as u32 - 3,
            (_, StrokeClass::Hatch) => self.names.len() as u32 - 2,
            (_, StrokeClass::CutLine) => self.names.len() as u32 - 1,
            (None, _) => 0,
            (Some(Layers::Kind), _) => match legend.and_then(|legend| legend.kind(source)) {
                Some(LineKind::Section) => return GroupKey { layer: 0, class: StrokeClass::Heavy },
                Some(LineKind::Silhouette) => 1,
                Some(LineKind::Crease) => 2,
                Some(LineKind::Boundary) => 3,
                Some(LineKind::Intersection) => 4,
                Some(LineKind::Edge) => 5,
                Some(LineKind::Line) | None => 6,
                Some(LineKind::Tangent) => return GroupKey { layer: 7, class: StrokeClass::Light },
                Some(LineKind::Contour) => return GroupKey { layer: 8, class: StrokeClass::Light },
            },
        };
        GroupKey { layer, class }
    }
}

/// Converts names to what a format allows with `sanitize`, and adds a number to any that would then repeat.
pub(super) fn unique_names<'a>(names: impl Iterator<Item = &'a str>, sanitize: impl Fn(&str) -> String) -> Vec<String> {
    let mut uses: HashMap<String, usize> = HashMap::new();
    let unique = |name: &str| {
        let base: String = sanitize(name);
        let mut name: String = base.clone();
        while uses.contains_key(&name) {
            let count: &mut usize = uses.entry_ref(&base).or_default();
            *count += 1;
            name = format!("{base}-{count}");
        }
        uses.insert(name.clone(), 1);
        name
    };
    names.map(unique).collect()
}
