// Joins each stroke to those beside it in the buffer, and counts the earlier strokes of its polyline that overlap it.

// The most that are counted. A fragment may have to look at each. The halo is at least as large.
const MAX_OVERLAPPING: u32 = 64u;
// Only the soft edges of an opaque line can add up, and fewer strokes reach those.
const MAX_OVERLAPPING_OPAQUE: u32 = 12u;
// The search ends after this many in a row that are too far away.
const MAX_MISSES: u32 = 3u;

fn distance_to(point: vec2f, stroke: Stroke) -> f32 {
    let offset: vec3f = vec3f(point - stroke.start.xy, 0.0);
    let along: vec3f = vec3f(stroke.end.xy - stroke.start.xy, 0.0);
    return distance(offset, closest_fraction(offset, along) * along);
}

// How far from its axis a stroke can cover a pixel.
fn reach_of(stroke: Stroke) -> f32 {
    let width: f32 = max(stroke.start.w, stroke.end.w);
    let corner: f32 = select(1.0, 2.0, (stroke.flags & JOIN_MASK) == JOIN_MITRE) * radius_of(width);
    return select(corner, 0.5 * arrowhead_length(width), has_flag(stroke.flags, START_ARROW | END_ARROW)) + 0.5;
}

// Both have the style of `b`. Strokes that only cross, far from their ends, do not count.
fn overlap(a: Stroke, b: Stroke) -> bool {
    let gap: f32 = min(min(distance_to(a.start.xy, b), distance_to(a.end.xy, b)), min(distance_to(b.start.xy, a), distance_to(b.end.xy, a)));
    return gap < 2.0 * reach_of(b) + 0.5 * max(max(a.start.w, a.end.w) - max(b.start.w, b.end.w), 0.0);
}

// Whether `neighbour_coverage` is close enough for the previous stroke, so that no fragment need read it.
fn is_simple_joint(previous: Stroke, stroke: Stroke) -> bool {
    let vector: vec2f = previous.end.xy - previous.start.xy;
    let cosine: f32 = dot(direction_or(vector, vec2f()), direction_or(stroke.end.xy - stroke.start.xy, vec2f()));
    let tan_half_turn: f32 = sqrt(max(1.0 - cosine, 0.0) / max(1.0 + cosine, 1e-6));
    let overlapped: f32 = (radius_of(stroke.start.w) + 1.0) * max(tan_half_turn, 1.0) / max(length(vector), 1e-6);
    let is_even: bool = abs(previous.start.w - stroke.start.w) * min(overlapped, 1.0) < 1.0;
    return is_even && (is_capsule(stroke.flags) || overlapped < 0.5) && !has_flag(stroke.flags, START_ARROW);
}

fn count_overlapping(index: u32, stroke: Stroke, previous: Stroke) -> u32 {
    let limit: u32 = min(index, select(MAX_OVERLAPPING_OPAQUE, MAX_OVERLAPPING, has_flag(stroke.flags, TRANSLUCENT)));
    var count: u32 = 1u;
    var later: Stroke = previous;
    for (var back: u32 = 2u; back <= min(limit, count + MAX_MISSES); back++) {
        let earlier: Stroke = unpack_stroke(strokes[index - back]);
        if !continues(earlier, later) {
            break;
        }
        count = select(count, back, overlap(earlier, stroke));
        later = earlier;
    }
    return select(count, 0u, has_flag(stroke.flags, DOTTED) || (count == 1u && is_simple_joint(previous, stroke)));
}

// Where jitter has been merged away, the angle between short strokes is chance, and a mitre would be a spike.
fn is_true_corner(previous: Stroke, stroke: Stroke) -> bool {
    let shorter: f32 = min(distance(previous.start.xy, previous.end.xy), distance(stroke.start.xy, stroke.end.xy));
    return shorter > select(MIN_DIRECTED_LENGTH, 1.0 + radius_of(stroke.start.w), has_flag(previous.flags | stroke.flags, SIMPLIFIED));
}

// The joints pass could only guess the size of a loop. Where its strokes are in order, they tell.
fn with_loop_size(flags: u32, index: u32, count: u32) -> u32 {
    let first: Stroke = unpack_stroke(strokes[index]);
    var last: Stroke = first;
    var reach: f32 = distance(first.start.xy, first.end.xy);
    for (var next: u32 = index + 1u; next < min(count, index + MAX_OVERLAPPING) && reach <= first.start.w + 2.0; next++) {
        let stroke: Stroke = unpack_stroke(strokes[next]);
        if !continues(last, stroke) {
            break;
        }
        reach = distance(first.start.xy, stroke.end.xy);
        last = stroke;
    }
    let is_small: bool = reach <= first.start.w + 2.0;
    let is_known: bool = !is_small || any(last.end != first.end) || all(last.end.xy == first.start.xy);
    return select(flags, (flags & ~CLOSES_SMALL_LOOP) | flag_if(CLOSES_SMALL_LOOP, is_small), is_known);
}

// Other invocations read this stroke meanwhile, but use nothing that it changes.
@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn connect(@builtin(global_invocation_id) id: vec3u) {
    let count: u32 = stroke_args[2u * params.buffer + 1u].draw.y;
    if id.x >= count {
        return;
    }
    let stroke: Stroke = unpack_stroke(strokes[id.x]);
    let previous: Stroke = unpack_stroke(strokes[max(id.x, 1u) - 1u]);
    var flags: u32 = stroke.flags;
    if id.x > 0u && continues(previous, stroke) {
        flags = (flags & ~CLOSES_SMALL_LOOP) | START_JOINED | START_YIELDS | (count_overlapping(id.x, stroke, previous) << OVERLAP_SHIFT);
        if (flags & JOIN_MASK) == JOIN_MITRE && !is_true_corner(previous, stroke) {
            flags ^= JOIN_MITRE ^ JOIN_BEVEL;
        }
        strokes[id.x].previous = previous.start.xy - stroke.start.xy;
    } else if !STORES_PLAIN_STROKES && has_flag(flags, START_YIELDS) {
        flags = with_loop_size(flags, id.x, count);
    }
    if !STORES_PLAIN_STROKES && id.x + 1u < count && continues(stroke, unpack_stroke(strokes[id.x + 1u])) {
        flags = (flags | END_JOINED) & ~END_YIELDS;
    }
    strokes[id.x].flags = flags;
}
