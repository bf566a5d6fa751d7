// The bounds of a workgroup's segments: clear them, barrier, add each lane's, barrier, and read them.

const SIGN: u32 = 0x80000000u;

// The keys of the three maxima, and the inverted keys of the three minima. So all start at 0 and only grow.
struct BoundsKeys {
    highs: vec3u,
    lows: vec3u,
}

var<workgroup> extremes: array<atomic<u32>, 6>;

// Maps floats to unsigned integers that sort in the same order.
fn sortable_keys(position: vec3f) -> vec3u {
    let bits: vec3u = bitcast<vec3u>(position);
    return select(bits | vec3u(SIGN), ~bits, bits >= vec3u(SIGN));
}

fn floats_from_keys(keys: vec3u) -> vec3f {
    return bitcast<vec3f>(select(~keys, keys ^ vec3u(SIGN), keys >= vec3u(SIGN)));
}

fn merge_extremes(index: u32, keys: vec3u) {
    atomicMax(&extremes[index], keys.x);
    atomicMax(&extremes[index + 1u], keys.y);
    atomicMax(&extremes[index + 2u], keys.z);
}

fn load_extremes(index: u32) -> vec3u {
    return vec3u(atomicLoad(&extremes[index]), atomicLoad(&extremes[index + 1u]), atomicLoad(&extremes[index + 2u]));
}

fn with_segment(keys: BoundsKeys, start: vec3f, end: vec3f) -> BoundsKeys {
    let first: vec3u = sortable_keys(start);
    let last: vec3u = sortable_keys(end);
    return BoundsKeys(max(keys.highs, max(first, last)), max(keys.lows, ~min(first, last)));
}

fn clear_workgroup_bounds(local: u32) {
    if local < 6u {
        atomicStore(&extremes[local], 0u);
    }
}

fn add_to_workgroup_bounds(keys: BoundsKeys) {
    merge_extremes(0u, keys.highs);
    merge_extremes(3u, keys.lows);
}

fn workgroup_low() -> vec3f {
    return floats_from_keys(~load_extremes(3u));
}

fn workgroup_high() -> vec3f {
    return floats_from_keys(load_extremes(0u));
}
