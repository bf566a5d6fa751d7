//! One binding's worth of coordinates or indices, in a buffer or a texture.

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

#[derive(Clone, Debug)]
pub(crate) enum InputStorage {
    Buffer { buffer: wgpu::Buffer, offset: u64, size: u64 },
    Texture(wgpu::Texture),
}

impl Clipper {
    /// The most that one store can hold.
    pub(crate) fn store_bytes(&self, storage_kind: StorageKind) -> u64 {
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

    /// The store as a buffer binding, or a filler if it is a texture.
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

    /// A group that starts with the bindings of `store.wgsl`.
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
        let own: [BindingResource<'_>; 2] = [self.binding(clipper), BindingResource::TextureView(&image)];
        clipper.device.bind(group, [&own[..], &others].concat())
    }

    /// Overwrites the bytes from `at` on.
    pub fn write(
        &self,
        clipper: &Clipper,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
        at: u64,
        bytes: &[u8],
    ) -> Result<(), Error> {
        let texture: &wgpu::Texture = match self {
            Self::Buffer { buffer, offset, .. } => return staging.write(encoder, buffer, offset + at, bytes),
            Self::Texture(texture) => texture,
        };
        // A vertex may end inside a texel, so each row passes through a buffer and is patched there.
        let in_buffer = wgpu::TexelCopyBufferInfo { buffer: &clipper.row, layout: Default::default() };
        let extent = wgpu::Extent3d { height: 1, ..texture.size() };
        for (at, piece) in (at..).step_by(staging.piece_bytes()).zip(bytes.chunks(staging.piece_bytes())) {
            let patch: wgpu::Buffer = staging.stage(encoder, piece)?;
            let end: u64 = at + piece.len() as u64;
            for y in at / ROW_BYTES..end.div_ceil(ROW_BYTES) {
                let origin = wgpu::Origin3d { x: 0, y: y as u32, z: 0 };
                let in_texture = wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() };
                let first: u64 = at.max(y * ROW_BYTES);
                let length: u64 = end.min((y + 1) * ROW_BYTES) - first;
                encoder.copy_texture_to_buffer(in_texture, in_buffer, extent);
                encoder.copy_buffer_to_buffer(&patch, first - at, &clipper.row, first % ROW_BYTES, length);
                encoder.copy_buffer_to_texture(in_buffer, in_texture, extent);
            }
        }
        Ok(())
    }
}
