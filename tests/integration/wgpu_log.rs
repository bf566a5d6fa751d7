//! Reads wgpu's log, for the errors of Vulkan's validation layer and for a trace of the API calls that a test makes.

use std::{
    cell::RefCell,
    collections::BTreeMap,
    sync::{Mutex, PoisonError},
};

/// Collects validation errors from all threads, and trace records from a thread that asks for them.
struct Logger;

static VALIDATION_ERRORS: Mutex<Vec<String>> = Mutex::new(Vec::new());

thread_local! {
    /// The names of the calls so far, while this thread is in [`calls_in`].
    static CALLS: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
}

pub fn install() {
    log::set_logger(&Logger).unwrap();
    log::set_max_level(log::LevelFilter::Warn);
}

/// What the validation layer, where it is installed, has reported since the last call.
pub fn take_validation_errors() -> Vec<String> {
    std::mem::take(&mut VALIDATION_ERRORS.lock().unwrap())
}

/// Counts the copies, dispatches and draws that `work` records.
pub fn commands_in(work: impl FnOnce()) -> BTreeMap<&'static str, usize> {
    let calls = calls_in(work);
    ["copy", "dispatch", "draw"].map(|kind| (kind, calls.iter().filter(|call| call.starts_with(kind)).count())).into()
}

/// The calls by which `work` creates a resource or a pipeline.
///
/// wgpu's counters cannot show this. They count live objects, and so miss one that replaces another.
pub fn creations_in(work: impl FnOnce()) -> Vec<String> {
    // The queue creates a staging buffer for each write.
    let creates = |call: &str| call.starts_with("create_") || ["write_buffer", "write_texture"].contains(&call);
    // The library detects a lost device by requesting an invalid sampler, which creates nothing.
    let is_allowed = |call: &str| ["create_command_encoder", "create_sampler"].contains(&call);
    calls_in(work).into_iter().filter(|call| creates(call) && !is_allowed(call)).collect()
}

/// Takes the creations of a first frame. It fails if wgpu rewords its trace, which would make every frame look steady.
#[track_caller]
pub fn assert_creations_are_traced(created: &[String]) {
    for expected in ["create_buffer", "create_bind_group", "create_compute_pipeline"] {
        assert!(created.iter().any(|call| call == expected), "no {expected} in {created:?}");
    }
}

/// The names of the wgpu methods that `work` calls on this thread, such as `create_buffer`.
fn calls_in(work: impl FnOnce()) -> Vec<String> {
    // The log level is global, so one test must not lower it while another is tracing.
    static TRACING: Mutex<()> = Mutex::new(());
    let _tracing = TRACING.lock().unwrap_or_else(PoisonError::into_inner);
    CALLS.set(Some(Vec::new()));
    log::set_max_level(log::LevelFilter::Trace);
    work();
    log::set_max_level(log::LevelFilter::Warn);
    CALLS.take().unwrap()
}

/// The method in a trace record, such as `create_buffer` in `Device::create_buffer("view") -> 0x10`.
fn method_name(record: &str) -> Option<String> {
    let (_, rest) = record.split_once("::")?;
    Some(rest.chars().take_while(|&character| character.is_alphanumeric() || character == '_').collect())
}

impl log::Log for Logger {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        if record.level() > log::Level::Warn {
            CALLS.with_borrow_mut(|calls| {
                if let Some(calls) = calls {
                    calls.extend(method_name(&record.args().to_string()));
                }
            });
            return;
        }
        let text = record.args().to_string();
        // Debug builds of wgpu name WGSL as each module's source language, which older layers do not know.
        if text.starts_with("VALIDATION") && !text.contains("Invalid source language operand") {
            VALIDATION_ERRORS.lock().unwrap().push(text);
        }
    }

    fn flush(&self) {}
}
