// Makes the attributes of a buffer's segments. `write_attributes` in `attributes.rs` does the same for the host's.

const INFINITY_BITS: u32 = 0x7f800000u;

// How far a run of segments advances the dash phase.
struct RunLength {
    // Since the start of the last polyline in it, or else since its own start.
    phase: u32,
    starts_polyline: u32,
}

@group(1) @binding(1) var<storage, read_write> attributes: array<SegmentAttributes>;
@group(1) @binding(2) var<storage, read_write> run_lengths: array<RunLength>;

// The host cannot check these, so a negative value or NaN counts as 0.
fn value_at(word: u32, limit: f32) -> f32 {
    let bits: u32 = vertex_words[word];
    return min(bitcast<f32>(select(min(bits, INFINITY_BITS - 1u), 0u, bits > INFINITY_BITS)), limit);
}

fn color_at(position_word: u32) -> vec2u {
    let word: u32 = position_word + bitcast<u32>(params.color_offset);
    let color: vec4f = vec4f(value_at(word, MAX_CHANNEL), value_at(word + 1u, MAX_CHANNEL), value_at(word + 2u, MAX_CHANNEL), value_at(word + 3u, 1.0));
    return pack_color(color);
}

@compute @workgroup_size(64)
fn gather_attributes(@builtin(global_invocation_id) id: vec3u) {
    let source: u32 = params.first_source + id.x;
    let segment: BufferSegment = buffer_segment(source);
    var own: SegmentAttributes = default_attributes();
    if params.color_offset != 0 {
        own.colors = vec4u(color_at(segment.words.x), color_at(segment.words.y));
    }
    if params.width_offset != 0 {
        let words: vec2u = segment.words + bitcast<u32>(params.width_offset);
        own.widths = vec2f(value_at(words.x, 1e30), value_at(words.y, 1e30));
    }
    if segment.is_kept && params.dash_period > 0.0 {
        let start: vec3f = segment.start;
        let end: vec3f = segment.end;
        own.dash_periods = distance(start, end) / params.dash_period;
    }
    if source < params.end_source {
        attributes[params.first_output + source] = own;
    }
}

// Walks along one run from this phase, and gives each segment its own.
fn walk_run(run: u32, first_phase: u32) -> RunLength {
    let first: u32 = run * CLUSTER_SEGMENTS;
    var previous: BufferSegment = buffer_segment(max(first, 1u) - 1u);
    previous.is_kept = previous.is_kept && first > 0u;
    var result: RunLength = RunLength(first_phase, 0u);
    // What is left over from whole steps of the phase, so that many short segments do not drift.
    var remainder: f32 = 0.0;
    for (var source: u32 = first; source < min(first + CLUSTER_SEGMENTS, params.end_source); source++) {
        let segment: BufferSegment = buffer_segment(source);
        if !previous.is_kept || any(previous.end != segment.start) {
            result = RunLength(0u, 1u);
            remainder = 0.0;
        }
        attributes[params.first_output + source].dash_phase = result.phase;
        let periods: f32 = attributes[params.first_output + source].dash_periods + remainder;
        remainder = fract(periods * PHASE_STEPS) / PHASE_STEPS;
        result.phase += phase_of(periods - remainder);
        previous = segment;
    }
    return result;
}

@compute @workgroup_size(64)
fn measure_runs(@builtin(global_invocation_id) id: vec3u) {
    if id.x * CLUSTER_SEGMENTS < params.end_source {
        run_lengths[id.x] = walk_run(id.x, 0u);
    }
}

// `measure_runs` has left the right phases wherever a polyline starts in the same run. This mends the rest.
@compute @workgroup_size(64)
fn write_phases(@builtin(global_invocation_id) id: vec3u) {
    if id.x * CLUSTER_SEGMENTS >= params.end_source {
        return;
    }
    var phase: u32 = 0u;
    var is_complete: bool = false;
    for (var run: u32 = id.x; run > 0u && !is_complete; run--) {
        phase += run_lengths[run - 1u].phase;
        is_complete = run_lengths[run - 1u].starts_polyline != 0u;
    }
    if phase != 0u {
        _ = walk_run(id.x, phase);
    }
}
