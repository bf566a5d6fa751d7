//! Clips one block of segments, and later writes its records.
//!
//! Each stage is dispatched to the instruction set by itself, so that it is compiled as a function of its own.

use bytemuck::Zeroable;
use fearless_simd::{Level, dispatch};

use super::{
    camera::SimdCamera,
    classify::Classifier,
    clip_queue::ClipQueue,
    lanes::set_bits,
    ordered_output::OutputSlice,
    project::project_tile,
    tile::{BLOCK_SEGMENTS, TILE_SEGMENTS, Tiles, gather, in_place},
    trivial::Categories,
};
use crate::geometry::{Detail, Lines, Record};

/// What is the same for all blocks of one call.
#[derive(Clone, Copy, Debug)]
pub(super) struct BlockInputs<'a> {
    pub level: Level,
    pub camera: &'a SimdCamera,
    pub lines: Lines<'a>,
    pub has_details: bool,
}

/// Clips one block at a time, and holds the results until they are written. Its memory is reused for later blocks.
#[derive(Debug, Default)]
pub(super) struct BlockClipper {
    pub index: usize,
    /// The vertices, unless the input can be read in place.
    gathered: Vec<[f32; 3]>,
    classifier: Classifier,
    /// One for each tile.
    categories: Vec<Categories>,
    queue: ClipQueue,
}

impl BlockClipper {
    /// Clips the block with this index, and returns its number of records. It also prefetches block `next`.
    pub fn clip(&mut self, inputs: BlockInputs<'_>, index: usize, next: Option<usize>) -> usize {
        let BlockInputs { level, camera, lines, has_details } = inputs;
        self.index = index;
        if in_place(lines, index).is_none() {
            dispatch!(level, _ => gather(lines, index, camera.offset, &mut self.gathered));
        }
        let tiles = Tiles::new(lines, index, &self.gathered, next);
        self.categories.resize(tiles.count(), Categories::default());
        dispatch!(level, simd => self.classifier.classify(simd, camera, tiles, &mut self.categories));

        let accepted_count: usize = self.categories.iter().map(|of_tile| of_tile.accepted.count_ones() as usize).sum();
        dispatch!(level, _ => self.queue.gather(&self.categories, tiles));
        dispatch!(level, simd => self.queue.clip(simd, camera, (index * BLOCK_SEGMENTS) as u32, has_details));
        accepted_count + self.queue.records().len()
    }

    /// Writes the block's records and details to slices of exactly the right length. It merges the accepted segments and the
    /// clipped ones back into source order.
    pub fn write(&self, inputs: BlockInputs<'_>, mut output: OutputSlice<'_>) {
        let BlockInputs { level, camera, lines, .. } = inputs;
        let tiles = Tiles::new(lines, self.index, &self.gathered, None);
        let first_source = (self.index * BLOCK_SEGMENTS) as u32;
        let project = |tile: usize, output: &mut OutputSlice<'_>| {
            dispatch!(level, simd => project_tile(simd, camera, tiles, tile, first_source, output));
        };
        let (mut records, mut details): (&[Record], &[Detail]) = (self.queue.records(), self.queue.details());
        let mut tile_records: [Record; TILE_SEGMENTS] = Zeroable::zeroed();
        let mut tile_details: [Detail; TILE_SEGMENTS] = Zeroable::zeroed();
        for (tile, &Categories { accepted, .. }) in self.categories.iter().enumerate() {
            if accepted == 0 {
                continue;
            }
            let tile_source: u32 = first_source + (tile * TILE_SEGMENTS) as u32;
            let earlier: usize = records.iter().take_while(|record| record.source < tile_source).count();
            output.push(&records[..earlier], &details[..earlier]);
            (records, details) = (&records[earlier..], &details[earlier..]);
            if accepted == u64::MAX {
                project(tile, &mut output);
                output.skip(TILE_SEGMENTS);
                continue;
            }

            let wanted_details: Option<&mut [Detail]> = output.details.is_some().then_some(&mut tile_details);
            project(tile, &mut OutputSlice { records: &mut tile_records, details: wanted_details });
            let mut visible: u64 = accepted;
            while let Some(record) = records.first().filter(|record| record.source - tile_source < TILE_SEGMENTS as u32)
            {
                let segment = (record.source - tile_source) as usize;
                (tile_records[segment], tile_details[segment]) = (*record, details[0]);
                visible |= 1 << segment;
                (records, details) = (&records[1..], &details[1..]);
            }
            copy_selected(&tile_records, visible, output.records);
            if let Some(details) = &mut output.details {
                copy_selected(&tile_details, visible, details);
            }
            output.skip(visible.count_ones() as usize);
        }
        output.push(records, details);
    }
}

/// Copies the items whose bits are set to the start of `target`.
fn copy_selected<T: Copy>(items: &[T; TILE_SEGMENTS], bits: u64, target: &mut [T]) {
    for (slot, index) in target.iter_mut().zip(set_bits(bits)) {
        *slot = items[index % TILE_SEGMENTS];
    }
}
