//! How a clip kernel shares segments among invocations, which depends on the kind of adapter.

/// The kind of adapter that the kernels are tuned for. All tunings keep the same guarantees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tuning {
    /// Whichever of the others suits the adapter.
    #[default]
    Auto,
    /// One segment for each invocation, with the few that need cutting gathered into as few waves as possible.
    Gpu,
    /// For Mesa and other adapters that are a CPU: 32 segments for each invocation, and uploads kept in textures.
    Software,
    /// Another name for [`Software`](Self::Software).
    SwiftShader,
}

/// The segments in a run: as many as one word of visibility bits describes.
pub(crate) const RUN: u32 = 32;
const MAX_TILE: u32 = 256;
/// The workgroup size that the output's dispatch arguments assume, and the least that a device must allow.
pub(crate) const MIN_WORKGROUP: u32 = 64;
/// The workgroup memory that `strip.wgsl` needs for each invocation, rounded up.
const SHARED_BYTES_PER_LANE: u32 = 32;

/// How the segments of a tile, which is up to 256 in a row, are assigned to invocations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WorkgroupLayout {
    /// `dense.wgsl`, with a workgroup for each tile.
    Dense { workgroup: u32 },
    /// `batch.wgsl`, with an invocation for each run.
    Batch { workgroup: u32 },
}

/// Where coordinates are kept. `input_storage.wgsl` gives the reasons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StorageKind {
    Buffer,
    Texture,
}

impl WorkgroupLayout {
    pub const SOFTWARE: Self = Self::Batch { workgroup: MIN_WORKGROUP };

    /// The widest dense layout that the device allows, if it has workgroup memory for any.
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

    /// The same layout, with a workgroup for each tile.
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
    pub fn storage_kind(self) -> StorageKind {
        match self {
            Self::Dense { .. } => StorageKind::Buffer,
            Self::Batch { .. } => StorageKind::Texture,
        }
    }
}
