//! Tests what a [`Layer`] draws, in small pictures whose pixels are known in closed form.

use anyhow::{Result, ensure};
use bytemuck::{Pod, Zeroable};
use fastrand::Rng;
use glam::{DVec3, Vec2, Vec3};

use crate::{
    Clipper, Gpu, Ink, Layer, Lens, Lines, Offscreen, Style, Topology, VertexBuffer, View, Viewport,
    trials::device::{create_input_buffer, submit},
};

/// The width and the height of a picture. A unit of the world is one pixel.
const SIDE: u32 = 64;
const SIZE: Viewport = Viewport::new(SIDE, SIDE);

/// The bar that should be visible on one row of pixels.
#[derive(Clone, Copy)]
struct TopBar {
    z: f32,
    color: [f32; 4],
}

/// A vertex in a buffer of the app's.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct BufferVertex {
    position: Vec3,
    width: f32,
    color: [f32; 4],
}

/// One pixel of a picture, as it was read back.
struct Pixel {
    x: u32,
    y: u32,
    bytes: [u8; 4],
}

impl Pixel {
    /// Fails unless it is nearest to this colour, whose channels are 0 or 1.
    fn require_color(&self, color: [f32; 4]) -> Result<()> {
        let Self { x, y, bytes } = self;
        let is_correct: bool = bytes.iter().zip(color).all(|(&byte, channel)| (byte > 127) == (channel > 0.5));
        ensure!(is_correct, "pixel ({x}, {y}) of a layer's picture is {bytes:?}, but should be {color:?}");
        Ok(())
    }
}

/// The world point that is drawn at this position in pixels.
fn point_at(x: f32, y: f32, z: f32) -> Vec3 {
    Vec3::new(x - SIDE as f32 / 2.0, SIDE as f32 / 2.0 - y, z)
}

/// An opaque colour whose channels are 0 or 1.
fn random_color(rng: &mut Rng) -> [f32; 4] {
    [f32::from(rng.bool()), f32::from(rng.bool()), f32::from(rng.bool()), 1.0]
}

async fn draw(gpu: &Gpu, layer: &mut Layer, picture: &Offscreen) -> Result<Vec<Pixel>> {
    let view = View::look_at(DVec3::Z, DVec3::ZERO, DVec3::Y, Lens::parallel(SIDE.into(), 0.0..2.0), SIZE)?;
    submit(gpu, |encoder| {
        layer.prepare(encoder, &view)?;
        layer.draw(&mut picture.begin_pass(encoder, wgpu::Color::TRANSPARENT))
    })
    .await?;
    let bytes: Vec<u8> = picture.read_async(gpu.queue()).await?;
    let pixels = (0..).zip(bytes.as_chunks::<4>().0);
    Ok(pixels.map(|(index, &bytes)| Pixel { x: index % SIDE, y: index / SIDE, bytes }).collect())
}

/// Draws many horizontal bars of random colours on each row of pixels. With a depth buffer the nearest bar must be
/// visible, and without one the bar that was added last.
pub async fn check_order(gpu: &Gpu, clipper: &Clipper, rng: &mut Rng) -> Result<()> {
    const BARS_PER_ROW: u32 = 20;
    for has_depth in [false, true] {
        let mut picture = Offscreen::new(clipper, SIZE)?;
        if has_depth {
            picture = picture.with_depth()?;
        }
        let mut layer = Layer::new(clipper, picture.target())?;
        let mut top_bars = vec![TopBar { z: -1.0, color: [0.0; 4] }; SIDE as usize];
        for bar in 0..BARS_PER_ROW * SIDE {
            let row: u32 = bar % SIDE;
            // This shuffles the depths, and gives no two bars of a row the same one.
            let z: f32 = (bar * 7 % 97) as f32 / 100.0;
            let color: [f32; 4] = random_color(rng);
            let points: Vec<Vec3> =
                (0..11).map(|step| point_at(9.0 * step as f32 - 13.0, row as f32 + 0.5, z)).collect();
            let vertex_colors: [[f32; 4]; 11] = [color; 11];
            let ink = Ink::from(Lines::new(Topology::Strip, &points)?);
            layer.add(if has_depth { ink.with_colors(&vertex_colors) } else { ink }, Style::new(1.0, color))?;
            if !has_depth || z > top_bars[row as usize].z {
                top_bars[row as usize] = TopBar { z, color };
            }
        }
        for pixel in draw(gpu, &mut layer, &picture).await? {
            pixel.require_color(top_bars[pixel.y as usize].color)?;
        }
    }
    Ok(())
}

/// Draws dashed horizontal bars from one buffer, each with its own colour and width. A bar has segments for several
/// runs, and its dashes must start at its left end and carry on from run to run.
pub async fn check_buffer_attributes(gpu: &Gpu, clipper: &Clipper, rng: &mut Rng) -> Result<()> {
    const BAR_PITCH: u32 = 8;
    const BAR_SEGMENTS: u32 = 600;
    const DASH: u32 = 4;
    const GAP: u32 = 3;
    let mut vertices: Vec<BufferVertex> = Vec::new();
    for bar in 0..SIDE / BAR_PITCH {
        let y: f32 = (bar as f32 + 0.5) * BAR_PITCH as f32;
        let unplaced =
            BufferVertex { position: Vec3::NAN, width: 2.0 * rng.u32(1..=3) as f32, color: random_color(rng) };
        for step in 0..=BAR_SEGMENTS {
            let position: Vec3 = point_at((SIDE * step) as f32 / BAR_SEGMENTS as f32, y, 0.0);
            vertices.push(BufferVertex { position, ..unplaced });
        }
        vertices.push(unplaced);
    }
    let buffer: wgpu::Buffer = create_input_buffer(gpu, &vertices);
    let buffer_vertices = VertexBuffer::new(&buffer, vertices.len() as u32)
        .with_stride(size_of::<BufferVertex>() as u32)
        .with_widths_at(std::mem::offset_of!(BufferVertex, width) as i32)
        .with_colors_at(std::mem::offset_of!(BufferVertex, color) as i32);

    let picture = Offscreen::new(clipper, SIZE)?;
    let mut layer = Layer::new(clipper, picture.target())?;
    layer.add_buffer(
        Topology::Strip,
        buffer_vertices,
        Style::new(1.0, [1.0; 4]).with_dashes(DASH as f32, GAP as f32),
    )?;
    for pixel in draw(gpu, &mut layer, &picture).await? {
        let bar: BufferVertex = vertices[(pixel.y / BAR_PITCH * (BAR_SEGMENTS + 2)) as usize];
        let from_middle: f32 = (point_at(0.0, pixel.y as f32 + 0.5, 0.0).y - bar.position.y).abs();
        let is_covered: bool = from_middle < bar.width / 2.0 && pixel.x % (DASH + GAP) < DASH;
        pixel.require_color(if is_covered { bar.color } else { [0.0; 4] })?;
    }
    Ok(())
}

/// Draws an arc about the top left corner that is sampled far more finely than the screen, with levels of detail: once
/// plain, and once with colours that vary along it. It must lie within a quarter of a pixel of the true arc.
pub async fn check_dense_polyline(gpu: &Gpu, clipper: &Clipper) -> Result<()> {
    const SEGMENTS: u32 = 8000;
    const RADIUS: f32 = 50.0;
    const WIDTH: f32 = 4.0;
    /// From the middle of the line to the outside of its soft edge.
    const REACH: f32 = WIDTH / 2.0 + 0.5;
    /// A quarter of a pixel, and the rounding to bytes.
    const COVERAGE_TOLERANCE: f32 = 0.26;
    const COLOR_TOLERANCE: f32 = 0.02;
    let red_at = |angle: f32| 0.5 + 0.5 * (8.0 * angle).sin();
    // Both ends are outside the picture.
    let angles = (0..=SEGMENTS).map(|step| -0.2 + 2.0 * step as f32 / SEGMENTS as f32);
    let points: Vec<Vec3> =
        angles.clone().map(|angle| point_at(RADIUS * angle.cos(), RADIUS * angle.sin(), 0.0)).collect();
    let colors: Vec<[f32; 4]> = angles.map(|angle| [red_at(angle), 1.0, 1.0, 1.0]).collect();

    for has_colors in [false, true] {
        let picture = Offscreen::new(clipper, SIZE)?;
        let mut layer = Layer::new(clipper, picture.target())?;
        layer.set_exact_output(false);
        let ink = Ink::from(Lines::new(Topology::Strip, &points)?);
        layer.add(if has_colors { ink.with_colors(&colors) } else { ink }, Style::new(WIDTH, [1.0; 4]))?;
        for Pixel { x, y, bytes } in draw(gpu, &mut layer, &picture).await? {
            let center: Vec2 = Vec2::new(x as f32, y as f32) + 0.5;
            let coverage: f32 = (REACH - (center.length() - RADIUS).abs()).clamp(0.0, 1.0);
            let alpha: f32 = f32::from(bytes[3]) / 255.0;
            ensure!(
                (alpha - coverage).abs() <= COVERAGE_TOLERANCE,
                "pixel ({x}, {y}) of a dense arc has the coverage {alpha}, but should have {coverage}"
            );
            // A round join carries the colour of its vertex as far as it reaches, so any of those may be on top.
            let mut nearby_reds = (-25..=25).map(|step| {
                if has_colors { red_at(center.to_angle() + step as f32 / 25.0 * REACH / RADIUS) } else { 1.0 }
            });
            let red: f32 = linear_from_srgb(bytes[0]);
            ensure!(
                nearby_reds.any(|nearby| (red - alpha * nearby).abs() <= COLOR_TOLERANCE),
                "pixel ({x}, {y}) of a dense arc has the red {red}, which no vertex near it has"
            );
        }
        let records: u32 = layer.output().read_async(gpu.queue()).await?.visible();
        ensure!(records < SEGMENTS / 4, "a dense arc gave {records} records, so its levels of detail were not tested");
    }
    Ok(())
}

fn linear_from_srgb(byte: u8) -> f32 {
    let encoded: f32 = f32::from(byte) / 255.0;
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}
