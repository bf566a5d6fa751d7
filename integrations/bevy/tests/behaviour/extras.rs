//! Immediate lines, colours and widths, and reflection.

use std::time::Duration;

use bevy::{
    camera::{Hdr, ImageRenderTarget, RenderTarget, visibility::RenderLayers},
    post_process::bloom::Bloom,
    prelude::*,
    reflect::enums::DynamicEnum,
    time::TimeUpdateStrategy,
};
use bevy_segclip::{Join, LineGizmos, LineMesh, LineStyle, Lines3d, WidthUnit};

use crate::harness::{BLUE, Harness, MIDDLE, RED, horizontal_line, orthographic};

#[derive(Resource)]
struct Drawing;

#[test]
fn gizmos_last_one_frame_in_their_own_styles() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert(orthographic());
    let upright = |x: f32, z: f32| [-1.0, 1.0].map(|y| Vec3::new(x, y, z));
    let draw = move |mut lines: LineGizmos| {
        lines.circle(Isometry3d::IDENTITY, 1.5, RED);
        let wide = LineStyle::new(8.0, Color::WHITE);
        // The faint one must not keep the red one from hiding the blue one.
        for (ends, color) in
            [(upright(0.0, 1.0), RED), (upright(0.0, -1.0), BLUE), (upright(1.0, 0.0), RED.with_alpha(0.5))]
        {
            lines.styled(wide).line(ends[0], ends[1], color);
        }
        lines.styled(LineStyle::new(8.0, BLUE)).linestrip(upright(-0.5, 0.0), Color::WHITE);
        lines.on_layers(wide, RenderLayers::layer(3)).linestrip(upright(-1.0, 0.0), RED);
    };
    harness.app.insert_resource(Drawing).add_systems(Update, draw.run_if(resource_exists::<Drawing>));
    let picture = harness.picture();
    for (x, color) in
        [(16, [1.0, 0.0, 0.0]), (32, [0.0; 3]), (48, [0.0, 0.0, 1.0]), (67, [1.0, 0.0, 0.0]), (96, [0.5, 0.0, 0.0])]
    {
        picture.assert_at(x, color);
    }
    harness.app.world_mut().remove_resource::<Drawing>();
    assert_eq!(harness.picture().thickness(MIDDLE), 0.0);
}

#[test]
fn gizmos_of_a_fixed_step_stay_until_the_next() {
    let mut harness = Harness::new();
    let draw = |mut lines: LineGizmos| lines.line(Vec3::NEG_X, Vec3::X, RED.with_alpha(0.5));
    harness.app.insert_resource(Drawing).add_systems(FixedUpdate, draw.run_if(resource_exists::<Drawing>));
    // Several steps in a frame, and then none.
    for (millis, is_drawing, red) in [(50, true, 0.5), (0, false, 0.5), (50, false, 0.0)] {
        harness.app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(millis)));
        if !is_drawing {
            harness.app.world_mut().remove_resource::<Drawing>();
        }
        harness.picture().assert_at(MIDDLE, [red, 0.0, 0.0]);
    }
}

#[test]
fn vertices_have_colours_and_widths() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert(orthographic());
    let mesh = LineMesh::strip([Vec3::NEG_X * 2.0, Vec3::X * 2.0]).with_widths([0.0, 32.0]);
    let lines = harness.spawn_lines(mesh.clone(), LineStyle::new(1.0, RED));
    assert_eq!([31, 95].map(|x| harness.picture().thickness(x).round()), [8.0, 24.0]);
    let colored = harness.app.world_mut().add_asset::<LineMesh>(mesh.with_colors([RED, BLUE]));
    harness.edit(lines).insert((Lines3d(colored), LineStyle::new(1.0, LinearRgba::rgb(1.0, 1.0, 0.5))));
    harness.picture().assert_at(95, [0.25, 0.0, 0.375]);
}

#[test]
fn widths_are_physical_logical_or_of_the_world() {
    let mut harness = Harness::new();
    let target = RenderTarget::Image(ImageRenderTarget { handle: harness.image.clone(), scale_factor: 2.0 });
    harness.edit(harness.camera).insert((orthographic(), target));
    let lines = harness.spawn_lines(horizontal_line(0.0), default());
    for (unit, width, pixels) in
        [(WidthUnit::PhysicalPixels, 4.0, 4.0), (WidthUnit::LogicalPixels, 4.0, 8.0), (WidthUnit::World, 0.5, 16.0)]
    {
        harness.edit(lines).insert(LineStyle::new(width, RED).with_unit(unit));
        assert_eq!(harness.picture().thickness(MIDDLE).round(), pixels);
    }
}

#[test]
fn a_dense_strip_with_bevelled_joins_keeps_its_width() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert(orthographic());
    let dense = LineMesh::strip((-1000..=1000).map(|x| Vec3::X * x as f32 / 600.0));
    harness.spawn_lines(dense, LineStyle::new(1.0, RED).with_join(Join::Bevel));
    let thickness = harness.picture().thickness(MIDDLE);
    assert!((thickness - 1.0).abs() < 0.1, "{thickness}");
}

#[test]
fn a_colour_above_one_blooms() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert((Hdr, Bloom::NATURAL));
    let lines = harness.spawn_lines(horizontal_line(0.0), default());
    let [dim, bright] = [1.0, 20.0].map(|red| {
        harness.edit(lines).insert(LineStyle::new(4.0, LinearRgba::rgb(red, 0.0, 0.0)));
        harness.picture().at(MIDDLE, MIDDLE + 8).x
    });
    assert!(bright > 8.0 * dim && dim > 0.0, "{dim}, {bright}");
}

#[test]
fn components_can_be_read_and_edited_by_reflection() {
    let mut harness = Harness::new();
    let lines = harness.spawn_lines(horizontal_line(0.0), default());
    let registry = harness.app.world().resource::<AppTypeRegistry>().clone();
    let component = |name: &str| {
        registry.read().get_with_short_type_path(name).unwrap().data::<ReflectComponent>().unwrap().clone()
    };
    assert!(component("Lines3d").contains(harness.edit(lines)));
    let mut style = component("LineStyle").reflect_mut(harness.edit(lines)).unwrap().to_dynamic().unwrap();
    "join".reflect_element_mut(&mut *style).unwrap().apply(&DynamicEnum::new("Bevel", ()));
    component("LineStyle").apply(harness.edit(lines), &*style);
    assert_eq!(harness.edit(lines).get::<LineStyle>().unwrap().join, Join::Bevel);
}

#[test]
fn every_camera_draws_gizmos_once_even_after_frames_that_none_drew() {
    let mut harness = Harness::new();
    let (second, _) = harness.add_camera();
    harness.app.add_systems(Update, |mut lines: LineGizmos| lines.line(Vec3::NEG_X, Vec3::X, RED.with_alpha(0.5)));
    for is_active in [false, true] {
        for camera in [harness.camera, second] {
            harness.edit(camera).get_mut::<Camera>().unwrap().is_active = is_active;
        }
        (0..3).for_each(|_| harness.app.update());
    }
    for camera in [harness.camera, second] {
        harness.picture_of(camera).assert_at(MIDDLE, [0.5, 0.0, 0.0]);
    }
}

#[test]
fn a_strip_far_denser_than_the_pixels_keeps_its_shape() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert(orthographic());
    let angles = (0..=20_000).map(|step| (step % 20_000) as f32 / 20_000.0 * std::f32::consts::TAU);
    let circle = angles.map(|angle| Vec2::from_angle(angle).extend(0.0));
    harness.spawn_lines(LineMesh::strip(circle), LineStyle::new(4.0, RED.with_alpha(0.5)));
    let picture = harness.picture();
    for (x, red) in [(28, 0.0), (31, 0.5), (32, 0.5), (35, 0.0), (95, 0.5)] {
        picture.assert_at(x, [red, 0.0, 0.0]);
    }
}
