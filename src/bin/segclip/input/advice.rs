//! Adds to the readers' errors and notices the flag that would help. The library's messages name no flags.

use segclip::files::{DecimalMark, ReadError, ReadErrorKind, ReadNotice, ReadNoticeKind};

/// The error's message, followed by any advice.
pub fn describe_error(error: &ReadError) -> String {
    let advice: &str = match error.kind() {
        ReadErrorKind::UnknownFormat => "--format chooses the format",
        ReadErrorKind::AmbiguousDecimalMark => "pass --decimal comma or --decimal point",
        ReadErrorKind::AmbiguousColumns { suggestion: Some([x, y, z]), .. } => {
            &format!("choose three or six, as in --columns {x},{y},{z}")
        }
        ReadErrorKind::AmbiguousColumns { .. } => "--columns chooses three or six columns",
        ReadErrorKind::InvalidColumns => "check --columns",
        ReadErrorKind::InvalidIdColumn => "check --id",
        _ => return error.to_string(),
    };
    format!("{error}; {advice}")
}

/// The notice's message, followed by any advice.
pub fn describe_notice(notice: &ReadNotice) -> String {
    let advice: &str = match notice.kind() {
        ReadNoticeKind::TransparentFaces => "only --edges all draws their edges",
        ReadNoticeKind::NotATable => "leave out --columns and --id",
        ReadNoticeKind::UnusedIdColumn => "leave out --id",
        ReadNoticeKind::GuessedDecimalMark { mark: DecimalMark::Point, .. } => "for thousands, pass --decimal comma",
        ReadNoticeKind::GuessedDecimalMark { .. } => "for thousands, pass --decimal point",
        ReadNoticeKind::GuessedColumns => "--columns chooses others",
        ReadNoticeKind::GuessedIdColumn => "--id chooses another column",
        ReadNoticeKind::LooksLikePointCloud { columns: [x, y, z], .. } => {
            &format!("--columns {x},{y},{z} joins the points")
        }
        _ => return notice.to_string(),
    };
    format!("{notice}; {advice}")
}

#[cfg(test)]
mod tests {
    use segclip::files::Reader;

    use super::*;

    #[test]
    fn errors_and_notices_name_the_flag_that_helps() {
        let plain = Reader::new;
        for (reader, name, text, ending) in [
            (plain(), "a.bin", "\x7f\x01\0\0\x07", "--format chooses the format"),
            (plain(), "a.tsv", "1,234\t0\t0\n2,500\t0\t0\n", "--decimal comma or --decimal point"),
            (plain(), "a.txt", "1 0 0 5 0 1 0 6 0 0 1 7\n", "--columns 4,8,12"),
            (plain(), "a.csv", "x,y,z,x,y,z\n1,2,3,4,5,6\n", "--columns chooses three or six columns"),
            (plain().with_columns([1, 2, 9]), "a.csv", "1,2,3\n", "check --columns"),
            (plain().with_id("lap"), "a.csv", "1,2,3\n", "check --id"),
            (plain(), "a.obj", "v 1 two 3\n", "\"two\" is not a number"),
            (plain(), "a.csv", "1.234;20;0\n2.500;30;0\n", "--decimal comma"),
            (plain(), "a.csv", "1,234;2,000;0\n2,500;3,125;0\n", "--decimal point"),
            (plain(), "a.xyz", "0.5 0 0 255 128 0\n1.5 0 2 0 64 200\n", "colours; --columns 1,2,3 joins the points"),
            (plain(), "a.csv", "track,x,y,z\na,0,0,0\na,1,0,0\n", "--id chooses another column"),
            (plain().with_id(1), "a.obj", "v 0 0 0\n", "leave out --columns and --id"),
            (plain().with_id(1), "a.csv", "1,2,3,4,5,6\n", "leave out --id"),
        ] {
            let message = match reader.read(name, text.as_bytes()) {
                Ok(model) => describe_notice(&model.typed_notices()[0]),
                Err(error) => describe_error(&error),
            };
            assert!(message.ends_with(ending), "{message}");
        }
    }
}
