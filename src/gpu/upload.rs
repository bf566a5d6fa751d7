//! Fills new buffers and textures, through a bounded amount of staging.

use std::{borrow::Cow, cell::RefCell};

use wgpu::BufferUsages;

use super::{
    device::{Device, TEXEL_BYTES},
    staging::Staging,
};
use crate::Error;

/// One upload. It submits each piece, and waits whenever the device falls too far behind.
#[derive(Debug)]
pub(crate) struct Uploader<'a> {
    device: &'a Device,
    queue: &'a wgpu::Queue,
    staging: RefCell<Staging>,
}

impl<'a> Uploader<'a> {
    pub fn new(device: &'a Device, queue: &'a wgpu::Queue) -> Self {
        Self { device, queue, staging: Staging::new(device).into() }
    }

    /// A storage buffer that starts with `bytes`, padded to 16.
    pub fn buffer(&self, what: &'static str, bytes: &[u8]) -> Result<wgpu::Buffer, Error> {
        let usage: BufferUsages = BufferUsages::STORAGE | BufferUsages::COPY_DST;
        let buffer: wgpu::Buffer = self.device.buffer(what, (bytes.len() as u64).next_multiple_of(16), usage)?;
        let step: usize = self.staging.borrow().piece_bytes();
        for (at, piece) in (0..).step_by(step).zip(bytes.chunks(step)) {
            self.send(what, |staging, encoder| staging.write(encoder, &buffer, at, piece))?;
        }
        Ok(buffer)
    }

    pub fn widest_row(&self) -> u32 {
        self.staging.borrow().piece_bytes() as u32 / TEXEL_BYTES
    }

    /// A texture that holds `bytes` in rows of at most `row_texels`, which is a power of two up to
    /// [`widest_row`](Self::widest_row).
    pub fn texels(&self, what: &'static str, bytes: &[u8], row_texels: u32) -> Result<wgpu::Texture, Error> {
        let count: u32 = bytes.len().div_ceil(TEXEL_BYTES as usize).max(1) as u32;
        let width: u32 = count.min(row_texels);
        let texture: wgpu::Texture = self.device.blank_texels(what, width, count.div_ceil(width))?;
        let row_bytes: u32 = row_texels * TEXEL_BYTES;
        let step: usize = self.staging.borrow().piece_bytes();
        for (at, piece) in (0..).step_by(step).zip(bytes.chunks(step)) {
            let origin = wgpu::Origin3d { x: 0, y: at / row_bytes, z: 0 };
            let height: u32 = (piece.len() as u32).div_ceil(row_bytes);
            let mut rows: Cow<'_, [u8]> = piece.into();
            if piece.len() < (width * height * TEXEL_BYTES) as usize {
                rows.to_mut().resize((width * height * TEXEL_BYTES) as usize, 0);
            }
            self.send(what, |staging, encoder| {
                let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
                encoder.copy_buffer_to_texture(
                    wgpu::TexelCopyBufferInfo { buffer: &staging.stage(encoder, &rows)?, layout },
                    wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() },
                    wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
                );
                Ok(())
            })?;
        }
        Ok(texture)
    }

    /// Submits what `record` encodes, which stages at most one piece.
    pub fn send(
        &self,
        what: &'static str,
        record: impl FnOnce(&mut Staging, &mut wgpu::CommandEncoder) -> Result<(), Error>,
    ) -> Result<(), Error> {
        #[cfg(not(target_arch = "wasm32"))]
        self.wait_for_staging()?;
        let mut encoder: wgpu::CommandEncoder = self.device.encoder();
        record(&mut self.staging.borrow_mut(), &mut encoder)?;
        self.device.submit(what, self.queue, encoder)
    }

    #[cfg(not(target_arch = "wasm32"))]
    fn wait_for_staging(&self) -> Result<(), Error> {
        const MAX_IN_FLIGHT: u64 = 12 << 20;
        let mut poller = super::mapping::Poller::new();
        while self.staging.borrow().bytes_in_flight() > MAX_IN_FLIGHT {
            poller.pause();
            poller.poll(self.device, self.queue)?;
        }
        Ok(())
    }
}
