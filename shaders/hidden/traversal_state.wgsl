// The state of each line's traversal. It stays in memory, and each function loads only what it needs, to save
// registers.
//
// Lines are interleaved in blocks, 16 bytes at a time. So when neighbouring invocations load one field, they read one
// cache line and not eight.

const BLOCK_LINES: u32 = 8u;
// The most visible spans that a line follows at once.
const MAX_SPANS: u32 = 4u;

alias BlockRow = array<vec4f, BLOCK_LINES>;

// Converts a line's parameter `s` to distance on screen.
struct ScreenMeasure {
    // The far end's w, over the near end's.
    ratio: f32,
    // SLIVER, as a fraction of the line's length on screen. A dot counts as two slivers long.
    sliver: f32,
}

// One pass of a line through the tree. Most lines need only one.
struct Walk {
    measure: ScreenMeasure,
    visible_count: u32,
    // The `s` at which its first span began.
    start: f32,
}

struct Progress {
    // The last visible piece, which the next may still extend.
    last_piece: vec2f,
    // The nodes at which the traversal resumes for `visible`, and for `deferred`.
    node: u32,
    deferred_node: u32,
}

// Each field has an element for each line of the block.
struct TraversalBlock {
    // The spans that are being followed, in order, and the one that is deferred. Each has a range of `s` in xy, and in
    // zw the part of that which is visible even allowing for rounding.
    visible: array<BlockRow, MAX_SPANS>,
    deferred: BlockRow,
    // The range of `visible` and then its longest gap, as fractions of the screen line.
    window: BlockRow,
    walk: array<Walk, BLOCK_LINES>,
    progress: array<Progress, BLOCK_LINES>,
    screen_line: array<BlockRow, 2>,
    wedge: array<BlockRow, 6>,
}

// Where a line's state is.
struct StateIndex {
    block: u32,
    line: u32,
}

@group(0) @binding(6) var<storage, read_write> states: array<TraversalBlock>;

fn queue_index(at: StateIndex) -> u32 {
    return at.block * BLOCK_LINES + at.line;
}

fn store_screen_line(at: StateIndex, screen_line: ScreenLine) {
    states[at.block].screen_line[0][at.line] = screen_line.constants;
    states[at.block].screen_line[1][at.line] = vec4f(screen_line.inverse, screen_line.depth);
}

fn load_screen_line(at: StateIndex) -> ScreenLine {
    let second: vec4f = states[at.block].screen_line[1][at.line];
    return ScreenLine(states[at.block].screen_line[0][at.line], second.xy, second.zw);
}

fn store_wedge(at: StateIndex, wedge: Wedge) {
    states[at.block].wedge[0][at.line] = vec4f(wedge.near, 0.0);
    states[at.block].wedge[1][at.line] = vec4f(wedge.step, 0.0);
    states[at.block].wedge[2][at.line] = vec4f(wedge.base, wedge.rounding);
    states[at.block].wedge[3][at.line] = vec4f(wedge.normal, 0.0);
    states[at.block].wedge[4][at.line] = vec4f(wedge.across, 0.0);
    states[at.block].wedge[5][at.line] = wedge.turn;
}

fn load_wedge(at: StateIndex) -> Wedge {
    return Wedge(
        states[at.block].wedge[0][at.line].xyz,
        states[at.block].wedge[2][at.line].w,
        states[at.block].wedge[1][at.line].xyz,
        states[at.block].wedge[2][at.line].xyz,
        states[at.block].wedge[3][at.line].xyz,
        states[at.block].wedge[4][at.line].xyz,
        states[at.block].wedge[5][at.line],
    );
}
