//! The hidden-line program, and the data that it shares with the host.

use bytemuck::{Pod, Zeroable};

use crate::{
    geometry::mesh::Stroke,
    gpu::{
        device::{
            Group,
            Slot::{Read, Uniform, Write},
        },
        kernels::{Kernel, OUTPUT, Program, with_method},
    },
    view::{ViewUniform, ViewVariant},
};

/// The size of `Task` in `hide.wgsl`.
pub(crate) const TASK_BYTES: u64 = 48;

pub(super) const BATCH_GROUP: Group = Group::compute(&[Read, Write, Write]);
pub(super) const FRAME_GROUP: Group = Group::compute(&[Uniform, Uniform, Read, Read]);

pub(crate) static HIDE: Program = Program {
    name: "hide",
    source: with_method!("kernel/output", "hidden/wedge", "hidden/shadow", "hidden/pieces", "hidden/hide"),
    groups: &[Some(BATCH_GROUP), Some(FRAME_GROUP), Some(OUTPUT)],
};

/// The walk takes nearly all of its time, so it has one shape, and gains nothing from knowing the form of its records.
pub(crate) fn hide_kernel(view: ViewVariant) -> Kernel {
    HIDE.kernel("hide").for_view(view)
}

/// `Frame` in `hide.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct HideUniform {
    pub view: ViewUniform,
    pub node_count: u32,
    pub gives_hidden: u32,
    pub steps: u32,
    pub padding: u32,
}

/// `Stroke` in `hide.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct StrokeRow {
    pub start: [f32; 3],
    pub source: u32,
    pub end: [f32; 4],
    pub first_normal: [f32; 4],
    pub second_normal: [f32; 4],
}

impl StrokeRow {
    pub fn dropped() -> Self {
        Self { start: [f32::NAN; 3], ..Self::zeroed() }
    }

    pub fn new(Stroke { source, ends, normals }: Stroke) -> Self {
        let [end, first_normal, second_normal] =
            [ends.end.as_vec3(), normals[0], normals[1]].map(|v| v.extend(0.0).to_array());
        Self { start: ends.start.as_vec3().to_array(), source, end, first_normal, second_normal }
    }
}
