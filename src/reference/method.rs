//! The clipping method in f64: transform, anchor, clip and project. It follows `shaders/kernel/method` step by step,
//! and those files give the reasons for each step.

use glam::{DVec2, DVec3, DVec4};

use crate::{
    geometry::Ends,
    view::{Stage, Volume},
};

/// A boundary value counts as zero if it is negative by less than this fraction of the magnitudes of its terms.
const ROUNDING: f64 = 1e-13;
/// The rounding in the constants of the volume's own planes, which are formed from numbers near 1.
const CONSTANT_ROUNDING: f64 = 2e-15;

/// A point or a direction in clipping space.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClipPoint {
    pub xyz: DVec3,
    pub a: f64,
    pub f: f64,
}

impl ClipPoint {
    /// The perspective divisor, kept above zero.
    pub fn weight(&self) -> f64 {
        self.a.max(1e-30)
    }

    fn xyza(&self) -> DVec4 {
        self.xyz.extend(self.a)
    }

    /// The boundary values, in the order of [`Volume::planes`].
    fn boundaries(&self) -> [f64; 6] {
        [self.xyz.x, self.xyz.y, self.xyz.z, self.a - self.xyz.x, self.a - self.xyz.y, self.f]
    }
}

/// A position as a homogeneous point relative to the volume's origin.
pub(super) fn relative(volume: &Volume, position: DVec3) -> DVec4 {
    (position - volume.origin).extend(1.0)
}

/// Transforms `p` to clipping space. `p.w` is 1 for a point and 0 for a direction.
pub(super) fn transform(volume: &Volume, p: DVec4) -> ClipPoint {
    let xyz: DVec3 = volume.low().map(|row| row.dot(p)).into();
    match volume.stage {
        Stage::Perspective | Stage::Parallel => {
            ClipPoint { xyz, a: p.w - volume.iez * xyz.z, f: p.w - volume.k * xyz.z }
        }
        Stage::Homogeneous => ClipPoint { xyz, a: volume.rows.w.dot(p), f: volume.rows.far.dot(p) },
    }
}

/// A segment as the points `anchor + u * direction`, where the anchor is its point nearest the eye.
#[derive(Clone, Copy, Debug)]
pub(super) struct AnchoredLine {
    pub anchor: DVec4,
    pub direction: DVec4,
    /// The values of u at the segment's start and end.
    pub u: Ends<f64>,
}

impl AnchoredLine {
    pub fn new(volume: &Volume, ends: Ends<DVec4>) -> Self {
        let norm = |p: DVec4| -> f64 { transform(volume, p).xyza().length() };
        let direction: DVec4 = ends.end - ends.start;
        let mut line: Self = if norm(ends.end) < norm(ends.start) {
            Self { anchor: ends.end, direction, u: Ends { start: -1.0, end: 0.0 } }
        } else {
            Self { anchor: ends.start, direction, u: Ends { start: 0.0, end: 1.0 } }
        };
        // Each step gains 15 digits, so three span the range of f32.
        let clip_direction: DVec4 = transform(volume, direction).xyza();
        for _ in 0..3 {
            let along: f64 = -transform(volume, line.anchor).xyza().dot(clip_direction);
            let u: f64 = line.clamp(along / clip_direction.length_squared().max(f64::MIN_POSITIVE));
            line = Self { anchor: line.at(u), direction, u: line.u.map(|limit| limit - u) };
        }
        line
    }

    pub fn at(&self, u: f64) -> DVec4 {
        self.anchor + u * self.direction
    }

    pub fn clamp(&self, u: f64) -> f64 {
        u.clamp(self.u.start, self.u.end)
    }

    pub fn t(&self, u: f64) -> f64 {
        (u - self.u.start).clamp(0.0, 1.0)
    }
}

/// One end of the visible part of a segment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct End {
    pub point: ClipPoint,
    /// The same point in object space, relative to the volume's origin.
    pub position: DVec4,
    pub t: f64,
    /// The index in [`Volume::planes`] of the plane that cut it.
    pub cut_by: Option<usize>,
}

/// Where a line enters or leaves the volume, and through which plane.
#[derive(Clone, Copy)]
struct PlaneCrossing {
    u: f64,
    plane: Option<usize>,
}

/// Whether `p` is outside `plane` by more than rounding error. `index` is the plane's index in [`Volume::planes`].
fn is_outside(index: usize, plane: DVec4, p: DVec4) -> bool {
    let slack: f64 = if index < 6 { CONSTANT_ROUNDING } else { 0.0 };
    let value: f64 = plane.dot(p) + slack;
    value < 0.0 && value < -ROUNDING * plane.abs().dot(p.abs())
}

/// The ends of the visible part of a segment, if it has one.
pub(crate) fn clip(volume: &Volume, positions: Ends<DVec3>) -> Option<Ends<End>> {
    let ends: Ends<DVec4> = positions.map(|position| relative(volume, position));
    let uncut: Ends<End> = Ends {
        start: End { point: transform(volume, ends.start), position: ends.start, t: 0.0, cut_by: None },
        end: End { point: transform(volume, ends.end), position: ends.end, t: 1.0, cut_by: None },
    };
    let mut crosses: bool = false;
    for (index, plane) in volume.planes().enumerate() {
        let out: Ends<bool> = ends.map(|p| is_outside(index, plane, p));
        if out.start && out.end {
            return None;
        }
        crosses |= out.start || out.end;
    }
    if crosses { cut(volume, ends, uncut) } else { Some(uncut) }
}

/// The parametric clip, for a segment that is neither trivially accepted nor trivially rejected.
fn cut(volume: &Volume, ends: Ends<DVec4>, uncut: Ends<End>) -> Option<Ends<End>> {
    let line = AnchoredLine::new(volume, ends);
    let values = |p: DVec4| {
        transform(volume, p).boundaries().into_iter().chain(volume.sections().iter().map(move |plane| plane.dot(p)))
    };
    let mut enter = PlaneCrossing { u: f64::NEG_INFINITY, plane: None };
    let mut leave = PlaneCrossing { u: f64::INFINITY, plane: None };
    for (index, (plane, (value, rate))) in
        volume.planes().zip(values(line.anchor).zip(values(line.direction))).enumerate()
    {
        // The minimum keeps every crossing within -2..2, even where rounding has given the rate the wrong sign.
        let min_rate: f64 = (0.5 * value.abs()).max(f64::MIN_POSITIVE);
        if is_outside(index, plane, ends.start) && -value / rate.max(min_rate) > enter.u {
            enter = PlaneCrossing { u: -value / rate.max(min_rate), plane: Some(index) };
        }
        if is_outside(index, plane, ends.end) && value / (-rate).max(min_rate) < leave.u {
            leave = PlaneCrossing { u: value / (-rate).max(min_rate), plane: Some(index) };
        }
    }

    let trim = |end: End, crossing: PlaneCrossing| -> End {
        if crossing.plane.is_none() {
            return end;
        }
        let u: f64 = line.clamp(crossing.u);
        End { point: transform(volume, line.at(u)), position: line.at(u), t: line.t(u), cut_by: crossing.plane }
    };
    let (start, end): (End, End) = (trim(uncut.start, enter), trim(uncut.end, leave));
    // A segment that touches an edge of the volume enters and leaves at once, give or take rounding.
    let gap: f64 = (enter.u - leave.u) * transform(volume, line.direction).xyza().length();
    if gap > ROUNDING * start.point.xyza().length() {
        return None;
    }
    Some(Ends { start, end: End { t: end.t.max(start.t), ..end } })
}

/// Pixel x, pixel y and depth, for a point that may lie outside the volume.
pub(super) fn project_point(volume: &Volume, point: &ClipPoint) -> DVec3 {
    let (low, high): (DVec2, DVec2) = (volume.at_low().truncate(), volume.at_high().truncate());
    let ratio: f64 = volume.depth.ratio.dot(DVec2::new(point.xyz.z, point.f));
    let linear: f64 = volume.depth.linear.dot(DVec3::new(point.xyz.z, point.a, 1.0));
    (low + point.xyz.truncate() / point.weight() * (high - low)).extend(ratio / point.weight() + linear)
}

/// Pixel x, pixel y and depth for a clipped end, clamped to the volume.
pub(super) fn project(volume: &Volume, end: &End) -> DVec3 {
    let (low, high): (DVec3, DVec3) = (volume.at_low(), volume.at_high());
    let mut projected: DVec3 = project_point(volume, &end.point).clamp(low.min(high), low.max(high));
    // A cut end lies exactly on the boundary that cut it.
    if let Some(plane) = end.cut_by.filter(|&plane| plane < 6 && (plane % 3 < 2 || volume.depth.is_flat)) {
        projected[plane % 3] = if plane < 3 { low[plane % 3] } else { high[plane % 3] };
    }
    projected
}
