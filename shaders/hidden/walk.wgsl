// Finds the spans of each queued line that no face hides. An invocation takes one line, and walks the nodes behind which it passes.
//
// It follows one open span at a time, from the near end. A shadow that splits the span leaves the rest for
// later, from the same place in the walk. So a line may have any number of pieces, with no list to overflow.
// Its state is small enough to put aside, and no dispatch takes more than `frame.steps` steps.

// A turn has this many nodes, and then one face.
const NODES_PER_TURN: u32 = 12u;

// A line's state. It stays in memory, and each stage reads only what it needs, since registers are few.
struct Task {
    // A span that is still open is its start and end, and then the part of it that no shadow leaves in doubt.
    open: vec4f,
    rest: vec4f,
    // The last visible piece, which the next may still extend.
    drawn: vec2f,
    // Where the walk for `open` was put aside, and where that for `rest` starts.
    node: u32,
    rest_node: u32,
    ruler: Ruler,
    // Where `open` is on the probe.
    window: vec2f,
    probe: Probe,
    wedge: Wedge,
}

@group(0) @binding(5) var<storage, read_write> spans: array<Span>;
@group(0) @binding(6) var<storage, read_write> tasks: array<Task>;
@group(0) @binding(7) var<storage, read> nodes: array<Node>;
@group(0) @binding(8) var<storage, read> faces: array<Face>;
@group(0) @binding(9) var<storage, read> caps: array<Face>;

var<workgroup> group_done: atomic<u32>;
var<workgroup> group_waiting: atomic<u32>;

// How a line's shares lie on screen.
struct Ruler {
    // The far end's w, over the near end's.
    ratio: f32,
    // A sliver, as a fraction of its length. A dot counts as two slivers long.
    sliver: f32,
}

// Of the way from the far end, on screen.
fn fractions(ruler: Ruler, shares: vec2f) -> vec2f {
    return (1.0 - shares) / (1.0 - shares + shares * ruler.ratio);
}

fn is_long(ruler: Ruler, shares: vec2f) -> bool {
    let ends: vec2f = fractions(ruler, shares);
    return ends.x - ends.y >= ruler.sliver;
}

fn is_open(span: vec4f) -> bool {
    return span.z < span.w;
}

fn set_open(number: u32, open: vec4f) {
    let ends: vec2f = fractions(tasks[number].ruler, open.yx);
    tasks[number].open = open;
    tasks[number].window = vec2f(max(ends.x - 1e-6, 0.0), ends.y + 1e-6);
}

// `next` follows the shadow's leaf. Returns where the walk goes on.
fn subtract(number: u32, next: u32, shadow: Shadow) -> u32 {
    let open: vec4f = tasks[number].open;
    if max(open.x, shadow.span.x) >= min(open.y, shadow.span.y) {
        return next;
    }
    let before: vec4f = vec4f(open.x, shadow.span.x, open.z, min(open.w, shadow.wide.x));
    let after: vec4f = vec4f(shadow.span.y, open.y, max(open.z, shadow.wide.y), open.w);
    if is_open(before) && is_open(after) {
        // An earlier rest is taken in. The walk for it will meet the shadow that lies between them again.
        let rest: vec4f = tasks[number].rest;
        tasks[number].rest = select(after, vec4f(after.x, rest.y, after.z, rest.w), is_open(rest));
        if !is_open(rest) {
            tasks[number].rest_node = next - 1u;
        }
    }
    let left: vec4f = select(after, before, is_open(before));
    set_open(number, left);
    return select(NONE, next, is_open(left));
}

fn add_span(number: u32, ruler: Ruler, list: u32, first: u32, shares: vec2f) {
    if first != NONE && is_long(ruler, shares) {
        let slot: u32 = atomicAdd(&counts.spans[list], 1u);
        if slot < frame.capacity {
            spans[first + slot] = Span(number, queue.batch, shares);
        }
    }
}

// Takes the next span that nothing hides, and writes what that settles. An empty one at the far end is the last.
fn settle(number: u32, drawn: vec2f, span: vec2f) -> vec2f {
    let ruler: Ruler = tasks[number].ruler;
    let gap: vec2f = vec2f(drawn.y, span.x);
    let is_apart: bool = is_long(ruler, gap);
    let joined: vec2f = vec2f(drawn.x, span.y);
    if is_apart || span.x == 1.0 {
        add_span(number, ruler, 0u, frame.lists.x, select(joined, drawn, is_apart));
        add_span(number, ruler, 1u, select(frame.lists.y, NONE, verdict_in(queue.lines[number].flags) == IF_SEEN), gap);
    }
    return select(joined, span, is_apart);
}

fn face_of(number: u32, part: u32) -> Placed {
    if part == frame.cut_part {
        return place(caps[number], part);
    }
    return place(faces[number], part);
}

// Takes the line on by one turn from a node, and returns the next.
fn advance(number: u32, start: u32) -> u32 {
    let probe: Probe = tasks[number].probe;
    let window: vec2f = tasks[number].window;
    // Lanes walk to a face before any tests its own. Those that take long go on in the next turn.
    var next: u32 = start;
    var node: Node = Node(vec4f(), 0.0, 0u, NONE, 0u);
    for (var step: u32 = 0u; step < NODES_PER_TURN; step++) {
        if next == NONE || node.face != NONE { break; }
        node = nodes[next];
        let is_hit: bool = reaches(probe, window, node);
        node.face = select(NONE, node.face, is_hit);
        // Past one that is too deep, all are.
        next = select(next + select(1u, node.part >> PART_BITS, node.depth > probe.depth.x), node.link, is_hit && node.face == NONE);
    }
    let part: u32 = node.part & ((1u << PART_BITS) - 1u);
    if node.face == CONVEX {
        let flags: u32 = queue.lines[number].flags;
        return select(node.link, next, verdict_in(flags) == OUTERMOST && flags >> PART_SHIFT == part);
    }
    if node.face != NONE {
        let placed: Placed = face_of(node.face, part);
        let plane: Plane = plane_of(tasks[number].wedge, placed);
        if is_in_front(plane, vec2f(0.0, 1.0)) {
            if node.link != next {
                return node.link;
            }
            let shadow: Shadow = shadow_of(tasks[number].wedge, placed, plane);
            if shadow.span.x < shadow.span.y {
                return subtract(number, next, shadow);
            }
        }
    }
    return next;
}

// Takes the open span, once its walk has ended.
fn settle_open(number: u32) {
    let open: vec4f = tasks[number].open;
    if is_open(open) && is_long(tasks[number].ruler, open.xy) {
        tasks[number].drawn = settle(number, tasks[number].drawn, open.xy);
    }
}

fn task_of(line: Line) -> Task {
    let length: f32 = max(distance(line.near_projected.xy, line.far_projected.xy), 2.0 * SLIVER);
    let ruler: Ruler = Ruler(line.far_projected.w / line.near_projected.w, SLIVER / length);
    let wedge: Wedge = wedge_of(line.near, line.far, length <= 2.0 * SLIVER);
    let is_covered: bool = verdict_in(line.flags) == COVERED;
    let open: vec4f = select(vec4f(0.0, 1.0, 0.0, 1.0), vec4f(), is_covered);
    return Task(open, vec4f(), vec2f(), select(frame.first_node, NONE, is_covered), 0u, ruler, vec2f(0.0, 1.0), probe_of(wedge), wedge);
}

// Returns the line's new state.
fn work(number: u32) -> u32 {
    if queue.lines[number].state == FRESH {
        tasks[number] = task_of(queue.lines[number]);
    }
    var node: u32 = tasks[number].node;
    for (var steps: u32 = 0u; steps < frame.steps; steps += NODES_PER_TURN) {
        node = advance(number, node);
        if node == NONE {
            if !is_open(tasks[number].rest) { break; }
            settle_open(number);
            set_open(number, tasks[number].rest);
            node = tasks[number].rest_node;
            tasks[number].rest = vec4f();
        }
    }
    if node == NONE {
        settle_open(number);
        settle(number, tasks[number].drawn, vec2f(1.0));
        return DONE;
    }
    tasks[number].node = node;
    return PUT_ASIDE;
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn walk(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    if local == 0u {
        atomicStore(&group_done, 0u);
        atomicStore(&group_waiting, 0u);
    }
    workgroupBarrier();
    let is_awake: bool = id.x < atomicLoad(&queue.count) && queue.lines[id.x - local].group_state != DONE;
    if is_awake && queue.lines[id.x].state != DONE {
        let state: u32 = work(id.x);
        queue.lines[id.x].state = state;
        if state == DONE {
            atomicAdd(&group_done, 1u);
        } else {
            atomicAdd(&group_waiting, 1u);
        }
    }
    workgroupBarrier();
    if local == 0u && is_awake {
        atomicAdd(&counts.done, atomicLoad(&group_done));
        queue.lines[id.x].group_state = select(PUT_ASIDE, DONE, atomicLoad(&group_waiting) == 0u);
    }
}

// Metal reports a command buffer that its watchdog has killed as finished. This shows that one was not.
@compute @workgroup_size(1)
fn give_receipt() {
    atomicAdd(&counts.receipts, 1u);
}
