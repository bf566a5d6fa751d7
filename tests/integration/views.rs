//! Lenses, matrices, crops and the other settings of a view.

use segclip::{
    Depth, Lens, NdcDepth, PixelRect, Stage, View, ViewError, Viewport, clip_on_cpu,
    glam::{DAffine3, DMat4, DVec3, DVec4},
};

use crate::{
    cases::{look_at, perspective},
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
