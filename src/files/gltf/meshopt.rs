//! Decodes buffer views that meshoptimizer has compressed, with the `optimesh` crate.

use anyhow::{Context, Result, bail, ensure};
use bytemuck::{cast_slice, cast_slice_mut};
use optimesh::{indexcodec, vertexcodec, vertexfilter};

use super::document::MeshoptExtension;
use crate::files::ReadErrorKind;

/// No mode compresses by more than this ratio, so a count that would need more is refused before anything is allocated.
const MAX_RATIO: usize = 1024;

pub fn decode(view: &MeshoptExtension, compressed: &[u8]) -> Result<Vec<u8>> {
    let count: usize = view.count.0;
    let stride: usize = view.range.byte_stride.0;
    let length: usize = count.saturating_mul(stride);
    ensure!(
        length / MAX_RATIO <= compressed.len(),
        "{} compressed bytes cannot hold {count} elements",
        compressed.len()
    );
    let mut words: Vec<u32> = Vec::new();
    words
        .try_reserve_exact(length.div_ceil(4))
        .ok()
        .with_context(|| ReadErrorKind::OutOfMemory.error(format!("there is no memory for {length} bytes")))?;
    words.resize(length.div_ceil(4), 0);
    let bytes: &mut [u8] = &mut cast_slice_mut(&mut words)[..length];
    let is_valid: bool = match (view.mode.as_str(), stride) {
        ("ATTRIBUTES", 4..=256) if stride.is_multiple_of(4) => {
            vertexcodec::decode_vertex_buffer(bytes, count, stride, compressed).is_ok()
        }
        ("TRIANGLES", 2) if count.is_multiple_of(3) => {
            indexcodec::decode_index_buffer::<u16>(cast_slice_mut(bytes), compressed).is_ok()
        }
        ("TRIANGLES", 4) if count.is_multiple_of(3) => {
            indexcodec::decode_index_buffer::<u32>(cast_slice_mut(bytes), compressed).is_ok()
        }
        ("INDICES", 2) => indexcodec::decode_index_sequence::<u16>(cast_slice_mut(bytes), compressed).is_ok(),
        ("INDICES", 4) => indexcodec::decode_index_sequence::<u32>(cast_slice_mut(bytes), compressed).is_ok(),
        (mode, _) => bail!("meshopt's mode {mode:?} cannot have {count} elements of {stride} bytes"),
    };
    ensure!(is_valid, "its meshopt data is damaged");
    match (view.filter.as_deref(), stride) {
        (None | Some("NONE"), _) => {}
        (Some("EXPONENTIAL"), _) => vertexfilter::decode_filter_exp(&mut words),
        (Some("QUATERNION"), 8) => vertexfilter::decode_filter_quat(cast_slice_mut(&mut words)),
        (Some("OCTAHEDRAL"), 4) => vertexfilter::decode_filter_oct8(cast_slice_mut(&mut words)),
        (Some("OCTAHEDRAL"), 8) => vertexfilter::decode_filter_oct16(cast_slice_mut(&mut words)),
        (Some(filter), _) => bail!(
            ReadErrorKind::UnsupportedExtension
                .error(format!("meshopt's filter {filter:?} is not supported for elements of {stride} bytes"))
        ),
    }
    Ok(cast_slice(&words)[..length].to_vec())
}
