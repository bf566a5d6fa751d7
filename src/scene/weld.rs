//! Rounds each f64 vertex the same way in every cluster that has it, so that polylines do not crack.

use std::{
    collections::HashMap,
    hash::{BuildHasherDefault, Hasher},
};

use glam::DVec3;

use super::grid::power_of_two;

/// A vertex may be rounded to this share of the length of a segment that ends there,
const LENGTH_SHARE: f64 = 1.0 / 32768.0;
/// or to this many units. A segment too long to follow that rounds its own end more coarsely.
const ALWAYS_FINE: f64 = 1.0 / 65536.0;

/// For each vertex that some cluster cannot hold exactly, the powers of two to round it to.
///
/// Vertices are told apart by a 64-bit hash alone. A collision only rounds one a little more coarsely.
#[derive(Default)]
pub(super) struct Welds {
    exponents: HashMap<u64, [i8; 3], BuildHasherDefault<AlreadyHashed>>,
}

#[derive(Default)]
struct AlreadyHashed(u64);

impl Hasher for AlreadyHashed {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytemuck::pod_read_unaligned(bytes);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

fn key(vertex: DVec3) -> u64 {
    vertex.to_array().iter().fold(0, |hash: u64, value| {
        // Adding zero makes -0 and 0 the same vertex.
        let wide: u128 = u128::from(hash ^ (value + 0.0).to_bits() ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
        (wide >> 64) as u64 ^ wide as u64
    })
}

fn exponent(value: f64) -> i8 {
    ((power_of_two(value).to_bits() >> 52) as i32 - 1023).min(i8::MAX.into()) as i8
}

impl Welds {
    /// The first pass: a cluster with this origin has the vertex.
    pub fn coarsen(&mut self, vertex: DVec3, origin: DVec3) {
        let offset: DVec3 = vertex - origin;
        if origin + offset.as_vec3().as_dvec3() != vertex {
            let ulps: [i8; 3] = offset.to_array().map(|value| exponent(value.abs() / f64::from(1 << 24)));
            let known: &mut [i8; 3] = self.exponents.entry(key(vertex)).or_insert(ulps);
            *known = [0, 1, 2].map(|axis| known[axis].max(ulps[axis]));
        }
    }

    /// The second pass: a segment of this length ends at the vertex.
    pub fn limit(&mut self, vertex: DVec3, length: f64) {
        if let Some(known) = self.exponents.get_mut(&key(vertex)) {
            let coarsest: i8 = exponent((length * LENGTH_SHARE / 2.0).max(ALWAYS_FINE));
            *known = known.map(|exponent| exponent.min(coarsest));
        }
    }

    pub fn rounded(&self, vertex: DVec3) -> DVec3 {
        let Some(exponents) = self.exponents.get(&key(vertex)) else { return vertex };
        let step: DVec3 = exponents.map(|exponent| f64::from_bits(((i64::from(exponent) + 1023) as u64) << 52)).into();
        (vertex / step).round() * step
    }
}
