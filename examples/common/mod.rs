//! What an app already has: somewhere to draw, and here a way to save it. None of it is segclip's.

#![allow(dead_code, reason = "each example uses a part")]

// A texture descriptor that builds on both wgpu 30 and 31. An app on one version writes the literal.
#[path = "../../src/gpu/texture.rs"]
mod texture;

use std::{error::Error, fs::File};

use wgpu::{BufferUsages, TextureUsages};

pub type Fallible<T = ()> = Result<T, Box<dyn Error>>;

pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;
const NIGHT: wgpu::Color = wgpu::Color { r: 0.002, g: 0.003, b: 0.009, a: 1.0 };

/// The first argument on the command line, or else `default`.
pub fn output_path(default: &str) -> String {
    std::env::args().nth(1).unwrap_or_else(|| default.into())
}

pub fn target(device: &wgpu::Device, width: u32, height: u32) -> wgpu::Texture {
    device.create_texture(&texture::descriptor(
        width,
        height,
        FORMAT,
        TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC,
    ))
}

/// A pass that begins by clearing the target.
pub fn begin_pass<'a>(encoder: &'a mut wgpu::CommandEncoder, target: &wgpu::Texture) -> wgpu::RenderPass<'a> {
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: &target.create_view(&Default::default()),
            depth_slice: None,
            resolve_target: None,
            ops: wgpu::Operations { load: wgpu::LoadOp::Clear(NIGHT), store: wgpu::StoreOp::Store },
        })],
        ..Default::default()
    })
}

/// The target's width must be a multiple of 64, so that its rows need no padding.
pub fn save_png(device: &wgpu::Device, queue: &wgpu::Queue, target: &wgpu::Texture, path: &str) -> Fallible {
    let row_bytes: u32 = 4 * target.width();
    let buffer: wgpu::Buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: u64::from(row_bytes * target.height()),
        usage: BufferUsages::COPY_DST | BufferUsages::MAP_READ,
        mapped_at_creation: false,
    });
    let layout: wgpu::TexelCopyBufferLayout =
        wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
    let mut encoder: wgpu::CommandEncoder = device.create_command_encoder(&Default::default());
    encoder.copy_texture_to_buffer(
        target.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
        target.size(),
    );
    encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., drop);
    queue.submit([encoder.finish()]);
    device.poll(wgpu::PollType::wait_indefinitely())?;

    let mut png: png::Encoder<'_, File> = png::Encoder::new(File::create(path)?, target.width(), target.height());
    png.set_color(png::ColorType::Rgba);
    png.write_header()?.write_image_data(&buffer.get_mapped_range(..)?)?;
    println!("wrote {path}");
    Ok(())
}
