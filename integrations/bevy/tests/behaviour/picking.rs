//! The backend for `bevy_picking`.

use bevy::{
    camera::NormalizedRenderTarget,
    picking::{
        backend::HitData,
        hover::HoverMap,
        pointer::{Location, PointerId, PointerLocation},
    },
    prelude::*,
    window::PrimaryWindow,
};
use bevy_segclip::{LineGizmos, LineHit, LineMesh, LineStyle, WidthUnit};

use crate::harness::{Harness, RED, horizontal_line, orthographic};

fn hovered(harness: &mut Harness, y: f32) -> Option<(Entity, HitData)> {
    let id = PointerId::Touch(1);
    let target = NormalizedRenderTarget::Image(harness.image.clone().into());
    let location = PointerLocation::new(Location { target, position: Vec2::new(96.0, y) });
    // Bevy finds no pointer in any viewport unless there is a primary window.
    let pointer = harness.app.world_mut().spawn((id, location, PrimaryWindow)).id();
    (0..4).for_each(|_| harness.app.update());
    let hit = harness.app.world().resource::<HoverMap>()[&id].iter().map(|(&entity, hit)| (entity, hit.clone())).next();
    harness.edit(pointer).despawn();
    hit
}

#[test]
fn a_pointer_hovers_over_the_nearest_pickable_line() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert(orthographic());
    let far = harness.spawn_lines(horizontal_line(-1.0), LineStyle::new(6.0, RED));
    let near = harness
        .spawn_lines(LineMesh::strip([-2.0, 0.0, 2.0].map(|x| Vec3::new(x, 0.0, 1.0))), LineStyle::new(6.0, RED));
    let (entity, hit) = hovered(&mut harness, 68.0).unwrap();
    assert!(
        entity == near
            && hit.position.unwrap().abs_diff_eq(Vec3::new(1.0, 0.0, 1.0), 1e-4)
            && (hit.depth - 4.0).abs() < 0.01
    );
    assert_eq!(hit.extra_as::<LineHit>().map(|hit| (hit.segment, (hit.t * 100.0).round())), Some((1, 50.0)));
    assert!(hovered(&mut harness, 72.0).is_none());
    harness.edit(near).insert(Pickable::IGNORE);
    assert_eq!(hovered(&mut harness, 64.0).unwrap().0, far);
}

#[test]
fn a_hit_is_as_deep_as_the_line_is_drawn_under_the_pointer() {
    let mut harness = Harness::new();
    let square = PerspectiveProjection { fov: 2.0 * 0.4f32.atan(), near: 1.0, ..default() };
    // Either lens has 32 pixels for a unit at the line. The pointer is a unit to the right of the middle, and one down.
    let slant = Vec3::new(1.0, 1.0, 5.0).length() / 5.0;
    let lines = harness.spawn_lines(horizontal_line(0.0), default());
    for (lens, near, slant) in [(orthographic(), 0.0, 1.0), (square.into(), 1.0, slant)] {
        harness.edit(harness.camera).insert(lens);
        for (bias, step) in [(0.0, 0.0), (0.008, 0.25)] {
            harness.edit(lines).insert(LineStyle::new(80.0, RED).with_depth_bias(bias));
            let depth = hovered(&mut harness, 96.0).unwrap().1.depth;
            assert!((depth - (5.0 - near - step) * slant).abs() < 1e-3, "{depth} with near {near} and bias {bias}");
        }
    }
}

#[test]
fn a_line_wider_than_a_parallel_picture_is_drawn_and_picked_from_outside_it() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert(orthographic());
    let lines = harness.spawn_lines(horizontal_line(0.0), LineStyle::new(6.0, RED).with_unit(WidthUnit::World));
    harness.edit(lines).insert(Transform::from_xyz(0.0, 4.0, 0.0));
    assert_eq!(harness.picture().thickness(96).round(), 32.0);
    assert_eq!([30.0, 40.0].map(|y| hovered(&mut harness, y).is_some()), [true, false]);
}

#[test]
fn only_a_pickable_line_under_the_pointer_blocks_a_near_miss() {
    let mut harness = Harness::new();
    harness.edit(harness.camera).insert(orthographic());
    // The pointer is 2 pixels outside this one, and inside the wide ones behind it.
    let thin = harness.spawn_lines(horizontal_line(1.0), LineStyle::new(2.0, RED));
    let wide = LineStyle::new(20.0, RED);
    harness.app.add_systems(Update, move |mut lines: LineGizmos| {
        lines.styled(wide).line(Vec3::NEG_X * 9.0, Vec3::X * 9.0, Color::WHITE);
    });
    assert_eq!(hovered(&mut harness, 67.0).unwrap().0, thin, "over a gizmo");
    let other = harness.spawn_lines(horizontal_line(-1.0), wide);
    assert_eq!(hovered(&mut harness, 67.0).unwrap().0, other);
    harness.edit(other).insert(Pickable::IGNORE);
    assert_eq!(hovered(&mut harness, 67.0).unwrap().0, thin, "over an ignored line");
    harness.edit(other).insert((Pickable::default(), wide.with_fade(1.0..5.5)));
    assert_eq!(hovered(&mut harness, 67.0).unwrap().0, thin, "over a line that has faded out");
    harness.edit(other).insert(wide.with_fade(1.0..6.5));
    assert_eq!(hovered(&mut harness, 67.0).unwrap().0, other);
}
