//! Which columns hold the coordinates, by their names.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::{
    number::is_number,
    rows::{Row, Separator},
};

const UNITS: [&str; 21] = [
    "m", "mm", "cm", "km", "um", "µm", "μm", "nm", "å", "in", "inch", "inches", "ft", "feet", "px", "meter", "meters",
    "metre", "metres", "au", "units",
];
/// Words that add nothing to the name of an axis.
const FILLERS: [&str; 10] = ["pos", "position", "coord", "coords", "coordinate", "point", "pt", "p", "vertex", "ecef"];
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

fn axis_of(name: &str) -> Option<Axis> {
    let name: &str = name.split(['(', '[', '/']).next()?;
    let mut spaced: String = String::new();
    for letter in name.chars() {
        if spaced.ends_with(|last: char| last.is_numeric() != letter.is_numeric()) {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
    }
    let spaced: String = spaced.replace("start", " start ").replace("end", " end ");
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

impl Columns {
    pub fn by_name(names: &[String]) -> Result<Self> {
        let mut points: BTreeMap<Label, [Option<usize>; 3]> = BTreeMap::new();
        for (place, name) in names.iter().enumerate() {
            if let Some(Axis { axis, label }) = axis_of(name)
                && let Some(other) = points.entry(label).or_default()[axis].replace(place)
            {
                bail!("columns {} and {} are both {}; rename one", other + 1, place + 1, AXES[axis]);
            }
        }
        let complete = |label: &Label| points[label].iter().all(Option::is_some);
        let labels: Vec<Label> = points.keys().copied().collect();
        let chosen: &[Label] = match &labels[..] {
            [Label::Plain, pair @ ..] if pair.len() == 2 && pair.iter().all(complete) => pair,
            [Label::Plain, others @ ..] if !others.iter().any(complete) => &labels[..1],
            [Label::Plain, ..] | [_, _, _, ..] => {
                bail!("the header names too many points; call the columns x, y, z or x0, y0, z0, x1, y1, z1")
            }
            one_or_two => one_or_two,
        };
        let mut coordinates: Vec<usize> = Vec::new();
        for label in chosen {
            for (place, axis) in points[label].into_iter().zip(AXES) {
                let suffix: String = if let Label::Number(number) = label { number.to_string() } else { String::new() };
                coordinates
                    .push(place.ok_or_else(|| anyhow::anyhow!("the header has no column {axis}{suffix}; add one"))?);
            }
        }
        let width: usize = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        Ok(Self { coordinates, id: names.iter().position(|name| name == "id"), width })
    }

    /// Columns `first..width`, which must be three or six.
    pub fn by_place(first: usize, width: usize) -> Result<Self> {
        let count: usize = width - first;
        if count != 3 && count != 6 {
            bail!("{count} columns with no header are ambiguous; add one that names x, y, z or x0, y0, z0, x1, y1, z1");
        }
        Ok(Self { coordinates: (first..width).collect(), id: None, width })
    }
}
