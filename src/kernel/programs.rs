//! The clip kernel's shader programs: the WGSL files that make up each, and its bind group layouts.

use crate::gpu::{
    device::{
        BindingKind::{Image, Read, Uniform, Write},
        GroupLayout,
    },
    program::{EntryPoint, Program, wgsl},
};

/// Concatenates the public source ([`WGSL`]) and the given shader files.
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

/// The bindings of an `InputStorage`: a buffer and a texture.
pub(crate) const INPUT_STORAGE_GROUP: GroupLayout = GroupLayout::compute(&[Read, Image]);
/// The bindings of an `InputStorage`, followed by those of `fetch.wgsl`.
pub(super) const CHUNK_GROUP: GroupLayout = GroupLayout::compute(&[Read, Image, Uniform, Read, Read]);
/// The marks, the frame uniform and the list of tiles that survived culling.
pub(super) const FRAME_GROUP: GroupLayout = GroupLayout::compute(&[Write, Uniform, Read]);
/// The bindings of `output.wgsl`.
pub(crate) const OUTPUT: GroupLayout = GroupLayout::compute(&[Uniform, Write, Write, Write]);
pub(super) const MEASURE_GROUP: GroupLayout = GroupLayout::compute(&[Write, Uniform]);
pub(super) const CULL_GROUP: GroupLayout = GroupLayout::compute(&[Write, Read, Uniform, Write]);
pub(super) const SNAPSHOT_GROUP: GroupLayout = GroupLayout::compute(&[Read, Read, Write]);

/// Clips plain segments.
pub(crate) static SEGMENTS: Program = Program {
    name: "segments",
    source: with_method!(
        "kernel/input_storage",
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
    groups: &[Some(CHUNK_GROUP), Some(FRAME_GROUP), Some(OUTPUT)],
};
/// Computes the bounds of tiles.
pub(crate) static MEASURE: Program = Program {
    name: "measure",
    source: with_method!(
        "kernel/input_storage",
        "kernel/fetch",
        "kernel/cull/bounds",
        "kernel/cull/workgroup_bounds",
        "kernel/cull/measure"
    ),
    groups: &[Some(CHUNK_GROUP), Some(MEASURE_GROUP)],
};
/// Culls tiles by their bounds.
pub(crate) static CULL_TILES: Program = Program {
    name: "cull_tiles",
    source: with_method!("kernel/frame", "kernel/cull/box", "kernel/cull/bounds", "kernel/cull/tiles"),
    groups: &[Some(CULL_GROUP)],
};
/// Copies the written records for a readback.
pub(crate) static SNAPSHOT: Program =
    Program { name: "snapshot", source: wgsl!("kernel/record", "kernel/snapshot"), groups: &[Some(SNAPSHOT_GROUP)] };

/// The kernel that copies an array with elements of this size.
pub(crate) fn snapshot_kernel(element_bytes: usize) -> EntryPoint {
    SNAPSHOT.entry_point("snapshot").with("VECTORS", element_bytes as u32 / 16)
}
