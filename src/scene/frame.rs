//! The host's share of a frame: the rounds that the device is to run.
//!
//! The device culls and composes nearly all instances. Those of large objects are composed here, and their
//! groups culled, since each is work enough to be worth it.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DVec3, IVec3};

use super::{
    Scene,
    instances::{Instance, Tally},
    packed::{Group, PackedObject},
    rows::CameraUniform,
    scratch::Room,
};
use crate::{
    Error,
    geometry::Containment,
    ranges::ranges,
    slots::get_or_default,
    view::{View, ViewUniform, Volume},
};

/// `Composed` in `types.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ComposedRow {
    pub view: ViewUniform,
    pub cell: [i32; 3],
    pub grid_step: f32,
}

/// `Visit` in `types.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct VisitRow {
    pub composed: u32,
    pub first_cluster: u32,
    pub count: u32,
    pub all_visible: u32,
}

/// Clusters of one slab that are culled and written together.
#[derive(Debug)]
pub(super) struct Round {
    pub slab: usize,
    /// Bounds on what it can meet.
    pub clusters: u32,
    pub segments: u32,
    pub source: Source,
}

#[derive(Debug)]
pub(super) enum Source {
    Host {
        composed: Vec<ComposedRow>,
        visits: Vec<VisitRow>,
    },
    /// Instances of one page, by number.
    Device(Range<u32>),
}

#[derive(Debug)]
pub(super) struct Plan {
    pub camera: Option<CameraUniform>,
    pub rounds: Vec<Round>,
    /// For each slab, the host's round that is being filled.
    open: Vec<Option<usize>>,
    room: Room,
}

impl Plan {
    pub fn new(scene: &Scene, view: &View, mask: u32, room: Room) -> Result<Self, Error> {
        let world: Volume = view.volume_about(&view.model(), view.pivot_for(&view.model()));
        let mut plan =
            Self { camera: CameraUniform::new(view, &world, mask), rounds: Vec::new(), open: Vec::new(), room };
        let instances: &super::Instances = &scene.instances;
        let on_host: Vec<u32> = if plan.camera.is_some() {
            instances.tallies.iter().enumerate().for_each(|(slab, &tally)| plan.delegate(scene, slab, tally));
            instances.in_sight(instances.large.iter().copied(), &world, mask)
        } else {
            instances.in_sight(0..instances.all.end(), &world, mask)
        };
        on_host.into_iter().try_for_each(|number| plan.visit(scene, view, number))?;
        Ok(plan)
    }

    /// Leaves a slab's instances to the device, in as many rounds as their clusters could fill.
    fn delegate(&mut self, scene: &Scene, slab: usize, Tally { instances, clusters }: Tally) {
        let (room, end): (Room, u32) = (self.room, scene.instances.all.end());
        let beyond_one_each: u32 = clusters - instances;
        let length: u32 = match clusters <= room.clusters {
            true => room.page,
            false => room.clusters.saturating_sub(beyond_one_each).max(room.clusters / scene.geometry.group_clusters),
        };
        for page in ranges(end, room.page).filter(|_| instances > 0) {
            self.rounds.extend(ranges(page.len() as u32, length).map(|rows| Round {
                slab,
                clusters: clusters.min(room.clusters),
                segments: scene.segment_count,
                source: Source::Device(page.start + rows.start..page.start + rows.end),
            }));
        }
    }

    fn visit(&mut self, scene: &Scene, view: &View, number: u32) -> Result<(), Error> {
        let instance: &Instance = &scene.instances.all[number];
        let object: &PackedObject = &scene.objects[instance.object].object;
        let model: DAffine3 = view.model() * instance.world_from_object;
        let cell: IVec3 = object.grid.nearest_cell(view.pivot_for(&model));
        let volume: Volume = view.volume_about(&model, object.grid.point(cell));
        let mut groups = object.groups_in(&volume).peekable();
        if groups.peek().is_none() {
            return Ok(());
        }
        volume.require_fits_f32()?;
        let row = ComposedRow {
            view: ViewUniform { instance: number, ..ViewUniform::about(&volume, DVec3::ZERO) },
            cell: cell.to_array(),
            grid_step: object.grid.step as f32,
        };
        for (group, verdict) in groups {
            let slab: usize = group.place.slab;
            let open: &mut Option<usize> = get_or_default(&mut self.open, slab);
            while !open.is_some_and(|open| self.rounds[open].take(&row, group, verdict, self.room)) {
                *open = Some(self.rounds.len());
                let source: Source = Source::Host { composed: Vec::new(), visits: Vec::new() };
                self.rounds.push(Round { slab, clusters: 0, segments: 0, source });
            }
        }
        Ok(())
    }
}

impl Round {
    /// Returns whether it had room.
    fn take(&mut self, row: &ComposedRow, group: &Group, verdict: Containment, room: Room) -> bool {
        let Source::Host { composed, visits } = &mut self.source else { return false };
        let is_new: bool = composed.last().is_none_or(|last| last.view.instance != row.view.instance);
        if self.clusters + group.cluster_count > room.clusters.min(room.workgroups)
            || is_new && composed.len() == room.page as usize
        {
            return false;
        }
        composed.extend(is_new.then_some(*row));
        visits.push(VisitRow {
            composed: composed.len() as u32 - 1,
            first_cluster: group.place.rows.start,
            count: group.cluster_count,
            all_visible: (verdict == Containment::Inside).into(),
        });
        self.clusters += group.cluster_count;
        self.segments += group.segment_count;
        true
    }
}
