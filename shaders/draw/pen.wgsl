// The entry points for a pen. Each passes on only what it needs.

struct Pen {
    look: Look,
    // The ink begins with this many texels, one for each instance, that say where its object's ink is.
    instances: u32,
}

@group(0) @binding(0) var<uniform> pen: Pen;
@group(0) @binding(1) var ink: texture_2d<u32>;

struct Plain {
    @builtin(position) position: vec4f,
    @location(0) place: vec2f,
    @location(1) @interpolate(flat, either) span: f32,
}

@vertex
fn plain_vertex(given: Given) -> Plain {
    let axis: Axis = axis_of(given);
    let corner: Corner = corner_of(given, axis, pen.look.width, vec2f(1.0));
    return Plain(corner.position, corner.place, axis.span);
}

@fragment
fn plain_fragment(pixel: Plain) -> @location(0) vec4f {
    return shade(Stroke(pixel.place, pixel.span, pen.look.width, pen.look.color, 0u, vec4f(), 1.0), false);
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
    let corner: Corner = joined_corner(given, axis, pen.look.width, pen.look.flags, neighbours, links.trail);
    return Joined(corner.position, corner.place, axis.span, links.trail, neighbours);
}

@fragment
fn joined_fragment(pixel: Joined) -> @location(0) vec4f {
    let look: Look = pen.look;
    let dash: f32 = pixel_dash(look.dashes, pixel.trail + look.dash_offset + dash_place(pixel.place, pixel.span, pixel.neighbours));
    return shade(Stroke(pixel.place, pixel.span, look.width, look.color, look.flags, pixel.neighbours, dash), true);
}

fn ink_at(index: u32) -> vec4u {
    let width: u32 = textureDimensions(ink).x;
    return textureLoad(ink, vec2u(index % width, index / width), 0);
}

@vertex
fn inked_vertex(given: Given, @location(4) detail: vec4f, links: Links) -> Dressed {
    let tag: u32 = given.second.w;
    let first: u32 = ink_at(min(tag >> SEGCLIP_INSTANCE_SHIFT, pen.instances - 1u)).x + 2u * given.first.w;
    return dressed_corner(given, dress(pen.look, ink_at(first), ink_at(first + 1u), detail, tag), links);
}

@fragment
fn inked_fragment(pixel: Dressed) -> @location(0) vec4f {
    return shade_dressed(pixel);
}
