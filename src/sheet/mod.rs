//! Drawings for paper, plotters and screens, as SVG, DXF and PNG. The package's `docs/sheets.md` has the rules.
//!
//! ```
//! use segclip::sheet::{Format, Sheet, SheetOptions, Side, Views};
//!
//! let corners = [[0.0, 0.0, 0.0], [80.0, 0.0, 0.0], [0.0, 60.0, 0.0]];
//! let mesh = segclip::Mesh::from_triangles(&corners, &[[0, 1, 2]], segclip::Edges::ALL)?;
//! let mut sheet = Sheet::of_views(&mesh, &Views::new([Side::Front]), SheetOptions::default().with_scale(1.0, 2.0))?;
//! sheet.draw(&mesh)?;
//! let mut svg = Vec::new();
//! sheet.write(Format::Svg, &mut svg)?;
//! assert!(String::from_utf8(svg)?.contains(r#"width="60mm" height="50mm""#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Lines are gathered in each view's pixels. To write them, `layout` places the views, `hatch` adds to them, `plot` makes
// paths, and `picture` is what the three writers take.
mod chains;
mod decimal;
mod dxf;
mod error;
mod hatch;
mod layers;
mod layout;
mod options;
mod picture;
mod plot;
mod png;
mod svg;
mod views;

use std::io::{BufWriter, Write};

use glam::Vec3;

pub use self::{
    error::SheetError,
    layers::Layers,
    options::{Page, SheetOptions},
    views::{Side, Views},
};
use self::{
    layers::{Sorter, Tag},
    layout::{Layout, Rect},
    picture::Picture,
};
use crate::{Clipped, CpuJob, Legend, Mesh, Stage, View};

/// A kind of file that a [`Sheet`] is written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Plain polylines, all on the page.
    Svg,
    /// DXF in its R12 form.
    Dxf,
    /// Drawn on the CPU.
    Png,
}

/// A segment in its view's pixels, with its depth.
#[derive(Clone, Copy, Debug)]
struct Mark {
    ends: [Vec3; 2],
    tag: Tag,
}

/// One view, and what it shows.
#[derive(Clone, Debug)]
struct Panel {
    view: View,
    /// Without one, it is the caller's own camera, and the only panel.
    side: Option<Side>,
    marks: Vec<Mark>,
    /// Around the marks.
    ink: Rect,
}

/// A drawing of one view or several. Give it lines, and then write it.
#[derive(Clone, Debug)]
pub struct Sheet {
    options: SheetOptions,
    panels: Vec<Panel>,
    is_first_angle: bool,
    sorter: Sorter,
    /// Hatching waits for the scale, which may depend on all the lines.
    to_hatch: Option<Mesh>,
}

impl Sheet {
    /// An empty one, for what this camera sees.
    pub fn new(view: &View, options: SheetOptions) -> Result<Self, SheetError> {
        if options.scale.is_some() && view.stage() != Stage::Parallel {
            return Err(SheetError::NotParallel);
        }
        options.validate()?;
        Ok(Self::of_panels(vec![Panel::new(*view, None)], options))
    }

    /// An empty one, for parallel views of all of this mesh, which share one scale and line up.
    pub fn of_views(mesh: &Mesh, views: &Views, options: SheetOptions) -> Result<Self, SheetError> {
        options.validate()?;
        let panels: Vec<Panel> = views.panels(mesh, options.is_on_paper())?;
        Ok(Self { is_first_angle: views.is_first_angle, ..Self::of_panels(panels, options) })
    }

    fn of_panels(panels: Vec<Panel>, options: SheetOptions) -> Self {
        Self { sorter: Sorter::new(&options), options, panels, is_first_angle: false, to_hatch: None }
    }

    /// Finds the mesh's lines in each view, on the CPU, and adds them.
    pub fn draw(&mut self, mesh: &Mesh) -> Result<(), SheetError> {
        let mut job = CpuJob::new();
        for (number, view) in self.views().into_iter().enumerate() {
            self.add(number, job.hide(mesh, &view, self.options.pieces)?, Some(mesh))?;
        }
        Ok(())
    }

    /// The cameras, by number, for finding lines in another way than [`draw`](Self::draw).
    pub fn views(&self) -> Vec<View> {
        self.panels.iter().map(|panel| panel.view).collect()
    }

    /// Adds what one of the [`views`](Self::views) sees. For the pieces of a `mesh`, that gives them their layers, their
    /// dashes and their hatching.
    pub fn add(&mut self, view: usize, clipped: &Clipped, mesh: Option<&Mesh>) -> Result<(), SheetError> {
        error::require("the view's number", view as f64, 0.0..=self.panels.len() as f64 - 1.0)?;
        let panel: &mut Panel = &mut self.panels[view];
        let legend: Option<Legend> = mesh.map(|mesh| mesh.legend(&panel.view)).transpose()?;
        if let Some(mesh) = mesh {
            self.sorter.meet(mesh);
            self.to_hatch = self.options.is_hatched.then(|| mesh.clone());
        }
        panel.marks.reserve(clipped.records().len());
        for record in clipped.records() {
            let ends: [Vec3; 2] = [record.start, record.end].map(Vec3::from);
            panel.ink = ends.iter().fold(panel.ink, |ink, end| ink.union(Rect::at(end.truncate().into())));
            panel.marks.push(Mark { ends, tag: self.sorter.tag(record, legend.as_ref()) });
        }
        Ok(())
    }

    /// What its reader should know, now that it has its lines: what is cut off, and what scale would fit its page.
    pub fn notices(&self) -> Vec<String> {
        let Panel { view, side, ink, .. } = &self.panels[0];
        let room: f64 = ink.min.min(view.viewport().size() - ink.max).min_element();
        let is_cropped: bool = side.is_none() && self.options.scale.is_some() && room < 0.01;
        let cropped: Option<String> = is_cropped.then(|| "the drawing is cut off where the camera's view ends".into());
        cropped.into_iter().chain(Layout::new(self, Format::Svg).ok().and_then(|layout| layout.notice)).collect()
    }

    /// Writes it. That needs no buffer around `out`.
    pub fn write(&self, format: Format, out: impl Write) -> Result<(), SheetError> {
        let picture = Picture::new(self, format)?;
        let mut out: BufWriter<_> = BufWriter::with_capacity(1 << 16, out);
        match format {
            Format::Svg => svg::write(&mut out, &picture)?,
            Format::Dxf => dxf::write(&mut out, &picture)?,
            Format::Png => png::write(&mut out, &picture)?,
        }
        Ok(out.flush()?)
    }
}

impl Panel {
    fn new(view: View, side: Option<Side>) -> Self {
        Self { view, side, marks: Vec::new(), ink: Rect::EMPTY }
    }
}
