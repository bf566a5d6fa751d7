//! The twin of `wedge.wgsl` and `shadow.wgsl`, which give the reasons. A vector holds four planes, or three corners.

use glam::{Vec2, Vec3A, Vec4};

use crate::{
    geometry::mesh::{Face, tree::Node},
    view::SightUniform,
};

const TINY: f32 = 1e-37;
const WEDGE_ROUNDING: f32 = 6e-7;
const FACE_ROUNDING: f32 = 1e-6;

pub(super) struct Wedge<'a> {
    origin: Vec3A,
    eye: Vec4,
    on_face: Vec4,
    cutters: &'a [[f32; 4]],
    near: Vec3A,
    step: Vec3A,
    base: Vec3A,
    normal: Vec3A,
    across: Vec3A,
    turn: Vec3A,
    turn_constant: f32,
    rounding: f32,
}

pub(super) struct Fence {
    rows: [Vec4; 3],
    sizes: [Vec4; 3],
    constant: Vec4,
    padding: Vec4,
}

#[derive(Clone, Copy)]
pub(super) struct Shadow {
    pub span: Vec2,
    pub wide: Vec2,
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

impl Fence {
    pub fn reaches(&self, node: &Node) -> bool {
        let ([x, y, z], [width, height, depth]) = (node.center, node.half);
        let value: Vec4 = (x * self.rows[0] + y * self.rows[1]) + (z * self.rows[2] + self.constant);
        let radius: Vec4 = (width * self.sizes[0] + height * self.sizes[1]) + (depth * self.sizes[2] + self.padding);
        (radius + value.min(value * Vec4::new(-1.0, 1.0, 1.0, 1.0))).cmpge(Vec4::ZERO).all()
    }
}

impl<'a> Wedge<'a> {
    pub fn new(sight: &'a SightUniform, near: Vec3A, step: Option<Vec3A>) -> Self {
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

    pub fn fence(&self, shares: Vec2) -> Fence {
        let front: Vec3A = unit(self.step).cross(self.normal);
        let planes: [Vec3A; 4] =
            [self.normal, self.across - shares.x * self.turn, shares.y * self.turn - self.across, front];
        let rows: [Vec4; 3] = [0, 1, 2].map(|axis| planes.map(|plane| plane[axis]).into());
        let (sizes, base): ([Vec4; 3], Vec3A) = (rows.map(Vec4::abs), self.base + self.origin);
        let own: Vec4 = Vec4::new(
            0.0,
            -shares.x * self.turn_constant,
            shares.y * self.turn_constant,
            front.dot(self.base - self.near),
        );
        let rounding: f32 =
            3.0 * (self.rounding + WEDGE_ROUNDING * self.near.abs().max_element()) + self.values(self.on_face).x.abs();
        Fence {
            rows,
            sizes,
            constant: own - (base.x * rows[0] + base.y * rows[1] + base.z * rows[2]),
            padding: rounding * (sizes[0] + sizes[1] + sizes[2]),
        }
    }

    /// A row's value at the near end, and its change along the line.
    fn values(&self, row: Vec4) -> Vec2 {
        Vec2::new(row.dot(self.near.extend(1.0)), Vec3A::from_vec4(row).dot(self.step))
    }

    pub fn shadow(&self, face: &Face) -> Option<Shadow> {
        // Most triangles that come this far are the line's own, or lie behind it.
        let normal: Vec3A = Vec3A::new(face.x[3], face.y[3], face.z[3]);
        let plane: Vec4 = normal.extend(normal.dot(self.origin) + face.constant);
        let facing: f32 = plane.dot(self.eye);
        let behind: Vec2 = -facing.signum() * self.values(plane);
        let terms: Vec2 = Vec2::new(
            normal.abs().dot(self.near.abs() + self.origin.abs()) + face.constant.abs(),
            normal.abs().dot(self.step.abs()),
        );
        let on_face: Vec2 = FACE_ROUNDING * terms + self.values(self.on_face);
        let is_clear = |span: Vec2| ((behind.x - on_face.x) + span * (behind.y - on_face.y)).max_element() > 0.0;
        if facing == 0.0 || !is_clear(Vec2::Y) {
            return None;
        }
        let mut shadow: Shadow =
            self.covered(face, facing.signum()).filter(|shadow| is_clear(shadow.span))?.narrow(behind, on_face)?;
        for &cutter in self.cutters {
            let values: Vec2 = self.values(cutter.into());
            let ends: Vec2 = facing.abs() * Vec2::new(values.x, values.x + values.y).max(Vec2::ZERO);
            shadow = shadow.narrow(Vec2::new(ends.x, ends.y - ends.x) - behind + on_face, on_face)?;
        }
        Some(shadow)
    }

    /// The shares whose rays meet the triangle.
    fn covered(&self, face: &Face, facing: f32) -> Option<Shadow> {
        let columns = |x: Vec3A, y: Vec3A, z: Vec3A, from: Vec3A| [x - from.x, y - from.y, z - from.z];
        let by_corner = |row: Vec3A, [x, y, z]: [Vec3A; 3]| row.x * x + row.y * y + row.z * z;
        let [x, y, z]: [Vec3A; 3] = [face.x, face.y, face.z].map(|column| Vec3A::from_vec4(column.into()));
        let own: [Vec3A; 3] = columns(x, y, z, self.origin);
        let based: [Vec3A; 3] = columns(own[0], own[1], own[2], self.base);
        let rounding: Vec3A = WEDGE_ROUNDING * own[0].abs().max(own[1].abs()).max(own[2].abs())
            + self.rounding
            + 0.25 * (by_corner(Vec3A::from_vec4(self.on_face), own) + self.on_face.w).abs();
        let raw: Vec3A = by_corner(self.normal, based);
        let snapped: Vec3A = Vec3A::select(raw.abs().cmple(rounding), Vec3A::ZERO, raw);
        let flip: f32 = if snapped.max_element() > 0.0 { 1.0 } else { -1.0 };
        let height: [f32; 3] = (flip * snapped).into();
        let rises: usize = (0..3).find(|&corner| height[corner] <= 0.0 && height[(corner + 1) % 3] > 0.0)?;
        let falls: usize = (0..3).find(|&corner| height[corner] > 0.0 && height[(corner + 1) % 3] <= 0.0)?;

        let (past, rate): ([f32; 3], [f32; 3]) =
            (by_corner(self.across, based).into(), (-by_corner(self.turn, based) - self.turn_constant).into());
        let rounding: [f32; 3] = rounding.into();
        let by_edge = |shadow: Shadow, low: usize, high: usize, side: f32| {
            let inverse: f32 = (height[high] - height[low]).max(TINY).recip();
            let weights: Vec2 = Vec2::new(height[high], -height[low]) * inverse;
            let [below, above]: [Vec2; 2] = [low, high].map(|corner| Vec2::new(past[corner], rate[corner]));
            let rounding: f32 = weights.dot(Vec2::new(rounding[low], rounding[high]));
            let slide: f32 = if height[low] == 0.0 { 0.0 } else { rounding * inverse };
            shadow.narrow(
                side * (weights.x * below + weights.y * above),
                slide * (above - below).abs() + Vec2::X * rounding,
            )
        };
        let shadow: Shadow = by_edge(Shadow { span: Vec2::Y, wide: Vec2::Y }, rises, (rises + 1) % 3, flip * facing)?;
        by_edge(shadow, (falls + 1) % 3, falls, -flip * facing)
    }
}
