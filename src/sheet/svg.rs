//! SVG for pen plotters and editors: plain polylines, all on the page.

use std::io::{self, Write};

use super::{
    decimal::Decimal,
    layers::distinct,
    picture::{Group, Picture, Unit, pieces},
};

/// XML parsers refuse attributes of many megabytes.
const MAX_POLYLINE_SEGMENTS: usize = 100_000;

fn number(value: f64) -> Decimal {
    Decimal { value, places: 3 }
}

pub(super) fn write(out: &mut impl Write, picture: &Picture<'_>) -> io::Result<()> {
    let Picture { frame, options, layers } = picture;
    let unit: &str = if frame.unit == Unit::Millimetre { "mm" } else { "" };
    let [width, height]: [Decimal; 2] = frame.size.to_array().map(number);
    let background: Option<[u8; 4]> = options.background.filter(|color| color[3] > 0);

    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    write!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}{unit}" height="{height}{unit}" viewBox="0 0 {width} {height}""#
    )?;
    if options.is_for_a_pen() {
        write!(out, r#" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape""#)?;
        // A plotter would trace a rectangle.
        if let Some([r, g, b, a]) = background {
            write!(out, r#" style="background-color:rgba({r},{g},{b},{})""#, number(f64::from(a) / 255.0))?;
        }
    }
    writeln!(out, ">\n<title>{}</title>", escaped(&options.title))?;
    if let Some(color) = background.filter(|_| !options.is_for_a_pen()) {
        writeln!(out, r#"<rect width="{width}" height="{height}" {}/>"#, paint("fill", color))?;
    }
    if let Some(scale) = options.scale {
        writeln!(out, "<desc>Scale {scale}</desc>")?;
    }
    let ids: Vec<String> = distinct(layers.iter().map(|layer| layer.name.as_str()), id);
    for ((place, layer), id) in (1usize..).zip(layers).zip(ids) {
        let label: String =
            format!(r#" id="{id}" inkscape:groupmode="layer" inkscape:label="{place} {}""#, escaped(&layer.name));
        if let [group] = &layer.groups[..] {
            write_group(out, picture, group, if options.is_for_a_pen() { &label } else { "" })?;
        } else {
            writeln!(out, "<g{label}>")?;
            layer.groups.iter().try_for_each(|group| write_group(out, picture, group, ""))?;
            writeln!(out, "</g>")?;
        }
    }
    writeln!(out, "</svg>")
}

fn write_group(out: &mut impl Write, picture: &Picture<'_>, group: &Group, label: &str) -> io::Result<()> {
    let pen_length = |length: f64| match picture.frame.unit {
        // A width of 0 would draw nothing.
        Unit::Millimetre => Decimal { value: length, places: (2.0 - length.log10()).max(3.0) as u32 }.to_string(),
        _ => (length as f32).max(f32::MIN_POSITIVE).to_string(),
    };
    let (stroke, width): (String, String) =
        (paint("stroke", picture.options.color), pen_length(picture.width(group.ink)));
    write!(out, r#"<g fill="none" {stroke} stroke-width="{width}" stroke-linecap="round" stroke-linejoin="round""#)?;
    if picture.is_dashed(group.ink) {
        write!(out, r#" stroke-dasharray="{0} {0}""#, pen_length(picture.dash()))?;
    }
    writeln!(out, "{label}>")?;
    for piece in group.paths.iter().flat_map(|path| pieces(path, MAX_POLYLINE_SEGMENTS)) {
        let mut before: &str = r#"<polyline points=""#;
        for point in piece {
            write!(out, "{before}{},{}", number(point.x), number(point.y))?;
            before = " ";
        }
        writeln!(out, r#""/>"#)?;
    }
    writeln!(out, "</g>")
}

fn paint(attribute: &str, [red, green, blue, alpha]: [u8; 4]) -> String {
    let solid = format!(r##"{attribute}="#{red:02x}{green:02x}{blue:02x}""##);
    let opacity: Decimal = number(f64::from(alpha) / 255.0);
    if alpha == u8::MAX { solid } else { format!(r#"{solid} {attribute}-opacity="{opacity}""#) }
}

/// A name that XML allows.
fn id(name: &str) -> String {
    let is_allowed = |letter: char| {
        letter.is_ascii_alphanumeric() || "-.".contains(letter) || letter >= 'À' && letter.is_alphabetic()
    };
    let id: String = name.replace(|letter| !is_allowed(letter), "_");
    if id.starts_with(char::is_alphabetic) { id } else { format!("_{id}") }
}

/// XML has no way at all to write most control characters, so they are left out.
fn escaped(text: &str) -> String {
    let legal: String =
        text.chars().filter(|&letter| !letter.is_control() && !matches!(letter, '\u{fffe}' | '\u{ffff}')).collect();
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
