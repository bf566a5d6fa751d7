//! The one layer that holds all lines, and what each of its objects and cameras stands for.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bevy::{
    camera::visibility::RenderLayers,
    ecs::entity::{EntityHashMap, EntityHashSet},
    platform::collections::{HashMap, HashSet},
    prelude::*,
    render::renderer::RenderDevice,
};
use segclip::{
    Clipper, Error, Layer, LayerCamera, LineId, NdcDepth, RenderTarget, View, Viewport,
    glam::{DAffine3, DMat4},
};

use crate::LineMesh;

/// Both worlds have it: the render world edits and draws, and the main world picks. It is empty if the
/// device cannot run segclip, which has been logged.
#[derive(Resource, Clone, Default)]
pub(crate) struct SharedStage(Arc<Mutex<Option<Stage>>>);

impl SharedStage {
    pub fn lock(&self) -> MutexGuard<'_, Option<Stage>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct Stage {
    pub clipper: Clipper,
    pub layer: Layer,
    pub shown: EntityHashMap<Shown>,
    pub shapes: HashMap<AssetId<LineMesh>, Shape>,
    /// By [`LineId::instance`].
    pub owners: HashMap<u32, Entity>,
    /// The objects that `LineGizmos` fill in turn.
    pub sketches: Vec<LineId>,
    /// Each has the bit of its place in a mask.
    pub watchers: Vec<Watcher>,
    /// Whether those have changed, so that every mask must be made again.
    pub masks_are_stale: bool,
    pub cameras: EntityHashMap<Drawer>,
    pub log: Log,
}

/// An entity's object.
#[derive(Clone, Copy)]
pub(crate) struct Shown {
    pub id: LineId,
    pub mesh: AssetId<LineMesh>,
    /// An entity is not drawn while its style or its transform is refused.
    pub has_style: bool,
    pub has_place: bool,
}

/// The entities that share an asset.
#[derive(Default)]
pub(crate) struct Shape {
    pub users: EntityHashSet,
    /// Found when a visibility range first needs it.
    pub center: Option<Vec3>,
}

/// An active 3D camera, as the main world has it.
pub(crate) struct Watcher {
    pub entity: Entity,
    pub layers: RenderLayers,
    pub position: Vec3,
    pub scale_factor: f32,
}

pub(crate) struct Drawer {
    pub target: RenderTarget,
    pub camera: LayerCamera,
    /// Whether it has been prepared in this frame, and has lines left to draw after the glass.
    pub awaits_glass: bool,
}

/// Reports a fault once, and not in every frame, even if its numbers change.
#[derive(Default)]
pub(crate) struct Log(HashSet<String>);

impl Log {
    const MOST: usize = 100;

    pub fn check<T>(&mut self, subject: impl std::fmt::Display, result: Result<T, Error>) -> Option<T> {
        if let Err(error) = &result
            && self.0.len() < Self::MOST
            && self.0.insert(error.to_string().replace(|letter: char| !letter.is_alphabetic(), ""))
        {
            error!("the lines of {subject} are not drawn: {error}");
        }
        result.ok()
    }
}

/// Bevy also runs it after it has replaced a lost device. The next extraction then finds every entity missing.
pub(crate) fn start(shared: Res<SharedStage>, device: Res<RenderDevice>) {
    // If this does not compile, there are two versions of wgpu. README.md has the cure.
    let stage: Result<Stage, Error> = Clipper::new(device.wgpu_device()).and_then(|clipper| {
        Ok(Stage {
            layer: Layer::without_camera(&clipper)?,
            clipper,
            shown: default(),
            shapes: default(),
            owners: default(),
            sketches: default(),
            watchers: default(),
            masks_are_stale: false,
            cameras: default(),
            log: default(),
        })
    });
    *shared.lock() = stage.inspect_err(|error| error!("{error}")).ok();
}

impl Stage {
    /// The bits of the cameras that share a layer with these, and that pass the test.
    pub fn mask(&self, layers: &RenderLayers, sees: impl Fn(&Watcher) -> bool) -> u32 {
        let seeing =
            (0..).zip(&self.watchers).filter(|(_, watcher)| watcher.layers.intersects(layers) && sees(watcher));
        seeing.fold(0, |mask, (place, _)| mask | 1 << place)
    }

    /// A camera's mask, and its view through this lens in a picture of this size.
    pub fn sight(
        &self,
        camera: Entity,
        clip_from_view: Mat4,
        eye: &GlobalTransform,
        size: UVec2,
    ) -> Option<Result<Sight, Error>> {
        let place: usize = self.watchers.iter().position(|watcher| watcher.entity == camera)?;
        // Composed in f64, and with Bevy's reversed depth.
        let clip_from_view: DMat4 = DMat4::from_cols_array(&clip_from_view.to_cols_array().map(f64::from));
        let view = View::from_matrix(
            clip_from_view * DMat4::from(affine(eye).inverse()),
            NdcDepth::OneToZero,
            Viewport::new(size.x, size.y),
        )
        .and_then(|view| view.with_scale_factor(self.watchers[place].scale_factor.into()));
        Some(view.map(|view| Sight { view, mask: 1 << place }).map_err(Error::from))
    }
}

pub(crate) struct Sight {
    pub view: View,
    pub mask: u32,
}

pub(crate) fn affine(transform: &GlobalTransform) -> DAffine3 {
    DAffine3::from_cols_array(&transform.affine().to_cols_array().map(f64::from))
}

#[cfg(test)]
mod tests {
    use segclip::{Lines, Topology};

    use super::*;

    #[test]
    fn a_fault_whose_numbers_change_is_logged_once() {
        let mut log = Log::default();
        for count in [1, 3, 101] {
            let points = vec![[0.0f32; 3]; count];
            assert!(log.check("a trail", Lines::new(Topology::List, &points).map_err(Error::from)).is_none());
        }
        assert_eq!(log.0.len(), 1);
    }
}
