// Wide lines from a job's output: one instance for each record, read as a vertex buffer.
//
// A stroke is a strip of three quads: a cap, the body and a cap. Depth is constant across each cap,
// so it never leaves the record's range, and no fragment has to write its own.

// Whether the pen has ink for each segment, and so needs the output's details.
override INKED: bool = false;
// Whether the records are the 16-byte kind.
override PACKED: bool = false;
// Without blending, a pixel is either covered or not.
override BLENDED: bool = true;

struct Pen {
    color: vec4f,
    width: f32,
    butt: u32,
    dash_on: f32,
    // 0 for a solid line.
    dash_period: f32,
    // The ink begins with this many texels, one for each instance, that say where its object's ink is.
    instances: u32,
}

@group(0) @binding(0) var<uniform> pen: Pen;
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

struct Attributes {
    @builtin(vertex_index) index: u32,
    // Left, top, width and height, in the view's pixels.
    @location(0) window: vec4f,
    // The same with the margin.
    @location(1) extent: vec4f,
    // The halves of a record. A packed one is all in the first.
    @location(2) first: vec4u,
    @location(3) second: vec4u,
    // t0, t1, w0 and w1. Only an inked pen reads it.
    @location(4) detail: vec4f,
}

struct Corner {
    index: u32,
    window: vec4f,
    start: vec3f,
    source: u32,
    end: vec3f,
    tag: u32,
    detail: vec4f,
}

fn end_of(given: Attributes, full: vec4u, packed: vec2u) -> vec3f {
    let unpacked: vec3f = vec3f(given.extent.xy + unpack2x16unorm(packed.x) * given.extent.zw, bitcast<f32>(packed.y));
    return select(bitcast<vec4f>(full).xyz, unpacked, PACKED);
}

struct Stroke {
    @builtin(position) position: vec4f,
    // Pixels along the record from its start, and across it.
    @location(0) place: vec2f,
    @location(1) @interpolate(flat, either) start_color: vec4f,
    @location(2) @interpolate(flat, either) end_color: vec4f,
    // Each pair is for the start and the end.
    @location(3) @interpolate(flat, either) widths: vec2f,
    @location(4) @interpolate(flat, either) distances: vec2f,
    @location(5) @interpolate(flat, either) weights: vec2f,
    @location(6) @interpolate(flat, either) butts: vec2u,
    @location(7) @interpolate(flat, either) span: f32,
}

fn ink_at(index: u32) -> vec4u {
    let width: u32 = textureDimensions(ink).x;
    return textureLoad(ink, vec2u(index % width, index / width), 0);
}

// The sign bit of the width marks a joint.
fn nib_at(index: u32) -> Nib {
    let texel: vec4u = ink_at(index);
    let color: vec4f = vec4f(unpack2x16unorm(texel.x), unpack2x16unorm(texel.y));
    return Nib(color, bitcast<f32>(texel.z & 0x7fffffffu), bitcast<f32>(texel.w), texel.z >> 31u != 0u);
}

// The nib at one end of a record: side 0 is the start, and side 1 the end.
fn nib_of(corner: Corner, side: u32) -> Nib {
    if !INKED {
        return Nib(pen.color, pen.width, 0.0, false);
    }
    let instance: u32 = min(corner.tag >> SEGCLIP_INSTANCE_SHIFT, pen.instances - 1u);
    let first: u32 = ink_at(instance).x + 2u * corner.source;
    let start: Nib = nib_at(first);
    let end: Nib = nib_at(first + 1u);
    // By t along the source, so that nothing slides when an end is cut.
    let t: f32 = select(corner.detail.x, corner.detail.y, side == 1u);
    let cut: bool = (corner.tag & (SEGCLIP_START_CUT << side)) != 0u;
    let joint: bool = select(start.joint, end.joint, side == 1u) && !cut;
    return Nib(mix(start.color, end.color, t), mix(start.width, end.width, t), mix(start.distance, end.distance, t), joint);
}

@vertex
fn vertex(given: Attributes) -> Stroke {
    let corner: Corner = Corner(given.index, given.window, end_of(given, given.first, given.first.xy), given.first.w,
        end_of(given, given.second, given.first.zw), given.second.w, given.detail);
    let start: Nib = nib_of(corner, 0u);
    let end: Nib = nib_of(corner, 1u);
    let delta: vec2f = corner.end.xy - corner.start.xy;
    let span: f32 = length(delta);
    let along: vec2f = select(vec2f(1.0, 0.0), delta / max(span, 1e-6), span > 1e-6);

    // A whole pixel more than half the width holds the soft edge, also for each sample of a pixel.
    let reach: f32 = 0.5 * max(max(start.width, end.width), 1.0) + 1.25;
    let column: u32 = corner.index / 2u;
    let at_end: bool = column >= 2u;
    let offset: vec2f = reach * vec2f(f32(column == 3u) - f32(column == 0u), f32(corner.index % 2u) * 2.0 - 1.0);
    let point: vec3f = select(corner.start, corner.end, at_end);
    let pixel: vec2f = point.xy - corner.window.xy + offset.x * along + offset.y * vec2f(-along.y, along.x);

    return Stroke(
        vec4f(pixel / corner.window.zw * vec2f(2.0, -2.0) + vec2f(-1.0, 1.0), saturate(point.z), 1.0),
        offset + vec2f(select(0.0, span, at_end), 0.0),
        start.color,
        end.color,
        vec2f(start.width, end.width),
        vec2f(start.distance, end.distance),
        select(vec2f(1.0), corner.detail.zw / max(corner.detail.z, corner.detail.w), INKED),
        vec2u(vec2(!start.joint, !end.joint)) * pen.butt,
        span,
    );
}

// How far along the record in space the point is that lies `pixels` along it on screen.
fn share_at(stroke: Stroke, pixels: f32) -> f32 {
    let on_screen: f32 = saturate(pixels / max(stroke.span, 1e-6));
    let toward_end: f32 = on_screen * stroke.weights.x;
    return toward_end / max(toward_end + (1.0 - on_screen) * stroke.weights.y, 1e-30);
}

// The length of dash between distance 0 and this one.
fn dash_up_to(distance: f32) -> f32 {
    return floor(distance / pen.dash_period) * pen.dash_on + min(fract(distance / pen.dash_period) * pen.dash_period, pen.dash_on);
}

// The share of this pixel's stretch of the line that is dash, so that far-off dashes fade and do not shimmer.
fn dash_coverage(stroke: Stroke) -> f32 {
    let distance: f32 = stroke.distances.y - stroke.distances.x;
    let before: f32 = share_at(stroke, stroke.place.x - 0.5);
    let stretch: f32 = max((share_at(stroke, stroke.place.x + 0.5) - before) * distance, 1e-3 * pen.dash_period);
    let first: f32 = fract((stroke.distances.x + before * distance) / pen.dash_period) * pen.dash_period;
    return saturate((dash_up_to(first + stretch) - dash_up_to(first)) / stretch);
}

fn shape_coverage(stroke: Stroke, width: f32) -> f32 {
    let past: vec2f = vec2f(-stroke.place.x, stroke.place.x - stroke.span);
    let butt: vec2<bool> = stroke.butts != vec2u(0u);
    // A line thinner than a pixel is drawn one pixel wide, and fainter.
    let radius: f32 = 0.5 * max(width, 1.0);
    let rounded: vec2f = select(max(past, vec2f(0.0)), vec2f(0.0), butt);
    let body: f32 = saturate(radius + 0.5 - length(vec2f(max(rounded.x, rounded.y), stroke.place.y)));
    // With butt caps a dot is a square.
    let overhang: f32 = select(0.0, radius, all(butt) && stroke.span == 0.0);
    let caps: vec2f = select(vec2f(1.0), saturate(overhang + 0.5 - past), butt);
    return body * saturate(caps.x + caps.y - 1.0) * min(width, 1.0);
}

@fragment
fn fragment(stroke: Stroke) -> @location(0) vec4f {
    let share: f32 = share_at(stroke, stroke.place.x);
    var coverage: f32 = shape_coverage(stroke, mix(stroke.widths.x, stroke.widths.y, share));
    if INKED && pen.dash_period > 0.0 {
        coverage *= dash_coverage(stroke);
    }
    if !BLENDED {
        coverage = step(0.5, coverage);
    }
    if coverage <= 0.0 {
        discard;
    }
    let color: vec4f = mix(stroke.start_color, stroke.end_color, share);
    return vec4f(color.rgb, 1.0) * (color.a * coverage);
}
