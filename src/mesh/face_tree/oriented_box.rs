//! Oriented bounding boxes, which stay tight around long or flat things at any slant.

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, DVec3, Vec4};

use crate::{
    geometry::Bounds,
    mesh::{MeshTriangle, parts::PartPose, triangles::bounds_of},
};

/// A box is grown by this fraction of its coordinates, which is more than f32 can move a face inside it.
const PADDING: f64 = 1.5e-6;
/// A box with larger coordinates could overflow f32, so it is replaced by one that holds everything.
const MAX_COORDINATE: f64 = 1e30;
/// A box is thin if its shortest side is at most this fraction of its longest.
const THIN_RATIO: f32 = 0.3;

/// A box with perpendicular axes, in f32. It matches `OrientedBox` in `oriented_box.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct OrientedBox {
    /// The three planes through its centre, with unit normals.
    pub planes: [[f32; 4]; 3],
    /// How far it reaches to either side of each plane.
    pub half_sizes: [f32; 3],
    pub padding: u32,
}

/// The columns are the axes of a box that suits this triangle: its normal, and the side that gives the rectangle with
/// the least perimeter. For half of a rectangle, that is a side of the rectangle and not its diagonal.
fn axes_of_triangle([a, b, c]: [DVec3; 3]) -> DMat3 {
    let normal: DVec3 = (b - a).cross(c - a);
    let double_area: f64 = normal.length();
    let mut best_side: DVec3 = b - a;
    let mut least_perimeter = f64::INFINITY;
    for [side, other] in [[b - a, c - a], [c - b, a - b], [a - c, b - c]] {
        let square: f64 = side.length_squared();
        let along: f64 = side.dot(other);
        let perimeter: f64 = (along.max(square) - along.min(0.0) + double_area) / square.sqrt();
        if perimeter < least_perimeter {
            least_perimeter = perimeter;
            best_side = side;
        }
    }
    perpendicular_axes(best_side, normal)
}

/// Unit axes of which the first is along `first`, and the second is as close as it can be to `second`.
fn perpendicular_axes(first: DVec3, second: DVec3) -> DMat3 {
    let first: DVec3 = first.normalize_or(DVec3::X);
    let third: DVec3 = first.cross(second.normalize_or_zero());
    let third: DVec3 = if third.length_squared() > 1e-12 { third.normalize() } else { first.any_orthonormal_vector() };
    DMat3::from_cols(first, third.cross(first), third)
}

impl OrientedBox {
    /// `local` is measured along the columns of `axes`. Rounding error is proportional to it, and to `rounding_scale`.
    fn new(axes: DMat3, local: Bounds, rounding_scale: f64) -> Self {
        let reach: f64 = local.max_offset_from(DVec3::ZERO).length() + rounding_scale;
        let fits: bool = reach < MAX_COORDINATE;
        let center: DVec3 = if fits { local.center() } else { DVec3::ZERO };
        let half_sizes: DVec3 = if fits { local.size() / 2.0 + PADDING * reach } else { DVec3::splat(1e36) };
        Self {
            planes: [0, 1, 2].map(|axis| axes.col(axis).extend(-center[axis]).as_vec4().to_array()),
            half_sizes: half_sizes.as_vec3().to_array(),
            padding: 0,
        }
    }

    /// The box around `triangles` that is aligned with `largest`, which is one of them.
    pub(super) fn around_triangles(triangles: &[MeshTriangle], largest: &MeshTriangle, vertices: &[DVec3]) -> Self {
        let axes: DMat3 = axes_of_triangle(largest.points(vertices));
        let local_from_shape: DMat3 = axes.transpose();
        let mut local = Bounds::EMPTY;
        for triangle in triangles {
            let [a, b, c]: [DVec3; 3] = triangle.points(vertices);
            local = local.union(bounds_of([local_from_shape * a, local_from_shape * b, local_from_shape * c]));
        }
        Self::new(axes, local, 0.0)
    }

    /// The box around the boxes of some parts in their poses. It is aligned with the first.
    pub(super) fn around_parts<'a>(parts: impl Iterator<Item = (&'a Self, &'a PartPose)>) -> Self {
        let mut aligned_axes: Option<DMat3> = None;
        let mut local = Bounds::EMPTY;
        let mut rounding_scale: f64 = 0.0;
        for (own, pose) in parts {
            let [x, y, z]: [DVec3; 3] = own.planes.map(|plane| Vec4::from(plane).truncate().as_dvec3());
            let own_axes = DMat3::from_cols(x, y, z);
            let center: DVec3 =
                pose.transform_point(own_axes * DVec3::from(own.planes.map(|plane| -f64::from(plane[3]))));
            let half_sides: DMat3 =
                pose.mesh_from_shape.matrix3 * own_axes * DMat3::from_diagonal(own.half_sizes.map(f64::from).into());
            let local_from_mesh: DMat3 = aligned_axes.get_or_insert_with(|| axes_of_sides(half_sides)).transpose();
            let center: DVec3 = local_from_mesh * center;
            let half: DVec3 = (local_from_mesh * half_sides).abs() * DVec3::ONE;
            local = local.union(Bounds { min: center - half, max: center + half });
            rounding_scale = rounding_scale.max(pose.rounding_scale);
        }
        Self::new(aligned_axes.unwrap_or(DMat3::IDENTITY), local, rounding_scale)
    }

    /// Whether it is much smaller one way than another. Any other box is little tighter than a rectangle on screen.
    pub(super) fn is_thin(&self) -> bool {
        let [a, b, c]: [f32; 3] = self.half_sizes;
        a.min(b).min(c) <= THIN_RATIO * a.max(b).max(c)
    }
}

/// Perpendicular axes for a box that may be sheared, which keep its longest side and its largest face.
fn axes_of_sides(sides: DMat3) -> DMat3 {
    let mut sides: [DVec3; 3] = [sides.x_axis, sides.y_axis, sides.z_axis];
    sides.sort_by(|a, b| b.length_squared().total_cmp(&a.length_squared()));
    perpendicular_axes(sides[0], sides[1])
}
