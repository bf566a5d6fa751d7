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

use crate::studio::{BLUE, MIDDLE, RED, Studio, bar, parallel};

#[derive(Resource)]
struct Drawing;

#[test]
fn gizmos_last_one_frame_in_their_own_styles() {
    let mut studio = Studio::new();
    studio.edit(studio.camera).insert(parallel());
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
    studio.app.insert_resource(Drawing).add_systems(Update, draw.run_if(resource_exists::<Drawing>));
    let picture = studio.picture();
    for (x, color) in
        [(16, [1.0, 0.0, 0.0]), (32, [0.0; 3]), (48, [0.0, 0.0, 1.0]), (67, [1.0, 0.0, 0.0]), (96, [0.5, 0.0, 0.0])]
    {
        picture.assert_at(x, color);
    }
    studio.app.world_mut().remove_resource::<Drawing>();
    assert_eq!(studio.picture().thickness(MIDDLE), 0.0);
}

#[test]
fn gizmos_of_a_fixed_step_stay_until_the_next() {
    let mut studio = Studio::new();
    let draw = |mut lines: LineGizmos| lines.line(Vec3::NEG_X, Vec3::X, RED.with_alpha(0.5));
    studio.app.insert_resource(Drawing).add_systems(FixedUpdate, draw.run_if(resource_exists::<Drawing>));
    // Several steps in a frame, and then none.
    for (millis, is_drawing, red) in [(50, true, 0.5), (0, false, 0.5), (50, false, 0.0)] {
        studio.app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(millis)));
        if !is_drawing {
            studio.app.world_mut().remove_resource::<Drawing>();
        }
        studio.picture().assert_at(MIDDLE, [red, 0.0, 0.0]);
    }
}

#[test]
fn vertices_have_colours_and_widths() {
    let mut studio = Studio::new();
    studio.edit(studio.camera).insert(parallel());
    let mesh = LineMesh::strip([Vec3::NEG_X * 2.0, Vec3::X * 2.0]).with_widths([0.0, 32.0]);
    let lines = studio.lines(mesh.clone(), LineStyle::new(1.0, RED));
    assert_eq!([31, 95].map(|x| studio.picture().thickness(x).round()), [8.0, 24.0]);
    let colored = studio.app.world_mut().add_asset::<LineMesh>(mesh.with_colors([RED, BLUE]));
    studio.edit(lines).insert((Lines3d(colored), LineStyle::new(1.0, LinearRgba::rgb(1.0, 1.0, 0.5))));
    studio.picture().assert_at(95, [0.25, 0.0, 0.375]);
}

#[test]
fn widths_are_physical_logical_or_of_the_world() {
    let mut studio = Studio::new();
    let target = RenderTarget::Image(ImageRenderTarget { handle: studio.image.clone(), scale_factor: 2.0 });
    studio.edit(studio.camera).insert((parallel(), target));
    let lines = studio.lines(bar(0.0), default());
    for (unit, width, pixels) in
        [(WidthUnit::PhysicalPixels, 4.0, 4.0), (WidthUnit::LogicalPixels, 4.0, 8.0), (WidthUnit::World, 0.5, 16.0)]
    {
        studio.edit(lines).insert(LineStyle::new(width, RED).with_unit(unit));
        assert_eq!(studio.picture().thickness(MIDDLE).round(), pixels);
    }
}

#[test]
fn a_dense_strip_with_bevelled_joins_keeps_its_width() {
    let mut studio = Studio::new();
    studio.edit(studio.camera).insert(parallel());
    let dense = LineMesh::strip((-1000..=1000).map(|x| Vec3::X * x as f32 / 600.0));
    studio.lines(dense, LineStyle::new(1.0, RED).with_join(Join::Bevel));
    let thickness = studio.picture().thickness(MIDDLE);
    assert!((thickness - 1.0).abs() < 0.1, "{thickness}");
}

#[test]
fn a_colour_above_one_blooms() {
    let mut studio = Studio::new();
    studio.edit(studio.camera).insert((Hdr, Bloom::NATURAL));
    let lines = studio.lines(bar(0.0), default());
    let [dim, bright] = [1.0, 20.0].map(|red| {
        studio.edit(lines).insert(LineStyle::new(4.0, LinearRgba::rgb(red, 0.0, 0.0)));
        studio.picture().at(MIDDLE, MIDDLE + 8).x
    });
    assert!(bright > 8.0 * dim && dim > 0.0, "{dim}, {bright}");
}

#[test]
fn components_can_be_read_and_edited_by_reflection() {
    let mut studio = Studio::new();
    let lines = studio.lines(bar(0.0), default());
    let registry = studio.app.world().resource::<AppTypeRegistry>().clone();
    let component = |name: &str| {
        registry.read().get_with_short_type_path(name).unwrap().data::<ReflectComponent>().unwrap().clone()
    };
    assert!(component("Lines3d").contains(studio.edit(lines)));
    let mut style = component("LineStyle").reflect_mut(studio.edit(lines)).unwrap().to_dynamic().unwrap();
    "join".reflect_element_mut(&mut *style).unwrap().apply(&DynamicEnum::new("Bevel", ()));
    component("LineStyle").apply(studio.edit(lines), &*style);
    assert_eq!(studio.edit(lines).get::<LineStyle>().unwrap().join, Join::Bevel);
}

#[test]
fn every_camera_draws_gizmos_once_even_after_frames_that_none_drew() {
    let mut studio = Studio::new();
    let (second, _) = studio.add_camera();
    studio.app.add_systems(Update, |mut lines: LineGizmos| lines.line(Vec3::NEG_X, Vec3::X, RED.with_alpha(0.5)));
    for is_active in [false, true] {
        for camera in [studio.camera, second] {
            studio.edit(camera).get_mut::<Camera>().unwrap().is_active = is_active;
        }
        (0..3).for_each(|_| studio.app.update());
    }
    for camera in [studio.camera, second] {
        studio.picture_of(camera).assert_at(MIDDLE, [0.5, 0.0, 0.0]);
    }
}

#[test]
fn a_strip_far_denser_than_the_pixels_keeps_its_shape() {
    let mut studio = Studio::new();
    studio.edit(studio.camera).insert(parallel());
    let angles = (0..=20_000).map(|step| (step % 20_000) as f32 / 20_000.0 * std::f32::consts::TAU);
    let circle = angles.map(|angle| Vec2::from_angle(angle).extend(0.0));
    studio.lines(LineMesh::strip(circle), LineStyle::new(4.0, RED.with_alpha(0.5)));
    let picture = studio.picture();
    for (x, red) in [(28, 0.0), (31, 0.5), (32, 0.5), (35, 0.0), (95, 0.5)] {
        picture.assert_at(x, [red, 0.0, 0.0]);
    }
}
