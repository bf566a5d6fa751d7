//! The flags that say how a picture looks.

use color::{Srgb, parse_color};

pub(super) type Color = color::Rgba8;

const MAX_WIDTH: f32 = 1000.0;

#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Pictures")]
pub struct Look {
    /// The width of lines in pixels, up to 1000; on a --page, a pixel is 1/96 in
    #[arg(long, alias = "width", value_name = "PIXELS", default_value = "1", value_parser = width, allow_hyphen_values = true)]
    pub(super) stroke_width: f32,
    /// The colour of lines, as in CSS: a name, #rrggbb, rgb(...), hsl(...) and so on
    #[arg(long, visible_alias = "color", aliases = ["colour", "stroke-color"], value_name = "COLOR", default_value = "black", value_parser = color)]
    pub(super) stroke: Color,
    /// The colour behind them, or none [default: none in SVG, white in PNG]
    #[arg(long, value_name = "COLOR", value_parser = color)]
    pub(super) background: Option<Color>,
}

impl Look {
    /// The lengths of a hidden line's dash and gap, in pixels. The caps take a width from each gap.
    pub(super) fn dashes(&self) -> [f32; 2] {
        [4.0, 4.0].map(|widths| widths * self.stroke_width.max(1.0))
    }
}

fn width(value: &str) -> Result<f32, String> {
    let width: Option<f32> = value.parse().ok().filter(|&width| width > 0.0 && width <= MAX_WIDTH);
    width.ok_or_else(|| format!("it needs a number above 0 and at most {MAX_WIDTH}"))
}

fn color(value: &str) -> Result<Color, String> {
    // A shell takes an unquoted # for a comment, so it may be left off.
    let value: &str = if value.eq_ignore_ascii_case("none") { "transparent" } else { value };
    let parsed = parse_color(value).or_else(|_| parse_color(&format!("#{value}")));
    parsed
        .map(|color| color.to_alpha_color::<Srgb>().to_rgba8())
        .map_err(|_| "it needs a CSS colour, such as navy or #1a2b3c".into())
}
