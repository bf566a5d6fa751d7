//! The random numbers that all scenes are made from.

use fastrand::Rng;
use glam::Vec3;

/// Every scene starts from this seed, so that every run times the same segments.
pub const SEED: u64 = 2010;

/// A uniformly distributed point in a cube about the origin.
pub fn point_in_cube(rng: &mut Rng, half_side: f32) -> Vec3 {
    Vec3::from_array(std::array::from_fn(|_| (2.0 * rng.f32() - 1.0) * half_side))
}
