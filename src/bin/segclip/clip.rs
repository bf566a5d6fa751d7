//! `segclip clip`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use indicatif::ProgressBar;
use segclip::{Clipped, Mesh, View, glam::DVec3};

use crate::{
    backend::{Backend, BackendArgs},
    camera::{Camera, CameraArgs},
    faces::{FaceArgs, Hidden},
    model::{Model, Segment},
    read::Input,
    report::{notice, progress, usage},
    write::{Destination, Look, PlotArgs, Sheet, Writer},
};

/// The segments that are clipped at a time, which bounds the memory that results take.
const BATCH: usize = 1 << 19;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A .csv, .svg, .dxf or .png file to write [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    backend: BackendArgs,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    camera: CameraArgs,
    #[command(flatten)]
    faces: FaceArgs,
    #[command(flatten)]
    look: Look,
    #[command(flatten)]
    plot: PlotArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let inputs = std::iter::once(&args.input.path).chain(&args.faces.occluder);
    let destination: Destination = Destination::new(args.output.as_deref(), inputs)?;
    let page_shape: Option<segclip::Viewport> = args.plot.shape(&destination)?;
    // Looking for an adapter takes as long as reading a fair-sized model.
    let (backend, model) = rayon::join(|| Backend::open(&args.backend), || args.faces.read(&args.input));
    let mut model: Model = model?;
    let Camera { view, origin, units_per_pixel } =
        args.camera.resolve(&model, page_shape, args.faces.hidden != Hidden::Keep)?;
    let view: View = view.with_margin(destination.margin(&args.look)).map_err(usage)?;
    let backend: Backend = backend?;
    let sheet: Sheet = Sheet {
        viewport: view.viewport(),
        units_per_pixel,
        look: args.look,
        plot: args.plot,
        hidden: args.faces.hidden,
        title: args.input.path.file_name().unwrap_or_default().to_string_lossy().into(),
    };
    let mut run: Run<'_> = Run { backend: &backend, view, writer: Writer::new(destination, sheet)? };

    let total: usize = model.segments.len();
    let (visible, what): (usize, &str) = match model.mesh.take() {
        None => (run.clip(&model.segments, origin)?, "of"),
        Some(builder) => {
            let spinner: ProgressBar = progress("sorting faces", None);
            let mesh: Mesh = builder.build_around(args.faces.edges(), origin)?;
            drop(spinner);
            (run.hide(&mesh, &args.faces)?, "pieces of")
        }
    };
    let hint: Option<String> = (visible == 0).then(|| args.camera.why_nothing_shows(&model.segments, &view)).flatten();
    drop(model);
    let spinner: ProgressBar = if run.writer.is_terminal() { ProgressBar::hidden() } else { progress("writing", None) };
    run.writer.finish()?;
    drop(spinner);
    notice(format_args!("{visible} {what} {total} segments visible, on {}", backend.describe()));
    hint.into_iter().for_each(notice);
    Ok(())
}

/// Each way of working returns how many records it has written.
struct Run<'a> {
    backend: &'a Backend,
    view: View,
    writer: Writer,
}

impl Run<'_> {
    fn bar(&self, doing: &'static str, steps: usize) -> ProgressBar {
        // A bar between rows that scroll past on the same terminal would garble them.
        if self.writer.is_terminal() { ProgressBar::hidden() } else { progress(doing, Some(steps as u64)) }
    }

    fn clip(&mut self, segments: &[Segment], origin: DVec3) -> Result<usize> {
        let (bar, mut visible): (ProgressBar, usize) = (self.bar("clipping", segments.len()), 0);
        for (first, batch) in (0..).step_by(BATCH).zip(segments.chunks(BATCH)) {
            let clipped: Clipped = self
                .backend
                .clip(batch, &self.view, origin)
                .with_context(|| format!("in the segments from {first} on"))?;
            self.writer.add(first, &clipped, &Clipped::default())?;
            visible += clipped.records().len();
            bar.inc(batch.len() as u64);
        }
        Ok(visible)
    }

    fn hide(&mut self, mesh: &Mesh, faces: &FaceArgs) -> Result<usize> {
        let batches = mesh.batches(self.backend.lines_to_hide_at_once());
        let (bar, mut visible): (ProgressBar, usize) = (self.bar("hiding", batches.len()), 0);
        for batch in batches {
            let clipped: Clipped = self.backend.hide(&batch, &self.view, faces.pieces())?;
            let pairs = clipped.records().iter().copied().zip(clipped.details().unwrap_or_default().iter().copied());
            let [solid, dashed]: [Clipped; 2] = [0, 1].map(|instance| {
                Clipped::from_detailed(pairs.clone().filter(|(record, _)| record.instance() == instance))
            });
            self.writer.add(0, &solid, &dashed)?;
            visible += solid.records().len();
            bar.inc(1);
        }
        Ok(visible)
    }
}
