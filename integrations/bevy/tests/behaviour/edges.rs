//! The edges of meshes.

use std::time::{Duration, Instant};

use bevy::{mesh::skinning::SkinnedMesh, prelude::*};
use bevy_segclip::{EdgeLines, LineStyle};

use crate::harness::{BLUE, Harness, MIDDLE, RED, SIDE, orthographic, unlit};

/// A black mesh, seen at 32 pixels to a unit.
fn spawn_mesh(harness: &mut Harness, mesh: impl Into<Mesh>) -> (Entity, Handle<Mesh>) {
    harness.edit(harness.camera).insert(orthographic());
    let world = harness.app.world_mut();
    let mesh = world.add_asset::<Mesh>(mesh);
    let material = world.add_asset::<StandardMaterial>(unlit(LinearRgba::BLACK));
    (world.spawn((Mesh3d(mesh.clone()), MeshMaterial3d(material))).id(), mesh)
}

/// Waits until the middle row has just these red pixels, and these blue ones.
#[track_caller]
fn await_row(harness: &mut Harness, red: &[u32], blue: &[u32]) {
    let start = Instant::now();
    loop {
        let picture = harness.picture();
        let lit =
            [0, 2].map(|channel| (0..SIDE).filter(|&x| picture.at(x, MIDDLE)[channel] > 0.5).collect::<Vec<u32>>());
        if lit == [red, blue] {
            return;
        }
        assert!(start.elapsed() < Duration::from_secs(60), "red and blue are at {lit:?}");
    }
}

#[test]
fn edges_follow_the_hierarchy_the_style_and_the_asset() {
    let mut harness = Harness::new();
    let (rod, rod_mesh) = spawn_mesh(&mut harness, Cylinder::new(1.0, 2.0));
    let (cube, _) = spawn_mesh(&mut harness, Cuboid::new(1.0, 1.0, 1.0));
    let edges = EdgeLines::new(LineStyle::new(2.0, RED));
    let root = harness.app.world_mut().spawn((edges, Transform::default(), Visibility::default())).id();
    let node = harness.app.world_mut().spawn((ChildOf(root), Transform::default(), Visibility::default())).id();
    harness.edit(rod).insert(ChildOf(node));
    harness.edit(cube).insert((ChildOf(node), Transform::from_xyz(0.75, 0.0, -3.0)));
    await_row(&mut harness, &[31, 32, 95, 96, 103, 104], &[]);

    harness.edit(cube).insert(edges.with_hidden(LineStyle::new(2.0, BLUE)));
    await_row(&mut harness, &[31, 32, 95, 96, 103, 104], &[71, 72]);
    harness.edit(cube).remove::<EdgeLines>();
    harness.app.world_mut().resource_mut::<Assets<Mesh>>().insert(&rod_mesh, Cylinder::new(0.5, 2.0).into()).unwrap();
    await_row(&mut harness, &[47, 48, 79, 80, 103, 104], &[]);

    harness.edit(cube).remove::<ChildOf>();
    harness.edit(root).insert((Transform::from_xyz(-1.0, 0.0, 0.0), EdgeLines::new(LineStyle::new(2.0, BLUE))));
    await_row(&mut harness, &[], &[15, 16, 47, 48]);
    harness.edit(root).remove::<EdgeLines>();
    await_row(&mut harness, &[], &[]);

    // The cube shows when edges have had time to appear.
    // Bevy itself cannot draw a skin that has no joints.
    harness.edit(rod).remove::<MeshMaterial3d<StandardMaterial>>().insert((edges, SkinnedMesh::default()));
    harness.edit(cube).insert(edges);
    await_row(&mut harness, &[71, 72, 103, 104], &[]);
    harness.edit(rod).remove::<SkinnedMesh>();
    await_row(&mut harness, &[15, 16, 47, 48, 71, 72, 103, 104], &[]);
}
