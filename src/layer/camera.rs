//! One camera's strokes on the device, and the draws of them.

use wgpu::{BufferUsages, CompareFunction};

use super::needs::Needs;
use crate::{
    Error, ErrorKind,
    draw::{RenderTarget, variant::Reading},
    gpu::{Clipper, bind_group::CachedBindGroup, growable::GrowableBuffer},
    view::Depth,
};

/// What a draw puts down, as in `layer/draw.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coat {
    Every,
    Translucent,
    Below,
    Above,
    Opaque,
    Under,
    Top,
}

impl Coat {
    pub const ALL: [Self; 7] =
        [Self::Every, Self::Translucent, Self::Below, Self::Above, Self::Opaque, Self::Under, Self::Top];
    /// Each has the window and then its own number and the divide, at the start of the buffer of draws.
    pub const BYTES: u64 = 32;
}

/// What one camera sees of a [`Layer`](crate::Layer), ready to draw.
///
/// A layer has one of its own. Make another for each further picture that must be ready at the same time, or that
/// has other attachments, and fill it by [`Layer::prepare_for`](crate::Layer::prepare_for).
#[derive(Debug)]
pub struct LayerCamera {
    pub(super) clipper: Clipper,
    target: RenderTarget,
    pub(super) mask: u32,
    pub(super) divide: f32,
    /// The frame of a layer that it last showed.
    pub(super) frame: Option<u64>,
    /// The coats, and then the indirect arguments for each sheet.
    pub(super) draws: GrowableBuffer,
    pub(super) sheets: Vec<Sheet>,
    pub(super) rank_group: CachedBindGroup,
    pub(super) ready: Option<Ready>,
}

/// As many strokes as a binding holds.
#[derive(Debug)]
pub(super) struct Sheet {
    pub strokes: GrowableBuffer,
    pub group: CachedBindGroup,
}

impl Default for Sheet {
    fn default() -> Self {
        Self {
            strokes: GrowableBuffer::new("strokes", BufferUsages::STORAGE | BufferUsages::VERTEX),
            group: CachedBindGroup::default(),
        }
    }
}

#[derive(Debug)]
pub(super) struct Ready {
    pub draws: wgpu::Buffer,
    pub strokes: Vec<wgpu::Buffer>,
    pub coats: Vec<(Coat, wgpu::RenderPipeline)>,
}

impl LayerCamera {
    /// A camera for passes with these attachments. Their depth test sets the direction of depth.
    pub fn new(clipper: &Clipper, target: RenderTarget) -> Result<Self, Error> {
        clipper.device.require_alive()?;
        let usage: BufferUsages =
            BufferUsages::STORAGE | BufferUsages::INDIRECT | BufferUsages::VERTEX | BufferUsages::COPY_DST;
        let camera = Self {
            clipper: clipper.clone(),
            target,
            mask: u32::MAX,
            divide: 0.0,
            frame: None,
            draws: GrowableBuffer::new("indirect arguments", usage),
            sheets: Vec::new(),
            rank_group: CachedBindGroup::default(),
            ready: None,
        };
        // So that attachments which cannot be drawn in are refused here.
        clipper.render_pipelines.forget_failures();
        camera.pipeline(Coat::Under, Reading::Even)?;
        Ok(camera)
    }

    /// From the next prepare, it sees only the objects whose [mask](crate::Layer::set_mask) shares a bit with this one.
    pub fn set_mask(&mut self, mask: u32) {
        self.mask = mask;
    }

    /// Draws all that was last prepared, so that the view's [window](crate::View::window) fills the pass's viewport.
    ///
    /// It sets the pipeline, and vertex buffers 0 and 1.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        if self.is_deep() {
            return self.draw_coats(pass, &[Coat::Under, Coat::Top, Coat::Translucent]);
        }
        self.draw_coats(pass, &[Coat::Every])
    }

    /// Draws only the opaque lines, which write depth.
    pub fn draw_opaque(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.draw_coats(pass, &[Coat::Opaque, Coat::Under, Coat::Top])
    }

    /// Draws only the lines that have an alpha below 1. They write no depth.
    pub fn draw_translucent(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.draw_coats(pass, &[Coat::Translucent])
    }

    /// From the next prepare, sets the depth at which [`draw_translucent_far`](Self::draw_translucent_far) hands over
    /// to [`draw_translucent_near`](Self::draw_translucent_near). Glass at that depth is drawn between the two.
    pub fn set_divide(&mut self, depth: f32) {
        self.divide = depth;
    }

    /// Draws the parts of the translucent lines that lie beyond the [divide](Self::set_divide). It needs a depth test.
    pub fn draw_translucent_far(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.draw_coats(pass, &[if self.depth() == Some(Depth::Reversed) { Coat::Below } else { Coat::Above }])
    }

    /// Draws the rest of them.
    pub fn draw_translucent_near(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.draw_coats(pass, &[if self.depth() == Some(Depth::Reversed) { Coat::Above } else { Coat::Below }])
    }

    /// Whether the layer had any translucent lines when it was last prepared, so that a pass for them is worthwhile.
    pub fn has_translucent(&self) -> bool {
        self.ready.iter().flat_map(|ready| &ready.coats).any(|(coat, _)| *coat == Coat::Translucent)
    }

    fn draw_coats(&self, pass: &mut wgpu::RenderPass<'_>, wanted: &[Coat]) -> Result<(), Error> {
        self.clipper.device.require_alive()?;
        let Ready { draws, strokes, coats } = self.ready.as_ref().ok_or(Error::Incompatible {
            kind: ErrorKind::NotPrepared,
            problem: "nothing has been prepared for this camera",
            fix: "call prepare before draw",
        })?;
        for (coat, pipeline) in coats.iter().filter(|(coat, _)| wanted.contains(coat)) {
            pass.set_pipeline(pipeline);
            pass.set_vertex_buffer(0, draws.slice(*coat as u64 * Coat::BYTES..));
            for (number, sheet) in (0..).zip(strokes) {
                pass.set_vertex_buffer(1, sheet.slice(..));
                pass.draw_indirect(draws, Coat::ALL.len() as u64 * Coat::BYTES + 16 * number);
            }
        }
        Ok(())
    }

    pub(super) fn is_deep(&self) -> bool {
        self.target.depth.is_some()
    }

    /// What its depth test asks for.
    pub(super) fn depth(&self) -> Option<Depth> {
        let is_reversed = |compare| matches!(compare, CompareFunction::Greater | CompareFunction::GreaterEqual);
        self.target.compare().map(|compare| if is_reversed(compare) { Depth::Reversed } else { Depth::Standard })
    }

    /// Those that these objects can be drawn in, in order.
    pub(super) fn coats(&self, needs: &Needs) -> Result<Vec<(Coat, wgpu::RenderPipeline)>, Error> {
        let opaque: &[Coat] = if self.is_deep() { &[Coat::Under, Coat::Top] } else { &[Coat::Opaque] };
        let coats = (opaque.iter().copied().filter(|_| needs.has_opaque()))
            .chain([Coat::Translucent, Coat::Below, Coat::Above].into_iter().filter(|_| needs.has_translucent()))
            .chain((!self.is_deep()).then_some(Coat::Every));
        coats.map(|coat| Ok((coat, self.pipeline(coat, needs.reading())?))).collect()
    }

    fn pipeline(&self, coat: Coat, reading: Reading) -> Result<wgpu::RenderPipeline, Error> {
        let mut target: RenderTarget = self.target.clone();
        target.depth.iter_mut().for_each(|depth| depth.depth_write_enabled = Some(coat == Coat::Top));
        target.pipeline(&self.clipper, reading)
    }
}
