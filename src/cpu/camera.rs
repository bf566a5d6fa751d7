//! Transforms and projects a register of points at a time. It follows `transform.wgsl` and `project.wgsl`.

use fearless_simd::prelude::*;
use glam::{DVec3, DVec4, Vec4};

use super::{
    lanes::{Floats, SimdClipPoint, SimdRow, SimdVec3, Splat},
    trivial::TrivialLimits,
};
use crate::{
    geometry::{Lines, Positions},
    view::{MAX_SECTION_PLANES, Stage, View, ViewUniform, Volume},
};

/// `SEGCLIP_ROUNDING` in `clip.wgsl`.
pub(super) const ROUNDING: f32 = 2.4e-7;

/// A clip plane, with its coefficients broadcast to all lanes.
#[derive(Clone, Copy, Debug)]
pub(super) struct SimdPlane {
    pub row: SimdRow,
    /// Applied to a point's absolute coordinates, this gives the lowest value that still counts as on the plane.
    pub rounding: SimdRow,
}

/// What a transform is applied to.
#[derive(Clone, Copy, Debug)]
pub(super) enum Operand {
    /// A point from which the view's origin has been subtracted.
    Relative,
    /// A point as it is in the input. That saves the subtraction, at twice the rounding error.
    Position,
    Direction,
}

/// A view's parameters, broadcast to all lanes.
#[derive(Clone, Debug)]
pub(super) struct SimdCamera {
    pub view: ViewUniform,
    /// For positions from which `offset` has been subtracted.
    pub volume: Volume,
    /// Whether it has the 4D transform.
    pub is_4d: bool,
    pub limits: TrivialLimits,
    /// The low planes, the high ones, and then the sections.
    planes: [SimdPlane; 6 + MAX_SECTION_PLANES],
    plane_count: usize,
    /// For each `Operand`, the rows for x, y, z, a and f. In the 3D stages the last two apply to z in clipping space.
    rows: [[SimdRow; 5]; 3],
    origin: [Splat; 3],
    pub at_low: [Splat; 3],
    pub at_high: [Splat; 3],
    pixels: [Splat; 2],
    depth_ratio: [Splat; 2],
    depth_linear: [Splat; 3],
    /// The ranges of pixel x, pixel y and depth.
    clamp_min: [Splat; 3],
    clamp_max: [Splat; 3],
    /// What is subtracted from f64 positions before they are rounded.
    pub offset: DVec3,
}

impl SimdCamera {
    pub fn new(view: &View, lines: Lines<'_>) -> Self {
        let (mut volume, offset): (Volume, DVec3) = match lines.positions {
            Positions::F32(_) => (view.volume(), DVec3::ZERO),
            Positions::F64(_) => {
                let volume: Volume = view.volume_for_f64();
                (volume, volume.origin)
            }
        };
        volume.origin -= offset;
        let view = ViewUniform::new(&volume);
        let is_4d: bool = volume.stage == Stage::Homogeneous;
        let [a, f]: [[f32; 4]; 2] =
            if is_4d { [view.a, view.high[2]] } else { [[0.0, 0.0, -view.iez, 1.0], [0.0, 0.0, -view.k, 1.0]] };
        let mut rows: [[[f32; 4]; 5]; 3] = [[view.low[0], view.low[1], view.low[2], a, f]; 3];
        let zero: DVec4 = (-volume.origin).extend(1.0);
        for row in &mut rows[Operand::Position as usize][..if is_4d { 5 } else { 3 }] {
            row[3] = Vec4::from(*row).as_dvec4().dot(zero) as f32;
        }
        for row in &mut rows[Operand::Direction as usize] {
            row[3] = 0.0;
        }
        let plane = |index: usize| {
            let row: [f32; 4] = match index {
                0..3 => view.low[index],
                3..6 => view.high[index - 3],
                _ => view.sections[index - 6],
            };
            SimdPlane { row: SimdRow::new(row), rounding: SimdRow::new(row.map(|term| -ROUNDING * term.abs())) }
        };
        Self {
            view,
            limits: TrivialLimits::new(&view),
            volume,
            is_4d,
            planes: std::array::from_fn(plane),
            plane_count: volume.planes().count(),
            rows: rows.map(|rows| rows.map(SimdRow::new)),
            origin: view.origin.map(Splat::new),
            at_low: view.at_low.map(Splat::new),
            at_high: view.at_high.map(Splat::new),
            pixels: [0, 1].map(|axis| Splat::new(view.at_high[axis] - view.at_low[axis])),
            depth_ratio: view.depth_ratio.map(Splat::new),
            depth_linear: view.depth_linear.map(Splat::new),
            clamp_min: [view.at_low[0], view.at_high[1], view.depth_range[0]].map(Splat::new),
            clamp_max: [view.at_high[0], view.at_low[1], view.depth_range[1]].map(Splat::new),
            offset,
        }
    }

    /// Returns `self` through an optimisation barrier, so that later code loads the constants from memory again. In a long loop
    /// the compiler would otherwise share each load among all its uses, run out of registers, and spill.
    #[inline(always)]
    pub fn reloaded(&self) -> &Self {
        std::hint::black_box(self)
    }

    /// The six planes of the view volume: the low ones, and then the high ones.
    #[inline(always)]
    pub fn volume_planes(&self) -> &[SimdPlane] {
        &self.planes[..6]
    }

    #[inline(always)]
    pub fn sections(&self) -> &[SimdPlane] {
        &self.planes[6..self.plane_count]
    }

    #[inline(always)]
    pub fn relative<S: Simd>(&self, simd: S, position: &SimdVec3<S>) -> SimdVec3<S> {
        let [x, y, z]: &[Splat; 3] = &self.origin;
        [position[0] - x.get(simd), position[1] - y.get(simd), position[2] - z.get(simd)]
    }

    /// Takes `p` to clipping space. `is_4d` is the camera's own, which a caller may pass as a constant.
    #[inline(always)]
    pub fn transform<S: Simd>(&self, simd: S, is_4d: bool, operand: Operand, p: &SimdVec3<S>) -> SimdClipPoint<S> {
        let [x, y, z, a, f]: &[SimdRow; 5] = &self.rows[operand as usize];
        let xyz: SimdVec3<S> = [x.at(simd, p), y.at(simd, p), z.at(simd, p)];
        if is_4d {
            SimdClipPoint { xyz, a: a.at(simd, p), f: f.at(simd, p) }
        } else {
            SimdClipPoint { xyz, a: a.at_z(simd, xyz[2]), f: f.at_z(simd, xyz[2]) }
        }
    }

    /// Pixel x, pixel y, depth and w.
    #[inline(always)]
    pub fn project<S: Simd>(&self, simd: S, point: &SimdClipPoint<S>) -> [Floats<S>; 4] {
        let Self { at_low: low, pixels, depth_ratio: ratio, depth_linear: linear, clamp_min, clamp_max, .. } = self;
        let weight: Floats<S> = point.a.max(1e-30);
        // In a parallel view the weight is 1. The divider is idle anyway, so that needs no branch.
        let inverse: Floats<S> = weight.recip();
        let [x, y, z]: SimdVec3<S> = point.xyz;
        let depth_ratio: Floats<S> = z.mul_add(ratio[0].get(simd), point.f * ratio[1].get(simd));
        let depth_linear: Floats<S> =
            z.mul_add(linear[0].get(simd), point.a.mul_add(linear[1].get(simd), linear[2].get(simd)));
        let mut projected: [Floats<S>; 4] = [
            (x * inverse).mul_add(pixels[0].get(simd), low[0].get(simd)),
            (y * inverse).mul_add(pixels[1].get(simd), low[1].get(simd)),
            depth_ratio.mul_add(inverse, depth_linear),
            weight,
        ];
        for axis in 0..3 {
            projected[axis] = projected[axis].max(clamp_min[axis].get(simd)).min(clamp_max[axis].get(simd));
        }
        projected
    }
}
