//! A backend for `bevy_picking`. It searches the layer's host copy of the lines, as they were last extracted.

use bevy::{
    picking::{
        PickingSystems,
        backend::{HitData, PointerHits, ray::RayMap},
        pointer::{PointerId, PointerLocation},
    },
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use segclip::{Error, LineId, Pick};

use crate::{
    LineStyle,
    state::{LineState, MaskedView, SharedLineState},
};

/// How lines are picked.
#[derive(Resource, Reflect, Clone, Copy, Debug)]
#[reflect(Resource, Clone, Debug, Default)]
#[non_exhaustive]
pub struct LinePickingSettings {
    /// How far outside a line's width the pointer may be, in logical pixels. The default is 3.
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
    /// How far along the segment the hit is, from 0 to 1.
    pub t: f32,
}

pub(crate) fn plugin(app: &mut App) {
    let is_picking = resource_exists::<RayMap>;
    app.init_resource::<LinePickingSettings>()
        .register_type::<LinePickingSettings>()
        .add_systems(PreUpdate, report_hits.run_if(is_picking).in_set(PickingSystems::Backend));
}

fn report_hits(
    shared: Res<SharedLineState>,
    settings: Res<LinePickingSettings>,
    rays: Res<RayMap>,
    pointers: Query<(&PointerId, &PointerLocation)>,
    cameras: Query<(&Camera, &GlobalTransform)>,
    lines: Query<(&LineStyle, Option<&Pickable>)>,
    mut hits: MessageWriter<PointerHits>,
) {
    let Some(state) = &mut *shared.lock() else { return };
    for (id, ray) in rays.iter() {
        let Some((_, pointer)) = pointers.iter().find(|(pointer, _)| **pointer == id.pointer) else { continue };
        let (Some(location), Ok((camera, eye))) = (pointer.location(), cameras.get(id.camera)) else { continue };
        let Some(scale_factor) = camera.target_scaling_factor() else { continue };
        let Ok(ray_below) = camera.viewport_to_world(eye, location.position + Vec2::Y) else { continue };
        let pointer_ray = PointerRay { ray: *ray, ray_below, forward: *eye.forward() };
        let cursor: Vec2 = location.position * scale_factor;
        let picks: Vec<Pick> = state
            .pick(id.camera, camera, eye, cursor, settings.radius * scale_factor)
            .inspect_err(|error| error_once!("lines are not picked: {error}"))
            .unwrap_or_default();
        let entities: HashMap<LineId, Entity> = state.entities_of(&picks);

        let mut picked: Vec<(Entity, HitData)> = Vec::new();
        let mut has_direct_hit: bool = false;
        for pick in picks {
            // Direct hits come first. Bevy sorts by depth alone, and so might put a near miss before one of them.
            if has_direct_hit && pick.gap > 0.0 {
                break;
            }
            let Some(&entity) = entities.get(&pick.id) else { continue };
            let Ok((style, pickable)) = lines.get(entity) else { continue };
            let is_ignored: bool = pickable.is_some_and(|flags| !flags.is_hoverable && !flags.should_block_lower);
            if is_ignored {
                continue;
            }
            has_direct_hit |= pick.gap == 0.0;
            let point = Vec3::from_array(pick.point.as_vec3().to_array());
            let depth: f32 = pointer_ray.hit_depth(point, style.logical_bias(scale_factor));
            let extra = LineHit { segment: pick.source, t: pick.t as f32 };
            picked.push((entity, HitData::new_with_extra(id.camera, depth, Some(point), None, extra)));
        }
        if !picked.is_empty() {
            hits.write(PointerHits::new(id.pointer, picked, camera.order as f32));
        }
    }
}

/// A pointer's ray, with what it takes to find the size of a pixel along it.
struct PointerRay {
    ray: Ray3d,
    /// The ray one logical pixel lower.
    ray_below: Ray3d,
    /// The camera's view axis.
    forward: Vec3,
}

impl PointerRay {
    /// The distance along the ray to a line through `point`, with a depth bias in logical pixels.
    ///
    /// A line is drawn as a ribbon that faces the camera. Measuring to the plane of that makes the depth comparable with a mesh's.
    fn hit_depth(&self, point: Vec3, bias_px: f32) -> f32 {
        let distance_along = |ray: Ray3d| (point - ray.origin).dot(self.forward) / ray.direction.dot(self.forward);
        let on_plane = |ray: Ray3d| ray.get_point(distance_along(ray));
        let pixel_size: f32 = on_plane(self.ray).distance(on_plane(self.ray_below));
        distance_along(self.ray) - bias_px * pixel_size / self.ray.direction.dot(self.forward)
    }
}

impl LineState {
    /// The best point of each object near the cursor, best first. The cursor and radius are in the target's physical pixels.
    fn pick(
        &self,
        camera_entity: Entity,
        camera: &Camera,
        eye: &GlobalTransform,
        cursor: Vec2,
        radius: f32,
    ) -> Result<Vec<Pick>, Error> {
        let Some(viewport) = camera.physical_viewport_rect() else { return Ok(Vec::new()) };
        let Some(MaskedView { view, mask }) =
            self.masked_view(camera_entity, camera.clip_from_view(), eye, viewport.size())?
        else {
            return Ok(Vec::new());
        };
        let cursor: [f64; 2] = (cursor - viewport.min.as_vec2()).as_dvec2().to_array();
        self.layer.pick_all(&view, cursor, radius.into(), mask)
    }

    /// The entity of each picked object. The pick has already visited every object, so a second visit needs no reverse table.
    fn entities_of(&self, picks: &[Pick]) -> HashMap<LineId, Entity> {
        if picks.is_empty() {
            return HashMap::new();
        }
        let picked: HashSet<LineId> = picks.iter().map(|pick| pick.id).collect();
        let objects = self.objects.iter().filter(|(_, object)| picked.contains(&object.id));
        objects.map(|(&entity, object)| (object.id, entity)).collect()
    }
}
