//! The `segclip` command. It parses the subcommand, runs the module of the same name, and turns the result into an exit
//! code. It uses only the library's public API.

mod adapters;
mod backend;
mod bench;
mod camera;
mod check;
mod clip;
mod clip_space;
mod draw;
mod faces;
mod input;
mod report;
mod write;

use std::process::ExitCode;

use clap::Parser;

use crate::draw::Defaults;

/// Clip and project 3D line segments on the GPU.
///
/// WGPU_BACKEND (vulkan, metal, dx12, gl) and WGPU_ADAPTER_NAME choose the adapter.
#[derive(Debug, Parser)]
#[command(version)]
enum Command {
    /// Clip a model's edges to a camera's view, and write CSV, SVG, DXF or PNG
    Clip(Box<clip::ClipArgs>),
    /// Draw a model's outlines with hidden lines removed, as SVG, DXF or PNG
    #[command(mut_args(draw::change_flag))]
    Draw(Box<clip::ClipArgs>),
    /// Clip a polyline from standard input in the clipping space of Hilton's article
    ClipSpace(clip_space::ClipSpaceArgs),
    /// List the graphics adapters
    Adapters,
    /// Test the kernels on this adapter against the CPU reference
    Check(check::CheckArgs),
    /// Time the kernels on this adapter against a hand-written one
    Bench(bench::BenchArgs),
}

fn main() -> ExitCode {
    report::exit_on_abort();
    report::exit_code(match Command::parse() {
        Command::Clip(args) => clip::run(*args, Defaults::Clip),
        Command::Draw(args) => clip::run(*args, Defaults::Draw),
        Command::ClipSpace(args) => clip_space::run(&args),
        Command::Adapters => adapters::run(),
        Command::Check(args) => check::run(&args),
        Command::Bench(args) => bench::run(args),
    })
}
