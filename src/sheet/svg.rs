//! Writes SVG for pen plotters and editors. It has only plain polylines, all within the page, in a group for each
//! layer.

use std::io::{self, Write};

use glam::DVec2;

use super::{
    decimal::Decimal,
    drawing::{Drawing, PathGroup, SheetUnit, path_chunks},
    layers::unique_names,
};
use crate::workers;

/// Longer paths are split, because XML parsers refuse attributes of many megabytes.
const MAX_POLYLINE_SEGMENTS: usize = 100_000;
const POLYLINES_PER_TASK: usize = 512;

fn decimal(value: f64) -> Decimal {
    Decimal { value, places: 3 }
}

pub(super) fn write(out: &mut impl Write, drawing: &Drawing<'_>) -> io::Result<()> {
    let Drawing { canvas, options, layers } = drawing;
    let unit: &str = if canvas.unit == SheetUnit::Millimetre { "mm" } else { "" };
    let [width, height]: [Decimal; 2] = canvas.size.to_array().map(decimal);
    let background: Option<[u8; 4]> = options.background.filter(|color| color[3] > 0);

    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    write!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}{unit}" height="{height}{unit}" viewBox="0 0 {width} {height}""#
    )?;
    if options.is_for_plotter() {
        write!(out, r#" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape""#)?;
        // The background is a style, because a plotter would trace a rectangle.
        if let Some([r, g, b, a]) = background {
            write!(out, r#" style="background-color:rgba({r},{g},{b},{})""#, decimal(f64::from(a) / 255.0))?;
        }
    }
    writeln!(out, ">\n<title>{}</title>", escaped(&options.title))?;
    if let Some(color) = background
        && !options.is_for_plotter()
    {
        writeln!(out, r#"<rect width="{width}" height="{height}" {}/>"#, paint("fill", color))?;
    }
    if let Some(scale) = options.scale {
        writeln!(out, "<desc>Scale {scale}</desc>")?;
    }
    let ids: Vec<String> = unique_names(layers.iter().map(|layer| layer.name.as_str()), id);
    for ((ordinal, layer), id) in (1usize..).zip(layers).zip(ids) {
        let label =
            format!(r#" id="{id}" inkscape:groupmode="layer" inkscape:label="{ordinal} {}""#, escaped(&layer.name));
        if let [group] = &layer.groups[..] {
            write_group(out, drawing, group, if options.is_for_plotter() { &label } else { "" })?;
        } else {
            writeln!(out, "<g{label}>")?;
            for group in &layer.groups {
                write_group(out, drawing, group, "")?;
            }
            writeln!(out, "</g>")?;
        }
    }
    writeln!(out, "</svg>")
}

fn write_group(out: &mut impl Write, drawing: &Drawing<'_>, group: &PathGroup, label: &str) -> io::Result<()> {
    let format_length = |length: f64| match drawing.canvas.unit {
        // Keep enough digits that a thin line's width does not round to 0, which would draw nothing.
        SheetUnit::Millimetre => Decimal { value: length, places: (2.0 - length.log10()).max(3.0) as u32 }.to_string(),
        _ => (length as f32).max(f32::MIN_POSITIVE).to_string(),
    };
    let stroke: String = paint("stroke", drawing.options.stroke_color());
    let width: String = format_length(drawing.width(group.class));
    write!(out, r#"<g fill="none" {stroke} stroke-width="{width}" stroke-linecap="round" stroke-linejoin="round""#)?;
    if let Some(style) = drawing.dash_style(group.class) {
        let lengths: Vec<String> = style.lengths(drawing.dash()).map(format_length).collect();
        write!(out, r#" stroke-dasharray="{}""#, lengths.join(" "))?;
    }
    writeln!(out, "{label}>")?;
    let polylines: Vec<&[DVec2]> =
        group.paths.iter().flat_map(|path| path_chunks(path, MAX_POLYLINE_SEGMENTS)).collect();
    for batch in polylines.chunks(POLYLINES_PER_TASK * workers::count(polylines.len() / POLYLINES_PER_TASK)) {
        for text in workers::map(batch.chunks(POLYLINES_PER_TASK).collect(), polyline_elements) {
            out.write_all(&text)?;
        }
    }
    writeln!(out, "</g>")
}

fn polyline_elements(polylines: &[&[DVec2]]) -> Vec<u8> {
    let mut text: Vec<u8> = Vec::new();
    for points in polylines {
        text.extend_from_slice(br#"<polyline points=""#);
        for point in *points {
            decimal(point.x).push_to(&mut text);
            text.push(b',');
            decimal(point.y).push_to(&mut text);
            text.push(b' ');
        }
        text.pop();
        text.extend_from_slice(b"\"/>\n");
    }
    text
}

/// The attributes that give `fill` or `stroke` a colour.
fn paint(attribute: &str, [red, green, blue, alpha]: [u8; 4]) -> String {
    let solid = format!(r##"{attribute}="#{red:02x}{green:02x}{blue:02x}""##);
    let opacity: Decimal = decimal(f64::from(alpha) / 255.0);
    if alpha == u8::MAX { solid } else { format!(r#"{solid} {attribute}-opacity="{opacity}""#) }
}

/// Converts a name to a valid XML id.
fn id(name: &str) -> String {
    let is_allowed = |character: char| {
        character.is_ascii_alphanumeric() || "-.".contains(character) || character >= 'À' && character.is_alphabetic()
    };
    let id: String = name.replace(|character| !is_allowed(character), "_");
    if id.starts_with(char::is_alphabetic) { id } else { format!("_{id}") }
}

/// Escapes text for XML. Control characters are left out, since XML cannot hold most of them.
fn escaped(text: &str) -> String {
    let legal: String = text
        .chars()
        .filter(|&character| !character.is_control() && !matches!(character, '\u{fffe}' | '\u{ffff}'))
        .collect();
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
