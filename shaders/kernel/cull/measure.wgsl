// Measures the bounds of tiles, with a workgroup for each.

const MEASURE_WORKGROUP: u32 = 64u;
const INFINITY_BITS: u32 = 0x7f800000u;

@group(1) @binding(0) var<storage, read_write> bounds: array<Bounds>;
@group(1) @binding(1) var<uniform> first_tile: u32;

var<workgroup> dropped_count: atomic<u32>;

@compute @workgroup_size(MEASURE_WORKGROUP)
fn measure(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    if local == 0u {
        atomicStore(&dropped_count, 0u);
    }
    clear_workgroup_bounds(local);
    workgroupBarrier();
    let chunk: Chunk = current_chunk;
    let tile_index: u32 = first_tile + group.x;
    let count: u32 = count_in_tile(chunk, tile_index);
    var keys: BoundsKeys;
    var dropped: u32 = 0u;
    for (var index: u32 = local; index < count; index += MEASURE_WORKGROUP) {
        let segment: Segment = fetch_segment(chunk, tile_index * chunk.tile_length + index);
        if segment.present && max(segclip_size_bits(segment.start), segclip_size_bits(segment.end)) < INFINITY_BITS {
            keys = with_segment(keys, segment.start, segment.end);
        } else {
            dropped++;
        }
    }
    add_to_workgroup_bounds(keys);
    atomicAdd(&dropped_count, dropped);
    workgroupBarrier();
    if local == 0u {
        let all_dropped: u32 = atomicLoad(&dropped_count);
        var box: Bounds = Bounds(vec3f(), select(BOUNDS_HAS_DROPPED, BOUNDS_COMPLETE, all_dropped == 0u), vec3f());
        if all_dropped < count {
            box = Bounds(workgroup_low(), box.state, workgroup_high());
        }
        bounds[tile_index] = box;
    }
}
