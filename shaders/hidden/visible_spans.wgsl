// The spans of a line that no face has hidden so far, and the pieces that they become.
//
// A line follows a few spans at once. When faces split it into more, the farthest are merged and deferred, and a later
// walk through the tree takes them up. So a line may have any number of pieces, with no list to overflow.

@group(0) @binding(5) var<storage, read_write> spans: array<PieceSpan>;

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

// Adds a span to the range of those before it, in xy, and to their longest gap, in zw.
fn extend_range(range: vec4f, span: vec4f, is_first: bool) -> vec4f {
    let gap: vec2f = select(range.zw, vec2f(range.y, span.x), span.x - range.y > range.w - range.z);
    return select(vec4f(range.x, span.y, gap), vec4f(span.xy, 0.0, 0.0), is_first);
}

fn set_window(at: StateIndex, range: vec4f) {
    let measure: ScreenMeasure = states[at.block].walk[at.line].measure;
    let ends: vec2f = screen_fractions(measure, range.yx);
    states[at.block].window[at.line] = vec4f(max(ends.x - 1e-6, 0.0), ends.y + 1e-6, screen_fractions(measure, range.wz) + vec2f(1e-6, -1e-6));
}

// Removes a hidden span from the visible ones. `next` follows the node of the face that hides it. Returns the node to
// continue from, or NONE if nothing is left.
fn subtract(at: StateIndex, next: u32, hidden: HiddenSpan) -> u32 {
    let count: u32 = states[at.block].walk[at.line].visible_count;
    var kept: u32 = 0u;
    var range: vec4f = vec4f();
    // Once a span is split, each later one moves up by a slot, and waits here until its slot has been read.
    var displaced: vec4f = vec4f();
    for (var slot: u32 = 0u; slot < count; slot++) {
        var span: vec4f = states[at.block].visible[slot][at.line];
        if is_visible(displaced) {
            let earlier: vec4f = displaced;
            displaced = span;
            span = earlier;
        } else if max(span.x, hidden.span.x) < min(span.y, hidden.span.y) {
            let before: vec4f = vec4f(span.x, hidden.span.x, span.z, min(span.w, hidden.padded.x));
            let after: vec4f = vec4f(hidden.span.y, span.y, max(span.z, hidden.padded.y), span.w);
            displaced = select(vec4f(), after, is_visible(before));
            span = select(after, before, is_visible(before));
        }
        if is_visible(span) {
            states[at.block].visible[kept][at.line] = span;
            range = extend_range(range, span, kept == 0u);
            kept++;
        }
    }
    if is_visible(displaced) {
        let deferred: vec4f = states[at.block].deferred[at.line];
        // A walk from the first face that split the line will find all gaps in the deferred span again.
        if count == 1u && !is_visible(deferred) {
            states[at.block].progress[at.line].deferred_node = next - 1u;
        }
        if kept < MAX_SPANS {
            states[at.block].visible[kept][at.line] = displaced;
            range = extend_range(range, displaced, false);
            kept++;
        } else {
            states[at.block].deferred[at.line] = select(displaced, vec4f(displaced.x, deferred.y, displaced.z, deferred.w), is_visible(deferred));
        }
    }
    states[at.block].walk[at.line].visible_count = kept;
    if kept == 0u {
        return NONE;
    }
    set_window(at, range);
    return next;
}

// Whether any visible span reaches into this range of `s`.
fn overlaps_visible(at: StateIndex, range: vec2f) -> bool {
    var overlaps: bool = false;
    for (var slot: u32 = 0u; slot < states[at.block].walk[at.line].visible_count; slot++) {
        let span: vec2f = states[at.block].visible[slot][at.line].xy;
        overlaps = overlaps || max(span.x, range.x) <= min(span.y, range.y);
    }
    return overlaps;
}

// Starts a walk for the near end of the deferred span, and returns its first node. It takes twice as much of the line
// as the last walk finished. If it took all, it might test every face there again, only to defer most once more.
fn take_deferred(at: StateIndex) -> u32 {
    let deferred: vec4f = states[at.block].deferred[at.line];
    let cut: f32 = deferred.z + max(2.0 * (deferred.x - states[at.block].walk[at.line].start), 1e-5);
    let span: vec4f = select(deferred, vec4f(deferred.x, cut, deferred.z, cut), cut < deferred.w);
    states[at.block].deferred[at.line] = vec4f(cut, deferred.y, cut, deferred.w);
    states[at.block].visible[0][at.line] = span;
    states[at.block].walk[at.line].visible_count = 1u;
    states[at.block].walk[at.line].start = span.x;
    set_window(at, extend_range(vec4f(), span, true));
    return states[at.block].progress[at.line].deferred_node;
}

fn add_span(at: StateIndex, measure: ScreenMeasure, list: u32, first: u32, range: vec2f) {
    if first != NONE && is_long(measure, range) {
        let slot: u32 = atomicAdd(&counters.spans[list], 1u);
        if slot < frame.capacity {
            spans[first + slot] = PieceSpan(queue_index(at), queue.batch, range);
        }
    }
}

// Takes the next visible span, writes the pieces that it completes, and returns the new last piece. An empty span at
// the far end flushes the line.
fn emit_span(at: StateIndex, last_piece: vec2f, span: vec2f) -> vec2f {
    let measure: ScreenMeasure = states[at.block].walk[at.line].measure;
    let gap: vec2f = vec2f(last_piece.y, span.x);
    let is_apart: bool = is_long(measure, gap);
    let joined: vec2f = vec2f(last_piece.x, span.y);
    if is_apart || span.x == 1.0 {
        add_span(at, measure, 0u, frame.list_starts.x, select(joined, last_piece, is_apart));
        add_span(at, measure, 1u, select(frame.list_starts.y, NONE, draw_mode_in(queue.lines[queue_index(at)].flags) == IF_VISIBLE), gap);
    }
    return select(joined, span, is_apart);
}

// Emits the visible spans, once their walk has ended.
fn emit_visible(at: StateIndex) {
    for (var slot: u32 = 0u; slot < states[at.block].walk[at.line].visible_count; slot++) {
        let span: vec2f = states[at.block].visible[slot][at.line].xy;
        if is_long(states[at.block].walk[at.line].measure, span) {
            states[at.block].progress[at.line].last_piece = emit_span(at, states[at.block].progress[at.line].last_piece, span);
        }
    }
}
