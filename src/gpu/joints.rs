//! The dispatches that follow a clip to find which of its records meet. `joints.wgsl` says how.

use wgpu::BufferUsages;

use super::{
    Clipper, OutputPart,
    device::{
        Group,
        Slot::{Read, Write},
    },
    kernels::{Kernel, Program, wgsl},
    output::begin_pass,
};
use crate::Error;

/// The size of `Joints` in `joints.wgsl`.
pub(crate) const JOINTS_BYTES: u64 = 32;
const TABLE_BYTES: u64 = 16;
/// Two leaps make a trail this many times as long.
const TWO_LEAPS: u32 = 64;

const GROUP: Group = Group::compute(&[Read, Read, Write, Write]);
pub(crate) static JOINTS: Program =
    Program { name: "joints", source: wgsl!("record", "joints"), groups: &[Some(GROUP)] };

/// What is found out about the records after they are written. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Linking {
    None,
    Joints,
    Distances,
}

impl Linking {
    /// The dispatches over a part with this capacity.
    pub fn kernels(self, capacity: u32) -> impl Iterator<Item = Kernel> {
        let links: usize = (self >= Self::Joints).into();
        let leaps: u32 = if self == Self::Distances { capacity.max(1).ilog(TWO_LEAPS) + 1 } else { 0 };
        let linking = std::iter::repeat_n(["empty", "enter", "link"], links).flatten();
        let leaping = std::iter::repeat_n(["leap_out", "leap_back"], leaps as usize).flatten();
        linking.chain(leaping).map(|entry| JOINTS.kernel(entry))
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
        linking: Linking,
    ) -> Result<(), Error> {
        let mut pass: wgpu::ComputePass<'_> = begin_pass(encoder);
        pass.set_bind_group(0, &self.bind_group, &[]);
        for kernel in linking.kernels(part.capacity()) {
            pass.set_pipeline(&clipper.pipeline(&kernel)?);
            pass.dispatch_workgroups_indirect(part.args(), OutputPart::DISPATCH_OFFSET);
        }
        Ok(())
    }
}
