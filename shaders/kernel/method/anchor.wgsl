// Parameterises a segment from its anchor: its point nearest the eye.
//
// On a long segment an f32 t cannot resolve the visible part. A parameter u that is 0 at the nearest
// point can, because floats are densest around 0.

const SEGCLIP_TINY: f32 = 1e-37;

// The points `anchor + u * direction`. The segment's start is at `u_range.x`, its end at `u_range.y`.
struct SegclipLine {
    anchor: vec4f,
    direction: vec4f,
    clip_anchor: SegclipPoint,
    clip_direction: SegclipPoint,
    u_range: vec2f,
}

fn segclip_norm(point: SegclipPoint) -> f32 {
    return max(segclip_max_component(abs(point.xyz)), max(abs(point.a), SEGCLIP_TINY));
}

// Moves the anchor to the nearest point. The new anchor is computed in object space and transformed again, because in
// clipping space the skew has added depth to x and y, and rounded their low bits away.
fn segclip_move_anchor(view: SegclipView, line: SegclipLine) -> SegclipLine {
    let direction: vec4f = vec4f(line.clip_direction.xyz, line.clip_direction.a);
    let scale: f32 = segclip_norm(line.clip_direction);
    let unit: vec4f = direction / scale;
    let along: f32 = -dot(vec4f(line.clip_anchor.xyz, line.clip_anchor.a), unit);
    let span: f32 = max(dot(direction, unit), SEGCLIP_TINY);
    let u: f32 = clamp(clamp(along, -span, span) / span, line.u_range.x, line.u_range.y);
    let anchor: vec4f = vec4f(fma(vec3f(u), line.direction.xyz, line.anchor.xyz), 1.0);
    return SegclipLine(anchor, line.direction, segclip_transform(view, anchor), line.clip_direction, line.u_range - u);
}

fn segclip_line(view: SegclipView, p: vec4f, q: vec4f) -> SegclipLine {
    // Start from the nearer end. Measured from the other, a point close to it has u near 1, where f32 is too coarse.
    let from_q: bool = segclip_norm(segclip_transform(view, q)) < segclip_norm(segclip_transform(view, p));
    let anchor: vec4f = vec4f(select(p.xyz, q.xyz, from_q), 1.0);
    let direction: vec4f = vec4f(q.xyz - p.xyz, 0.0);
    var line: SegclipLine = SegclipLine(
        anchor,
        direction,
        segclip_transform(view, anchor),
        segclip_transform(view, direction),
        select(vec2f(0.0, 1.0), vec2f(-1.0, 0.0), from_q),
    );
    // A step is accurate to a few ulps of the anchor that it started from. So a step that shrinks the anchor greatly
    // may be inaccurate, and is repeated. Six steps span the whole range of f32.
    var steps: u32 = 0u;
    loop {
        let before: f32 = segclip_norm(line.clip_anchor);
        line = segclip_move_anchor(view, line);
        steps++;
        if steps == 6u || segclip_norm(line.clip_anchor) > before * 1e-4 {
            break;
        }
    }
    return line;
}
