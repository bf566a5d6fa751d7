//! The fast CPU path: the clipping method in f32, with SIMD and threads.
//!
//! Segments are processed in blocks that fit a core's cache (`block`), in tiles of 64 (`tile`), with one segment in each
//! lane (`lanes`, `transpose`). A worker first counts a block's records: it runs the trivial tests (`classify`, `trivial`), gathers
//! the few undecided segments (`clip_queue`) and clips them (`clip`). Once all earlier blocks have reported their counts,
//! the block gets its slice of the output (`ordered_output`), and projects its accepted segments straight into that (`project`). So
//! memory is read once and written once, in source order, and both overlap with arithmetic.

mod block;
mod camera;
mod classify;
mod clip;
mod clip_queue;
mod hidden;
mod lanes;
mod ordered_output;
mod project;
mod tile;
mod transpose;
mod trivial;

use std::collections::VecDeque;

use bytemuck::Zeroable;
use fearless_simd::Level;

use self::{
    block::{BlockClipper, BlockInputs},
    camera::SimdCamera,
    ordered_output::{ClaimResult, OrderedOutput, OutputProgress, OutputSlice},
    tile::BLOCK_SEGMENTS,
};
use crate::{
    geometry::{Clipped, Detail, Lines, Record},
    view::View,
    workers,
};

/// The minimum number of blocks for which it pays to wake another worker.
const BLOCKS_PER_WORKER: usize = 8;
/// A worker runs at most this many blocks ahead of a slower one.
const MAX_WAITING_BLOCKS: usize = 8;
/// The other workers need the count of the block that a worker has taken next, so it does not put that off for longer than this.
const MAX_WRITES_IN_A_ROW: usize = 2;

/// Clips and projects on the CPU, with SIMD and threads. It needs no adapter.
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
    /// For each worker, the block clippers that it reuses.
    idle_clippers: Vec<Vec<BlockClipper>>,
    clipped: Clipped,
}

impl Default for CpuJob {
    fn default() -> Self {
        Self { level: Level::new(), idle_clippers: Vec::new(), clipped: Clipped::default() }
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

    /// Uses these instructions, which may be narrower than the processor's best.
    #[cfg(any(test, feature = "trials"))]
    pub(crate) fn with_level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Clips `lines` to `view`, and replaces the previous result.
    ///
    /// f64 positions are made relative to the camera before they are rounded, so they stay sharp far from the origin.
    pub fn clip(&mut self, lines: Lines<'_>, view: &View) -> &Clipped {
        let camera = SimdCamera::new(view, lines);
        let inputs =
            BlockInputs { level: self.level, camera: &camera, lines, has_details: self.clipped.details.is_some() };
        let total = lines.segment_count() as usize;
        let blocks: usize = total.div_ceil(BLOCK_SEGMENTS);
        let workers: usize = workers::count(blocks / BLOCKS_PER_WORKER);
        self.idle_clippers.resize_with(workers.max(self.idle_clippers.len()), Vec::new);

        // The output must be initialised before it is sliced, so sizing it for every segment would be slow. Start from
        // a little more than the previous count, and grow if that is not enough.
        let mut capacity: usize = self.clipped.records.len() / 16 * 17 + BLOCK_SEGMENTS;
        let (mut done, mut written): (usize, usize) = (0, 0);
        while done < blocks {
            self.resize(capacity.min(total));
            let details: Option<&mut [Detail]> = self.clipped.details.as_mut().map(|details| &mut details[written..]);
            let output = OrderedOutput::new(
                done..blocks,
                OutputSlice { records: &mut self.clipped.records[written..], details },
            );
            workers::for_each(&mut self.idle_clippers[..workers], |idle_clippers| {
                run_worker(inputs, &output, idle_clippers)
            });
            let progress: OutputProgress = output.progress();
            done = progress.next_block;
            written += progress.records;
            capacity = (written + BLOCK_SEGMENTS) * 2;
        }
        self.resize(written);
        self.clipped.visible = written as u32;
        &self.clipped
    }

    fn resize(&mut self, count: usize) {
        self.clipped.records.resize(count, Record::zeroed());
        if let Some(details) = &mut self.clipped.details {
            details.resize(count, Detail::zeroed());
        }
    }

    /// The result of the last [`clip`](Self::clip).
    pub fn clipped(&self) -> &Clipped {
        &self.clipped
    }

    /// Takes ownership of the result of the last [`clip`](Self::clip).
    pub fn into_clipped(self) -> Clipped {
        self.clipped
    }
}

/// Clips blocks until none is left. A clipped block waits until the output has a slice for it, and meanwhile the worker
/// goes on to later blocks.
fn run_worker(inputs: BlockInputs<'_>, output: &OrderedOutput<'_>, idle_clippers: &mut Vec<BlockClipper>) {
    let mut waiting: VecDeque<BlockClipper> = VecDeque::new();
    let mut next: Option<usize> = output.take_block();
    while next.is_some() || !waiting.is_empty() {
        if let Some(index) = next.filter(|_| waiting.len() < MAX_WAITING_BLOCKS) {
            let mut block: BlockClipper = idle_clippers.pop().unwrap_or_default();
            next = output.take_block();
            output.report(index, block.clip(inputs, index, next));
            waiting.push_back(block);
        } else if let Some(block) = waiting.front() {
            output.wait_for(block.index);
        }
        for _ in 0..MAX_WRITES_IN_A_ROW {
            let Some(block) = waiting.front() else { break };
            match output.claim(block.index) {
                ClaimResult::Granted(slice) => block.write(inputs, slice),
                ClaimResult::OutOfCapacity => {}
                ClaimResult::Pending => break,
            }
            idle_clippers.extend(waiting.pop_front());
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
            let mut job = CpuJob::new().with_details().with_level(level);
            for (index, count) in (0..=66).chain(290..320).chain(BLOCK_SEGMENTS - 1..=BLOCK_SEGMENTS + 1).enumerate() {
                let camera = RandomCamera::new(&mut rng, Optics::ALL[index % 3], [0, 0, 3, 8][index % 4]);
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

    /// Long stretches inside and outside the view are decided by their bounding boxes, which must miss no stray vertex.
    #[test]
    fn stray_vertices_in_long_stretches_are_found_with_every_instruction_set() {
        let lens = crate::Lens::perspective(1.0, 0.1..100.0);
        let view =
            View::look_at([0.0; 3], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], lens, crate::Viewport::new(99, 99)).unwrap();
        let mut rng = Rng::with_seed(2);
        for (level, round) in levels().into_iter().flat_map(|level| (0..24).map(move |round| (level, round))) {
            let side = if round % 2 == 0 { 1.0 } else { -1.0 };
            let mut vertices: Vec<_> = (0..1026).map(|_| [rng.f32(), rng.f32(), side * (9.0 + rng.f32())]).collect();
            let stray = [-side * 9.0, f32::NAN, f32::INFINITY][round % 3];
            vertices[if round < 12 { [0, 255, 256, 511, 512, 1024][round / 2] } else { rng.usize(..1026) }][2] = stray;
            for topology in [Topology::List, Topology::Strip] {
                let lines = Lines::new(topology, &vertices).unwrap();
                let mut job = CpuJob::new().with_details().with_level(level);
                verify(lines, &view, job.clip(lines, &view)).unwrap_or_else(|error| panic!("{level:?}: {error}"));
            }
        }
    }
}
