//! Wide lines from an output, by indirect draw. It is also a model for consuming the output yourself.

pub(crate) mod ink;
pub(crate) mod look;
mod offscreen;
pub(crate) mod pen;
mod renderer;
pub(crate) mod style;
pub(crate) mod target;
pub(crate) mod variant;

pub use self::{
    ink::Ink,
    offscreen::Offscreen,
    pen::Pen,
    renderer::LineRenderer,
    style::{Cap, Join, Style, WidthUnit},
    target::RenderTarget,
};
