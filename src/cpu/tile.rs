//! The trivial tests for 64 vertices, with a bit for each.
//!
//! Where most segments are out of sight, `sieve` rejects them for the fewest instructions, and leaves the rest
//! to the cut. Where most are in sight, `project` accepts them. Each takes a vertex of a strip once.

use fearless_simd::{prelude::*, u32x16};

use super::{
    camera::Camera,
    lanes::{Floats, LANES, Mask, Point, Vector, load, store_rows},
};
use crate::view::{Stage, ViewUniform};

pub(super) const TILE: usize = u64::BITS as usize;
/// As in `classify.wgsl`.
const SECTION_ERROR: f32 = 2e-6;

pub(super) struct Tile<'a> {
    vectors: &'a [[[f32; 3]; LANES]],
    /// A bit for each segment, at the place of its first vertex. Either test clears those that are dropped.
    pub present: u64,
}

/// From a bit for each vertex, the segments that have it at both ends.
fn both(bits: u64) -> u64 {
    bits & bits >> 1
}

#[derive(Clone, Copy, Default)]
struct Bits([u16; TILE / LANES]);

impl Bits {
    #[inline(always)]
    fn set<S: Simd>(&mut self, vector: usize, mask: Mask<S>) {
        self.0[vector] = mask.to_bitmask() as u16;
    }

    fn get(self) -> u64 {
        self.0.iter().rev().fold(0, |all, &bits| all << LANES | u64::from(bits))
    }
}

/// The bits of the largest magnitude. As integers they rank NaN above all.
#[inline(always)]
fn size_bits<S: Simd>([x, y, z]: &Vector<S>) -> u32x16<S> {
    x.abs().to_bits().max(y.abs().to_bits()).max(z.abs().to_bits())
}

impl<'a> Tile<'a> {
    pub fn new(positions: &'a [[f32; 3]; TILE], starts: u64) -> Self {
        Self { vectors: positions.as_chunks().0, present: starts }
    }

    /// Given the largest `size_bits`, drops the segments that must be, and returns the size of the rest.
    #[inline(always)]
    fn drop_extremes<S: Simd>(&mut self, simd: S, camera: &Camera, most: u32x16<S>) -> f32 {
        let (limit, mut most): (u32, u32) = (camera.view.max_coordinate.to_bits(), most.reduce_max());
        if most > limit {
            let mut dropped: Bits = Bits::default();
            most = 0;
            for (vector, positions) in self.vectors.iter().enumerate() {
                let size: u32x16<S> = size_bits::<S>(&load(simd, positions));
                dropped.set(vector, size.simd_gt(limit));
                most = most.max(size.simd_gt(limit).select(u32x16::splat(simd, 0), size).reduce_max());
            }
            self.present &= both(!dropped.get());
        }
        f32::from_bits(most)
    }

    /// The segments that do not have both ends surely outside one plane.
    ///
    /// The allowance for rounding needs a bound on the coordinates, and finding one first would leave the core
    /// waiting on memory. So `bound` is a guess, which is checked afterwards, and renewed for the next tile.
    #[inline(always)]
    pub fn sieve<S: Simd>(&mut self, simd: S, camera: &Camera, bound: &mut f32) -> u64 {
        loop {
            let reach: f32 = 2.0 * (*bound + camera.view.size_floor);
            let constants: [Floats<S>; 5] = raised_constants(simd, camera, reach);
            let mut beyond: [Bits; 6] = [Bits::default(); 6];
            let mut most: u32x16<S> = u32x16::splat(simd, 0);
            for (vector, positions) in self.vectors.iter().enumerate() {
                let position: Vector<S> = load(simd, positions);
                most = most.max(size_bits::<S>(&position));
                for (bits, value) in beyond.iter_mut().zip(camera.transform(simd, &position, &constants).boundaries()) {
                    bits.set(vector, value.is_sign_negative());
                }
            }
            let size: f32 = self.drop_extremes(simd, camera, most);
            if size > std::mem::replace(bound, 2.0 * size) {
                continue;
            }
            let mut missing: u64 = beyond.into_iter().fold(0, |all, bits| all | both(bits.get()));
            for plane in camera.sections() {
                let mut beyond: Bits = Bits::default();
                for (vector, positions) in self.vectors.iter().enumerate() {
                    let value: Floats<S> = plane.row.at(simd, &camera.relative(simd, &load(simd, positions)));
                    beyond.set(vector, (value + reach * SECTION_ERROR).is_sign_negative());
                }
                missing |= both(beyond.get());
            }
            return self.present & !missing;
        }
    }

    /// Writes each vertex's pixel x, pixel y, depth and w, and returns the segments that are whole.
    #[inline(always)]
    pub fn project<S: Simd>(&mut self, simd: S, camera: &Camera, rows: &mut [[f32; 4]; TILE]) -> u64 {
        let mut outside: Bits = Bits::default();
        let mut most: u32x16<S> = u32x16::splat(simd, 0);
        for (vector, positions) in self.vectors.iter().enumerate() {
            let position: Vector<S> = load(simd, positions);
            most = most.max(size_bits::<S>(&position));
            let p: Vector<S> = camera.relative(simd, &position);
            let point: Point<S> = camera.point(simd, &p);
            let [x, y, z, high_x, high_y, f]: [Floats<S>; 6] = point.boundaries();
            let mut lowest: Floats<S> = x.min(y).min(z.min(f)).min(high_x.min(high_y));
            for plane in camera.sections() {
                lowest = lowest.min(plane.row.at(simd, &p));
            }
            outside.set(vector, lowest.simd_lt(0.0));
            store_rows(simd, camera.project(simd, &point), &mut rows[vector * LANES..]);
        }
        self.drop_extremes(simd, camera, most);
        self.present & both(!outside.get())
    }
}

/// Where only signs are needed, the origin and the allowance for rounding can go into the rows' constants.
#[inline(always)]
fn raised_constants<S: Simd>(simd: S, camera: &Camera, reach: f32) -> [Floats<S>; 5] {
    let ViewUniform { iez, k, low_error: low, high_error: high, .. } = camera.view;
    let [x, y, z, mut a, mut f]: [f32; 5] = camera.at_zero;
    if camera.stage != Stage::Homogeneous {
        // They follow from z, whose allowance may lower them.
        [a, f] = [1.0 + reach * low[2] * iez.abs(), 1.0 + reach * low[2] * k.abs()];
    }
    [
        (x + reach * low[0]).simd_into(simd),
        (y + reach * low[1]).simd_into(simd),
        (z + reach * low[2]).simd_into(simd),
        (a + reach * (high[0] + low[0]).max(high[1] + low[1])).simd_into(simd),
        (f + reach * high[2]).simd_into(simd),
    ]
}
