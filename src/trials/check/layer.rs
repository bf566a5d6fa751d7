//! Tests the records of a [`Layer`] of many objects, after random edits.

use anyhow::Result;
use fastrand::Rng;
use glam::{DAffine3, DVec3, Vec3};

use crate::{
    Clipped, Clipper, Gpu, Layer, LineId, Lines, Offscreen, RenderTarget, Style, Topology, View,
    cases::{RandomCamera, in_cube, log_between, rotation},
    trials::{
        compare::instances::{self, ExpectedInstance},
        device::submit,
    },
};

/// How many objects are added before each frame.
const OBJECTS_ADDED: [usize; 2] = [90, 2];
/// A wider margin than a layer needs for these styles, so that it clips to exactly the view that is verified.
pub const MARGIN_PIXELS: f64 = 8.0;

/// The test's own copy of an object in the layer.
struct ExpectedObject {
    id: LineId,
    points: Vec<Vec3>,
    transform: DAffine3,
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
