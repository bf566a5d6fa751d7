// The kernels for GPUs. A workgroup takes a tile, and an invocation tests one of its segments.
//
// A wave pays for every branch that any of its lanes takes. So the segments that pass the test are
// queued, and handed out again to the first few lanes to be cut and projected. The other waves skip that.

// Each entry is a segment's index in the tile, and its verdict above that. An empty one is a rejection.
// It is atomic because a lane loads the entry that it cleared, after another lane has filled it. Apple's compiler may
// move a plain load of it above the barrier.
var<workgroup> queue: array<atomic<u32>, WORKGROUP>;
var<workgroup> unsure_count: atomic<u32>;
var<workgroup> whole_count: atomic<u32>;

struct Task {
    index: u32,
    verdict: u32,
}

fn entry_of(task: Task) -> u32 {
    return task.index | (task.verdict << 16u);
}

fn task_at(place: u32) -> Task {
    let entry: u32 = atomicLoad(&queue[place]);
    return Task(entry & 0xffffu, entry >> 16u);
}

// The unsure come first, so that as few waves as possible have to cut.
fn share_out(local: u32, verdict: u32) -> Task {
    atomicStore(&queue[local], 0u);
    if local == 0u {
        atomicStore(&unsure_count, 0u);
        atomicStore(&whole_count, 0u);
        atomicStore(&group_count, 0u);
    }
    workgroupBarrier();
    let entry: u32 = entry_of(Task(local, verdict));
    if verdict == SEGCLIP_UNSURE {
        atomicStore(&queue[atomicAdd(&unsure_count, 1u)], entry);
    }
    if verdict == SEGCLIP_WHOLE {
        atomicStore(&queue[WORKGROUP - 1u - atomicAdd(&whole_count, 1u)], entry);
    }
    workgroupBarrier();
    let unsure: u32 = atomicLoad(&unsure_count);
    return task_at(select(WORKGROUP - 1u + unsure - local, local, local < unsure));
}

fn judge_own(tile: Tile, local: u32) -> u32 {
    var verdict: u32 = select(SEGCLIP_REJECTED, SEGCLIP_WHOLE, local < tile.count);
    if local < tile.count && !tile.whole {
        verdict = judge(tile, local);
    }
    return verdict;
}

fn finish_task(tile: Tile, task: Task) -> SegclipResult {
    var result: SegclipResult;
    if task.verdict != SEGCLIP_REJECTED {
        result = finish_segment(tile, task.index, task.verdict == SEGCLIP_UNSURE);
    }
    return result;
}

fn append(tile: Tile, local: u32, task: Task, result: SegclipResult) {
    var rank: u32 = 0u;
    if result.visible {
        rank = atomicAdd(&group_count, 1u);
    }
    let first: u32 = reserve_together(local);
    if result.visible {
        store(part, tile.view, first + rank, source_of(tile, task.index), result);
    }
    if local == 0u {
        publish(first + atomicLoad(&group_count));
    }
}

fn mark_tile(tile: Tile, local: u32, verdict: u32) {
    if local < RUNS {
        atomicStore(&run_visible[local], 0u);
        atomicStore(&run_cut[local], 0u);
    }
    let task: Task = share_out(local, verdict);
    var visible: bool = task.verdict == SEGCLIP_WHOLE;
    let bit: u32 = 1u << (task.index % RUN);
    if task.verdict == SEGCLIP_UNSURE {
        visible = survives_cut(tile, task.index);
        atomicOr(&run_cut[task.index / RUN], select(0u, bit, visible));
    }
    if visible {
        atomicOr(&run_visible[task.index / RUN], bit);
    }
    save_marks(tile, local, local < RUNS);
}

// Queues the marked segments that this part holds, in order. So each lane's task goes to the tile's first slot plus `local`.
fn queue_marked(tile: Tile, local: u32) {
    atomicStore(&queue[local], 0u);
    workgroupBarrier();
    let mark: Mark = load_mark(tile, local / RUN);
    let bit: u32 = local % RUN;
    let slot: u32 = mark.first + rank_in(mark.visible, bit);
    if ((mark.visible >> bit) & 1u) != 0u && holds(part, slot) {
        let verdict: u32 = select(SEGCLIP_WHOLE, SEGCLIP_UNSURE, ((mark.cut >> bit) & 1u) != 0u);
        atomicStore(&queue[slot - marks[tile.number]], entry_of(Task(local, verdict)));
    }
    if local == WORKGROUP - 1u {
        publish(mark.first + countOneBits(mark.visible));
    }
    workgroupBarrier();
}

// The mark has settled that the segment is visible, unless it belongs to another dispatch.
fn write_task(tile: Tile, local: u32, task: Task, result: SegclipResult) {
    if task.verdict != SEGCLIP_REJECTED && load_segment(tile, task.index).present {
        store(part, tile.view, marks[tile.number] + local, source_of(tile, task.index), result);
    }
}

@compute @workgroup_size(WORKGROUP)
fn clip_list(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(workgroup_number(group));
    let task: Task = share_out(local, judge_own(tile, local));
    append(tile, local, task, finish_task(tile, task));
}

@compute @workgroup_size(WORKGROUP)
fn mark_list(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(workgroup_number(group));
    mark_tile(tile, local, judge_own(tile, local));
}

@compute @workgroup_size(WORKGROUP)
fn write_list(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(workgroup_number(group));
    queue_marked(tile, local);
    let task: Task = task_at(local);
    write_task(tile, local, task, finish_task(tile, task));
}
