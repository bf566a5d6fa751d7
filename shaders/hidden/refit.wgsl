// Computes the screen bounds for one level of the face tree, from the faces or from the level below. Each invocation
// takes one child, and the eight children of a node then sort themselves: nearest first, or in a bundle farthest first.

// The flags of a face node, above its number of children.
const LEAF: u32 = 16u;
const BUNDLE: u32 = 32u;
// A face is certainly back-facing once it is turned this far past edge-on.
const BACK_FACE_RADIANS: f32 = 1e-3;
// A cap lies just inside its plane, by more at larger coordinates, so it is tilted by up to this angle.
const CAP_TILT_RADIANS: f32 = 1.5e-6;

// A node of the face tree. `face_tree/mod.rs` describes the fields.
struct FaceNode {
    first: u32,
    count_and_flags: u32,
    part: u32,
    // As in a `ScreenNode`.
    test: u32,
    center: vec3f,
    size_rank: u32,
}

// The range of face nodes that this dispatch refits.
struct RefitParams {
    first: u32,
    end: u32,
    // Where this tree's screen nodes start, and the node at which traversal continues after the tree.
    first_node: u32,
    exit: u32,
}

@group(0) @binding(3) var<storage, read> params: RefitParams;
@group(0) @binding(4) var<storage, read> face_nodes: array<FaceNode>;
@group(0) @binding(5) var<storage, read> faces: array<Face>;
@group(0) @binding(6) var<storage, read_write> nodes: array<ScreenNode>;

var<workgroup> sort_keys: array<u32, SEGCLIP_WORKGROUP_SIZE>;

const EMPTY_NODE: ScreenNode = ScreenNode(vec4f(2.0, 2.0, -2.0, -2.0), FAR, 0u, NONE, 0u);
const WHOLE_SCREEN: vec4f = vec4f(-2.0, -2.0, 2.0, 2.0);

fn is_out(values: vec3f) -> bool {
    return segclip_max_component(values) < 0.0;
}

fn extent(values: vec3f, pads: vec3f, w: vec3f) -> vec2f {
    let at: vec3f = clamp(values, -2.0 * w, 2.0 * w);
    return vec2f(segclip_min_component((at - 2.0 * pads) / w), segclip_max_component((at + 2.0 * pads) / w));
}

// The bounds are padded, so that they contain the face as a wedge may see it after rounding.
fn node_of_face(index: u32, part: u32) -> ScreenNode {
    let face: PosedFace = pose_face(faces[index], part);
    let size: vec3f = corner_magnitudes(face);
    let rounding: vec3f = 2.0 * WEDGE_ROUNDING * (size + segclip_max_component(abs(occlusion.origin)));
    let facing: f32 = dot(vec4f(face.plane.xyz, dot(face.plane, vec4f(occlusion.origin, 1.0))), occlusion.eye);
    let uncertainty: f32 = BACK_FACE_RADIANS * select(size.x + segclip_max_component(abs(occlusion.eye.xyz)) + 1e3 * rounding.x, 1.0, occlusion.eye.w == 0.0);
    let flags: u32 = poses[part].flags;
    // A face hides nothing if rounding decides which side of it the eye is on.
    let is_cap: bool = (flags & SECTION) != 0u;
    let terms: f32 = select(dot(abs(face.plane), vec4f(abs(occlusion.origin), 1.0)), size.x + segclip_max_component(abs(occlusion.origin)), is_cap);
    let is_edge_on: bool = abs(facing) <= select(WEDGE_ROUNDING, CAP_TILT_RADIANS, is_cap) * (segclip_max_component(abs(occlusion.eye.xyz)) + occlusion.eye.w * terms);
    if (flags & SHOWN) == 0u || is_edge_on || ((flags & CULL_BACK_FACES) != 0u && faces[index].outward * sign(poses[part].scale) * facing < -uncertainty) {
        return EMPTY_NODE;
    }
    let unbounded: ScreenNode = ScreenNode(WHOLE_SCREEN, -1e38, 0u, index, part);
    if segclip_max_component(size) > 1e36 / max(segclip_max_component(occlusion.row_lengths.xyz), 1.0) {
        return unbounded;
    }
    let x: vec3f = at_corners(occlusion.screen_from_object[0], face.x, face.y, face.z);
    let y: vec3f = at_corners(occlusion.screen_from_object[1], face.x, face.y, face.z);
    let w: vec3f = at_corners(occlusion.screen_from_object[3], face.x, face.y, face.z);
    let on_face: vec3f = at_corners(occlusion.on_face, face.x, face.y, face.z);
    let pad_x: vec3f = rounding * (occlusion.row_lengths.x + occlusion.row_lengths.w) + SCREEN_ROUNDING * abs(w);
    let pad_y: vec3f = rounding * (occlusion.row_lengths.y + occlusion.row_lengths.w) + SCREEN_ROUNDING * abs(w);
    var is_culled: bool = is_out(w + x + pad_x) || is_out(w - x + pad_x) || is_out(w + y + pad_y) || is_out(w - y + pad_y);
    for (var plane: u32 = 0u; plane < occlusion.cutter_count; plane++) {
        let cutter: vec4f = occlusion.cutters[plane];
        let pad: vec3f = (8.0 * rounding + 2.0 * abs(on_face)) * dot(abs(cutter.xyz), vec3f(1.0)) + SCREEN_ROUNDING * abs(cutter.w);
        is_culled = is_culled || is_out(at_corners(cutter, face.x, face.y, face.z) + pad);
    }
    if is_culled {
        return EMPTY_NODE;
    }
    // The few faces that reach from the view to behind the eye have no bounds on screen, and every line tests them.
    if any(w <= 4.0 * rounding * occlusion.row_lengths.w + 1e-30) {
        return unbounded;
    }
    let across: vec2f = extent(x, pad_x, w);
    let up: vec2f = extent(y, pad_y, w);
    // A line within `on_face` of the face is not hidden, and that is far more than the rounding error of a depth.
    let depth: vec3f = at_corners(occlusion.screen_from_object[2], face.x, face.y, face.z) + 0.5 * on_face * occlusion.row_lengths.z;
    let nearest: f32 = segclip_min_component(depth / (w + 0.5 * on_face * occlusion.row_lengths.w));
    return ScreenNode(vec4f(across.x, up.x, across.y, up.y), nearest, 0u, index, part);
}

// The union of the bounds of a face node's children.
fn node_of_subtree(index: u32) -> ScreenNode {
    let first: u32 = params.first_node + NODE_STRIDE * index;
    let count: u32 = nodes[first].part >> COUNT_SHIFT;
    var node: ScreenNode = ScreenNode(EMPTY_NODE.rect, FAR, first, face_nodes[index].test, face_nodes[index].part);
    for (var child: u32 = 0u; child < count; child++) {
        let rect: vec4f = nodes[first + child].rect;
        node.rect = vec4f(min(node.rect.xy, rect.xy), max(node.rect.zw, rect.zw));
        node.depth = min(node.depth, nodes[first + child].depth);
    }
    return node;
}

// The bits of a float, as an integer of the same order.
fn ordered_bits(value: f32) -> u32 {
    let bits: u32 = bitcast<u32>(value);
    return bits ^ select(0x80000000u, NONE, bits >= 0x80000000u);
}

// The sort key of a bundle's child: its size rank, and then the distance of its centre from the eye, descending. Depth
// would not do, since floors that are seen from the side all have the same.
fn key_in_bundle(face_node: FaceNode) -> u32 {
    let rows: array<vec4f, 3> = poses[face_node.part].mesh_from_shape;
    let own: vec4f = vec4f(face_node.center, 1.0);
    let center: vec3f = vec3f(dot(rows[0], own), dot(rows[1], own), dot(rows[2], own)) - occlusion.origin;
    let toward: vec3f = toward_eye(center);
    let nearness: f32 = select(-dot(unit(toward), toward), dot(center, toward), occlusion.eye.w == 0.0);
    return (face_node.size_rank << 30u) | (ordered_bits(nearness) >> 2u);
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn refit(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    let index: u32 = params.first + id.x / 8u;
    let child: u32 = local % 8u;
    let face_node: FaceNode = face_nodes[min(index, params.end - 1u)];
    let is_leaf: bool = (face_node.count_and_flags & LEAF) != 0u;
    let is_bundle: bool = (face_node.count_and_flags & BUNDLE) != 0u;
    var node: ScreenNode = EMPTY_NODE;
    if index < params.end && child < face_node.count_and_flags % LEAF {
        if is_leaf {
            node = node_of_face(face_node.first + child, face_node.part);
        } else {
            node = node_of_subtree(face_node.first + child);
        }
    }
    var key: u32 = NONE;
    if node.depth < FAR {
        key = ordered_bits(node.depth);
        if is_bundle {
            key = key_in_bundle(face_nodes[face_node.first + child]);
        }
    }
    sort_keys[local] = key;
    workgroupBarrier();
    var rank: u32 = 0u;
    var count: u32 = u32(key != NONE);
    for (var offset: u32 = 1u; offset < 8u; offset++) {
        let other: u32 = (child + offset) % 8u;
        let other_key: u32 = sort_keys[local - child + other];
        rank += u32(other_key < key || (other_key == key && other < child));
        count += u32(other_key != NONE);
    }
    let first: u32 = params.first_node + NODE_STRIDE * index;
    if node.depth < FAR {
        if is_leaf {
            node.link = first + rank + 1u;
        } else {
            nodes[node.link + (nodes[node.link].part >> COUNT_SHIFT)].link = first + rank + 1u;
        }
        // Where the nearest come first, a line that is in front of one child is in front of the rest too.
        node.part |= (select(count - rank, 1u, is_bundle) << PART_BITS) | (count << COUNT_SHIFT);
        nodes[first + rank] = node;
    }
    if child == 0u && index < params.end {
        nodes[first + count] = ScreenNode(WHOLE_SCREEN, -FAR, params.exit, NONE, 0u);
    }
}
