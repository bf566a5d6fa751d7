//! A key for finding equal points.

use glam::DVec3;

/// The bits of a point. Keys are equal if the points are, so -0 and 0 have the same.
///
/// It has three fields because hashers take integers several times as fast as arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PointKey {
    x: u64,
    y: u64,
    z: u64,
}

impl PointKey {
    pub fn new(point: DVec3) -> Self {
        // Adding zero turns -0 into 0.
        let [x, y, z]: [u64; 3] = (point + 0.0).to_array().map(f64::to_bits);
        Self { x, y, z }
    }

    pub fn bits(self) -> [u64; 3] {
        [self.x, self.y, self.z]
    }
}
