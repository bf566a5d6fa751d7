//! An assembly that comes apart and goes back together, with its hidden lines removed, as an animated PNG.
//! The mesh is built once, and a frame only sets transforms. Usage: `exploded [FILE.png]`.

use std::{error::Error, f64::consts::TAU, fs::File};

use segclip::{
    Edges, Gpu, HiddenJob, JobOptions, Lens, LineRenderer, Mesh, MeshBuilder, Offscreen, Pen, Pieces, RenderTarget,
    Style, View, Viewport,
    glam::{DAffine3, DQuat, DVec3},
    wgpu,
};

const SIZE: Viewport = Viewport::new(560, 640);
const FRAMES: u32 = 24;

/// Adds a part that is a solid of revolution about the y axis. `profile` is a closed loop of radii and heights.
fn add_revolved_part(builder: &mut MeshBuilder, name: &str, sides: u32, profile: &[[f64; 2]]) -> usize {
    let part: usize = builder.start_part(name);
    let point = |side: u32, ring: usize| {
        let [radius, height]: [f64; 2] = profile[ring % profile.len()];
        DQuat::from_rotation_y(TAU * f64::from(side % sides) / f64::from(sides)) * DVec3::new(radius, height, 0.0)
    };
    for (side, ring) in (0..sides).flat_map(|side| (0..profile.len()).map(move |ring| (side, ring))) {
        builder.add_face(&[point(side, ring), point(side + 1, ring), point(side + 1, ring + 1), point(side, ring + 1)]);
    }
    part
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut builder = MeshBuilder::new();
    let cup: [[f64; 2]; 6] = [[0.0, -1.2], [1.9, -1.2], [1.9, 0.0], [1.6, 0.0], [1.6, -0.9], [0.0, -0.9]];
    let shaft: [[f64; 2]; 6] = [[0.0, -0.9], [0.7, -0.9], [0.7, 0.0], [0.4, 0.0], [0.4, 1.4], [0.0, 1.4]];
    let lid: [[f64; 2]; 6] = [[0.4, 0.0], [1.9, 0.0], [1.9, 0.2], [0.9, 0.2], [0.7, 0.5], [0.4, 0.5]];
    // Each part, and its displacement when fully exploded.
    let mut displacements: Vec<(usize, DVec3)> = vec![
        (add_revolved_part(&mut builder, "cup", 64, &cup), DVec3::Y * -1.5),
        (add_revolved_part(&mut builder, "shaft", 48, &shaft), DVec3::Y * 0.2),
        (add_revolved_part(&mut builder, "lid", 64, &lid), DVec3::Y * 2.4),
        (add_revolved_part(&mut builder, "nut", 6, &[[0.4, 0.5], [0.7, 0.5], [0.7, 0.9], [0.4, 0.9]]), DVec3::Y * 3.0),
    ];
    let roller: usize =
        add_revolved_part(&mut builder, "roller", 32, &[[0.0, -0.9], [0.45, -0.9], [0.45, 0.0], [0.0, 0.0]]);
    for outward in (0..7).map(|index| DQuat::from_rotation_y(TAU * f64::from(index) / 7.0) * DVec3::X) {
        let copy: usize = builder.add_copy("roller", roller, DAffine3::from_translation(outward * 1.15))?;
        displacements.push((copy, outward * 1.3 + DVec3::Y * 0.6));
    }

    let gpu = Gpu::new()?;
    let mesh: Mesh = builder.build(Edges::NONE.with_silhouettes().with_creases(0.5))?;
    let mut job = HiddenJob::new(gpu.clipper(), gpu.queue(), &mesh, Pieces::Visible, JobOptions::default())?;
    // Only its copies are in the assembly.
    job.set_visible(roller, false)?;
    let pen = Pen::new(gpu.clipper(), Style::new(1.6, [0.0, 0.0, 0.0, 1.0]))?;
    let renderer = LineRenderer::new(gpu.clipper(), RenderTarget::new(Offscreen::FORMAT))?;
    let picture = Offscreen::new(gpu.clipper(), SIZE)?;
    let view = View::look_at([3.0, 7.0, 12.0], [0.0, 0.3, 0.0], DVec3::Y, Lens::perspective(0.62, 1.0..30.0), SIZE)?;

    let path: String = std::env::args().nth(1).unwrap_or_else(|| "exploded.png".into());
    let mut png = png::Encoder::new(File::create(&path)?, SIZE.width, SIZE.height);
    png.set_color(png::ColorType::Rgba);
    png.set_animated(FRAMES, 0)?;
    png.set_frame_delay(1, 10)?;
    let mut animation: png::Writer<File> = png.write_header()?;

    for separation in (0..FRAMES).map(|frame| 0.5 + 0.5 * (TAU * f64::from(frame) / f64::from(FRAMES)).cos()) {
        for &(part, displacement) in &displacements {
            job.set_transform(part, DAffine3::from_translation(displacement * separation))?;
        }
        let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
        job.encode(&mut encoder, &view)?;
        renderer.draw(&mut picture.begin_pass(&mut encoder, wgpu::Color::WHITE), job.output(), &pen)?;
        gpu.queue().submit([encoder.finish()]);
        animation.write_image_data(&picture.read_blocking(gpu.queue())?)?;
    }
    animation.finish()?;
    println!("wrote {path}");
    Ok(())
}
