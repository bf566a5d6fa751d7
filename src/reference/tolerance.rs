//! The set of right answers for one segment, given that its input is only good to a few f32 ulps.
//!
//! Each plane is moved in and out by as much as those ulps could move the segment against it. What
//! survives the inner volume must be reported, and nothing may be that the outer volume cuts off.
//! So a segment that grazes a plane may end anywhere along it, and one that meets it squarely may not.

use glam::{DVec3, DVec4};

use super::method::{Line, Point, project_point, relative, transform};
use crate::{geometry::Ends, view::Volume};

/// The "few ulps", as a share of a coordinate.
const INPUT_ERROR: f64 = 4.0 * f32::EPSILON as f64;
const PIXEL_TOLERANCE: f64 = 0.05;
/// For depth, t and w, as a share of their scale.
const RELATIVE_TOLERANCE: f64 = 2e-6;

/// A closed range of the line's parameter. It is empty if `start > end`.
type Span = Ends<f64>;

/// A boundary value, or its slack, at one place on the line.
#[derive(Clone, Copy)]
struct Sample {
    u: f64,
    value: f64,
}

/// The values that one end of a record may have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowed {
    /// Pixel x, pixel y, depth and w.
    pub min: DVec4,
    pub max: DVec4,
    pub t: Span,
    pub may_be_cut: bool,
    pub may_be_uncut: bool,
}

pub(super) struct Envelope<'a> {
    volume: &'a Volume,
    positions: Ends<DVec3>,
    line: Line,
    inner: Span,
    outer: Span,
    /// Whether each end is inside the inner volume, and whether inside the outer one.
    surely_inside: Ends<bool>,
    maybe_inside: Ends<bool>,
}

impl<'a> Envelope<'a> {
    pub fn new(volume: &'a Volume, positions: Ends<DVec3>) -> Self {
        let ends: Ends<DVec4> = positions.map(|position| relative(volume, position));
        let line = Line::new(volume, ends);
        let inside: Ends<bool> = Ends { start: true, end: true };
        let mut this =
            Self { volume, positions, line, inner: line.u, outer: line.u, surely_inside: inside, maybe_inside: inside };

        for (index, plane) in volume.planes().enumerate() {
            // The kernel forms a - x, a - y and 1 - kz from larger terms, and inherits their rounding.
            let blur: DVec4 = match index {
                3 | 4 => RELATIVE_TOLERANCE * volume.rows.w,
                5 if volume.k > 0.0 => INPUT_ERROR * DVec4::W,
                _ => DVec4::ZERO,
            };
            let crossing: f64 = -plane.dot(line.anchor) / plane.dot(line.direction);
            let u: f64 = if crossing.is_finite() { line.clamp(crossing) } else { 0.0 };
            // The slack varies along the line, which matters where that runs almost within the plane.
            let slacks: [Sample; 3] = [line.u.start, u, line.u.end]
                .map(|u| Sample { u, value: this.slack(plane, u) + plane.truncate().abs().dot(this.sideways(u)) });
            let [inner, outer]: [[Sample; 3]; 2] = [-1.0, 1.0].map(|sign| {
                let moved: DVec4 = plane + sign * blur;
                slacks.map(|Sample { u, value: slack }| Sample {
                    u,
                    value: moved.dot(line.anchor) + u * moved.dot(line.direction) + sign * slack,
                })
            });
            this.inner = narrow(this.inner, inner);
            this.outer = narrow(this.outer, outer);

            let judge = |p: DVec4, u: f64, sign: f64| -> bool {
                let slack: f64 = this.slack(plane, u) + plane.truncate().abs().dot(this.input_error(u));
                plane.dot(p) + sign * (blur.dot(p).abs() + slack) >= 0.0
            };
            let [surely, maybe]: [Ends<bool>; 2] = [-1.0, 1.0].map(|sign| Ends {
                start: judge(ends.start, line.u.start, sign),
                end: judge(ends.end, line.u.end, sign),
            });
            this.surely_inside = both(this.surely_inside, surely);
            this.maybe_inside = both(this.maybe_inside, maybe);
        }
        this
    }

    /// How far the ends' ulps can move the point at `u`, in each coordinate.
    fn input_error(&self, u: f64) -> DVec3 {
        let size: Ends<DVec3> = self.positions.map(|p| p.abs().max((p - self.volume.origin).abs()));
        INPUT_ERROR * (size.start * (self.line.u.end - u) + size.end * (u - self.line.u.start))
    }

    /// How far, in u, they can slide it along the line.
    fn slide(&self, u: f64) -> f64 {
        let direction: DVec3 = self.line.direction.truncate().abs();
        let axis: usize = direction.max_position();
        if direction[axis] > 0.0 { self.input_error(u)[axis] / direction[axis] } else { 0.0 }
    }

    /// How far they can move the line itself. Sliding does not count, or a long line along an axis,
    /// which f32 describes exactly, would be allowed anywhere.
    fn sideways(&self, u: f64) -> DVec3 {
        let direction: DVec3 = self.line.direction.truncate().abs();
        let mut error: DVec3 = self.input_error(u) + self.slide(u) * direction;
        if direction != DVec3::ZERO && self.slide(u) < self.line.u.end - u && self.slide(u) < u - self.line.u.start {
            error[direction.max_position()] = 0.0;
        }
        error
    }

    /// The rounding of the kernel's own arithmetic in a boundary value.
    fn slack(&self, plane: DVec4, u: f64) -> f64 {
        INPUT_ERROR * plane.abs().dot(self.line.at(u).abs() + self.line.anchor.abs())
    }

    pub fn must_be_visible(&self) -> bool {
        self.inner.start <= self.inner.end
    }

    pub fn may_be_visible(&self) -> bool {
        self.outer.start <= self.outer.end
    }

    /// Only meaningful if the segment may be visible.
    pub fn allowed(&self) -> Ends<Allowed> {
        let inner: Span =
            if self.must_be_visible() { self.inner } else { Span { start: self.outer.end, end: self.outer.start } };
        Ends {
            start: self.allow(
                Span { start: self.outer.start, end: inner.start },
                self.surely_inside.start,
                self.maybe_inside.start,
            ),
            end: self.allow(
                Span { start: inner.end, end: self.outer.end },
                self.surely_inside.end,
                self.maybe_inside.end,
            ),
        }
    }

    /// Projection is monotonic along a line, so the values at the span's ends bound those between.
    fn allow(&self, span: Span, surely_inside: bool, maybe_inside: bool) -> Allowed {
        let values = |p: DVec4| -> DVec4 {
            let point: Point = transform(self.volume, p);
            project_point(self.volume, &point).extend(point.weight())
        };
        let (mut min, mut max): (DVec4, DVec4) = (DVec4::INFINITY, DVec4::NEG_INFINITY);
        for u in span.both() {
            let p: DVec4 = self.line.at(u);
            let center: DVec4 = values(p);
            let error: DVec3 = self.sideways(u) + INPUT_ERROR * (p.abs() + self.line.anchor.abs()).truncate();
            let spread: DVec4 = DVec3::AXES
                .map(|axis| (axis * error).extend(0.0))
                .map(|step| (values(p + step) - center).abs().max((values(p - step) - center).abs()))
                .iter()
                .sum();
            let depth_scale: f64 = center.z.abs()
                + self.volume.depth.ratio.max_element().min(1.0)
                + self.volume.depth.linear.abs().element_sum();
            let floor = DVec4::new(
                PIXEL_TOLERANCE,
                PIXEL_TOLERANCE,
                RELATIVE_TOLERANCE * depth_scale,
                RELATIVE_TOLERANCE * center.w,
            );
            min = min.min(center - spread - floor);
            max = max.max(center + spread + floor);
            // Projection has a pole at the eye. If the input's ulps reach that, they settle nothing.
            if center.w < 2.0 * spread.w || transform(self.volume, p).a <= 0.0 {
                (min, max) = (DVec4::NEG_INFINITY, DVec4::INFINITY);
            }
        }
        let t_error = |u: f64| -> f64 { self.slide(u) + RELATIVE_TOLERANCE };
        Allowed {
            min,
            max,
            t: Span {
                start: self.line.t(span.start) - t_error(span.start),
                end: self.line.t(span.end) + t_error(span.end),
            },
            may_be_cut: !surely_inside,
            may_be_uncut: maybe_inside,
        }
    }
}

/// The part of `span` from the first to the last place where the value, linear between samples, is not negative.
fn narrow(span: Span, [first, middle, last]: [Sample; 3]) -> Span {
    let bound = |from: Sample, to: Sample| -> Option<f64> {
        let zero = |other: Sample| middle.u + (other.u - middle.u) * middle.value / (middle.value - other.value);
        let inside = |sample: Sample| sample.value >= 0.0;
        (inside(from).then_some(from.u)).or(inside(middle).then(|| zero(from))).or(inside(to).then(|| zero(to)))
    };
    match bound(first, last).zip(bound(last, first)) {
        Some((start, end)) => Span { start: span.start.max(start), end: span.end.min(end) },
        None => Span { start: f64::INFINITY, ..span },
    }
}

fn both(a: Ends<bool>, b: Ends<bool>) -> Ends<bool> {
    Ends { start: a.start && b.start, end: a.end && b.end }
}
