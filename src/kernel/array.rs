//! Arrays of vertices or indices, on the host or in the caller's buffer, and how they are split into slices that each
//! fit one binding.

use std::ops::Range;

use super::input_storage::InputStorage;
use crate::{
    Error, ErrorKind,
    gpu::{Clipper, tuning::StorageKind, upload::Uploader},
};

pub(super) const VERTEX_BYTES: u64 = 12;
/// The maximum stride. It is above WebGPU's default limit for vertex buffers.
const MAX_STRIDE: u32 = 4096;

/// Vertices in a buffer of your own. Each begins with three `f32`s.
#[derive(Clone, Copy, Debug)]
pub struct VertexBuffer<'a> {
    buffer: &'a wgpu::Buffer,
    count: u32,
    offset: u64,
    stride: u32,
    pub(crate) colors_at: Option<i32>,
    pub(crate) widths_at: Option<i32>,
}

impl<'a> VertexBuffer<'a> {
    /// `count` vertices of 12 bytes from the start of `buffer`, which needs `STORAGE` usage.
    pub fn new(buffer: &'a wgpu::Buffer, count: u32) -> Self {
        Self { buffer, count, offset: 0, stride: VERTEX_BYTES as u32, colors_at: None, widths_at: None }
    }

    /// Sets the byte offset of the first position. It must be a multiple of 4.
    #[must_use]
    pub fn with_offset(self, bytes: u64) -> Self {
        Self { offset: bytes, ..self }
    }

    /// Sets the distance from one position to the next: a multiple of 4, from 12 to 4096.
    /// A WGSL `array<vec3f>` has a stride of 16.
    #[must_use]
    pub fn with_stride(self, bytes: u32) -> Self {
        Self { stride: bytes, ..self }
    }

    /// For a [`Layer`](crate::Layer): each vertex has a colour of four `f32`s, which replaces the style's. It lies this
    /// many bytes after the position, or before it if that is negative. It must be a multiple of 4.
    #[must_use]
    pub fn with_colors_at(self, bytes: i32) -> Self {
        Self { colors_at: Some(bytes), ..self }
    }

    /// The same for a width of one `f32`, in the style's unit.
    #[must_use]
    pub fn with_widths_at(self, bytes: i32) -> Self {
        Self { widths_at: Some(bytes), ..self }
    }

    pub(super) fn array(self) -> Result<InputArray<'a>, Error> {
        let Self { buffer, count, offset, stride, .. } = self;
        if !stride.is_multiple_of(4) {
            return Err(Error::Misaligned { buffer: "position", what: "stride", given: stride.into() });
        }
        if !(VERTEX_BYTES as u32..=MAX_STRIDE).contains(&stride) {
            return Err(Error::out_of_range(
                ErrorKind::InvalidBuffer,
                "the stride in bytes",
                stride,
                format!("from {VERTEX_BYTES} to {MAX_STRIDE}"),
            ));
        }
        InputArray {
            location: ArrayLocation::Device { buffer, offset },
            count,
            stride: stride.into(),
            element_bytes: VERTEX_BYTES,
        }
        .checked("position")
    }
}

impl VertexBuffer<'_> {
    /// Checks the buffer, with its colours and widths, for one binding that reaches all vertices.
    pub(crate) fn whole(self, clipper: &Clipper) -> Result<WholeArray, Error> {
        let positions: InputArray<'_> = self.array()?;
        let mut vertex: Range<i64> = 0..VERTEX_BYTES as i64;
        for (name, at, bytes) in [("colour", self.colors_at, 16), ("width", self.widths_at, 4)] {
            let Some(at) = at.map(i64::from) else { continue };
            if at % 4 != 0 {
                return Err(Error::Misaligned { buffer: name, what: "offset", given: at.unsigned_abs() });
            }
            vertex = vertex.start.min(at)..vertex.end.max(at + bytes);
            let overlaps_position: bool = at < VERTEX_BYTES as i64 && at + bytes > 0;
            if overlaps_position
                || vertex.end - vertex.start > self.stride.into()
                || self.offset < vertex.start.unsigned_abs()
            {
                let needed = format!(
                    "such that the {name} lies beside the position, in the buffer and within the stride of {}",
                    self.stride
                );
                return Err(Error::out_of_range(
                    ErrorKind::InvalidBuffer,
                    "the offset from the position",
                    at as f64,
                    needed,
                ));
            }
        }
        let before: u64 = vertex.start.unsigned_abs();
        let location = ArrayLocation::Device { buffer: self.buffer, offset: self.offset - before };
        let vertices = InputArray { location, element_bytes: (vertex.end - vertex.start) as u64, ..positions };
        let whole: WholeArray = vertices.checked("vertex")?.whole(clipper, self.buffer, self.offset - before)?;
        Ok(WholeArray { first_byte: whole.first_byte + before as u32, ..whole })
    }
}

/// An array in the caller's buffer that fits one binding.
#[derive(Clone, Debug)]
pub(crate) struct WholeArray {
    pub buffer: wgpu::Buffer,
    /// The bytes to bind. They do not depend on the count, so a bind group outlasts a change of that.
    pub binding: Range<u64>,
    /// Where the first position or index is in the binding.
    pub first_byte: u32,
    pub count: u32,
    pub stride: u32,
}

/// Indices in a buffer of your own.
#[derive(Clone, Copy, Debug)]
pub struct IndexBuffer<'a> {
    buffer: &'a wgpu::Buffer,
    format: wgpu::IndexFormat,
    count: u32,
    offset: u64,
}

impl<'a> IndexBuffer<'a> {
    /// `count` indices from the start of `buffer`, which needs `STORAGE` usage. After an odd number
    /// of `u16`s it needs two more bytes.
    pub fn new(buffer: &'a wgpu::Buffer, format: wgpu::IndexFormat, count: u32) -> Self {
        Self { buffer, format, count, offset: 0 }
    }

    /// Sets the byte offset of the first index. It must be a multiple of 4.
    #[must_use]
    pub fn with_offset(self, bytes: u64) -> Self {
        Self { offset: bytes, ..self }
    }

    pub(super) fn array(self) -> Result<InputArray<'a>, Error> {
        let Self { buffer, format, count, offset } = self;
        let stride: u64 = match format {
            wgpu::IndexFormat::Uint16 => 2,
            wgpu::IndexFormat::Uint32 => 4,
        };
        InputArray { location: ArrayLocation::Device { buffer, offset }, count, stride, element_bytes: stride }
            .checked("index")
    }

    /// Checks the buffer for one binding that reaches all indices.
    pub(crate) fn whole(self, clipper: &Clipper) -> Result<WholeArray, Error> {
        self.array()?.whole(clipper, self.buffer, self.offset)
    }
}

/// Where an array's elements are: in host memory, waiting to be uploaded, or in the caller's buffer.
#[derive(Clone, Copy)]
pub(super) enum ArrayLocation<'a> {
    Host { bytes: &'a [u8], uploader: &'a Uploader<'a>, storage_kind: StorageKind },
    Device { buffer: &'a wgpu::Buffer, offset: u64 },
}

/// An array of vertices or indices of any length.
#[derive(Clone, Copy)]
pub(super) struct InputArray<'a> {
    pub location: ArrayLocation<'a>,
    pub count: u32,
    pub stride: u64,
    pub element_bytes: u64,
}

/// A range of an array's elements that fits one binding, and is on the device.
#[derive(Clone, Debug)]
pub(super) struct ArraySlice {
    pub storage: InputStorage,
    pub elements: Range<u32>,
    /// The bytes in the binding before the first element. They are there because a binding's offset must be aligned.
    pub leading_bytes: u32,
}

impl<'a> InputArray<'a> {
    pub fn on_host<T: bytemuck::Pod>(elements: &'a [T], uploader: &'a Uploader<'a>, storage_kind: StorageKind) -> Self {
        let location: ArrayLocation<'a> =
            ArrayLocation::Host { bytes: bytemuck::cast_slice(elements), uploader, storage_kind };
        Self {
            location,
            count: elements.len() as u32,
            stride: size_of::<T>() as u64,
            element_bytes: size_of::<T>() as u64,
        }
    }

    /// The bytes from the start of the first of `count` elements to the end of the last.
    fn byte_len(&self, count: u32) -> u64 {
        count.checked_sub(1).map_or(0, |gaps| u64::from(gaps) * self.stride + self.element_bytes)
    }

    /// Checks the usage, alignment and size of the caller's buffer. `name` identifies it in errors.
    fn checked(self, name: &'static str) -> Result<Self, Error> {
        let ArrayLocation::Device { buffer, offset } = self.location else { return Ok(self) };
        if !buffer.usage().contains(wgpu::BufferUsages::STORAGE) {
            return Err(Error::MissingUsage {
                buffer: name,
                given: buffer.usage(),
                needed: wgpu::BufferUsages::STORAGE,
            });
        }
        if !offset.is_multiple_of(4) {
            return Err(Error::Misaligned { buffer: name, what: "offset", given: offset });
        }
        let needed: u64 = offset.saturating_add(self.byte_len(self.count).next_multiple_of(4));
        if buffer.size() < needed {
            let Self { count, stride, .. } = self;
            return Err(Error::BufferTooShort { buffer: name, given: buffer.size(), needed, count, stride, offset });
        }
        Ok(self)
    }

    fn whole(self, clipper: &Clipper, buffer: &wgpu::Buffer, offset: u64) -> Result<WholeArray, Error> {
        if self.count > self.max_slice_len(clipper) {
            let needed = format!("at most {} at this stride; use several objects", self.max_slice_len(clipper));
            return Err(Error::out_of_range(
                ErrorKind::CapacityExceeded,
                "a buffer's element count",
                self.count,
                needed,
            ));
        }
        let first_byte: u64 = offset % clipper.limits.binding_alignment;
        let start: u64 = offset - first_byte;
        Ok(WholeArray {
            buffer: buffer.clone(),
            binding: start..(buffer.size() / 4 * 4).min(start + clipper.limits.binding_bytes),
            first_byte: first_byte as u32,
            count: self.count,
            stride: self.stride as u32,
        })
    }

    pub fn storage_kind(&self) -> StorageKind {
        match self.location {
            ArrayLocation::Host { storage_kind, .. } => storage_kind,
            ArrayLocation::Device { .. } => StorageKind::Buffer,
        }
    }

    /// The maximum number of elements in a slice. It is at least four on the smallest limits that a clipper accepts.
    pub fn max_slice_len(&self, clipper: &Clipper) -> u32 {
        let bytes: u64 = clipper.max_storage_bytes(self.storage_kind()) - clipper.limits.binding_alignment;
        ((bytes - self.element_bytes) / self.stride + 1) as u32
    }

    /// Makes a range of elements ready to bind, uploading them if they are on the host.
    pub fn slice(&self, clipper: &Clipper, elements: Range<u32>) -> Result<ArraySlice, Error> {
        let start = u64::from(elements.start) * self.stride;
        let byte_len: u64 = self.byte_len(elements.end - elements.start);
        Ok(match self.location {
            ArrayLocation::Host { bytes, uploader, storage_kind } => {
                let bytes: &[u8] = &bytes[start as usize..(start + byte_len) as usize];
                ArraySlice { storage: InputStorage::upload(uploader, storage_kind, bytes)?, elements, leading_bytes: 0 }
            }
            ArrayLocation::Device { buffer, offset } => {
                let leading_bytes: u64 = (offset + start) % clipper.limits.binding_alignment;
                let size: u64 = (leading_bytes + byte_len).next_multiple_of(4);
                let storage: InputStorage =
                    InputStorage::Buffer { buffer: buffer.clone(), offset: offset + start - leading_bytes, size };
                ArraySlice { storage, elements, leading_bytes: leading_bytes as u32 }
            }
        })
    }
}
