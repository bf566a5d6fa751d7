//! A knot that turns through an outlined ball, over a grid that runs out past the camera, with a glowing ring.

use std::f32::consts::TAU;

use bevy::{post_process::bloom::Bloom, prelude::*};
use bevy_segclip::{EdgeLines, LineGizmos, LineMesh, LineStyle, Lines3d, SegclipPlugin, WidthUnit};

#[derive(Component)]
struct Turning;

fn main() -> AppExit {
    App::new()
        .add_plugins((DefaultPlugins, SegclipPlugin))
        .add_systems(Startup, setup)
        .add_systems(Update, (turn, ring))
        .run()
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
    let hues = (0..=600).map(|step| Color::hsl(0.6 * step as f32, 0.9, 0.55));
    let rope = LineStyle::new(0.08, Color::WHITE).with_unit(WidthUnit::World);
    commands.spawn((Lines3d(lines.add(LineMesh::strip(knot).with_colors(hues))), rope, Turning));

    let grid_ends = (-20..=20).flat_map(|offset| [-1e5, 1e5].map(|far| Vec3::new(offset as f32, -1.0, far)));
    let grid: LineMesh = LineMesh::list(grid_ends.clone().chain(grid_ends.map(Vec3::zyx)));
    commands.spawn((Lines3d(lines.add(grid)), LineStyle::new(1.0, Color::srgb(0.4, 0.5, 0.6))));

    commands.spawn((
        Mesh3d(meshes.add(Sphere::new(1.0))),
        MeshMaterial3d(materials.add(Color::srgb(0.2, 0.4, 0.8))),
        EdgeLines::new(LineStyle::new(2.0, Color::WHITE)),
    ));
    commands.spawn((PointLight::default(), Transform::from_xyz(3.0, 5.0, 4.0)));
    commands.spawn((
        Camera3d::default(),
        Bloom::NATURAL,
        bevy::core_pipeline::tonemapping::Tonemapping::AcesFitted,
        Transform::from_xyz(2.0, 2.0, 5.0).looking_at(Vec3::ZERO, Vec3::Y),
    ));
}

fn turn(time: Res<Time>, mut turning: Query<&mut Transform, With<Turning>>) {
    turning.iter_mut().for_each(|mut transform| transform.rotate_y(0.4 * time.delta_secs()));
}

fn ring(time: Res<Time>, mut lines: LineGizmos) {
    let marching =
        LineStyle::new(4.0, Color::WHITE).with_dashes(24.0, 14.0).with_dash_offset(-40.0 * time.elapsed_secs());
    lines.styled(marching).circle(Quat::from_rotation_x(TAU / 4.0), 2.4, LinearRgba::rgb(1.0, 4.0, 8.0)).resolution(96);
}
