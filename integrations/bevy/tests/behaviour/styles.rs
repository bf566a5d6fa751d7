//! Additive blending, arrowheads, dots and fading.

use bevy::prelude::*;
use bevy_segclip::{Arrowheads, Blend, LineGizmos, LineMesh, LineStyle};

use crate::harness::{BLUE, Harness, MIDDLE, RED, horizontal_line, orthographic, unlit};

#[test]
fn additive_lines_add_to_meshes_and_to_each_other() {
    let mut harness = Harness::new();
    harness.spawn_wall(unlit(BLUE));
    for z in [2.0, 1.0] {
        harness.spawn_lines(
            horizontal_line(z),
            LineStyle::new(6.0, LinearRgba::rgb(0.3, 0.0, 0.0)).with_blend(Blend::Additive),
        );
    }
    // The wall hides this one on the right.
    harness.spawn_lines(horizontal_line(-1.0), LineStyle::new(6.0, LinearRgba::GREEN).with_blend(Blend::Additive));
    let picture = harness.picture();
    picture.assert_at(30, [0.6, 1.0, 0.0]);
    picture.assert_at(90, [0.6, 0.0, 1.0]);
}

#[test]
fn arrowheads_widen_the_chosen_ends() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert(orthographic());
    // From column 16 to 112. A head is 20 pixels long.
    let lines = harness.spawn_lines(LineMesh::strip([-1.5, 0.0, 1.5].map(|x| Vec3::X * x)), default());
    for (arrowheads, expected) in [
        (Arrowheads::None, [false, false, false]),
        (Arrowheads::Start, [true, false, false]),
        (Arrowheads::End, [false, false, true]),
        (Arrowheads::Both, [true, false, true]),
    ] {
        harness.edit(lines).insert(LineStyle::new(4.0, RED).with_arrowheads(arrowheads));
        let picture = harness.picture();
        assert_eq!([33, MIDDLE - 18, 94].map(|x| picture.thickness(x) > 8.0), expected, "{arrowheads:?}");
    }
}

#[test]
fn each_gizmo_line_and_strip_has_its_own_arrowhead() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert(orthographic());
    harness.app.add_systems(Update, |mut lines: LineGizmos| {
        let arrows = lines.styled(LineStyle::new(2.0, RED).with_arrowheads(Arrowheads::End));
        for x in [-2.0, -1.0] {
            arrows.line(Vec3::X * x, Vec3::X * (x + 0.875), Color::WHITE);
            arrows.linestrip([2.0, 2.25, 2.875].map(|offset| Vec3::X * (x + offset)), Color::WHITE);
        }
    });
    let picture = harness.picture();
    for start in [0, 32, 64, 96] {
        assert_eq!([6, 17].map(|x| picture.thickness(start + x) > 4.0), [false, true], "from column {start}");
    }
}

#[test]
fn dots_are_round_and_evenly_spaced_and_the_last_pattern_wins() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert(orthographic());
    let dotted = LineStyle::new(10.0, RED).with_dashes(15.0, 5.0).with_dots(20.0);
    let lines = harness.spawn_lines(LineMesh::strip([Vec3::NEG_X * 1.75, Vec3::X * 1.75]), default());
    for (style, area) in [(dotted.with_dashes(5.0, 15.0), 50.0), (dotted, std::f32::consts::PI * 25.0)] {
        harness.edit(lines).insert(style);
        let picture = harness.picture();
        for start in [20, 40, 60, 80] {
            let in_period: f32 = (start..start + 20).map(|x| picture.thickness(x)).sum();
            assert!((in_period / area - 1.0).abs() < 0.06, "{in_period} from column {start}, not {area}");
        }
    }
}

#[test]
fn lines_fade_with_their_distance_in_either_projection() {
    let mut harness = Harness::new();
    let lines = harness.spawn_lines(horizontal_line(0.0), LineStyle::new(6.0, RED).with_fade(4.0..8.0));
    for projection in [Projection::default(), orthographic()] {
        harness.edit(harness.camera).insert(projection);
        for (distance, red) in [(3.0, 1.0), (6.0, 0.5), (9.0, 0.0)] {
            harness.edit(lines).insert(Transform::from_xyz(0.0, 0.0, 5.0 - distance));
            harness.picture().assert_at(30, [red, 0.0, 0.0]);
        }
    }
}

#[test]
fn an_invalid_style_hides_only_its_own_lines() {
    let mut harness = Harness::new();
    let valid = LineStyle::new(6.0, RED);
    let lines = harness.spawn_lines(horizontal_line(1.0), valid);
    harness.spawn_lines(horizontal_line(0.0), LineStyle::new(6.0, BLUE));
    for invalid in [valid.with_fade(8.0..4.0), valid.with_dots(0.0)] {
        for (style, color) in [(invalid, [0.0, 0.0, 1.0]), (valid, [1.0, 0.0, 0.0])] {
            harness.edit(lines).insert(style);
            harness.picture().assert_at(30, color);
        }
    }
}
