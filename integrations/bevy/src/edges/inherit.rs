//! Gives each mesh the [`EdgeLines`] of its own entity, or else of its nearest ancestor that has one.

use bevy::{
    ecs::{entity::EntityHashSet, entity_disabling::Disabled, system::SystemParam},
    mesh::skinning::SkinnedMesh,
    prelude::*,
};

use super::EdgeLines;

/// The edges that are drawn for the entity's mesh.
#[derive(Component, Clone, Copy, PartialEq)]
pub(crate) struct InheritedEdges(pub EdgeLines);

type MayInheritOthers = Or<(Changed<EdgeLines>, Changed<ChildOf>, Added<Mesh3d>, Added<SkinnedMesh>)>;

/// The entities at and below which meshes may now inherit other edges.
#[derive(SystemParam)]
pub(super) struct HierarchyChanges<'w, 's> {
    changed: Query<'w, 's, Entity, MayInheritOthers>,
    removed_edges: RemovedComponents<'w, 's, EdgeLines>,
    removed_parents: RemovedComponents<'w, 's, ChildOf>,
    removed_skins: RemovedComponents<'w, 's, SkinnedMesh>,
    enabled: RemovedComponents<'w, 's, Disabled>,
}

pub(super) fn hand_down(
    mut changes: HierarchyChanges,
    edges: Query<&EdgeLines>,
    parents: Query<&ChildOf>,
    children: Query<&Children>,
    meshes: Query<(Option<&InheritedEdges>, Has<SkinnedMesh>), With<Mesh3d>>,
    mut commands: Commands,
) {
    let HierarchyChanges { changed, removed_edges, removed_parents, removed_skins, enabled } = &mut changes;
    let mut pending: Vec<Entity> = removed_edges.read().collect();
    // An app with no edges pays nothing for its hierarchy.
    if edges.is_empty() && pending.is_empty() {
        return;
    }
    pending.extend(removed_parents.read().chain(removed_skins.read()).chain(enabled.read()).chain(changed.iter()));
    let mut visited = EntityHashSet::new();
    while let Some(entity) = pending.pop() {
        if !visited.insert(entity) {
            continue;
        }
        pending.extend(children.get(entity).into_iter().flatten());
        let Ok((old, is_skinned)) = meshes.get(entity) else { continue };
        let mut lineage = std::iter::once(entity).chain(parents.iter_ancestors(entity));
        let mut new: Option<InheritedEdges> =
            lineage.find_map(|entity| edges.get(entity).ok()).copied().map(InheritedEdges);
        if is_skinned && new.take().is_some() {
            error_once!(
                "the edges of entity {entity} are not drawn, nor those of any other skinned mesh: EdgeLines needs rigid meshes"
            );
        }
        match new {
            _ if new.as_ref() == old => {}
            Some(new) => _ = commands.entity(entity).try_insert(new),
            None => _ = commands.entity(entity).try_remove::<InheritedEdges>(),
        }
    }
}
