// Tests a line against the screen bounds of nodes, by the slab method.
//
// A position on screen is a fraction of the way from the line's far end, where depths are densest, to its near end.

// A line in screen space, prepared for slab tests.
struct ScreenLine {
    // The line crosses a rectangle's sides at the fractions `rect * inverse.xyxy + constants`.
    constants: vec4f,
    inverse: vec2f,
    // The depth at the far end, and its change toward the near end.
    depth: vec2f,
}

// A point's screen position and depth, and in w the error of that position for each unit of `occlusion.row_lengths`.
fn to_screen(point: vec3f) -> vec4f {
    let p: vec4f = vec4f(point, 1.0);
    let rounding: f32 = 2.0 * WEDGE_ROUNDING * (segclip_max_component(abs(point)) + segclip_max_component(abs(occlusion.origin))) + 0.05 * on_face_at(point);
    let values: vec4f = vec4f(segclip_dot(occlusion.screen_from_object[0], p), segclip_dot(occlusion.screen_from_object[1], p), segclip_dot(occlusion.screen_from_object[2], p), rounding);
    return values / max(segclip_dot(occlusion.screen_from_object[3], p), 1e-30);
}

fn screen_line_of(wedge: Wedge) -> ScreenLine {
    let near: vec4f = to_screen(wedge.near);
    let far: vec4f = to_screen(wedge.near + wedge.step);
    let step: vec3f = near.xyz - far.xyz;
    let pad: vec2f = min(max(near.w, far.w) * (occlusion.row_lengths.xy + occlusion.row_lengths.w), vec2f(4.0)) + SCREEN_ROUNDING;
    let inverse: vec2f = select(vec2f(1.0), vec2f(-1.0), step.xy < vec2f()) / max(abs(step.xy), vec2f(1e-12));
    return ScreenLine(-vec4f(far.xy + pad, far.xy - pad) * inverse.xyxy, inverse, vec2f(far.z, min(step.z, 0.0)));
}

// Whether the line passes behind the node, at fractions that are within `window.xy` and not all within `window.zw`.
fn passes_behind(screen_line: ScreenLine, window: vec4f, node: ScreenNode) -> bool {
    let sides: vec4f = fma(node.rect, screen_line.inverse.xyxy, screen_line.constants);
    let enter: f32 = segclip_max_component(vec3f(min(sides.xy, sides.zw), window.x));
    let leave: f32 = segclip_min_component(vec3f(max(sides.xy, sides.zw), window.y));
    return all(vec3<bool>(enter <= leave, node.depth <= fma(enter, screen_line.depth.y, screen_line.depth.x), any(vec2f(enter, window.w) <= vec2f(window.z, leave))));
}
