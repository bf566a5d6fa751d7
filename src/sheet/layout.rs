//! Where each view goes on the sheet, and at what size.

use std::collections::BTreeMap;

use glam::{DVec2, IVec2, Vec2};

use super::{
    Format, Page, Panel, Sheet, SheetError, Side,
    options::{MAX_MM, Scale},
    picture::{Frame, Unit},
    views::FILL,
};
use crate::{Stage, View, view::Volume};

/// Between views at true scale. It shrinks to the least before a drawing is said not to fit.
const GAP_MM: f64 = 20.0;
const LEAST_GAP_MM: f64 = 5.0;
/// Between views that fit themselves, as a share of the room.
const GAP_SHARE: f64 = 0.08;
/// A drawing that passes the margin by less than this share of the room does so by rounding.
const ROUNDING: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Rect {
    pub min: DVec2,
    pub max: DVec2,
}

impl Rect {
    pub const EMPTY: Self = Self { min: DVec2::INFINITY, max: DVec2::NEG_INFINITY };

    pub fn at(point: DVec2) -> Self {
        Self { min: point, max: point }
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    fn size(self) -> DVec2 {
        (self.max - self.min).max(DVec2::ZERO)
    }

    fn center(self) -> DVec2 {
        if self.min.x <= self.max.x { self.min.midpoint(self.max) } else { DVec2::ZERO }
    }
}

/// From a view's pixels to the sheet.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    pub scale: DVec2,
    corner: DVec2,
}

impl Placement {
    pub fn place(&self, pixel: Vec2) -> DVec2 {
        self.corner + self.scale * pixel.as_dvec2()
    }

    pub fn to_pixels(self, Rect { min, max }: Rect) -> Rect {
        Rect { min: (min - self.corner) / self.scale, max: (max - self.corner) / self.scale }
    }
}

pub(super) struct Layout {
    pub frame: Frame,
    /// One for each panel.
    pub placements: Vec<Placement>,
    /// Whether the drawing passes the page's margin. It is then cut off there.
    pub overflows: bool,
    pub notice: Option<String>,
}

/// The size of a pixel in the model, if the view is parallel.
fn units_per_pixel(view: &View) -> Option<DVec2> {
    let Volume { rows, window, .. } = view.volume();
    let spans: DVec2 = [rows.x, rows.y].map(|row| rows.w.w / row.truncate().length()).into();
    (view.stage() == Stage::Parallel).then(|| spans / window.size())
}

impl Layout {
    pub fn new(sheet: &Sheet, format: Format) -> Result<Self, SheetError> {
        let Sheet { options, panels, .. } = sheet;
        let (pixels, units): (DVec2, Option<DVec2>) =
            (panels[0].view.viewport().size(), units_per_pixel(&panels[0].view));
        if let Some(units) = units.filter(|_| panels[0].side.is_some() || options.scale.is_some()) {
            return Self::arranged(sheet, format, units);
        }
        let (scale, unit): (DVec2, Unit) = match (options.room(), units) {
            (Some(room), _) => (DVec2::splat((room / pixels).min_element()), Unit::Millimetre),
            (None, Some(units)) if format == Format::Dxf => (units, Unit::Model(units.y)),
            (None, _) => (DVec2::ONE, Unit::Pixel),
        };
        let size: DVec2 = options.page.map_or(pixels * scale, |Page(size)| size);
        Ok(Self {
            frame: Frame { size, unit, grain: scale.min_element() },
            placements: vec![Placement { scale, corner: (size - scale * pixels) / 2.0 }],
            overflows: false,
            notice: None,
        })
    }

    /// By the ink, where a camera of the caller's goes by its viewport.
    fn arranged(sheet: &Sheet, format: Format, units: DVec2) -> Result<Self, SheetError> {
        let Sheet { options, panels, .. } = sheet;
        let pixels: DVec2 = panels[0].view.viewport().size();
        let is_free: bool = options.page.is_none() && (options.scale.is_some() || format == Format::Dxf);
        let room: DVec2 = options.room().unwrap_or(FILL * pixels);
        let gap: f64 = if options.scale.is_some() { LEAST_GAP_MM } else { GAP_SHARE * room.min_element() };
        let grid: Grid = Grid::best(sheet, units, room, gap);

        // `zoom` is the sheet's units for each of the model's.
        let mut notice: Option<String> = None;
        let (zoom, gap, unit): (f64, f64, Unit) = match options.scale {
            Some(Scale { paper, model }) => {
                let zoom: f64 = options.unit_mm * paper / model;
                let fitting = |room: DVec2| grid.zoom(room * (1.0 + ROUNDING), gap);
                if !is_free && zoom > fitting(room) {
                    let turned = DVec2::new(room.y, room.x);
                    let or_turn: &str = if zoom <= fitting(turned) { ", or turn the page" } else { "" };
                    let cure: String = Scale::usual_below(fitting(room) / options.unit_mm)
                        .map_or("take a larger page".into(), |scale| format!("it would at {scale}"));
                    notice = Some(format!(
                        "the drawing does not fit the page at {paper}:{model}, and is cut off; {cure}{or_turn}"
                    ));
                }
                let spare: DVec2 = (room - zoom * grid.total()) / grid.gaps();
                let widest: f64 = DVec2::select(grid.gaps().cmpgt(DVec2::ZERO), spare, DVec2::INFINITY).min_element();
                (zoom, if is_free { GAP_MM } else { widest.clamp(gap, GAP_MM) }, Unit::Millimetre)
            }
            None if is_free => (1.0, 2.0 * GAP_SHARE * grid.total().min_element(), Unit::Model(units.y)),
            None => {
                // Only a dot can be enlarged without end.
                let zoom: f64 = grid.zoom(room, gap).min(1e3 * room.max_element() / (units * pixels).max_element());
                let usual: Option<Scale> = Scale::usual_below(grid.zoom(room, LEAST_GAP_MM) / options.unit_mm);
                notice = usual
                    .filter(|_| options.page.is_some() && grid.total() != DVec2::ZERO)
                    .map(|scale| format!("the drawing fills the page, at no true scale; it would fit at {scale}"));
                (zoom, gap, if options.page.is_some() { Unit::Millimetre } else { Unit::Pixel })
            }
        };
        let drawn: DVec2 = zoom * grid.total() + gap * grid.gaps();
        let size: DVec2 = match (options.page, unit) {
            (Some(Page(size)), _) => size,
            (None, Unit::Millimetre) => (drawn + 2.0 * options.margin_mm).max(DVec2::splat(0.001)),
            (None, Unit::Model(_)) => drawn,
            (None, Unit::Pixel) => pixels,
        };
        if unit == Unit::Millimetre && size.max_element() > MAX_MM {
            return Err(SheetError::TooLarge {
                size: format!("a sheet of {:.0}x{:.0} mm", size.x, size.y),
                limit: format!("{MAX_MM} mm a side"),
                cure: "lower the scale, or check the model's units",
            });
        }
        let scale: DVec2 = zoom * units;
        let middles = (0..panels.len()).map(|panel| (size - drawn) / 2.0 + grid.middle(panel, zoom, gap));
        Ok(Self {
            frame: Frame { size, unit, grain: scale.min_element() },
            placements: middles.map(|middle| Placement { scale, corner: middle - scale * pixels / 2.0 }).collect(),
            overflows: options.scale.is_some() && notice.is_some(),
            notice,
        })
    }
}

/// A view in the grid. Its ink is in the model's units, from the view's middle.
#[derive(Clone, Copy)]
struct Cell {
    place: IVec2,
    ink: Rect,
    /// Whether it lines up with the others in its row and column.
    is_aligned: bool,
}

/// A row or a column.
#[derive(Clone, Copy)]
struct Track {
    /// Around the ink of the cells that line up.
    aligned: Rect,
    size: DVec2,
}

struct Grid {
    cells: Vec<Cell>,
    /// The columns from the left, and the rows from the top.
    tracks: [BTreeMap<i32, Track>; 2],
}

impl Grid {
    /// An isometric view takes the free place that lets the drawing be largest, and the top right in a tie.
    fn best(Sheet { panels, is_first_angle, .. }: &Sheet, units: DVec2, room: DVec2, gap: f64) -> Self {
        let turn: i32 = if *is_first_angle { -1 } else { 1 };
        let place = |panel: &Panel| match panel.side {
            Some(Side::Iso) => None,
            Some(Side::Left) => Some(IVec2::NEG_X * turn),
            Some(Side::Right) => Some(IVec2::X * turn),
            Some(Side::Top) => Some(IVec2::NEG_Y * turn),
            Some(Side::Bottom) => Some(IVec2::Y * turn),
            Some(Side::Back) => Some(IVec2::X * 2),
            Some(Side::Front) | None => Some(IVec2::ZERO),
        };
        let with_iso_at = |free: IVec2| {
            let cell = |panel: &Panel| {
                let [min, max]: [DVec2; 2] =
                    [panel.ink.min, panel.ink.max].map(|pixel| (pixel - panel.view.viewport().size() / 2.0) * units);
                Cell { place: place(panel).unwrap_or(free), ink: Rect { min, max }, is_aligned: place(panel).is_some() }
            };
            Self::new(panels.iter().map(cell).collect())
        };
        let places = [1, 2, 3, -1, 0].into_iter().flat_map(|x| [-1, 0, 1].map(|y| IVec2::new(x, y)));
        let free = places.filter(|&free| panels.iter().all(|panel| place(panel) != Some(free)));
        let area = |grid: &Self| grid.total().element_product();
        let better = |best: Self, next: Self| {
            let gain: f64 = next.zoom(room, gap) / best.zoom(room, gap);
            if gain > 1.001 || gain > 0.999 && area(&next) < 0.999 * area(&best) { next } else { best }
        };
        free.map(with_iso_at).reduce(better).unwrap_or_else(|| with_iso_at(IVec2::ONE))
    }

    fn new(cells: Vec<Cell>) -> Self {
        let tracks = [0, 1].map(|axis| {
            let mut tracks: BTreeMap<i32, Track> = BTreeMap::new();
            for cell in &cells {
                let track: &mut Track =
                    tracks.entry(cell.place[axis]).or_insert(Track { aligned: Rect::EMPTY, size: DVec2::ZERO });
                track.aligned = if cell.is_aligned { track.aligned.union(cell.ink) } else { track.aligned };
                track.size = track.size.max(track.aligned.size()).max(cell.ink.size());
            }
            tracks
        });
        Self { cells, tracks }
    }

    /// Its size without the gaps.
    fn total(&self) -> DVec2 {
        [0, 1].map(|axis| self.tracks[axis].values().map(|track| track.size[axis]).sum()).into()
    }

    fn gaps(&self) -> DVec2 {
        self.tracks.each_ref().map(|tracks| tracks.len() as f64 - 1.0).into()
    }

    /// The largest that fits.
    fn zoom(&self, room: DVec2, gap: f64) -> f64 {
        ((room - gap * self.gaps()) / self.total().max(DVec2::splat(1e-200))).min_element()
    }

    /// Where the middle of a cell's view goes, from the grid's corner.
    fn middle(&self, cell: usize, zoom: f64, gap: f64) -> DVec2 {
        let Cell { place, ink, is_aligned } = self.cells[cell];
        DVec2::from([0, 1].map(|axis| {
            let before: f64 =
                self.tracks[axis].range(..place[axis]).map(|(_, track)| zoom * track.size[axis] + gap).sum();
            let Track { aligned, size } = self.tracks[axis][&place[axis]];
            before + zoom * (size / 2.0 - if is_aligned { aligned } else { ink }.center())[axis]
        }))
    }
}
