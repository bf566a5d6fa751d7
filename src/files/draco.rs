//! Meshes that Draco has compressed, in a file of their own or within glTF.

use anyhow::{Context, Result, anyhow, bail, ensure};
use draco_core::{
    DataType, DecodeLimits, DecoderBuffer, ErrorKind, GeometryAttributeType, Mesh, MeshDecoder, PointAttribute,
    PointIndex,
};
use glam::DVec3;

use super::{
    MAX_BYTES, ReadErrorKind,
    builder::{MAX_SEGMENTS, ModelBuilder, Welded},
    scalar::{ByteOrder, Scalar},
};

/// A closed mesh has three segments for each two triangles.
pub const MAX_FACES: usize = MAX_SEGMENTS / 3 * 2;

/// It may have up to `most_faces`, and no more points than those can have.
pub fn decode(bytes: &[u8], most_faces: usize) -> Result<Mesh> {
    let limits = DecodeLimits::default()
        .with_max_faces(most_faces as u64)
        .with_max_points(MAX_SEGMENTS.min(3 * most_faces) as u64)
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

pub fn corners(mesh: &Mesh) -> Vec<u32> {
    mesh.faces().as_flattened().iter().map(|corner| corner.0).collect()
}

/// An attribute of `N` components.
#[derive(Clone, Copy)]
pub struct Values<'a, const N: usize> {
    attribute: &'a PointAttribute,
    pub scalar: Scalar,
    pub count: usize,
}

impl<'a, const N: usize> Values<'a, N> {
    pub fn new(mesh: &Mesh, attribute: Option<&'a PointAttribute>) -> Result<Self> {
        let attribute: &PointAttribute = attribute.context("its Draco data lacks an attribute that is needed")?;
        let components: u8 = attribute.num_components();
        ensure!(usize::from(components) == N, "an attribute in its Draco data has {components} components, not {N}");
        let bytes: usize = attribute.data_type().byte_length();
        let scalar: Scalar = match attribute.data_type() {
            DataType::Int8 | DataType::Int16 | DataType::Int32 | DataType::Int64 => Scalar::Signed { bytes },
            DataType::Uint8 | DataType::Uint16 | DataType::Uint32 | DataType::Uint64 => Scalar::Unsigned { bytes },
            DataType::Float32 => Scalar::F32,
            DataType::Float64 => Scalar::F64,
            _ => bail!("an attribute in its Draco data holds no numbers"),
        };
        Ok(Self { attribute, scalar, count: mesh.num_points() })
    }

    pub fn get(&self, point: usize) -> Result<[f64; N]> {
        let missing = || format!("its Draco data has no value for point {point}");
        ensure!(point < self.count, missing());
        let place: usize = self.attribute.mapped_index(PointIndex(point as u32)).0 as usize;
        let start: usize = place.saturating_mul(self.attribute.byte_stride() as usize);
        let bytes: Option<&[u8]> =
            self.attribute.buffer().data().get(start..).and_then(|rest| rest.get(..N * self.scalar.size()));
        let bytes: &[u8] = bytes.with_context(missing)?;
        Ok(std::array::from_fn(|part| {
            self.scalar.decode(&bytes[part * self.scalar.size()..], ByteOrder::Little).unwrap_or(0.0)
        }))
    }
}

pub fn read(bytes: &[u8], builder: &mut ModelBuilder) -> Result<()> {
    let mesh: Mesh = decode(bytes, MAX_FACES)?;
    builder.points = mesh.num_points();
    let positions: Values<'_, 3> = Values::new(&mesh, mesh.named_attribute(GeometryAttributeType::Position))?;
    let point = |index: u32| positions.get(index as usize).map(DVec3::from);
    builder.indexed_faces(&corners(&mesh), 3, &mut Welded::default(), point)
}
