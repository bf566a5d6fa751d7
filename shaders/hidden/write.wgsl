// Makes records of one batch's spans, in one list.

struct Errand {
    // 0 for the visible spans, and 1 for the hidden.
    list: u32,
    instance: u32,
}

@group(0) @binding(2) var<uniform> errand: Errand;
@group(0) @binding(5) var<storage, read> spans: array<Span>;

struct PieceEnd {
    projected: vec4f,
    t: f32,
    cut: bool,
}

// The stroke's own ends keep their bits, so polylines do not crack.
fn end_at(view: SegclipView, line: Line, share: f32) -> PieceEnd {
    if share == 0.0 {
        return PieceEnd(line.near_projected, line.t.x, (line.flags & NEAR_CUT) != 0u);
    }
    if share == 1.0 {
        return PieceEnd(line.far_projected, line.t.y, (line.flags & FAR_CUT) != 0u);
    }
    let position: vec3f = line.near + share * (line.far - line.near);
    let projected: vec4f = segclip_project(view, segclip_transform(view, vec4f(position, 1.0)));
    return PieceEnd(projected, line.t.x + share * (line.t.y - line.t.x), true);
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn write_pieces(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let count: u32 = atomicLoad(&counts.spans[errand.list]);
    let first: u32 = select(frame.lists.x, frame.lists.y, errand.list != 0u);
    var view: SegclipView = frame.view;
    view.instance = errand.instance;
    for (var slot: u32 = id.x; slot < min(count, frame.capacity); slot += groups.x * SEGCLIP_WORKGROUP_SIZE) {
        let span: Span = spans[first + slot];
        if span.batch == queue.batch {
            let line: Line = queue.lines[span.line];
            let shares: vec2f = select(span.shares, span.shares.yx, (line.flags & REVERSED) != 0u);
            let start: PieceEnd = end_at(view, line, shares.x);
            let end: PieceEnd = end_at(view, line, shares.y);
            let cuts: u32 = select(0u, SEGCLIP_START_CUT, start.cut) | select(0u, SEGCLIP_END_CUT, end.cut);
            let detail: vec4f = vec4f(start.t, end.t, start.projected.w, end.projected.w);
            store(part, view, slot, line.source, SegclipResult(true, start.projected.xyz, end.projected.xyz, cuts, detail));
        }
    }
    if id.x == 0u {
        atomicStore(&totals.visible, count);
        atomicStore(&totals.unfinished, frame.stroke_count - atomicLoad(&counts.done));
        publish(count);
    }
}
