//! A finished drawing, as the writers take it.

use std::collections::BTreeMap;

use glam::{DVec2, Vec2};

use super::{
    Format, Layers, Mark, Panel, Sheet, SheetError,
    chains::Chains,
    hatch,
    layers::{Ink, Tag},
    layout::{Layout, Placement, Rect},
    options::{MM_PER_PIXEL, SheetOptions},
    plot::{self, Junctions, Pens, Stroke},
};
use crate::{PixelRect, View};

/// The length of a dash and of its gap, and the distance between strokes of hatching, in widths of a line of at least a pixel.
const DASH: f64 = 4.0;
const HATCH: f64 = 8.0;
const MOST_DASHES: f64 = 5e7;

/// Two or more points, from the sheet's top left corner.
pub(super) type Path = Vec<DVec2>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Pixel,
    Millimetre,
    /// The model's own, of which a pixel has this many.
    Model(f64),
}

/// A sheet with nothing on it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub size: DVec2,
    pub unit: Unit,
    /// The size of a view's pixel, which sets how many digits are worth writing.
    pub grain: f64,
}

pub(super) struct Group {
    pub ink: Ink,
    pub paths: Vec<Path>,
}

pub(super) struct Layer {
    pub name: String,
    pub groups: Vec<Group>,
}

pub(super) struct Picture<'a> {
    pub frame: Frame,
    pub options: &'a SheetOptions,
    pub layers: Vec<Layer>,
}

impl Frame {
    /// The size of a pixel of CSS, which widths are given in.
    pub fn pixel(&self) -> f64 {
        match self.unit {
            Unit::Pixel => 1.0,
            Unit::Millimetre => MM_PER_PIXEL,
            Unit::Model(units) => units,
        }
    }
}

impl<'a> Picture<'a> {
    pub fn new(sheet: &'a Sheet, format: Format) -> Result<Self, SheetError> {
        let Layout { frame, placements, overflows, .. } = Layout::new(sheet, format)?;
        let mut picture = Self { frame, options: &sheet.options, layers: Vec::new() };
        let margin: DVec2 = DVec2::splat(sheet.options.margin_mm);
        let room: Option<Rect> = overflows.then(|| Rect { min: margin, max: frame.size - margin });
        let mut groups: BTreeMap<Tag, Vec<Path>> = sheet.sorter.fixed().map(|tag| (tag, Vec::new())).collect();
        for (panel, placement) in sheet.panels.iter().zip(placements) {
            for (tag, paths) in picture.paths(sheet, panel, placement, room, format)? {
                let place = |pixel: Vec2| placement.place(pixel);
                groups
                    .entry(tag)
                    .or_default()
                    .extend(paths.into_iter().map(|path| path.into_iter().map(place).collect()));
            }
        }
        let mut last: Option<u32> = None;
        for (Tag { layer, ink }, paths) in groups {
            if last.replace(layer) != Some(layer) {
                picture.layers.push(Layer { name: sheet.sorter.names[layer as usize].clone(), groups: Vec::new() });
            }
            let is_split: bool = ink == Ink::Hidden && sheet.options.splits_dashes;
            let paths: Vec<Path> = if is_split { dashes(&paths, picture.dash())? } else { paths };
            if let Some(layer) = picture.layers.last_mut() {
                layer.groups.push(Group { ink, paths });
            }
        }
        Ok(picture)
    }

    /// One panel's, in its pixels. They are cut off at the `room`.
    fn paths(
        &self,
        sheet: &Sheet,
        panel: &Panel,
        placement: Placement,
        room: Option<Rect>,
        format: Format,
    ) -> Result<BTreeMap<Tag, Vec<plot::Path>>, SheetError> {
        let (per_pixel, window): (f64, Option<Rect>) =
            (placement.scale.max_element(), room.map(|room| placement.to_pixels(room)));
        let view: Option<View> = window
            .map_or(Some(panel.view), |Rect { min, max }| panel.view.cropped(PixelRect::from_corners(min, max)).ok());
        let hatching: Vec<Mark> = match sheet.to_hatch.as_ref().zip(view) {
            Some((mesh, view)) => hatch::marks(mesh, &view, self.dash() * HATCH / DASH / per_pixel, &sheet.sorter)?,
            None => Vec::new(),
        };
        let marks = panel.marks.iter().chain(&hatching);
        if !self.options.is_for_a_pen() && format != Format::Dxf {
            let ends = marks.map(|mark| mark.ends.map(Into::into));
            return Ok(sheet.sorter.fixed().zip([Chains::new(ends).collect()]).collect());
        }
        let pen: f32 = (self.width(Ink::Visible) / per_pixel) as f32;
        let pens = Pens { solid: if self.frame.unit == Unit::Millimetre { pen } else { 0.0 }, hidden: pen };
        let strokes = marks.filter_map(|&Mark { ends, tag }| {
            let ends: [Vec2; 2] = ends.map(|end| end.truncate());
            Some(Stroke { ends: window.map_or(Some(ends), |window| trimmed(ends, window))?, tag })
        });
        let for_a_cutter: bool = self.frame.unit == Unit::Millimetre || format == Format::Dxf;
        Ok(plot::paths(strokes, pens, if for_a_cutter { Junctions::Straightest } else { Junctions::Any }))
    }

    pub fn width(&self, ink: Ink) -> f64 {
        let weight: f64 = match ink {
            Ink::Heavy => 2.0,
            Ink::Hidden if self.options.layers == Some(Layers::Kind) => 0.5,
            Ink::Visible | Ink::Hidden => 1.0,
            Ink::Hatch => 0.5,
        };
        weight * self.options.width * self.frame.pixel()
    }

    /// The length of a hidden line's dash, and of its gap too. The caps take a width from each gap.
    pub fn dash(&self) -> f64 {
        DASH * self.options.width.max(1.0) * self.frame.pixel()
    }

    /// Whether the writer must make the dashes.
    pub fn is_dashed(&self, ink: Ink) -> bool {
        ink == Ink::Hidden && !self.options.splits_dashes
    }
}

/// The part of a segment that is in a window.
fn trimmed(ends: [Vec2; 2], window: Rect) -> Option<[Vec2; 2]> {
    let [start, end]: [DVec2; 2] = ends.map(Into::into);
    let [mut first, mut last]: [f64; 2] = [0.0, 1.0];
    for axis in 0..2 {
        let [low, high]: [f64; 2] = [window.min, window.max].map(|side| (side - start)[axis] / (end - start)[axis]);
        (first, last) = (first.max(low.min(high)), last.min(low.max(high)));
    }
    let at = |share: f64| if share == 1.0 { ends[1] } else { start.lerp(end, share).as_vec2() };
    (first < last).then(|| [first, last].map(at))
}

/// Each path begins and ends with a dash, for which its dashes are stretched a little.
fn dashes(paths: &[Path], dash: f64) -> Result<Vec<Path>, SheetError> {
    let count: f64 = paths.iter().map(|path| length(path) / (2.0 * dash)).sum();
    if count > MOST_DASHES {
        let (size, limit): (String, String) = (format!("a count of {count:.0} dashes"), MOST_DASHES.to_string());
        return Err(SheetError::TooLarge { size, limit, cure: "lower the scale, or leave the dashes whole" });
    }
    let mut dashes: Vec<Path> = Vec::new();
    for path in paths {
        // Dashes and gaps take turns, and this many times one gives way to the other.
        let turns: usize = 2 * ((length(path) / dash - 1.0) / 2.0).round().max(0.0) as usize;
        let step: f64 = length(path) / (turns + 1) as f64;
        let (mut open, mut turned, mut travelled): (Path, usize, f64) = (vec![path[0]], 0, 0.0);
        for pair in path.windows(2) {
            let size: f64 = pair[0].distance(pair[1]);
            while turned < turns && (turned + 1) as f64 * step < travelled + size {
                turned += 1;
                let point: DVec2 = pair[0].lerp(pair[1], (turned as f64 * step - travelled) / size);
                open.push(point);
                let done: Path = std::mem::replace(&mut open, vec![point]);
                dashes.extend((turned % 2 == 1).then_some(done));
            }
            open.push(pair[1]);
            travelled += size;
        }
        dashes.push(open);
    }
    Ok(dashes)
}

/// A path in pieces of at most `segments`, each of which starts where the last one ended.
pub(super) fn pieces(path: &[DVec2], segments: usize) -> impl Iterator<Item = &[DVec2]> {
    (0..path.len() - 1).step_by(segments).map(move |first| &path[first..path.len().min(first + segments + 1)])
}

pub(super) fn length(path: &[DVec2]) -> f64 {
    path.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}
