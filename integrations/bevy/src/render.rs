//! The render world's side: a job and a pen for each entity, and a pass for each camera.

use std::{collections::HashMap, sync::Arc};

use bevy::{
    camera::{MainPassResolutionOverride, Viewport, visibility::RenderLayers},
    prelude::*,
    render::{
        Extract,
        camera::ExtractedCamera,
        render_asset::RenderAssets,
        renderer::{RenderContext, RenderDevice, ViewQuery},
        view::{ExtractedView, ViewDepthStencilTexture, ViewTarget},
    },
};
use segclip::{
    Cap, Clipper, Depth, Error, Job, JobOptions, Join, LineRenderer, NdcDepth, Pen, RenderTarget, Segments, Style,
    View,
    glam::{DAffine3, DMat4, DVec4},
    wgpu,
};

use crate::{LineMesh, LineStyle, Lines3d, asset::GpuLines};

/// It has none if the device cannot run segclip, which has been logged.
#[derive(Resource)]
pub(crate) struct SharedClipper(pub Option<Clipper>);

struct Shown {
    entity: Entity,
    mesh: AssetId<LineMesh>,
    world_from_object: DAffine3,
    style: LineStyle,
    layers: RenderLayers,
}

#[derive(Resource, Default)]
pub(crate) struct Visible(Vec<Shown>);

/// What an entity keeps from frame to frame. Its cameras take turns with the job.
struct Kit {
    segments: Arc<Segments>,
    options: JobOptions,
    job: Job,
    style: LineStyle,
    pen: Pen,
}

#[derive(Resource, Default)]
pub(crate) struct Painter {
    kits: HashMap<Entity, Kit>,
    renderers: Vec<(RenderTarget, LineRenderer)>,
    /// So that a fault is logged once, and not in every frame.
    last_error: Option<Error>,
}

pub(crate) fn start(mut commands: Commands, device: Res<RenderDevice>) {
    // If this does not compile, there are two versions of wgpu. README.md has the cure.
    let clipper: Result<Clipper, Error> = Clipper::new(device.wgpu_device());
    commands.insert_resource(SharedClipper(clipper.inspect_err(|error| error!("{error}")).ok()));
    commands.insert_resource(Painter::default());
}

type Source<'a> =
    (Entity, &'a Lines3d, &'a GlobalTransform, &'a LineStyle, &'a InheritedVisibility, Option<&'a RenderLayers>);

pub(crate) fn extract(
    mut visible: ResMut<Visible>,
    painter: Option<ResMut<Painter>>,
    all: Extract<Query<Source<'static>>>,
) {
    visible.0.clear();
    for (entity, lines, transform, &style, visibility, layers) in &all {
        if visibility.get() {
            let layers: RenderLayers = layers.cloned().unwrap_or_default();
            visible.0.push(Shown { entity, mesh: lines.0.id(), world_from_object: affine(transform), style, layers });
        }
    }
    if let Some(mut painter) = painter {
        painter.kits.retain(|&entity, _| all.contains(entity));
    }
}

fn affine(transform: &GlobalTransform) -> DAffine3 {
    DAffine3::from_cols_array(&transform.affine().to_cols_array().map(f64::from))
}

impl LineStyle {
    fn options(&self) -> JobOptions {
        let plain: JobOptions = JobOptions::default();
        match self.dashes {
            Some(_) => plain.with_pixel_distances(),
            None if self.color.alpha() < 1.0 || self.cap != Cap::Round || self.join != Join::Round => {
                plain.with_joints()
            }
            None => plain,
        }
    }

    fn pen(&self, clipper: &Clipper) -> Result<Pen, Error> {
        let color: [f32; 4] = self.color.to_linear().to_f32_array().map(|channel| channel.clamp(0.0, 1.0));
        let style: Style = Style::new(self.width, color).with_cap(self.cap).with_join(self.join);
        Pen::new(clipper, self.dashes.map_or(style, |[on, off]| style.with_pixel_dashes(on, off)))
    }
}

/// Composed in f64, and with Bevy's reversed depth.
fn view_of(camera: &ExtractedView, size: UVec2, shown: &Shown) -> Result<View, Error> {
    let clip_from_view: DMat4 = DMat4::from_cols_array(&camera.clip_from_view.to_cols_array().map(f64::from));
    let nearer: DMat4 = DMat4::from_diagonal(DVec4::ONE.with_z(1.0 + f64::from(shown.style.depth_bias)));
    let clip_from_world: DMat4 = nearer * clip_from_view * DMat4::from(affine(&camera.world_from_view).inverse());
    Ok(View::from_matrix(clip_from_world, NdcDepth::OneToZero, segclip::Viewport::new(size.x, size.y))?
        .with_depth(Depth::Reversed)
        .with_model(shown.world_from_object)?
        .with_margin(2.0 * f64::from(shown.style.width) + 1.0)?)
}

impl Painter {
    fn kit(&mut self, clipper: &Clipper, shown: &Shown, segments: &Arc<Segments>) -> Result<&mut Kit, Error> {
        let (style, options): (LineStyle, JobOptions) = (shown.style, shown.style.options());
        let kit: Kit = match self.kits.remove(&shown.entity) {
            Some(kit) if Arc::ptr_eq(&kit.segments, segments) && kit.options == options => {
                if kit.style == style {
                    kit
                } else {
                    Kit { style, pen: style.pen(clipper)?, ..kit }
                }
            }
            _ => Kit {
                pen: style.pen(clipper)?,
                job: Job::new(segments, options)?,
                segments: Arc::clone(segments),
                options,
                style,
            },
        };
        Ok(self.kits.entry(shown.entity).or_insert(kit))
    }

    fn renderer(&mut self, clipper: &Clipper, target: RenderTarget) -> Result<LineRenderer, Error> {
        if let Some((_, renderer)) = self.renderers.iter().find(|(known, _)| *known == target) {
            return Ok(renderer.clone());
        }
        let renderer: LineRenderer = LineRenderer::new(clipper, target.clone())?;
        self.renderers.push((target, renderer.clone()));
        Ok(renderer)
    }

    fn logged<T>(&mut self, result: Result<T, Error>) -> Option<T> {
        if let Err(error) = &result
            && self.last_error.replace(error.clone()).is_none_or(|last| last.to_string() != error.to_string())
        {
            error!("lines were not drawn: {error}");
        }
        result.ok()
    }
}

type CameraParts<'a> = (
    &'a ExtractedCamera,
    &'a ExtractedView,
    &'a ViewTarget,
    &'a ViewDepthStencilTexture,
    Option<&'a MainPassResolutionOverride>,
    Option<&'a RenderLayers>,
);

pub(crate) fn draw(
    camera: ViewQuery<CameraParts<'static>>,
    visible: Res<Visible>,
    meshes: Res<RenderAssets<GpuLines>>,
    clipper: Res<SharedClipper>,
    mut painter: ResMut<Painter>,
    mut context: RenderContext,
) {
    let (camera, view, target, depth, resolution, layers) = camera.into_inner();
    let viewport: Option<Viewport> = Viewport::from_viewport_and_override(camera.viewport.as_ref(), resolution);
    let size: Option<UVec2> =
        viewport.as_ref().map(|viewport| viewport.physical_size).or(camera.physical_viewport_size);
    let (Some(clipper), Some(size)) = (&clipper.0, size) else { return };

    let mut encoded: Vec<Entity> = Vec::new();
    for shown in visible.0.iter().filter(|shown| shown.layers.intersects(layers.unwrap_or_default())) {
        let Some(GpuLines(Some(segments))) = meshes.get(shown.mesh) else { continue };
        let result: Result<(), Error> = painter
            .kit(clipper, shown, segments)
            .and_then(|kit| kit.job.encode(context.command_encoder(), &view_of(view, size, shown)?));
        encoded.extend(painter.logged(result).map(|()| shown.entity));
    }
    if encoded.is_empty() {
        return;
    }
    let attachments: RenderTarget = RenderTarget::new(target.main_texture_format())
        .with_samples(depth.texture().sample_count())
        .with_depth_test(depth.texture().format(), wgpu::CompareFunction::GreaterEqual);
    let renderer: Result<LineRenderer, Error> = painter.renderer(clipper, attachments);
    let Some(renderer) = painter.logged(renderer) else { return };

    let mut pass: wgpu::RenderPass<'_> = context.command_encoder().begin_render_pass(&wgpu::RenderPassDescriptor {
        label: Some("segclip lines"),
        color_attachments: &[Some(target.get_color_attachment())],
        depth_stencil_attachment: Some(depth.get_attachment(wgpu::StoreOp::Store)),
        ..Default::default()
    });
    if let Some(Viewport { physical_position, physical_size, depth }) = viewport {
        let (corner, size): (Vec2, Vec2) = (physical_position.as_vec2(), physical_size.as_vec2());
        pass.set_viewport(corner.x, corner.y, size.x, size.y, depth.start, depth.end);
    }
    let mut kits = encoded.iter().filter_map(|entity| painter.kits.get(entity));
    let drawn: Result<(), Error> = kits.try_for_each(|kit| renderer.draw(&mut pass, kit.job.output(), &kit.pen));
    painter.logged(drawn);
}
