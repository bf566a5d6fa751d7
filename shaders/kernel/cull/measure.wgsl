// Measures the bounds of tiles, with a workgroup for each.

const MEASURE_WORKGROUP: u32 = 64u;
const SIGN: u32 = 0x80000000u;
const INFINITY_BITS: u32 = 0x7f800000u;

@group(1) @binding(0) var<storage, read_write> bounds: array<Bounds>;
@group(1) @binding(1) var<uniform> first_tile: u32;

// The keys of the highs, and those of the lows inverted, so that all start from 0.
var<workgroup> extremes: array<atomic<u32>, 6>;
var<workgroup> gaps: atomic<u32>;

// Integers in the order of the floats.
fn keys_of(position: vec3f) -> vec3u {
    let bits: vec3u = bitcast<vec3u>(position);
    return select(bits | vec3u(SIGN), ~bits, bits >= vec3u(SIGN));
}

fn floats_of(keys: vec3u) -> vec3f {
    return bitcast<vec3f>(select(~keys, keys ^ vec3u(SIGN), keys >= vec3u(SIGN)));
}

fn gather(place: u32, keys: vec3u) {
    atomicMax(&extremes[place], keys.x);
    atomicMax(&extremes[place + 1u], keys.y);
    atomicMax(&extremes[place + 2u], keys.z);
}

fn gathered(place: u32) -> vec3u {
    return vec3u(atomicLoad(&extremes[place]), atomicLoad(&extremes[place + 1u]), atomicLoad(&extremes[place + 2u]));
}

@compute @workgroup_size(MEASURE_WORKGROUP)
fn measure(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    if local == 0u {
        atomicStore(&gaps, 0u);
    }
    if local < 6u {
        atomicStore(&extremes[local], 0u);
    }
    workgroupBarrier();
    let chunk: Chunk = current_chunk;
    let number: u32 = first_tile + group.x;
    let count: u32 = count_in_tile(chunk, number);
    var highs: vec3u;
    var lows: vec3u;
    var dropped: u32 = 0u;
    for (var index: u32 = local; index < count; index += MEASURE_WORKGROUP) {
        let segment: Segment = fetch_segment(chunk, number * chunk.tile_length + index);
        let start: vec3u = keys_of(segment.start);
        let end: vec3u = keys_of(segment.end);
        if segment.present && max(segclip_size_bits(segment.start), segclip_size_bits(segment.end)) < INFINITY_BITS {
            highs = max(highs, max(start, end));
            lows = max(lows, ~min(start, end));
        } else {
            dropped++;
        }
    }
    gather(0u, highs);
    gather(3u, lows);
    atomicAdd(&gaps, dropped);
    workgroupBarrier();
    if local == 0u {
        let all_dropped: u32 = atomicLoad(&gaps);
        var own: Bounds = Bounds(vec3f(), select(GAPPED, COMPLETE, all_dropped == 0u), vec3f());
        if all_dropped < count {
            own = Bounds(floats_of(~gathered(3u)), own.state, floats_of(gathered(0u)));
        }
        bounds[number] = own;
    }
}
