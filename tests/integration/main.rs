//! All integration tests, in one binary. Those that need an adapter fail without one.

mod article;
mod bounds;
#[cfg(feature = "cli")]
mod cli;
mod cpu;
mod draw;
mod edge_selection;
mod edits;
mod error_kinds;
mod exact;
#[cfg(target_os = "linux")]
mod faults;
mod frames;
mod guarantees;
mod hidden;
mod inputs;
mod layer_buffers;
mod layer_edits;
mod layer_meshes;
mod layer_picking;
mod layer_styles;
mod layer_trails;
mod layers;
mod misuse;
mod outputs;
mod parts;
mod scenes;
#[cfg(all(feature = "files", feature = "sheet"))]
mod sheets;
mod strokes;
mod verifier;
mod views;
mod wgsl;

mod support;
mod target;
mod wgpu_log;

use segclip::cases;
