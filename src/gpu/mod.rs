//! What any kernel needs of wgpu: the device, pipelines, buffers, uploads and mapping. Nothing here knows about clipping.

mod allocator;
pub(crate) mod bind_group;
mod cache;
mod clipper;
pub(crate) mod device;
pub(crate) mod device_table;
pub(crate) mod growable;
pub(crate) mod heap;
pub(crate) mod mapping;
pub(crate) mod program;
pub(crate) mod staging;
pub(crate) mod table;
pub(crate) mod texture;
pub(crate) mod tuning;
pub(crate) mod upload;

pub(crate) use self::clipper::RenderKey;
pub use self::{clipper::Clipper, texture::descriptor as texture_descriptor, tuning::Tuning};
