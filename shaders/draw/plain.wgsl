// The entry points for a pen with no ink. Each passes on only what it needs.

struct Plain {
    @builtin(position) position: vec4f,
    @location(0) place: vec2f,
    @location(1) @interpolate(flat, either) span: f32,
}

@vertex
fn plain_vertex(given: Given) -> Plain {
    let axis: Axis = axis_of(given);
    let corner: Corner = corner_of(given, axis, pen.width, vec2f(1.0));
    return Plain(corner.position, corner.place, axis.span);
}

@fragment
fn plain_fragment(pixel: Plain) -> @location(0) vec4f {
    return shade(Stroke(pixel.place, pixel.span, pen.width, pen.color, vec2(false), vec4f(), 1.0), false);
}

struct Joined {
    @builtin(position) position: vec4f,
    @location(0) place: vec2f,
    @location(1) @interpolate(flat, either) span: f32,
    @location(2) @interpolate(flat, either) trail: f32,
    @location(3) @interpolate(flat, either) neighbours: vec4f,
}

@vertex
fn joined_vertex(given: Given, links: Links) -> Joined {
    let axis: Axis = axis_of(given);
    let neighbours: vec4f = neighbours_of(links, axis);
    let corner: Corner = joined_corner(given, axis, pen.width, neighbours, links.trail);
    return Joined(corner.position, corner.place, axis.span, links.trail, neighbours);
}

@fragment
fn joined_fragment(pixel: Joined) -> @location(0) vec4f {
    let butt: bool = pen.butt != 0u;
    let dash: f32 = pixel_dash(pixel.place, pixel.span, pixel.trail);
    return shade(Stroke(pixel.place, pixel.span, pen.width, pen.color, vec2(butt), pixel.neighbours, dash), true);
}
