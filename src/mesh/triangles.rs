//! The triangles of a mesh: polygon triangulation, planes and chords, and the f32 form that the GPU and CPU paths read.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, DVec4};

use crate::geometry::{Bounds, Ends};

/// Faces with larger coordinates are dropped, because f32 could overflow on them.
const MAX_COORDINATE: f64 = 1e30;

/// A convex polygon with more corners than this is split by repeated halving, which avoids a fan of long thin
/// triangles.
const MANY_CORNERS: usize = 64;
/// Stands for the segment of a triangle's side that is not an edge of the input.
pub(crate) const NO_SOURCE: u32 = u32::MAX;

/// Whether a face has edges to draw, besides hiding lines.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FaceRole {
    Drawn,
    /// It only hides lines.
    Occluder,
    /// It only hides lines, because it is too thin to have a normal. Its neighbours are welded to each other instead.
    Needle,
}

/// An indexed triangle of a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MeshTriangle {
    pub corners: [u32; 3],
    /// The index of the segment that each side lies on, or [`NO_SOURCE`].
    pub sources: [u32; 3],
    pub shape: u32,
    /// The number from [`MeshBuilder::set_surface`](super::MeshBuilder::set_surface).
    pub surface: u16,
    pub role: FaceRole,
}

impl MeshTriangle {
    /// The vertices from this corner to the next.
    #[inline]
    pub fn side(&self, corner: u32) -> [u32; 2] {
        [self.corners[corner as usize], self.corners[(corner as usize + 1) % 3]]
    }

    pub fn bounds<'a>(triangles: impl IntoIterator<Item = &'a Self>, vertices: &[DVec3]) -> Bounds {
        let mut bounds = Bounds::EMPTY;
        for triangle in triangles {
            bounds = bounds.union(bounds_of(triangle.points(vertices)));
        }
        bounds
    }

    #[inline]
    pub fn points(&self, vertices: &[DVec3]) -> [DVec3; 3] {
        let [a, b, c]: [u32; 3] = self.corners;
        [vertices[a as usize], vertices[b as usize], vertices[c as usize]]
    }
}

/// A triangle and its plane in f32. It matches `Face` in `parts.wgsl`.
///
/// The plane is computed in f64, so that it is accurate even for a thin or a huge face.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct GpuFace {
    /// The x of each of the three corners, and then of the normal. `y` and `z` are alike.
    pub x: [f32; 4],
    pub y: [f32; 4],
    pub z: [f32; 4],
    pub constant: f32,
    /// The sign that makes the normal point outward if the face is on a star-shaped solid, and otherwise 0.
    pub outward: f32,
    pub padding: [u32; 2],
}

impl GpuFace {
    #[inline]
    pub(super) fn new(corners: [DVec3; 3]) -> Self {
        let plane: DVec4 = plane_of(corners);
        let [a, b, c]: [DVec3; 3] = corners;
        let [x, y, z]: [[f32; 4]; 3] = [
            [a.x as f32, b.x as f32, c.x as f32, plane.x as f32],
            [a.y as f32, b.y as f32, c.y as f32, plane.y as f32],
            [a.z as f32, b.z as f32, c.z as f32, plane.z as f32],
        ];
        Self { x, y, z, constant: plane.w as f32, outward: 0.0, padding: [0; 2] }
    }
}

#[inline]
pub(super) fn bounds_of([a, b, c]: [DVec3; 3]) -> Bounds {
    Bounds { min: a.min(b).min(c), max: a.max(b).max(c) }
}

/// The plane of a triangle. Its normal has unit length, and the corners run anticlockwise about it.
#[inline]
pub(crate) fn plane_of([a, b, c]: [DVec3; 3]) -> DVec4 {
    let normal: DVec3 = (b - a).cross(c - a).normalize_or_zero();
    normal.extend(-normal.dot(a))
}

/// The segment across a triangle where a linear function, with these `values` at the corners, is zero. Neighbouring
/// triangles get bit-identical points on their shared edge.
pub(crate) fn chord(corners: [DVec3; 3], values: [f64; 3]) -> Option<Ends<DVec3>> {
    let crossing = |low: usize, high: usize| {
        (values[low] <= 0.0 && values[high] > 0.0)
            .then(|| corners[low] + (corners[high] - corners[low]) * (values[low] / (values[low] - values[high])))
    };
    let start: DVec3 = (0..3).find_map(|corner| crossing(corner, (corner + 1) % 3))?;
    let end: DVec3 = (0..3).find_map(|corner| crossing((corner + 1) % 3, corner))?;
    (start != end).then_some(Ends { start, end })
}

#[inline]
pub(super) fn has_area([a, b, c]: [DVec3; 3]) -> bool {
    let size: f64 = a.abs().max(b.abs()).max(c.abs()).max_element();
    let normal: DVec3 = (b - a).cross(c - a);
    // No side is longer than 4 times the size, so the first test passes nearly all triangles without a square root.
    size <= MAX_COORDINATE
        && (normal.length_squared() > (8e-14 * size * size).powi(2)
            || normal.length() > 1e-14 * size * (a.distance(b) + a.distance(c)))
}

/// Triangulates a polygon. `add` gets the indices into `corners` of each triangle that has an area.
pub(super) fn triangulate(corners: &[DVec3], mut add: impl FnMut([usize; 3])) {
    if corners.len() < 3 || !corners.iter().all(|corner| corner.is_finite()) {
        return;
    }
    let mut add = |indices: [usize; 3]| {
        if has_area(indices.map(|index| corners[index])) {
            add(indices);
        }
    };
    if corners.len() == 3 {
        add([0, 1, 2]);
        return;
    }
    let first: DVec3 = corners[0];
    let fan = || corners[1..].windows(2).map(|pair| (pair[0] - first).cross(pair[1] - first));
    let normal: DVec3 =
        fan().sum::<DVec3>().try_normalize().or_else(|| fan().find_map(DVec3::try_normalize)).unwrap_or(DVec3::Z);
    if corners.len() == 4 {
        let from: usize = fan().any(|cross| cross.dot(normal) <= 0.0).into();
        for indices in [[0, 1, 2], [0, 2, 3]] {
            add(indices.map(|index| (index + from) % 4));
        }
        return;
    }
    let at = |index: usize| corners[index % corners.len()];
    let turns_left = |index: usize| (at(index + 1) - at(index)).cross(at(index + 2) - at(index + 1)).dot(normal) > 0.0;
    if corners.len() > MANY_CORNERS && (0..corners.len()).all(turns_left) && fan().all(|cross| cross.dot(normal) > 0.0)
    {
        let last: usize = corners.len() - 1;
        for step in (0..=last.ilog2()).map(|level| 1 << level) {
            for tip in (step..last).step_by(2 * step) {
                add([tip - step, tip, last.min(tip + step)]);
            }
        }
        return;
    }
    let (across, up): (DVec3, DVec3) = normal.any_orthonormal_pair();
    let projected = corners.iter().map(|&corner| [across, up].map(|axis| axis.dot(corner - first)));
    let mut indices: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(projected, &[], &mut indices);
    for &triangle in indices.as_chunks().0 {
        add(triangle);
    }
}
