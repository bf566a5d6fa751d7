//! Intersects a section plane with a mesh's triangles.

use glam::{DVec3, DVec4};

use crate::{
    geometry::{Bounds, Ends},
    mesh::{FaceRole, Mesh, MeshData, parts::PartPose, triangles::chord},
};

/// An outline is moved inside its plane by this fraction of its coordinates, so that f32 does not clip it away.
const INSET: f64 = 6e-7;
/// A file in f32 may have rounded a coordinate by this fraction of it.
const FILE_ROUNDING: f64 = 1.2e-7;

/// The segment in which a section plane cuts one triangle.
#[derive(Clone, Copy)]
pub(super) struct Chord {
    pub ends: Ends<DVec3>,
    pub part: u32,
    pub shell: u32,
    /// Whether it is in a loop that bridges lead through several shells.
    pub joins_shells: bool,
}

/// A triangle in its part's current pose.
#[derive(Clone, Copy)]
pub(super) struct PosedTriangle {
    pub corners: [DVec3; 3],
    pub part: u32,
    pub shell: u32,
}

/// Where one plane meets a mesh.
pub(super) struct Slice {
    pub chords: Vec<Chord>,
    /// The triangles that lie in the plane, if the mesh has caps. A chord along a side of one has the same ends.
    pub flush_faces: Vec<PosedTriangle>,
}

/// The signed distance from the plane, less the inset.
pub(super) fn inset_distance(plane: DVec4, point: DVec3) -> f64 {
    plane.dot(point.extend(1.0)) - inset(plane, point.abs())
}

/// It scales with the largest coordinate at least, because a plane through the origin is rounded too.
fn inset(plane: DVec4, size: DVec3) -> f64 {
    INSET * plane.abs().dot(size.extend(1.0)).max(size.max_element())
}

impl PosedTriangle {
    fn chord(&self, distances: [f64; 3]) -> Option<Chord> {
        Some(Chord { ends: chord(self.corners, distances)?, part: self.part, shell: self.shell, joins_shells: false })
    }
}

impl Slice {
    pub fn new(mesh: &Mesh, plane: DVec4) -> Self {
        let MeshData { origin, tolerance, edges, .. } = &*mesh.shared;
        let normal: DVec3 = plane.truncate();
        let rounding: f64 = (FILE_ROUNDING * normal.abs().dot(origin.abs())).min(tolerance * normal.length());
        let is_in_plane = |point: DVec3| plane.dot(point.extend(1.0)).abs() <= inset(plane, point.abs()).max(rounding);

        let mut slice = Self { chords: Vec::new(), flush_faces: Vec::new() };
        let mut has_flush_faces: bool = false;
        for triangle in triangles_near(mesh, plane) {
            slice.chords.extend(triangle.chord(triangle.corners.map(|corner| inset_distance(plane, corner))));
            has_flush_faces |= edges.caps && triangle.corners.into_iter().all(is_in_plane);
        }
        if !has_flush_faces {
            return slice;
        }
        // Slice again with the vertices in the plane moved to the inset, so that the chords end exactly on them.
        slice.chords.clear();
        for mut triangle in triangles_near(mesh, plane) {
            let mut distances: [f64; 3] = triangle.corners.map(|corner| inset_distance(plane, corner));
            for (corner, distance) in triangle.corners.iter_mut().zip(&mut distances) {
                if is_in_plane(*corner) {
                    *corner -= normal * std::mem::take(distance) / normal.length_squared();
                }
            }
            if distances == [0.0; 3] {
                slice.flush_faces.push(triangle);
            }
            slice.chords.extend(triangle.chord(distances));
        }
        slice
    }
}

/// The drawn triangles of the visible parts whose bounds the plane reaches.
fn triangles_near(mesh: &Mesh, plane: DVec4) -> impl Iterator<Item = PosedTriangle> {
    let MeshData { geometry, parts, shells, .. } = &*mesh.shared;
    let may_cross = move |&(part, pose): &(usize, &PartPose)| {
        let bounds: Bounds = pose.transform_bounds(parts.shape(part).bounds);
        let reach: f64 =
            plane.truncate().abs().dot(bounds.size() / 2.0) + inset(plane, bounds.max_offset_from(DVec3::ZERO));
        pose.is_shown() && plane.dot(bounds.center().extend(1.0)).abs() <= reach
    };
    mesh.poses.iter().enumerate().filter(may_cross).flat_map(move |(part, pose)| {
        let drawn =
            parts.shape(part).triangles.clone().filter(|&index| geometry.triangles[index].role == FaceRole::Drawn);
        drawn.map(move |index| PosedTriangle {
            corners: geometry.triangles[index].points(&geometry.vertices).map(|corner| pose.transform_point(corner)),
            part: part as u32,
            shell: shells.by_triangle.get(index).copied().unwrap_or(0),
        })
    })
}
