//! Decodes Draco-compressed meshes with the `draco-core` crate, for `.drc` files and for glTF primitives.

use anyhow::{Context, Result, anyhow, bail, ensure};
use draco_core::{
    DataType, DecodeLimits, DecoderBuffer, ErrorKind, GeometryAttributeType, Mesh, MeshDecoder, PointAttribute,
    PointIndex,
};
use glam::DVec3;

use super::{
    MAX_BYTES, ReadErrorKind,
    builder::{MAX_SEGMENTS, ModelBuilder, WeldMap},
    scalar::{ByteOrder, ScalarType},
};

/// The number of triangles that reaches the limit on segments. A closed mesh has three edges for every two triangles.
pub const MAX_FACES: usize = MAX_SEGMENTS / 3 * 2;

/// Decodes a mesh that has at most `max_faces` triangles, and at most three points for each.
pub fn decode(bytes: &[u8], max_faces: usize) -> Result<Mesh> {
    let limits = DecodeLimits::default()
        .with_max_faces(max_faces as u64)
        .with_max_points(MAX_SEGMENTS.min(3 * max_faces) as u64)
        .with_max_decoded_bytes(MAX_BYTES);
    let mut mesh = Mesh::new();
    MeshDecoder::new().decode(&mut DecoderBuffer::new(bytes).with_limits(limits), &mut mesh).map_err(|error| {
        match error.kind() {
            ErrorKind::LimitExceeded => {
                anyhow!(
                    ReadErrorKind::LimitExceeded
                        .error(format!("its Draco data expands past the limit of {MAX_SEGMENTS} segments or 8 GiB"))
                )
            }
            _ => anyhow!("its Draco data cannot be decoded: {error}"),
        }
    })?;
    Ok(mesh)
}

/// The point indices of all the triangles, three for each.
pub fn corners(mesh: &Mesh) -> Vec<u32> {
    mesh.faces().as_flattened().iter().map(|corner| corner.0).collect()
}

/// Reads the values of a decoded attribute that has `N` components for each point.
#[derive(Clone, Copy)]
pub struct DracoAttribute<'a, const N: usize> {
    attribute: &'a PointAttribute,
    pub scalar: ScalarType,
    pub count: usize,
}

impl<'a, const N: usize> DracoAttribute<'a, N> {
    pub fn new(mesh: &Mesh, attribute: Option<&'a PointAttribute>) -> Result<Self> {
        let attribute: &PointAttribute = attribute.context("its Draco data lacks an attribute that is needed")?;
        let components: u8 = attribute.num_components();
        ensure!(usize::from(components) == N, "an attribute in its Draco data has {components} components, not {N}");
        let bytes: usize = attribute.data_type().byte_length();
        let scalar: ScalarType = match attribute.data_type() {
            DataType::Int8 | DataType::Int16 | DataType::Int32 | DataType::Int64 => ScalarType::Signed { bytes },
            DataType::Uint8 | DataType::Uint16 | DataType::Uint32 | DataType::Uint64 => ScalarType::Unsigned { bytes },
            DataType::Float32 => ScalarType::F32,
            DataType::Float64 => ScalarType::F64,
            _ => bail!("an attribute in its Draco data holds no numbers"),
        };
        Ok(Self { attribute, scalar, count: mesh.num_points() })
    }

    pub fn get(&self, point: usize) -> Result<[f64; N]> {
        let missing = || format!("its Draco data has no value for point {point}");
        ensure!(point < self.count, missing());
        let index: usize = self.attribute.mapped_index(PointIndex(point as u32)).0 as usize;
        let start: usize = index.saturating_mul(self.attribute.byte_stride() as usize);
        let bytes: Option<&[u8]> =
            self.attribute.buffer().data().get(start..).and_then(|rest| rest.get(..N * self.scalar.size()));
        let bytes: &[u8] = bytes.with_context(missing)?;
        Ok(std::array::from_fn(|component| {
            self.scalar.decode(&bytes[component * self.scalar.size()..], ByteOrder::Little).unwrap_or(0.0)
        }))
    }
}

/// Reads a `.drc` file.
pub fn read(bytes: &[u8], builder: &mut ModelBuilder) -> Result<()> {
    let mesh: Mesh = decode(bytes, MAX_FACES)?;
    builder.point_count = mesh.num_points();
    let positions: DracoAttribute<'_, 3> =
        DracoAttribute::new(&mesh, mesh.named_attribute(GeometryAttributeType::Position))?;
    let point = |index: u32| positions.get(index as usize).map(DVec3::from);
    builder.add_indexed_faces(&corners(&mesh), 3, &mut WeldMap::default(), point)
}
