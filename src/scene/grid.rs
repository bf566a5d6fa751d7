//! The grid on which an object's clusters, and each frame's eye, have their origins.
//!
//! The kernel computes `offset - (eye_cell - cluster_cell) * step`. The bracket is an integer and the
//! step a power of two, so only the last subtraction rounds, and it rounds the same true value
//! whichever cluster a vertex is in.

use glam::{DVec3, IVec3};

use super::partition::Leaf;
use crate::geometry::Bounds;

/// With cells this small, and an eye within three times that, every difference is exact in f32.
const EXACT_CELLS: f64 = (1 << 22) as f64;
/// With cells this small, every difference fits an i32.
const MAX_CELLS: f64 = (1 << 28) as f64;

#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    center: DVec3,
    pub step: f64,
    /// Clusters have their origins within a third of this. An eye beyond it is far from all, and is not followed.
    last_cell: f64,
    /// Whether coordinates are stored as they came, with every cluster's origin at zero.
    pub is_raw: bool,
}

/// The least power of two that is at least `value`, within the range of f32.
pub(super) fn power_of_two(value: f64) -> f64 {
    let fraction: u64 = (1 << 52) - 1;
    f64::from_bits((value.max(f32::MIN_POSITIVE.into()).to_bits() + fraction) & !fraction)
}

impl Grid {
    /// For f32 input, which loses nothing by being stored as it is.
    pub fn raw(bounds: Bounds) -> Self {
        let step: f64 = power_of_two(bounds.reach(DVec3::ZERO).max_element() / MAX_CELLS);
        Self { center: DVec3::ZERO, step, last_cell: 3.0 * MAX_CELLS, is_raw: true }
    }

    /// For f64 input. Where far outliers would make the exact step coarser than a typical cluster,
    /// the clusters' precision comes first.
    pub fn around(middle: DVec3, bounds: Bounds, cluster_size: f64) -> Self {
        let reach: f64 = bounds.reach(middle).max_element().max(cluster_size);
        let step: f64 = power_of_two((reach / EXACT_CELLS).min(cluster_size).max(reach / MAX_CELLS));
        let last_cell: f64 = 3.0 * (reach / step).max(EXACT_CELLS) - 2.0;
        Self { center: (middle / step).round() * step, step, last_cell, is_raw: false }
    }

    pub fn nearest_cell(&self, point: DVec3) -> IVec3 {
        // A raw cell becomes an f32 on its own, so it must be one already.
        let point: DVec3 = if self.is_raw { point.as_vec3().as_dvec3() } else { point };
        ((point - self.center) / self.step)
            .round()
            .clamp(DVec3::splat(-self.last_cell), DVec3::splat(self.last_cell))
            .as_ivec3()
    }

    /// The origin for a cluster. One that spans the grid's centre is sharpest there, where most else is.
    pub fn cluster_cell(&self, &Leaf { bounds, tether, .. }: &Leaf) -> IVec3 {
        if self.is_raw {
            return IVec3::ZERO;
        }
        let spans: glam::BVec3 = bounds.min.cmple(self.center) & bounds.max.cmpge(self.center);
        let last: IVec3 = IVec3::splat((self.last_cell / 3.0).ceil() as i32);
        let tether: DVec3 = (tether / self.step).floor() * self.step;
        self.nearest_cell(DVec3::select(spans, self.center, bounds.center()).clamp(-tether, tether)).clamp(-last, last)
    }

    pub fn point(&self, cell: IVec3) -> DVec3 {
        self.center + cell.as_dvec3() * self.step
    }
}
