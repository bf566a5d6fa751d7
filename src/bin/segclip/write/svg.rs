//! SVG for pen plotters and editors: plain polylines, all on the page.

use std::io::Write;

use anyhow::Result;
use segclip::Viewport;
use svgtypes::Color;

use super::{
    Decimal, Look,
    chains::{Chains, pieces},
};

/// XML parsers refuse attributes of many megabytes.
const MAX_POLYLINE_SEGMENTS: usize = 100_000;

pub fn write(out: &mut impl Write, chains: Chains, viewport: Viewport, look: &Look, title: &str) -> Result<()> {
    let Viewport { width, height, .. } = viewport;
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#
    )?;
    writeln!(out, "<title>{}</title>", escaped(title))?;
    // A plotter would trace the outline, so there is none unless it is asked for.
    if let Some(color) = look.background.filter(|color| color.alpha > 0) {
        writeln!(out, r#"<rect width="{width}" height="{height}" {}/>"#, paint("fill", color))?;
    }
    let (stroke, stroke_width): (String, f32) = (paint("stroke", look.stroke), look.stroke_width);
    writeln!(
        out,
        r#"<g fill="none" {stroke} stroke-width="{stroke_width}" stroke-linecap="round" stroke-linejoin="round">"#
    )?;
    for chain in chains {
        for piece in pieces(&chain, MAX_POLYLINE_SEGMENTS) {
            let mut before: &str = r#"<polyline points=""#;
            for point in piece {
                let [x, y]: [Decimal; 2] = point.to_array().map(|value| Decimal { value: value.into(), places: 3 });
                write!(out, "{before}{x},{y}")?;
                before = " ";
            }
            writeln!(out, r#""/>"#)?;
        }
    }
    Ok(writeln!(out, "</g>\n</svg>")?)
}

fn paint(attribute: &str, Color { red, green, blue, alpha }: Color) -> String {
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
