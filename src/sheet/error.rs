//! The errors of sheets, and their causes.

use std::{io, ops::RangeInclusive};

use crate::ViewError;

/// Why a [`Sheet`](super::Sheet) cannot be made or written. Match on [`kind`](Self::kind), since messages may be
/// reworded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SheetError {
    /// An option is outside its range.
    #[error("{what} is {value}, but must be {needed}")]
    #[non_exhaustive]
    OutOfRange {
        /// The cause, as [`SheetError::kind`] gives it.
        kind: SheetErrorKind,
        /// The option.
        what: &'static str,
        /// What it was given.
        value: f64,
        /// The allowed range, in words.
        needed: String,
    },
    /// The margin leaves nothing of the page to draw on.
    #[error("a margin of {margin_mm} mm leaves no room on a page of {}x{} mm; lower the margin", page_mm[0], page_mm[1])]
    #[non_exhaustive]
    NoRoom {
        /// The margin on each side.
        margin_mm: f64,
        /// The page's width and height.
        page_mm: [f64; 2],
    },
    /// The sheet, its PNG, or its count of dashes or of hatch lines is over a limit.
    #[error("{size} is past the limit of {limit}; {cure}")]
    #[non_exhaustive]
    TooLarge {
        /// The cause, as [`SheetError::kind`] gives it.
        kind: SheetErrorKind,
        /// The size or count that it would have, in words.
        size: String,
        /// The limit, in words.
        limit: String,
        /// What to change.
        cure: &'static str,
    },
    /// A scale was given for a perspective view.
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

/// The cause of a [`SheetError`], for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SheetErrorKind {
    /// The width of lines is out of range.
    InvalidLineWidth,
    /// The margin is out of range.
    InvalidMargin,
    /// The length of the model's unit is out of range.
    InvalidUnit,
    /// A number of the scale is out of range.
    InvalidScale,
    /// A side of the page is out of range.
    InvalidPage,
    /// A camera, its up direction or a section plane is impossible.
    InvalidView,
    /// The list of standard views is empty.
    NoViews,
    /// The sheet has no view with that index.
    UnknownView,
    /// A scale was given for a perspective view.
    NotParallel,
    /// The margin leaves less than 1 mm of the page to draw on.
    MarginFillsPage,
    /// At this scale, a side of the sheet would be longer than 100 m.
    SheetTooLarge,
    /// A side of the PNG would have more than 16,384 pixels.
    ImageTooLarge,
    /// Splitting the hidden lines would make more than 4 million dashes.
    TooManyDashes,
    /// There is not enough memory, as for a large PNG.
    OutOfMemory,
    /// The writer failed.
    Io,
    /// The hatching of a view would have more than 2 million pieces.
    TooManyHatchLines,
}

impl SheetError {
    /// The cause.
    pub fn kind(&self) -> SheetErrorKind {
        match self {
            Self::OutOfRange { kind, .. } | Self::TooLarge { kind, .. } => *kind,
            Self::NoRoom { .. } => SheetErrorKind::MarginFillsPage,
            Self::NotParallel => SheetErrorKind::NotParallel,
            Self::View(_) => SheetErrorKind::InvalidView,
            Self::Io(cause) if cause.kind() == io::ErrorKind::OutOfMemory => SheetErrorKind::OutOfMemory,
            Self::Io(_) => SheetErrorKind::Io,
        }
    }
}

/// Checks that `value`, which the message calls `what`, is in `range`.
pub(super) fn require(
    kind: SheetErrorKind,
    what: &'static str,
    value: f64,
    range: RangeInclusive<f64>,
) -> Result<(), SheetError> {
    if range.contains(&value) {
        return Ok(());
    }
    let needed = format!("from {:?} to {:?}", range.start(), range.end());
    Err(SheetError::OutOfRange { kind, what, value, needed })
}
