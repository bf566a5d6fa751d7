//! The backend for `bevy_picking`.

use bevy::{
    camera::NormalizedRenderTarget,
    picking::{
        hover::HoverMap,
        pointer::{Location, PointerId, PointerLocation},
    },
    prelude::*,
    window::PrimaryWindow,
};
use bevy_segclip::{LineHit, LineMesh, LineStyle};

use crate::studio::{RED, Studio, bar, parallel};

#[test]
fn a_pointer_hovers_over_the_nearest_pickable_line() {
    let mut studio = Studio::new();
    studio.edit(studio.camera).insert(parallel());
    let far = studio.lines(bar(-1.0), LineStyle::new(6.0, RED));
    let near =
        studio.lines(LineMesh::strip([-2.0, 0.0, 2.0].map(|x| Vec3::new(x, 0.0, 1.0))), LineStyle::new(6.0, RED));
    // Bevy finds no pointer in any viewport unless there is one of these.
    studio.app.world_mut().spawn(PrimaryWindow);
    let id = PointerId::Touch(1);
    let pointer = studio.app.world_mut().spawn(id).id();
    let hovered = |studio: &mut Studio, y: f32| {
        let target = NormalizedRenderTarget::Image(studio.image.clone().into());
        studio.edit(pointer).insert(PointerLocation::new(Location { target, position: Vec2::new(96.0, y) }));
        (0..3).for_each(|_| studio.app.update());
        studio.app.world().resource::<HoverMap>()[&id].iter().map(|(&entity, hit)| (entity, hit.clone())).next()
    };
    let (entity, hit) = hovered(&mut studio, 68.0).unwrap();
    assert!(
        entity == near
            && hit.position.unwrap().abs_diff_eq(Vec3::new(1.0, 0.0, 1.0), 1e-4)
            && (hit.depth - 4.0).abs() < 0.01
    );
    assert_eq!(hit.extra_as::<LineHit>().map(|hit| (hit.segment, (hit.t * 100.0).round())), Some((1, 50.0)));
    assert!(hovered(&mut studio, 72.0).is_none());
    studio.edit(near).insert(Pickable::IGNORE);
    assert_eq!(hovered(&mut studio, 64.0).unwrap().0, far);
}
