//! The buffers that each round of a scene's frame fills, and the next one reuses.

use wgpu::BufferUsages;

use super::{
    Scene,
    frame::{InstanceRow, RoundSize, VisitRow},
    kernels::{CULL_GROUP, PARTS_GROUP, SURVIVOR_GROUP, runs_per_workgroup},
    parts::PartRow,
    slab::{Slab, clusters_per_dispatch, tiles_per_cluster},
};
use crate::{
    Error,
    gpu::{Clipper, shape::MIN_WORKGROUP, survivors::Dispatch},
    view::ViewUniform,
};

/// The size of a `Survivor` in `types.wgsl`.
pub(crate) const SURVIVOR_BYTES: u64 = 32;
/// A round of this many is long enough to hide its dispatches.
const MOST_INSTANCES: u32 = 1 << 14;

#[derive(Debug)]
pub(super) struct Scratch {
    pub size: RoundSize,
    pub instances: wgpu::Buffer,
    pub visits: wgpu::Buffer,
    pub dispatch: wgpu::Buffer,
    survivors: wgpu::Buffer,
    /// One for each slab.
    pub cull_groups: Vec<wgpu::BindGroup>,
    pub survivor_group: wgpu::BindGroup,
    pub view: wgpu::Buffer,
    pub runs: wgpu::Buffer,
    pub parts_group: wgpu::BindGroup,
}

/// A power of two where the limits allow, so that a growing scene seldom needs more.
fn size_for(scene: &Scene) -> RoundSize {
    let clipper: &Clipper = &scene.geometry.clipper;
    let within = |count: u32, most: u32| count.clamp(1, most).next_power_of_two().min(most);
    let clusters: u32 = within(scene.cluster_count, clusters_per_dispatch(clipper));
    let fitting: u32 = (clipper.sizes.binding_bytes / size_of::<InstanceRow>() as u64) as u32;
    RoundSize {
        clusters,
        instances: within(scene.instances.all().len() as u32, clusters.min(fitting).min(MOST_INSTANCES)),
    }
}

impl Scratch {
    pub fn new(scene: &Scene) -> Result<Self, Error> {
        let Clipper { device, shape, sizes, .. } = &scene.geometry.clipper;
        let size: RoundSize = size_for(scene);
        let array = |what: &'static str, count: u32, bytes: usize| {
            device.buffer(what, u64::from(count) * bytes as u64, BufferUsages::STORAGE | BufferUsages::COPY_DST)
        };
        let instances: wgpu::Buffer = array("instances", size.instances, size_of::<InstanceRow>())?;
        let survivors: wgpu::Buffer = array("survivors", 2 * size.clusters, SURVIVOR_BYTES as usize)?;
        let marks: wgpu::Buffer =
            array("marks", size.clusters * tiles_per_cluster(*shape), shape.mark_bytes(1) as usize)?;

        let fitting: u32 = (sizes.binding_bytes / size_of::<PartRow>() as u64) as u32 / MIN_WORKGROUP * MIN_WORKGROUP;
        let most_runs: u32 = fitting.min(sizes.workgroups * runs_per_workgroup(*shape));
        let runs: u32 = (4 * size.instances).next_multiple_of(MIN_WORKGROUP).min(most_runs);
        let runs: wgpu::Buffer = array("parts", runs, size_of::<PartRow>())?;
        let view: wgpu::Buffer =
            device.buffer("view", size_of::<ViewUniform>() as u64, BufferUsages::UNIFORM | BufferUsages::COPY_DST)?;
        let mut scratch: Self = Self {
            size,
            visits: array("visits", size.clusters, size_of::<VisitRow>())?,
            dispatch: Dispatch::buffer(device)?,
            cull_groups: Vec::new(),
            survivor_group: device
                .bind(SURVIVOR_GROUP, [&marks, &instances, &survivors].map(wgpu::Buffer::as_entire_binding))?,
            parts_group: device.bind(PARTS_GROUP, [&view, &runs].map(wgpu::Buffer::as_entire_binding))?,
            instances,
            survivors,
            view,
            runs,
        };
        scratch.follow(scene)?;
        Ok(scratch)
    }

    /// Makes room for what the scene has gained.
    pub fn follow(&mut self, scene: &Scene) -> Result<(), Error> {
        let wanted: RoundSize = size_for(scene);
        if wanted.clusters > self.size.clusters || wanted.instances > self.size.instances {
            *self = Self::new(scene)?;
        }
        for Slab { clusters, .. } in &scene.geometry.slabs()[self.cull_groups.len()..] {
            let bound: [&wgpu::Buffer; 5] = [&self.dispatch, clusters, &self.instances, &self.visits, &self.survivors];
            self.cull_groups
                .push(scene.geometry.clipper.device.bind(CULL_GROUP, bound.map(wgpu::Buffer::as_entire_binding))?);
        }
        Ok(())
    }
}
