//! Refits the face tree to screen-space bounds in each frame, and tests a line against eight of those at once.
//!
//! It mirrors `refit.wgsl` and `screen_line.wgsl`, which explain the method.

use fearless_simd::{f32x8, prelude::*};
use glam::{Vec2, Vec2Swizzles, Vec3, Vec3A, Vec4};

use super::{
    posed_face::PosedFace,
    wedge::{WEDGE_ROUNDING, Wedge, dot_corners},
};
use crate::{
    mesh::{
        MeshGeometry,
        face_tree::{BRANCHING, FaceNode},
        hidden_frame::GpuPose,
    },
    view::OcclusionUniform,
    workers,
};

const SCREEN_ROUNDING: f32 = 4e-7;
const FAR: f32 = 3e38;
const NODES_PER_TASK: usize = 512;
const BACK_FACE_RADIANS: f32 = 1e-3;
const CAP_TILT_RADIANS: f32 = 1.5e-6;

/// The minimum x, y and depth, and the maximum x and y, in normalized screen coordinates.
type ScreenBounds = [f32; 5];
const EMPTY: ScreenBounds = [2.0, 2.0, FAR, -2.0, -2.0];

/// The screen bounds of a node's eight children.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct ScreenNode8 {
    /// A row for each component, and a lane for each child.
    rows: [[f32; BRANCHING]; 5],
    /// The child in each lane. Those of an inner node are in the reverse order of their visits, to suit a stack.
    pub children: [u8; BRANCHING],
}

impl ScreenNode8 {
    fn union(&self) -> ScreenBounds {
        let fold = |lanes: &[f32; BRANCHING], pick: fn(Vec4, Vec4) -> Vec4| {
            pick(Vec4::from_slice(lanes), Vec4::from_slice(&lanes[4..]))
        };
        std::array::from_fn(|row| match row {
            0..3 => fold(&self.rows[row], Vec4::min).min_element(),
            _ => fold(&self.rows[row], Vec4::max).max_element(),
        })
    }
}

/// Computes the screen bounds of the children of every node in the face tree, from the leaves up.
pub(super) fn refit(geometry: &MeshGeometry, parts: &[GpuPose], occlusion: &OcclusionUniform) -> Vec<ScreenNode8> {
    let face_nodes: &[FaceNode] = &geometry.face_tree.nodes;
    let empty =
        ScreenNode8 { rows: EMPTY.map(|value| [value; BRANCHING]), children: std::array::from_fn(|lane| lane as u8) };
    let mut screen_nodes: Vec<ScreenNode8> = workers::map_indices(face_nodes.len(), |_| empty);
    for level in geometry.face_tree.levels.iter().rev() {
        let (own, below): (&mut [ScreenNode8], &mut [ScreenNode8]) = screen_nodes.split_at_mut(level.end);
        let mut chunks: Vec<(&mut [ScreenNode8], &[FaceNode])> = own[level.start..]
            .chunks_mut(NODES_PER_TASK)
            .zip(face_nodes[level.clone()].chunks(NODES_PER_TASK))
            .collect();
        workers::for_each(&mut chunks, |(screen_nodes, own_nodes)| {
            for (screen_node, face_node) in screen_nodes.iter_mut().zip(*own_nodes) {
                let mut bounds: [ScreenBounds; BRANCHING] = [EMPTY; BRANCHING];
                for (bounds, child) in bounds.iter_mut().zip(face_node.children()) {
                    *bounds = if face_node.is_leaf {
                        face_bounds(geometry, child, &parts[face_node.part as usize], occlusion).unwrap_or(EMPTY)
                    } else {
                        below[child - level.end].union()
                    };
                }
                let children: &mut [u8] = &mut screen_node.children[..usize::from(face_node.count)];
                if face_node.is_bundle {
                    let own: &[FaceNode] = &face_nodes[face_node.children()];
                    let nearness: [f32; BRANCHING] = std::array::from_fn(|child| {
                        own.get(child).map_or(0.0, |node| nearness(node, parts, occlusion))
                    });
                    children.sort_by(|&a, &b| {
                        let [a, b]: [usize; 2] = [a, b].map(usize::from);
                        own[b].size_rank.cmp(&own[a].size_rank).then(nearness[b].total_cmp(&nearness[a]))
                    });
                } else if !face_node.is_leaf {
                    // The nearest child is the likeliest to hide the whole line, and end the search.
                    children.sort_by(|&a, &b| bounds[usize::from(b)][2].total_cmp(&bounds[usize::from(a)][2]));
                }
                for (lane, &child) in children.iter().enumerate() {
                    for (lanes, value) in screen_node.rows.iter_mut().zip(bounds[usize::from(child)]) {
                        lanes[lane] = value;
                    }
                }
            }
        });
    }
    screen_nodes
}

/// A value that falls with the distance of a node's centre from the eye.
fn nearness(node: &FaceNode, parts: &[GpuPose], occlusion: &OcclusionUniform) -> f32 {
    let rows: [[f32; 4]; 3] = parts[node.part as usize].mesh_from_shape;
    let center: Vec3 =
        Vec3::from(rows.map(|row| Vec4::from(row).dot(node.center.extend(1.0)))) - Vec3::from(occlusion.origin);
    let eye = Vec4::from(occlusion.eye);
    if eye.w == 0.0 { center.dot(eye.truncate()) } else { -center.distance(eye.truncate()) }
}

/// The screen bounds of a face, or `None` if it can hide nothing.
#[inline(always)]
fn face_bounds(
    geometry: &MeshGeometry,
    face: usize,
    part: &GpuPose,
    occlusion: &OcclusionUniform,
) -> Option<ScreenBounds> {
    if part.flags & GpuPose::SHOWN == 0 {
        return None;
    }
    let posed = PosedFace::new(&geometry.faces[face], part);
    let origin = Vec3A::from(occlusion.origin);
    let own: [Vec3A; 3] = posed.relative_to(origin);
    let at = |row: [f32; 4]| dot_corners(Vec3A::from_vec4(row.into()), own) + row[3];
    let size: Vec3A = own[0].abs().max(own[1].abs()).max(own[2].abs());
    let eye = Vec4::from(occlusion.eye);
    let row_lengths = Vec4::from(occlusion.row_lengths);
    let rounding: Vec3A = 2.0 * WEDGE_ROUNDING * (size + origin.abs().max_element() + posed.rounding_scale);
    let facing: f32 = posed.plane.with_w(posed.plane.dot(origin.extend(1.0))).dot(eye);
    let (tilt, terms): (f32, f32) = if part.flags & GpuPose::SECTION != 0 {
        (CAP_TILT_RADIANS, size.x + origin.abs().max_element())
    } else {
        (WEDGE_ROUNDING, posed.plane.abs().dot(origin.abs().extend(1.0)))
    };
    let is_edge_on: bool = facing.abs() <= tilt * (eye.truncate().abs().max_element() + eye.w * terms);
    if is_edge_on {
        return None;
    }
    if part.flags & GpuPose::CULL_BACK_FACES != 0 {
        let uncertainty: f32 = BACK_FACE_RADIANS
            * if eye.w == 0.0 { 1.0 } else { size.x + eye.truncate().abs().max_element() + 1e3 * rounding.x };
        let may_face_eye: bool = geometry.faces[face].outward * part.scale.signum() * facing >= -uncertainty;
        if !may_face_eye {
            return None;
        }
    }
    if size.max_element() > 1e36 / row_lengths.max_element() {
        return Some([-2.0, -2.0, -FAR, 2.0, 2.0]);
    }
    let [x, y, depth, w]: [Vec3A; 4] = occlusion.screen_from_object.map(at);
    let on_face: Vec3A = at(occlusion.on_face);
    let [pad_x, pad_y]: [Vec3A; 2] =
        [row_lengths.x, row_lengths.y].map(|own| rounding * (own + row_lengths.w) + SCREEN_ROUNDING * w.abs());
    let is_out = |value: Vec3A| value.max_element() < 0.0;
    let is_cut_off = |&cutter: &[f32; 4]| {
        let terms = Vec4::from(cutter).abs();
        is_out(
            at(cutter)
                + (8.0 * rounding + 2.0 * on_face.abs()) * terms.truncate().element_sum()
                + SCREEN_ROUNDING * terms.w,
        )
    };
    if [w + x + pad_x, w - x + pad_x, w + y + pad_y, w - y + pad_y].into_iter().any(is_out)
        || occlusion.cutters[..occlusion.cutter_count as usize].iter().any(is_cut_off)
    {
        return None;
    }
    if w.cmple(4.0 * rounding * row_lengths.w + 1e-30).any() {
        return Some([-2.0, -2.0, -FAR, 2.0, 2.0]);
    }
    let range = |value: Vec3A, pad: Vec3A| {
        let at: Vec3A = value.clamp(-2.0 * w, 2.0 * w);
        [((at - 2.0 * pad) / w).min_element(), ((at + 2.0 * pad) / w).max_element()]
    };
    let [left, right]: [f32; 2] = range(x, pad_x);
    let [bottom, top]: [f32; 2] = range(y, pad_y);
    let nearest: f32 = ((depth + 0.5 * on_face * row_lengths.z) / (w + 0.5 * on_face * row_lengths.w)).min_element();
    Some([left, bottom, nearest, right, top])
}

/// A line in screen space, prepared for slab tests against bounds. Fractions run from its far end to its near end.
pub(super) struct ScreenLine {
    inverse: Vec2,
    /// For the minimum and the maximum sides of the bounds.
    constants: [Vec2; 2],
    depth: f32,
    depth_step: f32,
    weights: Vec2,
    /// The range of fractions in which the line may still be visible.
    window: Vec2,
    /// A range within that in which it is hidden.
    gap: Vec2,
}

impl ScreenLine {
    #[inline(always)]
    pub fn new(occlusion: &OcclusionUniform, wedge: &Wedge<'_>) -> Self {
        let row_lengths: Vec4 = occlusion.row_lengths.into();
        let end = |point: Vec3A| {
            let row = |row: [f32; 4]| Vec4::from(row).dot(point.extend(1.0));
            let values: Vec4 = occlusion.screen_from_object.map(row).into();
            let size: f32 = point.abs().max_element() + Vec3A::from(occlusion.origin).abs().max_element();
            let rounding: f32 = 2.0 * WEDGE_ROUNDING * size + 0.05 * row(occlusion.on_face).abs();
            let w: f32 = values.w.max(1e-30);
            (
                values.truncate() / w,
                ((row_lengths.truncate().truncate() + row_lengths.w) * rounding / w).min(Vec2::splat(4.0)),
                w,
            )
        };
        let (near, near_pad, near_w): (Vec3, Vec2, f32) = end(wedge.near);
        let (far, far_pad, far_w): (Vec3, Vec2, f32) = end(wedge.near + wedge.step);
        let step: Vec2 = (near - far).truncate();
        let pad: Vec2 = near_pad.max(far_pad) + SCREEN_ROUNDING;
        let inverse: Vec2 = step.abs().max(Vec2::splat(1e-12)).recip().copysign(step);
        Self {
            inverse,
            constants: [-(far.truncate() + pad) * inverse, -(far.truncate() - pad) * inverse],
            depth: far.z,
            depth_step: (near.z - far.z).min(0.0),
            weights: Vec2::new(near_w, far_w),
            window: Vec2::Y,
            gap: Vec2::splat(2.0),
        }
    }

    /// The fractions at the ends of a range of the line parameter `s`, lowest first.
    fn fractions(&self, range: Vec2) -> Vec2 {
        let toward_near: Vec2 = (1.0 - range) * self.weights.x;
        (toward_near / (toward_near + range * self.weights.y)).yx()
    }

    /// Restricts later tests to this range of `s`, less a gap in it.
    #[inline(always)]
    pub fn narrow(&mut self, range: Vec2, gap: Vec2) {
        let margin = Vec2::new(-1e-6, 1e-6);
        self.window = (self.fractions(range) + margin).max(Vec2::ZERO);
        self.gap = self.fractions(gap) - margin;
    }

    /// A bit for each lane whose bounds the line passes behind.
    #[inline(always)]
    pub fn children_in_front<S: Simd>(
        &self,
        simd: S,
        ScreenNode8 { rows: [left, bottom, depth, right, top], .. }: &ScreenNode8,
    ) -> u64 {
        let [low, high]: [Vec2; 2] = self.constants;
        let x0: f32x8<S> = f32x8::simd_from(simd, *left).mul_add(self.inverse.x, low.x);
        let x1: f32x8<S> = f32x8::simd_from(simd, *right).mul_add(self.inverse.x, high.x);
        let y0: f32x8<S> = f32x8::simd_from(simd, *bottom).mul_add(self.inverse.y, low.y);
        let y1: f32x8<S> = f32x8::simd_from(simd, *top).mul_add(self.inverse.y, high.y);
        let enter: f32x8<S> = x0.min(x1).max(y0.min(y1)).max(self.window.x);
        let leave: f32x8<S> = x0.max(x1).min(y0.max(y1)).min(self.window.y);
        let is_behind = f32x8::simd_from(simd, *depth).simd_le(enter.mul_add(self.depth_step, self.depth));
        (enter.simd_le(leave) & is_behind & (enter.simd_le(self.gap.x) | leave.simd_ge(self.gap.y))).to_bitmask()
    }
}
