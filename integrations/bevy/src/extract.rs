//! Updates the layer from the main world's cameras, entities and assets. It touches only what has changed.

use bevy::{
    camera::{
        primitives::Aabb,
        visibility::{RenderLayers, VisibilityRange},
    },
    ecs::{entity_disabling::Disabled, query::QueryData, system::SystemParam},
    prelude::*,
    render::Extract,
};
use segclip::{Error, LineId, Style, glam::DAffine3};

use crate::{
    LineMesh, LineStyle, Lines3d,
    error_log::ErrorSubject,
    state::{ActiveCamera, EntityObject, LineState, MeshUsage, SharedLineState, to_daffine3},
};

/// Each camera takes one bit of a mask.
const MAX_CAMERAS: usize = u32::BITS as usize;

/// The components of a camera that decide which lines it sees.
#[derive(QueryData)]
pub(crate) struct CameraComponents {
    entity: Entity,
    camera: &'static Camera,
    transform: &'static GlobalTransform,
    layers: Option<&'static RenderLayers>,
}

pub(crate) fn cameras(shared: Res<SharedLineState>, cameras: Extract<Query<CameraComponents, With<Camera3d>>>) {
    let Some(state) = &mut *shared.lock() else { return };
    let mut active: Vec<ActiveCamera> = cameras
        .iter()
        .filter(|components| components.camera.is_active)
        .map(|components| ActiveCamera {
            entity: components.entity,
            layers: components.layers.cloned().unwrap_or_default(),
            position: components.transform.translation(),
            scale_factor: components.camera.target_scaling_factor().unwrap_or(1.0),
        })
        .collect();
    active.sort_by_key(|camera| camera.entity);
    if active.len() > MAX_CAMERAS {
        error_once!("lines are drawn for only {MAX_CAMERAS} of the {} active 3D cameras", active.len());
        active.truncate(MAX_CAMERAS);
    }
    let old_layers = state.active_cameras.iter().map(|camera| &camera.layers);
    state.masks_are_stale = active.iter().map(|camera| &camera.layers).ne(old_layers);
    state.camera_draws.retain(|&entity, _| cameras.contains(entity));
    state.active_cameras = active;
}

/// The components of an entity that decide where its object is, and which cameras see it.
#[derive(QueryData)]
pub(crate) struct PlacementComponents {
    transform: &'static GlobalTransform,
    visibility: &'static InheritedVisibility,
    layers: Option<&'static RenderLayers>,
    range: Option<&'static VisibilityRange>,
    bounds: Option<&'static Aabb>,
}

/// A visibility range depends on the cameras, so it is tested in every frame.
pub(crate) type PlacementChanged =
    Or<(Changed<GlobalTransform>, Changed<InheritedVisibility>, Changed<RenderLayers>, With<VisibilityRange>)>;

/// The components of an entity that its object is made from.
#[derive(QueryData)]
pub(crate) struct LineComponents {
    entity: Entity,
    lines: &'static Lines3d,
    style: &'static LineStyle,
    placement: PlacementComponents,
}

/// The entities whose objects may be out of date.
type NeedsUpdate = Or<(Changed<Lines3d>, Changed<LineStyle>, PlacementChanged)>;

/// What has happened in the main world since the last extraction.
#[derive(SystemParam)]
pub(crate) struct WorldChanges<'w, 's> {
    changed: Query<'w, 's, LineComponents, NeedsUpdate>,
    asset_events: MessageReader<'w, 's, AssetEvent<LineMesh>>,
    removed_lines: RemovedComponents<'w, 's, Lines3d>,
    removed_layers: RemovedComponents<'w, 's, RenderLayers>,
    removed_ranges: RemovedComponents<'w, 's, VisibilityRange>,
    enabled: RemovedComponents<'w, 's, Disabled>,
}

pub(crate) fn entities(
    shared: Res<SharedLineState>,
    all: Extract<Query<LineComponents>>,
    meshes: Extract<Res<Assets<LineMesh>>>,
    mut changes: Extract<WorldChanges>,
) {
    let Some(state) = &mut *shared.lock() else { return };
    let WorldChanges { changed, asset_events, removed_lines, removed_layers, removed_ranges, enabled } = &mut *changes;
    let mut edited: Vec<AssetId<LineMesh>> = Vec::new();
    for event in asset_events.read() {
        if let AssetEvent::Added { id } | AssetEvent::Modified { id } | AssetEvent::Removed { id } = *event {
            edited.push(id);
        }
    }
    edited.dedup();
    for mesh in edited {
        state.reload_mesh(mesh, &meshes);
    }

    for entity in removed_lines.read().chain(removed_layers.read()).chain(removed_ranges.read()).chain(enabled.read()) {
        match all.get(entity) {
            Ok(components) => state.update_object(&components, &meshes),
            Err(_) => state.remove_object(entity),
        }
    }
    for components in changed.iter() {
        state.update_object(&components, &meshes);
    }
    // The counts differ when an entity has left the query with no event, as a disabled one does.
    if state.masks_are_stale || all.count() != state.objects.len() {
        let missing: Vec<Entity> = state.objects.keys().copied().filter(|&entity| !all.contains(entity)).collect();
        for entity in missing {
            state.remove_object(entity);
        }
        for components in all.iter() {
            state.update_object(&components, &meshes);
        }
    }
}

impl LineState {
    /// Any one of the objects that share this asset's lines.
    fn object_with_mesh(&self, mesh: AssetId<LineMesh>) -> Option<LineId> {
        let entity: &Entity = self.mesh_usages.get(&mesh)?.entities.iter().next()?;
        Some(self.objects.get(entity)?.id)
    }

    /// Gives an asset's lines to the objects that use it. They are empty while it is missing or invalid.
    fn reload_mesh(&mut self, mesh: AssetId<LineMesh>, meshes: &Assets<LineMesh>) {
        let Some(id) = self.object_with_mesh(mesh) else { return };
        if let Some(usage) = self.mesh_usages.get_mut(&mesh) {
            usage.center = None;
        }
        let mut set_lines = |lines: &LineMesh| {
            self.log.check(ErrorSubject::Mesh(mesh), lines.with_ink(|ink| self.layer.set_lines(id, ink))).is_some()
        };
        if !meshes.get(mesh).is_some_and(&mut set_lines) {
            set_lines(&LineMesh::default());
        }
    }

    fn add_object(
        &mut self,
        components: &LineComponentsItem<'_, '_>,
        meshes: &Assets<LineMesh>,
    ) -> Result<LineId, Error> {
        let mesh: AssetId<LineMesh> = components.lines.0.id();
        // The entity's own style is set later, so that an invalid style is not blamed on the asset.
        let placeholder: Style = LineStyle::default().with_unit(components.style.unit).to_segclip();
        let original: Option<LineId> = self.object_with_mesh(mesh);
        let id: LineId = match original {
            Some(original) => self.layer.add_copy(original, placeholder)?,
            None => LineMesh::default().with_ink(|ink| self.layer.add(ink, placeholder))?,
        };
        self.mesh_usages.entry(mesh).or_default().entities.insert(components.entity);
        self.objects.insert(components.entity, EntityObject { id, mesh });
        if original.is_none() {
            self.reload_mesh(mesh, meshes);
        }
        Ok(id)
    }

    fn remove_object(&mut self, entity: Entity) {
        let Some(EntityObject { id, mesh }) = self.objects.remove(&entity) else { return };
        self.log.check(ErrorSubject::Entity(entity), self.layer.remove(id));
        let Some(MeshUsage { entities, .. }) = self.mesh_usages.get_mut(&mesh) else { return };
        entities.remove(&entity);
        if entities.is_empty() {
            self.mesh_usages.remove(&mesh);
        }
    }

    /// Makes an entity's object match its components, and adds the object if there is none.
    fn update_object(&mut self, components: &LineComponentsItem<'_, '_>, meshes: &Assets<LineMesh>) {
        let subject = ErrorSubject::Entity(components.entity);
        let id: LineId = match self.objects.get(&components.entity) {
            Some(object) if object.mesh == components.lines.0.id() => object.id,
            _ => {
                self.remove_object(components.entity);
                let added: Result<LineId, Error> = self.add_object(components, meshes);
                let Some(id) = self.log.check(subject, added) else { return };
                id
            }
        };
        // Each edit is sent to the device, so only what differs is set.
        let style: Style = components.style.to_segclip();
        let has_valid_style: bool =
            self.layer.style(id) == Ok(style) || self.log.check(subject, self.layer.set_style(id, style)).is_some();
        let center = |state: &mut Self| state.lines_center(components.lines.0.id(), meshes);
        self.place_object(subject, id, &components.placement, has_valid_style, center);
    }

    /// Sets an object's transform, and the bits of the cameras that see it. `center` gives that of its bounds, if it has no `Aabb`.
    pub fn place_object(
        &mut self,
        subject: ErrorSubject,
        id: LineId,
        placement: &PlacementComponentsItem<'_, '_>,
        has_valid_style: bool,
        center: impl FnOnce(&mut Self) -> Vec3,
    ) {
        let world_from_object: DAffine3 = to_daffine3(placement.transform);
        let has_valid_transform: bool = self.layer.transform(id) == Ok(world_from_object)
            || self.log.check(subject, self.layer.set_transform(id, world_from_object)).is_some();
        // An entity is hidden while its style or transform is invalid. A scale of zero hides it too, as it does a mesh.
        let is_visible: bool = has_valid_style
            && has_valid_transform
            && placement.visibility.get()
            && placement.transform.affine().matrix3 != Mat3A::ZERO;
        let mask: u32 = if is_visible { self.visibility_mask(placement, center) } else { 0 };
        if self.layer.mask(id) != Ok(mask) {
            self.log.check(subject, self.layer.set_mask(id, mask));
        }
    }

    /// The bits of the cameras that see an entity, by its render layers and its visibility range.
    fn visibility_mask(
        &mut self,
        placement: &PlacementComponentsItem<'_, '_>,
        center: impl FnOnce(&mut Self) -> Vec3,
    ) -> u32 {
        let layers: &RenderLayers = placement.layers.unwrap_or_default();
        let Some(range) = placement.range else { return self.camera_mask(layers, |_| true) };
        let local_center: Vec3 = match placement.bounds {
            _ if !range.use_aabb => Vec3::ZERO,
            Some(bounds) => bounds.center.into(),
            None => center(self),
        };
        let center: Vec3 = placement.transform.transform_point(local_center);
        self.camera_mask(layers, |camera| range.is_visible_at_all(camera.position.distance(center)))
    }

    /// The centre of an asset's bounds.
    fn lines_center(&mut self, mesh: AssetId<LineMesh>, meshes: &Assets<LineMesh>) -> Vec3 {
        match (self.mesh_usages.get_mut(&mesh), meshes.get(mesh)) {
            (Some(usage), Some(lines)) => *usage.center.get_or_insert_with(|| lines.center()),
            _ => Vec3::ZERO,
        }
    }
}
