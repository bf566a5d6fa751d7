//! Clips and projects 3D line segments on the GPU, on your own wgpu device and encoder.
//!
//! To draw lines, start from [`Layer`]. To get the clipped segments themselves:
//!
//! ```
//! use segclip::{Clipper, Job, JobOptions, Lens, Lines, Segments, Topology, View, Viewport};
//! # let gpu = segclip::Gpu::new()?;
//! # let (device, queue) = (gpu.device(), gpu.queue());
//!
//! // Once. This segment passes the eye and ends behind it.
//! let points = [[1.0f32, 0.0, -4.0], [0.5, 0.0, 1.0]];
//! let clipper = Clipper::new(device)?;
//! let segments = Segments::upload(&clipper, queue, Lines::new(Topology::List, &points)?)?;
//! let mut job = Job::new(&segments, JobOptions::default())?;
//!
//! // Each frame.
//! let lens = Lens::perspective(90f64.to_radians(), 1.0..f64::INFINITY);
//! let view = View::look_at([0.0; 3], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], lens, Viewport::new(2000, 2000))?;
//! let mut encoder = device.create_command_encoder(&Default::default());
//! job.encode(&mut encoder, &view)?;
//! queue.submit([encoder.finish()]);
//!
//! let clipped = job.output().read_blocking(queue)?;
//! assert_eq!(clipped.records()[0].end[0].round(), 1700.0);
//! # Ok::<(), segclip::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | draw and pick many styled objects | [`Layer`], [`Style`] |
//! | draw the edges of shaded meshes | [`Layer::add_mesh`], [`MeshStyle`] |
//! | describe a camera | [`View`], [`Lens`] |
//! | clip segments that change, or that are mostly in view | [`Segments`], [`Job`] |
//! | clip large static models, instances, or f64 positions | [`Scene`], [`SceneJob`] |
//! | remove hidden lines | [`Mesh`], [`HiddenJob`] |
//! | use the results on the GPU | [`Output`], [`LineRenderer`] |
//! | use them on the CPU | [`Readback`], [`Clipped`] |
//! | clip fast with no GPU | [`CpuJob`] |
//! | do it all in one call | [`clip_on_gpu`], [`clip_on_cpu`] |
//! | clip in a shader of your own | [`WGSL`] |
//! | check results | [`verify`] |
//!
//! Pixels have their origin at the top left, with y down. Cameras are right-handed. The package's
//! `docs/embedding.md` has all the conventions, the guarantees, and each buffer's contract.

#[cfg(any(feature = "cases", test))]
pub mod cases;
mod cpu;
mod draw;
mod error;
#[cfg(feature = "files")]
pub mod files;
mod geometry;
mod gpu;
mod hidden;
mod kernel;
mod layer;
mod mesh;
mod ranges;
mod reference;
mod scene;
#[cfg(test)]
mod shader_tests;
#[cfg(feature = "sheet")]
pub mod sheet;
mod slots;
#[cfg(feature = "trials")]
#[doc(hidden)]
pub mod trials;
mod view;
mod workers;

/// The version of glam that this crate's types use.
pub use glam;
/// The version of wgpu that this crate's types use.
pub use wgpu;

#[cfg(not(target_arch = "wasm32"))]
pub use self::kernel::clip_on_gpu;
pub use self::{
    cpu::CpuJob,
    draw::{
        Arrowheads, Blend, Cap, Ink, Join, LayerCamera, LineRenderer, Offscreen, Pen, RenderTarget, Style, WidthUnit,
    },
    error::{Error, ErrorKind},
    geometry::{Clipped, Detail, Index, Lines, LinesError, Polyline, Position, Record, Topology},
    gpu::{Clipper, Tuning, texture_descriptor},
    hidden::HiddenJob,
    kernel::{
        Gpu, IndexBuffer, Job, JobOptions, Order, Output, OutputPart, Readback, Segments, VertexBuffer, WGSL,
        clip_on_gpu_async,
    },
    layer::{Layer, LineId, MeshStyle, Pick},
    mesh::{Edges, Legend, LineKind, Mesh, MeshBuilder, MeshEdges, PartTriangle, Pieces},
    reference::{Fault, FaultKind, Mismatch, clip_on_cpu, hide_on_cpu, verify, verify_hidden},
    scene::{ObjectId, Scene, SceneBuilder, SceneJob},
    view::{Depth, Lens, MAX_SECTION_PLANES, NdcDepth, PixelRect, Ray, Stage, View, ViewError, ViewUniform, Viewport},
};

/// Compiles the manual's snippets as doctests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/layers.md")]
    struct Layers;
    #[doc = include_str!("../docs/mesh-edges.md")]
    struct MeshEdges;
    #[doc = include_str!("../docs/embedding.md")]
    struct Embedding;
    #[doc = include_str!("../docs/scenes.md")]
    struct Scenes;
    #[doc = include_str!("../docs/drawing.md")]
    struct Drawing;
    #[doc = include_str!("../docs/hidden-lines.md")]
    struct HiddenLines;
}
