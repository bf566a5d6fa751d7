// The clusters that survived culling as the kernel's input.

struct Survivors {
    count: u32,
    list: array<Survivor>,
}

@group(1) @binding(1) var<storage, read> instances: array<Instance>;
@group(1) @binding(2) var<storage, read> survivors: Survivors;

struct Run {
    view: SegclipView,
    // The run's place in `marks`.
    number: u32,
    count: u32,
    all_visible: bool,
    first_word: u32,
    first_source_word: u32,
}

fn run_at(group: u32, local_run: u32) -> Run {
    let runs: u32 = WORKGROUP * BATCH / RUN;
    let number: u32 = group * runs + local_run;
    // Where a workgroup stays in one cluster, saying so lets a GPU keep the view in scalar registers.
    let place: u32 = select(number, group * runs, runs <= RUNS_PER_CLUSTER) / RUNS_PER_CLUSTER;
    let survivor: Survivor = survivors.list[min(place, survivors.count - 1u)];
    let skipped: u32 = number % RUNS_PER_CLUSTER * RUN;
    let count: u32 = select(0u, min(survivor.count - min(survivor.count, skipped), RUN), place < survivors.count);

    var view: SegclipView;
    if count != 0u {
        view = instances[survivor.instance].view;
    }
    view.origin = survivor.origin;
    let first_source_word: u32 = survivor.first_word + 6u * survivor.count + skipped;
    return Run(view, number, count, survivor.all_visible != 0u, survivor.first_word + 6u * skipped, first_source_word);
}

fn load_segment(run: Run, bit: u32) -> Segment {
    return load_packed(run.first_word + 6u * bit);
}

fn source_of(run: Run, bit: u32) -> u32 {
    return load_word(run.first_source_word + bit);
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
