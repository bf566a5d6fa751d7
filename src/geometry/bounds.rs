//! Axis-aligned boxes.

use glam::{DVec3, DVec4};

use crate::view::Volume;

/// The margin of a box's tests, as a share of their terms. It is well above the kernel's rounding.
pub(crate) const MARGIN: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Containment {
    Outside,
    Inside,
    /// Partly inside, or too close to a plane to tell.
    Intersecting,
}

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

    pub fn moved(self, step: DVec3) -> Self {
        Self { min: self.min + step, max: self.max + step }
    }

    pub fn touches(&self, other: &Self) -> bool {
        (other.min.cmple(self.max) & other.max.cmpge(self.min)).all()
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// Its point that is nearest the origin, or the origin if it is empty.
    pub fn nearest_zero(self) -> DVec3 {
        if self.min.x > self.max.x { DVec3::ZERO } else { DVec3::ZERO.max(self.min).min(self.max) }
    }

    pub fn center(self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    pub fn size(self) -> DVec3 {
        self.max - self.min
    }

    /// The furthest that the box reaches from `point`, along each axis.
    pub fn reach(self, point: DVec3) -> DVec3 {
        (self.min - point).abs().max((self.max - point).abs())
    }

    pub fn classify(self, volume: &Volume) -> Containment {
        let center: DVec4 = (self.center() - volume.origin).extend(1.0);
        let half: DVec3 = self.size() / 2.0;
        let reach: DVec4 = self.reach(volume.origin).extend(1.0);
        let mut verdict: Containment = Containment::Inside;
        for (index, plane) in volume.planes().enumerate() {
            // The kernel's a - x and a - y carry the rounding of a.
            let terms: DVec4 = if matches!(index, 3 | 4) { plane.abs() + volume.rows.w.abs() } else { plane.abs() };
            let spread: f64 = plane.truncate().abs().dot(half) + MARGIN * terms.dot(reach);
            if plane.dot(center) < -spread {
                return Containment::Outside;
            }
            if plane.dot(center) < spread {
                verdict = Containment::Intersecting;
            }
        }
        // The kernel must still drop what could overflow.
        let too_far: bool =
            verdict == Containment::Inside && self.reach(DVec3::ZERO).max_element() > volume.max_coordinate();
        if too_far { Containment::Intersecting } else { verdict }
    }
}
