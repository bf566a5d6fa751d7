//! Sorts a block's segments into rejected, accepted and undecided ones.
//!
//! Neighbouring segments tend to be alike, so each test is tried first where it decided the last ones. A bounding box decides
//! several tiles for a third of the cost of testing their segments.

use fearless_simd::prelude::*;
use glam::Vec3;

use super::{
    camera::SimdCamera,
    lanes::{Floats, MAX_LANES, SimdVec3},
    tile::{TILE_SEGMENTS, Tiles},
    transpose::load_vertices,
    trivial::{Categories, TrivialTests},
};
use crate::geometry::{Bounds, Containment};

/// Accepting and projecting a whole tile does not pay for fewer segments than this, so they go to the full clip. That
/// gives uncut ends exactly the same values.
const MIN_SEGMENTS_TO_PROJECT: u32 = 24;
const TILES_PER_BOX: usize = 4;
/// Each box that decides nothing doubles the number that are skipped, up to this.
const MAX_SKIPPED_BOXES: u32 = 32;

/// What a worker has learnt from the segments before.
#[derive(Debug, Default)]
pub(super) struct Classifier {
    was_all_accepted: bool,
    boxes_to_skip: u32,
    /// How many were skipped after the last box.
    backoff: u32,
}

impl Classifier {
    /// Fills `categories` for each tile.
    #[inline(always)]
    pub fn classify<S: Simd>(&mut self, simd: S, camera: &SimdCamera, tiles: Tiles<'_>, categories: &mut [Categories]) {
        let tests: &TrivialTests<'_, S> = &TrivialTests { simd, camera, tiles };
        for (first_tile, of_box) in (0..).step_by(TILES_PER_BOX).zip(categories.chunks_mut(TILES_PER_BOX)) {
            match self.classify_box(tests, first_tile, of_box.len()) {
                Containment::Outside => of_box.fill(Categories::default()),
                Containment::Inside => of_box.fill(Categories { accepted: u64::MAX, undecided: 0 }),
                Containment::Intersecting => {
                    for (tile, of_tile) in (first_tile..).zip(of_box) {
                        *of_tile = self.classify_tile(tests, tile);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn classify_box<S: Simd>(
        &mut self,
        tests: &TrivialTests<'_, S>,
        first_tile: usize,
        tile_count: usize,
    ) -> Containment {
        if self.boxes_to_skip > 0 {
            self.boxes_to_skip -= 1;
            return Containment::Intersecting;
        }
        let SimdCamera { offset, volume, .. } = tests.camera;
        let containment: Containment = match finite_bounds(tests.simd, tests.tiles, first_tile, tile_count) {
            Some(bounds) => bounds.translated(*offset).classify(volume),
            None => Containment::Intersecting,
        };
        if containment == Containment::Intersecting {
            self.boxes_to_skip = self.backoff;
            self.backoff = (2 * self.backoff).clamp(1, MAX_SKIPPED_BOXES);
        } else {
            self.backoff = 0;
        }
        containment
    }

    #[inline(always)]
    fn classify_tile<S: Simd>(&mut self, tests: &TrivialTests<'_, S>, tile: usize) -> Categories {
        let mut found = Categories { accepted: 0, undecided: u64::MAX };
        // Rejection comes first, unless the previous tile was all accepted. The second test may not be needed.
        for is_acceptance in [self.was_all_accepted, !self.was_all_accepted] {
            if !is_acceptance && found.undecided != 0 {
                found.undecided &= !tests.rejected(tile);
            } else if is_acceptance && found.undecided.count_ones() >= MIN_SEGMENTS_TO_PROJECT {
                found.accepted = !tests.crossing(tile);
                found.undecided &= !found.accepted;
            }
        }
        self.was_all_accepted = found.accepted == u64::MAX;
        if !tests.camera.sections().is_empty() && found.accepted | found.undecided != 0 {
            tests.apply_sections(tile, &mut found);
        }
        if found.accepted.count_ones() < MIN_SEGMENTS_TO_PROJECT {
            found.undecided |= std::mem::take(&mut found.accepted);
        }
        found
    }
}

/// The bounding box of some tiles, unless a coordinate is not finite.
#[inline(always)]
fn finite_bounds<S: Simd>(simd: S, tiles: Tiles<'_>, first_tile: usize, tile_count: usize) -> Option<Bounds> {
    let lanes: usize = Floats::<S>::LEN;
    let vertices: &[[f32; 3]] = tiles.vertices(first_tile * TILE_SEGMENTS, tile_count * TILE_SEGMENTS);
    // Each lane of three consecutive registers always meets the same axis, so nothing is transposed until the end.
    let mut lows: [Floats<S>; 3] = load_interleaved(simd, &vertices[vertices.len() - lanes..]);
    let (mut highs, mut sums): ([Floats<S>; 3], [Floats<S>; 3]) = (lows, lows);
    for (index, chunk) in vertices.chunks_exact(lanes).enumerate() {
        tiles.prefetch_next(tiles.first_vertex(first_tile * TILE_SEGMENTS) + index * lanes, lanes);
        for (register, values) in load_interleaved(simd, chunk).into_iter().enumerate() {
            lows[register] = lows[register].min(values);
            highs[register] = highs[register].max(values);
            sums[register] += values;
        }
    }
    let (lows, highs): (SimdVec3<S>, SimdVec3<S>) = (by_axis(simd, lows), by_axis(simd, highs));
    let bounds = Bounds {
        min: Vec3::new(lows[0].reduce_min(), lows[1].reduce_min(), lows[2].reduce_min()).as_dvec3(),
        max: Vec3::new(highs[0].reduce_max(), highs[1].reduce_max(), highs[2].reduce_max()).as_dvec3(),
    };
    (sums[0] + sums[1] + sums[2]).is_finite().all_true().then_some(bounds)
}

/// A register's worth of vertices, as they lie in memory.
#[inline(always)]
fn load_interleaved<S: Simd>(simd: S, vertices: &[[f32; 3]]) -> [Floats<S>; 3] {
    let lanes: usize = Floats::<S>::LEN;
    let floats: &[f32] = vertices[..lanes].as_flattened();
    [
        Floats::<S>::from_slice(simd, &floats[..lanes]),
        Floats::<S>::from_slice(simd, &floats[lanes..2 * lanes]),
        Floats::<S>::from_slice(simd, &floats[2 * lanes..]),
    ]
}

#[inline(always)]
fn by_axis<S: Simd>(simd: S, interleaved: [Floats<S>; 3]) -> SimdVec3<S> {
    let mut vertices: [[f32; 3]; MAX_LANES] = Default::default();
    for (register, floats) in interleaved.iter().zip(vertices.as_flattened_mut().chunks_exact_mut(Floats::<S>::LEN)) {
        register.store_slice(floats);
    }
    load_vertices(simd, &vertices)
}
