// Transforms from object space to clipping space, by Hilton's 3D method or by the 4D stage.

// A point or a direction in clipping space. The view volume is 0 <= x <= a, 0 <= y <= a, z >= 0 and f >= 0.
struct SegclipPoint {
    xyz: vec3f,
    a: f32,
    f: f32,
}

fn segclip_dot(row: vec4f, p: vec4f) -> f32 {
    return fma(row.x, p.x, fma(row.y, p.y, fma(row.z, p.z, row.w * p.w)));
}

fn segclip_dots(rows: SegclipTrio, p: vec4f) -> vec3f {
    return vec3f(segclip_dot(rows.x, p), segclip_dot(rows.y, p), segclip_dot(rows.z, p));
}

fn segclip_relative(view: SegclipView, position: vec3f) -> vec4f {
    return vec4f(position - view.origin, 1.0);
}

// `p.w` is 1 for a point and 0 for a direction.
fn segclip_transform(view: SegclipView, p: vec4f) -> SegclipPoint {
    let xyz: vec3f = segclip_dots(view.low, p);
    if SEGCLIP_STAGE == SEGCLIP_HOMOGENEOUS {
        // f has a row of its own, because w - z cancels to nothing when far/near is large.
        return SegclipPoint(xyz, segclip_dot(view.a, p), segclip_dot(view.high.z, p));
    }
    let f: f32 = fma(-view.k, xyz.z, p.w);
    if SEGCLIP_STAGE == SEGCLIP_PARALLEL {
        return SegclipPoint(xyz, p.w, f);
    }
    return SegclipPoint(xyz, fma(-view.iez, xyz.z, p.w), f);
}

fn segclip_point(view: SegclipView, position: vec3f) -> SegclipPoint {
    return segclip_transform(view, segclip_relative(view, position));
}

// The boundary values of the three high planes. Those of the low planes are `point.xyz`.
fn segclip_high(point: SegclipPoint) -> vec3f {
    return vec3f(point.a - point.xyz.xy, point.f);
}

fn segclip_min_component(v: vec3f) -> f32 {
    return min(v.x, min(v.y, v.z));
}

fn segclip_max_component(v: vec3f) -> f32 {
    return max(v.x, max(v.y, v.z));
}
