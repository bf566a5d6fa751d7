//! Wide 3D lines for Bevy, clipped on the GPU by [segclip] and tested against the depth of meshes.
//!
//! Add [`SegclipPlugin`], and spawn a [`Lines3d`] with a [`LineStyle`].

mod asset;
mod render;

use bevy::{
    core_pipeline::{Core3d, Core3dSystems, core_3d::main_transparent_pass_3d},
    prelude::*,
    render::{RenderApp, RenderStartup, render_asset::RenderAssetPlugin},
};
pub use segclip::{self, Cap, Join, Topology};

pub use self::asset::LineMesh;

/// Draws each visible [`Lines3d`] for every 3D camera that shares a render layer with it.
#[derive(Clone, Copy, Debug, Default)]
pub struct SegclipPlugin;

impl Plugin for SegclipPlugin {
    fn build(&self, app: &mut App) {
        app.init_asset::<LineMesh>().add_plugins(RenderAssetPlugin::<asset::GpuLines>::default());
        let Some(render_app) = app.get_sub_app_mut(RenderApp) else { return };
        render_app
            .init_resource::<render::Visible>()
            .add_systems(RenderStartup, render::start)
            .add_systems(ExtractSchedule, render::extract)
            .add_systems(Core3d, render::draw.after(main_transparent_pass_3d).in_set(Core3dSystems::MainPass));
    }
}

/// Lines at the entity's transform.
#[derive(Component, Clone, Debug, Default)]
#[require(Transform, Visibility, LineStyle)]
pub struct Lines3d(pub Handle<LineMesh>);

/// How an entity's lines look.
#[derive(Component, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineStyle {
    /// In physical pixels.
    pub width: f32,
    /// It is clamped to the range from 0 to 1.
    pub color: Color,
    /// The shape of free ends.
    pub cap: Cap,
    /// The shape of joints.
    pub join: Join,
    /// The lengths of a dash and a gap, in physical pixels.
    pub dashes: Option<[f32; 2]>,
    /// The share by which depth is brought nearer, so that lines on a mesh show. About 0.005 will do.
    pub depth_bias: f32,
}

impl Default for LineStyle {
    fn default() -> Self {
        Self::new(2.0, Color::WHITE)
    }
}

impl LineStyle {
    /// Solid lines with round caps and joins.
    pub fn new(width: f32, color: impl Into<Color>) -> Self {
        Self { width, color: color.into(), cap: Cap::Round, join: Join::Round, dashes: None, depth_bias: 0.0 }
    }

    /// Sets [`cap`](Self::cap).
    #[must_use]
    pub fn with_cap(self, cap: Cap) -> Self {
        Self { cap, ..self }
    }

    /// Sets [`join`](Self::join).
    #[must_use]
    pub fn with_join(self, join: Join) -> Self {
        Self { join, ..self }
    }

    /// Sets [`dashes`](Self::dashes).
    #[must_use]
    pub fn with_dashes(self, on: f32, off: f32) -> Self {
        Self { dashes: Some([on, off]), ..self }
    }

    /// Sets [`depth_bias`](Self::depth_bias).
    #[must_use]
    pub fn with_depth_bias(self, depth_bias: f32) -> Self {
        Self { depth_bias, ..self }
    }
}
