//! Culling by the bounds of tiles: tiles are rejected or accepted without being read, and the result is the same.

use fastrand::Rng;
use segclip::{Job, JobOptions, Lines, Order, Segments, Topology, VertexBuffer, glam::Vec3};
use wgpu::BufferUsages;

use crate::{
    cases::{Optics, RandomCamera},
    support::{GPUS, SMALL_GPUS, assert_matches_reference, list, points_inside, simple_view, sources},
};

const ORDERS: [Order; 2] = [Order::Atomic, Order::Source];
const BEHIND: Vec3 = Vec3::new(0.0, 0.0, 50.0);

fn job(segments: &Segments, order: Order) -> Job {
    Job::new(segments, JobOptions::default().with_order(order)).unwrap()
}

#[test]
fn tracks_are_right_under_hard_cameras() {
    let mut rng = Rng::with_seed(1);
    for (gpu, order) in GPUS.iter().chain(SMALL_GPUS.iter()).flat_map(|gpu| ORDERS.map(|order| (gpu, order))) {
        for (topology, count) in [(Topology::Strip, 33_000), (Topology::List, 66_000)] {
            let camera = RandomCamera::new(&mut rng, Optics::Perspective, 0);
            let points = camera.track(&mut rng, count);
            let lines = Lines::new(topology, &points).unwrap();
            let clipped = gpu.run(&mut job(&gpu.upload(lines), order), &camera.view);
            assert!(clipped.visible() > 1000);
            assert_matches_reference(lines, &camera.view, &clipped);
            assert!(order == Order::Atomic || sources(&clipped).is_sorted());
        }
    }
}

#[test]
fn an_update_brings_the_tiles_on_both_sides_of_a_vertex_into_view() {
    let indices: Vec<u32> = (0..33_000).rev().collect();
    for gpu in GPUS.iter().chain(SMALL_GPUS.iter()) {
        let mut points = vec![BEHIND; 33_000];
        let unindexed = gpu.upload(Lines::new(Topology::Strip, &points).unwrap());
        let indexed =
            gpu.upload(Lines::indexed(Topology::Strip, &points[..1000], &indices[32_000..].repeat(33)).unwrap());
        for vertex in [0, 255, 256, 512, 32_999] {
            points[vertex] = Vec3::NEG_Z * 5.0;
            gpu.submit(|encoder| unindexed.update(encoder, vertex as u32, &points[vertex..=vertex])).unwrap();
            let clipped = gpu.run(&mut job(&unindexed, Order::Source), &simple_view());
            assert_matches_reference(Lines::new(Topology::Strip, &points).unwrap(), &simple_view(), &clipped);
            points[vertex] = BEHIND;
            gpu.submit(|encoder| unindexed.update(encoder, vertex as u32, &[BEHIND])).unwrap();
        }
        gpu.submit(|encoder| indexed.update(encoder, 500, &[Vec3::NEG_Z * 5.0])).unwrap();
        assert_eq!(gpu.run(&mut job(&indexed, Order::Atomic), &simple_view()).visible(), 66);
    }
}

#[test]
fn own_buffers_are_skipped_unread_by_the_last_refresh() {
    for (gpu, order) in GPUS.iter().flat_map(|gpu| ORDERS.map(|order| (gpu, order))) {
        let mut points = points_inside(2048);
        points[3] = Vec3::NAN;
        let buffer = gpu.buffer(&points, BufferUsages::STORAGE | BufferUsages::COPY_DST);
        let vertices = VertexBuffer::new(&buffer, 2048);
        let segments = Segments::from_buffer(&gpu.clipper, Topology::List, vertices).unwrap().with_bounds().unwrap();
        let mut job = job(&segments, order);
        assert_matches_reference(list(&points), &simple_view(), &gpu.run(&mut job, &simple_view()));

        gpu.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(&[BEHIND; 1024]));
        gpu.submit(|encoder| segments.refresh_bounds(encoder)).unwrap();
        gpu.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(&points));
        assert_eq!(gpu.run(&mut job, &simple_view()).visible(), 512);
        gpu.submit(|encoder| segments.refresh_bounds(encoder)).unwrap();
        assert_matches_reference(list(&points), &simple_view(), &gpu.run(&mut job, &simple_view()));
    }
}
