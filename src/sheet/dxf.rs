//! DXF in its R12 form, which every CAD program, cutter and plotter reads.

use std::io::{self, Write};

use glam::DVec2;

use super::{
    decimal::Decimal,
    picture::{Ink, Picture, Unit},
};

/// The values of `$INSUNITS`.
const UNITLESS: u32 = 0;
const MILLIMETRES: u32 = 4;

/// Each pair is a group code and its value.
macro_rules! groups {
    ($out:expr, $($code:literal $value:expr),+) => {{
        $(writeln!($out, "{}\n{}", $code, $value)?;)+
    }};
}

pub(super) fn write(out: &mut impl Write, picture: &Picture<'_>) -> io::Result<()> {
    let Picture { frame, layers, .. } = picture;
    let size: DVec2 = frame.size;
    // To a thousandth of a pixel.
    let number = |value: f64| Decimal { value, places: (3.0 - frame.grain.log10()).ceil().clamp(0.0, 40.0) as u32 };
    let place = |point: DVec2| [point.x, size.y - point.y].map(number);
    let (on, off) = (picture.dash(), picture.dash());

    groups!(out, 0 "SECTION", 2 "HEADER", 9 "$ACADVER", 1 "AC1009");
    groups!(out, 9 "$INSUNITS", 70 if frame.unit == Unit::Millimetre { MILLIMETRES } else { UNITLESS });
    groups!(out, 9 "$EXTMIN", 10 0, 20 0, 30 0, 9 "$EXTMAX", 10 number(size.x), 20 number(size.y), 30 0, 0 "ENDSEC");
    groups!(out, 0 "SECTION", 2 "TABLES", 0 "TABLE", 2 "LTYPE", 70 2);
    groups!(out, 0 "LTYPE", 2 "CONTINUOUS", 70 0, 3 "Solid", 72 65, 73 0, 40 0);
    groups!(out, 0 "LTYPE", 2 "DASHED", 70 0, 3 "Dashed", 72 65, 73 2, 40 number(on + off), 49 number(on), 49 number(-off));
    groups!(out, 0 "ENDTAB", 0 "TABLE", 2 "LAYER", 70 layers.len());
    for layer in layers {
        groups!(out, 0 "LAYER", 2 layer.name.to_uppercase(), 70 0, 62 7, 6 if layer.groups[0].ink == Ink::Hidden { "DASHED" } else { "CONTINUOUS" });
    }
    groups!(out, 0 "ENDTAB", 0 "ENDSEC", 0 "SECTION", 2 "ENTITIES");
    for layer in layers {
        let name: String = layer.name.to_uppercase();
        for path in &layer.groups[0].paths {
            if let [start, end] = path[..] {
                let ([x0, y0], [x1, y1]) = (place(start), place(end));
                groups!(out, 0 "LINE", 8 name, 10 x0, 20 y0, 11 x1, 21 y1);
                continue;
            }
            // Flag 128 runs the dashes on through the vertices.
            groups!(out, 0 "POLYLINE", 8 name, 66 1, 10 0, 20 0, 30 0, 70 128);
            for [x, y] in path.iter().copied().map(place) {
                groups!(out, 0 "VERTEX", 8 name, 10 x, 20 y);
            }
            groups!(out, 0 "SEQEND", 8 name);
        }
    }
    groups!(out, 0 "ENDSEC", 0 "EOF");
    Ok(())
}
