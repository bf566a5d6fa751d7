//! Brings the layer up to date with the main world. It touches only the entities and assets that changed.

use bevy::{
    camera::{
        primitives::Aabb,
        visibility::{RenderLayers, VisibilityRange},
    },
    ecs::{entity::EntityHashSet, entity_disabling::Disabled, query::QueryData, system::SystemParam},
    prelude::*,
    render::Extract,
};
use segclip::{Error, LineId};

use crate::{
    LineMesh, LineStyle, Lines3d,
    stage::{Shape, SharedStage, Shown, Stage, Watcher, affine},
};

type CameraParts<'a> = (Entity, &'a Camera, &'a GlobalTransform, Option<&'a RenderLayers>);

pub(crate) fn cameras(shared: Res<SharedStage>, cameras: Extract<Query<CameraParts<'static>, With<Camera3d>>>) {
    let Some(stage) = &mut *shared.lock() else { return };
    let watcher = |(entity, camera, eye, layers): CameraParts<'_>| Watcher {
        entity,
        layers: layers.cloned().unwrap_or_default(),
        position: eye.translation(),
        scale_factor: camera.target_scaling_factor().unwrap_or(1.0),
    };
    let mut watchers: Vec<Watcher> = cameras.iter().filter(|(_, camera, ..)| camera.is_active).map(watcher).collect();
    watchers.sort_by_key(|watcher| watcher.entity);
    if watchers.len() > u32::BITS as usize {
        error_once!("lines are drawn for only {} of the {} active 3D cameras", u32::BITS, watchers.len());
        watchers.truncate(u32::BITS as usize);
    }
    stage.masks_are_stale = !watchers.iter().map(|new| &new.layers).eq(stage.watchers.iter().map(|old| &old.layers));
    stage.cameras.retain(|&entity, _| cameras.contains(entity));
    stage.watchers = watchers;
}

#[derive(QueryData)]
pub(crate) struct Source {
    entity: Entity,
    lines: &'static Lines3d,
    transform: Ref<'static, GlobalTransform>,
    style: Ref<'static, LineStyle>,
    visibility: Ref<'static, InheritedVisibility>,
    layers: Option<Ref<'static, RenderLayers>>,
    range: Option<&'static VisibilityRange>,
    bounds: Option<&'static Aabb>,
}

/// A visibility range depends on the cameras, and so is judged in every frame.
type Stale = Or<(
    Changed<Lines3d>,
    Changed<GlobalTransform>,
    Changed<LineStyle>,
    Changed<InheritedVisibility>,
    Changed<RenderLayers>,
    With<VisibilityRange>,
)>;

#[derive(SystemParam)]
pub(crate) struct Changes<'w, 's> {
    stale: Query<'w, 's, Source, Stale>,
    assets: MessageReader<'w, 's, AssetEvent<LineMesh>>,
    lost_lines: RemovedComponents<'w, 's, Lines3d>,
    lost_layers: RemovedComponents<'w, 's, RenderLayers>,
    lost_range: RemovedComponents<'w, 's, VisibilityRange>,
    enabled: RemovedComponents<'w, 's, Disabled>,
}

pub(crate) fn entities(
    shared: Res<SharedStage>,
    all: Extract<Query<Source>>,
    meshes: Extract<Res<Assets<LineMesh>>>,
    mut changes: Extract<Changes>,
) {
    let Some(stage) = &mut *shared.lock() else { return };
    let Changes { stale, assets, lost_lines, lost_layers, lost_range, enabled } = &mut *changes;
    let mut edited: Vec<AssetId<LineMesh>> = Vec::new();
    for event in assets.read() {
        if let AssetEvent::Added { id } | AssetEvent::Modified { id } | AssetEvent::Removed { id } = *event {
            edited.push(id);
        }
    }
    edited.dedup();
    edited.into_iter().for_each(|mesh| stage.load(mesh, &meshes));

    for entity in lost_lines.read().chain(lost_layers.read()).chain(lost_range.read()).chain(enabled.read()) {
        match all.get(entity) {
            Ok(source) => stage.follow(&source, &meshes, Refresh::All),
            Err(_) => stage.forget(entity),
        }
    }
    stale.iter().for_each(|source| stage.follow(&source, &meshes, Refresh::Changed));
    // An entity can also leave the query with no event, as a disabled one does.
    if stage.masks_are_stale || all.count() != stage.shown.len() {
        let gone: EntityHashSet = stage.shown.keys().copied().filter(|&entity| !all.contains(entity)).collect();
        gone.into_iter().for_each(|entity| stage.forget(entity));
        all.iter().for_each(|source| stage.follow(&source, &meshes, Refresh::All));
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Refresh {
    Changed,
    All,
}

impl Stage {
    /// Gives the asset's lines to the entities that use it. They have none while it is missing or refused.
    fn load(&mut self, mesh: AssetId<LineMesh>, meshes: &Assets<LineMesh>) {
        let Some(Shape { users, center }) = self.shapes.get_mut(&mesh) else { return };
        let Some(&Shown { id, .. }) = users.iter().next().and_then(|user| self.shown.get(user)) else { return };
        *center = None;
        let mut give = |lines: &LineMesh| lines.lend(|ink| self.layer.set_lines(id, ink));
        if meshes.get(mesh).and_then(|lines| self.log.check(mesh, give(lines))).is_none() {
            self.log.check(mesh, give(&LineMesh::default()));
        }
    }

    fn admit(
        &mut self,
        entity: Entity,
        mesh: AssetId<LineMesh>,
        style: LineStyle,
        meshes: &Assets<LineMesh>,
    ) -> Result<(), Error> {
        let sibling: Option<&Shown> =
            self.shapes.get(&mesh).and_then(|shape| self.shown.get(shape.users.iter().next()?));
        // Its own style comes later, so that a faulty one is told from faulty lines.
        let plain: segclip::Style = LineStyle::default().with_unit(style.unit).to_segclip();
        let mut add = |lines: &LineMesh| lines.lend(|ink| self.layer.add(ink, plain));
        let id: LineId = match sibling {
            Some(sibling) => self.layer.add_copy(sibling.id, plain)?,
            None => meshes
                .get(mesh)
                .and_then(|lines| self.log.check(mesh, add(lines)))
                .map_or_else(|| add(&default()), Ok)?,
        };
        self.shapes.entry(mesh).or_default().users.insert(entity);
        self.shown.insert(entity, Shown { id, mesh, has_style: false, has_place: false });
        self.owners.insert(id.instance(), entity);
        Ok(())
    }

    fn forget(&mut self, entity: Entity) {
        let Some(Shown { id, mesh, .. }) = self.shown.remove(&entity) else { return };
        self.log.check(entity, self.layer.remove(id));
        self.owners.remove(&id.instance());
        if self.shapes.get_mut(&mesh).is_some_and(|shape| shape.users.remove(&entity) && shape.users.is_empty()) {
            self.shapes.remove(&mesh);
        }
    }

    fn follow(&mut self, source: &SourceItem<'_, '_>, meshes: &Assets<LineMesh>, mut refresh: Refresh) {
        let (entity, mesh): (Entity, AssetId<LineMesh>) = (source.entity, source.lines.0.id());
        if self.shown.get(&entity).is_none_or(|shown| shown.mesh != mesh) {
            self.forget(entity);
            let admitted: Result<(), Error> = self.admit(entity, mesh, *source.style, meshes);
            self.log.check(entity, admitted);
            refresh = Refresh::All;
        }
        let Some(shown) = self.shown.get_mut(&entity) else { return };
        let (id, was_sound): (LineId, bool) = (shown.id, shown.has_style && shown.has_place);
        if refresh == Refresh::All || source.style.is_changed() {
            shown.has_style = self.log.check(entity, self.layer.set_style(id, source.style.to_segclip())).is_some();
        }
        if refresh == Refresh::All || source.transform.is_changed() {
            // A mesh that is scaled to nothing has no pixels.
            shown.has_place = source.transform.affine().matrix3 != Mat3A::ZERO
                && self.log.check(entity, self.layer.set_transform(id, affine(&source.transform))).is_some();
        }
        let is_sound: bool = shown.has_style && shown.has_place;
        let audience_changed: bool =
            source.visibility.is_changed() || source.layers.as_ref().is_some_and(Ref::is_changed);
        if refresh == Refresh::All || audience_changed || is_sound != was_sound || source.range.is_some() {
            let mask: u32 = if is_sound && source.visibility.get() { self.audience(source, meshes) } else { 0 };
            self.log.check(entity, self.layer.set_mask(id, mask));
        }
    }

    fn audience(&mut self, source: &SourceItem<'_, '_>, meshes: &Assets<LineMesh>) -> u32 {
        let layers: &RenderLayers = source.layers.as_deref().unwrap_or_default();
        let Some(range) = source.range else { return self.mask(layers, |_| true) };
        let mesh: AssetId<LineMesh> = source.lines.0.id();
        let center: Vec3 = match (range.use_aabb, source.bounds, self.shapes.get_mut(&mesh).zip(meshes.get(mesh))) {
            (true, Some(bounds), _) => bounds.center.into(),
            (true, None, Some((shape, lines))) => *shape.center.get_or_insert_with(|| lines.center()),
            _ => Vec3::ZERO,
        };
        let center: Vec3 = source.transform.transform_point(center);
        self.mask(layers, |watcher| range.is_visible_at_all(watcher.position.distance(center)))
    }
}
