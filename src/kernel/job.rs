//! Records the dispatches that clip plain segments.
//!
//! If the output has capacity for every segment, each of its parts serves its own chunks and has its own counter. With
//! less capacity, all chunks share one counter. If that capacity still spans several parts, a dispatch cannot know in
//! advance which part it will write to. The job then marks the visible segments first, and runs the write step once for
//! each part.

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

use super::{
    chunks::InputChunk,
    options::JobOptions,
    output::{Output, OutputPart},
    programs::{CULL_GROUP, FRAME_GROUP},
    segments::Segments,
    survivors::SurvivorDispatch,
    variant::ClipStep,
};
use crate::{
    Error,
    gpu::{Clipper, device::begin_compute_pass, program::EntryPoint, tuning::MIN_WORKGROUP},
    view::{View, ViewUniform, Volume},
};

/// The per-frame uniform of a job. It matches `ClipFrame` in `frame.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ClipFrameUniform {
    pub view: ViewUniform,
    pub culled: u32,
    pub padding: [u32; 3],
}

/// Clips [`Segments`] into an [`Output`] of its own.
///
/// Make one for each view whose results you need at the same time, and keep it from frame to frame.
#[derive(Debug)]
pub struct Job {
    segments: Segments,
    options: JobOptions,
    scratch: JobScratch,
    /// For each chunk, the index of the output counter that it uses.
    chunk_counters: Vec<usize>,
    output: Output,
}

/// The intermediate buffers of a job, which each chunk uses in turn.
#[derive(Debug)]
struct JobScratch {
    frame: wgpu::Buffer,
    marks: wgpu::Buffer,
    survivors: wgpu::Buffer,
    dispatch: wgpu::Buffer,
    group: wgpu::BindGroup,
    /// One for each chunk, if there are bounds.
    cull_groups: Vec<wgpu::BindGroup>,
}

/// The compiled pipeline for one step of a frame.
struct StepPipeline {
    step: ClipStep,
    pipeline: wgpu::ComputePipeline,
}

impl Job {
    /// A job on `segments`, which it keeps alive.
    pub fn new(segments: &Segments, options: JobOptions) -> Result<Self, Error> {
        let clipper: &Clipper = &segments.clipper;
        let limited_capacity: Option<u32> = segments.limited_capacity(options);
        let mut capacities: Vec<u32> = vec![limited_capacity.unwrap_or(0)];
        let mut chunk_counters: Vec<usize> = Vec::new();
        for chunk in &segments.input.chunks {
            let count = chunk.sources.len() as u32;
            match capacities.last_mut() {
                _ if limited_capacity.is_some() => {}
                Some(last) if *last + count <= clipper.limits.part_records => *last += count,
                _ => capacities.push(count),
            }
            chunk_counters.push(capacities.len() - 1);
        }
        let output = Output::new(clipper, &capacities, segments.segment_count(), options)?;
        Ok(Self {
            segments: segments.clone(),
            options,
            scratch: JobScratch::new(segments, options)?,
            chunk_counters,
            output,
        })
    }

    /// Records the work for `view`. It never submits or waits.
    ///
    /// Later commands in the encoder see this view's output, until the job is encoded again.
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        let volume: Volume = view.volume();
        let culls: bool = self.segments.culls(&volume);
        let cull_step: &[ClipStep] = if culls { &[ClipStep::Cull] } else { &[] };
        let mut pipelines: Vec<StepPipeline> = Vec::new();
        for &step in cull_step.iter().chain(self.segments.steps(self.options)) {
            let kernel: EntryPoint = self.segments.kernel(self.options, view, step)?;
            pipelines.push(StepPipeline { step, pipeline: self.segments.clipper.pipeline(&kernel)? });
        }

        let frame = ClipFrameUniform { view: ViewUniform::new(&volume), culled: culls.into(), padding: [0; 3] };
        self.output.staging.write(encoder, &self.scratch.frame, 0, bytemuck::bytes_of(&frame))?;
        self.output.begin(encoder, view)?;
        for chunk_index in 0..self.chunk_counters.len() {
            if culls {
                self.clear_survivors(encoder, chunk_index)?;
            }
            self.encode_chunk(&mut begin_compute_pass(encoder), &pipelines, chunk_index);
        }
        self.output.finish(encoder)
    }

    fn clear_survivors(&mut self, encoder: &mut wgpu::CommandEncoder, chunk_index: usize) -> Result<(), Error> {
        encoder.clear_buffer(&self.scratch.survivors, 0, None);
        if self.segments.steps(self.options).contains(&ClipStep::Scan) {
            // The mark step skips culled tiles, so their counts must be zeroed for the scan.
            encoder.clear_buffer(
                &self.scratch.marks,
                0,
                Some(4 * u64::from(self.segments.input.chunks[chunk_index].tiles)),
            );
        }
        let dispatch = SurvivorDispatch::empty(self.segments.clipper.layout.tiles_per_workgroup(), 1);
        self.output.staging.write(encoder, &self.scratch.dispatch, 0, bytemuck::bytes_of(&dispatch))
    }

    fn encode_chunk(&self, pass: &mut wgpu::ComputePass<'_>, pipelines: &[StepPipeline], chunk_index: usize) {
        let chunk: &InputChunk = &self.segments.input.chunks[chunk_index];
        if chunk.bind_groups.is_empty() {
            return;
        }
        let parts: &[OutputPart] = self.output.parts_of(self.chunk_counters[chunk_index]);
        let dispatch_chunk = |pass: &mut wgpu::ComputePass<'_>, part: &OutputPart| {
            pass.set_bind_group(1, &self.scratch.group, &[]);
            pass.set_bind_group(2, &part.bind_group, &[]);
            for bind_group in &chunk.bind_groups {
                pass.set_bind_group(0, bind_group, &[]);
                if pipelines[0].step == ClipStep::Cull {
                    pass.dispatch_workgroups_indirect(&self.scratch.dispatch, 0);
                } else {
                    pass.dispatch_workgroups(
                        chunk.tiles.div_ceil(self.segments.clipper.layout.tiles_per_workgroup()),
                        1,
                        1,
                    );
                }
            }
        };
        for StepPipeline { step, pipeline } in pipelines {
            pass.set_pipeline(pipeline);
            match step {
                ClipStep::Cull => {
                    pass.set_bind_group(0, &self.scratch.cull_groups[chunk_index], &[]);
                    pass.dispatch_workgroups(chunk.tiles.div_ceil(MIN_WORKGROUP), 1, 1);
                }
                ClipStep::Clip | ClipStep::Mark => dispatch_chunk(pass, &parts[0]),
                ClipStep::Scan => pass.dispatch_workgroups(1, 1, 1),
                // A segment's slot is never above its source index.
                ClipStep::Write | ClipStep::WriteWhole => {
                    for part in parts.iter().take_while(|part| part.slots.start < chunk.sources.end) {
                        dispatch_chunk(pass, part);
                    }
                }
            }
        }
    }

    /// The results of the last [`encode`](Self::encode).
    pub fn output(&self) -> &Output {
        &self.output
    }

    /// Replaces the output with an empty one whose capacity is `records`, or the number of segments if that is less.
    /// Your own bind groups that refer to the output must then be recreated.
    pub fn set_capacity(&mut self, records: u32) -> Result<(), Error> {
        *self = Self::new(&self.segments, self.options.with_capacity(records))?;
        Ok(())
    }
}

impl JobScratch {
    fn new(segments: &Segments, options: JobOptions) -> Result<Self, Error> {
        let Clipper { device, layout, .. } = &segments.clipper;
        let max_tiles: u32 = segments.input.chunks.first().map_or(1, |chunk| chunk.tiles);
        let marked_tiles: u32 = if segments.steps(options).contains(&ClipStep::Mark) { max_tiles } else { 1 };
        let listed_tiles: u32 =
            segments.bounds.as_ref().map_or(1, |_| max_tiles.next_multiple_of(layout.tiles_per_workgroup()));

        let usage: BufferUsages = BufferUsages::STORAGE | BufferUsages::COPY_DST;
        let marks: wgpu::Buffer = device.buffer("marks", layout.mark_bytes(marked_tiles), usage)?;
        let survivors: wgpu::Buffer = device.buffer("survivors", 4 * u64::from(listed_tiles), usage)?;
        let frame: wgpu::Buffer = device.buffer(
            "view",
            size_of::<ClipFrameUniform>() as u64,
            BufferUsages::UNIFORM | BufferUsages::COPY_DST,
        )?;
        let dispatch: wgpu::Buffer = SurvivorDispatch::buffer(device)?;
        let cull_group = |bounds: &wgpu::Buffer| {
            device.bind(CULL_GROUP, [&dispatch, bounds, &frame, &survivors].map(wgpu::Buffer::as_entire_binding))
        };
        Ok(Self {
            group: device.bind(FRAME_GROUP, [&marks, &frame, &survivors].map(wgpu::Buffer::as_entire_binding))?,
            cull_groups: segments
                .bounds
                .iter()
                .flat_map(|bounds| &bounds.buffers)
                .map(cull_group)
                .collect::<Result<_, _>>()?,
            frame,
            marks,
            survivors,
            dispatch,
        })
    }
}
