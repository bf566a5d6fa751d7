//! Keeps the output of parallel workers in source order.
//!
//! Workers take blocks in order, and report each block's record count when they have clipped it. A running sum of the
//! counts splits the output into one slice per block, which the worker then fills without holding the lock.

use std::{
    ops::Range,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
};

use crate::geometry::{Detail, Record};

/// A range of the output's records, with the matching details if there are any.
#[derive(Debug)]
pub(super) struct OutputSlice<'a> {
    pub records: &'a mut [Record],
    pub details: Option<&'a mut [Detail]>,
}

impl<'a> OutputSlice<'a> {
    /// Takes the first `count` records and details off this slice, if it has as many.
    fn split_off(&mut self, count: usize) -> Option<Self> {
        let records: &'a mut [Record] = self.records.split_off_mut(..count)?;
        Some(Self { records, details: self.details.as_mut().and_then(|details| details.split_off_mut(..count)) })
    }

    /// Moves on past `count` records that have been written.
    pub fn skip(&mut self, count: usize) {
        self.split_off(count);
    }

    /// Writes these records, and their details if the output has any, and moves on past them.
    pub fn push(&mut self, records: &[Record], details: &[Detail]) {
        let Some(target) = self.split_off(records.len()) else { return };
        target.records.copy_from_slice(records);
        if let Some(target_details) = target.details {
            target_details.copy_from_slice(details);
        }
    }
}

/// The answer to a worker's request for a block's slice of the output.
#[derive(Debug)]
pub(super) enum ClaimResult<'a> {
    /// This block, or an earlier one, has not reported its count yet.
    Pending,
    Granted(OutputSlice<'a>),
    /// The output is full. The block must be clipped again after the output has grown.
    OutOfCapacity,
}

/// How much of the output has been allocated.
#[derive(Clone, Copy, Debug)]
pub(super) struct OutputProgress {
    /// The first block that has no slice.
    pub next_block: usize,
    pub records: usize,
}

/// One block's record count once it is reported, and its slice from when that is allocated until it is claimed.
#[derive(Debug, Default)]
struct BlockAllocation<'a> {
    count: Option<usize>,
    slice: Option<OutputSlice<'a>>,
}

/// The state that the workers share under the lock.
#[derive(Debug)]
struct OrderedOutputState<'a> {
    unassigned: Range<usize>,
    /// Indexed by block.
    allocations: Vec<BlockAllocation<'a>>,
    free: OutputSlice<'a>,
    is_full: bool,
    waiting_workers: usize,
    progress: OutputProgress,
}

/// Assigns blocks to workers, and allocates their slices of the output in source order.
#[derive(Debug)]
pub(super) struct OrderedOutput<'a> {
    state: Mutex<OrderedOutputState<'a>>,
    progressed: Condvar,
}

impl<'a> OrderedOutput<'a> {
    pub fn new(blocks: Range<usize>, free: OutputSlice<'a>) -> Self {
        let state = OrderedOutputState {
            progress: OutputProgress { next_block: blocks.start, records: 0 },
            allocations: std::iter::repeat_with(BlockAllocation::default).take(blocks.end + 1).collect(),
            unassigned: blocks,
            free,
            is_full: false,
            waiting_workers: 0,
        };
        Self { state: Mutex::new(state), progressed: Condvar::new() }
    }

    pub fn take_block(&self) -> Option<usize> {
        let mut state: MutexGuard<'_, OrderedOutputState<'a>> = self.lock();
        state.unassigned.next().filter(|_| !state.is_full)
    }

    /// Records a block's count, and allocates slices for all blocks whose predecessors have now reported.
    pub fn report(&self, block: usize, count: usize) {
        let OrderedOutputState { allocations, free, is_full, progress, waiting_workers, .. } = &mut *self.lock();
        if *waiting_workers > 0 {
            self.progressed.notify_all();
        }
        allocations[block].count = Some(count);
        while let Some(count) = allocations[progress.next_block].count {
            let Some(slice) = free.split_off(count) else {
                *is_full = true;
                return;
            };
            allocations[progress.next_block].slice = Some(slice);
            *progress = OutputProgress { next_block: progress.next_block + 1, records: progress.records + count };
        }
    }

    pub fn claim(&self, block: usize) -> ClaimResult<'a> {
        let mut state: MutexGuard<'_, OrderedOutputState<'a>> = self.lock();
        match state.allocations[block].slice.take() {
            Some(slice) => ClaimResult::Granted(slice),
            None if state.is_full => ClaimResult::OutOfCapacity,
            None => ClaimResult::Pending,
        }
    }

    /// Sleeps until a claim for this block is no longer pending. Spinning would starve a slower worker on the same
    /// core.
    pub fn wait_for(&self, block: usize) {
        let mut state: MutexGuard<'_, OrderedOutputState<'a>> = self.lock();
        state.waiting_workers += 1;
        let is_pending = |state: &mut OrderedOutputState<'a>| !state.is_full && state.progress.next_block <= block;
        self.progressed.wait_while(state, is_pending).unwrap_or_else(PoisonError::into_inner).waiting_workers -= 1;
    }

    pub fn progress(&self) -> OutputProgress {
        self.lock().progress
    }

    fn lock(&self) -> MutexGuard<'_, OrderedOutputState<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
