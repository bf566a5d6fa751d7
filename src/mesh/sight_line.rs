//! Whether a mesh's faces hide one point, for picking.

use glam::{DAffine3, DVec3};

use super::{MeshEdges, MeshGeometry, MeshTriangle, bvh::Bvh, parts::PartShape, plane_of, section::SectionGeometry};
use crate::{
    geometry::{Bounds, Containment},
    view::{OcclusionView, Volume},
};

/// A point lies on a face if it is within this fraction of its coordinates, since it has been rounded to f32.
const ROUNDING: f64 = 1e-6;

/// The points `start + s * direction` for `s` from 0 to `end`, where a face would hide `start`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SightLine {
    start: DVec3,
    direction: DVec3,
    end: f64,
}

impl SightLine {
    /// From a point toward the eye, as far as the near plane or a section plane.
    pub fn new(start: DVec3, occlusion: &OcclusionView) -> Self {
        let direction: DVec3 = occlusion.toward_eye(start);
        let exits = occlusion.cutters.iter().filter_map(|cutter| {
            let rate: f64 = cutter.truncate().dot(direction);
            (rate < 0.0).then(|| cutter.dot((start - occlusion.origin).extend(1.0)) / -rate)
        });
        Self { start, direction, end: exits.fold(if occlusion.eye.w == 0.0 { f64::MAX } else { 1.0 }, f64::min) }
    }

    pub fn transformed(self, transform: &DAffine3) -> Self {
        Self {
            start: transform.transform_point3(self.start),
            direction: transform.transform_vector3(self.direction),
            ..self
        }
    }

    fn may_cross(&self, bounds: &Bounds) -> bool {
        let (mut enter, mut leave): (f64, f64) = (0.0, self.end);
        for axis in 0..3 {
            let [low, high]: [f64; 2] = [bounds.min, bounds.max].map(|side| side[axis] - self.start[axis]);
            match self.direction[axis] {
                0.0 if low > 0.0 || high < 0.0 => return false,
                0.0 => {}
                rate => {
                    enter = enter.max((low / rate).min(high / rate));
                    leave = leave.min((low / rate).max(high / rate));
                }
            }
        }
        enter <= leave * (1.0 + ROUNDING)
    }

    /// A triangle whose plane is within `tolerance` of the start does not count.
    fn crosses(&self, corners: [DVec3; 3], tolerance: f64) -> bool {
        let [a, b, c]: [DVec3; 3] = corners.map(|corner| corner - self.start);
        let plane: glam::DVec4 = plane_of([a, b, c]);
        let at: f64 = -plane.w / plane.truncate().dot(self.direction);
        let sides: [f64; 3] = [a.cross(b), b.cross(c), c.cross(a)].map(|normal| normal.dot(self.direction));
        plane.w.abs() > tolerance + ROUNDING * self.start.abs().max_element()
            && (0.0..=self.end).contains(&at)
            && (sides.iter().all(|&side| side >= 0.0) || sides.iter().all(|&side| side <= 0.0))
    }
}

impl MeshEdges {
    /// Whether a part may have faces in a volume, which is in its stored coordinates.
    pub(crate) fn may_have_faces_in(&self, part: usize, volume: &Volume) -> bool {
        let shape: &PartShape = self.mesh.shared.parts.shape(part);
        !shape.triangles.is_empty() && shape.bounds.classify(volume) != Containment::Outside
    }

    /// Whether a face of a part crosses the line, which is in its stored coordinates.
    pub(crate) fn part_hides(&self, part: usize, line: &SightLine) -> bool {
        let shared = &self.mesh.shared;
        let MeshGeometry { vertices, triangles, .. } = &shared.geometry;
        let own: &[MeshTriangle] = &triangles[shared.parts.shape(part).triangles.clone()];
        let bvh: &Bvh = self.shapes[shared.parts.all[part].shape as usize]
            .bvh
            .get_or_init(|| Bvh::new(own.iter().map(|triangle| Bounds::of(triangle.points(vertices))).collect()));
        bvh.find(|bounds| line.may_cross(bounds))
            .any(|index| line.crosses(own[index].points(vertices), shared.tolerance))
    }

    /// The same for the caps of a section, in the coordinates of its outlines.
    pub(crate) fn caps_hide(&self, section: &SectionGeometry, line: &SightLine) -> bool {
        // A cap lies on the plane that the line ends at.
        let line = SightLine { end: line.end * (1.0 + ROUNDING), ..*line };
        section.cap_triangles.iter().any(|cap| line.crosses(cap.corners, self.mesh.shared.tolerance))
    }
}
