//! The flags for the width and colours of a picture, and the parsers of their values.

use color::{Srgb, parse_color};
use segclip::sheet::SheetOptions;

const MAX_WIDTH: f64 = 1000.0;

/// The flags that say how lines look in SVG, DXF and PNG.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Pictures")]
pub struct StyleArgs {
    /// The width of lines in pixels, up to 1000, or a length such as 0.35mm; a pixel is 1/96 in
    #[arg(long, alias = "width", value_name = "WIDTH", default_value = "1", value_parser = width, allow_hyphen_values = true)]
    pub(super) stroke_width: f64,
    /// The colour of lines, as in CSS: a name, #rrggbb, rgb(...), hsl(...) and so on [default: black, but in DXF one for each layer]
    #[arg(long, visible_alias = "color", aliases = ["colour", "stroke-color"], value_name = "COLOR", value_parser = color)]
    stroke: Option<color::Rgba8>,
    /// The colour behind them, or none [default: none in SVG, white in PNG]
    #[arg(long, value_name = "COLOR", value_parser = color)]
    background: Option<color::Rgba8>,
}

impl StyleArgs {
    pub fn apply(&self, options: SheetOptions) -> SheetOptions {
        let mut options: SheetOptions = options.with_width_px(self.stroke_width);
        if let Some(color) = self.stroke {
            options = options.with_color(color.to_u8_array());
        }
        if let Some(color) = self.background {
            options = options.with_background(color.to_u8_array());
        }
        options
    }
}

fn width(value: &str) -> Result<f64, String> {
    let width: Option<f64> = super::page::pixels(value).filter(|&width| width as f32 > 0.0 && width <= MAX_WIDTH);
    width.ok_or_else(|| format!("it needs a number above 0 and at most {MAX_WIDTH}, or a length such as 0.35mm"))
}

fn color(value: &str) -> Result<color::Rgba8, String> {
    let value: &str = if value.eq_ignore_ascii_case("none") { "transparent" } else { value };
    // A shell takes an unquoted # for a comment, so it may be left off.
    let parsed = parse_color(value).or_else(|_| parse_color(&format!("#{value}")));
    parsed
        .map(|color| color.to_alpha_color::<Srgb>().to_rgba8())
        .map_err(|_| "it needs a CSS colour, such as navy or #1a2b3c".into())
}
