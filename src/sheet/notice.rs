//! Warnings about a sheet that can still be written.

use std::fmt;

/// Something that the reader of a [`Sheet`](super::Sheet) should know. It displays as a sentence.
///
/// Each scale is `[paper, model]`, as [`SheetOptions::with_scale`](super::SheetOptions::with_scale) takes it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SheetNotice {
    /// A drawing at true scale reaches the edge of the camera's viewport, and is cut off there.
    CroppedByCamera,
    /// The drawing is too large for the page at its scale, and is cut off at the margin.
    #[non_exhaustive]
    DoesNotFit {
        /// The scale that was asked for.
        scale: [f64; 2],
        /// The largest standard scale that would fit, if there is one.
        fitting_scale: Option<[f64; 2]>,
        /// Whether the scale that was asked for would fit with the page's width and height swapped.
        fits_if_turned: bool,
    },
    /// No scale was given, so the views were resized to fill the page.
    #[non_exhaustive]
    NotToScale {
        /// The largest standard scale that would fit.
        fitting_scale: [f64; 2],
    },
}

impl fmt::Display for SheetNotice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::CroppedByCamera => f.write_str("the drawing is cut off where the camera's view ends"),
            Self::DoesNotFit { scale: [paper, model], fitting_scale, fits_if_turned } => {
                write!(f, "the drawing does not fit the page at {paper}:{model}, and is cut off; ")?;
                match fitting_scale {
                    Some([paper, model]) => write!(f, "it would at {paper}:{model}")?,
                    None => f.write_str("take a larger page")?,
                }
                f.write_str(if fits_if_turned { ", or turn the page" } else { "" })
            }
            Self::NotToScale { fitting_scale: [paper, model] } => {
                write!(f, "the drawing fills the page, at no true scale; it would fit at {paper}:{model}")
            }
        }
    }
}
