//! Projects a tile of trivially accepted segments into records.

use fearless_simd::prelude::*;

use super::{
    camera::{Operand, SimdCamera},
    lanes::{Floats, MAX_LANES, SimdClipPoint, SimdVec3, Words},
    ordered_output::OutputSlice,
    tile::{TILE_SEGMENTS, Tiles, prefetch},
    transpose::store_structs,
};

/// How many records ahead the output is prefetched.
const PREFETCH_DISTANCE: usize = 64;
const LANE_INDICES: [u32; MAX_LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

#[inline(always)]
fn project_end<S: Simd>(simd: S, camera: &SimdCamera, is_4d: bool, position: &SimdVec3<S>) -> [Floats<S>; 4] {
    let camera: &SimdCamera = camera.reloaded();
    let point: SimdClipPoint<S> = camera.transform(simd, is_4d, Operand::Relative, &camera.relative(simd, position));
    camera.project(simd, &point)
}

/// Writes all segments of a tile, uncut, to the start of `output`. `first_source` is that of the block's first segment.
#[inline(always)]
pub(super) fn project_tile<S: Simd>(
    simd: S,
    camera: &SimdCamera,
    tiles: Tiles<'_>,
    tile: usize,
    first_source: u32,
    output: &mut OutputSlice<'_>,
) {
    let lanes: usize = Floats::<S>::LEN;
    let (zero, one): (Floats<S>, Floats<S>) = (Floats::<S>::splat(simd, 0.0), Floats::<S>::splat(simd, 1.0));
    let sources: Words<S> =
        Words::<S>::from_slice(simd, &LANE_INDICES[..lanes]) + (first_source + (tile * TILE_SEGMENTS) as u32);
    tiles.specialize(
        camera.is_4d,
        #[inline(always)]
        |tiles, is_4d| {
            tiles.for_each_register(
                simd,
                tile,
                #[inline(always)]
                |first, [start, end]| {
                    prefetch(output.records, first + PREFETCH_DISTANCE, lanes);
                    let [x0, y0, depth0, w0]: [Floats<S>; 4] = project_end(simd, camera, is_4d, start);
                    let [x1, y1, depth1, w1]: [Floats<S>; 4] = project_end(simd, camera, is_4d, end);
                    let source: Floats<S> = (sources + first as u32).bitcast();
                    store_structs(
                        simd,
                        [[x0, y0, depth0, source], [x1, y1, depth1, zero]],
                        u64::MAX,
                        &mut output.records[first..],
                    );
                    if let Some(details) = &mut output.details {
                        store_structs(simd, [[zero, one, w0, w1]], u64::MAX, &mut details[first..]);
                    }
                },
            );
        },
    );
}
