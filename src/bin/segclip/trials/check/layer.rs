//! A layer of many objects under one camera: its records through a round of edits, and then its picture.

use anyhow::{Result, ensure};
use fastrand::Rng;
use segclip::{
    Clipped, Clipper, Gpu, Ink, Layer, Lens, LineId, Lines, Offscreen, Style, Topology, View, Viewport,
    cases::{RandomCamera, in_cube, log_between, rotation},
    glam::{DAffine3, DVec3, Vec3},
    wgpu,
};

use super::instances::{self, Expected};
use crate::trials::submit;

const OBJECTS: usize = 90;
/// More than a layer needs for these styles, so that it keeps the view as it is.
const MARGIN: f64 = 8.0;

struct Model {
    id: LineId,
    points: Vec<Vec3>,
    transform: DAffine3,
}

fn strip(rng: &mut Rng) -> Vec<Vec3> {
    let count: usize = if rng.u32(..8) == 0 { 700 } else { rng.usize(2..40) };
    (0..count).map(|_| in_cube(rng).as_vec3()).collect()
}

/// From a speck to one that surrounds the eye.
fn transform(rng: &mut Rng, camera: &RandomCamera) -> DAffine3 {
    let place: DVec3 = camera.point(rng);
    let scale: DVec3 = place.distance(camera.eye) * log_between(rng, 3e-3..3.0) * in_cube(rng);
    DAffine3::from_scale_rotation_translation(scale, rotation(rng), place)
}

/// Returns how many shared vertices it compared.
pub async fn check_records(gpu: &Gpu, clipper: &Clipper, camera: &RandomCamera, rng: &mut Rng) -> Result<usize> {
    let mut layer = Layer::new(clipper, segclip::RenderTarget::new(Offscreen::FORMAT))?;
    let (view, mut models, mut shared): (View, Vec<Model>, usize) = (camera.view.with_margin(MARGIN)?, Vec::new(), 0);
    for added in [OBJECTS, 2] {
        for _ in 0..added {
            let points: Vec<Vec3> = strip(rng);
            let id: LineId = layer.add(Lines::new(Topology::Strip, &points)?, Style::new(2.0, [1.0; 4]))?;
            models.push(Model { id, points, transform: DAffine3::IDENTITY });
        }
        for model in &mut models {
            if model.transform == DAffine3::IDENTITY || rng.u32(..10) == 0 {
                model.transform = transform(rng, camera);
                layer.set_transform(model.id, model.transform)?;
            }
            if rng.u32(..10) == 0 {
                model.points = strip(rng);
                layer.set_lines(model.id, Lines::new(Topology::Strip, &model.points)?)?;
            }
        }
        layer.remove(models.swap_remove(rng.usize(..models.len())).id)?;
        submit(gpu, |encoder| layer.prepare(encoder, &view)).await?;
        let clipped: Clipped = layer.output().read_async(gpu.queue()).await?;
        let mut expected: Vec<Expected<'_>> = Vec::new();
        for Model { id, points, transform } in &models {
            expected.push(Expected {
                instance: id.instance(),
                lines: Lines::new(Topology::Strip, points)?,
                transform: *transform,
            });
        }
        shared += instances::verify(&expected, &view, &clipped)?;
    }
    Ok(shared)
}

/// Many bars of random colours lie on each row of pixels. The nearest must show, or with no depth the last.
pub async fn check_picture(gpu: &Gpu, clipper: &Clipper, rng: &mut Rng) -> Result<()> {
    const SIDE: u32 = 64;
    let size = Viewport::new(SIDE, SIDE);
    let view: View = View::look_at(DVec3::Z, DVec3::ZERO, DVec3::Y, Lens::parallel(SIDE.into(), 0.0..2.0), size)?;
    for is_deep in [false, true] {
        let flat = Offscreen::new(clipper, size)?;
        let picture: Offscreen = if is_deep { flat.with_depth()? } else { flat };
        let mut layer = Layer::new(clipper, picture.target())?;
        let mut on_top: Vec<(f32, [f32; 4])> = vec![(-1.0, [0.0; 4]); SIDE as usize];
        for (row, z) in (0..20 * SIDE).map(|bar| (bar % SIDE, (bar * 7 % 97) as f32 / 100.0)) {
            let color: [f32; 4] = [f32::from(rng.bool()), f32::from(rng.bool()), f32::from(rng.bool()), 1.0];
            let points: Vec<Vec3> = (-5..=5).map(|step| Vec3::new(9.0 * step as f32, 31.5 - row as f32, z)).collect();
            let (ink, colors): (Ink<'_>, [[f32; 4]; 11]) = (Lines::new(Topology::Strip, &points)?.into(), [color; 11]);
            layer.add(if is_deep { ink.with_colors(&colors) } else { ink }, Style::new(1.0, color))?;
            if !is_deep || z > on_top[row as usize].0 {
                on_top[row as usize] = (z, color);
            }
        }
        submit(gpu, |encoder| {
            layer.prepare(encoder, &view)?;
            layer.draw(&mut picture.begin_pass(encoder, wgpu::Color::TRANSPARENT))
        })
        .await?;
        let bytes: Vec<u8> = picture.read_async(gpu.queue()).await?;
        for (place, pixel) in bytes.chunks(4).enumerate() {
            let color: [f32; 4] = on_top[place / SIDE as usize].1;
            let is_right: bool = pixel.iter().zip(color).all(|(&byte, channel)| (byte > 127) == (channel > 0.5));
            ensure!(is_right, "pixel {place} of a layer's picture is {pixel:?}, but should be {color:?}");
        }
    }
    Ok(())
}
