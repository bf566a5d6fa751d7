// Clipping space to pixels and depth, and the whole method in one call.

struct SegclipResult {
    // When this is false the rest means nothing.
    visible: bool,
    // Pixel x, pixel y and depth.
    start: vec3f,
    end: vec3f,
    // 1 if the start was cut, plus 2 if the end was.
    cuts: u32,
    // t0, t1, w0 and w1.
    detail: vec4f,
}

fn segclip_weight(end: SegclipEnd) -> f32 {
    return max(end.point.a, 1e-30);
}

fn segclip_project_end(view: SegclipView, end: SegclipEnd) -> vec3f {
    let point: SegclipPoint = end.point;
    var inverse_a: f32 = 1.0;
    if SEGCLIP_STAGE != SEGCLIP_PARALLEL {
        inverse_a = 1.0 / segclip_weight(end);
    }
    let pixel: vec2f = fma(point.xyz.xy * inverse_a, view.at_high.xy - view.at_low.xy, view.at_low.xy);
    let ratio: f32 = fma(point.xyz.z, view.depth_ratio.x, point.f * view.depth_ratio.y);
    let linear: f32 = fma(point.xyz.z, view.depth_linear.x, fma(point.a, view.depth_linear.y, view.depth_linear.z));
    let inside: vec3f = clamp(
        vec3f(pixel, fma(ratio, inverse_a, linear)),
        vec3f(view.at_low.x, view.at_high.y, view.depth_range.x),
        vec3f(view.at_high.x, view.at_low.y, view.depth_range.y),
    );
    // A cut end lies exactly on the boundary that cut it.
    let snaps: vec3<bool> = vec3(true, true, view.depth_is_flat != 0u);
    return select(select(inside, view.at_low, end.on_low & snaps), view.at_high, end.on_high & snaps);
}

fn segclip_project(view: SegclipView, kept: SegclipKept) -> SegclipResult {
    return SegclipResult(
        kept.visible,
        segclip_project_end(view, kept.start),
        segclip_project_end(view, kept.end),
        u32(kept.start.cut) | (u32(kept.end.cut) << 1u),
        vec4f(kept.start.t, kept.end.t, segclip_weight(kept.start), segclip_weight(kept.end)),
    );
}

// Clips and projects the segment from `start` to `end`, which are in object space.
fn segclip_segment(view: SegclipView, start: vec3f, end: vec3f) -> SegclipResult {
    let verdict: u32 = segclip_classify(view, start, end);
    var kept: SegclipKept = segclip_whole(view, start, end);
    kept.visible = verdict == SEGCLIP_WHOLE;
    if verdict == SEGCLIP_UNSURE {
        kept = segclip_cut(view, start, end);
    }
    return segclip_project(view, kept);
}
