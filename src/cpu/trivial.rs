//! The trivial accept and reject tests for a tile, after `classify.wgsl`.
//!
//! When few segments are cut, these are most of the work. So each is a loop of its own that is short enough to stay in
//! 16 registers, and has no branch that depends on the data.

use fearless_simd::prelude::*;

use super::{
    camera::{Operand, SimdCamera},
    lanes::{Floats, SimdVec3, Splat, Words},
    tile::{TILE_SEGMENTS, Tiles},
};
use crate::view::ViewUniform;

/// `SEGCLIP_SECTION_ERROR` in `classify.wgsl`.
const SECTION_ERROR: f32 = 2e-6;

/// Which segments of a tile are in each category. The rest are rejected.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Categories {
    pub accepted: u64,
    pub undecided: u64,
}

/// What the trivial tests need of a view, beside its rows.
#[derive(Clone, Debug)]
pub(super) struct TrivialLimits {
    /// The error for each unit of a segment's magnitude: at the near and far planes, and at the sides in x and in y.
    errors: [Splat; 4],
    size_floor: Splat,
    max_coordinate: Splat,
}

impl TrivialLimits {
    pub fn new(view: &ViewUniform) -> Self {
        let ViewUniform { low_error, high_error, size_floor, max_coordinate, .. } = *view;
        // A high side's error is above the low side's, so it serves for both.
        let errors: [f32; 4] = [low_error[2], high_error[2], high_error[0], high_error[1]];
        Self {
            // Twice the shader's, as the origin is not subtracted first.
            errors: errors.map(|error| Splat::new(2.0 * error)),
            size_floor: Splat::new(size_floor),
            max_coordinate: Splat::new(max_coordinate),
        }
    }
}

/// The tests for the tiles of one block. They also prefetch the next block.
pub(super) struct TrivialTests<'a, S: Simd> {
    pub simd: S,
    pub camera: &'a SimdCamera,
    pub tiles: Tiles<'a>,
}

/// The bits of each segment's largest absolute coordinate. Compared as integers, NaN ranks above everything.
#[inline(always)]
fn size_bits<S: Simd>([p, q]: &[SimdVec3<S>; 2]) -> Words<S> {
    let of_p: Words<S> = p[0].abs().to_bits().max(p[1].abs().to_bits()).max(p[2].abs().to_bits());
    let of_q: Words<S> = q[0].abs().to_bits().max(q[1].abs().to_bits()).max(q[2].abs().to_bits());
    of_p.max(of_q)
}

impl<S: Simd> TrivialTests<'_, S> {
    /// The mask of the segments for which `test` gives a word with its sign bit set. Signs are combined by bitwise operations,
    /// which have the shortest latency. `test` is also told whether the transform is 4D.
    #[inline(always)]
    fn mask_of(&self, tile: usize, test: impl Fn(bool, &[SimdVec3<S>; 2]) -> Words<S>) -> u64 {
        let mut mask: u64 = 0;
        self.tiles.specialize(
            self.camera.is_4d,
            #[inline(always)]
            |tiles, is_4d| {
                tiles.for_each_register(
                    self.simd,
                    tile,
                    #[inline(always)]
                    |first, ends| {
                        let vertex: usize = tiles.first_vertex(tile * TILE_SEGMENTS + first);
                        tiles.prefetch_next(vertex, tiles.first_vertex(Floats::<S>::LEN));
                        mask |= Floats::<S>::from_bits(test(is_4d, ends)).is_sign_negative().to_bitmask() << first;
                    },
                );
            },
        );
        mask
    }

    /// Has its sign bit set if the segment is dropped.
    #[inline(always)]
    fn dropped(&self, size: Words<S>) -> Words<S> {
        self.camera.limits.max_coordinate.get(self.simd).to_bits() - size
    }

    /// The mask of the segments that are dropped, or have both ends certainly outside the same plane of the volume.
    #[inline(always)]
    pub fn rejected(&self, tile: usize) -> u64 {
        let Self { simd, camera, .. } = *self;
        let TrivialLimits { errors, size_floor, .. } = &camera.limits;
        self.mask_of(
            tile,
            #[inline(always)]
            |is_4d, ends| {
                let size: Words<S> = size_bits::<S>(ends);
                let magnitude: Floats<S> = Floats::<S>::from_bits(size) + size_floor.get(simd);
                let p: [Floats<S>; 6] = camera.transform(simd, is_4d, Operand::Position, &ends[0]).boundaries();
                let q: [Floats<S>; 6] = camera.transform(simd, is_4d, Operand::Position, &ends[1]).boundaries();
                let highest: [Floats<S>; 4] = [
                    p[2].max(q[2]),
                    p[5].max(q[5]),
                    p[0].max(q[0]).min(p[3].max(q[3])),
                    p[1].max(q[1]).min(p[4].max(q[4])),
                ];
                let mut signs: Words<S> = self.dropped(size);
                for (value, error) in highest.into_iter().zip(errors) {
                    signs |= magnitude.mul_add(error.get(simd), value).to_bits();
                }
                signs
            },
        )
    }

    /// The mask of the segments that are dropped, or have an end outside a plane of the volume.
    #[inline(always)]
    pub fn crossing(&self, tile: usize) -> u64 {
        let Self { simd, camera, .. } = *self;
        self.mask_of(
            tile,
            #[inline(always)]
            |is_4d, ends| {
                let mut signs: Words<S> = self.dropped(size_bits::<S>(ends));
                for end in ends {
                    for value in
                        camera.transform(simd, is_4d, Operand::Relative, &camera.relative(simd, end)).boundaries()
                    {
                        signs |= value.to_bits();
                    }
                }
                signs
            },
        )
    }

    /// Applies both tests for the section planes to `categories`.
    #[inline(always)]
    pub fn apply_sections(&self, tile: usize, categories: &mut Categories) {
        let Self { simd, camera, tiles, .. } = *self;
        tiles.for_each_register(
            simd,
            tile,
            #[inline(always)]
            |first, ends| {
                let magnitude: Floats<S> =
                    Floats::<S>::from_bits(size_bits::<S>(ends)) + camera.limits.size_floor.get(simd);
                let (p, q): (SimdVec3<S>, SimdVec3<S>) =
                    (camera.relative(simd, &ends[0]), camera.relative(simd, &ends[1]));
                for plane in camera.sections() {
                    let (at_p, at_q): (Floats<S>, Floats<S>) = (plane.row.at(simd, &p), plane.row.at(simd, &q));
                    let crossing: u64 = at_p.min(at_q).simd_lt(0.0).to_bitmask() << first;
                    let rejected: u64 =
                        magnitude.mul_add(SECTION_ERROR, at_p.max(at_q)).simd_lt(0.0).to_bitmask() << first;
                    categories.undecided = (categories.undecided | categories.accepted & crossing) & !rejected;
                    categories.accepted &= !crossing;
                }
            },
        );
    }
}
