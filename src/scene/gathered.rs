//! Room in the slabs for segments that the device writes, from a buffer of the app's.

use std::{ops::Range, sync::MutexGuard};

use bytemuck::Zeroable;
use glam::DVec3;

use super::{
    partition::MAX_COORDINATE,
    runs::RUN,
    slab::{BLOCK_WORDS, ClusterRow, DeviceSlab, Precision, SlabRange, Slabs},
    stored::{ClusterGroup, StoredObject},
};
use crate::{geometry::Bounds, ranges::ranges};

const RUN_WORDS: u32 = RUN * Precision::Single.segment_words();

/// Consecutive runs of one slab, which one dispatch fills.
#[derive(Clone, Debug)]
pub(crate) struct GatherTarget {
    slab: usize,
    /// The sources that it has room for.
    pub sources: Range<u32>,
    pub first_word: u32,
    pub first_row: u32,
}

impl StoredObject {
    pub fn is_gathered(&self) -> bool {
        !self.gather_targets.is_empty()
    }

    /// Makes room for this many segments, whose bounds only the device will know.
    pub fn reserve_gathered(&mut self, count: u32) {
        let held: u32 = self.gather_targets.last().map_or(0, |last| last.sources.end);
        if !self.is_gathered() || count > held || count < held / 4 {
            self.clear();
            self.allocate_gathered(if count > held { count.max(held.saturating_add(held / 2)) } else { count });
        }
        for group in &mut self.groups {
            group.segment_count = u64::from(count).min(group.sources.end).saturating_sub(group.sources.start) as u32;
            group.cluster_count = group.segment_count.div_ceil(RUN);
        }
        self.source_count = count;
        self.update_totals();
    }

    fn allocate_gathered(&mut self, capacity: u32) {
        let limits = self.storage.clipper.limits;
        let runs_per_target: u32 = ((limits.binding_bytes / 4) as u32 / RUN_WORDS).min(limits.workgroups);
        let mut slabs: MutexGuard<'_, Slabs> = self.storage.slabs();
        for sources in ranges(capacity, runs_per_target * RUN) {
            let words: u32 = sources.len() as u32 * Precision::Single.segment_words();
            let runs: u32 = (sources.len() as u32).div_ceil(RUN);
            let all: SlabRange = slabs.allocate(&self.storage.clipper, Precision::Single, words, runs);
            let first_word: u32 = all.blocks.start * BLOCK_WORDS;
            // The slab's buffers grow to hold what the host has written.
            slabs.open(&all).write_words(first_word + words - 1, 1);
            slabs.open(&all).write_rows(all.rows.end - 1, &[ClusterRow::zeroed()]);
            for own in ranges(runs, self.storage.group_clusters) {
                let block = |run: u32| (all.blocks.start + run * (RUN_WORDS / BLOCK_WORDS)).min(all.blocks.end);
                let source = |run: u32| u64::from((sources.start + run * RUN).min(sources.end));
                let rows: Range<u32> = all.rows.start + own.start..all.rows.start + own.end;
                let range = SlabRange { slab: all.slab, blocks: block(own.start)..block(own.end), rows };
                let bounds = Bounds { min: DVec3::splat(-MAX_COORDINATE), max: DVec3::splat(MAX_COORDINATE) };
                self.groups
                    .push(ClusterGroup { bounds, ..ClusterGroup::empty(range, source(own.start)..source(own.end)) });
            }
            self.gather_targets.push(GatherTarget { slab: all.slab, sources, first_word, first_row: all.rows.start });
        }
    }

    pub fn gather_targets(&self) -> &[GatherTarget] {
        &self.gather_targets
    }

    /// The words and the clusters of a target's slab, once that has been sent.
    pub fn gather_buffers(&self, target: &GatherTarget) -> Option<[wgpu::Buffer; 2]> {
        let slabs: MutexGuard<'_, Slabs> = self.storage.slabs();
        let slab: &DeviceSlab = slabs.on_device.get(target.slab)?;
        Some([slab.words()?.clone(), slab.clusters.clone()])
    }
}
