// A line on the chart. A fraction of the way runs from its far end, where depths are densest, to its near end.

struct Probe {
    // A rectangle's sides are at the fractions `rect * inverse.xyxy + constants`.
    constants: vec4f,
    inverse: vec2f,
    // At the far end, and the change from there.
    depth: vec2f,
}

// Its place and depth on the chart, and how far off the place may be for each unit of spread.
fn charted(point: vec3f) -> vec4f {
    let p: vec4f = vec4f(point, 1.0);
    let rounding: f32 = 2.0 * WEDGE_ROUNDING * (segclip_most(abs(point)) + segclip_most(abs(sight.origin))) + 0.05 * on_face_at(point);
    let values: vec4f = vec4f(segclip_dot(sight.chart[0], p), segclip_dot(sight.chart[1], p), segclip_dot(sight.chart[2], p), rounding);
    return values / max(segclip_dot(sight.chart[3], p), 1e-30);
}

fn probe_of(wedge: Wedge) -> Probe {
    let near: vec4f = charted(wedge.near);
    let far: vec4f = charted(wedge.near + wedge.step);
    let step: vec3f = near.xyz - far.xyz;
    let pad: vec2f = min(max(near.w, far.w) * (sight.spread.xy + sight.spread.w), vec2f(4.0)) + CHART_ROUNDING;
    let inverse: vec2f = select(vec2f(1.0), vec2f(-1.0), step.xy < vec2f()) / max(abs(step.xy), vec2f(1e-12));
    return Probe(-vec4f(far.xy + pad, far.xy - pad) * inverse.xyxy, inverse, vec2f(far.z, min(step.z, 0.0)));
}

// Whether it passes behind the node, between these fractions.
fn reaches(probe: Probe, open: vec2f, node: Node) -> bool {
    let sides: vec4f = fma(node.rect, probe.inverse.xyxy, probe.constants);
    let enter: f32 = segclip_most(vec3f(min(sides.xy, sides.zw), open.x));
    let leave: f32 = segclip_least(vec3f(max(sides.xy, sides.zw), open.y));
    return enter <= leave && node.depth <= fma(enter, probe.depth.y, probe.depth.x);
}
