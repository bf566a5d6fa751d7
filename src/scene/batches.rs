//! Records the dispatches of a frame's batches.

use std::ops::Range;

use super::{
    InstanceTables,
    kernels::{
        CAMERA_GROUP, COMPOSE_GROUP, CULL_GROUP, INSTANCES_GROUP, SMALL_GROUP, STORED_CAMERA_GROUP, SURVIVOR_GROUP,
        cluster_kernel, instance_kernels, list_of, small_instances_per_workgroup, steps,
    },
    plan::{BatchSource, FramePlan, SlabBatch},
    rows::CameraUniform,
    scratch::{BatchLimits, FrameArrays, InstancePage, SceneScratch, tiles_per_cluster},
    slab::{DeviceSlab, Precision},
};
use crate::{
    Error,
    gpu::{Clipper, bind_group::CachedBindGroup, device::begin_compute_pass, staging::Staging, tuning::MIN_WORKGROUP},
    kernel::{
        Output, OutputPart,
        survivors::SurvivorDispatch,
        variant::{ClipStep, ClipVariant},
    },
    slots::get_or_default,
};

const LIST_BYTES: u64 = size_of::<SurvivorDispatch>() as u64;

/// The buffers and bind groups that a scene's job keeps from frame to frame.
#[derive(Debug)]
pub(super) struct BatchEncoder {
    clipper: Clipper,
    pub limits: BatchLimits,
    scratch: SceneScratch,
    staging: Staging,
    pages: Vec<InstancePage>,
    /// One for each slab.
    cull_groups: Vec<CachedBindGroup>,
    survivor_group: CachedBindGroup,
}

/// What the dispatches of one batch share.
struct BatchContext<'a> {
    variant: ClipVariant,
    arrays: &'a FrameArrays,
    batch: &'a SlabBatch,
    slab: &'a DeviceSlab,
    /// The parts of the output that it can reach.
    parts: &'a [OutputPart],
}

impl BatchEncoder {
    pub fn new(clipper: &Clipper) -> Result<Self, Error> {
        Ok(Self {
            clipper: clipper.clone(),
            limits: BatchLimits::of(clipper),
            scratch: SceneScratch::new(clipper)?,
            staging: Staging::new(&clipper.device),
            pages: Vec::new(),
            cull_groups: Vec::new(),
            survivor_group: CachedBindGroup::default(),
        })
    }

    pub fn encode(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        tables: &InstanceTables,
        plan: &FramePlan,
        variant: ClipVariant,
        output: &Output,
    ) -> Result<(), Error> {
        self.staging.next_frame();
        // The sizes follow the scene and not the view, so that a steady frame creates nothing.
        let clusters: u32 = tables.total.clusters.next_power_of_two().min(self.limits.clusters);
        let marked: u32 = if output.parts().len() > 1 { clusters } else { 0 };
        let instances: u32 = tables.end().min(self.limits.page);
        let arrays: FrameArrays = self.scratch.arrays(&self.clipper, instances, clusters, marked)?;
        let slabs = tables.storage.slabs();
        let mut max_visible: u32 = 0;
        for batch in &plan.batches {
            max_visible = max_visible.saturating_add(batch.segments);
            let reached: usize = output.parts().partition_point(|part| part.slots.start < max_visible).max(1);
            let slab: &DeviceSlab = &slabs.on_device[batch.slab];
            if slab.kind.precision == Precision::SingleWithWings && !plan.selection.has_mesh_edges {
                continue;
            }
            let variant = ClipVariant { storage_kind: slab.kind.storage_kind, ..variant };
            let context = BatchContext { variant, arrays: &arrays, batch, slab, parts: &output.parts()[..reached] };
            let z: u32 = tiles_per_cluster(variant.layout);
            let lists: [SurvivorDispatch; 2] =
                [SurvivorDispatch { z, ..SurvivorDispatch::empty(1, self.limits.rows_for(batch.clusters)) }; 2];
            self.staging.write(encoder, &self.scratch.cluster_lists, 0, bytemuck::bytes_of(&lists))?;
            let mut pass: wgpu::ComputePass<'_> = match (&batch.source, plan.camera) {
                (BatchSource::Device(numbers), Some(camera)) => {
                    self.cull_instances(encoder, tables, &context, numbers, camera)?
                }
                (BatchSource::Device(_), None) => continue,
                (BatchSource::Host { views, tasks }, _) => {
                    self.staging.write(encoder, &arrays.views, 0, bytemuck::cast_slice(views))?;
                    self.staging.write(encoder, &arrays.tasks, 0, bytemuck::cast_slice(tasks))?;
                    begin_compute_pass(encoder)
                }
            };
            self.clip_clusters(&mut pass, &context)?;
        }
        Ok(())
    }

    /// Begins a pass that writes the small instances that are wholly visible, and makes tasks of the others.
    fn cull_instances<'e>(
        &mut self,
        encoder: &'e mut wgpu::CommandEncoder,
        tables: &InstanceTables,
        &BatchContext { variant, arrays, batch, slab, parts }: &BatchContext<'_>,
        numbers: &Range<u32>,
        camera: CameraUniform,
    ) -> Result<wgpu::ComputePass<'e>, Error> {
        let Self { clipper, limits, scratch, staging, pages, .. } = self;
        let page_number: u32 = numbers.start / limits.page;
        pages.extend((pages.len() as u32..=page_number).map(|number| InstancePage::new(number, *limits)));
        let page: &mut InstancePage = &mut pages[page_number as usize];
        let spheres: &wgpu::Buffer = &page.spheres.sync(clipper, staging, encoder, &tables.spheres)?;
        let rows: &wgpu::Buffer = &page.rows.sync(clipper, staging, encoder, &tables.rows)?;

        let first_instance: u32 = page_number * limits.page;
        let [first_row, end_row]: [u32; 2] = [numbers.start, numbers.end].map(|number| number - first_instance);
        let camera = CameraUniform { slab: batch.slab as u32, first_row, end_row, first_instance, ..camera };
        staging.write(encoder, &scratch.camera, 0, bytemuck::bytes_of(&camera))?;
        let (lists, y): (&wgpu::Buffer, u32) = (&scratch.instance_lists, limits.rows_for(batch.clusters));
        let empty: [SurvivorDispatch; 3] = [
            SurvivorDispatch::empty(1, y),
            SurvivorDispatch::empty(small_instances_per_workgroup(variant.layout), y),
            SurvivorDispatch::empty(MIN_WORKGROUP, 1),
        ];
        staging.write(encoder, lists, 0, bytemuck::bytes_of(&empty))?;

        let [cull, compose, write] = instance_kernels(variant).map(|kernel| clipper.pipeline(&kernel));
        let mut pass: wgpu::ComputePass<'e> = begin_compute_pass(encoder);
        pass.set_pipeline(&cull?);
        let bound: [&wgpu::Buffer; 4] = [lists, spheres, &arrays.tasks, &arrays.small_instances];
        pass.set_bind_group(0, page.cull_group.get(clipper, INSTANCES_GROUP, bound)?, &[]);
        pass.set_bind_group(1, page.camera_group.get(clipper, CAMERA_GROUP, [&scratch.camera, rows])?, &[]);
        pass.set_bind_group(2, &parts[0].bind_group, &[]);
        pass.dispatch_workgroups((numbers.len() as u32).div_ceil(MIN_WORKGROUP), 1, 1);

        pass.set_pipeline(&compose?);
        let bound: [&wgpu::Buffer; 4] = [lists, spheres, &arrays.tasks, &arrays.views];
        pass.set_bind_group(0, page.compose_group.get(clipper, COMPOSE_GROUP, bound)?, &[]);
        pass.set_bind_group(
            1,
            page.stored_camera_group.get(clipper, STORED_CAMERA_GROUP, [&scratch.camera, rows])?,
            &[],
        );
        pass.dispatch_workgroups_indirect(lists, 2 * LIST_BYTES);

        pass.set_pipeline(&write?);
        pass.set_bind_group(0, &slab.bind_group, &[]);
        let bound: [&wgpu::Buffer; 5] = [&scratch.camera, rows, lists, &arrays.small_instances, &slab.clusters];
        pass.set_bind_group(
            1,
            get_or_default(&mut page.small_groups, batch.slab).get(clipper, SMALL_GROUP, bound)?,
            &[],
        );
        for part in parts {
            pass.set_bind_group(2, &part.bind_group, &[]);
            pass.dispatch_workgroups_indirect(lists, LIST_BYTES);
        }
        Ok(pass)
    }

    fn clip_clusters(
        &mut self,
        pass: &mut wgpu::ComputePass<'_>,
        &BatchContext { variant, arrays, batch, slab, parts }: &BatchContext<'_>,
    ) -> Result<(), Error> {
        let Self { clipper, scratch, cull_groups, survivor_group, .. } = self;
        let FrameArrays { views, tasks, survivors, marks, .. } = arrays;
        let lists: &wgpu::Buffer = &scratch.cluster_lists;
        for step in steps(variant.layout, slab.kind.precision, parts.len() > 1) {
            pass.set_pipeline(&clipper.pipeline(&cluster_kernel(variant, step, slab.kind.precision))?);
            for part in if matches!(step, ClipStep::Write | ClipStep::WriteWhole) { parts } else { &parts[..1] } {
                pass.set_bind_group(2, &part.bind_group, &[]);
                if step == ClipStep::Cull {
                    let bound: [&wgpu::Buffer; 5] = [lists, &slab.clusters, views, tasks, survivors];
                    pass.set_bind_group(
                        0,
                        get_or_default(cull_groups, batch.slab).get(clipper, CULL_GROUP, bound)?,
                        &[],
                    );
                    match &batch.source {
                        BatchSource::Host { tasks, .. } => pass.dispatch_workgroups(tasks.len() as u32, 1, 1),
                        BatchSource::Device(_) => pass.dispatch_workgroups_indirect(&scratch.instance_lists, 0),
                    }
                } else {
                    let bound: [&wgpu::Buffer; 4] = [marks, views, survivors, lists];
                    pass.set_bind_group(0, &slab.bind_group, &[]);
                    pass.set_bind_group(1, survivor_group.get(clipper, SURVIVOR_GROUP, bound)?, &[]);
                    pass.dispatch_workgroups_indirect(lists, u64::from(list_of(step)) * LIST_BYTES);
                }
            }
        }
        Ok(())
    }
}
