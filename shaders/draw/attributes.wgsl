// What varies from vertex to vertex: colour, width, and the position in the dash pattern.

// A colour channel is kept in 16 bits: the exponent less this bias, and 11 bits of the mantissa.
const CHANNEL_BIAS: u32 = 0x38000000u;
const MAX_CHANNEL: f32 = 65504.0;
// A dash phase counts periods in fixed point, with this many steps to each. It wraps around, and so stays precise.
const PHASE_STEPS: f32 = 65536.0;

// Each pair is for the start and the end of one segment.
struct SegmentAttributes {
    colors: vec4u,
    // For a pen, the sign bit is set at an end that another segment shares.
    widths: vec2f,
    // For dashes in object units: the phase at the start, and the segment's length in periods.
    dash_phase: u32,
    dash_periods: f32,
}

fn unpack_color(words: vec2u) -> vec4f {
    let channels: vec4u = vec4u(words.x & 0xffffu, words.x >> 16u, words.y & 0xffffu, words.y >> 16u);
    return select(bitcast<vec4f>((channels << vec4u(12u)) + CHANNEL_BIAS), vec4f(), channels == vec4u());
}

fn pack_color(color: vec4f) -> vec2u {
    let bits: vec4u = bitcast<vec4u>(min(abs(color), vec4f(MAX_CHANNEL))) + 0x800u;
    let channels: vec4u = (max(bits, vec4u(CHANNEL_BIAS)) - CHANNEL_BIAS) >> vec4u(12u);
    return channels.xz | (channels.yw << vec2u(16u));
}

fn default_attributes() -> SegmentAttributes {
    let white: vec2u = pack_color(vec4f(1.0));
    return SegmentAttributes(vec4u(white, white), vec2f(1.0), 0u, 0.0);
}

// `periods` is at least 0.
fn phase_of(periods: f32) -> u32 {
    return (u32(min(periods, 4e9)) << 16u) + u32(fract(periods) * PHASE_STEPS + 0.5);
}

fn periods_between(first_phase: u32, last_phase: u32) -> f32 {
    return f32(bitcast<i32>(last_phase - first_phase)) / PHASE_STEPS;
}
