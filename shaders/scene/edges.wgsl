// For the edges of a mesh: chooses those that a view draws, and measures how their faces lie on screen.
//
// An edge has a wing for each of its two faces: a vector into the face, at a right angle to the edge, as long as the face is wide.

// The flags above an edge's index, of which the first three say when it is drawn.
const AT_SILHOUETTE: u32 = 1u;
const OFF_SILHOUETTE: u32 = 2u;
const KEEPS_END_ON: u32 = 4u;
// The first face may lie on either side of the edge.
const FIRST_FACE_IS_TWO_SIDED: u32 = 8u;

// The limits for faces that are edge-on, and for lines that are end-on. `candidate.rs` explains them.
const GRAZING_RADIANS: f32 = 1e-4;
const MIN_APPARENT_WIDTH: f32 = 1e-6;
const MAX_GRAZING_RADIANS: f32 = 1e-2;
// As in `pivot.rs`.
const TELEPHOTO_RATIO: f32 = 50.0;

// A surface is taken to go on in the plane of an edge's triangle. Up to this slope that is followed in full. A steeper plane is
// followed less and less, and only for a few pixels, since an edge-on face would lift a hidden edge through anything.
const MAX_CONTINUED_SLOPE: f32 = 6.0;
const STEEP_PLANE_PIXELS: f32 = 2.5;
// On the other side of the edge, the plane only matters where another part touches. Unless it is gentle, it rises only this many
// pixels, and this fraction of what the face itself does. So it stays under a skin that is thin on screen.
const MAX_GENTLE_SLOPE: f32 = 1.0;
const MAX_RISE_PAST_EDGE: f32 = 2.0;
const FRACTION_PAST_EDGE: f32 = 0.2;
// A steep face itself is followed for this fraction of its width. Its near edge is drawn too, and may lie just under a surface.
const FOLLOWED_FRACTION: f32 = 0.75;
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

// The homogeneous point at which x, y and a are all 0. Its w is 1 in an ordinary perspective view. In a parallel or a
// telephoto view it is near 0, and the point has either sign.
fn eye_of(view: SegclipView) -> vec4f {
    let x: vec4f = view.low.x / max(segclip_max_component(abs(view.low.x.xyz)), SEGCLIP_TINY);
    let y: vec4f = view.low.y / max(segclip_max_component(abs(view.low.y.xyz)), SEGCLIP_TINY);
    let a: vec4f = view.a / max(segclip_max_component(abs(view.a.xyz)), max(abs(view.a.w), SEGCLIP_TINY));
    let y_cross_a: vec3f = cross(y.xyz, a.xyz);
    let eye: vec4f = vec4f(x.w * y_cross_a + y.w * cross(a.xyz, x.xyz) + a.w * cross(x.xyz, y.xyz), -dot(x.xyz, y_cross_a));
    let magnification: f32 = min(length(view.low.x.xyz - 0.5 * view.a.xyz), length(view.low.y.xyz - 0.5 * view.a.xyz));
    let is_ordinary: bool = magnification < TELEPHOTO_RATIO * length(view.a.xyz) && abs(eye.w) > 1e-20;
    return select(eye, vec4f(eye.xyz / select(1.0, eye.w, is_ordinary), 1.0), is_ordinary);
}

// An edge is a silhouette if both faces are on one side of it on screen, or if either is edge-on.
fn is_edge_drawn(view: SegclipView, eye: vec4f, segment: Segment, wings: Wings, flags: u32) -> bool {
    let start: vec3f = segment.start - view.origin;
    let along: vec3f = unit(segment.end - segment.start);
    let sideways: vec3f = cross(along, unit(eye.xyz - eye.w * start));
    // Measured from the same point as in hidden-line removal and picking, so that they choose the same edges.
    let pivot: vec3f = select(vec3f(), eye.xyz, eye.w == 1.0);
    let rounding: f32 = MIN_APPARENT_WIDTH * (segclip_max_component(abs(start - pivot)) + segclip_max_component(abs(view.origin + pivot)));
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

// The slope toward each side in x and y, and the most that the surface rises on each side in z and w. `max_rise` is a bound for
// the triangle itself.
fn slopes_of_face(profile: vec2f, max_rise: f32) -> vec4f {
    let steepness: f32 = min(abs(profile.y) / max(abs(profile.x), 1e-9), 1e9);
    let followed: f32 = min(steepness, MAX_CONTINUED_SLOPE * MAX_CONTINUED_SLOPE / max(steepness, 1.0));
    var rising: vec2f = vec2f(followed, select(STEEP_PLANE_PIXELS * followed, 1e9, steepness <= MAX_CONTINUED_SLOPE));
    if profile.y <= 0.0 {
        rising.y = select(min(rising.y, min(MAX_RISE_PAST_EDGE, -FRACTION_PAST_EDGE * profile.y)), 1e9, steepness <= MAX_GENTLE_SLOPE);
    } else if abs(profile.x) > MIN_FACE_PIXELS {
        rising = vec2f(steepness, max(min(FOLLOWED_FRACTION * profile.y, max_rise), rising.y));
    }
    return select(vec4f(0.0, rising.x, 0.0, rising.y), vec4f(rising.x, 0.0, rising.y, 0.0), (profile.x > 0.0) == (profile.y > 0.0));
}

// The greater slope and the greater rise on each side, but a steep slope never gets the unlimited rise of a gentle one.
fn union_of_slopes(a: vec4f, b: vec4f) -> vec4f {
    let slopes: vec2f = max(a.xy, b.xy);
    let of_a: vec2f = select(a.zw, min(a.zw, STEEP_PLANE_PIXELS * a.xy), a.xy < slopes);
    let of_b: vec2f = select(b.zw, min(b.zw, STEEP_PLANE_PIXELS * b.xy), b.xy < slopes);
    return vec4f(slopes, max(of_a, of_b));
}

// Past the first face of a smooth silhouette, the next ones go on toward the eye. A circle rises by the root of its diameter in
// a pixel, and a line reaches somewhat further.
fn slopes_of_curve(first: vec2f, second: vec2f) -> vec4f {
    let lengths: vec2f = vec2f(length(first), length(second));
    let bend: f32 = abs(first.x * second.y - first.y * second.x) / max(lengths.x * lengths.y, 1e-30);
    let rise: f32 = min(1.6 * sqrt((lengths.x + lengths.y) / max(bend, 1e-6)), MAX_CURVED_RISE);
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
    let first_step: vec3f = step_in_pixels(view, point, wings.first);
    let second_step: vec3f = step_in_pixels(view, point, wings.second);
    var first: vec2f = wing_profile(first_step, along);
    first = select(first, -first, (flags & FIRST_FACE_IS_TWO_SIDED) != 0u && first.y < 0.0);
    let second: vec2f = wing_profile(second_step, along);
    // Beside an edge that is nearly end-on, a plane soon rises far past the face's own corners. And a face that runs off along the
    // edge on screen has only its near end beside it.
    let to_corners: vec2f = abs(vec2f(first_step.z, second_step.z)) + min(abs(step.z), MAX_CURVED_RISE);
    let runs: vec2f = abs(vec2f(dot(first_step.xy, along.xy), dot(second_step.xy, along.xy)));
    let max_rises: vec2f = min(to_corners, vec2f(first.y, second.y) * (length(step.xy) + 1.0) / max(runs, vec2f(1e-3)));
    var slopes: vec4f = union_of_slopes(slopes_of_face(first, max_rises.x), slopes_of_face(second, max_rises.y));
    if (flags & OFF_SILHOUETTE) == 0u {
        slopes = union_of_slopes(slopes, slopes_of_curve(first, second));
    }
    if all(wings.first == vec3f()) {
        slopes = vec4f(DEFAULT_SLOPE, DEFAULT_SLOPE, 1e9, 1e9);
    }
    return pack_slopes(slopes.xy, slopes.zw);
}
