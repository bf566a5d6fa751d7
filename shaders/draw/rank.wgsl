// Counts the keys that come before each word of bits, with a workgroup for each block, and writes the indirect arguments.

const WORDS_PER_LANE: u32 = 4u;

@group(1) @binding(0) var<storage, read_write> stroke_args: array<StrokeArgs>;

var<workgroup> in_earlier_blocks: atomic<u32>;
var<workgroup> lane_counts: array<atomic<u32>, 64>;

fn args_for(count: u32) -> StrokeArgs {
    let by_stroke: u32 = (count + SEGCLIP_WORKGROUP_SIZE - 1u) / SEGCLIP_WORKGROUP_SIZE;
    return StrokeArgs(vec4u(4u, count, 0u, 0u), vec4u(by_stroke, 1u, 1u, 0u), vec4u((count + params.tile_size - 1u) / params.tile_size, 1u, 1u, 0u));
}

@compute @workgroup_size(64)
fn rank_keys(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    if local == 0u {
        atomicStore(&in_earlier_blocks, 0u);
    }
    workgroupBarrier();
    let in_block: u32 = atomicLoad(&order[group.x]);
    let first: u32 = group.x * BLOCK_WORDS + local * WORDS_PER_LANE;
    let end: u32 = select(first + WORDS_PER_LANE, first, in_block == 0u);
    let is_last: bool = group.x == block_count() - 1u;
    var sum: u32 = 0u;
    for (var block: u32 = local; block < group.x; block += 64u) {
        sum += atomicLoad(&order[block]);
    }
    atomicAdd(&in_earlier_blocks, sum);
    var in_lane: u32 = 0u;
    for (var word: u32 = first; word < end; word++) {
        in_lane += countOneBits(atomicLoad(&order[bits_index(word)]));
    }
    atomicStore(&lane_counts[local], in_lane);
    workgroupBarrier();

    var rank: u32 = atomicLoad(&in_earlier_blocks);
    let total: u32 = rank + in_block;
    if RANKS_KEPT_STROKES && is_last && local == 0u {
        stroke_args[2u * params.buffer + 1u] = args_for(total);
    }
    for (var buffer: u32 = local; !RANKS_KEPT_STROKES && is_last && buffer < params.buffer_count; buffer += 64u) {
        stroke_args[2u * buffer] = args_for(min(total - min(total, first_rank(buffer)), params.capacity));
    }
    for (var lane: u32 = 0u; lane < local && in_block != 0u; lane++) {
        rank += atomicLoad(&lane_counts[lane]);
    }
    // An empty block gets only its first rank, which `is_first_of_object` reads.
    if local == 0u {
        atomicStore(&order[rank_index(first)], rank);
    }
    for (var word: u32 = first; word < end; word++) {
        atomicStore(&order[rank_index(word)], rank);
        rank += countOneBits(atomicLoad(&order[bits_index(word)]));
    }
}
