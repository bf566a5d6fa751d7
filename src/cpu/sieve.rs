//! Trivial rejection, for the fewest instructions. Where most segments are out of sight it is all that they take.
//!
//! It works on single registers and has no branch that depends on the data, so that loads run far ahead.

use fearless_simd::prelude::*;

use super::{
    camera::Camera,
    lanes::{LANES, Register, load_register},
    tile::{BLOCK, TILE, Tiles, both},
};
use crate::view::ViewUniform;

/// As in `classify.wgsl`.
const SECTION_ERROR: f32 = 2e-6;

/// A row that gives the most that its value could truly be. Only signs are needed, so it measures from zero.
#[derive(Clone, Copy)]
struct Raised<S: Simd> {
    row: [Register<S>; 3],
    constant: Register<S>,
    /// For each unit of a vertex's size.
    error: Register<S>,
}

impl<S: Simd> Raised<S> {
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
    fn floor(&self, size: Register<S>) -> Register<S> {
        size.mul_add(self.error, self.constant)
    }

    #[inline(always)]
    fn at(&self, [x, y, z]: &[Register<S>; 3], size: Register<S>) -> Register<S> {
        x.mul_add(self.row[0], y.mul_add(self.row[1], z.mul_add(self.row[2], self.floor(size))))
    }
}

/// Room for a block's vertices, and for a tile that starts at the last.
const VECTORS: usize = (2 * BLOCK + 2 * TILE) / LANES;

/// One for each vertex of a block.
#[derive(Clone, Copy)]
struct Bits([u16; VECTORS]);

impl Bits {
    /// What lies past the last vertex is dropped.
    const ALL: Self = Self([u16::MAX; VECTORS]);

    #[inline(always)]
    fn from(&self, first: usize) -> u64 {
        let words: &[u16] = &self.0[first / LANES..][..5];
        let low: u64 = words[..4].iter().rev().fold(0, |all, &word| all << LANES | u64::from(word));
        ((u128::from(words[4]) << TILE | u128::from(low)) >> (first % LANES)) as u64
    }
}

pub(super) struct Sieve<'a, S: Simd> {
    camera: &'a Camera,
    /// x, y, z, a and f. In the 3D stages the last two have only a slope for z.
    rows: [Raised<S>; 5],
}

#[inline(always)]
fn size_bits<S: Simd>([x, y, z]: &[Register<S>; 3]) -> S::u32s {
    let [x, y, z]: [S::u32s; 3] = [x.abs().bitcast(), y.abs().bitcast(), z.abs().bitcast()];
    x.max(y).max(z)
}

impl<'a, S: Simd> Sieve<'a, S> {
    #[inline(always)]
    pub fn new<const IS_4D: bool>(simd: S, camera: &'a Camera) -> Self {
        let ViewUniform { low, high, a, iez, k, low_error, high_error, size_floor, .. } = camera.view;
        let at_zero: [f32; 5] = [low[0], low[1], low[2], a, high[2]].map(|row| camera.at_zero(row));
        let a_error: f32 = (high_error[0] + low_error[0]).max(high_error[1] + low_error[1]);
        // z is raised already, which may lower what follows from it.
        let from_z = |slope: f32, error: f32| ([0.0, 0.0, -slope, 0.0], 1.0, error + low_error[2] * slope.abs());
        let [a, f] = match IS_4D {
            true => [(a, at_zero[3], a_error), (high[2], at_zero[4], high_error[2])],
            false => [from_z(iez, a_error), from_z(k, high_error[2])],
        };
        let rows: [Raised<S>; 5] = [
            Raised::new(simd, low[0], at_zero[0], low_error[0], size_floor),
            Raised::new(simd, low[1], at_zero[1], low_error[1], size_floor),
            Raised::new(simd, low[2], at_zero[2], low_error[2], size_floor),
            Raised::new(simd, a.0, a.1, a.2, size_floor),
            Raised::new(simd, f.0, f.1, f.2, size_floor),
        ];
        Self { camera, rows }
    }

    /// Clears the bits of each tile's segments that are dropped, or have both ends surely outside one plane.
    #[inline(always)]
    pub fn reject<const IS_4D: bool>(&self, simd: S, tiles: &Tiles<'_>, unsure: &mut [u64]) {
        let (full, rest) = tiles.positions.as_chunks::<LANES>();
        let mut last: [[f32; 3]; LANES] = [[f32::NAN; 3]; LANES];
        last[..rest.len()].copy_from_slice(rest);
        let limit: u32 = self.camera.view.max_coordinate.to_bits();
        let [x, y, z, a, f]: &[Raised<S>; 5] = &self.rows;
        let mut planes: [Bits; 7] = [Bits::ALL; 7];
        for (skipped, vectors) in [(0, full), (full.len(), &[last])] {
            for (number, positions) in (skipped..VECTORS).zip(vectors) {
                tiles.prefetch::<LANES>(number * LANES);
                let mut signs: [u64; 7] = [0; 7];
                for first in (0..LANES).step_by(Register::<S>::LEN) {
                    let p: [Register<S>; 3] = load_register(simd, &positions[first..]);
                    let size: S::u32s = size_bits::<S>(&p);
                    signs[6] |= size.simd_gt(limit).to_bitmask() << first;
                    let size: Register<S> = size.bitcast();
                    let (x, y, z) = (x.at(&p, size), y.at(&p, size), z.at(&p, size));
                    let [a, f]: [Register<S>; 2] = match IS_4D {
                        true => [a.at(&p, size), f.at(&p, size)],
                        false => [z.mul_add(a.row[2], a.floor(size)), z.mul_add(f.row[2], f.floor(size))],
                    };
                    for (bits, value) in signs.iter_mut().zip([x, y, z, a - x, a - y, f]) {
                        *bits |= value.is_sign_negative().to_bitmask() << first;
                    }
                }
                planes.iter_mut().zip(signs).for_each(|(plane, signs)| plane.0[number] = signs as u16);
            }
        }
        let [beyond @ .., dropped] = &planes;
        for (first, unsure) in (0..).step_by(tiles.step).zip(&mut *unsure) {
            *unsure &= both(!dropped.from(first)) & !beyond.iter().fold(0, |all, plane| all | both(plane.from(first)));
        }

        for &plane in &self.camera.view.sections[..self.camera.sections().len()] {
            let row: Raised<S> =
                Raised::new(simd, plane, self.camera.at_zero(plane), SECTION_ERROR, self.camera.view.size_floor);
            for (number, unsure) in unsure.iter_mut().enumerate().filter(|(_, unsure)| **unsure != 0) {
                let mut beyond: u64 = 0;
                for first in (0..TILE).step_by(Register::<S>::LEN) {
                    let p: [Register<S>; 3] = load_register(simd, &tiles.get(number)[first..]);
                    beyond |= row.at(&p, size_bits::<S>(&p).bitcast()).is_sign_negative().to_bitmask() << first;
                }
                *unsure &= !both(beyond);
            }
        }
    }
}
