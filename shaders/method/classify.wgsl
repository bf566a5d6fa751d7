// Trivial accept and reject: the test that every segment takes.

const SEGCLIP_REJECTED: u32 = 0u;
const SEGCLIP_WHOLE: u32 = 1u;
// Neither test settles it, so `segclip_cut` must.
const SEGCLIP_UNSURE: u32 = 2u;

// The counterpart of `low_error` for section planes, whose normals have unit length.
const SEGCLIP_SECTION_ERROR: f32 = 2e-6;

// How far inside a set of planes a segment lies.
struct SegclipMargins {
    // Negative if either end is outside a plane.
    whole: f32,
    // Negative if both ends are outside one plane, by more than rounding can explain.
    any: f32,
}

fn segclip_margins(so_far: SegclipMargins, p: vec3f, q: vec3f, error: vec3f) -> SegclipMargins {
    return SegclipMargins(
        min(so_far.whole, segclip_least(min(p, q))),
        min(so_far.any, segclip_least(max(p, q) + error)),
    );
}

fn segclip_section_margins(so_far: SegclipMargins, trio: SegclipTrio, p: vec4f, q: vec4f, size: f32) -> SegclipMargins {
    let error: vec3f = vec3f(size * SEGCLIP_SECTION_ERROR);
    return segclip_margins(so_far, segclip_dots(trio, p), segclip_dots(trio, q), error);
}

fn segclip_verdict(margins: SegclipMargins) -> u32 {
    return select(select(SEGCLIP_WHOLE, SEGCLIP_UNSURE, margins.whole < 0.0), SEGCLIP_REJECTED, margins.any < 0.0);
}

// The bits of the largest magnitude. As integers they rank NaN above all, which fast math cannot undo.
fn segclip_size_bits(start: vec3f, end: vec3f) -> u32 {
    let magnitude: vec3u = vec3u(0x7fffffffu);
    let bits: vec3u = max(bitcast<vec3u>(start) & magnitude, bitcast<vec3u>(end) & magnitude);
    return max(bits.x, max(bits.y, bits.z));
}

fn segclip_classify(view: SegclipView, start: vec3f, end: vec3f) -> u32 {
    let size_bits: u32 = segclip_size_bits(start, end);
    let size: f32 = bitcast<f32>(size_bits) + (segclip_most(abs(view.origin)) + view.error_floor);
    let p: vec4f = segclip_relative(view, start);
    let q: vec4f = segclip_relative(view, end);
    let clip_p: SegclipPoint = segclip_transform(view, p);
    let clip_q: SegclipPoint = segclip_transform(view, q);

    var margins: SegclipMargins = SegclipMargins(0.0, 0.0);
    margins = segclip_margins(margins, clip_p.xyz, clip_q.xyz, size * view.low_error);
    margins = segclip_margins(margins, segclip_high(clip_p), segclip_high(clip_q), size * view.high_error);
    if SEGCLIP_SECTION_TRIOS > 0u { margins = segclip_section_margins(margins, view.sections[0], p, q, size); }
    if SEGCLIP_SECTION_TRIOS > 1u { margins = segclip_section_margins(margins, view.sections[1], p, q, size); }
    if SEGCLIP_SECTION_TRIOS > 2u { margins = segclip_section_margins(margins, view.sections[2], p, q, size); }

    return select(segclip_verdict(margins), SEGCLIP_REJECTED, size_bits > bitcast<u32>(view.max_coordinate));
}
