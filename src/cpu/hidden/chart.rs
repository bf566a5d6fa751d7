//! What each group of faces covers on screen. The twin of `refit.wgsl` and `probe.wgsl`, which give the reasons.

use fearless_simd::{f32x8, prelude::*};
use glam::{Vec2, Vec3A, Vec4};

use super::{
    corners::Corners,
    wedge::{WEDGE_ROUNDING, Wedge, by_corner},
};
use crate::{
    mesh::{
        Body,
        branches::{BRANCHING, Branch},
        hidden_frame::PartRow,
    },
    view::OcclusionUniform,
    workers,
};

const CHART_ROUNDING: f32 = 4e-7;
const FAR: f32 = 3e38;
const BACK: f32 = 1e-3;

/// The least x, y and depth, and the greatest x and y.
type Patch = [f32; 5];
const EMPTY: Patch = [2.0, 2.0, FAR, -2.0, -2.0];

/// The patches of a branch's children, side by side.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Fork([[f32; BRANCHING]; 5]);

impl Fork {
    pub fn depth(&self, child: usize) -> f32 {
        self.0[2][child]
    }

    fn union(&self) -> Patch {
        let fold = |lanes: &[f32; BRANCHING], pick: fn(Vec4, Vec4) -> Vec4| {
            pick(Vec4::from_slice(lanes), Vec4::from_slice(&lanes[4..]))
        };
        std::array::from_fn(|row| match row {
            0..3 => fold(&self.0[row], Vec4::min).min_element(),
            _ => fold(&self.0[row], Vec4::max).max_element(),
        })
    }
}

/// A fork for each of the body's branches.
pub(super) fn refit(body: &Body, parts: &[PartRow], sight: &OcclusionUniform) -> Vec<Fork> {
    let mut forks: Vec<Fork> = vec![Fork(EMPTY.map(|value| [value; BRANCHING])); body.branches.all.len()];
    for level in body.branches.levels.iter().rev() {
        let (own, below): (&mut [Fork], &mut [Fork]) = forks.split_at_mut(level.end);
        workers::each_chunk(&mut own[level.start..], |first, forks| {
            for (fork, branch) in forks.iter_mut().zip(&body.branches.all[level.start + first..]) {
                for (lane, child) in Branch::children(branch).enumerate() {
                    let patch: Patch = match branch.is_twig() {
                        true => patch_of(body, child, &parts[branch.part as usize], sight).unwrap_or(EMPTY),
                        false => below[child - level.end].union(),
                    };
                    fork.0.iter_mut().zip(patch).for_each(|(lanes, value)| lanes[lane] = value);
                }
            }
        });
    }
    forks
}

/// `None` if the face can hide nothing.
#[inline(always)]
fn patch_of(body: &Body, face: usize, part: &PartRow, sight: &OcclusionUniform) -> Option<Patch> {
    (part.flags & PartRow::SHOWN != 0).then_some(())?;
    let (corners, origin): (Corners, Vec3A) = (Corners::new(&body.faces[face], part), sight.origin.into());
    let own: [Vec3A; 3] = corners.from(origin);
    let at = |row: [f32; 4]| by_corner(Vec3A::from_vec4(row.into()), own) + row[3];
    let size: Vec3A = own[0].abs().max(own[1].abs()).max(own[2].abs());
    let (eye, spread): (Vec4, Vec4) = (sight.eye.into(), sight.spread.into());
    let rounding: Vec3A = 2.0 * WEDGE_ROUNDING * (size + origin.abs().max_element() + corners.slack);
    if part.flags & PartRow::INTACT != 0 {
        let facing: f32 = corners.plane.with_w(corners.plane.dot(origin.extend(1.0))).dot(eye);
        let doubt: f32 =
            BACK * if eye.w == 0.0 { 1.0 } else { size.x + eye.truncate().abs().max_element() + 1e3 * rounding.x };
        (body.faces[face].outward * part.scale.signum() * facing >= -doubt).then_some(())?;
    }
    if size.max_element() > 1e36 / spread.max_element() {
        return Some([-2.0, -2.0, -FAR, 2.0, 2.0]);
    }
    let ([x, y, depth, w], on_face): ([Vec3A; 4], Vec3A) = (sight.chart.map(at), at(sight.on_face));
    let [pad_x, pad_y]: [Vec3A; 2] =
        [spread.x, spread.y].map(|own| rounding * (own + spread.w) + CHART_ROUNDING * w.abs());
    let is_out = |value: Vec3A| value.max_element() < 0.0;
    let is_cut_off = |&cutter: &[f32; 4]| {
        let terms = Vec4::from(cutter).abs();
        is_out(
            at(cutter)
                + (8.0 * rounding + 2.0 * on_face.abs()) * terms.truncate().element_sum()
                + CHART_ROUNDING * terms.w,
        )
    };
    if [w + x + pad_x, w - x + pad_x, w + y + pad_y, w - y + pad_y].into_iter().any(is_out)
        || sight.cutters[..sight.cutter_count as usize].iter().any(is_cut_off)
    {
        return None;
    }
    if w.cmple(4.0 * rounding * spread.w + 1e-30).any() {
        return Some([-2.0, -2.0, -FAR, 2.0, 2.0]);
    }
    let range = |value: Vec3A, pad: Vec3A| {
        let at: Vec3A = value.clamp(-2.0 * w, 2.0 * w);
        [((at - 2.0 * pad) / w).min_element(), ((at + 2.0 * pad) / w).max_element()]
    };
    let ([left, right], [bottom, top]): ([f32; 2], [f32; 2]) = (range(x, pad_x), range(y, pad_y));
    let nearest: f32 = ((depth + 0.5 * on_face * spread.z) / (w + 0.5 * on_face * spread.w)).min_element();
    Some([left, bottom, nearest, right, top])
}

/// A line on the chart, from its far end to its near one.
pub(super) struct Probe {
    inverse: Vec2,
    /// For the least and the greatest coordinates of a patch.
    constants: [Vec2; 2],
    depth: f32,
    depth_step: f32,
    weights: Vec2,
    /// The fractions of the way between which it is still open.
    open: Vec2,
}

impl Probe {
    pub fn new(sight: &OcclusionUniform, wedge: &Wedge<'_>) -> Self {
        let spread: Vec4 = sight.spread.into();
        let end = |point: Vec3A| {
            let row = |row: [f32; 4]| Vec4::from(row).dot(point.extend(1.0));
            let values: Vec4 = sight.chart.map(row).into();
            let size: f32 = point.abs().max_element() + Vec3A::from(sight.origin).abs().max_element();
            let rounding: f32 = 2.0 * WEDGE_ROUNDING * size + 0.05 * row(sight.on_face).abs();
            let w: f32 = values.w.max(1e-30);
            (values.truncate() / w, ((spread.truncate().truncate() + spread.w) * rounding / w).min(Vec2::splat(4.0)), w)
        };
        let ((near, near_pad, near_w), (far, far_pad, far_w)) = (end(wedge.near), end(wedge.near + wedge.step));
        let (step, pad): (Vec2, Vec2) = ((near - far).truncate(), near_pad.max(far_pad) + CHART_ROUNDING);
        let inverse: Vec2 = step.abs().max(Vec2::splat(1e-12)).recip().copysign(step);
        Self {
            inverse,
            constants: [-(far.truncate() + pad) * inverse, -(far.truncate() - pad) * inverse],
            depth: far.z,
            depth_step: (near.z - far.z).min(0.0),
            weights: Vec2::new(near_w, far_w),
            open: Vec2::Y,
        }
    }

    /// Leaves out what is beyond these shares of the way from the near end.
    pub fn narrow(&mut self, shares: Vec2) {
        let toward_near: Vec2 = (1.0 - shares) * self.weights.x;
        let fractions: Vec2 = toward_near / (toward_near + shares * self.weights.y);
        self.open = Vec2::new((fractions.y - 1e-6).max(0.0), fractions.x + 1e-6);
    }

    /// A bit for each child that it passes behind.
    #[inline(always)]
    pub fn reached<S: Simd>(&self, simd: S, Fork([left, bottom, depth, right, top]): &Fork) -> u64 {
        let [low, high]: [Vec2; 2] = self.constants;
        let x0: f32x8<S> = f32x8::simd_from(simd, *left).mul_add(self.inverse.x, low.x);
        let x1: f32x8<S> = f32x8::simd_from(simd, *right).mul_add(self.inverse.x, high.x);
        let y0: f32x8<S> = f32x8::simd_from(simd, *bottom).mul_add(self.inverse.y, low.y);
        let y1: f32x8<S> = f32x8::simd_from(simd, *top).mul_add(self.inverse.y, high.y);
        let enter: f32x8<S> = x0.min(x1).max(y0.min(y1)).max(self.open.x);
        let leave: f32x8<S> = x0.max(x1).min(y0.max(y1)).min(self.open.y);
        (enter.simd_le(leave) & f32x8::simd_from(simd, *depth).simd_le(enter.mul_add(self.depth_step, self.depth)))
            .to_bitmask()
    }
}
