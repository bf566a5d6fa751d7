//! The paper and the pen.

use std::fmt;

use glam::DVec2;

use super::{
    Layers,
    error::{SheetError, require},
};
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

#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub paper: f64,
    pub model: f64,
}

impl Scale {
    /// The largest of 1:1, 1:2, 1:5, 1:10 and so on, or of 2:1, 5:1 and so on, up to this ratio.
    pub fn usual_below(ratio: f64) -> Option<Self> {
        let steps = || (0..30).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
        let larger: Option<Self> =
            steps().take_while(|&step| step <= ratio).last().map(|paper| Self { paper, model: 1.0 });
        larger.or_else(|| steps().find(|step| step * ratio >= 1.0).map(|model| Self { paper: 1.0, model }))
    }
}

impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.paper, self.model)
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
    pub(super) scale: Option<Scale>,
    pub(super) unit_mm: f64,
    pub(super) layers: Option<Layers>,
    pub(super) is_hatched: bool,
    pub(super) splits_dashes: bool,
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
            scale: None,
            unit_mm: 1.0,
            layers: None,
            is_hatched: false,
            splits_dashes: false,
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

    /// Draws a parallel view at true scale, such as 1 to 50, in millimetres. Without a page, the sheet is the drawing and
    /// its margin.
    #[must_use]
    pub fn with_scale(self, paper: f64, model: f64) -> Self {
        Self { scale: Some(Scale { paper, model }), ..self }
    }

    /// Says how long the model's unit is, for the scale. The default is 1 mm.
    #[must_use]
    pub fn with_unit_mm(self, unit_mm: f64) -> Self {
        Self { unit_mm, ..self }
    }

    /// Gives each kind of line a layer, or each part.
    #[must_use]
    pub fn with_layers(self, layers: Layers) -> Self {
        Self { layers: Some(layers), ..self }
    }

    /// Fills the caps of a mesh that was built [`with_caps`](crate::Edges::with_caps) with strokes at 45 degrees.
    #[must_use]
    pub fn with_hatching(self) -> Self {
        Self { is_hatched: true, ..self }
    }

    /// Writes each dash as a stroke, for machines that ignore dash styles.
    #[must_use]
    pub fn with_split_dashes(self) -> Self {
        Self { splits_dashes: true, ..self }
    }

    /// Sets the width of lines on paper.
    #[must_use]
    pub fn with_width_mm(self, width: f64) -> Self {
        self.with_width_px(width / MM_PER_PIXEL)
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
    /// It has no effect on paper, in DXF, or with layers, dashes or hatching.
    #[must_use]
    pub fn without_plotting(self) -> Self {
        Self { is_plotted: false, ..self }
    }

    /// A viewport in the shape of the page within its margin, for a camera that should fill it. At true scale none does.
    pub fn viewport(&self) -> Result<Option<Viewport>, SheetError> {
        self.validate()?;
        let pixels = |room: DVec2| (room * PIXELS_PER_MM.min(MOST_PIXELS / room.max_element())).round().max(DVec2::ONE);
        Ok(self
            .room()
            .filter(|_| self.scale.is_none())
            .map(pixels)
            .map(|pixels| Viewport::new(pixels.x as u32, pixels.y as u32)))
    }

    /// The page within its margin.
    pub(super) fn room(&self) -> Option<DVec2> {
        self.page.map(|Page(size)| size - 2.0 * self.margin_mm)
    }

    pub(super) fn is_on_paper(&self) -> bool {
        self.page.is_some() || self.scale.is_some()
    }

    pub(super) fn is_for_a_pen(&self) -> bool {
        let has_layers: bool = self.pieces == Pieces::VisibleAndHidden || self.layers.is_some() || self.is_hatched;
        self.is_plotted || self.is_on_paper() || has_layers
    }

    pub(super) fn validate(&self) -> Result<(), SheetError> {
        require("the width of lines in pixels", self.width, 1e-46..=1000.0)?;
        require("the margin in mm", self.margin_mm, 0.0..=MAX_MM)?;
        require("the model's unit in mm", self.unit_mm, 1e-30..=1e30)?;
        let mut terms = self.scale.into_iter().flat_map(|scale| [scale.paper, scale.model]);
        terms.try_for_each(|term| require("a number of the scale", term, 1e-30..=1e30))?;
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
