// Removes hidden lines. An invocation takes one stroke, and walks the mesh's tree along its wedge.
//
// It follows one open span at a time, from the near end. A shadow that splits the span leaves the rest for
// later, from the same place in the walk. So a stroke may have any number of pieces, with no list to overflow.
// Its state is small enough to put aside, and no dispatch takes more than `frame.steps` steps.

// The rounding of a stroke's normals, as a share of their length.
const NORMAL_ROUNDING: f32 = 2e-7;
const NO_FACE: u32 = 0xffffffffu;
// A turn has this many walks of this many boxes, and then one triangle.
const WALKS: u32 = 2u;
const BOXES: u32 = 6u;

const FRESH: u32 = 0u;
const PUT_ASIDE: u32 = 1u;
const DONE: u32 = 2u;

struct Frame {
    view: SegclipView,
    // 0 if nothing is to be hidden.
    node_count: u32,
    gives_hidden: u32,
    steps: u32,
}

struct Node {
    center: vec3f,
    // The node that follows its children.
    after: u32,
    half: vec3f,
    face: u32,
}

struct Stroke {
    start: vec3f,
    source: u32,
    end: vec3f,
    // Those of its two faces if it is drawn only as a silhouette, or else zero. Each is as long as its face is wide.
    first_normal: vec3f,
    second_normal: vec3f,
}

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

@group(0) @binding(0) var<storage, read> strokes: array<Stroke>;
@group(0) @binding(1) var<storage, read_write> states: array<u32>;
@group(0) @binding(2) var<storage, read_write> tasks: array<Task>;
@group(1) @binding(1) var<uniform> frame: Frame;
@group(1) @binding(2) var<storage, read> nodes: array<Node>;
@group(1) @binding(3) var<storage, read> faces: array<Face>;

var<workgroup> group_end: atomic<u32>;

// A face that a wedge would take to be edge on must be so here too. It hides its far edges, and its near ones
// must take their place in the outline.
fn facing_of(normal: vec3f, start: vec3f) -> f32 {
    let size: f32 = 2.0 * segclip_most(abs(start)) + segclip_most(abs(sight.origin));
    let facing: f32 = dot(normal, unit(toward_eye(start)));
    return select(sign(facing), 0.0, abs(facing) <= WEDGE_ROUNDING * size + NORMAL_ROUNDING * dot(abs(normal), vec3f(1.0)));
}

fn is_drawn(stroke: Stroke) -> bool {
    let start: vec3f = stroke.start - sight.origin;
    return facing_of(stroke.first_normal, start) != facing_of(stroke.second_normal, start) || all(stroke.first_normal == vec3f());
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
        task.node = select(frame.node_count, task.node, is_open(task.open));
    }
    return task;
}

// Takes the next span that nothing hides, and writes what that settles.
fn settle(seen: Seen, drawn: vec2f, span: vec2f) -> vec2f {
    let gap: vec2f = vec2f(drawn.y, span.x);
    if !is_long(seen, gap) {
        return vec2f(drawn.x, span.y);
    }
    atomicMax(&group_end, write_piece(frame.view, seen, select(drawn, gap, frame.gives_hidden != 0u)));
    return span;
}

// Returns the stroke's new state.
fn work(number: u32, seen: Seen, state: u32) -> u32 {
    let wedge: Wedge = wedge_of(seen.near.position, seen.far.position, seen.length <= 2.0 * SLIVER);
    var task: Task = Task(vec4f(0.0, 1.0, 0.0, 1.0), vec4f(), vec2f(), 0u, 0u);
    if state == PUT_ASIDE {
        task = tasks[number];
    }
    let node_count: u32 = frame.node_count;
    var steps: u32 = 0u;
    loop {
        // Lanes walk to a leaf before any tests its triangle. Those that take long go on in the next turn.
        let fence: Fence = fence_of(wedge, task.open.xy);
        var face: u32 = NO_FACE;
        for (var walk: u32 = 0u; walk < WALKS; walk++) {
            if face != NO_FACE && !is_in_front(plane_of(wedge, faces[face]), vec2f(0.0, 1.0)) {
                face = NO_FACE;
            }
            for (var box: u32 = 0u; box < BOXES; box++) {
                if task.node >= node_count || face != NO_FACE { break; }
                let node: Node = nodes[task.node];
                let is_hit: bool = reaches(fence, node.center, node.half);
                task.node = select(node.after, task.node + 1u, is_hit);
                face = select(NO_FACE, node.face, is_hit);
            }
        }
        if face != NO_FACE {
            task = subtract(task, shadow_of(wedge, faces[face]));
        }
        if task.node >= node_count && is_open(task.rest) {
            if is_open(task.open) && is_long(seen, task.open.xy) {
                task.drawn = settle(seen, task.drawn, task.open.xy);
            }
            task = Task(task.rest, vec4f(), task.drawn, task.rest_node, 0u);
        }
        steps += WALKS * BOXES;
        if task.node >= node_count || steps >= frame.steps { break; }
    }
    if task.node < node_count {
        tasks[number] = task;
        return PUT_ASIDE;
    }
    if is_open(task.open) && is_long(seen, task.open.xy) {
        task.drawn = settle(seen, task.drawn, task.open.xy);
    }
    let gap: vec2f = vec2f(task.drawn.y, 1.0);
    let last: vec2f = select(vec2f(task.drawn.x, 1.0), task.drawn, is_long(seen, gap));
    atomicMax(&group_end, write_piece(frame.view, seen, select(last, gap, frame.gives_hidden != 0u)));
    return DONE;
}

// The host pads the strokes to whole workgroups, with ones that are dropped.
@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn hide(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    let state: u32 = states[id.x];
    if state != DONE {
        let stroke: Stroke = strokes[id.x];
        var next: u32 = DONE;
        if is_drawn(stroke) {
            let seen: Seen = seen_of(frame.view, stroke.source, stroke.start, stroke.end);
            if seen.visible {
                next = work(id.x, seen, state);
            }
        }
        states[id.x] = next;
        if (next == PUT_ASIDE) != (state == PUT_ASIDE) {
            atomicAdd(&totals.unfinished, select(0xffffffffu, 1u, next == PUT_ASIDE));
        }
    }
    workgroupBarrier();
    if local == 0u {
        publish(atomicLoad(&group_end));
    }
}
