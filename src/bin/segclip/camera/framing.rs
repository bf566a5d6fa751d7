//! Automatic framing: chooses whatever the flags leave out of the camera, so that the whole model is in view.

use std::ops::Range;

use segclip::glam::{DMat3, DVec2, DVec3};

use super::lens::FrustumWindow;

/// A segment's start and end.
pub type Segment = [DVec3; 2];

/// The fraction of the viewport that the model fills.
const FILL_FRACTION: f64 = 0.92;
/// The widest field of view that is chosen, in degrees.
const MAX_FOV: f64 = 160.0;
/// The largest ratio of far to near that is chosen.
const MAX_DEPTH_RATIO: f64 = 1e9;
/// The sine of the smallest angle at which the eye should see a face of the model's bounding box.
const MIN_FACE_SINE: f64 = 0.3;
/// How many times the view direction is adjusted toward that angle.
const TILT_STEPS: usize = 8;
/// Directions from the model to the eye, in coordinates of right, up and front, in order of preference.
const EYE_DIRECTIONS: [DVec3; 3] = [DVec3::new(0.6, 0.5, 1.0), DVec3::new(-1.0, 0.5, 0.6), DVec3::new(-0.3, 1.5, 0.6)];

/// The position and orientation of a look-at camera.
#[derive(Clone, Copy, Debug)]
pub struct CameraPose {
    pub eye: DVec3,
    pub target: DVec3,
    pub up: DVec3,
}

pub fn is_finite(segment: &Segment) -> bool {
    segment[0].is_finite() && segment[1].is_finite()
}

/// The minimum and maximum corners of the box around the finite segments.
pub fn bounds(segments: &[Segment]) -> Option<[DVec3; 2]> {
    let points = segments.iter().filter(|segment| is_finite(segment)).flatten();
    points.map(|&point| [point; 2]).reduce(|[min, max], [point, _]| [min.min(point), max.max(point)])
}

/// A camera's axes, as columns: right, up and forward.
fn basis(forward: DVec3, up: DVec3) -> DMat3 {
    let forward: DVec3 = forward.normalize_or_zero();
    let right: DVec3 = forward.cross(up).normalize_or_zero();
    DMat3::from_cols(right, right.cross(forward), forward)
}

fn max_of(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}

fn min_of(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}

/// Fits cameras to a model's segments.
pub struct Framer<'a> {
    segments: &'a [Segment],
    center: DVec3,
    size: DVec3,
    /// Half the diagonal of the bounding box, or 1 for a single point.
    radius: f64,
    /// The corners of the box around the occluders, or `None` if faces hide nothing.
    occluder_corners: Option<Vec<DVec3>>,
}

impl<'a> Framer<'a> {
    /// `occluders` has the bounds of each model that hides lines but is not drawn. It is `None` if faces hide nothing.
    pub fn new(segments: &'a [Segment], occluders: Option<&[[DVec3; 2]]>) -> Self {
        let corner =
            |[min, max]: [DVec3; 2], bits: usize| DVec3::select([1, 2, 4].map(|bit| bits & bit != 0).into(), max, min);
        let occluder_corners: Option<Vec<DVec3>> =
            occluders.map(|all| (0..8).filter_map(|bits| Some(corner(bounds(all)?, bits))).collect());
        let segments: &[Segment] = if segments.iter().any(is_finite) { segments } else { &[[DVec3::ZERO; 2]] };
        let [min, max]: [DVec3; 2] = bounds(segments).unwrap_or_default();
        let radius: f64 = if min == max { 1.0 } else { min.distance(max) / 2.0 };
        let center: DVec3 = min.midpoint(max);
        Self { segments, center, size: max - min, radius: radius.max(center.length() * 1e-12), occluder_corners }
    }

    fn finite(&self) -> impl Iterator<Item = &Segment> {
        self.segments.iter().filter(|segment| is_finite(segment))
    }

    /// Each point, in the coordinates of a camera at `origin`.
    fn in_camera_space(&self, origin: DVec3, basis: DMat3) -> impl Iterator<Item = DVec3> {
        let camera_from_world: DMat3 = basis.transpose();
        self.finite().flatten().map(move |&point| camera_from_world * (point - origin))
    }

    /// The point to look at from a given eye: the model's centre, unless the eye is there.
    pub fn target_from(&self, eye: DVec3) -> DVec3 {
        if eye == self.center { eye - DVec3::Z * self.radius } else { self.center }
    }

    /// Looks straight at a flat drawing in an upright plane. Any other model is seen from above and to one side, from
    /// the first candidate direction that is not nearly edge on.
    fn view_direction(&self, up: DVec3) -> DVec3 {
        let up: DVec3 = up.normalize();
        let mut fronts = [DVec3::Z, DVec3::NEG_Y, DVec3::X].into_iter().filter(|axis| axis.dot(up).abs() < 0.7);
        if let Some(front) = fronts.clone().find(|axis| axis.abs().dot(self.size) <= 1e-9 * self.radius) {
            return -front;
        }
        let front: DVec3 = fronts.next().unwrap_or(DVec3::X).reject_from(up).normalize();
        let candidates: [DVec3; 3] =
            EYE_DIRECTIONS.map(|to_eye| -(DMat3::from_cols(up.cross(front), up, front) * to_eye).normalize());
        let areas: [f64; 3] = candidates.map(|forward| self.apparent_area(basis(forward, up)));
        candidates[areas.iter().position(|&area| area >= 0.3 * max_of(areas.into_iter())).unwrap_or(0)]
    }

    /// Estimates the model's projected area from the covariance of a sample of its points. A single line counts by its
    /// length.
    fn apparent_area(&self, basis: DMat3) -> f64 {
        let sample = self.finite().step_by(self.segments.len().div_ceil(1000)).flatten();
        let points: Vec<DVec2> =
            sample.map(|&point| (basis.transpose() * (point - self.center)).truncate() / self.radius).collect();
        let mean: DVec2 = points.iter().sum::<DVec2>() / points.len() as f64;
        let moments: DVec3 =
            points.iter().map(|&point| point - mean).map(|p| DVec3::new(p.x * p.x, p.y * p.y, p.x * p.y)).sum();
        (moments.x * moments.y - moments.z * moments.z).max(0.0).sqrt() + 1e-3 * (moments.x + moments.y)
    }

    /// The closest pose that shows the whole model. `window` is `None` for a parallel lens.
    pub fn pose(
        &self,
        target: Option<DVec3>,
        up: DVec3,
        window: Option<FrustumWindow>,
        near: Option<f64>,
        far: Option<f64>,
    ) -> CameraPose {
        let mut forward: DVec3 = self.view_direction(up);
        // From close by, perspective can turn a face of the bounding box edge on. Tilt the view until none is.
        let corners: [Segment; 4] =
            [DVec3::ONE, DVec3::new(-1.0, 1.0, 1.0), DVec3::new(1.0, -1.0, 1.0), DVec3::new(1.0, 1.0, -1.0)]
                .map(|signs| [-0.5, 0.5].map(|half| self.center + signs * self.size * half));
        let box_framer = Framer { segments: &corners, occluder_corners: None, ..*self };
        let tilt_steps: usize = if target.is_none() && window.is_some() { TILT_STEPS } else { 0 };
        for _ in 0..tilt_steps {
            let near_corner: DVec3 = self.center - forward.signum() * self.size / 2.0;
            let eye: DVec3 = box_framer.pose_along(forward, None, up, window, near, far).eye;
            let face_sines: DVec3 = (near_corner - eye).normalize_or_zero() * forward.signum();
            let tilt: DVec3 = (MIN_FACE_SINE - face_sines).max(DVec3::ZERO) * forward.signum() / 2.0;
            forward = (forward + DVec3::select(forward.abs().cmpgt(DVec3::splat(0.05)), tilt, DVec3::ZERO)).normalize();
        }
        self.pose_along(forward, target, up, window, near, far)
    }

    /// The closest pose that looks in this direction and shows the whole model.
    fn pose_along(
        &self,
        forward: DVec3,
        target: Option<DVec3>,
        up: DVec3,
        window: Option<FrustumWindow>,
        near: Option<f64>,
        far: Option<f64>,
    ) -> CameraPose {
        let basis: DMat3 = basis(forward, up);
        let anchor: DVec3 = target.unwrap_or(self.center);
        let in_front: f64 = max_of(self.in_camera_space(anchor, basis).map(|point| -point.z));
        let min_distance: f64 = in_front + near.unwrap_or(0.0) + 0.01 * self.radius;
        let Some(FrustumWindow { min, max }) = window else {
            let distance: f64 = match (near, far) {
                (Some(near), Some(far)) => near.midpoint(far),
                (None, Some(far)) => far - 2.0 * (self.radius + anchor.distance(self.center)),
                _ => min_distance + self.radius,
            };
            let eye: DVec3 = anchor - basis.z_axis * distance;
            return CameraPose { eye, target: eye + basis.z_axis * distance.max(self.radius), up };
        };
        let centers_target: bool = target.is_some() && min.cmplt(DVec2::ZERO).all() && max.cmpgt(DVec2::ZERO).all();
        let aim: DVec2 = if centers_target { DVec2::ZERO } else { min.midpoint(max) };
        let [low, high]: [DVec2; 2] = [min, max].map(|corner| aim.lerp(corner, FILL_FRACTION));
        // Move each side of the frustum in until it touches the model. These are where the sides then cross the plane
        // through the anchor.
        let [first, last]: [DVec2; 2] =
            self.in_camera_space(anchor, basis).fold([DVec2::MAX, DVec2::MIN], |[first, last], point| {
                [first.min(point.truncate() - low * point.z), last.max(point.truncate() - high * point.z)]
            });
        let needed: DVec2 = if centers_target { (first / low).max(last / high) } else { (last - first) / (high - low) };
        let distance: f64 = needed.max_element().max(min_distance).max(self.radius);
        let across: DVec2 = if centers_target { DVec2::ZERO } else { first.midpoint(last) - aim * distance };
        let eye: DVec3 = anchor + basis * across.extend(-distance);
        CameraPose { eye, target: eye + basis.z_axis * distance, up }
    }

    /// The vertical angle in degrees that shows the whole model, if that is at most `MAX_FOV`.
    pub fn fov_from(&self, pose: CameraPose, aspect: f64) -> Option<f64> {
        let angle = |point: DVec3| (point.y.abs().max(point.x.abs() / aspect) / FILL_FRACTION).atan2(point.z);
        let half: f64 = max_of(self.in_camera_space(pose.eye, basis(pose.target - pose.eye, pose.up)).map(angle));
        Some(2.0 * half.to_degrees()).filter(|&degrees| degrees <= MAX_FOV)
    }

    /// The near and far distances. Those that are not given are chosen to cut nothing off.
    pub fn depth(
        &self,
        pose: CameraPose,
        window: Option<FrustumWindow>,
        near: Option<f64>,
        far: Option<f64>,
    ) -> Range<f64> {
        let depths = || self.in_camera_space(pose.eye, basis(pose.target - pose.eye, pose.up)).map(|point| point.z);
        let occluder_depths = self
            .occluder_corners
            .iter()
            .flatten()
            .map(|&corner| (corner - pose.eye).dot((pose.target - pose.eye).normalize_or_zero()));
        let first: f64 = min_of(depths().chain(occluder_depths));
        let last: f64 = max_of(depths());
        let pad: f64 = 0.01 * self.radius + 1e-5 * first.abs().max(last.abs());
        let far: f64 =
            far.unwrap_or(last.max(near.unwrap_or(last)).max(if window.is_some() { 0.0 } else { last }) + pad);
        let Some(FrustumWindow { min, max }) = window else { return near.unwrap_or(first.min(far) - pad)..far };
        let chosen = || -> f64 {
            // The distance from the eye to the nearest geometry. The middle of a face may be closer than any edge.
            let closest: f64 = if self.occluder_corners.is_some() {
                0.0
            } else {
                min_of(self.finite().map(|segment| distance_to_segment(pose.eye, segment)))
            };
            // Inside the frustum, a point at that distance has at least this depth.
            let shallowest: f64 = first.max(closest / min.abs().max(max.abs()).extend(1.0).length());
            (0.5 * shallowest.min(far)).max(far.min(last.abs() + pad) / MAX_DEPTH_RATIO)
        };
        near.unwrap_or_else(chosen)..far
    }
}

fn distance_to_segment(point: DVec3, &[start, end]: &Segment) -> f64 {
    let t: f64 = (point - start).dot(end - start) / start.distance_squared(end).max(f64::MIN_POSITIVE);
    point.distance(start.lerp(end, t.clamp(0.0, 1.0)))
}
