//! SIMD types with one lane per vertex, and the transposes between them and arrays of structures.
//!
//! All of the vector code is inlined, and has no closures, so that it takes its caller's instruction set.

use fearless_simd::{f32x16, mask32x16, prelude::*};

/// The lanes in a vector: one AVX-512 register, or several narrower ones. Work on those is independent, which hides the
/// latency of each instruction.
pub(super) const LANES: usize = 16;

pub(super) type Floats<S> = f32x16<S>;
pub(super) type Mask<S> = mask32x16<S>;
pub(super) type Register<S> = <S as Simd>::f32s;
pub(super) type SimdVec3<S> = [Floats<S>; 3];

/// A scalar stored once per lane. An instruction can use it as a memory operand, with no separate broadcast.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Splat([f32; LANES]);

impl Splat {
    pub fn new(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn get<S: Simd>(&self, simd: S) -> Floats<S> {
        self.0.simd_into(simd)
    }
}

/// A matrix row or a plane, with each coefficient broadcast to all lanes.
#[derive(Clone, Copy, Debug)]
pub(super) struct SimdRow([Splat; 4]);

impl SimdRow {
    pub fn new(row: [f32; 4]) -> Self {
        Self(row.map(Splat::new))
    }

    /// The row's value at `p`, with `constant` in place of its own constant term.
    #[inline(always)]
    pub fn with_constant<S: Simd>(&self, simd: S, p: &SimdVec3<S>, constant: Floats<S>) -> Floats<S> {
        let [x, y, z, _]: &[Splat; 4] = &self.0;
        p[0].mul_add(x.get(simd), p[1].mul_add(y.get(simd), p[2].mul_add(z.get(simd), constant)))
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, p: &SimdVec3<S>) -> Floats<S> {
        self.with_constant(simd, p, self.0[3].get(simd))
    }

    #[inline(always)]
    pub fn along<S: Simd>(&self, simd: S, direction: &SimdVec3<S>) -> Floats<S> {
        self.with_constant(simd, direction, Floats::<S>::splat(simd, 0.0))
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

/// Transposes positions into vectors of x, y and z. Shuffles are fast only within a register, so this and `store_rows`
/// work one register at a time.
#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, positions: &[[f32; 3]; LANES]) -> SimdVec3<S> {
    let width: usize = S::f32s::LEN;
    let mut columns: [[f32; LANES]; 3] = [[0.0; LANES]; 3];
    for register in 0..LANES / width {
        let loaded: [Register<S>; 3] = load_register(simd, &positions[width * register..]);
        for (column, loaded) in columns.iter_mut().zip(loaded) {
            loaded.store_slice(&mut column[width * register..][..width]);
        }
    }
    [columns[0].simd_into(simd), columns[1].simd_into(simd), columns[2].simd_into(simd)]
}

/// Like `load`, for as many of the first positions as one register has lanes.
#[inline(always)]
pub(super) fn load_register<S: Simd>(simd: S, positions: &[[f32; 3]]) -> [Register<S>; 3] {
    let floats: &[f32] = positions.as_flattened();
    let registers: [Register<S>; 3] =
        [register_at(simd, floats, 0), register_at(simd, floats, 1), register_at(simd, floats, 2)];
    [column(simd, &registers, 0), column(simd, &registers, 1), column(simd, &registers, 2)]
}

#[inline(always)]
fn register_at<S: Simd>(simd: S, floats: &[f32], register: usize) -> S::f32s {
    S::f32s::from_slice(simd, &floats[S::f32s::LEN * register..][..S::f32s::LEN])
}

/// Extracts one coordinate from three registers of interleaved xyz. A register's width is not divisible by 3, so that
/// coordinate's values all lie in different lanes. Two blends gather them and one shuffle orders them. The compiler
/// reduces all three patterns to constants.
#[inline(always)]
fn column<S: Simd>(simd: S, registers: &[S::f32s; 3], axis: usize) -> S::f32s {
    let width: usize = S::f32s::LEN;
    let mut lane_masks: [u64; 3] = [0; 3];
    let mut order: [u32; LANES] = [0; LANES];
    for (lane, bytes) in order[..width].iter_mut().enumerate() {
        let index: usize = 3 * lane + axis;
        lane_masks[index / width] |= 1 << (index % width);
        *bytes = u32::from_ne_bytes([0, 1, 2, 3]) + 0x0404_0404 * (index % width) as u32;
    }
    let later: S::f32s = S::mask32s::from_bitmask(simd, lane_masks[1]).select(registers[1], registers[2]);
    let mixed: S::f32s = S::mask32s::from_bitmask(simd, lane_masks[0]).select(registers[0], later);
    mixed.swizzle_dyn(S::u32s::from_slice(simd, &order[..width]).bitcast::<S::u8s>())
}

/// Transposes four vectors, and writes one `[x, y, z, w]` per lane.
#[inline(always)]
pub(super) fn store_rows<S: Simd>(simd: S, [x, y, z, w]: [Floats<S>; 4], rows: &mut [[f32; 4]]) {
    let width: usize = S::f32s::LEN;
    let floats: &mut [f32] = rows[..LANES].as_flattened_mut();
    for register in 0..LANES / width {
        let (xz_low, xz_high) =
            register_at(simd, x.as_slice(), register).interleave(register_at(simd, z.as_slice(), register));
        let (yw_low, yw_high) =
            register_at(simd, y.as_slice(), register).interleave(register_at(simd, w.as_slice(), register));
        let ((first, second), (third, fourth)) = (xz_low.interleave(yw_low), xz_high.interleave(yw_high));
        for (quarter, vector) in [first, second, third, fourth].into_iter().enumerate() {
            vector.store_slice(&mut floats[(4 * register + quarter) * width..][..width]);
        }
    }
}

/// Lets a closure be marked `#[inline(always)]`, which Rust allows only on an argument. A closure that is not inlined
/// is compiled without the caller's instruction set.
pub(super) fn inlined<F>(closure: F) -> F {
    closure
}

/// The positions of the set bits, from the lowest.
pub(super) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    (0..bits.count_ones()).map(move |_| {
        let bit = bits.trailing_zeros() as usize;
        bits &= bits - 1;
        bit
    })
}
