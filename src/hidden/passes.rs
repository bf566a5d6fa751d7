//! The buffers that a job's frames work in, and the dispatches that go through them.

use wgpu::BufferUsages;

use super::{
    kernel::{
        Counts, ErrandUniform, HideUniform, LINE_BYTES, NODE_BYTES, QUEUE_BYTES, REFIT_GROUP, SELECT_GROUP, SPAN_BYTES,
        TASK_BYTES, WALK_GROUP, WRITE_GROUP,
    },
    resident::{Batch, Resident},
};
use crate::{
    Error,
    gpu::{Clipper, bind_group::CachedBindGroup, growable::GrowableBuffer, tuning::MIN_WORKGROUP},
    kernel::Output,
    slots::get_or_default,
    view::OcclusionUniform,
};

const WALKS: u32 = 8;
/// Records are written by at most this many workgroups, which loop.
const MOST_WRITERS: u32 = 1024;

pub(super) fn storage(what: &'static str) -> GrowableBuffer {
    GrowableBuffer::new(what, BufferUsages::STORAGE | BufferUsages::COPY_DST)
}

/// An output, and which spans it gets.
#[derive(Debug)]
pub(super) struct Outlet {
    pub output: Output,
    errand: wgpu::Buffer,
}

impl Outlet {
    pub fn new(output: Output, errand: ErrandUniform) -> Result<Self, Error> {
        Ok(Self { errand: output.clipper.device.uniform("errand", &errand)?, output })
    }
}

/// What one batch works in.
#[derive(Debug)]
struct Desk {
    queue: GrowableBuffer,
    tasks: GrowableBuffer,
    select: CachedBindGroup,
    walk: CachedBindGroup,
    writes: [CachedBindGroup; 2],
}

impl Default for Desk {
    fn default() -> Self {
        let [select, walk]: [CachedBindGroup; 2] = Default::default();
        Self { queue: storage("lines"), tasks: storage("tasks"), select, walk, writes: Default::default() }
    }
}

/// In the order of the kernels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    Refit,
    Select,
    Walk,
    Write,
}

#[derive(Debug)]
pub(super) struct Dispatch {
    pub step: Step,
    pub group: wgpu::BindGroup,
    output: Option<wgpu::BindGroup>,
    workgroups: u32,
}

/// A frame's work.
#[derive(Debug, Default)]
pub(super) struct Plan {
    pub start: Vec<Dispatch>,
    /// What may be repeated, for lines that are not finished.
    pub rest: Vec<Dispatch>,
}

#[derive(Debug)]
pub(super) struct Passes {
    pub sight: wgpu::Buffer,
    pub frame: wgpu::Buffer,
    pub poses: wgpu::Buffer,
    pub counts: wgpu::Buffer,
    spans: wgpu::Buffer,
    nodes: GrowableBuffer,
    levels: Vec<CachedBindGroup>,
    desks: Vec<Desk>,
}

impl Passes {
    pub fn new(clipper: &Clipper, pose_bytes: usize, span_count: usize) -> Result<Self, Error> {
        let buffer = |what: &'static str, bytes: usize, usage: BufferUsages| {
            clipper.device.buffer(what, bytes as u64, usage | BufferUsages::COPY_DST)
        };
        Ok(Self {
            sight: buffer("view", size_of::<OcclusionUniform>(), BufferUsages::UNIFORM)?,
            frame: buffer("view", size_of::<HideUniform>(), BufferUsages::UNIFORM)?,
            poses: buffer("poses", pose_bytes, BufferUsages::STORAGE)?,
            counts: buffer("counts", size_of::<Counts>(), BufferUsages::STORAGE | BufferUsages::COPY_SRC)?,
            spans: buffer("spans", span_count.max(1) * SPAN_BYTES, BufferUsages::STORAGE)?,
            nodes: storage("nodes"),
            levels: Vec::new(),
            desks: Vec::new(),
        })
    }

    /// Makes room for a frame of the mesh and its cut, and clears the counters.
    pub fn plan(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        residents @ [mesh, cut]: [&Resident; 2],
        outlets: &[Outlet],
        hides: bool,
    ) -> Result<Plan, Error> {
        let Self { sight, frame, poses, counts, spans, .. } = self;
        let clipper: &Clipper = &outlets[0].output.clipper;
        let nodes: &wgpu::Buffer =
            self.nodes.get(clipper, if hides { cut.nodes.end as usize * NODE_BYTES } else { 0 })?;
        let dispatch = |step: Step, group: &wgpu::BindGroup, workgroups: u32| Dispatch {
            step,
            group: group.clone(),
            output: None,
            workgroups,
        };
        let mut plan = Plan::default();
        encoder.clear_buffer(counts, 0, None);
        for (resident, level) in
            residents.iter().filter(|_| hides).flat_map(|own| own.levels.iter().map(move |level| (own, level)))
        {
            let bound = [&*sight, frame, poses, &level.row, &resident.branches, &resident.faces, nodes];
            let group: &wgpu::BindGroup =
                get_or_default(&mut self.levels, plan.start.len()).get(clipper, REFIT_GROUP, bound)?;
            plan.start.push(dispatch(Step::Refit, group, level.workgroups));
        }
        for (number, Batch { strokes, runs, run_count, stroke_count }) in
            mesh.batches.iter().chain(&cut.batches).enumerate()
        {
            let Desk { queue, tasks, select, walk, writes } = get_or_default(&mut self.desks, number);
            let queue: &wgpu::Buffer = queue.get(clipper, QUEUE_BYTES + *stroke_count as usize * LINE_BYTES)?;
            let tasks: &wgpu::Buffer = tasks.get(clipper, *stroke_count as usize * TASK_BYTES)?;
            encoder.clear_buffer(queue, 0, Some(QUEUE_BYTES as u64));
            let bound = [&*sight, frame, poses, queue, counts, strokes, runs];
            plan.start.push(dispatch(Step::Select, select.get(clipper, SELECT_GROUP, bound)?, *run_count));
            let bound = [&*sight, frame, poses, queue, counts, spans, tasks, nodes, &mesh.faces, &cut.faces];
            let group: &wgpu::BindGroup = walk.get(clipper, WALK_GROUP, bound)?;
            plan.rest.extend(
                (0..if hides { WALKS } else { 1 })
                    .map(|_| dispatch(Step::Walk, group, stroke_count.div_ceil(MIN_WORKGROUP))),
            );
            for (Outlet { output, errand }, write) in outlets.iter().zip(writes) {
                let group: &wgpu::BindGroup =
                    write.get(clipper, WRITE_GROUP, [sight, frame, errand, queue, counts, spans])?;
                let workgroups: u32 =
                    output.capacity().div_ceil(MIN_WORKGROUP).clamp(1, MOST_WRITERS.min(clipper.limits.workgroups));
                plan.rest.push(Dispatch {
                    output: Some(output.parts()[0].bind_group.clone()),
                    ..dispatch(Step::Write, group, workgroups)
                });
            }
        }
        Ok(plan)
    }
}

impl Dispatch {
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>, pipelines: &[wgpu::ComputePipeline]) {
        pass.set_pipeline(&pipelines[self.step as usize]);
        pass.set_bind_group(0, &self.group, &[]);
        self.output.iter().for_each(|group| pass.set_bind_group(2, group, &[]));
        pass.dispatch_workgroups(self.workgroups, 1, 1);
    }
}
