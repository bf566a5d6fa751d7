//! Warnings about a sheet that can still be written.

use std::fmt;

use super::decimal::Decimal;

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
    /// The drawing is tiny at its scale, as it is when a model in metres is taken to be in millimetres.
    #[non_exhaustive]
    Tiny {
        /// The longest side of any of its views on paper.
        size_mm: f64,
        /// The largest standard scale that would fit, if there is a page.
        fitting_scale: Option<[f64; 2]>,
    },
    /// A section plane does not pass through the model.
    #[non_exhaustive]
    PlaneMisses {
        /// Its index among the planes.
        plane: usize,
        /// Whether the model is on the side that the plane keeps.
        keeps_all: bool,
        /// How far it is from the model. It is 0 if they touch.
        distance: f64,
    },
    /// No view looks at a cut, and some view has the rest of the model in front of it.
    CutFacesAway,
}

/// A length above 0, to about three significant digits.
fn rounded(value: f64) -> Decimal {
    Decimal { value, places: (2.0 - value.log10().floor()).clamp(0.0, 40.0) as u32 }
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
            Self::Tiny { size_mm, fitting_scale } => {
                write!(f, "the drawing is tiny, only {} mm across; check the model's units", rounded(size_mm))?;
                fitting_scale.map_or(Ok(()), |[paper, model]| write!(f, ", or draw it at {paper}:{model}"))
            }
            Self::PlaneMisses { plane, keeps_all, distance } => {
                let effect: &str = if keeps_all { "cuts nothing" } else { "removes all of it" };
                match distance {
                    0.0 => write!(f, "section plane {} only touches the model, and so misses its inside", plane + 1),
                    _ => {
                        write!(f, "section plane {} misses the model by {}, and {effect}", plane + 1, rounded(distance))
                    }
                }
            }
            Self::CutFacesAway => f.write_str(
                "the cut faces away from the eye; negate the plane's four numbers, or look from the other side",
            ),
        }
    }
}
