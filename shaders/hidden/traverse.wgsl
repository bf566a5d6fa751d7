// Finds the spans of each queued line that no face hides. Each invocation takes one line, and visits the nodes that it
// passes behind.
//
// A dispatch gives each line a bounded number of steps, and lists those that it leaves unfinished for the next. The
// first few are short, so that the slow lines end up side by side, and keep no idle lanes waiting.

// Each round visits up to this many nodes, and then tests one face or box.
const NODES_PER_ROUND: u32 = 12u;
// Marks an entry of a list as a line whose traversal has begun.
const STARTED: u32 = 0x80000000u;

struct TraverseParams {
    // Which of a frame's TRAVERSE_DISPATCHES this is.
    dispatch: u32,
    // The most nodes that one line may visit, and that all may visit together.
    max_steps: u32,
    max_total_steps: u32,
}

@group(0) @binding(7) var<storage, read> nodes: array<ScreenNode>;
// Each entry is a `Face` or an `OrientedBox`, since a stage may have no more storage buffers.
@group(0) @binding(8) var<storage, read> mesh_entries: array<array<vec4f, 4>>;
@group(0) @binding(9) var<storage, read> section_entries: array<array<vec4f, 4>>;
@group(0) @binding(10) var<uniform> params: TraverseParams;

var<workgroup> group_suspended: atomic<u32>;
var<workgroup> group_first: atomic<u32>;

fn entry_of(index: u32, part: u32) -> array<vec4f, 4> {
    if part == frame.section_part {
        return section_entries[index];
    }
    return mesh_entries[index];
}

// Runs one round of a line's traversal from the node `start`, and returns the node to continue from.
fn advance(at: StateIndex, start: u32) -> u32 {
    let screen_line: ScreenLine = load_screen_line(at);
    let window: vec4f = states[at.block].window[at.line];
    // All lanes search for a test before any runs its own, which limits divergence. Slow ones go on in the next round.
    var next: u32 = start;
    var node: ScreenNode = ScreenNode(vec4f(), 0.0, 0u, NONE, 0u);
    for (var step: u32 = 0u; step < NODES_PER_ROUND; step++) {
        if next == NONE || node.test != NONE { break; }
        node = nodes[next];
        let is_hit: bool = passes_behind(screen_line, window, node);
        node.test = select(NONE, node.test, is_hit);
        next = select(next + select(1u, (node.part >> PART_BITS) & 15u, node.depth > screen_line.depth.x), node.link, is_hit && node.test == NONE);
    }
    if node.test == NONE {
        return next;
    }
    let part: u32 = node.part & ((1u << PART_BITS) - 1u);
    if (node.test & CONVEX) != 0u {
        let flags: u32 = queue.lines[queue_index(at)].flags;
        if draw_mode_in(flags) == FRONT_FACING && flags >> PART_SHIFT == part {
            return next;
        }
        if (node.test & BOX) == 0u {
            return node.link;
        }
    }
    let entry: array<vec4f, 4> = entry_of(node.test % CONVEX, part);
    if (node.test & BOX) != 0u {
        let bounds: OrientedBox = OrientedBox(array(entry[0], entry[1], entry[2]), entry[3].xyz);
        let behind: vec2f = span_behind_box(load_wedge(at).near, load_wedge(at).step, bounds, part);
        return select(next, node.link, overlaps_visible(at, behind));
    }
    let posed: PosedFace = pose_face(Face(entry[0], entry[1], entry[2], entry[3].x, entry[3].y), part);
    let plane: PlaneDistances = plane_distances(load_wedge(at), posed);
    if is_in_front(plane, vec2f(0.0, 1.0)) {
        if node.link != next {
            return node.link;
        }
        let hidden: HiddenSpan = hidden_span_of(load_wedge(at), posed, plane);
        if hidden.span.x < hidden.span.y {
            return subtract(at, next, hidden);
        }
    }
    return next;
}

fn start_traversal(at: StateIndex) {
    let line: ClippedLine = queue.lines[queue_index(at)];
    let length: f32 = max(distance(line.near_projected.xy, line.far_projected.xy), 2.0 * SLIVER);
    let measure: ScreenMeasure = ScreenMeasure(line.far_projected.w / line.near_projected.w, SLIVER / length);
    let wedge: Wedge = wedge_of(line.near, line.far, length <= 2.0 * SLIVER);
    let is_hidden: bool = draw_mode_in(line.flags) == HIDDEN;
    states[at.block].visible[0][at.line] = vec4f(0.0, 1.0, 0.0, 1.0);
    states[at.block].deferred[at.line] = vec4f();
    states[at.block].window[at.line] = vec4f(0.0, 1.0, 2.0, 2.0);
    states[at.block].walk[at.line] = Walk(measure, u32(!is_hidden), 0.0);
    states[at.block].progress[at.line] = Progress(vec2f(), select(frame.first_node, NONE, is_hidden), 0u);
    store_screen_line(at, screen_line_of(wedge));
    store_wedge(at, wedge);
}

// Continues a line's traversal, and returns whether it has finished.
fn traverse_line(at: StateIndex, max_steps: u32) -> bool {
    var node: u32 = states[at.block].progress[at.line].node;
    for (var rounds: u32 = max_steps / NODES_PER_ROUND; rounds > 0u; rounds--) {
        node = advance(at, node);
        if node == NONE {
            if !is_visible(states[at.block].deferred[at.line]) { break; }
            emit_visible(at);
            node = take_deferred(at);
        }
    }
    if node == NONE {
        emit_visible(at);
        emit_span(at, states[at.block].progress[at.line].last_piece, vec2f(1.0));
        return true;
    }
    states[at.block].progress[at.line].node = node;
    return false;
}

// How many lines this dispatch takes.
fn list_length() -> u32 {
    return atomicLoad(&queue.counts[params.dispatch]);
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn traverse(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    if local == 0u {
        atomicStore(&group_suspended, 0u);
    }
    workgroupBarrier();
    let first: u32 = group.x * SEGCLIP_WORKGROUP_SIZE;
    var suspended: u32 = NONE;
    var rank: u32 = 0u;
    if first + local < list_length() {
        let entry: u32 = queue.lines[first + local].list_entries[params.dispatch % 2u];
        let at: StateIndex = StateIndex(entry % STARTED / BLOCK_LINES, entry % BLOCK_LINES);
        if entry < STARTED {
            start_traversal(at);
        }
        if !traverse_line(at, min(params.max_steps, params.max_total_steps / list_length())) {
            suspended = queue_index(at) | STARTED;
            rank = atomicAdd(&group_suspended, 1u);
        }
    }
    workgroupBarrier();
    let next: u32 = (params.dispatch + 1u) % TRAVERSE_DISPATCHES;
    if local == 0u && first < list_length() {
        let suspended_count: u32 = atomicLoad(&group_suspended);
        atomicStore(&group_first, atomicAdd(&queue.counts[next], suspended_count));
        atomicAdd(&counters.done, min(list_length() - first, SEGCLIP_WORKGROUP_SIZE) - suspended_count);
    }
    if first + local == 0u {
        atomicStore(&queue.counts[(params.dispatch + TRAVERSE_DISPATCHES - 1u) % TRAVERSE_DISPATCHES], 0u);
    }
    workgroupBarrier();
    if suspended != NONE {
        queue.lines[atomicLoad(&group_first) + rank].list_entries[next % 2u] = suspended;
    }
}

// Metal reports a command buffer that its watchdog has killed as finished. This counter shows the host that one was
// not.
@compute @workgroup_size(1)
fn count_completed_pass() {
    atomicSub(&counters.pending_passes, 1u);
}
