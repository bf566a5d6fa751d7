//! How segments are shared among invocations, and the variant of a kernel that follows from it.

use super::{
    Clipper, JobOptions,
    kernels::{Kernel, Program},
    options::Form,
};
use crate::{
    Error,
    view::{View, ViewVariant},
};

/// The segments that one mark describes.
pub(crate) const RUN: u32 = 32;
const MAX_TILE: u32 = 256;
/// The workgroup size that the output's dispatch arguments assume, and the least that a device must allow.
pub(crate) const MIN_WORKGROUP: u32 = 64;
/// The workgroup memory that `strip.wgsl` needs for each invocation, rounded up.
const SHARED_BYTES_PER_LANE: u32 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// `dense.wgsl`, with a workgroup for each tile.
    Dense { workgroup: u32 },
    /// `batch.wgsl`, with an invocation for each run.
    Batch { workgroup: u32 },
}

/// Where coordinates are kept. `store.wgsl` gives the reasons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Medium {
    Buffer,
    Texture,
}

impl Shape {
    pub const SOFTWARE: Self = Self::Batch { workgroup: MIN_WORKGROUP };

    /// The widest dense shape that the device allows, if it has workgroup memory for any.
    pub fn for_gpu(limits: &wgpu::Limits) -> Self {
        let widest: u32 = (limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x))
            .min(limits.max_compute_workgroup_storage_size / SHARED_BYTES_PER_LANE);
        if widest < MIN_WORKGROUP {
            Self::SOFTWARE
        } else {
            Self::Dense { workgroup: 1 << widest.min(MAX_TILE).ilog2() }
        }
    }

    pub fn is_dense(self) -> bool {
        matches!(self, Self::Dense { .. })
    }

    pub fn workgroup(self) -> u32 {
        let (Self::Dense { workgroup } | Self::Batch { workgroup }) = self;
        workgroup
    }

    /// The most segments in a tile.
    pub fn tile(self) -> u32 {
        match self {
            Self::Dense { workgroup } => workgroup,
            Self::Batch { .. } => MAX_TILE,
        }
    }

    pub fn tiles_per_workgroup(self) -> u32 {
        match self {
            Self::Dense { .. } => 1,
            Self::Batch { workgroup } => workgroup * RUN / MAX_TILE,
        }
    }

    /// The same shape, with a workgroup for each tile.
    pub fn one_tile(self) -> Self {
        match self {
            Self::Dense { .. } => self,
            Self::Batch { .. } => Self::Batch { workgroup: MAX_TILE / RUN },
        }
    }

    /// The size of `marks` in `tile.wgsl`.
    pub fn mark_bytes(self, tiles: u32) -> u64 {
        4 * u64::from(tiles) * u64::from(1 + 3 * self.tile() / RUN)
    }

    /// Where these kernels read fastest from.
    pub fn medium(self) -> Medium {
        match self {
            Self::Dense { .. } => Medium::Buffer,
            Self::Batch { .. } => Medium::Texture,
        }
    }
}

/// What one dispatch does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// Lists the tiles that their bounds do not reject.
    Cull,
    /// Tests and writes at once, in atomic order.
    Clip,
    Mark,
    Scan,
    Write,
    /// Writes the clusters that culling accepted, where they have a list of their own.
    WriteWhole,
}

/// Whether neighbouring lanes pass vertices to each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sharing {
    List,
    Strip,
}

/// All that selects a compaction kernel, apart from its input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variant {
    pub shape: Shape,
    pub medium: Medium,
    pub view: ViewVariant,
    pub form: Form,
}

impl Variant {
    /// For input in the medium that the clipper prefers.
    pub fn of(clipper: &Clipper, options: JobOptions, view: &View) -> Result<Self, Error> {
        Ok(Self { shape: clipper.shape, medium: clipper.shape.medium(), view: view.variant(), form: options.form()? })
    }

    /// The kernel that clips, marks or writes. `is_ordered` says whether a run's segments must be consecutive.
    pub fn kernel(self, program: &'static Program, step: Step, sharing: Sharing, is_ordered: bool) -> Kernel {
        let [clip, mark, write]: [&'static str; 3] = match (self.shape, sharing) {
            (Shape::Dense { .. }, Sharing::List) => ["clip_list", "mark_list", "write_list"],
            (Shape::Dense { .. }, Sharing::Strip) => ["clip_strip", "mark_strip", "write_strip"],
            (Shape::Batch { .. }, _) => ["clip_batch", "mark_batch", "write_batch"],
        };
        let entry: &'static str = match step {
            Step::Mark => mark,
            Step::Write => write,
            Step::WriteWhole => "write_whole",
            _ => clip,
        };
        let kernel: Kernel = program
            .kernel(entry)
            .with("WORKGROUP", self.shape.workgroup())
            .with("TILE", self.shape.tile())
            .with("RUNS", self.shape.tiles_per_workgroup() * self.shape.tile() / RUN)
            .for_view(self.view);
        if self.shape.is_dense() {
            return kernel;
        }
        // Weaving pays only on textures, whose lanes load at once.
        let is_textured: bool = self.medium == Medium::Texture;
        let kernel: Kernel = kernel
            .with("SEGCLIP_UNROLLED", true)
            .with("TEXTURED", is_textured)
            .with("WEAVE", if is_textured && !is_ordered { 8 } else { 1 });
        if step == Step::Mark { kernel } else { kernel.with("FORM", self.form as u32) }
    }
}
