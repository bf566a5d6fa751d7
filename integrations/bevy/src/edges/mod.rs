//! The edges of Bevy's meshes.
//!
//! In the main world, `inherit` hands an [`EdgeLines`] down to the meshes below its entity, and `prepare` has their edges found on
//! another thread. `extract` then keeps an object in the layer for each.

pub(crate) mod extract;
mod inherit;
mod prepare;

use bevy::prelude::*;
use segclip::MeshStyle;

use crate::LineStyle;

/// Draws the edges of the entity's [`Mesh3d`], and of those of all its descendants, as in a glTF scene. A descendant may have
/// another, which then holds for it and for those below it.
///
/// The faces hide the edges, with no need for a depth bias. Meshes must be rigid, and their assets must stay in the main world.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct EdgeLines {
    /// How the visible edges look. It is cheap to change, as for a highlight.
    pub style: LineStyle,
    /// How the edges look that something hides, if they are drawn.
    pub hidden: Option<LineStyle>,
    /// Whether to draw where the surface turns away from the camera.
    pub silhouettes: bool,
    /// Draws the edges whose faces' normals differ by more than this many radians.
    pub crease_angle: Option<f32>,
    /// Whether to draw where the surface ends.
    pub boundaries: bool,
}

impl Default for EdgeLines {
    fn default() -> Self {
        Self::new(LineStyle::new(1.5, Color::BLACK))
    }
}

impl EdgeLines {
    /// Visible silhouettes, boundaries, and creases of more than 30 degrees.
    pub fn new(style: LineStyle) -> Self {
        Self { style, hidden: None, silhouettes: true, crease_angle: Some(30f32.to_radians()), boundaries: true }
    }

    /// Sets [`hidden`](Self::hidden).
    #[must_use]
    pub fn with_hidden(self, style: LineStyle) -> Self {
        Self { hidden: Some(style), ..self }
    }

    /// Sets [`silhouettes`](Self::silhouettes).
    #[must_use]
    pub fn with_silhouettes(self, silhouettes: bool) -> Self {
        Self { silhouettes, ..self }
    }

    /// Sets [`crease_angle`](Self::crease_angle).
    #[must_use]
    pub fn with_crease_angle(self, crease_angle: Option<f32>) -> Self {
        Self { crease_angle, ..self }
    }

    /// Sets [`boundaries`](Self::boundaries).
    #[must_use]
    pub fn with_boundaries(self, boundaries: bool) -> Self {
        Self { boundaries, ..self }
    }

    fn to_segclip(self) -> MeshStyle {
        let visible = MeshStyle::new(self.style.to_segclip());
        match self.hidden {
            Some(hidden) => visible.with_hidden(hidden.to_segclip()),
            None => visible,
        }
    }
}

pub(crate) fn plugin(app: &mut App) {
    let has_meshes = resource_exists::<Assets<Mesh>>;
    // After all that spawns entities or reports changed assets, and before extraction may take a mesh's data away.
    app.register_type::<EdgeLines>()
        .init_resource::<prepare::PreparedMeshes>()
        .add_systems(Last, (inherit::hand_down, prepare::prepare.run_if(has_meshes)).chain());
}
