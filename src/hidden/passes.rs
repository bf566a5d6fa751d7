//! The working buffers of a [`HiddenJob`](super::HiddenJob), and the list of dispatches that make up a frame.

use wgpu::BufferUsages;

use super::{
    gpu_mesh::{CandidateBatch, GpuMesh},
    kernel::{
        HiddenCounters, HiddenUniform, LINE_BYTES, NODE_BYTES, QUEUE_BYTES, REFIT_GROUP, SELECT_GROUP, SPAN_BYTES,
        TRAVERSAL_BYTES, TRAVERSE_GROUP, WRITE_GROUP, WriteParams,
    },
};
use crate::{
    Error,
    gpu::{Clipper, bind_group::CachedBindGroup, growable::GrowableBuffer, tuning::MIN_WORKGROUP},
    kernel::Output,
    slots::get_or_default,
    view::OcclusionUniform,
};

/// How many times one frame dispatches the traversal. Each dispatch resumes the lines that the one before left
/// unfinished.
const TRAVERSE_DISPATCHES: u32 = 8;
/// Records are written by at most this many workgroups, which loop.
const MAX_WRITE_WORKGROUPS: u32 = 1024;

pub(super) fn storage_buffer(what: &'static str) -> GrowableBuffer {
    GrowableBuffer::new(what, BufferUsages::STORAGE | BufferUsages::COPY_DST)
}

/// The output for one kind of piece, with the [`WriteParams`] that select its spans.
#[derive(Debug)]
pub(super) struct PieceOutput {
    pub output: Output,
    params: wgpu::Buffer,
}

impl PieceOutput {
    pub fn new(output: Output, params: WriteParams) -> Result<Self, Error> {
        Ok(Self { params: output.clipper.device.uniform("write parameters", &params)?, output })
    }
}

/// The scratch buffers and bind groups for one batch of candidate lines.
#[derive(Debug)]
struct BatchResources {
    queue: GrowableBuffer,
    traversals: GrowableBuffer,
    select: CachedBindGroup,
    traverse: CachedBindGroup,
    writes: [CachedBindGroup; 2],
}

impl Default for BatchResources {
    fn default() -> Self {
        let [select, traverse]: [CachedBindGroup; 2] = Default::default();
        Self {
            queue: storage_buffer("lines"),
            traversals: storage_buffer("traversal states"),
            select,
            traverse,
            writes: Default::default(),
        }
    }
}

/// The step that a dispatch runs. It indexes the pipelines, which are in the order of `hide_kernels`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum HiddenStep {
    Refit,
    Select,
    Traverse,
    Write,
}

/// One planned compute dispatch, ready to be recorded.
#[derive(Debug)]
pub(super) struct HiddenDispatch {
    pub step: HiddenStep,
    pub group: wgpu::BindGroup,
    output: Option<wgpu::BindGroup>,
    workgroups: u32,
}

/// The dispatches of one frame.
#[derive(Debug, Default)]
pub(super) struct DispatchPlan {
    /// Refit and select, which run once.
    pub setup: Vec<HiddenDispatch>,
    /// Traverse and write, which can be repeated until every line is finished.
    pub resumable: Vec<HiddenDispatch>,
}

/// The buffers that the passes of a job's frames share, and their cached bind groups.
#[derive(Debug)]
pub(super) struct HiddenPasses {
    pub occlusion: wgpu::Buffer,
    pub uniform: wgpu::Buffer,
    pub poses: wgpu::Buffer,
    pub counters: wgpu::Buffer,
    spans: wgpu::Buffer,
    nodes: GrowableBuffer,
    levels: Vec<CachedBindGroup>,
    batches: Vec<BatchResources>,
}

impl HiddenPasses {
    pub fn new(clipper: &Clipper, pose_bytes: usize, span_count: usize) -> Result<Self, Error> {
        let buffer = |what: &'static str, bytes: usize, usage: BufferUsages| {
            clipper.device.buffer(what, bytes as u64, usage | BufferUsages::COPY_DST)
        };
        Ok(Self {
            occlusion: buffer("view", size_of::<OcclusionUniform>(), BufferUsages::UNIFORM)?,
            uniform: buffer("view", size_of::<HiddenUniform>(), BufferUsages::UNIFORM)?,
            poses: buffer("poses", pose_bytes, BufferUsages::STORAGE)?,
            counters: buffer("counts", size_of::<HiddenCounters>(), BufferUsages::STORAGE | BufferUsages::COPY_SRC)?,
            spans: buffer("spans", span_count.max(1) * SPAN_BYTES, BufferUsages::STORAGE)?,
            nodes: storage_buffer("nodes"),
            levels: Vec::new(),
            batches: Vec::new(),
        })
    }

    /// Plans a frame for the mesh and its section geometry. It grows the buffers as needed, and clears the counters.
    pub fn plan(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        meshes @ [mesh, section]: [&GpuMesh; 2],
        outputs: &[PieceOutput],
        hides: bool,
    ) -> Result<DispatchPlan, Error> {
        let Self { occlusion, uniform, poses, counters, spans, .. } = self;
        let clipper: &Clipper = &outputs[0].output.clipper;
        let nodes: &wgpu::Buffer =
            self.nodes.get(clipper, if hides { section.nodes.end as usize * NODE_BYTES } else { 0 })?;
        let dispatch = |step: HiddenStep, group: &wgpu::BindGroup, workgroups: u32| HiddenDispatch {
            step,
            group: group.clone(),
            output: None,
            workgroups,
        };
        let mut plan = DispatchPlan::default();
        encoder.clear_buffer(counters, 0, None);
        for (uploaded, level) in
            meshes.iter().filter(|_| hides).flat_map(|own| own.levels.iter().map(move |level| (own, level)))
        {
            let buffers = [&*occlusion, uniform, poses, &level.params, &uploaded.face_nodes, &uploaded.faces, nodes];
            let group: &wgpu::BindGroup =
                get_or_default(&mut self.levels, plan.setup.len()).get(clipper, REFIT_GROUP, buffers)?;
            plan.setup.push(dispatch(HiddenStep::Refit, group, level.workgroups));
        }
        for (index, CandidateBatch { candidates, runs, run_count, candidate_count }) in
            mesh.batches.iter().chain(&section.batches).enumerate()
        {
            let BatchResources { queue, traversals, select, traverse, writes } =
                get_or_default(&mut self.batches, index);
            let queue: &wgpu::Buffer = queue.get(clipper, QUEUE_BYTES + *candidate_count as usize * LINE_BYTES)?;
            let traversals: &wgpu::Buffer = traversals.get(clipper, *candidate_count as usize * TRAVERSAL_BYTES)?;
            encoder.clear_buffer(queue, 0, Some(QUEUE_BYTES as u64));
            let buffers = [&*occlusion, uniform, poses, queue, counters, candidates, runs];
            plan.setup.push(dispatch(HiddenStep::Select, select.get(clipper, SELECT_GROUP, buffers)?, *run_count));
            let buffers =
                [&*occlusion, uniform, poses, queue, counters, spans, traversals, nodes, &mesh.faces, &section.faces];
            let group: &wgpu::BindGroup = traverse.get(clipper, TRAVERSE_GROUP, buffers)?;
            let repeats: u32 = if hides { TRAVERSE_DISPATCHES } else { 1 };
            for _ in 0..repeats {
                plan.resumable.push(dispatch(HiddenStep::Traverse, group, candidate_count.div_ceil(MIN_WORKGROUP)));
            }
            for (PieceOutput { output, params }, write) in outputs.iter().zip(writes) {
                let group: &wgpu::BindGroup =
                    write.get(clipper, WRITE_GROUP, [occlusion, uniform, params, queue, counters, spans])?;
                let workgroups: u32 = output
                    .capacity()
                    .div_ceil(MIN_WORKGROUP)
                    .clamp(1, MAX_WRITE_WORKGROUPS.min(clipper.limits.workgroups));
                plan.resumable.push(HiddenDispatch {
                    output: Some(output.parts()[0].bind_group.clone()),
                    ..dispatch(HiddenStep::Write, group, workgroups)
                });
            }
        }
        Ok(plan)
    }
}

impl HiddenDispatch {
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>, pipelines: &[wgpu::ComputePipeline]) {
        pass.set_pipeline(&pipelines[self.step as usize]);
        pass.set_bind_group(0, &self.group, &[]);
        if let Some(group) = &self.output {
            pass.set_bind_group(2, group, &[]);
        }
        pass.dispatch_workgroups(self.workgroups, 1, 1);
    }
}
