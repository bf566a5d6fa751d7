//! The triangles that an app shades in its own pass: those of the parts, and those of the caps.

use glam::{DAffine3, DVec3, DVec4};

use super::{Mesh, MeshData, section::SectionGeometry, triangles::has_area};
use crate::view::{View, ViewError};

/// A triangle of a part.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PartTriangle {
    /// The index of the part.
    pub part: usize,
    /// Its corners.
    pub corners: [DVec3; 3],
}

impl PartTriangle {
    /// A transform that mirrors would turn the triangle inside out, so two corners are then exchanged.
    pub(super) fn transformed(part: usize, corners: [DVec3; 3], transform: &DAffine3) -> Self {
        let [a, b, c]: [DVec3; 3] = corners.map(|corner| transform.transform_point3(corner));
        Self { part, corners: if transform.matrix3.determinant() < 0.0 { [a, c, b] } else { [a, b, c] } }
    }

    /// The unit normal, about which the corners run anticlockwise.
    pub fn normal(&self) -> DVec3 {
        super::plane_of(self.corners).truncate()
    }
}

impl Mesh {
    /// The triangles of the visible parts, part by part, in their current poses. They are wound as the faces were.
    ///
    /// The mesh's lines lie exactly on these, also where seams have been welded. Occluders are among them.
    pub fn triangles(&self) -> impl Iterator<Item = PartTriangle> {
        let MeshData { origin, geometry, parts, .. } = &*self.shared;
        self.poses.iter().enumerate().filter(|(_, pose)| pose.is_shown()).flat_map(move |(part, pose)| {
            let transform: DAffine3 = DAffine3::from_translation(*origin) * pose.mesh_from_shape;
            let own = geometry.triangles[parts.shape(part).triangles.clone()].iter();
            own.map(move |triangle| PartTriangle::transformed(part, triangle.points(&geometry.vertices), &transform))
        })
    }

    /// The triangles that close the cuts of a view's section planes, if the mesh was built [with caps](super::Edges::with_caps).
    ///
    /// They are in the same coordinates as [`triangles`](Self::triangles), and face out of the solid. Each is already cut by
    /// the other planes, so draw them with no clipping.
    pub fn cap_triangles(&self, view: &View) -> Result<Vec<PartTriangle>, ViewError> {
        let section = self.section(&self.local_view(view)?);
        let SectionGeometry { planes, cap_triangles, .. } = &*section;
        let mut triangles: Vec<PartTriangle> = Vec::new();
        for cap in cap_triangles {
            let mut polygon: Vec<DVec3> = cap.corners.into();
            if super::plane_of(cap.corners).truncate().dot(planes[cap.plane].truncate()) > 0.0 {
                polygon.reverse();
            }
            for (_, &plane) in planes.iter().enumerate().filter(|&(index, _)| index != cap.plane) {
                polygon = clip_polygon(&polygon, plane);
            }
            let fan = (2..polygon.len()).map(|last| [polygon[0], polygon[last - 1], polygon[last]]);
            triangles.extend(fan.filter(|&corners| has_area(corners)).map(|corners| PartTriangle {
                part: cap.solid.part as usize,
                corners: corners.map(|corner| corner + self.shared.origin),
            }));
        }
        Ok(triangles)
    }
}

/// The part of a convex polygon that a plane keeps.
fn clip_polygon(corners: &[DVec3], plane: DVec4) -> Vec<DVec3> {
    let mut kept: Vec<DVec3> = Vec::new();
    for (&corner, &next) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let [here, there]: [f64; 2] = [corner, next].map(|point| plane.dot(point.extend(1.0)));
        if here >= 0.0 {
            kept.push(corner);
        }
        if (here >= 0.0) != (there >= 0.0) {
            kept.push(corner.lerp(next, here / (here - there)));
        }
    }
    kept
}
