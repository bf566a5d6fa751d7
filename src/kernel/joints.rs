//! The dispatches that follow a clip to find which of its records meet. `joints.wgsl` says how.

use wgpu::BufferUsages;

use crate::{
    Error,
    gpu::{
        Clipper,
        device::{
            BindingKind::{Read, Write},
            GroupLayout, begin_compute_pass,
        },
        program::{EntryPoint, Program, wgsl},
    },
};

/// The size of `Joints` in `joints.wgsl`.
pub(crate) const JOINTS_BYTES: u64 = 32;
const TABLE_BYTES: u64 = 16;
/// Two rounds of pointer jumping reach this many times as far.
const TWO_JUMPS: u32 = 64;

const GROUP: GroupLayout = GroupLayout::compute(&[Read, Read, Write, Write]);
pub(crate) static JOINTS: Program = Program {
    name: "joints",
    source: wgsl!("kernel/record", "kernel/joint_types", "kernel/joints"),
    groups: &[Some(GROUP)],
};

/// What is found out about the records after they are written. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum JointInfo {
    None,
    Joints,
    Distances,
}

impl JointInfo {
    /// The dispatches over a part with this capacity.
    pub fn kernels(self, capacity: u32) -> impl Iterator<Item = EntryPoint> {
        let links: usize = (self >= Self::Joints).into();
        let jumps: u32 = if self == Self::Distances { capacity.max(1).ilog(TWO_JUMPS) + 1 } else { 0 };
        let finding = std::iter::repeat_n(["clear_table", "insert_ends", "find_neighbours"], links).flatten();
        let jumping = std::iter::repeat_n(["jump_to_spare", "jump_from_spare"], jumps as usize).flatten();
        finding.chain(jumping).map(|entry| JOINTS.entry_point(entry))
    }
}

/// The joints of one part of an output.
#[derive(Debug)]
pub(crate) struct Joints {
    pub buffer: wgpu::Buffer,
    bind_group: wgpu::BindGroup,
    /// Where the indirect arguments for a dispatch over the records are.
    args: wgpu::Buffer,
    dispatch_offset: u64,
    capacity: u32,
}

impl Joints {
    pub fn new(
        clipper: &Clipper,
        args: &wgpu::Buffer,
        dispatch_offset: u64,
        records: &wgpu::Buffer,
        capacity: u32,
    ) -> Result<Self, Error> {
        let array = |bytes: u64, usage: BufferUsages| {
            clipper.device.buffer("joints", u64::from(capacity.max(1)) * bytes, BufferUsages::STORAGE | usage)
        };
        let table: wgpu::Buffer = array(TABLE_BYTES, BufferUsages::empty())?;
        let buffer: wgpu::Buffer = array(JOINTS_BYTES, BufferUsages::VERTEX)?;
        let bind_group: wgpu::BindGroup =
            clipper.device.bind(GROUP, [args, records, &table, &buffer].map(wgpu::Buffer::as_entire_binding))?;
        Ok(Self { buffer, bind_group, args: args.clone(), dispatch_offset, capacity })
    }

    pub fn encode(
        &self,
        clipper: &Clipper,
        encoder: &mut wgpu::CommandEncoder,
        joint_info: JointInfo,
    ) -> Result<(), Error> {
        let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
        pass.set_bind_group(0, &self.bind_group, &[]);
        for kernel in joint_info.kernels(self.capacity) {
            pass.set_pipeline(&clipper.pipeline(&kernel)?);
            pass.dispatch_workgroups_indirect(&self.args, self.dispatch_offset);
        }
        Ok(())
    }
}
