//! Hidden lines that follow a moving camera, as an animated PNG. No frame reads its lines back.
//! Usage: `hidden [FILE.png]`.

use std::{error::Error, f64::consts::TAU, fs::File};

use segclip::{
    Edges, Gpu, HiddenJob, JobOptions, Lens, LineRenderer, Mesh, MeshBuilder, Offscreen, Pen, Pieces, RenderTarget,
    Style, View, Viewport,
    glam::{DQuat, DVec3},
    wgpu,
};

const SIZE: Viewport = Viewport::new(640, 480);
const FRAMES: u32 = 36;

/// A spiral stair: treads that each pass through a round post.
fn stair() -> MeshBuilder {
    let mut builder = MeshBuilder::new();
    let around =
        |radius: f64, turns: f64, height: f64| DQuat::from_rotation_y(turns * TAU) * DVec3::new(radius, height, 0.0);
    let mut prism = |base: Vec<DVec3>, height: f64| {
        let top: Vec<DVec3> = base.iter().map(|&corner| corner + DVec3::Y * height).collect();
        for (index, next) in (0..base.len()).map(|index| (index, (index + 1) % base.len())) {
            builder.add_face(&[base[index], base[next], top[next], top[index]]);
        }
        builder.add_face(&base);
        builder.add_face(&top);
    };
    prism((0..48).map(|side| around(0.4, f64::from(side) / 48.0, -2.2)).collect(), 4.6);
    for step in (0..18).map(f64::from) {
        let corners: [[f64; 2]; 4] = [[0.2, -0.6], [2.0, 0.0], [2.0, 1.0], [0.2, 1.6]];
        prism(corners.map(|[radius, side]| around(radius, (step + side) / 14.0, 0.23 * step - 2.0)).into(), 0.12);
    }
    builder
}

fn main() -> Result<(), Box<dyn Error>> {
    let mesh: Mesh = stair().build(Edges::NONE.with_silhouettes().with_creases(0.5).with_intersections())?;
    let gpu = Gpu::new()?;
    let mut job = HiddenJob::new(gpu.clipper(), gpu.queue(), &mesh, Pieces::VisibleAndHidden, JobOptions::default())?;
    let visible_pen = Pen::new(gpu.clipper(), Style::new(1.8, [0.0, 0.0, 0.0, 1.0]))?;
    let hidden_pen = Pen::new(gpu.clipper(), Style::new(1.0, [0.6, 0.72, 0.9, 1.0]))?;
    let renderer = LineRenderer::new(gpu.clipper(), RenderTarget::new(Offscreen::FORMAT))?;
    let picture = Offscreen::new(gpu.clipper(), SIZE)?;

    let path: String = std::env::args().nth(1).unwrap_or_else(|| "hidden.png".into());
    let mut png = png::Encoder::new(File::create(&path)?, SIZE.width, SIZE.height);
    png.set_color(png::ColorType::Rgba);
    png.set_animated(FRAMES, 0)?;
    png.set_frame_delay(1, 12)?;
    let mut animation: png::Writer<File> = png.write_header()?;

    for angle in (0..FRAMES).map(|frame| f64::from(frame) / f64::from(FRAMES) * TAU) {
        let eye: DVec3 = DQuat::from_rotation_y(angle) * DVec3::new(0.0, 3.5, 7.5);
        let view = View::look_at(eye, DVec3::ZERO, DVec3::Y, Lens::perspective(0.72, 0.1..50.0), SIZE)?;
        let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
        job.encode(&mut encoder, &view)?;
        let mut pass: wgpu::RenderPass<'_> = picture.begin_pass(&mut encoder, wgpu::Color::WHITE);
        renderer.draw(&mut pass, job.hidden_output().ok_or("no hidden pieces were asked for")?, &hidden_pen)?;
        renderer.draw(&mut pass, job.output(), &visible_pen)?;
        drop(pass);
        gpu.queue().submit([encoder.finish()]);
        animation.write_image_data(&picture.read_blocking(gpu.queue())?)?;
    }
    animation.finish()?;
    println!("wrote {path}");
    Ok(())
}
