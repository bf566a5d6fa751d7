//! The flags for sheets and plotters, and the sizes of paper.

use anyhow::Result;
use segclip::{
    glam::DVec2,
    sheet::{Format, Layers, Page, SheetOptions},
};

use crate::{
    faces::{FaceArgs, HiddenFlag},
    report::{notice, usage},
};

const INCH: f64 = 25.4;
/// The size of a CSS pixel.
const MM_PER_PIXEL: f64 = INCH / 96.0;
const MAX_MM: f64 = 100_000.0;

/// The values of `--units`.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum ModelUnits {
    Mm,
    Cm,
    M,
    In,
    Ft,
}

/// The flags for paper, scale, layers and plotting.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Sheets and plotters", group = clap::ArgGroup::new("paper").multiple(true))]
pub struct PlotArgs {
    /// Draw no stroke twice, and order strokes for little pen travel; paper, layers, --hidden and DXF imply it
    #[arg(long)]
    plot: bool,
    /// The paper: A4, A3-landscape, letter, 210x297mm, 8.5x11in and the like
    #[arg(long, value_name = "SIZE", value_parser = page, group = "paper")]
    page: Option<Page>,
    /// True scale for a parallel view, such as 1:1, 1:50 or 2:1; without --page, the sheet fits the drawing
    #[arg(long, value_name = "PAPER:MODEL", value_parser = scale, group = "paper", allow_hyphen_values = true)]
    scale: Option<[f64; 2]>,
    /// The model's, for --scale [default: m for glTF, else mm]
    #[arg(long, ignore_case = true)]
    units: Option<ModelUnits>,
    /// The blank border of the paper, in mm unless it ends in cm or in
    #[arg(long, value_name = "LENGTH", default_value = "10", requires = "paper", value_parser = margin, allow_hyphen_values = true)]
    margin: f64,
    /// What to have a layer for [default: visible, hidden and hatch]
    #[arg(long, value_name = "BY")]
    pub layers: Option<Layers>,
    /// Write each dash as a stroke, for machines that ignore dash styles
    #[arg(long)]
    split_dashes: bool,
}

impl PlotArgs {
    /// The sheet's options. `format` is `None` for CSV, with which the flags that need a drawing are refused.
    pub fn options(&self, format: Option<Format>, faces: &FaceArgs) -> Result<SheetOptions> {
        if format.is_none() {
            let flags = [
                ("--page", self.page.is_some()),
                ("--scale", self.scale.is_some()),
                ("--layers", self.layers.is_some()),
                ("--split-dashes", self.split_dashes),
                ("--hatch", faces.hatch),
            ];
            if let Some((flag, _)) = flags.into_iter().find(|&(_, is_given)| is_given) {
                return Err(usage(format!("{flag} is for SVG and DXF, or PNG; name such a file with -o")));
            }
        }
        if self.units.is_some() && self.scale.is_none() {
            notice("--units has no effect without --scale");
        }
        if self.split_dashes && faces.hidden != HiddenFlag::Dashed {
            notice("--split-dashes has no effect without --hidden dashed");
        }
        let mut options = SheetOptions::default().with_margin_mm(self.margin).with_pieces(faces.pieces());
        if !self.plot && faces.hidden == HiddenFlag::Keep {
            options = options.without_plotting();
        }
        if self.split_dashes {
            options = options.with_split_dashes();
        }
        if faces.hatch {
            options = options.with_hatching();
        }
        if let Some(layers) = self.layers {
            options = options.with_layers(layers);
        }
        if let Some([paper, model]) = self.scale {
            options = options.with_scale(paper, model);
        }
        if let Some(page) = self.page {
            options = options.with_page(page);
        }
        Ok(options)
    }

    pub fn unit_mm(&self) -> Option<f64> {
        self.units.map(|units| match units {
            ModelUnits::Mm => 1.0,
            ModelUnits::Cm => 10.0,
            ModelUnits::M => 1000.0,
            ModelUnits::In => INCH,
            ModelUnits::Ft => 12.0 * INCH,
        })
    }
}

fn scale(value: &str) -> Result<[f64; 2], String> {
    let term = |word: &str| word.trim().parse().ok().filter(|&number: &f64| number > 0.0 && number.is_finite());
    let terms: Option<[f64; 2]> =
        value.split_once([':', '/']).and_then(|(paper, model)| Some([term(paper)?, term(model)?]));
    terms.ok_or_else(|| "it needs two numbers above 0, such as 1:1, 1:50 or 2:1".into())
}

/// Parses a number of pixels, or a length with a unit, as CSS pixels.
pub(super) fn pixels(value: &str) -> Option<f64> {
    value.parse().ok().or_else(|| Some(length(&value.to_lowercase(), None)? / MM_PER_PIXEL))
}

/// Splits off a unit, if there is one, and gives its length in millimetres.
fn split_unit(value: &str) -> (&str, Option<f64>) {
    let units = [("mm", 1.0), ("cm", 10.0), ("in", INCH), ("pt", INCH / 72.0), ("px", MM_PER_PIXEL)];
    units.into_iter().find_map(|(name, mm)| Some((value.strip_suffix(name)?, Some(mm)))).unwrap_or((value, None))
}

/// Parses a length as millimetres. Without a `default_unit`, it must name its unit.
fn length(value: &str, default_unit: Option<f64>) -> Option<f64> {
    let (number, unit): (&str, Option<f64>) = split_unit(value.trim());
    Some(number.trim().parse::<f64>().ok()? * unit.or(default_unit)?).filter(|mm| (0.0..=MAX_MM).contains(mm))
}

fn margin(value: &str) -> Result<f64, String> {
    length(&value.to_lowercase(), Some(1.0))
        .ok_or_else(|| "it needs a length of at least 0, such as 10, 15mm or 0.5in".into())
}

/// The width and height in millimetres of a paper size such as `a4` or `letter`.
fn named_size(name: &str) -> Option<DVec2> {
    let series = |letter: char, mut sides: DVec2| {
        let number: u32 = name.strip_prefix(letter)?.parse().ok().filter(|&number| number <= 10)?;
        // Each ISO size is half of the one before, rounded down to a millimetre.
        for _ in 0..number {
            sides = DVec2::new((sides.y / 2.0).floor(), sides.x);
        }
        Some(sides)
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
    let (name, orientation): (&str, &str) = value
        .split_once(['-', ' '])
        .filter(|(_, orientation)| ["landscape", "portrait"].contains(orientation))
        .unwrap_or((&value, ""));
    let measured = || {
        let unit: Option<f64> = split_unit(name).1;
        let mut crosses = name.match_indices(['x', '×']).map(|(at, cross)| (&name[..at], &name[at + cross.len()..]));
        crosses.find_map(|(width, height)| Some(DVec2::new(length(width, unit)?, length(height, unit)?)))
    };
    let sides: DVec2 = named_size(name)
        .or_else(measured)
        .filter(|sides| sides.min_element() > 0.0)
        .ok_or("it needs a name such as A4, A3-landscape or letter, or a size with a unit, such as 210x297mm")?;
    Ok(match orientation {
        "landscape" => Page::new(sides.x, sides.y).landscape(),
        "portrait" => Page::new(sides.min_element(), sides.max_element()),
        _ => Page::new(sides.x, sides.y),
    })
}
