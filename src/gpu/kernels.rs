//! The shader programs: their sources, bindings and variants.

use super::device::{
    Group,
    Slot::{Image, Read, Texels, Uniform, Write},
};
use super::options::Tuning;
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

/// The segments that one mark describes.
pub(crate) const RUN: u32 = 32;
pub(crate) const MARK_BYTES: u64 = 16;
/// The segments that one workgroup of `scan_runs` covers.
pub(super) const SCAN_SEGMENTS: u32 = 64 * 32 * RUN;

pub(crate) const STORE: Group = Group::compute(&[Read, Read, Image, Texels]);
pub(crate) const OUTPUT: Group = Group::compute(&[Uniform, Write, Write, Write]);
pub(super) const CHUNK: Group = Group::compute(&[Write, Uniform, Uniform, Read, Read]);
pub(super) const TOTALS: Group = Group::compute(&[Write]);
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
        "kernel/output",
        "kernel/mark",
        "kernel/segments",
        "kernel/compact",
        "kernel/atomic",
        "kernel/scan"
    ),
    groups: &[Some(STORE), Some(CHUNK), Some(OUTPUT)],
};
pub(crate) static FINISH: Program = Program {
    name: "finish",
    source: with_method!("kernel/output", "kernel/finish"),
    groups: &[Some(TOTALS), None, Some(OUTPUT)],
};
pub(crate) static SNAPSHOT: Program =
    Program { name: "snapshot", source: wgsl!("record", "kernel/snapshot"), groups: &[Some(COPY)] };

/// The kernels that copy records and details.
pub(crate) fn snapshot_kernels() -> [Kernel; 2] {
    [2, 1].map(|vectors: u32| SNAPSHOT.kernel("snapshot").with("VECTORS", vectors))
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
}

/// How segments are shared among invocations. `compact.wgsl` gives the reasons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    /// Never `Auto`.
    pub tuning: Tuning,
    pub workgroup: u32,
}

impl Shape {
    fn batch(self) -> u32 {
        if self.tuning == Tuning::Gpu { 1 } else { RUN }
    }

    /// The same shape, with workgroups that take no more than this many segments.
    pub fn at_most(self, segments: u32) -> Self {
        Self { workgroup: self.workgroup.min(segments / self.batch()), ..self }
    }

    pub fn segments_per_workgroup(self) -> u32 {
        self.workgroup * self.batch()
    }

    /// Where these kernels read fastest from.
    pub fn medium(self) -> Medium {
        if self.tuning == Tuning::Gpu { Medium::Buffer } else { Medium::Texture }
    }

    /// Whether they sample a texture, or else bind it as storage.
    pub fn samples(self) -> bool {
        self.tuning == Tuning::SwiftShader
    }
}

/// Where coordinates are kept. `store.wgsl` gives the reasons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Medium {
    Buffer,
    Texture,
}

/// What one dispatch over segments does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Clip,
    Mark,
    Write,
    /// Only for clusters that are wholly visible.
    WriteWhole,
}

/// The `FETCH_` constants of `segments.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fetch {
    Strided = 0,
    Packed = 1,
    U16 = 2,
    U32 = 3,
}

/// All that selects a compaction kernel, apart from its input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variant {
    pub shape: Shape,
    pub medium: Medium,
    pub view: ViewVariant,
    pub details: bool,
}

impl Variant {
    pub fn kernel(self, program: &'static Program, step: Step) -> Kernel {
        let entry: &'static str = match (step, self.shape.tuning) {
            (Step::Clip, Tuning::Gpu) => "clip_each",
            (Step::Clip, Tuning::SwiftShader) => "clip_pairs",
            (Step::Clip, _) => "clip_batch",
            (Step::Mark, Tuning::Gpu) => "mark_each",
            (Step::Mark, _) => "mark_batch",
            (Step::Write, _) => "write_marked",
            (Step::WriteWhole, _) => "write_whole",
        };
        program
            .kernel(entry)
            .with("BATCH", self.shape.batch())
            .with("WORKGROUP", self.shape.workgroup)
            .with("TEXTURED", self.medium == Medium::Texture)
            .with("SAMPLED", self.shape.samples())
            .with("DETAILS", self.details && step != Step::Mark)
            .for_view(self.view)
    }

    /// The best `WEAVE` of `mark.wgsl` where the order is free. It pays only on textures, whose lanes load at once.
    pub fn weave(self) -> u32 {
        if self.medium == Medium::Texture { 8 } else { 1 }
    }

    pub fn segments_kernel(self, fetch: Fetch, step: Step) -> Kernel {
        let weave: u32 = if step == Step::Clip { self.weave() } else { 1 };
        self.kernel(&SEGMENTS, step).with("FETCH", fetch as u32).with("WEAVE", weave)
    }
}
