// A style, and what it and the ink make of one record.

// The flags of a look,
const JOIN_BITS: u32 = 3u;
const START_BUTT: u32 = 4u;
const END_BUTT: u32 = 8u;
const PIXEL_DASHES: u32 = 16u;
// and those that only a layer sets.
const WORLD_WIDTH: u32 = 32u;
const PHYSICAL: u32 = 64u;
const TRANSLUCENT: u32 = 128u;
const JOINTED: u32 = 256u;

const SIGN: u32 = 0x80000000u;
// A channel is kept in 16 bits: the exponent less this, and 11 bits of the fraction.
const CHANNEL_BIAS: u32 = 0x38000000u;
const BRIGHTEST: f32 = 65504.0;

struct Look {
    // These two multiply the ink's.
    color: vec4f,
    width: f32,
    flags: u32,
    // The length of a dash, and the period, which is 0 for a solid line.
    dashes: vec2f,
    dash_offset: f32,
    depth_bias: f32,
    // In a layer: where its segments come in the order of drawing, and where its ink is.
    first_key: u32,
    first_nib: u32,
}

// Each pair is for the start and the end.
struct Dress {
    colors: vec4u,
    widths: vec2f,
    // Along the polyline, in object units.
    distances: vec2f,
    weights: vec2f,
    dashes: vec2f,
    flags: u32,
}

fn color_of(words: vec2u) -> vec4f {
    let channels: vec4u = vec4u(words.x & 0xffffu, words.x >> 16u, words.y & 0xffffu, words.y >> 16u);
    return select(bitcast<vec4f>((channels << vec4u(12u)) + CHANNEL_BIAS), vec4f(), channels == vec4u());
}

fn words_of(color: vec4f) -> vec2u {
    let bits: vec4u = bitcast<vec4u>(min(abs(color), vec4f(BRIGHTEST))) + 0x800u;
    let channels: vec4u = (max(bits, vec4u(CHANNEL_BIAS)) - CHANNEL_BIAS) >> vec4u(12u);
    return channels.xz | (channels.yw << vec2u(16u));
}

// A nib is the ink at one end of a segment: its colour, its width, and its distance. The width's sign marks a joint.
fn blank_nib() -> vec4u {
    return vec4u(words_of(vec4f(1.0)), bitcast<u32>(1.0f), 0u);
}

// By t along the source, so that nothing slides when an end is cut. `detail` is t0, t1, w0 and w1.
fn dress(look: Look, head: vec4u, tail: vec4u, detail: vec4f, tag: u32) -> Dress {
    let first: vec4f = look.color * color_of(head.xy);
    let last: vec4f = look.color * color_of(tail.xy);
    let start_joint: u32 = select(0u, START_BUTT, head.z >= SIGN && (tag & SEGCLIP_START_CUT) == 0u);
    let end_joint: u32 = select(0u, END_BUTT, tail.z >= SIGN && (tag & SEGCLIP_END_CUT) == 0u);
    return Dress(
        vec4u(words_of(mix(first, last, detail.x)), words_of(mix(first, last, detail.y))),
        look.width * mix(vec2f(bitcast<f32>(head.z & ~SIGN)), vec2f(bitcast<f32>(tail.z & ~SIGN)), detail.xy),
        look.dash_offset + mix(vec2f(bitcast<f32>(head.w)), vec2f(bitcast<f32>(tail.w)), detail.xy),
        detail.zw / max(detail.z, detail.w),
        look.dashes,
        look.flags & ~(start_joint | end_joint),
    );
}
