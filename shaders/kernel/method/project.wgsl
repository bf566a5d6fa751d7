// Projects from clipping space to pixels and depth, and defines `segclip_segment`, which runs the whole method.

// A clipped and projected segment.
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

// Pixel x, pixel y, depth and w for a segment's two original vertices.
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

// Set for software adapters. They compile every copy of a formula alike, and the loop below would slow them by a tenth.
override SEGCLIP_UNROLLED: bool = false;

// Projects both vertices of a segment. A compiler may fuse or reorder each inlined copy of a formula differently, which
// would open cracks in a polyline. So both vertices go through one copy, in a loop whose trip count the compiler cannot
// know. The same counter selects the vertex, because a compiler would peel off a first iteration that had a constant
// input.
fn segclip_vertices(view: SegclipView, start: vec3f, end: vec3f) -> SegclipVertices {
    if SEGCLIP_UNROLLED {
        return SegclipVertices(segclip_vertex(view, start), segclip_vertex(view, end));
    }
    var vertices: SegclipVertices;
    var remaining: u32 = 2u + (bitcast<u32>(start.x) & view.zero);
    loop {
        vertices.start = vertices.end;
        vertices.end = segclip_vertex(view, select(start, end, remaining == 1u));
        remaining--;
        if remaining == 0u { break; }
    }
    return vertices;
}

// Projects a cut end, and snaps it exactly onto the boundary that cut it.
fn segclip_project_cut(view: SegclipView, end: SegclipEnd) -> vec4f {
    let inside: vec4f = segclip_project(view, end.point);
    let snaps: vec3<bool> = vec3(true, true, view.depth_is_flat != 0u);
    let low: vec3<bool> = end.on_low & snaps;
    let high: vec3<bool> = end.on_high & snaps;
    return vec4f(select(select(inside.xyz, view.at_low, low), view.at_high, high), inside.w);
}

// Clips a segment, and projects the ends that were cut. The other ends are left for `segclip_add_uncut_ends` to fill in.
fn segclip_cut_ends(view: SegclipView, start: vec3f, end: vec3f) -> SegclipResult {
    return segclip_project_visible_part(view, segclip_cut(view, start, end));
}

fn segclip_project_visible_part(view: SegclipView, clipped: SegclipVisiblePart) -> SegclipResult {
    let first: vec4f = segclip_project_cut(view, clipped.start);
    let last: vec4f = segclip_project_cut(view, clipped.end);
    let cuts: u32 = select(0u, SEGCLIP_START_CUT, clipped.start.cut) | select(0u, SEGCLIP_END_CUT, clipped.end.cut);
    let detail: vec4f = vec4f(clipped.start.t, clipped.end.t, first.w, last.w);
    return SegclipResult(clipped.visible, first.xyz, last.xyz, cuts, detail);
}

// The counterpart of `segclip_cut_ends` for a trivially accepted segment.
fn segclip_no_cuts() -> SegclipResult {
    return SegclipResult(true, vec3f(), vec3f(), 0u, vec4f(0.0, 1.0, 0.0, 0.0));
}

// Completes a result by taking each end that was not cut from `vertices`.
fn segclip_add_uncut_ends(cut: SegclipResult, vertices: SegclipVertices) -> SegclipResult {
    let first: vec4f = select(vertices.start, vec4f(cut.start, cut.detail.z), (cut.cuts & SEGCLIP_START_CUT) != 0u);
    let last: vec4f = select(vertices.end, vec4f(cut.end, cut.detail.w), (cut.cuts & SEGCLIP_END_CUT) != 0u);
    return SegclipResult(cut.visible, first.xyz, last.xyz, cut.cuts, vec4f(cut.detail.xy, first.w, last.w));
}

// Clips and projects a segment that was not trivially rejected.
fn segclip_clip_and_project(view: SegclipView, start: vec3f, end: vec3f, undecided: bool) -> SegclipResult {
    var cut: SegclipResult = segclip_no_cuts();
    if undecided {
        cut = segclip_cut_ends(view, start, end);
    }
    return segclip_add_uncut_ends(cut, segclip_vertices(view, start, end));
}

// Clips and projects the segment from `start` to `end`, which are in object space.
fn segclip_segment(view: SegclipView, start: vec3f, end: vec3f) -> SegclipResult {
    let category: u32 = segclip_classify(view, start, end);
    var result: SegclipResult;
    if category != SEGCLIP_REJECTED {
        result = segclip_clip_and_project(view, start, end, category == SEGCLIP_UNDECIDED);
    }
    return result;
}
