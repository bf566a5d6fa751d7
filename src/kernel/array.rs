//! Arrays of vertices or indices, and how they are cut into pieces that fit a binding.

use std::ops::Range;

use super::store::InputStorage;
use crate::{
    Error, ErrorKind,
    gpu::{Clipper, tuning::StorageKind, upload::Uploader},
};

pub(super) const VERTEX_BYTES: u64 = 12;
/// The widest stride. It is WebGPU's limit for vertex buffers, with room to spare.
const MAX_STRIDE: u32 = 4096;

/// Vertices in a buffer of your own. Each begins with three `f32`s.
#[derive(Clone, Copy, Debug)]
pub struct VertexBuffer<'a> {
    buffer: &'a wgpu::Buffer,
    count: u32,
    offset: u64,
    stride: u32,
}

impl<'a> VertexBuffer<'a> {
    /// `count` vertices of 12 bytes from the start of `buffer`, which needs `STORAGE` usage.
    pub fn new(buffer: &'a wgpu::Buffer, count: u32) -> Self {
        Self { buffer, count, offset: 0, stride: VERTEX_BYTES as u32 }
    }

    /// Sets where the first position is: a multiple of 4.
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

    pub(super) fn array(self) -> Result<Array<'a>, Error> {
        let Self { buffer, count, offset, stride } = self;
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
        Array { home: Home::Device { buffer, offset }, count, stride: stride.into(), element_bytes: VERTEX_BYTES }
            .checked("position")
    }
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

    /// Sets where the first index is: a multiple of 4.
    #[must_use]
    pub fn with_offset(self, bytes: u64) -> Self {
        Self { offset: bytes, ..self }
    }

    pub(super) fn array(self) -> Result<Array<'a>, Error> {
        let Self { buffer, format, count, offset } = self;
        let stride: u64 = match format {
            wgpu::IndexFormat::Uint16 => 2,
            wgpu::IndexFormat::Uint32 => 4,
        };
        Array { home: Home::Device { buffer, offset }, count, stride, element_bytes: stride }.checked("index")
    }
}

#[derive(Clone, Copy)]
pub(super) enum Home<'a> {
    Host { bytes: &'a [u8], uploader: &'a Uploader<'a>, storage_kind: StorageKind },
    Device { buffer: &'a wgpu::Buffer, offset: u64 },
}

#[derive(Clone, Copy)]
pub(super) struct Array<'a> {
    pub home: Home<'a>,
    pub count: u32,
    pub stride: u64,
    pub element_bytes: u64,
}

/// Some elements of an array, ready to bind.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub store: InputStorage,
    pub elements: Range<u32>,
    /// The bytes before the first element, because a binding cannot start just anywhere.
    pub skew: u32,
}

impl<'a> Array<'a> {
    pub fn on_host<T: bytemuck::Pod>(elements: &'a [T], uploader: &'a Uploader<'a>, storage_kind: StorageKind) -> Self {
        let home: Home<'a> = Home::Host { bytes: bytemuck::cast_slice(elements), uploader, storage_kind };
        Self { home, count: elements.len() as u32, stride: size_of::<T>() as u64, element_bytes: size_of::<T>() as u64 }
    }

    fn span(&self, count: u32) -> u64 {
        count.checked_sub(1).map_or(0, |gaps| u64::from(gaps) * self.stride + self.element_bytes)
    }

    fn checked(self, name: &'static str) -> Result<Self, Error> {
        let Home::Device { buffer, offset } = self.home else { return Ok(self) };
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
        let needed: u64 = offset.saturating_add(self.span(self.count).next_multiple_of(4));
        if buffer.size() < needed {
            let Self { count, stride, .. } = self;
            return Err(Error::BufferTooShort { buffer: name, given: buffer.size(), needed, count, stride, offset });
        }
        Ok(self)
    }

    pub fn storage_kind(&self) -> StorageKind {
        match self.home {
            Home::Host { storage_kind, .. } => storage_kind,
            Home::Device { .. } => StorageKind::Buffer,
        }
    }

    /// The most elements in a piece. The least limits that a clipper accepts allow four.
    pub fn piece_len(&self, clipper: &Clipper) -> u32 {
        let bytes: u64 = clipper.store_bytes(self.storage_kind()) - clipper.limits.binding_alignment;
        ((bytes - self.element_bytes) / self.stride + 1) as u32
    }

    pub fn piece(&self, clipper: &Clipper, elements: Range<u32>) -> Result<Piece, Error> {
        let start = u64::from(elements.start) * self.stride;
        let span: u64 = self.span(elements.end - elements.start);
        Ok(match self.home {
            Home::Host { bytes, uploader, storage_kind } => {
                let bytes: &[u8] = &bytes[start as usize..(start + span) as usize];
                Piece { store: InputStorage::upload(uploader, storage_kind, bytes)?, elements, skew: 0 }
            }
            Home::Device { buffer, offset } => {
                let skew: u64 = (offset + start) % clipper.limits.binding_alignment;
                let size: u64 = (skew + span).next_multiple_of(4);
                let store: InputStorage =
                    InputStorage::Buffer { buffer: buffer.clone(), offset: offset + start - skew, size };
                Piece { store, elements, skew: skew as u32 }
            }
        })
    }
}
