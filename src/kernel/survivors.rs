//! The indirect dispatch over the tiles or clusters that survive culling. The cull shader fills it in as it lists them.

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

use crate::{Error, gpu::device::Device};

/// The arguments of that dispatch, and the length of its list. The WGSL struct is in `cull/box.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct SurvivorDispatch {
    pub x: u32,
    pub y: u32,
    pub z: u32,
    pub survivors: u32,
    pub survivors_per_x: u32,
    pub end_slot: u32,
}

impl SurvivorDispatch {
    /// The initial value, with no survivors. A list that is too long for x alone needs a `y` above 1. Both arguments
    /// must be powers of two.
    pub fn empty(survivors_per_workgroup: u32, y: u32) -> Self {
        Self { x: 0, y, z: 1, survivors: 0, survivors_per_x: survivors_per_workgroup * y, end_slot: 0 }
    }

    pub fn buffer(device: &Device) -> Result<wgpu::Buffer, Error> {
        let usage: BufferUsages = BufferUsages::STORAGE | BufferUsages::COPY_DST | BufferUsages::INDIRECT;
        device.buffer("dispatch", size_of::<[Self; 3]>() as u64, usage)
    }
}
