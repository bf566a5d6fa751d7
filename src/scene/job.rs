//! Records the dispatches that cull and clip a scene.

use std::sync::Arc;

use wgpu::BufferUsages;

use super::{
    Scene,
    frame::{InstanceRow, Round, RoundSize, VisitRow, plan},
    partition::CLUSTER_SEGMENTS,
    slab::{Geometry, MARK_BYTES_PER_CLUSTER, Slab, clusters_per_dispatch, workgroups_per_cluster},
};
use crate::{
    Error,
    gpu::{
        Clipper, JobOptions, Order, Output, OutputPart,
        device::{
            Device, Group,
            Slot::{Read, Write},
        },
        kernels::{Kernel, OUTPUT, Program, STORE, Shape, Step, Variant, with_method},
        output::begin_pass,
    },
    view::{View, ViewVariant},
};

/// The size of a `Survivor` in `types.wgsl`.
pub(crate) const SURVIVOR_BYTES: u64 = 32;
const DISPATCH_BYTES: u64 = size_of::<wgpu::util::DispatchIndirectArgs>() as u64;

/// The `_LIST` constants of `types.wgsl`.
#[derive(Clone, Copy)]
enum List {
    Unsure = 0,
    Whole = 1,
}

impl List {
    const COUNT: u64 = 2;
}

const CULL_GROUP: Group = Group::compute(&[Read, Read, Read, Write, Write]);
const SURVIVOR_GROUP: Group = Group::compute(&[Write, Read, Read]);

pub(crate) static CULL: Program = Program {
    name: "cull",
    source: with_method!("kernel/output", "scene/types", "scene/cull"),
    groups: &[Some(CULL_GROUP), None, Some(OUTPUT)],
};
pub(crate) static CLUSTERS: Program = Program {
    name: "clusters",
    source: with_method!(
        "kernel/store",
        "kernel/output",
        "kernel/mark",
        "scene/types",
        "scene/clusters",
        "kernel/compact"
    ),
    groups: &[Some(STORE), Some(SURVIVOR_GROUP), Some(OUTPUT)],
};

pub(crate) fn cull_kernel(shape: Shape, view: ViewVariant) -> Kernel {
    CULL.kernel("cull").with("WORKGROUPS_PER_CLUSTER", workgroups_per_cluster(shape)).for_view(view)
}

pub(crate) fn cluster_kernel(variant: Variant, step: Step) -> Kernel {
    let variant: Variant = Variant { shape: variant.shape.at_most(CLUSTER_SEGMENTS as u32), ..variant };
    let list: List = if step == Step::WriteWhole { List::Whole } else { List::Unsure };
    variant.kernel(&CLUSTERS, step).with("WEAVE", variant.weave()).with("LIST", list as u32)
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

struct Pipelines {
    cull: wgpu::ComputePipeline,
    mark: wgpu::ComputePipeline,
    write: wgpu::ComputePipeline,
    write_whole: wgpu::ComputePipeline,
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
        let clipper: &Clipper = &self.geometry.clipper;
        let variant: Variant = Variant {
            shape: clipper.shape,
            medium: clipper.shape.medium(),
            view: view.variant(),
            details: self.options.details,
        };
        let pipelines: Pipelines = Pipelines {
            cull: clipper.pipeline(&cull_kernel(clipper.shape, variant.view))?,
            mark: clipper.pipeline(&cluster_kernel(variant, Step::Mark))?,
            write: clipper.pipeline(&cluster_kernel(variant, Step::Write))?,
            write_whole: clipper.pipeline(&cluster_kernel(variant, Step::WriteWhole))?,
        };
        let rounds: Vec<Round> = plan(scene, view, self.scratch.size)?;
        self.output.begin(encoder, view)?;
        let mut most_visible: u32 = 0;
        for round in &rounds {
            most_visible += round.segment_count;
            self.encode_round(encoder, &pipelines, round, most_visible)?;
        }
        self.output.finish(&mut begin_pass(encoder));
        Ok(())
    }

    /// `most_visible` bounds the count after this round, and so the parts that it can reach.
    fn encode_round(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        pipelines: &Pipelines,
        round: &Round,
        most_visible: u32,
    ) -> Result<(), Error> {
        let scratch: &Scratch = &self.scratch;
        self.output.staging.write(encoder, &scratch.instances, 0, bytemuck::cast_slice(&round.instances))?;
        self.output.staging.write(encoder, &scratch.visits, 0, bytemuck::cast_slice(&round.visits))?;
        encoder.clear_buffer(&scratch.dispatch, 0, None);

        let mut pass: wgpu::ComputePass<'_> = begin_pass(encoder);
        pass.set_pipeline(&pipelines.cull);
        pass.set_bind_group(0, &scratch.cull_groups[round.slab], &[]);
        pass.set_bind_group(2, &self.output.parts()[0].bind_group, &[]);
        pass.dispatch_workgroups(round.visits.len() as u32, 1, 1);

        pass.set_bind_group(0, &self.geometry.slabs[round.slab].store, &[]);
        pass.set_bind_group(1, &scratch.survivor_group, &[]);
        let mut run = |pipeline: &wgpu::ComputePipeline, list: List, part: &OutputPart| {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(2, &part.bind_group, &[]);
            pass.dispatch_workgroups_indirect(&scratch.dispatch, list as u64 * DISPATCH_BYTES);
        };
        run(&pipelines.mark, List::Unsure, &self.output.parts()[0]);
        for part in self.output.parts().iter().take_while(|part| part.slots.start < most_visible) {
            run(&pipelines.write, List::Unsure, part);
            run(&pipelines.write_whole, List::Whole, part);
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
        let survivors: wgpu::Buffer =
            device.buffer("survivors", u64::from(clusters) * List::COUNT * SURVIVOR_BYTES, usage)?;
        let marks: wgpu::Buffer = device.buffer("marks", u64::from(clusters) * MARK_BYTES_PER_CLUSTER, usage)?;
        let dispatch: wgpu::Buffer =
            device.buffer("dispatch", List::COUNT * DISPATCH_BYTES, usage | BufferUsages::INDIRECT)?;
        let cull_group = |slab: &Slab| {
            device.bind(
                CULL_GROUP,
                [&slab.clusters, &instances, &visits, &survivors, &dispatch].map(wgpu::Buffer::as_entire_binding),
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
