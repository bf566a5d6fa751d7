//! The host's share of a frame: a view for each instance in sight, and the groups to look into.
//!
//! Instances are composed with the camera here, in f64. In f32 a turning planet would shake.

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DVec3, IVec3};

use super::{
    Scene,
    slab::{Group, PackedObject},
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

pub(super) fn plan(scene: &Scene, view: &View, size: RoundSize) -> Result<Vec<Round>, Error> {
    let mut full: Vec<Round> = Vec::new();
    let mut open: Vec<Round> = (0..scene.geometry.slabs.len()).map(|slab| Round { slab, ..Round::default() }).collect();
    for (number, instance) in (0..).zip(&scene.instances).filter(|(_, instance)| instance.visible) {
        let object: &PackedObject = &scene.geometry.objects[instance.object];
        let model: DAffine3 = view.model() * instance.world_from_object;
        let cell: IVec3 = object.grid.nearest_cell(view.pivot_for(&model));
        let volume: Volume = view.volume_about(&model, object.grid.point(cell));
        if object.groups.is_empty() || object.bounds.classify(&volume) == Verdict::Rejected {
            continue;
        }
        volume.require_fits_f32()?;
        let row: InstanceRow = InstanceRow {
            view: ViewUniform { instance: number, ..ViewUniform::about(&volume, DVec3::ZERO) },
            cell: cell.to_array(),
            grid_step: object.grid.step as f32,
        };
        for group in &object.groups {
            let verdict: Verdict = group.bounds.classify(&volume);
            if verdict == Verdict::Rejected {
                continue;
            }
            let round: &mut Round = &mut open[group.slab];
            if !round.has_room(&row, group, size) {
                full.push(std::mem::replace(round, Round { slab: group.slab, ..Round::default() }));
            }
            round.add(&row, group, verdict);
        }
    }
    full.extend(open.into_iter().filter(|round| !round.visits.is_empty()));
    Ok(full)
}

impl Round {
    fn has_instance(&self, row: &InstanceRow) -> bool {
        self.instances.last().is_some_and(|last| last.view.instance == row.view.instance)
    }

    fn has_room(&self, row: &InstanceRow, group: &Group, size: RoundSize) -> bool {
        self.cluster_count + group.clusters.len() as u32 <= size.clusters
            && (self.has_instance(row) || self.instances.len() < size.instances as usize)
    }

    fn add(&mut self, row: &InstanceRow, group: &Group, verdict: Verdict) {
        if !self.has_instance(row) {
            self.instances.push(*row);
        }
        let count: u32 = group.clusters.len() as u32;
        self.visits.push(VisitRow {
            instance: self.instances.len() as u32 - 1,
            first_cluster: group.clusters.start,
            count,
            all_visible: (verdict == Verdict::Whole).into(),
        });
        self.cluster_count += count;
        self.segment_count += group.segment_count;
    }
}
