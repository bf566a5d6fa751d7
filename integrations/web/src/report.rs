//! Opens the visitor's GPU, runs segclip's trials on it, and shows their reports in a text area.

use std::sync::{Arc, Mutex};

use anyhow::Result;
use js_sys::{Function, Object, Promise, Reflect};
use segclip::{
    Gpu,
    trials::{
        Reporter,
        bench::{self, BenchKernel, BenchOptions, BenchScene},
        check::{self, CheckOptions},
        describe_adapter,
    },
    wgpu,
};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Element, HtmlProgressElement, HtmlTextAreaElement};

use crate::dom::{element, set_text, window};

const MAX_DEVICE_ERRORS: usize = 10;

/// The first errors that the browser has reported for the device. They arrive later than the calls that caused them.
static DEVICE_ERRORS: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// The trial that a button starts.
#[derive(Clone, Copy)]
pub enum Trial {
    Check,
    Bench,
}

/// Shows an error on the page, and keeps it for the end of each report.
fn record_device_error(text: String) {
    set_text("error", &text);
    if let Ok(mut errors) = DEVICE_ERRORS.lock()
        && errors.len() < MAX_DEVICE_ERRORS
    {
        errors.push(text);
    }
}

fn enable_trial_buttons(is_enabled: bool) {
    for id in ["check", "bench"] {
        element::<Element>(id).toggle_attribute_with_force("disabled", !is_enabled).ok();
    }
}

/// Asks the browser for the GPU's vendor and architecture, which wgpu does not pass on.
async fn vendor_and_architecture() -> Option<String> {
    let get = |object: &JsValue, name: &str| Reflect::get(object, &name.into()).ok();
    let navigator_gpu: JsValue = get(&window().navigator(), "gpu")?;
    let options = Object::new();
    Reflect::set(&options, &"powerPreference".into(), &"high-performance".into()).ok()?;
    let request: Function = get(&navigator_gpu, "requestAdapter")?.into();
    let adapter: JsValue = JsFuture::from(Promise::from(request.call1(&navigator_gpu, &options).ok()?)).await.ok()?;
    let info: JsValue = get(&adapter, "info")?;
    let text = |name: &str| get(&info, name).and_then(|value| value.as_string()).unwrap_or_default();
    Some(format!("{} {}", text("vendor"), text("architecture")))
}

/// Opens the GPU, names it on the page, and enables the trials. Returns `None` if the browser has no WebGPU.
pub async fn open_gpu() -> Option<Gpu> {
    let gpu: Gpu = match Gpu::request().await {
        Ok(gpu) => gpu,
        Err(error) => {
            set_text("adapter", &format!("There is no WebGPU here, so the CPU draws ({error})."));
            return None;
        }
    };
    gpu.device()
        .on_uncaptured_error(Arc::new(|error: wgpu::Error| record_device_error(format!("WebGPU says: {error}"))));
    gpu.device()
        .set_device_lost_callback(|_, reason: String| record_device_error(format!("The GPU was lost: {reason}")));
    set_text("adapter", &vendor_and_architecture().await.unwrap_or_else(|| describe_adapter(gpu.adapter())));
    enable_trial_buttons(true);
    Some(gpu)
}

/// Appends a trial's output to the page's text area, and moves its progress bar.
struct PageReporter {
    text_area: HtmlTextAreaElement,
}

impl Reporter for PageReporter {
    fn print(&mut self, line: &str) -> Result<()> {
        self.notice(line);
        Ok(())
    }

    fn notice(&mut self, text: &str) {
        self.text_area.set_value(&format!("{}{text}\n", self.text_area.value()));
        self.text_area.set_scroll_top(self.text_area.scroll_height());
    }

    fn progress(&mut self, done: usize, total: usize) {
        element::<HtmlProgressElement>("progress").set_value(done as f64 / total as f64);
    }
}

/// A short benchmark of the library's kernel against the baseline.
fn bench_options(gpu: &Gpu) -> BenchOptions {
    let mut options = BenchOptions::default();
    options.scenes = vec![BenchScene::Inside, BenchScene::Mixed, BenchScene::Outside];
    options.kernels = vec![BenchKernel::Segclip, BenchKernel::Baseline];
    if gpu.adapter().get_info().device_type == wgpu::DeviceType::Cpu {
        options.segments = Some(1 << 16);
    } else {
        options.segments = Some(1 << 20);
        // A browser's clocks are too coarse for one frame on a GPU.
        options.batch_frames = 16;
    }
    options
}

/// The command line that repeats a benchmark from `bench_options` outside the browser.
fn bench_command(options: &BenchOptions) -> String {
    let scenes: Vec<&str> = options.scenes.iter().map(|scene| scene.name()).collect();
    let kernels: Vec<&str> = options.kernels.iter().map(|kernel| kernel.name()).collect();
    let mut command = format!("segclip bench --scene {} --kernel {}", scenes.join(","), kernels.join(","));
    if let Some(segments) = options.segments {
        command += &format!(" --segments {segments}");
    }
    if options.batch_frames > 1 {
        command += &format!(" --batch {}", options.batch_frames);
    }
    command
}

/// Runs a trial. Its report opens with the browser and the GPU, and ends with any errors.
pub async fn run(gpu: &Gpu, trial: Trial) {
    enable_trial_buttons(false);
    element::<Element>("trial").remove_attribute("hidden").ok();
    let mut reporter = PageReporter { text_area: element("report") };
    reporter.text_area.set_value("");
    reporter.notice(&window().navigator().user_agent().unwrap_or_default());
    reporter.notice(&element::<Element>("adapter").text_content().unwrap_or_default());
    reporter.progress(0, 1);
    let outcome: Result<()> = match trial {
        Trial::Check => check::run(gpu, &CheckOptions::default(), &mut reporter).await,
        Trial::Bench => {
            let options: BenchOptions = bench_options(gpu);
            reporter.notice(&bench_command(&options));
            bench::run(gpu, &options, &mut reporter).await
        }
    };
    if let Ok(errors) = DEVICE_ERRORS.lock() {
        for error in errors.iter() {
            reporter.notice(error);
        }
    }
    if let Err(error) = outcome {
        reporter.notice(&format!("error: {error:#}"));
    }
    reporter.progress(1, 1);
    enable_trial_buttons(true);
}
