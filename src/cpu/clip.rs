//! The anchored parametric clip for 16 segments at a time. It follows `anchor.wgsl` and `clip.wgsl`, which give the
//! reasons for each step.

use fearless_simd::prelude::*;

use super::{
    camera::{ROUNDING, SimdCamera, SimdPlane},
    lanes::{Floats, Mask, SimdClipPoint, SimdVec3, along, select_vec3},
};

const TINY: f32 = 1e-37;
/// A value of u that is further than any real crossing, which lies in -2..2.
const NO_CROSSING: f32 = 4.0;
const MAX_ANCHOR_STEPS: u32 = 6;

/// Segments as the points `anchor + u * direction`, in object space and in clipping space.
#[derive(Clone, Copy)]
struct SimdLine<S: Simd> {
    anchor: SimdVec3<S>,
    direction: SimdVec3<S>,
    clip_anchor: SimdClipPoint<S>,
    clip_direction: SimdClipPoint<S>,
    u_start: Floats<S>,
    u_end: Floats<S>,
}

/// The values of u at which the segments enter and leave one plane, or the intersection of several.
#[derive(Clone, Copy)]
struct SimdSpan<S: Simd> {
    enter: Floats<S>,
    leave: Floats<S>,
    missed: Mask<S>,
}

/// One end of the visible part of each segment.
pub(super) struct SimdEnd<S: Simd> {
    /// Pixel x, pixel y, depth and w.
    pub projected: [Floats<S>; 4],
    pub t: Floats<S>,
    pub cut: Mask<S>,
    norm: Floats<S>,
}

/// The result of clipping each segment. The ends are meaningful only in the `visible` lanes.
pub(super) struct SimdVisiblePart<S: Simd> {
    pub visible: Mask<S>,
    pub start: SimdEnd<S>,
    pub end: SimdEnd<S>,
}

#[inline(always)]
fn norm<S: Simd>(point: &SimdClipPoint<S>) -> Floats<S> {
    point.xyz[0].abs().max(point.xyz[1].abs()).max(point.xyz[2].abs().max(point.a.abs().max(TINY)))
}

#[inline(always)]
fn dot<S: Simd>(a: &SimdClipPoint<S>, b: &SimdClipPoint<S>) -> Floats<S> {
    a.xyz[0].mul_add(b.xyz[0], a.xyz[1] * b.xyz[1]) + a.xyz[2].mul_add(b.xyz[2], a.a * b.a)
}

/// Describes each segment from its point nearest the eye.
#[inline(always)]
fn anchored_line<S: Simd>(
    simd: S,
    camera: &SimdCamera,
    ends: [&SimdVec3<S>; 2],
    clip_ends: [&SimdClipPoint<S>; 2],
) -> SimdLine<S> {
    let [p, q]: [&SimdVec3<S>; 2] = ends;
    let zero: Floats<S> = Floats::<S>::splat(simd, 0.0);
    let from_q: Mask<S> = norm(clip_ends[1]).simd_lt(norm(clip_ends[0]));
    let direction: SimdVec3<S> = [q[0] - p[0], q[1] - p[1], q[2] - p[2]];
    let u_start: Floats<S> = from_q.select(zero - 1.0, zero);
    let mut line: SimdLine<S> = SimdLine {
        anchor: select_vec3::<S>(from_q, q, p),
        direction,
        clip_anchor: clip_ends[0].replace_where(from_q, clip_ends[1]),
        clip_direction: camera.transform(simd, &direction, &[zero; 5]),
        u_start,
        u_end: u_start + 1.0,
    };
    let SimdClipPoint { xyz: [x, y, z], a, f } = line.clip_direction;
    let scale: Floats<S> = norm(&line.clip_direction).recip();
    let unit: SimdClipPoint<S> = SimdClipPoint { xyz: [x * scale, y * scale, z * scale], a: a * scale, f };
    let span: Floats<S> = dot(&line.clip_direction, &unit).max(TINY);
    let mut needs_step: Mask<S> = Mask::<S>::splat(simd, true);
    for _ in 0..MAX_ANCHOR_STEPS {
        let before: Floats<S> = norm(&line.clip_anchor);
        let nearest: Floats<S> = (-dot(&line.clip_anchor, &unit)).max(-span).min(span) / span;
        let u: Floats<S> = needs_step.select(nearest.max(line.u_start).min(line.u_end), zero);
        line.anchor = along::<S>(&line.anchor, u, &direction);
        line.clip_anchor = camera.point(simd, &line.anchor);
        line.u_start -= u;
        line.u_end -= u;
        needs_step &= norm(&line.clip_anchor).simd_le(before * 1e-4);
        if !needs_step.any_true() {
            break;
        }
    }
    line
}

#[inline(always)]
fn is_outside<S: Simd>(simd: S, plane: &SimdPlane, p: &SimdVec3<S>) -> Mask<S> {
    plane.row.at(simd, p).simd_lt(plane.rounding.at(simd, &[p[0].abs(), p[1].abs(), p[2].abs()]))
}

#[inline(always)]
fn crossings<S: Simd>(
    simd: S,
    plane: &SimdPlane,
    ends: [&SimdVec3<S>; 2],
    value: Floats<S>,
    rate: Floats<S>,
) -> SimdSpan<S> {
    let (enters, leaves): (Mask<S>, Mask<S>) = (is_outside(simd, plane, ends[0]), is_outside(simd, plane, ends[1]));
    let u: Floats<S> = value / enters.select(rate, -rate).max((value.abs() * 0.5).max(TINY));
    let no_crossing: Floats<S> = Floats::<S>::splat(simd, NO_CROSSING);
    SimdSpan { enter: -enters.select(u, no_crossing), leave: leaves.select(u, no_crossing), missed: enters & leaves }
}

impl<S: Simd> SimdSpan<S> {
    #[inline(always)]
    fn intersect(&mut self, other: &Self) {
        *self = Self {
            enter: self.enter.max(other.enter),
            leave: self.leave.min(other.leave),
            missed: self.missed | other.missed,
        };
    }
}

/// Moves the end `uncut` to `crossing` if there is one, and projects it. `by_plane` holds the crossings of the six
/// volume planes, and identifies the plane that the end must lie exactly on.
#[inline(always)]
fn trim<S: Simd>(
    simd: S,
    camera: &SimdCamera,
    line: &SimdLine<S>,
    uncut: &SimdClipPoint<S>,
    crossing: Floats<S>,
    by_plane: &[Floats<S>; 6],
) -> SimdEnd<S> {
    let cut: Mask<S> = crossing.abs().simd_ne(NO_CROSSING);
    let u: Floats<S> = crossing.max(line.u_start).min(line.u_end);
    let (from, step): (&SimdClipPoint<S>, &SimdClipPoint<S>) = (&line.clip_anchor, &line.clip_direction);
    let moved: SimdClipPoint<S> = SimdClipPoint {
        xyz: along::<S>(&from.xyz, u, &step.xyz),
        a: u.mul_add(step.a, from.a),
        f: u.mul_add(step.f, from.f),
    };
    let point: SimdClipPoint<S> = uncut.replace_where(cut, &moved);
    let mut projected: [Floats<S>; 4] = camera.project(simd, &point);
    for (axis, value) in projected[..3].iter_mut().enumerate() {
        if axis < 2 || camera.view.depth_is_flat != 0 {
            for (plane, boundary) in [(axis, &camera.at_low[axis]), (axis + 3, &camera.at_high[axis])] {
                let is_on: Mask<S> = cut & by_plane[plane].simd_eq(crossing);
                *value = is_on.select(boundary.get(simd), *value);
            }
        }
    }
    SimdEnd { projected, t: cut.select(u - line.u_start, crossing).max(0.0).min(1.0), cut, norm: norm(&point) }
}

/// Clips and projects the segments from `start` to `end`.
#[inline(always)]
pub(super) fn clip<S: Simd>(
    simd: S,
    camera: &SimdCamera,
    start: &SimdVec3<S>,
    end: &SimdVec3<S>,
) -> SimdVisiblePart<S> {
    let (p, q): (SimdVec3<S>, SimdVec3<S>) = (camera.relative(simd, start), camera.relative(simd, end));
    let (clip_p, clip_q): (SimdClipPoint<S>, SimdClipPoint<S>) = (camera.point(simd, &p), camera.point(simd, &q));
    let line: SimdLine<S> = anchored_line(simd, camera, [&p, &q], [&clip_p, &clip_q]);

    let no_crossing: Floats<S> = Floats::<S>::splat(simd, NO_CROSSING);
    let mut span: SimdSpan<S> =
        SimdSpan { enter: -no_crossing, leave: no_crossing, missed: Mask::<S>::splat(simd, false) };
    for plane in camera.sections() {
        let (value, rate) = (plane.row.at(simd, &line.anchor), plane.row.along(simd, &line.direction));
        span.intersect(&crossings(simd, plane, [&p, &q], value, rate));
    }
    let (values, rates): ([Floats<S>; 6], [Floats<S>; 6]) =
        (line.clip_anchor.boundaries(), line.clip_direction.boundaries());
    let (mut enters, mut leaves): ([Floats<S>; 6], [Floats<S>; 6]) = ([no_crossing; 6], [no_crossing; 6]);
    for (plane, side) in camera.volume_planes().iter().enumerate() {
        let plane_span: SimdSpan<S> = crossings(simd, side, [&p, &q], values[plane], rates[plane]);
        (enters[plane], leaves[plane]) = (plane_span.enter, plane_span.leave);
        span.intersect(&plane_span);
    }

    let start: SimdEnd<S> = trim(simd, camera, &line, &clip_p, span.enter, &enters);
    let mut end: SimdEnd<S> = trim(simd, camera, &line, &clip_q, span.leave, &leaves);
    end.t = end.t.max(start.t);
    let gap: Floats<S> = (span.enter - span.leave) * norm(&line.clip_direction);
    SimdVisiblePart { visible: !(span.missed | gap.simd_gt(start.norm * (2.0 * ROUNDING))), start, end }
}
