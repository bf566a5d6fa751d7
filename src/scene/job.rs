//! A scene's job: its output, and the frames that fill it.

use std::sync::Arc;

use super::{
    InstanceTables, Instanced, Scene,
    batches::BatchEncoder,
    kernels::{cluster_kernel, instance_kernels, steps},
    plan::{FramePlan, Selection},
    slab::{SlabKind, SlabStorage},
};
use crate::{
    Error, ErrorKind,
    gpu::{Clipper, device_table::PATCH, program::EntryPoint},
    kernel::{JobOptions, Order, Output, joints::JointInfo, variant::ClipVariant},
    view::View,
};

impl Scene {
    /// Compiles all that a job with these options needs for `view`, as [`Segments::compile`](crate::Segments::compile) does.
    pub fn compile(&self, options: JobOptions, view: &View) -> Result<(), Error> {
        let clipper: &Clipper = &self.tables.storage.clipper;
        clipper.compile(self.tables.entry_points(options, view)?)
    }
}

impl InstanceTables {
    /// The entry points of a frame, for the slabs that there are now.
    pub fn entry_points(&self, options: JobOptions, view: &View) -> Result<Vec<EntryPoint>, Error> {
        let clipper: &Clipper = &self.storage.clipper;
        let variant: ClipVariant = ClipVariant::of(clipper, options, view)?;
        let has_parts: bool =
            options.capacity.unwrap_or(u32::MAX).min(self.total.segments) > clipper.limits.part_records;
        let mut entry_points: Vec<EntryPoint> = vec![PATCH.entry_point("scatter")];
        for SlabKind { storage_kind, precision } in self.storage.slabs().kinds() {
            let variant = ClipVariant { storage_kind, ..variant };
            let steps = steps(clipper.layout, precision, false).chain(steps(clipper.layout, precision, has_parts));
            entry_points
                .extend(steps.map(|step| cluster_kernel(variant, step, precision)).chain(instance_kernels(variant)));
        }
        entry_points.extend(options.follow_up_kernels()?);
        Ok(entry_points)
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
        Self::for_tables(&scene.tables, options)
    }

    pub(crate) fn for_tables(tables: &InstanceTables, options: JobOptions) -> Result<Self, Error> {
        if options.order != Order::Atomic {
            return Err(Error::Incompatible {
                kind: ErrorKind::IncompatibleOptions,
                problem: "a scene is sorted in space, so it cannot be written in source order",
                fix: "use Order::Atomic, and Clipped::sort after reading it back",
            });
        }
        let storage: &Arc<SlabStorage> = &tables.storage;
        let output: Output = output_for(storage, options, tables.total.segments)?;
        Ok(Self {
            storage: Arc::clone(storage),
            options,
            segment_count: tables.total.segments,
            batches: BatchEncoder::new(&storage.clipper)?,
            output,
        })
    }

    /// Records the work for `view`, with the scene's instances as they are now. It never submits or waits.
    ///
    /// The view's model transform, if it has one, applies to the scene as a whole. If the scene has outgrown
    /// the output, and the job's capacity allows more, the output gets new buffers.
    pub fn encode(&mut self, encoder: &mut wgpu::CommandEncoder, scene: &Scene, view: &View) -> Result<(), Error> {
        self.encode_selected(
            encoder,
            scene,
            view,
            Selection { mask: u32::MAX, level_tolerance: 0.0, has_mesh_edges: false },
        )?;
        (self.output.source_count, self.output.instances_added) = (scene.source_count, scene.instances_added);
        Ok(())
    }

    /// The same for a selection of the instances of a scene or a layer.
    pub(crate) fn encode_selected(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        scene: &dyn Instanced,
        view: &View,
        selection: Selection,
    ) -> Result<(), Error> {
        let tables: &InstanceTables = scene.tables();
        if !Arc::ptr_eq(&self.storage, &tables.storage) {
            return Err(Error::Incompatible {
                kind: ErrorKind::WrongOwner,
                problem: "the job was made for another scene",
                fix: "make a SceneJob for this one",
            });
        }
        let variant: ClipVariant = ClipVariant::of(&self.storage.clipper, self.options, view)?;
        let plan = FramePlan::new(scene, view, selection, self.batches.limits);
        self.segment_count = tables.total.segments;
        if self.output.capacity() < tables.total.segments.min(self.options.capacity.unwrap_or(u32::MAX)) {
            let capacity: u32 =
                tables.total.segments.max(self.output.capacity().saturating_add(self.output.capacity() / 2));
            self.output = output_for(&self.storage, self.options, capacity)?;
        }

        self.output.begin(encoder, view)?;
        self.batches.encode(encoder, tables, &plan, variant, &self.output)?;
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
