//! The flags for plotters, and the sizes of paper.

use anyhow::Result;
use segclip::{
    glam::DVec2,
    sheet::{Format, Page, SheetOptions},
};

use crate::report::usage;

const INCH: f64 = 25.4;
/// A pixel of CSS.
const MM_PER_PIXEL: f64 = INCH / 96.0;
const MAX_MM: f64 = 100_000.0;

#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Plotters")]
pub struct PlotArgs {
    /// Draw no stroke twice, and order strokes for little pen travel; --page, --hidden and DXF imply it
    #[arg(long)]
    plot: bool,
    /// The paper for SVG or DXF: A4, A3-landscape, letter, 210x297mm, 8.5x11in and the like
    #[arg(long, value_name = "SIZE", value_parser = page)]
    page: Option<Page>,
    /// The blank border of the page, in mm unless it ends in cm or in
    #[arg(long, value_name = "LENGTH", default_value = "10", requires = "page", value_parser = margin, allow_hyphen_values = true)]
    margin: f64,
}

impl PlotArgs {
    /// Hidden lines imply plotting, where faces `hide`.
    pub fn options(&self, format: Option<Format>, hide: bool) -> Result<SheetOptions> {
        if self.page.is_some() && !matches!(format, Some(Format::Svg | Format::Dxf)) {
            return Err(usage("--page is for SVG and DXF; name such a file with -o"));
        }
        let options: SheetOptions = SheetOptions::default().with_margin_mm(self.margin);
        let options: SheetOptions = if self.plot || hide { options } else { options.without_plotting() };
        Ok(self.page.into_iter().fold(options, SheetOptions::with_page))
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

fn page(value: &str) -> Result<Page, String> {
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
        "landscape" => Page::new(sides.x, sides.y).landscape(),
        "portrait" => Page::new(sides.min_element(), sides.max_element()),
        _ => Page::new(sides.x, sides.y),
    })
}
