//! Trivial rejection in as few instructions as possible. When most segments are outside the view, this is nearly all of
//! the work.
//!
//! It works on single registers and has no branch that depends on the data, so that loads run far ahead.

use fearless_simd::prelude::*;

use super::{
    camera::SimdCamera,
    lanes::{LANES, Register, load_register},
    tile::{BLOCK_SEGMENTS, TILE_VERTICES, VertexTiles, at_both_ends},
};
use crate::view::ViewUniform;

/// As in `classify.wgsl`.
const SECTION_ERROR: f32 = 2e-6;

/// A row that gives an upper bound on its exact value, allowing for rounding error. Only the sign is needed, so it
/// applies directly to positions, without subtracting the view's origin.
#[derive(Clone, Copy)]
struct UpperBoundRow<S: Simd> {
    row: [Register<S>; 3],
    constant: Register<S>,
    /// The error bound per unit of the vertex's largest coordinate.
    error: Register<S>,
}

impl<S: Simd> UpperBoundRow<S> {
    #[inline(always)]
    fn new(simd: S, [x, y, z, _]: [f32; 4], constant: f32, error: f32, size_floor: f32) -> Self {
        // Twice the error of `segclip_classify`, as the origin is not subtracted first.
        Self {
            row: [x.simd_into(simd), y.simd_into(simd), z.simd_into(simd)],
            constant: (constant + 2.0 * error * size_floor).simd_into(simd),
            error: (2.0 * error).simd_into(simd),
        }
    }

    #[inline(always)]
    fn padded_constant(&self, size: Register<S>) -> Register<S> {
        size.mul_add(self.error, self.constant)
    }

    #[inline(always)]
    fn at(&self, [x, y, z]: &[Register<S>; 3], size: Register<S>) -> Register<S> {
        x.mul_add(self.row[0], y.mul_add(self.row[1], z.mul_add(self.row[2], self.padded_constant(size))))
    }
}

/// The number of vectors that covers a block's vertices, and a tile that starts at its last vertex.
const MAX_VECTORS: usize = (2 * BLOCK_SEGMENTS + 2 * TILE_VERTICES) / LANES;

/// One bit for each vertex of a block.
#[derive(Clone, Copy)]
struct VertexBits([u16; MAX_VECTORS]);

impl VertexBits {
    /// The initial value. Bits past the last vertex stay set, so those vertices count as dropped.
    const ALL: Self = Self([u16::MAX; MAX_VECTORS]);

    /// The 64 bits that start at vertex `first`.
    #[inline(always)]
    fn tile_at(&self, first: usize) -> u64 {
        let words: &[u16] = &self.0[first / LANES..][..5];
        let low: u64 = words[..4].iter().rev().fold(0, |all, &word| all << LANES | u64::from(word));
        ((u128::from(words[4]) << TILE_VERTICES | u128::from(low)) >> (first % LANES)) as u64
    }
}

/// The trivial rejection test for one view.
pub(super) struct TrivialReject<'a, S: Simd> {
    camera: &'a SimdCamera,
    /// x, y, z, a and f. In the 3D stages the last two have only a slope for z.
    rows: [UpperBoundRow<S>; 5],
}

/// The bits of each vertex's largest absolute coordinate. Compared as integers, NaN ranks above everything.
#[inline(always)]
fn size_bits<S: Simd>([x, y, z]: &[Register<S>; 3]) -> S::u32s {
    let [x, y, z]: [S::u32s; 3] = [x.abs().bitcast(), y.abs().bitcast(), z.abs().bitcast()];
    x.max(y).max(z)
}

impl<'a, S: Simd> TrivialReject<'a, S> {
    #[inline(always)]
    pub fn new<const IS_4D: bool>(simd: S, camera: &'a SimdCamera) -> Self {
        let ViewUniform { low, high, a, iez, k, low_error, high_error, size_floor, .. } = camera.view;
        let value_at_zero: [f32; 5] = [low[0], low[1], low[2], a, high[2]].map(|row| camera.value_at_zero(row));
        let a_error: f32 = (high_error[0] + low_error[0]).max(high_error[1] + low_error[1]);
        // a and f are computed from the upper bound of z, which may lower them, so they also take z's error.
        let from_z = |slope: f32, error: f32| ([0.0, 0.0, -slope, 0.0], 1.0, error + low_error[2] * slope.abs());
        let [a, f] = match IS_4D {
            true => [(a, value_at_zero[3], a_error), (high[2], value_at_zero[4], high_error[2])],
            false => [from_z(iez, a_error), from_z(k, high_error[2])],
        };
        let rows: [UpperBoundRow<S>; 5] = [
            UpperBoundRow::new(simd, low[0], value_at_zero[0], low_error[0], size_floor),
            UpperBoundRow::new(simd, low[1], value_at_zero[1], low_error[1], size_floor),
            UpperBoundRow::new(simd, low[2], value_at_zero[2], low_error[2], size_floor),
            UpperBoundRow::new(simd, a.0, a.1, a.2, size_floor),
            UpperBoundRow::new(simd, f.0, f.1, f.2, size_floor),
        ];
        Self { camera, rows }
    }

    /// Clears the bits of the segments that are dropped, or that have both ends certainly outside the same plane.
    #[inline(always)]
    pub fn reject<const IS_4D: bool>(&self, simd: S, tiles: &VertexTiles<'_>, undecided: &mut [u64]) {
        let (full, rest) = tiles.positions.as_chunks::<LANES>();
        let mut last: [[f32; 3]; LANES] = [[f32::NAN; 3]; LANES];
        last[..rest.len()].copy_from_slice(rest);
        let limit: u32 = self.camera.view.max_coordinate.to_bits();
        let [x, y, z, a, f]: &[UpperBoundRow<S>; 5] = &self.rows;
        let mut planes: [VertexBits; 7] = [VertexBits::ALL; 7];
        for (skipped, vectors) in [(0, full), (full.len(), &[last])] {
            for (index, positions) in (skipped..MAX_VECTORS).zip(vectors) {
                tiles.prefetch::<LANES>(index * LANES);
                let mut signs: [u64; 7] = [0; 7];
                for first in (0..LANES).step_by(Register::<S>::LEN) {
                    let p: [Register<S>; 3] = load_register(simd, &positions[first..]);
                    let size: S::u32s = size_bits::<S>(&p);
                    signs[6] |= size.simd_gt(limit).to_bitmask() << first;
                    let size: Register<S> = size.bitcast();
                    let (x, y, z) = (x.at(&p, size), y.at(&p, size), z.at(&p, size));
                    let [a, f]: [Register<S>; 2] = match IS_4D {
                        true => [a.at(&p, size), f.at(&p, size)],
                        false => {
                            [z.mul_add(a.row[2], a.padded_constant(size)), z.mul_add(f.row[2], f.padded_constant(size))]
                        }
                    };
                    for (bits, value) in signs.iter_mut().zip([x, y, z, a - x, a - y, f]) {
                        *bits |= value.is_sign_negative().to_bitmask() << first;
                    }
                }
                for (plane, signs) in planes.iter_mut().zip(signs) {
                    plane.0[index] = signs as u16;
                }
            }
        }
        let [outside @ .., dropped] = &planes;
        for (first, undecided) in (0..).step_by(tiles.step).zip(&mut *undecided) {
            *undecided &= at_both_ends(!dropped.tile_at(first))
                & !outside.iter().fold(0, |all, plane| all | at_both_ends(plane.tile_at(first)));
        }

        for &plane in &self.camera.view.sections[..self.camera.sections().len()] {
            let row: UpperBoundRow<S> = UpperBoundRow::new(
                simd,
                plane,
                self.camera.value_at_zero(plane),
                SECTION_ERROR,
                self.camera.view.size_floor,
            );
            for (index, undecided) in undecided.iter_mut().enumerate().filter(|(_, undecided)| **undecided != 0) {
                let mut outside: u64 = 0;
                for first in (0..TILE_VERTICES).step_by(Register::<S>::LEN) {
                    let p: [Register<S>; 3] = load_register(simd, &tiles.get(index)[first..]);
                    outside |= row.at(&p, size_bits::<S>(&p).bitcast()).is_sign_negative().to_bitmask() << first;
                }
                *undecided &= !at_both_ends(outside);
            }
        }
    }
}
