//! Tiles that are rejected or accepted unread: that happens, and never changes a result.

use fastrand::Rng;
use segclip::{Job, JobOptions, Lines, Order, Segments, Topology, VertexBuffer, glam::Vec3};
use wgpu::BufferUsages;

use crate::{
    cases::{Optics, RandomCamera},
    support::{RIGS, SMALL_RIGS, assert_right, huddle, list, simple_view, sources},
};

const ORDERS: [Order; 2] = [Order::Atomic, Order::Source];
const BEHIND: Vec3 = Vec3::new(0.0, 0.0, 50.0);

fn job(segments: &Segments, order: Order) -> Job {
    Job::new(segments, JobOptions::default().with_order(order)).unwrap()
}

#[test]
fn tracks_are_right_under_hard_cameras() {
    let mut rng = Rng::with_seed(1);
    for (rig, order) in RIGS.iter().chain(SMALL_RIGS.iter()).flat_map(|rig| ORDERS.map(|order| (rig, order))) {
        for (topology, count) in [(Topology::Strip, 33_000), (Topology::List, 66_000)] {
            let camera = RandomCamera::new(&mut rng, Optics::Perspective, 0);
            let points = camera.track(&mut rng, count);
            let lines = Lines::new(topology, &points).unwrap();
            let clipped = rig.run(&mut job(&rig.upload(lines), order), &camera.view);
            assert!(clipped.visible() > 1000);
            assert_right(lines, &camera.view, &clipped);
            assert!(order == Order::Atomic || sources(&clipped).is_sorted());
        }
    }
}

#[test]
fn an_update_brings_the_tiles_on_both_sides_of_a_vertex_into_sight() {
    let indices: Vec<u32> = (0..33_000).rev().collect();
    for rig in RIGS.iter().chain(SMALL_RIGS.iter()) {
        let mut points = vec![BEHIND; 33_000];
        let plain = rig.upload(Lines::new(Topology::Strip, &points).unwrap());
        let indexed =
            rig.upload(Lines::indexed(Topology::Strip, &points[..1000], &indices[32_000..].repeat(33)).unwrap());
        for vertex in [0, 255, 256, 512, 32_999] {
            points[vertex] = Vec3::NEG_Z * 5.0;
            rig.submit(|encoder| plain.update(encoder, vertex as u32, &points[vertex..=vertex])).unwrap();
            let clipped = rig.run(&mut job(&plain, Order::Source), &simple_view());
            assert_right(Lines::new(Topology::Strip, &points).unwrap(), &simple_view(), &clipped);
            points[vertex] = BEHIND;
            rig.submit(|encoder| plain.update(encoder, vertex as u32, &[BEHIND])).unwrap();
        }
        rig.submit(|encoder| indexed.update(encoder, 500, &[Vec3::NEG_Z * 5.0])).unwrap();
        assert_eq!(rig.run(&mut job(&indexed, Order::Atomic), &simple_view()).visible(), 66);
    }
}

#[test]
fn own_buffers_are_skipped_unread_by_the_last_refresh() {
    for (rig, order) in RIGS.iter().flat_map(|rig| ORDERS.map(|order| (rig, order))) {
        let mut points = huddle(2048);
        points[3] = Vec3::NAN;
        let buffer = rig.buffer(&points, BufferUsages::STORAGE | BufferUsages::COPY_DST);
        let vertices = VertexBuffer::new(&buffer, 2048);
        let segments = Segments::from_buffer(&rig.clipper, Topology::List, vertices).unwrap().with_bounds().unwrap();
        let mut job = job(&segments, order);
        assert_right(list(&points), &simple_view(), &rig.run(&mut job, &simple_view()));

        rig.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(&[BEHIND; 1024]));
        rig.submit(|encoder| segments.refresh_bounds(encoder)).unwrap();
        rig.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(&points));
        assert_eq!(rig.run(&mut job, &simple_view()).visible(), 512);
        rig.submit(|encoder| segments.refresh_bounds(encoder)).unwrap();
        assert_right(list(&points), &simple_view(), &rig.run(&mut job, &simple_view()));
    }
}
