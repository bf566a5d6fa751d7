//! Pipelines, input buffers, jobs, output and readback.

pub(crate) mod array;
pub(crate) mod binding;
mod cache;
pub(crate) mod chunks;
mod clipper;
pub(crate) mod device;
pub(crate) mod heap;
pub(crate) mod job;
pub(crate) mod joints;
pub(crate) mod kernels;
pub(crate) mod mapping;
pub(crate) mod mirror;
pub(crate) mod options;
pub(crate) mod output;
mod readback;
pub(crate) mod reserve;
mod segments;
pub(crate) mod shape;
pub(crate) mod staging;
mod standalone;
pub(crate) mod store;
pub(crate) mod survivors;
pub(crate) mod table;
pub(crate) mod texture;
pub(crate) mod tile_bounds;
mod transfer;
pub(crate) mod upload;

pub(crate) use self::clipper::RenderKey;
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
    standalone::{Gpu, clip_on_gpu_async},
    texture::descriptor as texture_descriptor,
};
