//! Chooses what the flags leave out, so that the whole model is in view.

use std::ops::Range;

use segclip::glam::{DMat3, DVec2, DVec3};

use super::lens::Window;

/// A start and an end.
pub type Segment = [DVec3; 2];

/// The share of the picture that the model fills.
const FILL: f64 = 0.92;
/// The widest lens that is chosen, in degrees.
const MAX_FOV: f64 = 160.0;
/// The largest ratio of far to near that is chosen.
const MAX_DEPTH_RATIO: f64 = 1e9;
/// The sine of the least angle at which the eye should see a face of the model's box.
const LEAST_OPENING: f64 = 0.3;
/// How often the line of sight is tilted toward that.
const TILTS: usize = 8;
/// From the model to the eye, as right, up and front, in order of preference.
const STANDPOINTS: [DVec3; 3] = [DVec3::new(0.6, 0.5, 1.0), DVec3::new(-1.0, 0.5, 0.6), DVec3::new(-0.3, 1.5, 0.6)];

#[derive(Clone, Copy, Debug)]
pub struct Pose {
    pub eye: DVec3,
    pub target: DVec3,
    pub up: DVec3,
}

pub fn is_finite(segment: &Segment) -> bool {
    segment[0].is_finite() && segment[1].is_finite()
}

/// The least and the greatest coordinates of those that are finite.
pub fn bounds(segments: &[Segment]) -> Option<[DVec3; 2]> {
    let points = segments.iter().filter(|segment| is_finite(segment)).flatten();
    points.map(|&point| [point; 2]).reduce(|[min, max], [point, _]| [min.min(point), max.max(point)])
}

/// Columns for right, up and forward.
fn basis(forward: DVec3, up: DVec3) -> DMat3 {
    let forward: DVec3 = forward.normalize_or_zero();
    let right: DVec3 = forward.cross(up).normalize_or_zero();
    DMat3::from_cols(right, right.cross(forward), forward)
}

fn most(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}

pub struct Subject<'a> {
    segments: &'a [Segment],
    center: DVec3,
    size: DVec3,
    /// Half the diagonal, or a length that suits a lone point.
    radius: f64,
    /// Where faces hide lines: the corners of a box around those that have no segments.
    faces: Option<Vec<DVec3>>,
}

impl<'a> Subject<'a> {
    /// `occluders` is `None` unless faces hide lines, and has the bounds of those that are not drawn.
    pub fn new(segments: &'a [Segment], occluders: Option<&[[DVec3; 2]]>) -> Self {
        let corner =
            |[min, max]: [DVec3; 2], bits: usize| DVec3::select([1, 2, 4].map(|bit| bits & bit != 0).into(), max, min);
        let faces: Option<Vec<DVec3>> =
            occluders.map(|all| (0..8).filter_map(|bits| Some(corner(bounds(all)?, bits))).collect());
        let segments: &[Segment] = if segments.iter().any(is_finite) { segments } else { &[[DVec3::ZERO; 2]] };
        let [min, max]: [DVec3; 2] = bounds(segments).unwrap_or_default();
        let radius: f64 = if min == max { 1.0 } else { min.distance(max) / 2.0 };
        let center: DVec3 = min.midpoint(max);
        Self { segments, center, size: max - min, radius: radius.max(center.length() * 1e-12), faces }
    }

    fn finite(&self) -> impl Iterator<Item = &Segment> {
        self.segments.iter().filter(|segment| is_finite(segment))
    }

    /// Each point, in the coordinates of a camera at `origin`.
    fn seen_from(&self, origin: DVec3, basis: DMat3) -> impl Iterator<Item = DVec3> {
        let camera_from_world: DMat3 = basis.transpose();
        self.finite().flatten().map(move |&point| camera_from_world * (point - origin))
    }

    pub fn target_from(&self, eye: DVec3) -> DVec3 {
        if eye == self.center { eye - DVec3::Z * self.radius } else { self.center }
    }

    /// Square on to a drawing in an upright plane, or else from above and to one side, but never edge on.
    fn sight(&self, up: DVec3) -> DVec3 {
        let up: DVec3 = up.normalize();
        let mut fronts = [DVec3::Z, DVec3::NEG_Y, DVec3::X].into_iter().filter(|axis| axis.dot(up).abs() < 0.7);
        if let Some(front) = fronts.clone().find(|axis| axis.abs().dot(self.size) <= 1e-9 * self.radius) {
            return -front;
        }
        let front: DVec3 = fronts.next().unwrap_or(DVec3::X).reject_from(up).normalize();
        let sights: [DVec3; 3] =
            STANDPOINTS.map(|standpoint| -(DMat3::from_cols(up.cross(front), up, front) * standpoint).normalize());
        let areas: [f64; 3] = sights.map(|sight| self.apparent_area(basis(sight, up)));
        sights[areas.iter().position(|&area| area >= 0.3 * most(areas.into_iter())).unwrap_or(0)]
    }

    /// From the covariance of a sample of the points. A single line counts by its length.
    fn apparent_area(&self, basis: DMat3) -> f64 {
        let sample = self.finite().step_by(self.segments.len().div_ceil(1000)).flatten();
        let points: Vec<DVec2> =
            sample.map(|&point| (basis.transpose() * (point - self.center)).truncate() / self.radius).collect();
        let mean: DVec2 = points.iter().sum::<DVec2>() / points.len() as f64;
        let moments: DVec3 =
            points.iter().map(|&point| point - mean).map(|p| DVec3::new(p.x * p.x, p.y * p.y, p.x * p.y)).sum();
        (moments.x * moments.y - moments.z * moments.z).max(0.0).sqrt() + 1e-3 * (moments.x + moments.y)
    }

    /// The closest pose that shows all. `window` is `None` for a parallel lens.
    pub fn pose(
        &self,
        target: Option<DVec3>,
        up: DVec3,
        window: Option<Window>,
        near: Option<f64>,
        far: Option<f64>,
    ) -> Pose {
        let mut sight: DVec3 = self.sight(up);
        // From close by, perspective closes the faces of a box that the line of sight alone would open.
        let corners: [Segment; 4] =
            [DVec3::ONE, DVec3::new(-1.0, 1.0, 1.0), DVec3::new(1.0, -1.0, 1.0), DVec3::new(1.0, 1.0, -1.0)]
                .map(|signs| [-0.5, 0.5].map(|half| self.center + signs * self.size * half));
        let outline = Subject { segments: &corners, faces: None, ..*self };
        for _ in 0..TILTS * usize::from(target.is_none() && window.is_some()) {
            let near_corner: DVec3 = self.center - sight.signum() * self.size / 2.0;
            let eye: DVec3 = outline.pose_along(sight, None, up, window, near, far).eye;
            let opening: DVec3 = (near_corner - eye).normalize_or_zero() * sight.signum();
            let tilt: DVec3 = (LEAST_OPENING - opening).max(DVec3::ZERO) * sight.signum() / 2.0;
            sight = (sight + DVec3::select(sight.abs().cmpgt(DVec3::splat(0.05)), tilt, DVec3::ZERO)).normalize();
        }
        self.pose_along(sight, target, up, window, near, far)
    }

    fn pose_along(
        &self,
        sight: DVec3,
        target: Option<DVec3>,
        up: DVec3,
        window: Option<Window>,
        near: Option<f64>,
        far: Option<f64>,
    ) -> Pose {
        let basis: DMat3 = basis(sight, up);
        let anchor: DVec3 = target.unwrap_or(self.center);
        let in_front: f64 = most(self.seen_from(anchor, basis).map(|point| -point.z));
        let clear: f64 = in_front + near.unwrap_or(0.0) + 0.01 * self.radius;
        let Some(Window { min, max }) = window else {
            let distance: f64 = match (near, far) {
                (Some(near), Some(far)) => near.midpoint(far),
                (None, Some(far)) => far - 2.0 * (self.radius + anchor.distance(self.center)),
                _ => clear + self.radius,
            };
            let eye: DVec3 = anchor - basis.z_axis * distance;
            return Pose { eye, target: eye + basis.z_axis * distance.max(self.radius), up };
        };
        let holds_target: bool = target.is_some() && min.cmplt(DVec2::ZERO).all() && max.cmpgt(DVec2::ZERO).all();
        let aim: DVec2 = if holds_target { DVec2::ZERO } else { min.midpoint(max) };
        let [low, high]: [DVec2; 2] = [min, max].map(|corner| aim.lerp(corner, FILL));
        // Each side of the volume is pushed in until it touches. These are where they cross the anchor's plane.
        let [first, last]: [DVec2; 2] =
            self.seen_from(anchor, basis).fold([DVec2::MAX, DVec2::MIN], |[first, last], point| {
                [first.min(point.truncate() - low * point.z), last.max(point.truncate() - high * point.z)]
            });
        let needed: DVec2 = if holds_target { (first / low).max(last / high) } else { (last - first) / (high - low) };
        let distance: f64 = needed.max_element().max(clear).max(self.radius);
        let across: DVec2 = if holds_target { DVec2::ZERO } else { first.midpoint(last) - aim * distance };
        let eye: DVec3 = anchor + basis * across.extend(-distance);
        Pose { eye, target: eye + basis.z_axis * distance, up }
    }

    /// The vertical angle in degrees that shows all, if there is one.
    pub fn fov_from(&self, pose: Pose, aspect: f64) -> Option<f64> {
        let angle = |point: DVec3| (point.y.abs().max(point.x.abs() / aspect) / FILL).atan2(point.z);
        let half: f64 = most(self.seen_from(pose.eye, basis(pose.target - pose.eye, pose.up)).map(angle));
        Some(2.0 * half.to_degrees()).filter(|&degrees| degrees <= MAX_FOV)
    }

    /// Near and far planes that cut nothing off, where they are not given.
    pub fn depth(&self, pose: Pose, window: Option<Window>, near: Option<f64>, far: Option<f64>) -> Range<f64> {
        let depths = || self.seen_from(pose.eye, basis(pose.target - pose.eye, pose.up)).map(|point| point.z);
        let hiding = self
            .faces
            .iter()
            .flatten()
            .map(|&corner| (corner - pose.eye).dot((pose.target - pose.eye).normalize_or_zero()));
        let (first, last): (f64, f64) = (-most(depths().chain(hiding).map(|depth| -depth)), most(depths()));
        let pad: f64 = 0.01 * self.radius + 1e-5 * first.abs().max(last.abs());
        let far: f64 =
            far.unwrap_or(last.max(near.unwrap_or(last)).max(if window.is_some() { 0.0 } else { last }) + pad);
        let Some(Window { min, max }) = window else { return near.unwrap_or(first.min(far) - pad)..far };
        let chosen = || -> f64 {
            // Within the window, a point at this distance from the eye is at least this deep.
            // The middle of a face may be closer than any edge.
            let closest: f64 = if self.faces.is_some() {
                0.0
            } else {
                -most(self.finite().map(|segment| -distance_to(pose.eye, segment)))
            };
            let shallowest: f64 = first.max(closest / min.abs().max(max.abs()).extend(1.0).length());
            (0.5 * shallowest.min(far)).max(far.min(last.abs() + pad) / MAX_DEPTH_RATIO)
        };
        near.unwrap_or_else(chosen)..far
    }
}

fn distance_to(point: DVec3, &[start, end]: &Segment) -> f64 {
    let t: f64 = (point - start).dot(end - start) / start.distance_squared(end).max(f64::MIN_POSITIVE);
    point.distance(start.lerp(end, t.clamp(0.0, 1.0)))
}
