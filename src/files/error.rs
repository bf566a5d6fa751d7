//! The readers' error type, and the kinds that a program can match on.
//!
//! Inside the readers an error is an [`anyhow::Error`], which gathers its location in the file on the way up. One that
//! starts as a [`ContentError`] has that error's kind, and any other means that the file is damaged.

use std::{
    io,
    path::{Path, PathBuf},
};

/// Why a model could not be read. Match on [`kind`](Self::kind), since messages may be reworded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The file or the stream could not be opened or read.
    #[error("{}: cannot {action} it: {cause}", name.display())]
    #[non_exhaustive]
    Io {
        /// The name of the file.
        name: PathBuf,
        /// What was tried, such as "open".
        action: &'static str,
        /// The system's error.
        cause: io::Error,
    },
    /// The content is damaged, ambiguous, past a limit, or in a format that is not supported.
    #[error("{}: {reason}", name.display())]
    #[non_exhaustive]
    Content {
        /// The name of the file.
        name: PathBuf,
        /// Where in the file the fault is, what it is, and any change to the file that would mend it.
        reason: String,
        /// The cause, as [`ReadError::kind`] gives it.
        kind: ReadErrorKind,
    },
}

/// The cause of a [`ReadError`], for a program to act on.
///
/// Some are solved by an option of the [`Reader`](super::Reader). The message does not say how to set that option,
/// since only the program knows how it offers it to its user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The file or the stream could not be opened or read.
    Io,
    /// The content breaks the rules of its format, or is cut short.
    Damaged,
    /// The content matches no format, or not the one that it was read as.
    /// [`Reader::with_format`](super::Reader::with_format) chooses another.
    UnknownFormat,
    /// The format, version or encoding is recognised, but not supported. The message says how to convert the file.
    UnsupportedFormat,
    /// A glTF file needs an extension or a compression filter that is not supported.
    UnsupportedExtension,
    /// A glTF buffer is in another file, which is missing, unreadable, remote or at an absolute path.
    BufferUnavailable,
    /// The file is too large, has too many segments, columns or node instances, or has a coordinate that is too large.
    LimitExceeded,
    /// There is not enough memory for the model.
    OutOfMemory,
    /// A table's `1,234` could be a decimal or a thousand.
    /// [`Reader::with_decimal_mark`](super::Reader::with_decimal_mark) says which.
    AmbiguousDecimalMark,
    /// It is not clear which of a table's columns are the coordinates.
    /// [`Reader::with_columns`](super::Reader::with_columns) chooses them.
    #[non_exhaustive]
    AmbiguousColumns {
        /// A likely choice of x, y and z, numbered from 1, if there is one.
        suggestion: Option<[usize; 3]>,
    },
    /// [`Reader::with_columns`](super::Reader::with_columns) was given a column that the table lacks, or neither three
    /// nor six columns.
    InvalidColumns,
    /// [`Reader::with_id`](super::Reader::with_id) was given a column that the table lacks.
    InvalidIdColumn,
}

impl ReadError {
    /// The cause.
    pub fn kind(&self) -> ReadErrorKind {
        match self {
            Self::Io { cause, .. } => match cause.kind() {
                io::ErrorKind::FileTooLarge => ReadErrorKind::LimitExceeded,
                io::ErrorKind::OutOfMemory => ReadErrorKind::OutOfMemory,
                _ => ReadErrorKind::Io,
            },
            Self::Content { kind, .. } => *kind,
        }
    }

    pub(super) fn content(name: &Path, error: &anyhow::Error) -> Self {
        let kind: ReadErrorKind =
            error.downcast_ref::<ContentError>().map_or(ReadErrorKind::Damaged, |cause| cause.kind);
        Self::Content { name: name.into(), reason: format!("{error:#}"), kind }
    }
}

/// A message and its kind, before the file's name and the location in it have been added.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(super) struct ContentError {
    kind: ReadErrorKind,
    message: String,
}

impl ReadErrorKind {
    /// An error of this kind, to pass to `bail!`, `ensure!` or `context`.
    pub(super) fn error(self, message: impl Into<String>) -> ContentError {
        ContentError { kind: self, message: message.into() }
    }
}
