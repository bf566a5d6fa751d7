//! The host's share of a frame: the small parts to write, and for other instances in sight, a view
//! and the groups to look into.
//!
//! Instances are composed with the camera here, in f64. In f32 a turning planet would shake.

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DVec3, IVec3};
use prefetch_index::prefetch_index;

use super::{
    Scene,
    instances::Instance,
    packed::{GROUPS_PER_DISTRICT, Group, PackedObject},
    parts::Parts,
};
use crate::{
    Error,
    geometry::Verdict,
    view::{View, ViewUniform, Volume},
};

/// `Instance` in `types.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct InstanceRow {
    pub view: ViewUniform,
    pub cell: [i32; 3],
    pub grid_step: f32,
}

/// `Visit` in `cull.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct VisitRow {
    pub instance: u32,
    pub first_cluster: u32,
    pub count: u32,
    pub all_visible: u32,
}

/// How much one round can hold.
#[derive(Clone, Copy, Debug)]
pub(super) struct RoundSize {
    pub clusters: u32,
    pub instances: u32,
}

/// Groups of one slab that are culled, marked and written together.
#[derive(Debug, Default)]
pub(super) struct Round {
    pub slab: usize,
    pub instances: Vec<InstanceRow>,
    pub visits: Vec<VisitRow>,
    pub segment_count: u32,
    cluster_count: u32,
}

#[derive(Debug)]
pub(super) struct Plan {
    pub parts: Parts,
    pub rounds: Vec<Round>,
    /// For each slab, the round that is being filled.
    open: Vec<usize>,
    size: RoundSize,
}

impl Plan {
    pub fn new(scene: &Scene, view: &View, size: RoundSize) -> Result<Self, Error> {
        let slabs: usize = scene.geometry.slabs().len();
        let world: Volume = view.volume_about(&view.model(), view.pivot_for(&view.model()));
        let mut plan: Self = Self {
            parts: Parts::new(&world, slabs),
            rounds: (0..slabs).map(|slab| Round { slab, ..Round::default() }).collect(),
            open: (0..slabs).collect(),
            size,
        };
        let in_sight: Vec<(u32, Verdict)> = scene.instances.in_sight(&world);
        for (place, &(number, verdict)) in in_sight.iter().enumerate() {
            if let Some(&(later, _)) = in_sight.get(place + 8) {
                [later, later + 1].into_iter().for_each(|at| prefetch_index(scene.instances.all(), at as usize));
            }
            let Some(instance) = &scene.instances.all()[number as usize] else { continue };
            let small = instance.object.small.as_ref().filter(|_| verdict == Verdict::Whole);
            if !small.is_some_and(|small| plan.parts.take(number, &instance.world_from_object, small)) {
                plan.visit(view, number, instance)?;
            }
        }
        plan.rounds.retain(|round| !round.visits.is_empty());
        Ok(plan)
    }

    fn visit(&mut self, view: &View, number: u32, instance: &Instance) -> Result<(), Error> {
        let object: &PackedObject = &instance.object;
        let model: DAffine3 = view.model() * instance.world_from_object;
        let cell: IVec3 = object.grid.nearest_cell(view.pivot_for(&model));
        let volume: Volume = view.volume_about(&model, object.grid.point(cell));
        let districts = object.districts.iter().zip(object.groups.chunks(GROUPS_PER_DISTRICT));
        let mut groups = districts
            .filter(|(bounds, groups)| groups.len() == 1 || bounds.classify(&volume) != Verdict::Rejected)
            .flat_map(|(_, groups)| groups)
            .map(|group| (group, group.bounds.classify(&volume)))
            .filter(|(_, verdict)| *verdict != Verdict::Rejected)
            .peekable();
        if groups.peek().is_none() {
            return Ok(());
        }
        volume.require_fits_f32()?;
        let row: InstanceRow = InstanceRow {
            view: ViewUniform { instance: number, ..ViewUniform::about(&volume, DVec3::ZERO) },
            cell: cell.to_array(),
            grid_step: object.grid.step as f32,
        };
        for (group, verdict) in groups {
            let slab: usize = group.place.slab;
            if !self.rounds[self.open[slab]].has_room(&row, group, self.size) {
                self.open[slab] = self.rounds.len();
                self.rounds.push(Round { slab, ..Round::default() });
            }
            self.rounds[self.open[slab]].add(&row, group, verdict);
        }
        Ok(())
    }
}

impl Round {
    fn has_instance(&self, row: &InstanceRow) -> bool {
        self.instances.last().is_some_and(|last| last.view.instance == row.view.instance)
    }

    fn has_room(&self, row: &InstanceRow, group: &Group, size: RoundSize) -> bool {
        self.cluster_count + group.place.rows.len() as u32 <= size.clusters
            && (self.has_instance(row) || self.instances.len() < size.instances as usize)
    }

    fn add(&mut self, row: &InstanceRow, group: &Group, verdict: Verdict) {
        if !self.has_instance(row) {
            self.instances.push(*row);
        }
        let count: u32 = group.place.rows.len() as u32;
        self.visits.push(VisitRow {
            instance: self.instances.len() as u32 - 1,
            first_cluster: group.place.rows.start,
            count,
            all_visible: (verdict == Verdict::Whole).into(),
        });
        self.cluster_count += count;
        self.segment_count += group.segment_count;
    }
}
