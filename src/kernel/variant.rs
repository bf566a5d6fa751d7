//! Selects the entry point and the constants of a clip kernel.

use super::options::{JobOptions, RecordFormat};
use crate::{
    Error,
    gpu::{
        Clipper,
        program::{EntryPoint, Program},
        tuning::{RUN, StorageKind, WorkgroupLayout},
    },
    view::{View, ViewVariant},
};

/// What one dispatch does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ClipStep {
    /// Lists the tiles that their bounds do not reject.
    Cull,
    /// Tests and writes at once, in atomic order.
    Clip,
    /// Records which segments are visible, as bit masks, and counts them per tile.
    Mark,
    /// Turns the tiles' counts into output offsets, by a prefix sum.
    Scan,
    /// Writes the records of the marked segments.
    Write,
    /// Writes the clusters that culling accepted, where they have a list of their own.
    WriteWhole,
}

/// Whether neighbouring lanes pass vertices to each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VertexSharing {
    List,
    Strip,
}

/// The parameters that select a clip kernel, apart from how it reads its input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClipVariant {
    pub layout: WorkgroupLayout,
    pub storage_kind: StorageKind,
    pub view: ViewVariant,
    pub format: RecordFormat,
}

impl ClipVariant {
    /// The variant for input in the kind of storage that the clipper prefers.
    pub fn of(clipper: &Clipper, options: JobOptions, view: &View) -> Result<Self, Error> {
        Ok(Self {
            layout: clipper.layout,
            storage_kind: clipper.layout.storage_kind(),
            view: view.variant(),
            format: options.format()?,
        })
    }

    /// The kernel that clips, marks or writes. `is_ordered` says whether a run's segments must be consecutive.
    pub fn kernel(
        self,
        program: &'static Program,
        step: ClipStep,
        sharing: VertexSharing,
        is_ordered: bool,
    ) -> EntryPoint {
        let [clip, mark, write]: [&'static str; 3] = match (self.layout, sharing) {
            (WorkgroupLayout::Dense { .. }, VertexSharing::List) => ["clip_list", "mark_list", "write_list"],
            (WorkgroupLayout::Dense { .. }, VertexSharing::Strip) => ["clip_strip", "mark_strip", "write_strip"],
            (WorkgroupLayout::Batch { .. }, _) => ["clip_batch", "mark_batch", "write_batch"],
        };
        let entry: &'static str = match step {
            ClipStep::Mark => mark,
            ClipStep::Write => write,
            ClipStep::WriteWhole => "write_whole",
            _ => clip,
        };
        let kernel: EntryPoint = program
            .entry_point(entry)
            .with("WORKGROUP", self.layout.workgroup())
            .with("TILE", self.layout.tile())
            .with("RUNS", self.layout.tiles_per_workgroup() * self.layout.tile() / RUN)
            .for_view(self.view);
        if self.layout.is_dense() {
            return kernel;
        }
        // Interleaving the runs pays only with textures, which all lanes load from at once.
        let is_textured: bool = self.storage_kind == StorageKind::Texture;
        let kernel: EntryPoint = kernel
            .with("SEGCLIP_UNROLLED", true)
            .with("TEXTURED", is_textured)
            .with("INTERLEAVE", if is_textured && !is_ordered { 8 } else { 1 });
        if step == ClipStep::Mark { kernel } else { kernel.with("RECORD_FORMAT", self.format as u32) }
    }
}
