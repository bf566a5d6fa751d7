//! What a sheet shows and says about its section planes: the line of each in the views that it does not cut, and a
//! notice if one misses the model or faces away.

use glam::{DVec3, DVec4, Vec2};

use super::{Sheet, SheetNotice, SheetView, layout::Bounds2, views::finite_segments};
use crate::{
    CpuJob, Lines, Mesh, Pieces, Record, Topology, View, ViewError, clip_on_cpu,
    geometry::Bounds,
    mesh::{hidden_frame::HiddenFrame, section::SectionGeometry},
    view::OcclusionView,
};

/// A plane is edge on, or face on, if the sine or cosine of its angle to the view is below this.
const ALIGNED: f64 = 1e-6;
/// A point is on a plane within this fraction of its coordinates.
const ON_PLANE: f64 = 2e-7;

/// The cosine of the angle between a plane's normal and the way to the eye. It is negative if the eye sees the cut.
fn facing(plane: DVec4, view: &View) -> f64 {
    let OcclusionView { origin, eye, .. } = OcclusionView::new(&view.volume());
    plane.dot(eye + (origin * eye.w).extend(0.0)) / (plane.truncate().length() * eye.length())
}

fn pixel_ends(record: &Record) -> [Vec2; 2] {
    [record.start, record.end].map(|end| Vec2::from_slice(&end))
}

/// The visible parts of segments, in pixels.
fn project(segments: &[[DVec3; 2]], view: &View) -> Vec<[Vec2; 2]> {
    let lines: Option<Lines<'_>> = Lines::new(Topology::List, segments.as_flattened()).ok();
    lines.map_or_else(Vec::new, |lines| clip_on_cpu(lines, view).records().iter().map(pixel_ends).collect())
}

/// The bounds in pixels that the mesh would have in this view if no plane cut it.
pub(super) fn uncut_bounds(mesh: &Mesh, view: &View) -> Result<Bounds2, ViewError> {
    const BATCH: usize = 1 << 16;
    let whole: View = view.with_sections(&[])?;
    let mut bounds = Bounds2::EMPTY;
    let mut segments = finite_segments(mesh).peekable();
    while segments.peek().is_some() {
        let batch: Vec<[DVec3; 2]> = segments.by_ref().take(BATCH).collect();
        for end in project(&batch, &whole).into_flattened() {
            bounds = bounds.union(Bounds2::of_point(end.into()));
        }
    }
    Ok(bounds)
}

/// Shows where the planes of a sheet's cut views lie in a whole view. One that is seen edge on is a straight line, which
/// passes the view's lines by `overshoot` pixels. A slanting one is the visible part of its outline on the model.
pub(super) fn cut_lines(sheet_view: &SheetView, overshoot: f64) -> Result<Vec<[Vec2; 2]>, ViewError> {
    let SheetView { view, marked_planes, meshes, bounds, .. } = sheet_view;
    let mut lines: Vec<[Vec2; 2]> = Vec::new();
    for &plane in marked_planes.iter().filter(|_| !meshes.is_empty()) {
        let cosine: f64 = facing(plane, view).abs();
        if cosine <= ALIGNED {
            let model = Bounds::of(meshes.iter().flat_map(finite_segments).flatten());
            let normal: DVec3 = plane.truncate();
            let middle: DVec3 =
                model.center() - normal * plane.dot(model.center().extend(1.0)) / normal.length_squared();
            let along: DVec3 = normal.cross(OcclusionView::new(&view.volume()).eye.truncate()).normalize_or_zero();
            let ends: [DVec3; 2] = [-1.0, 1.0].map(|sign| middle + sign * along * model.size().length());
            let window = Bounds2 { min: bounds.min - overshoot, max: bounds.max + overshoot };
            lines.extend(project(&[ends], view).into_iter().filter_map(|ends| window.clip(ends)));
        } else if cosine < 1.0 - ALIGNED {
            let cut: View = view.with_sections(&[plane.to_array()])?;
            for mesh in meshes {
                let outline: Mesh =
                    SectionGeometry::default().mesh_with_lines(mesh, HiddenFrame::new(mesh, &cut)?.section.outlines());
                lines.extend(CpuJob::new().hide(&outline, view, Pieces::Visible)?.records().iter().map(pixel_ends));
            }
        }
    }
    Ok(lines)
}

/// A notice for each plane that misses the meshes, or else one if the cut views see no cut but from behind.
pub(super) fn notices(Sheet { sheet_views, options, .. }: &Sheet) -> Vec<SheetNotice> {
    let cut_views = || sheet_views.iter().filter(|sheet_view| sheet_view.is_cut() && !sheet_view.meshes.is_empty());
    let Some(SheetView { view, meshes, .. }) = cut_views().next() else { return Vec::new() };
    let mut notices: Vec<SheetNotice> = Vec::new();
    let mut cosines: Vec<f64> = Vec::new();
    for (index, plane) in view.object_sections().enumerate() {
        match miss(index, plane, meshes) {
            Some(notice) => notices.push(notice),
            None => cosines.extend(cut_views().map(|sheet_view| facing(plane, &sheet_view.view))),
        }
    }
    let faces_hide: bool = options.pieces != Pieces::All || options.is_hatched;
    if faces_hide && cosines.iter().any(|&cosine| cosine > ALIGNED) && cosines.iter().all(|&cosine| cosine >= -ALIGNED)
    {
        notices.push(SheetNotice::CutFacesAway);
    }
    notices
}

/// A notice for the plane with this index, if the meshes have points on only one side of it.
fn miss(index: usize, plane: DVec4, meshes: &[Mesh]) -> Option<SheetNotice> {
    let [mut is_kept, mut is_removed]: [bool; 2] = [false; 2];
    let mut nearest: f64 = f64::INFINITY;
    for point in meshes.iter().flat_map(finite_segments).flatten().map(|point| point.extend(1.0)) {
        let value: f64 = plane.dot(point);
        let value: f64 = if value.abs() <= ON_PLANE * plane.abs().dot(point.abs()) { 0.0 } else { value };
        is_kept |= value > 0.0;
        is_removed |= value < 0.0;
        if is_kept && is_removed {
            return None;
        }
        nearest = nearest.min(value.abs());
    }
    let distance: f64 = nearest / plane.truncate().length();
    (is_kept || is_removed).then_some(SheetNotice::PlaneMisses { plane: index, keeps_all: is_kept, distance })
}
