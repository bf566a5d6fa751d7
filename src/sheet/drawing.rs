//! Turns a sheet's segments into the finished drawing that the SVG, DXF and PNG writers take: layers of paths, in the
//! sheet's coordinates.

use std::collections::BTreeMap;

use glam::{DVec2, Vec2};

use super::{
    Format, Layers, ProjectedSegment, Sheet, SheetError, SheetErrorKind, SheetView,
    chains::Chains,
    hatch,
    layers::{GroupKey, StrokeClass},
    layout::{Bounds2, SheetLayout, ViewPlacement},
    options::{MM_PER_PIXEL, SheetOptions},
    plot::{self, Junctions, PenWidths, PixelPath, PlotSegment},
};
use crate::{PixelRect, View};

/// The length of a dash and of its gap, in line widths. A line under a pixel wide counts as one pixel.
const DASH_LENGTH: f64 = 4.0;
/// The distance between hatch lines, in the same unit.
const HATCH_SPACING: f64 = 8.0;
const MAX_DASHES: f64 = 5e7;

/// A polyline of two or more points, measured from the sheet's top left corner with y down.
pub(super) type SheetPath = Vec<DVec2>;

/// The unit of a sheet's coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SheetUnit {
    Pixel,
    Millimetre,
    /// The model's own unit. The value is the size of a pixel in that unit.
    Model(f64),
}

/// The size, unit and precision of a sheet.
#[derive(Clone, Copy, Debug)]
pub(super) struct SheetCanvas {
    pub size: DVec2,
    pub unit: SheetUnit,
    /// The size of a view's pixel on the sheet, which decides how many digits are worth writing.
    pub resolution: f64,
}

/// Paths on one layer that have the same width and dashes.
pub(super) struct PathGroup {
    pub class: StrokeClass,
    pub paths: Vec<SheetPath>,
}

/// A named layer of the output file.
pub(super) struct DrawingLayer {
    pub name: String,
    pub groups: Vec<PathGroup>,
}

/// Everything that a writer needs.
pub(super) struct Drawing<'a> {
    pub canvas: SheetCanvas,
    pub options: &'a SheetOptions,
    pub layers: Vec<DrawingLayer>,
}

impl SheetCanvas {
    /// The size on the sheet of a CSS pixel, which is the unit of line widths.
    pub fn css_pixel(&self) -> f64 {
        match self.unit {
            SheetUnit::Pixel => 1.0,
            SheetUnit::Millimetre => MM_PER_PIXEL,
            SheetUnit::Model(units) => units,
        }
    }
}

impl<'a> Drawing<'a> {
    pub fn new(sheet: &'a Sheet, format: Format) -> Result<Self, SheetError> {
        let SheetLayout { canvas, placements, overflows, .. } = SheetLayout::new(sheet, format)?;
        let mut drawing = Self { canvas, options: &sheet.options, layers: Vec::new() };
        let margin = DVec2::splat(sheet.options.margin_mm);
        let crop: Option<Bounds2> = overflows.then(|| Bounds2 { min: margin, max: canvas.size - margin });
        let mut groups: BTreeMap<GroupKey, Vec<SheetPath>> =
            sheet.layer_table.required_groups().map(|group_key| (group_key, Vec::new())).collect();
        for (sheet_view, placement) in sheet.sheet_views.iter().zip(placements) {
            for (group_key, paths) in drawing.paths(sheet, sheet_view, placement, crop, format)? {
                let to_sheet = |pixel: Vec2| placement.to_sheet(pixel);
                groups
                    .entry(group_key)
                    .or_default()
                    .extend(paths.into_iter().map(|path| path.into_iter().map(to_sheet).collect()));
            }
        }
        let mut last: Option<u32> = None;
        for (GroupKey { layer, class }, paths) in groups {
            if last.replace(layer) != Some(layer) {
                drawing
                    .layers
                    .push(DrawingLayer { name: sheet.layer_table.names[layer as usize].clone(), groups: Vec::new() });
            }
            let is_split: bool = class == StrokeClass::Hidden && sheet.options.splits_dashes;
            let paths: Vec<SheetPath> = if is_split { split_dashes(&paths, drawing.dash())? } else { paths };
            if let Some(layer) = drawing.layers.last_mut() {
                layer.groups.push(PathGroup { class, paths });
            }
        }
        Ok(drawing)
    }

    /// The paths of one view, in its pixels. If there is a `crop` rectangle on the sheet, they are clipped to it.
    fn paths(
        &self,
        sheet: &Sheet,
        sheet_view: &SheetView,
        placement: ViewPlacement,
        crop: Option<Bounds2>,
        format: Format,
    ) -> Result<BTreeMap<GroupKey, Vec<PixelPath>>, SheetError> {
        let pixel_size: f64 = placement.scale.max_element();
        let window: Option<Bounds2> = crop.map(|crop| placement.to_pixels(crop));
        let view: Option<View> = match window {
            Some(Bounds2 { min, max }) => sheet_view.view.cropped(PixelRect::from_corners(min, max)).ok(),
            None => Some(sheet_view.view),
        };
        let hatching: Vec<ProjectedSegment> = match sheet.mesh_to_hatch.as_ref().zip(view) {
            Some((mesh, view)) => hatch::segments(
                mesh,
                &view,
                self.dash() * HATCH_SPACING / DASH_LENGTH / pixel_size,
                &sheet.layer_table,
            )?,
            None => Vec::new(),
        };
        let segments = sheet_view.segments.iter().chain(&hatching);
        if !self.options.is_for_plotter() && format != Format::Dxf {
            let ends = segments.map(|segment| segment.ends.map(Into::into));
            let paths: Vec<PixelPath> = Chains::new(ends).collect();
            // Without layers, dashes or hatching, there is only the group of visible lines.
            return Ok(sheet.layer_table.required_groups().zip([paths]).collect());
        }
        let pen: f32 = (self.width(StrokeClass::Visible) / pixel_size) as f32;
        let pens = PenWidths { solid: if self.canvas.unit == SheetUnit::Millimetre { pen } else { 0.0 }, hidden: pen };
        let plot_segments = segments.filter_map(|&ProjectedSegment { ends, group_key }| {
            let ends: [Vec2; 2] = ends.map(|end| end.truncate());
            Some(PlotSegment { ends: window.map_or(Some(ends), |window| clip_to_rect(ends, window))?, group_key })
        });
        let keeps_outlines: bool = self.canvas.unit == SheetUnit::Millimetre || format == Format::Dxf;
        Ok(plot::paths(plot_segments, pens, if keeps_outlines { Junctions::Straightest } else { Junctions::Any }))
    }

    /// The width of a class of stroke, in the sheet's unit.
    pub fn width(&self, class: StrokeClass) -> f64 {
        let weight: f64 = match class {
            StrokeClass::Heavy => 2.0,
            StrokeClass::Hidden if self.options.layers == Some(Layers::Kind) => 0.5,
            StrokeClass::Visible | StrokeClass::Hidden => 1.0,
            StrokeClass::Hatch => 0.5,
        };
        weight * self.options.width * self.canvas.css_pixel()
    }

    /// The length of a hidden line's dash, and of its gap. The round caps shorten each gap by one line width.
    pub fn dash(&self) -> f64 {
        DASH_LENGTH * self.options.width.max(1.0) * self.canvas.css_pixel()
    }

    /// Whether the writer must apply a dash style, as the paths have not been split into dashes.
    pub fn is_dashed(&self, class: StrokeClass) -> bool {
        class == StrokeClass::Hidden && !self.options.splits_dashes
    }
}

/// Clips a segment to a rectangle, by Liang-Barsky.
fn clip_to_rect(ends: [Vec2; 2], window: Bounds2) -> Option<[Vec2; 2]> {
    let [start, end]: [DVec2; 2] = ends.map(Into::into);
    let mut first: f64 = 0.0;
    let mut last: f64 = 1.0;
    for axis in 0..2 {
        let [low, high]: [f64; 2] = [window.min, window.max].map(|side| (side - start)[axis] / (end - start)[axis]);
        first = first.max(low.min(high));
        last = last.min(low.max(high));
    }
    let at = |t: f64| if t == 1.0 { ends[1] } else { start.lerp(end, t).as_vec2() };
    (first < last).then(|| [first, last].map(at))
}

/// Splits paths into their dashes. The pattern is stretched a little, so that each path begins and ends with a dash.
pub(super) fn split_dashes(paths: &[SheetPath], dash: f64) -> Result<Vec<SheetPath>, SheetError> {
    let count: f64 = paths.iter().map(|path| length(path) / (2.0 * dash)).sum();
    if count > MAX_DASHES {
        return Err(SheetError::TooLarge {
            kind: SheetErrorKind::TooManyDashes,
            size: format!("a count of {count:.0} dashes"),
            limit: MAX_DASHES.to_string(),
            cure: "lower the scale, or leave the dashes whole",
        });
    }
    let mut dashes: Vec<SheetPath> = Vec::new();
    for path in paths {
        // How many times the path changes from dash to gap, or back.
        let transitions: usize = 2 * ((length(path) / dash - 1.0) / 2.0).round().max(0.0) as usize;
        let step: f64 = length(path) / (transitions + 1) as f64;
        let mut current: SheetPath = vec![path[0]];
        let mut passed: usize = 0;
        let mut travelled: f64 = 0.0;
        for pair in path.windows(2) {
            let size: f64 = pair[0].distance(pair[1]);
            while passed < transitions && (passed + 1) as f64 * step < travelled + size {
                passed += 1;
                let point: DVec2 = pair[0].lerp(pair[1], (passed as f64 * step - travelled) / size);
                current.push(point);
                let done: SheetPath = std::mem::replace(&mut current, vec![point]);
                if passed % 2 == 1 {
                    dashes.push(done);
                }
            }
            current.push(pair[1]);
            travelled += size;
        }
        dashes.push(current);
    }
    Ok(dashes)
}

/// Divides a path into chunks of at most `segments` segments, each of which starts where the last one ended.
pub(super) fn path_chunks(path: &[DVec2], segments: usize) -> impl Iterator<Item = &[DVec2]> {
    (0..path.len() - 1).step_by(segments).map(move |first| &path[first..path.len().min(first + segments + 1)])
}

pub(super) fn length(path: &[DVec2]) -> f64 {
    path.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}
