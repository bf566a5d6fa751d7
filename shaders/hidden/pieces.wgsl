// A stroke's part in the view, and its pieces as records.

// A piece or a gap that is shorter than this, in pixels, is taken for rounding.
const SLIVER: f32 = 0.01;

struct SeenEnd {
    // Measured from the view's origin.
    position: vec3f,
    // Pixel x, pixel y, depth and w.
    projected: vec4f,
    t: f32,
    cut: bool,
}

struct Seen {
    visible: bool,
    source: u32,
    near: SeenEnd,
    far: SeenEnd,
    // Whether the far end is the stroke's start.
    reversed: bool,
    // On screen. A dot counts as two slivers long.
    length: f32,
}

fn either_end(first: SeenEnd, second: SeenEnd, take_second: bool) -> SeenEnd {
    if take_second {
        return second;
    }
    return first;
}

fn seen_of(view: SegclipView, source: u32, start: vec3f, end: vec3f) -> Seen {
    let verdict: u32 = segclip_classify(view, start, end);
    var positions: array<vec3f, 2> = array(start - view.origin, end - view.origin);
    var cut: SegclipResult = segclip_no_cuts();
    if verdict == SEGCLIP_UNSURE {
        let kept: SegclipKept = segclip_cut(view, start, end);
        cut = segclip_project_kept(view, kept);
        // In Metal a struct's vec3f has a type of its own, which a select cannot mix with others.
        if kept.start.cut { positions[0] = kept.start.position; }
        if kept.end.cut { positions[1] = kept.end.position; }
    }
    let result: SegclipResult = segclip_join(cut, segclip_vertices(view, start, end));
    let first: SeenEnd = SeenEnd(positions[0], vec4f(result.start, result.detail.z), result.detail.x, (result.cuts & SEGCLIP_START_CUT) != 0u);
    let last: SeenEnd = SeenEnd(positions[1], vec4f(result.end, result.detail.w), result.detail.y, (result.cuts & SEGCLIP_END_CUT) != 0u);
    let reversed: bool = dot(positions[1] - positions[0], select(-sight.on_face.xyz, sight.eye.xyz, sight.eye.w == 0.0)) > 0.0;
    let visible: bool = verdict != SEGCLIP_REJECTED && result.visible;
    let span: f32 = max(distance(result.start.xy, result.end.xy), 2.0 * SLIVER);
    return Seen(visible, source, either_end(first, last, reversed), either_end(last, first, reversed), reversed, span);
}

fn is_long(seen: Seen, shares: vec2f) -> bool {
    let toward_far: vec2f = shares * seen.far.projected.w;
    let fractions: vec2f = toward_far / (toward_far + (1.0 - shares) * seen.near.projected.w);
    return (fractions.y - fractions.x) * seen.length >= SLIVER;
}

// The stroke's own ends keep their bits, so polylines do not crack.
fn end_at(view: SegclipView, seen: Seen, share: f32) -> SeenEnd {
    if share == 0.0 || share == 1.0 {
        return either_end(seen.near, seen.far, share == 1.0);
    }
    let position: vec3f = seen.near.position + share * (seen.far.position - seen.near.position);
    let projected: vec4f = segclip_project(view, segclip_transform(view, vec4f(position, 1.0)));
    return SeenEnd(position, projected, seen.near.t + share * (seen.far.t - seen.near.t), true);
}

// It returns the end of the slots that it took.
fn write_piece(view: SegclipView, seen: Seen, shares: vec2f) -> u32 {
    if !is_long(seen, shares) {
        return 0u;
    }
    let ordered: vec2f = select(shares, shares.yx, seen.reversed);
    let start: SeenEnd = end_at(view, seen, ordered.x);
    let end: SeenEnd = end_at(view, seen, ordered.y);
    let cuts: u32 = select(0u, SEGCLIP_START_CUT, start.cut) | select(0u, SEGCLIP_END_CUT, end.cut);
    let detail: vec4f = vec4f(start.t, end.t, start.projected.w, end.projected.w);
    let slot: u32 = reserve(1u);
    store(part, view, slot, seen.source, SegclipResult(true, start.projected.xyz, end.projected.xyz, cuts, detail));
    return slot + 1u;
}
