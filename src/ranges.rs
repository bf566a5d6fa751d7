//! Helpers for ranges of indices.

use std::ops::Range;

/// `0..total` in steps of `step`.
pub(crate) fn ranges(total: u32, step: u32) -> impl Iterator<Item = Range<u32>> {
    (0..total).step_by(step as usize).map(move |start| start..start + step.min(total - start))
}
