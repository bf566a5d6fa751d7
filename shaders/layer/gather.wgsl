// Copies a buffer's segments into a slab, and measures them. A workgroup makes one cluster of a run, less its dropped segments.

const SEGMENTS_PER_LANE: u32 = CLUSTER_SEGMENTS / 64u;

@group(1) @binding(1) var<storage, read_write> slab_words: array<u32>;
@group(1) @binding(2) var<storage, read_write> clusters: array<Cluster>;

var<workgroup> kept_count: atomic<u32>;

fn store_position(word: u32, position: vec3f) {
    let bits: vec3u = bitcast<vec3u>(position);
    slab_words[word] = bits.x;
    slab_words[word + 1u] = bits.y;
    slab_words[word + 2u] = bits.z;
}

@compute @workgroup_size(64)
fn gather_segments(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    clear_workgroup_bounds(local);
    if local == 0u {
        atomicStore(&kept_count, 0u);
    }
    workgroupBarrier();

    let first_source: u32 = params.first_source + group.x * CLUSTER_SEGMENTS + local * SEGMENTS_PER_LANE;
    let first_word: u32 = params.first_output + 7u * CLUSTER_SEGMENTS * group.x;
    var keys: BoundsKeys;
    // A bit for each of the lane's segments that is kept.
    var kept: u32 = 0u;
    for (var index: u32 = 0u; index < SEGMENTS_PER_LANE; index++) {
        let segment: BufferSegment = buffer_segment(first_source + index);
        if segment.is_kept {
            keys = with_segment(keys, segment.start, segment.end);
            kept |= 1u << index;
        }
    }
    add_to_workgroup_bounds(keys);
    let first_slot: u32 = atomicAdd(&kept_count, countOneBits(kept));
    workgroupBarrier();

    // The sources follow the coordinates of all, so they wait for the count.
    let count: u32 = atomicLoad(&kept_count);
    for (var slot: u32 = first_slot; kept != 0u; slot++) {
        let source: u32 = first_source + firstTrailingBit(kept);
        let segment: BufferSegment = buffer_segment(source);
        store_position(first_word + 6u * slot, segment.start);
        store_position(first_word + 6u * slot + 3u, segment.end);
        slab_words[first_word + 6u * count + slot] = source;
        kept &= kept - 1u;
    }
    if local == 0u {
        let low: vec3f = select(vec3f(), workgroup_low(), count > 0u);
        let high: vec3f = select(vec3f(), workgroup_high(), count > 0u);
        clusters[params.first_row + group.x] = Cluster(low, first_word, high, count, vec3i(), 0u, vec4f());
    }
}
