// A stroke's part in the view, as `select` leaves it for the other steps.

// A piece or a gap that is shorter than this, in pixels, is taken for rounding.
const SLIVER: f32 = 0.01;

const NEAR_CUT: u32 = 1u;
const FAR_CUT: u32 = 2u;
// The far end is the stroke's start.
const REVERSED: u32 = 4u;
// Its verdict is above those, and then its part.
const VERDICT_SHIFT: u32 = 3u;
const PART_SHIFT: u32 = 8u;

const SKIP: u32 = 0u;
const DRAW: u32 = 1u;
// It is inside a solid, so it is drawn only where it can be seen.
const IF_SEEN: u32 = 2u;
// It is hidden from end to end.
const COVERED: u32 = 3u;
// It is drawn, and has a face that looks out of its solid toward the eye.
const OUTERMOST: u32 = 5u;

const FRESH: u32 = 0u;
const PUT_ASIDE: u32 = 1u;
const DONE: u32 = 2u;

struct Line {
    // Measured from the view's origin.
    near: vec3f,
    source: u32,
    far: vec3f,
    flags: u32,
    // Pixel x, pixel y, depth and w.
    near_projected: vec4f,
    far_projected: vec4f,
    t: vec2f,
    state: u32,
    // In the first line of each workgroup: DONE once all of those are.
    group_state: u32,
}

// The lines of one batch of strokes.
struct Queue {
    count: atomic<u32>,
    batch: u32,
    lines: array<Line>,
}

struct Counts {
    // The strokes that need no more work.
    done: atomic<u32>,
    // The visible and the hidden spans. They run on past the capacity.
    spans: array<atomic<u32>, 2>,
    // The passes of a whole run that have reached their end.
    receipts: atomic<u32>,
}

struct Span {
    line: u32,
    batch: u32,
    // Of the way from the near end to the far one.
    shares: vec2f,
}

@group(0) @binding(3) var<storage, read_write> queue: Queue;
@group(0) @binding(4) var<storage, read_write> counts: Counts;

fn verdict_in(flags: u32) -> u32 {
    return (flags >> VERDICT_SHIFT) & 7u;
}
