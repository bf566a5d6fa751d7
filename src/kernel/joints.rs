//! The dispatches that follow a clip to find which of its records meet. `joints.wgsl` says how.

use wgpu::BufferUsages;

use super::OutputPart;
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
/// Two leaps make a trail this many times as long.
const TWO_LEAPS: u32 = 64;

const GROUP: GroupLayout = GroupLayout::compute(&[Read, Read, Write, Write]);
pub(crate) static JOINTS: Program =
    Program { name: "joints", source: wgsl!("kernel/record", "kernel/joints"), groups: &[Some(GROUP)] };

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
        let leaps: u32 = if self == Self::Distances { capacity.max(1).ilog(TWO_LEAPS) + 1 } else { 0 };
        let joint_info = std::iter::repeat_n(["empty", "enter", "link"], links).flatten();
        let leaping = std::iter::repeat_n(["leap_out", "leap_back"], leaps as usize).flatten();
        joint_info.chain(leaping).map(|entry| JOINTS.entry_point(entry))
    }
}

/// The joints of one part of an output.
#[derive(Debug)]
pub(crate) struct Joints {
    pub buffer: wgpu::Buffer,
    bind_group: wgpu::BindGroup,
}

impl Joints {
    pub fn new(clipper: &Clipper, args: &wgpu::Buffer, records: &wgpu::Buffer, capacity: u32) -> Result<Self, Error> {
        let array = |bytes: u64, usage: BufferUsages| {
            clipper.device.buffer("joints", u64::from(capacity.max(1)) * bytes, BufferUsages::STORAGE | usage)
        };
        let table: wgpu::Buffer = array(TABLE_BYTES, BufferUsages::empty())?;
        let buffer: wgpu::Buffer = array(JOINTS_BYTES, BufferUsages::VERTEX)?;
        let bind_group: wgpu::BindGroup =
            clipper.device.bind(GROUP, [args, records, &table, &buffer].map(wgpu::Buffer::as_entire_binding))?;
        Ok(Self { buffer, bind_group })
    }

    pub fn encode(
        &self,
        clipper: &Clipper,
        encoder: &mut wgpu::CommandEncoder,
        part: &OutputPart,
        joint_info: JointInfo,
    ) -> Result<(), Error> {
        let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
        pass.set_bind_group(0, &self.bind_group, &[]);
        for kernel in joint_info.kernels(part.capacity()) {
            pass.set_pipeline(&clipper.pipeline(&kernel)?);
            pass.dispatch_workgroups_indirect(part.args(), OutputPart::DISPATCH_OFFSET);
        }
        Ok(())
    }
}
