//! The renderer: from records and styles to strokes, and from strokes to pixels.
//!
//! A stroke is a clipped segment with its width, colours, dashes and neighbours, and is drawn as one quad. There is one set of
//! shaders for that, and two ways in. A [`LineRenderer`] makes each stroke in its vertex shader, from an output and a [`Pen`].
//! A layer makes them in compute passes (`builder`), which also sort and simplify them, for a [`LayerCamera`] to draw.

pub(crate) mod attributes;
pub(crate) mod builder;
pub(crate) mod camera;
pub(crate) mod gpu_style;
mod ink;
mod offscreen;
pub(crate) mod pen;
pub(crate) mod pipeline;
mod renderer;
pub(crate) mod requirements;
pub(crate) mod stroke;
pub(crate) mod style;
mod target;

pub(crate) use self::ink::VertexColors;
pub use self::{
    camera::LayerCamera,
    ink::Ink,
    offscreen::Offscreen,
    pen::Pen,
    renderer::LineRenderer,
    style::{Arrowheads, Blend, Cap, Join, Style, WidthUnit},
    target::RenderTarget,
};
