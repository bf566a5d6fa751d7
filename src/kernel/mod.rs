//! The clip kernel: its input (`segments`), its dispatches (`job`), its results (`output`), and their `readback`.

mod array;
pub(crate) mod chunks;
pub(crate) mod job;
pub(crate) mod joints;
pub(crate) mod options;
pub(crate) mod output;
pub(crate) mod programs;
mod readback;
mod segments;
mod standalone;
pub(crate) mod store;
pub(crate) mod survivors;
pub(crate) mod tile_bounds;
mod transfer;
pub(crate) mod variant;

#[cfg(not(target_arch = "wasm32"))]
pub use self::standalone::clip_on_gpu;
pub use self::{
    array::{IndexBuffer, VertexBuffer},
    job::Job,
    options::{JobOptions, Order},
    output::{Output, OutputPart},
    programs::WGSL,
    readback::Readback,
    segments::Segments,
    standalone::{Gpu, clip_on_gpu_async},
};
