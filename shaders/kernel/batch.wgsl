// The clip kernels for software adapters, where barriers are expensive and code that no lane enters still takes time.
// An invocation takes a whole run of 32 segments, and loops over the bits of those that need work.
//
// The loops test at the bottom, since these adapters run a loop's body once more to leave at the top.

// This many runs are interleaved over the same range of segments, so that a CPU's lanes read one stream of memory. With
// 1, a run's segments are consecutive, which source order needs.
override INTERLEAVE: u32 = 1u;

// The segments that one invocation processes.
struct TileRun {
    tile: Tile,
    // Its first segment's index in the tile. The others follow at steps of INTERLEAVE.
    first: u32,
    count: u32,
}

// The index of a run's first segment. Both indices count from the start of the same tile or workgroup.
fn run_start(run_index: u32) -> u32 {
    return run_index / INTERLEAVE * (INTERLEAVE * RUN) + run_index % INTERLEAVE;
}

fn run_of(group: vec3u, local: u32) -> TileRun {
    let tiles: u32 = WORKGROUP * RUN / TILE;
    // Where a workgroup has one tile, the compiler must see that, to load its view once for all lanes.
    let tile: Tile = tile_at(workgroup_index(group) * tiles + select(local * RUN / TILE, 0u, tiles == 1u));
    let first: u32 = run_start(local % (TILE / RUN));
    return TileRun(tile, first, min((tile.count - min(tile.count, first) + INTERLEAVE - 1u) / INTERLEAVE, RUN));
}

fn index_of(run: TileRun, bit: u32) -> u32 {
    return run.first + bit * INTERLEAVE;
}

// A mask with one bit for each segment of the run.
fn run_mask(run: TileRun) -> u32 {
    return select(0xffffffffu >> (RUN - run.count), 0u, run.count == 0u);
}

// The results of the trivial tests, with one bit for each segment of a run.
struct RunMasks {
    accepted: u32,
    undecided: u32,
}

fn classify_run(run: TileRun) -> RunMasks {
    var masks: RunMasks;
    var bit: u32 = 0u;
    if run.count != 0u && !run.tile.accepted {
        loop {
            let category: u32 = classify_segment(run.tile, index_of(run, bit));
            masks.accepted |= u32(category == SEGCLIP_ACCEPTED) << bit;
            masks.undecided |= u32(category == SEGCLIP_UNDECIDED) << bit;
            bit++;
            if bit == run.count { break; }
        }
    }
    masks.accepted |= select(0u, run_mask(run), run.tile.accepted);
    return masks;
}

// The output slots of a run. Its nth visible segment goes to slot `first + n * step`.
struct RunSlots {
    visible: u32,
    first: u32,
    step: u32,
}

// Writes the `chosen` segments of a run, which either all need cutting or all do not.
fn write_segments(run: TileRun, output_part: Part, slots: RunSlots, chosen: u32, cut: bool) {
    var remaining: u32 = chosen;
    if remaining != 0u {
        loop {
            let bit: u32 = firstTrailingBit(remaining);
            let segment: Segment = load_segment(run.tile, index_of(run, bit));
            let result: SegclipResult = segclip_clip_and_project(run.tile.view, segment.start, segment.end, cut);
            if segment.present {
                let slot: u32 = slots.first + slots.step * rank_in(slots.visible, bit);
                store_record(output_part, run.tile.view, slot, source_of(run.tile, index_of(run, bit), result), result);
            }
            remaining &= remaining - 1u;
            if remaining == 0u { break; }
        }
    }
}

// Clips and writes the undecided segments. Allocating a slot for each visible one by its own atomic avoids clipping it
// twice. It returns the end of the last slot that it allocated.
fn write_undecided(run: TileRun, output_part: Part, undecided: u32) -> u32 {
    var remaining: u32 = undecided;
    var end: u32 = 0u;
    if remaining != 0u {
        loop {
            let index: u32 = index_of(run, firstTrailingBit(remaining));
            let result: SegclipResult = clip_segment(run.tile, index, true);
            if result.visible {
                end = allocate_slots(1u) + 1u;
                store_record(output_part, run.tile.view, end - 1u, source_of(run.tile, index, result), result);
            }
            remaining &= remaining - 1u;
            if remaining == 0u { break; }
        }
    }
    return end;
}

var<workgroup> group_end: atomic<u32>;

fn clear_group(local: u32) {
    if local == 0u {
        atomicStore(&group_count, 0u);
        atomicStore(&group_end, 0u);
    }
    workgroupBarrier();
}

@compute @workgroup_size(WORKGROUP)
fn clip_batch(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    clear_group(local);
    let output_part: Part = part;
    let run: TileRun = run_of(group, local);
    let masks: RunMasks = classify_run(run);
    let rank: u32 = atomicAdd(&group_count, countOneBits(masks.accepted));
    let first: u32 = allocate_group_slots(local);
    let count: u32 = atomicLoad(&group_count);
    var slots: RunSlots = RunSlots(masks.accepted, first + rank, 1u);
    // If every segment is accepted, the slots can be interleaved like the input, so the lanes write one stream of
    // memory.
    if count == WORKGROUP * RUN {
        slots = RunSlots(masks.accepted, first + run_start(local), INTERLEAVE);
    }
    write_segments(run, output_part, slots, masks.accepted, false);
    atomicMax(&group_end, write_undecided(run, output_part, masks.undecided));
    workgroupBarrier();
    if local == 0u {
        update_indirect_args(max(first + count, atomicLoad(&group_end)));
    }
}

@compute @workgroup_size(WORKGROUP)
fn mark_batch(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let run: TileRun = run_of(group, local);
    let masks: RunMasks = classify_run(run);
    var cut: u32 = 0u;
    var remaining: u32 = masks.undecided;
    if remaining != 0u {
        loop {
            let bit: u32 = firstTrailingBit(remaining);
            cut |= u32(survives_cut(run.tile, index_of(run, bit))) << bit;
            remaining &= remaining - 1u;
            if remaining == 0u { break; }
        }
    }
    atomicStore(&run_visible[local], masks.accepted | cut);
    atomicStore(&run_cut[local], cut);
    save_marks(run.tile, local, true);
}

@compute @workgroup_size(WORKGROUP)
fn write_batch(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    clear_group(local);
    let output_part: Part = part;
    let run: TileRun = run_of(group, local);
    let mark: Mark = load_mark(run.tile, local % (TILE / RUN));
    let end: u32 = mark.first + countOneBits(mark.visible);
    let elsewhere: bool = mark.first >= output_part.first + output_part.capacity || end <= output_part.first;
    let in_part: u32 = select(mark.visible, 0u, elsewhere);
    let slots: RunSlots = RunSlots(mark.visible, mark.first, 1u);
    write_segments(run, output_part, slots, in_part & ~mark.cut, false);
    write_segments(run, output_part, slots, in_part & mark.cut, true);
    atomicMax(&group_end, end);
    workgroupBarrier();
    if local == 0u {
        update_indirect_args(atomicLoad(&group_end));
    }
}
