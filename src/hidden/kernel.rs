//! The hidden-line programs, and the data that they share with the host.

use bytemuck::{Pod, Zeroable};
use glam::DVec3;

use crate::{
    gpu::{
        device::{
            BindingKind::{Read, Uniform, Write},
            GroupLayout,
        },
        program::{EntryPoint, Program},
    },
    kernel::programs::{OUTPUT, with_method},
    mesh::stroke::Stroke,
    view::{ViewUniform, ViewVariant},
};

/// The sizes of `Task`, `Line`, `Span` and `Node` in the shaders, and of what a `Queue` starts with.
pub(crate) const TASK_BYTES: usize = 192;
pub(crate) const LINE_BYTES: usize = 80;
pub(crate) const SPAN_BYTES: usize = 16;
pub(crate) const NODE_BYTES: usize = 32;
pub(crate) const QUEUE_BYTES: usize = 16;
/// `STRIDE` in `node.wgsl`.
pub(super) const NODES_PER_BRANCH: usize = 9;
pub(super) const NONE: u32 = u32::MAX;

pub(super) const REFIT_GROUP: GroupLayout = GroupLayout::compute(&[Uniform, Uniform, Read, Read, Read, Read, Write]);
pub(super) const SELECT_GROUP: GroupLayout = GroupLayout::compute(&[Uniform, Uniform, Read, Write, Write, Read, Read]);
pub(super) const WALK_GROUP: GroupLayout =
    GroupLayout::compute(&[Uniform, Uniform, Read, Write, Write, Write, Write, Read, Read, Read]);
pub(super) const WRITE_GROUP: GroupLayout = GroupLayout::compute(&[Uniform, Uniform, Uniform, Write, Write, Read]);

pub(crate) static REFIT: Program = Program {
    name: "refit",
    source: with_method!("hidden/frame", "hidden/parts", "hidden/node", "hidden/refit"),
    groups: &[Some(REFIT_GROUP)],
};
pub(crate) static SELECT: Program = Program {
    name: "select",
    source: with_method!("hidden/frame", "hidden/parts", "hidden/line", "hidden/select"),
    groups: &[Some(SELECT_GROUP)],
};
pub(crate) static WALK: Program = Program {
    name: "walk",
    source: with_method!(
        "hidden/frame",
        "hidden/parts",
        "hidden/node",
        "hidden/line",
        "hidden/wedge",
        "hidden/probe",
        "hidden/shadow",
        "hidden/walk"
    ),
    groups: &[Some(WALK_GROUP)],
};
pub(crate) static WRITE: Program = Program {
    name: "write",
    source: with_method!("kernel/output", "hidden/frame", "hidden/line", "hidden/write"),
    groups: &[Some(WRITE_GROUP), None, Some(OUTPUT)],
};

/// `Counts` in `line.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Counts {
    pub done: u32,
    pub spans: [u32; 2],
    pub receipts: u32,
}

pub(crate) fn receipt_kernel() -> EntryPoint {
    WALK.entry_point("give_receipt")
}

/// The steps of a frame, in order. The walk takes nearly all of its time, so they have one shape for every adapter.
pub(crate) fn hide_kernels(view: ViewVariant) -> [EntryPoint; 4] {
    [
        REFIT.entry_point("refit"),
        SELECT.entry_point("select_strokes").for_view(view),
        WALK.entry_point("walk"),
        WRITE.entry_point("write_pieces").for_view(ViewVariant { section_trios: 0, ..view }),
    ]
}

/// `Frame` in `frame.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct HideUniform {
    pub view: ViewUniform,
    pub first_source: u32,
    pub end_source: u32,
    pub first_extra: u32,
    pub stroke_count: u32,
    pub lists: [u32; 2],
    pub capacity: u32,
    pub first_node: u32,
    pub steps: u32,
    pub cut_part: u32,
    pub padding: [u32; 2],
}

/// `Level` in `refit.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LevelRow {
    pub first: u32,
    pub end: u32,
    pub first_node: u32,
    pub exit: u32,
}

/// `Run` in `select.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RunRow {
    pub first: u32,
    pub count: u32,
    pub part: u32,
    pub batch: u32,
}

/// `Errand` in `write.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ErrandUniform {
    pub list: u32,
    pub instance: u32,
}

/// `Stroke` in `select.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct StrokeRow {
    pub start: [f32; 3],
    pub number: u32,
    pub end: [f32; 3],
    pub rule: u32,
    pub first_normal: [f32; 3],
    pub start_t: f32,
    pub second_normal: [f32; 3],
    pub end_t: f32,
}

impl StrokeRow {
    pub fn new(
        &Stroke { source, ends, span: [start_t, end_t], normals, rule }: &Stroke<u32>,
        vertices: &[DVec3],
    ) -> Self {
        let [start, end]: [[f32; 3]; 2] = ends.both().map(|vertex| vertices[vertex as usize].as_vec3().to_array());
        let [first_normal, second_normal]: [[f32; 3]; 2] = normals.map(Into::into);
        Self { start, number: source, end, rule: rule.bits(), first_normal, start_t, second_normal, end_t }
    }
}
