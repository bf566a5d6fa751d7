//! The working buffers of a [`HiddenJob`](super::HiddenJob), and the list of dispatches that make up a frame.

use wgpu::BufferUsages;

use super::{
    gpu_mesh::{CandidateBatch, GpuMesh},
    kernel::{
        BLOCK_BYTES, BLOCK_LINES, HiddenCounters, HiddenUniform, LINE_BYTES, NODE_BYTES, QUEUE_BYTES, REFIT_GROUP,
        SELECT_GROUP, SPAN_BYTES, TRAVERSE_GROUP, TraverseParams, WRITE_GROUP, WriteParams,
    },
};
use crate::{
    Error,
    gpu::{Clipper, bind_group::CachedBindGroup, growable::GrowableBuffer, staging::Staging, tuning::MIN_WORKGROUP},
    kernel::Output,
    slots::get_or_default,
    view::OcclusionUniform,
};

/// The most nodes that a line visits in each of a frame's dispatches of the traversal. Each resumes the lines that the
/// one before left unfinished. Mesa's software adapters end a shader's loops after 65,535 iterations in all.
const LINE_STEPS: [u32; 8] = [96, 96, 192, 12_288, 12_288, 12_288, 12_288, 12_288];
/// The most nodes that all lines together visit in one dispatch, and in one compute pass. That bounds its time.
pub(super) const MAX_PASS_STEPS: u32 = 1 << 29;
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
    traverses: [CachedBindGroup; LINE_STEPS.len()],
    writes: [CachedBindGroup; 2],
}

impl Default for BatchResources {
    fn default() -> Self {
        Self {
            queue: storage_buffer("lines"),
            traversals: storage_buffer("traversal states"),
            select: Default::default(),
            traverses: Default::default(),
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
    /// Counts a pass as completed, which shows that the driver did not abort it.
    CountPass,
}

/// One planned compute dispatch, ready to be recorded.
#[derive(Clone, Debug)]
pub(super) struct HiddenDispatch {
    pub step: HiddenStep,
    pub group: wgpu::BindGroup,
    output: Option<wgpu::BindGroup>,
    workgroups: u32,
    /// The most steps that a traversal takes, over all of its lines. It is 0 for any other dispatch.
    max_total_steps: u32,
}

/// The dispatches of one frame.
#[derive(Debug, Default)]
pub(super) struct DispatchPlan {
    /// Refit and select, which run once.
    pub setup: Vec<HiddenDispatch>,
    /// Traverse and then write, which can be repeated until every line is finished.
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
    /// The [`TraverseParams`] of each dispatch.
    traverse_params: Vec<wgpu::Buffer>,
    nodes: GrowableBuffer,
    levels: Vec<CachedBindGroup>,
    batches: Vec<BatchResources>,
}

impl HiddenPasses {
    pub fn new(clipper: &Clipper, pose_bytes: usize, span_count: usize) -> Result<Self, Error> {
        let buffer = |what: &'static str, bytes: usize, usage: BufferUsages| {
            clipper.device.buffer(what, bytes as u64, usage | BufferUsages::COPY_DST)
        };
        let traverse_params = (0..).zip(LINE_STEPS).map(|(dispatch, max_steps)| {
            clipper.device.uniform(
                "traversal parameters",
                &TraverseParams { dispatch, max_steps, max_total_steps: MAX_PASS_STEPS },
            )
        });
        Ok(Self {
            traverse_params: traverse_params.collect::<Result<_, _>>()?,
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

    /// Sets the counter that each of the next `count` passes lowers as it ends.
    pub fn expect_passes(
        &self,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
        count: usize,
    ) -> Result<(), Error> {
        let offset = std::mem::offset_of!(HiddenCounters, pending_passes) as u64;
        staging.write(encoder, &self.counters, offset, bytemuck::bytes_of(&(count as u32)))
    }

    /// Plans a frame for the mesh and its section geometry. It grows the buffers as needed, and clears the counters.
    pub fn plan(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        meshes @ [mesh, section]: [&GpuMesh; 2],
        outputs: &[PieceOutput],
        hides: bool,
    ) -> Result<DispatchPlan, Error> {
        let Self { occlusion, uniform, poses, counters, spans, traverse_params, .. } = self;
        let clipper: &Clipper = &outputs[0].output.clipper;
        let nodes: &wgpu::Buffer =
            self.nodes.get(clipper, if hides { section.nodes.end as usize * NODE_BYTES } else { 0 })?;
        let dispatch = |step: HiddenStep, group: &wgpu::BindGroup, workgroups: u32| HiddenDispatch {
            step,
            group: group.clone(),
            output: None,
            workgroups,
            max_total_steps: 0,
        };
        let mut plan = DispatchPlan::default();
        let mut write_dispatches: Vec<HiddenDispatch> = Vec::new();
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
            let BatchResources { queue, traversals, select, traverses, writes } =
                get_or_default(&mut self.batches, index);
            let queue: &wgpu::Buffer = queue.get(clipper, QUEUE_BYTES + *candidate_count as usize * LINE_BYTES)?;
            let traversals: &wgpu::Buffer =
                traversals.get(clipper, (*candidate_count as usize).div_ceil(BLOCK_LINES) * BLOCK_BYTES)?;
            encoder.clear_buffer(queue, 0, Some(QUEUE_BYTES as u64));
            let buffers = [&*occlusion, uniform, poses, queue, counters, candidates, runs];
            plan.setup.push(dispatch(HiddenStep::Select, select.get(clipper, SELECT_GROUP, buffers)?, *run_count));
            // With nothing to hide, one dispatch finishes every line. The next clears its list, for `resume`.
            let repeats: usize = if hides { LINE_STEPS.len() } else { 2 };
            for (index, traverse) in traverses.iter_mut().enumerate().take(repeats) {
                let params: &wgpu::Buffer = &traverse_params[index];
                let buffers = [
                    &*occlusion,
                    uniform,
                    poses,
                    queue,
                    counters,
                    spans,
                    traversals,
                    nodes,
                    &mesh.faces,
                    &section.faces,
                    params,
                ];
                let group: &wgpu::BindGroup = traverse.get(clipper, TRAVERSE_GROUP, buffers)?;
                plan.resumable.push(HiddenDispatch {
                    max_total_steps: candidate_count.saturating_mul(LINE_STEPS[index]).min(MAX_PASS_STEPS),
                    ..dispatch(HiddenStep::Traverse, group, candidate_count.div_ceil(MIN_WORKGROUP))
                });
            }
            for (PieceOutput { output, params }, write) in outputs.iter().zip(writes) {
                let group: &wgpu::BindGroup =
                    write.get(clipper, WRITE_GROUP, [occlusion, uniform, params, queue, counters, spans])?;
                let workgroups: u32 = output
                    .capacity()
                    .div_ceil(MIN_WORKGROUP)
                    .clamp(1, MAX_WRITE_WORKGROUPS.min(clipper.limits.workgroups));
                write_dispatches.push(HiddenDispatch {
                    output: Some(output.parts()[0].bind_group.clone()),
                    ..dispatch(HiddenStep::Write, group, workgroups)
                });
            }
        }
        plan.resumable.append(&mut write_dispatches);
        Ok(plan)
    }
}

/// Divides dispatches into compute passes that each take at most `max_steps` steps, or have only one traversal. On
/// Metal a pass is a command buffer, and the watchdog times each as a whole. The writes are all in the last pass.
pub(super) fn split_into_passes<'a>(
    dispatches: impl Iterator<Item = &'a HiddenDispatch>,
    max_steps: u32,
) -> Vec<Vec<&'a HiddenDispatch>> {
    let mut passes: Vec<Vec<&HiddenDispatch>> = Vec::new();
    let mut pass: Vec<&HiddenDispatch> = Vec::new();
    let mut steps_in_pass: u32 = 0;
    for dispatch in dispatches {
        let steps: u32 = dispatch.max_total_steps;
        if steps > 0 && steps_in_pass > 0 && steps_in_pass + steps > max_steps {
            passes.push(std::mem::take(&mut pass));
            steps_in_pass = 0;
        }
        steps_in_pass += steps;
        pass.push(dispatch);
    }
    passes.push(pass);
    passes
}

impl HiddenDispatch {
    /// The dispatch that ends a pass. This one must be a traversal, whose bindings it shares.
    pub fn to_pass_count(&self) -> Self {
        Self { step: HiddenStep::CountPass, workgroups: 1, ..self.clone() }
    }

    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>, pipelines: &[wgpu::ComputePipeline]) {
        pass.set_pipeline(&pipelines[self.step as usize]);
        pass.set_bind_group(0, &self.group, &[]);
        if let Some(group) = &self.output {
            pass.set_bind_group(2, group, &[]);
        }
        pass.dispatch_workgroups(self.workgroups, 1, 1);
    }
}
