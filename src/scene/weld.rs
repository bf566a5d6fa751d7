//! Rounds each f64 vertex the same way in every cluster that has it, so that polylines do not crack.

use glam::DVec3;

use super::grid::power_of_two;
use crate::geometry::PointKey;

/// A vertex may be rounded to this fraction of the length of the shortest segment that ends there, or of a typical segment.
/// A segment too long to follow that rounds its own end more coarsely.
const LENGTH_FRACTION: f64 = 1.0 / 65536.0;

/// How to round one vertex, as exponents of two.
#[derive(Clone, Copy)]
pub(super) struct Weld {
    /// What f32 can resolve in the cluster that holds it worst. `None` if all hold it exactly.
    ulps: Option<[i8; 3]>,
    /// What the shortest segment that ends there allows.
    coarsest: i8,
}

/// One end of one segment. Vertices are told apart by a 64-bit hash alone, since a collision only
/// changes how finely one is rounded.
struct VertexUse {
    key: u64,
    index: usize,
}

/// Finds the uses of each vertex by sorting, which on millions is several times quicker than a hash map.
#[derive(Default)]
pub(super) struct Welder {
    uses: Vec<VertexUse>,
    welds: Vec<Weld>,
}

fn key(vertex: DVec3) -> u64 {
    PointKey::new(vertex).bits().iter().fold(0, |hash: u64, bits| {
        let wide = u128::from(hash ^ bits ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
        (wide >> 64) as u64 ^ wide as u64
    })
}

fn exponent(value: f64) -> i8 {
    ((power_of_two(value).to_bits() >> 52) as i32 - 1023).min(i8::MAX.into()) as i8
}

impl Welder {
    /// A segment ends at the vertex, in a cluster with this origin. `length` is its own or the typical one, whichever is more.
    pub fn add(&mut self, vertex: DVec3, origin: DVec3, length: f64) {
        let offset: DVec3 = vertex - origin;
        let is_exact: bool = origin + offset.as_vec3().as_dvec3() == vertex;
        self.uses.push(VertexUse { key: key(vertex), index: self.welds.len() });
        self.welds.push(Weld {
            ulps: (!is_exact).then(|| offset.to_array().map(|value| exponent(value.abs() / f64::from(1 << 24)))),
            coarsest: exponent(length * LENGTH_FRACTION),
        });
    }

    /// A weld for each call of `add`, in order.
    pub fn finish(mut self) -> Vec<Weld> {
        self.uses.sort_unstable_by_key(|one| one.key);
        for shared in self.uses.chunk_by(|a, b| a.key == b.key).filter(|uses| uses.len() > 1) {
            let common: Weld = shared.iter().fold(Weld::EXACT, |all, one| all.and(self.welds[one.index]));
            for one in shared {
                self.welds[one.index] = common;
            }
        }
        self.welds
    }
}

impl Weld {
    pub const EXACT: Self = Self { ulps: None, coarsest: i8::MAX };

    fn and(self, other: Self) -> Self {
        let ulps = self.ulps.into_iter().chain(other.ulps).reduce(|a, b| [0, 1, 2].map(|axis| a[axis].max(b[axis])));
        Self { ulps, coarsest: self.coarsest.min(other.coarsest) }
    }

    pub fn round(self, vertex: DVec3) -> DVec3 {
        let Some(ulps) = self.ulps else { return vertex };
        let step: DVec3 =
            ulps.map(|ulp| f64::from_bits(((i64::from(ulp.min(self.coarsest)) + 1023) as u64) << 52)).into();
        (vertex / step).round() * step
    }
}
