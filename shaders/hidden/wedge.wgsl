// The flat wedge between the eye and a clipped line. Only what crosses it can hide the line.
//
// A point of the line is a share of the way from its near end to its far end. Points are measured from
// `sight.origin`, which is the eye wherever that helps, so that rounding shrinks with distance as pixels do.

struct Sight {
    origin: vec3f,
    cutter_count: u32,
    // A point with a w of 1, or a direction with a w of 0.
    eye: vec4f,
    // The row for how close to a face a line may be, and lie on it.
    on_face: vec4f,
    // The planes of the volume that have the eye outside, scaled to be -1 there.
    cutters: array<vec4f, 10>,
}

@group(1) @binding(0) var<uniform> sight: Sight;

// The rounding in a point's distance from the wedge, as a share of the coordinates.
const WEDGE_ROUNDING: f32 = 2.4e-7;

struct Wedge {
    near: vec3f,
    step: vec3f,
    // A point of the ray through the near end, which the rows below measure from.
    base: vec3f,
    // The wedge's unit normal, and the direction across the rays within it.
    normal: vec3f,
    across: vec3f,
    // A point p is past the ray at share s where dot(across, p) - s * dot(turn, (p, 1)) > 0.
    turn: vec4f,
    // The part of the rounding that does not depend on the point.
    rounding: f32,
}

fn unit(v: vec3f) -> vec3f {
    let scaled: vec3f = v / max(segclip_most(abs(v)), SEGCLIP_TINY);
    return scaled / max(length(scaled), 1.0);
}

fn toward_eye(point: vec3f) -> vec3f {
    return sight.eye.xyz - sight.eye.w * point;
}

fn on_face_at(point: vec3f) -> f32 {
    return abs(segclip_dot(sight.on_face, vec4f(point, 1.0)));
}

// A dot has no wedge of its own, so it takes that of a tiny line across the view.
fn wedge_of(near: vec3f, far: vec3f, is_dot: bool) -> Wedge {
    let back: vec3f = unit(toward_eye(near));
    let sideways: vec3f = cross(back, select(vec3f(0.8, 0.6, 0.0), vec3f(0.0, 0.6, 0.8), abs(back.x) > abs(back.z)));
    let step: vec3f = select(far - near, 0.05 * on_face_at(near) * sideways, is_dot);
    // Without the part along the ray first, the normal of a line that is almost end on would lean.
    let normal: vec3f = unit(cross(back, unit(step - dot(step, back) * back)));
    let across: vec3f = cross(normal, back);
    let closeness: f32 = sight.eye.w / max(dot(toward_eye(near), back), SEGCLIP_TINY);
    let from_eye: bool = sight.eye.w != 0.0 && segclip_most(abs(sight.eye.xyz)) <= segclip_most(abs(near));
    let base: vec3f = select(near, sight.eye.xyz, from_eye);
    let turn: vec3f = dot(step, back) * closeness * across - dot(step, across) * closeness * back;
    let rounding: f32 = WEDGE_ROUNDING * (segclip_most(abs(sight.origin)) + segclip_most(abs(base)));
    return Wedge(near, step, base, normal, across, vec4f(turn, select(dot(step, across), 0.0, from_eye)), rounding);
}

// Four planes around a part of the wedge, by coordinate: the wedge's own, its two rays, and the line.
struct Fence {
    x: vec4f,
    y: vec4f,
    z: vec4f,
    constant: vec4f,
    padding: vec4f,
}

// It takes the mesh's own coordinates.
fn fence_of(wedge: Wedge, shares: vec2f) -> Fence {
    let first: vec3f = wedge.across - shares.x * wedge.turn.xyz;
    let last: vec3f = shares.y * wedge.turn.xyz - wedge.across;
    let front: vec3f = cross(unit(wedge.step), wedge.normal);
    let x: vec4f = vec4f(wedge.normal.x, first.x, last.x, front.x);
    let y: vec4f = vec4f(wedge.normal.y, first.y, last.y, front.y);
    let z: vec4f = vec4f(wedge.normal.z, first.z, last.z, front.z);
    let base: vec3f = wedge.base + sight.origin;
    let own: vec4f = vec4f(0.0, -shares.x * wedge.turn.w, shares.y * wedge.turn.w, dot(front, wedge.base - wedge.near));
    let rounding: f32 = 6.0 * (wedge.rounding + WEDGE_ROUNDING * segclip_most(abs(wedge.near))) + on_face_at(wedge.near);
    return Fence(x, y, z, own - (base.x * x + base.y * y + base.z * z), rounding * (abs(x) + abs(y) + abs(z)));
}

fn reaches(fence: Fence, center: vec3f, half: vec3f) -> bool {
    let value: vec4f = center.x * fence.x + (center.y * fence.y + (center.z * fence.z + fence.constant));
    let radius: vec4f = half.x * abs(fence.x) + (half.y * abs(fence.y) + (half.z * abs(fence.z) + fence.padding));
    return min(radius.x - abs(value.x), segclip_least(radius.yzw + value.yzw)) >= 0.0;
}
