// The prefix sum that gives each run its first slot in source order.
//
// It takes two dispatches, because no workgroup may wait for another.

const SCAN_WORKGROUP: u32 = 64u;

fn run_count() -> u32 {
    return (current_chunk.count + RUN - 1u) / RUN;
}

// Numbers the records within each block, and leaves the block's total in `block_first`.
@compute @workgroup_size(SCAN_WORKGROUP)
fn scan_runs(@builtin(global_invocation_id) id: vec3u) {
    let first: u32 = id.x * BLOCK;
    let end: u32 = min(first + BLOCK, run_count());
    var total: u32 = 0u;
    for (var run: u32 = first; run < end; run++) {
        marks[run].first = total;
        total += countOneBits(marks[run].visible);
    }
    if first < end {
        marks[first].block_first = total;
    }
}

var<workgroup> lane_first: array<u32, SCAN_WORKGROUP>;

// One workgroup turns the totals into slots, following on from earlier chunks.
@compute @workgroup_size(SCAN_WORKGROUP)
fn scan_blocks(@builtin(local_invocation_index) local: u32) {
    let blocks: u32 = (run_count() + BLOCK - 1u) / BLOCK;
    let per_lane: u32 = (blocks + SCAN_WORKGROUP - 1u) / SCAN_WORKGROUP;
    let end: u32 = min((local + 1u) * per_lane, blocks);
    var total: u32 = 0u;
    for (var block: u32 = local * per_lane; block < end; block++) {
        total += marks[block * BLOCK].block_first;
    }
    lane_first[local] = total;
    workgroupBarrier();
    if local == 0u {
        var slot: u32 = atomicLoad(&counter);
        for (var lane: u32 = 0u; lane < SCAN_WORKGROUP; lane++) {
            let count: u32 = lane_first[lane];
            lane_first[lane] = slot;
            slot += count;
        }
        atomicStore(&counter, slot);
    }
    workgroupBarrier();
    var slot: u32 = lane_first[local];
    for (var block: u32 = local * per_lane; block < end; block++) {
        let count: u32 = marks[block * BLOCK].block_first;
        marks[block * BLOCK].block_first = slot;
        slot += count;
    }
}
