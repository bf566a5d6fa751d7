//! Records the dispatches that clip plain segments.
//!
//! With room for every segment, each part of the output serves its own chunks and has its own counter.
//! With less, all chunks share one counter. If that room still spans several parts, no dispatch can
//! know which part it will reach, so the job marks first and then writes once for each part.

use wgpu::BufferUsages;

use super::{
    Clipper, JobOptions, Order, Output, OutputPart, Segments,
    kernels::{CHUNK, MARK_BYTES, RUN, SCAN_SEGMENTS, SEGMENTS, Step, Variant},
    output::begin_pass,
    segments::Chunk,
};
use crate::{
    Error,
    view::{View, ViewUniform},
};

/// Clips [`Segments`] into an [`Output`] of its own.
///
/// Make one for each view whose results you need at the same time, and keep it from frame to frame.
#[derive(Debug)]
pub struct Job {
    segments: Segments,
    options: JobOptions,
    camera: wgpu::Buffer,
    plans: Vec<ChunkPlan>,
    /// Whether it takes the mark, scan and write steps.
    marks_first: bool,
    output: Output,
}

/// What the job adds to one chunk.
#[derive(Debug)]
struct ChunkPlan {
    tally: usize,
    sweep_groups: Vec<wgpu::BindGroup>,
}

enum Pipelines {
    Atomic(wgpu::ComputePipeline),
    Ordered { mark: wgpu::ComputePipeline, scans: [wgpu::ComputePipeline; 2], write: wgpu::ComputePipeline },
}

impl Job {
    /// A job on `segments`, which it keeps alive.
    pub fn new(segments: &Segments, options: JobOptions) -> Result<Self, Error> {
        let clipper: &Clipper = &segments.clipper;
        let limit: Option<u32> = options.capacity.filter(|&capacity| capacity < segments.segment_count());
        let marks_first: bool = options.order == Order::Source || limit > Some(clipper.sizes.part_records);
        let longest: usize = segments.chunks.first().filter(|_| marks_first).map_or(1, |chunk| chunk.sources.len());
        let marks: wgpu::Buffer = clipper.device.buffer(
            "marks",
            (longest as u64).div_ceil(RUN.into()) * MARK_BYTES,
            BufferUsages::STORAGE,
        )?;
        let camera: wgpu::Buffer = clipper.device.buffer(
            "view",
            size_of::<ViewUniform>() as u64,
            BufferUsages::UNIFORM | BufferUsages::COPY_DST,
        )?;

        let mut capacities: Vec<u32> = vec![limit.unwrap_or(0)];
        let mut plans: Vec<ChunkPlan> = Vec::new();
        for chunk in segments.chunks.iter() {
            let count: u32 = chunk.sources.len() as u32;
            match capacities.last_mut() {
                _ if limit.is_some() => {}
                Some(last) if *last + count <= clipper.sizes.part_records => *last += count,
                _ => capacities.push(count),
            }
            let indices: wgpu::BindingResource<'_> =
                chunk.indices.as_ref().map_or(clipper.unused.read.as_entire_binding(), |store| store.binding(clipper));
            let sweep_groups = chunk.sweeps.iter().map(|sweep| {
                let [marks, camera, uniform] = [&marks, &camera, &sweep.uniform].map(wgpu::Buffer::as_entire_binding);
                clipper.device.bind(CHUNK, [marks, camera, uniform, indices.clone(), sweep.ends.binding(clipper)])
            });
            plans
                .push(ChunkPlan { tally: capacities.len() - 1, sweep_groups: sweep_groups.collect::<Result<_, _>>()? });
        }
        let output: Output = Output::new(clipper, &capacities, segments.segment_count(), options)?;
        Ok(Self { segments: segments.clone(), options, camera, plans, marks_first, output })
    }

    /// Records the work for `view`. It never submits or waits.
    ///
    /// Whatever the encoder does next sees this view's output, until the job is encoded again.
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        let pipelines: Pipelines = self.pipelines(view)?;
        self.output.staging.write(encoder, &self.camera, 0, bytemuck::bytes_of(&view.uniform()))?;
        self.output.begin(encoder, view)?;
        let mut pass: wgpu::ComputePass<'_> = begin_pass(encoder);
        for (chunk, plan) in self.segments.chunks.iter().zip(&self.plans).filter(|(chunk, _)| !chunk.sweeps.is_empty())
        {
            self.encode_chunk(&mut pass, &pipelines, chunk, plan);
        }
        self.output.finish(&mut pass);
        Ok(())
    }

    fn pipelines(&self, view: &View) -> Result<Pipelines, Error> {
        let Segments { clipper, fetch, medium, .. } = &self.segments;
        let variant: Variant =
            Variant { shape: clipper.shape, medium: *medium, view: view.variant(), details: self.options.details };
        let step = |step: Step| clipper.pipeline(&variant.segments_kernel(*fetch, step));
        if !self.marks_first {
            return Ok(Pipelines::Atomic(step(Step::Clip)?));
        }
        let scan = |entry: &'static str| clipper.pipeline(&SEGMENTS.kernel(entry));
        Ok(Pipelines::Ordered {
            mark: step(Step::Mark)?,
            scans: [scan("scan_runs")?, scan("scan_blocks")?],
            write: step(Step::Write)?,
        })
    }

    fn encode_chunk(&self, pass: &mut wgpu::ComputePass<'_>, pipelines: &Pipelines, chunk: &Chunk, plan: &ChunkPlan) {
        let count: u32 = chunk.sources.len() as u32;
        let parts: &[OutputPart] = self.output.parts_of(plan.tally);
        let sweep_all = |pass: &mut wgpu::ComputePass<'_>, pipeline: &wgpu::ComputePipeline, part: &OutputPart| {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(2, &part.bind_group, &[]);
            for (sweep, group) in chunk.sweeps.iter().zip(&plan.sweep_groups) {
                pass.set_bind_group(0, &sweep.starts, &[]);
                pass.set_bind_group(1, group, &[]);
                pass.dispatch_workgroups(count.div_ceil(self.segments.clipper.shape.segments_per_workgroup()), 1, 1);
            }
        };
        match pipelines {
            Pipelines::Atomic(clip) => sweep_all(pass, clip, &parts[0]),
            Pipelines::Ordered { mark, scans, write } => {
                sweep_all(pass, mark, &parts[0]);
                for (scan, workgroups) in scans.iter().zip([count.div_ceil(SCAN_SEGMENTS), 1]) {
                    pass.set_pipeline(scan);
                    pass.dispatch_workgroups(workgroups, 1, 1);
                }
                // A segment's slot is never above its source index.
                for part in parts.iter().take_while(|part| part.slots.start < chunk.sources.end) {
                    sweep_all(pass, write, part);
                }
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
