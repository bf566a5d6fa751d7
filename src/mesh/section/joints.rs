//! Finds where the section plane runs along a joint between two solids, such as that of a wall with the slab on top of it.
//!
//! The faces there lie in the plane as a ledge does. But material goes on beyond them, so they belong to the section.

use std::collections::BTreeSet;

use glam::{DVec2, DVec3};

use super::{
    ledges::is_inside,
    slice::{PosedTriangle, Slice},
    solids::PlaneAxes,
};
use crate::{geometry::Bounds, mesh::bvh::Bvh};

/// A face is sampled at its centroid, and this fraction of the way from there to each corner.
const SAMPLE_FRACTION: f64 = 0.99;

/// The faces in the plane that belong to one solid and face one way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FaceGroup {
    part: u32,
    shell: u32,
    is_anticlockwise: bool,
}

/// Removes each group of faces that is wholly covered, by faces that point the other way or are of another solid that is not cut.
/// A group that is partly covered stays whole, or else the cap would follow the sides of its triangles.
pub(super) fn remove_joints(Slice { chords, flush_faces }: &mut Slice, normal: DVec3) {
    let cut_solids: BTreeSet<[u32; 2]> = chords.iter().map(|chord| [chord.part, chord.shell]).collect();
    let axes = PlaneAxes::new(normal);
    let corners_of = |face: &PosedTriangle| face.corners.map(|corner| axes.project(corner));
    let group_of = |face: &PosedTriangle| {
        let [a, b, c]: [DVec2; 3] = corners_of(face);
        FaceGroup { part: face.part, shell: face.shell, is_anticlockwise: (b - a).perp_dot(c - a) > 0.0 }
    };
    let bounds_of = |points: &[DVec2]| Bounds::of(points.iter().map(|point| point.extend(0.0)));
    let bvh = Bvh::new(flush_faces.iter().map(|face| bounds_of(&corners_of(face))).collect());

    let mut exposed: BTreeSet<FaceGroup> = BTreeSet::new();
    for face in flush_faces.iter() {
        let group: FaceGroup = group_of(face);
        let [a, b, c]: [DVec2; 3] = corners_of(face);
        let centroid: DVec2 = (a + b + c) / 3.0;
        let is_covered = |corner: DVec2| {
            let sample: DVec2 = centroid.lerp(corner, SAMPLE_FRACTION);
            bvh.touching(bounds_of(&[sample])).map(|index| &flush_faces[index]).any(|other| {
                let solid: [u32; 2] = [other.part, other.shell];
                let is_beyond: bool = group_of(other).is_anticlockwise != group.is_anticlockwise
                    || (solid != [face.part, face.shell] && !cut_solids.contains(&solid));
                is_beyond && is_inside(sample, corners_of(other))
            })
        };
        if !exposed.contains(&group) && ![centroid, a, b, c].into_iter().all(is_covered) {
            exposed.insert(group);
        }
    }
    flush_faces.retain(|face| exposed.contains(&group_of(face)));
}
