//! A backend for `bevy_picking`. It sees the lines as they were last drawn.

use bevy::{
    picking::{
        PickingSystems,
        backend::{HitData, PointerHits, ray::RayMap},
        pointer::{PointerId, PointerLocation},
    },
    prelude::*,
};
use segclip::{Error, Pick};

use crate::{
    LineStyle,
    stage::{SharedStage, Sight},
};

/// How lines are picked.
#[derive(Resource, Reflect, Clone, Copy, Debug)]
#[reflect(Resource, Clone, Debug, Default)]
#[non_exhaustive]
pub struct LinePickingSettings {
    /// How far outside a line's width the pointer may be, in logical pixels. It is 3 at first.
    pub radius: f32,
}

impl Default for LinePickingSettings {
    fn default() -> Self {
        Self { radius: 3.0 }
    }
}

/// Where on its lines an entity was hit. `HitData::extra_as` gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineHit {
    /// The segment's index in the [`LineMesh`](crate::LineMesh).
    pub segment: u32,
    /// How far along it, from 0 to 1.
    pub t: f32,
}

pub(crate) fn plugin(app: &mut App) {
    let is_picking = resource_exists::<RayMap>;
    app.init_resource::<LinePickingSettings>()
        .register_type::<LinePickingSettings>()
        .add_systems(PreUpdate, report_hits.run_if(is_picking).in_set(PickingSystems::Backend));
}

fn report_hits(
    shared: Res<SharedStage>,
    settings: Res<LinePickingSettings>,
    rays: Res<RayMap>,
    pointers: Query<(&PointerId, &PointerLocation)>,
    cameras: Query<(&Camera, &GlobalTransform)>,
    lines: Query<(&LineStyle, Option<&Pickable>)>,
    mut hits: MessageWriter<PointerHits>,
) {
    let Some(stage) = &mut *shared.lock() else { return };
    for (id, ray) in rays.iter() {
        let location = pointers.iter().find(|(pointer, _)| **pointer == id.pointer).and_then(|(_, at)| at.location());
        let (Some(location), Ok((camera, eye))) = (location, cameras.get(id.camera)) else { continue };
        let (Some(rect), Some(scale)) = (camera.physical_viewport_rect(), camera.target_scaling_factor()) else {
            continue;
        };
        let Some(sight) = stage.sight(id.camera, camera.clip_from_view(), eye, rect.size()) else { continue };
        let Ok(next_ray) = camera.viewport_to_world(eye, location.position + Vec2::Y) else { continue };
        let cursor: [f64; 2] = (location.position * scale - rect.min.as_vec2()).as_dvec2().to_array();
        let picks: Result<Vec<Pick>, Error> = sight.and_then(|Sight { view, mask }| {
            stage.layer.pick_all(&view, cursor, (settings.radius * scale).into(), mask)
        });

        let hit = |pick: Pick| -> Option<(Entity, HitData)> {
            let entity: Entity = *stage.owners.get(&pick.id.instance())?;
            let point: Vec3 = pick.point.as_vec3().to_array().into();
            let extra: LineHit = LineHit { segment: pick.source, t: pick.t as f32 };
            let (style, pickable): (&LineStyle, Option<&Pickable>) = lines.get(entity).ok()?;
            // A line is drawn flat to the eye. Its depth is where the ray meets that, so that it compares with a mesh's.
            let reach = |ray: &Ray3d| (point - ray.origin).dot(*eye.forward()) / ray.direction.dot(*eye.forward());
            let pixel: f32 = ray.get_point(reach(ray)).distance(next_ray.get_point(reach(&next_ray)));
            let depth: f32 = reach(ray) - style.logical_bias(scale) * pixel / ray.direction.dot(*eye.forward());
            let data: HitData = HitData::new_with_extra(id.camera, depth, Some(point), None, extra);
            pickable.is_none_or(|own| own.is_hoverable || own.should_block_lower).then_some((entity, data))
        };
        let mut picks: Vec<Pick> =
            picks.inspect_err(|error| error_once!("lines are not picked: {error}")).unwrap_or_default();
        // Bevy goes by depth alone, so a near miss must not come before a line that is under the pointer.
        if picks.first().is_some_and(|best| best.gap == 0.0) {
            picks.retain(|pick| pick.gap == 0.0);
        }
        let own: Vec<(Entity, HitData)> = picks.into_iter().filter_map(hit).collect();
        if !own.is_empty() {
            hits.write(PointerHits::new(id.pointer, own, camera.order as f32));
        }
    }
}
