//! Wide, anti-aliased 3D lines for Bevy, clipped on the GPU by [segclip]. They follow transforms and visibility as meshes do.
//!
//! Add [`SegclipPlugin`]. Then spawn a [`Lines3d`] with a [`LineStyle`], or draw in a system with [`LineGizmos`].
//! [`EdgeLines`] draws the edges of meshes.
//!
//! All lines are objects of one [`segclip::Layer`]. The extract schedule copies each frame's changes into it, and every 3D camera
//! then clips and draws it within its main pass.

mod asset;
mod edges;
mod error_log;
mod extract;
mod gizmos;
#[cfg(feature = "picking")]
mod picking;
mod render;
mod state;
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
pub use segclip::{self, Arrowheads, Blend, Cap, Join, Topology, WidthUnit};

#[cfg(feature = "picking")]
pub use self::picking::{LineHit, LinePickingSettings};
pub use self::{
    asset::LineMesh,
    edges::EdgeLines,
    gizmos::{LineBuffer, LineGizmos},
    style::LineStyle,
};

/// Draws each visible [`Lines3d`] and [`EdgeLines`], and all [`LineGizmos`], for every 3D camera that shares a render layer with them.
#[derive(Clone, Copy, Debug, Default)]
pub struct SegclipPlugin;

impl Plugin for SegclipPlugin {
    fn build(&self, app: &mut App) {
        let state = state::SharedLineState::default();
        app.init_asset::<LineMesh>()
            .register_asset_reflect::<LineMesh>()
            .register_type::<Lines3d>()
            .register_type::<LineStyle>()
            .insert_resource(state.clone())
            .add_plugins((edges::plugin, gizmos::plugin));
        #[cfg(feature = "picking")]
        app.add_plugins(picking::plugin);

        let Some(render_app) = app.get_sub_app_mut(RenderApp) else { return };
        let early_pass = render::early_pass.after(main_opaque_pass_3d).before(main_transparent_pass_3d);
        #[cfg(feature = "pbr")]
        let early_pass = early_pass.before(bevy::pbr::main_transmissive_pass_3d);
        let late_pass = render::late_pass.after(main_transparent_pass_3d).after(oit_resolve);
        render_app
            .insert_resource(state)
            .add_systems(RenderStartup, state::initialize)
            .add_systems(
                ExtractSchedule,
                (state::end_frame, extract::cameras, extract::entities, edges::extract::entities, gizmos::extract)
                    .chain(),
            )
            .add_systems(Core3d, (early_pass, late_pass).in_set(Core3dSystems::MainPass));
    }
}

/// Draws a [`LineMesh`] at the entity's transform, in the entity's [`LineStyle`].
#[derive(Component, Reflect, Clone, Debug, Default)]
#[reflect(Component, Clone, Debug, Default)]
#[require(Transform, Visibility, LineStyle)]
pub struct Lines3d(pub Handle<LineMesh>);
