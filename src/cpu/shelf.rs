//! Hands out blocks to workers, and then space for their records, both in source order.

use std::{
    ops::Range,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
};

use crate::geometry::{Detail, Record};

/// The `turn` once a block has found too little room.
const FULL: usize = usize::MAX;
const SPINS_BEFORE_YIELDING: u32 = 200;

#[derive(Debug)]
pub(super) struct Space<'a> {
    pub records: &'a mut [Record],
    pub details: Option<&'a mut [Detail]>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Progress {
    /// The first block that has no space.
    pub next_block: usize,
    pub records: usize,
}

#[derive(Debug)]
struct Stock<'a> {
    free: Space<'a>,
    progress: Progress,
}

#[derive(Debug)]
pub(super) struct Shelf<'a> {
    end: usize,
    untaken: AtomicUsize,
    /// The block that may claim now.
    turn: AtomicUsize,
    stock: Mutex<Stock<'a>>,
}

impl<'a> Shelf<'a> {
    pub fn new(blocks: Range<usize>, records: &'a mut [Record], details: Option<&'a mut [Detail]>) -> Self {
        let stock: Stock<'a> =
            Stock { free: Space { records, details }, progress: Progress { next_block: blocks.start, records: 0 } };
        Self { end: blocks.end, untaken: blocks.start.into(), turn: blocks.start.into(), stock: stock.into() }
    }

    pub fn take_block(&self) -> Option<usize> {
        let block: usize = self.untaken.fetch_add(1, Ordering::Relaxed);
        (block < self.end && self.turn.load(Ordering::Relaxed) != FULL).then_some(block)
    }

    /// `None` if the room has run out. The wait is short: each earlier block is with a worker that is running it.
    pub fn claim(&self, block: usize, count: usize) -> Option<Space<'a>> {
        for spins in 0u32.. {
            match self.turn.load(Ordering::Acquire) {
                FULL => return None,
                turn if turn == block => break,
                _ if spins < SPINS_BEFORE_YIELDING => std::hint::spin_loop(),
                _ => std::thread::yield_now(),
            }
        }
        let mut stock: MutexGuard<'_, Stock<'a>> = self.stock();
        let space: Option<Space<'a>> = stock.free.records.split_off_mut(..count).map(|records| {
            stock.progress = Progress { next_block: block + 1, records: stock.progress.records + count };
            Space { records, details: stock.free.details.as_mut().and_then(|details| details.split_off_mut(..count)) }
        });
        drop(stock);
        self.turn.store(if space.is_some() { block + 1 } else { FULL }, Ordering::Release);
        space
    }

    pub fn progress(&self) -> Progress {
        self.stock().progress
    }

    fn stock(&self) -> MutexGuard<'_, Stock<'a>> {
        self.stock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
