//! `segclip adapters`, which lists the graphics adapters, and the functions with which the other commands open one.

use std::{
    io::Write,
    panic::{self, AssertUnwindSafe},
    sync::Mutex,
};

use anyhow::{Result, anyhow, bail};
use segclip::{Clipper, Error, Gpu, trials::describe_adapter, wgpu};

use crate::report::notice;

const INSTALL_HINT: &str = if cfg!(target_os = "linux") {
    "install your GPU's Vulkan driver, or Mesa's software one (Debian and Ubuntu: apt install mesa-vulkan-drivers)"
} else {
    "install or update your GPU's driver"
};

/// Opens the default adapter. If there is none, the error says how to install one.
pub fn open() -> Result<Gpu> {
    Gpu::new().map_err(|error| anyhow!("{error}; {INSTALL_HINT}"))
}

/// Opens the adapter and runs `work`, which calls wgpu directly. Several wgpu calls panic on a lost device, and this
/// turns such a panic into an error. Any other panic is reported and continues.
pub fn catch_device_loss(work: impl AsyncFnOnce(&Gpu) -> Result<()>) -> Result<()> {
    // A panic's message is held back until it is known whether the device was lost.
    static PANIC_MESSAGE: Mutex<String> = Mutex::new(String::new());
    let gpu: Gpu = open()?;
    let previous_hook = panic::take_hook();
    panic::set_hook(Box::new(|info| {
        if let Ok(mut message) = PANIC_MESSAGE.lock() {
            *message = info.to_string();
        }
    }));
    let outcome: std::thread::Result<Result<()>> =
        panic::catch_unwind(AssertUnwindSafe(|| pollster::block_on(work(&gpu))));
    panic::set_hook(previous_hook);
    if !matches!(outcome, Ok(Ok(()))) && matches!(Clipper::new(gpu.device()), Err(Error::DeviceLost)) {
        bail!("the device was lost: its driver crashed or was reset");
    }
    outcome.unwrap_or_else(|payload| {
        if let Ok(message) = PANIC_MESSAGE.lock() {
            notice(message);
        }
        panic::resume_unwind(payload)
    })
}

/// Prints a line for each adapter, and marks the one that the other commands would use.
pub fn run() -> Result<()> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapters: Vec<wgpu::Adapter> = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let chosen: Option<String> = match open() {
        Ok(gpu) => Some(describe_adapter(gpu.adapter())),
        Err(error) => {
            notice(error);
            None
        }
    };
    for description in adapters.iter().map(describe_adapter) {
        let mark: &str = if Some(&description) == chosen.as_ref() { " (chosen)" } else { "" };
        writeln!(std::io::stdout(), "{description}{mark}")?;
    }
    Ok(())
}
