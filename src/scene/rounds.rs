//! Records the dispatches of a frame's rounds.

use std::ops::Range;

use super::{
    Scene,
    frame::{Plan, Round, Source},
    kernels::{
        CAMERA_GROUP, COMPOSE_GROUP, CULL_GROUP, INSTANCES_GROUP, PARTS_GROUP, STORED_CAMERA_GROUP, SURVIVOR_GROUP,
        cluster_kernel, instance_kernels, list_of, parts_per_workgroup, steps,
    },
    rows::CameraUniform,
    scratch::{Arrays, Page, Room, Scratch, tiles_per_cluster},
    slab::Bound,
};
use crate::{
    Error,
    gpu::{Clipper, bind_group::CachedBindGroup, device::begin_compute_pass, staging::Staging, tuning::MIN_WORKGROUP},
    kernel::{
        Output, OutputPart,
        survivors::SurvivorDispatch,
        variant::{ClipVariant, Step},
    },
    slots::get_or_default,
};

const LIST_BYTES: u64 = size_of::<SurvivorDispatch>() as u64;

#[derive(Debug)]
pub(super) struct Rounds {
    clipper: Clipper,
    pub room: Room,
    scratch: Scratch,
    staging: Staging,
    pages: Vec<Page>,
    /// One for each slab.
    cull_groups: Vec<CachedBindGroup>,
    survivor_group: CachedBindGroup,
}

/// What the dispatches of one round share.
struct Setting<'a> {
    variant: ClipVariant,
    arrays: &'a Arrays,
    round: &'a Round,
    slab: &'a Bound,
    /// The parts of the output that it can reach.
    parts: &'a [OutputPart],
}

impl Rounds {
    pub fn new(clipper: &Clipper) -> Result<Self, Error> {
        Ok(Self {
            clipper: clipper.clone(),
            room: Room::of(clipper),
            scratch: Scratch::new(clipper)?,
            staging: Staging::new(&clipper.device),
            pages: Vec::new(),
            cull_groups: Vec::new(),
            survivor_group: CachedBindGroup::default(),
        })
    }

    pub fn encode(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        scene: &Scene,
        plan: &Plan,
        variant: ClipVariant,
        output: &Output,
    ) -> Result<(), Error> {
        // The sizes follow the scene and not the view, so that a steady frame creates nothing.
        let clusters: u32 = scene.cluster_count.next_power_of_two().min(self.room.clusters);
        let marked: u32 = if output.parts().len() > 1 { clusters } else { 0 };
        let instances: u32 = scene.instances.all.end().min(self.room.page);
        let arrays: Arrays = self.scratch.arrays(&self.clipper, instances, clusters, marked)?;
        let slabs = scene.geometry.slabs();
        let mut most_visible: u32 = 0;
        for round in &plan.rounds {
            most_visible = most_visible.saturating_add(round.segments);
            let reached: usize = output.parts().partition_point(|part| part.slots.start < most_visible).max(1);
            let slab: &Bound = &slabs.bound[round.slab];
            let variant = ClipVariant { storage_kind: slab.storage_kind, ..variant };
            let setting = Setting { variant, arrays: &arrays, round, slab, parts: &output.parts()[..reached] };
            let z: u32 = tiles_per_cluster(variant.layout);
            let lists: [SurvivorDispatch; 2] =
                [SurvivorDispatch { z, ..SurvivorDispatch::empty(1, self.room.rows_for(round.clusters)) }; 2];
            self.staging.write(encoder, &self.scratch.cluster_lists, 0, bytemuck::bytes_of(&lists))?;
            let mut pass: wgpu::ComputePass<'_> = match (&round.source, plan.camera) {
                (Source::Device(numbers), Some(camera)) => {
                    self.cull_instances(encoder, scene, &setting, numbers, camera)?
                }
                (Source::Device(_), None) => continue,
                (Source::Host { composed, visits }, _) => {
                    self.staging.write(encoder, &arrays.composed, 0, bytemuck::cast_slice(composed))?;
                    self.staging.write(encoder, &arrays.visits, 0, bytemuck::cast_slice(visits))?;
                    begin_compute_pass(encoder)
                }
            };
            self.clip_clusters(&mut pass, &setting)?;
        }
        Ok(())
    }

    /// Begins a pass that writes the small instances that are wholly in sight, and makes visits of the others.
    fn cull_instances<'e>(
        &mut self,
        encoder: &'e mut wgpu::CommandEncoder,
        scene: &Scene,
        &Setting { variant, arrays, round, slab, parts }: &Setting<'_>,
        numbers: &Range<u32>,
        camera: CameraUniform,
    ) -> Result<wgpu::ComputePass<'e>, Error> {
        let Self { clipper, room, scratch, staging, pages, .. } = self;
        let page_number: u32 = numbers.start / room.page;
        pages.extend((pages.len() as u32..=page_number).map(|number| Page::new(number, *room)));
        let page: &mut Page = &mut pages[page_number as usize];
        let spheres: &wgpu::Buffer = &page.spheres.sync(clipper, staging, encoder, &scene.instances.spheres)?;
        let rows: &wgpu::Buffer = &page.rows.sync(clipper, staging, encoder, &scene.instances.rows)?;

        let first_instance: u32 = page_number * room.page;
        let [first_row, end_row]: [u32; 2] = [numbers.start, numbers.end].map(|number| number - first_instance);
        let camera = CameraUniform { slab: round.slab as u32, first_row, end_row, first_instance, ..camera };
        staging.write(encoder, &scratch.camera, 0, bytemuck::bytes_of(&camera))?;
        let (lists, y): (&wgpu::Buffer, u32) = (&scratch.instance_lists, room.rows_for(round.clusters));
        let empty: [SurvivorDispatch; 3] = [
            SurvivorDispatch::empty(1, y),
            SurvivorDispatch::empty(parts_per_workgroup(variant.layout), y),
            SurvivorDispatch::empty(MIN_WORKGROUP, 1),
        ];
        staging.write(encoder, lists, 0, bytemuck::bytes_of(&empty))?;

        let [cull, compose, write] = instance_kernels(variant).map(|kernel| clipper.pipeline(&kernel));
        let mut pass: wgpu::ComputePass<'e> = begin_compute_pass(encoder);
        pass.set_pipeline(&cull?);
        let bound: [&wgpu::Buffer; 4] = [lists, spheres, &arrays.visits, &arrays.parts];
        pass.set_bind_group(0, page.cull_group.get(clipper, INSTANCES_GROUP, bound)?, &[]);
        pass.set_bind_group(1, page.camera_group.get(clipper, CAMERA_GROUP, [&scratch.camera, rows])?, &[]);
        pass.set_bind_group(2, &parts[0].bind_group, &[]);
        pass.dispatch_workgroups((numbers.len() as u32).div_ceil(MIN_WORKGROUP), 1, 1);

        pass.set_pipeline(&compose?);
        let bound: [&wgpu::Buffer; 4] = [lists, spheres, &arrays.visits, &arrays.composed];
        pass.set_bind_group(0, page.compose_group.get(clipper, COMPOSE_GROUP, bound)?, &[]);
        pass.set_bind_group(
            1,
            page.stored_camera_group.get(clipper, STORED_CAMERA_GROUP, [&scratch.camera, rows])?,
            &[],
        );
        pass.dispatch_workgroups_indirect(lists, 2 * LIST_BYTES);

        pass.set_pipeline(&write?);
        pass.set_bind_group(0, &slab.bind_group, &[]);
        let bound: [&wgpu::Buffer; 5] = [&scratch.camera, rows, lists, &arrays.parts, &slab.clusters];
        pass.set_bind_group(
            1,
            get_or_default(&mut page.parts_groups, round.slab).get(clipper, PARTS_GROUP, bound)?,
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
        &Setting { variant, arrays, round, slab, parts }: &Setting<'_>,
    ) -> Result<(), Error> {
        let Self { clipper, scratch, cull_groups, survivor_group, .. } = self;
        let Arrays { composed, visits, survivors, marks, .. } = arrays;
        let lists: &wgpu::Buffer = &scratch.cluster_lists;
        for step in steps(variant.layout, parts.len() > 1) {
            pass.set_pipeline(&clipper.pipeline(&cluster_kernel(variant, step))?);
            for part in if matches!(step, Step::Write | Step::WriteWhole) { parts } else { &parts[..1] } {
                pass.set_bind_group(2, &part.bind_group, &[]);
                if step == Step::Cull {
                    let bound: [&wgpu::Buffer; 5] = [lists, &slab.clusters, composed, visits, survivors];
                    pass.set_bind_group(
                        0,
                        get_or_default(cull_groups, round.slab).get(clipper, CULL_GROUP, bound)?,
                        &[],
                    );
                    match &round.source {
                        Source::Host { visits, .. } => pass.dispatch_workgroups(visits.len() as u32, 1, 1),
                        Source::Device(_) => pass.dispatch_workgroups_indirect(&scratch.instance_lists, 0),
                    }
                } else {
                    let bound: [&wgpu::Buffer; 4] = [marks, composed, survivors, lists];
                    pass.set_bind_group(0, &slab.bind_group, &[]);
                    pass.set_bind_group(1, survivor_group.get(clipper, SURVIVOR_GROUP, bound)?, &[]);
                    pass.dispatch_workgroups_indirect(lists, u64::from(list_of(step)) * LIST_BYTES);
                }
            }
        }
        Ok(())
    }
}
