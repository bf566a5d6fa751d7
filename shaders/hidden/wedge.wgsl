// The wedge is the flat region between the eye and a clipped line. Only a face that crosses it can hide the line.

// A line's wedge, prepared for slicing triangles.
struct Wedge {
    near: vec3f,
    // The part of the rounding error that does not depend on the point.
    rounding: f32,
    // From the near end to the far end.
    step: vec3f,
    // A point on the ray through the near end. The rows below take points relative to it.
    base: vec3f,
    // The wedge's unit normal, and the direction across the rays within it.
    normal: vec3f,
    across: vec3f,
    // A point p is past the ray at `s` where dot(across, p) - s * dot(turn, (p, 1)) > 0.
    turn: vec4f,
}

fn on_face_at(point: vec3f) -> f32 {
    return abs(segclip_dot(occlusion.on_face, vec4f(point, 1.0)));
}

// A line that projects to a dot has no wedge of its own, so it takes that of a tiny line across the view.
fn wedge_of(near: vec3f, far: vec3f, is_dot: bool) -> Wedge {
    let back: vec3f = unit(toward_eye(near));
    let sideways: vec3f = cross(back, select(vec3f(0.8, 0.6, 0.0), vec3f(0.0, 0.6, 0.8), abs(back.x) > abs(back.z)));
    let step: vec3f = select(far - near, 0.05 * on_face_at(near) * sideways, is_dot);
    // The component along the ray is removed first. Otherwise the normal of a line that is almost end-on would tilt.
    let normal: vec3f = unit(cross(back, unit(step - dot(step, back) * back)));
    let across: vec3f = cross(normal, back);
    let inverse_distance: f32 = occlusion.eye.w / max(dot(toward_eye(near), back), SEGCLIP_TINY);
    let from_eye: bool = occlusion.eye.w != 0.0 && segclip_max_component(abs(occlusion.eye.xyz)) <= segclip_max_component(abs(near));
    let base: vec3f = select(near, occlusion.eye.xyz, from_eye);
    let turn: vec3f = dot(step, back) * inverse_distance * across - dot(step, across) * inverse_distance * back;
    let rounding: f32 = WEDGE_ROUNDING * (segclip_max_component(abs(occlusion.origin)) + segclip_max_component(abs(base)));
    return Wedge(near, rounding, step, base, normal, across, vec4f(turn, select(dot(step, across), 0.0, from_eye)));
}
