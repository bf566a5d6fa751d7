// The vertex stage: one quad around each stroke, and what it hands to the fragment stage.

override HAS_DEPTH: bool = false;
override MULTISAMPLED: bool = false;

// The strokes that a draw takes, and what it does with them.
const PASS_ALL: u32 = 0u;
const PASS_TRANSLUCENT: u32 = 1u;
// The parts of the translucent strokes whose depth is below the divide, and the rest.
const PASS_BELOW_DIVIDE: u32 = 2u;
const PASS_ABOVE_DIVIDE: u32 = 3u;
const PASS_OPAQUE: u32 = 4u;
// The hidden edges of meshes, with the opposite depth test.
const PASS_OCCLUDED: u32 = 5u;
// Opaque strokes that write depth take two draws. `shade.wgsl` says why.
const PASS_COLOR: u32 = 6u;
const PASS_DEPTH: u32 = 7u;

struct DrawParams {
    // Left, top, width and height, in the view's pixels.
    window: vec4f,
    draw_pass: u32,
    divide: f32,
    // The stroke's index in its buffer.
    index: u32,
}

struct PlainVaryings {
    @builtin(position) position: vec4f,
    // The view's pixel, and the fraction of the quad's length.
    @location(0) point: vec3f,
    @location(1) @interpolate(flat, either) start: vec4f,
    @location(2) @interpolate(flat, either) end: vec3f,
    @location(3) @interpolate(flat, either) previous: vec2f,
    // The colour, the flags, and the index with the pass in its low three bits.
    @location(4) @interpolate(flat, either) words: vec4u,
}

struct Varyings {
    @builtin(position) position: vec4f,
    @location(0) point: vec3f,
    @location(1) @interpolate(flat, either) start: vec4f,
    @location(2) @interpolate(flat, either) end: vec4f,
    @location(3) @interpolate(flat, either) colors: vec4u,
    @location(4) @interpolate(flat, either) neighbours: vec4f,
    @location(5) @interpolate(flat, either) clip_w_and_fade: vec4f,
    // The dash periods, the dash duty, and the divide.
    @location(6) @interpolate(flat, either) numbers: vec3f,
    // The dash phase, the flags, and the index with the pass in its low three bits.
    @location(7) @interpolate(flat, either) words: vec3u,
}

// All that the fragment stage knows.
struct Fragment {
    stroke: Stroke,
    pixel: vec2f,
    depth: f32,
    params: DrawParams,
}

struct QuadCorner {
    position: vec4f,
    point: vec3f,
}

// How far the quad runs past an end, in radii.
fn overhang_of(end: StrokeEnd, flags: u32) -> f32 {
    let cosine: f32 = max(cos_half_turn(end.neighbour), 1.0 / MITRE_LIMIT);
    let has_mitre: bool = any(end.neighbour != vec2f()) && is_mitred(end.neighbour, flags);
    return select(1.0, max(1.0, sqrt(max(1.0 - cosine * cosine, 0.0)) / cosine), has_mitre);
}

fn quad_corner(stroke: Stroke, params: DrawParams, vertex: u32) -> QuadCorner {
    let axis: StrokeAxis = axis_of(stroke);
    // Room for the soft edge, and for every sample of a pixel whose centre is on it. The depth pass has no soft edge.
    let fringe: f32 = select(0.5, 0.02, params.draw_pass == PASS_DEPTH) + select(0.0, 0.75, MULTISAMPLED);
    var reach: f32 = radius_of(max(stroke.start.w, stroke.end.w)) + fringe;
    var overhangs: vec2f = vec2f(reach);
    if !PLAIN {
        let start: StrokeEnd = end_of(stroke, axis, 0u);
        let end: StrokeEnd = end_of(stroke, axis, 1u);
        let mitres: vec2f = reach * vec2f(overhang_of(start, stroke.flags), overhang_of(end, stroke.flags));
        overhangs = max(mitres, vec2f(end.arrowhead, start.arrowhead) - axis.length + fringe);
        reach = max(reach, ARROW_SLOPE * max(start.arrowhead, end.arrowhead) + 2.0 * fringe);
    }
    let at_end: bool = vertex >= 2u;
    let end: vec4f = select(stroke.start, stroke.end, at_end);
    let sideways: vec2f = vec2f(-axis.direction.y, axis.direction.x) * (f32(vertex % 2u) * 2.0 - 1.0);
    let pixel: vec2f = end.xy + select(-overhangs.x, overhangs.y, at_end) * axis.direction + reach * sideways;
    let ndc: vec2f = (pixel - params.window.xy) / params.window.zw * vec2f(2.0, -2.0) + vec2f(-1.0, 1.0);

    let suits_opacity: bool = params.draw_pass == PASS_ALL || (params.draw_pass < PASS_OPAQUE) == has_flag(stroke.flags, TRANSLUCENT);
    let is_in_pass: bool = select(suits_opacity && params.draw_pass != PASS_OCCLUDED, params.draw_pass == PASS_OCCLUDED, has_flag(stroke.flags, OCCLUDED));
    let is_drawn: bool = is_in_pass && !has_flag(stroke.flags, HIDDEN) && max(stroke.fade.x, stroke.fade.y) > 0.0;
    let position: vec4f = vec4f(ndc, select(0.0, saturate(end.z), HAS_DEPTH), 1.0);
    return QuadCorner(select(vec4f(2.0, 2.0, 0.0, 1.0), position, is_drawn), vec3f(pixel, f32(at_end)));
}

fn plain_varyings(stroke: Stroke, params: DrawParams, vertex: u32) -> PlainVaryings {
    let corner: QuadCorner = quad_corner(stroke, params, vertex);
    let words: vec4u = vec4u(stroke.colors.xy, stroke.flags, (params.index << 3u) | params.draw_pass);
    return PlainVaryings(corner.position, corner.point, stroke.start, stroke.end.xyz, stroke.previous, words);
}

fn varyings(stroke: Stroke, params: DrawParams, vertex: u32) -> Varyings {
    let corner: QuadCorner = quad_corner(stroke, params, vertex);
    return Varyings(
        corner.position,
        corner.point,
        stroke.start,
        stroke.end,
        stroke.colors,
        vec4f(stroke.previous, stroke.next),
        vec4f(stroke.clip_w, stroke.fade),
        vec3f(stroke.dash_periods, stroke.dash_duty, params.divide),
        vec3u(stroke.dash_phase, stroke.flags, (params.index << 3u) | params.draw_pass),
    );
}

// How much nearer than its axis an edge of a mesh is, at this many pixels to its side. A sample may be further out than its pixel.
fn rise_beside(stroke: Stroke, across: f32) -> f32 {
    let reach_codes: vec2u = vec2u((stroke.flags >> OVERLAP_SHIFT) & 15u, stroke.flags >> (OVERLAP_SHIFT + 4u));
    let offsets: vec2f = vec2f(across, -across) + select(0.05, 0.5, MULTISAMPLED);
    let rises: vec2f = stroke.previous * clamp(offsets, vec2f(), reach_of_code(reach_codes));
    return select(rises.y, rises.x, abs(rises.x) > abs(rises.y));
}

// The quad spreads the stroke's depths over its caps too. The fragment corrects that, so that depth is exact along the body and
// constant across each cap. It is a correction, and not a new value, so that the target's own depth bias still applies.
fn make_fragment(stroke: Stroke, position: vec4f, point: vec3f, index_and_pass: u32, divide: f32) -> Fragment {
    let axis: StrokeAxis = axis_of(stroke);
    let offset: vec2f = in_stroke_space(axis, point.xy - stroke.start.xy);
    var depth: f32 = position.z + (saturate(stroke.end.z) - saturate(stroke.start.z)) * (screen_fraction(axis, offset.x) - point.z);
    if has_flag(stroke.flags, FOLLOWS_FACES) {
        depth += rise_beside(stroke, offset.y);
    }
    return Fragment(stroke, point.xy, depth, DrawParams(vec4f(), index_and_pass & 7u, divide, index_and_pass >> 3u));
}

fn plain_fragment_of(input: PlainVaryings) -> Fragment {
    let stroke: Stroke = plain_stroke(input.start, input.end, input.words.xy, input.previous, input.words.z);
    return make_fragment(stroke, input.position, input.point, input.words.w, 0.0);
}

fn fragment_of(input: Varyings) -> Fragment {
    let stroke: Stroke = Stroke(
        input.start,
        input.end,
        input.colors,
        input.neighbours.xy,
        input.neighbours.zw,
        input.clip_w_and_fade.xy,
        input.clip_w_and_fade.zw,
        input.words.x,
        input.numbers.x,
        input.numbers.y,
        input.words.y,
    );
    return make_fragment(stroke, input.position, input.point, input.words.z, input.numbers.z);
}
