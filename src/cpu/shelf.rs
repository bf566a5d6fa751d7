//! Hands out blocks to workers, and then space for their records, both in source order.

use std::{
    ops::Range,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
};

use crate::geometry::{Detail, Record};

#[derive(Debug)]
pub(super) struct Space<'a> {
    pub records: &'a mut [Record],
    pub details: Option<&'a mut [Detail]>,
}

#[derive(Debug)]
pub(super) enum Claim<'a> {
    /// It, or an earlier block, has not been counted yet.
    Early,
    Granted(Space<'a>),
    /// The room has run out.
    Refused,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Progress {
    /// The first block that has no space.
    pub next_block: usize,
    pub records: usize,
}

#[derive(Debug, Default)]
struct Ticket<'a> {
    count: Option<usize>,
    space: Option<Space<'a>>,
}

#[derive(Debug)]
struct Stock<'a> {
    untaken: Range<usize>,
    /// By block.
    tickets: Vec<Ticket<'a>>,
    free: Space<'a>,
    is_full: bool,
    sleepers: usize,
    progress: Progress,
}

#[derive(Debug)]
pub(super) struct Shelf<'a> {
    stock: Mutex<Stock<'a>>,
    progressed: Condvar,
}

impl<'a> Shelf<'a> {
    pub fn new(blocks: Range<usize>, free: Space<'a>) -> Self {
        let stock = Stock {
            progress: Progress { next_block: blocks.start, records: 0 },
            tickets: std::iter::repeat_with(Ticket::default).take(blocks.end + 1).collect(),
            untaken: blocks,
            free,
            is_full: false,
            sleepers: 0,
        };
        Self { stock: Mutex::new(stock), progressed: Condvar::new() }
    }

    pub fn take_block(&self) -> Option<usize> {
        let mut stock: MutexGuard<'_, Stock<'a>> = self.stock();
        stock.untaken.next().filter(|_| !stock.is_full)
    }

    /// Sets aside space for this block, and for later ones that were waiting on it.
    pub fn report(&self, block: usize, count: usize) {
        let Stock { tickets, free, is_full, progress, sleepers, .. } = &mut *self.stock();
        if *sleepers > 0 {
            self.progressed.notify_all();
        }
        tickets[block].count = Some(count);
        while let Some(count) = tickets[progress.next_block].count {
            let Some(records) = free.records.split_off_mut(..count) else { return *is_full = true };
            let details: Option<&mut [Detail]> =
                free.details.as_mut().and_then(|details| details.split_off_mut(..count));
            tickets[progress.next_block].space = Some(Space { records, details });
            *progress = Progress { next_block: progress.next_block + 1, records: progress.records + count };
        }
    }

    pub fn claim(&self, block: usize) -> Claim<'a> {
        let mut stock: MutexGuard<'_, Stock<'a>> = self.stock();
        let otherwise: Claim<'a> = if stock.is_full { Claim::Refused } else { Claim::Early };
        stock.tickets[block].space.take().map_or(otherwise, Claim::Granted)
    }

    /// Sleeps until a claim for this block is not early. Spinning would starve a slower worker on the same core.
    pub fn wait_for(&self, block: usize) {
        let mut stock: MutexGuard<'_, Stock<'a>> = self.stock();
        stock.sleepers += 1;
        let is_early = |stock: &mut Stock<'a>| !stock.is_full && stock.progress.next_block <= block;
        self.progressed.wait_while(stock, is_early).unwrap_or_else(PoisonError::into_inner).sleepers -= 1;
    }

    pub fn progress(&self) -> Progress {
        self.stock().progress
    }

    fn stock(&self) -> MutexGuard<'_, Stock<'a>> {
        self.stock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
