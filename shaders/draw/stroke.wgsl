// A stroke is a clipped segment with all that is needed to draw it. This file makes one from a record and a style.
//
// A layer does that in a compute pass, and a pen in its vertex shader.

// Flags that a stroke takes from its style.
const JOIN_MASK: u32 = 3u;
const JOIN_ROUND: u32 = 0u;
const JOIN_MITRE: u32 = 1u;
const JOIN_BEVEL: u32 = 2u;
const START_BUTT: u32 = 0x4u;
const END_BUTT: u32 = 0x8u;
const START_ARROW: u32 = 0x10u;
const END_ARROW: u32 = 0x20u;
const DASHED: u32 = 0x40u;
const DOTTED: u32 = 0x80u;
const PIXEL_DASHES: u32 = 0x100u;
const WORLD_WIDTH: u32 = 0x200u;
const TRANSLUCENT: u32 = 0x400u;
const ADDITIVE: u32 = 0x800u;
const STYLE_FLAGS: u32 = 0xfffu;

// Flags of a style alone.
const PHYSICAL_PIXELS: u32 = 0x1000u;
// The attributes replace the style's colour, which they otherwise multiply, or its width.
const VERTEX_COLORS: u32 = 0x2000u;
const VERTEX_WIDTHS: u32 = 0x4000u;
const USES_JOINTS: u32 = 0x8000u;
// Each segment is a line of its own, even where it touches the next.
const SEPARATE_SEGMENTS: u32 = 0x10000u;
// The top byte of a record's source counts the further segments that it stands for, at a coarse level of detail.
const SOURCE_HAS_SPAN: u32 = 0x20000u;
// Its segments are edges of a mesh, and are drawn only where they fail the depth test.
const MESH_EDGES: u32 = 0x40000u;
const ONLY_OCCLUDED: u32 = 0x80000u;

// Flags of a stroke alone. At a joined end another stroke takes over. Of two joined strokes, one yields: it draws the
// join, and leaves out what the other has covered.
const START_JOINED: u32 = 0x1000u;
const END_JOINED: u32 = 0x2000u;
const START_YIELDS: u32 = 0x4000u;
const END_YIELDS: u32 = 0x8000u;
const HIDDEN: u32 = 0x10000u;
// It stands for several segments.
const SIMPLIFIED: u32 = 0x20000u;
// It is joined to the stroke before it in the buffer, if that ends where this one starts.
const MAY_CONTINUE: u32 = 0x40000u;
// Its start closes a loop so small that every stroke of it may cover the same pixel. If all yielded, none would draw that.
const CLOSES_SMALL_LOOP: u32 = 0x80000u;
// It is an edge of a mesh, whose depth follows its faces. It is joined to nothing, so `previous` holds the change in depth for
// each pixel to either side, and the bits from `OVERLAP_SHIFT` on hold how far that reaches.
const FOLLOWS_FACES: u32 = 0x100000u;
// It is drawn only where it fails the depth test.
const OCCLUDED: u32 = 0x200000u;
// From this bit on: how many of the strokes before it in the buffer may overlap it.
const OVERLAP_SHIFT: u32 = 24u;

const MAX_WIDTH: f32 = 4096.0;

struct Style {
    color: vec2u,
    // Opacity is this linear function of distance from the eye, clamped.
    fade: vec2f,
    width: f32,
    flags: u32,
    dash_period: f32,
    // The fraction of a period that is drawn.
    dash_duty: f32,
    dash_phase: u32,
    depth_bias: f32,
    // In a layer: the sort key of the object's first segment, and the index of that segment's attributes.
    first_key: u32,
    first_attributes: u32,
}

struct PixelScale {
    // Distance from the eye is the dot product of this with (1, w, depth).
    distance: vec3f,
    scale_factor: f32,
    // Both hold where w is 1.
    pixels_per_unit: f32,
    depth_per_pixel: f32,
}

// Each pair is for the start and the end. The locations serve where a buffer of strokes is read as vertices.
struct Stroke {
    // Pixel x, pixel y, depth, and width in pixels.
    @location(2) start: vec4f,
    @location(3) end: vec4f,
    @location(4) colors: vec4u,
    // At an end that yields: the vector from it to the far end of the other stroke.
    @location(5) previous: vec2f,
    @location(6) next: vec2f,
    // The perspective divisors, w.
    @location(7) clip_w: vec2f,
    // Opacity by distance, before it is clamped.
    @location(8) fade: vec2f,
    @location(9) dash_phase: u32,
    @location(10) dash_periods: f32,
    @location(11) dash_duty: f32,
    @location(12) flags: u32,
}

// A record, with its detail, which is t0, t1, w0 and w1.
struct ClippedSegment {
    start: vec4u,
    end: vec4u,
    detail: vec4f,
}

fn has_flag(flags: u32, flag: u32) -> bool {
    return (flags & flag) != 0u;
}

fn flag_if(flag: u32, condition: bool) -> u32 {
    return select(0u, flag, condition);
}

// A stroke that is solid and round, with one colour and one width.
fn plain_stroke(start: vec4f, end: vec3f, color: vec2u, previous: vec2f, flags: u32) -> Stroke {
    return Stroke(start, vec4f(end, start.w), vec4u(color, color), previous, vec2f(), vec2f(1.0), vec2f(1.0), 0u, 0.0, 1.0, flags);
}

fn pixels_per_style_pixel(style: Style, scale: PixelScale) -> f32 {
    return select(scale.scale_factor, 1.0, has_flag(style.flags, PHYSICAL_PIXELS));
}

// Attributes are interpolated by t along the source segment, so that nothing slides when an end is cut.
fn make_stroke(style: Style, attributes: SegmentAttributes, segment: ClippedSegment, scale: PixelScale) -> Stroke {
    let t: vec2f = segment.detail.xy;
    let w: vec2f = segment.detail.zw;
    let start: vec3f = bitcast<vec4f>(segment.start).xyz;
    let end: vec3f = bitcast<vec4f>(segment.end).xyz;
    let pixel: f32 = pixels_per_style_pixel(style, scale);

    let tint: vec4f = select(unpack_color(style.color), vec4f(1.0), has_flag(style.flags, VERTEX_COLORS));
    let first: vec4f = tint * unpack_color(attributes.colors.xy);
    let last: vec4f = tint * unpack_color(attributes.colors.zw);
    let vertex_widths: vec2f = mix(vec2f(abs(attributes.widths.x)), vec2f(abs(attributes.widths.y)), t);
    let unit: vec2f = select(vec2f(pixel), scale.pixels_per_unit / w, has_flag(style.flags, WORLD_WIDTH));
    let widths: vec2f = min(unit * select(vec2f(style.width), vertex_widths, has_flag(style.flags, VERTEX_WIDTHS)), vec2f(MAX_WIDTH));
    let bias: vec2f = style.depth_bias * pixel * scale.depth_per_pixel / w;
    let distances: vec2f = scale.distance.x + scale.distance.y * w + scale.distance.z * vec2f(start.z, end.z);

    let start_is_cut: bool = has_flag(segment.end.w, SEGCLIP_START_CUT);
    let end_is_cut: bool = has_flag(segment.end.w, SEGCLIP_END_CUT);
    let is_shared: vec2<bool> = bitcast<vec2u>(attributes.widths) >= vec2u(0x80000000u);
    let removed: u32 = flag_if(START_ARROW, start_is_cut) | flag_if(START_ARROW | START_BUTT, is_shared.x && !start_is_cut)
        | flag_if(END_ARROW, end_is_cut) | flag_if(END_ARROW | END_BUTT, is_shared.y && !end_is_cut);
    let fade: vec2f = style.fade.x + style.fade.y * distances;
    let is_faint: bool = min(first.a, last.a) < 1.0;
    return Stroke(
        vec4f(start.xy, start.z + bias.x, widths.x),
        vec4f(end.xy, end.z + bias.y, widths.y),
        vec4u(pack_color(mix(first, last, t.x)), pack_color(mix(first, last, t.y))),
        vec2f(),
        vec2f(),
        w,
        fade,
        style.dash_phase + attributes.dash_phase + phase_of(max(t.x * attributes.dash_periods, 0.0)),
        (t.y - t.x) * attributes.dash_periods,
        style.dash_duty,
        (style.flags & STYLE_FLAGS & ~removed) | flag_if(TRANSLUCENT, is_faint),
    );
}

// Adds what the joints pass found for the stroke's record.
fn with_joints(unjoined: Stroke, style: Style, joints: Joints, scale: PixelScale) -> Stroke {
    var stroke: Stroke = unjoined;
    if has_flag(style.flags, PIXEL_DASHES) {
        let period: f32 = style.dash_period * pixels_per_style_pixel(style, scale);
        stroke.dash_phase = style.dash_phase + phase_of(joints.link.pixels / period);
        stroke.dash_periods = distance(stroke.start.xy, stroke.end.xy) / period;
    }
    if !has_flag(joints.link.record, IS_REDUNDANT_DOT) && !has_flag(style.flags, SEPARATE_SEGMENTS) {
        stroke.previous = joints.before;
        stroke.next = joints.after;
        stroke.flags |= flag_if(START_JOINED, any(joints.before != vec2f())) | flag_if(END_JOINED, any(joints.after != vec2f()))
            | flag_if(START_YIELDS, has_flag(joints.link.record, YIELDS_BEFORE))
            | flag_if(END_YIELDS, has_flag(joints.link.record, YIELDS_AFTER));
        let loop_length: f32 = f32(1u << ((joints.link.record >> LOOP_SIZE_SHIFT) & NO_LOOP));
        stroke.flags |= flag_if(CLOSES_SMALL_LOOP, max(0.25 * loop_length, distance(stroke.start.xy, stroke.end.xy)) < stroke.start.w + 1.0);
    }
    return stroke;
}

// A line thinner than a pixel is drawn one pixel wide, and fainter.
fn radius_of(width: f32) -> f32 {
    return 0.5 * max(width, 1.0);
}

// `arrowhead_length` in `style.rs` is the twin.
fn arrowhead_length(width: f32) -> f32 {
    return 4.0 * max(width, 1.0) + 4.0;
}

// The unit vector, or `fallback` if there is none.
fn direction_or(vector: vec2f, fallback: vec2f) -> vec2f {
    let size: f32 = length(vector);
    return select(fallback, vector / max(size, 1e-6), size > 1e-6);
}

// The fraction of a stroke in space, at this fraction of it on screen. Swap the two w for the inverse.
fn perspective_fraction(clip_w: vec2f, on_screen: f32) -> f32 {
    let toward_end: f32 = on_screen * clip_w.x;
    return toward_end / max(toward_end + (1.0 - on_screen) * clip_w.y, 1e-37);
}

// A width in world units has been divided by w already, and so is linear on screen.
fn width_at(stroke: Stroke, on_screen: f32) -> f32 {
    let fraction: f32 = select(perspective_fraction(stroke.clip_w, on_screen), on_screen, has_flag(stroke.flags, WORLD_WIDTH));
    return mix(stroke.start.w, stroke.end.w, fraction);
}

fn color_at(stroke: Stroke, on_screen: f32) -> vec4f {
    return mix(unpack_color(stroke.colors.xy), unpack_color(stroke.colors.zw), perspective_fraction(stroke.clip_w, on_screen));
}

// The fraction of the stroke's dash pattern that lies before this fraction of it on screen.
fn dash_fraction(stroke: Stroke, on_screen: f32) -> f32 {
    return select(perspective_fraction(stroke.clip_w, on_screen), on_screen, has_flag(stroke.flags, PIXEL_DASHES));
}

// Whether the stroke is a capsule, whatever it is joined to.
fn is_capsule(flags: u32) -> bool {
    return !has_flag(flags, JOIN_MASK | START_BUTT | END_BUTT | START_ARROW | END_ARROW | DASHED | DOTTED);
}
