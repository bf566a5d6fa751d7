//! The set of acceptable results for one segment, given that its input is only accurate to a few f32 ulps.
//!
//! Each plane is moved in and out by as much as those ulps could move the segment against it. What
//! survives the inner volume must be reported, and nothing may be that the outer volume cuts off.
//! So a segment that grazes a plane may end anywhere along it, and one that meets it squarely may not.

use glam::{DVec3, DVec4};

use super::method::{AnchoredLine, ClipPoint, project_point, relative, transform};
use crate::{geometry::Ends, view::Volume};

/// The assumed error of an input coordinate, relative to its magnitude.
const INPUT_ERROR: f64 = 4.0 * f32::EPSILON as f64;
const PIXEL_TOLERANCE: f64 = 0.05;
/// The tolerance for depth, t and w, relative to their scale.
const RELATIVE_TOLERANCE: f64 = 2e-6;

/// A closed range of the line's parameter. It is empty if `start > end`.
type ParameterRange = Ends<f64>;

/// A boundary value, or its error bound, at one value of the line's parameter.
#[derive(Clone, Copy)]
struct BoundarySample {
    u: f64,
    value: f64,
}

/// The values that one end of a record may have.
#[derive(Clone, Copy, Debug)]
pub(super) struct EndTolerance {
    /// Pixel x, pixel y, depth and w.
    pub min: DVec4,
    pub max: DVec4,
    pub t: ParameterRange,
    pub may_be_cut: bool,
    pub may_be_uncut: bool,
}

/// One segment clipped against both the shrunk (inner) and the grown (outer) volume.
pub(super) struct SegmentTolerance<'a> {
    volume: &'a Volume,
    positions: Ends<DVec3>,
    line: AnchoredLine,
    inner: ParameterRange,
    outer: ParameterRange,
    /// Whether each end is inside the inner volume.
    surely_inside: Ends<bool>,
    /// Whether each end is inside the outer volume.
    maybe_inside: Ends<bool>,
}

impl<'a> SegmentTolerance<'a> {
    pub fn new(volume: &'a Volume, positions: Ends<DVec3>) -> Self {
        let ends: Ends<DVec4> = positions.map(|position| relative(volume, position));
        let line = AnchoredLine::new(volume, ends);
        let inside: Ends<bool> = Ends { start: true, end: true };
        let mut tolerance =
            Self { volume, positions, line, inner: line.u, outer: line.u, surely_inside: inside, maybe_inside: inside };

        for (index, plane) in volume.planes().enumerate() {
            // The kernel forms a - x, a - y and 1 - kz from larger terms, and inherits their rounding.
            let inherited_error: DVec4 = match index {
                3 | 4 => RELATIVE_TOLERANCE * volume.rows.w,
                5 if volume.k > 0.0 => INPUT_ERROR * DVec4::W,
                _ => DVec4::ZERO,
            };
            let crossing: f64 = -plane.dot(line.anchor) / plane.dot(line.direction);
            let u: f64 = if crossing.is_finite() { line.clamp(crossing) } else { 0.0 };
            // The error bound varies along the line, which matters where the line lies almost in the plane.
            let errors: [BoundarySample; 3] = [line.u.start, u, line.u.end].map(|u| BoundarySample {
                u,
                value: tolerance.rounding_error(plane, u) + plane.truncate().abs().dot(tolerance.lateral_error(u)),
            });
            let [inner, outer]: [[BoundarySample; 3]; 2] = [-1.0, 1.0].map(|sign| {
                let moved: DVec4 = plane + sign * inherited_error;
                errors.map(|BoundarySample { u, value: rounding_error }| BoundarySample {
                    u,
                    value: moved.dot(line.anchor) + u * moved.dot(line.direction) + sign * rounding_error,
                })
            });
            tolerance.inner = intersect(tolerance.inner, inner);
            tolerance.outer = intersect(tolerance.outer, outer);

            let is_inside = |p: DVec4, u: f64, sign: f64| -> bool {
                let rounding_error: f64 =
                    tolerance.rounding_error(plane, u) + plane.truncate().abs().dot(tolerance.input_error(u));
                plane.dot(p) + sign * (inherited_error.dot(p).abs() + rounding_error) >= 0.0
            };
            let [surely, maybe]: [Ends<bool>; 2] = [-1.0, 1.0].map(|sign| Ends {
                start: is_inside(ends.start, line.u.start, sign),
                end: is_inside(ends.end, line.u.end, sign),
            });
            tolerance.surely_inside = and_ends(tolerance.surely_inside, surely);
            tolerance.maybe_inside = and_ends(tolerance.maybe_inside, maybe);
        }
        tolerance
    }

    /// How far the input error can move the point at `u`, in each coordinate.
    fn input_error(&self, u: f64) -> DVec3 {
        let size: Ends<DVec3> = self.positions.map(|p| p.abs().max((p - self.volume.origin).abs()));
        INPUT_ERROR * (size.start * (self.line.u.end - u) + size.end * (u - self.line.u.start))
    }

    /// How far the input error can move the point at `u` along the line, in units of u.
    fn longitudinal_error(&self, u: f64) -> f64 {
        let direction: DVec3 = self.line.direction.truncate().abs();
        let axis: usize = direction.max_position();
        if direction[axis] > 0.0 { self.input_error(u)[axis] / direction[axis] } else { 0.0 }
    }

    /// How far the input error can move the line itself at `u`. Movement along the line is excluded. Otherwise a long
    /// axis-aligned line, which f32 describes exactly, would be accepted anywhere.
    fn lateral_error(&self, u: f64) -> DVec3 {
        let direction: DVec3 = self.line.direction.truncate().abs();
        let mut error: DVec3 = self.input_error(u) + self.longitudinal_error(u) * direction;
        if direction != DVec3::ZERO
            && self.longitudinal_error(u) < self.line.u.end - u
            && self.longitudinal_error(u) < u - self.line.u.start
        {
            error[direction.max_position()] = 0.0;
        }
        error
    }

    /// The rounding of the kernel's own arithmetic in a boundary value.
    fn rounding_error(&self, plane: DVec4, u: f64) -> f64 {
        INPUT_ERROR * plane.abs().dot(self.line.at(u).abs() + self.line.anchor.abs())
    }

    pub fn must_be_visible(&self) -> bool {
        self.inner.start <= self.inner.end
    }

    pub fn may_be_visible(&self) -> bool {
        self.outer.start <= self.outer.end
    }

    /// The acceptable values for each end. They are only meaningful if the segment may be visible.
    pub fn allowed(&self) -> Ends<EndTolerance> {
        let inner: ParameterRange = if self.must_be_visible() {
            self.inner
        } else {
            ParameterRange { start: self.outer.end, end: self.outer.start }
        };
        Ends {
            start: self.end_tolerance(
                ParameterRange { start: self.outer.start, end: inner.start },
                self.surely_inside.start,
                self.maybe_inside.start,
            ),
            end: self.end_tolerance(
                ParameterRange { start: inner.end, end: self.outer.end },
                self.surely_inside.end,
                self.maybe_inside.end,
            ),
        }
    }

    /// The acceptable values for an end that lies within `span`. Projection is monotonic along a line, so the values at
    /// the span's ends bound those in between.
    fn end_tolerance(&self, span: ParameterRange, surely_inside: bool, maybe_inside: bool) -> EndTolerance {
        let values = |p: DVec4| -> DVec4 {
            let point: ClipPoint = transform(self.volume, p);
            project_point(self.volume, &point).extend(point.weight())
        };
        let (mut min, mut max): (DVec4, DVec4) = (DVec4::INFINITY, DVec4::NEG_INFINITY);
        for u in span.both() {
            let p: DVec4 = self.line.at(u);
            let center: DVec4 = values(p);
            let error: DVec3 = self.lateral_error(u) + INPUT_ERROR * (p.abs() + self.line.anchor.abs()).truncate();
            let projected_error: DVec4 = DVec3::AXES
                .map(|axis| (axis * error).extend(0.0))
                .map(|step| (values(p + step) - center).abs().max((values(p - step) - center).abs()))
                .iter()
                .sum();
            let depth_scale: f64 = center.z.abs()
                + self.volume.depth.ratio.max_element().min(1.0)
                + self.volume.depth.linear.abs().element_sum();
            let min_error = DVec4::new(
                PIXEL_TOLERANCE,
                PIXEL_TOLERANCE,
                RELATIVE_TOLERANCE * depth_scale,
                RELATIVE_TOLERANCE * center.w,
            );
            min = min.min(center - projected_error - min_error);
            max = max.max(center + projected_error + min_error);
            // Projection is singular at the eye. If the input error reaches the eye, any result is acceptable.
            if center.w < 2.0 * projected_error.w || transform(self.volume, p).a <= 0.0 {
                (min, max) = (DVec4::NEG_INFINITY, DVec4::INFINITY);
            }
        }
        let t_error = |u: f64| -> f64 { self.longitudinal_error(u) + RELATIVE_TOLERANCE };
        EndTolerance {
            min,
            max,
            t: ParameterRange {
                start: self.line.t(span.start) - t_error(span.start),
                end: self.line.t(span.end) + t_error(span.end),
            },
            may_be_cut: !surely_inside,
            may_be_uncut: maybe_inside,
        }
    }
}

/// The part of `span` between the first and the last point where the boundary value is not negative. The value is
/// interpolated linearly between the samples.
fn intersect(span: ParameterRange, [first, middle, last]: [BoundarySample; 3]) -> ParameterRange {
    let bound = |from: BoundarySample, to: BoundarySample| -> Option<f64> {
        let zero =
            |other: BoundarySample| middle.u + (other.u - middle.u) * middle.value / (middle.value - other.value);
        let inside = |sample: BoundarySample| sample.value >= 0.0;
        if inside(from) {
            Some(from.u)
        } else if inside(middle) {
            Some(zero(from))
        } else if inside(to) {
            Some(zero(to))
        } else {
            None
        }
    };
    match bound(first, last).zip(bound(last, first)) {
        Some((start, end)) => ParameterRange { start: span.start.max(start), end: span.end.min(end) },
        None => ParameterRange { start: f64::INFINITY, ..span },
    }
}

fn and_ends(a: Ends<bool>, b: Ends<bool>) -> Ends<bool> {
    Ends { start: a.start && b.start, end: a.end && b.end }
}
