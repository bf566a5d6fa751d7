//! All integration tests, in one binary. Those that need an adapter fail without one.

mod article;
mod bounds;
#[cfg(feature = "cli")]
mod cli;
mod cpu;
mod draw;
mod exact;
#[cfg(target_os = "linux")]
mod faults;
mod frames;
mod guarantees;
mod inputs;
mod misuse;
mod outputs;
mod scenes;
mod verifier;
mod views;
mod wgsl;

mod canvas;
#[path = "../../src/bin/segclip/bench/matrices.rs"]
mod matrices;
mod support;
#[path = "../../src/gpu/texture.rs"]
mod texture;

use segclip::cases;
