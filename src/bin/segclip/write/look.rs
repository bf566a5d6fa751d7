//! The flags that say how a picture looks.

use svgtypes::Color;

const MAX_WIDTH: f32 = 1000.0;

#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Pictures")]
pub struct Look {
    /// The width of lines in pixels
    #[arg(long, alias = "width", value_name = "PIXELS", default_value = "1", value_parser = width, allow_hyphen_values = true)]
    pub(super) stroke_width: f32,
    /// The colour of lines, as in CSS: a name, #rrggbb or rgba(...)
    #[arg(long, visible_alias = "color", aliases = ["colour", "stroke-color"], value_name = "COLOR", default_value = "black", value_parser = color)]
    pub(super) stroke: Color,
    /// The colour behind them, or none [default: none in SVG, white in PNG]
    #[arg(long, value_name = "COLOR", value_parser = color)]
    pub(super) background: Option<Color>,
}

fn width(value: &str) -> Result<f32, String> {
    let width: Option<f32> = value.parse().ok().filter(|&width| width > 0.0 && width <= MAX_WIDTH);
    width.ok_or_else(|| format!("it needs a number above 0 and at most {MAX_WIDTH}"))
}

fn color(value: &str) -> Result<Color, String> {
    // A shell takes an unquoted # for a comment, so it may be left off.
    let value: &str = if value.eq_ignore_ascii_case("none") { "transparent" } else { value };
    value
        .parse()
        .or_else(|_| format!("#{value}").parse())
        .map_err(|_| "it needs a CSS colour, such as navy or #1a2b3c".into())
}
