//! DXF in its R12 form, which every CAD program, cutter and plotter reads.

use std::io::Write;

use anyhow::Result;
use segclip::glam::{DVec2, Vec2};

use super::{Decimal, Layer, Sheet, page::MM_PER_PIXEL};

/// The values of `$INSUNITS`.
const UNITLESS: u32 = 0;
const MILLIMETRES: u32 = 4;

/// Each pair is a group code and its value.
macro_rules! groups {
    ($out:expr, $($code:literal $value:expr),+) => {{
        $(writeln!($out, "{}\n{}", $code, $value)?;)+
    }};
}

pub(super) fn write(out: &mut impl Write, layers: Vec<Layer>, sheet: &Sheet) -> Result<()> {
    let pixels: DVec2 = sheet.size();
    let scale: DVec2 = match sheet.plot.page {
        Some(page) => DVec2::splat(sheet.plot.scale(page, pixels)),
        None => sheet.units_per_pixel.unwrap_or(DVec2::ONE),
    };
    let size: DVec2 = sheet.plot.page.unwrap_or(pixels * scale);
    // To a thousandth of a pixel.
    let number =
        |value: f64| Decimal { value, places: (3.0 - scale.min_element().log10()).ceil().clamp(0.0, 40.0) as u32 };
    let place = |pixel: Vec2| {
        (size / 2.0 + (pixel.as_dvec2() - pixels / 2.0) * scale * DVec2::new(1.0, -1.0)).to_array().map(number)
    };
    let [on, off]: [f64; 2] =
        sheet.look.dashes().map(|length| f64::from(length) * sheet.plot.page.map_or(scale.y, |_| MM_PER_PIXEL));

    groups!(out, 0 "SECTION", 2 "HEADER", 9 "$ACADVER", 1 "AC1009");
    groups!(out, 9 "$INSUNITS", 70 if sheet.plot.page.is_some() { MILLIMETRES } else { UNITLESS });
    groups!(out, 9 "$EXTMIN", 10 0, 20 0, 30 0, 9 "$EXTMAX", 10 number(size.x), 20 number(size.y), 30 0, 0 "ENDSEC");
    groups!(out, 0 "SECTION", 2 "TABLES", 0 "TABLE", 2 "LTYPE", 70 2);
    groups!(out, 0 "LTYPE", 2 "CONTINUOUS", 70 0, 3 "Solid", 72 65, 73 0, 40 0);
    groups!(out, 0 "LTYPE", 2 "DASHED", 70 0, 3 "Dashed", 72 65, 73 2, 40 number(on + off), 49 number(on), 49 number(-off));
    groups!(out, 0 "ENDTAB", 0 "TABLE", 2 "LAYER", 70 layers.len());
    let name = |layer: &Layer| if layer.is_dashed { "HIDDEN" } else { "VISIBLE" };
    for layer in &layers {
        groups!(out, 0 "LAYER", 2 name(layer), 70 0, 62 7, 6 if layer.is_dashed { "DASHED" } else { "CONTINUOUS" });
    }
    groups!(out, 0 "ENDTAB", 0 "ENDSEC", 0 "SECTION", 2 "ENTITIES");
    for layer in layers {
        let name: &str = name(&layer);
        for path in layer.paths {
            if let [start, end] = path[..] {
                let ([x0, y0], [x1, y1]) = (place(start), place(end));
                groups!(out, 0 "LINE", 8 name, 10 x0, 20 y0, 11 x1, 21 y1);
                continue;
            }
            // Flag 128 runs the dashes on through the vertices.
            groups!(out, 0 "POLYLINE", 8 name, 66 1, 10 0, 20 0, 30 0, 70 128);
            for [x, y] in path.into_iter().map(place) {
                groups!(out, 0 "VERTEX", 8 name, 10 x, 20 y);
            }
            groups!(out, 0 "SEQEND", 8 name);
        }
    }
    groups!(out, 0 "ENDSEC", 0 "EOF");
    Ok(())
}
