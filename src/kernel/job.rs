//! Records the dispatches that clip plain segments.
//!
//! With room for every segment, each part of the output serves its own chunks and has its own counter.
//! With less, all chunks share one counter. If that room still spans several parts, no dispatch can
//! know which part it will reach, so the job marks first and then writes once for each part.

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

use super::{
    JobOptions, Output, OutputPart, Segments,
    chunks::Chunk,
    programs::{CULLED, FRAME},
    survivors::SurvivorDispatch,
    variant::Step,
};
use crate::{
    Error,
    gpu::{Clipper, device::begin_compute_pass, tuning::MIN_WORKGROUP},
    view::{View, ViewUniform, Volume},
};

/// `Frame` in `frame.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct FrameUniform {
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
    scratch: Scratch,
    /// For each chunk, the output's counter that it uses.
    tallies: Vec<usize>,
    output: Output,
}

/// What each chunk fills and the next one reuses.
#[derive(Debug)]
struct Scratch {
    frame: wgpu::Buffer,
    marks: wgpu::Buffer,
    survivors: wgpu::Buffer,
    dispatch: wgpu::Buffer,
    group: wgpu::BindGroup,
    /// One for each chunk, if there are bounds.
    cull_groups: Vec<wgpu::BindGroup>,
}

struct Pipeline {
    step: Step,
    raw: wgpu::ComputePipeline,
}

impl Job {
    /// A job on `segments`, which it keeps alive.
    pub fn new(segments: &Segments, options: JobOptions) -> Result<Self, Error> {
        let clipper: &Clipper = &segments.clipper;
        let limit: Option<u32> = segments.limit(options);
        let mut capacities: Vec<u32> = vec![limit.unwrap_or(0)];
        let mut tallies: Vec<usize> = Vec::new();
        for chunk in &segments.input.chunks {
            let count = chunk.sources.len() as u32;
            match capacities.last_mut() {
                _ if limit.is_some() => {}
                Some(last) if *last + count <= clipper.limits.part_records => *last += count,
                _ => capacities.push(count),
            }
            tallies.push(capacities.len() - 1);
        }
        let output = Output::new(clipper, &capacities, segments.segment_count(), options)?;
        Ok(Self { segments: segments.clone(), options, scratch: Scratch::new(segments, options)?, tallies, output })
    }

    /// Records the work for `view`. It never submits or waits.
    ///
    /// Whatever the encoder does next sees this view's output, until the job is encoded again.
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        let volume: Volume = view.volume();
        let culls: bool = self.segments.culls(&volume);
        let steps = culls.then_some(Step::Cull).into_iter().chain(self.segments.steps(self.options).iter().copied());
        let pipeline = |step: Step| -> Result<Pipeline, Error> {
            Ok(Pipeline {
                step,
                raw: self.segments.clipper.pipeline(&self.segments.kernel(self.options, view, step)?)?,
            })
        };
        let pipelines: Vec<Pipeline> = steps.map(pipeline).collect::<Result<_, _>>()?;

        let frame = FrameUniform { view: ViewUniform::new(&volume), culled: culls.into(), padding: [0; 3] };
        self.output.staging.write(encoder, &self.scratch.frame, 0, bytemuck::bytes_of(&frame))?;
        self.output.begin(encoder, view)?;
        for number in 0..self.tallies.len() {
            if culls {
                self.forget_survivors(encoder, number)?;
            }
            self.encode_chunk(&mut begin_compute_pass(encoder), &pipelines, number);
        }
        self.output.finish(encoder)
    }

    fn forget_survivors(&mut self, encoder: &mut wgpu::CommandEncoder, number: usize) -> Result<(), Error> {
        encoder.clear_buffer(&self.scratch.survivors, 0, None);
        if self.segments.steps(self.options).contains(&Step::Scan) {
            // No mark will count a rejected tile's records.
            encoder.clear_buffer(&self.scratch.marks, 0, Some(4 * u64::from(self.segments.input.chunks[number].tiles)));
        }
        let dispatch = SurvivorDispatch::empty(self.segments.clipper.layout.tiles_per_workgroup(), 1);
        self.output.staging.write(encoder, &self.scratch.dispatch, 0, bytemuck::bytes_of(&dispatch))
    }

    fn encode_chunk(&self, pass: &mut wgpu::ComputePass<'_>, pipelines: &[Pipeline], number: usize) {
        let chunk: &Chunk = &self.segments.input.chunks[number];
        let parts: &[OutputPart] = self.output.parts_of(self.tallies[number]);
        let sweep_all = |pass: &mut wgpu::ComputePass<'_>, part: &OutputPart| {
            pass.set_bind_group(1, &self.scratch.group, &[]);
            pass.set_bind_group(2, &part.bind_group, &[]);
            for sweep in &chunk.sweeps {
                pass.set_bind_group(0, sweep, &[]);
                if pipelines[0].step == Step::Cull {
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
        for Pipeline { step, raw } in pipelines.iter().filter(|_| !chunk.sweeps.is_empty()) {
            pass.set_pipeline(raw);
            match step {
                Step::Cull => {
                    pass.set_bind_group(0, &self.scratch.cull_groups[number], &[]);
                    pass.dispatch_workgroups(chunk.tiles.div_ceil(MIN_WORKGROUP), 1, 1);
                }
                Step::Clip | Step::Mark => sweep_all(pass, &parts[0]),
                Step::Scan => pass.dispatch_workgroups(1, 1, 1),
                // A segment's slot is never above its source index.
                Step::Write | Step::WriteWhole => parts
                    .iter()
                    .take_while(|part| part.slots.start < chunk.sources.end)
                    .for_each(|part| sweep_all(pass, part)),
            }
        }
    }

    /// The results of the last [`encode`](Self::encode).
    pub fn output(&self) -> &Output {
        &self.output
    }

    /// Replaces the output with an empty one that has room for this many records, or for every
    /// segment if that is less. Bind groups of your own must then be made again.
    pub fn set_capacity(&mut self, records: u32) -> Result<(), Error> {
        *self = Self::new(&self.segments, self.options.with_capacity(records))?;
        Ok(())
    }
}

impl Scratch {
    fn new(segments: &Segments, options: JobOptions) -> Result<Self, Error> {
        let Clipper { device, layout, .. } = &segments.clipper;
        let most_tiles: u32 = segments.input.chunks.first().map_or(1, |chunk| chunk.tiles);
        let marked: u32 = if segments.steps(options).contains(&Step::Mark) { most_tiles } else { 1 };
        let listed: u32 =
            segments.bounds.as_ref().map_or(1, |_| most_tiles.next_multiple_of(layout.tiles_per_workgroup()));

        let usage: BufferUsages = BufferUsages::STORAGE | BufferUsages::COPY_DST;
        let marks: wgpu::Buffer = device.buffer("marks", layout.mark_bytes(marked), usage)?;
        let survivors: wgpu::Buffer = device.buffer("survivors", 4 * u64::from(listed), usage)?;
        let frame: wgpu::Buffer =
            device.buffer("view", size_of::<FrameUniform>() as u64, BufferUsages::UNIFORM | BufferUsages::COPY_DST)?;
        let dispatch: wgpu::Buffer = SurvivorDispatch::buffer(device)?;
        let cull_group = |bounds: &wgpu::Buffer| {
            device.bind(CULLED, [&dispatch, bounds, &frame, &survivors].map(wgpu::Buffer::as_entire_binding))
        };
        Ok(Self {
            group: device.bind(FRAME, [&marks, &frame, &survivors].map(wgpu::Buffer::as_entire_binding))?,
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
