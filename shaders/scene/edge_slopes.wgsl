// What the record of a mesh's edge has in the place of a source: its index in its set, and how its faces lie on screen.
//
// A line has a width, so a face that comes toward the eye beside it would hide that half of it. With the slope on each side, the
// line's depth can follow its faces, as a decal's does. One bias for the whole line would also lift hidden edges through thin walls.

const EDGE_INDEX_BITS: u32 = 14u;
const EDGE_INDEX_MASK: u32 = (1u << EDGE_INDEX_BITS) - 1u;
// A slope below the first counts as none, and any other as at least the second.
const FLAT_SLOPE: f32 = 0.01;
const MIN_SLOPE: f32 = 0.24;
const MAX_SLOPE: f32 = 256.0;
const MIN_REACH: f32 = 0.03125;
// The code of a reach that has no end.
const UNLIMITED_REACH: u32 = 15u;

// Each pair is for the two sides of the edge: where `in_stroke_space` gives a y above 0, and below.
struct EdgeSlopes {
    // By how many pixels the surface comes toward the eye, for each pixel from the edge. It holds at the middle of the record.
    slopes: vec2f,
    // For how many pixels it does so, as `reach_of_code` reads them.
    reach_codes: vec2u,
}

// Slopes take five bits, in thirds of an octave, and reaches four, in halves.
fn slope_of_code(codes: vec2u) -> vec2f {
    return select(exp2(vec2f(codes) / 3.0 - 7.0 / 3.0), vec2f(), codes == vec2u());
}

fn reach_of_code(codes: vec2u) -> vec2f {
    return select(MIN_REACH * exp2(0.5 * vec2f(codes)), vec2f(1e9), codes == vec2u(UNLIMITED_REACH));
}

// `rises` are the most that the surface comes toward the eye. Slopes are rounded up and rises down, so that a line stays on top of
// its faces and gets no nearer than they do.
fn pack_slopes(slopes: vec2f, rises: vec2f) -> u32 {
    let limited: vec2f = clamp(min(slopes, rises / MIN_REACH), vec2f(MIN_SLOPE), vec2f(MAX_SLOPE));
    let slope_codes: vec2u = select(vec2u(min(ceil(3.0 * log2(limited) + 7.0), vec2f(31.0))), vec2u(), slopes < vec2f(FLAT_SLOPE));
    let reaches: vec2f = max(rises / max(slope_of_code(slope_codes), vec2f(MIN_SLOPE)), vec2f(MIN_REACH));
    let reach_codes: vec2u = vec2u(clamp(2.0 * log2(reaches / MIN_REACH), vec2f(0.0), vec2f(f32(UNLIMITED_REACH))));
    let sides: vec2u = slope_codes | (reach_codes << vec2u(5u));
    return (sides.x | (sides.y << 9u)) << EDGE_INDEX_BITS;
}

fn unpack_slopes(source: u32) -> EdgeSlopes {
    let sides: vec2u = vec2u(source >> EDGE_INDEX_BITS, source >> (EDGE_INDEX_BITS + 9u));
    return EdgeSlopes(slope_of_code(sides & vec2u(31u)), (sides >> vec2u(5u)) & vec2u(15u));
}
