//! The flags for plotters, and the sizes of paper.

use anyhow::Result;
use segclip::{Viewport, glam::DVec2};

use super::destination::{Destination, Kind};
use crate::report::usage;

const INCH: f64 = 25.4;
/// A pixel of CSS.
pub(super) const MM_PER_PIXEL: f64 = INCH / 96.0;
/// The view's own pixels, which only set its precision.
const PIXELS_PER_MM: f64 = 10.0;
const MAX_MM: f64 = 100_000.0;

#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Plotters")]
pub struct PlotArgs {
    /// Draw no stroke twice, and order strokes for little pen travel; --page, --hidden and DXF imply it
    #[arg(long)]
    pub(super) plot: bool,
    /// The paper for SVG or DXF: A4, A3-landscape, letter, 210x297mm, 8.5x11in and the like
    #[arg(long, value_name = "SIZE", value_parser = page)]
    pub(super) page: Option<DVec2>,
    /// The blank border of the page, in mm unless it ends in cm or in
    #[arg(long, value_name = "LENGTH", default_value = "10", requires = "page", value_parser = margin, allow_hyphen_values = true)]
    margin: f64,
}

impl PlotArgs {
    /// A viewport in the shape of the page within its margin.
    pub fn shape(&self, destination: &Destination) -> Result<Option<Viewport>> {
        let Some(page) = self.page else { return Ok(None) };
        if !matches!(destination.kind, Kind::Svg | Kind::Dxf) {
            return Err(usage("--page is for SVG and DXF; name such a file with -o"));
        }
        let inner: DVec2 = page - 2.0 * self.margin;
        if inner.min_element() < 1.0 {
            return Err(usage(format!(
                "a margin of {} mm leaves no room on a page of {}x{} mm; lower --margin",
                self.margin, page.x, page.y
            )));
        }
        let pixels: DVec2 = (inner * PIXELS_PER_MM.min(4000.0 / inner.max_element())).round().max(DVec2::ONE);
        Ok(Some(Viewport::new(pixels.x as u32, pixels.y as u32)))
    }

    /// The millimetres for each pixel of a view that fills the page.
    pub(super) fn scale(&self, page: DVec2, pixels: DVec2) -> f64 {
        ((page - 2.0 * self.margin) / pixels).min_element()
    }
}

/// The text before a unit, and that unit in millimetres.
fn with_unit(value: &str) -> (&str, Option<f64>) {
    let units = [("mm", 1.0), ("cm", 10.0), ("in", INCH), ("pt", INCH / 72.0), ("px", MM_PER_PIXEL)];
    units.into_iter().find_map(|(name, mm)| Some((value.strip_suffix(name)?, Some(mm)))).unwrap_or((value, None))
}

fn length(value: &str, usual_unit: Option<f64>) -> Option<f64> {
    let (number, unit): (&str, Option<f64>) = with_unit(value.trim());
    Some(number.trim().parse::<f64>().ok()? * unit.or(usual_unit)?).filter(|mm| (0.0..=MAX_MM).contains(mm))
}

fn margin(value: &str) -> Result<f64, String> {
    length(&value.to_lowercase(), Some(1.0))
        .ok_or_else(|| "it needs a length of at least 0, such as 10, 15mm or 0.5in".into())
}

fn named(name: &str) -> Option<DVec2> {
    let halved = |sides: DVec2, _| DVec2::new((sides.y / 2.0).floor(), sides.x);
    let series = |letter: char, largest: DVec2| {
        Some((0..name.strip_prefix(letter)?.parse().ok().filter(|&number: &u32| number <= 10)?).fold(largest, halved))
    };
    match name {
        "letter" => Some(DVec2::new(8.5, 11.0) * INCH),
        "legal" => Some(DVec2::new(8.5, 14.0) * INCH),
        "tabloid" => Some(DVec2::new(11.0, 17.0) * INCH),
        _ => series('a', DVec2::new(841.0, 1189.0)).or_else(|| series('b', DVec2::new(1000.0, 1414.0))),
    }
}

/// In millimetres.
fn page(value: &str) -> Result<DVec2, String> {
    let value: String = value.to_lowercase();
    let (name, turn): (&str, &str) = value
        .split_once(['-', ' '])
        .filter(|(_, turn)| ["landscape", "portrait"].contains(turn))
        .unwrap_or((&value, ""));
    let measured = || {
        let unit: Option<f64> = with_unit(name).1;
        let mut crosses = name.match_indices(['x', '×']).map(|(at, cross)| (&name[..at], &name[at + cross.len()..]));
        crosses.find_map(|(width, height)| Some(DVec2::new(length(width, unit)?, length(height, unit)?)))
    };
    let sides: DVec2 = named(name)
        .or_else(measured)
        .filter(|sides| sides.min_element() > 0.0)
        .ok_or("it needs a name such as A4, A3-landscape or letter, or a size with a unit, such as 210x297mm")?;
    Ok(match turn {
        "landscape" => DVec2::new(sides.max_element(), sides.min_element()),
        "portrait" => DVec2::new(sides.min_element(), sides.max_element()),
        _ => sides,
    })
}
