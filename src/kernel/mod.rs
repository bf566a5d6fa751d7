//! The GPU clip kernel for plain segments, and the output that scenes and hidden-line jobs also write.
//!
//! `segments` holds the input, which `array` and `chunks` split to fit the device's limits. `job` records the
//! dispatches, choosing among the shaders of `programs` by `variant`. Results go to an `output`, and `readback` brings
//! them to the host through `transfer`.

pub(crate) mod array;
pub(crate) mod chunks;
pub(crate) mod input_storage;
pub(crate) mod job;
pub(crate) mod joints;
pub(crate) mod options;
pub(crate) mod output;
pub(crate) mod programs;
mod readback;
mod segments;
mod standalone;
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
