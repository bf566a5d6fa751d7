// Runs of 32 segments, and what is known of one between the dispatch that tests it and the one that writes it.

const RUN: u32 = 32u;
// Runs in a block, which is the unit of the prefix sum.
const BLOCK: u32 = 32u;

// This many runs take turns through the same segments, so that a CPU's lanes read one stream of memory.
// With 1 a run's segments are consecutive, which source order needs.
override WEAVE: u32 = 1u;

// The place of a run's first segment. The others follow at steps of WEAVE.
fn run_start(number: u32) -> u32 {
    return number / WEAVE * (WEAVE * RUN) + number % WEAVE;
}

// How many of `total` segments fall to a run.
fn run_length(number: u32, total: u32) -> u32 {
    return min((total - min(total, run_start(number)) + WEAVE - 1u) / WEAVE, RUN);
}

struct Mark {
    // One bit for each segment.
    visible: u32,
    // Those among the visible that need `segclip_cut`.
    cut: u32,
    // The slot of the run's first record. In source order, it counts from the block's first record.
    first: u32,
    // In source order, in a block's first mark: the slot of the block's first record.
    block_first: u32,
}

@group(1) @binding(0) var<storage, read_write> marks: array<Mark>;
