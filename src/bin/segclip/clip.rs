//! `segclip clip` and `draw`: reads a model, completes the camera, clips the lines or removes the hidden ones in batches, and
//! writes the result.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use segclip::{
    Clipped, Edges, LinesError, Mesh, MeshBuilder, Pieces, View,
    files::Model,
    glam::DVec3,
    sheet::{Sheet, SheetError, SheetOptions},
};

use crate::{
    backend::{Backend, BackendArgs},
    camera::{CameraArgs, ResolvedCamera, Segment},
    draw::Defaults,
    faces::{FaceArgs, HiddenFlag},
    input::Input,
    report::{notice, progress, usage},
    write::{Destination, PlotArgs, ResultWriter, StyleArgs, Written, command_error},
};

/// How many segments are clipped at a time. It bounds the memory that results take.
const BATCH_SEGMENTS: usize = 1 << 19;
/// For a smaller file, the CPU removes hidden lines in less time than it takes to open a GPU and compile its kernels.
const SMALL_FILE_BYTES: u64 = 16 << 20;
/// Roughly the peak memory of hidden-line removal, for each segment.
const BYTES_PER_EDGE: usize = 150;

/// The flags of `segclip clip` and `draw`.
#[derive(Debug, clap::Args)]
pub struct ClipArgs {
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
    style: StyleArgs,
    #[command(flatten)]
    plot: PlotArgs,
}

pub fn run(mut args: ClipArgs, defaults: Defaults) -> Result<()> {
    // With this thread in the pool, every stage starts on it, and so reuses the memory that the last one freed.
    rayon::ThreadPoolBuilder::new()
        .use_current_thread()
        .build_global()
        .context("cannot start threads; there may be no memory for them")?;
    let inputs = std::iter::once(&args.input.path).chain(&args.faces.occluder);
    let output: Option<PathBuf> =
        if args.output.is_some() { args.output } else { defaults.output(&args.input.path)? };
    let destination = Destination::new(output.as_deref(), inputs)?;
    if destination.format.is_none() && args.camera.has_several_views() {
        return Err(usage("several views are for SVG and DXF, or PNG; name such a file with -o"));
    }
    let options: SheetOptions = defaults.apply(args.style.apply(args.plot.options(destination.format, &args.faces)?));
    let options: SheetOptions = options.with_title(args.input.path.file_name().unwrap_or_default().to_string_lossy());
    let page_viewport: Option<segclip::Viewport> = options.viewport().map_err(command_error)?;
    let is_small: bool = args.input.path.metadata().is_ok_and(|file| file.is_file() && file.len() < SMALL_FILE_BYTES);
    let prefers_cpu: bool = is_small && args.faces.hidden != HiddenFlag::Keep;
    // Looking for an adapter takes as long as reading a medium-sized model, so do both at once.
    let (model, backend) = rayon::join(|| args.input.read(), || Backend::open(&args.backend, prefers_cpu));
    let mut model: Model = model?;
    if defaults == Defaults::Draw {
        args.camera.default_up = Some(model.up());
        args.faces.cap |= args.camera.has_planes();
    }
    let occluders: Option<Vec<[DVec3; 2]>> = args.faces.load_occluders(&mut model, defaults)?;
    let options: SheetOptions = options.with_unit_mm(args.plot.unit_mm().unwrap_or(model.unit_mm()));
    let total: usize = model.segments().len();
    let sample: Vec<Segment> = CameraArgs::sample(model.segments());
    let (sheet, input): (Result<Sheet, SheetError>, ClipInput) = if let Some(views) = args.camera.views() {
        let mesh: Mesh = build_mesh(model, args.faces.edges(), None)?;
        (Sheet::of_views(&mesh, &views, options), ClipInput::Mesh(mesh))
    } else {
        let ResolvedCamera { view, origin } = args.camera.resolve(&model, page_viewport, occluders.as_deref())?;
        let sheet = Sheet::new(&view.with_margin(destination.margin(&args.style)).map_err(usage)?, options);
        if args.faces.needs_mesh() || args.plot.layers.is_some() {
            (sheet, ClipInput::Mesh(build_mesh(model, args.faces.edges(), Some(origin))?))
        } else {
            (sheet, ClipInput::Lines { model: model.into(), origin })
        }
    };
    let sheet: Sheet = sheet.map_err(command_error)?;
    let backend: Backend = backend?;
    let views: Vec<View> = sheet.views().iter().map(|view| view.with_depth(args.camera.depth())).collect();
    let writer = ResultWriter::new(destination, sheet, args.faces.pieces())?;
    let mut runner = BatchRunner { backend: &backend, views: &views, writer };
    let (visible, what): (usize, &str) = match input {
        ClipInput::Lines { model, origin } => (runner.clip(model.segments(), origin)?, "of"),
        ClipInput::Mesh(mesh) => {
            // The cut views come last.
            args.faces.report_caps(&mesh, &views[views.len() - 1], args.camera.has_planes())?;
            (runner.hide(&mesh, args.faces.pieces(), total)?, "pieces of")
        }
    };
    let hint: Option<String> = if visible == 0 { args.camera.why_nothing_shows(&sample, &views[0]) } else { None };
    let spinner: ProgressBar =
        if runner.writer.is_terminal() { ProgressBar::hidden() } else { progress("writing", None) };
    let Written { summary, notices } = runner.writer.finish()?;
    drop(spinner);
    let in_views: String = if views.len() > 1 { format!(" in {} views", views.len()) } else { String::new() };
    notice(format_args!("{visible} {what} {total} segments visible{in_views}, on {}", backend.describe()));
    if let (Defaults::Draw, Some(path), Some(summary)) = (defaults, output, summary) {
        notice(format_args!("wrote {}: {summary}", path.display()));
    }
    if let Some(hint) = hint {
        notice(hint);
    }
    for sheet_notice in notices {
        notice(sheet_notice);
    }
    Ok(())
}

/// What is to be clipped.
enum ClipInput {
    /// Plain segments. `origin` is subtracted before they become f32.
    Lines { model: Box<Model>, origin: DVec3 },
    /// A mesh, whose faces choose the edges to draw or hide lines.
    Mesh(Mesh),
}

/// Builds the mesh, after checking that there is likely to be enough memory.
fn build_mesh(model: Model, edges: Edges, origin: Option<DVec3>) -> Result<Mesh> {
    let faces: usize = model.face_count();
    let segments: usize = model.segments().len();
    let builder: MeshBuilder = model.into_builder();
    let has_memory: bool = Vec::<u8>::new().try_reserve_exact(BYTES_PER_EDGE * segments.min(3 * faces)).is_ok();
    ensure!(has_memory, "there is no memory to hide the lines of {faces} faces");
    let _spinner: ProgressBar = progress("sorting faces", None);
    let built: Result<Mesh, LinesError> = match origin {
        Some(origin) => builder.build_around(edges, origin),
        None => builder.build(edges),
    };
    built.map_err(|error| if matches!(error, LinesError::ContourStep { .. }) { usage(error) } else { error.into() })
}

/// Sends batches through the backend to the writer, and shows progress.
struct BatchRunner<'a> {
    backend: &'a Backend,
    views: &'a [View],
    writer: ResultWriter,
}

impl BatchRunner<'_> {
    fn progress_bar(&self, label: &'static str, steps: usize) -> ProgressBar {
        // A bar between rows that scroll past on the same terminal would garble them.
        if self.writer.is_terminal() { ProgressBar::hidden() } else { progress(label, Some(steps as u64)) }
    }

    /// Clips plain segments, and returns how many are visible.
    fn clip(&mut self, segments: &[Segment], origin: DVec3) -> Result<usize> {
        let bar: ProgressBar = self.progress_bar("clipping", segments.len());
        let mut visible: usize = 0;
        for (first, batch) in (0..).step_by(BATCH_SEGMENTS).zip(segments.chunks(BATCH_SEGMENTS)) {
            let clipped: Clipped = self
                .backend
                .clip(batch, &self.views[0], origin)
                .with_context(|| format!("in the segments from {first} on"))?;
            visible += self.writer.add(0, first, &clipped, None)?;
            bar.inc(batch.len() as u64);
        }
        Ok(visible)
    }

    /// Finds the pieces of a mesh's lines in every view, and returns how many are visible.
    fn hide(&mut self, mesh: &Mesh, pieces: Pieces, total: usize) -> Result<usize> {
        let batches = mesh.batches(self.backend.lines_to_hide_at_once(total));
        let bar: ProgressBar = self.progress_bar("hiding", batches.len() * self.views.len());
        let mut visible: usize = 0;
        for batch in batches {
            for (index, view) in self.views.iter().enumerate() {
                visible += self.writer.add(index, 0, &self.backend.hide(&batch, view, pieces)?, Some(&batch))?;
                bar.inc(1);
            }
        }
        Ok(visible)
    }
}
