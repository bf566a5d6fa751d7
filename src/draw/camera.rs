//! One camera's strokes on the device, and the draws of them.

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages;

use super::{
    RenderTarget,
    pipeline::{STROKES_GROUP, STROKES_GROUP_INDEX, StrokeOrigin},
    requirements::Requirements,
};
use crate::{
    Error, ErrorKind,
    gpu::{Clipper, bind_group::CachedBindGroup, growable::GrowableBuffer, staging::Staging, table::serial},
    kernel::output::Rect,
    view::{Depth, View},
};

/// The `PASS_` constants of `quad.wgsl`: which strokes a draw takes, and what it does with them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum DrawPass {
    All,
    Translucent,
    /// The parts of translucent strokes whose depth value is below the divide's, and the rest.
    BelowDivide,
    AboveDivide,
    /// Opaque strokes, where they write no depth.
    Opaque,
    /// The hidden edges of meshes, where they fail the depth test.
    Occluded,
    /// Where opaque strokes write depth, one draw blends their colour, and a second writes the depth of the pixels that they mostly cover.
    Color,
    Depth,
}

const DRAW_PASSES: [DrawPass; 8] = [
    DrawPass::All,
    DrawPass::Translucent,
    DrawPass::BelowDivide,
    DrawPass::AboveDivide,
    DrawPass::Opaque,
    DrawPass::Occluded,
    DrawPass::Color,
    DrawPass::Depth,
];

/// The vertex attributes of `PassInput` in `buffered.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct PassParams {
    window: Rect,
    draw_pass: u32,
    divide: f32,
    padding: [u32; 2],
}

/// `StrokeArgs` in `order.wgsl`.
#[repr(C)]
pub(crate) struct StrokeArgs {
    pub draw: [u32; 4],
    pub by_stroke: [u32; 4],
    pub by_tile: [u32; 4],
}

/// As many strokes as a binding holds, with the bind groups that write and draw them.
#[derive(Debug)]
pub(super) struct StrokeBuffer {
    strokes: GrowableBuffer,
    pub write_group: CachedBindGroup,
    draw_group: CachedBindGroup,
}

impl Default for StrokeBuffer {
    fn default() -> Self {
        Self {
            strokes: GrowableBuffer::new("strokes", BufferUsages::STORAGE | BufferUsages::VERTEX),
            write_group: CachedBindGroup::default(),
            draw_group: CachedBindGroup::default(),
        }
    }
}

impl StrokeBuffer {
    /// Makes room for this many bytes, whose indirect arguments will be at `args_offset`.
    pub fn reserve(&mut self, clipper: &Clipper, bytes: usize, args_offset: u64) -> Result<StrokeDraw, Error> {
        let strokes: wgpu::Buffer = self.strokes.get(clipper, bytes)?.clone();
        let group: wgpu::BindGroup = self.draw_group.get(clipper, STROKES_GROUP, [&strokes])?.clone();
        Ok(StrokeDraw { strokes, group, args_offset })
    }
}

/// One indirect draw.
#[derive(Debug)]
pub(super) struct StrokeDraw {
    pub strokes: wgpu::Buffer,
    group: wgpu::BindGroup,
    args_offset: u64,
}

#[derive(Debug)]
struct PassPipeline {
    draw_pass: DrawPass,
    pipeline: wgpu::RenderPipeline,
}

/// What the last prepare left to draw.
#[derive(Debug)]
struct PreparedDraws {
    args: wgpu::Buffer,
    draws: Vec<StrokeDraw>,
    passes: Vec<PassPipeline>,
}

/// What one camera sees of a [`Layer`](crate::Layer), ready to draw.
///
/// A layer has one of its own. Make another for each further picture that must be ready at the same time, or that
/// has other attachments, and fill it by [`Layer::prepare_for`](crate::Layer::prepare_for).
#[derive(Debug)]
pub struct LayerCamera {
    pub(crate) clipper: Clipper,
    /// No other camera has the same.
    pub(crate) id: u64,
    pub(crate) target: RenderTarget,
    pub(crate) mask: u32,
    divide: f32,
    /// A `PassParams` for each pass.
    pass_params: wgpu::Buffer,
    /// Two `StrokeArgs` for each buffer of strokes.
    pub(super) args: GrowableBuffer,
    pub(super) args_group: CachedBindGroup,
    pub(super) buffers: Vec<StrokeBuffer>,
    prepared: Option<PreparedDraws>,
}

impl LayerCamera {
    /// A camera for passes with these attachments.
    pub fn new(clipper: &Clipper, target: RenderTarget) -> Result<Self, Error> {
        clipper.device.require_alive()?;
        if target.depth_direction() == Some(Depth::Linear) {
            return Err(Error::Incompatible {
                kind: ErrorKind::IncompatibleOptions,
                problem: "a depth attachment cannot hold linear depth",
                fix: "give the target Depth::Standard or Depth::Reversed as its direction",
            });
        }
        let params_bytes = size_of::<[PassParams; DRAW_PASSES.len()]>() as u64;
        let camera = Self {
            clipper: clipper.clone(),
            id: serial(),
            target,
            mask: u32::MAX,
            divide: 0.0,
            pass_params: clipper.device.buffer("view", params_bytes, BufferUsages::VERTEX | BufferUsages::COPY_DST)?,
            args: GrowableBuffer::new("indirect arguments", BufferUsages::STORAGE | BufferUsages::INDIRECT),
            args_group: CachedBindGroup::default(),
            buffers: Vec::new(),
            prepared: None,
        };
        // So that attachments which cannot be drawn in are refused here.
        clipper.render_pipelines.forget_failures();
        camera.pipeline(DrawPass::Color, StrokeOrigin::PlainStrokes)?;
        Ok(camera)
    }

    /// From the next prepare, it sees only the objects whose [mask](crate::Layer::set_mask) shares a bit with this one.
    pub fn set_mask(&mut self, mask: u32) {
        self.mask = mask;
    }

    /// Draws all that was last prepared, so that the view's [window](crate::View::window) fills the pass's viewport.
    ///
    /// It sets the pipeline, vertex buffers 0 and 1, and bind group 3.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        if self.target.depth.is_some() {
            self.draw_opaque(pass)?;
            return self.draw_translucent(pass);
        }
        self.draw_passes(pass, &[DrawPass::All])
    }

    /// Draws only the opaque lines, which write depth if the target lets them. Before those it draws the edges of
    /// meshes that the depth test hides, in any style.
    pub fn draw_opaque(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.draw_passes(pass, &[DrawPass::Occluded, DrawPass::Opaque, DrawPass::Color, DrawPass::Depth])
    }

    /// Draws only the lines that are translucent, additive or fading. They write no depth.
    pub fn draw_translucent(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.draw_passes(pass, &[DrawPass::Translucent])
    }

    /// From the next prepare, sets the depth at which [`draw_translucent_far`](Self::draw_translucent_far) hands over
    /// to [`draw_translucent_near`](Self::draw_translucent_near). Draw glass at that depth between the two.
    pub fn set_divide(&mut self, depth: f32) {
        self.divide = depth;
    }

    /// Draws the parts of the translucent lines that lie beyond the [divide](Self::set_divide). It needs a depth test.
    pub fn draw_translucent_far(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.draw_passes(pass, &[if self.is_reversed() { DrawPass::BelowDivide } else { DrawPass::AboveDivide }])
    }

    /// Draws the rest of them.
    pub fn draw_translucent_near(&self, pass: &mut wgpu::RenderPass<'_>) -> Result<(), Error> {
        self.draw_passes(pass, &[if self.is_reversed() { DrawPass::AboveDivide } else { DrawPass::BelowDivide }])
    }

    /// Whether the layer had any translucent lines when it was last prepared, so that a pass for them is worthwhile.
    pub fn has_translucent(&self) -> bool {
        self.prepared.iter().flat_map(|prepared| &prepared.passes).any(|one| one.draw_pass == DrawPass::Translucent)
    }

    fn is_reversed(&self) -> bool {
        self.target.depth_direction() == Some(Depth::Reversed)
    }

    fn draw_passes(&self, pass: &mut wgpu::RenderPass<'_>, wanted: &[DrawPass]) -> Result<(), Error> {
        self.clipper.device.require_alive()?;
        let PreparedDraws { args, draws, passes } = self.prepared.as_ref().ok_or(Error::Incompatible {
            kind: ErrorKind::NotPrepared,
            problem: "nothing has been prepared for this camera",
            fix: "call prepare before draw",
        })?;
        for PassPipeline { draw_pass, pipeline } in passes.iter().filter(|one| wanted.contains(&one.draw_pass)) {
            pass.set_pipeline(pipeline);
            pass.set_vertex_buffer(0, self.pass_params.slice(*draw_pass as u64 * size_of::<PassParams>() as u64..));
            for draw in draws {
                pass.set_vertex_buffer(1, draw.strokes.slice(..));
                pass.set_bind_group(STROKES_GROUP_INDEX, &draw.group, &[]);
                pass.draw_indirect(args, draw.args_offset);
            }
        }
        Ok(())
    }

    /// Until the next prepare is complete, there is nothing to draw.
    pub(crate) fn begin_prepare(&mut self) {
        self.prepared = None;
    }

    /// The next prepare makes new ones, of just the size that it needs.
    pub(crate) fn release_buffers(&mut self) {
        self.buffers.clear();
        self.args.release();
        self.args_group = CachedBindGroup::default();
    }

    pub(super) fn finish_prepare(
        &mut self,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
        view: &View,
        requirements: &Requirements,
        args: wgpu::Buffer,
        draws: Vec<StrokeDraw>,
    ) -> Result<(), Error> {
        let window = Rect::new(view.window());
        let params: [PassParams; DRAW_PASSES.len()] = DRAW_PASSES.map(|draw_pass| PassParams {
            window,
            draw_pass: draw_pass as u32,
            divide: self.divide,
            padding: [0; 2],
        });
        staging.write(encoder, &self.pass_params, 0, bytemuck::bytes_of(&params))?;
        self.prepared = Some(PreparedDraws { args, draws, passes: self.passes(requirements)? });
        Ok(())
    }

    /// Compiles the pipelines that these objects need. Unlike a frame, it retries what has failed before.
    pub(crate) fn compile(&self, requirements: &Requirements) -> Result<(), Error> {
        self.clipper.render_pipelines.forget_failures();
        self.passes(requirements).map(drop)
    }

    /// The passes that these objects can be drawn in, in order.
    fn passes(&self, requirements: &Requirements) -> Result<Vec<PassPipeline>, Error> {
        let mut passes: Vec<DrawPass> = Vec::new();
        let tests_depth: bool = self.target.compare().is_some();
        if tests_depth && requirements.has_occluded() {
            passes.push(DrawPass::Occluded);
        }
        if requirements.has_opaque(tests_depth) && self.target.layer_writes_depth {
            passes.extend([DrawPass::Color, DrawPass::Depth]);
        } else if requirements.has_opaque(tests_depth) {
            passes.push(DrawPass::Opaque);
        }
        if requirements.has_translucent(tests_depth) {
            passes.extend([DrawPass::Translucent, DrawPass::BelowDivide, DrawPass::AboveDivide]);
        }
        if self.target.depth.is_none() {
            passes.push(DrawPass::All);
        }
        let source: StrokeOrigin = requirements.stroke_source();
        passes
            .into_iter()
            .map(|draw_pass| Ok(PassPipeline { draw_pass, pipeline: self.pipeline(draw_pass, source)? }))
            .collect()
    }

    fn pipeline(&self, draw_pass: DrawPass, source: StrokeOrigin) -> Result<wgpu::RenderPipeline, Error> {
        let mut target: RenderTarget = self.target.clone();
        if let Some(depth) = &mut target.depth {
            depth.depth_write_enabled = depth.depth_write_enabled.map(|_| draw_pass == DrawPass::Depth);
        }
        if draw_pass == DrawPass::Occluded {
            target = target.with_opposite_test();
        }
        target.pipeline(&self.clipper, source)
    }
}
