//! `segclip clip`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use segclip::{
    Clipped, Edges, Mesh, MeshBuilder, Pieces, View,
    files::Model,
    glam::DVec3,
    sheet::{Sheet, SheetError, SheetOptions},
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
    let destination = Destination::new(args.output.as_deref(), inputs)?;
    if destination.format.is_none() && args.camera.has_several_views() {
        return Err(usage("several views are for SVG and DXF, or PNG; name such a file with -o"));
    }
    let options: SheetOptions = args.look.apply(args.plot.options(destination.format, &args.faces)?);
    let options: SheetOptions = options.with_title(args.input.path.file_name().unwrap_or_default().to_string_lossy());
    let page_shape: Option<segclip::Viewport> = options.viewport().map_err(blame)?;
    let is_small: bool = args.input.path.metadata().is_ok_and(|file| file.is_file() && file.len() < BRIEF_BYTES);
    let is_brief: bool = is_small && args.faces.hidden != Hidden::Keep;
    // Looking for an adapter takes as long as reading a fair-sized model.
    let (backend, model) = rayon::join(|| Backend::open(&args.backend, is_brief), || args.input.read());
    let mut model: Model = model?;
    let occluders: Option<Vec<[DVec3; 2]>> = args.faces.prepare(&mut model)?;
    let options: SheetOptions = options.with_unit_mm(args.plot.unit_mm().unwrap_or(model.unit_mm()));
    let (total, sample): (usize, Vec<Segment>) = (model.segments().len(), CameraArgs::sample(model.segments()));
    let (sheet, subject): (Result<Sheet, SheetError>, Subject) = if let Some(views) = args.camera.views() {
        let mesh: Mesh = build(model, args.faces.edges(), None)?;
        (Sheet::of_views(&mesh, &views, options), Subject::Mesh(mesh))
    } else {
        let Camera { view, origin } = args.camera.resolve(&model, page_shape, occluders.as_deref())?;
        let sheet = Sheet::new(&view.with_margin(destination.margin(&args.look)).map_err(usage)?, options);
        if args.faces.needs_mesh() || args.plot.layers.is_some() {
            (sheet, Subject::Mesh(build(model, args.faces.edges(), Some(origin))?))
        } else {
            (sheet, Subject::Lines { model: model.into(), origin })
        }
    };
    let (sheet, backend): (Sheet, Backend) = (sheet.map_err(blame)?, backend?);
    let views: Vec<View> = sheet.views().iter().map(|view| view.with_depth(args.camera.depth())).collect();
    let writer = Writer::new(destination, sheet, args.faces.pieces())?;
    let mut run = Run { backend: &backend, views: &views, writer };
    let (visible, what): (usize, &str) = match subject {
        Subject::Lines { model, origin } => (run.clip(model.segments(), origin)?, "of"),
        Subject::Mesh(mesh) => {
            args.faces.report_caps(&mesh, &views[0], args.camera.has_planes())?;
            (run.hide(&mesh, args.faces.pieces(), total)?, "pieces of")
        }
    };
    let hint: Option<String> = (visible == 0).then(|| args.camera.why_nothing_shows(&sample, &views[0])).flatten();
    let spinner: ProgressBar = if run.writer.is_terminal() { ProgressBar::hidden() } else { progress("writing", None) };
    let notices: Vec<String> = run.writer.finish()?;
    drop(spinner);
    let place: String = if views.len() > 1 { format!(" in {} views", views.len()) } else { String::new() };
    notice(format_args!("{visible} {what} {total} segments visible{place}, on {}", backend.describe()));
    hint.into_iter().chain(notices).for_each(notice);
    Ok(())
}

enum Subject {
    /// `origin` is subtracted before they become f32.
    Lines {
        model: Box<Model>,
        origin: DVec3,
    },
    Mesh(Mesh),
}

fn build(model: Model, edges: Edges, origin: Option<DVec3>) -> Result<Mesh> {
    let (faces, segments): (usize, usize) = (model.face_count(), model.segments().len());
    let builder: MeshBuilder = model.into_builder();
    let has_room: bool = Vec::<u8>::new().try_reserve_exact(BYTES_PER_EDGE * segments.min(3 * faces)).is_ok();
    ensure!(has_room, "there is no memory to hide the lines of {faces} faces");
    let _spinner: ProgressBar = progress("sorting faces", None);
    Ok(match origin {
        Some(origin) => builder.build_around(edges, origin)?,
        None => builder.build(edges)?,
    })
}

/// Each way of working returns how many records it has written.
struct Run<'a> {
    backend: &'a Backend,
    views: &'a [View],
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
                .clip(batch, &self.views[0], origin)
                .with_context(|| format!("in the segments from {first} on"))?;
            visible += self.writer.add(0, first, &clipped, None)?;
            bar.inc(batch.len() as u64);
        }
        Ok(visible)
    }

    fn hide(&mut self, mesh: &Mesh, pieces: Pieces, total: usize) -> Result<usize> {
        let batches = mesh.batches(self.backend.lines_to_hide_at_once(total));
        let (bar, mut visible): (ProgressBar, usize) = (self.bar("hiding", batches.len() * self.views.len()), 0);
        for batch in batches {
            for (number, view) in self.views.iter().enumerate() {
                visible += self.writer.add(number, 0, &self.backend.hide(&batch, view, pieces)?, Some(&batch))?;
                bar.inc(1);
            }
        }
        Ok(visible)
    }
}
