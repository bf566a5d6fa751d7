//! `segclip adapters`, and how the other commands open, name and wait for one.

use std::io::Write;

use anyhow::{Result, anyhow};
use segclip::{Gpu, Tuning, wgpu};

use crate::report::notice;

pub const HOW_TO_GET_ONE: &str = if cfg!(target_os = "linux") {
    "install your GPU's Vulkan driver, or Mesa's software one (Debian and Ubuntu: apt install mesa-vulkan-drivers)"
} else {
    "install or update your GPU's driver"
};

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum TuningFlag {
    Auto,
    Gpu,
    Software,
    Swiftshader,
}

impl From<TuningFlag> for Tuning {
    fn from(flag: TuningFlag) -> Self {
        match flag {
            TuningFlag::Auto => Self::Auto,
            TuningFlag::Gpu => Self::Gpu,
            TuningFlag::Software => Self::Software,
            TuningFlag::Swiftshader => Self::SwiftShader,
        }
    }
}

pub fn open() -> Result<Gpu> {
    Gpu::new().map_err(|error| anyhow!("{error}; {HOW_TO_GET_ONE}"))
}

/// Records one frame, submits it, and waits for the device to finish.
pub fn submit(gpu: &Gpu, record: impl FnOnce(&mut wgpu::CommandEncoder) -> Result<(), segclip::Error>) -> Result<()> {
    let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
    record(&mut encoder)?;
    gpu.queue().submit([encoder.finish()]);
    gpu.device().poll(wgpu::PollType::wait_indefinitely())?;
    Ok(())
}

pub fn describe(adapter: &wgpu::Adapter) -> String {
    let info: wgpu::AdapterInfo = adapter.get_info();
    let kind: &str = match info.device_type {
        wgpu::DeviceType::Cpu => "software",
        wgpu::DeviceType::DiscreteGpu => "discrete GPU",
        wgpu::DeviceType::IntegratedGpu => "integrated GPU",
        wgpu::DeviceType::VirtualGpu => "virtual GPU",
        wgpu::DeviceType::Other => "unknown kind",
    };
    let driver: String = format!("{} {}", info.driver, info.driver_info);
    let facts: [&str; 4] = [&info.name, info.backend.to_str(), kind, driver.trim()];
    facts.into_iter().filter(|fact| !fact.is_empty()).collect::<Vec<&str>>().join(", ")
}

pub fn run() -> Result<()> {
    let instance: wgpu::Instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapters: Vec<wgpu::Adapter> = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let chosen: Option<String> = open().inspect_err(|error| notice(error)).ok().map(|gpu| describe(gpu.adapter()));
    for description in adapters.iter().map(describe) {
        let mark: &str = if Some(&description) == chosen.as_ref() { " (chosen)" } else { "" };
        writeln!(std::io::stdout(), "{description}{mark}")?;
    }
    Ok(())
}
