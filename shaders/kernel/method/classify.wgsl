// The trivial accept and reject tests, which sort every segment into one of three categories.

const SEGCLIP_REJECTED: u32 = 0u;
const SEGCLIP_ACCEPTED: u32 = 1u;
// The segment is neither accepted nor rejected, so it needs `segclip_cut`.
const SEGCLIP_UNDECIDED: u32 = 2u;

// The counterpart of `low_error` for section planes, whose normals have unit length.
const SEGCLIP_SECTION_ERROR: f32 = 2e-6;

// A value for each plane of a view: the low planes, the high planes, and three trios of section planes. The values of
// trios that the pipeline leaves out are never read.
struct SegclipPlaneValues {
    low: vec3f,
    high: vec3f,
    first: vec3f,
    second: vec3f,
    third: vec3f,
}

// `point` is `position` in clipping space.
fn segclip_values(view: SegclipView, position: vec3f, point: SegclipPoint) -> SegclipPlaneValues {
    let p: vec4f = segclip_relative(view, position);
    return SegclipPlaneValues(
        point.xyz,
        segclip_high(point),
        segclip_dots(view.sections[0], p),
        segclip_dots(view.sections[1], p),
        segclip_dots(view.sections[2], p),
    );
}

// Upper bounds on the exact values, allowing for rounding error. `magnitude` is the largest absolute coordinate plus
// `size_floor`.
fn segclip_upper_bounds(view: SegclipView, values: SegclipPlaneValues, magnitude: f32) -> SegclipPlaneValues {
    let error: f32 = magnitude * SEGCLIP_SECTION_ERROR;
    return SegclipPlaneValues(
        fma(vec3f(magnitude), view.low_error, values.low),
        fma(vec3f(magnitude), view.high_error, values.high),
        values.first + error,
        values.second + error,
        values.third + error,
    );
}

fn segclip_min_value(values: SegclipPlaneValues) -> f32 {
    var minimum: vec3f = min(values.low, values.high);
    if SEGCLIP_SECTION_TRIOS > 0u { minimum = min(minimum, values.first); }
    if SEGCLIP_SECTION_TRIOS > 1u { minimum = min(minimum, values.second); }
    if SEGCLIP_SECTION_TRIOS > 2u { minimum = min(minimum, values.third); }
    return segclip_min_component(minimum);
}

// The bits of the largest absolute coordinate. Compared as integers, NaN ranks above everything, even with fast math.
fn segclip_size_bits(position: vec3f) -> u32 {
    let bits: vec3u = bitcast<vec3u>(position) & vec3u(0x7fffffffu);
    return max(bits.x, max(bits.y, bits.z));
}

fn segclip_is_dropped(view: SegclipView, size_bits: u32) -> bool {
    return size_bits > bitcast<u32>(view.max_coordinate);
}

// A primitive `crosses` if any of it is outside a plane, and `misses` if all of it is certainly outside one plane.
fn segclip_category(crosses: bool, misses: bool) -> u32 {
    return select(select(SEGCLIP_ACCEPTED, SEGCLIP_UNDECIDED, crosses), SEGCLIP_REJECTED, misses);
}

fn segclip_classify(view: SegclipView, start: vec3f, end: vec3f) -> u32 {
    let size_bits: u32 = max(segclip_size_bits(start), segclip_size_bits(end));
    let p: SegclipPlaneValues = segclip_values(view, start, segclip_point(view, start));
    let q: SegclipPlaneValues = segclip_values(view, end, segclip_point(view, end));
    let maximum: SegclipPlaneValues = SegclipPlaneValues(
        max(p.low, q.low),
        max(p.high, q.high),
        max(p.first, q.first),
        max(p.second, q.second),
        max(p.third, q.third),
    );
    let crosses: bool = min(segclip_min_value(p), segclip_min_value(q)) < 0.0;
    let magnitude: f32 = bitcast<f32>(size_bits) + view.size_floor;
    let misses: bool = segclip_min_value(segclip_upper_bounds(view, maximum, magnitude)) < 0.0;
    return select(segclip_category(crosses, misses), SEGCLIP_REJECTED, segclip_is_dropped(view, size_bits));
}
