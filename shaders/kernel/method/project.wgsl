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

// Pixel x, pixel y, depth and w, for each of a segment's own vertices.
struct SegclipVertices {
    start: vec4f,
    end: vec4f,
}

// Pixel x, pixel y, depth and w.
fn segclip_project(view: SegclipView, point: SegclipPoint) -> vec4f {
    let weight: f32 = max(point.a, 1e-30);
    let inverse_a: f32 = select(1.0 / weight, 1.0, SEGCLIP_STAGE == SEGCLIP_PARALLEL);
    let pixel: vec2f = fma(point.xyz.xy * inverse_a, view.at_high.xy - view.at_low.xy, view.at_low.xy);
    let ratio: f32 = fma(point.xyz.z, view.depth_ratio.x, point.f * view.depth_ratio.y);
    let linear: f32 = fma(point.xyz.z, view.depth_linear.x, fma(point.a, view.depth_linear.y, view.depth_linear.z));
    let inside: vec3f = clamp(
        vec3f(pixel, fma(ratio, inverse_a, linear)),
        vec3f(view.at_low.x, view.at_high.y, view.depth_range.x),
        vec3f(view.at_high.x, view.at_low.y, view.depth_range.y),
    );
    return vec4f(inside, weight);
}

fn segclip_vertex(view: SegclipView, position: vec3f) -> vec4f {
    return segclip_project(view, segclip_point(view, position));
}

// For software adapters, which treat every copy of a formula alike, and pay a tenth for the loop below.
override SEGCLIP_UNROLLED: bool = false;

// A compiler may fuse or reorder each copy of a formula differently, and a polyline would then crack.
// So starts and ends pass through one copy, in a loop whose count no compiler knows. That count chooses the end too,
// since a compiler peels off a first turn that has a value of its own.
fn segclip_vertices(view: SegclipView, start: vec3f, end: vec3f) -> SegclipVertices {
    if SEGCLIP_UNROLLED {
        return SegclipVertices(segclip_vertex(view, start), segclip_vertex(view, end));
    }
    var vertices: SegclipVertices;
    var left: u32 = 2u + (bitcast<u32>(start.x) & view.zero);
    loop {
        vertices.start = vertices.end;
        vertices.end = segclip_vertex(view, select(start, end, left == 1u));
        left--;
        if left == 0u { break; }
    }
    return vertices;
}

// A cut end lies exactly on the boundary that cut it.
fn segclip_project_cut(view: SegclipView, end: SegclipEnd) -> vec4f {
    let inside: vec4f = segclip_project(view, end.point);
    let snaps: vec3<bool> = vec3(true, true, view.depth_is_flat != 0u);
    let low: vec3<bool> = end.on_low & snaps;
    let high: vec3<bool> = end.on_high & snaps;
    return vec4f(select(select(inside.xyz, view.at_low, low), view.at_high, high), inside.w);
}

// A visible segment's result, but for the ends that are not cut. `segclip_join` adds those.
fn segclip_cut_ends(view: SegclipView, start: vec3f, end: vec3f) -> SegclipResult {
    return segclip_project_kept(view, segclip_cut(view, start, end));
}

fn segclip_project_kept(view: SegclipView, kept: SegclipKept) -> SegclipResult {
    let first: vec4f = segclip_project_cut(view, kept.start);
    let last: vec4f = segclip_project_cut(view, kept.end);
    let cuts: u32 = select(0u, SEGCLIP_START_CUT, kept.start.cut) | select(0u, SEGCLIP_END_CUT, kept.end.cut);
    return SegclipResult(kept.visible, first.xyz, last.xyz, cuts, vec4f(kept.start.t, kept.end.t, first.w, last.w));
}

// The same for a whole segment.
fn segclip_no_cuts() -> SegclipResult {
    return SegclipResult(true, vec3f(), vec3f(), 0u, vec4f(0.0, 1.0, 0.0, 0.0));
}

fn segclip_join(cut: SegclipResult, own: SegclipVertices) -> SegclipResult {
    let first: vec4f = select(own.start, vec4f(cut.start, cut.detail.z), (cut.cuts & SEGCLIP_START_CUT) != 0u);
    let last: vec4f = select(own.end, vec4f(cut.end, cut.detail.w), (cut.cuts & SEGCLIP_END_CUT) != 0u);
    return SegclipResult(cut.visible, first.xyz, last.xyz, cut.cuts, vec4f(cut.detail.xy, first.w, last.w));
}

// The result for a segment that was not rejected.
fn segclip_finish(view: SegclipView, start: vec3f, end: vec3f, unsure: bool) -> SegclipResult {
    var cut: SegclipResult = segclip_no_cuts();
    if unsure {
        cut = segclip_cut_ends(view, start, end);
    }
    return segclip_join(cut, segclip_vertices(view, start, end));
}

// Clips and projects the segment from `start` to `end`, which are in object space.
fn segclip_segment(view: SegclipView, start: vec3f, end: vec3f) -> SegclipResult {
    let verdict: u32 = segclip_classify(view, start, end);
    var result: SegclipResult;
    if verdict != SEGCLIP_REJECTED {
        result = segclip_finish(view, start, end, verdict == SEGCLIP_UNSURE);
    }
    return result;
}
