//! Converts between arrays of segments or records, and registers with one lane per segment.
//!
//! Only shuffles within a 128-bit quad of four lanes are fast on every instruction set. So each quad is loaded,
//! shuffled and stored by itself, and a wider register does the same for several quads at once.

use bytemuck::Pod;
use fearless_simd::{f32x4, prelude::*};

use super::lanes::{Bytes, Floats, MAX_LANES, Mask, SimdVec3};
use crate::geometry::Topology;

const QUAD: usize = 4;

/// For each lane of a quad, which of the eight lanes of two quads it takes, in the form that a shuffle needs.
struct Pattern {
    bytes: [u8; 4 * MAX_LANES],
    from_b: [i32; MAX_LANES],
}

impl Pattern {
    /// The lanes of the first quad are 0 to 3, and those of the second 4 to 7.
    const fn new(lanes: [usize; QUAD]) -> Self {
        let mut pattern = Self { bytes: [0; 4 * MAX_LANES], from_b: [0; MAX_LANES] };
        let mut byte: usize = 0;
        while byte < 4 * MAX_LANES {
            let taken: usize = lanes[byte / 4 % QUAD];
            pattern.bytes[byte] = (4 * (taken % QUAD) + byte % 4) as u8;
            pattern.from_b[byte / 4] = if taken < QUAD { 0 } else { -1 };
            byte += 1;
        }
        pattern
    }
}

/// Shuffles each quad of `a` with the same quad of `b`. For a constant pattern, the compiler makes one instruction of it.
#[inline(always)]
fn shuffle<S: Simd>(simd: S, a: Floats<S>, b: Floats<S>, pattern: &Pattern) -> Floats<S> {
    let order: Bytes<S> = Bytes::<S>::from_slice(simd, &pattern.bytes[..Bytes::<S>::LEN]);
    let from_b: Mask<S> = Mask::<S>::from_slice(simd, &pattern.from_b[..Floats::<S>::LEN]);
    from_b.select(b.swizzle_dyn_within_blocks(order), a.swizzle_dyn_within_blocks(order))
}

/// Loads the first quad from `offset`, and each later one from `stride` floats further on.
#[inline(always)]
fn load_quads<S: Simd>(simd: S, floats: &[f32], offset: usize, stride: usize) -> Floats<S> {
    let mut lanes: [f32; MAX_LANES] = [0.0; MAX_LANES];
    for quad in 0..Floats::<S>::LEN / QUAD {
        f32x4::from_slice(simd, &floats[offset + quad * stride..][..QUAD])
            .store_slice(&mut lanes[quad * QUAD..][..QUAD]);
    }
    Floats::<S>::from_slice(simd, &lanes[..Floats::<S>::LEN])
}

/// Loads a register's worth of consecutive vertices.
#[inline(always)]
pub(super) fn load_vertices<S: Simd>(simd: S, vertices: &[[f32; 3]]) -> SimdVec3<S> {
    let floats: &[f32] = vertices[..Floats::<S>::LEN].as_flattened();
    let x0_y0_z0_x1: Floats<S> = load_quads(simd, floats, 0, 3 * QUAD);
    let y1_z1_x2_y2: Floats<S> = load_quads(simd, floats, QUAD, 3 * QUAD);
    let z2_x3_y3_z3: Floats<S> = load_quads(simd, floats, 2 * QUAD, 3 * QUAD);
    let y0_z0_y1_z1: Floats<S> = shuffle(simd, x0_y0_z0_x1, y1_z1_x2_y2, const { &Pattern::new([1, 2, 4, 5]) });
    let x2_y2_x3_y3: Floats<S> = shuffle(simd, y1_z1_x2_y2, z2_x3_y3_z3, const { &Pattern::new([2, 3, 5, 6]) });
    [
        shuffle(simd, x0_y0_z0_x1, x2_y2_x3_y3, const { &Pattern::new([0, 3, 4, 6]) }),
        shuffle(simd, y0_z0_y1_z1, x2_y2_x3_y3, const { &Pattern::new([0, 2, 5, 7]) }),
        shuffle(simd, y0_z0_y1_z1, z2_x3_y3_z3, const { &Pattern::new([1, 3, 4, 7]) }),
    ]
}

/// Loads two segments of a list into each quad, from `offset`. Each result has two of the six coordinates, first of one
/// segment and then of the other.
#[inline(always)]
fn load_two_segments<S: Simd>(simd: S, floats: &[f32], offset: usize) -> [Floats<S>; 3] {
    let first: Floats<S> = load_quads(simd, floats, offset, 6 * QUAD);
    let second: Floats<S> = load_quads(simd, floats, offset + QUAD, 6 * QUAD);
    let third: Floats<S> = load_quads(simd, floats, offset + 2 * QUAD, 6 * QUAD);
    [
        shuffle(simd, first, second, const { &Pattern::new([0, 1, 6, 7]) }),
        shuffle(simd, first, third, const { &Pattern::new([2, 3, 4, 5]) }),
        shuffle(simd, second, third, const { &Pattern::new([0, 1, 6, 7]) }),
    ]
}

/// Loads the starts and the ends of a register's worth of segments, from the start of `vertices`.
#[inline(always)]
pub(super) fn load_segments<S: Simd>(simd: S, topology: Topology, vertices: &[[f32; 3]]) -> [SimdVec3<S>; 2] {
    const EVEN: &Pattern = &Pattern::new([0, 2, 4, 6]);
    const ODD: &Pattern = &Pattern::new([1, 3, 5, 7]);
    if topology == Topology::Strip {
        return [load_vertices(simd, vertices), load_vertices(simd, &vertices[1..])];
    }
    let floats: &[f32] = vertices[..2 * Floats::<S>::LEN].as_flattened();
    let low: [Floats<S>; 3] = load_two_segments(simd, floats, 0);
    let high: [Floats<S>; 3] = load_two_segments(simd, floats, 3 * QUAD);
    [
        [
            shuffle(simd, low[0], high[0], EVEN),
            shuffle(simd, low[0], high[0], ODD),
            shuffle(simd, low[1], high[1], EVEN),
        ],
        [
            shuffle(simd, low[1], high[1], ODD),
            shuffle(simd, low[2], high[2], EVEN),
            shuffle(simd, low[2], high[2], ODD),
        ],
    ]
}

/// Transposes each quad of four registers. Quad `q` of result `k` holds lane `4 * q + k` of them all.
#[inline(always)]
fn transpose<S: Simd>(simd: S, [x, y, z, w]: [Floats<S>; QUAD]) -> [Floats<S>; QUAD] {
    let xy_low: Floats<S> = shuffle(simd, x, y, const { &Pattern::new([0, 4, 1, 5]) });
    let xy_high: Floats<S> = shuffle(simd, x, y, const { &Pattern::new([2, 6, 3, 7]) });
    let zw_low: Floats<S> = shuffle(simd, z, w, const { &Pattern::new([0, 4, 1, 5]) });
    let zw_high: Floats<S> = shuffle(simd, z, w, const { &Pattern::new([2, 6, 3, 7]) });
    [
        shuffle(simd, xy_low, zw_low, const { &Pattern::new([0, 1, 4, 5]) }),
        shuffle(simd, xy_low, zw_low, const { &Pattern::new([2, 3, 6, 7]) }),
        shuffle(simd, xy_high, zw_high, const { &Pattern::new([0, 1, 4, 5]) }),
        shuffle(simd, xy_high, zw_high, const { &Pattern::new([2, 3, 6, 7]) }),
    ]
}

/// For each lane whose bit is set in `kept`, stores a struct whose words are that lane of `fields`. They are packed at
/// the start of `structs`, which must have room for every lane.
#[inline(always)]
pub(super) fn store_structs<S: Simd, T: Pod, const QUADS: usize>(
    simd: S,
    fields: [[Floats<S>; QUAD]; QUADS],
    kept: u64,
    structs: &mut [T],
) {
    let lanes: usize = Floats::<S>::LEN;
    let quads: &mut [[f32; QUAD]] = bytemuck::cast_slice_mut(&mut structs[..lanes]);
    for (index, four_fields) in fields.into_iter().enumerate() {
        // Otherwise the compiler joins the stores of a struct by shuffles across quads, which are slow on some processors.
        let quads: &mut [[f32; QUAD]] = &mut std::hint::black_box(&mut *quads)[..lanes * QUADS];
        let rows: [Floats<S>; QUAD] = transpose(simd, four_fields);
        let mut count: usize = 0;
        for lane in 0..lanes {
            // A lane that is not kept is stored too, and then overwritten. That needs no branch.
            let row: f32x4<S> = f32x4::from_slice(simd, &rows[lane % QUAD].as_slice()[lane / QUAD * QUAD..][..QUAD]);
            row.store_slice(&mut quads[count % lanes * QUADS + index]);
            count += (kept >> lane & 1) as usize;
        }
    }
}
