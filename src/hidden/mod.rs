//! Hidden-line removal on the GPU. `shaders/hidden` has the method.

mod batch;
pub(crate) mod kernel;

use glam::DVec4;
use wgpu::BufferUsages;

use self::{
    batch::{Batch, batch_len, rows_of},
    kernel::{FRAME_GROUP, HideUniform, StrokeRow, hide_kernel},
};
use crate::{
    Error,
    geometry::{
        Mesh, Pieces,
        mesh::{Face, Stroke},
    },
    gpu::{Clipper, JobOptions, Order, Output, output::begin_pass, shape::MIN_WORKGROUP, upload::Uploader},
    view::{Sight, SightUniform, View, Volume},
};

/// The most boxes that a stroke visits in one dispatch. Mesa's software adapters end any loop after 65,535 turns.
const STEPS: u32 = 4096;
const DISPATCHES: u32 = 8;

/// A mesh on the device.
#[derive(Clone, Debug)]
struct Uploaded {
    mesh: Mesh,
    nodes: wgpu::Buffer,
    faces: wgpu::Buffer,
    strokes: Vec<wgpu::Buffer>,
}

/// Clips a [`Mesh`]'s lines and removes the hidden parts, into an [`Output`] of its own.
///
/// A line may give any number of records. An end where a face begins to hide it counts as cut.
#[derive(Debug)]
pub struct HiddenJob {
    uploaded: Uploaded,
    pieces: Pieces,
    options: JobOptions,
    sight: wgpu::Buffer,
    frame: wgpu::Buffer,
    frame_group: wgpu::BindGroup,
    /// The mesh's own, and then those of the section outlines.
    batches: Vec<Batch>,
    /// The last view's section planes, and their outlines.
    outlined: Option<(Vec<DVec4>, Vec<StrokeRow>)>,
    /// That of the last view.
    pipeline: Option<wgpu::ComputePipeline>,
    output: Output,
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
        let (nodes, faces) = (&mesh.shared.tree.nodes, &mesh.shared.faces);
        let most: u64 = clipper.sizes.binding_bytes / size_of::<Face>() as u64;
        if faces.len() as u64 > most {
            let needed: String = format!(
                "at most {most} on this device; raise its max_storage_buffer_binding_size, or use CpuJob::hide"
            );
            return Err(Error::out_of_range("the triangle count", faces.len() as f64, needed));
        }
        let uploader: Uploader<'_> = Uploader::new(&clipper.device, queue);
        let upload = |bytes: &[u8]| {
            if bytes.is_empty() { Ok(clipper.unused.read.clone()) } else { uploader.buffer("mesh", bytes) }
        };
        let strokes: Vec<Stroke> = mesh.strokes_by_place(|_| true);
        let strokes = strokes
            .chunks(batch_len(clipper))
            .map(|batch| upload(bytemuck::cast_slice(&rows_of(batch.iter().copied()))));
        let uploaded: Uploaded = Uploaded {
            mesh: mesh.clone(),
            nodes: upload(bytemuck::cast_slice(nodes))?,
            faces: upload(bytemuck::cast_slice(faces))?,
            strokes: strokes.collect::<Result<_, _>>()?,
        };
        Self::on(clipper, uploaded, pieces, options)
    }

    /// Another job on the same copy of the mesh: for the hidden pieces too, or for a second view.
    pub fn beside(&self, pieces: Pieces, options: JobOptions) -> Result<Self, Error> {
        Self::on(&self.output.clipper, self.uploaded.clone(), pieces, options)
    }

    fn on(clipper: &Clipper, uploaded: Uploaded, pieces: Pieces, options: JobOptions) -> Result<Self, Error> {
        if options.order != Order::Atomic {
            return Err(Error::Incompatible {
                problem: "a line has any number of pieces, so they cannot be written in source order",
                fix: "use Order::Atomic, and Clipped::sort after reading them back",
            });
        }
        let usual: usize = 2 * uploaded.mesh.stroke_count() + uploaded.mesh.shared.faces.len() / 4 + 4096;
        let capacity: u32 =
            options.capacity.map_or(usual, |records| records as usize).min(clipper.sizes.part_records as usize) as u32;
        let uniform =
            |bytes: usize| clipper.device.buffer("view", bytes as u64, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let (sight, frame): (wgpu::Buffer, wgpu::Buffer) =
            (uniform(size_of::<SightUniform>())?, uniform(size_of::<HideUniform>())?);
        let bound: [&wgpu::Buffer; 4] = [&sight, &frame, &uploaded.nodes, &uploaded.faces];
        Ok(Self {
            frame_group: clipper.device.bind(FRAME_GROUP, bound.map(wgpu::Buffer::as_entire_binding))?,
            batches: uploaded
                .strokes
                .iter()
                .map(|strokes| Batch::new(clipper, strokes.clone()))
                .collect::<Result<_, _>>()?,
            output: Output::new(clipper, &[capacity], uploaded.mesh.source_count(), options)?,
            uploaded,
            pieces,
            options,
            sight,
            frame,
            outlined: None,
            pipeline: None,
        })
    }

    /// Compiles all that `view` needs, as [`Segments::compile`](crate::Segments::compile) does.
    pub fn compile(&self, view: &View) -> Result<(), Error> {
        self.output.clipper.compile([hide_kernel(view.variant())], self.options)
    }

    /// Records the work for `view`, whose model transform places the mesh. It never submits or waits.
    ///
    /// So that no driver's watchdog trips, a line gets a bounded number of steps: enough to pass several hundred
    /// triangles. [`Clipped::unfinished`](crate::Clipped::unfinished) counts those that need more.
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        let view: View = self.uploaded.mesh.local_view(view)?;
        let volume: Volume = view.volume();
        self.pipeline = Some(self.output.clipper.pipeline(&hide_kernel(view.variant()))?);
        let frame: HideUniform = HideUniform {
            view: view.uniform(),
            node_count: if self.pieces == Pieces::All { 0 } else { self.uploaded.mesh.shared.tree.nodes.len() as u32 },
            gives_hidden: (self.pieces == Pieces::Hidden).into(),
            steps: STEPS,
            padding: 0,
        };
        self.output.staging.write(encoder, &self.frame, 0, bytemuck::bytes_of(&frame))?;
        self.output.staging.write(encoder, &self.sight, 0, bytemuck::bytes_of(&Sight::new(&volume).uniform()))?;
        self.write_outlines(encoder, &view)?;
        self.output.begin(encoder, &view)?;
        self.batches.iter().for_each(|batch| encoder.clear_buffer(&batch.states, 0, None));
        self.resume(encoder)
    }

    /// Records as many steps again for the lines that the last view has left unfinished. It costs little if there are none.
    pub fn resume(&mut self, encoder: &mut wgpu::CommandEncoder) -> Result<(), Error> {
        self.output.clipper.device.require_alive()?;
        let Some(pipeline) = &self.pipeline else { return Ok(()) };
        let mut pass: wgpu::ComputePass<'_> = begin_pass(encoder);
        pass.set_pipeline(pipeline);
        pass.set_bind_group(1, &self.frame_group, &[]);
        pass.set_bind_group(2, &self.output.parts()[0].bind_group, &[]);
        for batch in self.batches.iter().filter(|batch| batch.workgroups > 0) {
            pass.set_bind_group(0, &batch.bind_group, &[]);
            (0..DISPATCHES).for_each(|_| pass.dispatch_workgroups(batch.workgroups, 1, 1));
        }
        drop(pass);
        self.output.finish(encoder)
    }

    fn write_outlines(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        let planes: Vec<DVec4> = view.object_sections().collect();
        if self.outlined.as_ref().is_none_or(|(outlined, _)| *outlined != planes) {
            self.outlined = Some((planes, rows_of(self.uploaded.mesh.section_strokes(view).into_iter())));
        }
        let (clipper, own): (&Clipper, usize) = (&self.output.clipper, self.uploaded.strokes.len());
        self.batches[own..].iter_mut().for_each(|batch| batch.workgroups = 0);
        // They are written in each frame, since an earlier encoder may have been dropped.
        for (place, rows) in (own..).zip(self.outlined.iter().flat_map(|(_, rows)| rows.chunks(batch_len(clipper)))) {
            let bytes: &[u8] = bytemuck::cast_slice(rows);
            if self.batches.get(place).is_none_or(|batch| batch.strokes.size() < bytes.len() as u64) {
                self.batches.truncate(place);
                self.batches.push(Batch::blank(clipper, rows.len())?);
            }
            self.batches[place].workgroups = rows.len() as u32 / MIN_WORKGROUP;
            self.output.staging.write(encoder, &self.batches[place].strokes, 0, bytes)?;
        }
        Ok(())
    }

    /// The results of the last [`encode`](Self::encode).
    pub fn output(&self) -> &Output {
        &self.output
    }

    /// Replaces the output with an empty one, as [`Job::set_capacity`](crate::Job::set_capacity) does.
    pub fn set_capacity(&mut self, records: u32) -> Result<(), Error> {
        *self = self.beside(self.pieces, self.options.with_capacity(records))?;
        Ok(())
    }
}

#[cfg(not(target_arch = "wasm32"))]
impl HiddenJob {
    /// Encodes, submits, waits and reads back, and resumes or grows until the result is whole. That is in order
    /// of source, and with details then of `t0`. It does not exist in a browser.
    pub fn run_blocking(&mut self, queue: &wgpu::Queue, view: &View) -> Result<crate::Clipped, Error> {
        let mut is_resumed: bool = false;
        loop {
            let mut encoder: wgpu::CommandEncoder = self.output.clipper.device.encoder();
            if is_resumed { self.resume(&mut encoder) } else { self.encode(&mut encoder, view) }?;
            self.output.clipper.device.submit("commands", queue, encoder)?;
            let mut clipped: crate::Clipped = self.output.read_blocking(queue)?;
            let most: u32 = self.output.clipper.sizes.part_records;
            is_resumed = clipped.unfinished() > 0;
            if clipped.visible() > most {
                let needed: String = format!("at most {most} on this device; use Mesh::batches");
                return Err(Error::out_of_range("the count of pieces", clipped.visible(), needed));
            } else if !is_resumed && clipped.overflowed() {
                self.set_capacity(clipped.visible())?;
            } else if !is_resumed {
                clipped.sort();
                return Ok(clipped);
            }
        }
    }
}
