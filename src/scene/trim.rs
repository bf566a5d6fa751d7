//! Removes segments from the front of an object, at a cost that follows how many go.
//!
//! No other segment moves or is renumbered. The kernel subtracts `first_source` from each source that it reads.

use std::sync::MutexGuard;

use super::{
    runs::{LevelsFor, RUN, VaryingLines},
    slab::{ClusterRow, OpenSlab, Slabs},
    stored::{ClusterGroup, SortedPart, StoredObject},
};

const NO_CLUSTER: u32 = u32::MAX;

impl StoredObject {
    /// Follows lines that have lost segments at their front.
    pub fn trim(&mut self, input: VaryingLines<'_>) {
        let remaining: u32 = input.lines.segment_count();
        if remaining == 0 {
            return self.write(input, None);
        }
        let old_first: u64 = self.first_source;
        self.first_source += u64::from(self.source_count - remaining);
        self.source_count = remaining;
        let mut groups: Vec<ClusterGroup> = std::mem::take(&mut self.groups);
        let mut sorted: Option<Box<SortedPart>> = self.sorted.take().filter(|sorted| sorted.end > self.first_source);
        let mut slabs: MutexGuard<'_, Slabs> = self.storage.slabs();
        if let Some(sorted) = &mut sorted {
            for source in old_first..self.first_source {
                sorted.remove(&mut slabs, &mut groups, source as u32);
            }
        } else {
            let gone: usize = groups.partition_point(|group| group.sources.end <= self.first_source);
            for group in groups.drain(..gone) {
                slabs.free(&group.range);
            }
            let front: &mut ClusterGroup = &mut groups[0];
            let run: u32 = (self.first_source - front.sources.start) as u32 / RUN;
            front.cluster_count -= run - front.trimmed_rows;
            front.trimmed_rows = run;
            self.write_runs(slabs.open(&front.range), front, run..run + 1, input, LevelsFor::FullRuns);
        }
        drop(slabs);
        self.groups = groups;
        self.sorted = sorted;
        self.finish_runs();
    }
}

impl SortedPart {
    /// Takes one segment out of its cluster, whose bounds stay as they are.
    fn remove(&mut self, slabs: &mut Slabs, groups: &mut [ClusterGroup], source: u32) {
        if self.cluster_of.is_empty() {
            self.find_clusters(slabs, groups);
        }
        let found: u32 = self.cluster_of[source as usize];
        if found == NO_CLUSTER {
            return;
        }
        let group: &mut ClusterGroup = &mut groups[found as usize / 256];
        let row_index: u32 = group.range.rows.start + found % 256;
        let slab: &mut OpenSlab = slabs.open(&group.range);
        let row: ClusterRow = slab.rows(row_index..row_index + 1)[0];
        let Some(index) = slab.sources(&row).iter().position(|&stored| stored == source) else { return };
        // The last segment takes its place, and the sources move up to follow the coordinates.
        let last = row.count as usize - 1;
        let words: &mut [u32] = slab.write_words(row.first_word, 7 * row.count);
        let sources: usize = 6 * (last + 1);
        words.copy_within(6 * last..sources, 6 * index);
        words[sources + index] = words[sources + last];
        words.copy_within(sources..sources + last, 6 * last);
        slab.write_rows(row_index, &[ClusterRow { count: row.count - 1, ..row }]);
        group.segment_count -= 1;
    }

    fn find_clusters(&mut self, slabs: &mut Slabs, groups: &[ClusterGroup]) {
        self.cluster_of = vec![NO_CLUSTER; self.end as usize];
        for (group_index, group) in (0..).zip(&groups[..self.group_count]) {
            let slab: &OpenSlab = slabs.open(&group.range);
            for (row_index, row) in (0..).zip(slab.rows(group.rows())) {
                for &source in slab.sources(row) {
                    self.cluster_of[source as usize] = 256 * group_index + row_index;
                }
            }
        }
    }
}
