//! The draw calls for an output and a pen.

use std::mem::offset_of;

use super::{Pen, RenderTarget, pipeline::StrokeOrigin};
use crate::{
    Error, ErrorKind,
    gpu::Clipper,
    kernel::{Output, joints::JointInfo, options::RecordFormat, output::Totals},
    view::Depth,
};

/// Draws an [`Output`] as anti-aliased lines in your render pass. The count never visits the CPU.
#[derive(Clone, Debug)]
pub struct LineRenderer {
    /// One for each of `StrokeOrigin::OF_PENS`.
    pipelines: Vec<wgpu::RenderPipeline>,
    uses_depth: bool,
}

impl LineRenderer {
    /// A renderer for passes with these attachments.
    pub fn new(clipper: &Clipper, target: RenderTarget) -> Result<Self, Error> {
        clipper.device.require_alive()?;
        clipper.render_pipelines.forget_failures();
        Ok(Self {
            pipelines: StrokeOrigin::OF_PENS
                .iter()
                .map(|&source| target.pipeline(clipper, source))
                .collect::<Result<_, _>>()?,
            uses_depth: target.compare().is_some(),
        })
    }

    /// Draws the output so that its view's [window](crate::View::window) fills the pass's viewport.
    ///
    /// It may set the pipeline, bind group 0, and vertex buffers 0 to 2. With both ink and joints it also sets buffer 3.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, output: &Output, pen: &Pen) -> Result<(), Error> {
        output.clipper.device.require_alive()?;
        self.check(output, pen)?;
        let source: StrokeOrigin = match (pen.inked, output.joint_info) {
            _ if output.format == RecordFormat::Packed => StrokeOrigin::PackedRecords,
            (None, JointInfo::None) => StrokeOrigin::Records,
            (None, _) => StrokeOrigin::RecordsWithJoints,
            (Some(_), JointInfo::None) => StrokeOrigin::RecordsWithInk,
            (Some(_), _) => StrokeOrigin::RecordsWithInkAndJoints,
        };
        pass.set_pipeline(&self.pipelines[source as usize]);
        pass.set_bind_group(0, &pen.bind_group, &[]);
        pass.set_vertex_buffer(0, output.parts()[0].args().slice(..));
        for part in output.parts() {
            let joints: Option<&wgpu::Buffer> = part.joints.as_ref().map(|joints| &joints.buffer);
            let arrays = [Some(part.records()), pen.inked.and(part.details()), joints].into_iter().flatten();
            for (slot, array) in (1..).zip(arrays) {
                pass.set_vertex_buffer(slot, array.slice(..));
            }
            pass.draw_indirect(part.args(), offset_of!(Totals, stroke_draw) as u64);
        }
        Ok(())
    }

    fn check(&self, output: &Output, pen: &Pen) -> Result<(), Error> {
        let refuse = |problem: &'static str, fix: &'static str| {
            Err(Error::Incompatible { kind: ErrorKind::IncompatibleOptions, problem, fix })
        };
        let mismatch = |problem: &'static str, fix: &'static str| {
            Err(Error::Incompatible { kind: ErrorKind::MismatchedInput, problem, fix })
        };
        match pen.inked {
            Some(_) if output.format != RecordFormat::Detailed => refuse(
                "an inked pen needs details, and the output has none",
                "make the job with JobOptions::with_details",
            ),
            Some(inked) if inked.instances_added < output.instances_added => {
                mismatch("the scene has instances that are newer than the pen", "make the pen again")
            }
            Some(inked) if inked.source_count < output.source_count => {
                mismatch("the pen has ink for fewer segments than the job clips", "make its ink from the same lines")
            }
            _ if pen.joint_info > output.joint_info && pen.joint_info == JointInfo::Distances => refuse(
                "dashes and dots in pixels need distances on screen, and the output has none",
                "make the job with JobOptions::with_pixel_distances",
            ),
            _ if pen.joint_info > output.joint_info => refuse(
                "these caps, arrowheads or joins must know which segments meet",
                "make the job with JobOptions::with_joints",
            ),
            _ if self.uses_depth && output.depth == Depth::Linear => refuse(
                "a depth attachment cannot be tested against linear depth",
                "use Depth::Standard or Depth::Reversed",
            ),
            _ => Ok(()),
        }
    }
}
