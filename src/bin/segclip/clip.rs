//! `segclip clip`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use indicatif::ProgressBar;
use segclip::{Clipped, View};

use crate::{
    backend::{Backend, BackendArgs},
    camera::{Camera, CameraArgs},
    model::Model,
    read::Input,
    report::{notice, progress, usage},
    write::{Destination, Look, Writer},
};

/// The segments that are clipped at a time, which bounds the memory that results take.
const BATCH: usize = 1 << 19;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A .csv, .svg or .png file to write [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    backend: BackendArgs,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    camera: CameraArgs,
    #[command(flatten)]
    look: Look,
}

pub fn run(args: &Args) -> Result<()> {
    let destination: Destination = Destination::new(args.output.as_deref(), &args.input.path)?;
    let model: Model = {
        let _spinner: ProgressBar = progress("reading", None);
        args.input.read()?
    };
    for text in &model.notices {
        notice(format_args!("{}: {text}", args.input.name()));
    }
    let Camera { view, origin } = args.camera.resolve(&model)?;
    let view: View = view.with_margin(destination.margin(&args.look)).map_err(usage)?;
    let backend: Backend = Backend::open(&args.backend)?;
    let title: &std::ffi::OsStr = args.input.path.file_name().unwrap_or_default();
    let mut writer: Writer = Writer::new(destination, view.viewport(), args.look, &title.to_string_lossy())?;

    // A bar between rows that scroll past on the same terminal would garble them.
    let bar: ProgressBar = if writer.is_terminal() {
        ProgressBar::hidden()
    } else {
        progress("clipping", Some(model.segments.len() as u64))
    };
    let mut visible: usize = 0;
    for (first, batch) in (0..).step_by(BATCH).zip(model.segments.chunks(BATCH)) {
        let clipped: Clipped =
            backend.clip(batch, &view, origin).with_context(|| format!("in the segments from {first} on"))?;
        writer.add(first, &clipped)?;
        visible += clipped.records().len();
        bar.inc(batch.len() as u64);
    }
    let total: usize = model.segments.len();
    drop(model);
    writer.finish()?;
    drop(bar);
    notice(format_args!("{visible} of {total} segments visible, on {}", backend.describe()));
    Ok(())
}
