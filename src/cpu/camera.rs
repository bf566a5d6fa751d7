//! The twin of `transform.wgsl` and `project.wgsl`, for a vector of points.

use fearless_simd::prelude::*;
use glam::{DVec3, DVec4, Vec4};

use super::lanes::{Floats, Point, Row, Splat, Vector};
use crate::{
    geometry::{Lines, Positions},
    view::{MAX_SECTION_PLANES, Stage, View, ViewUniform, Volume},
};

/// `SEGCLIP_ROUNDING` in `clip.wgsl`.
pub(super) const ROUNDING: f32 = 2.4e-7;

#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    pub row: Row,
    /// Of a point's magnitudes: how far below zero its value may be, and still count as on the plane.
    pub rounding: Row,
}

#[derive(Clone, Debug)]
pub(super) struct Camera {
    pub view: ViewUniform,
    pub stage: Stage,
    /// The low planes, the high ones, and then the sections.
    planes: [Plane; 6 + MAX_SECTION_PLANES],
    plane_count: usize,
    a: Row,
    /// Those of `transform` for a point.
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
    /// The point that the rows measure from, to where the f32 positions are 0.
    zero: DVec4,
}

impl Camera {
    pub fn new(view: &View, lines: Lines<'_>) -> Self {
        let volume: Volume = view.volume();
        let offset: DVec3 = if matches!(lines.positions, Positions::F64(_)) { volume.origin } else { DVec3::ZERO };
        let view: ViewUniform = ViewUniform::about(&volume, volume.origin - offset);
        let zero: DVec4 = (offset - volume.origin).extend(1.0);
        let rows: [[f32; 4]; 5] = [view.low[0], view.low[1], view.low[2], view.a, view.high[2]];
        let is_4d: bool = volume.stage == Stage::Homogeneous;
        let plane = |place: usize| {
            let row: [f32; 4] = match place {
                0..3 => view.low[place],
                3..6 => view.high[place - 3],
                _ => view.sections[place - 6],
            };
            Plane { row: Row::new(row), rounding: Row::new(row.map(|term| -ROUNDING * term.abs())) }
        };
        Self {
            view,
            stage: volume.stage,
            planes: std::array::from_fn(plane),
            plane_count: volume.planes().count(),
            a: Row::new(view.a),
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

    pub fn at_zero(&self, row: [f32; 4]) -> f32 {
        Vec4::from(row).as_dvec4().dot(self.zero) as f32
    }

    /// The planes of the volume. The first three are also the rows for x, y and z, and the last that for f.
    #[inline(always)]
    pub fn sides(&self) -> &[Plane] {
        &self.planes[..6]
    }

    #[inline(always)]
    pub fn sections(&self) -> &[Plane] {
        &self.planes[6..self.plane_count]
    }

    #[inline(always)]
    pub fn relative<S: Simd>(&self, simd: S, position: &Vector<S>) -> Vector<S> {
        let [x, y, z]: &[Splat; 3] = &self.origin;
        [position[0] - x.get(simd), position[1] - y.get(simd), position[2] - z.get(simd)]
    }

    /// Takes `p` to clipping space, with these constants in the rows for x, y, z, a and f.
    #[inline(always)]
    pub fn transform<S: Simd>(&self, simd: S, p: &Vector<S>, constants: &[Floats<S>; 5]) -> Point<S> {
        let ([x, y, z, a, f], sides): ([Floats<S>; 5], &[Plane]) = (*constants, self.sides());
        let xyz: Vector<S> =
            [sides[0].row.plus(simd, p, x), sides[1].row.plus(simd, p, y), sides[2].row.plus(simd, p, z)];
        match self.stage {
            Stage::Homogeneous => Point { xyz, a: self.a.plus(simd, p, a), f: sides[5].row.plus(simd, p, f) },
            _ => Point {
                xyz,
                a: xyz[2].mul_add(self.slopes[0].get(simd), a),
                f: xyz[2].mul_add(self.slopes[1].get(simd), f),
            },
        }
    }

    #[inline(always)]
    pub fn point<S: Simd>(&self, simd: S, p: &Vector<S>) -> Point<S> {
        let [x, y, z, a, f]: &[Splat; 5] = &self.constants;
        self.transform(simd, p, &[x.get(simd), y.get(simd), z.get(simd), a.get(simd), f.get(simd)])
    }

    /// Pixel x, pixel y, depth and w.
    #[inline(always)]
    pub fn project<S: Simd>(&self, simd: S, point: &Point<S>) -> [Floats<S>; 4] {
        let Self { at_low: low, at_high: high, pixels, depth_ratio: ratio, depth_linear: linear, depth_range, .. } =
            self;
        let weight: Floats<S> = point.a.max(1e-30);
        let [mut x, mut y, z]: Vector<S> = point.xyz;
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
