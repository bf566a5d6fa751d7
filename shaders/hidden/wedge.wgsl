// The flat wedge between the eye and a clipped line. Only what crosses it can hide the line.
//
// A point of the line is a share of the way from its near end to its far end.

struct Wedge {
    near: vec3f,
    // The part of the rounding that does not depend on the point.
    rounding: f32,
    step: vec3f,
    // A point of the ray through the near end, which the rows below measure from.
    base: vec3f,
    // The wedge's unit normal, and the direction across the rays within it.
    normal: vec3f,
    across: vec3f,
    // A point p is past the ray at share s where dot(across, p) - s * dot(turn, (p, 1)) > 0.
    turn: vec4f,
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
    return Wedge(near, rounding, step, base, normal, across, vec4f(turn, select(dot(step, across), 0.0, from_eye)));
}
