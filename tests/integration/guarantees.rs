//! Seeded properties of the method, on the CPU and under every tuning.

use fastrand::Rng;
use segclip::{
    Clipped, Lens, Lines, Record, Topology, View,
    glam::{DVec3, DVec4, Vec3},
};

use crate::{
    cases::{Optics, RandomCamera, VIEWPORT, between, in_cube, log_between},
    cases::{look_at, perspective},
    support::{assert_matches_reference, assert_near, every_result, list, points_inside, simple_view, sources},
};

/// Calls `check` with many hard cameras, and segments for each.
fn for_cameras(seed: u64, count: usize, mut check: impl FnMut(&RandomCamera, &[Vec3])) {
    let mut rng = Rng::with_seed(seed);
    for index in 0..count {
        let camera = RandomCamera::new(&mut rng, Optics::ALL[index % 3], [0, 0, 0, 8][index % 4]);
        check(&camera, &camera.vertices(&mut rng, 300));
    }
}

#[test]
fn results_are_right_under_hard_cameras() {
    let (mut whole, mut cut) = (0, 0);
    for_cameras(1, 150, |camera, vertices| {
        for clipped in every_result(list(vertices), &camera.view) {
            assert_matches_reference(list(vertices), &camera.view, &clipped);
            whole += clipped.records().iter().filter(|record| record.tag == 0).count();
            cut += clipped.records().iter().filter(|record| record.tag != 0).count();
        }
    });
    assert!(whole > 10_000 && cut > 10_000, "{whole} whole and {cut} cut prove too little");
}

/// Liang-Barsky on glam's own matrices, which shares no code with the library.
fn liang_barsky(ends: [DVec4; 2]) -> Option<[DVec3; 2]> {
    let [p, q] = ends.map(|c| [c.w + c.x, c.w - c.x, c.w + c.y, c.w - c.y, c.z, c.w - c.z]);
    let (mut enter, mut leave) = (0f64, 1f64);
    for (p, q) in p.into_iter().zip(q) {
        match (p < 0.0, q < 0.0) {
            (true, true) => return None,
            (true, false) => enter = enter.max(p / (p - q)),
            (false, true) => leave = leave.min(p / (p - q)),
            (false, false) => {}
        }
    }
    let pixel = |c: DVec4| DVec3::new((1.0 + c.x / c.w) * 1920.0, (1.0 - c.y / c.w) * 1080.0, c.z / c.w);
    (enter <= leave).then(|| [enter, leave].map(|t| pixel(ends[0].lerp(ends[1], t))))
}

#[test]
fn results_match_a_textbook_clipper_where_that_is_well_conditioned() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..20 {
        let (eye, target, up, fov) =
            (in_cube(&mut rng) * 3.0, in_cube(&mut rng), in_cube(&mut rng), between(&mut rng, 0.8..2.0));
        let view = View::look_at(eye, target, up, Lens::perspective(fov, 1.0..7.0), VIEWPORT).unwrap();
        let matrix = perspective(fov, 16.0 / 9.0, 1.0, 7.0) * look_at(eye, target, up);
        let points: Vec<Vec3> = (0..400).map(|_| (in_cube(&mut rng) * 5.0).as_vec3()).collect();
        let expected =
            points.chunks(2).map(|ends| liang_barsky([0, 1].map(|end| matrix * ends[end].as_dvec3().extend(1.0))));
        let expected: Vec<_> = (0..).zip(expected).filter_map(|(source, ends)| Some((source, ends?))).collect();
        for clipped in every_result(list(&points), &view) {
            assert_eq!(sources(&clipped), expected.iter().map(|(source, _)| *source).collect::<Vec<u32>>());
            for (record, (_, [start, end])) in clipped.records().iter().zip(&expected) {
                assert_near(&[record.start, record.end].concat(), &[start.to_array(), end.to_array()].concat(), 0.05);
                assert_near(&[record.start[2], record.end[2]], &[start.z, end.z], 1e-4);
            }
        }
    }
}

#[test]
fn axis_lines_up_to_1e9_long_match_short_pieces_of_themselves() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..20 {
        let lens = Lens::perspective(1.2, 0.1..20.0);
        let view =
            View::look_at(in_cube(&mut rng), in_cube(&mut rng) * 9.0, in_cube(&mut rng), lens, VIEWPORT).unwrap();
        let (mut long, mut short) = (Vec::new(), Vec::new());
        for _ in 0..100 {
            let (through, axis) = ((in_cube(&mut rng) * 8.0).as_vec3(), Vec3::AXES[rng.usize(..3)]);
            for sign in [-1.0, 1.0] {
                long.push(through + axis * sign * log_between(&mut rng, 1e3..5e8) as f32);
                short.push(through + axis * sign * 64.0);
            }
        }
        let expected = segclip::clip_on_cpu(list(&short), &view);
        for clipped in every_result(list(&long), &view) {
            assert_eq!(sources(&clipped), sources(&expected));
            for (got, expected) in clipped.records().iter().zip(expected.records()) {
                assert_near(
                    &[got.start, got.end].concat(),
                    [expected.start, expected.end].map(|end| end.map(f64::from)).as_flattened(),
                    0.05,
                );
            }
        }
    }
}

#[test]
fn reversing_a_segment_reverses_its_result() {
    for_cameras(4, 36, |camera, vertices| {
        let reversed: Vec<Vec3> = vertices.chunks(2).flat_map(|ends| [ends[1], ends[0]]).collect();
        for clipped in every_result(list(&reversed), &camera.view) {
            let pairs =
                clipped.records().iter().zip(clipped.details().unwrap()).map(|(&(mut record), &(mut detail))| {
                    (record.start, record.end, record.tag) =
                        (record.end, record.start, record.tag >> 1 | (record.tag & 1) << 1);
                    (detail.t0, detail.t1, detail.w0, detail.w1) =
                        (1.0 - detail.t1, 1.0 - detail.t0, detail.w1, detail.w0);
                    (record, detail)
                });
            assert_matches_reference(list(vertices), &camera.view, &Clipped::from_detailed(pairs));
        }
    });
}

#[test]
fn the_3d_and_4d_stages_agree() {
    for_cameras(5, 36, |camera, vertices| {
        for clipped in every_result(list(vertices), &camera.view.with_homogeneous_stage()) {
            assert_matches_reference(list(vertices), &camera.view, &clipped);
        }
    });
}

#[test]
fn outputs_are_inside_the_viewport_and_cut_ends_are_exactly_on_its_boundary() {
    let mut rng = Rng::with_seed(6);
    for index in 0..30 {
        let camera = RandomCamera::new(&mut rng, Optics::ALL[index % 3], 0);
        let vertices = camera.vertices(&mut rng, 300);
        for clipped in every_result(list(&vertices), &camera.view.with_depth(segclip::Depth::Standard)) {
            let ends = |record: &Record| [(record.start, record.start_is_cut()), (record.end, record.end_is_cut())];
            for (point, cut) in clipped.records().iter().flat_map(ends) {
                let limits = point.into_iter().zip([3840.0, 2160.0, 1.0]);
                assert!(limits.clone().all(|(value, limit)| (0.0..=limit).contains(&value)), "{point:?}");
                assert!(!cut || limits.into_iter().any(|(value, limit)| value == 0.0 || value == limit), "{point:?}");
            }
        }
    }
}

#[test]
fn shared_vertices_have_the_same_bits() {
    let mut joints = 0;
    for_cameras(7, 24, |camera, vertices| {
        for clipped in every_result(Lines::new(Topology::Strip, vertices).unwrap(), &camera.view) {
            for pair in clipped.records().windows(2) {
                if pair[0].source + 1 == pair[1].source && !pair[0].end_is_cut() && !pair[1].start_is_cut() {
                    assert_eq!(pair[0].end.map(f32::to_bits), pair[1].start.map(f32::to_bits));
                    joints += 1;
                }
            }
        }
    });
    assert!(joints > 5000);
}

#[test]
fn points_on_every_face_edge_and_corner_are_inside() {
    let mut dots = Vec::new();
    for depth in [1.0f32, 3.0, 9.0] {
        for (x, y) in [-1.0, 0.0, 1.0].into_iter().flat_map(|x| [-1.0, 0.0, 1.0].map(|y| (x, y))) {
            dots.extend([[x * depth, y * depth, -depth]; 2]);
        }
    }
    let on_section = simple_view().with_sections(&[[0.0, 0.0, -1.0, -1.0], [0.0, 0.0, 1.0, 9.0]]).unwrap();
    for view in [simple_view(), on_section] {
        for clipped in every_result(list(&dots), &view) {
            assert_eq!(clipped.visible(), 27);
            assert!(clipped.records().iter().all(|record| record.start == record.end && record.tag == 0));
        }
    }
}

#[test]
fn points_on_the_far_plane_of_a_deep_parallel_view_are_inside() {
    let mut rng = Rng::with_seed(9);
    for _ in 0..40 {
        let (depth, z) = (f64::from(rng.u32(100..100_000)), f64::from(rng.i32(-64..64)) / 64.0);
        let view =
            View::look_at(DVec3::Z * (depth + z), DVec3::ZERO, DVec3::Y, Lens::parallel(0.1, 1.0..depth), VIEWPORT)
                .unwrap();
        assert!(
            every_result(list(&[DVec3::Z * z; 2]), &view).iter().all(|clipped| clipped.visible() == 1),
            "{depth} {z}"
        );
    }
}

#[test]
fn lines_along_a_side_that_passes_through_the_origin_are_inside() {
    for tenths in (1..40).flat_map(|tenths| [-tenths, tenths]) {
        let eye = DVec3::new(f64::from(tenths) / 10.0, 0.0, 5.0);
        let lens = Lens::parallel(2.0 * eye.x.abs(), 1.0..9.0);
        let view = View::look_at(eye, eye - DVec3::Z, DVec3::Y, lens, segclip::Viewport::new(300, 300)).unwrap();
        assert!(
            every_result(list(&[DVec3::ZERO, DVec3::Y * 0.05]), &view).iter().all(|clipped| clipped.visible() == 1),
            "{eye}"
        );
    }
}

#[test]
fn twenty_bad_points_in_a_polyline_of_500_leave_478_segments() {
    for bad in [f32::NAN, -f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        let mut points = points_inside(500);
        (30..50).for_each(|index| points[index][index % 3] = bad);
        for clipped in every_result(Lines::new(Topology::Strip, &points).unwrap(), &simple_view()) {
            assert_eq!(sources(&clipped), (0..29).chain(50..499).collect::<Vec<u32>>());
            assert_eq!(clipped.visible(), 478);
        }
    }
}

#[test]
fn extreme_coordinates_give_finite_results() {
    let values = [0.0, -0.0, 1e-45, -1e-38, 0.5, -3.0, 1e20, -1e30, 1e35, f32::MAX, f32::MIN];
    let mut rng = Rng::with_seed(8);
    let points: Vec<[f32; 3]> = (0..4000).map(|_| [(); 3].map(|()| values[rng.usize(..values.len())])).collect();
    for clipped in every_result(list(&points), &simple_view()) {
        assert!(clipped.visible() > 50);
        assert_matches_reference(list(&points), &simple_view(), &clipped);
    }
}
