//! The patterns of dashed lines, and the splitting of paths into dashes for machines that ignore such styles.

use glam::DVec2;

use super::{
    SheetError, SheetErrorKind,
    drawing::{SheetPath, length},
};

/// Each dash takes about a hundred bytes until it is written.
const MAX_DASHES: f64 = 4e6;

/// A pattern of dashes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DashStyle {
    /// Even dashes, for hidden lines.
    Dashed,
    /// Long and short dashes in turn, for the line of a section plane.
    Chain,
}

impl DashStyle {
    /// The lengths of its dashes and gaps in turn, given the length of a hidden line's dash.
    pub fn lengths(self, dash: f64) -> impl Iterator<Item = f64> {
        let factors: &[f64] = match self {
            Self::Dashed => &[1.0, 1.0],
            Self::Chain => &[5.0, 1.0, 0.25, 1.0],
        };
        factors.iter().map(move |factor| factor * dash)
    }
}

/// Splits paths into their dashes. The pattern is stretched a little, so that each path begins and ends with a dash.
pub(super) fn split_dashes(paths: &[SheetPath], dash: f64) -> Result<Vec<SheetPath>, SheetError> {
    let count: f64 = paths.iter().map(|path| length(path) / (2.0 * dash)).sum();
    if count > MAX_DASHES {
        return Err(SheetError::TooLarge {
            kind: SheetErrorKind::TooManyDashes,
            size: format!("a count of {count:.0} dashes"),
            limit: MAX_DASHES.to_string(),
            cure: "lower the size or the scale, or leave the dashes whole",
        });
    }
    let mut dashes: Vec<SheetPath> = Vec::new();
    for path in paths {
        // How many times the path changes from dash to gap, or back.
        let transitions: usize = 2 * ((length(path) / dash - 1.0) / 2.0).round().max(0.0) as usize;
        let step: f64 = length(path) / (transitions + 1) as f64;
        let mut current: SheetPath = vec![path[0]];
        let mut passed: usize = 0;
        let mut travelled: f64 = 0.0;
        for pair in path.windows(2) {
            let size: f64 = pair[0].distance(pair[1]);
            while passed < transitions && (passed + 1) as f64 * step < travelled + size {
                passed += 1;
                let point: DVec2 = pair[0].lerp(pair[1], (passed as f64 * step - travelled) / size);
                current.push(point);
                let done: SheetPath = std::mem::replace(&mut current, vec![point]);
                if passed % 2 == 1 {
                    dashes.push(done);
                }
            }
            current.push(pair[1]);
            travelled += size;
        }
        dashes.push(current);
    }
    Ok(dashes)
}
