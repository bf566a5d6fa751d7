// The clip kernels for GPUs. A workgroup takes a tile, and each invocation classifies one of its segments.
//
// A wave pays for every branch that any of its lanes takes. So the segments that are not rejected are compacted into a
// queue, and the first lanes clip and project them. The remaining waves skip that work.

// Each entry has a segment's index in its low 16 bits, and its category above them. An entry of 0 reads as rejected.
//
// It is atomic because a lane loads the entry that it cleared, after another lane has filled it. Apple's compiler may
// move a plain load of it above the barrier.
var<workgroup> queue: array<atomic<u32>, WORKGROUP>;
var<workgroup> undecided_count: atomic<u32>;
var<workgroup> accepted_count: atomic<u32>;

// A segment's index in its tile, and the result of its trivial tests.
struct QueuedSegment {
    index: u32,
    category: u32,
}

fn pack_queued(queued: QueuedSegment) -> u32 {
    return queued.index | (queued.category << 16u);
}

fn load_queued(index: u32) -> QueuedSegment {
    let entry: u32 = atomicLoad(&queue[index]);
    return QueuedSegment(entry & 0xffffu, entry >> 16u);
}

// Queues each lane's segment unless it is rejected, and returns the segment that this lane must process. Undecided
// segments come first, so that as few waves as possible run the full clip.
fn compact_segments(local: u32, category: u32) -> QueuedSegment {
    atomicStore(&queue[local], 0u);
    if local == 0u {
        atomicStore(&undecided_count, 0u);
        atomicStore(&accepted_count, 0u);
        atomicStore(&group_count, 0u);
    }
    workgroupBarrier();
    let entry: u32 = pack_queued(QueuedSegment(local, category));
    if category == SEGCLIP_UNDECIDED {
        atomicStore(&queue[atomicAdd(&undecided_count, 1u)], entry);
    }
    if category == SEGCLIP_ACCEPTED {
        atomicStore(&queue[WORKGROUP - 1u - atomicAdd(&accepted_count, 1u)], entry);
    }
    workgroupBarrier();
    let undecided: u32 = atomicLoad(&undecided_count);
    return load_queued(select(WORKGROUP - 1u + undecided - local, local, local < undecided));
}

fn classify_own_segment(tile: Tile, local: u32) -> u32 {
    var category: u32 = select(SEGCLIP_REJECTED, SEGCLIP_ACCEPTED, local < tile.count);
    if local < tile.count && !tile.accepted {
        category = classify_segment(tile, local);
    }
    return category;
}

fn clip_queued(tile: Tile, queued: QueuedSegment) -> SegclipResult {
    var result: SegclipResult;
    if queued.category != SEGCLIP_REJECTED {
        result = clip_segment(tile, queued.index, queued.category == SEGCLIP_UNDECIDED);
    }
    return result;
}

// Allocates slots for the workgroup's visible segments, and writes this lane's.
fn append_record(tile: Tile, local: u32, queued: QueuedSegment, result: SegclipResult) {
    var rank: u32 = 0u;
    if result.visible {
        rank = atomicAdd(&group_count, 1u);
    }
    let first: u32 = allocate_group_slots(local);
    if result.visible {
        store_record(part, tile.view, first + rank, source_of(tile, queued.index, result), result);
    }
    if local == 0u {
        update_indirect_args(first + atomicLoad(&group_count));
    }
}

// Finds which of the tile's segments are visible, and saves that for the write dispatch.
fn mark_tile(tile: Tile, local: u32, category: u32) {
    if local < RUNS {
        atomicStore(&run_visible[local], 0u);
        atomicStore(&run_cut[local], 0u);
    }
    let queued: QueuedSegment = compact_segments(local, category);
    var visible: bool = queued.category == SEGCLIP_ACCEPTED;
    let bit: u32 = 1u << (queued.index % RUN);
    if queued.category == SEGCLIP_UNDECIDED {
        visible = survives_cut(tile, queued.index);
        atomicOr(&run_cut[queued.index / RUN], select(0u, bit, visible));
    }
    if visible {
        atomicOr(&run_visible[queued.index / RUN], bit);
    }
    save_marks(tile, local, local < RUNS);
}

// Queues, in order, the marked segments whose slots are in this output part. Each lane's queued segment then belongs in
// the tile's first slot plus `local`.
fn queue_marked(tile: Tile, local: u32) {
    atomicStore(&queue[local], 0u);
    workgroupBarrier();
    let mark: Mark = load_mark(tile, local / RUN);
    let bit: u32 = local % RUN;
    let slot: u32 = mark.first + rank_in(mark.visible, bit);
    if ((mark.visible >> bit) & 1u) != 0u && part_holds(part, slot) {
        let category: u32 = select(SEGCLIP_ACCEPTED, SEGCLIP_UNDECIDED, ((mark.cut >> bit) & 1u) != 0u);
        atomicStore(&queue[slot - marks[tile.index]], pack_queued(QueuedSegment(local, category)));
    }
    if local == WORKGROUP - 1u {
        update_indirect_args(mark.first + countOneBits(mark.visible));
    }
    workgroupBarrier();
}

// Writes a marked segment, which is known to be visible, unless its vertices belong to another dispatch.
fn write_queued(tile: Tile, local: u32, queued: QueuedSegment, result: SegclipResult) {
    if queued.category != SEGCLIP_REJECTED && load_segment(tile, queued.index).present {
        store_record(part, tile.view, marks[tile.index] + local, source_of(tile, queued.index, result), result);
    }
}

@compute @workgroup_size(WORKGROUP)
fn clip_list(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(workgroup_index(group));
    let queued: QueuedSegment = compact_segments(local, classify_own_segment(tile, local));
    append_record(tile, local, queued, clip_queued(tile, queued));
}

@compute @workgroup_size(WORKGROUP)
fn mark_list(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(workgroup_index(group));
    mark_tile(tile, local, classify_own_segment(tile, local));
}

@compute @workgroup_size(WORKGROUP)
fn write_list(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(workgroup_index(group));
    queue_marked(tile, local);
    let queued: QueuedSegment = load_queued(local);
    write_queued(tile, local, queued, clip_queued(tile, queued));
}
