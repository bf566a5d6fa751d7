//! The grid on which an object's clusters, and each frame's eye, have their origins.
//!
//! The kernel computes `offset - (eye_cell - cluster_cell) * step`. The bracket is an integer and the
//! step a power of two, so only the last subtraction rounds, and it rounds the same true value
//! whichever cluster a vertex is in.

use glam::{DVec3, IVec3};

use super::partition::ClusterLeaf;
use crate::geometry::Bounds;

/// With cells this small, and an eye within three times that, every difference is exact in f32.
const EXACT_CELLS: f64 = (1 << 22) as f64;
/// With cells this small, every difference fits an i32.
const MAX_CELLS: f64 = (1 << 28) as f64;

/// The points `center + cell * step`, for integer cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub center: DVec3,
    pub step: f64,
    /// Clusters have their origins within a third of this. An eye beyond it is far from all, and is not followed.
    last_cell: f64,
    /// Whether it was made for one origin at the centre. Its step is then as fine as an i32 allows.
    pub has_one_origin: bool,
}

/// The least power of two that is at least `value`, within the range of f32.
pub(super) fn power_of_two(value: f64) -> f64 {
    let fraction: u64 = (1 << 52) - 1;
    f64::from_bits((value.max(f32::MIN_POSITIVE.into()).to_bits() + fraction) & !fraction)
}

impl Grid {
    /// For coordinates that lose nothing as f32 offsets from one point, and `reach` this far from it.
    pub fn with_one_origin(center: DVec3, reach: f64) -> Self {
        Self { center, step: power_of_two(reach / MAX_CELLS), last_cell: 3.0 * MAX_CELLS, has_one_origin: true }
    }

    /// For vertices that each have a cell of their own. It reaches well beyond them, so that more can be appended.
    pub fn for_double_precision(center: DVec3, bounds: Bounds) -> Self {
        Self::with_one_origin(center, 16.0 * bounds.max_offset_from(center).max_element())
    }

    /// Whether a vertex here can have a cell of its own.
    pub fn covers(&self, point: DVec3) -> bool {
        let last: f64 = if self.has_one_origin { MAX_CELLS } else { self.last_cell };
        (point - self.center).abs().max_element() <= last * self.step
    }

    /// The cell nearest to a point that the grid covers.
    pub fn vertex_cell(&self, point: DVec3) -> IVec3 {
        ((point - self.center) / self.step).round().as_ivec3()
    }

    /// For f64 input that is sorted. Where far outliers would make the exact step coarser than a typical cluster,
    /// the clusters' precision comes first.
    pub fn around(middle: DVec3, bounds: Bounds, cluster_size: f64) -> Self {
        let reach: f64 = bounds.max_offset_from(middle).max_element().max(cluster_size);
        let step: f64 = power_of_two((reach / EXACT_CELLS).min(cluster_size).max(reach / MAX_CELLS));
        let last_cell: f64 = 3.0 * (reach / step).max(EXACT_CELLS) - 2.0;
        Self { center: (middle / step).round() * step, step, last_cell, has_one_origin: false }
    }

    pub fn nearest_cell(&self, point: DVec3) -> IVec3 {
        // With one origin, the cell becomes an f32 on its own, so it must be one already.
        let offset: DVec3 = point - self.center;
        (if self.has_one_origin { offset.as_vec3().as_dvec3() } else { offset } / self.step)
            .round()
            .clamp(DVec3::splat(-self.last_cell), DVec3::splat(self.last_cell))
            .as_ivec3()
    }

    /// The origin for a cluster. One that spans the grid's centre is sharpest there, where most else is.
    pub fn cluster_cell(&self, &ClusterLeaf { bounds, max_origin, .. }: &ClusterLeaf) -> IVec3 {
        if self.has_one_origin {
            return IVec3::ZERO;
        }
        let spans: glam::BVec3 = bounds.min.cmple(self.center) & bounds.max.cmpge(self.center);
        let last: IVec3 = IVec3::splat((self.last_cell / 3.0).ceil() as i32);
        let max_origin: DVec3 = (max_origin / self.step).floor() * self.step;
        self.nearest_cell(DVec3::select(spans, self.center, bounds.center()).clamp(-max_origin, max_origin))
            .clamp(-last, last)
    }

    /// From the centre.
    pub fn offset(&self, cell: IVec3) -> DVec3 {
        cell.as_dvec3() * self.step
    }

    pub fn point(&self, cell: IVec3) -> DVec3 {
        self.center + self.offset(cell)
    }

    /// Whether f32 can find the cell that is next to the eye.
    pub fn suits_f32(&self) -> bool {
        self.has_one_origin || self.last_cell < 3.0 * EXACT_CELLS
    }

    /// The point of an object whose position the device stores, as an f32 offset from the centre like `bounds`.
    /// It is no larger than any vertex, so measuring from it loses nothing.
    pub fn anchor(&self, bounds: Bounds) -> DVec3 {
        if self.has_one_origin {
            return bounds.closest_to_origin().as_vec3().as_dvec3();
        }
        self.offset(self.nearest_cell(bounds.translated(self.center).closest_to_origin()))
    }
}
