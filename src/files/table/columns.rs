//! Which columns hold the coordinates, by their names.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::{
    number::is_number,
    rows::{Row, Separator},
};
use crate::files::ReadErrorKind;

const UNITS: [&str; 21] = [
    "m", "mm", "cm", "km", "um", "µm", "μm", "nm", "å", "in", "inch", "inches", "ft", "feet", "px", "meter", "meters",
    "metre", "metres", "au", "units",
];
/// Words that add nothing to the name of an axis.
const FILLERS: [&str; 10] = ["pos", "position", "coord", "coords", "coordinate", "point", "pt", "p", "vertex", "ecef"];
/// Words that make `..._x` a position, and not a speed or a rotation.
const POSITIONS: [&str; 9] = ["t", "p", "pos", "position", "trans", "translation", "loc", "location", "coord"];
/// What people call one polyline among many.
const LINE_WORDS: &str =
    "track trajectory traj line polyline curve path streamline fiber particle group stroke trace route trip";
/// What they call a thing that moves, a moment, and a point of a line.
const MOVER_WORDS: &str = "marker object agent body animal individual cell vehicle joint atom subject tag name label";
const TIME_WORDS: &str = "t time timestamp frame step timestep tick epoch";
const POINT_WORDS: &str = "point pt vertex node row sample";
/// Trying a column for the id may take a pass over the table, so only the first are tried.
const MOST_TRIED: usize = 1000;
const MAX_NAME_BYTES: usize = 200;
const AXES: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Debug, PartialEq)]
pub struct Columns {
    /// x, y and z of a point, and then of a second one if each row is a segment.
    pub coordinates: Vec<usize>,
    pub id: Option<usize>,
    /// How many fields a row may have.
    pub width: usize,
}

/// The point of a row that a column belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Label {
    Plain,
    Start,
    End,
    Number(u32),
}

#[derive(Clone, Copy)]
struct Axis {
    axis: usize,
    label: Label,
}

fn is_bracketed(field: &str) -> bool {
    field.starts_with(['(', '[']) && !is_number(field)
}

pub fn is_unit(field: &str) -> bool {
    is_bracketed(field) || UNITS.contains(&field.to_lowercase().as_str())
}

/// The row's fields as names. Between blanks, `x (m)` is one name.
pub fn names(row: &Row, separator: Separator) -> Vec<String> {
    row.fields().filter(|field| separator != Separator::Blanks || !is_bracketed(field)).map(str::to_lowercase).collect()
}

/// The name without its unit, with blanks between its words and numbers.
fn spaced(name: &str) -> Option<String> {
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

fn axis_of(name: &str) -> Option<Axis> {
    let name: &str = name.split('/').next().filter(|name| name.contains(['x', 'y', 'z']))?;
    let spaced: String = spaced(name)?.replace("start", " start ").replace("end", " end ");
    let (mut axis, mut label): (Option<usize>, Label) = (None, Label::Plain);
    for word in spaced.split_whitespace() {
        match word {
            "x" | "y" | "z" if axis.is_none() => axis = AXES.iter().position(|&name| name == word),
            "start" | "from" => label = Label::Start,
            "end" | "to" => label = Label::End,
            _ if UNITS.contains(&word) || FILLERS.contains(&word) => {}
            _ => label = Label::Number(word.parse().ok()?),
        }
    }
    Some(Axis { axis: axis?, label })
}

pub fn count_axes(names: &[String]) -> usize {
    names.iter().filter_map(|name| axis_of(name)).count()
}

/// The first three columns that differ only in their axis, such as `tx ty tz`, if they name a position.
fn by_stem(names: &[String]) -> Option<Vec<usize>> {
    let mut taken: usize = 0;
    for (first, name) in names.iter().enumerate().filter(|(_, name)| name.len() <= MAX_NAME_BYTES) {
        for (at, _) in name.match_indices('x') {
            let with = |axis: &str| -> String { format!("{}{axis}{}", &name[..at], &name[at + 1..]) };
            let near =
                |axis: &str| (first.saturating_sub(8)..names.len().min(first + 8)).find(|&n| names[n] == with(axis));
            let Some(places) = AXES.into_iter().map(near).collect::<Option<Vec<usize>>>() else { continue };
            let is_position: bool =
                spaced(&with(" ")).is_some_and(|stem| stem.split_whitespace().any(|word| POSITIONS.contains(&word)));
            // Six columns may be two ends with letters for names: s and t, or p and q.
            let is_pair: bool = names.len() == 6 && name.len() == 2 && (taken > 0 || names[3].starts_with('q'));
            if is_position && !is_pair {
                return Some(places);
            }
            taken += 1;
        }
    }
    None
}

pub fn names_coordinates(names: &[String]) -> bool {
    count_axes(names) >= 2 || by_stem(names).is_some()
}

/// The column that tells polylines apart. `repeats` says whether a column has runs of equal values.
/// A column `repeats` if two rows in a row agree in it, and `recurs` if its values do so on the whole. It `comes_round`
/// if it starts again with each value of another.
pub fn likely_id(
    names: &[String],
    repeats: impl Fn(usize) -> bool,
    recurs: impl Fn(usize) -> bool,
    comes_round: impl Fn(usize, usize) -> bool,
) -> Option<usize> {
    let has_word =
        |name: &str, words: &str| name.split_whitespace().any(|word| words.split(' ').any(|own| own == word));
    let is_time = |place: usize| spaced(&names[place]).is_some_and(|name| has_word(&name, TIME_WORDS));
    let time: Option<usize> = (0..names.len()).find(|&place| is_time(place) && repeats(place));
    let rank = |place: usize| -> Option<u8> {
        let spaced: String = spaced(&names[place])?;
        let name: &str = spaced.trim();
        let suffixes = ["id", "no", "number", "index", "idx"].into_iter();
        let stem: Option<&str> =
            suffixes.filter_map(|end| name.strip_suffix(end)).chain(name.strip_prefix("id ")).next();
        let is_among = |words: &str| words.split(' ').any(|word| word == stem.unwrap_or(name).trim());
        let is_some_id: bool = name.ends_with(" id") || name.starts_with("id ");
        let may_move: bool = match (is_among(MOVER_WORDS), stem) {
            (true, Some(_)) => true,
            (true, None) => time.is_some(),
            (false, _) => time.is_some_and(|time| !is_among(POINT_WORDS) && (is_some_id || comes_round(place, time))),
        };
        match stem {
            // One that only numbers the rows gives way to any other.
            Some("") if name == "id" => Some(if repeats(place) || recurs(place) { 0 } else { 5 }),
            Some(_) if is_among(LINE_WORDS) => Some(1),
            None if is_among(LINE_WORDS) && (repeats(place) || recurs(place)) => Some(2),
            _ if may_move && !repeats(place) && !is_time(place) && recurs(place) => Some(3),
            Some(_) if is_some_id && repeats(place) => Some(4),
            _ => None,
        }
    };
    (0..names.len().min(MOST_TRIED)).filter_map(|place| Some((rank(place)?, place))).min().map(|(_, place)| place)
}

/// The place of the column that a flag gives by its number from 1, or by its name with or without a unit.
pub fn place_of(wanted: &str, names: &[String]) -> Option<usize> {
    let wanted: String = wanted.trim().to_lowercase();
    if let Ok(number) = wanted.parse::<usize>() {
        return number.checked_sub(1);
    }
    let bare = |name: &String| name.split(['(', '[']).next().map(str::trim) == Some(&wanted);
    names.iter().position(|name| *name == wanted).or_else(|| names.iter().position(bare))
}

pub fn named_width(names: &[String]) -> usize {
    names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
}

impl Columns {
    pub fn by_name(names: &[String]) -> Result<Self> {
        let width: usize = named_width(names);
        if let Some(coordinates) = by_stem(names).filter(|_| count_axes(names) < 2) {
            return Ok(Self { coordinates, id: None, width });
        }
        let mut points: BTreeMap<Label, [Option<usize>; 3]> = BTreeMap::new();
        for (place, name) in names.iter().enumerate() {
            if let Some(Axis { axis, label }) = axis_of(name)
                && let Some(other) = points.entry(label).or_default()[axis].replace(place)
            {
                bail!(ReadErrorKind::AmbiguousColumns { suggestion: None }.error(format!(
                    "columns {} and {} are both {}",
                    other + 1,
                    place + 1,
                    AXES[axis]
                )));
            }
        }
        let complete = |label: &Label| points[label].iter().all(Option::is_some);
        let labels: Vec<Label> = points.keys().copied().collect();
        let chosen: &[Label] = match &labels[..] {
            [Label::Plain, pair @ ..] if pair.len() == 2 && pair.iter().all(complete) => pair,
            [Label::Plain, others @ ..] if !others.iter().any(complete) => &labels[..1],
            [Label::Plain, Label::Start] => &[Label::Start, Label::Plain],
            [Label::Plain, Label::End | Label::Number(1 | 2)] => &labels,
            [Label::Plain, ..] | [_, _, _, ..] => {
                bail!(ReadErrorKind::AmbiguousColumns { suggestion: None }.error("the header names too many points"))
            }
            one_or_two => one_or_two,
        };
        let mut coordinates: Vec<usize> = Vec::new();
        for label in chosen {
            for (place, axis) in points[label].into_iter().zip(AXES) {
                let suffix: String = if let Label::Number(number) = label { number.to_string() } else { String::new() };
                coordinates.push(place.ok_or_else(|| {
                    anyhow::anyhow!(
                        ReadErrorKind::AmbiguousColumns { suggestion: None }
                            .error(format!("the header has no column {axis}{suffix}"))
                    )
                })?);
            }
        }
        Ok(Self { coordinates, id: None, width })
    }

    /// Columns `first..width`, which must be three or six.
    pub fn by_place(first: usize, width: usize) -> Result<Self> {
        let count: usize = width - first;
        if count != 3 && count != 6 {
            let (suggestion, remark): ([usize; 3], &str) =
                if count == 12 { ([4, 8, 12], ", but may be KITTI poses") } else { ([1, 2, 3], "") };
            let kind = ReadErrorKind::AmbiguousColumns { suggestion: Some(suggestion) };
            bail!(kind.error(format!("{count} columns with no header are ambiguous{remark}")));
        }
        Ok(Self { coordinates: (first..width).collect(), id: None, width })
    }
}
