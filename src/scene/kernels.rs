//! A scene's shader programs, and which of them a frame runs.

use super::parts::RUN_SEGMENTS;
use crate::gpu::{
    device::{
        Group,
        Slot::{Read, Uniform, Write},
    },
    kernels::{Kernel, OUTPUT, Program, STORE, with_method},
    options::Form,
    shape::{MIN_WORKGROUP, Shape, Sharing, Step, Variant},
};

pub(super) const CULL_GROUP: Group = Group::compute(&[Write, Read, Read, Read, Write]);
pub(super) const SURVIVOR_GROUP: Group = Group::compute(&[Write, Read, Read]);
pub(super) const PARTS_GROUP: Group = Group::compute(&[Uniform, Read]);

pub(crate) static CULL: Program = Program {
    name: "cull_clusters",
    source: with_method!("kernel/output", "cull/box", "scene/types", "scene/cull"),
    groups: &[Some(CULL_GROUP), None, Some(OUTPUT)],
};
pub(crate) static CLUSTERS: Program = Program {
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
pub(crate) static PARTS: Program = Program {
    name: "parts",
    source: with_method!("kernel/store", "kernel/output", "scene/parts"),
    groups: &[Some(STORE), Some(PARTS_GROUP), Some(OUTPUT)],
};

pub(super) fn runs_per_workgroup(shape: Shape) -> u32 {
    if shape.is_dense() { MIN_WORKGROUP / RUN_SEGMENTS } else { MIN_WORKGROUP }
}

/// It takes any view.
pub(crate) fn parts_kernel(shape: Shape, form: Form) -> Kernel {
    let kernel: Kernel = PARTS.kernel("write_parts").with("LANES", MIN_WORKGROUP / runs_per_workgroup(shape));
    if shape.is_dense() {
        kernel
    } else {
        kernel.with("SEGCLIP_UNROLLED", true).with("TEXTURED", true).with("FORM", form as u32)
    }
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

/// The dispatches of a round. If it may reach several parts of the output, none can know which, so it marks first.
pub(crate) fn steps(shape: Shape, has_parts: bool) -> impl Iterator<Item = Step> {
    let main: &[Step] = if has_parts { &[Step::Cull, Step::Mark, Step::Write] } else { &[Step::Cull, Step::Clip] };
    main.iter().copied().chain((!shape.is_dense()).then_some(Step::WriteWhole))
}
