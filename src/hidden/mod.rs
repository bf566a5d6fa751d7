//! Hidden-line removal on the GPU: the host's side. `shaders/hidden/frame.wgsl` outlines the method.
//!
//! `gpu_mesh` uploads a mesh once. For each frame, `passes` lists the dispatches of the programs in `kernel`, and
//! [`HiddenJob`] records them. `run` submits and resumes them until every line is finished.

mod gpu_mesh;
pub(crate) mod kernel;
mod passes;
mod run;

use std::sync::Arc;

use glam::DAffine3;

use self::{
    gpu_mesh::{GpuMesh, require_binding_fits},
    kernel::{HiddenUniform, NONE, WriteParams, hide_kernels},
    passes::{
        DispatchPlan, HiddenDispatch, HiddenPasses, MAX_PASS_STEPS, PieceOutput, split_into_passes, storage_buffer,
    },
};
use crate::{
    Error, ErrorKind,
    gpu::{Clipper, device::begin_compute_pass, growable::GrowableBuffer, staging::Staging, upload::Uploader},
    kernel::{JobOptions, Order, Output},
    mesh::{
        Mesh, MeshData, Pieces,
        face_tree::OrientedBox,
        hidden_frame::{GpuPose, HiddenFrame},
    },
    view::View,
};

/// Clips a [`Mesh`]'s lines and removes the hidden parts, into an [`Output`] of its own.
///
/// A line may give any number of records. An end where a face begins to hide it counts as cut.
#[derive(Debug)]
pub struct HiddenJob {
    mesh: Mesh,
    gpu_mesh: Arc<GpuMesh>,
    pieces: Pieces,
    options: JobOptions,
    /// One for each kind of piece that is wanted: visible, hidden or both.
    outputs: Vec<PieceOutput>,
    passes: HiddenPasses,
    /// The buffers that the section geometry is uploaded to in each frame.
    section_buffers: Vec<GrowableBuffer>,
    /// The pipelines for the last view, in the order of its steps.
    pipelines: Vec<wgpu::ComputePipeline>,
    /// The last frame's dispatches that [`resume`](Self::resume) repeats.
    resumable: Vec<HiddenDispatch>,
    candidate_count: u32,
}

impl HiddenJob {
    /// Copies `mesh` to the device, as [`Segments::upload`](crate::Segments::upload) does.
    ///
    /// By default the output has a capacity of two pieces for each line, plus a margin. It always has a single part,
    /// and its order must be [`Order::Atomic`].
    pub fn new(
        clipper: &Clipper,
        queue: &wgpu::Queue,
        mesh: &Mesh,
        pieces: Pieces,
        options: JobOptions,
    ) -> Result<Self, Error> {
        let uploader = Uploader::new(&clipper.device, queue);
        Self::with_upload(clipper, mesh, pieces, options, |bytes| uploader.buffer("mesh", bytes))
    }

    /// The same, where `upload` puts bytes into a storage buffer.
    pub(crate) fn with_upload(
        clipper: &Clipper,
        mesh: &Mesh,
        pieces: Pieces,
        options: JobOptions,
        upload: impl FnMut(&[u8]) -> Result<wgpu::Buffer, Error>,
    ) -> Result<Self, Error> {
        let shared: &MeshData = &mesh.shared;
        let count: usize = shared.parts.all.len();
        require_binding_fits(clipper, "the count of parts", count, (count + 1) * size_of::<GpuPose>())?;
        let parts = (0..count).map(|part| (part, shared.parts.shape(part).candidates.clone()));
        let gpu_mesh = GpuMesh::new(clipper, &shared.geometry, parts, None, &[], upload)?;
        Self::with_gpu_mesh(clipper, mesh.clone(), gpu_mesh.into(), pieces, options)
    }

    /// Creates another job that shares this one's copy of the mesh, as for a second view. Its parts start in the same
    /// poses.
    pub fn beside(&self, pieces: Pieces, options: JobOptions) -> Result<Self, Error> {
        Self::with_gpu_mesh(self.clipper(), self.mesh.clone(), self.gpu_mesh.clone(), pieces, options)
    }

    fn with_gpu_mesh(
        clipper: &Clipper,
        mesh: Mesh,
        gpu_mesh: Arc<GpuMesh>,
        pieces: Pieces,
        options: JobOptions,
    ) -> Result<Self, Error> {
        if options.order != Order::Atomic {
            return Err(Error::Incompatible {
                kind: ErrorKind::IncompatibleOptions,
                problem: "a line has any number of pieces, so they cannot be written in source order",
                fix: "use Order::Atomic, and Clipped::sort after reading them back",
            });
        }
        let default_capacity: usize = 2 * mesh.candidate_count + mesh.shared.geometry.faces.len() / 4 + 4096;
        let capacity: u32 = options
            .capacity
            .map_or(default_capacity, |records| records as usize)
            .min(clipper.limits.part_records as usize) as u32;
        let mut outputs: Vec<PieceOutput> = Vec::new();
        for (list, kind) in (0..).zip([Pieces::Visible, Pieces::Hidden]) {
            if let Some(instance) = pieces.instance_of(kind) {
                let output = Output::new(clipper, &[capacity], mesh.source_count(), options)?;
                outputs.push(PieceOutput::new(output, WriteParams { list, instance })?);
            }
        }
        let pose_bytes: usize = (mesh.part_names().len() + 1) * size_of::<GpuPose>();
        let passes = HiddenPasses::new(clipper, pose_bytes, outputs.len() * capacity as usize)?;
        Ok(Self {
            mesh,
            gpu_mesh,
            pieces,
            options,
            outputs,
            passes,
            section_buffers: Vec::new(),
            pipelines: Vec::new(),
            resumable: Vec::new(),
            candidate_count: 0,
        })
    }

    fn clipper(&self) -> &Clipper {
        &self.output().clipper
    }

    /// The mesh, with its parts in this job's current poses.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// As [`Mesh::set_transform`], from the next [`encode`](Self::encode) on.
    pub fn set_transform(&mut self, part: usize, transform: DAffine3) -> Result<(), Error> {
        self.mesh.set_transform(part, transform)
    }

    /// As [`Mesh::set_visible`], from the next [`encode`](Self::encode) on.
    pub fn set_visible(&mut self, part: usize, is_visible: bool) -> Result<(), Error> {
        self.mesh.set_visible(part, is_visible)
    }

    /// Compiles all that `view` needs, as [`Segments::compile`](crate::Segments::compile) does.
    pub fn compile(&self, view: &View) -> Result<(), Error> {
        self.clipper().compile(hide_kernels(view.variant()).into_iter().chain(self.options.follow_up_kernels()?))
    }

    /// Records the work for `view`, whose model transform places the mesh. It never submits or waits.
    ///
    /// To stay clear of the driver's watchdog, each line gets a bounded number of steps, which is enough to pass
    /// behind a few thousand triangles, and a large mesh takes several compute passes.
    /// [`Clipped::unfinished`](crate::Clipped::unfinished) counts the lines that need more steps, or all lines if the
    /// driver aborted a pass.
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        let setup: Vec<HiddenDispatch> = self.plan(encoder, view)?;
        self.record(encoder, &setup)
    }

    /// Records a frame's uploads and clears, and plans its dispatches. Stores the resumable ones, and returns those
    /// that must run once before them.
    fn plan(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<Vec<HiddenDispatch>, Error> {
        let clipper: Clipper = self.clipper().clone();
        let frame = HiddenFrame::new(&self.mesh, view)?;
        self.resumable.clear();
        self.pipelines = hide_kernels(frame.view.variant())
            .iter()
            .map(|kernel| clipper.pipeline(kernel))
            .collect::<Result<_, _>>()?;
        let capacity: u32 = self.outputs[0].output.capacity();
        let staging: &mut Staging = &mut self.outputs[0].output.staging;
        // The section geometry is uploaded in every frame, since an earlier encoder may have been dropped.
        let section_part: usize = self.mesh.part_names().len();
        let mut used: usize = 0;
        let candidates = frame.posed_parts().last().map(|section| (section_part, section.candidates)).into_iter();
        let group_boxes: Vec<OrientedBox> = frame.group_boxes();
        let earlier: Option<&GpuMesh> = Some(&self.gpu_mesh);
        let section = GpuMesh::new(&clipper, &frame.section.geometry, candidates, earlier, &group_boxes, |bytes| {
            used += 1;
            self.section_buffers.resize_with(self.section_buffers.len().max(used), || storage_buffer("section"));
            let buffer: &wgpu::Buffer = self.section_buffers[used - 1].get(&clipper, bytes.len())?;
            staging.write(encoder, buffer, 0, bytes).map(|()| buffer.clone())
        })?;
        let hides: bool = self.pieces != Pieces::All;
        let batches = self.gpu_mesh.batches.iter().chain(&section.batches);
        let uniform = HiddenUniform {
            view: frame.view.uniform(),
            first_source: self.mesh.source_range.start,
            end_source: self.mesh.source_range.end,
            first_extra: self.mesh.shared.first_extra(),
            candidate_count: batches.map(|batch| batch.candidate_count).sum(),
            list_starts: [Pieces::Visible, Pieces::Hidden]
                .map(|kind| self.pieces.instance_of(kind).map_or(NONE, |index| index * capacity)),
            capacity,
            first_node: if hides { section.first_node } else { NONE },
            section_part: section_part as u32,
            padding: [0; 3],
        };
        let poses: Vec<GpuPose> = frame.posed_parts().map(|posed| posed.gpu_pose()).collect();
        staging.write(encoder, &self.passes.uniform, 0, bytemuck::bytes_of(&uniform))?;
        staging.write(encoder, &self.passes.occlusion, 0, bytemuck::bytes_of(&frame.occlusion.uniform()))?;
        staging.write(encoder, &self.passes.poses, 0, bytemuck::cast_slice(&poses))?;
        for target in &mut self.outputs {
            target.output.begin_with(encoder, &frame.view, uniform.candidate_count)?;
        }
        let DispatchPlan { setup, resumable } =
            self.passes.plan(encoder, [&self.gpu_mesh, &section], &self.outputs, hides)?;
        self.resumable = resumable;
        self.candidate_count = uniform.candidate_count;
        Ok(setup)
    }

    /// Records another round of steps for the lines that the last view left unfinished. It costs little if there are
    /// none.
    pub fn resume(&mut self, encoder: &mut wgpu::CommandEncoder) -> Result<(), Error> {
        self.record(encoder, &[])
    }

    fn record(&mut self, encoder: &mut wgpu::CommandEncoder, setup: &[HiddenDispatch]) -> Result<(), Error> {
        self.clipper().device.require_alive()?;
        let passes: Vec<Vec<&HiddenDispatch>> = split_into_passes(setup.iter().chain(&self.resumable), MAX_PASS_STEPS);
        self.passes.expect_passes(&mut self.outputs[0].output.staging, encoder, passes.len())?;
        for dispatches in passes {
            self.record_pass(encoder, &dispatches);
        }
        self.outputs.iter().try_for_each(|target| target.output.finish(encoder))
    }

    /// Records the dispatches, and then one that counts their completion, in one pass.
    fn record_pass(&self, encoder: &mut wgpu::CommandEncoder, dispatches: &[&HiddenDispatch]) {
        let count: Option<HiddenDispatch> = self.resumable.first().map(HiddenDispatch::to_pass_count);
        let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
        for dispatch in dispatches.iter().copied().chain(&count) {
            dispatch.record(&mut pass, &self.pipelines);
        }
    }

    /// The results of the last [`encode`](Self::encode). For [`Pieces::VisibleAndHidden`] these are the visible ones.
    pub fn output(&self) -> &Output {
        &self.outputs[0].output
    }

    /// The hidden pieces, if the job was made for [`Pieces::VisibleAndHidden`].
    pub fn hidden_output(&self) -> Option<&Output> {
        self.outputs.get(1).map(|target| &target.output)
    }

    /// Replaces each output with an empty one, as [`Job::set_capacity`](crate::Job::set_capacity) does.
    pub fn set_capacity(&mut self, records: u32) -> Result<(), Error> {
        *self = self.beside(self.pieces, self.options.with_capacity(records))?;
        Ok(())
    }
}
