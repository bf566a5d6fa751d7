//! A layer's frame: preparing it for a camera, and the lines that last only that long.

use super::{Layer, LayerCamera, LineId};
use crate::{
    Error, ErrorKind,
    draw::{Ink, Style},
    gpu::table::serial,
    kernel::Output,
    scene::Layout,
    view::View,
};

impl Layer {
    /// Draws lines in this frame only, over the others where depth does not decide. They cannot be picked.
    ///
    /// The frame ends when a camera is prepared for the second time, or at the first `once` after a prepare.
    pub fn once<'a>(&mut self, lines: impl Into<Ink<'a>>, style: Style) -> Result<(), Error> {
        if self.is_shown {
            self.end_frame();
        }
        let id: LineId = self.add_laid_out(lines.into(), style, Layout::Runs { first_changed: 0 })?;
        self.objects[id.number].is_fleeting = true;
        self.fleeting.push(id);
        Ok(())
    }

    fn end_frame(&mut self) {
        // Last first, which leaves no gap in the keys.
        while let Some(id) = self.fleeting.pop() {
            self.remove(id).ok();
        }
        (self.frame, self.is_shown) = (serial(), false);
    }

    /// Records all that has changed, and the clipping for `view`. It never submits or waits.
    ///
    /// Submit encoders in the order that they were prepared in. The view gets the margin that the widest line needs,
    /// and the depth that the target's test needs.
    pub fn prepare(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) -> Result<(), Error> {
        let mut camera: LayerCamera = self.camera.take().ok_or(NO_CAMERA)?;
        let prepared: Result<(), Error> = self.prepare_for(&mut camera, encoder, view);
        self.camera = Some(camera);
        prepared
    }

    /// The same for another camera. Changes reach the device only once, however many there are.
    pub fn prepare_for(
        &mut self,
        camera: &mut LayerCamera,
        encoder: &mut wgpu::CommandEncoder,
        view: &View,
    ) -> Result<(), Error> {
        if camera.clipper.device != self.job.output().clipper.device {
            return Err(Error::Incompatible {
                kind: ErrorKind::WrongOwner,
                problem: "the camera is on another device than the layer",
                fix: "make both with the same Clipper",
            });
        }
        if camera.frame == Some(self.frame) {
            self.end_frame();
        }
        (camera.frame, camera.ready, self.is_shown) = (Some(self.frame), None, true);
        let view: View = view.with_margin(view.margin().max(self.looks.needs.margin(view)))?;
        let view: View = view.with_depth(camera.depth().unwrap_or(view.depth()));
        self.scene.send(encoder)?;
        self.job.set_joint_info(self.looks.needs.joint_info())?;
        self.job.encode_masked(encoder, &self.scene, &view, camera.mask)?;
        self.dresser.encode(encoder, &mut self.looks, self.job.output(), self.scene.segment_count(), &view, camera)
    }

    /// Draws what was last [prepared](Self::prepare), as [`LayerCamera::draw`] does.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.camera.as_ref().ok_or(NO_CAMERA)?.draw(pass)
    }

    /// Draws only the opaque lines, which write depth.
    pub fn draw_opaque(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.camera.as_ref().ok_or(NO_CAMERA)?.draw_opaque(pass)
    }

    /// Draws only the lines that have an alpha below 1. They write no depth.
    pub fn draw_translucent(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.camera.as_ref().ok_or(NO_CAMERA)?.draw_translucent(pass)
    }

    /// The records and details of the last prepare, in any order. [`LineId::instance`] tells whose each is.
    pub fn output(&self) -> &Output {
        self.job.output()
    }
}

const NO_CAMERA: Error = Error::Incompatible {
    kind: ErrorKind::UnsupportedOperation,
    problem: "the layer was made with no target",
    fix: "use Layer::new, or a LayerCamera and prepare_for",
};
