//! Device storage for one binding of coordinates or indices. Software adapters read textures faster than buffers, so it
//! may be either.

use wgpu::BindingResource;

use crate::{
    Error,
    gpu::{
        Clipper,
        device::{GroupLayout, ROW_BYTES, TEXEL_BYTES, TEXELS_PER_ROW},
        staging::Staging,
        tuning::StorageKind,
        upload::Uploader,
    },
};

/// A range of a buffer, or a texture that holds the same words in rows.
#[derive(Clone, Debug)]
pub(crate) enum InputStorage {
    Buffer { buffer: wgpu::Buffer, offset: u64, size: u64 },
    Texture(wgpu::Texture),
}

impl Clipper {
    /// The maximum size of one [`InputStorage`] of this kind.
    pub(crate) fn max_storage_bytes(&self, storage_kind: StorageKind) -> u64 {
        match storage_kind {
            StorageKind::Buffer => self.limits.binding_bytes,
            StorageKind::Texture => self.limits.binding_bytes.min(ROW_BYTES * u64::from(self.limits.texture_side)),
        }
    }
}

impl InputStorage {
    pub fn upload(uploader: &Uploader<'_>, storage_kind: StorageKind, bytes: &[u8]) -> Result<Self, Error> {
        Ok(match storage_kind {
            StorageKind::Texture => Self::Texture(uploader.texels("input", bytes, TEXELS_PER_ROW)?),
            StorageKind::Buffer => Self::whole(uploader.buffer("input", bytes)?),
        })
    }

    pub fn whole(buffer: wgpu::Buffer) -> Self {
        Self::Buffer { size: buffer.size(), buffer, offset: 0 }
    }

    pub fn device_bytes(&self) -> u64 {
        match self {
            Self::Buffer { size, .. } => *size,
            Self::Texture(texture) => u64::from(texture.width() * texture.height() * TEXEL_BYTES),
        }
    }

    /// The buffer binding, which is a placeholder if the storage is a texture.
    pub fn binding<'a>(&'a self, clipper: &'a Clipper) -> BindingResource<'a> {
        match self {
            Self::Buffer { buffer, offset, size } => BindingResource::Buffer(wgpu::BufferBinding {
                buffer,
                offset: *offset,
                size: wgpu::BufferSize::new(*size),
            }),
            Self::Texture(_) => clipper.placeholders.read.as_entire_binding(),
        }
    }

    /// Creates a bind group with this storage's buffer and texture bindings first, followed by `others`.
    pub fn bind<const N: usize>(
        &self,
        clipper: &Clipper,
        group: GroupLayout,
        others: [BindingResource<'_>; N],
    ) -> Result<wgpu::BindGroup, Error> {
        let image: wgpu::TextureView = match self {
            Self::Texture(texture) => texture.create_view(&Default::default()),
            Self::Buffer { .. } => clipper.placeholders.image.clone(),
        };
        let storage_bindings: [BindingResource<'_>; 2] = [self.binding(clipper), BindingResource::TextureView(&image)];
        clipper.device.bind(group, [&storage_bindings[..], &others].concat())
    }

    /// Overwrites the bytes from offset `start` on.
    pub fn write(
        &self,
        clipper: &Clipper,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
        start: u64,
        bytes: &[u8],
    ) -> Result<(), Error> {
        let texture: &wgpu::Texture = match self {
            Self::Buffer { buffer, offset, .. } => return staging.write(encoder, buffer, offset + start, bytes),
            Self::Texture(texture) => texture,
        };
        // A vertex may end inside a texel, so each row passes through a buffer and is patched there.
        let in_buffer = wgpu::TexelCopyBufferInfo { buffer: &clipper.row, layout: Default::default() };
        let extent = wgpu::Extent3d { height: 1, ..texture.size() };
        for (start, batch) in (start..).step_by(staging.piece_bytes()).zip(bytes.chunks(staging.piece_bytes())) {
            let patch: wgpu::Buffer = staging.stage(encoder, batch)?;
            let end: u64 = start + batch.len() as u64;
            for y in start / ROW_BYTES..end.div_ceil(ROW_BYTES) {
                let origin = wgpu::Origin3d { x: 0, y: y as u32, z: 0 };
                let in_texture = wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() };
                let first: u64 = start.max(y * ROW_BYTES);
                let length: u64 = end.min((y + 1) * ROW_BYTES) - first;
                encoder.copy_texture_to_buffer(in_texture, in_buffer, extent);
                encoder.copy_buffer_to_buffer(&patch, first - start, &clipper.row, first % ROW_BYTES, length);
                encoder.copy_buffer_to_texture(in_buffer, in_texture, extent);
            }
        }
        Ok(())
    }
}
