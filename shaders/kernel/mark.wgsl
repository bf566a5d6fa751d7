// What is known of a run of 32 segments between the dispatch that tests them and the one that writes them.

const RUN: u32 = 32u;
// Runs in a block, which is the unit of the prefix sum.
const BLOCK: u32 = 32u;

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
