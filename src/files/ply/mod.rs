//! Reads Stanford PLY.
//!
//! All elements are read first, since faces may come before their vertices, and then faces, edges and strips are added.
//! The ply-rs crates are not used, since they round text to f32, and refuse `.5`, `nan` and unusual property names.

mod body;
mod header;

use anyhow::{Context, Result, bail, ensure};
use glam::DVec3;

use self::{
    body::{BinaryBody, PlyBody, TextBody},
    header::{PlyElement, PlyHeader},
};
use super::{scalar::element_at, text};
use crate::files::{
    ReadNoticeKind,
    builder::{ModelBuilder, WeldMap},
};

pub fn read(bytes: Vec<u8>, builder: &mut ModelBuilder) -> Result<()> {
    // A binary file must not be decoded as text, but the header of a UTF-16 file can be parsed only after decoding.
    if let Ok(header @ PlyHeader { order: Some(order), .. }) = PlyHeader::parse(&bytes) {
        return read_body(&header, &mut BinaryBody { bytes: &bytes, offset: header.byte_count, order }, builder);
    }
    let text: String = text::decode_lossy(bytes);
    let header: PlyHeader = PlyHeader::parse(text.as_bytes())?;
    ensure!(header.order.is_none(), "its header says binary, but it has been saved as text");
    read_body(&header, &mut TextBody::new(&text, header.line_count), builder)
}

/// What an element holds, going by its name.
#[derive(Clone, Copy, PartialEq)]
enum PlyElementKind {
    Vertex,
    Face,
    Edge,
    Strips,
    Other,
}

/// The rows of one element, with only the properties that hold geometry.
struct ElementRows<'a> {
    element: &'a PlyElement,
    kind: PlyElementKind,
    values: Vec<f64>,
    /// Where each row ends in `values`.
    ends: Vec<usize>,
}

fn read_body(header: &PlyHeader, body: &mut impl PlyBody, builder: &mut ModelBuilder) -> Result<()> {
    // A row with no properties takes no bytes, so the file's length would not limit how many there are.
    let elements = header.elements.iter().filter(|element| element.count > 0 && !element.properties.is_empty());
    let all: Vec<ElementRows<'_>> = elements.map(|element| ElementRows::read(element, body)).collect::<Result<_>>()?;
    ensure!(body.is_at_end(), "{}: there is more data than the header declares", body.position());
    if body.had_extra_values() {
        builder.add_notice(
            ReadNoticeKind::IgnoredData,
            "some lines have more values than the header declares; the extra ones are ignored",
        );
    }

    let vertex_rows = all.iter().filter(|rows| rows.kind == PlyElementKind::Vertex).flat_map(ElementRows::iter);
    let vertices: Vec<DVec3> = vertex_rows.map(DVec3::from_slice).collect();
    builder.point_count = vertices.len();
    let mut weld_map = WeldMap::default();
    for rows in all.iter().filter(|rows| rows.kind != PlyElementKind::Vertex) {
        for (row_index, row) in rows.iter().enumerate() {
            add_row(rows.kind, row, &vertices, &mut weld_map, builder)
                .with_context(|| format!("{} {row_index}", rows.element.name))?;
        }
    }
    Ok(())
}

fn add_row(
    kind: PlyElementKind,
    row: &[f64],
    vertices: &[DVec3],
    weld_map: &mut WeldMap,
    builder: &mut ModelBuilder,
) -> Result<()> {
    let points =
        |indices: &[f64]| -> Result<Vec<DVec3>> { indices.iter().map(|&index| element_at(vertices, index)).collect() };
    match kind {
        PlyElementKind::Face => {
            let indices: Vec<u32> =
                row.iter().map(|&index| element_at(vertices, index).map(|_| index as u32)).collect::<Result<_>>()?;
            builder.add_indexed_faces(&indices, indices.len(), weld_map, |index| element_at(vertices, index.into()))
        }
        PlyElementKind::Edge => builder.add_polyline(&points(row)?),
        PlyElementKind::Strips => {
            row.split(|&index| index == -1.0).try_for_each(|strip| builder.add_triangle_strip(&points(strip)?))
        }
        PlyElementKind::Vertex | PlyElementKind::Other => Ok(()),
    }
}

/// The indices of the properties that hold an element's geometry, in the order that they are used.
fn wanted_properties(element: &PlyElement, kind: PlyElementKind) -> Result<Vec<usize>> {
    let find = |name: &str, is_list: bool| {
        element.properties.iter().position(|property| property.name == name && property.length.is_some() == is_list)
    };
    let scalars = |names: &[&str]| -> Option<Vec<usize>> { names.iter().map(|name| find(name, false)).collect() };
    let list: Option<Vec<usize>> = find("vertex_indices", true).or(find("vertex_index", true)).map(|index| vec![index]);
    let (found, needed): (Option<Vec<usize>>, &str) = match kind {
        PlyElementKind::Vertex => (scalars(&["x", "y", "z"]), "x, y and z"),
        PlyElementKind::Edge => {
            (scalars(&["vertex1", "vertex2"]).or(scalars(&["v0", "v1"])).or(list), "vertex1 and vertex2")
        }
        PlyElementKind::Face | PlyElementKind::Strips => (list, "a list called vertex_indices"),
        PlyElementKind::Other => return Ok(Vec::new()),
    };
    found.with_context(|| format!("the {} element needs {needed}", element.name))
}

impl<'a> ElementRows<'a> {
    fn read(element: &'a PlyElement, body: &mut impl PlyBody) -> Result<Self> {
        let kind: PlyElementKind = match element.name.as_str() {
            "vertex" => PlyElementKind::Vertex,
            "face" => PlyElementKind::Face,
            "edge" => PlyElementKind::Edge,
            "tristrips" => PlyElementKind::Strips,
            _ => PlyElementKind::Other,
        };
        let wanted: Vec<usize> = wanted_properties(element, kind)?;
        let mut rows = Self { element, kind, values: Vec::new(), ends: Vec::new() };
        let mut row: Vec<Vec<f64>> = vec![Vec::new(); element.properties.len()];
        for row_index in 0..element.count {
            read_row(element, body, &mut row).with_context(|| {
                format!("{}, {} {row_index} of {}", body.position(), element.name.escape_debug(), element.count)
            })?;
            rows.values.extend(wanted.iter().flat_map(|&index| &row[index]));
            rows.ends.push(rows.values.len());
        }
        Ok(rows)
    }

    fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.values[std::mem::replace(start, end)..end]))
    }
}

fn read_row(element: &PlyElement, body: &mut impl PlyBody, row: &mut [Vec<f64>]) -> Result<()> {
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
