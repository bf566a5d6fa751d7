//! Finds the span of a line that passes behind an oriented box. It mirrors `oriented_box.wgsl`, which explains the
//! method.

use glam::{Vec2, Vec3A, Vec3Swizzles, Vec4};

use super::wedge::{TINY, Wedge, dot_corners};
use crate::{
    mesh::{face_tree::OrientedBox, hidden_frame::GpuPose},
    view::OcclusionUniform,
};

const BOX_ROUNDING: f32 = 1.5e-6;

/// The range of the line parameter `s` whose rays to the eye meet the box, or `None` if there is none.
#[inline(always)]
pub(super) fn span_behind_box(
    occlusion: &OcclusionUniform,
    wedge: &Wedge<'_>,
    bounds: &OrientedBox,
    part: &GpuPose,
) -> Option<Vec2> {
    let origin = Vec3A::from(occlusion.origin);
    let eye_w: f32 = occlusion.eye[3];
    let [a, b, c]: [[f32; 4]; 3] = bounds.planes;
    let columns = glam::Mat4::from_cols(a.into(), b.into(), c.into(), Vec4::ZERO).transpose();
    let in_box = |point: Vec3A, w: f32| {
        let is_moved: bool = part.flags & GpuPose::MOVED != 0;
        let in_shape: Vec3A = if is_moved {
            dot_corners(point, part.normal_matrix.map(|row| Vec3A::from_vec4(row.into())))
        } else {
            point
        };
        Vec3A::from_vec4(columns * in_shape.extend(w * part.scale))
    };
    let shift: Vec3A = origin - Vec3A::from(part.mesh_from_shape.map(|row| row[3]));
    let size: f32 = (wedge.near.abs() + wedge.step.abs() + origin.abs()).max_element() + part.rounding_scale;
    let half_sizes: Vec3A = Vec3A::from(bounds.half_sizes) * part.scale.abs() + BOX_ROUNDING * size;
    let eye: Vec3A = in_box(Vec3A::from_vec4(occlusion.eye.into()) + eye_w * shift, eye_w);
    let signs: Vec3A = Vec3A::ONE.copysign(eye);
    let start: Vec3A = signs * in_box(wedge.near + shift, 1.0);
    let end: Vec3A = start + signs * in_box(wedge.step, 0.0);

    let inverse: f32 = (eye.abs() + eye_w * half_sizes).max_element().max(TINY).recip();
    let front: Vec3A = (eye.abs() - eye_w * half_sizes) * inverse;
    let back: Vec3A = (eye.abs() + eye_w * half_sizes) * inverse;
    let is_upper = Vec3A::select(front.cmplt(Vec3A::ZERO), Vec3A::ZERO, Vec3A::ONE);
    let differs: Vec3A = (is_upper - is_upper.yzx()).abs();
    let comparisons = |point: Vec3A| -> [Vec3A; 4] {
        let inside: Vec3A = half_sizes - point;
        [
            is_upper * inside,
            is_upper * (inside * back.yzx() + (half_sizes + point).yzx() * front),
            is_upper * (inside * back.zxy() + (half_sizes + point).zxy() * front),
            differs * (inside * front.yzx().abs() + inside.yzx() * front.abs()),
        ]
    };
    let mut starts = Vec3A::ZERO;
    let mut ends = Vec3A::ONE;
    for (at_0, at_1) in comparisons(start).into_iter().zip(comparisons(end)) {
        if at_0.max(at_1).cmplt(Vec3A::ZERO).any() {
            return None;
        }
        let roots: Vec3A = at_0.abs() / (at_0.abs() + at_1.abs()).max(Vec3A::splat(TINY));
        starts = starts.max(Vec3A::select(at_0.cmplt(Vec3A::ZERO), roots, Vec3A::ZERO));
        ends = ends.min(Vec3A::select(at_1.cmplt(Vec3A::ZERO), roots, Vec3A::ONE));
    }
    Some(Vec2::new(starts.max_element(), ends.min_element())).filter(|span| span.x <= span.y)
}
