// Trivial accept and reject: the test that every segment takes.

const SEGCLIP_REJECTED: u32 = 0u;
const SEGCLIP_WHOLE: u32 = 1u;
// Neither test settles it, so `segclip_cut` must.
const SEGCLIP_UNSURE: u32 = 2u;

// The counterpart of `low_error` for section planes, whose normals have unit length.
const SEGCLIP_SECTION_ERROR: f32 = 2e-6;

// How a segment lies against a set of planes.
struct SegclipSides {
    // Either end is outside a plane.
    crosses: bool,
    // Both ends are outside one plane, by more than rounding can explain.
    misses: bool,
}

fn segclip_sides(so_far: SegclipSides, p: vec3f, q: vec3f, error: vec3f) -> SegclipSides {
    return SegclipSides(
        so_far.crosses | any((p < vec3f(0.0)) | (q < vec3f(0.0))),
        so_far.misses | any((p < -error) & (q < -error)),
    );
}

fn segclip_section_sides(so_far: SegclipSides, trio: SegclipTrio, p: vec4f, q: vec4f, size: f32) -> SegclipSides {
    let error: vec3f = vec3f(size * SEGCLIP_SECTION_ERROR);
    return segclip_sides(so_far, segclip_dots(trio, p), segclip_dots(trio, q), error);
}

fn segclip_verdict(sides: SegclipSides) -> u32 {
    return select(select(SEGCLIP_WHOLE, SEGCLIP_UNSURE, sides.crosses), SEGCLIP_REJECTED, sides.misses);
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

    var sides: SegclipSides = SegclipSides();
    sides = segclip_sides(sides, clip_p.xyz, clip_q.xyz, size * view.low_error);
    sides = segclip_sides(sides, segclip_high(clip_p), segclip_high(clip_q), size * view.high_error);
    if SEGCLIP_SECTION_TRIOS > 0u { sides = segclip_section_sides(sides, view.sections[0], p, q, size); }
    if SEGCLIP_SECTION_TRIOS > 1u { sides = segclip_section_sides(sides, view.sections[1], p, q, size); }
    if SEGCLIP_SECTION_TRIOS > 2u { sides = segclip_section_sides(sides, view.sections[2], p, q, size); }

    return select(segclip_verdict(sides), SEGCLIP_REJECTED, size_bits > bitcast<u32>(view.max_coordinate));
}
