// Draws an output with a pen. That happens inside the app's render pass, so the vertex shader makes the strokes.

// Whether the records are the 16-byte kind.
override PACKED: bool = false;
override INKED: bool = false;

struct Pen {
    style: Style,
    // The ink begins with this many texels, one for each instance: its first texel, its segment count, and its flags.
    instances: u32,
}

@group(0) @binding(0) var<uniform> pen: Pen;
@group(0) @binding(1) var ink: texture_2d<u32>;

struct RecordInput {
    @builtin(vertex_index) vertex: u32,
    // Left, top, width and height in the view's pixels, without the margin and with it.
    @location(0) window: vec4f,
    @location(1) extent: vec4f,
    @location(2) scale_factor: f32,
    // The halves of a record. A packed one is all in the first.
    @location(3) start: vec4u,
    @location(4) end: vec4u,
}

// The parts of `Joints` that drawing needs.
struct JointsInput {
    @location(6) neighbours: vec4f,
    @location(7) link: vec2u,
}

// A pen's records come in any order, so each knows only the ones that it is joined to.
fn coverage_of_earlier_strokes(fragment: Fragment, enough: f32) -> f32 {
    return 0.0;
}

fn scale_of(input: RecordInput) -> PixelScale {
    return PixelScale(vec3f(), input.scale_factor, 0.0, 0.0);
}

fn params_of(input: RecordInput) -> DrawParams {
    return DrawParams(input.window, PASS_ALL, 0.0, 0u);
}

fn unpack_end(input: RecordInput, packed: vec2u) -> vec4u {
    return vec4u(bitcast<vec2u>(input.extent.xy + unpack2x16unorm(packed.x) * input.extent.zw), packed.y, 0u);
}

fn segment_of(input: RecordInput) -> ClippedSegment {
    let start: vec4u = select(input.start, unpack_end(input, input.start.xy), PACKED);
    return ClippedSegment(start, select(input.end, unpack_end(input, input.start.zw), PACKED), vec4f(0.0, 1.0, 1.0, 1.0));
}

fn ink_texel(index: u32) -> vec4u {
    let width: u32 = textureDimensions(ink).x;
    return textureLoad(ink, vec2u(index % width, index / width), 0);
}

@vertex
fn plain_vertex(input: RecordInput) -> PlainVaryings {
    let stroke: Stroke = make_stroke(pen.style, default_attributes(), segment_of(input), scale_of(input));
    return plain_varyings(stroke, params_of(input), input.vertex);
}

@vertex
fn full_vertex(input: RecordInput, @location(5) detail: vec4f, found: JointsInput) -> Varyings {
    var style: Style = pen.style;
    var attributes: SegmentAttributes = default_attributes();
    var segment: ClippedSegment = segment_of(input);
    if INKED {
        segment.detail = detail;
        let object: vec4u = ink_texel(min(input.end.w >> SEGCLIP_INSTANCE_SHIFT, pen.instances - 1u));
        // The outline of a section has sources beyond those of the ink, and takes the style as it is.
        if input.start.w < object.y {
            let rest: vec4u = ink_texel(object.x + 2u * input.start.w + 1u);
            let widths: vec2f = bitcast<vec2f>(rest.xy);
            attributes = SegmentAttributes(ink_texel(object.x + 2u * input.start.w), select(widths, abs(widths), JOINED), rest.z, bitcast<f32>(rest.w));
            style.flags |= object.z;
        }
    }
    var stroke: Stroke = make_stroke(style, attributes, segment, scale_of(input));
    if JOINED {
        let link: DistanceLink = DistanceLink(found.link.x, bitcast<f32>(found.link.y));
        stroke = with_joints(stroke, style, Joints(found.neighbours.xy, found.neighbours.zw, link, link), scale_of(input));
        stroke.flags |= flag_if(HIDDEN, has_flag(link.record, IS_REDUNDANT_DOT));
    }
    return varyings(stroke, params_of(input), input.vertex);
}
