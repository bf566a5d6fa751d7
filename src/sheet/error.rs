//! Why a sheet cannot be made or written.

use std::io;

use crate::ViewError;

/// Why a [`Sheet`](super::Sheet) cannot be made or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SheetError {
    /// An option has a value that it cannot take.
    #[error("{what} is {value}, but must be {needed}")]
    #[non_exhaustive]
    OutOfRange {
        /// The option.
        what: &'static str,
        /// What it was given.
        value: f64,
        /// What it takes.
        needed: String,
    },
    /// The margin takes up the page.
    #[error("a margin of {margin_mm} mm leaves no room on a page of {}x{} mm; lower the margin", page_mm[0], page_mm[1])]
    #[non_exhaustive]
    NoRoom {
        /// On each side.
        margin_mm: f64,
        /// The width and the height.
        page_mm: [f64; 2],
    },
    /// The sheet has too much of something.
    #[error("{size} is past the limit of {limit}; {cure}")]
    #[non_exhaustive]
    TooLarge {
        /// What it would have.
        size: String,
        /// What it may have.
        limit: String,
        /// What to change.
        cure: &'static str,
    },
    /// A scale was asked of a view in perspective.
    #[error("true scale needs a parallel view")]
    NotParallel,
    /// A view is impossible.
    #[error(transparent)]
    View(#[from] ViewError),
    /// The writer failed, or there is no memory for a PNG.
    #[error("cannot write the output: {0}")]
    Io(io::Error),
}

impl From<io::Error> for SheetError {
    fn from(cause: io::Error) -> Self {
        Self::Io(cause)
    }
}

pub(super) fn require(what: &'static str, value: f64, range: std::ops::RangeInclusive<f64>) -> Result<(), SheetError> {
    let needed = || format!("from {:?} to {:?}", range.start(), range.end());
    if range.contains(&value) { Ok(()) } else { Err(SheetError::OutOfRange { what, value, needed: needed() }) }
}
