//! Thousands of objects in one `Layer`, each with its own colour and motion, as an animated PNG.
//! Usage: `swarm [FILE.png [FRAMES]]`.

use std::{error::Error, f64::consts::TAU, fs::File};

use segclip::{
    Gpu, Layer, Lens, LineId, Lines, Offscreen, Style, Topology, View, Viewport, WidthUnit,
    glam::{DAffine3, DQuat, DVec3, Vec3},
    wgpu,
};

const SIZE: Viewport = Viewport::new(1200, 520);
const DARTS: u32 = 4000;
const BACKGROUND: wgpu::Color = wgpu::Color { r: 0.002, g: 0.003, b: 0.009, a: 1.0 };
/// A paper dart that points along +z.
const DART: [[f32; 3]; 8] = [
    [0.0, 0.0, 1.0],
    [0.55, 0.1, -1.0],
    [0.0, 0.0, -0.7],
    [-0.55, 0.1, -1.0],
    [0.0, 0.0, 1.0],
    [0.0, 0.0, -0.7],
    [0.0, -0.35, -0.9],
    [0.0, 0.0, 1.0],
];

/// A pseudo-random number from 0 to 1, for each dart and `seed`.
fn hash(dart: u32, seed: u32) -> f64 {
    (f64::from(3 * dart + seed).sin() * 43_758.5).rem_euclid(1.0)
}

/// Each dart winds about a trefoil knot, and is back where it began after one unit of time.
fn position(dart: u32, time: f64) -> DVec3 {
    let angle: f64 = TAU * (hash(dart, 0) + time);
    let winding: f64 = TAU * hash(dart, 1) + 4.0 * angle;
    let tube = DVec3::new(winding.cos(), winding.sin(), 0.0) * 1.5 * hash(dart, 2).sqrt();
    DQuat::from_rotation_y(2.0 * angle)
        * (DVec3::new(8.0 + 3.2 * (3.0 * angle).cos(), 2.2 * (3.0 * angle).sin(), 0.0) + tube)
}

fn color(dart: u32) -> [f32; 4] {
    let channel = |phase: f64| (0.55 + 0.45 * (TAU * (hash(dart, 0) + 0.12 * hash(dart, 2) - phase)).cos()).powi(3);
    [channel(0.0), channel(0.33), channel(0.62), 1.0].map(|value| value as f32)
}

fn main() -> Result<(), Box<dyn Error>> {
    let gpu = Gpu::new()?;
    let picture = Offscreen::new(gpu.clipper(), SIZE)?.with_depth()?;
    let mut layer = Layer::new(gpu.clipper(), picture.target())?;

    // All darts share one geometry, and their width in world units shrinks with distance.
    let style = |dart: u32| Style::new(0.024, color(dart)).with_width_unit(WidthUnit::World);
    let first: LineId = layer.add(Lines::new(Topology::Strip, &DART)?, style(0))?;
    let mut darts: Vec<LineId> = vec![first];
    for dart in 1..DARTS {
        darts.push(layer.add_copy(first, style(dart))?);
    }
    let grid_lines = (-30..=30).flat_map(|index| [-60.0, 60.0].map(|far| Vec3::new(2.0 * index as f32, -4.5, far)));
    let floor: Vec<Vec3> =
        grid_lines.clone().chain(grid_lines.map(|point| Vec3::new(point.z, point.y, point.x))).collect();
    layer.add(Lines::new(Topology::List, &floor)?, Style::new(1.0, [0.1, 0.15, 0.3, 0.12]))?;

    let path: String = std::env::args().nth(1).unwrap_or_else(|| "swarm.png".into());
    let frames: u32 = std::env::args().nth(2).map_or(Ok(24), |word| word.parse())?;
    let mut png = png::Encoder::new(File::create(&path)?, SIZE.width, SIZE.height);
    png.set_color(png::ColorType::Rgba);
    png.set_animated(frames, 0)?;
    png.set_frame_delay(1, 24)?;
    let mut animation: png::Writer<File> = png.write_header()?;

    let view = View::look_at([1.0, 9.5, 19.5], [0.0, -1.8, 0.0], DVec3::Y, Lens::perspective(0.66, 0.1..200.0), SIZE)?;
    for time in (0..frames).map(|frame| f64::from(frame) / 1500.0) {
        for (dart, &id) in (0..).zip(&darts) {
            let (here, ahead): (DVec3, DVec3) = (position(dart, time), position(dart, time + 1e-4));
            let heading = DQuat::from_rotation_arc(DVec3::Z, (ahead - here).normalize());
            layer.set_transform(id, DAffine3::from_scale_rotation_translation(DVec3::splat(0.2), heading, here))?;
        }
        let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
        layer.prepare(&mut encoder, &view)?;
        layer.draw(&mut picture.begin_pass(&mut encoder, BACKGROUND))?;
        gpu.queue().submit([encoder.finish()]);
        animation.write_image_data(&picture.read_blocking(gpu.queue())?)?;
    }
    animation.finish()?;
    println!("wrote {path}");
    Ok(())
}
