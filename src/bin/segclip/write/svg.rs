//! SVG for pen plotters and editors: plain polylines, all on the page.

use std::io::Write;

use anyhow::Result;
use segclip::glam::DVec2;

use super::{Decimal, Layer, Sheet, chains::pieces, look::Color, page::MM_PER_PIXEL};

/// XML parsers refuse attributes of many megabytes.
const MAX_POLYLINE_SEGMENTS: usize = 100_000;

fn number(value: f64) -> Decimal {
    Decimal { value, places: 3 }
}

pub(super) fn write(out: &mut impl Write, layers: Vec<Layer>, sheet: &Sheet) -> Result<()> {
    let Sheet { look, plot, .. } = sheet;
    let size: DVec2 = plot.page.unwrap_or(sheet.size());
    let scale: f64 = plot.page.map_or(1.0, |page| plot.scale(page, sheet.size()));
    let corner: DVec2 = (size - scale * sheet.size()) / 2.0;
    let unit: &str = if plot.page.is_some() { "mm" } else { "" };
    let pen_length =
        |pixels: f32| plot.page.map_or(pixels.to_string(), |_| number(f64::from(pixels) * MM_PER_PIXEL).to_string());
    let [width, height]: [Decimal; 2] = size.to_array().map(number);
    let background: Option<Color> = look.background.filter(|color| color.a > 0);

    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    write!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}{unit}" height="{height}{unit}" viewBox="0 0 {width} {height}""#
    )?;
    if sheet.is_for_a_pen() {
        write!(out, r#" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape""#)?;
        // A plotter would trace a rectangle.
        if let Some(Color { r, g, b, a }) = background {
            write!(out, r#" style="background-color:rgba({r},{g},{b},{})""#, number(f64::from(a) / 255.0))?;
        }
    }
    writeln!(out, ">\n<title>{}</title>", escaped(&sheet.title))?;
    if let Some(color) = background.filter(|_| !sheet.is_for_a_pen()) {
        writeln!(out, r#"<rect width="{width}" height="{height}" {}/>"#, paint("fill", color))?;
    }
    for Layer { is_dashed, paths } in layers {
        let (stroke, stroke_width): (String, String) = (paint("stroke", look.stroke), pen_length(look.stroke_width));
        write!(
            out,
            r#"<g fill="none" {stroke} stroke-width="{stroke_width}" stroke-linecap="round" stroke-linejoin="round""#
        )?;
        if is_dashed {
            write!(out, r#" stroke-dasharray="{}""#, look.dashes().map(pen_length).join(" "))?;
        }
        if sheet.is_for_a_pen() {
            let (place, name): (u32, &str) = if is_dashed { (2, "hidden") } else { (1, "visible") };
            write!(out, r#" id="{name}" inkscape:groupmode="layer" inkscape:label="{place} {name}""#)?;
        }
        writeln!(out, ">")?;
        for path in paths {
            for piece in pieces(&path, MAX_POLYLINE_SEGMENTS) {
                let mut before: &str = r#"<polyline points=""#;
                for point in piece {
                    let [x, y]: [Decimal; 2] = (corner + scale * point.as_dvec2()).to_array().map(number);
                    write!(out, "{before}{x},{y}")?;
                    before = " ";
                }
                writeln!(out, r#""/>"#)?;
            }
        }
        writeln!(out, "</g>")?;
    }
    Ok(writeln!(out, "</svg>")?)
}

fn paint(attribute: &str, Color { r: red, g: green, b: blue, a: alpha }: Color) -> String {
    let solid: String = format!(r##"{attribute}="#{red:02x}{green:02x}{blue:02x}""##);
    let opacity: Decimal = Decimal { value: f64::from(alpha) / 255.0, places: 3 };
    if alpha == u8::MAX { solid } else { format!(r#"{solid} {attribute}-opacity="{opacity}""#) }
}

/// XML has no way at all to write most control characters, so they are left out.
fn escaped(text: &str) -> String {
    let legal: String =
        text.chars().filter(|&letter| !letter.is_control() && !matches!(letter, '\u{fffe}' | '\u{ffff}')).collect();
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
