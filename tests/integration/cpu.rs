//! The fast CPU path: its inputs, its threads and its memory. Tests that use `every_result` check its guarantees.

use segclip::{
    CpuJob, Lens, Lines, Topology, View, clip_on_cpu,
    glam::{DVec3, Vec3},
};

use crate::{
    cases::VIEWPORT,
    support::{assert_matches_reference, assert_near, list, points_around, points_inside, simple_view, sources},
};

#[test]
fn every_form_of_input_is_right() {
    let single = points_around(1, 5002);
    let double: Vec<DVec3> = single.iter().map(|point| point.as_dvec3()).collect();
    let wide: Vec<u32> = (0..5002).map(|index| if index % 11 == 0 { u32::MAX } else { index * 7 % 5002 }).collect();
    let short: Vec<u16> = wide.iter().map(|&index| index as u16).collect();
    let mut job = CpuJob::new();
    for topology in [Topology::List, Topology::Strip] {
        let inputs = [
            Lines::new(topology, &double),
            Lines::indexed(topology, &single, &wide),
            Lines::indexed(topology, &double, &short),
        ];
        for lines in inputs.map(Result::unwrap) {
            let clipped = job.clip(lines, &simple_view());
            assert!(clipped.visible() > 500 && clipped.details().is_none());
            assert_matches_reference(lines, &simple_view(), clipped);
        }
    }
}

#[test]
fn large_results_stay_in_order_as_they_grow_and_shrink() {
    let mut job = CpuJob::new().with_details();
    for points in
        [points_around(2, 100_001), points_inside(300_000), points_around(3, 90_000), Vec::new(), points_inside(70_000)]
    {
        let lines = Lines::new(Topology::Strip, &points).unwrap();
        let (clipped, expected) = (job.clip(lines, &simple_view()), clip_on_cpu(lines, &simple_view()));
        assert_eq!(sources(clipped), sources(&expected));
        for (got, expected) in clipped.details().unwrap().iter().zip(expected.details().unwrap()) {
            assert_near(&[got.t0, got.t1], &[expected.t0.into(), expected.t1.into()], 1e-3);
        }
    }
}

#[test]
fn a_steady_frame_reuses_the_output() {
    let (points, mut job) = (points_around(4, 200_000), CpuJob::new());
    let addresses = [(); 4].map(|()| job.clip(list(&points), &simple_view()).records().as_ptr());
    assert_eq!(addresses[2..], [addresses[1]; 2]);
}

#[test]
fn f64_positions_stay_precise_far_from_the_origin() {
    let eye = DVec3::new(-2_347_343.1, 5_394_975.2, 2_454_462.3);
    let points: Vec<DVec3> = points_inside(200).into_iter().map(|point: Vec3| eye + point.as_dvec3()).collect();
    let view = View::look_at(eye, eye - DVec3::Z, DVec3::Y, Lens::perspective(1.5, 1.0..9.0), VIEWPORT).unwrap();
    let (mut job, expected) = (CpuJob::new(), clip_on_cpu(list(&points), &view));
    let clipped = job.clip(list(&points), &view);
    assert_eq!(clipped.visible(), 100);
    for (got, expected) in clipped.records().iter().zip(expected.records()) {
        assert_near(&got.start, &expected.start.map(f64::from), 0.05);
    }
}

/// In a process of its own, since rayon's global pool can be started only once.
#[cfg(feature = "rayon")]
#[test]
fn a_hundred_segments_start_no_threads_and_more_use_the_callers_pool() {
    const NAME: &str = "cpu::a_hundred_segments_start_no_threads_and_more_use_the_callers_pool";
    if std::env::var_os("SEGCLIP_ALONE").is_none() {
        let mut again = std::process::Command::new(std::env::current_exe().unwrap());
        let output = again.args(["--exact", NAME]).env("SEGCLIP_ALONE", "1").output().unwrap();
        return assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
    }
    assert_eq!(CpuJob::new().clip(list(&points_inside(200)), &simple_view()).visible(), 100);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
    assert_eq!(pool.install(|| CpuJob::new().clip(list(&points_inside(400_000)), &simple_view()).visible()), 200_000);
    rayon::ThreadPoolBuilder::new().build_global().expect("nothing has started the global pool");
}

#[test]
fn f64_positions_stay_sharp_where_f32_cannot_hold_the_camera() {
    let x = 1_700_000_060_000.0;
    let lens = segclip::Lens::parallel(2.0, 0.0..10.0);
    let view =
        segclip::View::look_at([x, 0.0, 5.0], [x, 0.0, 0.0], [0.0, 1.0, 0.0], lens, segclip::Viewport::new(2000, 1000));
    let points = [[x + 1.0 / 1024.0, 0.0, 0.0], [x + 0.5, 0.0, 0.0]];
    let record = CpuJob::new().clip(Lines::new(Topology::List, &points).unwrap(), &view.unwrap()).records()[0];
    assert!((record.start[0] - 1000.488).abs() < 0.01 && (record.end[0] - 1250.0).abs() < 0.01, "{record:?}");
}
