//! Runs whole frames of a [`Layer`] that draws the edges of many copies of a mesh.

use anyhow::{Result, ensure};

use super::{
    coverage::read_coverage,
    layer::{MARGIN_PIXELS, moved_view},
};
use crate::{
    Clipped, Clipper, Gpu, Layer, LineId, Mesh, Offscreen, View,
    trials::{
        bench::{
            runner::{KernelRunner, VerifyFuture},
            scenes::{BenchObject, VIEWPORT, Workload, part_mesh},
            timer::{FrameTimer, dependency_buffer},
        },
        compare::mesh_edges,
    },
};

/// The reference is slow, so only about this many of the copies are verified.
const VERIFIED_COPIES: usize = 100;

/// Chooses, clips and draws the edges, with a depth test. It draws no faces, which are the app's work.
pub struct LayerEdgesRunner<'a> {
    gpu: &'a Gpu,
    view: View,
    layer: Layer,
    picture: Offscreen,
    frame_index: u32,
}

impl<'a> LayerEdgesRunner<'a> {
    pub fn new(gpu: &'a Gpu, clipper: &Clipper, workload: &Workload) -> Result<Self> {
        let mesh: Mesh = part_mesh()?;
        let picture: Offscreen = Offscreen::new(clipper, VIEWPORT)?.with_depth()?;
        let mut layer = Layer::new(clipper, picture.target())?;
        let mut original: Option<LineId> = None;
        for &BenchObject { transform, style, .. } in &workload.as_objects().instances {
            let id: LineId = match original {
                Some(original) => layer.add_copy(original, style)?,
                None => *original.insert(layer.add_mesh(&mesh, style)?),
            };
            layer.set_transform(id, transform)?;
        }
        Ok(Self { gpu, view: workload.view.with_margin(MARGIN_PIXELS)?, layer, picture, frame_index: 0 })
    }
}

impl KernelRunner for LayerEdgesRunner<'_> {
    fn run_frame(&mut self, timer: &mut FrameTimer<'_>) -> Result<()> {
        let view: View = moved_view(&self.view, self.frame_index)?;
        self.frame_index += 1;
        timer.record(|encoder| {
            self.layer.prepare(encoder, &view)?;
            self.layer.draw(&mut self.picture.begin_pass(encoder, wgpu::Color::TRANSPARENT))?;
            Ok(dependency_buffer(self.layer.output()))
        })
    }

    /// `expected` has only the creases. The count that it returns has the silhouettes too.
    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move {
            let clipped: Clipped = self.layer.output().read_async(self.gpu.queue()).await?;
            let sample = self.layer.ids().step_by(self.layer.len().div_ceil(VERIFIED_COPIES));
            mesh_edges::verify(&self.layer, sample, &self.view, &clipped)?;
            ensure!(clipped.visible() >= expected.visible(), "there are fewer edges than creases");
            let is_empty: bool = read_coverage(self.gpu, &self.picture).await?.iter().all(|&alpha| alpha == 0);
            ensure!(!is_empty || expected.visible() == 0, "the picture is empty");
            Ok(clipped.visible())
        })
    }
}
