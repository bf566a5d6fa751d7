//! The options of a sheet: its paper, its scale, and how its lines look.

use std::fmt;

use glam::DVec2;

use super::{
    Layers,
    error::{SheetError, SheetErrorKind, require},
};
use crate::{Pieces, Viewport};

/// The size of a CSS pixel, which is 1/96 in.
pub(super) const MM_PER_PIXEL: f64 = 25.4 / 96.0;
/// The longest side that a sheet may have.
pub(super) const MAX_MM: f64 = 100_000.0;
/// The resolution of a view on paper, where its pixels only set the precision. It is lowered to keep each side within
/// `MAX_VIEW_PIXELS`.
const PIXELS_PER_MM: f64 = 10.0;
pub(super) const MAX_VIEW_PIXELS: f64 = 4000.0;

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

    /// A page of any size.
    pub const fn new(width_mm: f64, height_mm: f64) -> Self {
        Self(DVec2::new(width_mm, height_mm))
    }

    /// The same page, with its longer side horizontal.
    #[must_use]
    pub fn landscape(self) -> Self {
        Self::new(self.0.max_element(), self.0.min_element())
    }
}

/// A true scale: the ratio of a length on paper to that length in the model.
#[derive(Clone, Copy, Debug)]
pub(super) struct DrawingScale {
    pub paper: f64,
    pub model: f64,
}

impl DrawingScale {
    pub fn to_array(self) -> [f64; 2] {
        [self.paper, self.model]
    }

    /// The largest standard scale that is at most `ratio`. Those are 1:1, 1:2, 1:5, 1:10 and so on, and their inverses.
    pub fn standard_at_most(ratio: f64) -> Option<Self> {
        let steps = || (0..30).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
        let larger: Option<Self> =
            steps().take_while(|&step| step <= ratio).last().map(|paper| Self { paper, model: 1.0 });
        larger.or_else(|| steps().find(|step| step * ratio >= 1.0).map(|model| Self { paper: 1.0, model }))
    }
}

impl fmt::Display for DrawingScale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.paper, self.model)
    }
}

/// How a [`Sheet`](super::Sheet) looks. By default it is measured in its view's pixels, and has the visible lines in
/// black, one pixel wide, in an order that suits a pen plotter.
#[derive(Clone, Debug)]
pub struct SheetOptions {
    pub(super) title: String,
    pub(super) pieces: Pieces,
    pub(super) page: Option<Page>,
    pub(super) margin_mm: f64,
    pub(super) scale: Option<DrawingScale>,
    pub(super) unit_mm: f64,
    pub(super) layers: Option<Layers>,
    pub(super) is_hatched: bool,
    pub(super) splits_dashes: bool,
    pub(super) dashes_every_view: bool,
    pub(super) frames_uncut_model: bool,
    /// The width of lines, in CSS pixels.
    pub(super) width: f64,
    pub(super) color: Option<[u8; 4]>,
    pub(super) background: Option<[u8; 4]>,
    pub(super) is_plotted: bool,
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
            dashes_every_view: true,
            frames_uncut_model: false,
            width: 1.0,
            color: None,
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

    /// Chooses which pieces of a mesh's lines are drawn. With [`Pieces::VisibleAndHidden`] the hidden ones are dashed.
    #[must_use]
    pub fn with_pieces(self, pieces: Pieces) -> Self {
        Self { pieces, ..self }
    }

    /// Puts the drawing on a page, and so measures it in millimetres.
    #[must_use]
    pub fn with_page(self, page: Page) -> Self {
        Self { page: Some(page), ..self }
    }

    /// Sets the blank border on paper. The default is 10 mm.
    #[must_use]
    pub fn with_margin_mm(self, margin_mm: f64) -> Self {
        Self { margin_mm, ..self }
    }

    /// Draws a parallel view at the true scale `paper`:`model`, such as 1:50. Without a page, the sheet is as large as
    /// the drawing and its margin.
    #[must_use]
    pub fn with_scale(self, paper: f64, model: f64) -> Self {
        Self { scale: Some(DrawingScale { paper, model }), ..self }
    }

    /// Sets the length of one unit of the model, which the scale needs. The default is 1 mm.
    #[must_use]
    pub fn with_unit_mm(self, unit_mm: f64) -> Self {
        Self { unit_mm, ..self }
    }

    /// Gives each kind of line, or each part, a layer of its own.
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

    /// Leaves the dashed hidden lines out of the views that a plane cuts and of the isometric view, as is usual.
    #[must_use]
    pub fn without_dashes_in_cut_and_iso_views(self) -> Self {
        Self { dashes_every_view: false, ..self }
    }

    /// Sizes and places a cut view by the whole model, and not by what is left of it. Slices at several heights are then
    /// in register.
    #[must_use]
    pub fn with_uncut_framing(self) -> Self {
        Self { frames_uncut_model: true, ..self }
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

    /// Sets the colour of lines, as sRGB and alpha. By default they are black, but each layer of a DXF has its own colour.
    #[must_use]
    pub fn with_color(self, color: [u8; 4]) -> Self {
        Self { color: Some(color), ..self }
    }

    /// Sets the background colour, as sRGB and alpha. By default an SVG has none, and a PNG is white.
    #[must_use]
    pub fn with_background(self, color: [u8; 4]) -> Self {
        Self { background: Some(color), ..self }
    }

    /// Skips removing overlaps and ordering paths, which saves time if no plotter will draw the result. It has no
    /// effect on paper, in DXF, or with layers, dashes, hatching or cut views beside whole ones.
    #[must_use]
    pub fn without_plotting(self) -> Self {
        Self { is_plotted: false, ..self }
    }

    /// A viewport with the shape of the page inside its margin, for a camera that should fill the page. It is `None`
    /// without a page, and at true scale.
    pub fn viewport(&self) -> Result<Option<Viewport>, SheetError> {
        self.validate()?;
        let Some(drawable) = self.drawable_size() else { return Ok(None) };
        if self.scale.is_some() {
            return Ok(None);
        }
        let pixels_per_mm: f64 = PIXELS_PER_MM.min(MAX_VIEW_PIXELS / drawable.max_element());
        let pixels: DVec2 = (drawable * pixels_per_mm).round().max(DVec2::ONE);
        Ok(Some(Viewport::new(pixels.x as u32, pixels.y as u32)))
    }

    /// The size of the page inside its margin, in millimetres.
    pub(super) fn drawable_size(&self) -> Option<DVec2> {
        self.page.map(|Page(size)| size - 2.0 * self.margin_mm)
    }

    pub(super) fn stroke_color(&self) -> [u8; 4] {
        self.color.unwrap_or([0, 0, 0, u8::MAX])
    }

    pub(super) fn is_on_paper(&self) -> bool {
        self.page.is_some() || self.scale.is_some()
    }

    /// Whether overlaps are removed and paths are ordered, on request or because another option implies it.
    pub(super) fn is_for_plotter(&self) -> bool {
        let has_layers: bool = self.pieces == Pieces::VisibleAndHidden || self.layers.is_some() || self.is_hatched;
        self.is_plotted || self.is_on_paper() || has_layers
    }

    pub(super) fn validate(&self) -> Result<(), SheetError> {
        require(SheetErrorKind::InvalidLineWidth, "the width of lines in pixels", self.width, 1e-46..=1000.0)?;
        require(SheetErrorKind::InvalidMargin, "the margin in mm", self.margin_mm, 0.0..=MAX_MM)?;
        require(SheetErrorKind::InvalidUnit, "the model's unit in mm", self.unit_mm, 1e-30..=1e30)?;
        if let Some(scale) = self.scale {
            for term in scale.to_array() {
                require(SheetErrorKind::InvalidScale, "a number of the scale", term, 1e-30..=1e30)?;
            }
        }
        let Some(Page(size)) = self.page else { return Ok(()) };
        for side in size.to_array() {
            require(SheetErrorKind::InvalidPage, "a side of the page in mm", side, 0.0..=MAX_MM)?;
        }
        if self.drawable_size().is_some_and(|drawable| drawable.min_element() < 1.0) {
            return Err(SheetError::NoRoom { margin_mm: self.margin_mm, page_mm: size.to_array() });
        }
        Ok(())
    }
}
