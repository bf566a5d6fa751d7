//! Splits faces into triangles, and rounds those for the f32 paths.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, DVec4};

use crate::geometry::{Bounds, Ends};

/// f32 could overflow on a face that reaches further.
const MAX_COORDINATE: f64 = 1e30;

/// A convex polygon with more corners than this is split by halves, which leaves no long thin triangles in a row.
const MANY_CORNERS: usize = 64;
/// In place of the segment for a side that is no edge of the input.
pub(crate) const NO_SOURCE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Drawn,
    /// It only hides.
    Occluder,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Triangle {
    pub corners: [u32; 3],
    /// The place of the segment that each side lies on.
    pub sources: [u32; 3],
    pub shape: u32,
    pub role: Role,
}

impl Triangle {
    /// The vertices from this corner to the next.
    pub fn side(&self, corner: u32) -> [u32; 2] {
        [self.corners[corner as usize], self.corners[(corner as usize + 1) % 3]]
    }

    pub fn bounds<'a>(triangles: impl IntoIterator<Item = &'a Self>, vertices: &[DVec3]) -> Bounds {
        triangles
            .into_iter()
            .map(|triangle| triangle.points(vertices))
            .fold(Bounds::EMPTY, |all, [a, b, c]| all.union(Bounds { min: a.min(b).min(c), max: a.max(b).max(c) }))
    }

    #[inline]
    pub fn points(&self, vertices: &[DVec3]) -> [DVec3; 3] {
        let [a, b, c]: [u32; 3] = self.corners;
        [vertices[a as usize], vertices[b as usize], vertices[c as usize]]
    }
}

/// `Face` in `parts.wgsl`. Its plane is from f64, so that a thin or a huge face has a sharp one.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Face {
    /// A coordinate of each corner, and then of the normal.
    pub x: [f32; 4],
    pub y: [f32; 4],
    pub z: [f32; 4],
    pub constant: f32,
    /// 1 or -1 if it is on a solid that hides its own back: the sign that makes its normal point out.
    pub outward: f32,
    pub padding: [u32; 2],
}

impl Face {
    pub(super) fn new(corners: [DVec3; 3]) -> Self {
        let (plane, [a, b, c]): (DVec4, [DVec3; 3]) = (plane_of(corners), corners);
        let [x, y, z]: [[f32; 4]; 3] =
            [0, 1, 2].map(|axis| [a[axis], b[axis], c[axis], plane[axis]].map(|value| value as f32));
        Self { x, y, z, constant: plane.w as f32, outward: 0.0, padding: [0; 2] }
    }
}

/// Its normal has unit length, and the corners run anticlockwise about it.
pub(crate) fn plane_of([a, b, c]: [DVec3; 3]) -> DVec4 {
    let normal: DVec3 = (b - a).cross(c - a).normalize_or_zero();
    normal.extend(-normal.dot(a))
}

/// Where a triangle passes from values above zero to the others. Neighbours get the same bits for their shared edge.
pub(crate) fn chord(corners: [DVec3; 3], values: [f64; 3]) -> Option<Ends<DVec3>> {
    let crossing = |low: usize, high: usize| {
        (values[low] <= 0.0 && values[high] > 0.0)
            .then(|| corners[low] + (corners[high] - corners[low]) * (values[low] / (values[low] - values[high])))
    };
    let start: DVec3 = (0..3).find_map(|corner| crossing(corner, (corner + 1) % 3))?;
    let end: DVec3 = (0..3).find_map(|corner| crossing((corner + 1) % 3, corner))?;
    (start != end).then_some(Ends { start, end })
}

pub(super) fn has_area([a, b, c]: [DVec3; 3]) -> bool {
    let size: f64 = a.abs().max(b.abs()).max(c.abs()).max_element();
    size <= MAX_COORDINATE && (b - a).cross(c - a).length() > 1e-14 * size * (a.distance(b) + a.distance(c))
}

/// Gives each triangle that has an area, as places among the corners.
pub(super) fn split(corners: &[DVec3], mut add: impl FnMut([usize; 3])) {
    if corners.len() < 3 || !corners.iter().all(|corner| corner.is_finite()) {
        return;
    }
    let mut add = |places: [usize; 3]| {
        if has_area(places.map(|place| corners[place])) {
            add(places);
        }
    };
    if corners.len() == 3 {
        return add([0, 1, 2]);
    }
    let first: DVec3 = corners[0];
    let fan = || corners[1..].windows(2).map(|pair| (pair[0] - first).cross(pair[1] - first));
    let normal: DVec3 =
        fan().sum::<DVec3>().try_normalize().or_else(|| fan().find_map(DVec3::try_normalize)).unwrap_or(DVec3::Z);
    if corners.len() == 4 {
        let from: usize = fan().any(|turn| turn.dot(normal) <= 0.0).into();
        return [[0, 1, 2], [0, 2, 3]].into_iter().for_each(|places| add(places.map(|place| (place + from) % 4)));
    }
    let at = |place: usize| corners[place % corners.len()];
    let turns_left = |place: usize| (at(place + 1) - at(place)).cross(at(place + 2) - at(place + 1)).dot(normal) > 0.0;
    if corners.len() > MANY_CORNERS && (0..corners.len()).all(turns_left) && fan().all(|turn| turn.dot(normal) > 0.0) {
        let last: usize = corners.len() - 1;
        for step in (0..=last.ilog2()).map(|level| 1 << level) {
            (step..last).step_by(2 * step).for_each(|tip| add([tip - step, tip, last.min(tip + step)]));
        }
        return;
    }
    let (across, up): (DVec3, DVec3) = normal.any_orthonormal_pair();
    let flat = corners.iter().map(|&corner| [across, up].map(|axis| axis.dot(corner - first)));
    let mut places: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(flat, &[], &mut places);
    places.as_chunks().0.iter().copied().for_each(add);
}
