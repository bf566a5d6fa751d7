//! The compute programs of hidden-line removal, and the structs that they share with the host. The shaders describe the
//! fields.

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
    mesh::{
        edges::candidate::CandidateLine,
        face_tree::{FaceNode, NodeTest},
    },
    view::{ViewUniform, ViewVariant},
};

/// The sizes of the shaders' `TraversalBlock`, `ClippedLine`, `PieceSpan` and `ScreenNode`, and of the header of a
/// `LineQueue`.
pub(crate) const BLOCK_BYTES: usize = 256 * BLOCK_LINES;
pub(crate) const LINE_BYTES: usize = 80;
pub(crate) const SPAN_BYTES: usize = 16;
pub(crate) const NODE_BYTES: usize = 32;
pub(crate) const QUEUE_BYTES: usize = 48;
/// How many lines a `TraversalBlock` has.
pub(super) const BLOCK_LINES: usize = 8;
/// How many screen nodes each node of the face tree has. It matches `NODE_STRIDE` in `node.wgsl`.
pub(super) const NODE_STRIDE: usize = 9;
pub(super) const NONE: u32 = u32::MAX;

pub(super) const REFIT_GROUP: GroupLayout = GroupLayout::compute(&[Uniform, Uniform, Read, Read, Read, Read, Write]);
pub(super) const SELECT_GROUP: GroupLayout = GroupLayout::compute(&[Uniform, Uniform, Read, Write, Write, Read, Read]);
pub(super) const TRAVERSE_GROUP: GroupLayout =
    GroupLayout::compute(&[Uniform, Uniform, Read, Write, Write, Write, Write, Read, Read, Read, Uniform]);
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
pub(crate) static TRAVERSE: Program = Program {
    name: "traverse",
    source: with_method!(
        "hidden/frame",
        "hidden/parts",
        "hidden/node",
        "hidden/line",
        "hidden/wedge",
        "hidden/screen_line",
        "hidden/hidden_span",
        "hidden/oriented_box",
        "hidden/traversal_state",
        "hidden/visible_spans",
        "hidden/traverse"
    ),
    groups: &[Some(TRAVERSE_GROUP)],
};
pub(crate) static WRITE: Program = Program {
    name: "write",
    source: with_method!("kernel/output", "hidden/frame", "hidden/line", "hidden/write"),
    groups: &[Some(WRITE_GROUP), None, Some(OUTPUT)],
};

/// The progress of a frame, which the host reads back. It matches `Counters` in `line.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct HiddenCounters {
    pub done: u32,
    pub spans: [u32; 2],
    pub pending_passes: u32,
}

/// The steps of a frame, in order. Traversal takes nearly all of the time, so they are not tuned for each adapter.
pub(crate) fn hide_kernels(view: ViewVariant) -> [EntryPoint; 5] {
    [
        REFIT.entry_point("refit"),
        SELECT.entry_point("select_lines").for_view(view),
        TRAVERSE.entry_point("traverse"),
        WRITE.entry_point("write_pieces").for_view(ViewVariant { section_trios: 0, ..view }),
        TRAVERSE.entry_point("count_completed_pass"),
    ]
}

/// The parameters of one frame. It matches `HiddenUniform` in `frame.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct HiddenUniform {
    pub view: ViewUniform,
    pub first_source: u32,
    pub end_source: u32,
    pub first_extra: u32,
    pub candidate_count: u32,
    pub list_starts: [u32; 2],
    pub capacity: u32,
    pub first_node: u32,
    pub section_part: u32,
    pub padding: [u32; 3],
}

/// The nodes of the face tree that one refit dispatch handles. It matches `RefitParams` in `refit.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RefitParams {
    pub first: u32,
    pub end: u32,
    pub first_node: u32,
    pub exit: u32,
}

/// Where the faces and the boxes of a geometry start in the buffer that holds both.
#[derive(Clone, Copy, Debug)]
pub(super) struct EntryOffsets {
    pub first_face: u32,
    /// It is `None` if the boxes are left out.
    pub first_box: Option<u32>,
}

/// A packed [`FaceNode`]. It matches `FaceNode` in `refit.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct GpuFaceNode {
    pub first: u32,
    pub count_and_flags: u32,
    pub part: u32,
    pub test: u32,
    pub center: [f32; 3],
    pub size_rank: u32,
}

impl GpuFaceNode {
    const LEAF: u32 = 16;
    const BUNDLE: u32 = 32;
    const BOX: u32 = 1 << 31;
    const CONVEX: u32 = 1 << 30;

    pub(super) fn new(node: &FaceNode, EntryOffsets { first_face, first_box }: EntryOffsets) -> Self {
        let flag = |is_set: bool, bit: u32| if is_set { bit } else { 0 };
        let convex: u32 = flag(node.is_convex, Self::CONVEX);
        let test: u32 = match (node.test, first_box) {
            (NodeTest::Plane(face), _) => first_face + face,
            (NodeTest::Box(index), Some(first_box)) => (first_box + index) | Self::BOX | convex,
            // Group boxes are at the start of the section geometry's buffer.
            (NodeTest::GroupBox(index), Some(_)) => index | Self::BOX,
            _ if node.is_convex => Self::CONVEX,
            _ => NONE,
        };
        Self {
            first: node.first + flag(node.is_leaf, first_face),
            count_and_flags: u32::from(node.count)
                | flag(node.is_leaf, Self::LEAF)
                | flag(node.is_bundle, Self::BUNDLE),
            part: node.part,
            test,
            center: node.center.into(),
            size_rank: node.size_rank.into(),
        }
    }
}

/// The candidate lines of one part that one workgroup selects from. It matches `CandidateRun` in `select.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct CandidateRun {
    pub first: u32,
    pub count: u32,
    pub part: u32,
    pub batch: u32,
}

/// The limits of one dispatch of the traversal. It matches `TraverseParams` in `traverse.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TraverseParams {
    pub dispatch: u32,
    pub max_steps: u32,
    pub max_total_steps: u32,
}

/// Which list of spans a write dispatch turns into records. It matches `WriteParams` in `write.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct WriteParams {
    pub list: u32,
    pub instance: u32,
}

/// A [`CandidateLine`] in f32. It matches `Candidate` in `select.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct GpuCandidate {
    pub start: [f32; 3],
    pub segment: u32,
    pub end: [f32; 3],
    pub rule: u32,
    pub first_normal: [f32; 3],
    pub start_t: f32,
    pub second_normal: [f32; 3],
    pub end_t: f32,
}

impl GpuCandidate {
    pub fn new(
        &CandidateLine { source, ends, span: [start_t, end_t], normals, rule }: &CandidateLine<u32>,
        vertices: &[DVec3],
    ) -> Self {
        let [start, end]: [[f32; 3]; 2] = ends.both().map(|vertex| vertices[vertex as usize].as_vec3().to_array());
        let [first_normal, second_normal]: [[f32; 3]; 2] = normals.map(Into::into);
        Self { start, segment: source, end, rule: rule.bits(), first_normal, start_t, second_normal, end_t }
    }
}
