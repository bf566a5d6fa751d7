//! The visitor's GPU, and the reports of the trials on it.

use std::sync::{Arc, Mutex};

use anyhow::Result;
use clap::Parser;
use js_sys::{Function, Object, Promise, Reflect};
use segclip::{Gpu, wgpu};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Element, HtmlProgressElement, HtmlTextAreaElement};

use crate::{
    dom::{element, set_text, window},
    trials::{Audience, bench, check, describe},
};

/// A browser's clocks are coarse, so frames are timed in batches. A software adapter needs no such help.
const BENCH: &str = "bench --scene inside,mixed,outside --kernel segclip,baseline";
const ON_A_GPU: &str = "--segments 1048576 --batch 16";
const IN_SOFTWARE: &str = "--segments 65536";
const MOST_COMPLAINTS: usize = 10;

/// What the browser has said of the device. It does so later than the call at fault.
static COMPLAINTS: Mutex<Vec<String>> = Mutex::new(Vec::new());

#[derive(Clone, Copy)]
pub enum Trial {
    Check,
    Bench,
}

fn complain(text: String) {
    COMPLAINTS.lock().into_iter().filter(|all| all.len() < MOST_COMPLAINTS).for_each(|mut all| all.push(text.clone()));
    set_text("error", &text);
}

fn allow_trials(is_allowed: bool) {
    for id in ["check", "bench"] {
        element::<Element>(id).toggle_attribute_with_force("disabled", !is_allowed).ok();
    }
}

/// The GPU's maker and family, which wgpu does not pass on.
async fn make() -> Option<String> {
    let get = |object: &JsValue, name: &str| Reflect::get(object, &name.into()).ok();
    let (entry, wishes): (JsValue, Object) = (get(&window().navigator(), "gpu")?, Object::new());
    Reflect::set(&wishes, &"powerPreference".into(), &"high-performance".into()).ok()?;
    let request: Function = get(&entry, "requestAdapter")?.into();
    let adapter: JsValue = JsFuture::from(Promise::from(request.call1(&entry, &wishes).ok()?)).await.ok()?;
    let info: JsValue = get(&adapter, "info")?;
    Some(
        ["vendor", "architecture"]
            .map(|name| get(&info, name).and_then(|word| word.as_string()).unwrap_or_default())
            .join(" "),
    )
}

pub async fn open_gpu() -> Option<Gpu> {
    let without =
        |error: &segclip::Error| set_text("adapter", &format!("There is no WebGPU here, so the CPU draws ({error})."));
    let gpu: Gpu = Gpu::request().await.inspect_err(without).ok()?;
    gpu.device().on_uncaptured_error(Arc::new(|error: wgpu::Error| complain(format!("WebGPU says: {error}"))));
    gpu.device().set_device_lost_callback(|_, reason: String| complain(format!("The GPU was lost: {reason}")));
    set_text("adapter", &make().await.unwrap_or_else(|| describe(gpu.adapter())));
    allow_trials(true);
    Some(gpu)
}

struct Report(HtmlTextAreaElement);

impl Audience for Report {
    fn print(&mut self, line: &str) -> Result<()> {
        self.notice(line);
        Ok(())
    }

    fn notice(&mut self, text: &str) {
        self.0.set_value(&format!("{}{text}\n", self.0.value()));
        self.0.set_scroll_top(self.0.scroll_height());
    }

    fn progress(&mut self, done: usize, total: usize) {
        element::<HtmlProgressElement>("progress").set_value(done as f64 / total as f64);
    }
}

pub async fn run(gpu: &Gpu, trial: Trial) {
    allow_trials(false);
    element::<Element>("trial").remove_attribute("hidden").ok();
    let mut report: Report = Report(element("report"));
    report.0.set_value("");
    report.notice(&window().navigator().user_agent().unwrap_or_default());
    report.notice(&element::<Element>("adapter").text_content().unwrap_or_default());
    report.progress(0, 1);
    let outcome: Result<()> = match trial {
        Trial::Check => check::run(gpu, &check::Args::parse_from(["check"]), &mut report).await,
        Trial::Bench => {
            let is_software: bool = gpu.adapter().get_info().device_type == wgpu::DeviceType::Cpu;
            let words: String = format!("{BENCH} {}", if is_software { IN_SOFTWARE } else { ON_A_GPU });
            report.notice(&format!("segclip {words}"));
            bench::run(gpu, &bench::Args::parse_from(words.split(' ')), &mut report).await
        }
    };
    let complaints: Vec<String> = COMPLAINTS.lock().map(|all| all.clone()).unwrap_or_default();
    complaints
        .into_iter()
        .chain(outcome.err().map(|error| format!("error: {error:#}")))
        .for_each(|text| report.notice(&text));
    report.progress(1, 1);
    allow_trials(true);
}
