//! Turns a sheet's segments into the finished drawing that the SVG, DXF and PNG writers take: layers of paths, in the
//! sheet's coordinates.

use std::collections::BTreeMap;

use glam::{DVec2, Vec2};

use super::{
    Format, Layers, ProjectedSegment, Sheet, SheetError, SheetView,
    chains::Chains,
    cutting::{self, SectionSegment},
    dashes::{DashStyle, split_dashes},
    hatch,
    layers::{GroupKey, StrokeClass},
    layout::{Bounds2, SheetLayout, ViewPlacement},
    options::{MM_PER_PIXEL, SheetOptions},
    planes,
    plot::{self, Junctions, PenWidths, PixelPath, PlotSegment},
};
use crate::{PixelRect, View};

/// The length of a dash and of its gap, in line widths. A line under a pixel wide counts as one pixel.
const DASH_LENGTH: f64 = 4.0;
/// The distance between hatch lines, in the same unit.
const HATCH_SPACING: f64 = 8.0;
/// How far the line of a section plane passes the view that it is drawn in, in dashes.
const CUT_LINE_OVERSHOOT: f64 = 2.0;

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
    /// It does not depend on which other layers are empty.
    pub index: u32,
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
                drawing.layers.push(DrawingLayer {
                    name: sheet.layer_table.names[layer as usize].clone(),
                    index: layer,
                    groups: Vec::new(),
                });
            }
            let is_split: bool = class.dash_style().is_some() && sheet.options.splits_dashes;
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
        let dash: f64 = self.dash() / pixel_size;
        let hatching: Vec<ProjectedSegment> = match view.filter(|_| self.options.is_hatched) {
            Some(view) => {
                hatch::segments(&sheet_view.meshes, &view, dash * HATCH_SPACING / DASH_LENGTH, &sheet.layer_table)?
            }
            None => Vec::new(),
        };
        let segments = sheet_view.segments.iter().chain(&hatching);
        if !self.options.is_for_plotter() && format != Format::Dxf {
            let ends = segments
                .chain(sheet_view.sections.iter().map(|(segment, _)| segment))
                .map(|segment| segment.ends.map(Into::into));
            let paths: Vec<PixelPath> = Chains::new(ends).collect();
            // Without layers, dashes or hatching, there is only the group of visible lines.
            return Ok(sheet.layer_table.required_groups().zip([paths]).collect());
        }
        let pen: f32 = (self.width(StrokeClass::Visible) / pixel_size) as f32;
        let pens = PenWidths { solid: if self.canvas.unit == SheetUnit::Millimetre { pen } else { 0.0 }, hidden: pen };
        let to_plot = |&ProjectedSegment { ends, group_key, .. }| {
            let ends: [Vec2; 2] = ends.map(|end| end.truncate());
            Some(PlotSegment { ends: window.map_or(Some(ends), |window| window.clip(ends))?, group_key })
        };
        let by_part: bool = self.options.layers == Some(Layers::Part);
        let sections = sheet_view.sections.iter().filter_map(|(segment, solid)| {
            Some(SectionSegment { segment: to_plot(segment)?, solid: by_part.then_some(*solid) })
        });
        let keeps_outlines: bool = self.canvas.unit == SheetUnit::Millimetre || format == Format::Dxf;
        let mut paths: BTreeMap<GroupKey, Vec<PixelPath>> = cutting::paths(
            sections.collect(),
            segments.filter_map(to_plot),
            pens,
            if keeps_outlines { Junctions::Straightest } else { Junctions::Any },
        );

        // The line of a plane is drawn whole, even along an edge.
        let window: Bounds2 =
            window.unwrap_or_else(|| placement.to_pixels(Bounds2 { min: DVec2::ZERO, max: self.canvas.size }));
        let group_key: GroupKey = sheet.layer_table.group_key_of(StrokeClass::CutLine, 0, None);
        let cut_lines = planes::cut_lines(sheet_view, CUT_LINE_OVERSHOOT * dash)?.into_iter();
        let cut_lines = cut_lines.filter_map(|ends| Some(PlotSegment { ends: window.clip(ends)?, group_key }));
        paths.extend(plot::paths(cut_lines, PenWidths::NONE, Junctions::Straightest));
        Ok(paths)
    }

    /// The width of a class of stroke, in the sheet's unit.
    pub fn width(&self, class: StrokeClass) -> f64 {
        let weight: f64 = match class {
            StrokeClass::Heavy => 2.0,
            StrokeClass::Hidden if self.options.layers == Some(Layers::Kind) => 0.5,
            StrokeClass::Visible | StrokeClass::Hidden | StrokeClass::CutLine => 1.0,
            StrokeClass::Light | StrokeClass::Hatch => 0.5,
        };
        weight * self.options.width * self.canvas.css_pixel()
    }

    /// The length of a hidden line's dash, and of its gap. The round caps shorten each gap by one line width.
    pub fn dash(&self) -> f64 {
        DASH_LENGTH * self.options.width.max(1.0) * self.canvas.css_pixel()
    }

    /// The dash style that the writer must apply. There is none if the paths have been split into dashes.
    pub fn dash_style(&self, class: StrokeClass) -> Option<DashStyle> {
        class.dash_style().filter(|_| !self.options.splits_dashes)
    }
}

/// Divides a path into chunks of at most `segments` segments, each of which starts where the last one ended.
pub(super) fn path_chunks(path: &[DVec2], segments: usize) -> impl Iterator<Item = &[DVec2]> {
    (0..path.len() - 1).step_by(segments).map(move |first| &path[first..path.len().min(first + segments + 1)])
}

pub(super) fn length(path: &[DVec2]) -> f64 {
    path.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}
