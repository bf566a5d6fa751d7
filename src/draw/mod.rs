//! Wide lines from an output, by indirect draw. It is also a model for consuming the output yourself.

mod ink;
mod offscreen;
pub(crate) mod pen;
mod renderer;
mod style;
pub(crate) mod variant;

pub use self::{
    ink::Ink,
    offscreen::Offscreen,
    pen::Pen,
    renderer::{LineRenderer, RenderTarget},
    style::{Cap, Join, Style},
};
