// Measures the bounds of tiles, with a workgroup for each.

const MEASURE_WORKGROUP: u32 = 64u;
const SIGN: u32 = 0x80000000u;
const INFINITY_BITS: u32 = 0x7f800000u;

@group(1) @binding(0) var<storage, read_write> bounds: array<Bounds>;
@group(1) @binding(1) var<uniform> first_tile: u32;

// The keys of the three maxima, then the inverted keys of the three minima. So all start at 0 and use `atomicMax`.
var<workgroup> extremes: array<atomic<u32>, 6>;
var<workgroup> dropped_count: atomic<u32>;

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

@compute @workgroup_size(MEASURE_WORKGROUP)
fn measure(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    if local == 0u {
        atomicStore(&dropped_count, 0u);
    }
    if local < 6u {
        atomicStore(&extremes[local], 0u);
    }
    workgroupBarrier();
    let chunk: Chunk = current_chunk;
    let tile_index: u32 = first_tile + group.x;
    let count: u32 = count_in_tile(chunk, tile_index);
    var highs: vec3u;
    var lows: vec3u;
    var dropped: u32 = 0u;
    for (var index: u32 = local; index < count; index += MEASURE_WORKGROUP) {
        let segment: Segment = fetch_segment(chunk, tile_index * chunk.tile_length + index);
        let start: vec3u = sortable_keys(segment.start);
        let end: vec3u = sortable_keys(segment.end);
        if segment.present && max(segclip_size_bits(segment.start), segclip_size_bits(segment.end)) < INFINITY_BITS {
            highs = max(highs, max(start, end));
            lows = max(lows, ~min(start, end));
        } else {
            dropped++;
        }
    }
    merge_extremes(0u, highs);
    merge_extremes(3u, lows);
    atomicAdd(&dropped_count, dropped);
    workgroupBarrier();
    if local == 0u {
        let all_dropped: u32 = atomicLoad(&dropped_count);
        var box: Bounds = Bounds(vec3f(), select(BOUNDS_HAS_DROPPED, BOUNDS_COMPLETE, all_dropped == 0u), vec3f());
        if all_dropped < count {
            box = Bounds(floats_from_keys(~load_extremes(3u)), box.state, floats_from_keys(load_extremes(0u)));
        }
        bounds[tile_index] = box;
    }
}
