// Finds the spans of each queued line that no face hides. An invocation takes one line, and walks the nodes behind which it passes.
//
// It follows one open span at a time, from the near end. A shadow that splits the span leaves the rest for
// later, from the same place in the walk. So a line may have any number of pieces, with no list to overflow.
// Its state is small enough to put aside, and no dispatch takes more than `frame.steps` steps.

// A turn has this many nodes, and then one face.
const NODES_PER_TURN: u32 = 12u;

// A span that is still open is its start and end, and then the part of it that no shadow leaves in doubt.
struct Task {
    open: vec4f,
    rest: vec4f,
    // The last visible piece, which the next may still extend.
    drawn: vec2f,
    // Where the walk is for `open`, and where it starts for `rest`.
    node: u32,
    rest_node: u32,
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

// The walk has just passed the shadow's leaf.
fn subtract(given: Task, shadow: Shadow) -> Task {
    var task: Task = given;
    let open: vec4f = task.open;
    if max(open.x, shadow.span.x) < min(open.y, shadow.span.y) {
        let before: vec4f = vec4f(open.x, shadow.span.x, open.z, min(open.w, shadow.wide.x));
        let after: vec4f = vec4f(shadow.span.y, open.y, max(open.z, shadow.wide.y), open.w);
        task.open = select(after, before, is_open(before));
        if is_open(before) && is_open(after) {
            // An earlier rest is taken in. The walk for it will meet the shadow that lies between them again.
            task.rest_node = select(task.node - 1u, task.rest_node, is_open(task.rest));
            task.rest = select(after, vec4f(after.x, task.rest.y, after.z, task.rest.w), is_open(task.rest));
        }
        task.node = select(NONE, task.node, is_open(task.open));
    }
    return task;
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
fn settle(number: u32, ruler: Ruler, drawn: vec2f, span: vec2f) -> vec2f {
    let gap: vec2f = vec2f(drawn.y, span.x);
    let is_apart: bool = is_long(ruler, gap);
    let joined: vec2f = vec2f(drawn.x, span.y);
    if is_apart || span.x == 1.0 {
        add_span(number, ruler, 0u, frame.lists.x, select(joined, drawn, is_apart));
        add_span(number, ruler, 1u, select(frame.lists.y, NONE, queue.lines[number].flags >> VERDICT_SHIFT == IF_SEEN), gap);
    }
    return select(joined, span, is_apart);
}

fn face_of(number: u32, part: u32) -> Placed {
    if part == frame.cut_part {
        return place(caps[number], part);
    }
    return place(faces[number], part);
}

// Takes the line on by one turn.
fn advance(given: Task, wedge: Wedge, probe: Probe, ruler: Ruler) -> Task {
    var task: Task = given;
    let ends: vec2f = fractions(ruler, task.open.yx);
    let open: vec2f = vec2f(max(ends.x - 1e-6, 0.0), ends.y + 1e-6);
    // Lanes walk to a face before any tests its own. Those that take long go on in the next turn.
    var face: u32 = NONE;
    for (var step: u32 = 0u; step < NODES_PER_TURN; step++) {
        if task.node == NONE || face != NONE { break; }
        let node: Node = nodes[task.node];
        let is_hit: bool = reaches(probe, open, node);
        face = select(NONE, node.face, is_hit);
        // Past one that is too deep, all are.
        let next: u32 = task.node + select(1u, node.part >> PART_BITS, node.depth > probe.depth.x);
        task.node = select(next, node.link, is_hit && face == NONE);
    }
    if face != NONE {
        let node: Node = nodes[task.node - 1u];
        let placed: Placed = face_of(face, node.part & ((1u << PART_BITS) - 1u));
        let plane: Plane = plane_of(wedge, placed);
        if is_in_front(plane, vec2f(0.0, 1.0)) {
            if node.link == task.node {
                task = subtract(task, shadow_of(wedge, placed, plane));
            } else {
                task.node = node.link;
            }
        }
    }
    return task;
}

// Returns the line's new state.
fn work(number: u32, line: Line) -> u32 {
    let length: f32 = max(distance(line.near_projected.xy, line.far_projected.xy), 2.0 * SLIVER);
    let ruler: Ruler = Ruler(line.far_projected.w / line.near_projected.w, SLIVER / length);
    let wedge: Wedge = wedge_of(line.near, line.far, length <= 2.0 * SLIVER);
    let probe: Probe = probe_of(wedge);
    var task: Task = Task(vec4f(0.0, 1.0, 0.0, 1.0), vec4f(), vec2f(), frame.first_node, 0u);
    if line.flags >> VERDICT_SHIFT == COVERED {
        task = Task(vec4f(), vec4f(), vec2f(), NONE, 0u);
    }
    if line.state == PUT_ASIDE {
        task = tasks[number];
    }
    for (var steps: u32 = 0u; steps < frame.steps && (task.node != NONE || is_open(task.rest)); steps += NODES_PER_TURN) {
        if task.node == NONE {
            if is_open(task.open) && is_long(ruler, task.open.xy) {
                task.drawn = settle(number, ruler, task.drawn, task.open.xy);
            }
            task = Task(task.rest, vec4f(), task.drawn, task.rest_node, 0u);
        }
        task = advance(task, wedge, probe, ruler);
    }
    if task.node != NONE || is_open(task.rest) {
        tasks[number] = task;
        return PUT_ASIDE;
    }
    if is_open(task.open) && is_long(ruler, task.open.xy) {
        task.drawn = settle(number, ruler, task.drawn, task.open.xy);
    }
    settle(number, ruler, task.drawn, vec2f(1.0));
    return DONE;
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn walk(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    let is_awake: bool = id.x < atomicLoad(&queue.count) && queue.lines[id.x - local].group_state != DONE;
    if is_awake && queue.lines[id.x].state != DONE {
        let state: u32 = work(id.x, queue.lines[id.x]);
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
