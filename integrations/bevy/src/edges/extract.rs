//! Keeps an object in the layer for each mesh whose edges are ready. It touches only what has changed.

use bevy::{
    camera::visibility::{RenderLayers, VisibilityRange},
    ecs::{
        entity::{EntityHashMap, EntityHashSet},
        entity_disabling::Disabled,
        query::QueryData,
        system::SystemParam,
    },
    platform::collections::HashMap,
    prelude::*,
    render::Extract,
};
use segclip::{Error, LineId, Style};

use super::{
    EdgeLines,
    inherit::InheritedEdges,
    prepare::{MeshKey, PreparedMesh, PreparedMeshes},
};
use crate::{
    LineStyle,
    error_log::ErrorSubject,
    extract::{PlacementChanged, PlacementComponents},
    state::{LineState, SharedLineState},
};

/// The layer's object for one entity's edges.
struct EdgeObject {
    id: LineId,
    /// That of the [`PreparedMesh`].
    serial: u64,
    /// What its style was last set from.
    lines: Option<EdgeLines>,
}

#[derive(Default)]
pub(crate) struct EdgeObjects {
    /// An entity has no object until its edges are ready.
    by_entity: EntityHashMap<Option<EdgeObject>>,
    /// For each serial, the entities whose objects share those edges.
    users: HashMap<u64, EntityHashSet>,
    /// That of the [`PreparedMeshes`], when they were last seen.
    version: u64,
}

/// The components of an entity that its object is made from.
#[derive(QueryData)]
pub(crate) struct EdgeComponents {
    entity: Entity,
    mesh: &'static Mesh3d,
    edges: &'static InheritedEdges,
    placement: PlacementComponents,
}

type NeedsUpdate = Or<(Changed<Mesh3d>, Changed<InheritedEdges>, PlacementChanged)>;

/// What has happened in the main world since the last extraction.
#[derive(SystemParam)]
pub(crate) struct EdgeChanges<'w, 's> {
    changed: Query<'w, 's, EdgeComponents, NeedsUpdate>,
    removed_edges: RemovedComponents<'w, 's, InheritedEdges>,
    removed_layers: RemovedComponents<'w, 's, RenderLayers>,
    removed_ranges: RemovedComponents<'w, 's, VisibilityRange>,
    enabled: RemovedComponents<'w, 's, Disabled>,
}

pub(crate) fn entities(
    shared: Res<SharedLineState>,
    all: Extract<Query<EdgeComponents>>,
    prepared: Extract<Res<PreparedMeshes>>,
    mut changes: Extract<EdgeChanges>,
) {
    let Some(state) = &mut *shared.lock() else { return };
    let EdgeChanges { changed, removed_edges, removed_layers, removed_ranges, enabled } = &mut *changes;
    for entity in removed_edges.read().chain(removed_layers.read()).chain(removed_ranges.read()).chain(enabled.read()) {
        match all.get(entity) {
            Ok(components) => state.update_edges(&components, &prepared),
            Err(_) => state.remove_edges(entity),
        }
    }
    for components in changed.iter() {
        state.update_edges(&components, &prepared);
    }
    let has_new_edges: bool = std::mem::replace(&mut state.edges.version, prepared.version) != prepared.version;
    // The counts differ when an entity has left the query with no event, as a disabled one does.
    if has_new_edges || state.masks_are_stale || all.count() != state.edges.by_entity.len() {
        let missing: Vec<Entity> =
            state.edges.by_entity.keys().copied().filter(|&entity| !all.contains(entity)).collect();
        for entity in missing {
            state.remove_edges(entity);
        }
        for components in all.iter() {
            state.update_edges(&components, &prepared);
        }
    }
}

impl LineState {
    fn remove_edges(&mut self, entity: Entity) {
        let Some(Some(EdgeObject { id, serial, .. })) = self.edges.by_entity.remove(&entity) else { return };
        self.log.check(ErrorSubject::Entity(entity), self.layer.remove(id));
        let Some(users) = self.edges.users.get_mut(&serial) else { return };
        users.remove(&entity);
        if users.is_empty() {
            self.edges.users.remove(&serial);
        }
    }

    /// The object has yet to be styled and placed.
    fn add_edges(&mut self, entity: Entity, mesh: &PreparedMesh) -> Result<EdgeObject, Error> {
        let placeholder: Style = LineStyle::default().to_segclip();
        let user: Option<&Entity> = self.edges.users.get(&mesh.serial).and_then(|users| users.iter().next());
        let id: LineId = match user.and_then(|user| self.edges.by_entity.get(user)?.as_ref()) {
            Some(original) => self.layer.add_copy(original.id, placeholder)?,
            None => self.layer.add_mesh(mesh.edges.clone(), placeholder)?,
        };
        self.edges.users.entry(mesh.serial).or_default().insert(entity);
        Ok(EdgeObject { id, serial: mesh.serial, lines: None })
    }

    /// Makes an entity's object match its components, and adds or replaces the object if its edges are new.
    fn update_edges(&mut self, components: &EdgeComponentsItem<'_, '_>, prepared: &PreparedMeshes) {
        let &EdgeComponentsItem { entity, mesh, edges: &InheritedEdges(lines), ref placement } = components;
        let subject = ErrorSubject::Entity(entity);
        let mesh: Option<&PreparedMesh> = prepared.get(&MeshKey::new(mesh, &lines));
        let serial: Option<Option<u64>> =
            self.edges.by_entity.get(&entity).map(|old| old.as_ref().map(|old| old.serial));
        if serial != Some(mesh.map(|mesh| mesh.serial)) {
            self.remove_edges(entity);
            let added: Result<Option<EdgeObject>, Error> = mesh.map(|mesh| self.add_edges(entity, mesh)).transpose();
            self.edges.by_entity.insert(entity, self.log.check(subject, added).flatten());
        }
        let Some(Some(object)) = self.edges.by_entity.get_mut(&entity) else { return };
        let id: LineId = object.id;
        if object.lines != Some(lines) {
            object.lines = self.log.check(subject, self.layer.set_mesh_style(id, lines.to_segclip())).map(|()| lines);
        }
        let has_valid_style: bool = object.lines.is_some();
        self.place_object(subject, id, placement, has_valid_style, |_| Vec3::ZERO);
    }
}
