//! Lenses, matrices, crops and the other settings of a view.

use fastrand::Rng;
use segclip::{
    Depth, Lens, NdcDepth, PixelRect, Stage, View, ViewError, Viewport, clip_on_cpu,
    glam::{DAffine3, DMat4, DVec2, DVec3, DVec4},
};

use crate::{
    cases::{Optics, RandomCamera, in_cube, look_at, perspective},
    support::{assert_matches_reference, assert_near, every_result, list, points_around, simple_view, sources},
};

const SIZE: Viewport = Viewport::new(200, 200);

fn ahead(lens: Lens) -> Result<View, ViewError> {
    View::look_at(DVec3::ZERO, DVec3::NEG_Z, DVec3::Y, lens, SIZE)
}

#[track_caller]
fn assert_projects_to(view: &View, point: [f64; 3], expected: [f64; 3]) {
    for clipped in every_result(list(&[point; 2]), view) {
        assert_near(&clipped.records()[0].start, &expected, 1e-4);
    }
}

#[test]
fn each_depth_has_its_value() {
    for (depth, finite, infinite) in
        [(Depth::Standard, 0.75, 2.0 / 3.0), (Depth::Reversed, 0.25, 1.0 / 3.0), (Depth::Linear, 3.0, 3.0)]
    {
        assert_projects_to(&simple_view().with_depth(depth), [1.5, 1.5, -3.0], [150.0, 50.0, finite]);
        let view = ahead(Lens::perspective(90f64.to_radians(), 1.0..f64::INFINITY)).unwrap();
        assert_projects_to(&view.with_depth(depth), [1.5, 1.5, -3.0], [150.0, 50.0, infinite]);
    }
    assert_projects_to(
        &ahead(Lens::parallel(4.0, -5.0..5.0)).unwrap().with_depth(Depth::Linear),
        [1.0, 0.0, 2.0],
        [150.0, 100.0, -2.0],
    );
}

#[test]
fn pinhole_follows_its_intrinsics() {
    let view = ahead(Lens::pinhole([80.0, 60.0], [90.0, 120.0], 1.0..9.0)).unwrap();
    assert_projects_to(&view, [1.5, 1.0, -3.0], [90.0 + 80.0 * 0.5, 120.0 - 60.0 / 3.0, 0.75]);
}

#[test]
fn matrices_in_all_three_conventions_equal_the_lens() {
    let (eye, target) = (DVec3::new(1.0, 2.0, 3.0), DVec3::new(0.0, 0.0, -4.0));
    let lens = View::look_at(eye, target, DVec3::Y, Lens::perspective(1.0, 2.0..11.0), SIZE).unwrap();
    let points = points_around(2, 600);
    let opengl_from_webgpu = DMat4::from_translation(-DVec3::Z) * DMat4::from_scale(DVec3::new(1.0, 1.0, 2.0));
    for (projection, depth) in [
        (perspective(1.0, 1.0, 2.0, 11.0), NdcDepth::ZeroToOne),
        (opengl_from_webgpu * perspective(1.0, 1.0, 2.0, 11.0), NdcDepth::MinusOneToOne),
        (perspective(1.0, 1.0, 11.0, 2.0), NdcDepth::OneToZero),
    ] {
        let matrix = projection * look_at(eye, target, DVec3::Y);
        let view = View::from_matrix(matrix * 3.0, depth, SIZE).unwrap();
        for depth in [Depth::Standard, Depth::Linear] {
            let pairs = clip_on_cpu(list(&points), &view.with_depth(depth));
            assert_matches_reference(list(&points), &lens.with_depth(depth), &pairs);
        }
        assert_eq!(View::from_matrix(matrix.as_mat4().as_dmat4(), depth, SIZE).unwrap().stage(), Stage::Perspective);
    }
}

#[test]
fn only_an_oblique_near_plane_needs_the_4d_stage() {
    let stage = |matrix| View::from_matrix(matrix, NdcDepth::ZeroToOne, SIZE).unwrap().stage();
    let mut matrix = perspective(1.0, 1.0, 0.1, f64::INFINITY);
    assert_eq!([stage(DMat4::IDENTITY), stage(matrix)], [Stage::Parallel, Stage::Perspective]);
    matrix.x_axis.z = 0.2;
    assert_eq!(stage(matrix), Stage::Homogeneous);
}

#[test]
fn crop_keeps_the_whole_viewports_pixels() {
    let view = simple_view().cropped(PixelRect::from_corners([130.0, 60.0], [110.0, 40.0])).unwrap();
    let points = [[-9.0, 1.5, -3.0], [9.0, 1.5, -3.0], [-9.0, 0.0, -3.0], [9.0, 0.0, -3.0f32]];
    for clipped in every_result(list(&points), &view) {
        assert_eq!(sources(&clipped), [0]);
        assert_near(
            &[clipped.records()[0].start, clipped.records()[0].end].concat(),
            &[110.0, 50.0, 0.75, 130.0, 50.0, 0.75],
            1e-3,
        );
    }
}

#[test]
fn crop_of_one_pixel_is_right_under_random_segments() {
    let points = points_around(3, 20_000);
    let view = simple_view().cropped(PixelRect::around([31.0, 177.0], 0.5)).unwrap();
    for clipped in every_result(list(&points), &view) {
        assert!(clipped.visible() > 5);
        assert_matches_reference(list(&points), &view, &clipped);
    }
}

#[test]
fn margin_keeps_what_is_just_outside() {
    let points = [[-9.0, 2.06, -2.0], [9.0, 2.06, -2.0f32]];
    assert_eq!(clip_on_cpu(list(&points), &simple_view()).visible(), 0);
    for clipped in every_result(list(&points), &simple_view().with_margin(5.0).unwrap()) {
        assert_near(
            &[&clipped.records()[0].start[..2], &clipped.records()[0].end[..2]].concat(),
            &[-5.0, -3.0, 205.0, -3.0],
            1e-3,
        );
    }
}

#[test]
fn model_transform_is_applied_in_f64_and_sections_stay_in_the_world() {
    let far = DVec3::new(6.4e6, -3e6, 1e6 + 0.123);
    let model = DAffine3::from_translation(far) * DAffine3::from_scale(DVec3::new(-2.0, 3.0, 0.5));
    let view =
        View::look_at(far, far - DVec3::Z, DVec3::Y, Lens::perspective(90f64.to_radians(), 1.0..9.0), SIZE).unwrap();
    let view = view.with_model(model).unwrap().with_sections(&[[-1.0, 0.0, 0.0, far.x + 1.5]]).unwrap();
    for clipped in every_result(list(&[[0.0, 0.5, -6.0], [-1.0, 0.5, -6.0f32]]), &view) {
        assert_near(&clipped.records()[0].end, &[150.0, 50.0, 0.75], 1e-3);
    }
    let flattened = simple_view().with_model(DAffine3::from_scale(DVec3::new(1.0, 0.0, 1.0))).unwrap();
    assert_projects_to(&flattened, [1.5, 77.0, -3.0], [150.0, 100.0, 0.75]);
}

#[test]
fn all_eight_sections_cut() {
    for tightest in 0..8 {
        let planes: Vec<_> = (0..8).map(|index| [-1.0, 0.0, 0.0, if index == tightest { 1.5 } else { 2.0 }]).collect();
        for clipped in
            every_result(list(&[[0.0, 0.0, -3.0], [2.5, 0.0, -3.0f32]]), &simple_view().with_sections(&planes).unwrap())
        {
            assert_near(&clipped.records()[0].end, &[150.0, 100.0, 0.75], 1e-3);
        }
    }
}

#[test]
fn impossible_cameras_name_their_fault() {
    let lens = Lens::perspective(1.0, 1.0..9.0);
    let matrix = |matrix| View::from_matrix(matrix, NdcDepth::ZeroToOne, SIZE);
    for (result, words) in [
        (ahead(Lens::perspective(0.0, 1.0..9.0)), "field of view"),
        (ahead(Lens::perspective(60.0, 1.0..9.0)), "field of view"),
        (ahead(Lens::perspective(1.0, 0.0..9.0)), "near is 0"),
        (ahead(Lens::perspective(1.0, 9.0..9.0)), "near to far"),
        (ahead(Lens::perspective(1.0, 1.0..f64::NAN)), "near to far"),
        (ahead(Lens::perspective(1.0, 1e-300..9.0)), "f32"),
        (ahead(Lens::parallel(1.0, 0.0..f64::INFINITY)), "finite in a parallel view"),
        (ahead(Lens::parallel(-1.0, 0.0..1.0)), "height"),
        (ahead(Lens::off_axis(1.0..1.0, 0.0..1.0, 1.0..2.0)), "left to right"),
        (ahead(Lens::pinhole([0.0, 1.0], [0.0; 2], 1.0..2.0)), "fx"),
        (View::look_at(DVec3::X, DVec3::X, DVec3::Y, lens, SIZE), "same point"),
        (View::look_at(DVec3::Y, DVec3::ZERO, DVec3::Y, lens, SIZE), "up direction"),
        (View::look_at(DVec3::NAN, DVec3::ZERO, DVec3::Y, lens, SIZE), "eye"),
        (View::look_at(DVec3::Z, DVec3::ZERO, DVec3::Y, lens, Viewport::new(0, 1)), "width"),
        (matrix(DMat4::ZERO), "singular"),
        (matrix(DMat4::from_cols(DVec4::ONE, DVec4::ONE, DVec4::ONE, DVec4::ONE)), "singular"),
        (matrix(DMat4::NAN), "matrix"),
        (simple_view().with_sections(&[[1.0; 4]; 9]), "at most 8"),
        (simple_view().with_sections(&[[0.0, 0.0, 0.0, 1.0]]), "zero normal"),
        (simple_view().with_margin(-1.0), "margin"),
        (simple_view().with_model(DAffine3::NAN), "model"),
        (simple_view().cropped(PixelRect::around([5.0; 2], 0.0)), "crop"),
    ] {
        let message = result.expect_err(words).to_string();
        assert!(message.contains(words), "{message}");
    }
}

/// Calls `check` with random views, world points that they see, and the reference's pixel and depth for each.
fn for_visible_points(mut check: impl FnMut(&View, DVec3, DVec3)) {
    let rng = &mut Rng::with_seed(29);
    let mut visible = 0;
    for index in 0..300 {
        let camera = RandomCamera::new(rng, Optics::ALL[index % 3], 0);
        let mut view = camera.view;
        if rng.bool() {
            let corner = DVec2::new(rng.f64(), rng.f64()) * 600.0;
            view = view.cropped(PixelRect::from_corners(corner, corner + DVec2::new(2900.0, 1300.0))).unwrap();
        }
        if rng.u32(..4) == 0 {
            view = view.with_homogeneous_stage();
        }
        let unused_model = DAffine3::from_translation(in_cube(rng));
        for _ in 0..20 {
            let point = camera.point(rng);
            let from_eye = view.with_model(DAffine3::from_translation(camera.eye)).unwrap();
            if let [record] = clip_on_cpu(list(&[point - camera.eye; 2]), &from_eye).records() {
                let view = view.with_margin(9.0).unwrap().with_model(unused_model).unwrap();
                check(&view, point, record.start.map(f64::from).into());
                visible += 1;
            }
        }
    }
    assert!(visible > 1000, "{visible}");
}

#[track_caller]
fn assert_same_pixel_and_depth(actual: DVec3, expected: DVec3) {
    let tolerance = DVec3::new(0.01, 0.01, 1e-5 * expected.z.abs().max(1.0));
    assert!((actual - expected).abs().cmple(tolerance).all(), "{actual} is not {expected}");
}

#[test]
fn project_agrees_with_the_reference() {
    for_visible_points(|view, point, expected| assert_same_pixel_and_depth(view.project(point).unwrap(), expected));
}

#[test]
fn project_clips_nothing_in_front_of_the_eye() {
    assert_same_pixel_and_depth(simple_view().project([1.0, 0.0, -0.5]).unwrap(), DVec3::new(300.0, 100.0, -1.125));
    for point in [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 0.0, 2.0], [f64::NAN, 0.0, -2.0], [0.0, 0.0, f64::NEG_INFINITY]] {
        assert_eq!(simple_view().project(point), None, "{point:?}");
    }
    let parallel = ahead(Lens::parallel(4.0, 1.0..5.0)).unwrap().with_depth(Depth::Linear);
    assert_same_pixel_and_depth(parallel.project([1.0, 0.0, 2.0]).unwrap(), DVec3::new(150.0, 100.0, -2.0));
}

#[test]
fn ray_runs_from_the_near_plane_through_the_points_of_its_pixel() {
    for_visible_points(|view, point, expected| {
        let ray = view.ray(expected.truncate()).unwrap();
        assert!((ray.direction.length() - 1.0).abs() < 1e-12);
        let on_ray = ray.origin + ray.direction * (point - ray.origin).dot(ray.direction).abs();
        assert_same_pixel_and_depth(view.project(on_ray).unwrap(), expected);
        assert!(view.with_depth(Depth::Standard).project(ray.origin).unwrap().z.abs() < 1e-5);
    });
}

#[test]
fn rays_have_their_known_values() {
    let far = DVec3::new(6.4e6, -3e6, 1e6);
    let from_far = |lens| View::look_at(far, far - DVec3::Z, DVec3::Y, lens, SIZE).unwrap();
    let ray = from_far(Lens::perspective(90f64.to_radians(), 2.0..f64::INFINITY)).ray([150.0, 0.0]).unwrap();
    assert!(ray.origin.abs_diff_eq(far + DVec3::new(1.0, 2.0, -2.0), 1e-8));
    assert!(ray.direction.abs_diff_eq(DVec3::new(1.0, 2.0, -2.0) / 3.0, 1e-12));
    let ray = from_far(Lens::parallel(4.0, -5.0..5.0)).ray([150.0, 0.0]).unwrap();
    assert!(ray.origin.abs_diff_eq(far + DVec3::new(1.0, 2.0, 5.0), 1e-8));
    assert!(ray.direction.abs_diff_eq(DVec3::NEG_Z, 1e-12));
}

#[test]
fn line_of_sight_that_misses_the_near_plane_has_no_ray() {
    let view = |matrix| View::from_matrix(matrix, NdcDepth::ZeroToOne, SIZE).unwrap();
    assert_eq!(view(DMat4::from_scale(DVec3::new(1.0, 1.0, 0.0))).ray([50.0, 50.0]), None);
    let mut oblique = perspective(90f64.to_radians(), 1.0, 1.0, f64::INFINITY);
    oblique.x_axis.z = 2.0;
    assert_eq!([10.0, 190.0].map(|x| view(oblique).ray([x, 100.0]).is_some()), [false, true]);
    for x in [f64::NAN, f64::INFINITY] {
        assert_eq!(simple_view().ray([x, 0.0]), None);
    }
}

#[test]
fn matrix_puts_points_where_the_reference_does() {
    for_visible_points(|view, point, mut expected| {
        if view.with_depth(Depth::Linear) == *view {
            expected.z = view.with_depth(Depth::Standard).project(point).unwrap().z;
        }
        let clip = view.clip_from_world() * point.extend(1.0);
        let ndc = clip.truncate() / clip.w;
        let pixel = view.window().min + view.window().size() * DVec2::new(1.0 + ndc.x, 1.0 - ndc.y) / 2.0;
        assert!(clip.w > 0.0);
        assert_same_pixel_and_depth(pixel.extend(ndc.z), expected);
    });
}

#[test]
fn matrix_equals_the_usual_ones() {
    let (eye, target) = (DVec3::new(1.0, 2.0, 3.0), DVec3::new(0.0, 0.0, -4.0));
    let view = |lens| View::look_at(eye, target, DVec3::Y, lens, SIZE).unwrap();
    let (finite, infinite) =
        (view(Lens::perspective(1.0, 2.0..11.0)), view(Lens::perspective(1.0, 2.0..f64::INFINITY)));
    let mut reversed_infinite = perspective(1.0, 1.0, 2.0, f64::INFINITY);
    (reversed_infinite.z_axis.z, reversed_infinite.w_axis.z) = (0.0, 2.0);
    let parallel = DMat4::from_translation(0.2 * DVec3::Z) * DMat4::from_scale(DVec3::new(0.5, 0.5, -0.1));
    let top_right = finite.cropped(PixelRect::from_corners([100.0, 0.0], [200.0, 100.0])).unwrap();
    let zoom = DMat4::from_translation(DVec3::new(-1.0, -1.0, 0.0)) * DMat4::from_scale(DVec3::new(2.0, 2.0, 1.0));
    let mut oblique = perspective(1.0, 1.0, 2.0, 11.0);
    oblique.x_axis.z = 0.2;
    for (view, projection) in [
        (finite, perspective(1.0, 1.0, 2.0, 11.0)),
        (finite.with_depth(Depth::Linear), perspective(1.0, 1.0, 2.0, 11.0)),
        (finite.with_depth(Depth::Reversed), perspective(1.0, 1.0, 11.0, 2.0)),
        (infinite, perspective(1.0, 1.0, 2.0, f64::INFINITY)),
        (infinite.with_depth(Depth::Reversed), reversed_infinite),
        (view(Lens::parallel(4.0, -2.0..8.0)), parallel),
        (top_right, zoom * perspective(1.0, 1.0, 2.0, 11.0)),
        (View::from_matrix(oblique * look_at(eye, target, DVec3::Y), NdcDepth::ZeroToOne, SIZE).unwrap(), oblique),
    ] {
        let expected = projection * look_at(eye, target, DVec3::Y);
        assert!(view.clip_from_world().abs_diff_eq(expected, 1e-12), "{} is not {expected}", view.clip_from_world());
    }
}

#[test]
fn matrix_times_a_model_keeps_its_precision_in_f32_far_from_the_origin() {
    let far = DVec3::new(6.4e6, -3e6, 1e6 + 0.123);
    let view =
        View::look_at(far, far - DVec3::Z, DVec3::Y, Lens::perspective(90f64.to_radians(), 1.0..9.0), SIZE).unwrap();
    let clip_from_object = (view.clip_from_world() * DMat4::from_translation(far)).as_mat4();
    assert_near(&clip_from_object.project_point3([1.5, 1.5, -3.0].into()).to_array(), &[0.5, 0.5, 0.75], 1e-6);
}
