//! Tests a [`Layer`] of many objects: its records after random edits, and the order in which it draws.

use anyhow::{Result, ensure};
use fastrand::Rng;
use glam::{DAffine3, DVec3, Vec3};

use crate::{
    Clipped, Clipper, Gpu, Ink, Layer, Lens, LineId, Lines, Offscreen, RenderTarget, Style, Topology, View, Viewport,
    cases::{RandomCamera, in_cube, log_between, rotation},
    trials::{
        compare::instances::{self, ExpectedInstance},
        device::submit,
    },
};

/// How many objects are added before each frame.
const OBJECTS_ADDED: [usize; 2] = [90, 2];
/// A wider margin than a layer needs for these styles, so that it clips to exactly the view that is verified.
const MARGIN_PIXELS: f64 = 8.0;

/// The test's own copy of an object in the layer.
struct ExpectedObject {
    id: LineId,
    points: Vec<Vec3>,
    transform: DAffine3,
}

/// The bar that should be visible on one row of pixels.
#[derive(Clone, Copy)]
struct TopBar {
    z: f32,
    color: [f32; 4],
}

fn random_strip(rng: &mut Rng) -> Vec<Vec3> {
    let count: usize = if rng.u32(..8) == 0 { 700 } else { rng.usize(2..40) };
    (0..count).map(|_| in_cube(rng).as_vec3()).collect()
}

/// The scale ranges from tiny on screen to so large that the object surrounds the eye.
fn random_transform(rng: &mut Rng, camera: &RandomCamera) -> DAffine3 {
    let position: DVec3 = camera.point(rng);
    let scale: DVec3 = position.distance(camera.eye) * log_between(rng, 3e-3..3.0) * in_cube(rng);
    DAffine3::from_scale_rotation_translation(scale, rotation(rng), position)
}

/// Adds, moves, reshapes and removes objects before each of two frames, and verifies the records of both. Returns how
/// many shared vertices it compared.
pub async fn check_records(gpu: &Gpu, clipper: &Clipper, camera: &RandomCamera, rng: &mut Rng) -> Result<usize> {
    let mut layer = Layer::new(clipper, RenderTarget::new(Offscreen::FORMAT))?;
    let view: View = camera.view.with_margin(MARGIN_PIXELS)?;
    let mut objects: Vec<ExpectedObject> = Vec::new();
    let mut shared_vertices: usize = 0;
    for added in OBJECTS_ADDED {
        for _ in 0..added {
            let points: Vec<Vec3> = random_strip(rng);
            let id: LineId = layer.add(Lines::new(Topology::Strip, &points)?, Style::new(2.0, [1.0; 4]))?;
            objects.push(ExpectedObject { id, points, transform: DAffine3::IDENTITY });
        }
        for object in &mut objects {
            if object.transform == DAffine3::IDENTITY || rng.u32(..10) == 0 {
                object.transform = random_transform(rng, camera);
                layer.set_transform(object.id, object.transform)?;
            }
            if rng.u32(..10) == 0 {
                object.points = random_strip(rng);
                layer.set_lines(object.id, Lines::new(Topology::Strip, &object.points)?)?;
            }
        }
        layer.remove(objects.swap_remove(rng.usize(..objects.len())).id)?;

        submit(gpu, |encoder| layer.prepare(encoder, &view)).await?;
        let clipped: Clipped = layer.output().read_async(gpu.queue()).await?;
        let mut expected: Vec<ExpectedInstance<'_>> = Vec::new();
        for ExpectedObject { id, points, transform } in &objects {
            let lines = Lines::new(Topology::Strip, points)?;
            expected.push(ExpectedInstance { instance: id.instance(), lines, transform: *transform });
        }
        shared_vertices += instances::verify(&expected, &view, &clipped)?;
    }
    Ok(shared_vertices)
}

/// Draws many horizontal bars of random colours on each row of pixels. With a depth buffer the nearest bar must be
/// visible, and without one the bar that was added last.
pub async fn check_picture(gpu: &Gpu, clipper: &Clipper, rng: &mut Rng) -> Result<()> {
    const SIDE: u32 = 64;
    const BARS_PER_ROW: u32 = 20;
    let size = Viewport::new(SIDE, SIDE);
    let view = View::look_at(DVec3::Z, DVec3::ZERO, DVec3::Y, Lens::parallel(SIDE.into(), 0.0..2.0), size)?;
    for has_depth in [false, true] {
        let mut picture = Offscreen::new(clipper, size)?;
        if has_depth {
            picture = picture.with_depth()?;
        }
        let mut layer = Layer::new(clipper, picture.target())?;
        let mut top_bars = vec![TopBar { z: -1.0, color: [0.0; 4] }; SIDE as usize];
        for bar in 0..BARS_PER_ROW * SIDE {
            let row: u32 = bar % SIDE;
            // This shuffles the depths, and gives no two bars of a row the same one.
            let z: f32 = (bar * 7 % 97) as f32 / 100.0;
            let color = [f32::from(rng.bool()), f32::from(rng.bool()), f32::from(rng.bool()), 1.0];
            let points: Vec<Vec3> = (-5..=5).map(|step| Vec3::new(9.0 * step as f32, 31.5 - row as f32, z)).collect();
            let vertex_colors: [[f32; 4]; 11] = [color; 11];
            let ink = Ink::from(Lines::new(Topology::Strip, &points)?);
            layer.add(if has_depth { ink.with_colors(&vertex_colors) } else { ink }, Style::new(1.0, color))?;
            if !has_depth || z > top_bars[row as usize].z {
                top_bars[row as usize] = TopBar { z, color };
            }
        }
        submit(gpu, |encoder| {
            layer.prepare(encoder, &view)?;
            layer.draw(&mut picture.begin_pass(encoder, wgpu::Color::TRANSPARENT))
        })
        .await?;
        let bytes: Vec<u8> = picture.read_async(gpu.queue()).await?;
        for (index, pixel) in bytes.chunks(4).enumerate() {
            let color: [f32; 4] = top_bars[index / SIDE as usize].color;
            let is_correct: bool = pixel.iter().zip(color).all(|(&byte, channel)| (byte > 127) == (channel > 0.5));
            ensure!(is_correct, "pixel {index} of a layer's picture is {pixel:?}, but should be {color:?}");
        }
    }
    Ok(())
}
