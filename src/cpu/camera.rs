//! Transforms and projects 16 points at a time. It follows `transform.wgsl` and `project.wgsl`.

use fearless_simd::prelude::*;
use glam::{DVec3, DVec4, Vec4};

use super::lanes::{Floats, SimdClipPoint, SimdRow, SimdVec3, Splat};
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

/// A view's parameters, broadcast to all lanes.
#[derive(Clone, Debug)]
pub(super) struct SimdCamera {
    pub view: ViewUniform,
    pub stage: Stage,
    /// The low planes, the high ones, and then the sections.
    planes: [SimdPlane; 6 + MAX_SECTION_PLANES],
    plane_count: usize,
    a: SimdRow,
    /// The constant terms of the rows for x, y, z, a and f, which `point` passes to `transform`.
    constants: [Splat; 5],
    /// -iez and -k.
    slopes: [Splat; 2],
    origin: [Splat; 3],
    pub at_low: [Splat; 3],
    pub at_high: [Splat; 3],
    pixels: [Splat; 2],
    depth_ratio: [Splat; 2],
    depth_linear: [Splat; 3],
    depth_range: [Splat; 2],
    /// What is subtracted from f64 positions before they are rounded.
    pub offset: DVec3,
    /// The zero of the f32 positions' coordinates, as a homogeneous point relative to the volume's origin.
    zero: DVec4,
}

impl SimdCamera {
    pub fn new(view: &View, lines: Lines<'_>) -> Self {
        let volume: Volume = view.volume();
        let offset: DVec3 = if matches!(lines.positions, Positions::F64(_)) { volume.origin } else { DVec3::ZERO };
        let view: ViewUniform = ViewUniform::about(&volume, volume.origin - offset);
        let zero: DVec4 = (offset - volume.origin).extend(1.0);
        let rows: [[f32; 4]; 5] = [view.low[0], view.low[1], view.low[2], view.a, view.high[2]];
        let is_4d: bool = volume.stage == Stage::Homogeneous;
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
            stage: volume.stage,
            planes: std::array::from_fn(plane),
            plane_count: volume.planes().count(),
            a: SimdRow::new(view.a),
            constants: std::array::from_fn(|row| Splat::new(if row < 3 || is_4d { rows[row][3] } else { 1.0 })),
            slopes: [-view.iez, -view.k].map(Splat::new),
            origin: view.origin.map(Splat::new),
            at_low: view.at_low.map(Splat::new),
            at_high: view.at_high.map(Splat::new),
            pixels: [0, 1].map(|axis| Splat::new(view.at_high[axis] - view.at_low[axis])),
            depth_ratio: view.depth_ratio.map(Splat::new),
            depth_linear: view.depth_linear.map(Splat::new),
            depth_range: view.depth_range.map(Splat::new),
            offset,
            zero,
        }
    }

    /// The value of `row` at the position (0, 0, 0), computed in f64.
    pub fn value_at_zero(&self, row: [f32; 4]) -> f32 {
        Vec4::from(row).as_dvec4().dot(self.zero) as f32
    }

    /// The six planes of the view volume. The first three are also the rows for x, y and z, and the last is the row for
    /// f.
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

    /// Takes `p` to clipping space, with these constants in the rows for x, y, z, a and f.
    #[inline(always)]
    pub fn transform<S: Simd>(&self, simd: S, p: &SimdVec3<S>, constants: &[Floats<S>; 5]) -> SimdClipPoint<S> {
        let [x, y, z, a, f]: [Floats<S>; 5] = *constants;
        let planes: &[SimdPlane] = self.volume_planes();
        let xyz: SimdVec3<S> = [
            planes[0].row.with_constant(simd, p, x),
            planes[1].row.with_constant(simd, p, y),
            planes[2].row.with_constant(simd, p, z),
        ];
        match self.stage {
            Stage::Homogeneous => {
                SimdClipPoint { xyz, a: self.a.with_constant(simd, p, a), f: planes[5].row.with_constant(simd, p, f) }
            }
            _ => SimdClipPoint {
                xyz,
                a: xyz[2].mul_add(self.slopes[0].get(simd), a),
                f: xyz[2].mul_add(self.slopes[1].get(simd), f),
            },
        }
    }

    #[inline(always)]
    pub fn point<S: Simd>(&self, simd: S, p: &SimdVec3<S>) -> SimdClipPoint<S> {
        let [x, y, z, a, f]: &[Splat; 5] = &self.constants;
        self.transform(simd, p, &[x.get(simd), y.get(simd), z.get(simd), a.get(simd), f.get(simd)])
    }

    /// Pixel x, pixel y, depth and w.
    #[inline(always)]
    pub fn project<S: Simd>(&self, simd: S, point: &SimdClipPoint<S>) -> [Floats<S>; 4] {
        let Self { at_low: low, at_high: high, pixels, depth_ratio: ratio, depth_linear: linear, depth_range, .. } =
            self;
        let weight: Floats<S> = point.a.max(1e-30);
        let [mut x, mut y, z]: SimdVec3<S> = point.xyz;
        let mut depth: Floats<S> = z.mul_add(ratio[0].get(simd), point.f * ratio[1].get(simd));
        if self.stage != Stage::Parallel {
            let inverse: Floats<S> = weight.recip();
            [x, y, depth] = [x * inverse, y * inverse, depth * inverse];
        }
        depth += z.mul_add(linear[0].get(simd), point.a.mul_add(linear[1].get(simd), linear[2].get(simd)));
        [
            x.mul_add(pixels[0].get(simd), low[0].get(simd)).max(low[0].get(simd)).min(high[0].get(simd)),
            y.mul_add(pixels[1].get(simd), low[1].get(simd)).max(high[1].get(simd)).min(low[1].get(simd)),
            depth.max(depth_range[0].get(simd)).min(depth_range[1].get(simd)),
            weight,
        ]
    }
}
