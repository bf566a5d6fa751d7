//! What the command tells its user besides its results: notices and progress bars on standard error, and the exit code.

use std::{
    fmt::{self, Display},
    io::{self, Write},
    process::ExitCode,
    sync::Arc,
    time::Duration,
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use segclip::trials::Reporter;

/// An error in the flags, as opposed to one in the input. It makes the exit code 2.
#[derive(Debug)]
struct UsageError(String);

impl Display for UsageError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for UsageError {}

/// Makes an error that blames the flags.
pub fn usage(message: impl Display) -> anyhow::Error {
    UsageError(message.to_string()).into()
}

/// Prints one line to standard error.
pub fn notice(message: impl Display) {
    // Unlike `eprintln!`, this does not panic when standard error is closed.
    writeln!(io::stderr(), "segclip: {message}").ok();
}

/// When an allocation fails, Rust prints a message and aborts. This turns the abort into an exit with code 1.
pub fn exit_on_abort() {
    signal_hook::flag::register_conditional_shutdown(signal_hook::consts::SIGABRT, 1, Arc::new(true.into())).ok();
}

/// Prints the error, if there is one, and chooses the exit code. A closed pipe, as with `| head`, counts as success.
pub fn exit_code(result: anyhow::Result<()>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    notice(format_args!("error: {error:#}"));
    ExitCode::from(if error.is::<UsageError>() { 2 } else { 1 })
}

/// Starts a progress bar, or a spinner if the number of steps is unknown. It is shown only on a terminal, and clears
/// itself when it is dropped.
pub fn progress(label: &'static str, steps: Option<u64>) -> ProgressBar {
    let bar: ProgressBar = steps.map_or_else(ProgressBar::new_spinner, ProgressBar::new);
    let template: &str =
        if steps.is_some() { "{msg} [{bar:40}] {percent}% {elapsed}" } else { "{msg} {spinner} {elapsed}" };
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar: ProgressBar =
        bar.with_style(style.progress_chars("=> ")).with_message(label).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

/// Prints the report of `check` or `bench` to standard output, above a progress bar.
#[derive(Default)]
pub struct TerminalReporter {
    bar: Option<ProgressBar>,
}

impl TerminalReporter {
    /// Hides the bar while `write` runs, so that their text does not mix.
    fn with_bar_hidden<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Reporter for TerminalReporter {
    fn print(&mut self, line: &str) -> anyhow::Result<()> {
        Ok(self.with_bar_hidden(|| writeln!(io::stdout(), "{line}"))?)
    }

    fn notice(&mut self, text: &str) {
        self.with_bar_hidden(|| notice(text));
    }

    fn progress(&mut self, done: usize, total: usize) {
        self.bar.get_or_insert_with(|| progress("running", Some(total as u64))).set_position(done as u64);
    }
}
