//! Adds to the readers' errors and notices what a visitor can do about them. The page has no options for reading, so the
//! advice is to change the file or to use the command.

use segclip::files::{ReadError, ReadErrorKind, ReadNotice, ReadNoticeKind};

/// The error's message, followed by any advice.
pub fn describe_error(error: &ReadError) -> String {
    let advice: &str = match error.kind() {
        ReadErrorKind::UnknownFormat => "this page takes the format from the file's extension",
        ReadErrorKind::AmbiguousDecimalMark => "save the table with decimal points and no thousands separators",
        ReadErrorKind::AmbiguousColumns { .. } => "give the table a header that names x, y and z once each",
        _ => return error.to_string(),
    };
    format!("{error}; {advice}")
}

/// The notice's message, followed by any advice.
pub fn describe_notice(notice: &ReadNotice) -> String {
    let advice: &str = match notice.kind() {
        ReadNoticeKind::TransparentFaces => "set Edges to All to draw their edges",
        ReadNoticeKind::GuessedDecimalMark { .. } => "if it marks thousands, save the table without it",
        ReadNoticeKind::GuessedColumns => "a header that names x, y and z chooses others",
        ReadNoticeKind::GuessedIdColumn => "to use another column, name it id",
        ReadNoticeKind::LooksLikePointCloud { .. } => "to join the points, add a header that names x, y and z",
        _ => return notice.to_string(),
    };
    format!("{notice}; {advice}")
}
