//! A face where its part is now. The twin of `parts.wgsl`.

use glam::{Vec3A, Vec4};

use super::wedge::by_corner;
use crate::mesh::{Face, hidden_frame::PartRow};

pub(super) struct Corners {
    /// A coordinate of each corner.
    columns: [Vec3A; 3],
    pub plane: Vec4,
    pub slack: f32,
}

impl Corners {
    #[inline(always)]
    pub fn new(face: &Face, part: &PartRow) -> Self {
        let columns: [Vec3A; 3] = [face.x, face.y, face.z].map(|column| Vec3A::from_vec4(column.into()));
        let plane = Vec4::new(face.x[3], face.y[3], face.z[3], face.constant);
        if part.flags & PartRow::MOVED == 0 {
            return Self { columns, plane, slack: 0.0 };
        }
        let normal: Vec3A = part.turn.map(|row| Vec3A::from_vec4(row.into()).dot(Vec3A::from_vec4(plane))).into();
        let shift: Vec3A = part.rows.map(|row| row[3]).into();
        Self {
            columns: part.rows.map(|row| by_corner(Vec3A::from_vec4(row.into()), columns) + row[3]),
            plane: normal.extend(plane.w * part.scale - normal.dot(shift)) / normal.length(),
            slack: part.slack,
        }
    }

    /// The columns, measured from `origin`.
    #[inline(always)]
    pub fn from(&self, origin: Vec3A) -> [Vec3A; 3] {
        [self.columns[0] - origin.x, self.columns[1] - origin.y, self.columns[2] - origin.z]
    }
}
