//! Finds a table's coordinate and id columns from the names in its header.
//!
//! A name is split into words. Units and filler words are dropped, which should leave an axis and perhaps a label such
//! as `start` or `1`.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::{
    geographic,
    number::is_number,
    rows::{Separator, TableRow},
};
use crate::files::ReadErrorKind;

const UNITS: [&str; 21] = [
    "m", "mm", "cm", "km", "um", "µm", "μm", "nm", "å", "in", "inch", "inches", "ft", "feet", "px", "meter", "meters",
    "metre", "metres", "au", "units",
];
/// Words that add nothing to the name of an axis.
const FILLER_WORDS: [&str; 10] =
    ["pos", "position", "coord", "coords", "coordinate", "point", "pt", "p", "vertex", "ecef"];
/// Words that mark `..._x` as a position, and not a velocity or a rotation.
const POSITION_WORDS: [&str; 9] = ["t", "p", "pos", "position", "trans", "translation", "loc", "location", "coord"];
/// Names for one polyline among many.
const LINE_WORDS: &str =
    "track trajectory traj line polyline curve path streamline fiber particle group stroke trace route trip";
/// Names for something whose position is tracked over time.
const MOVING_OBJECT_WORDS: &str =
    "marker object agent body animal individual cell vehicle joint atom subject tag name label";
/// Names for a moment in time.
const TIME_WORDS: &str = "t time timestamp frame step timestep tick epoch";
/// Names for one point of a polyline.
const POINT_WORDS: &str = "point pt vertex node row sample";
/// Testing whether a column is the id may take a pass over the table, so only this many columns are tested.
const MAX_ID_CANDIDATES: usize = 1000;
const MAX_NAME_BYTES: usize = 200;
const AXES: [&str; 3] = ["x", "y", "z"];

/// The zero-based indices of the columns that are read.
#[derive(Clone, Debug, PartialEq)]
pub struct ColumnMap {
    /// x, y and z of a point, and then of a second one if each row is a segment.
    pub coordinates: Vec<usize>,
    /// The column that says which polyline a row belongs to.
    pub id: Option<usize>,
    /// How many fields a row may have.
    pub width: usize,
}

/// Which of a row's points a column belongs to, such as the start in `start_x` or point 1 in `x1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum PointLabel {
    Unlabelled,
    Start,
    End,
    Number(u32),
}

/// The meaning of a column's name, if it names a coordinate.
#[derive(Clone, Copy)]
struct CoordinateName {
    axis: usize,
    label: PointLabel,
}

fn is_bracketed(field: &str) -> bool {
    field.starts_with(['(', '[']) && !is_number(field)
}

pub fn is_unit(field: &str) -> bool {
    is_bracketed(field) || UNITS.contains(&field.to_lowercase().as_str())
}

/// The row's fields as lower-case names. With whitespace as the separator, `x (m)` is one name.
pub fn names(row: &TableRow, separator: Separator) -> Vec<String> {
    row.fields()
        .filter(|field| separator != Separator::Whitespace || !is_bracketed(field))
        .map(str::to_lowercase)
        .collect()
}

/// The name without its unit, and with spaces between its words and numbers.
fn separate_words(name: &str) -> Option<String> {
    let name: &str = name.split(['(', '[', '#']).next().filter(|name| name.len() <= MAX_NAME_BYTES)?;
    let mut spaced = String::new();
    for letter in name.chars() {
        if spaced.ends_with(|last: char| last.is_numeric() != letter.is_numeric()) {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
    }
    Some(spaced)
}

/// The words of a name, without its unit and filler words.
pub fn plain_words(name: &str) -> String {
    let spaced: String = separate_words(name).unwrap_or_default();
    let is_plain =
        |word: &&str| !UNITS.contains(word) && !FILLER_WORDS.contains(word) && !["deg", "degrees"].contains(word);
    spaced.split_whitespace().filter(is_plain).collect::<Vec<&str>>().join(" ")
}

fn axis_of(name: &str) -> Option<CoordinateName> {
    let name: &str = name.split('/').next().filter(|name| name.contains(['x', 'y', 'z']))?;
    let spaced: String = separate_words(name)?.replace("start", " start ").replace("end", " end ");
    let mut axis: Option<usize> = None;
    let mut label = PointLabel::Unlabelled;
    for word in spaced.split_whitespace() {
        match word {
            "x" | "y" | "z" if axis.is_none() => axis = AXES.iter().position(|&name| name == word),
            "start" | "from" => label = PointLabel::Start,
            "end" | "to" => label = PointLabel::End,
            _ if UNITS.contains(&word) || FILLER_WORDS.contains(&word) => {}
            _ => label = PointLabel::Number(word.parse().ok()?),
        }
    }
    Some(CoordinateName { axis: axis?, label })
}

pub fn count_axes(names: &[String]) -> usize {
    names.iter().filter_map(|name| axis_of(name)).count()
}

/// The first three columns that differ only in their axis, such as `tx ty tz`, if they name a position.
fn by_stem(names: &[String]) -> Option<Vec<usize>> {
    let mut triples_seen: usize = 0;
    for (first, name) in names.iter().enumerate().filter(|(_, name)| name.len() <= MAX_NAME_BYTES) {
        for (at, _) in name.match_indices('x') {
            let with = |axis: &str| -> String { format!("{}{axis}{}", &name[..at], &name[at + 1..]) };
            let near =
                |axis: &str| (first.saturating_sub(8)..names.len().min(first + 8)).find(|&n| names[n] == with(axis));
            let Some(columns) = AXES.into_iter().map(near).collect::<Option<Vec<usize>>>() else { continue };
            let is_position: bool = separate_words(&with(" "))
                .is_some_and(|stem| stem.split_whitespace().any(|word| POSITION_WORDS.contains(&word)));
            // Six columns may be two ends with letters for names: s and t, or p and q.
            let is_pair: bool = names.len() == 6 && name.len() == 2 && (triples_seen > 0 || names[3].starts_with('q'));
            if is_position && !is_pair {
                return Some(columns);
            }
            triples_seen += 1;
        }
    }
    None
}

/// Whether these names look like a header with coordinates.
pub fn names_coordinates(names: &[String]) -> bool {
    count_axes(names) >= 2 || by_stem(names).is_some() || geographic::local_axes(names).is_some()
}

/// The column that most likely says which polyline a row belongs to, judged by its name and by three tests of its
/// values:
///
/// `has_runs` says whether two consecutive rows agree in a column. `recurs` says whether many of its values appear more
/// than once. `restarts_each_step` says whether it starts again from the same value whenever a time column changes.
pub fn likely_id(
    names: &[String],
    has_runs: impl Fn(usize) -> bool,
    recurs: impl Fn(usize) -> bool,
    restarts_each_step: impl Fn(usize, usize) -> bool,
) -> Option<usize> {
    let has_word =
        |name: &str, words: &str| name.split_whitespace().any(|word| words.split(' ').any(|known| known == word));
    let is_time = |column: usize| separate_words(&names[column]).is_some_and(|name| has_word(&name, TIME_WORDS));
    let time: Option<usize> = (0..names.len()).find(|&column| is_time(column) && has_runs(column));
    let rank = |column: usize| -> Option<u8> {
        let spaced: String = separate_words(&names[column])?;
        let name: &str = spaced.trim();
        let suffixes = ["id", "no", "number", "index", "idx"].into_iter();
        let stem: Option<&str> =
            suffixes.filter_map(|end| name.strip_suffix(end)).chain(name.strip_prefix("id ")).next();
        let is_among = |words: &str| words.split(' ').any(|word| word == stem.unwrap_or(name).trim());
        let is_some_id: bool = name.ends_with(" id") || name.starts_with("id ");
        let may_be_tracked_object: bool = match (is_among(MOVING_OBJECT_WORDS), stem) {
            (true, Some(_)) => true,
            (true, None) => time.is_some(),
            (false, _) => {
                time.is_some_and(|time| !is_among(POINT_WORDS) && (is_some_id || restarts_each_step(column, time)))
            }
        };
        match stem {
            // The lowest rank wins. An `id` column that only numbers the rows gives way to any other candidate.
            Some("") if name == "id" => Some(if has_runs(column) || recurs(column) { 0 } else { 5 }),
            Some(_) if is_among(LINE_WORDS) => Some(1),
            None if is_among(LINE_WORDS) && (has_runs(column) || recurs(column)) => Some(2),
            _ if may_be_tracked_object && !has_runs(column) && !is_time(column) && recurs(column) => Some(3),
            Some(_) if is_some_id && has_runs(column) => Some(4),
            _ => None,
        }
    };
    (0..names.len().min(MAX_ID_CANDIDATES))
        .filter_map(|column| Some((rank(column)?, column)))
        .min()
        .map(|(_, column)| column)
}

/// The index of a column that the user gave by its number from 1, or by its name with or without a unit.
pub fn column_index(wanted: &str, names: &[String]) -> Option<usize> {
    let wanted: String = wanted.trim().to_lowercase();
    if let Ok(number) = wanted.parse::<usize>() {
        return number.checked_sub(1);
    }
    let bare = |name: &String| name.split(['(', '[']).next().map(str::trim) == Some(&wanted);
    names.iter().position(|name| *name == wanted).or_else(|| names.iter().position(bare))
}

/// The number of columns, up to the last that has a name.
pub fn named_width(names: &[String]) -> usize {
    names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
}

impl ColumnMap {
    /// Finds the coordinates in a header's names.
    pub fn by_name(names: &[String]) -> Result<Self> {
        let width: usize = named_width(names);
        let by_other_names: Option<Vec<usize>> = match count_axes(names) {
            0 | 1 => by_stem(names).or_else(|| geographic::local_axes(names)),
            2 => geographic::local_axes(names),
            _ => None,
        };
        if let Some(coordinates) = by_other_names {
            return Ok(Self { coordinates, id: None, width });
        }
        let mut points: BTreeMap<PointLabel, [Option<usize>; 3]> = BTreeMap::new();
        for (column, name) in names.iter().enumerate() {
            if let Some(CoordinateName { axis, label }) = axis_of(name)
                && let Some(other) = points.entry(label).or_default()[axis].replace(column)
            {
                bail!(ReadErrorKind::AmbiguousColumns { suggestion: None }.error(format!(
                    "columns {} and {} are both {}",
                    other + 1,
                    column + 1,
                    AXES[axis]
                )));
            }
        }
        let complete = |label: &PointLabel| points[label].iter().all(Option::is_some);
        let labels: Vec<PointLabel> = points.keys().copied().collect();
        let chosen: &[PointLabel] = match &labels[..] {
            [PointLabel::Unlabelled, pair @ ..] if pair.len() == 2 && pair.iter().all(complete) => pair,
            [PointLabel::Unlabelled, others @ ..] if !others.iter().any(complete) => &labels[..1],
            [PointLabel::Unlabelled, PointLabel::Start] => &[PointLabel::Start, PointLabel::Unlabelled],
            [PointLabel::Unlabelled, PointLabel::End | PointLabel::Number(1 | 2)] => &labels,
            [PointLabel::Unlabelled, ..] | [_, _, _, ..] => {
                bail!(ReadErrorKind::AmbiguousColumns { suggestion: None }.error("the header names too many points"))
            }
            one_or_two => one_or_two,
        };
        let mut coordinates: Vec<usize> = Vec::new();
        for label in chosen {
            for (column, axis) in points[label].into_iter().zip(AXES) {
                let suffix: String =
                    if let PointLabel::Number(number) = label { number.to_string() } else { String::new() };
                coordinates.push(column.ok_or_else(|| {
                    anyhow::anyhow!(
                        ReadErrorKind::AmbiguousColumns { suggestion: None }
                            .error(format!("the header has no column {axis}{suffix}"))
                    )
                })?);
            }
        }
        Ok(Self { coordinates, id: None, width })
    }
}
