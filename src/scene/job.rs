//! A scene's job: its output, and the frames that fill it.

use std::sync::Arc;

use super::{
    Scene,
    batches::BatchEncoder,
    kernels::{cluster_kernel, instance_kernels, steps},
    plan::FramePlan,
    slab::SlabStorage,
};
use crate::{
    Error, ErrorKind,
    gpu::{Clipper, device_table::PATCH, program::EntryPoint, tuning::StorageKind},
    kernel::{JobOptions, Order, Output, joints::JointInfo, variant::ClipVariant},
    view::View,
};

impl Scene {
    /// Compiles all that a job with these options needs for `view`, as [`Segments::compile`](crate::Segments::compile) does.
    pub fn compile(&self, options: JobOptions, view: &View) -> Result<(), Error> {
        let clipper: &Clipper = &self.storage.clipper;
        let variant: ClipVariant = ClipVariant::of(clipper, options, view)?;
        let has_parts: bool =
            options.capacity.unwrap_or(u32::MAX).min(self.segment_count) > clipper.limits.part_records;
        let mut kernels: Vec<EntryPoint> = vec![PATCH.entry_point("scatter")];
        let mut media: Vec<StorageKind> = self.storage.slabs().on_device.iter().map(|slab| slab.storage_kind).collect();
        media.dedup();
        // Objects that are added later are kept in buffers.
        media.extend(media.is_empty().then_some(StorageKind::Buffer));
        for variant in media.into_iter().map(|storage_kind| ClipVariant { storage_kind, ..variant }) {
            let steps = steps(clipper.layout, false).chain(steps(clipper.layout, has_parts));
            kernels.extend(steps.map(|step| cluster_kernel(variant, step)).chain(instance_kernels(variant)));
        }
        clipper.compile(kernels.into_iter().chain(options.follow_up_kernels()?))
    }
}

/// Culls and clips a [`Scene`] into an [`Output`] of its own, as a [`Job`](crate::Job) does for plain segments.
#[derive(Debug)]
pub struct SceneJob {
    storage: Arc<SlabStorage>,
    options: JobOptions,
    /// The scene's, when it was last seen.
    segment_count: u32,
    batches: BatchEncoder,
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
                kind: ErrorKind::IncompatibleOptions,
                problem: "a scene is sorted in space, so it cannot be written in source order",
                fix: "use Order::Atomic, and Clipped::sort after reading it back",
            });
        }
        let Scene { storage, segment_count, .. } = scene;
        let output: Output = output_for(storage, options, *segment_count)?;
        Ok(Self {
            storage: Arc::clone(storage),
            options,
            segment_count: *segment_count,
            batches: BatchEncoder::new(&storage.clipper)?,
            output,
        })
    }

    /// Records the work for `view`, with the scene's instances as they are now. It never submits or waits.
    ///
    /// The view's model transform, if it has one, applies to the scene as a whole. If the scene has outgrown
    /// the output, and the job's capacity allows more, the output gets new buffers.
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder, scene: &Scene, view: &View) -> Result<(), Error> {
        self.encode_masked(encoder, scene, view, u32::MAX)
    }

    /// The same for the instances whose masks share a bit with this one.
    pub(crate) fn encode_masked(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        scene: &Scene,
        view: &View,
        mask: u32,
    ) -> Result<(), Error> {
        if !Arc::ptr_eq(&self.storage, &scene.storage) {
            return Err(Error::Incompatible {
                kind: ErrorKind::WrongOwner,
                problem: "the job was made for another scene",
                fix: "make a SceneJob for this one",
            });
        }
        let variant: ClipVariant = ClipVariant::of(&self.storage.clipper, self.options, view)?;
        let plan = FramePlan::new(scene, view, mask, self.batches.limits)?;
        self.segment_count = scene.segment_count;
        if self.output.capacity() < scene.segment_count.min(self.options.capacity.unwrap_or(u32::MAX)) {
            let limits: u32 =
                scene.segment_count.max(self.output.capacity().saturating_add(self.output.capacity() / 2));
            self.output = output_for(&self.storage, self.options, limits)?;
        }
        (self.output.source_count, self.output.instances_added) = (scene.source_count, scene.instances_added);

        self.output.begin(encoder, view)?;
        self.batches.encode(encoder, scene, &plan, variant, &self.output)?;
        self.output.finish(encoder)
    }

    /// Sets what later frames find out about their records. The output keeps its joints once it has had any.
    pub(crate) fn set_joint_info(&mut self, joint_info: JointInfo) -> Result<(), Error> {
        let options = JobOptions { joint_info, ..self.options };
        if joint_info != JointInfo::None && self.output.parts()[0].joints.is_none() {
            self.output = output_for(&self.storage, options, self.output.capacity())?;
        }
        (self.options, self.output.joint_info) = (options, joint_info);
        Ok(())
    }

    /// The results of the last [`encode`](Self::encode).
    pub fn output(&self) -> &Output {
        &self.output
    }

    /// Replaces the output with an empty one, as [`Job::set_capacity`](crate::Job::set_capacity) does.
    pub fn set_capacity(&mut self, records: u32) -> Result<(), Error> {
        let options: JobOptions = self.options.with_capacity(records);
        (self.output, self.options) = (output_for(&self.storage, options, self.segment_count)?, options);
        Ok(())
    }
}

fn output_for(storage: &SlabStorage, options: JobOptions, segments: u32) -> Result<Output, Error> {
    Output::new(&storage.clipper, &[options.capacity.unwrap_or(u32::MAX).min(segments)], 0, options)
}
