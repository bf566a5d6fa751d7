//! rayon's threads, or without that feature the caller's alone.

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
