//! A knot that turns through a ball, over a grid that runs out past the camera.

use std::f32::consts::TAU;

use bevy::prelude::*;
use bevy_segclip::{LineMesh, LineStyle, Lines3d, SegclipPlugin};

#[derive(Component)]
struct Turning;

fn main() -> AppExit {
    App::new().add_plugins((DefaultPlugins, SegclipPlugin)).add_systems(Startup, setup).add_systems(Update, turn).run()
}

fn setup(
    mut commands: Commands,
    mut lines: ResMut<Assets<LineMesh>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let knot = (0..=600).map(|step| (step % 600) as f32 / 600.0 * TAU).map(|angle| {
        Quat::from_rotation_y(2.0 * angle) * (Vec3::X * 1.3 + 0.7 * Vec2::from_angle(5.0 * angle).extend(0.0))
    });
    commands.spawn((
        Lines3d(lines.add(LineMesh::strip(knot))),
        LineStyle::new(12.0, Color::srgba(1.0, 0.6, 0.1, 0.8)),
        Turning,
    ));

    let rails = (-20..=20).flat_map(|place| [-1e5, 1e5].map(|far| Vec3::new(place as f32, -1.0, far)));
    let grid: LineMesh = LineMesh::list(rails.clone().chain(rails.map(Vec3::zyx)));
    commands.spawn((Lines3d(lines.add(grid)), LineStyle::new(1.0, Color::srgb(0.4, 0.5, 0.6))));

    commands.spawn((Mesh3d(meshes.add(Sphere::new(1.0))), MeshMaterial3d(materials.add(Color::srgb(0.2, 0.4, 0.8)))));
    commands.spawn((PointLight::default(), Transform::from_xyz(3.0, 5.0, 4.0)));
    commands.spawn((
        Camera3d::default(),
        bevy::core_pipeline::tonemapping::Tonemapping::None,
        Transform::from_xyz(2.0, 2.0, 5.0).looking_at(Vec3::ZERO, Vec3::Y),
    ));
}

fn turn(time: Res<Time>, mut turning: Query<&mut Transform, With<Turning>>) {
    turning.iter_mut().for_each(|mut transform| transform.rotate_y(0.4 * time.delta_secs()));
}
