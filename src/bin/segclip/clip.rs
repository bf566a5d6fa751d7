//! `segclip clip`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use segclip::{
    Clipped, Mesh, Pieces, View,
    files::Model,
    glam::DVec3,
    sheet::{Sheet, SheetOptions},
};

use crate::{
    backend::{Backend, BackendArgs},
    camera::{Camera, CameraArgs, Segment},
    faces::{FaceArgs, Hidden},
    input::Input,
    report::{notice, progress, usage},
    write::{Destination, Look, PlotArgs, Writer, blame},
};

/// The segments that are clipped at a time, which bounds the memory that results take.
const BATCH: usize = 1 << 19;
/// The CPU hides the lines of a smaller file sooner than a GPU would be opened, and its kernels compiled.
const BRIEF_BYTES: u64 = 16 << 20;
/// About what hidden-line removal takes at its peak, for each segment.
const BYTES_PER_EDGE: usize = 150;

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
    rayon::ThreadPoolBuilder::new().build_global().context("cannot start threads; there may be no memory for them")?;
    let inputs = std::iter::once(&args.input.path).chain(&args.faces.occluder);
    let destination: Destination = Destination::new(args.output.as_deref(), inputs)?;
    let options: SheetOptions = args.plot.options(destination.format, args.faces.hidden != Hidden::Keep)?;
    let options: SheetOptions = (args.look.apply(options).with_pieces(args.faces.pieces()))
        .with_title(args.input.path.file_name().unwrap_or_default().to_string_lossy());
    let page_shape: Option<segclip::Viewport> = options.viewport().map_err(blame)?;
    let is_small: bool = args.input.path.metadata().is_ok_and(|file| file.is_file() && file.len() < BRIEF_BYTES);
    let is_brief: bool = is_small && args.faces.hidden != Hidden::Keep;
    // Looking for an adapter takes as long as reading a fair-sized model.
    let (backend, model) = rayon::join(|| Backend::open(&args.backend, is_brief), || args.input.read());
    let mut model: Model = model?;
    let occluders: Option<Vec<[DVec3; 2]>> = args.faces.prepare(&mut model)?;
    let Camera { view, origin } = args.camera.resolve(&model, page_shape, occluders.as_deref())?;
    let view: View = view.with_margin(destination.margin(&args.look)).map_err(usage)?;
    let backend: Backend = backend?;
    let sheet: Sheet = Sheet::new(&view, options).map_err(blame)?;
    let mut run: Run<'_> =
        Run { backend: &backend, view, writer: Writer::new(destination, sheet, args.faces.pieces())? };

    let (total, sample): (usize, Vec<Segment>) = (model.segments().len(), CameraArgs::sample(model.segments()));
    let (visible, what): (usize, &str) = if args.faces.needs_mesh() {
        let faces: usize = model.face_count();
        let builder: segclip::MeshBuilder = model.into_builder();
        let has_room: bool = Vec::<u8>::new().try_reserve_exact(BYTES_PER_EDGE * total.min(3 * faces)).is_ok();
        ensure!(has_room, "there is no memory to hide the lines of {faces} faces");
        let spinner: ProgressBar = progress("sorting faces", None);
        let mesh: Mesh = builder.build_around(args.faces.edges(), origin)?;
        drop(spinner);
        args.faces.report_caps(&mesh, &view, args.camera.has_planes())?;
        (run.hide(&mesh, args.faces.pieces(), total)?, "pieces of")
    } else {
        (run.clip({ model }.segments(), origin)?, "of")
    };
    let hint: Option<String> = (visible == 0).then(|| args.camera.why_nothing_shows(&sample, &view)).flatten();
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
            visible += self.writer.add(first, &clipped)?;
            bar.inc(batch.len() as u64);
        }
        Ok(visible)
    }

    fn hide(&mut self, mesh: &Mesh, pieces: Pieces, total: usize) -> Result<usize> {
        let batches = mesh.batches(self.backend.lines_to_hide_at_once(total));
        let (bar, mut visible): (ProgressBar, usize) = (self.bar("hiding", batches.len()), 0);
        for batch in batches {
            visible += self.writer.add(0, &self.backend.hide(&batch, &self.view, pieces)?)?;
            bar.inc(1);
        }
        Ok(visible)
    }
}
