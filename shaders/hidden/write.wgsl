// Turns the visible or the hidden spans of one batch into output records.

// Which list of spans to write, and the instance number that its records get.
struct WriteParams {
    // 0 for the visible spans, and 1 for the hidden.
    list: u32,
    instance: u32,
}

@group(0) @binding(2) var<uniform> params: WriteParams;
@group(0) @binding(5) var<storage, read> spans: array<PieceSpan>;

// One end of a piece, projected to the screen.
struct PieceEnd {
    projected: vec4f,
    t: f32,
    cut: bool,
}

// The line's own ends are copied bit for bit, so that polylines do not crack.
fn end_at(view: SegclipView, line: ClippedLine, s: f32) -> PieceEnd {
    if s == 0.0 {
        return PieceEnd(line.near_projected, line.t.x, (line.flags & NEAR_CUT) != 0u);
    }
    if s == 1.0 {
        return PieceEnd(line.far_projected, line.t.y, (line.flags & FAR_CUT) != 0u);
    }
    let position: vec3f = line.near + s * (line.far - line.near);
    let projected: vec4f = segclip_project(view, segclip_transform(view, vec4f(position, 1.0)));
    return PieceEnd(projected, line.t.x + s * (line.t.y - line.t.x), true);
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn write_pieces(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let count: u32 = atomicLoad(&counters.spans[params.list]);
    let first: u32 = select(frame.list_starts.x, frame.list_starts.y, params.list != 0u);
    var view: SegclipView = frame.view;
    view.instance = params.instance;
    for (var slot: u32 = id.x; slot < min(count, frame.capacity); slot += groups.x * SEGCLIP_WORKGROUP_SIZE) {
        let span: PieceSpan = spans[first + slot];
        if span.batch == queue.batch {
            let line: ClippedLine = queue.lines[span.line];
            let range: vec2f = select(span.range, span.range.yx, (line.flags & REVERSED) != 0u);
            let start: PieceEnd = end_at(view, line, range.x);
            let end: PieceEnd = end_at(view, line, range.y);
            let cuts: u32 = select(0u, SEGCLIP_START_CUT, start.cut) | select(0u, SEGCLIP_END_CUT, end.cut);
            let detail: vec4f = vec4f(start.t, end.t, start.projected.w, end.projected.w);
            store_record(part, view, slot, line.source, SegclipResult(true, start.projected.xyz, end.projected.xyz, cuts, detail));
        }
    }
    if id.x == 0u {
        atomicStore(&totals.visible, count);
        // This pass is the last, so any other that is pending was aborted.
        let done: u32 = select(0u, atomicLoad(&counters.done), atomicLoad(&counters.pending_passes) <= 1u);
        atomicStore(&totals.unfinished, frame.candidate_count - done);
        update_indirect_args(count);
    }
}
