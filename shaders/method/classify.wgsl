// Trivial accept and reject. Each vertex gets a code, and a segment's verdict follows from its two.

const SEGCLIP_REJECTED: u32 = 0u;
const SEGCLIP_WHOLE: u32 = 1u;
// Neither test settles it, so `segclip_cut` must.
const SEGCLIP_UNSURE: u32 = 2u;

// The parts of a code. A bit for each plane that the vertex is outside by more than rounding can explain,
const SEGCLIP_BEYOND: u32 = 0x7fffu;
// whether it is outside any plane at all,
const SEGCLIP_OUTSIDE: u32 = 0x8000u;
// and whether it drops the segments that touch it.
const SEGCLIP_DROPPED: u32 = 0x10000u;

// The counterpart of `low_error` for section planes, whose normals have unit length.
const SEGCLIP_SECTION_ERROR: f32 = 2e-6;

// How something lies against the planes so far.
struct SegclipSides {
    beyond: u32,
    least: f32,
}

// `least` and `most` bound its values on three more planes.
fn segclip_sides(so_far: SegclipSides, least: vec3f, most: vec3f) -> SegclipSides {
    let signs: vec3u = bitcast<vec3u>(most) >> vec3u(31u);
    return SegclipSides(
        (((((so_far.beyond << 1u) | signs.x) << 1u) | signs.y) << 1u) | signs.z,
        min(min(min(so_far.least, least.x), least.y), least.z),
    );
}

fn segclip_point_sides(so_far: SegclipSides, values: vec3f, size: f32, error: vec3f) -> SegclipSides {
    return segclip_sides(so_far, values, fma(vec3f(size), error, values));
}

fn segclip_sides_code(sides: SegclipSides) -> u32 {
    return sides.beyond | select(0u, SEGCLIP_OUTSIDE, sides.least < 0.0);
}

// The bits of the largest magnitude. As integers they rank NaN above all, which fast math cannot undo.
fn segclip_size_bits(position: vec3f) -> u32 {
    let bits: vec3u = bitcast<vec3u>(position) & vec3u(0x7fffffffu);
    return max(bits.x, max(bits.y, bits.z));
}

// `point` is `position` in clipping space.
fn segclip_code(view: SegclipView, position: vec3f, point: SegclipPoint) -> u32 {
    let size_bits: u32 = segclip_size_bits(position);
    let size: f32 = bitcast<f32>(size_bits) + view.size_floor;
    let p: vec4f = segclip_relative(view, position);
    let error: vec3f = vec3f(SEGCLIP_SECTION_ERROR);

    var sides: SegclipSides = segclip_point_sides(SegclipSides(), point.xyz, size, view.low_error);
    sides = segclip_point_sides(sides, segclip_high(point), size, view.high_error);
    if SEGCLIP_SECTION_TRIOS > 0u { sides = segclip_point_sides(sides, segclip_dots(view.sections[0], p), size, error); }
    if SEGCLIP_SECTION_TRIOS > 1u { sides = segclip_point_sides(sides, segclip_dots(view.sections[1], p), size, error); }
    if SEGCLIP_SECTION_TRIOS > 2u { sides = segclip_point_sides(sides, segclip_dots(view.sections[2], p), size, error); }
    return select(segclip_sides_code(sides), SEGCLIP_DROPPED, size_bits > bitcast<u32>(view.max_coordinate));
}

fn segclip_verdict(start: u32, end: u32) -> u32 {
    let either: u32 = start | end;
    let fatal: u32 = (start & end & SEGCLIP_BEYOND) | (either & SEGCLIP_DROPPED);
    return select(select(SEGCLIP_UNSURE, SEGCLIP_WHOLE, either == 0u), SEGCLIP_REJECTED, fatal != 0u);
}

fn segclip_classify(view: SegclipView, start: vec3f, end: vec3f) -> u32 {
    return segclip_verdict(
        segclip_code(view, start, segclip_point(view, start)),
        segclip_code(view, end, segclip_point(view, end)),
    );
}
