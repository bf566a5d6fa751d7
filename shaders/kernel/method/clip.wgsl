// The parametric (Liang-Barsky) clip, measured from the anchor, for segments that the trivial tests leave undecided.

// A boundary value counts as zero if it is negative by less than this fraction of the magnitudes of its terms.
const SEGCLIP_ROUNDING: f32 = 2.4e-7;
// A value of u that is further than any real crossing, which lies in -2..2.
const SEGCLIP_NO_CROSSING: f32 = 4.0;

// One end of the visible part of a segment. If it is not cut, only `t` is meaningful.
struct SegclipEnd {
    point: SegclipPoint,
    // The same point in object space, relative to the view's origin.
    position: vec3f,
    t: f32,
    cut: bool,
    // The planes of the view volume that cut it.
    on_low: vec3<bool>,
    on_high: vec3<bool>,
}

// The visible part of a segment, before projection.
struct SegclipVisiblePart {
    visible: bool,
    start: SegclipEnd,
    end: SegclipEnd,
}

// Where a segment enters and leaves each of three planes, in u.
struct SegclipCrossings {
    enter: vec3f,
    leave: vec3f,
    missed: bool,
}

// The range of u that lies inside all planes so far.
struct SegclipSpan {
    enter: f32,
    leave: f32,
    missed: bool,
}

// Whether `p` is outside each plane by more than rounding error. It uses each plane's own row, because far along a line
// a - x has lost its precision by cancellation.
fn segclip_outside(planes: SegclipTrio, p: vec4f) -> vec3<bool> {
    let terms: vec3f = segclip_dots(SegclipTrio(abs(planes.x), abs(planes.y), abs(planes.z)), abs(p));
    return segclip_dots(planes, p) < -SEGCLIP_ROUNDING * terms;
}

// `value` is the boundary values at the anchor, and `rate` their change from p to q.
fn segclip_crossings(planes: SegclipTrio, p: vec4f, q: vec4f, value: vec3f, rate: vec3f) -> SegclipCrossings {
    let enters: vec3<bool> = segclip_outside(planes, p);
    let leaves: vec3<bool> = segclip_outside(planes, q);
    // The minimum keeps the quotient within -2..2, even where rounding has given the rate the wrong sign.
    let steepness: vec3f = max(select(-rate, rate, enters), max(0.5 * abs(value), vec3f(SEGCLIP_TINY)));
    let u: vec3f = value / steepness;
    return SegclipCrossings(
        select(vec3f(-SEGCLIP_NO_CROSSING), -u, enters),
        select(vec3f(SEGCLIP_NO_CROSSING), u, leaves),
        any(enters & leaves),
    );
}

fn segclip_intersect(span: SegclipSpan, crossings: SegclipCrossings) -> SegclipSpan {
    return SegclipSpan(
        max(span.enter, segclip_max_component(crossings.enter)),
        min(span.leave, segclip_min_component(crossings.leave)),
        span.missed || crossings.missed,
    );
}

fn segclip_section(span: SegclipSpan, planes: SegclipTrio, p: vec4f, q: vec4f, line: SegclipLine) -> SegclipSpan {
    let value: vec3f = segclip_dots(planes, line.anchor);
    return segclip_intersect(span, segclip_crossings(planes, p, q, value, segclip_dots(planes, line.direction)));
}

// An end that no plane cuts has its crossing out of range, and so gets a `t` of 0 or 1.
fn segclip_trim(line: SegclipLine, crossing: f32, low: vec3f, high: vec3f) -> SegclipEnd {
    let u: f32 = clamp(crossing, line.u_range.x, line.u_range.y);
    let point: SegclipPoint = SegclipPoint(
        fma(vec3f(u), line.clip_direction.xyz, line.clip_anchor.xyz),
        fma(u, line.clip_direction.a, line.clip_anchor.a),
        fma(u, line.clip_direction.f, line.clip_anchor.f),
    );
    let cut: bool = abs(crossing) != SEGCLIP_NO_CROSSING;
    let t: f32 = saturate(select(crossing, u - line.u_range.x, cut));
    let on_low: vec3<bool> = low == vec3f(crossing);
    let on_high: vec3<bool> = high == vec3f(crossing);
    return SegclipEnd(point, fma(vec3f(u), line.direction.xyz, line.anchor.xyz), t, cut, on_low, on_high);
}

fn segclip_cut(view: SegclipView, start: vec3f, end: vec3f) -> SegclipVisiblePart {
    let p: vec4f = segclip_relative(view, start);
    let q: vec4f = segclip_relative(view, end);
    let line: SegclipLine = segclip_line(view, p, q);

    // Sections first, while few registers are in use: the volume's crossings must be kept to the end.
    var span: SegclipSpan = SegclipSpan(-SEGCLIP_NO_CROSSING, SEGCLIP_NO_CROSSING, false);
    if SEGCLIP_SECTION_TRIOS > 0u { span = segclip_section(span, view.sections[0], p, q, line); }
    if SEGCLIP_SECTION_TRIOS > 1u { span = segclip_section(span, view.sections[1], p, q, line); }
    if SEGCLIP_SECTION_TRIOS > 2u { span = segclip_section(span, view.sections[2], p, q, line); }
    let low: SegclipCrossings = segclip_crossings(view.low, p, q, line.clip_anchor.xyz, line.clip_direction.xyz);
    let high: SegclipCrossings =
        segclip_crossings(view.high, p, q, segclip_high(line.clip_anchor), segclip_high(line.clip_direction));
    span = segclip_intersect(segclip_intersect(span, low), high);

    let first: SegclipEnd = segclip_trim(line, span.enter, low.enter, high.enter);
    var last: SegclipEnd = segclip_trim(line, span.leave, low.leave, high.leave);
    last.t = max(last.t, first.t);
    // A segment that touches an edge of the volume enters and leaves at once, give or take rounding.
    let gap: f32 = (span.enter - span.leave) * segclip_norm(line.clip_direction);
    let crossed: bool = gap > 2.0 * SEGCLIP_ROUNDING * segclip_norm(first.point);
    return SegclipVisiblePart(!(span.missed || crossed), first, last);
}
