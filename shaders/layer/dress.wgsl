// Turns each of a layer's records into a stroke that needs nothing else to be drawn, at its rank.
//
// A stroke is its start and width, its end and width, and its colours. In a rich layer there follow its distances and
// weights, the reaches of its neighbours, and its dashes, trail and flags.

const NO_INK: u32 = 0xffffffffu;
const MAX_WIDTH: f32 = 4096.0;

@group(1) @binding(0) var<storage, read> args: SegclipArgs;
@group(1) @binding(1) var<storage, read> records: array<vec4u>;
@group(1) @binding(2) var<storage, read> details: array<vec4f>;
// Two vectors for each `Joints` of `joints.wgsl`.
@group(1) @binding(3) var<storage, read> joints: array<vec4u>;
@group(2) @binding(0) var<storage, read> ink: array<vec4u>;
@group(2) @binding(1) var<storage, read_write> strokes: array<vec4u>;

fn key_of(record: u32) -> u32 {
    return looks[records[2u * record + 1u].w >> SEGCLIP_INSTANCE_SHIFT].first_key + records[2u * record].w;
}

fn rank_of(record: u32) -> u32 {
    let key: u32 = key_of(record);
    let before: u32 = atomicLoad(&order[bits_at(key / 32u)]) & ((1u << (key % 32u)) - 1u);
    return atomicLoad(&order[rank_at(key / 32u)]) + countOneBits(before);
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn mark_keys(@builtin(global_invocation_id) id: vec3u) {
    if id.x < args.written {
        let key: u32 = key_of(id.x);
        atomicOr(&order[bits_at(key / 32u)], 1u << (key % 32u));
        atomicAdd(&order[key / (32u * BLOCK_WORDS)], 1u);
    }
}

// Moved toward the eye, with its width in place of the record's last word.
fn stroke_end(end: vec4u, nearer: f32, width: f32) -> vec4u {
    return vec4u(end.xy, bitcast<u32>(bitcast<f32>(end.z) + nearer), bitcast<u32>(min(width, MAX_WIDTH)));
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn dress_records(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= args.written {
        return;
    }
    let place: u32 = rank_of(id.x) - optics.first;
    if place >= optics.capacity {
        return;
    }
    let start: vec4u = records[2u * id.x];
    let end: vec4u = records[2u * id.x + 1u];
    let detail: vec4f = details[id.x];
    var look: Look = looks[end.w >> SEGCLIP_INSTANCE_SHIFT];
    let scale: f32 = select(optics.scale_factor, 1.0, (look.flags & PHYSICAL) != 0u);
    if (look.flags & PIXEL_DASHES) != 0u {
        look.dashes *= scale;
        look.dash_offset *= scale;
    }
    var head: vec4u = blank_nib();
    var tail: vec4u = head;
    if look.first_nib != NO_INK {
        head = ink[look.first_nib + 2u * start.w];
        tail = ink[look.first_nib + 2u * start.w + 1u];
    }
    let own: Dress = dress(look, head, tail, detail, end.w);
    let widths: vec2f = own.widths * select(vec2f(scale), optics.pixels_per_unit / detail.zw, (look.flags & WORLD_WIDTH) != 0u);
    let nearer: vec2f = look.depth_bias * scale * optics.depth_per_pixel / detail.zw;

    let at: u32 = place * optics.vectors;
    strokes[at] = stroke_end(start, nearer.x, widths.x);
    strokes[at + 1u] = stroke_end(end, nearer.y, widths.y);
    strokes[at + 2u] = own.colors;
    if optics.vectors > 3u {
        var reaches: vec4u;
        var trail: u32;
        // Only where its own style asks, so that no object's look depends on the others.
        if (look.flags & JOINTED) != 0u {
            reaches = joints[2u * id.x];
            trail = joints[2u * id.x + 1u].y;
        }
        strokes[at + 3u] = bitcast<vec4u>(vec4f(own.distances, own.weights));
        strokes[at + 4u] = reaches;
        strokes[at + 5u] = vec4u(bitcast<vec2u>(own.dashes), trail, own.flags);
    }
}
