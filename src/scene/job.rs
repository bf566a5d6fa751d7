//! Records the dispatches that cull and clip a scene.

use std::sync::Arc;

use wgpu::BufferUsages;

use super::{
    Scene,
    frame::{InstanceRow, Round, RoundSize, VisitRow, plan},
    slab::{Geometry, Slab, clusters_per_dispatch, tiles_per_cluster},
};
use crate::{
    Error,
    gpu::{
        Clipper, JobOptions, Order, Output, OutputPart,
        device::{
            Device, Group,
            Slot::{Read, Write},
        },
        kernels::{Kernel, OUTPUT, Program, STORE, with_method},
        output::begin_pass,
        shape::{Shape, Sharing, Step, Variant},
        survivors::Dispatch,
    },
    view::View,
};

/// The size of a `Survivor` in `types.wgsl`.
pub(crate) const SURVIVOR_BYTES: u64 = 32;

const CULL_GROUP: Group = Group::compute(&[Write, Read, Read, Read, Write]);
const SURVIVOR_GROUP: Group = Group::compute(&[Write, Read, Read]);

pub(crate) static CULL: Program = Program {
    name: "cull_clusters",
    source: with_method!("kernel/output", "cull/box", "scene/types", "scene/cull"),
    groups: &[Some(CULL_GROUP), None, Some(OUTPUT)],
};
pub(crate) static CLUSTERS: Program = Program {
    name: "clusters",
    source: with_method!(
        "kernel/store",
        "kernel/output",
        "scene/types",
        "scene/clusters",
        "kernel/tile",
        "kernel/dense",
        "kernel/batch"
    ),
    groups: &[Some(STORE), Some(SURVIVOR_GROUP), Some(OUTPUT)],
};

/// A workgroup stays within one cluster, so that its view is loaded once for all lanes.
pub(crate) fn cluster_kernel(variant: Variant, step: Step) -> Kernel {
    if step == Step::Cull {
        return CULL.kernel("cull_clusters").with("SPLITS", !variant.shape.is_dense()).for_planes(variant.view);
    }
    let variant: Variant = Variant { shape: variant.shape.one_tile(), ..variant };
    variant.kernel(&CLUSTERS, step, Sharing::List, false).with("LIST", list_of(step))
}

/// The `_LIST` constants of `types.wgsl`.
fn list_of(step: Step) -> u32 {
    (step == Step::WriteWhole).into()
}

/// The dispatches of a round. If it may reach several parts of the output, none can know which, so it marks first.
pub(crate) fn steps(shape: Shape, has_parts: bool) -> impl Iterator<Item = Step> {
    let main: &[Step] = if has_parts { &[Step::Cull, Step::Mark, Step::Write] } else { &[Step::Cull, Step::Clip] };
    main.iter().copied().chain((!shape.is_dense()).then_some(Step::WriteWhole))
}

impl Scene {
    /// Compiles all that a job with these options needs for `view`, as [`Segments::compile`](crate::Segments::compile) does.
    pub fn compile(&self, options: JobOptions, view: &View) -> Result<(), Error> {
        let clipper: &Clipper = &self.geometry.clipper;
        let variant: Variant = Variant::of(clipper, options, view)?;
        let has_parts: bool = options.capacity.unwrap_or(u32::MAX).min(self.segment_count) > clipper.sizes.part_records;
        let steps = steps(clipper.shape, false).chain(steps(clipper.shape, has_parts));
        clipper.compile(steps.map(|step| cluster_kernel(variant, step)), variant.form)
    }
}

/// Culls and clips a [`Scene`] into an [`Output`] of its own, as a [`Job`](crate::Job) does for plain segments.
#[derive(Debug)]
pub struct SceneJob {
    geometry: Arc<Geometry>,
    options: JobOptions,
    segment_count: u32,
    scratch: Scratch,
    output: Output,
}

/// What each round fills and the next one reuses.
#[derive(Debug)]
struct Scratch {
    size: RoundSize,
    instances: wgpu::Buffer,
    visits: wgpu::Buffer,
    dispatch: wgpu::Buffer,
    /// One for each slab.
    cull_groups: Vec<wgpu::BindGroup>,
    survivor_group: wgpu::BindGroup,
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
        let segment_count: u32 = scene.segment_count;
        let capacity: u32 = options.capacity.unwrap_or(u32::MAX).min(segment_count);
        let output: Output =
            Output::new(&scene.geometry.clipper, &[capacity], scene.source_counts().max().unwrap_or(0), options)?;
        Ok(Self {
            geometry: Arc::clone(&scene.geometry),
            options,
            segment_count,
            scratch: Scratch::new(scene)?,
            output,
        })
    }

    /// Records the work for `view`, with the scene's instances as they are now. It never submits or waits.
    ///
    /// The view's model transform, if it has one, applies to the scene as a whole.
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder, scene: &Scene, view: &View) -> Result<(), Error> {
        if !Arc::ptr_eq(&self.geometry, &scene.geometry) {
            return Err(Error::Incompatible {
                problem: "the job was made for another scene",
                fix: "make a SceneJob for this one",
            });
        }
        let variant: Variant = Variant::of(&self.geometry.clipper, self.options, view)?;
        let rounds: Vec<Round> = plan(scene, view, self.scratch.size)?;
        self.output.begin(encoder, view)?;
        let mut most_visible: u32 = 0;
        for round in &rounds {
            most_visible += round.segment_count;
            self.encode_round(encoder, variant, round, most_visible)?;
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

        let parts: &[OutputPart] = self.output.parts();
        let reached: &[OutputPart] = &parts[..parts.partition_point(|part| part.slots.start < most_visible).max(1)];
        let mut pass: wgpu::ComputePass<'_> = begin_pass(encoder);
        for step in steps(clipper.shape, reached.len() > 1) {
            pass.set_pipeline(&clipper.pipeline(&cluster_kernel(variant, step))?);
            for part in if matches!(step, Step::Write | Step::WriteWhole) { reached } else { &reached[..1] } {
                pass.set_bind_group(2, &part.bind_group, &[]);
                if step == Step::Cull {
                    pass.set_bind_group(0, &scratch.cull_groups[round.slab], &[]);
                    pass.dispatch_workgroups(round.visits.len() as u32, 1, 1);
                } else {
                    pass.set_bind_group(0, &self.geometry.slabs[round.slab].store, &[]);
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
        self.output = Output::new(
            &self.geometry.clipper,
            &[records.min(self.segment_count)],
            self.output.source_count,
            self.options,
        )?;
        Ok(())
    }
}

impl Scratch {
    fn new(scene: &Scene) -> Result<Self, Error> {
        let Geometry { clipper, slabs, objects, .. } = &*scene.geometry;
        let all_clusters: u32 = scene.instances.iter().map(|instance| objects[instance.object].cluster_count).sum();
        let clusters: u32 = all_clusters.clamp(1, clusters_per_dispatch(clipper));
        let most_instances: u32 = clusters.min((clipper.sizes.binding_bytes / size_of::<InstanceRow>() as u64) as u32);
        let size: RoundSize =
            RoundSize { clusters, instances: (scene.instances.len() as u32).clamp(1, most_instances) };

        let device: &Device = &clipper.device;
        let usage: BufferUsages = BufferUsages::STORAGE | BufferUsages::COPY_DST;
        let instances: wgpu::Buffer =
            device.buffer("instances", u64::from(size.instances) * size_of::<InstanceRow>() as u64, usage)?;
        let visits: wgpu::Buffer =
            device.buffer("visits", u64::from(clusters) * size_of::<VisitRow>() as u64, usage)?;
        let survivors: wgpu::Buffer = device.buffer("survivors", 2 * u64::from(clusters) * SURVIVOR_BYTES, usage)?;
        let marks: wgpu::Buffer =
            device.buffer("marks", clipper.shape.mark_bytes(clusters * tiles_per_cluster(clipper.shape)), usage)?;
        let dispatch: wgpu::Buffer = Dispatch::buffer(device)?;
        let cull_group = |slab: &Slab| {
            device.bind(
                CULL_GROUP,
                [&dispatch, &slab.clusters, &instances, &visits, &survivors].map(wgpu::Buffer::as_entire_binding),
            )
        };
        Ok(Self {
            cull_groups: slabs.iter().map(cull_group).collect::<Result<_, _>>()?,
            survivor_group: device
                .bind(SURVIVOR_GROUP, [&marks, &instances, &survivors].map(wgpu::Buffer::as_entire_binding))?,
            size,
            instances,
            visits,
            dispatch,
        })
    }
}
