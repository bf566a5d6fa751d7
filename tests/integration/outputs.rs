//! Orders, capacity, indirect arguments and polylines.

use segclip::{JobOptions, Lines, Order, OutputPart, Record, Topology, clip_on_cpu, clip_on_gpu, glam::Vec3};
use wgpu::BufferUsages;

use crate::support::{
    GPUS, SMALL_GPUS, SMALL_PART, assert_matches_reference, assert_near, gpu, list, points_around, points_inside,
    simple_view, sources,
};

#[test]
fn source_order_gives_the_same_bytes_on_every_run() {
    let points = points_around(1, 40_000);
    for gpu in GPUS.iter() {
        let mut job = gpu.job(list(&points), JobOptions::default().with_order(Order::Source).with_details());
        let first = gpu.run(&mut job, &simple_view());
        assert_matches_reference(list(&points), &simple_view(), &first);
        assert!((0..3).all(|_| gpu.run(&mut job, &simple_view()) == first));
    }
}

#[test]
fn overflow_reports_the_true_count_and_the_capacity_can_grow() {
    for points in [points_around(2, 6000), points_inside(6000)] {
        let all = sources(&clip_on_cpu(list(&points), &simple_view()));
        for gpu in SMALL_GPUS.iter().chain(GPUS.iter()) {
            for order in [Order::Atomic, Order::Source] {
                for capacity in [0, 1, SMALL_PART, SMALL_PART + 1, all.len() as u32 - 1] {
                    let mut job =
                        gpu.job(list(&points), JobOptions::default().with_order(order).with_capacity(capacity));
                    let mut clipped = gpu.run(&mut job, &simple_view());
                    assert!(clipped.overflowed());
                    assert_eq!((clipped.records().len() as u32, clipped.visible()), (capacity, all.len() as u32));
                    assert!(order == Order::Atomic || sources(&clipped) == all[..capacity as usize]);

                    // What was written is whole and unrepeated, so the only faults are the ones left out.
                    let mismatch = segclip::verify(list(&points), &simple_view(), &clipped).unwrap_err();
                    assert_eq!(mismatch.count(), all.len() - capacity as usize);
                    let instances = job.output().parts().iter().map(|part| gpu.read::<u32>(part.args())[1]);
                    assert_eq!(instances.sum::<u32>(), capacity);

                    job.set_capacity(clipped.visible()).unwrap();
                    clipped = gpu.run(&mut job, &simple_view());
                    assert_matches_reference(list(&points), &simple_view(), &clipped);
                }
            }
        }
    }
}

#[test]
fn indirect_arguments_drive_a_users_own_pass() {
    let (gpu, points) = (gpu(), points_inside(2 * 130));
    let mut job = gpu.job(list(&points), JobOptions::default().with_vertices_per_segment(6));
    gpu.run(&mut job, &simple_view());
    let part = &job.output().parts()[0];
    assert_eq!(gpu.read::<u32>(part.args())[..8], [6, 130, 0, 0, 3, 1, 1, 130]);

    let source = "@group(0) @binding(0) var<storage, read> args: SegclipArgs;
        @group(0) @binding(1) var<storage, read> records: array<SegclipRecord>;
        @group(0) @binding(2) var<storage, read_write> sum: atomic<u32>;
        @compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE) fn main(@builtin(global_invocation_id) id: vec3u) {
            if id.x < args.written { atomicAdd(&sum, records[id.x].source); }
        }";
    let sum = gpu.buffer(&[0u32], BufferUsages::STORAGE | BufferUsages::COPY_SRC);
    let add = gpu.kernel(&[segclip::WGSL, source].concat(), &[], &[part.args(), part.records(), &sum]);
    gpu.submit(|encoder| {
        add(encoder, &|pass| pass.dispatch_workgroups_indirect(part.args(), OutputPart::DISPATCH_OFFSET))
    });
    assert_eq!(gpu.read::<u32>(&sum), [(0..130).sum::<u32>()]);
}

#[test]
fn details_exist_only_on_request() {
    let mut job = gpu().job(list(&points_inside(20)), JobOptions::default());
    assert!(gpu().run(&mut job, &simple_view()).details().is_none());
    assert!(job.output().parts()[0].details().is_none());
    assert_eq!(job.output().parts()[0].records().size(), 10 * size_of::<Record>() as u64);
}

#[test]
fn t_at_is_perspective_correct_on_a_cut_segment() {
    let ends = [Vec3::new(-2.0, 0.0, -8.0), Vec3::new(1.0, 0.0, 2.0)];
    let clipped = clip_on_gpu(list(&ends), &simple_view()).unwrap();
    let (record, detail) = (clipped.records()[0], clipped.details().unwrap()[0]);
    let point = ends[0].lerp(ends[1], detail.t_at(0.3));
    assert_near(&[record.start[0] * 0.7 + record.end[0] * 0.3], &[f64::from(100.0 - 100.0 * point.x / point.z)], 1e-3);
}

#[test]
fn polylines_break_where_the_strip_leaves_the_view_or_restarts() {
    let points = [[0.0, 0.0], [1.0, 0.0], [9.0, 1.0], [1.0, 1.0], [0.0, 1.0], [-1.0, 1.0], [-1.0, 0.0f32]]
        .map(|[x, y]| [x, y, -2.0]);
    let lines = Lines::indexed(Topology::Strip, &points, &[0, 1, 2, 3, 4, u16::MAX, 5, 6]).unwrap();
    let clipped = gpu().clip(lines, &simple_view());
    let xs: Vec<Vec<f32>> =
        clipped.polylines().map(|line| line.points().map(|point| point[0].round()).collect()).collect();
    assert_eq!(xs, [vec![100.0, 150.0, 200.0], vec![200.0, 150.0, 100.0], vec![50.0, 50.0]]);
}

#[test]
fn packed_records_are_within_a_twentieth_of_a_pixel_and_keep_their_depth() {
    let points = points_around(3, 6000);
    let lens = segclip::Lens::perspective(1.5, 1.0..9.0);
    let view =
        segclip::View::look_at([0.0; 3], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], lens, crate::cases::VIEWPORT).unwrap();
    let view = view.with_margin(30.0).unwrap();
    let expected = clip_on_cpu(list(&points), &view);
    for gpu in GPUS.iter().chain(SMALL_GPUS.iter()) {
        let options = JobOptions::default().with_order(Order::Source).with_packed_records();
        let mut job = gpu.job(list(&points), options);
        let clipped = gpu.run(&mut job, &view);
        assert_eq!(clipped.records().len(), expected.records().len());
        for (got, expected) in clipped.records().iter().zip(expected.records()) {
            assert_eq!(got.source, Record::NO_SOURCE);
            for (got, expected) in [(got.start, expected.start), (got.end, expected.end)] {
                assert!(Vec3::from(got).distance(expected.into()) < 0.05, "{got:?} is not {expected:?}");
                assert_near(&got[2..], &[expected[2].into()], 1e-4);
            }
        }
        let part = &job.output().parts()[0];
        assert_eq!(part.records().size(), 16 * u64::from(part.capacity()));
        let both = segclip::Job::new(&gpu.upload(list(&points)), options.with_details());
        assert!(matches!(both, Err(segclip::Error::Incompatible { .. })));
    }
}
