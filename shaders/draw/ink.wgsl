// The entry points for a pen with ink for each segment, which needs the output's details.

override JOINED: bool = false;

@group(0) @binding(1) var ink: texture_2d<u32>;

// What the pen does at one point of a segment.
struct Nib {
    color: vec4f,
    width: f32,
    // Along the polyline, in object units.
    distance: f32,
    // Whether another segment carries on from here.
    joint: bool,
}

struct Inked {
    @builtin(position) position: vec4f,
    @location(0) place: vec2f,
    // The span, and the trail.
    @location(1) @interpolate(flat, either) lengths: vec2f,
    // The rest is for the start and the end. A colour has 16 bits for each channel.
    @location(2) @interpolate(flat, either) colors: vec4u,
    // The sign bit of a width marks a butt cap.
    @location(3) @interpolate(flat, either) widths: vec2u,
    @location(4) @interpolate(flat, either) distances: vec2f,
    @location(5) @interpolate(flat, either) weights: vec2f,
    @location(6) @interpolate(flat, either) neighbours: vec4f,
}

const SIGN: u32 = 0x80000000u;

fn ink_at(index: u32) -> vec4u {
    let width: u32 = textureDimensions(ink).x;
    return textureLoad(ink, vec2u(index % width, index / width), 0);
}

fn color_of(words: vec2u) -> vec4f {
    return vec4f(unpack2x16unorm(words.x), unpack2x16unorm(words.y));
}

fn words_of(color: vec4f) -> vec2u {
    return vec2u(pack2x16unorm(color.xy), pack2x16unorm(color.zw));
}

// The sign bit of the width marks a joint.
fn nib_at(index: u32) -> Nib {
    let texel: vec4u = ink_at(index);
    return Nib(color_of(texel.xy), bitcast<f32>(texel.z & ~SIGN), bitcast<f32>(texel.w), texel.z >= SIGN);
}

// By t along the source, so that nothing slides when an end is cut.
fn nib_between(start: Nib, end: Nib, t: f32, joint: bool) -> Nib {
    return Nib(mix(start.color, end.color, t), mix(start.width, end.width, t), mix(start.distance, end.distance, t), joint);
}

fn width_word(nib: Nib) -> u32 {
    return bitcast<u32>(nib.width) | select(0u, SIGN, pen.butt != 0u && !nib.joint);
}

// `detail` is t0, t1, w0 and w1.
@vertex
fn inked_vertex(given: Given, @location(4) detail: vec4f, links: Links) -> Inked {
    let tag: u32 = given.second.w;
    let first: u32 = ink_at(min(tag >> SEGCLIP_INSTANCE_SHIFT, pen.instances - 1u)).x + 2u * given.first.w;
    let head: Nib = nib_at(first);
    let tail: Nib = nib_at(first + 1u);
    let start: Nib = nib_between(head, tail, detail.x, head.joint && (tag & SEGCLIP_START_CUT) == 0u);
    let end: Nib = nib_between(head, tail, detail.y, tail.joint && (tag & SEGCLIP_END_CUT) == 0u);

    let axis: Axis = axis_of(given);
    let neighbours: vec4f = select(vec4f(), neighbours_of(links, axis), JOINED);
    let trail: f32 = select(0.0, links.trail, JOINED);
    let corner: Corner = joined_corner(given, axis, max(start.width, end.width), neighbours, trail);
    return Inked(
        corner.position,
        corner.place,
        vec2f(axis.span, trail),
        vec4u(words_of(start.color), words_of(end.color)),
        vec2u(width_word(start), width_word(end)),
        vec2f(start.distance, end.distance),
        detail.zw / max(detail.z, detail.w),
        neighbours,
    );
}

// How far along the record in space the point is that lies `pixels` along it on screen.
fn share_at(pixel: Inked, pixels: f32) -> f32 {
    let on_screen: f32 = saturate(pixels / max(pixel.lengths.x, 1e-6));
    let toward_end: f32 = on_screen * pixel.weights.x;
    return toward_end / max(toward_end + (1.0 - on_screen) * pixel.weights.y, 1e-30);
}

fn inked_dash(pixel: Inked) -> f32 {
    if pen.dash_period == 0.0 || pen.dashes_in_pixels != 0u {
        return pixel_dash(pixel.place, pixel.lengths.x, pixel.lengths.y);
    }
    let whole: f32 = pixel.distances.y - pixel.distances.x;
    let before: f32 = share_at(pixel, pixel.place.x - 0.5);
    return dash_coverage(pixel.distances.x + before * whole, (share_at(pixel, pixel.place.x + 0.5) - before) * whole);
}

@fragment
fn inked_fragment(pixel: Inked) -> @location(0) vec4f {
    let share: f32 = share_at(pixel, pixel.place.x);
    let widths: vec2f = bitcast<vec2f>(pixel.widths & vec2u(~SIGN));
    let butts: vec2<bool> = pixel.widths >= vec2u(SIGN);
    let color: vec4f = mix(color_of(pixel.colors.xy), color_of(pixel.colors.zw), share);
    let neighbours: vec4f = select(vec4f(), pixel.neighbours, JOINED);
    let width: f32 = mix(widths.x, widths.y, share);
    return shade(Stroke(pixel.place, pixel.lengths.x, width, color, butts, neighbours, inked_dash(pixel)), JOINED);
}
