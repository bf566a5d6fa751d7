//! Wide lines from an output, by indirect draw. It is also a model for consuming the output yourself.

mod ink;
pub(crate) mod pen;
pub(crate) mod renderer;
mod style;

pub use self::{
    ink::Ink,
    pen::Pen,
    renderer::{LineRenderer, RenderTarget},
    style::{Cap, Style},
};
