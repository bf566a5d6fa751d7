//! Finds the span of a line that one triangle hides. It mirrors `wedge.wgsl` and `hidden_span.wgsl`, which explain the
//! method. The triangle's three corners are processed together, as the lanes of a vector.

use std::hint::select_unpredictable;

use glam::{Vec2, Vec3A, Vec4};

use super::posed_face::PosedFace;
use crate::view::OcclusionUniform;

pub(super) const TINY: f32 = 1e-37;
pub(super) const WEDGE_ROUNDING: f32 = 2.4e-7;
const FACE_ROUNDING: f32 = 1e-6;

/// The flat region between the eye and a clipped line. Only a face that crosses it can hide the line.
pub(super) struct Wedge<'a> {
    origin: Vec3A,
    eye: Vec4,
    on_face: Vec4,
    cutters: &'a [[f32; 4]],
    pub near: Vec3A,
    pub step: Vec3A,
    base: Vec3A,
    normal: Vec3A,
    across: Vec3A,
    turn: Vec3A,
    turn_constant: f32,
    rounding: f32,
}

/// The range of the line parameter `s` that a triangle hides.
#[derive(Clone, Copy)]
pub(super) struct HiddenSpan {
    pub span: Vec2,
    /// The same range, widened by the rounding error.
    pub padded: Vec2,
}

/// A triangle that the plane of the wedge cuts. Each vector has a value for each corner.
struct WedgeSlice {
    from_origin: [Vec3A; 3],
    from_base: [Vec3A; 3],
    rounding: Vec3A,
    height: Vec3A,
    flip: f32,
}

/// The signed distances of the eye and of the line from a triangle's plane.
#[derive(Clone, Copy)]
struct PlaneDistances {
    facing: f32,
    behind: Vec2,
    on_face: Vec2,
}

impl PlaneDistances {
    /// Whether the plane is in front of the line anywhere in `span`, by more than the tolerance.
    #[inline(always)]
    fn is_in_front(&self, span: Vec2) -> bool {
        let excess: Vec2 = self.behind - self.on_face;
        self.facing != 0.0 && (excess.x + span * excess.y).max_element() > 0.0
    }
}

/// The dot product of `row` with each of three corners.
#[inline(always)]
pub(super) fn dot_corners(row: Vec3A, [x, y, z]: [Vec3A; 3]) -> Vec3A {
    row.x * x + row.y * y + row.z * z
}

#[inline(always)]
pub(super) fn unit(v: Vec3A) -> Vec3A {
    let scaled: Vec3A = v / v.abs().max_element().max(TINY);
    scaled / scaled.length().max(1.0)
}

/// The part of `span` where `value.x + s * value.y` is not negative.
#[inline(always)]
fn narrow(span: Vec2, value: Vec2) -> Vec2 {
    // Which ends are negative is unpredictable, so this selects and does not branch.
    let root: f32 = value.x / -value.y;
    let start: f32 =
        select_unpredictable(value.x >= 0.0, 0.0, select_unpredictable(value.x + value.y >= 0.0, root, 1.0));
    let end: f32 = select_unpredictable(value.x + value.y >= 0.0, 1.0, root);
    Vec2::new(if start > span.x { start } else { span.x }, if end < span.y { end } else { span.y })
}

impl HiddenSpan {
    #[inline(always)]
    fn narrow(self, value: Vec2, uncertainty: Vec2) -> Option<Self> {
        let span: Vec2 = narrow(self.span, value);
        (span.x < span.y).then(|| Self { span, padded: narrow(self.padded, value + uncertainty) })
    }
}

impl<'a> Wedge<'a> {
    /// `step` leads from the near end to the far end. It is `None` for a line that projects to a dot.
    pub fn new(occlusion: &'a OcclusionUniform, near: Vec3A, step: Option<Vec3A>) -> Self {
        let origin = Vec3A::from(occlusion.origin);
        let eye = Vec4::from(occlusion.eye);
        let on_face = Vec4::from(occlusion.on_face);
        let toward = Vec3A::from_vec4(eye) - eye.w * near;
        let back: Vec3A = unit(toward);
        let step: Vec3A = step.unwrap_or_else(|| {
            let sideways: Vec3A =
                if back.x.abs() > back.z.abs() { Vec3A::new(0.0, 0.6, 0.8) } else { Vec3A::new(0.8, 0.6, 0.0) };
            0.05 * on_face.dot(near.extend(1.0)).abs() * back.cross(sideways)
        });
        let normal: Vec3A = unit(back.cross(unit(step - step.dot(back) * back)));
        let across: Vec3A = normal.cross(back);
        let inverse_distance: f32 = eye.w / toward.dot(back).max(TINY);
        let from_eye: bool = eye.w != 0.0 && Vec3A::from_vec4(eye).abs().max_element() <= near.abs().max_element();
        let base: Vec3A = if from_eye { Vec3A::from_vec4(eye) } else { near };
        Self {
            origin,
            eye,
            on_face,
            cutters: &occlusion.cutters[..occlusion.cutter_count as usize],
            near,
            step,
            base,
            normal,
            across,
            turn: step.dot(back) * inverse_distance * across - step.dot(across) * inverse_distance * back,
            turn_constant: if from_eye { 0.0 } else { step.dot(across) },
            rounding: WEDGE_ROUNDING * (origin.abs().max_element() + base.abs().max_element()),
        }
    }

    /// A row's value at the near end, and its change along the line.
    #[inline(always)]
    fn values(&self, row: Vec4) -> Vec2 {
        Vec2::new(row.dot(self.near.extend(1.0)), Vec3A::from_vec4(row).dot(self.step))
    }

    /// Whether any of the line is behind the face's plane.
    #[inline(always)]
    pub fn is_behind(&self, face: &PosedFace) -> bool {
        self.plane(face).is_in_front(Vec2::Y)
    }

    #[inline(always)]
    fn plane(&self, face: &PosedFace) -> PlaneDistances {
        let normal = Vec3A::from_vec4(face.plane);
        let row: Vec4 = normal.extend(normal.dot(self.origin) + face.plane.w);
        let facing: f32 = row.dot(self.eye);
        let terms = Vec2::new(
            normal.abs().dot(self.near.abs() + self.origin.abs()) + face.plane.w.abs() + face.rounding_scale,
            normal.abs().dot(self.step.abs()),
        );
        PlaneDistances {
            facing,
            behind: -facing.signum() * self.values(row),
            on_face: FACE_ROUNDING * terms + self.values(self.on_face),
        }
    }

    #[inline(always)]
    pub fn hidden_span(&self, face: &PosedFace) -> Option<HiddenSpan> {
        let slice: WedgeSlice = self.slice(face)?;
        let plane @ PlaneDistances { facing, behind, on_face } = self.plane(face);
        let is_clear = |gap: Vec2, span: Vec2| PlaneDistances { behind: gap, ..plane }.is_in_front(span);
        if !is_clear(behind, Vec2::Y) {
            return None;
        }
        let mut hidden: HiddenSpan = self
            .covered(&slice, facing.signum())
            .filter(|hidden| is_clear(behind, hidden.span))?
            .narrow(behind, on_face)?;
        for &cutter in self.cutters {
            let values: Vec2 = self.values(cutter.into());
            let ends: Vec2 = facing.abs() * Vec2::new(values.x, values.x + values.y).max(Vec2::ZERO);
            let clearance = Vec2::new(ends.x, ends.y - ends.x);
            if is_clear(behind - clearance, hidden.span) {
                hidden = hidden.narrow(clearance - behind, on_face)?;
            }
            if !is_clear(clearance, hidden.span) {
                return None;
            }
        }
        Some(hidden)
    }

    /// Most triangles that get this far only touch the wedge at an end of the line, and are rejected here.
    #[inline(always)]
    fn slice(&self, face: &PosedFace) -> Option<WedgeSlice> {
        let from_origin: [Vec3A; 3] = face.relative_to(self.origin);
        let from_base: [Vec3A; 3] =
            [from_origin[0] - self.base.x, from_origin[1] - self.base.y, from_origin[2] - self.base.z];
        let rounding: Vec3A = WEDGE_ROUNDING
            * (from_origin[0].abs().max(from_origin[1].abs()).max(from_origin[2].abs()) + face.rounding_scale)
            + self.rounding;
        let raw: Vec3A = dot_corners(self.normal, from_base);
        let above: u32 = raw.cmpgt(rounding).bitmask();
        let below: u32 = raw.cmplt(-rounding).bitmask();
        let has_chord: bool = ((above != 0) & (below != 0)) | (above | below).is_power_of_two();
        let flip: f32 = if above != 0 { 1.0 } else { -1.0 };
        let height: Vec3A = flip * Vec3A::select(raw.abs().cmple(rounding), Vec3A::ZERO, raw);
        has_chord.then_some(WedgeSlice { from_origin, from_base, rounding, height, flip })
    }

    /// The range of `s` whose rays from the eye meet the triangle.
    #[inline(always)]
    fn covered(
        &self,
        &WedgeSlice { from_origin, from_base, rounding, height, flip }: &WedgeSlice,
        facing: f32,
    ) -> Option<HiddenSpan> {
        let high: u32 = height.cmpgt(Vec3A::ZERO).bitmask();
        let next_is_high: u32 = high >> 1 | (high & 1) << 2;
        let [rises, falls]: [usize; 2] =
            [!high & next_is_high, high & !next_is_high].map(|bit| bit.trailing_zeros() as usize % 3);
        let height: [f32; 3] = height.into();
        let rounding: Vec3A =
            2.0 * rounding + 0.25 * (dot_corners(Vec3A::from_vec4(self.on_face), from_origin) + self.on_face.w).abs();
        let past: [f32; 3] = dot_corners(self.across, from_base).into();
        let rate: [f32; 3] = (-dot_corners(self.turn, from_base) - self.turn_constant).into();
        let rounding: [f32; 3] = rounding.into();
        let mut hidden = HiddenSpan { span: Vec2::Y, padded: Vec2::Y };
        for (low, high, side) in [(rises, (rises + 1) % 3, flip * facing), ((falls + 1) % 3, falls, -flip * facing)] {
            let inverse: f32 = (height[high] - height[low]).max(TINY).recip();
            let weights = Vec2::new(height[high], -height[low]) * inverse;
            let below = Vec2::new(past[low], rate[low]);
            let above = Vec2::new(past[high], rate[high]);
            let value: Vec2 = side * (weights.x * below + weights.y * above);
            let rounding: f32 = weights.dot(Vec2::new(rounding[low], rounding[high]));
            let slide: f32 = select_unpredictable(height[low] == 0.0, 0.0, (rounding * inverse).min(0.5));
            hidden = hidden.narrow(value, slide * (above - below).abs() + Vec2::X * rounding)?;
        }
        Some(hidden)
    }
}
