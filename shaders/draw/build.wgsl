// Makes a stroke of each of a layer's records, and stores it at its rank in the drawing order.

const NO_ATTRIBUTES: u32 = 0xffffffffu;
const SPAN_SHIFT: u32 = 24u;

@group(1) @binding(0) var<storage, read> args: SegclipArgs;
// Two vectors for each `SegclipRecord`.
@group(1) @binding(1) var<storage, read> records: array<vec4u>;
@group(1) @binding(2) var<storage, read> details: array<vec4f>;
@group(1) @binding(3) var<storage, read> joints: array<Joints>;
@group(1) @binding(4) var<storage, read> styles: array<Style>;
@group(1) @binding(5) var<storage, read> attributes: array<SegmentAttributes>;
@group(2) @binding(0) var<storage, read_write> strokes: array<StoredStroke>;

// The first and the last of the segments that a record stands for.
fn sources_of(source: u32, style_flags: u32) -> vec2u {
    let span: u32 = select(0u, source >> SPAN_SHIFT, has_flag(style_flags, SOURCE_HAS_SPAN));
    let first: u32 = select(source - (span << SPAN_SHIFT), source & EDGE_INDEX_MASK, has_flag(style_flags, MESH_EDGES));
    return vec2u(first, first + span);
}

fn key_of(source: u32, tag: u32) -> u32 {
    let instance: u32 = tag >> SEGCLIP_INSTANCE_SHIFT;
    let of_object: u32 = params.first_object_key + styles[instance].first_key + sources_of(source, styles[instance].flags).x;
    return select(of_object, source, has_flag(tag, IS_PIECE));
}

fn attributes_of(style: Style, sources: vec2u) -> SegmentAttributes {
    if STORES_PLAIN_STROKES || style.first_attributes == NO_ATTRIBUTES {
        return default_attributes();
    }
    let first: SegmentAttributes = attributes[style.first_attributes + sources.x];
    let last: SegmentAttributes = attributes[style.first_attributes + sources.y];
    let periods: f32 = periods_between(first.dash_phase, last.dash_phase) + last.dash_periods;
    return SegmentAttributes(vec4u(first.colors.xy, last.colors.zw), vec2f(first.widths.x, last.widths.y), first.dash_phase, periods);
}

fn is_first_of_object(rank: u32, style: Style) -> bool {
    let first_key: u32 = params.first_object_key + style.first_key;
    let block: u32 = first_key / (32u * BLOCK_WORDS);
    return rank == rank_of(select(first_key, block * 32u * BLOCK_WORDS, atomicLoad(&order[block]) == 0u));
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn mark_records(@builtin(global_invocation_id) id: vec3u) {
    if id.x < args.written {
        mark_key(key_of(records[2u * id.x].w, records[2u * id.x + 1u].w));
    }
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn build_strokes(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= args.written {
        return;
    }
    let segment: ClippedSegment = ClippedSegment(records[2u * id.x], records[2u * id.x + 1u], details[id.x]);
    let style: Style = styles[segment.end.w >> SEGCLIP_INSTANCE_SHIFT];
    let sources: vec2u = sources_of(segment.start.w, style.flags);
    let rank: u32 = rank_of(key_of(segment.start.w, segment.end.w));
    let index: u32 = rank - first_rank(params.buffer);
    if index >= params.capacity {
        return;
    }
    var stroke: Stroke = make_stroke(style, attributes_of(style, sources), segment, params.scale);
    // Only where its own style asks, so that no object's look depends on the others.
    if !STORES_PLAIN_STROKES && has_flag(style.flags, USES_JOINTS) {
        stroke = with_joints(stroke, style, joints[id.x], params.scale);
    }
    if has_flag(style.flags, MESH_EDGES) && !has_flag(segment.end.w, IS_PIECE) {
        stroke = with_face_slopes(stroke, style, segment.start.w);
    }
    if !STORES_PLAIN_STROKES && has_flag(style.flags, MESH_EDGES) && has_flag(style.flags, PIXEL_DASHES) {
        stroke = with_screen_dashes(stroke, style);
    }
    let is_alone: bool = has_flag(style.flags, SEPARATE_SEGMENTS) || has_flag(segment.end.w, SEGCLIP_START_CUT);
    let is_in_halo: bool = index < params.halo * min(params.buffer, 1u) || index >= params.capacity - params.halo;
    stroke.flags |= flag_if(MAY_CONTINUE, !is_alone && !is_first_of_object(rank, style))
        | flag_if(SIMPLIFIED, sources.x != sources.y) | flag_if(HIDDEN, is_in_halo || has_flag(segment.end.w, PIECE_IS_UNWANTED));
    strokes[index] = pack_stroke(stroke);
}
