//! The shader programs: their sources, bindings and variants.

use crate::gpu::{
    device::{
        BindingKind::{Image, Read, Uniform, Write},
        GroupLayout,
    },
    program::{EntryPoint, Program, wgsl},
};

/// The public source, and then these files.
macro_rules! with_method {
    ($($file:literal),*) => {
        $crate::gpu::program::wgsl!(
            "kernel/method/view", "kernel/method/transform", "kernel/method/classify", "kernel/method/anchor", "kernel/method/clip", "kernel/method/project", "kernel/record"
            $(, $file)*
        )
    };
}
pub(crate) use with_method;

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

pub(crate) const STORE: GroupLayout = GroupLayout::compute(&[Read, Image]);
/// A store, and what `fetch.wgsl` adds to it.
pub(super) const SWEEP: GroupLayout = GroupLayout::compute(&[Read, Image, Uniform, Read, Read]);
pub(super) const FRAME: GroupLayout = GroupLayout::compute(&[Write, Uniform, Read]);
pub(crate) const OUTPUT: GroupLayout = GroupLayout::compute(&[Uniform, Write, Write, Write]);
pub(super) const MEASURED: GroupLayout = GroupLayout::compute(&[Write, Uniform]);
pub(super) const CULLED: GroupLayout = GroupLayout::compute(&[Write, Read, Uniform, Write]);
pub(super) const COPY: GroupLayout = GroupLayout::compute(&[Read, Read, Write]);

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
    source: with_method!("kernel/store", "kernel/fetch", "kernel/cull/bounds", "kernel/cull/measure"),
    groups: &[Some(SWEEP), Some(MEASURED)],
};
pub(crate) static CULL_TILES: Program = Program {
    name: "cull_tiles",
    source: with_method!("kernel/frame", "kernel/cull/box", "kernel/cull/bounds", "kernel/cull/tiles"),
    groups: &[Some(CULLED)],
};
pub(crate) static SNAPSHOT: Program =
    Program { name: "snapshot", source: wgsl!("kernel/record", "kernel/snapshot"), groups: &[Some(COPY)] };

/// The kernel that copies an array with elements of this size.
pub(crate) fn snapshot_kernel(element_bytes: usize) -> EntryPoint {
    SNAPSHOT.entry_point("snapshot").with("VECTORS", element_bytes as u32 / 16)
}
