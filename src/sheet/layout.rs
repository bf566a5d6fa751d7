//! Decides the sheet's size, and the position and scale of each view on it.
//!
//! A camera with no true scale is fitted by its viewport. Standard views, and a camera at true scale, are arranged in a
//! grid by the bounds of their lines.

use std::collections::BTreeMap;

use glam::{DVec2, IVec2, Vec2};

use super::{
    Format, Page, Sheet, SheetError, SheetErrorKind, SheetNotice, SheetView, Side,
    drawing::{SheetCanvas, SheetUnit},
    options::{DrawingScale, MAX_MM},
    views::FILL_FRACTION,
};
use crate::{Stage, View, view::Volume};

/// The gap between views at true scale. It shrinks as far as `MIN_GAP_MM` before a drawing is said not to fit.
const GAP_MM: f64 = 20.0;
const MIN_GAP_MM: f64 = 5.0;
/// The gap between views that are resized to fit, as a fraction of the drawable area's shorter side.
const GAP_FRACTION: f64 = 0.08;
/// A drawing may pass the margin by this fraction of the drawable area, to allow for rounding.
const ROUNDING: f64 = 1e-5;
/// A drawing at true scale is tiny if its page has room for it at this many times the size.
const TINY_ON_PAGE: f64 = 12.0;
/// Without a page, it is tiny if no view is as large as this.
const TINY_MM: f64 = 3.0;
/// The column of the first cut view whose place a whole view has. It is past all other views.
const FIRST_SPARE_COLUMN: i32 = 4;

/// An axis-aligned rectangle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds2 {
    pub min: DVec2,
    pub max: DVec2,
}

impl Bounds2 {
    pub const EMPTY: Self = Self { min: DVec2::INFINITY, max: DVec2::NEG_INFINITY };

    pub fn of_point(point: DVec2) -> Self {
        Self { min: point, max: point }
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Clips a segment to the rectangle, by Liang-Barsky.
    pub fn clip(self, ends: [Vec2; 2]) -> Option<[Vec2; 2]> {
        let [start, end]: [DVec2; 2] = ends.map(Into::into);
        let mut first: f64 = 0.0;
        let mut last: f64 = 1.0;
        for axis in 0..2 {
            let [low, high]: [f64; 2] = [self.min, self.max].map(|side| (side - start)[axis] / (end - start)[axis]);
            first = first.max(low.min(high));
            last = last.min(low.max(high));
        }
        let at = |t: f64| if t == 1.0 { ends[1] } else { start.lerp(end, t).as_vec2() };
        (first < last).then(|| [first, last].map(at))
    }

    fn size(self) -> DVec2 {
        (self.max - self.min).max(DVec2::ZERO)
    }

    fn center(self) -> DVec2 {
        if self.min.x <= self.max.x { self.min.midpoint(self.max) } else { DVec2::ZERO }
    }
}

/// The transform from a view's pixels to the sheet's coordinates.
#[derive(Clone, Copy)]
pub(super) struct ViewPlacement {
    pub scale: DVec2,
    /// Where the view's top left corner is on the sheet.
    corner: DVec2,
}

impl ViewPlacement {
    pub fn to_sheet(self, pixel: Vec2) -> DVec2 {
        self.corner + self.scale * pixel.as_dvec2()
    }

    pub fn to_pixels(self, Bounds2 { min, max }: Bounds2) -> Bounds2 {
        Bounds2 { min: (min - self.corner) / self.scale, max: (max - self.corner) / self.scale }
    }
}

/// The size of a sheet, and where its views go.
pub(super) struct SheetLayout {
    pub canvas: SheetCanvas,
    /// One for each view.
    pub placements: Vec<ViewPlacement>,
    /// Whether the drawing passes the page's margin. It is then cut off there.
    pub overflows: bool,
    pub notice: Option<SheetNotice>,
}

/// The size of a pixel in the model's units, if the view is parallel.
fn units_per_pixel(view: &View) -> Option<DVec2> {
    let Volume { rows, window, .. } = view.volume();
    let spans: DVec2 = [rows.x, rows.y].map(|row| rows.w.w / row.truncate().length()).into();
    (view.stage() == Stage::Parallel).then(|| spans / window.size())
}

impl SheetLayout {
    pub fn new(sheet: &Sheet, format: Format) -> Result<Self, SheetError> {
        let Sheet { options, sheet_views, .. } = sheet;
        let pixels: DVec2 = sheet_views[0].view.viewport().size();
        let units: Option<DVec2> = units_per_pixel(&sheet_views[0].view);
        if let Some(units) = units
            && (sheet_views[0].side.is_some() || options.scale.is_some())
        {
            return Self::in_grid(sheet, format, units);
        }
        let (scale, unit): (DVec2, SheetUnit) = match (options.drawable_size(), units) {
            (Some(available), _) => (DVec2::splat((available / pixels).min_element()), SheetUnit::Millimetre),
            (None, Some(units)) if format == Format::Dxf => (units, SheetUnit::Model(units.y)),
            (None, _) => (DVec2::ONE, SheetUnit::Pixel),
        };
        let size: DVec2 = options.page.map_or(pixels * scale, |Page(size)| size);
        Ok(Self {
            canvas: SheetCanvas { size, unit, resolution: scale.min_element() },
            placements: vec![ViewPlacement { scale, corner: (size - scale * pixels) / 2.0 }],
            overflows: false,
            notice: None,
        })
    }

    /// Lays parallel views out in a grid, by the bounds of their lines. `units` is the size of a pixel in the model.
    fn in_grid(sheet: &Sheet, format: Format, units: DVec2) -> Result<Self, SheetError> {
        let Sheet { options, sheet_views, .. } = sheet;
        let pixels: DVec2 = sheet_views[0].view.viewport().size();
        let grows_to_fit: bool = options.page.is_none() && (options.scale.is_some() || format == Format::Dxf);
        let available: DVec2 = options.drawable_size().unwrap_or(FILL_FRACTION * pixels);
        let gap: f64 = if options.scale.is_some() { MIN_GAP_MM } else { GAP_FRACTION * available.min_element() };
        let grid = ViewGrid::best(sheet, units, available, gap);

        // `zoom` is the length on the sheet of one unit of the model.
        let mut notice: Option<SheetNotice> = None;
        let (zoom, gap, unit): (f64, f64, SheetUnit) = match options.scale {
            Some(DrawingScale { paper, model }) => {
                let zoom: f64 = options.unit_mm * paper / model;
                let max_zoom_in = |available: DVec2| grid.max_zoom(available * (1.0 + ROUNDING), gap);
                if !grows_to_fit && zoom > max_zoom_in(available) {
                    let turned = DVec2::new(available.y, available.x);
                    notice = Some(SheetNotice::DoesNotFit {
                        scale: [paper, model],
                        fitting_scale: DrawingScale::standard_at_most(max_zoom_in(available) / options.unit_mm)
                            .map(DrawingScale::to_array),
                        fits_if_turned: zoom <= max_zoom_in(turned),
                    });
                }
                let size_mm: f64 =
                    zoom * grid.cells.iter().map(|cell| cell.bounds.size().max_element()).fold(0.0, f64::max);
                let is_tiny: bool =
                    if grows_to_fit { size_mm < TINY_MM } else { TINY_ON_PAGE * zoom < max_zoom_in(available) };
                if is_tiny && size_mm > 0.0 {
                    let fitting: Option<DrawingScale> =
                        DrawingScale::standard_at_most(max_zoom_in(available) / options.unit_mm)
                            .filter(|_| !grows_to_fit);
                    notice = Some(SheetNotice::Tiny { size_mm, fitting_scale: fitting.map(DrawingScale::to_array) });
                }
                let spare: DVec2 = (available - zoom * grid.content_size()) / grid.gap_counts();
                let widest: f64 =
                    DVec2::select(grid.gap_counts().cmpgt(DVec2::ZERO), spare, DVec2::INFINITY).min_element();
                (zoom, if grows_to_fit { GAP_MM } else { widest.clamp(gap, GAP_MM) }, SheetUnit::Millimetre)
            }
            None if grows_to_fit => {
                (1.0, 2.0 * GAP_FRACTION * grid.content_size().min_element(), SheetUnit::Model(units.y))
            }
            None => {
                // The limit matters only for a drawing that is a single dot, which could be enlarged without end.
                let zoom: f64 =
                    grid.max_zoom(available, gap).min(1e3 * available.max_element() / (units * pixels).max_element());
                if options.page.is_some() && grid.content_size() != DVec2::ZERO {
                    notice = DrawingScale::standard_at_most(grid.max_zoom(available, MIN_GAP_MM) / options.unit_mm)
                        .map(|scale| SheetNotice::NotToScale { fitting_scale: scale.to_array() });
                }
                (zoom, gap, if options.page.is_some() { SheetUnit::Millimetre } else { SheetUnit::Pixel })
            }
        };
        let drawn: DVec2 = zoom * grid.content_size() + gap * grid.gap_counts();
        let size: DVec2 = match (options.page, unit) {
            (Some(Page(size)), _) => size,
            (None, SheetUnit::Millimetre) => (drawn + 2.0 * options.margin_mm).max(DVec2::splat(0.001)),
            (None, SheetUnit::Model(_)) => drawn,
            (None, SheetUnit::Pixel) => pixels,
        };
        if unit == SheetUnit::Millimetre && size.max_element() > MAX_MM {
            return Err(SheetError::TooLarge {
                kind: SheetErrorKind::SheetTooLarge,
                size: format!("a sheet of {:.0}x{:.0} mm", size.x, size.y),
                limit: format!("{MAX_MM} mm a side"),
                cure: "lower the scale, or check the model's units",
            });
        }
        let scale: DVec2 = zoom * units;
        let centers =
            (0..sheet_views.len()).map(|sheet_view| (size - drawn) / 2.0 + grid.view_center(sheet_view, zoom, gap));
        Ok(Self {
            canvas: SheetCanvas { size, unit, resolution: scale.min_element() },
            placements: centers
                .map(|view_center| ViewPlacement { scale, corner: view_center - scale * pixels / 2.0 })
                .collect(),
            overflows: matches!(notice, Some(SheetNotice::DoesNotFit { .. })),
            notice,
        })
    }
}

/// A view in the grid.
#[derive(Clone, Copy)]
struct GridCell {
    /// Its column and row.
    position: IVec2,
    /// The bounds of its lines, in the model's units from the view's centre.
    bounds: Bounds2,
    /// Whether it lines up with the others in its row and column.
    is_aligned: bool,
}

/// A row or a column of the grid.
#[derive(Clone, Copy)]
struct GridTrack {
    /// The bounds of the lines in those of its cells that line up.
    aligned: Bounds2,
    size: DVec2,
}

/// The views of a sheet, in rows and columns.
struct ViewGrid {
    cells: Vec<GridCell>,
    /// The columns from the left, and the rows from the top.
    tracks: [BTreeMap<i32, GridTrack>; 2],
}

impl ViewGrid {
    /// Puts each side where the projection convention has it. The isometric view takes the free cell that lets the
    /// drawing be largest, and the top right in a tie. A second view of a side goes at the right end of its row.
    fn best(Sheet { sheet_views, is_first_angle, .. }: &Sheet, units: DVec2, available: DVec2, gap: f64) -> Self {
        let sign: i32 = if *is_first_angle { -1 } else { 1 };
        let conventional = |side: Option<Side>| match side {
            Some(Side::Iso) => None,
            Some(Side::Left) => Some(IVec2::NEG_X * sign),
            Some(Side::Right) => Some(IVec2::X * sign),
            Some(Side::Top) => Some(IVec2::NEG_Y * sign),
            Some(Side::Bottom) => Some(IVec2::Y * sign),
            Some(Side::Back) => Some(IVec2::X * 2),
            Some(Side::Front) | None => Some(IVec2::ZERO),
        };
        let mut positions: Vec<Option<IVec2>> = Vec::new();
        for (index, SheetView { side, .. }) in sheet_views.iter().enumerate() {
            let is_repeat: bool = sheet_views[..index].iter().any(|earlier| earlier.side == *side);
            let spare =
                IVec2::new(FIRST_SPARE_COLUMN + index as i32, conventional(*side).map_or(0, |position| position.y));
            positions.push(if is_repeat { Some(spare) } else { conventional(*side) });
        }
        let with_iso_at = |free: IVec2| {
            let cell = |(sheet_view, position): (&SheetView, &Option<IVec2>)| {
                let [min, max]: [DVec2; 2] = [sheet_view.bounds.min, sheet_view.bounds.max]
                    .map(|pixel| (pixel - sheet_view.view.viewport().size() / 2.0) * units);
                GridCell {
                    position: position.unwrap_or(free),
                    bounds: Bounds2 { min, max },
                    is_aligned: sheet_view.side != Some(Side::Iso),
                }
            };
            Self::new(sheet_views.iter().zip(&positions).map(cell).collect())
        };
        let candidates = [1, 2, 3, -1, 0].into_iter().flat_map(|x| [-1, 0, 1].map(|y| IVec2::new(x, y)));
        let free = candidates.filter(|&free| !positions.contains(&Some(free)));
        let area = |grid: &Self| grid.content_size().element_product();
        let better = |best: Self, next: Self| {
            let gain: f64 = next.max_zoom(available, gap) / best.max_zoom(available, gap);
            if gain > 1.001 || gain > 0.999 && area(&next) < 0.999 * area(&best) { next } else { best }
        };
        free.map(with_iso_at).reduce(better).unwrap_or_else(|| with_iso_at(IVec2::ONE))
    }

    fn new(cells: Vec<GridCell>) -> Self {
        let tracks = [0, 1].map(|axis| {
            let mut tracks: BTreeMap<i32, GridTrack> = BTreeMap::new();
            for cell in &cells {
                let track: &mut GridTrack = tracks
                    .entry(cell.position[axis])
                    .or_insert(GridTrack { aligned: Bounds2::EMPTY, size: DVec2::ZERO });
                if cell.is_aligned {
                    track.aligned = track.aligned.union(cell.bounds);
                }
                track.size = track.size.max(track.aligned.size()).max(cell.bounds.size());
            }
            tracks
        });
        Self { cells, tracks }
    }

    /// The grid's size in the model's units, without the gaps.
    fn content_size(&self) -> DVec2 {
        [0, 1].map(|axis| self.tracks[axis].values().map(|track| track.size[axis]).sum()).into()
    }

    /// The number of gaps across and down.
    fn gap_counts(&self) -> DVec2 {
        self.tracks.each_ref().map(|tracks| tracks.len() as f64 - 1.0).into()
    }

    /// The largest zoom at which the grid fits in `available`.
    fn max_zoom(&self, available: DVec2, gap: f64) -> f64 {
        ((available - gap * self.gap_counts()) / self.content_size().max(DVec2::splat(1e-200))).min_element()
    }

    /// Where the centre of a cell's view goes, measured from the grid's top left corner.
    fn view_center(&self, cell: usize, zoom: f64, gap: f64) -> DVec2 {
        let GridCell { position, bounds, is_aligned } = self.cells[cell];
        DVec2::from([0, 1].map(|axis| {
            let before: f64 =
                self.tracks[axis].range(..position[axis]).map(|(_, track)| zoom * track.size[axis] + gap).sum();
            let GridTrack { aligned, size } = self.tracks[axis][&position[axis]];
            let centered: Bounds2 = if is_aligned { aligned } else { bounds };
            before + zoom * (size / 2.0 - centered.center())[axis]
        }))
    }
}
