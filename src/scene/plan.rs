//! The host's part of a frame: it splits the work into batches, each of which reads one slab.
//!
//! The device culls nearly all instances and composes their views. For an object with several groups of clusters the host
//! does that, and culls the groups too, since each group is enough work to repay the test.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DVec3, IVec3};

use super::{
    grid::Grid,
    instances::{InstanceTables, Instanced, Placement, SlabCounts},
    rows::CameraUniform,
    scratch::BatchLimits,
    stored::ClusterGroup,
};
use crate::{
    geometry::Containment,
    ranges::ranges,
    slots::get_or_default,
    view::{View, ViewUniform, Volume},
};

/// `InstanceView` in `types.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct InstanceViewRow {
    pub view: ViewUniform,
    pub cell: [i32; 3],
    pub grid_step: f32,
}

/// `GroupTask` in `types.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct GroupTaskRow {
    pub view_index: u32,
    pub first_cluster: u32,
    pub count: u32,
    pub all_visible: u32,
}

/// Clusters of one slab that are culled and written together.
#[derive(Debug)]
pub(super) struct SlabBatch {
    pub slab: usize,
    /// Upper bounds on the clusters and the segments that it reads.
    pub clusters: u32,
    pub segments: u32,
    pub source: BatchSource,
}

/// Who chooses the clusters of a batch.
#[derive(Debug)]
pub(super) enum BatchSource {
    Host {
        views: Vec<InstanceViewRow>,
        tasks: Vec<GroupTaskRow>,
    },
    /// Instances of one page, by number.
    Device(Range<u32>),
}

/// What a frame takes of a scene.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Selection {
    /// The instances whose masks share a bit with this one.
    pub mask: u32,
    /// How many pixels a level of detail may move a line. At 0, none is used.
    pub level_tolerance: f32,
    /// Whether it takes the edges of meshes, for a depth test to hide.
    pub has_mesh_edges: bool,
}

/// The batches of one frame.
#[derive(Debug)]
pub(super) struct FramePlan {
    pub camera: Option<CameraUniform>,
    pub batches: Vec<SlabBatch>,
    /// For each slab, the host's batch that is being filled.
    open: Vec<Option<usize>>,
    limits: BatchLimits,
    pub selection: Selection,
    pixels_per_depth: f32,
}

impl FramePlan {
    pub fn new(
        scene: &dyn Instanced,
        view: &View,
        selection @ Selection { mask, level_tolerance, has_mesh_edges }: Selection,
        limits: BatchLimits,
    ) -> Self {
        let world: Volume = view.volume_about(&view.model(), view.pivot_for(&view.model()));
        let mut plan = Self {
            camera: CameraUniform::new(view, &world, mask),
            batches: Vec::new(),
            open: Vec::new(),
            limits,
            selection,
            pixels_per_depth: if has_mesh_edges { view.pixel_scale().pixels_per_depth() } else { 0.0 },
        };
        if let Some(camera) = &mut plan.camera {
            camera.view.level_tolerance = level_tolerance;
            camera.view.pixels_per_depth = plan.pixels_per_depth;
        }
        let tables: &InstanceTables = scene.tables();
        let on_host: Vec<u32> = if plan.camera.is_some() {
            for (slab, &counts) in tables.slab_counts.iter().enumerate() {
                plan.add_device_batches(tables, slab, counts);
            }
            tables.potentially_visible(tables.host_composed.iter().copied(), &world, mask)
        } else {
            tables.potentially_visible(0..tables.end(), &world, mask)
        };
        for number in on_host {
            plan.add_host_instance(scene.placement(number), view, number);
        }
        plan
    }

    /// Leaves a slab's instances to the device, in as many batches as their clusters could fill.
    fn add_device_batches(
        &mut self,
        tables: &InstanceTables,
        slab: usize,
        SlabCounts { instances, clusters }: SlabCounts,
    ) {
        let (limits, end): (BatchLimits, u32) = (self.limits, tables.end());
        let beyond_one_each: u32 = clusters - instances;
        let length: u32 = match clusters <= limits.clusters {
            true => limits.page,
            false => {
                limits.clusters.saturating_sub(beyond_one_each).max(limits.clusters / tables.storage.group_clusters)
            }
        };
        for page in ranges(end, limits.page).filter(|_| instances > 0) {
            self.batches.extend(ranges(page.len() as u32, length).map(|rows| SlabBatch {
                slab,
                clusters: clusters.min(limits.clusters),
                segments: tables.total.segments,
                source: BatchSource::Device(page.start + rows.start..page.start + rows.end),
            }));
        }
    }

    fn add_host_instance(
        &mut self,
        Placement { object, world_from_object, .. }: Placement<'_>,
        view: &View,
        number: u32,
    ) {
        let model: DAffine3 = view.model() * *world_from_object;
        let pivot: DVec3 = view.pivot_for(&model);
        // The host does not know how far gathered segments reach, so their grid is made to reach the eye.
        let grid: Grid = if object.is_gathered() {
            Grid::with_one_origin(DVec3::ZERO, pivot.abs().max_element())
        } else {
            object.grid
        };
        let cell: IVec3 = grid.nearest_cell(pivot);
        let volume: Volume = view.volume_about(&model, grid.point(cell));
        let mut groups = object.groups_in(&volume).peekable();
        // One instance with a runaway transform must not cost the frame.
        if groups.peek().is_none() || volume.require_fits_f32().is_err() {
            return;
        }
        let first_source = object.first_source as u32;
        let row = InstanceViewRow {
            view: ViewUniform {
                instance: number,
                first_source,
                level_tolerance: self.selection.level_tolerance,
                pixels_per_depth: self.pixels_per_depth,
                ..ViewUniform::about(&volume, DVec3::ZERO)
            },
            cell: cell.to_array(),
            grid_step: grid.step as f32,
        };
        for (group, containment) in groups {
            let slab: usize = group.range.slab;
            let open: &mut Option<usize> = get_or_default(&mut self.open, slab);
            while !open.is_some_and(|open| self.batches[open].try_add(&row, group, containment, self.limits)) {
                *open = Some(self.batches.len());
                let source: BatchSource = BatchSource::Host { views: Vec::new(), tasks: Vec::new() };
                self.batches.push(SlabBatch { slab, clusters: 0, segments: 0, source });
            }
        }
    }
}

impl SlabBatch {
    /// Returns whether the group fitted.
    fn try_add(
        &mut self,
        row: &InstanceViewRow,
        group: &ClusterGroup,
        containment: Containment,
        limits: BatchLimits,
    ) -> bool {
        let BatchSource::Host { views, tasks } = &mut self.source else { return false };
        let is_new: bool = views.last().is_none_or(|last| last.view.instance != row.view.instance);
        if self.clusters + group.cluster_count > limits.clusters.min(limits.workgroups)
            || is_new && views.len() == limits.page as usize
        {
            return false;
        }
        views.extend(is_new.then_some(*row));
        tasks.push(GroupTaskRow {
            view_index: views.len() as u32 - 1,
            first_cluster: group.rows().start,
            count: group.cluster_count,
            all_visible: (containment == Containment::Inside).into(),
        });
        self.clusters += group.cluster_count;
        self.segments += group.segment_count;
        true
    }
}
