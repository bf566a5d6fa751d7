//! The lines asset, and its copy on the device.

use std::sync::Arc;

use bevy::{
    ecs::system::{SystemParamItem, lifetimeless::SRes},
    prelude::*,
    render::{
        render_asset::{PrepareAssetError, RenderAsset},
        renderer::RenderQueue,
    },
};
use segclip::{Clipper, Error, Lines, Segments, Topology};

use crate::render::SharedClipper;

/// Line segments. A NaN position, or an index of `u32::MAX`, breaks a strip.
#[derive(Asset, TypePath, Clone, Debug)]
#[non_exhaustive]
pub struct LineMesh {
    /// How the positions, or the indices, form segments.
    pub topology: Topology,
    /// In the entity's own space.
    pub positions: Vec<Vec3>,
    /// Without them, the positions are taken in order.
    pub indices: Option<Vec<u32>>,
}

impl LineMesh {
    /// A polyline through these points.
    pub fn strip(positions: impl IntoIterator<Item = Vec3>) -> Self {
        Self { topology: Topology::Strip, positions: positions.into_iter().collect(), indices: None }
    }

    /// A segment for each two points.
    pub fn list(positions: impl IntoIterator<Item = Vec3>) -> Self {
        Self { topology: Topology::List, ..Self::strip(positions) }
    }

    /// Sets [`indices`](Self::indices).
    #[must_use]
    pub fn with_indices(self, indices: Vec<u32>) -> Self {
        Self { indices: Some(indices), ..self }
    }

    fn upload(&self, clipper: &Clipper, queue: &RenderQueue) -> Result<Segments, Error> {
        // Arrays, so that it does not matter which glam segclip has.
        let points: Vec<[f32; 3]> = self.positions.iter().map(Vec3::to_array).collect();
        let lines: Lines<'_> = match &self.indices {
            Some(indices) => Lines::indexed(self.topology, &points, indices),
            None => Lines::new(self.topology, &points),
        }?;
        Segments::upload(clipper, queue, lines)
    }
}

/// It has no segments if they were refused, which has been logged.
pub(crate) struct GpuLines(pub Option<Arc<Segments>>);

impl RenderAsset for GpuLines {
    type SourceAsset = LineMesh;
    type Param = (SRes<SharedClipper>, SRes<RenderQueue>);

    fn prepare_asset(
        mesh: LineMesh,
        id: AssetId<LineMesh>,
        (clipper, queue): &mut SystemParamItem<Self::Param>,
        _: Option<&Self>,
    ) -> Result<Self, PrepareAssetError<LineMesh>> {
        let upload = |clipper: &Clipper| mesh.upload(clipper, queue).inspect_err(|error| error!("{id}: {error}")).ok();
        Ok(Self(clipper.0.as_ref().and_then(upload).map(Arc::new)))
    }
}
