//! Standard error and the exit code.

use std::{
    fmt::{self, Display},
    io::{self, Write},
    process::ExitCode,
    sync::Arc,
    time::Duration,
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::trials::Audience;

/// Flags that cannot be obeyed, as opposed to bad input.
#[derive(Debug)]
pub struct Usage(pub String);

impl Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

pub fn usage(message: impl Display) -> anyhow::Error {
    Usage(message.to_string()).into()
}

pub fn notice(message: impl Display) {
    // Unlike `eprintln!`, this does not panic when standard error is closed.
    writeln!(io::stderr(), "segclip: {message}").ok();
}

/// Rust aborts when an allocation fails, after saying so. That becomes an exit with code 1.
pub fn exit_on_abort() {
    signal_hook::flag::register_conditional_shutdown(signal_hook::consts::SIGABRT, 1, Arc::new(true.into())).ok();
}

pub fn exit_code(result: anyhow::Result<()>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    notice(format_args!("error: {error:#}"));
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

/// It shows only on a terminal, and clears itself when dropped.
pub fn progress(doing: &'static str, steps: Option<u64>) -> ProgressBar {
    let (bar, template): (ProgressBar, &str) = match steps {
        Some(steps) => (ProgressBar::new(steps), "{msg} [{bar:40}] {percent}% {elapsed}"),
        None => (ProgressBar::new_spinner(), "{msg} {spinner} {elapsed}"),
    };
    let style: ProgressStyle = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar: ProgressBar =
        bar.with_style(style.progress_chars("=> ")).with_message(doing).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

/// Standard output, with a bar beneath it.
#[derive(Default)]
pub struct Terminal(Option<ProgressBar>);

impl Terminal {
    fn above_the_bar<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.0 {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Audience for Terminal {
    fn print(&mut self, line: &str) -> anyhow::Result<()> {
        Ok(self.above_the_bar(|| writeln!(io::stdout(), "{line}"))?)
    }

    fn notice(&mut self, text: &str) {
        self.above_the_bar(|| notice(text));
    }

    fn progress(&mut self, done: usize, total: usize) {
        self.0.get_or_insert_with(|| progress("running", Some(total as u64))).set_position(done as u64);
    }
}
