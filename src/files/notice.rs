//! Notices: the guesses that a reader made and the things that it left out, in a file that it could still read.

use std::fmt;

use super::DecimalMark;

/// Something that a user should know about how a file was read. It displays as its message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadNotice {
    pub(super) kind: ReadNoticeKind,
    pub(super) message: String,
}

impl ReadNotice {
    /// What it is about. Match on this, since messages may be reworded.
    pub fn kind(&self) -> ReadNoticeKind {
        self.kind
    }
}

impl fmt::Display for ReadNotice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

/// What a [`ReadNotice`] is about, for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadNoticeKind {
    /// The model has no segments. The message says why.
    NoSegments,
    /// Some coordinates are missing, NaN or infinite, so their segments are not drawn.
    MissingCoordinates,
    /// Some geometry is left out, since it is degenerate, has no data, or is of a type that is not supported.
    SkippedGeometry,
    /// Values, lines or rows that hold no geometry are ignored.
    IgnoredData,
    /// The file bends the rules of its format, and was read in the most likely way.
    IrregularFile,
    /// A glTF extension that may affect the geometry is ignored.
    IgnoredExtension,
    /// Some faces are wholly transparent. They hide nothing, and only [`Edges::ALL`](crate::Edges::ALL) has their edges.
    TransparentFaces,
    /// [`Reader::with_columns`](super::Reader::with_columns) or [`Reader::with_id`](super::Reader::with_id) has no
    /// effect, since the file is not a table.
    NotATable,
    /// [`Reader::with_id`](super::Reader::with_id) has no effect, since each row of the table is a segment.
    UnusedIdColumn,
    /// A table's numbers fit both decimal marks. [`Reader::with_decimal_mark`](super::Reader::with_decimal_mark)
    /// overrules the guess.
    #[non_exhaustive]
    GuessedDecimalMark {
        /// The mark that was assumed.
        mark: DecimalMark,
    },
    /// A table does not name its coordinates. [`Reader::with_columns`](super::Reader::with_columns) overrules the guess.
    GuessedColumns,
    /// A column that is not called `id` was taken to tell the polylines apart.
    /// [`Reader::with_id`](super::Reader::with_id) chooses another.
    GuessedIdColumn,
    /// It was not clear whether a row of a table is a header, a comment or data, or how the header lines up with the data.
    GuessedRowRole,
    /// The rows of an id are not consecutive. The message says how they were joined.
    ScatteredIds,
    /// Six columns were read as segments, but look like points with colours or normals.
    #[non_exhaustive]
    LooksLikePointCloud {
        /// The points' x, y and z, numbered from 1, for [`Reader::with_columns`](super::Reader::with_columns).
        columns: [usize; 3],
    },
}
