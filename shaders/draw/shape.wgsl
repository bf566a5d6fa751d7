// How much of a pixel a stroke covers: its caps, joins and dashes.

// Without blending, a pixel is either covered or not.
override BLENDED: bool = true;

const JOIN_ROUND: u32 = 0u;
const JOIN_MITRE: u32 = 1u;
// A longer mitre, in widths, becomes a bevel. SVG has the same limit.
const MITRE_LIMIT: f32 = 4.0;
// The width over which one stroke hands over to the next.
const SEAM: f32 = 0.5;

// What `joints.wgsl` found for a record.
struct Links {
    @location(5) reaches: vec4f,
    @location(6) trail: f32,
}

// Each end has a frame of its own, with the stroke along +x. A neighbour is the far end of the stroke that
// it meets, in that frame, or zero. This gives both.
fn neighbours_of(links: Links, axis: Axis) -> vec4f {
    let across: vec2f = vec2f(-axis.along.y, axis.along.x);
    let before: vec2f = vec2f(dot(links.reaches.xy, axis.along), dot(links.reaches.xy, across));
    let after: vec2f = vec2f(-dot(links.reaches.zw, axis.along), dot(links.reaches.zw, across));
    return vec4f(before, after);
}

// The normal of the line that halves a joint, toward this stroke. Its x is the cosine of half the turn.
// It is zero at a free end, and where the neighbour runs straight back over the stroke.
fn seam_of(neighbour: vec2f) -> vec2f {
    let apart: vec2f = vec2f(1.0, 0.0) - neighbour / max(length(neighbour), 1e-20);
    return select(apart / max(length(apart), 1e-3), vec2f(), all(neighbour == vec2f()) || length(apart) < 1e-3);
}

fn is_mitred(seam: vec2f, flags: u32) -> bool {
    return (flags & JOIN_BITS) == JOIN_MITRE && seam.x * MITRE_LIMIT >= 1.0;
}

fn overhang_of(neighbour: vec2f, flags: u32) -> f32 {
    let seam: vec2f = seam_of(neighbour);
    return select(1.0, max(1.0, (abs(seam.y) + 0.5 * SEAM) / max(seam.x, 1e-3)), is_mitred(seam, flags));
}

fn joined_corner(given: Given, axis: Axis, width: f32, flags: u32, neighbours: vec4f, trail: f32) -> Corner {
    let overhangs: vec2f = vec2f(overhang_of(neighbours.xy, flags), overhang_of(neighbours.zw, flags));
    return corner_of(given, axis, width, overhangs * f32(trail >= 0.0));
}

// What one end does to a pixel.
struct Tip {
    // From the middle of the stroke, in the measure that gives the end its shape.
    distance: f32,
    // The share of the pixel that a butt cap leaves.
    kept: f32,
    // The share that is this stroke's to draw, and not its neighbour's.
    owned: f32,
}

fn tip_of(place: vec2f, neighbour: vec2f, flags: u32, butt_flag: u32, radius: f32, span: f32) -> Tip {
    let butt: bool = (flags & butt_flag) != 0u;
    let round: f32 = length(vec2f(min(place.x, 0.0), place.y));
    let seam: vec2f = seam_of(neighbour);
    if all(seam == vec2f()) {
        // With butt caps a dot is a square.
        let kept: f32 = saturate(select(0.0, radius, span == 0.0) + 0.5 + place.x);
        return Tip(select(round, abs(place.y), butt), select(1.0, kept, butt), 1.0);
    }
    let outward: vec2f = vec2f(-abs(seam.y), select(seam.x, -seam.x, seam.y < 0.0));
    let bevel: f32 = max(abs(place.y), dot(place, outward) + radius * (1.0 - seam.x));
    let apart: f32 = select(select(bevel, abs(place.y), is_mitred(seam, flags)), round, (flags & JOIN_BITS) == JOIN_ROUND);
    // A short neighbour may not reach all that lies on its side of the seam.
    let unreached: bool = dot(place - neighbour, neighbour) > 0.0 && round < distance(place, neighbour);
    return Tip(apart, 1.0, select(saturate(0.5 + dot(place, seam) / SEAM), 1.0, unreached));
}

// The length of dash between 0 and this distance.
fn dash_up_to(dashes: vec2f, reach: f32) -> f32 {
    return floor(reach / dashes.y) * dashes.x + min(fract(reach / dashes.y) * dashes.y, dashes.x);
}

// The share of a pixel's stretch of the line that is dash, so that far-off dashes fade and do not shimmer.
fn dash_coverage(dashes: vec2f, start: f32, pixel_length: f32) -> f32 {
    let stretch: f32 = max(pixel_length, 1e-3 * dashes.y);
    let first: f32 = fract(start / dashes.y) * dashes.y;
    return saturate((dash_up_to(dashes, first + stretch) - dash_up_to(dashes, first)) / stretch);
}

// A stroke, as one pixel sees it.
struct Stroke {
    place: vec2f,
    span: f32,
    width: f32,
    color: vec4f,
    flags: u32,
    neighbours: vec4f,
    dash: f32,
}

// Where along a stroke a pixel takes its dash from. A cap is like the last whole pixel before it.
fn dash_place(place: vec2f, span: f32, neighbours: vec4f) -> f32 {
    let first: f32 = select(0.0, 0.5, all(neighbours.xy == vec2f()));
    let last: f32 = span - select(0.0, 0.5, all(neighbours.zw == vec2f()));
    return max(min(place.x, last), first);
}

// `pixels` counts from the start of the pattern.
fn pixel_dash(dashes: vec2f, pixels: f32) -> f32 {
    if dashes.y == 0.0 {
        return 1.0;
    }
    return dash_coverage(dashes, pixels - 0.5, 1.0);
}

// The premultiplied colour. `joined` says whether it may have neighbours.
fn shade(stroke: Stroke, joined: bool) -> vec4f {
    let radius: f32 = radius_of(stroke.width);
    let from_end: vec2f = vec2f(stroke.span - stroke.place.x, stroke.place.y);
    let start: Tip = tip_of(stroke.place, stroke.neighbours.xy, stroke.flags, START_BUTT, radius, stroke.span);
    let end: Tip = tip_of(from_end, stroke.neighbours.zw, stroke.flags, END_BUTT, radius, stroke.span);
    let body: f32 = saturate(radius + 0.5 - max(start.distance, end.distance));
    var coverage: f32 = body * saturate(start.kept + end.kept - 1.0) * min(stroke.width, 1.0) * stroke.dash;
    if !BLENDED {
        coverage = step(0.5, coverage);
    }
    let owned: f32 = saturate(start.owned + end.owned - 1.0);
    if coverage * owned <= 0.0 {
        discard;
    }
    var alpha: f32 = stroke.color.a * coverage;
    // The strokes at a seam let through powers of the light whose exponents add up to 1, so it does not show.
    if joined && BLENDED && owned < 1.0 {
        alpha = 1.0 - pow(max(1.0 - alpha, 1e-6), owned);
    }
    return vec4f(stroke.color.rgb, 1.0) * alpha;
}
