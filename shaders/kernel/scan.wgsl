// The prefix sum that turns each tile's count into its first slot in source order, after those of earlier chunks.
//
// One workgroup does it all, because none may wait for another. A chunk has at most 65,535 tiles.

const SCAN_BLOCK: u32 = 16u;

// This need not be atomic, because each element is written only by its own invocation.
var<workgroup> lane_totals: array<u32, WORKGROUP>;
var<workgroup> block_totals: array<atomic<u32>, SCAN_BLOCK>;

@compute @workgroup_size(WORKGROUP)
fn scan(@builtin(local_invocation_index) local: u32) {
    if local == 0u {
        atomicStore(&group_count, 0u);
    }
    if local < SCAN_BLOCK {
        atomicStore(&block_totals[local], 0u);
    }
    workgroupBarrier();
    let tiles: u32 = (current_chunk.count + current_chunk.tile_length - 1u) / current_chunk.tile_length;
    let per_lane: u32 = (tiles + WORKGROUP - 1u) / WORKGROUP;
    let end: u32 = min((local + 1u) * per_lane, tiles);
    var total: u32 = 0u;
    for (var tile: u32 = local * per_lane; tile < end; tile++) {
        total += marks[tile];
    }
    lane_totals[local] = total;
    atomicAdd(&block_totals[local / SCAN_BLOCK], total);
    atomicAdd(&group_count, total);

    var slot: u32 = allocate_group_slots(local);
    for (var block: u32 = 0u; block < local / SCAN_BLOCK; block++) {
        slot += atomicLoad(&block_totals[block]);
    }
    for (var lane: u32 = local - local % SCAN_BLOCK; lane < local; lane++) {
        slot += lane_totals[lane];
    }
    for (var tile: u32 = local * per_lane; tile < end; tile++) {
        let count: u32 = marks[tile];
        marks[tile] = slot;
        slot += count;
    }
}
