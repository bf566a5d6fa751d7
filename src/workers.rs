//! Parallel loops. They run on rayon's pool if the `rayon` feature is on, and otherwise on the calling thread.

use std::ops::Range;

/// The number of items in one parallel task. It suits items that each take a few nanoseconds.
const CHUNK_LEN: usize = 1 << 12;

/// The number of workers to use, from 1 up to `max_workers`. It does not start the thread pool if one is enough.
pub(crate) fn count(max_workers: usize) -> usize {
    match max_workers {
        #[cfg(feature = "rayon")]
        2.. => max_workers.min(rayon::current_num_threads()),
        _ => 1,
    }
}

/// Calls `work` on each state, in parallel where possible.
pub(crate) fn for_each<T: Send>(states: &mut [T], work: impl Fn(&mut T) + Sync) {
    #[cfg(feature = "rayon")]
    if states.len() > 1 {
        use rayon::prelude::*;
        return states.par_iter_mut().with_max_len(1).for_each(&work);
    }
    states.iter_mut().for_each(work);
}

/// Runs two tasks, in parallel where possible.
fn both<A: Send, B: Send>(first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B + Send) -> (A, B) {
    #[cfg(feature = "rayon")]
    return rayon::join(first, second);
    #[cfg(not(feature = "rayon"))]
    (first(), second())
}

/// Calls `work` on two inputs, in parallel where possible.
pub(crate) fn join<T: Send, R: Send>([first, second]: [T; 2], work: impl Fn(T) -> R + Sync) -> [R; 2] {
    both(|| work(first), || work(second)).into()
}

/// Runs two tasks that each handle `count` items, in parallel if those are enough to be worth a thread.
pub(crate) fn both_if_large<A: Send, B: Send>(
    count: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if count > CHUNK_LEN { both(first, second) } else { (first(), second()) }
}

/// The results of `work` for each item, in order. They are computed in parallel where possible.
pub(crate) fn map<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    #[cfg(feature = "rayon")]
    if items.len() > 1 {
        use rayon::prelude::*;
        return items.into_par_iter().map(&work).collect();
    }
    items.into_iter().map(work).collect()
}

/// The results of `work` for each index below `count`, in order. It suits calls that each take a few nanoseconds.
pub(crate) fn map_indices<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    #[cfg(feature = "rayon")]
    if count > CHUNK_LEN {
        use rayon::prelude::*;
        return (0..count).into_par_iter().with_min_len(CHUNK_LEN / 2).map(&work).collect();
    }
    (0..count).map(work).collect()
}

/// Calls `work` on chunks of `items` in parallel. It is given the index of the chunk's first item, and the chunk.
pub(crate) fn for_each_chunk<T: Send>(items: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
    let mut chunks: Vec<(usize, &mut [T])> = (0..).step_by(CHUNK_LEN).zip(items.chunks_mut(CHUNK_LEN)).collect();
    for_each(&mut chunks, |(first, chunk)| work(*first, chunk));
}

/// Calls `work` in parallel on ranges that cover `0..count`, and concatenates what the calls push, in index order.
pub(crate) fn collect<T: Send>(count: usize, work: impl Fn(Range<usize>, &mut Vec<T>) + Sync) -> Vec<T> {
    let mut found: Vec<T> = Vec::new();
    // Each round takes only a few chunks per thread, so that their vectors are reused. It also appends the last round's.
    let mut chunks: Vec<(Range<usize>, Vec<T>)> = Vec::new();
    let mut finished: Vec<(Range<usize>, Vec<T>)> = Vec::new();
    let mut append = |finished: &mut [(Range<usize>, Vec<T>)]| {
        for (_, chunk_results) in finished {
            found.append(chunk_results);
        }
    };
    let step: usize = 4 * CHUNK_LEN * self::count(count / CHUNK_LEN);
    for first in (0..count).step_by(step) {
        let starts = (first..count.min(first + step)).step_by(CHUNK_LEN);
        chunks.resize_with(starts.len(), Default::default);
        for ((indices, _), start) in chunks.iter_mut().zip(starts) {
            *indices = start..count.min(start + CHUNK_LEN);
        }
        both_if_large(
            count,
            || append(&mut finished),
            || for_each(&mut chunks, |(indices, found)| work(indices.clone(), found)),
        );
        std::mem::swap(&mut chunks, &mut finished);
    }
    append(&mut finished);
    found
}
