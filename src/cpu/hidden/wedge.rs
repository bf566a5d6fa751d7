//! The twin of `wedge.wgsl` and `shadow.wgsl`, which give the reasons. A vector holds three corners.

use glam::{Vec2, Vec3A, Vec4};

use super::corners::Corners;
use crate::view::OcclusionUniform;

const TINY: f32 = 1e-37;
pub(super) const WEDGE_ROUNDING: f32 = 2.4e-7;
const FACE_ROUNDING: f32 = 1e-6;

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

#[derive(Clone, Copy)]
pub(super) struct Shadow {
    pub span: Vec2,
    pub wide: Vec2,
}

/// A triangle that the wedge slices. Each vector has a number for each corner.
struct Slice {
    own: [Vec3A; 3],
    based: [Vec3A; 3],
    rounding: Vec3A,
    height: Vec3A,
    flip: f32,
}

/// How a triangle's plane lies to the eye and to the line.
#[derive(Clone, Copy)]
struct Plane {
    facing: f32,
    behind: Vec2,
    on_face: Vec2,
}

impl Plane {
    fn is_clear_of(&self, span: Vec2) -> bool {
        let excess: Vec2 = self.behind - self.on_face;
        self.facing != 0.0 && (excess.x + span * excess.y).max_element() > 0.0
    }
}

pub(super) fn by_corner(row: Vec3A, [x, y, z]: [Vec3A; 3]) -> Vec3A {
    row.x * x + row.y * y + row.z * z
}

fn unit(v: Vec3A) -> Vec3A {
    let scaled: Vec3A = v / v.abs().max_element().max(TINY);
    scaled / scaled.length().max(1.0)
}

fn narrow(span: Vec2, value: Vec2) -> Vec2 {
    match (value.x >= 0.0, value.x + value.y >= 0.0) {
        (true, true) => span,
        (true, false) => span.with_y(span.y.min(value.x / -value.y)),
        (false, true) => span.with_x(span.x.max(-value.x / value.y)),
        (false, false) => Vec2::X,
    }
}

impl Shadow {
    fn narrow(self, value: Vec2, doubt: Vec2) -> Option<Self> {
        let span: Vec2 = narrow(self.span, value);
        (span.x < span.y).then(|| Self { span, wide: narrow(self.wide, value + doubt) })
    }
}

impl<'a> Wedge<'a> {
    pub fn new(sight: &'a OcclusionUniform, near: Vec3A, step: Option<Vec3A>) -> Self {
        let (origin, eye, on_face): (Vec3A, Vec4, Vec4) = (sight.origin.into(), sight.eye.into(), sight.on_face.into());
        let toward: Vec3A = Vec3A::from_vec4(eye) - eye.w * near;
        let back: Vec3A = unit(toward);
        let step: Vec3A = step.unwrap_or_else(|| {
            let aside: Vec3A =
                if back.x.abs() > back.z.abs() { Vec3A::new(0.0, 0.6, 0.8) } else { Vec3A::new(0.8, 0.6, 0.0) };
            0.05 * on_face.dot(near.extend(1.0)).abs() * back.cross(aside)
        });
        let normal: Vec3A = unit(back.cross(unit(step - step.dot(back) * back)));
        let across: Vec3A = normal.cross(back);
        let closeness: f32 = eye.w / toward.dot(back).max(TINY);
        let from_eye: bool = eye.w != 0.0 && Vec3A::from_vec4(eye).abs().max_element() <= near.abs().max_element();
        let base: Vec3A = if from_eye { Vec3A::from_vec4(eye) } else { near };
        Self {
            origin,
            eye,
            on_face,
            cutters: &sight.cutters[..sight.cutter_count as usize],
            near,
            step,
            base,
            normal,
            across,
            turn: step.dot(back) * closeness * across - step.dot(across) * closeness * back,
            turn_constant: if from_eye { 0.0 } else { step.dot(across) },
            rounding: WEDGE_ROUNDING * (origin.abs().max_element() + base.abs().max_element()),
        }
    }

    /// A row's value at the near end, and its change along the line.
    fn values(&self, row: Vec4) -> Vec2 {
        Vec2::new(row.dot(self.near.extend(1.0)), Vec3A::from_vec4(row).dot(self.step))
    }

    /// Whether any of the line is behind the face's plane.
    #[inline(always)]
    pub fn is_behind(&self, face: &Corners) -> bool {
        self.plane(face).is_clear_of(Vec2::Y)
    }

    #[inline(always)]
    fn plane(&self, face: &Corners) -> Plane {
        let normal: Vec3A = Vec3A::from_vec4(face.plane);
        let row: Vec4 = normal.extend(normal.dot(self.origin) + face.plane.w);
        let facing: f32 = row.dot(self.eye);
        let terms = Vec2::new(
            normal.abs().dot(self.near.abs() + self.origin.abs()) + face.plane.w.abs() + face.slack,
            normal.abs().dot(self.step.abs()),
        );
        Plane {
            facing,
            behind: -facing.signum() * self.values(row),
            on_face: FACE_ROUNDING * terms + self.values(self.on_face),
        }
    }

    #[inline(always)]
    pub fn shadow(&self, face: &Corners) -> Option<Shadow> {
        let slice: Slice = self.slice(face)?;
        let plane @ Plane { facing, behind, on_face } = self.plane(face);
        let is_clear = |gap: Vec2, span: Vec2| Plane { behind: gap, ..plane }.is_clear_of(span);
        is_clear(behind, Vec2::Y).then_some(())?;
        let mut shadow: Shadow = self
            .covered(&slice, facing.signum())
            .filter(|shadow| is_clear(behind, shadow.span))?
            .narrow(behind, on_face)?;
        for &cutter in self.cutters {
            let values: Vec2 = self.values(cutter.into());
            let ends: Vec2 = facing.abs() * Vec2::new(values.x, values.x + values.y).max(Vec2::ZERO);
            let room = Vec2::new(ends.x, ends.y - ends.x);
            if is_clear(behind - room, shadow.span) {
                shadow = shadow.narrow(room - behind, on_face)?;
            }
            is_clear(room, shadow.span).then_some(())?;
        }
        Some(shadow)
    }

    /// Most triangles that come this far only touch the wedge, at an end of the line.
    #[inline(always)]
    fn slice(&self, face: &Corners) -> Option<Slice> {
        let own: [Vec3A; 3] = face.from(self.origin);
        let based: [Vec3A; 3] = [own[0] - self.base.x, own[1] - self.base.y, own[2] - self.base.z];
        let rounding: Vec3A =
            WEDGE_ROUNDING * (own[0].abs().max(own[1].abs()).max(own[2].abs()) + face.slack) + self.rounding;
        let raw: Vec3A = by_corner(self.normal, based);
        let (above, below): (u32, u32) = (raw.cmpgt(rounding).bitmask(), raw.cmplt(-rounding).bitmask());
        let has_chord: bool = ((above != 0) & (below != 0)) | (above | below).is_power_of_two();
        let flip: f32 = if above != 0 { 1.0 } else { -1.0 };
        let height: Vec3A = flip * Vec3A::select(raw.abs().cmple(rounding), Vec3A::ZERO, raw);
        has_chord.then_some(Slice { own, based, rounding, height, flip })
    }

    /// The shares whose rays meet the triangle.
    fn covered(&self, &Slice { own, based, rounding, height, flip }: &Slice, facing: f32) -> Option<Shadow> {
        let high: u32 = height.cmpgt(Vec3A::ZERO).bitmask();
        let next_is_high: u32 = high >> 1 | (high & 1) << 2;
        let [rises, falls]: [usize; 2] =
            [!high & next_is_high, high & !next_is_high].map(|bit| bit.trailing_zeros() as usize % 3);
        let height: [f32; 3] = height.into();
        let rounding: Vec3A =
            2.0 * rounding + 0.25 * (by_corner(Vec3A::from_vec4(self.on_face), own) + self.on_face.w).abs();
        let (past, rate): ([f32; 3], [f32; 3]) =
            (by_corner(self.across, based).into(), (-by_corner(self.turn, based) - self.turn_constant).into());
        let rounding: [f32; 3] = rounding.into();
        let by_edge = |shadow: Shadow, low: usize, high: usize, side: f32| {
            let inverse: f32 = (height[high] - height[low]).max(TINY).recip();
            let weights = Vec2::new(height[high], -height[low]) * inverse;
            let [below, above]: [Vec2; 2] = [low, high].map(|corner| Vec2::new(past[corner], rate[corner]));
            let rounding: f32 = weights.dot(Vec2::new(rounding[low], rounding[high]));
            let slide: f32 = if height[low] == 0.0 { 0.0 } else { (rounding * inverse).min(0.5) };
            shadow.narrow(
                side * (weights.x * below + weights.y * above),
                slide * (above - below).abs() + Vec2::X * rounding,
            )
        };
        let shadow: Shadow = by_edge(Shadow { span: Vec2::Y, wide: Vec2::Y }, rises, (rises + 1) % 3, flip * facing)?;
        by_edge(shadow, (falls + 1) % 3, falls, -flip * facing)
    }
}
