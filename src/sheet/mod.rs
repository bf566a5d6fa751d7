//! Technical drawings for paper, plotters and screens, written as SVG, DXF or PNG.
//!
//! Make a [`Sheet`] for a camera or for standard [`Views`], draw a mesh on it, and write it. The package's
//! `docs/sheets.md` describes layout, scale, layers and plotting.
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

// Lines are collected in each view's pixels. On writing, `layout` places the views, `hatch` adds hatching, `planes`
// marks the section planes, and `plot` and `cutting` turn segments into paths. The result is a `Drawing`, which `svg`, `dxf` and `png` write.
mod chains;
mod cutting;
mod dashes;
mod decimal;
mod drawing;
mod dxf;
mod error;
mod hatch;
mod layers;
mod layout;
mod notice;
mod options;
mod planes;
mod plot;
mod png;
mod summary;
mod svg;
#[cfg(test)]
mod tests;
mod views;

use std::io::{BufWriter, Write};

use glam::{DVec4, Vec3};

use self::{
    drawing::Drawing,
    layers::{GroupKey, LayerTable, StrokeClass},
    layout::{Bounds2, SheetLayout},
};
pub use self::{
    error::{SheetError, SheetErrorKind},
    layers::Layers,
    notice::SheetNotice,
    options::{Page, SheetOptions},
    summary::SheetSummary,
    views::{Side, Views},
};
use crate::{Clipped, CpuJob, Legend, Mesh, Stage, View, mesh::section::SolidId};

/// A kind of file that a [`Sheet`] is written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// SVG with plain polylines, which all lie within the page.
    Svg,
    /// DXF, version R12.
    Dxf,
    /// PNG, rasterized on the CPU.
    Png,
}

/// A segment whose ends are x and y in its view's pixels, and depth.
#[derive(Clone, Copy, Debug)]
struct ProjectedSegment {
    ends: [Vec3; 2],
    group_key: GroupKey,
}

/// One view on a sheet, and the segments that it shows.
#[derive(Clone, Debug)]
struct SheetView {
    view: View,
    /// `None` for the caller's own camera, which is then the sheet's only view.
    side: Option<Side>,
    /// The visible outlines of sections, each with the solid that it goes around.
    sections: Vec<(ProjectedSegment, SolidId)>,
    /// All other lines.
    segments: Vec<ProjectedSegment>,
    /// The bounds of the segments, in pixels.
    bounds: Bounds2,
    /// The planes that cut other views of the sheet but not this one.
    marked_planes: Vec<DVec4>,
    /// The meshes that it shows, if the sheet has planes. They are hatched on writing, since the spacing depends on the
    /// scale, which may depend on all the lines.
    meshes: Vec<Mesh>,
}

/// A drawing of one view or several. Add lines with [`draw`](Self::draw) or [`add`](Self::add), and then
/// [`write`](Self::write) it.
#[derive(Clone, Debug)]
pub struct Sheet {
    options: SheetOptions,
    sheet_views: Vec<SheetView>,
    is_first_angle: bool,
    layer_table: LayerTable,
}

impl Sheet {
    /// Makes an empty sheet for what one camera sees.
    pub fn new(view: &View, options: SheetOptions) -> Result<Self, SheetError> {
        if options.scale.is_some() && view.stage() != Stage::Parallel {
            return Err(SheetError::NotParallel);
        }
        options.validate()?;
        Ok(Self::from_sheet_views(vec![SheetView::new(*view, None)], options))
    }

    /// Makes an empty sheet for standard parallel views of the whole mesh. They share one scale and line up.
    pub fn of_views(mesh: &Mesh, views: &Views, mut options: SheetOptions) -> Result<Self, SheetError> {
        options.validate()?;
        let sheet_views: Vec<SheetView> = views.sheet_views(mesh, options.is_on_paper())?;
        // The lines of planes need a layer of their own.
        options.is_plotted |= sheet_views.iter().any(|sheet_view| !sheet_view.marked_planes.is_empty());
        Ok(Self { is_first_angle: views.is_first_angle, ..Self::from_sheet_views(sheet_views, options) })
    }

    fn from_sheet_views(sheet_views: Vec<SheetView>, options: SheetOptions) -> Self {
        Self { layer_table: LayerTable::new(&options), options, sheet_views, is_first_angle: false }
    }

    /// Finds the mesh's lines in each view, on the CPU, and adds them.
    pub fn draw(&mut self, mesh: &Mesh) -> Result<(), SheetError> {
        let mut job = CpuJob::new();
        for (index, view) in self.views().into_iter().enumerate() {
            self.add(index, job.hide(mesh, &view, self.options.pieces)?, Some(mesh))?;
        }
        Ok(())
    }

    /// The camera of each view. Use them to find lines yourself, on the GPU for instance, and pass those to
    /// [`add`](Self::add).
    pub fn views(&self) -> Vec<View> {
        self.sheet_views.iter().map(|sheet_view| sheet_view.view).collect()
    }

    /// Adds the segments that were clipped for the view with this index in [`views`](Self::views). If they are pieces
    /// of a mesh's lines, pass the `mesh` too, since layers, dashes and hatching depend on it.
    pub fn add(&mut self, view: usize, clipped: &Clipped, mesh: Option<&Mesh>) -> Result<(), SheetError> {
        error::require(
            SheetErrorKind::UnknownView,
            "the view's number",
            view as f64,
            0.0..=self.sheet_views.len() as f64 - 1.0,
        )?;
        let sheet_view: &mut SheetView = &mut self.sheet_views[view];
        let legend: Option<Legend> = mesh.map(|mesh| mesh.legend(&sheet_view.view)).transpose()?;
        if let Some(mesh) = mesh {
            self.layer_table.add_parts(mesh);
            sheet_view.add_mesh(mesh, &self.options)?;
        }
        let has_dashes: bool =
            self.options.dashes_every_view || !sheet_view.is_cut() && sheet_view.side != Some(Side::Iso);
        sheet_view.segments.reserve(clipped.records().len());
        for record in clipped.records() {
            let group_key: GroupKey = self.layer_table.group_key(record, legend.as_ref());
            let is_hidden: bool = group_key.class == StrokeClass::Hidden;
            if is_hidden && !has_dashes {
                continue;
            }
            let ends: [Vec3; 2] = [record.start, record.end].map(Vec3::from);
            for end in ends {
                sheet_view.bounds = sheet_view.bounds.union(Bounds2::of_point(end.truncate().into()));
            }
            let segment = ProjectedSegment { ends, group_key };
            match legend.as_ref().and_then(|legend| legend.cut_solid(record.source)) {
                Some(solid) if !is_hidden => sheet_view.sections.push((segment, solid)),
                _ => sheet_view.segments.push(segment),
            }
        }
        Ok(())
    }

    /// Warnings about the sheet: what is cut off, which scale would fit the page, and which planes miss the model. Ask after adding the lines.
    pub fn typed_notices(&self) -> Vec<SheetNotice> {
        let mut notices: Vec<SheetNotice> = planes::notices(self);
        let SheetView { view, side, bounds, .. } = &self.sheet_views[0];
        let distance_to_edge: f64 = bounds.min.min(view.viewport().size() - bounds.max).min_element();
        if side.is_none() && self.options.scale.is_some() && distance_to_edge < 0.01 {
            notices.push(SheetNotice::CroppedByCamera);
        }
        if let Ok(layout) = SheetLayout::new(self, Format::Svg) {
            notices.extend(layout.notice);
        }
        notices
    }

    /// The [`typed_notices`](Self::typed_notices) as sentences.
    pub fn notices(&self) -> Vec<String> {
        self.typed_notices().iter().map(SheetNotice::to_string).collect()
    }

    /// Writes the drawing. The output is buffered here, so `out` need not be.
    pub fn write(&self, format: Format, out: impl Write) -> Result<(), SheetError> {
        self.write_with_summary(format, out).map(drop)
    }

    /// Does the same as [`write`](Self::write), and returns the sheet's size and its counts of paths.
    pub fn write_with_summary(&self, format: Format, out: impl Write) -> Result<SheetSummary, SheetError> {
        let drawing = Drawing::new(self, format)?;
        let mut out: BufWriter<_> = BufWriter::with_capacity(1 << 16, out);
        match format {
            Format::Svg => svg::write(&mut out, &drawing)?,
            Format::Dxf => dxf::write(&mut out, &drawing)?,
            Format::Png => png::write(&mut out, &drawing)?,
        }
        out.flush()?;
        Ok(SheetSummary::new(&drawing))
    }
}

impl SheetView {
    fn new(view: View, side: Option<Side>) -> Self {
        Self {
            view,
            side,
            sections: Vec::new(),
            segments: Vec::new(),
            bounds: Bounds2::EMPTY,
            marked_planes: Vec::new(),
            meshes: Vec::new(),
        }
    }

    fn is_cut(&self) -> bool {
        self.view.object_sections().next().is_some()
    }

    /// Keeps the mesh for what the planes add, unless it is a batch of one that was added before.
    fn add_mesh(&mut self, mesh: &Mesh, options: &SheetOptions) -> Result<(), SheetError> {
        let has_planes: bool = self.is_cut() || !self.marked_planes.is_empty();
        if has_planes && !self.meshes.iter().any(|other| other.has_same_faces(mesh)) {
            self.meshes.push(mesh.clone());
            if options.frames_uncut_model && self.is_cut() {
                self.bounds = self.bounds.union(planes::uncut_bounds(mesh, &self.view)?);
            }
        }
        Ok(())
    }
}
