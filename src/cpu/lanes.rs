//! Numbers, points and rows with a lane for each vertex, and their way in and out of memory.
//!
//! All of the vector code is inlined, and has no closures, so that it takes its caller's instruction set.

use fearless_simd::{f32x16, mask32x16, prelude::*};

/// One register of AVX-512, and several of the others. Those then overlap, where one would wait on its own results.
pub(super) const LANES: usize = 16;

pub(super) type Floats<S> = f32x16<S>;
pub(super) type Mask<S> = mask32x16<S>;
pub(super) type Register<S> = <S as Simd>::f32s;
pub(super) type Vector<S> = [Floats<S>; 3];

/// A number in every lane. An instruction can take that straight from memory, where a lone number needs one more.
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

/// A linear form of a point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row([Splat; 4]);

impl Row {
    pub fn new(row: [f32; 4]) -> Self {
        Self(row.map(Splat::new))
    }

    /// With another constant in place of its own.
    #[inline(always)]
    pub fn plus<S: Simd>(&self, simd: S, p: &Vector<S>, constant: Floats<S>) -> Floats<S> {
        let [x, y, z, _]: &[Splat; 4] = &self.0;
        p[0].mul_add(x.get(simd), p[1].mul_add(y.get(simd), p[2].mul_add(z.get(simd), constant)))
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, p: &Vector<S>) -> Floats<S> {
        self.plus(simd, p, self.0[3].get(simd))
    }

    #[inline(always)]
    pub fn along<S: Simd>(&self, simd: S, direction: &Vector<S>) -> Floats<S> {
        self.plus(simd, direction, Floats::<S>::splat(simd, 0.0))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Point<S: Simd> {
    pub xyz: Vector<S>,
    pub a: Floats<S>,
    pub f: Floats<S>,
}

#[inline(always)]
pub(super) fn choose<S: Simd>(mask: Mask<S>, yes: &Vector<S>, no: &Vector<S>) -> Vector<S> {
    [mask.select(yes[0], no[0]), mask.select(yes[1], no[1]), mask.select(yes[2], no[2])]
}

/// `from + u * step`.
#[inline(always)]
pub(super) fn along<S: Simd>(from: &Vector<S>, u: Floats<S>, step: &Vector<S>) -> Vector<S> {
    [u.mul_add(step[0], from[0]), u.mul_add(step[1], from[1]), u.mul_add(step[2], from[2])]
}

impl<S: Simd> Point<S> {
    /// The values on the low planes, and then on the high ones.
    #[inline(always)]
    pub fn boundaries(&self) -> [Floats<S>; 6] {
        let [x, y, z]: Vector<S> = self.xyz;
        [x, y, z, self.a - x, self.a - y, self.f]
    }

    #[inline(always)]
    pub fn or(&self, mask: Mask<S>, other: &Self) -> Self {
        Self {
            xyz: choose::<S>(mask, &other.xyz, &self.xyz),
            a: mask.select(other.a, self.a),
            f: mask.select(other.f, self.f),
        }
    }
}

/// Positions as columns. Shuffles are quick only within a register, so this and `store_rows` work on those.
#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, positions: &[[f32; 3]; LANES]) -> Vector<S> {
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

/// The same for as many of the first positions as a register holds.
#[inline(always)]
pub(super) fn load_register<S: Simd>(simd: S, positions: &[[f32; 3]]) -> [Register<S>; 3] {
    let floats: &[f32] = positions.as_flattened();
    let thirds: [Register<S>; 3] = [part(simd, floats, 0), part(simd, floats, 1), part(simd, floats, 2)];
    [column(simd, &thirds, 0), column(simd, &thirds, 1), column(simd, &thirds, 2)]
}

#[inline(always)]
fn part<S: Simd>(simd: S, floats: &[f32], register: usize) -> S::f32s {
    S::f32s::from_slice(simd, &floats[S::f32s::LEN * register..][..S::f32s::LEN])
}

/// 3 and a register's width share no factor, so a coordinate's values all lie in different lanes. Two blends
/// gather them and one shuffle sorts them, and the compiler works out all three patterns.
#[inline(always)]
fn column<S: Simd>(simd: S, thirds: &[S::f32s; 3], axis: usize) -> S::f32s {
    let width: usize = S::f32s::LEN;
    let mut in_third: [u64; 3] = [0; 3];
    let mut order: [u32; LANES] = [0; LANES];
    for (lane, bytes) in order[..width].iter_mut().enumerate() {
        let place: usize = 3 * lane + axis;
        in_third[place / width] |= 1 << (place % width);
        *bytes = u32::from_ne_bytes([0, 1, 2, 3]) + 0x0404_0404 * (place % width) as u32;
    }
    let later: S::f32s = S::mask32s::from_bitmask(simd, in_third[1]).select(thirds[1], thirds[2]);
    let mixed: S::f32s = S::mask32s::from_bitmask(simd, in_third[0]).select(thirds[0], later);
    mixed.swizzle_dyn(S::u32s::from_slice(simd, &order[..width]).bitcast::<S::u8s>())
}

/// Writes four columns as a row for each lane.
#[inline(always)]
pub(super) fn store_rows<S: Simd>(simd: S, [x, y, z, w]: [Floats<S>; 4], rows: &mut [[f32; 4]]) {
    let width: usize = S::f32s::LEN;
    let floats: &mut [f32] = rows[..LANES].as_flattened_mut();
    for register in 0..LANES / width {
        let (xz_low, xz_high) = part(simd, x.as_slice(), register).interleave(part(simd, z.as_slice(), register));
        let (yw_low, yw_high) = part(simd, y.as_slice(), register).interleave(part(simd, w.as_slice(), register));
        let ((first, second), (third, fourth)) = (xz_low.interleave(yw_low), xz_high.interleave(yw_high));
        for (quarter, vector) in [first, second, third, fourth].into_iter().enumerate() {
            vector.store_slice(&mut floats[(4 * register + quarter) * width..][..width]);
        }
    }
}

/// A closure can have an attribute only as an argument. Unless it is inlined, it loses the instruction set.
pub(super) fn inlined<F>(closure: F) -> F {
    closure
}

pub(super) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    (0..bits.count_ones()).map(move |_| {
        let bit = bits.trailing_zeros() as usize;
        bits &= bits - 1;
        bit
    })
}
