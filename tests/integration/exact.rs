//! Segments whose answers were worked out in rational arithmetic, on the GPU and on the CPU.
//!
//! The inputs in the identity volumes are figures from the Khronos conformance suite and piglit.

use std::f64::consts::FRAC_PI_2;

use segclip::{
    Clipped, Lens, Lines, NdcDepth, Topology, View, Viewport,
    glam::{DAffine3, DMat4, DVec3},
};

use crate::support::every_result;

const UHD: Viewport = Viewport::new(3840, 2160);
const SQUARE: Viewport = Viewport::new(2000, 2000);
const IDENTITY: [[f64; 4]; 4] = DMat4::IDENTITY.to_cols_array_2d();

fn matrix(rows: [[f64; 4]; 4], depth: NdcDepth, viewport: Viewport) -> View {
    View::from_matrix(DMat4::from_cols_array_2d(&rows).transpose(), depth, viewport).unwrap()
}

fn camera(eye: [f64; 3], lens: Lens) -> View {
    View::look_at(eye, DVec3::from(eye) - DVec3::Z, DVec3::Y, lens, SQUARE).unwrap()
}

fn results(view: &View, segment: [f64; 6]) -> Vec<Clipped> {
    let origin = view.local_origin();
    let ends = [0, 3].map(|first| DVec3::from_slice(&segment[first..]) - origin);
    every_result(
        Lines::new(Topology::List, &ends).unwrap(),
        &view.with_model(DAffine3::from_translation(origin)).unwrap(),
    )
}

#[track_caller]
fn assert_dropped(view: &View, segment: [f64; 6]) {
    assert!(results(view, segment).iter().all(|clipped| clipped.records().is_empty()));
}

/// `expected` is x0, y0, z0, x1, y1, z1, t0 and t1.
#[track_caller]
fn assert_kept(view: &View, segment: [f64; 6], expected: [f64; 8]) {
    assert_kept_within(0.05, view, segment, expected);
}

/// For inputs where one f32 rounding already moves the answer further.
#[track_caller]
fn assert_kept_within(pixels: f64, view: &View, segment: [f64; 6], expected: [f64; 8]) {
    for clipped in results(view, segment) {
        assert_eq!(clipped.records().len(), 1);
        let (record, detail) = (clipped.records()[0], clipped.details().unwrap()[0]);
        let got = [&record.start[..], &record.end, &[detail.t0, detail.t1]].concat();
        let tolerance = [pixels, pixels, 1e-4, pixels, pixels, 1e-4, 1e-5, 1e-5];
        assert!((0..8).all(|i| (f64::from(got[i]) - expected[i]).abs() <= tolerance[i]), "{got:?}");
    }
}

#[test]
fn opengl_volume_cuts_at_each_side_and_on_long_lines() {
    let view = matrix(IDENTITY, NdcDepth::MinusOneToOne, UHD);
    assert_kept(&view, [0.0, 0.0, 0.0, 0.0, 1.5, 0.0], [1920.0, 1080.0, 0.5, 1920.0, 0.0, 0.5, 0.0, 0.66666667]);
    assert_kept(&view, [0.0, 0.0, 0.0, -1.5, 1.0, 0.0], [1920.0, 1080.0, 0.5, 0.0, 360.0, 0.5, 0.0, 0.66666667]);
    assert_kept(&view, [0.0, 0.0, 0.0, 0.2, 0.4, 1.5], [1920.0, 1080.0, 0.5, 2176.0, 792.0, 1.0, 0.0, 0.66666667]);
    assert_kept(&view, [0.0, 0.0, 0.0, -2.0, -1.0, 0.0], [1920.0, 1080.0, 0.5, 0.0, 1620.0, 0.5, 0.0, 0.5]);
    assert_kept(&view, [1.5, 0.0, 0.0, 0.8, -0.2, 0.0], [3840.0, 1234.2857, 0.5, 3456.0, 1296.0, 0.5, 0.71428571, 1.0]);
    assert_kept(&view, [0.0, -1.5, 0.0, 0.9, -0.7, 0.0], [3000.0, 2160.0, 0.5, 3648.0, 1836.0, 0.5, 0.625, 1.0]);
    assert_dropped(&view, [-0.8, -1.01, 0.0, 0.0, -1.01, 0.0]);
    assert_dropped(&view, [-2.01, 0.0, 0.0, 0.0, -2.01, 0.0]);
    assert_kept(&view, [0.0, 0.0, 0.0, 1.3, -1.0, 2.0], [1920.0, 1080.0, 0.5, 3168.0, 1620.0, 1.0, 0.0, 0.5]);
    assert_kept(&view, [0.0, 0.0, 0.0, -1.0, -1.1, -2.0], [1920.0, 1080.0, 0.5, 960.0, 1674.0, 0.0, 0.0, 0.5]);
    assert_kept_within(
        8.0,
        &view,
        [-41000.0, -40000.0, -1000000.0, 41000.0, 40000.0, 1000000.0],
        [1841.28, 1123.2, 0.0, 1998.72, 1036.8, 1.0, 0.4999995, 0.5000005],
    );
    assert_kept_within(
        8.0,
        &view,
        [0.5, -40000.0, 100000.0, 0.5, 40000.0, -100000.0],
        [2880.0, 1512.0, 1.0, 2880.0, 648.0, 0.0, 0.499995, 0.500005],
    );
    assert_kept_within(
        8.0,
        &view,
        [-0.5, 40000.0, 100000.0, -0.5, -40000.0, -100000.0],
        [960.0, 648.0, 1.0, 960.0, 1512.0, 0.0, 0.499995, 0.500005],
    );
    assert_kept(&view, [0.0, 0.0, 0.0, -1.0, -1.0, -2.0], [1920.0, 1080.0, 0.5, 960.0, 1620.0, 0.0, 0.0, 0.5]);
    assert_kept(&view, [10.0, 0.0, 0.0, -10.0, 0.0, 0.0], [3840.0, 1080.0, 0.5, 0.0, 1080.0, 0.5, 0.45, 0.55]);
}

#[test]
fn tilted_w_row_cuts_at_the_far_plane() {
    let view = matrix(
        [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [-0.4, 0.0, 0.0, 1.0]],
        NdcDepth::MinusOneToOne,
        UHD,
    );
    assert_kept(&view, [0.0, 0.0, 0.0, 1.0, 0.1, 2.0], [1920.0, 1080.0, 0.5, 2880.0, 1026.0, 1.0, 0.0, 0.41666667]);
}

#[test]
fn vulkan_volume_is_closed_at_near_and_far() {
    let view = matrix(IDENTITY, NdcDepth::ZeroToOne, UHD);
    assert_kept(&view, [-1.0, -1.0, 0.0, 1.0, 1.0, 0.0], [0.0, 2160.0, 0.0, 3840.0, 0.0, 0.0, 0.0, 1.0]);
    assert_kept(&view, [1.0, 1.0, 0.0, 1.0, -1.0, 0.0], [3840.0, 0.0, 0.0, 3840.0, 2160.0, 0.0, 0.0, 1.0]);
    assert_kept(&view, [-1.0, -1.0, 0.5, 1.0, 1.0, 0.5], [0.0, 2160.0, 0.5, 3840.0, 0.0, 0.5, 0.0, 1.0]);
    assert_kept(&view, [1.0, 1.0, 0.5, 1.0, -1.0, 0.5], [3840.0, 0.0, 0.5, 3840.0, 2160.0, 0.5, 0.0, 1.0]);
    assert_kept(&view, [-1.0, -1.0, 1.0, 1.0, 1.0, 1.0], [0.0, 2160.0, 1.0, 3840.0, 0.0, 1.0, 0.0, 1.0]);
    assert_kept(&view, [1.0, 1.0, 1.0, 1.0, -1.0, 1.0], [3840.0, 0.0, 1.0, 3840.0, 2160.0, 1.0, 0.0, 1.0]);
    assert_dropped(&view, [-1.0, -1.0, -0.5, 1.0, 1.0, -0.5]);
    assert_dropped(&view, [1.0, 1.0, -0.5, 1.0, -1.0, -0.5]);
    assert_dropped(&view, [-1.0, -1.0, 1.5, 1.0, 1.0, 1.5]);
    assert_dropped(&view, [1.0, 1.0, 1.5, 1.0, -1.0, 1.5]);
    assert_kept(&view, [-1.0, -1.0, -0.5, 1.0, 1.0, 0.5], [1920.0, 1080.0, 0.0, 3840.0, 0.0, 0.5, 0.5, 1.0]);
    assert_kept(&view, [-1.0, -1.0, 0.5, 1.0, 1.0, 1.5], [0.0, 2160.0, 0.5, 1920.0, 1080.0, 1.0, 0.0, 0.5]);
    assert_dropped(&view, [-1.1, -0.9, 0.1, -1.1, 0.9, 0.9]);
    assert_dropped(&view, [-0.9, 1.1, 0.1, 0.9, 1.1, 0.9]);
    assert_dropped(&view, [0.9, -1.1, 0.1, -0.9, -1.1, 0.9]);
    assert_dropped(&view, [-2.1, 0.0, 0.1, 0.0, -2.1, 0.9]);
    assert_dropped(&view, [2.1, 0.0, 0.1, 0.0, 2.1, 0.9]);
    assert_dropped(&view, [0.0, 2.1, 0.1, -2.1, 0.0, 0.9]);
}

#[test]
fn segment_across_the_eye_plane_stops_at_the_near_plane() {
    let view = camera([0.0; 3], Lens::perspective(FRAC_PI_2, 1.0..9.0));
    assert_kept(&view, [1.0, 0.0, -4.0, 0.5, 0.0, 1.0], [1250.0, 1000.0, 0.84375, 1700.0, 1000.0, 0.0, 0.0, 0.6]);
}

#[test]
fn ordinary_lens_drops_what_is_behind_and_keeps_dots() {
    let view = camera([0.0; 3], Lens::perspective(FRAC_PI_2, 0.1..100.0));
    assert_dropped(&view, [1.0, 1.0, 5.0, -1.0, 1.0, 5.0]);
    assert_kept(
        &view,
        [0.5, 0.5, -2.0, 0.5, 0.5, -2.0],
        [1250.0, 750.0, 0.95095095, 1250.0, 750.0, 0.95095095, 0.0, 1.0],
    );
}

#[test]
fn infinite_lens_resolves_very_long_lines() {
    let view = camera([0.0; 3], Lens::perspective(FRAC_PI_2, 0.1..f64::INFINITY));
    assert_kept(
        &view,
        [0.5, -0.25, 100000000.0, 0.5, -0.25, -100000000.0],
        [2000.0, 1500.0, 0.8, 1000.0, 1000.0, 1.0, 0.5, 1.0],
    );
    assert_kept(
        &view,
        [0.5, -0.25, -1.0, 0.5, -0.25, 10000.0],
        [1500.0, 1250.0, 0.9, 2000.0, 1500.0, 0.8, 0.0, 4.9995e-5],
    );
    assert_kept(
        &view,
        [0.5, -0.25, 10000.0, 0.5, -0.25, -1.0],
        [2000.0, 1500.0, 0.8, 1500.0, 1250.0, 0.9, 0.99995, 1.0],
    );
}

#[test]
fn line_2e8_long_is_cut_at_a_close_far_plane() {
    let view = camera([0.0; 3], Lens::perspective(FRAC_PI_2, 0.1..10.0));
    assert_kept(
        &view,
        [0.5, -0.25, 100000000.0, 0.5, -0.25, -100000000.0],
        [2000.0, 1500.0, 0.80808081, 1050.0, 1025.0, 1.0, 0.5, 0.50000005],
    );
}

#[test]
fn reversed_depth_matrix_cuts_at_its_near_plane() {
    let view = matrix(
        [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 0.001001001001, 10.01001001], [0.0, 0.0, -1.0, 0.0]],
        NdcDepth::OneToZero,
        SQUARE,
    );
    assert_kept(&view, [5.0, 0.0, -20.0, 5.0, 0.0, 20.0], [1250.0, 1000.0, 0.5005005, 1500.0, 1000.0, 0.0, 0.0, 0.25]);
}

#[test]
fn infinite_reversed_matrix_cuts_at_the_side() {
    let view = matrix(
        [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 0.0, 0.1], [0.0, 0.0, -1.0, 0.0]],
        NdcDepth::OneToZero,
        SQUARE,
    );
    assert_kept(
        &view,
        [0.5, -0.25, -1.0, 0.5, -0.25, 10000.0],
        [1500.0, 1250.0, 0.9, 2000.0, 1500.0, 0.8, 0.0, 4.9995e-5],
    );
}

#[test]
fn parameter_of_a_cut_is_along_the_source() {
    let view = camera([0.0; 3], Lens::perspective(FRAC_PI_2, 0.1..1000.0));
    assert_kept(
        &view,
        [0.05, 0.0, -100.0, 0.05, 0.0, 100.0],
        [1000.5, 1000.0, 0.99909991, 1500.0, 1000.0, 0.0, 0.0, 0.4995],
    );
}

#[test]
fn far_over_near_of_1e9_is_precise_at_both_ends() {
    let view = camera([0.0; 3], Lens::perspective(FRAC_PI_2, 0.001..1000000.0));
    assert_kept(
        &view,
        [0.0, 0.0, -1.0, 100000.0, 0.0, -2000000.0],
        [1000.0, 1000.0, 0.999, 1050.0, 1000.0, 1.0, 0.0, 0.49999975],
    );
    assert_kept(
        &view,
        [-0.0003, 0.0002, -0.0011, 0.0007, -0.0001, -0.0015],
        [727.27273, 818.18182, 0.090909091, 1466.6667, 1066.6667, 0.33333333, 0.0, 1.0],
    );
}

#[test]
fn parallel_lens_takes_a_negative_near() {
    let view = camera([0.0; 3], Lens::parallel(20.0, -10.0..10.0));
    assert_kept(&view, [-5.0, 0.0, 5.0, 5.0, 0.0, -5.0], [500.0, 1000.0, 0.25, 1500.0, 1000.0, 0.75, 0.0, 1.0]);
}

#[test]
fn oblique_near_plane_cuts() {
    let view = matrix(
        [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [-0.25, 0.0, -0.25, -0.75], [0.0, 0.0, -1.0, 0.0]],
        NdcDepth::ZeroToOne,
        SQUARE,
    );
    assert_kept(&view, [-2.0, 0.0, -4.0, 2.0, 0.0, -4.0], [500.0, 1000.0, 0.1875, 1250.0, 1000.0, 0.0, 0.0, 0.75]);
}

#[test]
fn section_plane_cuts() {
    let view =
        camera([0.0; 3], Lens::perspective(FRAC_PI_2, 0.1..100.0)).with_sections(&[[-1.0, 0.0, -1.0, -3.0]]).unwrap();
    assert_kept(
        &view,
        [-2.0, 0.0, -4.0, 2.0, 0.0, -4.0],
        [500.0, 1000.0, 0.97597598, 1250.0, 1000.0, 0.97597598, 0.0, 0.75],
    );
}

#[test]
fn off_axis_lens_sees_past_the_symmetric_window() {
    let view = camera([0.0; 3], Lens::off_axis(-0.068..0.132, -0.1..0.1, 0.1..100.0));
    assert_kept(
        &view,
        [1.1, 0.0, -1.0, 1.3, 0.0, -1.0],
        [1780.0, 1000.0, 0.9009009, 1980.0, 1000.0, 0.9009009, 0.0, 1.0],
    );
}

#[test]
fn planet_scale_keeps_its_decimetres() {
    let view = camera([-2347343.0, 5394975.0, 2454462.0], Lens::perspective(FRAC_PI_2, 0.1..100.0));
    assert_kept(
        &view,
        [-2347343.0, 5394975.1, 2454461.0, -2347343.0, 5394975.2, 2454461.0],
        [1000.0, 900.0, 0.9009009, 1000.0, 800.0, 0.9009009, 0.0, 1.0],
    );
}

#[test]
fn segment_through_a_corner_is_kept() {
    let view = matrix(
        [
            [0.666666666667, 0.0, 0.0, -1.00000000067],
            [0.0, 0.666666666667, 0.0, -1.00000000067],
            [0.0, 0.0, 1.0, 0.0],
            [0.0, 0.0, 0.0, 1.0],
        ],
        NdcDepth::ZeroToOne,
        SQUARE,
    );
    assert_kept(&view, [1.0, 1.0, 0.5, -1.0, -1.0, 0.5], [666.66667, 1333.3333, 0.5, 0.0, 2000.0, 0.5, 0.0, 0.5]);
}

#[test]
fn segment_almost_in_a_plane_is_kept() {
    let view = matrix(
        [[2.0, 0.0, 0.0, -1.0], [0.0, 2.0, 0.0, -1.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]],
        NdcDepth::ZeroToOne,
        SQUARE,
    );
    assert_kept(&view, [0.5, 1e-10, 0.5, 1.0, 1e-10, 0.0], [1000.0, 2000.0, 0.5, 2000.0, 2000.0, 0.0, 0.0, 1.0]);
}
