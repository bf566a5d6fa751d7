//! The plugin's state: one segclip layer that holds all lines, and the tables that tie it to Bevy's entities and cameras.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bevy::{
    camera::visibility::RenderLayers,
    ecs::entity::{EntityHashMap, EntityHashSet},
    platform::collections::HashMap,
    prelude::*,
    render::renderer::RenderDevice,
};
use segclip::{
    Clipper, Error, Layer, LayerCamera, LineId, NdcDepth, RenderTarget, View, Viewport,
    glam::{DAffine3, DMat4},
};

use crate::{
    LineMesh,
    edges::extract::EdgeObjects,
    error_log::{ErrorLog, ErrorSubject},
};

/// After this many frames with no lines, the layer's memory is freed.
const MAX_EMPTY_FRAMES: u32 = 120;

/// The state, as a resource of both worlds: the render world edits and draws the layer, and the main world picks from it.
///
/// It holds `None` before the renderer starts, and if the device cannot run segclip.
#[derive(Resource, Clone, Default)]
pub(crate) struct SharedLineState(Arc<Mutex<Option<LineState>>>);

impl SharedLineState {
    pub fn lock(&self) -> MutexGuard<'_, Option<LineState>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// All that the plugin keeps from frame to frame. Each object's style, transform and mask are kept by the layer alone.
pub(crate) struct LineState {
    pub clipper: Clipper,
    pub layer: Layer,
    pub objects: EntityHashMap<EntityObject>,
    pub mesh_usages: HashMap<AssetId<LineMesh>, MeshUsage>,
    pub edges: EdgeObjects,
    /// Whether the layer has lines from `LineGizmos` in this frame. It does not count those as objects.
    pub has_gizmos: bool,
    /// The camera at index `i` sees the objects that have bit `i` in their mask.
    pub active_cameras: Vec<ActiveCamera>,
    /// Whether the cameras' bits or render layers have changed, so that every mask must be computed again.
    pub masks_are_stale: bool,
    pub camera_draws: EntityHashMap<CameraDraws>,
    pub log: ErrorLog,
    /// For how many frames in a row there have been no lines.
    empty_frames: u32,
}

/// The layer's object for one entity, and the asset that its lines came from.
#[derive(Clone, Copy)]
pub(crate) struct EntityObject {
    pub id: LineId,
    pub mesh: AssetId<LineMesh>,
}

/// The entities that use one asset. Their objects share one copy of its lines.
#[derive(Default)]
pub(crate) struct MeshUsage {
    pub entities: EntityHashSet,
    /// The centre of the asset's bounds, computed when a visibility range first needs it.
    pub center: Option<Vec3>,
}

/// An active 3D camera, as extracted from the main world.
pub(crate) struct ActiveCamera {
    pub entity: Entity,
    pub layers: RenderLayers,
    pub position: Vec3,
    pub scale_factor: f32,
}

/// One camera's prepared draws, and the attachments that they are for.
pub(crate) struct CameraDraws {
    pub target: RenderTarget,
    pub camera: LayerCamera,
    /// Whether it was prepared in this frame, and has translucent lines left to draw after the transparent meshes.
    pub needs_late_pass: bool,
}

/// A camera as the layer takes it, for drawing or picking.
pub(crate) struct MaskedView {
    pub view: View,
    pub mask: u32,
}

/// Creates the state. Bevy also runs this after it has replaced a lost device, and the next extraction adds every entity again.
pub(crate) fn initialize(shared: Res<SharedLineState>, device: Res<RenderDevice>) {
    // If this does not compile, the lock file has two versions of wgpu. README.md says how to fix that.
    let state: Result<LineState, Error> = Clipper::new(device.wgpu_device()).and_then(LineState::new);
    *shared.lock() = state.inspect_err(|error| error!("{error}")).ok();
}

/// Removes the last frame's gizmos, whether or not any camera drew them, and frees the memory of a layer that stays empty.
pub(crate) fn end_frame(shared: Res<SharedLineState>) {
    let Some(state) = &mut *shared.lock() else { return };
    state.empty_frames = if state.has_lines() { 0 } else { state.empty_frames.saturating_add(1) };
    state.layer.end_frame();
    state.has_gizmos = false;

    // A layer frees idle memory when it is prepared, but the passes skip an empty one.
    if state.empty_frames == MAX_EMPTY_FRAMES
        && let Some(layer) = state.log.check(ErrorSubject::Plugin, new_layer(&state.clipper))
    {
        state.layer = layer;
        state.camera_draws.clear();
    }
}

fn new_layer(clipper: &Clipper) -> Result<Layer, Error> {
    let mut layer: Layer = Layer::without_camera(clipper)?;
    // Nothing reads the layer's output, so it may skip the vertices that would not show.
    layer.set_exact_output(false);
    // From now on only `end_frame` removes gizmos, however often a camera is prepared.
    layer.end_frame();
    Ok(layer)
}

impl LineState {
    fn new(clipper: Clipper) -> Result<Self, Error> {
        Ok(Self {
            layer: new_layer(&clipper)?,
            clipper,
            objects: default(),
            mesh_usages: default(),
            edges: default(),
            has_gizmos: false,
            active_cameras: default(),
            masks_are_stale: false,
            camera_draws: default(),
            log: default(),
            empty_frames: 0,
        })
    }

    pub fn has_lines(&self) -> bool {
        self.has_gizmos || !self.layer.is_empty()
    }

    /// The bits of the cameras that have one of these render layers and pass `filter`.
    pub fn camera_mask(&self, layers: &RenderLayers, filter: impl Fn(&ActiveCamera) -> bool) -> u32 {
        let mut mask: u32 = 0;
        for (index, camera) in self.active_cameras.iter().enumerate() {
            if camera.layers.intersects(layers) && filter(camera) {
                mask |= 1 << index;
            }
        }
        mask
    }

    /// A camera's view and mask for a viewport of this size, or `None` if it is not among the active cameras.
    pub fn masked_view(
        &self,
        camera: Entity,
        clip_from_view: Mat4,
        world_from_view: &GlobalTransform,
        size: UVec2,
    ) -> Result<Option<MaskedView>, Error> {
        let Some(index) = self.active_cameras.iter().position(|active| active.entity == camera) else {
            return Ok(None);
        };
        // The product is taken in f64, to keep precision far from the origin. Bevy's depth is reversed.
        let clip_from_view = DMat4::from_cols_array(&clip_from_view.to_cols_array().map(f64::from));
        let clip_from_world: DMat4 = clip_from_view * DMat4::from(to_daffine3(world_from_view).inverse());
        let view: View = View::from_matrix(clip_from_world, NdcDepth::OneToZero, Viewport::new(size.x, size.y))?
            .with_scale_factor(self.active_cameras[index].scale_factor.into())?;
        Ok(Some(MaskedView { view, mask: 1 << index }))
    }
}

/// Converts through arrays, so that segclip and Bevy may have different versions of glam.
pub(crate) fn to_daffine3(transform: &GlobalTransform) -> DAffine3 {
    DAffine3::from_cols_array(&transform.affine().to_cols_array().map(f64::from))
}
