//! SIMD types with one lane per segment. Each value is one register of the instruction set.
//!
//! All of the vector code is inlined, closures too, so that it takes its caller's instruction set.

use fearless_simd::prelude::*;

/// The lanes of the widest register, which is AVX-512's.
pub(super) const MAX_LANES: usize = 16;

pub(super) type Floats<S> = <S as Simd>::f32s;
pub(super) type Words<S> = <S as Simd>::u32s;
pub(super) type Mask<S> = <S as Simd>::mask32s;
pub(super) type Bytes<S> = <S as Simd>::u8s;
pub(super) type SimdVec3<S> = [Floats<S>; 3];

/// A scalar stored once per lane. An instruction can use it as a memory operand, with no separate broadcast.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Splat([f32; MAX_LANES]);

impl Splat {
    #[inline(always)]
    pub fn new(value: f32) -> Self {
        Self([value; MAX_LANES])
    }

    #[inline(always)]
    pub fn get<S: Simd>(&self, simd: S) -> Floats<S> {
        Floats::<S>::from_slice(simd, &self.0[..Floats::<S>::LEN])
    }
}

/// A matrix row or a plane, with each coefficient broadcast to all lanes.
#[derive(Clone, Copy, Debug)]
pub(super) struct SimdRow([Splat; 4]);

impl SimdRow {
    pub fn new(row: [f32; 4]) -> Self {
        Self(row.map(Splat::new))
    }

    #[inline(always)]
    pub fn along<S: Simd>(&self, simd: S, direction: &SimdVec3<S>) -> Floats<S> {
        let [x, y, z, _]: &[Splat; 4] = &self.0;
        direction[0].mul_add(x.get(simd), direction[1].mul_add(y.get(simd), direction[2] * z.get(simd)))
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, p: &SimdVec3<S>) -> Floats<S> {
        p[0].mul_add(self.0[0].get(simd), p[1].mul_add(self.0[1].get(simd), self.at_z(simd, p[2])))
    }

    /// The row's value at (0, 0, z).
    #[inline(always)]
    pub fn at_z<S: Simd>(&self, simd: S, z: Floats<S>) -> Floats<S> {
        z.mul_add(self.0[2].get(simd), self.0[3].get(simd))
    }
}

/// A point or a direction in clipping space, in each lane.
#[derive(Clone, Copy)]
pub(super) struct SimdClipPoint<S: Simd> {
    pub xyz: SimdVec3<S>,
    pub a: Floats<S>,
    pub f: Floats<S>,
}

#[inline(always)]
pub(super) fn select_vec3<S: Simd>(mask: Mask<S>, if_true: &SimdVec3<S>, if_false: &SimdVec3<S>) -> SimdVec3<S> {
    [mask.select(if_true[0], if_false[0]), mask.select(if_true[1], if_false[1]), mask.select(if_true[2], if_false[2])]
}

/// `from + u * step`.
#[inline(always)]
pub(super) fn along<S: Simd>(from: &SimdVec3<S>, u: Floats<S>, step: &SimdVec3<S>) -> SimdVec3<S> {
    [u.mul_add(step[0], from[0]), u.mul_add(step[1], from[1]), u.mul_add(step[2], from[2])]
}

impl<S: Simd> SimdClipPoint<S> {
    /// The values on the low planes, and then on the high ones.
    #[inline(always)]
    pub fn boundaries(&self) -> [Floats<S>; 6] {
        let [x, y, z]: SimdVec3<S> = self.xyz;
        [x, y, z, self.a - x, self.a - y, self.f]
    }

    /// `other` in the lanes where `mask` is set, and `self` in the rest.
    #[inline(always)]
    pub fn replace_where(&self, mask: Mask<S>, other: &Self) -> Self {
        Self {
            xyz: select_vec3::<S>(mask, &other.xyz, &self.xyz),
            a: mask.select(other.a, self.a),
            f: mask.select(other.f, self.f),
        }
    }
}

/// The positions of the set bits, from the lowest.
pub(super) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    (0..bits.count_ones()).map(move |_| {
        let bit = bits.trailing_zeros() as usize;
        bits &= bits - 1;
        bit
    })
}
