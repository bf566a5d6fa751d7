// How much of a pixel a stroke covers: its body, caps, joins, arrowheads and dashes.
//
// A polyline is the union of its strokes, as in SVG. Every function here is continuous in the pixel's position, so a stroke
// can work out what its neighbour covers without having to round as that did.

// Whether every stroke is a capsule of one colour and one width.
override PLAIN: bool = false;
// Whether strokes may be joined to others.
override JOINED: bool = true;

// A longer mitre, in widths, becomes a bevel. SVG has the same limit.
const MITRE_LIMIT: f32 = 4.0;
// Half the width of an arrowhead, as a fraction of its length.
const ARROW_SLOPE: f32 = 0.375;

struct StrokeAxis {
    direction: vec2f,
    length: f32,
}

fn axis_of(stroke: Stroke) -> StrokeAxis {
    let vector: vec2f = stroke.end.xy - stroke.start.xy;
    return StrokeAxis(direction_or(vector, vec2f(1.0, 0.0)), length(vector));
}

// A vector's components along the stroke and across it.
fn in_stroke_space(axis: StrokeAxis, vector: vec2f) -> vec2f {
    return vec2f(dot(vector, axis.direction), vector.y * axis.direction.x - vector.x * axis.direction.y);
}

fn screen_fraction(axis: StrokeAxis, along: f32) -> f32 {
    return saturate(along / max(axis.length, 1e-6));
}

// One end of a stroke, in a space that has its origin there and the stroke along +x.
struct StrokeEnd {
    radius: f32,
    is_joined: bool,
    is_butt: bool,
    // 0 if it has none.
    arrowhead: f32,
    // The direction of the other stroke if this end yields, or else zero.
    neighbour: vec2f,
}

// `side` is 0 for the start and 1 for the end, whose flags are one bit higher.
fn end_of(stroke: Stroke, axis: StrokeAxis, side: u32) -> StrokeEnd {
    let flags: u32 = stroke.flags >> side;
    let width: f32 = select(stroke.start.w, stroke.end.w, side == 1u);
    let neighbour: vec2f = in_stroke_space(axis, select(stroke.previous, stroke.next, side == 1u)) * vec2f(1.0 - 2.0 * f32(side), 1.0);
    let is_joined: bool = has_flag(flags, START_JOINED);
    // On a short line of one stroke, arrowheads shrink to fit.
    let has_two: bool = has_flag(stroke.flags, START_ARROW) && has_flag(stroke.flags, END_ARROW);
    let room: f32 = select(axis.length * select(1.0, 0.5, has_two), 1e9, has_flag(stroke.flags, START_JOINED | END_JOINED));
    return StrokeEnd(
        radius_of(width),
        is_joined,
        has_flag(flags, START_BUTT),
        select(0.0, min(arrowhead_length(width), room), has_flag(flags, START_ARROW) && !is_joined),
        select(vec2f(), direction_or(neighbour, vec2f()), JOINED && has_flag(flags, START_YIELDS)),
    );
}

fn cos_half_turn(neighbour: vec2f) -> f32 {
    return 0.5 * distance(neighbour, vec2f(1.0, 0.0));
}

fn is_mitred(neighbour: vec2f, flags: u32) -> bool {
    return (flags & JOIN_MASK) == JOIN_MITRE && cos_half_turn(neighbour) * MITRE_LIMIT >= 1.0;
}

// For a pixel that is this far outside an edge.
fn edge_coverage(outside: f32) -> f32 {
    return saturate(0.5 - outside);
}

// The same where another piece of the line begins. Both are whole up to the edge, so their union has no seam.
fn seam_coverage(outside: f32) -> f32 {
    return saturate(1.0 - 2.0 * outside);
}

// The wedge on the outside of a joint.
fn join_coverage(end: StrokeEnd, point: vec2f, flags: u32) -> f32 {
    let sector: f32 = seam_coverage(max(point.x, dot(point, end.neighbour)));
    let mitre: f32 = max(abs(point.y), abs(point.x * end.neighbour.y - point.y * end.neighbour.x));
    let outward: vec2f = -direction_or(end.neighbour + vec2f(1.0, 0.0), vec2f());
    let bevel: f32 = max(mitre, dot(point, outward) + end.radius * (1.0 - cos_half_turn(end.neighbour)));
    let reach: f32 = select(select(bevel, mitre, is_mitred(end.neighbour, flags)), length(point), (flags & JOIN_MASK) == JOIN_ROUND);
    return select(0.0, sector * edge_coverage(reach - end.radius), any(end.neighbour != vec2f()));
}

// What an end does to a pixel.
struct EndCoverage {
    // The fraction of the body that it leaves.
    body: f32,
    // What it adds, as a cap, a join or an arrowhead.
    added: f32,
}

fn end_coverage(end: StrokeEnd, point: vec2f, flags: u32, stroke_length: f32) -> EndCoverage {
    if end.is_joined {
        return EndCoverage(seam_coverage(-point.x), join_coverage(end, point, flags));
    }
    if end.arrowhead > 0.0 {
        let beside: f32 = (abs(point.y) - ARROW_SLOPE * point.x) / length(vec2f(1.0, ARROW_SLOPE));
        return EndCoverage(seam_coverage(end.arrowhead - point.x), edge_coverage(max(beside, point.x - end.arrowhead)));
    }
    if end.is_butt {
        // With butt caps, a segment of no length is a square.
        return EndCoverage(edge_coverage(-point.x - select(0.0, end.radius, stroke_length == 0.0)), 0.0);
    }
    // Under dashes, the inner half of the disc would show in the gaps.
    let half: f32 = select(1.0, seam_coverage(point.x), has_flag(flags, DASHED));
    return EndCoverage(step(0.0, point.x), half * edge_coverage(length(point) - end.radius));
}

// The disc of the stroke's width whose centre is this fraction of the way along it.
fn disc_coverage(stroke: Stroke, axis: StrokeAxis, point: vec2f, on_screen: f32) -> f32 {
    let width: f32 = select(width_at(stroke, on_screen), stroke.start.w, PLAIN);
    return edge_coverage(distance(point, vec2f(on_screen * axis.length, 0.0)) - radius_of(width)) * min(width, 1.0);
}

// The hull of the discs at both ends. Where the width changes, the disc that covers most lies toward the wide end.
fn capsule_coverage(stroke: Stroke, axis: StrokeAxis, point: vec2f) -> f32 {
    let mean_slope: f32 = (radius_of(stroke.end.w) - radius_of(stroke.start.w)) / max(axis.length, 1e-6);
    // A gentle slope is left out, so that a slow taper is as wide as its widths say. That is within 0.5% of the hull.
    let slope: f32 = sign(mean_slope) * max(abs(mean_slope) - 0.1, 0.0) / 0.9;
    let shift: f32 = select(abs(point.y) * slope * inverseSqrt(max(1.0 - slope * slope, 1e-6)), sign(slope) * 1e9, abs(slope) >= 1.0);
    return disc_coverage(stroke, axis, point, screen_fraction(axis, point.x + select(shift, 0.0, PLAIN)));
}

fn first_phase(stroke: Stroke) -> f32 {
    return f32(stroke.dash_phase & 0xffffu) / PHASE_STEPS;
}

// The position in the dash pattern, in periods. Past the stroke's ends it runs on at the mean rate.
fn phase_at(stroke: Stroke, axis: StrokeAxis, along: f32) -> f32 {
    let beyond: f32 = (along - clamp(along, 0.0, axis.length)) / max(axis.length, 1e-6);
    return first_phase(stroke) + stroke.dash_periods * (dash_fraction(stroke, screen_fraction(axis, along)) + beyond);
}

// The nearest dot whose centre is on this stroke. A dot at a joint belongs to the stroke that starts there.
fn dot_coverage(stroke: Stroke, axis: StrokeAxis, point: vec2f) -> f32 {
    let rounding: f32 = 4.5 / PHASE_STEPS;
    let end_phase: f32 = first_phase(stroke) + stroke.dash_periods;
    let first: f32 = ceil(first_phase(stroke) - rounding);
    let last: f32 = floor(end_phase + select(rounding, -rounding, has_flag(stroke.flags, END_JOINED)));
    let nearest: f32 = max(min(round(phase_at(stroke, axis, point.x)), last), first);
    let fraction: f32 = saturate((nearest - first_phase(stroke)) / max(stroke.dash_periods, 1e-30));
    let on_screen: f32 = select(perspective_fraction(stroke.clip_w.yx, fraction), fraction, has_flag(stroke.flags, PIXEL_DASHES));
    return select(0.0, disc_coverage(stroke, axis, point, on_screen), first <= last);
}

// The coverage of the stroke's shape, as if it had no gaps between dashes. `pixel` is in the view's pixels.
fn shape_coverage(stroke: Stroke, pixel: vec2f) -> f32 {
    let axis: StrokeAxis = axis_of(stroke);
    let point: vec2f = in_stroke_space(axis, pixel - stroke.start.xy);
    if PLAIN || is_capsule(stroke.flags) {
        return capsule_coverage(stroke, axis, point);
    }
    let start: StrokeEnd = end_of(stroke, axis, 0u);
    let end: StrokeEnd = end_of(stroke, axis, 1u);
    let at_start: EndCoverage = end_coverage(start, point, stroke.flags, axis.length);
    let at_end: EndCoverage = end_coverage(end, vec2f(axis.length - point.x, point.y), stroke.flags, axis.length);
    let width: f32 = width_at(stroke, screen_fraction(axis, point.x));
    if has_flag(stroke.flags, DOTTED) {
        let heads: f32 = max(at_start.added * sign(start.arrowhead), at_end.added * sign(end.arrowhead));
        let shaft: f32 = min(select(1.0, at_start.body, start.arrowhead > 0.0), select(1.0, at_end.body, end.arrowhead > 0.0));
        return max(heads, shaft * dot_coverage(stroke, axis, point));
    }
    let body: f32 = edge_coverage(abs(point.y) - radius_of(width)) * saturate(at_start.body + at_end.body - 1.0);
    return max(body, max(at_start.added, at_end.added)) * min(width, 1.0);
}

// The length of dash before this phase, in periods.
fn dash_before(phase: f32, duty: f32) -> f32 {
    return floor(phase) * duty + min(fract(phase), duty);
}

// The fraction of the pixel's stretch of the line that is dash, so that distant dashes fade and do not shimmer.
fn dash_coverage(stroke: Stroke, pixel: vec2f) -> f32 {
    if PLAIN || !has_flag(stroke.flags, DASHED) {
        return 1.0;
    }
    let axis: StrokeAxis = axis_of(stroke);
    let along: f32 = dot(pixel - stroke.start.xy, axis.direction);
    let heads: vec2f = vec2f(end_of(stroke, axis, 0u).arrowhead, end_of(stroke, axis, 1u).arrowhead);
    if (heads.x > 0.0 && along < heads.x) || (heads.y > 0.0 && axis.length - along < heads.y) {
        return 1.0;
    }
    // A cap is like the last whole pixel before it.
    let first: f32 = select(0.5, -0.5, has_flag(stroke.flags, START_JOINED));
    let last: f32 = axis.length - select(0.5, -0.5, has_flag(stroke.flags, END_JOINED));
    let center: f32 = max(min(along, last), first);
    let before: f32 = phase_at(stroke, axis, center - 0.5);
    let stretch: f32 = max(phase_at(stroke, axis, center + 0.5) - before, 1e-4);
    let phase: f32 = fract(before);
    return saturate((dash_before(phase + stretch, stroke.dash_duty) - dash_before(phase, stroke.dash_duty)) / stretch);
}

// What the stroke covers that starts at `joint`, taken to be as wide all along as it is there.
fn neighbour_coverage(stroke: Stroke, joint: vec4f, vector: vec2f, pixel: vec2f) -> f32 {
    let flags: u32 = (stroke.flags & STYLE_FLAGS & ~DOTTED) | START_JOINED | END_JOINED;
    return shape_coverage(plain_stroke(joint, joint.xyz + vec3f(vector, 0.0), vec2u(), vec2f(), flags), pixel);
}

// What the strokes cover that this one yields to. If it has a count of overlapping strokes, the previous is among those.
fn coverage_of_neighbours(stroke: Stroke, pixel: vec2f) -> f32 {
    var covered: f32 = 0.0;
    if JOINED && has_flag(stroke.flags, START_YIELDS) && (stroke.flags >> OVERLAP_SHIFT) == 0u && !has_flag(stroke.flags, DOTTED | CLOSES_SMALL_LOOP) {
        covered = neighbour_coverage(stroke, stroke.start, stroke.previous, pixel);
    }
    if JOINED && !PLAIN && has_flag(stroke.flags, END_YIELDS) && !has_flag(stroke.flags, DOTTED) {
        covered = max(covered, neighbour_coverage(stroke, stroke.end, stroke.next, pixel));
    }
    return covered;
}
