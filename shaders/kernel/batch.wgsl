// The kernels for software adapters, which pay for each barrier and for code that no lane enters.
// An invocation takes a whole run of a tile, and loops over the bits that need work.
//
// The loops test at the bottom, since these adapters run a loop's body once more to leave at the top.

// This many runs take turns through the same segments, so that a CPU's lanes read one stream of memory.
// With 1 a run's segments are consecutive, which source order needs.
override WEAVE: u32 = 1u;

struct Run {
    tile: Tile,
    // Its first segment's index in the tile. The others follow at steps of WEAVE.
    first: u32,
    count: u32,
}

// The place of a run's first segment among those of the runs that are numbered with it.
fn run_start(number: u32) -> u32 {
    return number / WEAVE * (WEAVE * RUN) + number % WEAVE;
}

fn run_of(group: vec3u, local: u32) -> Run {
    let tiles: u32 = WORKGROUP * RUN / TILE;
    // Where a workgroup has one tile, the compiler must see that, to load its view once for all lanes.
    let tile: Tile = tile_at(workgroup_number(group) * tiles + select(local * RUN / TILE, 0u, tiles == 1u));
    let first: u32 = run_start(local % (TILE / RUN));
    return Run(tile, first, min((tile.count - min(tile.count, first) + WEAVE - 1u) / WEAVE, RUN));
}

fn index_of(run: Run, bit: u32) -> u32 {
    return run.first + bit * WEAVE;
}

fn bits_of(run: Run) -> u32 {
    return select(0xffffffffu >> (RUN - run.count), 0u, run.count == 0u);
}

// The trivial tests, as a bit for each segment.
struct Verdicts {
    whole: u32,
    unsure: u32,
}

fn judge_run(run: Run) -> Verdicts {
    var verdicts: Verdicts;
    var bit: u32 = 0u;
    if run.count != 0u && !run.tile.whole {
        loop {
            let verdict: u32 = judge(run.tile, index_of(run, bit));
            verdicts.whole |= u32(verdict == SEGCLIP_WHOLE) << bit;
            verdicts.unsure |= u32(verdict == SEGCLIP_UNSURE) << bit;
            bit++;
            if bit == run.count { break; }
        }
    }
    verdicts.whole |= select(0u, bits_of(run), run.tile.whole);
    return verdicts;
}

// Where the visible segments of a run go.
struct Slots {
    visible: u32,
    first: u32,
    step: u32,
}

// Writes the `chosen` segments of a run, which either all need cutting or all do not.
fn write_bits(run: Run, bounds: Part, slots: Slots, chosen: u32, cut: bool) {
    var left: u32 = chosen;
    if left != 0u {
        loop {
            let bit: u32 = firstTrailingBit(left);
            let segment: Segment = load_segment(run.tile, index_of(run, bit));
            let result: SegclipResult = segclip_finish(run.tile.view, segment.start, segment.end, cut);
            if segment.present {
                let slot: u32 = slots.first + slots.step * rank_in(slots.visible, bit);
                store(bounds, run.tile.view, slot, source_of(run.tile, index_of(run, bit)), result);
            }
            left &= left - 1u;
            if left == 0u { break; }
        }
    }
}

// An atomic for each visible one spares cutting it twice. It returns the end of the slots that it took.
fn write_unsure(run: Run, bounds: Part, unsure: u32) -> u32 {
    var left: u32 = unsure;
    var end: u32 = 0u;
    if left != 0u {
        loop {
            let index: u32 = index_of(run, firstTrailingBit(left));
            let result: SegclipResult = finish_segment(run.tile, index, true);
            if result.visible {
                end = reserve(1u) + 1u;
                store(bounds, run.tile.view, end - 1u, source_of(run.tile, index), result);
            }
            left &= left - 1u;
            if left == 0u { break; }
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
    let bounds: Part = part;
    let run: Run = run_of(group, local);
    let verdicts: Verdicts = judge_run(run);
    let rank: u32 = atomicAdd(&group_count, countOneBits(verdicts.whole));
    let first: u32 = reserve_together(local);
    let count: u32 = atomicLoad(&group_count);
    var slots: Slots = Slots(verdicts.whole, first + rank, 1u);
    // Where all are whole, the slots can be woven like the input, and the lanes write one stream.
    if count == WORKGROUP * RUN {
        slots = Slots(verdicts.whole, first + run_start(local), WEAVE);
    }
    write_bits(run, bounds, slots, verdicts.whole, false);
    atomicMax(&group_end, write_unsure(run, bounds, verdicts.unsure));
    workgroupBarrier();
    if local == 0u {
        publish(max(first + count, atomicLoad(&group_end)));
    }
}

@compute @workgroup_size(WORKGROUP)
fn mark_batch(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let run: Run = run_of(group, local);
    let verdicts: Verdicts = judge_run(run);
    var cut: u32 = 0u;
    var left: u32 = verdicts.unsure;
    if left != 0u {
        loop {
            let bit: u32 = firstTrailingBit(left);
            cut |= u32(survives_cut(run.tile, index_of(run, bit))) << bit;
            left &= left - 1u;
            if left == 0u { break; }
        }
    }
    atomicStore(&run_visible[local], verdicts.whole | cut);
    atomicStore(&run_cut[local], cut);
    save_marks(run.tile, local, true);
}

@compute @workgroup_size(WORKGROUP)
fn write_batch(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    clear_group(local);
    let bounds: Part = part;
    let run: Run = run_of(group, local);
    let mark: Mark = load_mark(run.tile, local % (TILE / RUN));
    let end: u32 = mark.first + countOneBits(mark.visible);
    let elsewhere: bool = mark.first >= bounds.first + bounds.capacity || end <= bounds.first;
    let own: u32 = select(mark.visible, 0u, elsewhere);
    let slots: Slots = Slots(mark.visible, mark.first, 1u);
    write_bits(run, bounds, slots, own & ~mark.cut, false);
    write_bits(run, bounds, slots, own & mark.cut, true);
    atomicMax(&group_end, end);
    workgroupBarrier();
    if local == 0u {
        publish(atomicLoad(&group_end));
    }
}
