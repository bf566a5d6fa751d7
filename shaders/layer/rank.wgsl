// Counts the keys that come before each word of bits, with a workgroup for each block.

const WORDS_PER_LANE: u32 = 4u;
// The vectors of `draws` before this one hold the window and the coats.
const FIRST_DRAW: u32 = 14u;

// The indirect arguments for each buffer of strokes.
@group(2) @binding(0) var<storage, read_write> draws: array<vec4u>;

var<workgroup> earlier: atomic<u32>;
var<workgroup> lane_counts: array<atomic<u32>, 64>;

@compute @workgroup_size(64)
fn rank_keys(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    if local == 0u {
        atomicStore(&earlier, 0u);
    }
    workgroupBarrier();
    let is_empty: bool = atomicLoad(&order[group.x]) == 0u;
    let first: u32 = group.x * BLOCK_WORDS + local * WORDS_PER_LANE;
    let end: u32 = select(first + WORDS_PER_LANE, first, is_empty);
    let is_last: bool = group.x == optics.blocks - 1u;
    var sum: u32 = 0u;
    for (var block: u32 = local; block < group.x && (is_last || !is_empty); block += 64u) {
        sum += atomicLoad(&order[block]);
    }
    atomicAdd(&earlier, sum);
    var own: u32 = 0u;
    for (var word: u32 = first; word < end; word++) {
        own += countOneBits(atomicLoad(&order[bits_at(word)]));
    }
    atomicStore(&lane_counts[local], own);
    workgroupBarrier();

    var rank: u32 = atomicLoad(&earlier);
    let total: u32 = rank + atomicLoad(&order[group.x]);
    for (var part: u32 = local; is_last && part * optics.capacity < total; part += 64u) {
        draws[FIRST_DRAW + part].y = min(total - part * optics.capacity, optics.capacity);
    }
    for (var lane: u32 = 0u; lane < local && own != 0u; lane++) {
        rank += atomicLoad(&lane_counts[lane]);
    }
    for (var word: u32 = first; word < end; word++) {
        atomicStore(&order[rank_at(word)], rank);
        rank += countOneBits(atomicLoad(&order[bits_at(word)]));
    }
}
