//! rayon's threads, or without that feature the caller's alone.

use std::ops::Range;

/// Items that each take some nanoseconds are shared out this many at a time.
const CHUNK: usize = 1 << 12;

/// How many workers to use where there is work for `most`. For one, it leaves the pool unstarted.
pub(crate) fn count(most: usize) -> usize {
    match most {
        #[cfg(feature = "rayon")]
        2.. => most.min(rayon::current_num_threads()),
        _ => 1,
    }
}

/// Gives each state to `work`, perhaps at the same time.
pub(crate) fn each<T: Send>(states: &mut [T], work: impl Fn(&mut T) + Sync) {
    #[cfg(feature = "rayon")]
    if states.len() > 1 {
        use rayon::prelude::*;
        return states.par_iter_mut().with_max_len(1).for_each(&work);
    }
    states.iter_mut().for_each(work);
}

/// Does `work` for two inputs, perhaps at the same time.
pub(crate) fn both<T: Send, R: Send>([first, second]: [T; 2], work: impl Fn(T) -> R + Sync) -> [R; 2] {
    #[cfg(feature = "rayon")]
    return rayon::join(|| work(first), || work(second)).into();
    #[cfg(not(feature = "rayon"))]
    [first, second].map(work)
}

/// Gives `work` the items in chunks, each with the place of its first.
pub(crate) fn each_chunk<T: Send>(items: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
    let mut chunks: Vec<(usize, &mut [T])> = (0..).step_by(CHUNK).zip(items.chunks_mut(CHUNK)).collect();
    each(&mut chunks, |(first, chunk)| work(*first, chunk));
}

/// What `work` finds among the numbers below `count`, in their order.
pub(crate) fn gather<T: Send>(count: usize, work: impl Fn(Range<usize>, &mut Vec<T>) + Sync) -> Vec<T> {
    let mut found: Vec<T> = Vec::new();
    // A few chunks for each thread at a time, so that their memory is used again.
    let mut chunks: Vec<(Range<usize>, Vec<T>)> = Vec::new();
    let step: usize = 8 * CHUNK * self::count(count / CHUNK);
    for first in (0..count).step_by(step) {
        let starts = (first..count.min(first + step)).step_by(CHUNK);
        chunks.resize_with(starts.len(), Default::default);
        chunks.iter_mut().zip(starts).for_each(|((numbers, _), start)| *numbers = start..count.min(start + CHUNK));
        each(&mut chunks, |(numbers, found)| work(numbers.clone(), found));
        chunks.iter_mut().for_each(|(_, more)| found.append(more));
    }
    found
}
