//! All integration tests, in one binary. Those that need an adapter fail without one.

mod article;
mod bounds;
#[cfg(feature = "cli")]
mod cli;
mod cpu;
mod draw;
mod edits;
mod error_kinds;
mod exact;
#[cfg(target_os = "linux")]
mod faults;
mod frames;
mod guarantees;
mod hidden;
mod inputs;
mod layers;
mod looks;
mod misuse;
mod outputs;
mod parts;
mod scenes;
#[cfg(all(feature = "files", feature = "sheet"))]
mod sheets;
mod untidy;
mod verifier;
mod views;
mod wgsl;

mod canvas;
mod support;
mod wgpu_log;

use segclip::cases;
