// For the edges of a mesh: chooses those that a view draws, and measures how their faces lie on screen.
//
// An edge has a wing for each of its two faces: a vector into the face, at a right angle to the edge, as long as the face is wide.

// The flags above an edge's index, which say when it is drawn.
const AT_SILHOUETTE: u32 = 1u;
const OFF_SILHOUETTE: u32 = 2u;
const KEEPS_END_ON: u32 = 4u;

// The limits for faces that are edge-on, and for lines that are end-on. `candidate.rs` explains them.
const GRAZING_RADIANS: f32 = 1e-4;
const MIN_APPARENT_WIDTH: f32 = 1e-6;
const MAX_GRAZING_RADIANS: f32 = 1e-2;

// The plane of a face is taken to go on past it, as the face of another part may. Up to this slope that is followed in full, and
// then less and less, since an edge-on face would lift a hidden edge through anything.
const MAX_EXTENDED_SLOPE: f32 = 6.0;
// A steeper plane is followed for this many pixels.
const EXTENDED_PIXELS: f32 = 2.5;
// A face that looks narrower than this many pixels hardly ever covers a sample.
const MIN_FACE_PIXELS: f32 = 0.02;
// Inside the silhouette of a smooth surface, a line follows the curve for at most this many pixels of depth.
const MAX_CURVED_RISE: f32 = 24.0;
// The slope for a line whose faces are not known.
const DEFAULT_SLOPE: f32 = 2.0;

struct Wings {
    first: vec3f,
    second: vec3f,
}

// Normalizes without overflow. A zero vector stays zero.
fn unit(v: vec3f) -> vec3f {
    let scaled: vec3f = v / max(segclip_max_component(abs(v)), SEGCLIP_TINY);
    return scaled / max(length(scaled), 1.0);
}

// The homogeneous point at which x, y and a are all 0, with either sign.
fn eye_of(view: SegclipView) -> vec4f {
    let x: vec4f = view.low.x / max(segclip_max_component(abs(view.low.x.xyz)), SEGCLIP_TINY);
    let y: vec4f = view.low.y / max(segclip_max_component(abs(view.low.y.xyz)), SEGCLIP_TINY);
    let a: vec4f = view.a / max(segclip_max_component(abs(view.a.xyz)), max(abs(view.a.w), SEGCLIP_TINY));
    let y_cross_a: vec3f = cross(y.xyz, a.xyz);
    return vec4f(x.w * y_cross_a + y.w * cross(a.xyz, x.xyz) + a.w * cross(x.xyz, y.xyz), -dot(x.xyz, y_cross_a));
}

// An edge is a silhouette if both faces are on one side of it on screen, or if either is edge-on.
fn is_edge_drawn(view: SegclipView, eye: vec4f, segment: Segment, wings: Wings, flags: u32) -> bool {
    let start: vec3f = segment.start - view.origin;
    let along: vec3f = unit(segment.end - segment.start);
    let sideways: vec3f = cross(along, unit(eye.xyz - eye.w * start));
    let rounding: f32 = MIN_APPARENT_WIDTH * (segclip_max_component(abs(start)) + segclip_max_component(abs(view.origin)));
    let widths: vec2f = vec2f(length(wings.first), length(wings.second));
    let apparent: vec2f = vec2f(dot(sideways, wings.first), dot(sideways, wings.second));
    let edge_on: vec2f = min(max(vec2f(rounding), GRAZING_RADIANS * widths), MAX_GRAZING_RADIANS * widths);
    let is_silhouette: bool = any(abs(apparent) <= edge_on) || (apparent.x > 0.0) == (apparent.y > 0.0);
    let is_end_on: bool = (length(sideways) - GRAZING_RADIANS) * dot(along, segment.end - segment.start) <= 0.5 * rounding;
    return (flags & select(OFF_SILHOUETTE, AT_SILHOUETTE, is_silhouette)) != 0u && (!is_end_on || (flags & KEEPS_END_ON) != 0u);
}

// How a point moves on screen, and toward the eye, when it moves by `vector`. All three are in pixels.
fn step_in_pixels(view: SegclipView, point: SegclipPoint, vector: vec3f) -> vec3f {
    let change: SegclipPoint = segclip_transform(view, vec4f(vector, 0.0));
    let w: f32 = max(point.a, 1e-30);
    let on_screen: vec2f = (change.xyz.xy - point.xyz.xy / w * change.a) / w * (view.at_high.xy - view.at_low.xy);
    let depth: f32 = dot(view.depth_ratio, vec2f(point.xyz.z, point.f)) / w;
    return vec3f(on_screen, (dot(view.depth_ratio, vec2f(change.xyz.z, change.f)) - depth * change.a) * view.pixels_per_depth);
}

// A wing in the cross-section of its edge on screen: how far across it reaches, and how far toward the eye. `along` is the edge's own
// step, for one pixel on screen.
fn wing_profile(wing: vec3f, along: vec3f) -> vec2f {
    return vec2f(wing.y * along.x - wing.x * along.y, wing.z - dot(wing.xy, along.xy) * along.z);
}

// The slope toward each side in x and y, and the most that the surface rises on each side in z and w.
fn slopes_of_face(profile: vec2f) -> vec4f {
    let steepness: f32 = min(abs(profile.y) / max(abs(profile.x), 1e-9), 1e9);
    let extended: f32 = min(steepness, MAX_EXTENDED_SLOPE * MAX_EXTENDED_SLOPE / max(steepness, 1.0));
    var rising: vec2f = vec2f(extended, select(EXTENDED_PIXELS * extended, 1e9, steepness <= MAX_EXTENDED_SLOPE));
    if profile.y > 0.0 && abs(profile.x) > MIN_FACE_PIXELS {
        rising = vec2f(steepness, max(profile.y, rising.y));
    }
    return select(vec4f(0.0, rising.x, 0.0, rising.y), vec4f(rising.x, 0.0, rising.y, 0.0), (profile.x > 0.0) == (profile.y > 0.0));
}

// Past the first face of a smooth silhouette, the next ones go on toward the eye. A circle rises by the root of its diameter in a pixel.
fn slopes_of_curve(first: vec2f, second: vec2f) -> vec4f {
    let lengths: vec2f = vec2f(length(first), length(second));
    let bend: f32 = abs(first.x * second.y - first.y * second.x) / max(lengths.x * lengths.y, 1e-30);
    let rise: f32 = min(sqrt((lengths.x + lengths.y) / max(bend, 1e-6)), MAX_CURVED_RISE);
    let nearer: vec2f = select(second, first, first.y > second.y);
    let slope: f32 = min(abs(nearer.y) / max(abs(nearer.x), 1e-9), MAX_SLOPE);
    return select(vec4f(0.0, slope, 0.0, rise), vec4f(slope, 0.0, rise, 0.0), first.x + second.x > 0.0);
}

// The slopes of an edge's faces, packed, at this fraction of the way along it.
fn measure_slopes(view: SegclipView, segment: Segment, wings: Wings, flags: u32, t: f32) -> u32 {
    let vector: vec3f = segment.end - segment.start;
    let point: SegclipPoint = segclip_transform(view, vec4f(segment.start - view.origin + t * vector, 1.0));
    let step: vec3f = step_in_pixels(view, point, vector);
    let along: vec3f = step / max(length(step.xy), 1e-9);
    let first: vec2f = wing_profile(step_in_pixels(view, point, wings.first), along);
    let second: vec2f = wing_profile(step_in_pixels(view, point, wings.second), along);
    var slopes: vec4f = max(slopes_of_face(first), slopes_of_face(second));
    if (flags & OFF_SILHOUETTE) == 0u {
        slopes = max(slopes, slopes_of_curve(first, second));
    }
    if all(wings.first == vec3f()) {
        slopes = vec4f(DEFAULT_SLOPE, DEFAULT_SLOPE, 1e9, 1e9);
    }
    return pack_slopes(slopes.xy, slopes.zw);
}
