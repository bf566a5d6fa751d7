//! Trivial acceptance for 64 vertices, with a bit for each. It takes a vertex of a strip once.

use fearless_simd::{prelude::*, u32x16};
use prefetch_index::prefetch_index;

use super::{
    camera::Camera,
    lanes::{Floats, LANES, Point, Vector, load, store_rows},
};

pub(super) const TILE: usize = u64::BITS as usize;
/// The segments in a block: whole tiles of a list, which have 32, or of a strip, which have 63.
pub(super) const BLOCK: usize = 32 * 63;
const FLOATS_PER_LINE: usize = 16;

/// A block's vertices, with the last tile padded by dropped ones.
pub(super) struct Tiles<'a> {
    pub positions: &'a [[f32; 3]],
    pub step: usize,
    last: [[f32; 3]; TILE],
    /// Those of the block that this worker takes next.
    ahead: &'a [[f32; 3]],
}

impl<'a> Tiles<'a> {
    pub fn new(positions: &'a [[f32; 3]], step: usize, ahead: &'a [[f32; 3]]) -> Self {
        let mut tiles = Self { positions, step, ahead, last: [[f32::NAN; 3]; TILE] };
        let rest: &[[f32; 3]] = &positions[(tiles.count() - 1) * step..];
        tiles.last[..rest.len()].copy_from_slice(rest);
        tiles
    }

    pub fn count(&self) -> usize {
        (self.positions.len() - 1).div_ceil(self.step)
    }

    /// The vector code's loads are too far apart for a CPU to see the stream, and would each wait for memory.
    #[inline(always)]
    pub fn prefetch<const COUNT: usize>(&self, first: usize) {
        for line in 0..3 * COUNT / FLOATS_PER_LINE {
            prefetch_index(self.ahead.as_flattened(), 3 * first + line * FLOATS_PER_LINE);
        }
    }

    #[inline(always)]
    pub fn get(&self, number: usize) -> &[[f32; 3]; TILE] {
        self.positions[number * self.step..].first_chunk().unwrap_or(&self.last)
    }
}

/// From a bit for each vertex, the segments that have it at both ends. Each is at the place of its first vertex.
pub(super) fn both(bits: u64) -> u64 {
    bits & bits >> 1
}

/// Writes each vertex's pixel x, pixel y, depth and w, and returns the segments that are whole.
#[inline(always)]
pub(super) fn project<S: Simd>(
    simd: S,
    camera: &Camera,
    positions: &[[f32; 3]; TILE],
    rows: &mut [[f32; 4]; TILE],
) -> u64 {
    let mut inside: u64 = 0;
    for (first, positions) in (0..).step_by(LANES).zip(positions.as_chunks().0) {
        let position: Vector<S> = load(simd, positions);
        // As integers, magnitudes rank NaN above all.
        let size: u32x16<S> =
            position[0].abs().to_bits().max(position[1].abs().to_bits()).max(position[2].abs().to_bits());
        let p: Vector<S> = camera.relative(simd, &position);
        let point: Point<S> = camera.point(simd, &p);
        let [x, y, z, high_x, high_y, f]: [Floats<S>; 6] = point.boundaries();
        let mut lowest: Floats<S> = x.min(y).min(z.min(f)).min(high_x.min(high_y));
        for plane in camera.sections() {
            lowest = lowest.min(plane.row.at(simd, &p));
        }
        inside |= (lowest.simd_ge(0.0) & size.simd_le(camera.view.max_coordinate.to_bits())).to_bitmask() << first;
        store_rows(simd, camera.project(simd, &point), &mut rows[first..]);
    }
    both(inside)
}
