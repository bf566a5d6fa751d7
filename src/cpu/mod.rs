//! The method in f32, on vector instructions and threads.
//!
//! Segments go in blocks that fit a core's cache (`block`). A worker rejects (`sieve`) and projects (`tile`)
//! a block's vertices 64 at a time, and gathers the few unsure segments into vectors to cut them
//! (`cut`). Once all earlier blocks have been counted, it gets space for its records and writes them
//! (`shelf`). So the input is read once, and the output is written once, in source order.

mod block;
mod camera;
mod cut;
mod cuts;
mod hidden;
mod lanes;
mod shelf;
mod sieve;
mod tile;
pub(crate) use std::collections::VecDeque;

use bytemuck::Zeroable;
use fearless_simd::{Level, dispatch};

use self::{
    block::Block,
    camera::Camera,
    shelf::{Claim, Shelf, Space},
    tile::BLOCK,
};
use crate::{
    geometry::{Clipped, Detail, Lines, Record},
    view::View,
    workers,
};

/// A worker is worth waking for this many blocks.
const BLOCKS_PER_WORKER: usize = 8;
/// A worker runs at most this many blocks ahead of a slower one.
const MOST_WAITING: usize = 8;

/// Clips and projects on the CPU, as fast as its memory allows. It needs no adapter.
///
/// It keeps the guarantees of a [`Job`](crate::Job), and its records are in source order. It picks the
/// widest vector instructions that the CPU has. With the `rayon` feature, large inputs are shared among
/// the threads of the pool that it is called in.
///
/// Keep it from frame to frame, and the output's memory is reused.
///
/// ```
/// use segclip::{CpuJob, Lens, Lines, Topology, View, Viewport};
///
/// let lens = Lens::perspective(90f64.to_radians(), 1.0..f64::INFINITY);
/// let view = View::look_at([0.0; 3], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], lens, Viewport::new(2000, 2000))?;
/// let mut job = CpuJob::new();
/// let clipped = job.clip(Lines::new(Topology::List, &[[1.0f32, 0.0, -4.0], [0.5, 0.0, 1.0]])?, &view);
/// assert_eq!(clipped.records()[0].end[0].round(), 1700.0);
/// # Ok::<(), segclip::Error>(())
/// ```
#[derive(Debug)]
pub struct CpuJob {
    level: Level,
    /// One for each worker.
    spares: Vec<Vec<Block>>,
    clipped: Clipped,
}

impl Default for CpuJob {
    fn default() -> Self {
        Self { level: Level::new(), spares: Vec::new(), clipped: Clipped::default() }
    }
}

impl CpuJob {
    /// A job that writes no details.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also writes a [`Detail`] for each record.
    #[must_use]
    pub fn with_details(self) -> Self {
        Self { clipped: Clipped::from_detailed([]), ..self }
    }

    /// Replaces the last result with that for `lines` in `view`.
    ///
    /// f64 positions are made relative to the camera before they are rounded, so they stay sharp far from the origin.
    pub fn clip(&mut self, lines: Lines<'_>, view: &View) -> &Clipped {
        let (camera, level): (Camera, Level) = (Camera::new(view, lines), self.level);
        let total = lines.segment_count() as usize;
        let blocks: usize = total.div_ceil(BLOCK);
        let workers: usize = workers::count(blocks / BLOCKS_PER_WORKER);
        self.spares.resize_with(workers.max(self.spares.len()), Vec::new);

        // The room must be initialised, so it follows the last count, and grows if that was too little.
        let mut room: usize = self.clipped.records.len() / 16 * 17 + BLOCK;
        let (mut done, mut written): (usize, usize) = (0, 0);
        while done < blocks {
            self.resize(room.min(total));
            let details: Option<&mut [Detail]> = self.clipped.details.as_mut().map(|details| &mut details[written..]);
            let shelf = Shelf::new(done..blocks, Space { records: &mut self.clipped.records[written..], details });
            workers::each(&mut self.spares[..workers], |spares| work(level, &camera, lines, &shelf, spares));
            let claimed: shelf::Progress = shelf.progress();
            (done, written) = (claimed.next_block, written + claimed.records);
            room = (written + BLOCK) * 2;
        }
        self.resize(written);
        self.clipped.visible = written as u32;
        &self.clipped
    }

    fn resize(&mut self, count: usize) {
        self.clipped.records.resize(count, Record::zeroed());
        self.clipped.details.iter_mut().for_each(|details| details.resize(count, Detail::zeroed()));
    }

    /// The result of the last [`clip`](Self::clip).
    pub fn clipped(&self) -> &Clipped {
        &self.clipped
    }

    /// The same, to keep.
    pub fn into_clipped(self) -> Clipped {
        self.clipped
    }
}

fn work(level: Level, camera: &Camera, lines: Lines<'_>, shelf: &Shelf<'_>, spares: &mut Vec<Block>) {
    let mut waiting: VecDeque<Block> = VecDeque::new();
    let mut next: Option<usize> = shelf.take_block();
    while next.is_some() || !waiting.is_empty() {
        match (waiting.front().map(|block| (block, shelf.claim(block.number))), next) {
            (Some((block, Claim::Granted(space))), _) => {
                dispatch!(level, simd => block.write(simd, space));
                spares.extend(waiting.pop_front());
            }
            (Some((_, Claim::Refused)), _) => spares.extend(waiting.pop_front()),
            (_, Some(number)) if waiting.len() < MOST_WAITING => {
                let mut block: Block = spares.pop().unwrap_or_default();
                next = shelf.take_block();
                shelf.report(number, dispatch!(level, simd => block.clip(simd, camera, lines, number, next)));
                waiting.push_back(block);
            }
            (first, _) => first.into_iter().for_each(|(block, _)| shelf.wait_for(block.number)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Topology,
        cases::{Optics, RandomCamera, Rng},
        verify,
    };

    fn levels() -> Vec<Level> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let lesser =
            [best.as_sse2().map(Level::Sse2), best.as_sse4_2().map(Level::Sse4_2), best.as_avx2().map(Level::Avx2)];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let lesser = [None];
        lesser.into_iter().flatten().chain([best]).collect()
    }

    #[test]
    fn every_instruction_set_is_right_under_hard_cameras_at_any_length() {
        for level in levels() {
            let (mut rng, mut visible) = (Rng::with_seed(1), 0);
            let mut job = CpuJob { level, ..CpuJob::new().with_details() };
            for (number, count) in (0..=35).chain(290..340).chain(BLOCK - 1..=BLOCK + 1).enumerate() {
                let camera = RandomCamera::new(&mut rng, Optics::ALL[number % 3], [0, 0, 3, 8][number % 4]);
                let vertices = camera.vertices(&mut rng, count + 1);
                for lines in
                    [Lines::new(Topology::List, &vertices[2..]), Lines::new(Topology::Strip, &vertices[..=count])]
                {
                    let clipped = job.clip(lines.clone().unwrap(), &camera.view);
                    verify(lines.unwrap(), &camera.view, clipped).unwrap_or_else(|error| panic!("{level:?}: {error}"));
                    assert!(clipped.records().is_sorted_by_key(|record| record.source));
                    visible += clipped.visible();
                }
            }
            assert!(visible > 10_000);
        }
    }
}
