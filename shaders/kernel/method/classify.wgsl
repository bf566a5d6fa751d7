// Trivial accept and reject: the test that every segment takes.

const SEGCLIP_REJECTED: u32 = 0u;
const SEGCLIP_WHOLE: u32 = 1u;
// Neither test settles it, so `segclip_cut` must.
const SEGCLIP_UNSURE: u32 = 2u;

// The counterpart of `low_error` for section planes, whose normals have unit length.
const SEGCLIP_SECTION_ERROR: f32 = 2e-6;

// A number for each plane of a view. Those of sections that the variant leaves out are never read.
struct SegclipValues {
    low: vec3f,
    high: vec3f,
    first: vec3f,
    second: vec3f,
    third: vec3f,
}

// `point` is `position` in clipping space.
fn segclip_values(view: SegclipView, position: vec3f, point: SegclipPoint) -> SegclipValues {
    let p: vec4f = segclip_relative(view, position);
    return SegclipValues(
        point.xyz,
        segclip_high(point),
        segclip_dots(view.sections[0], p),
        segclip_dots(view.sections[1], p),
        segclip_dots(view.sections[2], p),
    );
}

// The most that values could truly be. `reach` is the size of the coordinates plus `size_floor`.
fn segclip_raised(view: SegclipView, values: SegclipValues, reach: f32) -> SegclipValues {
    let error: f32 = reach * SEGCLIP_SECTION_ERROR;
    return SegclipValues(
        fma(vec3f(reach), view.low_error, values.low),
        fma(vec3f(reach), view.high_error, values.high),
        values.first + error,
        values.second + error,
        values.third + error,
    );
}

fn segclip_lowest(values: SegclipValues) -> f32 {
    var lowest: vec3f = min(values.low, values.high);
    if SEGCLIP_SECTION_TRIOS > 0u { lowest = min(lowest, values.first); }
    if SEGCLIP_SECTION_TRIOS > 1u { lowest = min(lowest, values.second); }
    if SEGCLIP_SECTION_TRIOS > 2u { lowest = min(lowest, values.third); }
    return segclip_least(lowest);
}

// The bits of the largest magnitude. As integers they rank NaN above all, which fast math cannot undo.
fn segclip_size_bits(position: vec3f) -> u32 {
    let bits: vec3u = bitcast<vec3u>(position) & vec3u(0x7fffffffu);
    return max(bits.x, max(bits.y, bits.z));
}

fn segclip_is_dropped(view: SegclipView, size_bits: u32) -> bool {
    return size_bits > bitcast<u32>(view.max_coordinate);
}

// It `crosses` if any of it is outside a plane, and `misses` if all of it is surely outside one.
fn segclip_verdict(crosses: bool, misses: bool) -> u32 {
    return select(select(SEGCLIP_WHOLE, SEGCLIP_UNSURE, crosses), SEGCLIP_REJECTED, misses);
}

fn segclip_classify(view: SegclipView, start: vec3f, end: vec3f) -> u32 {
    let size_bits: u32 = max(segclip_size_bits(start), segclip_size_bits(end));
    let p: SegclipValues = segclip_values(view, start, segclip_point(view, start));
    let q: SegclipValues = segclip_values(view, end, segclip_point(view, end));
    let higher: SegclipValues = SegclipValues(
        max(p.low, q.low),
        max(p.high, q.high),
        max(p.first, q.first),
        max(p.second, q.second),
        max(p.third, q.third),
    );
    let crosses: bool = min(segclip_lowest(p), segclip_lowest(q)) < 0.0;
    let misses: bool = segclip_lowest(segclip_raised(view, higher, bitcast<f32>(size_bits) + view.size_floor)) < 0.0;
    return select(segclip_verdict(crosses, misses), SEGCLIP_REJECTED, segclip_is_dropped(view, size_bits));
}
