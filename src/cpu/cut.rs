//! The twin of `anchor.wgsl` and `clip.wgsl`, for a vector of segments. Those files give the reasons.

use fearless_simd::prelude::*;

use super::{
    camera::{Camera, Plane, ROUNDING},
    lanes::{Floats, Mask, Point, Vector, along, choose},
};

const TINY: f32 = 1e-37;
const NEVER: f32 = 4.0;
const MOST_STEPS: u32 = 6;

#[derive(Clone, Copy)]
struct Line<S: Simd> {
    anchor: Vector<S>,
    direction: Vector<S>,
    clip_anchor: Point<S>,
    clip_direction: Point<S>,
    u_start: Floats<S>,
    u_end: Floats<S>,
}

/// Where the segments enter and leave a plane, or all planes so far, in u.
#[derive(Clone, Copy)]
struct Span<S: Simd> {
    enter: Floats<S>,
    leave: Floats<S>,
    missed: Mask<S>,
}

pub(super) struct End<S: Simd> {
    /// Pixel x, pixel y, depth and w.
    pub projected: [Floats<S>; 4],
    pub t: Floats<S>,
    pub cut: Mask<S>,
    norm: Floats<S>,
}

pub(super) struct Kept<S: Simd> {
    pub visible: Mask<S>,
    pub start: End<S>,
    pub end: End<S>,
}

#[inline(always)]
fn norm<S: Simd>(point: &Point<S>) -> Floats<S> {
    point.xyz[0].abs().max(point.xyz[1].abs()).max(point.xyz[2].abs().max(point.a.abs().max(TINY)))
}

#[inline(always)]
fn inner<S: Simd>(a: &Point<S>, b: &Point<S>) -> Floats<S> {
    a.xyz[0].mul_add(b.xyz[0], a.xyz[1] * b.xyz[1]) + a.xyz[2].mul_add(b.xyz[2], a.a * b.a)
}

#[inline(always)]
fn anchored<S: Simd>(simd: S, camera: &Camera, ends: [&Vector<S>; 2], clip_ends: [&Point<S>; 2]) -> Line<S> {
    let [p, q]: [&Vector<S>; 2] = ends;
    let zero: Floats<S> = Floats::<S>::splat(simd, 0.0);
    let from_q: Mask<S> = norm(clip_ends[1]).simd_lt(norm(clip_ends[0]));
    let direction: Vector<S> = [q[0] - p[0], q[1] - p[1], q[2] - p[2]];
    let u_start: Floats<S> = from_q.select(zero - 1.0, zero);
    let mut line: Line<S> = Line {
        anchor: choose::<S>(from_q, q, p),
        direction,
        clip_anchor: clip_ends[0].or(from_q, clip_ends[1]),
        clip_direction: camera.transform(simd, &direction, &[zero; 5]),
        u_start,
        u_end: u_start + 1.0,
    };
    let Point { xyz: [x, y, z], a, f } = line.clip_direction;
    let scale: Floats<S> = norm(&line.clip_direction).recip();
    let unit: Point<S> = Point { xyz: [x * scale, y * scale, z * scale], a: a * scale, f };
    let span: Floats<S> = inner(&line.clip_direction, &unit).max(TINY);
    let mut unsettled: Mask<S> = Mask::<S>::splat(simd, true);
    for _ in 0..MOST_STEPS {
        let before: Floats<S> = norm(&line.clip_anchor);
        let nearest: Floats<S> = (-inner(&line.clip_anchor, &unit)).max(-span).min(span) / span;
        let u: Floats<S> = unsettled.select(nearest.max(line.u_start).min(line.u_end), zero);
        line.anchor = along::<S>(&line.anchor, u, &direction);
        line.clip_anchor = camera.point(simd, &line.anchor);
        (line.u_start, line.u_end) = (line.u_start - u, line.u_end - u);
        unsettled &= norm(&line.clip_anchor).simd_le(before * 1e-4);
        if !unsettled.any_true() {
            break;
        }
    }
    line
}

#[inline(always)]
fn outside<S: Simd>(simd: S, plane: &Plane, p: &Vector<S>) -> Mask<S> {
    plane.row.at(simd, p).simd_lt(plane.rounding.at(simd, &[p[0].abs(), p[1].abs(), p[2].abs()]))
}

#[inline(always)]
fn crossings<S: Simd>(simd: S, plane: &Plane, ends: [&Vector<S>; 2], value: Floats<S>, rate: Floats<S>) -> Span<S> {
    let (enters, leaves): (Mask<S>, Mask<S>) = (outside(simd, plane, ends[0]), outside(simd, plane, ends[1]));
    let u: Floats<S> = value / enters.select(rate, -rate).max((value.abs() * 0.5).max(TINY));
    let never: Floats<S> = Floats::<S>::splat(simd, NEVER);
    Span { enter: -enters.select(u, never), leave: leaves.select(u, never), missed: enters & leaves }
}

impl<S: Simd> Span<S> {
    #[inline(always)]
    fn narrow(&mut self, other: &Self) {
        *self = Self {
            enter: self.enter.max(other.enter),
            leave: self.leave.min(other.leave),
            missed: self.missed | other.missed,
        };
    }
}

/// `own` moved to `crossing` if there is one. `by_plane` has each of the volume's planes' crossings.
#[inline(always)]
fn trim<S: Simd>(
    simd: S,
    camera: &Camera,
    line: &Line<S>,
    own: &Point<S>,
    crossing: Floats<S>,
    by_plane: &[Floats<S>; 6],
) -> End<S> {
    let cut: Mask<S> = crossing.abs().simd_ne(NEVER);
    let u: Floats<S> = crossing.max(line.u_start).min(line.u_end);
    let (from, step): (&Point<S>, &Point<S>) = (&line.clip_anchor, &line.clip_direction);
    let moved: Point<S> =
        Point { xyz: along::<S>(&from.xyz, u, &step.xyz), a: u.mul_add(step.a, from.a), f: u.mul_add(step.f, from.f) };
    let point: Point<S> = own.or(cut, &moved);
    let mut projected: [Floats<S>; 4] = camera.project(simd, &point);
    for (axis, value) in projected[..3].iter_mut().enumerate() {
        if axis < 2 || camera.view.depth_is_flat != 0 {
            for (plane, boundary) in [(axis, &camera.at_low[axis]), (axis + 3, &camera.at_high[axis])] {
                let is_on: Mask<S> = cut & by_plane[plane].simd_eq(crossing);
                *value = is_on.select(boundary.get(simd), *value);
            }
        }
    }
    End { projected, t: cut.select(u - line.u_start, crossing).max(0.0).min(1.0), cut, norm: norm(&point) }
}

#[inline(always)]
pub(super) fn cut<S: Simd>(simd: S, camera: &Camera, start: &Vector<S>, end: &Vector<S>) -> Kept<S> {
    let (p, q): (Vector<S>, Vector<S>) = (camera.relative(simd, start), camera.relative(simd, end));
    let (clip_p, clip_q): (Point<S>, Point<S>) = (camera.point(simd, &p), camera.point(simd, &q));
    let line: Line<S> = anchored(simd, camera, [&p, &q], [&clip_p, &clip_q]);

    let never: Floats<S> = Floats::<S>::splat(simd, NEVER);
    let mut span: Span<S> = Span { enter: -never, leave: never, missed: Mask::<S>::splat(simd, false) };
    for plane in camera.sections() {
        let (value, rate) = (plane.row.at(simd, &line.anchor), plane.row.along(simd, &line.direction));
        span.narrow(&crossings(simd, plane, [&p, &q], value, rate));
    }
    let (values, rates): ([Floats<S>; 6], [Floats<S>; 6]) =
        (line.clip_anchor.boundaries(), line.clip_direction.boundaries());
    let (mut enters, mut leaves): ([Floats<S>; 6], [Floats<S>; 6]) = ([never; 6], [never; 6]);
    for (plane, side) in camera.sides().iter().enumerate() {
        let own: Span<S> = crossings(simd, side, [&p, &q], values[plane], rates[plane]);
        (enters[plane], leaves[plane]) = (own.enter, own.leave);
        span.narrow(&own);
    }

    let start: End<S> = trim(simd, camera, &line, &clip_p, span.enter, &enters);
    let mut end: End<S> = trim(simd, camera, &line, &clip_q, span.leave, &leaves);
    end.t = end.t.max(start.t);
    let gap: Floats<S> = (span.enter - span.leave) * norm(&line.clip_direction);
    Kept { visible: !(span.missed | gap.simd_gt(start.norm * (2.0 * ROUNDING))), start, end }
}
