// Finds the span of a line that passes behind an oriented box.
//
// The ray from the line's point at `s` to the eye is, in homogeneous coordinates, point + u * eye for u >= 0. Each side
// of the box bounds u from below or from above. The ray meets the box if no lower bound exceeds an upper one, and each
// such comparison is linear in `s`.

// A box is grown by this fraction of the coordinates, so that it holds its faces as a wedge may see them.
const BOX_ROUNDING: f32 = 1.5e-6;

// A box with perpendicular axes, in the coordinates of its part's shape.
struct OrientedBox {
    // The three planes through its centre, with unit normals.
    planes: array<vec4f, 3>,
    // How far it reaches to either side of each plane.
    half_sizes: vec3f,
}

// A point's or a direction's distance from each plane of the box, times the part's `scale`. The point is relative to
// the part's translation. Nothing is divided by that scale, which is 0 for a part that is scaled flat.
fn in_box(bounds: OrientedBox, part: u32, point: vec3f, w: f32) -> vec3f {
    let rows: array<vec4f, 3> = poses[part].normal_matrix;
    let in_shape: vec4f = vec4f(dot_corners(point, rows[0].xyz, rows[1].xyz, rows[2].xyz), w * poses[part].scale);
    return vec3f(dot(bounds.planes[0], in_shape), dot(bounds.planes[1], in_shape), dot(bounds.planes[2], in_shape));
}

// The part of `span` where none of three linear values is negative.
fn narrow_by_three(span: vec2f, at_0: vec3f, at_1: vec3f) -> vec2f {
    let roots: vec3f = abs(at_0) / max(abs(at_0) + abs(at_1), vec3f(SEGCLIP_TINY));
    let starts: vec3f = select(vec3f(), select(roots, vec3f(2.0), at_1 < vec3f()), at_0 < vec3f());
    let ends: vec3f = select(vec3f(1.0), roots, at_1 < vec3f());
    return vec2f(max(span.x, segclip_max_component(starts)), min(span.y, segclip_min_component(ends)));
}

// The span's start is past its end if there is none.
fn span_behind_box(near: vec3f, step: vec3f, bounds: OrientedBox, part: u32) -> vec2f {
    let rows: array<vec4f, 3> = poses[part].mesh_from_shape;
    let shift: vec3f = occlusion.origin - vec3f(rows[0].w, rows[1].w, rows[2].w);
    let size: f32 = segclip_max_component(abs(near) + abs(step) + abs(occlusion.origin)) + poses[part].rounding_scale;
    let half_sizes: vec3f = bounds.half_sizes * abs(poses[part].scale) + BOX_ROUNDING * size;
    let eye: vec3f = in_box(bounds, part, occlusion.eye.xyz + occlusion.eye.w * shift, occlusion.eye.w);
    // Each axis is turned toward the eye, which gives it a front side and a back side.
    let signs: vec3f = select(vec3f(1.0), vec3f(-1.0), eye < vec3f());
    let start: vec3f = signs * in_box(bounds, part, near + shift, 1.0);
    let end: vec3f = start + signs * in_box(bounds, part, step, 0.0);

    // How far the eye is outside each front side, and inside each back side. They are scaled to avoid overflow.
    let inverse: f32 = 1.0 / max(segclip_max_component(abs(eye) + occlusion.eye.w * half_sizes), SEGCLIP_TINY);
    let front: vec3f = (abs(eye) - occlusion.eye.w * half_sizes) * inverse;
    let back: vec3f = (abs(eye) + occlusion.eye.w * half_sizes) * inverse;

    // A front side with the eye outside is an upper bound. It is compared with u = 0, and with the other back sides.
    let is_upper: vec3f = select(vec3f(1.0), vec3f(), front < vec3f());
    let inside_0: vec3f = half_sizes - start;
    let inside_1: vec3f = half_sizes - end;
    var span: vec2f = narrow_by_three(vec2f(0.0, 1.0), is_upper * inside_0, is_upper * inside_1);
    span = narrow_by_three(
        span,
        is_upper * (inside_0 * back.yzx + (half_sizes + start).yzx * front),
        is_upper * (inside_1 * back.yzx + (half_sizes + end).yzx * front),
    );
    span = narrow_by_three(
        span,
        is_upper * (inside_0 * back.zxy + (half_sizes + start).zxy * front),
        is_upper * (inside_1 * back.zxy + (half_sizes + end).zxy * front),
    );
    // A front side with the eye inside is a lower bound.
    let differs: vec3f = abs(is_upper - is_upper.yzx);
    return narrow_by_three(
        span,
        differs * (inside_0 * abs(front.yzx) + inside_0.yzx * abs(front)),
        differs * (inside_1 * abs(front.yzx) + inside_1.yzx * abs(front)),
    );
}
