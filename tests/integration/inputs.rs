//! Every form of input, at the counts where the work is divided.

use segclip::{IndexBuffer, Job, JobOptions, Lines, Order, Segments, Topology, VertexBuffer, glam::Vec3};
use wgpu::{BufferUsages, IndexFormat};

use crate::support::{
    GPUS, SMALL_GPUS, TestGpu, assert_matches_reference, gpu, list, points_around, points_inside, simple_view, sources,
};

const TOPOLOGIES: [Topology; 2] = [Topology::List, Topology::Strip];

/// 0, 1, and both sides of a run, a workgroup, a part of the small output, and a small binding.
fn small_counts() -> impl Iterator<Item = usize> {
    [1, 32, 256, 512, 672, 1024, 1344].into_iter().flat_map(|boundary| boundary - 1..=boundary + 1)
}

fn elements(topology: Topology, segments: usize) -> usize {
    if topology == Topology::List { 2 * segments } else { segments + 1 }
}

#[track_caller]
fn assert_both_orders(gpu: &TestGpu, segments: &Segments, lines: Lines) {
    assert_eq!(segments.segment_count(), lines.segment_count());
    for order in [Order::Atomic, Order::Source] {
        let clipped =
            gpu.run(&mut Job::new(segments, JobOptions::default().with_order(order)).unwrap(), &simple_view());
        assert_matches_reference(lines, &simple_view(), &clipped);
        assert!(order == Order::Atomic || sources(&clipped).is_sorted());
    }
}

/// The vertices at this offset and stride, with NaN in the gaps and nothing after the last.
fn strided(gpu: &TestGpu, points: &[Vec3], offset: usize, stride: usize) -> wgpu::Buffer {
    let mut floats = vec![f32::NAN; (offset + stride * points.len().saturating_sub(1) + 12) / 4];
    for (index, point) in points.iter().enumerate() {
        point.write_to_slice(&mut floats[(offset + stride * index) / 4..]);
    }
    gpu.buffer(&floats, BufferUsages::STORAGE)
}

fn random_indices(count: usize, vertices: usize) -> Vec<u32> {
    let mut rng = fastrand::Rng::with_seed(count as u64);
    (0..count).map(|_| if rng.u32(..10) == 0 { u32::MAX } else { rng.u32(..vertices as u32) }).collect()
}

fn narrowed(indices: &[u32]) -> Vec<u16> {
    indices.iter().map(|&index| index as u16).collect()
}

#[test]
fn uploads_are_right_at_every_split() {
    for (gpu, topology) in SMALL_GPUS.iter().flat_map(|gpu| TOPOLOGIES.map(|topology| (gpu, topology))) {
        for count in small_counts() {
            for points in
                [points_around(count as u64, elements(topology, count)), points_inside(elements(topology, count))]
            {
                let lines = Lines::new(topology, &points).unwrap();
                assert_both_orders(gpu, &gpu.upload(lines), lines);
            }
        }
    }
}

#[test]
fn uploads_are_right_around_wide_workgroups_and_scan_blocks() {
    for gpu in GPUS.iter() {
        for count in [2048, 65_536].into_iter().flat_map(|boundary| boundary - 1..=boundary + 1) {
            for points in [points_around(count as u64, 2 * count), points_inside(2 * count)] {
                assert_both_orders(gpu, &gpu.upload(list(&points)), list(&points));
            }
        }
    }
}

#[test]
fn indexed_uploads_are_right_at_every_split() {
    for (gpu, topology) in SMALL_GPUS.iter().flat_map(|gpu| TOPOLOGIES.map(|topology| (gpu, topology))) {
        // The second fills three bindings.
        for points in [points_around(1, 100), points_around(2, 3000)] {
            for count in small_counts().step_by(2) {
                let wide = random_indices(elements(topology, count), points.len());
                let short = narrowed(&wide);
                for lines in [
                    Lines::indexed(topology, &points, &wide).unwrap(),
                    Lines::indexed(topology, &points, &short).unwrap(),
                ] {
                    assert_both_orders(gpu, &gpu.upload(lines), lines);
                }
            }
        }
    }
}

#[test]
fn own_buffers_are_right_at_every_offset_and_stride() {
    for (gpu, topology) in SMALL_GPUS.iter().flat_map(|gpu| TOPOLOGIES.map(|topology| (gpu, topology))) {
        for (offset, stride) in [(0, 12), (4, 12), (264, 12), (12, 16), (1020, 44)] {
            for count in small_counts().step_by(2) {
                let points = points_around(count as u64, elements(topology, count));
                let buffer = strided(gpu, &points, offset, stride);
                let vertices = VertexBuffer::new(&buffer, points.len() as u32)
                    .with_offset(offset as u64)
                    .with_stride(stride as u32);
                assert_both_orders(
                    gpu,
                    &Segments::from_buffer(&gpu.clipper, topology, vertices).unwrap(),
                    Lines::new(topology, &points).unwrap(),
                );
            }
        }
    }
}

#[test]
fn own_index_buffers_drop_restarts_and_indices_out_of_range() {
    let points = points_around(3, 1500);
    for (gpu, topology) in SMALL_GPUS.iter().flat_map(|gpu| TOPOLOGIES.map(|topology| (gpu, topology))) {
        let buffer = strided(gpu, &points, 8, 20);
        let vertices = VertexBuffer::new(&buffer, 1500).with_offset(8).with_stride(20);
        for count in [0, 1, 511, 512, 513, 1300] {
            let given = random_indices(elements(topology, count), 1600);
            let expected: Vec<u32> = given.iter().map(|&index| if index < 1500 { index } else { u32::MAX }).collect();
            for (format, bytes) in [
                (IndexFormat::Uint16, bytemuck::cast_slice::<_, u8>(&narrowed(&given)).to_vec()),
                (IndexFormat::Uint32, bytemuck::cast_slice(&given).to_vec()),
            ] {
                let buffer = gpu.buffer(&[&[0; 260][..], &bytes].concat(), BufferUsages::STORAGE);
                let indices = IndexBuffer::new(&buffer, format, given.len() as u32).with_offset(260);
                let segments = Segments::from_indexed_buffer(&gpu.clipper, topology, vertices, indices).unwrap();
                assert_both_orders(gpu, &segments, Lines::indexed(topology, &points, &expected).unwrap());
            }
        }
    }
}

#[test]
fn nothing_at_all_is_an_empty_result() {
    let gpu = gpu();
    let none: [Vec3; 0] = [];
    for lines in
        [Lines::new(Topology::Strip, &none).unwrap(), Lines::indexed(Topology::List, &none, &[u16::MAX; 2]).unwrap()]
    {
        assert_both_orders(gpu, &gpu.upload(lines), lines);
    }
    let empty = gpu.buffer::<u8>(&[], BufferUsages::STORAGE);
    assert_both_orders(
        gpu,
        &Segments::from_buffer(&gpu.clipper, Topology::List, VertexBuffer::new(&empty, 0)).unwrap(),
        list(&none),
    );
}

#[test]
fn updates_replace_just_their_vertices() {
    for gpu in SMALL_GPUS.iter().chain(GPUS.iter()) {
        let mut points = points_around(4, 7000);
        let segments = gpu.upload(Lines::new(Topology::Strip, &points).unwrap());
        for range in [0..1, 511..514, 1001..6001, 6999..7000, 7000..7000] {
            let replacement = points_around(range.end as u64, range.len());
            gpu.submit(|encoder| segments.update(encoder, range.start as u32, &replacement)).unwrap();
            points[range].copy_from_slice(&replacement);
            assert_both_orders(gpu, &segments, Lines::new(Topology::Strip, &points).unwrap());
        }
    }
}

#[test]
fn jobs_see_the_input_as_it_is_at_their_point_in_the_encoder() {
    let gpu = gpu();
    let before = points_around(5, 64);
    let after: Vec<Vec3> = before.iter().map(|point| point * 0.5).collect();
    let buffer = strided(gpu, &[&before[..], &[Vec3::ZERO]].concat(), 0, 16);
    let source = "@group(0) @binding(0) var<storage, read_write> points: array<vec3f, 64>;
        @compute @workgroup_size(64) fn main(@builtin(local_invocation_index) i: u32) { points[i] *= 0.5; }";
    let shrink = gpu.kernel(source, &[], &[&buffer]);
    let own =
        Segments::from_buffer(&gpu.clipper, Topology::List, VertexBuffer::new(&buffer, 64).with_stride(16)).unwrap();
    let uploaded = gpu.upload(list(&before));
    let mut jobs =
        [&own, &uploaded, &own, &uploaded].map(|segments| Job::new(segments, JobOptions::default()).unwrap());
    gpu.submit(|encoder| {
        jobs[..2].iter_mut().for_each(|job| job.encode(encoder, &simple_view()).unwrap());
        shrink(encoder, &|pass| pass.dispatch_workgroups(1, 1, 1));
        uploaded.update(encoder, 0, &after).unwrap();
        jobs[2..].iter_mut().for_each(|job| job.encode(encoder, &simple_view()).unwrap());
    });
    for (job, points) in jobs.iter().zip([&before, &before, &after, &after]) {
        assert_matches_reference(list(points), &simple_view(), &job.output().read_blocking(&gpu.queue).unwrap());
    }
}

#[test]
fn narrow_workgroups_are_enough() {
    let narrow = TestGpu::new(|limits| limits.max_compute_invocations_per_workgroup = 128);
    let gpu =
        TestGpu { clipper: segclip::Clipper::with_tuning(&narrow.device, segclip::Tuning::Gpu).unwrap(), ..narrow };
    let points = points_around(6, 1400);
    assert_both_orders(&gpu, &gpu.upload(list(&points)), list(&points));
    let scene = segclip::Scene::new(&gpu.clipper, &gpu.queue, list(&points)).unwrap();
    assert_matches_reference(list(&points), &simple_view(), &crate::scenes::clip(&gpu, &scene, &simple_view()));
}

#[test]
fn six_million_segments_come_back_in_order_on_default_limits() {
    let points = points_inside(6_000_001);
    let lines = Lines::new(Topology::Strip, &points).unwrap();
    let mut job = gpu().job(lines, JobOptions::default().with_order(Order::Source));
    let clipped = gpu().run(&mut job, &simple_view());
    assert!(job.output().parts().len() > 1);
    assert!(clipped.records().iter().map(|record| record.source).eq(0..6_000_000));
    assert_eq!(clipped.polylines().count(), 1);
}

#[test]
fn strips_are_right_with_little_workgroup_memory() {
    let points = points_around(7, 1400);
    let lines = Lines::new(Topology::Strip, &points).unwrap();
    for bytes in [512, 2048] {
        let limited = TestGpu::new(|limits| limits.max_compute_workgroup_storage_size = bytes);
        let gpu = TestGpu {
            clipper: segclip::Clipper::with_tuning(&limited.device, segclip::Tuning::Gpu).unwrap(),
            ..limited
        };
        assert_both_orders(&gpu, &gpu.upload(lines), lines);
    }
}
