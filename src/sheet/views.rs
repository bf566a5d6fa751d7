//! The standard views of a technical drawing, and the parallel cameras that fit a mesh in them.

use glam::{DVec2, DVec3};

use super::{SheetError, SheetErrorKind, SheetView, error::require, options::MAX_VIEW_PIXELS};
use crate::{Lens, Mesh, View, Viewport, geometry::Bounds};

/// The fraction of its viewport that a view's lines fill.
pub(super) const FILL_FRACTION: f64 = 0.92;

/// Where a model is seen from. With Z up, the front is seen from -Y, and with Y up from +Z. The right is then seen from +X.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Side {
    /// From in front
    Front,
    /// From behind
    Back,
    /// From the left
    Left,
    /// From the right
    Right,
    /// From above, with the front at the bottom
    Top,
    /// From below, with the front at the top
    Bottom,
    /// From the front, the right and above, equally
    Iso,
}

/// Which standard views a [`Sheet`](super::Sheet) has.
#[derive(Clone, Debug)]
pub struct Views {
    sides: Vec<Side>,
    cut_sides: Vec<Side>,
    up: DVec3,
    sections: Vec<[f64; 4]>,
    size: Viewport,
    pub(super) is_first_angle: bool,
}

/// The orientation of a standard view's camera.
#[derive(Clone, Copy)]
struct ViewAxes {
    to_eye: DVec3,
    up: DVec3,
}

fn unique(sides: impl IntoIterator<Item = Side>) -> Vec<Side> {
    let mut unique: Vec<Side> = Vec::new();
    for side in sides {
        if !unique.contains(&side) {
            unique.push(side);
        }
    }
    unique
}

/// All of a mesh's segments that can be drawn, whichever edges it selects.
pub(super) fn finite_segments(mesh: &Mesh) -> impl Iterator<Item = [DVec3; 2]> {
    (0..).map_while(|source| mesh.segment(source)).filter(|ends| ends.iter().all(|end| end.is_finite()))
}

impl Views {
    /// Chooses these sides, ignoring repeats. By default Y is up, and the layout is third-angle projection.
    pub fn new(sides: impl IntoIterator<Item = Side>) -> Self {
        Self {
            sides: unique(sides),
            cut_sides: Vec::new(),
            up: DVec3::Y,
            sections: Vec::new(),
            size: Viewport::new(1920, 1080),
            is_first_angle: false,
        }
    }

    /// Sets the model's up direction. Z suits most CAD files.
    #[must_use]
    pub fn with_up(self, up: impl Into<DVec3>) -> Self {
        Self { up: up.into(), ..self }
    }

    /// Cuts the model as [`View::with_sections`] does: in the [cut views](Self::with_cut_views), or else in every view.
    #[must_use]
    pub fn with_sections(self, planes: &[[f64; 4]]) -> Self {
        Self { sections: planes.into(), ..self }
    }

    /// Adds views of these sides, after the others. The section planes then cut only these, and the others show where
    /// the planes lie, on the layer `cut-line`.
    #[must_use]
    pub fn with_cut_views(self, sides: impl IntoIterator<Item = Side>) -> Self {
        Self { cut_sides: unique(sides), ..self }
    }

    /// Uses first-angle projection, as is usual in Europe: the top view goes below the front, and the right view on its
    /// left.
    #[must_use]
    pub fn with_first_angle(self) -> Self {
        Self { is_first_angle: true, ..self }
    }

    /// Sets the size of a sheet that is not on paper. The default is 1920 by 1080 pixels.
    #[must_use]
    pub fn with_size(self, size: Viewport) -> Self {
        Self { size, ..self }
    }

    fn axes(&self, side: Side) -> ViewAxes {
        let up: DVec3 = self.up.normalize();
        let front: Option<DVec3> = [DVec3::Z, DVec3::NEG_Y].into_iter().find(|axis| axis.dot(up).abs() < 0.7);
        let front: DVec3 = front.unwrap_or(DVec3::X).reject_from(up).normalize();
        let right: DVec3 = up.cross(front);
        match side {
            Side::Front => ViewAxes { to_eye: front, up },
            Side::Back => ViewAxes { to_eye: -front, up },
            Side::Left => ViewAxes { to_eye: -right, up },
            Side::Right => ViewAxes { to_eye: right, up },
            Side::Top => ViewAxes { to_eye: up, up: -front },
            Side::Bottom => ViewAxes { to_eye: -up, up: front },
            Side::Iso => ViewAxes { to_eye: (front + right + up).normalize(), up },
        }
    }

    /// Makes an empty view for each side. All are centred on the mesh, and have pixels of the same size.
    pub(super) fn sheet_views(&self, mesh: &Mesh, is_on_paper: bool) -> Result<Vec<SheetView>, SheetError> {
        let all_sides = || self.sides.iter().chain(&self.cut_sides);
        require(SheetErrorKind::NoViews, "the number of views", all_sides().count() as f64, 1.0..=14.0)?;
        require(SheetErrorKind::InvalidView, "the length of up", self.up.length(), 1e-150..=1e150)?;
        let viewport: Viewport =
            if is_on_paper { Viewport::new(MAX_VIEW_PIXELS as u32, MAX_VIEW_PIXELS as u32) } else { self.size };
        let mut points = finite_segments(mesh).flatten();
        let drawn = Bounds::of([points.next().unwrap_or_default()].into_iter().chain(points));
        let center: DVec3 = drawn.center();
        let size: DVec3 = drawn.size();
        let radius: f64 = if size == DVec3::ZERO { 1.0 } else { size.length() / 2.0 }.max(center.length() * 1e-12);
        let distance: f64 = 2.0 * drawn.union(mesh.face_bounds()).max_offset_from(center).length().max(radius);

        let pixel_size = |&side: &Side| {
            let ViewAxes { to_eye, up } = self.axes(side);
            let right: DVec3 = up.cross(to_eye).normalize();
            let extent = DVec2::new(right.abs().dot(size), to_eye.cross(right).abs().dot(size));
            (extent / viewport.size()).max_element() / FILL_FRACTION
        };
        let height: f64 = all_sides().map(pixel_size).fold(0.0, f64::max) * viewport.size().y;
        // A single line that is seen end on has no height, so the radius stands in.
        let lens = Lens::parallel(if height > 1e-6 * radius { height } else { radius }, 0.0..2.0 * distance);
        let sheet_view = |(index, &side): (usize, &Side)| {
            let ViewAxes { to_eye, up } = self.axes(side);
            let view: View = View::look_at(center + to_eye * distance, center, up, lens, viewport)?;
            let cut: View = view.with_sections(&self.sections)?;
            Ok(if self.cut_sides.is_empty() || index >= self.sides.len() {
                SheetView::new(cut, Some(side))
            } else {
                SheetView { marked_planes: cut.object_sections().collect(), ..SheetView::new(view, Some(side)) }
            })
        };
        all_sides().enumerate().map(sheet_view).collect()
    }
}
