//! Parses numbers as spreadsheets write them, with either decimal mark and with grouped digits.

use crate::files::text::{MAX_FORMATTED_NUMBER_BYTES, parse_number};

/// Words that mean a missing value, besides NaN and an empty field.
const MISSING_VALUES: [&str; 7] = ["na", "n/a", "#n/a", "<na>", "null", "none", "?"];
/// Characters that may separate groups of digits under either decimal mark.
const GROUP_SEPARATORS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];

/// The character between a number's whole part and its decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum DecimalMark {
    /// As in 1.5
    Point,
    /// As in 1,5
    Comma,
}

impl DecimalMark {
    /// The field's value, which is NaN if it is missing.
    pub(super) fn parse(self, field: &str) -> Option<f64> {
        if self == Self::Point
            && let Some(value) = parse_number(field)
        {
            return Some(value);
        }
        if field.is_empty() || MISSING_VALUES.iter().any(|word| word.eq_ignore_ascii_case(field)) {
            return Some(f64::NAN);
        }
        if field.len() > MAX_FORMATTED_NUMBER_BYTES || !field.bytes().any(|byte| byte.is_ascii_digit()) {
            return parse_number(field);
        }
        // An apostrophe in front is how a spreadsheet marks a number as text.
        if let Some(bare) = field.strip_prefix(['\'', '"']).or_else(|| field.strip_suffix(['\'', '"'])) {
            return self.parse(bare.trim());
        }
        // Accounting formats write a negative as (1.5) or 1.5-.
        let magnitude: Option<&str> =
            field.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(field.strip_suffix('-'));
        if let Some(digits) = magnitude
            .filter(|digits| digits.starts_with(|first: char| first.is_ascii_digit()) && !digits.ends_with('-'))
        {
            return self.parse(digits).map(|value| -value);
        }
        let [mark, group_separator]: [char; 2] = if self == Self::Point { ['.', ','] } else { [',', '.'] };
        let (whole, fraction): (&str, Option<&str>) =
            field.split_once(mark).map_or((field, None), |(a, b)| (a, Some(b)));
        let groups: Vec<&str> = whole.split(|c: char| c == group_separator || GROUP_SEPARATORS.contains(&c)).collect();
        let is_group = |group: &&str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
        let lead: &str = groups[0].trim_start_matches(['-', '+', '\u{2212}']);
        let well_grouped: bool =
            (1..=3).contains(&lead.len()) && !lead.starts_with('0') && groups[1..].iter().all(is_group);
        // "1," is a field with its separator left on, not a number.
        if !(groups.len() == 1 || well_grouped) || fraction == Some("") {
            return None;
        }
        parse_number(&fraction.map_or(groups.concat(), |fraction| format!("{}.{fraction}", groups.concat())))
    }

    /// The mark that the field must be using, if it is a number under only one of them.
    pub(super) fn proved_by(field: &str) -> Option<Self> {
        match [Self::Point.parse(field), Self::Comma.parse(field)] {
            [Some(_), None] => Some(Self::Point),
            [None, Some(_)] => Some(Self::Comma),
            _ => None,
        }
    }
}

/// Whether the field is a number, or a word for a missing value, under either mark. An empty field is not.
pub fn is_number(field: &str) -> bool {
    !field.is_empty() && [DecimalMark::Point, DecimalMark::Comma].iter().any(|mark| mark.parse(field).is_some())
}
