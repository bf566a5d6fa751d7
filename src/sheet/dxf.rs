//! Writes DXF in its R12 version, which CAD programs, cutters and plotters widely read. Each path becomes a `LINE` or a
//! `POLYLINE`, with y up.

use std::io::{self, Write};

use glam::{DVec2, DVec3};

use super::{
    dashes::DashStyle,
    decimal::Decimal,
    drawing::{Drawing, DrawingLayer, PathGroup, SheetUnit},
    layers::unique_names,
};

/// The values of `$INSUNITS`.
const UNITLESS: u32 = 0;
const MILLIMETRES: u32 = 4;
/// Flags of a polyline. `CONTINUOUS_DASHES` continues the dash pattern through its vertices.
const CLOSED: u32 = 1;
const CONTINUOUS_DASHES: u32 = 128;
/// R12 allows 31 characters in a name, as it is written. The rest are kept for the suffix that makes a name unique.
const MAX_NAME_LENGTH: usize = 25;
/// The value of `$MEASUREMENT`. Without it some programs take lengths for inches.
const METRIC: u32 = 1;
/// The colours of the first layers, in the AutoCAD Color Index: black, red, blue, green, magenta, cyan and yellow.
const FIRST_COLORS: [u32; 7] = [7, 1, 5, 3, 6, 4, 2];

/// Writes DXF groups, each of which is a code and a value.
macro_rules! groups {
    ($out:expr, $($code:literal $value:expr),+) => {{
        $(writeln!($out, "{}\n{}", $code, $value)?;)+
    }};
}

pub(super) fn write(out: &mut impl Write, drawing: &Drawing<'_>) -> io::Result<()> {
    let Drawing { canvas, layers, .. } = drawing;
    let size: DVec2 = canvas.size;
    // Coordinates are written to a thousandth of a view's pixel, and on paper to at least a thousandth of a millimetre.
    let min_places: f64 = if canvas.unit == SheetUnit::Millimetre { 3.0 } else { 0.0 };
    let decimal =
        |value: f64| Decimal { value, places: (3.0 - canvas.resolution.log10()).ceil().clamp(min_places, 40.0) as u32 };
    let coordinates = |point: DVec2| [point.x, size.y - point.y].map(decimal);

    groups!(out, 0 "SECTION", 2 "HEADER", 9 "$ACADVER", 1 "AC1009");
    groups!(out, 9 "$INSUNITS", 70 if canvas.unit == SheetUnit::Millimetre { MILLIMETRES } else { UNITLESS });
    groups!(out, 9 "$MEASUREMENT", 70 METRIC);
    groups!(out, 9 "$EXTMIN", 10 0, 20 0, 30 0, 9 "$EXTMAX", 10 decimal(size.x), 20 decimal(size.y), 30 0, 0 "ENDSEC");
    groups!(out, 0 "SECTION", 2 "TABLES", 0 "TABLE", 2 "LTYPE", 70 3);
    groups!(out, 0 "LTYPE", 2 "CONTINUOUS", 70 0, 3 "Solid", 72 65, 73 0, 40 0);
    for style in [DashStyle::Dashed, DashStyle::Chain] {
        let name: &str = line_type(Some(style));
        let lengths = || style.lengths(drawing.dash());
        groups!(out, 0 "LTYPE", 2 name, 70 0, 3 name, 72 65, 73 lengths().count(), 40 decimal(lengths().sum()));
        // A gap has a negative length.
        for (length, sign) in lengths().zip([1.0, -1.0].into_iter().cycle()) {
            groups!(out, 49 decimal(sign * length));
        }
    }
    groups!(out, 0 "ENDTAB", 0 "TABLE", 2 "LAYER", 70 layers.len());
    let names: Vec<String> = unique_names(layers.iter().map(|layer| layer.name.as_str()), layer_name);
    for (DrawingLayer { index, groups, .. }, name) in layers.iter().zip(&names) {
        let style: Option<DashStyle> = groups.first().and_then(|group| drawing.dash_style(group.class));
        let color: u32 = drawing.options.color.map_or_else(|| layer_color(*index), color_index);
        groups!(out, 0 "LAYER", 2 name, 70 0, 62 color, 6 line_type(style));
    }
    groups!(out, 0 "ENDTAB", 0 "ENDSEC", 0 "SECTION", 2 "ENTITIES");
    for (layer, name) in layers.iter().zip(&names) {
        for PathGroup { class, paths } in &layer.groups {
            // Inkscape ignores a layer's line type, so each entity has its own.
            let layer_and_style: String = match (drawing.dash_style(*class), drawing.dash_style(layer.groups[0].class))
            {
                (None, None) => name.clone(),
                (style, _) => format!("{name}\n6\n{}", line_type(style)),
            };
            for path in paths {
                let (points, flags): (&[DVec2], u32) = match &path[..] {
                    &[start, end] => {
                        let [[x0, y0], [x1, y1]]: [[Decimal; 2]; 2] = [start, end].map(coordinates);
                        groups!(out, 0 "LINE", 8 layer_and_style, 10 x0, 20 y0, 11 x1, 21 y1);
                        continue;
                    }
                    [ring @ .., last] if ring.len() > 2 && ring[0] == *last => (ring, CLOSED),
                    open => (open, 0),
                };
                groups!(out, 0 "POLYLINE", 8 layer_and_style, 66 1, 10 0, 20 0, 30 0, 70 flags | CONTINUOUS_DASHES);
                for [x, y] in points.iter().copied().map(coordinates) {
                    groups!(out, 0 "VERTEX", 8 name, 10 x, 20 y);
                }
                groups!(out, 0 "SEQEND", 8 name);
            }
        }
    }
    groups!(out, 0 "ENDSEC", 0 "EOF");
    Ok(())
}

fn line_type(style: Option<DashStyle>) -> &'static str {
    match style {
        None => "CONTINUOUS",
        Some(DashStyle::Dashed) => "DASHED",
        Some(DashStyle::Chain) => "CENTER",
    }
}

/// R12 names have only ASCII capitals, digits, dashes and underscores. Later programs also read Unicode escapes.
fn layer_name(name: &str) -> String {
    let encode = |character: char| match character {
        'A'..='Z' | '0'..='9' | '-' => character.into(),
        '\u{c0}'..='\u{ffff}' if character.is_alphanumeric() => format!("\\U+{:04X}", u32::from(character)),
        _ => String::from("_"),
    };
    let mut encoded = String::new();
    for character in name.to_uppercase().chars().map(encode) {
        if encoded.len() + character.len() > MAX_NAME_LENGTH {
            break;
        }
        encoded.push_str(&character);
    }
    encoded
}

/// A colour for the layer with this index, which none of the 240 layers after it has. Cutters tell layers apart by it.
fn layer_color(index: u32) -> u32 {
    // Go round the 24 hues in large steps, once for each of their ten shades. The primaries have been used.
    let wheel = (0..240).map(|step| 10 + 10 * ((2 + 7 * step) % 24) + step / 24);
    let mut colors = FIRST_COLORS.into_iter().chain(wheel.filter(|color| color % 40 != 10)).cycle();
    colors.nth(index as usize % 241).unwrap_or(FIRST_COLORS[0])
}

/// The nearest colour in the AutoCAD Color Index. Index 7 is black on paper, and white on a dark screen.
fn color_index([red, green, blue, _]: [u8; 4]) -> u32 {
    // Indices 10 to 249 are 24 hues, each in five shades, each saturated and pale.
    let wheel = |index: u32| {
        let hue = f64::from(index / 10 - 1) / 4.0;
        let pure: DVec3 = ((DVec3::new(0.0, 4.0, 2.0) + hue) % 6.0 - 3.0).abs() - 1.0;
        let pure: DVec3 = pure.clamp(DVec3::ZERO, DVec3::ONE);
        let shade: f64 = [255.0, 165.0, 127.0, 76.0, 38.0][index as usize % 10 / 2];
        shade * if index.is_multiple_of(2) { pure } else { pure.midpoint(DVec3::ONE) }
    };
    let primaries = (1..=6).map(|index| (index, wheel(40 * index - 30)));
    let greys = [(7, 0.0), (7, 255.0), (8, 128.0), (9, 192.0), (250, 51.0), (251, 91.0), (253, 173.0), (254, 214.0)];
    let all = greys.map(|(index, grey)| (index, DVec3::splat(grey))).into_iter().chain(primaries);
    let distance = |color: DVec3| color.distance_squared(DVec3::new(red.into(), green.into(), blue.into()));
    let all = all.chain((10..250).map(|index| (index, wheel(index))));
    all.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1))).map_or(7, |(index, _)| index)
}
