//! The two passes of each camera. Opaque lines come with the opaque meshes, and translucent ones on both sides of the glass.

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

use crate::stage::{Drawer, SharedStage, Sight, Stage};

#[derive(QueryData)]
pub(crate) struct Picture {
    camera: &'static ExtractedCamera,
    view: &'static ExtractedView,
    color: &'static ViewTarget,
    depth: &'static ViewDepthStencilTexture,
    resolution: Option<&'static MainPassResolutionOverride>,
    jitter: Option<&'static TemporalJitter>,
}

impl PictureItem<'_, '_> {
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
            let (corner, size): (Vec2, Vec2) = (physical_position.as_vec2(), physical_size.as_vec2());
            pass.set_viewport(corner.x, corner.y, size.x, size.y, depth.start, depth.end);
        }
        pass
    }

    /// The depth of the nearest transparent mesh that is ahead, by the middle that Bevy sorts it by.
    fn glass_depth(&self, phases: &ViewSortedRenderPhases<Transparent3d>) -> Option<f32> {
        let items = phases.get(&self.view.retained_view_entity)?.items.values();
        let clips = items.map(|item| self.view.clip_from_view * Vec4::new(0.0, 0.0, item.distance, 1.0));
        // What has its middle behind the near plane may still cover all.
        let depths = clips.filter(|clip| clip.is_finite()).map(|clip| if clip.w > 0.0 { clip.z / clip.w } else { 1.0 });
        let range: std::ops::Range<f32> = self.viewport().map_or(0.0..1.0, |viewport| viewport.depth);
        depths.reduce(f32::max).map(|depth| range.start.lerp(range.end, depth))
    }
}

pub(crate) fn draw_before_glass(
    picture: ViewQuery<Picture>,
    shared: Res<SharedStage>,
    phases: Res<ViewSortedRenderPhases<Transparent3d>>,
    mut context: RenderContext,
) {
    let (picture, Some(stage)) = (picture.into_inner(), &mut *shared.lock()) else { return };
    if !(stage.shown.is_empty() && stage.sketches.is_empty()) {
        let drawn: Result<(), Error> = stage.draw(&picture, &phases, context.command_encoder());
        stage.log.check(format_args!("camera {}", picture.entity()), drawn);
    }
}

pub(crate) fn draw_after_glass(picture: ViewQuery<Picture>, shared: Res<SharedStage>, mut context: RenderContext) {
    let (picture, Some(stage)) = (picture.into_inner(), &mut *shared.lock()) else { return };
    let Some(drawer) = stage.cameras.get_mut(&picture.entity()) else { return };
    if std::mem::take(&mut drawer.awaits_glass) {
        let drawn: Result<(), Error> =
            drawer.camera.draw_translucent_near(&mut picture.begin_pass(context.command_encoder()));
        stage.log.check(format_args!("camera {}", picture.entity()), drawn);
    }
}

impl Stage {
    fn draw(
        &mut self,
        picture: &PictureItem<'_, '_>,
        phases: &ViewSortedRenderPhases<Transparent3d>,
        encoder: &mut wgpu::CommandEncoder,
    ) -> Result<(), Error> {
        let size: UVec2 = picture.viewport().map_or(picture.view.viewport.zw(), |viewport| viewport.physical_size);
        let mut lens: Mat4 = picture.view.clip_from_view;
        picture.jitter.inspect(|jitter| jitter.jitter_projection(&mut lens, size.as_vec2()));
        let Some(Sight { view, mask }) =
            self.sight(picture.entity(), lens, &picture.view.world_from_view, size).transpose()?
        else {
            return Ok(());
        };
        let target: RenderTarget = RenderTarget::new(picture.color.main_texture_format())
            .with_samples(picture.depth.texture().sample_count())
            .with_depth_test(picture.depth.texture().format(), wgpu::CompareFunction::GreaterEqual);
        let drawer: Drawer = match self.cameras.remove(&picture.entity()).filter(|drawer| drawer.target == target) {
            Some(drawer) => drawer,
            None => Drawer { camera: LayerCamera::new(&self.clipper, target.clone())?, target, awaits_glass: false },
        };
        let Drawer { camera, awaits_glass, .. } = self.cameras.entry(picture.entity()).or_insert(drawer);

        let glass: Option<f32> = picture.glass_depth(phases);
        camera.set_mask(mask);
        camera.set_divide(glass.unwrap_or(0.0));
        self.layer.prepare_for(camera, encoder, &view)?;
        let mut pass: wgpu::RenderPass<'_> = picture.begin_pass(encoder);
        camera.draw_opaque(&mut pass)?;
        *awaits_glass = camera.has_translucent();
        if glass.is_some() { camera.draw_translucent_far(&mut pass) } else { Ok(()) }
    }
}
