//! Axis-aligned bounding boxes, and their conservative test against a view volume.

use glam::{DVec3, DVec4, Vec3Swizzles};

use crate::view::Volume;

/// The safety margin of a box's test against a plane, as a fraction of the magnitudes of its terms. It is well above
/// the kernel's rounding error.
pub(crate) const CULL_MARGIN: f64 = 1e-5;

/// Where a box lies relative to a view volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Containment {
    Outside,
    Inside,
    /// Partly inside, or too close to a plane to tell.
    Intersecting,
}

/// An axis-aligned bounding box. It is empty if `min` exceeds `max`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    pub fn of(points: impl IntoIterator<Item = DVec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn translated(self, offset: DVec3) -> Self {
        Self { min: self.min + offset, max: self.max + offset }
    }

    pub fn intersects(&self, other: &Self) -> bool {
        (other.min.cmple(self.max) & other.max.cmpge(self.min)).all()
    }

    /// Whether the segment between these points touches the box. It looks for a separating axis.
    pub fn meets_segment(self, [start, end]: [DVec3; 2]) -> bool {
        let (size, step): (DVec3, DVec3) = (self.size(), (end - start).abs());
        let reach: DVec3 = (size.yzx() * step.zxy() + size.zxy() * step.yzx()) / 2.0;
        self.intersects(&Self { min: start.min(end), max: start.max(end) })
            && (self.center() - start).cross(end - start).abs().cmple(reach).all()
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// The point of the box that is closest to the origin, or the origin itself if the box is empty.
    pub fn closest_to_origin(self) -> DVec3 {
        if self.min.x > self.max.x { DVec3::ZERO } else { DVec3::ZERO.max(self.min).min(self.max) }
    }

    pub fn center(self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    pub fn size(self) -> DVec3 {
        self.max - self.min
    }

    /// The largest distance from `point` to any point of the box, along each axis.
    pub fn max_offset_from(self, point: DVec3) -> DVec3 {
        (self.min - point).abs().max((self.max - point).abs())
    }

    /// Tests the box against every plane. `Inside` and `Outside` are returned only where the kernel is sure to agree.
    pub fn classify(self, volume: &Volume) -> Containment {
        let center: DVec4 = (self.center() - volume.origin).extend(1.0);
        let half_size: DVec3 = self.size() / 2.0;
        let max_offset: DVec4 = self.max_offset_from(volume.origin).extend(1.0);
        let mut containment: Containment = Containment::Inside;
        for (index, plane) in volume.planes().enumerate() {
            // The kernel's a - x and a - y carry the rounding of a.
            let terms: DVec4 = if matches!(index, 3 | 4) { plane.abs() + volume.rows.w.abs() } else { plane.abs() };
            let radius: f64 = plane.truncate().abs().dot(half_size) + CULL_MARGIN * terms.dot(max_offset);
            if plane.dot(center) < -radius {
                return Containment::Outside;
            }
            if plane.dot(center) < radius {
                containment = Containment::Intersecting;
            }
        }
        // The kernel must still drop what could overflow.
        let too_far: bool = containment == Containment::Inside
            && self.max_offset_from(DVec3::ZERO).max_element() > volume.max_coordinate();
        if too_far { Containment::Intersecting } else { containment }
    }
}
