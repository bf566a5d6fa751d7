//! The anchored parametric clip for a register of segments at a time. It follows `anchor.wgsl` and `clip.wgsl`, which give the
//! reasons for each step.

use fearless_simd::prelude::*;

use super::{
    camera::{Operand, ROUNDING, SimdCamera, SimdPlane},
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
    ends: [Floats<S>; 2],
    missed: Mask<S>,
}

/// The result of clipping each segment, with the start and the end in each array. Only the `visible` lanes are meaningful.
pub(super) struct SimdVisiblePart<S: Simd> {
    pub visible: Mask<S>,
    /// Pixel x, pixel y, depth and w.
    pub projected: [[Floats<S>; 4]; 2],
    pub t: [Floats<S>; 2],
    pub cut: [Mask<S>; 2],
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
    [p, q]: &[SimdVec3<S>; 2],
    clip_ends: &[SimdClipPoint<S>; 2],
) -> SimdLine<S> {
    let zero: Floats<S> = Floats::<S>::splat(simd, 0.0);
    let from_q: Mask<S> = norm(&clip_ends[1]).simd_lt(norm(&clip_ends[0]));
    let direction: SimdVec3<S> = [q[0] - p[0], q[1] - p[1], q[2] - p[2]];
    let u_start: Floats<S> = from_q.select(zero - 1.0, zero);
    let mut line: SimdLine<S> = SimdLine {
        anchor: select_vec3::<S>(from_q, q, p),
        direction,
        clip_anchor: clip_ends[0].replace_where(from_q, &clip_ends[1]),
        clip_direction: camera.reloaded().transform(simd, camera.is_4d, Operand::Direction, &direction),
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
        line.clip_anchor = camera.reloaded().transform(simd, camera.is_4d, Operand::Relative, &line.anchor);
        line.u_start -= u;
        line.u_end -= u;
        needs_step &= norm(&line.clip_anchor).simd_le(before * 1e-4);
        if !needs_step.any_true() {
            break;
        }
    }
    line
}

/// Whether `p`, where the plane has this value, is outside it by more than rounding error.
#[inline(always)]
fn is_outside<S: Simd>(simd: S, plane: &SimdPlane, p: &SimdVec3<S>, value: Floats<S>) -> Mask<S> {
    value.simd_lt(plane.rounding.at(simd, &[p[0].abs(), p[1].abs(), p[2].abs()]))
}

/// One end of the segments, before they are cut.
struct SimdVertex<S: Simd> {
    /// Relative to the view's origin.
    position: SimdVec3<S>,
    point: SimdClipPoint<S>,
    /// For each plane of the volume.
    is_outside: [Mask<S>; 6],
}

impl<S: Simd> SimdVertex<S> {
    #[inline(always)]
    fn new(simd: S, camera: &SimdCamera, position: &SimdVec3<S>) -> Self {
        let camera: &SimdCamera = camera.reloaded();
        let position: SimdVec3<S> = camera.relative(simd, position);
        let point: SimdClipPoint<S> = camera.transform(simd, camera.is_4d, Operand::Relative, &position);
        let mut vertex = Self { position, point, is_outside: [Mask::<S>::splat(simd, false); 6] };
        for (index, plane) in camera.volume_planes().iter().enumerate() {
            // A high plane needs its own row, because far along a line a - x has lost its precision.
            let value: Floats<S> = if index < 3 { point.xyz[index] } else { plane.row.at(simd, &position) };
            vertex.is_outside[index] = is_outside(simd, plane, &position, value);
        }
        vertex
    }
}

/// A segment enters a plane if its start is outside, and leaves if its end is.
#[inline(always)]
fn crossings<S: Simd>(simd: S, [enters, leaves]: [Mask<S>; 2], value: Floats<S>, rate: Floats<S>) -> SimdSpan<S> {
    let u: Floats<S> = value / enters.select(rate, -rate).max((value.abs() * 0.5).max(TINY));
    let no_crossing: Floats<S> = Floats::<S>::splat(simd, NO_CROSSING);
    SimdSpan { ends: [-enters.select(u, no_crossing), leaves.select(u, no_crossing)], missed: enters & leaves }
}

impl<S: Simd> SimdSpan<S> {
    #[inline(always)]
    fn intersect(&mut self, other: &Self) {
        self.ends = [self.ends[0].max(other.ends[0]), self.ends[1].min(other.ends[1])];
        self.missed |= other.missed;
    }
}

/// Clips and projects the segments with these starts and ends.
#[inline(always)]
pub(super) fn clip<S: Simd>(simd: S, camera: &SimdCamera, ends: &[SimdVec3<S>; 2]) -> SimdVisiblePart<S> {
    let (p, q): (SimdVertex<S>, SimdVertex<S>) =
        (SimdVertex::new(simd, camera, &ends[0]), SimdVertex::new(simd, camera, &ends[1]));
    let uncut: [SimdClipPoint<S>; 2] = [p.point, q.point];
    let line: SimdLine<S> = anchored_line(simd, camera, &[p.position, q.position], &uncut);

    let no_crossing: Floats<S> = Floats::<S>::splat(simd, NO_CROSSING);
    let mut span: SimdSpan<S> = SimdSpan { ends: [-no_crossing, no_crossing], missed: Mask::<S>::splat(simd, false) };
    let mut by_plane: [SimdSpan<S>; 6] = [span; 6];
    for plane in camera.sections() {
        let enters: Mask<S> = is_outside(simd, plane, &p.position, plane.row.at(simd, &p.position));
        let leaves: Mask<S> = is_outside(simd, plane, &q.position, plane.row.at(simd, &q.position));
        let (value, rate): (Floats<S>, Floats<S>) =
            (plane.row.at(simd, &line.anchor), plane.row.along(simd, &line.direction));
        span.intersect(&crossings(simd, [enters, leaves], value, rate));
    }
    let values: [Floats<S>; 6] = line.clip_anchor.boundaries();
    let rates: [Floats<S>; 6] = line.clip_direction.boundaries();
    for plane in 0..6 {
        by_plane[plane] = crossings(simd, [p.is_outside[plane], q.is_outside[plane]], values[plane], rates[plane]);
        span.intersect(&by_plane[plane]);
    }

    // Move each end to its crossing, if it has one.
    let (mut points, mut t): ([SimdClipPoint<S>; 2], [Floats<S>; 2]) = (uncut, span.ends);
    let cut: [Mask<S>; 2] = [span.ends[0].simd_ne(-NO_CROSSING), span.ends[1].simd_ne(NO_CROSSING)];
    for end in 0..2 {
        let u: Floats<S> = span.ends[end].max(line.u_start).min(line.u_end);
        let (from, step): (&SimdClipPoint<S>, &SimdClipPoint<S>) = (&line.clip_anchor, &line.clip_direction);
        let moved: SimdClipPoint<S> = SimdClipPoint {
            xyz: along::<S>(&from.xyz, u, &step.xyz),
            a: u.mul_add(step.a, from.a),
            f: u.mul_add(step.f, from.f),
        };
        points[end] = uncut[end].replace_where(cut[end], &moved);
        t[end] = cut[end].select(u - line.u_start, span.ends[end]).max(0.0).min(1.0);
    }
    t[1] = t[1].max(t[0]);
    let gap: Floats<S> = (span.ends[0] - span.ends[1]) * norm(&line.clip_direction);
    let visible: Mask<S> = !(span.missed | gap.simd_gt(norm(&points[0]) * (2.0 * ROUNDING)));

    // Put a cut end exactly on the plane that cut it.
    let mut projected: [[Floats<S>; 4]; 2] =
        [camera.reloaded().project(simd, &points[0]), camera.reloaded().project(simd, &points[1])];
    for (axis, (low, high)) in camera.at_low.iter().zip(&camera.at_high).enumerate() {
        if axis < 2 || camera.view.depth_is_flat != 0 {
            for (plane, boundary) in [(axis, low), (axis + 3, high)] {
                for end in 0..2 {
                    let is_on: Mask<S> = cut[end] & by_plane[plane].ends[end].simd_eq(span.ends[end]);
                    projected[end][axis] = is_on.select(boundary.get(simd), projected[end][axis]);
                }
            }
        }
    }
    SimdVisiblePart { visible, projected, t, cut }
}
