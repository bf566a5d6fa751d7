//! `segclip adapters`, and how the other commands open one.

use std::{
    io::Write,
    panic::{self, AssertUnwindSafe},
    sync::Mutex,
};

use anyhow::{Result, anyhow, bail};
use segclip::{Clipper, Error, Gpu, wgpu};

use crate::{report::notice, trials::describe};

pub const HOW_TO_GET_ONE: &str = if cfg!(target_os = "linux") {
    "install your GPU's Vulkan driver, or Mesa's software one (Debian and Ubuntu: apt install mesa-vulkan-drivers)"
} else {
    "install or update your GPU's driver"
};

pub fn open() -> Result<Gpu> {
    Gpu::new().map_err(|error| anyhow!("{error}; {HOW_TO_GET_ONE}"))
}

/// Runs `work`, which calls wgpu itself, on the adapter. wgpu panics at several points on a lost device, and this makes that an error.
pub fn surviving_loss(work: impl AsyncFnOnce(&Gpu) -> Result<()>) -> Result<()> {
    static MESSAGE: Mutex<String> = Mutex::new(String::new());
    let gpu: Gpu = open()?;
    let usual = panic::take_hook();
    panic::set_hook(Box::new(|info| MESSAGE.lock().into_iter().for_each(|mut message| *message = info.to_string())));
    let outcome: std::thread::Result<Result<()>> =
        panic::catch_unwind(AssertUnwindSafe(|| pollster::block_on(work(&gpu))));
    panic::set_hook(usual);
    if !matches!(outcome, Ok(Ok(()))) && matches!(Clipper::new(gpu.device()), Err(Error::DeviceLost)) {
        bail!("the device was lost: its driver crashed or was reset");
    }
    outcome.unwrap_or_else(|payload| {
        MESSAGE.lock().into_iter().for_each(notice);
        panic::resume_unwind(payload)
    })
}

pub fn run() -> Result<()> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapters: Vec<wgpu::Adapter> = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let chosen: Option<String> = open().inspect_err(|error| notice(error)).ok().map(|gpu| describe(gpu.adapter()));
    for description in adapters.iter().map(describe) {
        let mark: &str = if Some(&description) == chosen.as_ref() { " (chosen)" } else { "" };
        writeln!(std::io::stdout(), "{description}{mark}")?;
    }
    Ok(())
}
