//! Pipelines, input buffers, jobs, output and readback.

pub(crate) mod array;
mod cache;
mod clipper;
pub(crate) mod device;
mod job;
pub(crate) mod kernels;
mod mapping;
mod options;
pub(crate) mod output;
mod readback;
pub(crate) mod segments;
pub(crate) mod staging;
mod standalone;
pub(crate) mod store;
pub(crate) mod texture;
mod transfer;
pub(crate) mod upload;

#[cfg(not(target_arch = "wasm32"))]
pub use self::standalone::clip_on_gpu;
pub use self::{
    array::{IndexBuffer, VertexBuffer},
    clipper::Clipper,
    job::Job,
    kernels::WGSL,
    options::{JobOptions, Order, Tuning},
    output::{Output, OutputPart},
    readback::Readback,
    segments::Segments,
    standalone::Gpu,
};
