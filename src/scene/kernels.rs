//! A scene's shader programs, and which of them a frame runs.

use crate::gpu::{
    device::{
        Group,
        Slot::{Read, Uniform, Write},
    },
    kernels::{Kernel, OUTPUT, Program, STORE, with_method},
    shape::{MIN_WORKGROUP, Medium, Shape, Sharing, Step, Variant},
};

pub(super) const CAMERA_GROUP: Group = Group::compute(&[Uniform, Read]);
pub(super) const STORED_CAMERA_GROUP: Group = Group::compute(&[Read, Read]);
pub(super) const INSTANCES_GROUP: Group = Group::compute(&[Write, Read, Write, Write]);
pub(super) const COMPOSE_GROUP: Group = Group::compute(&[Read, Read, Write, Write]);
pub(super) const PARTS_GROUP: Group = Group::compute(&[Uniform, Read, Read, Read, Read]);
pub(super) const CULL_GROUP: Group = Group::compute(&[Write, Read, Read, Read, Write]);
pub(super) const SURVIVOR_GROUP: Group = Group::compute(&[Write, Read, Read, Read]);

pub(crate) static INSTANCES: Program = Program {
    name: "cull_instances",
    source: with_method!("kernel/output", "cull/box", "scene/types", "scene/instance", "scene/instances"),
    groups: &[Some(INSTANCES_GROUP), Some(CAMERA_GROUP), Some(OUTPUT)],
};
pub(crate) static COMPOSE: Program = Program {
    name: "compose",
    source: with_method!("scene/types", "scene/instance", "scene/wide", "scene/compose"),
    groups: &[Some(COMPOSE_GROUP), Some(STORED_CAMERA_GROUP)],
};
static PARTS: Program = Program {
    name: "parts",
    source: with_method!("kernel/store", "kernel/output", "scene/types", "scene/instance", "scene/parts"),
    groups: &[Some(STORE), Some(PARTS_GROUP), Some(OUTPUT)],
};
pub(crate) static CULL: Program = Program {
    name: "cull_clusters",
    source: with_method!("kernel/output", "cull/box", "scene/types", "scene/cull"),
    groups: &[Some(CULL_GROUP), None, Some(OUTPUT)],
};
static CLUSTERS: Program = Program {
    name: "clusters",
    source: with_method!(
        "kernel/store",
        "kernel/output",
        "scene/types",
        "scene/clusters",
        "kernel/tile",
        "kernel/dense",
        "kernel/batch"
    ),
    groups: &[Some(STORE), Some(SURVIVOR_GROUP), Some(OUTPUT)],
};

pub(super) fn parts_per_workgroup(shape: Shape) -> u32 {
    if shape.is_dense() { 4 } else { MIN_WORKGROUP }
}

/// Those that cull instances, compose them, and write parts. They take any view.
pub(crate) fn instance_kernels(Variant { shape, medium, form, .. }: Variant) -> [Kernel; 3] {
    let mut parts: Kernel = PARTS.kernel("write_parts").with("LANES", MIN_WORKGROUP / parts_per_workgroup(shape));
    if !shape.is_dense() {
        parts =
            parts.with("SEGCLIP_UNROLLED", true).with("TEXTURED", medium == Medium::Texture).with("FORM", form as u32);
    }
    [INSTANCES.kernel("cull_instances"), COMPOSE.kernel("compose"), parts]
}

/// A workgroup stays within one cluster, so that its view is loaded once for all lanes.
pub(crate) fn cluster_kernel(variant: Variant, step: Step) -> Kernel {
    if step == Step::Cull {
        return CULL.kernel("cull_clusters").with("SPLITS", !variant.shape.is_dense()).for_planes(variant.view);
    }
    let variant: Variant = Variant { shape: variant.shape.one_tile(), ..variant };
    variant.kernel(&CLUSTERS, step, Sharing::List, false).with("LIST", list_of(step))
}

/// The `_LIST` constants of `types.wgsl`.
pub(super) fn list_of(step: Step) -> u32 {
    (step == Step::WriteWhole).into()
}

/// The dispatches over a round's clusters. If it may reach several parts of the output, none can know which, so it marks first.
pub(crate) fn steps(shape: Shape, has_parts: bool) -> impl Iterator<Item = Step> {
    let main: &[Step] = if has_parts { &[Step::Cull, Step::Mark, Step::Write] } else { &[Step::Cull, Step::Clip] };
    main.iter().copied().chain((!shape.is_dense()).then_some(Step::WriteWhole))
}
