//! Hidden-line removal on the GPU. `shaders/hidden` has the method.

pub(crate) mod kernel;
mod passes;
mod resident;
mod whole;

use std::sync::Arc;

use glam::DAffine3;

use self::{
    kernel::{ErrandUniform, HideUniform, NONE, hide_kernels},
    passes::{Dispatch, Outlet, Passes, Plan, storage},
    resident::{Resident, require_room},
};
use crate::{
    Error, ErrorKind,
    gpu::{Clipper, device::begin_compute_pass, growable::GrowableBuffer, staging::Staging, upload::Uploader},
    kernel::{JobOptions, Order, Output},
    mesh::{
        Mesh, Pieces,
        hidden_frame::{HiddenFrame, PartRow},
    },
    view::View,
};

/// The most nodes that a line visits in one dispatch. Mesa's software adapters end any loop after 65,535 turns.
const STEPS: u32 = 4096;

/// Clips a [`Mesh`]'s lines and removes the hidden parts, into an [`Output`] of its own.
///
/// A line may give any number of records. An end where a face begins to hide it counts as cut.
#[derive(Debug)]
pub struct HiddenJob {
    mesh: Mesh,
    resident: Arc<Resident>,
    pieces: Pieces,
    options: JobOptions,
    /// One for each kind of piece.
    outlets: Vec<Outlet>,
    passes: Passes,
    /// The buffers for what section planes add.
    shelf: Vec<GrowableBuffer>,
    /// Those of the last view.
    pipelines: Vec<wgpu::ComputePipeline>,
    rest: Vec<Dispatch>,
    stroke_count: u32,
}

impl HiddenJob {
    /// Copies `mesh` to the device, as [`Segments::upload`](crate::Segments::upload) does.
    ///
    /// By default the output has room for two pieces of each line, and some more. It is always one part, and
    /// its order must be atomic.
    pub fn new(
        clipper: &Clipper,
        queue: &wgpu::Queue,
        mesh: &Mesh,
        pieces: Pieces,
        options: JobOptions,
    ) -> Result<Self, Error> {
        let (uploader, shared) = (Uploader::new(&clipper.device, queue), &mesh.shared);
        let count: usize = shared.parts.all.len();
        require_room(clipper, "the count of parts", count, (count + 1) * size_of::<PartRow>())?;
        let parts = (0..count).map(|part| (part, shared.parts.shape(part).strokes.clone()));
        let resident = Resident::new(clipper, &shared.body, parts, None, |bytes| uploader.buffer("mesh", bytes))?;
        Self::on(clipper, mesh.clone(), resident.into(), pieces, options)
    }

    /// Another job on the same copy of the mesh: for a second view. Its parts start where this one's are.
    pub fn beside(&self, pieces: Pieces, options: JobOptions) -> Result<Self, Error> {
        Self::on(self.clipper(), self.mesh.clone(), self.resident.clone(), pieces, options)
    }

    fn on(
        clipper: &Clipper,
        mesh: Mesh,
        resident: Arc<Resident>,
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
        let usual: usize = 2 * mesh.stroke_count + mesh.shared.body.faces.len() / 4 + 4096;
        let capacity: u32 =
            options.capacity.map_or(usual, |records| records as usize).min(clipper.limits.part_records as usize) as u32;
        let mut outlets: Vec<Outlet> = Vec::new();
        for (list, kind) in (0..).zip([Pieces::Visible, Pieces::Hidden]) {
            if let Some(instance) = pieces.instance_of(kind) {
                let output = Output::new(clipper, &[capacity], mesh.source_count(), options)?;
                outlets.push(Outlet::new(output, ErrandUniform { list, instance })?);
            }
        }
        let pose_bytes: usize = (mesh.part_names().len() + 1) * size_of::<PartRow>();
        let passes = Passes::new(clipper, pose_bytes, outlets.len() * capacity as usize)?;
        Ok(Self {
            mesh,
            resident,
            pieces,
            options,
            outlets,
            passes,
            shelf: Vec::new(),
            pipelines: Vec::new(),
            rest: Vec::new(),
            stroke_count: 0,
        })
    }

    fn clipper(&self) -> &Clipper {
        &self.output().clipper
    }

    /// The mesh, with its parts where this job has them.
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
    /// So that no driver's watchdog trips, a line gets a bounded number of steps: enough to pass several hundred
    /// triangles. [`Clipped::unfinished`](crate::Clipped::unfinished) counts those that need more, and all
    /// of them if the driver has cut the work short.
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        let start: Vec<Dispatch> = self.plan(encoder, view)?;
        self.record(encoder, &start)
    }

    /// Records all but the dispatches, and returns those that come before the `rest`.
    fn plan(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<Vec<Dispatch>, Error> {
        let (clipper, setting): (Clipper, HiddenFrame<'_>) =
            (self.clipper().clone(), HiddenFrame::new(&self.mesh, view)?);
        self.rest.clear();
        self.pipelines = hide_kernels(setting.view.variant())
            .iter()
            .map(|kernel| clipper.pipeline(kernel))
            .collect::<Result<_, _>>()?;
        let capacity: u32 = self.outlets[0].output.capacity();
        let staging: &mut Staging = &mut self.outlets[0].output.staging;
        // The cut is written in each frame, since an earlier encoder may have been dropped.
        let (cut_part, mut used): (usize, usize) = (self.mesh.part_names().len(), 0);
        let strokes = setting.actors().last().map(|cut| (cut_part, cut.strokes)).into_iter();
        let cut = Resident::new(&clipper, &setting.cut.body, strokes, Some(&self.resident), |bytes| {
            used += 1;
            self.shelf.resize_with(self.shelf.len().max(used), || storage("section"));
            let buffer: &wgpu::Buffer = self.shelf[used - 1].get(&clipper, bytes.len())?;
            staging.write(encoder, buffer, 0, bytes).map(|()| buffer.clone())
        })?;
        let hides: bool = self.pieces != Pieces::All;
        let frame = HideUniform {
            view: setting.view.uniform(),
            first_source: self.mesh.share.start,
            end_source: self.mesh.share.end,
            first_extra: self.mesh.shared.first_extra(),
            stroke_count: self.resident.batches.iter().chain(&cut.batches).map(|batch| batch.stroke_count).sum(),
            lists: [Pieces::Visible, Pieces::Hidden]
                .map(|kind| self.pieces.instance_of(kind).map_or(NONE, |place| place * capacity)),
            capacity,
            first_node: if hides { cut.first_node } else { NONE },
            steps: STEPS,
            cut_part: cut_part as u32,
            padding: [0; 2],
        };
        let poses: Vec<PartRow> = setting.actors().map(|actor| actor.row()).collect();
        staging.write(encoder, &self.passes.frame, 0, bytemuck::bytes_of(&frame))?;
        staging.write(encoder, &self.passes.sight, 0, bytemuck::bytes_of(&setting.sight.uniform()))?;
        staging.write(encoder, &self.passes.poses, 0, bytemuck::cast_slice(&poses))?;
        self.outlets
            .iter_mut()
            .try_for_each(|outlet| outlet.output.begin_with(encoder, &setting.view, frame.stroke_count))?;
        let Plan { start, rest } = self.passes.plan(encoder, [&self.resident, &cut], &self.outlets, hides)?;
        (self.rest, self.stroke_count) = (rest, frame.stroke_count);
        Ok(start)
    }

    /// Records as many steps again for the lines that the last view has left unfinished. It costs little if there are none.
    pub fn resume(&mut self, encoder: &mut wgpu::CommandEncoder) -> Result<(), Error> {
        self.record(encoder, &[])
    }

    fn record(&self, encoder: &mut wgpu::CommandEncoder, start: &[Dispatch]) -> Result<(), Error> {
        self.clipper().device.require_alive()?;
        let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
        start.iter().chain(&self.rest).for_each(|dispatch| dispatch.record(&mut pass, &self.pipelines));
        drop(pass);
        self.outlets.iter().try_for_each(|outlet| outlet.output.finish(encoder))
    }

    /// The results of the last [`encode`](Self::encode). For [`Pieces::VisibleAndHidden`] these are the visible ones.
    pub fn output(&self) -> &Output {
        &self.outlets[0].output
    }

    /// For [`Pieces::VisibleAndHidden`], the hidden ones.
    pub fn hidden_output(&self) -> Option<&Output> {
        self.outlets.get(1).map(|outlet| &outlet.output)
    }

    /// Replaces each output with an empty one, as [`Job::set_capacity`](crate::Job::set_capacity) does.
    pub fn set_capacity(&mut self, records: u32) -> Result<(), Error> {
        *self = self.beside(self.pieces, self.options.with_capacity(records))?;
        Ok(())
    }
}
