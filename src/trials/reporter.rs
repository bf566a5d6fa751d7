//! How a trial hands its output to the front end that runs it.

use anyhow::Result;

/// Receives the output of a trial, and shows it on a terminal or a page.
pub trait Reporter {
    /// Appends one or more lines to the report. An error stops the trial.
    fn print(&mut self, line: &str) -> Result<()>;
    /// Shows a remark that is not part of the report, such as a warning.
    fn notice(&mut self, text: &str);
    /// Shows that `done` of the `total` steps have finished.
    fn progress(&mut self, done: usize, total: usize);
}
