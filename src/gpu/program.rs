//! WGSL modules, and their entry points with values for the `override` constants.

use super::device::GroupLayout;
use crate::view::ViewVariant;

/// Joins files from `shaders/`.
macro_rules! wgsl {
    ($($file:literal),+) => {
        concat!($(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $file, ".wgsl")), "\n"),+)
    };
}
pub(crate) use wgsl;

/// A WGSL module and its bind groups.
#[derive(Debug)]
pub(crate) struct Program {
    pub name: &'static str,
    pub source: &'static str,
    pub groups: &'static [Option<GroupLayout>],
}

/// An entry point, with values for its `override` constants.
#[derive(Clone, Debug)]
pub(crate) struct EntryPoint {
    pub program: &'static Program,
    pub entry: &'static str,
    pub constants: Vec<(&'static str, f64)>,
}

impl Program {
    pub fn entry_point(&'static self, entry: &'static str) -> EntryPoint {
        EntryPoint { program: self, entry, constants: Vec::new() }
    }
}

impl EntryPoint {
    pub fn with(mut self, name: &'static str, value: impl Into<f64>) -> Self {
        self.constants.push((name, value.into()));
        self
    }

    pub fn for_view(mut self, view: ViewVariant) -> Self {
        self.constants.extend(view.constants());
        self
    }

    /// For a kernel that reads the view's planes, but transforms nothing.
    pub fn for_planes(self, view: ViewVariant) -> Self {
        self.with("SEGCLIP_SECTION_TRIOS", view.section_trios)
    }
}
