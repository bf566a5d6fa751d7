//! Splits faces into triangles, and rounds those for the f32 paths.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, DVec4};

/// f32 could overflow on a face that reaches further.
const MAX_COORDINATE: f64 = 1e30;

/// `Face` in `shadow.wgsl`. Its plane is from f64, so that a thin or a huge face has a sharp one.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Face {
    /// A coordinate of each corner, and then of the normal.
    pub x: [f32; 4],
    pub y: [f32; 4],
    pub z: [f32; 4],
    pub constant: f32,
    pub padding: [u32; 3],
}

impl Face {
    pub(super) fn new(corners: [DVec3; 3]) -> Self {
        let (plane, [a, b, c]): (DVec4, [DVec3; 3]) = (plane_of(corners), corners);
        let [x, y, z]: [[f32; 4]; 3] =
            [0, 1, 2].map(|axis| [a[axis], b[axis], c[axis], plane[axis]].map(|value| value as f32));
        Self { x, y, z, constant: plane.w as f32, padding: [0; 3] }
    }
}

/// Its normal has unit length, and the corners run anticlockwise about it.
pub(crate) fn plane_of([a, b, c]: [DVec3; 3]) -> DVec4 {
    let normal: DVec3 = (b - a).cross(c - a).normalize_or_zero();
    normal.extend(-normal.dot(a))
}

fn has_area([a, b, c]: [DVec3; 3]) -> bool {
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
    let (across, up): (DVec3, DVec3) = normal.any_orthonormal_pair();
    let flat = corners.iter().map(|&corner| [across, up].map(|axis| axis.dot(corner - first)));
    let mut places: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(flat, &[], &mut places);
    places.as_chunks().0.iter().copied().for_each(add);
}
