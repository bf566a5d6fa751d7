//! Transforms a face by its part's pose. It mirrors `parts.wgsl`.

use glam::{Vec3A, Vec3Swizzles, Vec4};

use super::wedge::{dot_corners, unit};
use crate::mesh::{GpuFace, hidden_frame::GpuPose};

const MIN_NORMAL_LENGTH: f32 = 0.125;

/// A triangle and its plane, in the current pose of its part.
pub(super) struct PosedFace {
    /// The x, the y and the z of the three corners.
    columns: [Vec3A; 3],
    pub plane: Vec4,
    pub rounding_scale: f32,
}

impl PosedFace {
    #[inline(always)]
    pub fn new(face: &GpuFace, part: &GpuPose) -> Self {
        let columns: [Vec3A; 3] = [face.x, face.y, face.z].map(|column| Vec3A::from_vec4(column.into()));
        let plane = Vec4::new(face.x[3], face.y[3], face.z[3], face.constant);
        if part.flags & GpuPose::MOVED == 0 {
            return Self { columns, plane, rounding_scale: 0.0 };
        }
        let normal: Vec3A =
            part.normal_matrix.map(|row| Vec3A::from_vec4(row.into()).dot(Vec3A::from_vec4(plane))).into();
        let shift: Vec3A = part.mesh_from_shape.map(|row| row[3]).into();
        let columns: [Vec3A; 3] =
            part.mesh_from_shape.map(|row| dot_corners(Vec3A::from_vec4(row.into()), columns) + row[3]);
        let length: f32 = normal.length();
        let plane: Vec4 = if length < MIN_NORMAL_LENGTH {
            plane_of_sliver(columns, normal)
        } else {
            normal.extend(plane.w * part.scale - normal.dot(shift)) / length
        };
        Self { columns, plane, rounding_scale: part.rounding_scale }
    }

    /// The columns, measured from `origin`.
    #[inline(always)]
    pub fn relative_to(&self, origin: Vec3A) -> [Vec3A; 3] {
        [self.columns[0] - origin.x, self.columns[1] - origin.y, self.columns[2] - origin.z]
    }
}

/// The plane of a face that its part's transform has squashed to a sliver.
#[cold]
fn plane_of_sliver(columns: [Vec3A; 3], normal: Vec3A) -> Vec4 {
    let sides: [Vec3A; 3] = columns.map(|column| column.yzx() - column);
    let longest: usize = sides.into_iter().map(Vec3A::abs).sum::<Vec3A>().max_position();
    let along: Vec3A = unit(sides.map(|column| column[longest]).into());
    let normal: Vec3A = unit(along.cross(unit(normal).cross(along)));
    normal.extend(-normal.dot(columns.map(|column| column.x).into()))
}
