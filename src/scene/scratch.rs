//! What a scene's job keeps on the device: its copy of the instances, and the buffers that each batch fills anew.

use wgpu::BufferUsages;

use super::{
    partition::CLUSTER_SEGMENTS,
    plan::{GroupTaskRow, InstanceViewRow},
    rows::CameraUniform,
};
use crate::{
    Error,
    gpu::{
        Clipper,
        bind_group::CachedBindGroup,
        device_table::DeviceTable,
        growable::GrowableBuffer,
        tuning::{MIN_WORKGROUP, WorkgroupLayout},
    },
    kernel::survivors::SurvivorDispatch,
};

/// The sizes of a `Survivor` in `types.wgsl`, and of a `SmallInstance` in `instance.wgsl`.
pub(crate) const SURVIVOR_BYTES: usize = 32;
pub(crate) const SMALL_INSTANCE_BYTES: usize = 32;
/// A batch of this many is long enough to hide its dispatches.
const MAX_INSTANCES: u32 = 1 << 18;
const MAX_CLUSTERS: u32 = 1 << 19;

/// How much one batch can hold.
#[derive(Clone, Copy, Debug)]
pub(super) struct BatchLimits {
    pub clusters: u32,
    /// Its instances. The tables are split into pages of as many.
    pub page: u32,
    /// Along one axis of a dispatch.
    pub workgroups: u32,
}

pub(super) fn tiles_per_cluster(layout: WorkgroupLayout) -> u32 {
    CLUSTER_SEGMENTS as u32 / layout.tile()
}

/// A power of two.
pub(super) fn max_clusters(Clipper { limits, layout, .. }: &Clipper) -> u32 {
    let by_marks: u32 = (limits.binding_bytes / layout.mark_bytes(tiles_per_cluster(*layout))) as u32;
    // A dispatch's y is at most the lanes of `compose`, which pads a list to a multiple of it.
    let by_dispatch: u32 = (1 << limits.workgroups.ilog2()) * (1 << limits.workgroups.min(MIN_WORKGROUP).ilog2());
    1 << by_marks.min(by_dispatch).min(MAX_CLUSTERS).ilog2()
}

impl BatchLimits {
    pub fn of(clipper: &Clipper) -> Self {
        let (clusters, workgroups): (u32, u32) = (max_clusters(clipper), clipper.limits.workgroups);
        let fitting: u32 = (clipper.limits.binding_bytes / size_of::<InstanceViewRow>() as u64) as u32;
        let page: u32 = 1 << fitting.min(workgroups * MIN_WORKGROUP).min(MAX_INSTANCES).ilog2();
        Self { clusters, page, workgroups }
    }

    /// The `y` of the dispatches over this many clusters.
    pub fn rows_for(self, clusters: u32) -> u32 {
        clusters.div_ceil(self.workgroups).next_power_of_two()
    }
}

/// One page of the scene's instances.
#[derive(Debug)]
pub(super) struct InstancePage {
    pub spheres: DeviceTable,
    pub rows: DeviceTable,
    pub cull_group: CachedBindGroup,
    pub compose_group: CachedBindGroup,
    pub camera_group: CachedBindGroup,
    pub stored_camera_group: CachedBindGroup,
    /// One for each slab.
    pub small_groups: Vec<CachedBindGroup>,
}

impl InstancePage {
    pub fn new(number: u32, limits: BatchLimits) -> Self {
        let table = || DeviceTable::new("instances", number * limits.page..(number + 1) * limits.page);
        Self {
            spheres: table(),
            rows: table(),
            cull_group: CachedBindGroup::default(),
            compose_group: CachedBindGroup::default(),
            camera_group: CachedBindGroup::default(),
            stored_camera_group: CachedBindGroup::default(),
            small_groups: Vec::new(),
        }
    }
}

#[derive(Debug)]
pub(super) struct SceneScratch {
    pub camera: wgpu::Buffer,
    /// The dispatches over tasks and small instances, and those over surviving clusters.
    pub instance_lists: wgpu::Buffer,
    pub cluster_lists: wgpu::Buffer,
    buffers: [GrowableBuffer; 5],
}

/// The arrays of one frame.
#[derive(Debug)]
pub(super) struct FrameArrays {
    pub views: wgpu::Buffer,
    pub small_instances: wgpu::Buffer,
    pub tasks: wgpu::Buffer,
    pub survivors: wgpu::Buffer,
    pub marks: wgpu::Buffer,
}

impl SceneScratch {
    pub fn new(Clipper { device, .. }: &Clipper) -> Result<Self, Error> {
        let usage: BufferUsages = BufferUsages::UNIFORM | BufferUsages::STORAGE | BufferUsages::COPY_DST;
        Ok(Self {
            camera: device.buffer("view", size_of::<CameraUniform>() as u64, usage)?,
            instance_lists: SurvivorDispatch::buffer(device)?,
            cluster_lists: SurvivorDispatch::buffer(device)?,
            buffers: ["instances", "small instances", "tasks", "survivors", "marks"]
                .map(|what| GrowableBuffer::new(what, BufferUsages::STORAGE | BufferUsages::COPY_DST)),
        })
    }

    /// With room for a batch of this size, whose clusters may be `marked` before they are written.
    pub fn arrays(
        &mut self,
        clipper: &Clipper,
        instances: u32,
        clusters: u32,
        marked: u32,
    ) -> Result<FrameArrays, Error> {
        let [views, small_instances, tasks, survivors, marks]: &mut [GrowableBuffer; 5] = &mut self.buffers;
        let get = |buffer: &mut GrowableBuffer, count: u32, bytes: usize| {
            buffer.get(clipper, count as usize * bytes).cloned()
        };
        Ok(FrameArrays {
            views: get(views, instances, size_of::<InstanceViewRow>())?,
            small_instances: get(small_instances, instances, SMALL_INSTANCE_BYTES)?,
            tasks: get(tasks, clusters, size_of::<GroupTaskRow>())?,
            survivors: get(survivors, 2 * clusters, SURVIVOR_BYTES)?,
            marks: get(marks, marked, clipper.layout.mark_bytes(tiles_per_cluster(clipper.layout)) as usize)?,
        })
    }
}
