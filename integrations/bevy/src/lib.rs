//! Wide 3D lines for Bevy, clipped on the GPU by [segclip], that behave as its meshes do.
//!
//! Add [`SegclipPlugin`]. Then spawn a [`Lines3d`] with a [`LineStyle`], or draw in a system with [`LineGizmos`].

mod asset;
mod extract;
mod gizmos;
#[cfg(feature = "picking")]
mod picking;
mod render;
mod stage;
mod style;

use bevy::{
    core_pipeline::{
        Core3d, Core3dSystems,
        core_3d::{main_opaque_pass_3d, main_transparent_pass_3d},
        oit::resolve::node::oit_resolve,
    },
    prelude::*,
    render::{RenderApp, RenderStartup},
};
pub use segclip::{self, Cap, Join, Topology, WidthUnit};

#[cfg(feature = "picking")]
pub use self::picking::{LineHit, LinePickingSettings};
pub use self::{
    asset::LineMesh,
    gizmos::{LineBuffer, LineGizmos},
    style::LineStyle,
};

/// Draws each visible [`Lines3d`], and all [`LineGizmos`], for every 3D camera that shares a render layer with them.
#[derive(Clone, Copy, Debug, Default)]
pub struct SegclipPlugin;

impl Plugin for SegclipPlugin {
    fn build(&self, app: &mut App) {
        let stage: stage::SharedStage = default();
        app.init_asset::<LineMesh>()
            .register_asset_reflect::<LineMesh>()
            .register_type::<Lines3d>()
            .register_type::<LineStyle>()
            .insert_resource(stage.clone())
            .add_plugins(gizmos::plugin);
        #[cfg(feature = "picking")]
        app.add_plugins(picking::plugin);

        let Some(render_app) = app.get_sub_app_mut(RenderApp) else { return };
        let before_glass = render::draw_before_glass.after(main_opaque_pass_3d).before(main_transparent_pass_3d);
        #[cfg(feature = "pbr")]
        let before_glass = before_glass.before(bevy::pbr::main_transmissive_pass_3d);
        let after_glass = render::draw_after_glass.after(main_transparent_pass_3d).after(oit_resolve);
        render_app
            .insert_resource(stage)
            .add_systems(RenderStartup, stage::start)
            .add_systems(ExtractSchedule, (extract::cameras, extract::entities, gizmos::extract).chain())
            .add_systems(Core3d, (before_glass, after_glass).in_set(Core3dSystems::MainPass));
    }
}

/// Lines at the entity's transform.
#[derive(Component, Reflect, Clone, Debug, Default)]
#[reflect(Component, Clone, Debug, Default)]
#[require(Transform, Visibility, LineStyle)]
pub struct Lines3d(pub Handle<LineMesh>);
