//! An indirect draw to a PNG: the linked circles of the Hopf fibration, seen from among them.
//! Usage: `headless [FILE.png]`.

use std::{error::Error, f64::consts::TAU, fs::File};

use segclip::{
    Gpu, Ink, Job, JobOptions, Lens, LineRenderer, Lines, Offscreen, Order, Pen, RenderTarget, Segments, Style,
    Topology, View, Viewport, glam::DVec3, wgpu,
};

const SIZE: Viewport = Viewport::new(1408, 576);
const EYE: DVec3 = DVec3::new(3.0, 2.0, 1.7);
const BACKGROUND: wgpu::Color = wgpu::Color { r: 0.002, g: 0.003, b: 0.009, a: 1.0 };

/// A circle of the 3-sphere, projected into space. `latitude` picks a torus, and `longitude` a circle on it.
fn fibre(latitude: f64, longitude: f64, angle: f64) -> DVec3 {
    let flat = DVec3::new(
        latitude.cos() * angle.cos(),
        latitude.cos() * angle.sin(),
        latitude.sin() * (angle + longitude).cos(),
    );
    flat / (1.0 - latitude.sin() * (angle + longitude).sin())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut points: Vec<DVec3> = Vec::new();
    let mut colors: Vec<[f32; 4]> = Vec::new();
    let mut widths: Vec<f32> = Vec::new();
    for (latitude, hue) in [(1.32, 0.62), (1.0, 0.80), (0.62, 0.02), (0.22, 0.13)] {
        for fraction in (0..56).map(|circle| f64::from(circle) / 55.0) {
            // NaN breaks the strip between circles.
            let circle =
                (0..=720).map(|step| fibre(latitude, (0.62 * fraction - 0.08) * TAU, f64::from(step) / 720.0 * TAU));
            for point in circle.chain([DVec3::NAN]) {
                let nearness: f64 = (2.4 / point.distance(EYE)).min(2.5);
                let channel = |phase: f64| {
                    (0.55 + 0.45 * (TAU * (hue - 0.16 * fraction - phase)).cos()).powi(3) * nearness.min(1.0)
                };
                points.push(point);
                colors.push([channel(0.0), channel(0.33), channel(0.62), 1.0].map(|value| value as f32));
                widths.push(1.8 * nearness as f32);
            }
        }
    }
    let lines = Lines::new(Topology::Strip, &points)?;
    let lens = Lens::perspective(52f64.to_radians(), 0.01..f64::INFINITY);
    let view = View::look_at(EYE, DVec3::ZERO, [0.2, -0.2, 1.0], lens, SIZE)?.with_margin(4.0)?;

    let gpu = Gpu::new()?;
    // Source order makes overlapping lines blend the same way on every run.
    let options = JobOptions::default().with_details().with_order(Order::Source);
    let mut job = Job::new(&Segments::upload(gpu.clipper(), gpu.queue(), lines)?, options)?;
    let ink = Ink::new(lines).with_colors(&colors).with_widths(&widths);
    let pen = Pen::inked(gpu.clipper(), gpu.queue(), Style::new(1.0, [1.0; 4]), ink)?;
    let renderer = LineRenderer::new(gpu.clipper(), RenderTarget::new(Offscreen::FORMAT))?;

    let picture = Offscreen::new(gpu.clipper(), SIZE)?;
    let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
    job.encode(&mut encoder, &view)?;
    renderer.draw(&mut picture.begin_pass(&mut encoder, BACKGROUND), job.output(), &pen)?;
    gpu.queue().submit([encoder.finish()]);

    let path: String = std::env::args().nth(1).unwrap_or_else(|| "headless.png".into());
    let mut png = png::Encoder::new(File::create(&path)?, SIZE.width, SIZE.height);
    png.set_color(png::ColorType::Rgba);
    png.write_header()?.write_image_data(&picture.read_blocking(gpu.queue())?)?;
    println!("wrote {path}");
    Ok(())
}
