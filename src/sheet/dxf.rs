//! DXF in its R12 form, which every CAD program, cutter and plotter reads.

use std::io::{self, Write};

use glam::{DVec2, DVec3};

use super::{
    decimal::Decimal,
    layers::distinct,
    picture::{Group, Layer, Picture, Unit},
};

/// The values of `$INSUNITS`.
const UNITLESS: u32 = 0;
const MILLIMETRES: u32 = 4;
/// A polyline's flags. The second runs the dashes on through its vertices.
const CLOSED: u32 = 1;
const CONTINUOUS_DASHES: u32 = 128;
/// R12 allows 31, and a name that is taken gains a number.
const NAME_LETTERS: usize = 25;

/// Each pair is a group code and its value.
macro_rules! groups {
    ($out:expr, $($code:literal $value:expr),+) => {{
        $(writeln!($out, "{}\n{}", $code, $value)?;)+
    }};
}

pub(super) fn write(out: &mut impl Write, picture: &Picture<'_>) -> io::Result<()> {
    let Picture { frame, layers, .. } = picture;
    let size: DVec2 = frame.size;
    // To a thousandth of a pixel, and of a millimetre.
    let least: f64 = if frame.unit == Unit::Millimetre { 3.0 } else { 0.0 };
    let number = |value: f64| Decimal { value, places: (3.0 - frame.grain.log10()).ceil().clamp(least, 40.0) as u32 };
    let place = |point: DVec2| [point.x, size.y - point.y].map(number);
    let dash: f64 = picture.dash();

    groups!(out, 0 "SECTION", 2 "HEADER", 9 "$ACADVER", 1 "AC1009");
    groups!(out, 9 "$INSUNITS", 70 if frame.unit == Unit::Millimetre { MILLIMETRES } else { UNITLESS });
    groups!(out, 9 "$EXTMIN", 10 0, 20 0, 30 0, 9 "$EXTMAX", 10 number(size.x), 20 number(size.y), 30 0, 0 "ENDSEC");
    groups!(out, 0 "SECTION", 2 "TABLES", 0 "TABLE", 2 "LTYPE", 70 2);
    groups!(out, 0 "LTYPE", 2 "CONTINUOUS", 70 0, 3 "Solid", 72 65, 73 0, 40 0);
    groups!(out, 0 "LTYPE", 2 "DASHED", 70 0, 3 "Dashed", 72 65, 73 2, 40 number(2.0 * dash), 49 number(dash), 49 number(-dash));
    groups!(out, 0 "ENDTAB", 0 "TABLE", 2 "LAYER", 70 layers.len());
    let names: Vec<String> = distinct(layers.iter().map(|layer| layer.name.as_str()), layer_name);
    let is_dashed = |layer: &Layer| layer.groups.iter().all(|group| picture.is_dashed(group.ink));
    for (layer, name) in layers.iter().zip(&names) {
        let style: &str = if is_dashed(layer) { "DASHED" } else { "CONTINUOUS" };
        groups!(out, 0 "LAYER", 2 name, 70 0, 62 color_index(picture.options.color), 6 style);
    }
    groups!(out, 0 "ENDTAB", 0 "ENDSEC", 0 "SECTION", 2 "ENTITIES");
    for (layer, name) in layers.iter().zip(&names) {
        for Group { ink, paths } in &layer.groups {
            let style: &str = if picture.is_dashed(*ink) && !is_dashed(layer) { "\n6\nDASHED" } else { "" };
            let styled = format!("{name}{style}");
            for path in paths {
                let (points, flags): (&[DVec2], u32) = match &path[..] {
                    &[start, end] => {
                        let ([x0, y0], [x1, y1]) = (place(start), place(end));
                        groups!(out, 0 "LINE", 8 styled, 10 x0, 20 y0, 11 x1, 21 y1);
                        continue;
                    }
                    [around @ .., last] if around.len() > 2 && around[0] == *last => (around, CLOSED),
                    open => (open, 0),
                };
                groups!(out, 0 "POLYLINE", 8 styled, 66 1, 10 0, 20 0, 30 0, 70 flags | CONTINUOUS_DASHES);
                for [x, y] in points.iter().copied().map(place) {
                    groups!(out, 0 "VERTEX", 8 name, 10 x, 20 y);
                }
                groups!(out, 0 "SEQEND", 8 name);
            }
        }
    }
    groups!(out, 0 "ENDSEC", 0 "EOF");
    Ok(())
}

/// R12 has only ASCII's capitals, digits and dashes. Later programs read other letters by their number.
fn layer_name(name: &str) -> String {
    let spell = |letter: char| match letter {
        'A'..='Z' | '0'..='9' | '-' => letter.into(),
        '\u{c0}'..='\u{ffff}' if letter.is_alphanumeric() => format!("\\U+{:04X}", u32::from(letter)),
        _ => String::from("_"),
    };
    name.to_uppercase().chars().take(NAME_LETTERS).map(spell).collect()
}

/// The nearest of the colours that R12 has. Number 7 is black on paper, and white on a dark screen.
fn color_index([red, green, blue, _]: [u8; 4]) -> u32 {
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
