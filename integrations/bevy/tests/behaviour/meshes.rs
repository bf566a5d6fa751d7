//! Lines behave as meshes do.

use bevy::{
    camera::{
        Viewport,
        visibility::{RenderLayers, VisibilityRange},
    },
    core_pipeline::oit::OrderIndependentTransparencySettings,
    ecs::entity_disabling::Disabled,
    pbr::ScreenSpaceTransmission,
    prelude::*,
    render::camera::TemporalJitter,
};
use bevy_segclip::{LineMesh, LineStyle, Lines3d};

use crate::harness::{BLUE, Harness, MIDDLE, RED, SIDE, horizontal_line, orthographic, unlit};

const LEFT: u32 = 30;
const RIGHT: u32 = 90;

#[test]
fn the_nearer_of_two_opaque_lines_is_on_top() {
    let mut harness = Harness::new();
    let near = harness.spawn_lines(horizontal_line(1.0), LineStyle::new(6.0, RED));
    let far = harness.spawn_lines(horizontal_line(-1.0), LineStyle::new(6.0, BLUE));
    for entity in [near, far] {
        harness.picture().assert_at(LEFT, [1.0, 0.0, 0.0]);
        harness.edit(entity).insert(Name::new("moved to another archetype"));
    }
    harness.edit(far).insert(Transform::from_xyz(0.0, 0.0, 3.0));
    harness.picture().assert_at(LEFT, [0.0, 0.0, 1.0]);
}

#[test]
fn the_advised_bias_shows_lines_on_a_wall_and_no_others_in_either_projection() {
    let mut harness = Harness::new();
    harness.spawn_wall(unlit(BLUE));
    let lines = harness.spawn_lines(horizontal_line(0.0), LineStyle::new(6.0, RED).with_depth_bias(0.005));
    for projection in [Projection::default(), orthographic()] {
        harness.edit(harness.camera).insert(projection);
        for (z, color) in [(-0.02, [1.0, 0.0, 0.0]), (-3.0, [0.0, 0.0, 1.0]), (4.0, [1.0, 0.0, 0.0])] {
            harness.edit(lines).insert(Transform::from_xyz(0.0, 0.0, z));
            harness.picture().assert_at(RIGHT, color);
        }
    }
}

#[test]
fn temporal_jitter_moves_lines_as_it_moves_meshes() {
    let mut harness = Harness::new();
    harness.spawn_wall(unlit(BLUE));
    harness
        .spawn_lines(LineMesh::strip([Vec3::new(0.0, 0.5, 0.1), Vec3::new(0.0, 9.0, 0.1)]), LineStyle::new(2.0, RED));
    harness.edit(harness.camera).insert(TemporalJitter { offset: Vec2::new(5.0, 0.0) });
    let picture = harness.picture();
    let edge = (0..SIDE).find(|&x| picture.at(x, SIDE - 1).z > 0.5).unwrap();
    assert_eq!(edge.abs_diff(MIDDLE), 5);
    assert_eq!((0..SIDE).filter(|&x| picture.at(x, 5).x > 0.5).collect::<Vec<_>>(), [edge - 1, edge]);
}

#[test]
fn a_visibility_range_holds_for_each_camera() {
    let mut harness = Harness::new();
    let (far_camera, _) = harness.add_camera();
    harness.edit(far_camera).insert(Transform::from_xyz(0.0, 0.0, 20.0));
    let lines = harness.spawn_lines(horizontal_line(-10.0), LineStyle::new(6.0, RED));
    let seen = |harness: &mut Harness| {
        [harness.picture(), harness.picture_of(far_camera)].map(|one| one.at(MIDDLE, MIDDLE).x > 0.5)
    };
    harness.edit(lines).insert(VisibilityRange::abrupt(10.0, 25.0));
    assert_eq!(seen(&mut harness), [false, true]);
    harness.edit(lines).insert(VisibilityRange { use_aabb: true, ..VisibilityRange::abrupt(10.0, 25.0) });
    assert_eq!(seen(&mut harness), [true, false]);
    harness.edit(lines).remove::<VisibilityRange>();
    assert_eq!(seen(&mut harness), [true, true]);
}

#[test]
fn a_scale_of_zero_leaves_nothing() {
    let mut harness = Harness::new();
    let lines = harness.spawn_lines(horizontal_line(0.0), LineStyle::new(6.0, RED));
    for scale in [1.0, 0.0, 1.0] {
        harness.edit(lines).insert(Transform::from_scale(Vec3::splat(scale)));
        harness.picture().assert_at(MIDDLE, [scale, 0.0, 0.0]);
    }
}

#[test]
fn glass_tints_the_lines_behind_it_and_not_those_before_it() {
    let mut harness = Harness::new();
    harness.spawn_wall(unlit(BLUE.with_alpha(0.5)));
    let lines = harness.spawn_lines(horizontal_line(0.0), LineStyle::default());
    for is_order_independent in [false, true] {
        if is_order_independent {
            harness.edit(harness.camera).insert(OrderIndependentTransparencySettings::default());
        }
        for (alpha, z, color) in [
            (1.0, -1.0, [0.5, 0.0, 0.5]),
            (1.0, 1.0, [1.0, 0.0, 0.0]),
            (0.6, -1.0, [0.3, 0.0, 0.5]),
            (0.6, 1.0, [0.6, 0.0, 0.2]),
        ] {
            harness.edit(lines).insert((Transform::from_xyz(0.0, 0.0, z), LineStyle::new(6.0, RED.with_alpha(alpha))));
            let picture = harness.picture();
            picture.assert_at(RIGHT, color);
            picture.assert_at(LEFT, [alpha, 0.0, 0.0]);
        }
    }
}

#[test]
fn lines_show_through_a_transmissive_material() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert(ScreenSpaceTransmission::default());
    let clear = StandardMaterial {
        specular_transmission: 1.0,
        perceptual_roughness: 0.0,
        reflectance: 0.0,
        ior: 1.0,
        ..default()
    };
    harness.spawn_wall(StandardMaterial { base_color: LinearRgba::rgb(0.5, 1.0, 1.0).into(), ..clear });
    harness.spawn_lines(horizontal_line(-1.0), LineStyle::new(12.0, RED));
    let red = harness.picture().at(RIGHT, MIDDLE).x;
    assert!((0.35..0.6).contains(&red), "{red}");
}

#[test]
fn lines_follow_layers_parents_assets_and_their_own_life() {
    let mut harness = Harness::new();
    let (lines, camera) = (harness.spawn_lines(horizontal_line(0.0), LineStyle::new(6.0, RED)), harness.camera);
    let mesh = harness.edit(lines).get::<Lines3d>().unwrap().0.clone();
    let parent = harness.app.world_mut().spawn((Transform::default(), Visibility::Hidden)).id();
    let odd = LineMesh::list([Vec3::ZERO]);
    let assets =
        |world: &mut World, lines: LineMesh| world.resource_mut::<Assets<LineMesh>>().insert(&mesh, lines).unwrap();
    // Each takes the line away, or brings it back.
    let steps: [&dyn Fn(&mut World); 16] = [
        &|world| _ = world.entity_mut(lines).insert(RenderLayers::layer(40)),
        &|world| _ = world.entity_mut(camera).insert(RenderLayers::layer(40)),
        &|world| _ = world.entity_mut(lines).remove::<RenderLayers>(),
        &|world| _ = world.entity_mut(camera).remove::<RenderLayers>(),
        &|world| _ = world.entity_mut(lines).insert(ChildOf(parent)),
        &|world| _ = world.entity_mut(parent).insert(Visibility::Visible),
        &|world| _ = world.entity_mut(lines).insert(Disabled),
        &|world| _ = world.entity_mut(lines).remove::<Disabled>(),
        &|world| _ = world.entity_mut(lines).insert(LineStyle::new(f32::NAN, RED)),
        &|world| _ = world.entity_mut(lines).insert(LineStyle::new(6.0, RED)),
        &|world| assets(world, odd.clone()),
        &|world| assets(world, horizontal_line(0.0)),
        &|world| _ = world.resource_mut::<Assets<LineMesh>>().remove(&mesh),
        &|world| assets(world, horizontal_line(0.0)),
        &|world| _ = world.despawn(lines),
        &|world| _ = world.spawn((Lines3d(mesh.clone()), LineStyle::new(6.0, RED))),
    ];
    for (index, step) in steps.iter().enumerate() {
        step(harness.app.world_mut());
        assert_eq!(harness.picture().at(LEFT, MIDDLE).x, (index % 2) as f32, "step {index}");
    }
}

#[test]
fn lines_keep_to_the_cameras_viewport() {
    let mut harness = Harness::new();
    let viewport =
        Viewport { physical_position: UVec2::new(MIDDLE, 32), physical_size: UVec2::splat(MIDDLE), ..default() };
    harness.edit(harness.camera).insert(Camera { viewport: Some(viewport), ..default() });
    harness.spawn_lines(horizontal_line(0.0), LineStyle::new(6.0, RED));
    let picture = harness.picture();
    assert_eq!([LEFT, RIGHT].map(|x| picture.thickness(x).round()), [0.0, 6.0]);
    picture.assert_at(RIGHT, [1.0, 0.0, 0.0]);
}
