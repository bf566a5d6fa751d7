// Finds what one level of branches covers on the chart, from the faces or from the level below. An invocation takes one child.

const TWIG: u32 = 16u;
// A face is surely turned away past this many radians.
const BACK: f32 = 1e-3;

struct Branch {
    first: u32,
    // How many children it has, plus TWIG if they are faces.
    count: u32,
    part: u32,
    flat: u32,
}

struct Level {
    first: u32,
    end: u32,
    // Where the nodes of the first branch of all are, and what follows that branch.
    first_node: u32,
    exit: u32,
}

@group(0) @binding(3) var<storage, read> level: Level;
@group(0) @binding(4) var<storage, read> branches: array<Branch>;
@group(0) @binding(5) var<storage, read> faces: array<Face>;
@group(0) @binding(6) var<storage, read_write> nodes: array<Node>;

var<workgroup> depths: array<f32, SEGCLIP_WORKGROUP_SIZE>;

const NOTHING: Node = Node(vec4f(2.0, 2.0, -2.0, -2.0), FAR, 0u, NONE, 0u);
const EVERYTHING: vec4f = vec4f(-2.0, -2.0, 2.0, 2.0);

fn is_out(values: vec3f) -> bool {
    return segclip_most(values) < 0.0;
}

fn extent(values: vec3f, pads: vec3f, w: vec3f) -> vec2f {
    let at: vec3f = clamp(values, -2.0 * w, 2.0 * w);
    return vec2f(segclip_least((at - 2.0 * pads) / w), segclip_most((at + 2.0 * pads) / w));
}

// It holds all that a wedge may take for the face, whatever rounding does.
fn node_of_face(number: u32, part: u32) -> Node {
    let face: Placed = place(faces[number], part);
    let size: vec3f = sizes(face);
    let rounding: vec3f = 2.0 * WEDGE_ROUNDING * (size + segclip_most(abs(sight.origin)));
    let facing: f32 = dot(vec4f(face.plane.xyz, dot(face.plane, vec4f(sight.origin, 1.0))), sight.eye);
    let doubt: f32 = BACK * select(size.x + segclip_most(abs(sight.eye.xyz)) + 1e3 * rounding.x, 1.0, sight.eye.w == 0.0);
    let flags: u32 = poses[part].flags;
    if (flags & SHOWN) == 0u || ((flags & INTACT) != 0u && faces[number].outward * sign(poses[part].scale) * facing < -doubt) {
        return NOTHING;
    }
    let anywhere: Node = Node(EVERYTHING, -1e38, 0u, number, part);
    if segclip_most(size) > 1e36 / max(segclip_most(sight.spread.xyz), 1.0) {
        return anywhere;
    }
    let x: vec3f = at_corners(sight.chart[0], face.x, face.y, face.z);
    let y: vec3f = at_corners(sight.chart[1], face.x, face.y, face.z);
    let w: vec3f = at_corners(sight.chart[3], face.x, face.y, face.z);
    let on_face: vec3f = at_corners(sight.on_face, face.x, face.y, face.z);
    let pad_x: vec3f = rounding * (sight.spread.x + sight.spread.w) + CHART_ROUNDING * abs(w);
    let pad_y: vec3f = rounding * (sight.spread.y + sight.spread.w) + CHART_ROUNDING * abs(w);
    var is_gone: bool = is_out(w + x + pad_x) || is_out(w - x + pad_x) || is_out(w + y + pad_y) || is_out(w - y + pad_y);
    for (var plane: u32 = 0u; plane < sight.cutter_count; plane++) {
        let cutter: vec4f = sight.cutters[plane];
        let pad: vec3f = (8.0 * rounding + 2.0 * abs(on_face)) * dot(abs(cutter.xyz), vec3f(1.0)) + CHART_ROUNDING * abs(cutter.w);
        is_gone = is_gone || is_out(at_corners(cutter, face.x, face.y, face.z) + pad);
    }
    if is_gone {
        return NOTHING;
    }
    // The few that reach from the view to behind the eye are tried by every line.
    if any(w <= 4.0 * rounding * sight.spread.w + 1e-30) {
        return anywhere;
    }
    let across: vec2f = extent(x, pad_x, w);
    let up: vec2f = extent(y, pad_y, w);
    // A line within `on_face` of it is not hidden, and that is far more than the rounding of a depth.
    let depth: vec3f = at_corners(sight.chart[2], face.x, face.y, face.z) + 0.5 * on_face * sight.spread.z;
    let nearest: f32 = segclip_least(depth / (w + 0.5 * on_face * sight.spread.w));
    return Node(vec4f(across.x, up.x, across.y, up.y), nearest, 0u, number, part);
}

fn node_of_branch(number: u32) -> Node {
    let first: u32 = level.first_node + STRIDE * number;
    let count: u32 = nodes[first].part >> PART_BITS;
    var node: Node = Node(NOTHING.rect, select(nodes[first].depth, FAR, count == 0u), first, branches[number].flat, branches[number].part);
    for (var child: u32 = 0u; child < count; child++) {
        let rect: vec4f = nodes[first + child].rect;
        node.rect = vec4f(min(node.rect.xy, rect.xy), max(node.rect.zw, rect.zw));
    }
    return node;
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn refit(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    let number: u32 = level.first + id.x / 8u;
    let child: u32 = local % 8u;
    let branch: Branch = branches[min(number, level.end - 1u)];
    var node: Node = NOTHING;
    if number < level.end && child < branch.count % TWIG {
        if branch.count >= TWIG {
            node = node_of_face(branch.first + child, branch.part);
        } else {
            node = node_of_branch(branch.first + child);
        }
    }
    depths[local] = node.depth;
    workgroupBarrier();
    var rank: u32 = 0u;
    var count: u32 = 0u;
    for (var other: u32 = 0u; other < 8u; other++) {
        let depth: f32 = depths[local - child + other];
        rank += u32(depth < node.depth || (depth == node.depth && other < child));
        count += u32(depth < FAR);
    }
    let first: u32 = level.first_node + STRIDE * number;
    if node.depth < FAR {
        if branch.count >= TWIG {
            node.link = first + rank + 1u;
        } else {
            nodes[node.link + (nodes[node.link].part >> PART_BITS)].link = first + rank + 1u;
        }
        node.part |= (count - rank) << PART_BITS;
        nodes[first + rank] = node;
    }
    if child == 0u && number < level.end {
        nodes[first + count] = Node(EVERYTHING, -FAR, level.exit, NONE, 0u);
    }
}
