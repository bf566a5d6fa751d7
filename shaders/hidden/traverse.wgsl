// Finds the spans of each queued line that no face hides. Each invocation takes one line, and visits the nodes that it
// passes behind.
//
// It follows one visible span at a time, starting from the near end. When a face splits that span, the far part is
// deferred, and later resumes from the same node. So a line may have any number of pieces, with no list to overflow.
// The state is small enough to suspend, so no dispatch takes more than `frame.max_steps` steps.

// Each round visits up to this many nodes, and then tests one face.
const NODES_PER_ROUND: u32 = 12u;

// The state of one line's traversal. It stays in memory, and each function loads only what it needs, to save registers.
struct Traversal {
    // The span that is being followed, and the one that is deferred. Each has a range of `s` in xy, and in zw the part
    // of that which is visible even allowing for rounding.
    current: vec4f,
    deferred: vec4f,
    // The last visible piece, which the next may still extend.
    last_piece: vec2f,
    // The nodes at which the traversal resumes for `current`, and for `deferred`.
    node: u32,
    deferred_node: u32,
    measure: ScreenMeasure,
    // `current`, as fractions of the screen line.
    window: vec2f,
    screen_line: ScreenLine,
    wedge: Wedge,
}

@group(0) @binding(5) var<storage, read_write> spans: array<PieceSpan>;
@group(0) @binding(6) var<storage, read_write> traversals: array<Traversal>;
@group(0) @binding(7) var<storage, read> nodes: array<ScreenNode>;
@group(0) @binding(8) var<storage, read> faces: array<Face>;
@group(0) @binding(9) var<storage, read> caps: array<Face>;

var<workgroup> group_done: atomic<u32>;
var<workgroup> group_suspended: atomic<u32>;

// Converts a line's parameter `s` to distance on screen.
struct ScreenMeasure {
    // The far end's w, over the near end's.
    ratio: f32,
    // SLIVER, as a fraction of the line's length on screen. A dot counts as two slivers long.
    sliver: f32,
}

// The fractions of the way from the far end, on screen, for two values of `s`.
fn screen_fractions(measure: ScreenMeasure, range: vec2f) -> vec2f {
    return (1.0 - range) / (1.0 - range + range * measure.ratio);
}

// Whether a range of `s` is at least a sliver long on screen.
fn is_long(measure: ScreenMeasure, range: vec2f) -> bool {
    let ends: vec2f = screen_fractions(measure, range);
    return ends.x - ends.y >= measure.sliver;
}

fn is_visible(span: vec4f) -> bool {
    return span.z < span.w;
}

fn set_current(index: u32, current: vec4f) {
    let ends: vec2f = screen_fractions(traversals[index].measure, current.yx);
    traversals[index].current = current;
    traversals[index].window = vec2f(max(ends.x - 1e-6, 0.0), ends.y + 1e-6);
}

// Removes a hidden span from the current one. `next` follows the node of the face that hides it. Returns the node to
// continue from, or NONE if nothing is left.
fn subtract(index: u32, next: u32, hidden: HiddenSpan) -> u32 {
    let current: vec4f = traversals[index].current;
    if max(current.x, hidden.span.x) >= min(current.y, hidden.span.y) {
        return next;
    }
    let before: vec4f = vec4f(current.x, hidden.span.x, current.z, min(current.w, hidden.padded.x));
    let after: vec4f = vec4f(hidden.span.y, current.y, max(current.z, hidden.padded.y), current.w);
    if is_visible(before) && is_visible(after) {
        // A span that is already deferred is merged with this one. Their traversal will find the face between them
        // again.
        let deferred: vec4f = traversals[index].deferred;
        traversals[index].deferred = select(after, vec4f(after.x, deferred.y, after.z, deferred.w), is_visible(deferred));
        if !is_visible(deferred) {
            traversals[index].deferred_node = next - 1u;
        }
    }
    let remaining: vec4f = select(after, before, is_visible(before));
    set_current(index, remaining);
    return select(NONE, next, is_visible(remaining));
}

fn add_span(index: u32, measure: ScreenMeasure, list: u32, first: u32, range: vec2f) {
    if first != NONE && is_long(measure, range) {
        let slot: u32 = atomicAdd(&counters.spans[list], 1u);
        if slot < frame.capacity {
            spans[first + slot] = PieceSpan(index, queue.batch, range);
        }
    }
}

// Takes the next visible span, writes the pieces that it completes, and returns the new last piece. An empty span at
// the far end flushes the line.
fn emit_span(index: u32, last_piece: vec2f, span: vec2f) -> vec2f {
    let measure: ScreenMeasure = traversals[index].measure;
    let gap: vec2f = vec2f(last_piece.y, span.x);
    let is_apart: bool = is_long(measure, gap);
    let joined: vec2f = vec2f(last_piece.x, span.y);
    if is_apart || span.x == 1.0 {
        add_span(index, measure, 0u, frame.list_starts.x, select(joined, last_piece, is_apart));
        add_span(index, measure, 1u, select(frame.list_starts.y, NONE, draw_mode_in(queue.lines[index].flags) == IF_VISIBLE), gap);
    }
    return select(joined, span, is_apart);
}

fn face_of(index: u32, part: u32) -> PosedFace {
    if part == frame.section_part {
        return pose_face(caps[index], part);
    }
    return pose_face(faces[index], part);
}

// Runs one round of a line's traversal from the node `start`, and returns the node to continue from.
fn advance(index: u32, start: u32) -> u32 {
    let screen_line: ScreenLine = traversals[index].screen_line;
    let window: vec2f = traversals[index].window;
    // All lanes search for a face before any tests its own, which limits divergence. Slow ones go on in the next round.
    var next: u32 = start;
    var node: ScreenNode = ScreenNode(vec4f(), 0.0, 0u, NONE, 0u);
    for (var step: u32 = 0u; step < NODES_PER_ROUND; step++) {
        if next == NONE || node.face != NONE { break; }
        node = nodes[next];
        let is_hit: bool = passes_behind(screen_line, window, node);
        node.face = select(NONE, node.face, is_hit);
        // Children are sorted by depth, so once one is too deep, the rest are skipped.
        next = select(next + select(1u, node.part >> PART_BITS, node.depth > screen_line.depth.x), node.link, is_hit && node.face == NONE);
    }
    let part: u32 = node.part & ((1u << PART_BITS) - 1u);
    if node.face == CONVEX {
        let flags: u32 = queue.lines[index].flags;
        return select(node.link, next, draw_mode_in(flags) == FRONT_FACING && flags >> PART_SHIFT == part);
    }
    if node.face != NONE {
        let posed: PosedFace = face_of(node.face, part);
        let plane: PlaneDistances = plane_distances(traversals[index].wedge, posed);
        if is_in_front(plane, vec2f(0.0, 1.0)) {
            if node.link != next {
                return node.link;
            }
            let hidden: HiddenSpan = hidden_span_of(traversals[index].wedge, posed, plane);
            if hidden.span.x < hidden.span.y {
                return subtract(index, next, hidden);
            }
        }
    }
    return next;
}

// Emits the current span, once its traversal has ended.
fn emit_current(index: u32) {
    let current: vec4f = traversals[index].current;
    if is_visible(current) && is_long(traversals[index].measure, current.xy) {
        traversals[index].last_piece = emit_span(index, traversals[index].last_piece, current.xy);
    }
}

fn start_traversal(line: ClippedLine) -> Traversal {
    let length: f32 = max(distance(line.near_projected.xy, line.far_projected.xy), 2.0 * SLIVER);
    let measure: ScreenMeasure = ScreenMeasure(line.far_projected.w / line.near_projected.w, SLIVER / length);
    let wedge: Wedge = wedge_of(line.near, line.far, length <= 2.0 * SLIVER);
    let is_hidden: bool = draw_mode_in(line.flags) == HIDDEN;
    let current: vec4f = select(vec4f(0.0, 1.0, 0.0, 1.0), vec4f(), is_hidden);
    return Traversal(current, vec4f(), vec2f(), select(frame.first_node, NONE, is_hidden), 0u, measure, vec2f(0.0, 1.0), screen_line_of(wedge), wedge);
}

// Starts or resumes a line's traversal, and returns the line's new state.
fn traverse_line(index: u32) -> u32 {
    if queue.lines[index].state == NOT_STARTED {
        traversals[index] = start_traversal(queue.lines[index]);
    }
    var node: u32 = traversals[index].node;
    for (var steps: u32 = 0u; steps < frame.max_steps; steps += NODES_PER_ROUND) {
        node = advance(index, node);
        if node == NONE {
            if !is_visible(traversals[index].deferred) { break; }
            emit_current(index);
            set_current(index, traversals[index].deferred);
            node = traversals[index].deferred_node;
            traversals[index].deferred = vec4f();
        }
    }
    if node == NONE {
        emit_current(index);
        emit_span(index, traversals[index].last_piece, vec2f(1.0));
        return DONE;
    }
    traversals[index].node = node;
    return SUSPENDED;
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn traverse(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    if local == 0u {
        atomicStore(&group_done, 0u);
        atomicStore(&group_suspended, 0u);
    }
    workgroupBarrier();
    let is_active: bool = id.x < atomicLoad(&queue.count) && queue.lines[id.x - local].group_state != DONE;
    if is_active && queue.lines[id.x].state != DONE {
        let state: u32 = traverse_line(id.x);
        queue.lines[id.x].state = state;
        if state == DONE {
            atomicAdd(&group_done, 1u);
        } else {
            atomicAdd(&group_suspended, 1u);
        }
    }
    workgroupBarrier();
    if local == 0u && is_active {
        atomicAdd(&counters.done, atomicLoad(&group_done));
        queue.lines[id.x].group_state = select(SUSPENDED, DONE, atomicLoad(&group_suspended) == 0u);
    }
}

// Metal reports a command buffer that its watchdog has killed as finished. This counter shows the host that one was
// not.
@compute @workgroup_size(1)
fn count_completed_pass() {
    atomicAdd(&counters.completed_passes, 1u);
}
