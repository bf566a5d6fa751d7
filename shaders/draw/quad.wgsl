// The corners of a stroke: one instance for each record, which is read as a vertex buffer.
//
// A stroke is one quad. With a depth attachment it is three: a cap, the body and a cap. Depth is then
// constant across each cap, so it never leaves the record's range, and no fragment has to write its own.

override DEEP: bool = false;
// Whether the records are the 16-byte kind.
override PACKED: bool = false;
override MULTISAMPLED: bool = false;

struct Given {
    @builtin(vertex_index) index: u32,
    // Left, top, width and height, in the view's pixels.
    @location(0) window: vec4f,
    // The same with the margin.
    @location(1) extent: vec4f,
    // The halves of a record. A packed one is all in the first.
    @location(2) first: vec4u,
    @location(3) second: vec4u,
}

struct Axis {
    start: vec3f,
    end: vec3f,
    along: vec2f,
    span: f32,
}

struct Corner {
    position: vec4f,
    // Pixels along the record from its start, and across it.
    place: vec2f,
}

fn end_of(given: Given, full: vec4u, packed: vec2u) -> vec3f {
    let unpacked: vec3f = vec3f(given.extent.xy + unpack2x16unorm(packed.x) * given.extent.zw, bitcast<f32>(packed.y));
    return select(bitcast<vec4f>(full).xyz, unpacked, PACKED);
}

fn axis_of(given: Given) -> Axis {
    let start: vec3f = end_of(given, given.first, given.first.xy);
    let end: vec3f = end_of(given, given.second, given.first.zw);
    let delta: vec2f = end.xy - start.xy;
    let span: f32 = length(delta);
    return Axis(start, end, select(vec2f(1.0, 0.0), delta / max(span, 1e-6), span > 1e-6), span);
}

// A line thinner than a pixel is drawn one pixel wide, and fainter.
fn radius_of(width: f32) -> f32 {
    return 0.5 * max(width, 1.0);
}

// `overhangs` is how far the stroke runs past its start and its end, in half widths. Zero hides a dot.
fn corner_of(given: Given, axis: Axis, width: f32, overhangs: vec2f) -> Corner {
    // Room for the soft edge, and for every sample of a pixel whose centre is on it.
    let reach: f32 = radius_of(width) + select(0.5, 1.25, MULTISAMPLED);
    let column: u32 = given.index / 2u * select(3u, 1u, DEEP);
    let at_end: bool = column >= 2u;
    let past: f32 = f32(column == 3u) * overhangs.y - f32(column == 0u) * overhangs.x;
    let offset: vec2f = reach * vec2f(past, f32(given.index % 2u) * 2.0 - 1.0);
    let point: vec3f = select(axis.start, axis.end, at_end);
    let pixel: vec2f = point.xy - given.window.xy + offset.x * axis.along + offset.y * vec2f(-axis.along.y, axis.along.x);
    return Corner(
        vec4f(pixel / given.window.zw * vec2f(2.0, -2.0) + vec2f(-1.0, 1.0), select(0.0, saturate(point.z), DEEP), 1.0),
        offset + vec2f(select(0.0, axis.span, at_end), 0.0),
    );
}
