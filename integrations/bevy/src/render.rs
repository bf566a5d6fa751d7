//! The two render passes of each camera.
//!
//! The early pass follows the opaque meshes. It draws the opaque lines, and the translucent ones that are behind the nearest
//! transparent mesh. The late pass follows the transparent meshes, and draws the remaining translucent lines.
//!
//! Both are passes of their own, so the pipeline, vertex buffers and bind group that segclip sets do not reach Bevy's draws.

use bevy::{
    camera::{MainPassResolutionOverride, Viewport},
    core_pipeline::core_3d::Transparent3d,
    ecs::query::QueryData,
    prelude::*,
    render::{
        camera::{ExtractedCamera, TemporalJitter},
        render_phase::ViewSortedRenderPhases,
        renderer::{RenderContext, ViewQuery},
        view::{ExtractedView, ViewDepthStencilTexture, ViewTarget},
    },
};
use segclip::{Error, LayerCamera, RenderTarget, wgpu};

use crate::{
    error_log::ErrorSubject,
    state::{CameraDraws, LineState, MaskedView, SharedLineState},
};

/// The components of a camera in the render world that the passes need.
#[derive(QueryData)]
pub(crate) struct ViewComponents {
    camera: &'static ExtractedCamera,
    view: &'static ExtractedView,
    color: &'static ViewTarget,
    depth: &'static ViewDepthStencilTexture,
    resolution: Option<&'static MainPassResolutionOverride>,
    jitter: Option<&'static TemporalJitter>,
}

impl ViewComponentsItem<'_, '_> {
    /// The camera's entity in the main world.
    fn entity(&self) -> Entity {
        self.view.retained_view_entity.main_entity.id()
    }

    fn viewport(&self) -> Option<Viewport> {
        Viewport::from_viewport_and_override(self.camera.viewport.as_ref(), self.resolution)
    }

    fn begin_pass<'a>(&self, encoder: &'a mut wgpu::CommandEncoder) -> wgpu::RenderPass<'a> {
        let mut pass: wgpu::RenderPass<'a> = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("segclip lines"),
            color_attachments: &[Some(self.color.get_color_attachment())],
            depth_stencil_attachment: Some(self.depth.get_attachment(wgpu::StoreOp::Store)),
            ..Default::default()
        });
        if let Some(Viewport { physical_position, physical_size, depth }) = self.viewport() {
            let corner: Vec2 = physical_position.as_vec2();
            let size: Vec2 = physical_size.as_vec2();
            pass.set_viewport(corner.x, corner.y, size.x, size.y, depth.start, depth.end);
        }
        pass
    }

    /// The depth of the nearest transparent mesh, taken at the centre that Bevy sorts it by.
    fn nearest_transparent_depth(&self, phases: &ViewSortedRenderPhases<Transparent3d>) -> Option<f32> {
        let items = phases.get(&self.view.retained_view_entity)?.items.values();
        let clip_points = items.map(|item| self.view.clip_from_view * Vec4::new(0.0, 0.0, item.distance, 1.0));
        // A mesh whose centre is behind the camera may still cover the whole view, so it counts as nearest.
        let depths =
            clip_points.filter(|clip| clip.is_finite()).map(|clip| if clip.w > 0.0 { clip.z / clip.w } else { 1.0 });
        let range: std::ops::Range<f32> = self.viewport().map_or(0.0..1.0, |viewport| viewport.depth);
        depths.reduce(f32::max).map(|depth| range.start.lerp(range.end, depth))
    }
}

pub(crate) fn early_pass(
    components: ViewQuery<ViewComponents>,
    shared: Res<SharedLineState>,
    phases: Res<ViewSortedRenderPhases<Transparent3d>>,
    mut context: RenderContext,
) {
    let Some(state) = &mut *shared.lock() else { return };
    let components: ViewComponentsItem<'_, '_> = components.into_inner();
    if state.has_lines() {
        let drawn: Result<(), Error> = state.draw_early(&components, &phases, context.command_encoder());
        state.log.check(ErrorSubject::Camera(components.entity()), drawn);
    }
}

pub(crate) fn late_pass(
    components: ViewQuery<ViewComponents>,
    shared: Res<SharedLineState>,
    mut context: RenderContext,
) {
    let Some(state) = &mut *shared.lock() else { return };
    let components: ViewComponentsItem<'_, '_> = components.into_inner();
    let Some(draws) = state.camera_draws.get_mut(&components.entity()) else { return };
    if std::mem::take(&mut draws.needs_late_pass) {
        let drawn: Result<(), Error> =
            draws.camera.draw_translucent_near(&mut components.begin_pass(context.command_encoder()));
        state.log.check(ErrorSubject::Camera(components.entity()), drawn);
    }
}

impl LineState {
    /// Clips the layer for this camera, and records the early pass.
    fn draw_early(
        &mut self,
        components: &ViewComponentsItem<'_, '_>,
        phases: &ViewSortedRenderPhases<Transparent3d>,
        encoder: &mut wgpu::CommandEncoder,
    ) -> Result<(), Error> {
        let size: UVec2 =
            components.viewport().map_or(components.view.viewport.zw(), |viewport| viewport.physical_size);
        let mut clip_from_view: Mat4 = components.view.clip_from_view;
        if let Some(jitter) = components.jitter {
            jitter.jitter_projection(&mut clip_from_view, size.as_vec2());
        }
        let Some(MaskedView { view, mask }) =
            self.masked_view(components.entity(), clip_from_view, &components.view.world_from_view, size)?
        else {
            return Ok(());
        };
        let target = RenderTarget::new(components.color.main_texture_format())
            .with_samples(components.depth.texture().sample_count())
            .with_depth_test(components.depth.texture().format(), wgpu::CompareFunction::GreaterEqual);
        let draws: CameraDraws =
            match self.camera_draws.remove(&components.entity()).filter(|draws| draws.target == target) {
                Some(draws) => draws,
                None => CameraDraws {
                    camera: LayerCamera::new(&self.clipper, target.clone())?,
                    target,
                    needs_late_pass: false,
                },
            };
        let CameraDraws { camera, needs_late_pass, .. } = self.camera_draws.entry(components.entity()).or_insert(draws);

        let transparent_depth: Option<f32> = components.nearest_transparent_depth(phases);
        camera.set_mask(mask);
        camera.set_divide(transparent_depth.unwrap_or(0.0));
        self.layer.prepare_for(camera, encoder, &view)?;
        let mut pass: wgpu::RenderPass<'_> = components.begin_pass(encoder);
        camera.draw_opaque(&mut pass)?;
        *needs_late_pass = camera.has_translucent();
        if transparent_depth.is_some() {
            camera.draw_translucent_far(&mut pass)?;
        }
        Ok(())
    }
}
