//! The speed trial. For each scene it sets up the selected kernels, verifies the output of each, and then times them.
//!
//! `kernel` and `scenes` define what can be selected, and `runners` sets each kernel up on a scene. `measure` times the
//! runners with `timer`, and `results` formats the report.

mod dispatch;
mod instructions;
mod kernel;
mod measure;
mod options;
mod results;
mod runner;
mod runners;
mod scenes;
mod timer;

use anyhow::Result;

pub use self::{
    instructions::InstructionSet,
    kernel::BenchKernel,
    options::{BenchOptions, ReportFormat},
    scenes::BenchScene,
};
use self::{measure::measure_scene, results::BenchResults};
use super::{adapter::describe_adapter, reporter::Reporter};
use crate::{Clipper, Gpu};

/// Times the selected kernels on the selected scenes, and prints the report at the end. A wrong output is an error.
pub async fn run(gpu: &Gpu, options: &BenchOptions, reporter: &mut impl Reporter) -> Result<()> {
    options.validate()?;
    let clipper = Clipper::with_tuning(gpu.device(), options.tuning)?;
    let instructions: &str = options.instructions().map_or("scalar", InstructionSet::name);
    let mut results = BenchResults { adapter: describe_adapter(gpu.adapter()), instructions, rows: Vec::new() };
    if gpu.adapter().get_info().device_type == wgpu::DeviceType::Cpu {
        reporter.notice("this is a software adapter, so its figures say nothing about a GPU");
    }
    let scenes: Vec<BenchScene> = options.selected_scenes();
    for (done, &scene) in scenes.iter().enumerate() {
        reporter.progress(done, scenes.len());
        results.rows.extend(measure_scene(gpu, &clipper, scene, options, reporter).await?);
    }
    let report: String = match options.format {
        ReportFormat::Table => results.to_table()?,
        ReportFormat::Json => serde_json::to_string(&results)?,
    };
    reporter.print(report.trim_end())
}
