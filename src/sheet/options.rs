//! The paper and the pen.

use glam::DVec2;

use super::error::{SheetError, require};
use crate::{Pieces, Viewport};

/// A pixel of CSS.
pub(super) const MM_PER_PIXEL: f64 = 25.4 / 96.0;
/// The longest side of a sheet.
pub(super) const MAX_MM: f64 = 100_000.0;
/// A view's own pixels only set its precision on paper. It has this many for each millimetre, up to `MOST_PIXELS` a side.
const PIXELS_PER_MM: f64 = 10.0;
pub(super) const MOST_PIXELS: f64 = 4000.0;

/// A size of paper.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Page(pub(super) DVec2);

impl Page {
    /// 297 by 420 mm.
    pub const A3: Self = Self::new(297.0, 420.0);
    /// 210 by 297 mm.
    pub const A4: Self = Self::new(210.0, 297.0);
    /// 8.5 by 11 in.
    pub const LETTER: Self = Self::new(215.9, 279.4);

    /// Any other.
    pub const fn new(width_mm: f64, height_mm: f64) -> Self {
        Self(DVec2::new(width_mm, height_mm))
    }

    /// The same, with its longer side across.
    #[must_use]
    pub fn landscape(self) -> Self {
        Self::new(self.0.max_element(), self.0.min_element())
    }
}

/// How a [`Sheet`](super::Sheet) looks. By default it has the visible lines in black, a pixel wide, ordered for a pen, in
/// its view's pixels.
#[derive(Clone, Debug)]
pub struct SheetOptions {
    pub(super) title: String,
    pub(super) pieces: Pieces,
    pub(super) page: Option<Page>,
    pub(super) margin_mm: f64,
    /// In pixels of CSS.
    pub(super) width: f64,
    pub(super) color: [u8; 4],
    pub(super) background: Option<[u8; 4]>,
    is_plotted: bool,
}

impl Default for SheetOptions {
    fn default() -> Self {
        Self {
            title: String::new(),
            pieces: Pieces::Visible,
            page: None,
            margin_mm: 10.0,
            width: 1.0,
            color: [0, 0, 0, 255],
            background: None,
            is_plotted: true,
        }
    }
}

impl SheetOptions {
    /// Sets an SVG's title.
    #[must_use]
    pub fn with_title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Chooses which pieces of a mesh's lines it has. With [`Pieces::VisibleAndHidden`] the hidden ones are dashed.
    #[must_use]
    pub fn with_pieces(self, pieces: Pieces) -> Self {
        Self { pieces, ..self }
    }

    /// Puts it on paper, in millimetres.
    #[must_use]
    pub fn with_page(self, page: Page) -> Self {
        Self { page: Some(page), ..self }
    }

    /// Sets the blank border on paper. The default is 10 mm.
    #[must_use]
    pub fn with_margin_mm(self, margin_mm: f64) -> Self {
        Self { margin_mm, ..self }
    }

    /// Sets the width of lines, up to 1000 pixels. On paper a pixel is 1/96 in.
    #[must_use]
    pub fn with_width_px(self, width: f64) -> Self {
        Self { width, ..self }
    }

    /// Sets the colour of lines, as sRGB and alpha.
    #[must_use]
    pub fn with_color(self, color: [u8; 4]) -> Self {
        Self { color, ..self }
    }

    /// Sets the colour behind them. By default an SVG has none, and a PNG is white.
    #[must_use]
    pub fn with_background(self, color: [u8; 4]) -> Self {
        Self { background: Some(color), ..self }
    }

    /// Keeps lines that are drawn twice, and their order, which is quicker for a picture that no pen will draw.
    /// It has no effect on paper, in DXF, or with hidden lines that are dashed.
    #[must_use]
    pub fn without_plotting(self) -> Self {
        Self { is_plotted: false, ..self }
    }

    /// A viewport in the shape of the page within its margin, for a camera that should fill it.
    pub fn viewport(&self) -> Result<Option<Viewport>, SheetError> {
        self.validate()?;
        let pixels = |room: DVec2| (room * PIXELS_PER_MM.min(MOST_PIXELS / room.max_element())).round().max(DVec2::ONE);
        Ok(self.room().map(pixels).map(|pixels| Viewport::new(pixels.x as u32, pixels.y as u32)))
    }

    /// The page within its margin.
    pub(super) fn room(&self) -> Option<DVec2> {
        self.page.map(|Page(size)| size - 2.0 * self.margin_mm)
    }

    pub(super) fn is_on_paper(&self) -> bool {
        self.page.is_some()
    }

    pub(super) fn is_for_a_pen(&self) -> bool {
        self.is_plotted || self.is_on_paper() || self.pieces == Pieces::VisibleAndHidden
    }

    pub(super) fn validate(&self) -> Result<(), SheetError> {
        require("the width of lines in pixels", self.width, 1e-46..=1000.0)?;
        require("the margin in mm", self.margin_mm, 0.0..=MAX_MM)?;
        let Some(Page(size)) = self.page else { return Ok(()) };
        size.to_array().into_iter().try_for_each(|side| require("a side of the page in mm", side, 0.0..=MAX_MM))?;
        match self.room() {
            Some(room) if room.min_element() < 1.0 => {
                Err(SheetError::NoRoom { margin_mm: self.margin_mm, page_mm: size.to_array() })
            }
            _ => Ok(()),
        }
    }
}
