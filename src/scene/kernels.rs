//! A scene's shader programs, and which of them a frame runs.

use super::slab::Precision;
use crate::{
    gpu::{
        device::{
            BindingKind::{Read, Uniform, Write},
            GroupLayout,
        },
        program::{EntryPoint, Program},
        tuning::{MIN_WORKGROUP, StorageKind, WorkgroupLayout},
    },
    kernel::{
        programs::{INPUT_STORAGE_GROUP, OUTPUT, with_method},
        variant::{ClipStep, ClipVariant, VertexSharing},
    },
};

pub(super) const CAMERA_GROUP: GroupLayout = GroupLayout::compute(&[Uniform, Read]);
pub(super) const STORED_CAMERA_GROUP: GroupLayout = GroupLayout::compute(&[Read, Read]);
pub(super) const INSTANCES_GROUP: GroupLayout = GroupLayout::compute(&[Write, Read, Write, Write]);
pub(super) const COMPOSE_GROUP: GroupLayout = GroupLayout::compute(&[Read, Read, Write, Write]);
pub(super) const SMALL_GROUP: GroupLayout = GroupLayout::compute(&[Uniform, Read, Read, Read, Read]);
pub(super) const CULL_GROUP: GroupLayout = GroupLayout::compute(&[Write, Read, Read, Read, Write]);
pub(super) const SURVIVOR_GROUP: GroupLayout = GroupLayout::compute(&[Write, Read, Read, Read]);

pub(crate) static INSTANCES: Program = Program {
    name: "cull_instances",
    source: with_method!("kernel/output", "kernel/cull/box", "scene/types", "scene/instance", "scene/cull_instances"),
    groups: &[Some(INSTANCES_GROUP), Some(CAMERA_GROUP), Some(OUTPUT)],
};
pub(crate) static COMPOSE: Program = Program {
    name: "compose",
    source: with_method!("scene/types", "scene/instance", "scene/double_float", "scene/compose"),
    groups: &[Some(COMPOSE_GROUP), Some(STORED_CAMERA_GROUP)],
};
static SMALL_INSTANCES: Program = Program {
    name: "small_instances",
    source: with_method!(
        "kernel/input_storage",
        "kernel/output",
        "scene/types",
        "scene/instance",
        "scene/small_instances"
    ),
    groups: &[Some(INPUT_STORAGE_GROUP), Some(SMALL_GROUP), Some(OUTPUT)],
};
pub(crate) static CULL: Program = Program {
    name: "cull_clusters",
    source: with_method!("kernel/output", "kernel/cull/box", "scene/types", "scene/levels", "scene/cull_clusters"),
    groups: &[Some(CULL_GROUP), None, Some(OUTPUT)],
};
static CLUSTERS: Program = Program {
    name: "clusters",
    source: with_method!(
        "kernel/input_storage",
        "kernel/output",
        "scene/types",
        "scene/edge_slopes",
        "scene/edges",
        "scene/clusters",
        "kernel/tile",
        "kernel/dense",
        "kernel/batch"
    ),
    groups: &[Some(INPUT_STORAGE_GROUP), Some(SURVIVOR_GROUP), Some(OUTPUT)],
};

pub(super) fn small_instances_per_workgroup(layout: WorkgroupLayout) -> u32 {
    if layout.is_dense() { 4 } else { MIN_WORKGROUP }
}

/// Those that cull instances, compose them, and write the small ones. They take any view.
pub(crate) fn instance_kernels(ClipVariant { layout, storage_kind, format, .. }: ClipVariant) -> [EntryPoint; 3] {
    let mut small: EntryPoint = SMALL_INSTANCES
        .entry_point("write_small_instances")
        .with("LANES", MIN_WORKGROUP / small_instances_per_workgroup(layout));
    if !layout.is_dense() {
        small = small
            .with("SEGCLIP_UNROLLED", true)
            .with("TEXTURED", storage_kind == StorageKind::Texture)
            .with("RECORD_FORMAT", format as u32);
    }
    [INSTANCES.entry_point("cull_instances"), COMPOSE.entry_point("compose"), small]
}

/// A workgroup stays within one cluster, so that its view is loaded once for all lanes.
pub(crate) fn cluster_kernel(variant: ClipVariant, step: ClipStep, precision: Precision) -> EntryPoint {
    if step == ClipStep::Cull {
        return CULL
            .entry_point("cull_clusters")
            .with("SEPARATES_WHOLE_CLUSTERS", separates_whole_clusters(variant.layout, precision))
            .for_planes(variant.view);
    }
    let variant = ClipVariant { layout: variant.layout.one_tile(), ..variant };
    variant
        .kernel(&CLUSTERS, step, VertexSharing::List, false)
        .with("LIST", list_of(step))
        .with("DOUBLE_PRECISION", precision == Precision::Double)
        .with("HAS_WINGS", precision == Precision::SingleWithWings)
}

/// A cluster of edges is never written whole, since only some of them are drawn.
fn separates_whole_clusters(layout: WorkgroupLayout, precision: Precision) -> bool {
    !layout.is_dense() && precision != Precision::SingleWithWings
}

/// The `_LIST` constants of `types.wgsl`.
pub(super) fn list_of(step: ClipStep) -> u32 {
    (step == ClipStep::WriteWhole).into()
}

/// The dispatches over a batch's clusters. If it may reach several parts of the output, none can know which, so it marks first.
pub(crate) fn steps(layout: WorkgroupLayout, precision: Precision, has_parts: bool) -> impl Iterator<Item = ClipStep> {
    let main: &[ClipStep] =
        if has_parts { &[ClipStep::Cull, ClipStep::Mark, ClipStep::Write] } else { &[ClipStep::Cull, ClipStep::Clip] };
    main.iter().copied().chain(separates_whole_clusters(layout, precision).then_some(ClipStep::WriteWhole))
}
