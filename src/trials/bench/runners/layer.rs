//! Runs whole frames of a [`Layer`]: the app's edits, the clipping and the drawing.

use anyhow::Result;
use glam::{DAffine3, DVec3};

use super::coverage::{ExpectedCoverage, read_coverage};
use crate::{
    Clipped, Clipper, Error, Gpu, Layer, LineId, Offscreen, Style, Topology, View,
    trials::{
        bench::{
            runner::{KernelRunner, VerifyFuture},
            scenes::{BenchObject, BenchObjects, VIEWPORT, Workload, plain_style},
            timer::{FrameTimer, dependency_buffer},
        },
        device::submit,
    },
};

/// A wider margin than a layer needs for these styles, so that it clips to exactly the view that is verified.
pub const MARGIN_PIXELS: f64 = 4.0;

/// The first frame, which is verified, uses the scene's own camera. In later frames the camera moves from side to side, too
/// little to change how much is visible.
pub fn moved_view(view: &View, frame_index: u32) -> Result<View> {
    Ok(view.with_model(DAffine3::from_translation(DVec3::X * 0.05 * f64::from(frame_index).sin()))?)
}

/// What is set again on every object in each frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LayerEdits {
    None,
    Transforms,
    Points,
}

/// Edits, clips and draws a layer that holds the workload's objects.
pub struct LayerRunner<'a> {
    gpu: &'a Gpu,
    workload: &'a Workload,
    objects: &'a BenchObjects,
    view: View,
    edits: LayerEdits,
    layer: Layer,
    /// The id of each object in the layer.
    ids: Vec<LineId>,
    /// For each geometry, the id of the first object that uses it. Later ones are copies of that object.
    geometry_owners: Vec<LineId>,
    picture: Offscreen,
    frame_index: u32,
}

impl<'a> LayerRunner<'a> {
    pub fn new(gpu: &'a Gpu, clipper: &Clipper, workload: &'a Workload, edits: LayerEdits) -> Result<Self> {
        let objects: &BenchObjects = workload.as_objects();
        let picture = Offscreen::new(clipper, VIEWPORT)?;
        let mut layer = Layer::new(clipper, picture.target())?;
        let mut ids: Vec<LineId> = Vec::new();
        let mut geometry_owners: Vec<LineId> = Vec::new();
        for &BenchObject { geometry_index, transform, style } in &objects.instances {
            let id: LineId = match geometry_owners.get(geometry_index) {
                Some(&owner) => layer.add_copy(owner, style)?,
                None => {
                    let owner: LineId = layer.add(objects.lines(geometry_index)?, style)?;
                    geometry_owners.push(owner);
                    owner
                }
            };
            layer.set_transform(id, transform)?;
            ids.push(id);
        }
        let view: View = workload.view.with_margin(MARGIN_PIXELS)?;
        Ok(Self { gpu, workload, objects, view, edits, layer, ids, geometry_owners, picture, frame_index: 0 })
    }

    fn edit_and_draw(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        match self.edits {
            LayerEdits::None => {}
            LayerEdits::Transforms => {
                for (&id, object) in self.ids.iter().zip(&self.objects.instances) {
                    self.layer.set_transform(id, object.transform)?;
                }
            }
            LayerEdits::Points => {
                for (geometry_index, &id) in self.geometry_owners.iter().enumerate() {
                    self.layer.set_lines(id, self.objects.lines(geometry_index)?)?;
                }
            }
        }
        self.layer.prepare(encoder, view)?;
        self.layer.draw(&mut self.picture.begin_pass(encoder, wgpu::Color::TRANSPARENT))
    }

    fn set_styles(&mut self, style_of: impl Fn(&BenchObject) -> Style) -> Result<(), Error> {
        for (&id, object) in self.ids.iter().zip(&self.objects.instances) {
            self.layer.set_style(id, style_of(object))?;
        }
        Ok(())
    }
}

impl KernelRunner for LayerRunner<'_> {
    fn run_frame(&mut self, timer: &mut FrameTimer<'_>) -> Result<()> {
        let view: View = moved_view(&self.view, self.frame_index)?;
        self.frame_index += 1;
        timer.record(|encoder| {
            self.edit_and_draw(encoder, &view)?;
            Ok(dependency_buffer(self.layer.output()))
        })
    }

    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move {
            let view: View = self.view;
            self.objects.verify(&view, &self.layer.output().read_async(self.gpu.queue()).await?)?;
            // The records are verified. The picture below and the timed frames are those of an app that only draws.
            self.layer.set_exact_output(false);
            // The baseline draws only the plain style, so the pictures are compared in that style.
            self.set_styles(|_| plain_style())?;
            submit(self.gpu, |encoder| self.edit_and_draw(encoder, &view)).await?;
            let expected_coverage: ExpectedCoverage = if self.objects.topology == Topology::Strip {
                ExpectedCoverage::of_polylines(self.gpu, self.workload).await?
            } else {
                ExpectedCoverage::of_segments(self.gpu, self.workload).await?
            };
            expected_coverage.verify(&read_coverage(self.gpu, &self.picture).await?, expected)?;
            self.set_styles(|object| object.style)?;
            Ok(expected.visible())
        })
    }
}
