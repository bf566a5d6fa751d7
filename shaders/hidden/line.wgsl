// The clipped lines that `select` queues for the later steps, and the spans that those find.

// A piece or a gap shorter than this many pixels is treated as rounding error.
const SLIVER: f32 = 0.01;

// The bits of `ClippedLine.flags`.
const NEAR_CUT: u32 = 1u;
const FAR_CUT: u32 = 2u;
// The far end is the start of the candidate line.
const REVERSED: u32 = 4u;
// The draw mode is stored above those bits, and the part above that.
const DRAW_MODE_SHIFT: u32 = 3u;
const PART_SHIFT: u32 = 8u;

// The draw modes, which match `DrawMode` in `candidate.rs`.
const SKIP: u32 = 0u;
const DRAW: u32 = 1u;
// The line is inside a solid, so its visible pieces are drawn but its hidden ones are not.
const IF_VISIBLE: u32 = 2u;
// The line is known to be hidden from end to end.
const HIDDEN: u32 = 3u;
// The line is drawn, and is an edge of a front face of its solid.
const FRONT_FACING: u32 = 5u;

// How many times a frame dispatches `traverse`. It is even, since two lists of lines take turns.
const TRAVERSE_DISPATCHES: u32 = 8u;

// The part of a candidate line that is in the view, ordered from its near end to its far end.
struct ClippedLine {
    // Relative to the view's origin.
    near: vec3f,
    source: u32,
    far: vec3f,
    flags: u32,
    // Pixel x, pixel y, depth and w.
    near_projected: vec4f,
    far_projected: vec4f,
    // The source's t at the near end and at the far end.
    t: vec2f,
    // Not about this line: the entry at its index in each of the two lists of unfinished lines.
    list_entries: array<u32, 2>,
}

// The clipped lines of one batch of candidates.
struct LineQueue {
    // The length of the list that each dispatch of `traverse` takes. The first has all lines.
    counts: array<atomic<u32>, TRAVERSE_DISPATCHES>,
    batch: u32,
    lines: array<ClippedLine>,
}

// The progress of a frame.
struct Counters {
    // The number of candidate lines that need no more work.
    done: atomic<u32>,
    // The numbers of visible and of hidden spans. They keep counting past the capacity.
    spans: array<atomic<u32>, 2>,
    // The number of compute passes that the host has recorded, less those that ran to their end.
    pending_passes: atomic<u32>,
}

// A visible or hidden piece of a queued line.
struct PieceSpan {
    line: u32,
    batch: u32,
    // The range of `s`.
    range: vec2f,
}

@group(0) @binding(3) var<storage, read_write> queue: LineQueue;
@group(0) @binding(4) var<storage, read_write> counters: Counters;

fn draw_mode_in(flags: u32) -> u32 {
    return (flags >> DRAW_MODE_SHIFT) & 7u;
}
