//! Stanford PLY. The ply-rs crates round text to f32, and refuse `.5`, `nan` and unusual property names.

mod body;
mod header;

use anyhow::{Context, Result, bail, ensure};
use glam::DVec3;

use self::{
    body::{Binary, Body, Text},
    header::{Element, Header},
};
use super::{scalar::indexed, text};
use crate::files::{
    ReadNoticeKind,
    builder::{ModelBuilder, Welded},
};

pub fn read(bytes: Vec<u8>, builder: &mut ModelBuilder) -> Result<()> {
    // Text may be in an encoding that hides its header until it is decoded.
    if let Ok(header @ Header { order: Some(order), .. }) = Header::parse(&bytes) {
        return read_body(&header, &mut Binary { bytes: &bytes, offset: header.byte_count, order }, builder);
    }
    let text: String = text::decode_lossy(bytes);
    let header: Header = Header::parse(text.as_bytes())?;
    ensure!(header.order.is_none(), "its header says binary, but it has been saved as text");
    read_body(&header, &mut Text::new(&text, header.line_count), builder)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Vertex,
    Face,
    Edge,
    Strips,
    Other,
}

/// The values that matter of each row of one element.
struct Rows<'a> {
    element: &'a Element,
    kind: Kind,
    values: Vec<f64>,
    ends: Vec<usize>,
}

fn read_body(header: &Header, body: &mut impl Body, builder: &mut ModelBuilder) -> Result<()> {
    // Rows of nothing take no room, so the file's length would not bound their count.
    let elements = header.elements.iter().filter(|element| element.count > 0 && !element.properties.is_empty());
    let all: Vec<Rows<'_>> = elements.map(|element| Rows::read(element, body)).collect::<Result<_>>()?;
    ensure!(body.is_spent(), "{}: there is more data than the header declares", body.position());
    if body.had_extras() {
        builder.notice(
            ReadNoticeKind::IgnoredData,
            "some lines have more values than the header declares; the extra ones are ignored",
        );
    }

    let vertex_rows = all.iter().filter(|rows| rows.kind == Kind::Vertex).flat_map(Rows::iter);
    let vertices: Vec<DVec3> = vertex_rows.map(DVec3::from_slice).collect();
    builder.points = vertices.len();
    let mut welded = Welded::default();
    for rows in all.iter().filter(|rows| rows.kind != Kind::Vertex) {
        for (number, row) in rows.iter().enumerate() {
            add(rows.kind, row, &vertices, &mut welded, builder)
                .with_context(|| format!("{} {number}", rows.element.name))?;
        }
    }
    Ok(())
}

fn add(kind: Kind, row: &[f64], vertices: &[DVec3], welded: &mut Welded, builder: &mut ModelBuilder) -> Result<()> {
    let points =
        |indices: &[f64]| -> Result<Vec<DVec3>> { indices.iter().map(|&index| indexed(vertices, index)).collect() };
    match kind {
        Kind::Face => {
            let indices: Vec<u32> =
                row.iter().map(|&index| indexed(vertices, index).map(|_| index as u32)).collect::<Result<_>>()?;
            builder.indexed_faces(&indices, indices.len(), welded, |index| indexed(vertices, index.into()))
        }
        Kind::Edge => builder.polyline(&points(row)?),
        Kind::Strips => row.split(|&index| index == -1.0).try_for_each(|strip| builder.triangle_strip(&points(strip)?)),
        Kind::Vertex | Kind::Other => Ok(()),
    }
}

/// The places of the properties that matter, in the order that they are wanted.
fn wanted(element: &Element, kind: Kind) -> Result<Vec<usize>> {
    let find = |name: &str, is_list: bool| {
        element.properties.iter().position(|property| property.name == name && property.length.is_some() == is_list)
    };
    let scalars = |names: &[&str]| -> Option<Vec<usize>> { names.iter().map(|name| find(name, false)).collect() };
    let list: Option<Vec<usize>> = find("vertex_indices", true).or(find("vertex_index", true)).map(|place| vec![place]);
    let (found, needed): (Option<Vec<usize>>, &str) = match kind {
        Kind::Vertex => (scalars(&["x", "y", "z"]), "x, y and z"),
        Kind::Edge => (scalars(&["vertex1", "vertex2"]).or(scalars(&["v0", "v1"])).or(list), "vertex1 and vertex2"),
        Kind::Face | Kind::Strips => (list, "a list called vertex_indices"),
        Kind::Other => return Ok(Vec::new()),
    };
    found.with_context(|| format!("the {} element needs {needed}", element.name))
}

impl<'a> Rows<'a> {
    fn read(element: &'a Element, body: &mut impl Body) -> Result<Self> {
        let kind: Kind = match element.name.as_str() {
            "vertex" => Kind::Vertex,
            "face" => Kind::Face,
            "edge" => Kind::Edge,
            "tristrips" => Kind::Strips,
            _ => Kind::Other,
        };
        let wanted: Vec<usize> = wanted(element, kind)?;
        let mut rows = Self { element, kind, values: Vec::new(), ends: Vec::new() };
        let mut row: Vec<Vec<f64>> = vec![Vec::new(); element.properties.len()];
        for number in 0..element.count {
            read_row(element, body, &mut row).with_context(|| {
                format!("{}, {} {number} of {}", body.position(), element.name.escape_debug(), element.count)
            })?;
            rows.values.extend(wanted.iter().flat_map(|&place| &row[place]));
            rows.ends.push(rows.values.len());
        }
        Ok(rows)
    }

    fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.values[std::mem::replace(start, end)..end]))
    }
}

fn read_row(element: &Element, body: &mut impl Body, row: &mut [Vec<f64>]) -> Result<()> {
    body.start_row()?;
    for (property, values) in element.properties.iter().zip(row) {
        let length: f64 = property.length.map_or(Ok(1.0), |scalar| body.value(scalar))?;
        if !(length >= 0.0 && length.fract() == 0.0) {
            bail!("{length} is not the length of a list");
        }
        values.clear();
        for _ in 0..length as u64 {
            values.push(body.value(property.scalar)?);
        }
    }
    body.end_row()
}
