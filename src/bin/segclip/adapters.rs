//! `segclip adapters`, and how the other commands open, name and wait for one.

use std::{
    io::Write,
    panic::{self, AssertUnwindSafe},
    sync::Mutex,
};

use anyhow::{Result, anyhow, bail};
use segclip::{
    Clipper, Error, Gpu, Tuning,
    wgpu::{self, util::DeviceExt},
};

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
    /// Another name for software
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

/// Runs `work`, which calls wgpu itself. wgpu panics at several points on a lost device, and this makes that an error.
pub fn surviving_loss(gpu: &Gpu, work: impl FnOnce() -> Result<()>) -> Result<()> {
    static MESSAGE: Mutex<String> = Mutex::new(String::new());
    let usual = panic::take_hook();
    panic::set_hook(Box::new(|info| MESSAGE.lock().into_iter().for_each(|mut message| *message = info.to_string())));
    let outcome: std::thread::Result<Result<()>> = panic::catch_unwind(AssertUnwindSafe(work));
    panic::set_hook(usual);
    if !matches!(outcome, Ok(Ok(()))) && matches!(Clipper::new(gpu.device()), Err(Error::DeviceLost)) {
        bail!("the device was lost: its driver crashed or was reset");
    }
    outcome.unwrap_or_else(|payload| {
        MESSAGE.lock().into_iter().for_each(notice);
        panic::resume_unwind(payload)
    })
}

/// Records one frame, submits it, and waits for the device to finish.
pub fn submit(gpu: &Gpu, record: impl FnOnce(&mut wgpu::CommandEncoder) -> Result<(), Error>) -> Result<()> {
    let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
    record(&mut encoder)?;
    gpu.queue().submit([encoder.finish()]);
    gpu.device().poll(wgpu::PollType::wait_indefinitely())?;
    Ok(())
}

/// A buffer of an app's own.
pub fn storage<T: bytemuck::Pod>(gpu: &Gpu, contents: &[T]) -> wgpu::Buffer {
    let (contents, usage) = (bytemuck::cast_slice(contents), wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::VERTEX);
    gpu.device().create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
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
