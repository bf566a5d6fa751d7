//! A picture with no window.

use wgpu::TextureUsages;

use super::RenderTarget;
use crate::{
    Error,
    gpu::{Clipper, device::Device, texture_descriptor},
    view::Viewport,
};

/// A texture to draw in and read back, for scripts, tests and servers.
#[derive(Clone, Debug)]
pub struct Offscreen {
    device: Device,
    view: wgpu::TextureView,
    depth: Option<wgpu::TextureView>,
}

const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

impl Offscreen {
    /// What to make its [`RenderTarget`] with.
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

    /// A picture of this size.
    pub fn new(clipper: &Clipper, size: Viewport) -> Result<Self, Error> {
        let usage: TextureUsages = TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC;
        let view: wgpu::TextureView = attachment(&clipper.device, size, Self::FORMAT, usage)?;
        Ok(Self { device: clipper.device.clone(), view, depth: None })
    }

    /// Gives its passes a depth attachment, for [`Depth::Reversed`](crate::Depth::Reversed).
    pub fn with_depth(self) -> Result<Self, Error> {
        let size = Viewport::new(self.view.texture().width(), self.view.texture().height());
        Ok(Self {
            depth: Some(attachment(&self.device, size, DEPTH_FORMAT, TextureUsages::RENDER_ATTACHMENT)?),
            ..self
        })
    }

    /// The attachments of its passes.
    pub fn target(&self) -> RenderTarget {
        let flat = RenderTarget::new(Self::FORMAT);
        if self.depth.is_some() {
            flat.with_depth_test(DEPTH_FORMAT, wgpu::CompareFunction::GreaterEqual)
        } else {
            flat
        }
    }

    /// A pass that begins by clearing the picture to a linear colour.
    pub fn begin_pass<'a>(
        &self,
        encoder: &'a mut wgpu::CommandEncoder,
        background: wgpu::Color,
    ) -> wgpu::RenderPass<'a> {
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.view,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(background), store: wgpu::StoreOp::Store },
            })],
            depth_stencil_attachment: self.depth.as_ref().map(|view| wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..Default::default()
        })
    }

    /// Waits for all submitted work, and gives red, green, blue and alpha bytes, row by row from the top.
    pub async fn read_async(&self, queue: &wgpu::Queue) -> Result<Vec<u8>, Error> {
        let texture: &wgpu::Texture = self.view.texture();
        let row_bytes: u32 = 4 * texture.width();
        let padded: u32 = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(padded), ..Default::default() };
        let copy = |encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer| {
            encoder.copy_texture_to_buffer(
                texture.as_image_copy(),
                wgpu::TexelCopyBufferInfo { buffer, layout },
                texture.size(),
            );
        };
        let size = u64::from(padded) * u64::from(texture.height());
        let bytes: Vec<u8> = crate::gpu::mapping::fetch(&self.device, queue, self.device.encoder(), size, copy).await?;
        Ok(bytes.chunks(padded as usize).flat_map(|row| &row[..row_bytes as usize]).copied().collect())
    }

    /// [`read_async`](Self::read_async), waited for. It does not exist in a browser.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn read_blocking(&self, queue: &wgpu::Queue) -> Result<Vec<u8>, Error> {
        pollster::block_on(self.read_async(queue))
    }
}

fn attachment(
    device: &Device,
    size: Viewport,
    format: wgpu::TextureFormat,
    usage: TextureUsages,
) -> Result<wgpu::TextureView, Error> {
    device.guard("picture", |raw| {
        raw.create_texture(&texture_descriptor(size.width, size.height, format, usage)).create_view(&Default::default())
    })
}
