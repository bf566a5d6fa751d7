// The clusters that survived culling as the kernel's input.

// Which of the two lists this dispatch reads.
override LIST: u32 = UNSURE_LIST;

@group(1) @binding(1) var<storage, read> instances: array<Instance>;
@group(1) @binding(2) var<storage, read> survivors: array<Survivor>;

struct Run {
    view: SegclipView,
    // The run's place in `marks`.
    number: u32,
    count: u32,
    first_word: u32,
    first_source_word: u32,
    // Only in the whole list.
    first_slot: u32,
}

// A workgroup stays within one cluster, so that its view is loaded once for all lanes.
fn run_at(group: u32, local_run: u32) -> Run {
    let first_run: u32 = group * (WORKGROUP * BATCH / RUN);
    let survivor: Survivor = survivors[survivor_index(LIST, first_run / RUNS_PER_CLUSTER)];
    var view: SegclipView = instances[survivor.instance].view;
    view.origin = survivor.origin;
    let number: u32 = first_run + local_run;
    let skipped: u32 = run_start(number % RUNS_PER_CLUSTER);
    return Run(
        view,
        number,
        run_length(number % RUNS_PER_CLUSTER, survivor.count),
        survivor.first_word + 6u * skipped,
        survivor.first_word + 6u * survivor.count + skipped,
        survivor.first_slot + skipped,
    );
}

fn load_segment(run: Run, bit: u32) -> Segment {
    return load_packed(run.first_word + 6u * WEAVE * bit);
}

fn source_of(run: Run, bit: u32) -> u32 {
    return load_word(run.first_source_word + WEAVE * bit);
}

fn save_mark(run: Run, mark: Mark) {
    marks[run.number] = Mark(mark.visible, mark.cut, reserve(countOneBits(mark.visible)), 0u);
}

fn load_mark(run: Run) -> Mark {
    if run.count == 0u {
        return Mark();
    }
    return marks[run.number];
}

// A cluster that is wholly visible takes no test, and keeps its own order in its slots.
@compute @workgroup_size(WORKGROUP)
fn write_whole(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let share: Share = share_of(group.x, local);
    write_bits(share.run, part, Slots(0xffffffffu, share.run.first_slot, WEAVE), bits_of(share), false);
}
