//! Rows on the host that remember which of them changed, so that a copy on the device can follow cheaply.

use std::{
    collections::VecDeque,
    ops::Range,
    sync::atomic::{AtomicU64, Ordering},
};

use bytemuck::Pod;

/// A number that nothing else in the process has, and that is above all earlier ones.
pub(crate) fn serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// A moment in the life of one table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct TableVersion {
    table: u64,
    rows_written: u64,
}

/// A list of rows with a log of its writes.
#[derive(Debug)]
pub(crate) struct TrackedTable<T> {
    rows: Vec<T>,
    version: TableVersion,
    /// The latest writes, oldest first. Beyond a table's worth they are forgotten, as copying all is then no slower.
    log: VecDeque<Range<u32>>,
    rows_in_log: u64,
}

impl<T> TrackedTable<T> {
    fn of(rows: Vec<T>) -> Self {
        Self { rows, version: TableVersion { table: serial(), rows_written: 0 }, log: VecDeque::new(), rows_in_log: 0 }
    }
}

impl<T> Default for TrackedTable<T> {
    fn default() -> Self {
        Self::of(Vec::new())
    }
}

/// A clone has a history of its own.
impl<T: Clone> Clone for TrackedTable<T> {
    fn clone(&self) -> Self {
        Self::of(self.rows.clone())
    }
}

impl<T: Pod> TrackedTable<T> {
    pub fn rows(&self) -> &[T] {
        &self.rows
    }

    /// The table grows to hold them.
    #[inline]
    pub fn write(&mut self, rows: Range<u32>) -> &mut [T] {
        if self.rows.len() < rows.end as usize {
            self.rows.resize(rows.end as usize, T::zeroed());
        }
        match self.log.back_mut() {
            _ if rows.is_empty() => {}
            Some(last) if last.end == rows.start => last.end = rows.end,
            _ => self.log.push_back(rows.clone()),
        }
        self.version.rows_written += rows.len() as u64;
        self.rows_in_log += rows.len() as u64;
        while let Some(oldest) = self.log.front().map(|oldest| oldest.len() as u64)
            && self.rows_in_log - oldest > self.rows.len() as u64
        {
            self.rows_in_log -= oldest;
            self.log.pop_front();
        }
        &mut self.rows[rows.start as usize..rows.end as usize]
    }

    /// Moves rows to start at `destination`.
    pub fn copy_within(&mut self, rows: Range<u32>, destination: u32) {
        self.write(destination..destination + rows.len() as u32);
        self.rows.copy_within(rows.start as usize..rows.end as usize, destination as usize);
    }

    pub fn set(&mut self, number: u32, row: T) {
        self.write(number..number + 1)[0] = row;
    }

    pub(super) fn version(&self) -> TableVersion {
        self.version
    }

    /// The rows that were written since then, perhaps with repeats, unless the table no longer knows.
    pub(super) fn changes(&self, since: TableVersion) -> Option<impl Iterator<Item = Range<u32>> + Clone> {
        if since.table != self.version.table {
            return None;
        }
        let count: u64 = self.version.rows_written - since.rows_written;
        let newest_first = self.log.iter().rev().scan(count, |left, rows| {
            let taken: u64 = (*left).min(rows.len() as u64);
            *left -= taken;
            (taken > 0).then(|| rows.end - taken as u32..rows.end)
        });
        (count <= self.rows_in_log).then_some(newest_first)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_are_just_the_writes_since_a_version() {
        let mut table = TrackedTable::<u32>::default();
        table.write(0..100);
        table.set(7, 1);
        let before = table.version();
        table.write(8..10);
        table.set(50, 1);
        assert_eq!(table.changes(before).unwrap().collect::<Vec<_>>(), [50..51, 8..10]);
        assert_eq!(table.changes(table.version()).unwrap().count(), 0);
        assert!(table.clone().changes(before).is_none());

        (0..1000).for_each(|_| table.set(3, 1));
        assert!(table.changes(before).is_none() && table.log.len() <= 101);
    }
}
