//! Records the dispatches that cull and clip a scene.

use std::sync::Arc;

use bytemuck::Zeroable;

use super::{
    Scene,
    frame::{Plan, Round},
    kernels::{cluster_kernel, list_of, parts_kernel, runs_per_workgroup, steps},
    parts::{PartRow, Parts},
    scratch::Scratch,
    slab::{Geometry, tiles_per_cluster},
};
use crate::{
    Error,
    gpu::{
        Clipper, JobOptions, Order, Output, OutputPart,
        output::begin_pass,
        shape::{Step, Variant},
        survivors::Dispatch,
    },
    view::View,
};

impl Scene {
    /// Compiles all that a job with these options needs for `view`, as [`Segments::compile`](crate::Segments::compile) does.
    pub fn compile(&self, options: JobOptions, view: &View) -> Result<(), Error> {
        let clipper: &Clipper = &self.geometry.clipper;
        let variant: Variant = Variant::of(clipper, options, view)?;
        let has_parts: bool = options.capacity.unwrap_or(u32::MAX).min(self.segment_count) > clipper.sizes.part_records;
        let steps = steps(clipper.shape, false).chain(steps(clipper.shape, has_parts));
        let kernels = steps.map(|step| cluster_kernel(variant, step));
        clipper.compile(kernels.chain([parts_kernel(variant.shape, variant.form)]), options)
    }
}

/// Culls and clips a [`Scene`] into an [`Output`] of its own, as a [`Job`](crate::Job) does for plain segments.
#[derive(Debug)]
pub struct SceneJob {
    geometry: Arc<Geometry>,
    options: JobOptions,
    /// The scene's, when it was last seen.
    segment_count: u32,
    scratch: Scratch,
    output: Output,
}

impl SceneJob {
    /// A job on `scene` and its clones.
    ///
    /// By default the output has room for every segment of every instance. A large scene that is
    /// mostly out of sight wants [`JobOptions::with_capacity`]. The order must be atomic.
    pub fn new(scene: &Scene, options: JobOptions) -> Result<Self, Error> {
        if options.order != Order::Atomic {
            return Err(Error::Incompatible {
                problem: "a scene is sorted in space, so it cannot be written in source order",
                fix: "use Order::Atomic, and Clipped::sort after reading it back",
            });
        }
        let Scene { geometry, segment_count, .. } = scene;
        let output: Output = output_for(geometry, options, *segment_count)?;
        Ok(Self {
            geometry: Arc::clone(geometry),
            options,
            segment_count: *segment_count,
            scratch: Scratch::new(scene)?,
            output,
        })
    }

    /// Records the work for `view`, with the scene's instances as they are now. It never submits or waits.
    ///
    /// The view's model transform, if it has one, applies to the scene as a whole. If the scene has outgrown
    /// the output, and the job's capacity allows more, the output gets new buffers.
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder, scene: &Scene, view: &View) -> Result<(), Error> {
        if !Arc::ptr_eq(&self.geometry, &scene.geometry) {
            return Err(Error::Incompatible {
                problem: "the job was made for another scene",
                fix: "make a SceneJob for this one",
            });
        }
        let variant: Variant = Variant::of(&self.geometry.clipper, self.options, view)?;
        self.scratch.follow(scene)?;
        let plan: Plan = Plan::new(scene, view, self.scratch.size)?;
        self.segment_count = scene.segment_count;
        if self.output.capacity() < scene.segment_count.min(self.options.capacity.unwrap_or(u32::MAX)) {
            let room: u32 = scene.segment_count.max(self.output.capacity().saturating_add(self.output.capacity() / 2));
            self.output = output_for(&self.geometry, self.options, room)?;
        }
        (self.output.source_count, self.output.edition) = (scene.source_count, scene.edition);

        let mut most_visible: u32 = plan.parts.segment_count;
        self.output.begin(encoder, view, most_visible)?;
        self.encode_parts(encoder, variant, plan.parts)?;
        for round in &plan.rounds {
            most_visible += round.segment_count;
            self.encode_round(encoder, variant, round, most_visible)?;
        }
        self.output.finish(encoder)
    }

    fn encode_parts(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        variant: Variant,
        parts: Parts,
    ) -> Result<(), Error> {
        if parts.segment_count == 0 {
            return Ok(());
        }
        let pipeline: wgpu::ComputePipeline =
            self.geometry.clipper.pipeline(&parts_kernel(variant.shape, variant.form))?;
        let per_workgroup: usize = runs_per_workgroup(variant.shape) as usize;
        self.output.staging.write(encoder, &self.scratch.view, 0, bytemuck::bytes_of(&parts.view))?;
        for (slab, mut runs) in parts.runs.into_iter().enumerate() {
            let end: u32 = runs.last().map_or(0, PartRow::end_slot);
            runs.resize(runs.len().next_multiple_of(per_workgroup), PartRow { first_slot: end, ..PartRow::zeroed() });
            for runs in runs.chunks(self.scratch.runs.size() as usize / size_of::<PartRow>()) {
                self.output.staging.write(encoder, &self.scratch.runs, 0, bytemuck::cast_slice(runs))?;
                let mut pass: wgpu::ComputePass<'_> = begin_pass(encoder);
                pass.set_pipeline(&pipeline);
                pass.set_bind_group(0, &self.geometry.slabs()[slab].bind_group, &[]);
                pass.set_bind_group(1, &self.scratch.parts_group, &[]);
                for part in reached(&self.output, end) {
                    pass.set_bind_group(2, &part.bind_group, &[]);
                    pass.dispatch_workgroups((runs.len() / per_workgroup) as u32, 1, 1);
                }
            }
        }
        Ok(())
    }

    /// `most_visible` bounds the count after this round, and so the parts that it can reach.
    fn encode_round(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        variant: Variant,
        round: &Round,
        most_visible: u32,
    ) -> Result<(), Error> {
        let (clipper, scratch): (&Clipper, &Scratch) = (&self.geometry.clipper, &self.scratch);
        let dispatch: Dispatch =
            Dispatch { workgroups_per_survivor: tiles_per_cluster(clipper.shape), ..Dispatch::EMPTY };
        self.output.staging.write(encoder, &scratch.instances, 0, bytemuck::cast_slice(&round.instances))?;
        self.output.staging.write(encoder, &scratch.visits, 0, bytemuck::cast_slice(&round.visits))?;
        self.output.staging.write(encoder, &scratch.dispatch, 0, bytemuck::bytes_of(&[dispatch; 2]))?;

        let reached: &[OutputPart] = reached(&self.output, most_visible);
        let mut pass: wgpu::ComputePass<'_> = begin_pass(encoder);
        for step in steps(clipper.shape, reached.len() > 1) {
            pass.set_pipeline(&clipper.pipeline(&cluster_kernel(variant, step))?);
            for part in if matches!(step, Step::Write | Step::WriteWhole) { reached } else { &reached[..1] } {
                pass.set_bind_group(2, &part.bind_group, &[]);
                if step == Step::Cull {
                    pass.set_bind_group(0, &scratch.cull_groups[round.slab], &[]);
                    pass.dispatch_workgroups(round.visits.len() as u32, 1, 1);
                } else {
                    pass.set_bind_group(0, &self.geometry.slabs()[round.slab].bind_group, &[]);
                    pass.set_bind_group(1, &scratch.survivor_group, &[]);
                    pass.dispatch_workgroups_indirect(
                        &scratch.dispatch,
                        u64::from(list_of(step)) * size_of::<Dispatch>() as u64,
                    );
                }
            }
        }
        Ok(())
    }

    /// The results of the last [`encode`](Self::encode).
    pub fn output(&self) -> &Output {
        &self.output
    }

    /// Replaces the output with an empty one, as [`Job::set_capacity`](crate::Job::set_capacity) does.
    pub fn set_capacity(&mut self, records: u32) -> Result<(), Error> {
        let options: JobOptions = self.options.with_capacity(records);
        (self.output, self.options) = (output_for(&self.geometry, options, self.segment_count)?, options);
        Ok(())
    }
}

fn output_for(geometry: &Geometry, options: JobOptions, segments: u32) -> Result<Output, Error> {
    Output::new(&geometry.clipper, &[options.capacity.unwrap_or(u32::MAX).min(segments)], 0, options)
}

/// The parts that hold the slots below `end`, and at least one.
fn reached(output: &Output, end: u32) -> &[OutputPart] {
    &output.parts()[..output.parts().partition_point(|part| part.slots.start < end).max(1)]
}
