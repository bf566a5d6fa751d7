//! The shader programs: their sources, bindings and variants.

use super::device::{
    Group,
    Slot::{Image, Read, Uniform, Write},
};
use crate::view::ViewVariant;

/// Joins files from `shaders/`.
macro_rules! wgsl {
    ($($file:literal),+) => {
        concat!($(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $file, ".wgsl")), "\n"),+)
    };
}

/// The public source, and then these files.
macro_rules! with_method {
    ($($file:literal),*) => {
        $crate::gpu::kernels::wgsl!(
            "method/view", "method/transform", "method/classify", "method/anchor", "method/clip", "method/project", "record"
            $(, $file)*
        )
    };
}
pub(crate) use {wgsl, with_method};

/// The clip and project functions as WGSL, to put in front of a shader of your own.
///
/// Bind [`View::uniform`](crate::View::uniform) as a `SegclipView`, and call
/// `segclip_segment(view, start, end)` for a `SegclipResult`. The source also declares `SegclipRecord`,
/// `SegclipDetail` and `SegclipArgs`, for reading a job's output. It has no bindings and no entry points.
///
/// Those names, the fields of all but `SegclipView`, and the constants `SEGCLIP_START_CUT`,
/// `SEGCLIP_END_CUT`, `SEGCLIP_INSTANCE_SHIFT` and `SEGCLIP_WORKGROUP_SIZE` are stable. Every other
/// name starts with `segclip` too, and is private.
pub const WGSL: &str = with_method!();

pub(crate) const STORE: Group = Group::compute(&[Read, Image]);
/// A store, and what `fetch.wgsl` adds to it.
pub(super) const SWEEP: Group = Group::compute(&[Read, Image, Uniform, Read, Read]);
pub(super) const FRAME: Group = Group::compute(&[Write, Uniform, Read]);
pub(crate) const OUTPUT: Group = Group::compute(&[Uniform, Write, Write, Write]);
pub(super) const MEASURED: Group = Group::compute(&[Write, Uniform]);
pub(super) const CULLED: Group = Group::compute(&[Write, Read, Uniform, Write]);
pub(super) const COPY: Group = Group::compute(&[Read, Read, Write]);

/// A WGSL module and its bind groups.
#[derive(Debug)]
pub(crate) struct Program {
    pub name: &'static str,
    pub source: &'static str,
    pub groups: &'static [Option<Group>],
}

pub(crate) static SEGMENTS: Program = Program {
    name: "segments",
    source: with_method!(
        "kernel/store",
        "kernel/fetch",
        "kernel/frame",
        "kernel/segments",
        "kernel/output",
        "kernel/tile",
        "kernel/dense",
        "kernel/strip",
        "kernel/batch",
        "kernel/scan"
    ),
    groups: &[Some(SWEEP), Some(FRAME), Some(OUTPUT)],
};
pub(crate) static MEASURE: Program = Program {
    name: "measure",
    source: with_method!("kernel/store", "kernel/fetch", "cull/bounds", "cull/measure"),
    groups: &[Some(SWEEP), Some(MEASURED)],
};
pub(crate) static CULL_TILES: Program = Program {
    name: "cull_tiles",
    source: with_method!("kernel/frame", "cull/box", "cull/bounds", "cull/tiles"),
    groups: &[Some(CULLED)],
};
pub(crate) static SNAPSHOT: Program =
    Program { name: "snapshot", source: wgsl!("record", "kernel/snapshot"), groups: &[Some(COPY)] };

/// The kernel that copies an array with elements of this size.
pub(crate) fn snapshot_kernel(element_bytes: usize) -> Kernel {
    SNAPSHOT.kernel("snapshot").with("VECTORS", element_bytes as u32 / 16)
}

/// An entry point, with values for its `override` constants.
#[derive(Clone, Debug)]
pub(crate) struct Kernel {
    pub program: &'static Program,
    pub entry: &'static str,
    pub constants: Vec<(&'static str, f64)>,
}

impl Program {
    pub fn kernel(&'static self, entry: &'static str) -> Kernel {
        Kernel { program: self, entry, constants: Vec::new() }
    }
}

impl Kernel {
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
