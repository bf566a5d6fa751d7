// The clusters that survived culling as the kernel's input.

@group(1) @binding(1) var<storage, read> instances: array<Instance>;
@group(1) @binding(2) var<storage, read> survivors: array<Survivor>;

struct Run {
    view: SegclipView,
    // The run's place in `marks`.
    number: u32,
    count: u32,
    all_visible: bool,
    cluster_count: u32,
    first_word: u32,
    first_source_word: u32,
}

// A workgroup stays within one cluster, so that its view is loaded once for all lanes.
fn run_at(group: u32, local_run: u32) -> Run {
    let first_run: u32 = group * (WORKGROUP * BATCH / RUN);
    let survivor: Survivor = survivors[first_run / RUNS_PER_CLUSTER];
    var view: SegclipView = instances[survivor.instance].view;
    view.origin = survivor.origin;
    let number: u32 = first_run + local_run;
    let skipped: u32 = run_start(number % RUNS_PER_CLUSTER);
    return Run(
        view,
        number,
        run_length(number % RUNS_PER_CLUSTER, survivor.count),
        survivor.all_visible != 0u,
        survivor.count,
        survivor.first_word + 6u * skipped,
        survivor.first_word + 6u * survivor.count + skipped,
    );
}

fn load_segment(run: Run, bit: u32) -> Segment {
    return load_packed(run.first_word + 6u * WEAVE * bit);
}

fn source_of(run: Run, bit: u32) -> u32 {
    return load_word(run.first_source_word + WEAVE * bit);
}

// A cluster that is all visible takes one stretch of slots, and keeps its own order in them.
fn save_mark(run: Run, mark: Mark) {
    let for_cluster: u32 = select(0u, run.cluster_count, run.number % RUNS_PER_CLUSTER == 0u);
    let first: u32 = reserve(select(countOneBits(mark.visible), for_cluster, run.all_visible));
    marks[run.number] = Mark(mark.visible, mark.cut, first, 0u);
}

fn load_mark(run: Run) -> Mark {
    if run.count == 0u {
        return Mark();
    }
    var mark: Mark = marks[run.number];
    if run.all_visible {
        let place: u32 = run.number % RUNS_PER_CLUSTER;
        mark.first = marks[run.number - place].first + run_start(place);
    }
    return mark;
}

fn slot_step(run: Run) -> u32 {
    return select(1u, WEAVE, run.all_visible);
}
