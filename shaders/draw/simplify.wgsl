// Merges the strokes of a polyline that is sampled more finely than the screen, by the method of Douglas and Peucker.
//
// A workgroup takes a tile of strokes, and each invocation the vertex at which one starts. In each round, every span between
// two kept vertices keeps its worst vertex too, unless all are within the tolerance. What is open after the last round is kept.

override TILE_SIZE: u32 = 256u;
override TILE_WORDS: u32 = TILE_SIZE / 32u;
override SPAN_SLOTS: u32 = 2u * TILE_SIZE;

// Shorter segments have no direction that could show in a join or a cap.
const MIN_DIRECTED_LENGTH: f32 = 0.25;
const COLOR_TOLERANCE: f32 = 0.004;

// A bit for each vertex that must be kept whatever its error.
var<workgroup> fixed_vertices: array<atomic<u32>, TILE_WORDS>;
// For each span, by its first vertex: the round, the error and the index of its worst vertex. Rounds take the two halves in turn.
var<workgroup> worst_vertices: array<atomic<u32>, SPAN_SLOTS>;

struct VertexState {
    // The stroke that starts at the vertex, and the direction of the one that ends there.
    stroke: Stroke,
    incoming: vec2f,
    // One stroke in place of the span that the vertex lies in, and the index in the tile at which that starts.
    chord: Stroke,
    span: u32,
    // The free ends of its polyline that have arrowheads, as flags, and where they are.
    arrowheads: u32,
    tips: vec4f,
    is_open: bool,
    is_kept: bool,
}

fn built_stroke(index: u32) -> Stroke {
    return unpack_stroke(built[index]);
}

fn built_count() -> u32 {
    return stroke_args[2u * params.buffer].draw.y;
}

fn continues_at(index: u32) -> bool {
    return index > 0u && index < built_count() && continues(built_stroke(max(index, 1u) - 1u), built_stroke(index));
}

// From the start of `first` to the end of `last`.
fn merge(first: Stroke, last: Stroke) -> Stroke {
    let end_flags: u32 = END_BUTT | END_ARROW | END_JOINED | END_YIELDS;
    return Stroke(
        first.start,
        last.end,
        vec4u(first.colors.xy, last.colors.zw),
        first.previous,
        last.next,
        vec2f(first.clip_w.x, last.clip_w.y),
        vec2f(first.fade.x, last.fade.y),
        first.dash_phase,
        periods_between(first.dash_phase, last.dash_phase) + last.dash_periods,
        first.dash_duty,
        (first.flags & ~end_flags) | (last.flags & end_flags) | SIMPLIFIED,
    );
}

// A stroke of no length at the start of another.
fn start_of(stroke: Stroke) -> Stroke {
    var point: Stroke = stroke;
    point.end = stroke.start;
    point.colors = stroke.colors.xyxy;
    point.clip_w = stroke.clip_w.xx;
    point.dash_periods = 0.0;
    return point;
}

fn colors_differ(a: vec4f, b: vec4f) -> bool {
    return any(abs(a - b) > COLOR_TOLERANCE * max(a, vec4f(1.0)));
}

fn can_merge(previous: Stroke, stroke: Stroke) -> bool {
    let is_smooth: bool = !colors_differ(unpack_color(previous.colors.zw), unpack_color(stroke.colors.xy))
        && abs(previous.end.w - stroke.start.w) < 0.01;
    return continues(previous, stroke) && (STORES_PLAIN_STROKES || is_smooth) && !has_flag(previous.flags ^ stroke.flags, HIDDEN | TRANSLUCENT);
}

fn turn_from(direction: vec2f, vector: vec2f) -> f32 {
    return select(0.0, distance(direction, direction_or(vector, direction)), length(vector) > MIN_DIRECTED_LENGTH);
}

// A vertex with a long segment on its outer side does not count, since merging it would move all of that segment.
fn is_under_arrowhead(vertex: VertexState) -> bool {
    let reach: f32 = arrowhead_length(vertex.stroke.start.w);
    let point: vec2f = vertex.stroke.start.xy;
    let near_start: bool = distance(point, vertex.tips.xy) < reach && distance(vertex.stroke.end.xy, point) < 0.5 * reach;
    let near_end: bool = distance(point, vertex.tips.zw) < reach && length(vertex.incoming) < 0.5 * reach;
    return (has_flag(vertex.arrowheads, START_ARROW) && near_start) || (has_flag(vertex.arrowheads, END_ARROW) && near_end);
}

// How far the picture would be off, in pixels, if the chord were drawn in place of this vertex.
fn error_of(vertex: VertexState) -> f32 {
    let stroke: Stroke = vertex.stroke;
    let chord: Stroke = vertex.chord;
    // Depth carries the rounding of a few operations, which must not count as detail.
    let depth_unit: f32 = max(abs(params.depth_unit.x + params.depth_unit.y * stroke.start.z), 4e-6 * abs(stroke.start.z) + 1e-30);
    let to_pixels: vec3f = vec3f(1.0, 1.0, 1.0 / depth_unit);
    let offset: vec3f = (stroke.start.xyz - chord.start.xyz) * to_pixels;
    let along: vec3f = (chord.end.xyz - chord.start.xyz) * to_pixels;
    let on_screen: f32 = closest_fraction(offset, along);
    var error: f32 = distance(offset, on_screen * along);
    if STORES_PLAIN_STROKES {
        return error;
    }
    error += 0.5 * abs(stroke.start.w - width_at(chord, on_screen));
    // A wrong colour or dash can show only as far as the nearer end of the chord.
    let to_end: f32 = min(length(offset.xy), distance(offset.xy, along.xy));
    if colors_differ(unpack_color(stroke.colors.xy), color_at(chord, on_screen)) {
        error = max(error, to_end);
    }
    if has_flag(stroke.flags, DASHED | DOTTED) {
        let slip: f32 = periods_between(chord.dash_phase, stroke.dash_phase) - chord.dash_periods * dash_fraction(chord, on_screen);
        error = max(error, min(max(abs(slip) - 2.0 / PHASE_STEPS, 0.0) * length(along.xy) / max(abs(chord.dash_periods), 1e-9), to_end));
    }
    // Unlike round ones, these joins and caps turn with the segments.
    if has_flag(stroke.flags, JOIN_MASK | START_BUTT) {
        let direction: vec2f = direction_or(along.xy, vec2f(1.0, 0.0));
        let turn: f32 = max(turn_from(direction, vertex.incoming), turn_from(direction, stroke.end.xy - stroke.start.xy));
        error = max(error, 0.5 * radius_of(stroke.start.w) * turn);
    }
    // An arrowhead needs one straight stroke to sit on.
    return select(error, 0.0, is_under_arrowhead(vertex));
}

// The fixed vertices on either side of one that is not: the last before it, and the first after it or else the tile's end.
fn fixed_around(local: u32) -> vec2u {
    var around: vec2u = vec2u(0u, TILE_SIZE);
    for (var word: u32 = 0u; word < TILE_WORDS; word++) {
        let bits: u32 = atomicLoad(&fixed_vertices[word]);
        let below: u32 = select(select(0u, 0xffffffffu, word < local / 32u), (1u << (local % 32u)) - 1u, word == local / 32u);
        around.x = select(around.x, 32u * word + firstLeadingBit(bits & below), (bits & below) != 0u);
        around.y = select(around.y, min(around.y, 32u * word + firstTrailingBit(bits & ~below)), (bits & ~below) != 0u);
    }
    return around;
}

fn split_spans(state: ptr<function, VertexState>, round: u32, first: u32, local: u32) {
    let slot: u32 = (round % 2u) * TILE_SIZE + (*state).span;
    if (*state).is_open {
        let error: f32 = error_of(*state);
        if error > params.tolerance {
            atomicMax(&worst_vertices[slot], (round << 28u) | ((bitcast<u32>(error) >> 11u) << 8u) | local);
        }
    }
    workgroupBarrier();
    if (*state).is_open {
        let entry: u32 = atomicLoad(&worst_vertices[slot]);
        let worst: u32 = entry & 0xffu;
        let is_split: bool = (entry >> 28u) == round;
        (*state).is_kept = is_split && worst == local;
        (*state).is_open = is_split && worst != local;
        if (*state).is_open {
            let split: Stroke = built_stroke(first + worst);
            if worst < local {
                (*state).chord = merge(split, (*state).chord);
                (*state).span = worst;
            } else {
                (*state).chord = merge((*state).chord, start_of(split));
            }
        }
    }
}

@compute @workgroup_size(TILE_SIZE)
fn simplify(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    if local < TILE_WORDS {
        atomicStore(&fixed_vertices[local], 0u);
    }
    atomicStore(&worst_vertices[local], 0u);
    atomicStore(&worst_vertices[TILE_SIZE + local], 0u);
    workgroupBarrier();

    let first: u32 = group.x * TILE_SIZE;
    let index: u32 = first + local;
    var state: VertexState;
    if index < built_count() && local > 0u {
        let previous: Stroke = built_stroke(index - 1u);
        state.stroke = built_stroke(index);
        state.incoming = previous.end.xy - previous.start.xy;
        state.is_open = can_merge(previous, state.stroke);
    }
    state.is_kept = !state.is_open;
    if state.is_kept {
        atomicOr(&fixed_vertices[local / 32u], 1u << (local % 32u));
    }
    workgroupBarrier();

    if state.is_open {
        let around: vec2u = fixed_around(local);
        state.span = around.x;
        state.chord = merge(built_stroke(first + around.x), built_stroke(first + around.y - 1u));
        if !STORES_PLAIN_STROKES && has_flag(state.chord.flags, START_ARROW | END_ARROW) {
            let free_ends: u32 = flag_if(START_ARROW, !continues_at(first + around.x)) | flag_if(END_ARROW, !continues_at(first + around.y));
            state.arrowheads = state.chord.flags & free_ends;
            state.tips = vec4f(state.chord.start.xy, state.chord.end.xy);
        }
    }
    // Written out, since FXC refuses a barrier in a loop.
    split_spans(&state, 1u, first, local);
    split_spans(&state, 2u, first, local);
    split_spans(&state, 3u, first, local);
    split_spans(&state, 4u, first, local);
    split_spans(&state, 5u, first, local);
    split_spans(&state, 6u, first, local);
    split_spans(&state, 7u, first, local);
    split_spans(&state, 8u, first, local);
    split_spans(&state, 9u, first, local);
    split_spans(&state, 10u, first, local);
    if index < built_count() && (state.is_kept || state.is_open) {
        mark_key(index);
    }
}

// Writes one stroke for each kept vertex, which runs to the next.
@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn compact(@builtin(global_invocation_id) id: vec3u) {
    let count: u32 = built_count();
    if id.x >= count {
        return;
    }
    var word: u32 = id.x / 32u;
    var bits: u32 = atomicLoad(&order[bits_index(word)]);
    if !has_flag(bits, 1u << (id.x % 32u)) {
        return;
    }
    bits &= 0xfffffffeu << (id.x % 32u);
    while bits == 0u && 32u * (word + 1u) < count {
        word++;
        bits = atomicLoad(&order[bits_index(word)]);
    }
    let end: u32 = select(32u * word + firstTrailingBit(bits), count, bits == 0u);
    var stroke: Stroke = built_stroke(id.x);
    if end > id.x + 1u {
        stroke = merge(stroke, built_stroke(end - 1u));
    }
    strokes[rank_of(id.x)] = pack_stroke(stroke);
}
