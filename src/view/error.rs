//! The errors of making a view, and the checks that report them.

use super::MAX_SECTION_PLANES;

/// Why a [`View`](super::View) cannot be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ViewError {
    /// A number is NaN, infinite, or outside its range.
    #[error("{name} is {value}, but it must be {needed}")]
    #[non_exhaustive]
    OutOfRange {
        /// The quantity at fault.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What is required.
        needed: &'static str,
    },
    /// A range is empty or runs backwards.
    #[error("{name} runs from {start} to {end}, which leaves nothing to see; make the second larger")]
    #[non_exhaustive]
    EmptyRange {
        /// The range at fault.
        name: &'static str,
        /// Its start.
        start: f64,
        /// Its end.
        end: f64,
    },
    /// The eye and the target are the same point.
    #[error("the eye and the target are the same point; move one of them")]
    EyeAtTarget,
    /// The up direction is zero, or along the line of sight.
    #[error("the up direction is zero or lies along the line of sight; choose another up")]
    UpAlongSight,
    /// The matrix encloses no volume.
    #[error("the matrix is singular or makes w negative everywhere; pass projection * view")]
    DegenerateMatrix,
    /// A section plane has no normal.
    #[error("section plane {index} has a zero normal; give it a non-zero A, B or C")]
    #[non_exhaustive]
    ZeroNormal {
        /// The index of the plane in the list.
        index: usize,
    },
    /// There are more than [`MAX_SECTION_PLANES`] section planes.
    #[error("{count} section planes were given, but a view takes at most {MAX_SECTION_PLANES}")]
    #[non_exhaustive]
    TooManySections {
        /// How many were given.
        count: usize,
    },
    /// The view is too small, too large or too far from the origin for f32.
    #[error("the view's scale or position does not fit in f32; use units closer to the model's size")]
    BeyondF32,
}

/// Returns [`ViewError::OutOfRange`] unless `holds` is true.
pub(super) fn require(holds: bool, name: &'static str, value: f64, needed: &'static str) -> Result<(), ViewError> {
    if holds {
        return Ok(());
    }
    Err(ViewError::OutOfRange { name, value, needed })
}

pub(crate) fn require_finite(name: &'static str, values: &[f64]) -> Result<(), ViewError> {
    values.iter().try_for_each(|&value| require(value.is_finite(), name, value, "finite"))
}

pub(super) fn require_positive(name: &'static str, value: f64) -> Result<(), ViewError> {
    require(value > 0.0 && value.is_finite(), name, value, "finite and above 0")
}

pub(super) fn require_increasing(name: &'static str, start: f64, end: f64) -> Result<(), ViewError> {
    if start < end {
        return Ok(());
    }
    Err(ViewError::EmptyRange { name, start, end })
}
