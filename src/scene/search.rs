//! Finds an object's best segment for a query, by branch and bound over its groups and clusters.

use std::{cmp::Ordering, sync::MutexGuard};

use super::{
    slab::{ClusterRow, OpenSlab, Slabs},
    stored::{ClusterGroup, StoredObject},
};
use crate::{
    geometry::{Bounds, Containment},
    view::Volume,
};

fn sorted_by_score<S: PartialOrd, T>(scored: impl Iterator<Item = (S, T)>) -> Vec<(S, T)> {
    let mut scored: Vec<(S, T)> = scored.collect();
    scored.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal));
    scored
}

impl StoredObject {
    /// Calls `visit` with the sources of each cluster in `volume` that could beat the best so far, the most promising first.
    ///
    /// `lower_bound` gives the best score that a box in object space could hold, or `None` if nothing in it counts. `visit`
    /// returns the best score so far. Lower is better. The object must be in open slabs.
    pub fn search<S: PartialOrd>(
        &self,
        volume: &Volume,
        lower_bound: impl Fn(Bounds) -> Option<S>,
        mut visit: impl FnMut(&mut dyn Iterator<Item = u32>) -> Option<S>,
    ) {
        let mut slabs: MutexGuard<'_, Slabs> = self.storage.slabs();
        let mut best: Option<S> = None;
        let groups: Vec<(S, &ClusterGroup)> = sorted_by_score(
            self.groups_in(volume)
                .filter_map(|(group, _)| Some((lower_bound(group.bounds.translated(self.grid.center))?, group))),
        );
        for (score, group) in groups {
            if best.as_ref().is_some_and(|best| score >= *best) {
                break;
            }
            let slab: &OpenSlab = slabs.open(&group.range);
            let clusters: Vec<(S, &ClusterRow)> = sorted_by_score(slab.rows(group.rows()).iter().filter_map(|row| {
                let bounds: Bounds = row.bounds().translated(self.grid.point(row.cell.into()));
                if row.count == 0 || bounds.classify(volume) == Containment::Outside {
                    return None;
                }
                Some((lower_bound(bounds)?, row))
            }));
            for (score, row) in clusters {
                if best.as_ref().is_some_and(|best| score >= *best) {
                    break;
                }
                best = visit(&mut slab.sources(row).iter().map(|stored| stored.wrapping_sub(self.first_source as u32)));
            }
        }
    }
}
