//! Tests the records of a [`Layer`]'s other kinds of object: trails that stream, and buffers of the app's.

use anyhow::{Context, Result};
use fastrand::Rng;
use glam::{DAffine3, DVec3, Vec3};

use super::layer::MARGIN_PIXELS;
use crate::{
    Clipped, Clipper, Gpu, IndexBuffer, Layer, LineId, Lines, Offscreen, RenderTarget, Style, Topology, VertexBuffer,
    View,
    cases::{RandomCamera, in_cube, log_between, rotation},
    clip_on_cpu,
    trials::{
        compare::instances::{self, ExpectedInstance},
        device::{create_input_buffer, submit},
    },
};

/// Enough for several runs of 256 segments, and a part of one.
const VERTICES: usize = 900;
/// The vertices that a trail has in each frame. It starts and ends inside runs, and drops some of them whole.
const TRAIL_RANGES: [std::ops::Range<usize>; 3] = [0..400, 37..601, 555..VERTICES];

fn style() -> Style {
    Style::new(2.0, [1.0; 4])
}

/// A random walk that stays within about 1 of the origin.
fn random_walk(rng: &mut Rng) -> Vec<DVec3> {
    let mut point = DVec3::ZERO;
    let mut step = || -> DVec3 {
        point = 0.99 * point + 0.1 * in_cube(rng);
        point
    };
    (0..VERTICES).map(|_| step()).collect()
}

/// A pose about a point that the camera sees. It is smaller than its distance from the eye, but often leaves the view.
fn transform_in_sight(rng: &mut Rng, camera: &RandomCamera) -> Result<DAffine3> {
    let candidates: Vec<DVec3> = (0..200).flat_map(|_| [camera.point(rng); 2]).collect();
    let seen: Clipped = clip_on_cpu(Lines::new(Topology::List, &candidates)?, &camera.view);
    let center: DVec3 = candidates[seen.records().first().map_or(0, |record| 2 * record.source as usize)];
    let scale: f64 = center.distance(camera.eye) * log_between(rng, 0.01..0.4);
    Ok(DAffine3::from_scale_rotation_translation(DVec3::splat(scale), rotation(rng), center))
}

/// Prepares the layer, and verifies its records. Returns how many shared vertices it compared.
async fn verify_frame(
    gpu: &Gpu,
    layer: &mut Layer,
    camera: &RandomCamera,
    expected: &[ExpectedInstance<'_>],
) -> Result<usize> {
    let view: View = camera.view.with_margin(MARGIN_PIXELS)?;
    submit(gpu, |encoder| layer.prepare(encoder, &view)).await?;
    let clipped: Clipped = layer.output().read_async(gpu.queue()).await?;
    instances::verify(expected, &view, &clipped)
}

/// Extends and trims an f32 trail and an f64 trail, and verifies each frame. Returns how many shared vertices it
/// compared.
pub async fn check_trails(gpu: &Gpu, clipper: &Clipper, camera: &RandomCamera, rng: &mut Rng) -> Result<usize> {
    let points_f32: Vec<Vec3> = random_walk(rng).into_iter().map(DVec3::as_vec3).collect();
    let transform: DAffine3 = transform_in_sight(rng, camera)?;
    let pose: DAffine3 = transform_in_sight(rng, camera)?;
    let points_f64: Vec<DVec3> = random_walk(rng).into_iter().map(|point| pose.transform_point3(point)).collect();
    // The reference allows for f32's rounding of its input. Measured from the eye, that hides no loss of precision.
    let from_eye: Vec<DVec3> = points_f64.iter().map(|point| point - camera.eye).collect();

    let mut layer = Layer::new(clipper, RenderTarget::new(Offscreen::FORMAT))?;
    let mut end: usize = 2;
    let trail_f32: LineId = layer.add(Lines::new(Topology::Strip, &points_f32[..end])?, style())?;
    let trail_f64: LineId = layer.add(Lines::new(Topology::Strip, &points_f64[..end])?, style())?;
    layer.set_transform(trail_f32, transform)?;
    let mut shared_vertices: usize = 0;
    for range in TRAIL_RANGES {
        layer.extend_lines(trail_f32, Lines::new(Topology::Strip, &points_f32[end..range.end])?)?;
        layer.extend_lines(trail_f64, Lines::new(Topology::Strip, &points_f64[end..range.end])?)?;
        end = range.end;
        for trail in [trail_f32, trail_f64] {
            layer.keep_last(trail, range.len())?;
        }
        let expected = [
            ExpectedInstance {
                instance: trail_f32.instance(),
                lines: Lines::new(Topology::Strip, &points_f32[range.clone()])?,
                transform,
            },
            ExpectedInstance {
                instance: trail_f64.instance(),
                lines: Lines::new(Topology::Strip, &from_eye[range.clone()])?,
                transform: DAffine3::from_translation(camera.eye),
            },
        ];
        shared_vertices += verify_frame(gpu, &mut layer, camera, &expected)
            .await
            .with_context(|| format!("trails with the vertices {range:?}"))?;
    }
    Ok(shared_vertices)
}

/// Adds one buffer as a strip, a list and an indexed strip, with a few breaks in each, and verifies a frame. Returns how
/// many shared vertices it compared.
pub async fn check_buffers(gpu: &Gpu, clipper: &Clipper, camera: &RandomCamera, rng: &mut Rng) -> Result<usize> {
    let mut points: Vec<Vec3> = random_walk(rng).into_iter().map(DVec3::as_vec3).collect();
    let mut indices: Vec<u16> = (0..VERTICES as u16).rev().collect();
    for _ in 0..4 {
        points[rng.usize(..VERTICES)] = Vec3::NAN;
        indices[rng.usize(..VERTICES)] = u16::MAX;
    }
    let vertex_buffer: wgpu::Buffer = create_input_buffer(gpu, &points);
    let index_buffer: wgpu::Buffer = create_input_buffer(gpu, &indices);
    let vertices = VertexBuffer::new(&vertex_buffer, VERTICES as u32);
    let buffer_indices = IndexBuffer::new(&index_buffer, wgpu::IndexFormat::Uint16, VERTICES as u32);

    let mut layer = Layer::new(clipper, RenderTarget::new(Offscreen::FORMAT))?;
    let objects: [(LineId, Lines<'_>); 3] = [
        (layer.add_buffer(Topology::Strip, vertices, style())?, Lines::new(Topology::Strip, &points)?),
        (layer.add_buffer(Topology::List, vertices, style())?, Lines::new(Topology::List, &points)?),
        (
            layer.add_indexed_buffer(Topology::Strip, vertices, buffer_indices, style())?,
            Lines::indexed(Topology::Strip, &points, &indices)?,
        ),
    ];
    let mut expected: Vec<ExpectedInstance<'_>> = Vec::new();
    for (id, lines) in objects {
        let transform: DAffine3 = transform_in_sight(rng, camera)?;
        layer.set_transform(id, transform)?;
        expected.push(ExpectedInstance { instance: id.instance(), lines, transform });
    }
    verify_frame(gpu, &mut layer, camera, &expected).await.context("buffer objects")
}
